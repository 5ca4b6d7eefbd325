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
"""The tape's columns that `loan_results` repeats unchanged, so that the view has them only once."""
_GROUPING = (Kind.TEXT, Kind.FLAG, Kind.DATE, Kind.COUNT)
"""The kinds of column by which the report can break the book down."""


def kept_columns(keep: Iterable[str]) -> list[Column]:
    """Return the declarations of the columns in `tape.keep`, named as in the stored tape.

    SQL ignores the case of names, so of two names that differ only in case the first is kept.
    """
    spelt = {name.lower(): name for name in reversed(list(keep))}
    return [
        text(KEPT + name, "A column of the bank's own, from `tape.keep`.")
        for name in sorted(spelt.values())
    ]


def tape_columns(keep: Iterable[str]) -> dict[str, Column]:
    """Return the stored tape's columns, keyed by the names that they have in the view `loans`.

    If a name is already taken, a field gets `tape_` in front, and a kept column gets `kept_`.
    """
    found = {
        f"tape_{column.name}" if column.name in LOAN_RESULTS.names else column.name: column
        for column in STORED_TAPE.columns
        if column.name not in _UNCHANGED
    }
    taken = {"run_id", "as_of", *LOAN_RESULTS.names, *found}
    for column in kept_columns(keep):
        name = column.name.removeprefix(KEPT)
        found[f"kept_{name}" if name.lower() in taken else name] = column
    return found


def loan_view(keep: Iterable[str] = ()) -> Table:
    """Return the schema of the SQL view that shows each loan's results beside its fields on the
    tape and the extra tape columns that the bank keeps.

    The view is `loans`, and `keep` names those extra columns.
    """
    added = (replace(column, name=name) for name, column in tape_columns(keep).items())
    doc = (
        "One row for each loan, with every column of `loan_results`. Beside those are the loan's "
        "fields as the tape gave them, but in the run's currency, and the columns in `tape.keep` "
        "as text. If a name is already taken, a field gets `tape_` in front, and a kept column "
        "gets `kept_`."
    )
    return Table("loans", doc, (*LOAN_RESULTS.columns, *added))


def breakdown_columns(config: Config) -> list[Column]:
    """Return the columns of the view `loans` that `report.breakdowns` names.

    If one of the bank's own columns shares its name with one of lgdflow's, the bank's is meant. An
    unknown name is refused, and so is a column that identifies a loan or a borrower.
    """
    view = loan_view(config.tape.keep)
    known = {c.name.lower(): c for c in view.columns if c.kind in _GROUPING}
    known |= {name.removeprefix("kept_"): c for name, c in known.items() if name[:5] == "kept_"}
    for identifying in ("loan_id", "obligor_id", "line"):
        del known[identifying]
    for name in config.report.breakdowns:
        if name.lower() not in known:
            raise InputError(
                f"report.breakdowns: the book cannot be shown by {name!r}. List a column of "
                f"your own in tape.keep first. {nearest(name, known)}"
            )
    return [known[name.lower()] for name in dict.fromkeys(config.report.breakdowns)]


def check_names(config: Config) -> None:
    """Refuse a repeated name in `tape.keep`, or an unusable one in `report.breakdowns`."""
    if len({name.lower() for name in config.tape.keep}) < len(config.tape.keep):
        raise InputError("tape.keep names a column twice")
    breakdown_columns(config)
