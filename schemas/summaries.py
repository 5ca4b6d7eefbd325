"""The declarations of the results that sum up the book, as a whole or by group."""

from .loans import LOAN_RESULTS
from .regimes import REGIMES
from .table import Column, Kind, Table, count, number, rate, text, total

DOWNTURN_LGDS = (
    *("expected_lgd", "long_run_lgd", "conditional_unfloored_lgd", "conditional_lgd"),
    *("frye_jacobs_lgd", "observed_lgd", "add_on_lgd", "reference_value_lgd", "us_mapping_lgd"),
    "downturn_lgd",
)
"""The LGDs that lead up to the downturn LGD, which comes last."""

# The workbook prints a table's description as its sheet's title, and prints the descriptions of
# this table's columns on the sheet Summary.
CAPITAL_SUMMARY = Table(
    "capital_summary",
    "Provisions against Basel expected loss for the whole book, and the effect on capital.",
    (
        text("regime", f"The capital rules: one of {', '.join(REGIMES)}."),
        text("provision_basis", "The basis of the provisions: booked, pool, ifrs9 or cecl."),
        count("loans", "Loans scored."),
        total("balance", "Drawn amount."),
        total("ead", "Exposure at default."),
        total("rwa", "Risk-weighted assets, each segment's by its approach."),
        total("basel_el", "Basel expected loss."),
        total("basel_el_defaulted", "Basel expected loss on defaulted loans."),
        total("provision", "Provisions, with overlays."),
        total("provision_defaulted", "Provisions on defaulted loans."),
        total("overlay", "The part of the provisions that is overlays."),
        total("other_eligible_performing", "Other amounts set against performing loans' EL."),
        total("other_eligible_defaulted", "Other amounts set against defaulted loans' EL."),
        total("shortfall", "Expected loss that eligible amounts do not cover."),
        total("excess", "Eligible amounts beyond expected loss."),
        total("cet1_deduction", "The shortfall deducted from CET1. Zero under basel2."),
        total("tier1_deduction", "Under basel2, the half of the shortfall deducted from Tier 1."),
        total("tier2_deduction", "Under basel2, the half of the shortfall deducted from Tier 2."),
        total("tier2_cap", "The most that can count as Tier 2 capital: 0.6% of irb_rwa."),
        total("tier2_credit", "The excess that counts as Tier 2 capital."),
        total("npe_backstop", "Under crr3, the further CET1 deduction for old defaults."),
        total("standardised_rwa", "Indicative standardised risk-weighted assets."),
        rate("output_floor", "The output floor in force that year. Empty if there is none."),
        total("floored_rwa", "The higher of rwa and the floor. Indicative, for this book alone."),
        rate("cet1_ratio_before", "The bank's CET1 ratio before this book's deductions."),
        rate("cet1_ratio_after", "The bank's CET1 ratio after this book's deductions."),
        number(
            "cet1_effect_bp",
            "The effect of this book's deductions on the CET1 ratio, in basis points.",
        ),
        total("allowance", "The part of provision that is on the drawn amount."),
        total("commitment_provision", "The provisions on undrawn amounts, which are a liability."),
        total("irb_rwa", "The part of rwa that is under the IRB approaches."),
        total(
            "irb_provision", "The provisions that are set against basel_el: those of IRB segments."
        ),
        total("irb_provision_defaulted", "Provisions on the defaulted loans of IRB segments."),
        total(
            "impairment_charge",
            "The charge since the previous run, net of recoveries. Empty in a first month.",
        ),
        rate(
            "cost_of_risk",
            "The impairment charge at a yearly rate, over the mean of the two runs' gross amounts.",
        ),
        total("sme_support", "What the SME supporting factor took off rwa."),
    ),
)

_SUMS = (
    count("loans", "The number of loans."),
    total("balance", "The total drawn amount."),
    total("ead", "The total exposure at default (EAD) that capital uses."),
    total("provision", "The total provisions, overlays included."),
    total("overlay", "The part of the provisions that comes from management's overlays."),
    *(total(name, LOAN_RESULTS[name].doc) for name in ("basel_el", "rwa")),
)

SEGMENT_SUMMARY = Table(
    "segment_summary",
    "Totals by segment. LGDs are weighted by EAD, over the loans that each method covers.",
    (
        text("segment", "The segment."),
        count("position", "The segment's place among the segments in the configuration."),
        text("asset_class", "The segment's Basel asset class."),
        text("lgd_model", "The name of the segment's LGD model."),
        text(
            "approach",
            "The segment's approach to capital: `advanced`, `foundation` or `standardised`.",
        ),
        *_SUMS,
        total("defaulted_ead", "The EAD of the loans in default."),
        rate("pd", "The performing loans' PD for provisions, weighted by EAD."),
        *(rate(name, LOAN_RESULTS[name].doc) for name in (*DOWNTURN_LGDS, "regulatory_lgd")),
        total("one_year_loss", "The sum of PD × expected LGD × EAD over the performing loans."),
        total(
            "price_fall_cost", "The rise in PD × expected LGD × EAD if property prices fell by 10%."
        ),
        total(
            "delay_cost",
            "The rise in PD × expected LGD × EAD if sales of property took six months longer.",
        ),
        total(
            "booked_provision",
            "The provisions that the bank has booked. Empty unless the tape gives one for every "
            "loan.",
        ),
        total("pool_provision", "The provisions on the pool basis, before overlays."),
        total("ifrs9_provision", "The provisions on the IFRS 9 basis, before overlays."),
        total("cecl_provision", "The provisions on the CECL basis, before overlays."),
        *(total(name, LOAN_RESULTS[name].doc) for name in ("allowance", "commitment_provision")),
        count("assessed_loans", "The number of loans that have an individual assessment."),
        total("assessed_balance", "The balance of the individually assessed loans."),
        total("assessed_provision", "The provisions on the individually assessed loans."),
        rate("regulatory_pd", "The performing loans' PD for capital, weighted by EAD."),
        total(
            "provisions_pd_ead",
            "The EAD of the loans whose PD for capital falls back on the PD for provisions.",
        ),
        total(
            "long_run_pd_ead",
            "The EAD of the loans whose PD for capital falls back on the segment's long-run PD.",
        ),
        total(
            "barred_ead",
            "The EAD of the loans that the regime moved from the advanced to the foundation "
            "approach.",
        ),
        total("sme_support", LOAN_RESULTS["sme_support"].doc),
    ),
)

LTV_SUMMARY = Table(
    "ltv_summary",
    "Totals by segment and band of indexed loan-to-value ratio.",
    (
        text("segment", "The segment."),
        text("band", "The band of indexed loan-to-value ratio. A band includes its lower edge."),
        count("position", "The band's place in the order of the bands."),
        *_SUMS,
        rate("expected_lgd", "The expected LGD, weighted by EAD."),
        rate("downturn_lgd", "The downturn LGD, weighted by EAD."),
    ),
)

DOWNTURN_CAUSES = Table(
    "downturn_causes",
    "What set the loans' downturn LGDs, with a row for each segment and cause.",
    (
        text("segment", "The segment."),
        text(
            "cause",
            "What set the downturn LGD: the `conditioning` on the quantile, the `minimum_fall` in "
            "prices, another downturn method by its name, or the bank's `own` figure. The floors "
            "are `expected_floor`, `long_run_floor`, and `unvalued_floor` for a firm with no "
            "recovery value.",
        ),
        *(column for column in _SUMS if column.name in ("loans", "ead")),
        rate("share", "These loans' share of the segment's EAD."),
        rate("downturn_lgd", "Their downturn LGD, weighted by EAD."),
        rate("conditional_unfloored_lgd", "Their LGD from the conditioning alone."),
        total("floored_ead", "The EAD on which the regime's floor raised the LGD for capital."),
    ),
)

STAGE_SUMMARY = Table(
    "stage_summary",
    "Totals by IFRS 9 stage and the reason for it.",
    (
        text("stage", "The stage: 1, 2, 3 or POCI."),
        text("reason", "The reason for the stage, as in `loan_results.stage_reason`."),
        *_SUMS,
    ),
)

SCENARIOS = Table(
    "scenarios",
    "The book's ECL under each scenario at full weight: CECL on that basis, else IFRS 9.",
    (
        text("scenario", "The scenario's name."),
        count(
            "position",
            "The scenario's place in the list `loan_results.scenario_ecl`, counting from 1.",
        ),
        rate("weight", "The scenario's probability."),
        total("ecl", "The book's ECL if this scenario had all the weight, before overlays."),
    ),
)

_ADJUSTMENT_COLUMNS = (
    text("reason", "What the model misses, as the configuration gives it."),
    text("owner", "The person or role that answers for the adjustment."),
    Column("expires", Kind.DATE, "The last as-of date on which the adjustment applies."),
    Column("expired", Kind.FLAG, "Whether the adjustment has expired, and so was not applied."),
)

OVERLAYS = Table(
    "overlays",
    "Management overlays.",
    (
        text("overlay", "The overlay's name."),
        *_ADJUSTMENT_COLUMNS,
        count("loans", "The number of loans that have a share of the overlay."),
        total("amount", "The overlay's total over the loans that it covers."),
    ),
)

STAGE_OVERRIDES = Table(
    "stage_overrides",
    "Management's transfers between stages.",
    (
        text("override", "The stage override's name."),
        *_ADJUSTMENT_COLUMNS,
        count("stage", "The stage in which the override puts its loans."),
        count("loans", "The number of loans that the override moved."),
        total("balance", "The balance of the loans that the override moved."),
        total("amount", "The change in provisions that the override caused."),
    ),
)

ALLOWANCE_MOVEMENT = Table(
    "allowance_movement",
    "IFRS 7.35H: the allowance from the previous run to this one, by stage.",
    (
        count("position", "The line's place in the table."),
        text(
            "driver",
            "The line's code: `opening`, `transfer_to_1`, `transfer_to_2`, `transfer_to_3`, a "
            "driver of the movement such as `new`, or `closing`.",
        ),
        text("line", "The line's name in words."),
        total("stage_1", "The line's amount in stage 1."),
        total("stage_2", "The line's amount in stage 2."),
        total("stage_3", "The line's amount in stage 3."),
        total(
            "poci", "The line's amount on loans that were purchased or originated credit-impaired."
        ),
        total("total", "The line's amount over all stages, POCI included."),
        total(
            "commitment_provision",
            "The part of the opening or the closing total that is on undrawn amounts.",
        ),
    ),
)

STAGE_MIGRATION = Table(
    "stage_migration",
    "Loans by their stage in the previous run and in this one.",
    (
        text(
            "stage_from",
            "The stage in the previous run: 1, 2, 3 or POCI. For loans that had none, it is `new` "
            "or `reinstated`.",
        ),
        text(
            "stage_to",
            "The stage in this run: 1, 2, 3 or POCI. For loans that have left, it is `repaid`, "
            "`sold`, `write_off` or `rejected`.",
        ),
        count("loans", "The number of loans."),
        total(
            "balance", "The loans' balance in this run, or in the previous run if they have left."
        ),
        total("loss", "The amount that was written off the loans since the previous run."),
    ),
)

SENSITIVITIES = Table(
    "sensitivities",
    "The provision under one change at a time, with its own staging. Overlays are "
    "held as they are.",
    (
        count("position", "The row's place in the report."),
        text("kind", "The kind of change: `scenario`, `prices` or `stage_2`."),
        text("label", "The scenario's name, or the change in words."),
        total("provision", "The book's provisions after the change."),
        total("change", "The provisions after the change, less the run's own."),
        total("stage_2_balance", "The balance in stage 2 after the change, without POCI loans."),
    ),
)

BACKSTOP = Table(
    "backstop",
    "The loans for which the EU's backstop requires a minimum cover, by how long they "
    "have been non-performing.",
    (
        count(
            "year",
            "Which year of being non-performing the loans are in, counting from 1. Year 11 "
            "includes all later years.",
        ),
        count("loans", "The number of loans."),
        total("balance", "The loans' balance."),
        total("secured", "The part of the loans' exposure that counts as secured."),
        total("minimum_cover", "The least cover that the loans need."),
        total(
            "covered", "The cover that the loans have, counting each loan's only up to its minimum."
        ),
        total("deduction", "The minimum cover that is lacking, which is deducted from CET1."),
    ),
)

BRIDGE_LINES = {
    "provision": "Provisions",
    "overlays": "Overlays, which no model holds",
    "basis": "The provision basis is not IFRS 9",
    "poci": "Losses that were in a POCI loan's price",
    "assessments": "The model in place of individual assessments",
    "scenarios": "Today's conditions in place of the scenarios",
    "discounting": "Capital's discount rate in place of the effective rate",
    "exposure": "Capital's conversion of undrawn amounts",
    "supervisory_lgd": "The supervisor's LGD, under the foundation approach",
    "basel_el": "Basel expected loss",
}
"""The name of each line of `defaulted_bridge`, by its code and in order."""
DEFAULTED_BRIDGE = Table(
    "defaulted_bridge",
    "From the provisions on each IRB segment's loans in default to their Basel expected loss.",
    (
        text("segment", "The segment."),
        count("position", "The line's place in the segment's bridge."),
        text("step", f"The step's code, which is one of `{'`, `'.join(BRIDGE_LINES)}`."),
        text("line", "The line's name in words."),
        total(
            "amount",
            "The provisions on the first line, Basel expected loss on the last, and on each other "
            "line a step from the one to the other.",
        ),
    ),
)

BREAKDOWNS = Table(
    "breakdowns",
    "Totals by each column in report.breakdowns. LGDs are weighted by EAD.",
    (
        text("breakdown", "The column of the view `loans` by which the book is split."),
        text(
            "value",
            "The loans' value in the column, or the year if it is a date. Empty for the loans "
            "that have none.",
        ),
        count("position", "The row's place in the report."),
        *_SUMS,
        rate("expected_lgd", "The expected LGD, weighted by EAD."),
        rate("downturn_lgd", "The downturn LGD, weighted by EAD."),
    ),
)
