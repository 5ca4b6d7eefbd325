"""The keys of the dictionary that `explain` returns."""

from datetime import date
from decimal import Decimal
from typing import Any, NotRequired, TypedDict

from .run_row import RunLabel


class PledgedProperty(TypedDict):
    """A property that secures the loan, as the collateral file has it."""

    share: float
    """The loan's share of the property."""
    collateral_id: str
    """The property's identifier."""
    collateral_value: float
    """The whole property's value."""
    valuation_date: date | None
    """When the property was valued."""
    region: str | None
    """The property's region in the price index."""
    senior_claims: float | None
    """Other lenders' claims that rank ahead."""
    currency: str | None
    """The currency that the file gave for the property. None means the loan's."""
    file: str
    """The file that the row came from."""
    line: int
    """The row's line in that file, counting from 1."""
    indexed_share: float
    """What the loan's share of the property is worth to the LGD model."""


class Repayment(TypedDict):
    """An instalment of the loan's repayment schedule."""

    date: date
    """When the instalment is due."""
    principal: float
    """The amount that is due, without interest."""
    file: str
    """The file that the row came from."""
    line: int
    """The row's line in that file, counting from 1."""


class AssessedCashFlow(TypedDict):
    """A cash flow that the loan's individual assessment expects."""

    outcome: str | None
    """The name of the outcome that it belongs to, or None if there is only one."""
    weight: float | None
    """The outcome's probability. None means 1."""
    date: date
    """When the cash flow is expected."""
    amount: float
    """The amount. A cost is negative."""
    file: str
    """The file that the row came from."""
    line: int
    """The row's line in that file, counting from 1."""


class IndexedCollateral(TypedDict):
    """How the collateral's valuation is brought up to the as-of date."""

    collateral_value: float
    """The valuation. From a collateral file, it is the sum of the loan's shares."""
    valuation_date: NotRequired[date]
    """The date of the valuation, if it has exactly one."""
    index_ratio: float
    """`indexed_value` over `collateral_value`."""
    indexed_value: float
    """The collateral's value at the as-of date."""
    ltv: NotRequired[float]
    """The balance plus senior claims, over `indexed_value`."""


class LoanLgds(TypedDict):
    """The loan's LGDs. A measure that the loan does not have is left out."""

    expected_lgd: float
    """The LGD in today's conditions. In default, it is the best estimate."""
    long_run_lgd: NotRequired[float]
    """The LGD with prices on their trend."""
    conditional_unfloored_lgd: NotRequired[float]
    """`conditional_lgd` without the floor on the fall in prices."""
    conditional_lgd: NotRequired[float]
    """The LGD with the default factor at its quantile, and the floor on the fall in prices."""
    frye_jacobs_lgd: NotRequired[float]
    """The downturn LGD by Frye and Jacobs's function."""
    observed_lgd: NotRequired[float]
    """The long-run LGD plus the impact that was observed in the worst downturn."""
    add_on_lgd: NotRequired[float]
    """The long-run LGD plus 15 points, and at most 105%."""
    reference_value_lgd: NotRequired[float]
    """The segment's mean realised LGD in its two worst years."""
    us_mapping_lgd: NotRequired[float]
    """0.08 + 0.92 × the expected LGD."""
    downturn_lgd: float
    """The highest of the expected LGD, the long-run LGD and those by `downturn_methods`, unless
    the tape gives the bank's own."""
    lgd_delta: NotRequired[float]
    """The change in the expected LGD for each unit of the property's value."""
    lgd_tau: NotRequired[float]
    """The change in the expected LGD for each year of delay in the sale."""
    downturn_methods: list[str]
    """The methods by which the segment sets its downturn LGD."""


class LoanStage(TypedDict):
    """The loan's stage, and why it is in that stage."""

    stage: int
    """The IFRS 9 stage: 1, 2 or 3."""
    stage_reason: str
    """The first test that put the loan in its stage."""
    stage_override: NotRequired[str]
    """The name of the override that moved the loan to its stage."""
    staging_pd: NotRequired[float]
    """The PD that staging tested: the next year's, or the yearly PD over the loan's life."""
    staging_origination_pd: NotRequired[float]
    """The PD at origination that `staging_pd` was tested against."""
    default_start: NotRequired[date]
    """When the unbroken default of the loan, or of its obligor, began."""
    default_until: NotRequired[date]
    """The month-end up to which the loan stays in default."""
    probation_until: NotRequired[date]
    """The month-end up to which the loan stays out of stage 1."""


class AssessedOutcome(TypedDict):
    """The loss in one outcome of the loan's individual assessment."""

    weight: float
    """The outcome's probability."""
    exposure: float
    """The loan's exposure today."""
    discounted: float
    """The present value of the outcome's cash flows."""
    loss: float | int
    """`exposure` less `discounted`, or 0 if that is negative."""


class MonthlyEcl(TypedDict):
    """One month's part of the loan's expected credit loss, in one scenario.

    A loan that is in default or individually assessed has only month 0, which lacks `alive`,
    `hazard` and `discount`.
    """

    scenario: str
    """The scenario's name."""
    month: int
    """The number of months after the as-of date."""
    alive: NotRequired[float]
    """The chance that the loan has neither defaulted nor been prepaid before the month."""
    hazard: NotRequired[float]
    """The chance that a loan which is still alive defaults in the month."""
    ead: float
    """The exposure at a default in the month."""
    lgd: float
    """The share of that exposure which would be lost."""
    discount: NotRequired[float]
    """The factor that discounts the loss to the as-of date."""
    ecl: float
    """The month's expected credit loss, which is the product of the terms above."""


class ScenarioEcl(TypedDict):
    """The loan's expected credit loss in one scenario, beside the figure that the run stored."""

    scenario: str
    """The scenario's name."""
    weight: float
    """The scenario's probability."""
    sum_of_months: float
    """The sum of the scenario's rows in `ecl_by_month`."""
    less_initial_ecl: NotRequired[float]
    """For a POCI loan, the part of its day-one ECL that is taken off that sum."""
    stored_ecl: Decimal
    """The expected credit loss that the run stored for the scenario."""


class OverlayShare(TypedDict):
    """The loan's share of one management overlay."""

    overlay: str
    """The overlay's name."""
    amount: Decimal
    """The amount that falls on the loan."""


class LoanProvision(TypedDict):
    """The loan's provision on each basis that it has, and the provision that it carries."""

    booked_provision: NotRequired[Decimal]
    """The provision on the tape."""
    pool_provision: NotRequired[Decimal]
    """The provision on the pool basis."""
    ifrs9_provision: NotRequired[Decimal]
    """The provision on the IFRS 9 basis, weighted over the scenarios."""
    cecl_provision: NotRequired[Decimal]
    """The provision on the CECL basis, weighted over the scenarios."""
    model_provision: Decimal
    """The provision on the run's basis, before overlays."""
    overlay: Decimal
    """The loan's share of all management overlays."""
    provision: Decimal
    """`model_provision` plus `overlay`."""
    allowance: NotRequired[Decimal]
    """The part of `provision` that is on the drawn amount."""
    commitment_provision: NotRequired[Decimal]
    """The part of `provision` that is on the undrawn amount, which is a liability."""


class LoanCapital(TypedDict):
    """The terms of the loan's capital requirement. A term that does not apply is left out."""

    exposure_class: NotRequired[str]
    """The loan's sheet in the EU's templates."""
    group_sales: NotRequired[float]
    """The highest sales that any loan of the borrower's group gives."""
    own_ccf: NotRequired[bool]
    """Whether `ead` takes the bank's own conversion factor."""
    ead: Decimal
    """The exposure at default, for capital."""
    capital_collateral: NotRequired[float]
    """The collateral's indexed value, after any cap on revaluation."""
    regulatory_pd: NotRequired[float]
    """The PD for capital, with its floor. It is 1 in default."""
    regulatory_lgd: NotRequired[float]
    """The LGD for capital: the bank's own with its margin and floor, or the supervisor's."""
    maturity: NotRequired[float]
    """Basel's maturity M, in years. Retail loans have none."""
    regime: str
    """The capital rules: `basel2`, `basel3` or `crr3`."""
    curve: str
    """The asset class whose risk-weight function applies."""
    approach: str
    """`advanced`, `foundation` or `standardised`."""
    margin_of_conservatism: NotRequired[float]
    """Under the advanced approach, the margin that is added to the downturn LGD."""
    best_estimate: NotRequired[float]
    """For a defaulted loan under an IRB approach, the best estimate of its loss rate."""
    correlation: NotRequired[float]
    """For a performing loan under an IRB approach, the asset correlation."""
    risk_weight: NotRequired[float]
    """Under an IRB approach, the risk weight before `scaling`."""
    scaling: NotRequired[float]
    """The regime's scaling factor on IRB risk weights."""
    formula: str
    """How `rwa` follows from these terms."""
    sme_support: NotRequired[Decimal]
    """The amount that the SME supporting factor took off `rwa`."""
    rwa: Decimal
    """The risk-weighted assets, after any scaling and supporting factor."""
    basel_el: Decimal
    """The Basel expected loss. It is zero under the standardised approach."""
    standardised_rwa: Decimal
    """The indicative risk-weighted assets under the standardised approach."""
    non_performing_start: NotRequired[date]
    """When the loan became non-performing."""
    non_performing_until: NotRequired[date]
    """The day before which forbearance keeps the loan non-performing."""
    backstop_year: NotRequired[int]
    """The loan's year as non-performing, counting from 1, or 0 if the EU backstop spares it."""
    backstop_secured: NotRequired[Decimal]
    """The part of the exposure that the backstop takes as secured."""
    minimum_cover: NotRequired[Decimal]
    """The cover that the backstop requires."""
    other_cover: NotRequired[Decimal]
    """The partial write-offs and purchase discounts in `minimum_cover`."""


class Concession(TypedDict):
    """The change that was made to the loan's interest rate in forbearance or default."""

    rate_before_concession: float
    """The interest rate that the loan had before."""
    rate_conceded: float
    """The part of that rate which the bank has given up."""
    concession_discount: NotRequired[Decimal]
    """The present value of that interest, less what the allowance already covers."""


class LoanMovement(TypedDict):
    """How the loan's provision moved since the previous run. A driver of zero is left out."""

    status: str
    """What became of the loan: `new`, `continuing`, `reinstated`, `repaid`, `sold`, `write_off`,
    `rejected` or `off_book`."""
    previous_loan_id: NotRequired[str]
    """The loan's id in the previous run, if it had another."""
    stage_from: NotRequired[str]
    """`1`, `2`, `3` or `POCI` in the previous run. A new loan has none."""
    stage_to: NotRequired[str]
    """`1`, `2`, `3` or `POCI` in this run. A closed loan has none."""
    opening: Decimal
    """The provision in the previous run."""
    new: NotRequired[Decimal]
    """The change that is due to a new loan."""
    bought_impaired: NotRequired[Decimal]
    """The first allowance, under CECL, on a loan that was bought with credit deterioration."""
    repaid: NotRequired[Decimal]
    """The change that is due to repayment of the loan."""
    sold: NotRequired[Decimal]
    """The change that is due to a sale."""
    write_off: NotRequired[Decimal]
    """The change that is due to a write-off."""
    left_over: NotRequired[Decimal]
    """The release of what a write-off did not use."""
    rejected: NotRequired[Decimal]
    """The change that is due to the loan's row being rejected or reinstated."""
    basis: NotRequired[Decimal]
    """The change that is due to a change of provision basis."""
    exchange_rates: NotRequired[Decimal]
    """The change that is due to exchange rates."""
    stage_transfer: NotRequired[Decimal]
    """The change that is due to a transfer between stages."""
    time: NotRequired[Decimal]
    """The change that is due to the passage of time and the unwinding of the discount."""
    net_interest: NotRequired[Decimal]
    """The change that is due to interest being earned on the net amount."""
    modification: NotRequired[Decimal]
    """The change that is due to a concession on the terms."""
    exposure: NotRequired[Decimal]
    """The change that is due to the exposure."""
    pd: NotRequired[Decimal]
    """The change that is due to the PD."""
    collateral: NotRequired[Decimal]
    """The change that is due to the collateral."""
    assessment: NotRequired[Decimal]
    """The change that is due to an individual assessment."""
    parameters: NotRequired[Decimal]
    """The change that is due to parameters and scenarios."""
    booked_coverage: NotRequired[Decimal]
    """The change that is due to the booked coverage."""
    overlays: NotRequired[Decimal]
    """The change that is due to overlays."""
    loss: NotRequired[Decimal]
    """The amount written off since the previous run, less reversals. It is not a driver."""
    recovered: NotRequired[Decimal]
    """The amount recovered since the previous run on write-offs. It is not a driver."""
    sale_price: NotRequired[Decimal]
    """The price of a sale. It is not a driver."""
    gross_sold: NotRequired[Decimal]
    """The gross amount that was sold. It is not a driver."""
    sale_gain: NotRequired[Decimal]
    """The gain on the sale, or the loss if negative. It is not a driver."""
    modification_gain: NotRequired[Decimal]
    """The gain from a concession, or the loss if negative. It is not a driver."""
    charge: NotRequired[Decimal]
    """The loan's impairment charge. It is not a driver."""
    closing: Decimal
    """The provision in this run."""


class Reject(TypedDict):
    """A fault for which the loan's row was rejected."""

    file: str
    """The file that the row came from."""
    line: int
    """The row's line in that file, counting from 1."""
    loan_id: str
    """The loan's identifier."""
    field: str | None
    """The field at fault."""
    value: str | None
    """The field's text in the file."""
    reason: str
    """Why the row was rejected."""


class Explanation(TypedDict):
    """The result of `explain`. Only `run` is always there, as an empty section is left out."""

    run: RunLabel
    """The run that is explained."""
    tape: NotRequired[dict[str, Any]]
    """The loan's fields as the run stored them, with its `file` and `line`. The keys depend on
    which fields the tape fills and the LGD model reads."""
    properties: NotRequired[list[PledgedProperty]]
    """The loan's rows in the collateral file."""
    repayments: NotRequired[list[Repayment]]
    """The loan's rows in the file of repayment schedules."""
    assessments: NotRequired[list[AssessedCashFlow]]
    """The loan's rows in the file of individual assessments."""
    fallbacks: NotRequired[dict[str, str]]
    """The meaning of each fallback or floor that was applied to the loan, by its code."""
    model_inputs: NotRequired[dict[str, Any]]
    """The loan as the models see it. The keys are columns of `loan_results`, and depend on the
    loan and its LGD model."""
    collateral: NotRequired[IndexedCollateral]
    """The collateral's value, from its valuation to the as-of date."""
    lgd_model: NotRequired[dict[str, Any]]
    """The terms of the LGD formula. The keys depend on the LGD model."""
    lgd: NotRequired[LoanLgds]
    """The expected LGD, the downturn LGD and the measures between them."""
    stage: NotRequired[LoanStage]
    """The stage and its reason."""
    assessed_outcomes: NotRequired[list[AssessedOutcome]]
    """The loss in each outcome of an individual assessment."""
    ecl_by_month: NotRequired[list[MonthlyEcl]]
    """The expected credit loss by scenario and month."""
    ecl_by_scenario: NotRequired[list[ScenarioEcl]]
    """The expected credit loss by scenario."""
    pool: NotRequired[dict[str, Any]]
    """On the pool basis, the terms of `pool_provision`. The keys depend on the LGD model, and on
    whether the loan is in default."""
    overlays: NotRequired[list[OverlayShare]]
    """The loan's share of each management overlay."""
    provision: NotRequired[LoanProvision]
    """The provision, before and after overlays."""
    concession: NotRequired[Concession]
    """The interest that a concession has given up."""
    capital: NotRequired[LoanCapital]
    """The risk-weighted assets, the Basel expected loss and their terms."""
    movement: NotRequired[LoanMovement]
    """The change in the provision since the previous run."""
    movement_of_the_loan_that_had_this_id: NotRequired[LoanMovement]
    """The movement of a second loan, which had this id in the previous run and has closed."""
    rejects: NotRequired[list[Reject]]
    """The faults for which the loan's row was rejected."""
