"""The declarations of the tables that compare last year's figures with what followed."""

from .evidence import SEGMENT
from .table import Column, Kind, Table, count, number, text

TOO_FEW_RUNS = "Too few earlier runs"
"""The `method` of a validation test that could not be made for want of a run a year ago."""

_SUMS = (
    SEGMENT,
    text(
        "measure",
        "What is compared: `pd` (the PD behind provisions), `auc` (its ranking), `stage_2` (the "
        "share of new defaults that were in stage 2), `allowance`, `ccf` (the conversion factor "
        "behind provisions) or `capital_ccf` (the bank's own, for capital).",
    ),
    text(
        "grouping",
        "How the loans of a year ago are grouped: `all`, or by `grade`, `pd_band`, `stage` or "
        "`days_past_due`. For `stage_2` it is `when` the stage was taken. A row that is "
        "`set_apart` counts loans that were left out, or whose loss is not known.",
    ),
    text("label", "The group's name. Empty where `grouping` is `all`."),
    count("position", "The row's place in the order of its segment's rows."),
    count("loans", "The number of the group's loans."),
    count("obligors", "The number of the group's obligors. A loan with no obligor id is one."),
    number(
        "defaults",
        "The number of obligors that have defaulted. One that defaulted on some of its loans "
        "counts as that share. For `allowance`, those already in default a year ago count too.",
    ),
    number(
        "expected",
        "What last year's figures foretold: the mean PD, the AUC that the PDs imply, the mean "
        "conversion factor, or for `allowance` the loss, as an amount before overlays.",
    ),
    number(
        "realised",
        "What followed: the default rate, the AUC, the share that was in stage 2, the mean "
        "conversion factor, or for `allowance` the sum of `lost` and `provided`.",
    ),
    Column(
        "provision",
        Kind.AMOUNT,
        "The model's provision a year ago. It is below `expected` only if loans have been renewed.",
    ),
    Column("overlay", Kind.AMOUNT, "The loans' overlays a year ago."),
    Column(
        "lost",
        Kind.AMOUNT,
        "The write-offs since, less reversals and recoveries. They are discounted to a year ago, "
        "at that time's exchange rates.",
    ),
    Column(
        "provided",
        Kind.AMOUNT,
        "The part of today's model provision that is for losses which last year's covered. It is "
        "discounted and converted as `lost` is.",
    ),
    number(
        "std_error",
        "The standard error of `realised` less `expected`. Empty for a default rate, whose test is "
        "exact.",
    ),
    number(
        "prudent_error",
        "For `allowance`, the larger standard error that judges whether it was too high.",
    ),
)

OUTCOME_SUMS = Table(
    "outcome_sums",
    "The figures of the run of twelve months before, and what followed, summed by group. It is "
    "empty if there is no such run.",
    (
        *_SUMS,
        Column(
            "unlinked",
            Kind.DATE,
            "For `allowance`, the first month whose run does not start from the run before it.",
        ),
    ),
)

OUTCOME_GROUPS = Table(
    "outcome_groups",
    "The PDs, stages, provisions and conversion factors of a year ago beside what followed, by "
    "group. Empty without a run twelve months before.",
    (
        *_SUMS,
        Column(
            "p_value",
            Kind.NUMBER,
            "The p-value of the group taken alone. One group in twenty is below 5% by chance, "
            "which the light in `validation_tests` allows for.",
            low=0,
            high=1,
        ),
    ),
)
