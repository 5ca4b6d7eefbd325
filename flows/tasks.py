"""Runs each step as a Prefect task, and keeps borrowers' data out of Prefect."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import duckdb
from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from ..readers.faults import FaultsError
from ..schemas.errors import InputError, LgdflowError, MissingInputError
from ..steps.runner import Runner, Work

T = TypeVar("T")


class RedactedError(Exception):
    """What Prefect sees of a failure. The cause may quote a borrower, so it is only carried."""

    def __init__(self, message: str, cause: Exception | None = None) -> None:
        super().__init__(message)
        self.cause = cause


def redacted(function: Callable[[], T]) -> T:
    try:
        return function()
    except Exception as error:
        cause = error
    if isinstance(cause, FaultsError):
        message = f"The input has faults: {len(cause.faults) + len(cause.problems):,} in all."
    elif isinstance(cause, MissingInputError):
        message = "An input file is missing, or is still being written."
    elif isinstance(cause, InputError):
        message = "The input or the configuration is at fault."
    else:
        message = f"The run failed with {type(cause).__name__}."
    raise RedactedError(
        message, cause
    )  # Outside the handler, so that no traceback shows the cause.


def unredacted(function: Callable[[], T]) -> T:
    try:
        return function()
    except RedactedError as error:
        cause = error.cause or LgdflowError(str(error))
    raise cause


@dataclass(frozen=True)
class _Call:
    """A step with its arguments. Prefect passes it on unopened."""

    run: Work

    def __repr__(self) -> str:
        return "step"


def _execute(call: _Call) -> None:
    redacted(call.run)


def _transient(_task: Any, _run: Any, state: State[Any]) -> bool:
    """Trouble with a disk, a share or memory may pass. Bad input and wrong totals will not."""
    cause = getattr(state.data, "cause", None)
    return isinstance(cause, OSError | MemoryError | duckdb.IOException)


class PrefectRunner(Runner):
    """Partitions go to the flow's task runner, and every other step runs where the flow does."""

    def __init__(self, retries: int = 0, retry_seconds: float = 0) -> None:
        self._retries, self._retry_seconds = retries, retry_seconds

    def call(self, title: str, work: Work) -> None:
        unredacted(lambda: self._task(title)(_Call(work)))

    def map(self, title: str, work: Sequence[Work], workers: int) -> None:
        task = self._task(title)
        futures = [task.submit(_Call(piece)) for piece in work]
        for future in futures:  # None may still be writing when a failure clears the folder.
            future.wait()
        for future in futures:
            unredacted(future.result)

    def _task(self, title: str) -> "Task[[_Call], None]":
        return Task(
            _execute,
            name=title,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=self._retries,
            retry_delay_seconds=self._retry_seconds,
            retry_condition_fn=_transient,
        )
