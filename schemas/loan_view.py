"""The view `loans`: each loan's results, its fields on the tape, and the bank's own columns."""

from collections.abc import Iterable
from dataclasses import replace

from .config import Config
from .errors import InputError, nearest
from .inputs import DERIVED_FIELDS, STORED_TAPE
from .loans import LOAN_RESULTS
from .table import Column, Kind, Table, text
from .tape import KEPT

_UNCHANGED = (
    "loan_id",
    "obligor_id",
    "segment",
    "region",
    "seniority",
    *(c.name for c in DERIVED_FIELDS),
)
"""The results repeat these as the tape has them."""
_GROUPING = (Kind.TEXT, Kind.FLAG, Kind.DATE, Kind.COUNT)


def kept_columns(keep: Iterable[str]) -> list[Column]:
    """As the stored tape names them. Names in SQL have no case, so the first spelling holds."""
    spelt = {name.lower(): name for name in reversed(list(keep))}
    return [text(KEPT + name, "A column of the bank's own.") for name in sorted(spelt.values())]


def tape_columns(keep: Iterable[str]) -> dict[str, Column]:
    """The stored tape's columns by their names in the view, with a prefix where that is taken."""
    found = {
        "tape_" * (column.name in LOAN_RESULTS.names) + column.name: column
        for column in STORED_TAPE.columns
        if column.name not in _UNCHANGED
    }
    taken = {"run_id", "as_of", *LOAN_RESULTS.names, *found}
    for column in kept_columns(keep):
        name = column.name.removeprefix(KEPT)
        found["kept_" * (name.lower() in taken) + name] = column
    return found


def loan_view(keep: Iterable[str] = ()) -> Table:
    added = (replace(column, name=name) for name, column in tape_columns(keep).items())
    doc = (
        "Every column of loan_results, each loan's fields as the tape gave them but "
        "in the run's currency, and as text the "
        "columns in tape.keep. A name that is taken has tape_ or kept_ in front."
    )
    return Table("loans", doc, (*LOAN_RESULTS.columns, *added))


def breakdown_columns(config: Config) -> list[Column]:
    """The columns of the view that `report.breakdowns` names. The bank's own come first."""
    view = loan_view(config.tape.keep)
    known = {c.name.lower(): c for c in view.columns if c.kind in _GROUPING}
    known |= {name.removeprefix("kept_"): c for name, c in known.items() if name[:5] == "kept_"}
    for borrowers in ("loan_id", "obligor_id", "line"):
        del known[borrowers]
    for name in config.report.breakdowns:
        if name.lower() not in known:
            raise InputError(
                f"report.breakdowns: the book cannot be shown by {name!r}. List a column of "
                f"your own in tape.keep first. {nearest(name, known)}"
            )
    return [known[name.lower()] for name in dict.fromkeys(config.report.breakdowns)]


def check_names(config: Config) -> None:
    if len({name.lower() for name in config.tape.keep}) < len(config.tape.keep):
        raise InputError("tape.keep names a column twice")
    breakdown_columns(config)
