"""The reference page of the input files' fields."""

from lgdflow.engine.lgd import BUILT_IN
from lgdflow.readers.scenarios import SCENARIO_FILE
from lgdflow.schemas import inputs
from lgdflow.schemas.economy import MEASURES
from lgdflow.schemas.tape import REPORTING_DATE, TAPE

from .markup import table, usual_range

TITLE = "Fields and fallbacks"
OPENING = """\
This page lists the fields of each input file, under lgdflow's names for them.
[Inputs](../guides/inputs.md) says how to map your own columns to these fields, and
[checks](../method/checks.md) says when a value that looks wrong gives a warning."""

FILES = (
    TAPE.plus(REPORTING_DATE, *(field for model in BUILT_IN.values() for field in model.fields)),
    inputs.COLLATERAL,
    inputs.WORKOUTS,
    inputs.CASH_FLOWS,
    inputs.WRITE_OFFS,
    inputs.LEDGER,
    inputs.REPAYMENT_PLANS,
    inputs.ASSESSMENTS,
    inputs.PD_CURVES,
    inputs.TRANSITIONS,
    inputs.CONTROL_TOTALS,
    SCENARIO_FILE,
)


def sections():
    """Yield a section for each input file, one for the series, and one for the fallbacks."""
    yield from map(_file_section, FILES)
    yield _series_section()
    yield _fallbacks_section()


def _file_section(file):
    """Return the section that lists one input file's fields."""
    header, rows = ["Field", "Type", "Meaning"], []
    for column in file.columns:
        kind = f"{column.kind.label}, required" if column.required else column.kind.label
        choices = f" One of: {', '.join(column.choices)}." if column.choices else ""
        rows.append([f"`{column.name}`", kind, column.doc + choices])
    if file.name in ("tape", "workouts"):
        header.append("Doubted if")
        rows = [[*row, _doubts(column)] for row, column in zip(rows, file.columns, strict=True)]
    return f"## {file.name}\n\n{file.doc}\n\n{table(header, rows)}"


def _doubts(column):
    """Return the first sentence of each warning that a column's values can give."""
    found = (doubt.message.format(column.name, "").split(". ")[0] for doubt in column.doubts)
    return "; ".join(dict.fromkeys(words.rstrip(".") for words in found))


def _series_section():
    """Return the section that gives the usual values of each kind of series."""
    rows = [
        [
            f"`{name}`",
            "A level above 0" if measure.level else "A fraction",
            usual_range(measure.usual),
            usual_range((1 / measure.yearly_factor, measure.yearly_factor)),
        ]
        for name, measure in MEASURES.items()
    ]
    return (
        "## Series and scenario variables\n\nA value outside what is usual gives a warning.\n\n"
        + table(["Variable", "Each value is", "Usual median", "Usual ratio within a year"], rows)
    )


def _fallbacks_section():
    """Return the section that says what stands in for a blank field."""
    return (
        "## Fallbacks\n\n"
        "An empty flag means no, except that a card's undrawn amount is cancellable. An empty "
        "`undrawn`, `senior_claims` or `insurance` is zero, and an empty `seniority` is `loan`.\n\n"
        "A fallback is what lgdflow does when another input of a loan is blank or out of bounds. "
        "Each one is marked in `loan_results.fallbacks`, counted in `findings` and shown in the "
        "report. [The list of warnings](warnings.md#fallbacks-for-stages-and-provisions) has them "
        "all."
    )
