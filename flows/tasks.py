"""Runs each step as a Prefect task, which waits for those that the graph says it needs."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb
from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ..schemas.config import Config, Execution
from ..schemas.errors import RequestError
from ..steps.account import account_of
from ..steps.graph import Step, waits_directly_for
from ..steps.job import Job
from ..steps.partition import Partition
from ..steps.runner import Runner
from .redaction import RedactedError, kinds_of_fault, redacted, unredacted


class _Call:
    """A step with its arguments. Prefect would look inside a dataclass, and passes this on."""

    def __init__(self, step: Step, job: Job, partition: Partition | None = None) -> None:
        self.step, self.job, self.partition = step, job, partition

    def __call__(self) -> None:
        self.step.run(self.job, *filter(None, [self.partition]))


def _execute(call: _Call) -> None:
    log = get_run_logger()
    try:
        redacted(call)
    except RedactedError as error:
        for (field, reason), count in kinds_of_fault(error.cause).items():
            log.error("%s %s (%s)", field, reason, f"{count:,}")
        raise
    if call.partition:
        log.info("Loans %s to %s.", f"{call.partition.start + 1:,}", f"{call.partition.stop:,}")
    for warning, line in account_of(call.step, call.job) if call.partition is None else ():
        log.log(logging.WARNING if warning else logging.INFO, "%s", line)


def _transient(_task: Any, _run: Any, state: State[Any]) -> bool:
    """Trouble with a disk, a share or memory may pass. Bad input and wrong totals will not."""
    cause = getattr(state.data, "cause", None)
    return isinstance(cause, OSError | MemoryError | duckdb.IOException)


class PrefectRunner(Runner):
    """Partitions go to a task runner, and every other step runs where the flow does."""

    def __init__(self, partitions: TaskRunner[Any], retries: int, retry_seconds: float) -> None:
        self._partitions, self._retries, self._retry_seconds = partitions, retries, retry_seconds
        self._states: dict[str, list[State[Any]]] = {}

    def execute(self, steps: Sequence[Step], job: Job) -> None:
        self._before = waits_directly_for(steps)
        self._by_partition = {step.title for step in steps if step.per_partition}
        super().execute(steps, job)

    def call(self, step: Step, job: Job) -> None:
        task = self._task(step, step.title)
        state = task(_Call(step, job), wait_for=self._awaited(step), return_state=True)
        self._states[step.title] = [state]
        unredacted(state.result)

    def map(self, step: Step, job: Job, parts: Sequence[Partition]) -> None:
        futures = [
            self._partitions.submit(
                self._task(step, step.title + f" {at + 1}/{len(parts)}" * (len(parts) > 1)),
                {"call": _Call(step, job, part)},
                self._awaited(step, at),
            )
            for at, part in enumerate(parts)
        ]
        for future in futures:  # None may still be writing when a failure clears the folder.
            future.wait()
            self._progress.partition_done(step, len(parts))
        self._states[step.title] = [future.state for future in futures]
        for future in futures:
            unredacted(future.result)

    def _awaited(self, step: Step, partition: int | None = None) -> list[Any]:
        """A partition is linked to the same one of an earlier step, and not to them all."""
        return [
            state
            for title in self._before[step.title]
            for at, state in enumerate(self._states[title])
            if partition in (None, at) or title not in self._by_partition
        ]

    def _task(self, step: Step, name: str) -> "Task[[_Call], None]":
        return Task(
            _execute,
            name=step.title,
            task_run_name=name,
            description=step.run.__doc__ or step.title,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=self._retries,
            retry_delay_seconds=self._retry_seconds,
            retry_condition_fn=_transient,
        )


@contextmanager
def prefect_runner(config: Config, *, retry: bool) -> Iterator[PrefectRunner]:
    """With its partitions on threads, or on the configured Dask cluster."""
    with _task_runner(config.execution) as partitions:
        yield PrefectRunner(
            partitions, config.schedule.retries * retry, config.schedule.retry_seconds
        )


def _task_runner(execution: Execution) -> TaskRunner[Any]:
    if execution.dask_address is None:
        return ThreadPoolTaskRunner(max_workers=execution.workers)
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise RequestError(
            "execution.dask_address needs the dask extra: pip install '.[dask]'"
        ) from None
    return DaskTaskRunner(address=execution.dask_address)
