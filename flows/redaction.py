"""Keeps borrowers' data out of Prefect, which is told only the kind of a failure."""

import traceback
from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TypeVar

from ..readers.faults import FaultsError
from ..schemas import inputs
from ..schemas.errors import InputError, LgdflowError, MissingInputError, RequestError
from ..schemas.findings.telling import WarningsError
from ..schemas.table import Table

T = TypeVar("T")
attended = ContextVar("attended", default=False)
"""Whether the caller shows a failure's cause to a person, so that it need not be stored."""
_FIELDS = {
    name for table in vars(inputs).values() if isinstance(table, Table) for name in table.names
}


class RedactedError(LgdflowError):
    """A failure as Prefect sees it, with a message that quotes no borrower's data.

    The original error may quote a borrower. It is carried in `cause`, and is not shown to Prefect.
    """

    def __init__(self, message: str, cause: Exception | None = None) -> None:
        super().__init__(message)
        self.cause = cause


class FlowError(RedactedError):
    """The redacted error that a flow raises, which drops its cause when it is pickled.

    Prefect pickles a flow's error into its result storage, where no borrower's data may go.
    """

    def __reduce__(self) -> tuple[type["FlowError"], tuple[str]]:
        return type(self), (str(self),)


def redacted(function: Callable[[], T]) -> T:
    """Call a function, and replace any error with a `RedactedError` that quotes no borrower."""
    try:
        return function()
    except RedactedError:
        raise
    except Exception as error:
        cause = error
    if isinstance(cause, FaultsError):
        message = f"The input has faults: {len(cause.faults) + len(cause.problems):,} in all."
    elif isinstance(cause, MissingInputError):
        message = "An input file is missing, or is still being written."
    elif isinstance(cause, WarningsError):
        message = cause.summary
    elif isinstance(cause, RequestError):
        message = str(cause)
    elif isinstance(cause, InputError):
        message = "The input or the configuration is at fault."
    else:
        message = f"The run failed with {type(cause).__name__}."
    # This is raised outside the `except` block, so that no traceback shows the cause.
    raise RedactedError(message, cause)


def unredacted(function: Callable[[], T]) -> T:
    """Call a function, and replace any `RedactedError` with the original error that it carries."""
    try:
        return function()
    except RedactedError as error:
        cause = error.cause or LgdflowError(str(error))
    raise cause


def kinds_of_fault(error: Exception | None) -> Counter[tuple[str, str]]:
    """Count the input faults in an error by field and reason, without quoting any value.

    A column that is not one of lgdflow's fields has a name from the bank's file, so it is counted
    as "Another column". An error that is not a `FaultsError` gives no counts.
    """
    if not isinstance(error, FaultsError):
        return Counter()
    kinds = Counter((_field_label(fault.field), fault.reason) for fault in error.faults)
    return kinds + Counter({("A whole file or a setting", "is at fault"): len(error.problems)})


def _field_label(field: str | None) -> str:
    """Return a fault's field by name if it is one of lgdflow's, and otherwise a neutral label."""
    if not field:
        return "The row"
    return field if field in _FIELDS else "Another column"


def store_details(error: RedactedError, output: Path, month: date) -> FlowError:
    """Store a failure's full message in a file, and return a `FlowError` that names the file.

    The file goes into `failures/` in the output folder. Nothing is stored if the run is `attended`,
    because the caller then shows the cause to a person.
    """
    if attended.get():
        return FlowError(str(error), error.cause)
    path = output / "failures" / f"{month:%Y-%m}-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.txt"
    cause = error.cause or error
    text = (
        str(cause)
        if isinstance(cause, LgdflowError)
        else "".join(traceback.format_exception(cause))
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n", encoding="utf-8")
    except OSError as trouble:
        return FlowError(
            f"{error} The details could not be stored: {trouble.strerror}.", error.cause
        )
    return FlowError(f"{error} The details are in {path}.", error.cause)
