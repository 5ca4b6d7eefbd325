"""Results for the book as a whole."""

from .loans import LOAN_RESULTS
from .regimes import REGIMES
from .table import Column, Kind, Table, count, number, rate, text, total

DOWNTURN_LGDS = (
    *("expected_lgd", "long_run_lgd", "conditional_unfloored_lgd", "conditional_lgd"),
    *("frye_jacobs_lgd", "observed_lgd", "add_on_lgd", "reference_value_lgd", "us_mapping_lgd"),
    "downturn_lgd",
)

_SPLIT = tuple(total(n, LOAN_RESULTS[n].doc) for n in ("allowance", "commitment_provision"))

CAPITAL_SUMMARY = Table(
    "capital_summary",
    "Provisions against Basel expected loss for the whole book, and the effect on capital.",
    (
        text("regime", " or ".join(", ".join(REGIMES).rsplit(", ", 1)) + "."),
        text("provision_basis", "booked, pool, ifrs9 or cecl."),
        count("loans", "Loans scored."),
        total("balance", "Drawn amount."),
        total("ead", "Exposure at default."),
        total("rwa", "Risk-weighted assets, each segment's by its approach."),
        total("basel_el", "Basel expected loss."),
        total("basel_el_defaulted", "The part on defaulted loans."),
        total("provision", "Provisions, with overlays."),
        total("provision_defaulted", "The part on defaulted loans."),
        total("overlay", "The part that is overlays."),
        total("other_eligible_performing", "Other amounts set against performing loans' EL."),
        total("other_eligible_defaulted", "Other amounts set against defaulted loans' EL."),
        total("shortfall", "Expected loss that eligible amounts do not cover."),
        total("excess", "Eligible amounts beyond expected loss."),
        total("cet1_deduction", "The shortfall deducted from CET1. Zero under basel2."),
        total("tier1_deduction", "Under basel2, the half deducted from Tier 1."),
        total("tier2_deduction", "Under basel2, the half deducted from Tier 2."),
        total("tier2_cap", "0.6% of irb_rwa."),
        total("tier2_credit", "The excess that counts as Tier 2 capital."),
        total("npe_backstop", "Under crr3, the further CET1 deduction for old defaults."),
        total("standardised_rwa", "Indicative standardised risk-weighted assets."),
        rate("output_floor", "The output floor in force that year. Empty if there is none."),
        total("floored_rwa", "The higher of rwa and the floor. Indicative, for this book alone."),
        rate("cet1_ratio_before", "The bank's CET1 ratio before these deductions."),
        rate("cet1_ratio_after", "The ratio after them."),
        number("cet1_effect_bp", "The difference in basis points."),
        *_SPLIT,
        total("irb_rwa", "The part of rwa that is under the IRB approaches."),
        total(
            "irb_provision", "The provisions that are set against basel_el: those of IRB segments."
        ),
        total("irb_provision_defaulted", "The part on defaulted loans."),
        total(
            "impairment_charge",
            "The charge since the previous run, net of recoveries. Empty in a first month.",
        ),
        rate(
            "cost_of_risk",
            "That charge at a yearly rate, over the mean of the two runs' gross amounts.",
        ),
        total("sme_support", "What the SME supporting factor took off rwa."),
    ),
)

_SUMS = (
    count("loans", "Loans."),
    *(
        total(name, LOAN_RESULTS[name].doc)
        for name in ("balance", "ead", "provision", "overlay", "basel_el", "rwa")
    ),
)

SEGMENT_SUMMARY = Table(
    "segment_summary",
    "Totals by segment. LGDs are weighted by EAD, over the loans that each method covers.",
    (
        text("segment", "The segment."),
        count("position", "Its place in the configuration."),
        text("asset_class", "Its asset class."),
        text("lgd_model", "Its LGD model."),
        text("approach", "advanced, foundation or standardised."),
        *_SUMS,
        total("defaulted_ead", "EAD in default."),
        rate("pd", "PD of the performing loans, weighted by EAD."),
        *(rate(name, LOAN_RESULTS[name].doc) for name in (*DOWNTURN_LGDS, "regulatory_lgd")),
        total("one_year_loss", "PD × expected LGD × EAD of the performing loans."),
        total("price_fall_cost", "Rise in PD × LGD × EAD if property prices fell by 10%."),
        total("delay_cost", "Rise in PD × LGD × EAD if sales took six months longer."),
        total("booked_provision", "On the booked basis. Empty unless every loan has one."),
        total("pool_provision", "On the pool basis."),
        total("ifrs9_provision", "On the IFRS 9 basis."),
        total("cecl_provision", "On the CECL basis."),
        *_SPLIT,
        count("assessed_loans", "Loans with an individual assessment."),
        total("assessed_balance", "Their balance."),
        total("assessed_provision", "Their provisions."),
        rate("regulatory_pd", "The performing loans' PD for capital, weighted by EAD."),
        total("provisions_pd_ead", "The EAD on which that is the PD for provisions."),
        total("long_run_pd_ead", "The EAD on which it is the segment's long-run PD."),
        total("barred_ead", "The EAD that the regime moved to the foundation approach."),
        total("sme_support", LOAN_RESULTS["sme_support"].doc),
    ),
)

LTV_SUMMARY = Table(
    "ltv_summary",
    "Totals by segment and band of indexed loan-to-value ratio.",
    (
        text("segment", "The segment."),
        text("band", "The band, lower edge included."),
        count("position", "The band's order."),
        *_SUMS,
        rate("expected_lgd", "Expected LGD, weighted by EAD."),
        rate("downturn_lgd", "Downturn LGD, weighted by EAD."),
    ),
)

STAGE_SUMMARY = Table(
    "stage_summary",
    "Totals by IFRS 9 stage and the reason for it.",
    (text("stage", "1, 2, 3 or POCI."), text("reason", "The stage reason."), *_SUMS),
)

SCENARIOS = Table(
    "scenarios",
    "The book's ECL under each scenario at full weight: CECL on that basis, else IFRS 9.",
    (
        text("scenario", "The scenario."),
        count("position", "Its place in loan_results.scenario_ecl, from 1."),
        rate("weight", "Its probability."),
        total("ecl", "ECL before overlays."),
    ),
)

_ANSWERED = (
    text("reason", "What the model misses."),
    text("owner", "Who answers for it."),
    Column("expires", Kind.DATE, "The last as-of date on which it applies."),
    Column("expired", Kind.FLAG, "It has expired, and was not applied."),
)

OVERLAYS = Table(
    "overlays",
    "Management overlays.",
    (
        text("overlay", "Its name."),
        *_ANSWERED,
        count("loans", "Loans with a share of it."),
        total("amount", "Its total."),
    ),
)

STAGE_OVERRIDES = Table(
    "stage_overrides",
    "Management's transfers between stages.",
    (
        text("override", "Its name."),
        *_ANSWERED,
        count("stage", "The stage that it gives."),
        count("loans", "Loans that it moved."),
        total("balance", "Their balance."),
        total("amount", "What it did to their provisions."),
    ),
)

ALLOWANCE_MOVEMENT = Table(
    "allowance_movement",
    "IFRS 7.35H: the allowance from the previous run to this one, by stage.",
    (
        count("position", "The line's order."),
        text("driver", "opening, transfer_to_1, _2 or _3, a driver, or closing."),
        text("line", "The line's name."),
        total("stage_1", "Stage 1."),
        total("stage_2", "Stage 2."),
        total("stage_3", "Stage 3."),
        total("poci", "Purchased or originated credit-impaired."),
        total("total", "All stages."),
        total(
            "commitment_provision", "The part of an opening or closing total on undrawn amounts."
        ),
    ),
)

STAGE_MIGRATION = Table(
    "stage_migration",
    "Loans by their stage in the previous run and in this one.",
    (
        text("stage_from", "1, 2, 3, POCI, new or reinstated."),
        text("stage_to", "1, 2, 3, POCI, repaid, write_off or rejected."),
        count("loans", "Loans."),
        total("balance", "Their closing balance, or the opening one of those that closed."),
        total("loss", "What was written off them."),
    ),
)

SENSITIVITIES = Table(
    "sensitivities",
    "The provision under one change at a time, with its own staging. Overlays are "
    "held as they are.",
    (
        count("position", "Order in the report."),
        text("kind", "scenario, prices or stage_2."),
        text("label", "The scenario's name, or the change in words."),
        total("provision", "The provision."),
        total("change", "Its difference from the run's."),
        total("stage_2_balance", "The balance in stage 2, POCI aside."),
    ),
)

BACKSTOP = Table(
    "backstop",
    "The loans of which the EU's backstop asks a minimum cover, by their year as non-performing.",
    (
        count("year", "From 1. The eleventh stands for all later ones."),
        count("loans", "Loans."),
        total("balance", "Their balance."),
        total("secured", "The part of their exposure that counts as secured."),
        total("minimum_cover", "The cover that they need."),
        total("covered", "As much of that as each has."),
        total("deduction", "The rest, which is deducted from CET1."),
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
DEFAULTED_BRIDGE = Table(
    "defaulted_bridge",
    "From the provisions on each IRB segment's loans in default to their Basel expected loss.",
    (
        text("segment", "The segment."),
        count("position", "The line's order."),
        text("step", ", ".join(BRIDGE_LINES) + "."),
        text("line", "The line's name."),
        total("amount", "The first and the last are levels, and the others the steps between."),
    ),
)

BREAKDOWNS = Table(
    "breakdowns",
    "Totals by each column in report.breakdowns. LGDs are weighted by EAD.",
    (
        text("breakdown", "The column of the view loans."),
        text("value", "Its value, or a date's year. Empty for the loans that have none."),
        count("position", "Order in the report."),
        *_SUMS,
        rate("expected_lgd", "Expected LGD."),
        rate("downturn_lgd", "Downturn LGD."),
    ),
)
