"""Runs each step as a Prefect task, linked to the tasks of the steps that it waits for."""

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
from ..steps.account import log_lines_of
from ..steps.graph import Step, waits_directly_for
from ..steps.job import Job
from ..steps.partition import Partition
from ..steps.runner import Runner
from .redaction import RedactedError, kinds_of_fault, redacted, unredacted


class _Call:
    """A step with its job and any partition, packed as the one argument of a Prefect task.

    It is not a dataclass, because Prefect looks inside those. It passes a plain object on as it is.
    """

    def __init__(self, step: Step, job: Job, partition: Partition | None = None) -> None:
        self.step, self.job, self.partition = step, job, partition

    def __call__(self) -> None:
        self.step.run(self.job, *filter(None, [self.partition]))


def _execute(call: _Call) -> None:
    """Run a step inside its Prefect task, and log what it stored or the kinds of fault it found."""
    log = get_run_logger()
    try:
        redacted(call)
    except RedactedError as error:
        for (field, reason), count in kinds_of_fault(error.cause).items():
            log.error("%s %s (%s)", field, reason, f"{count:,}")
        raise
    if call.partition:
        log.info("Loans %s to %s.", f"{call.partition.start + 1:,}", f"{call.partition.stop:,}")
    for warning, line in log_lines_of(call.step, call.job) if call.partition is None else ():
        log.log(logging.WARNING if warning else logging.INFO, "%s", line)


def _is_transient(_task: Any, _run: Any, state: State[Any]) -> bool:
    """Return whether a task failed for a reason that may pass, and so is worth retrying.

    Trouble with a disk, a network share or memory may pass. Bad input and wrong totals will not.
    """
    cause = getattr(state.data, "cause", None)
    return isinstance(cause, OSError | MemoryError | duckdb.IOException)


class PrefectRunner(Runner):
    """A runner that makes a Prefect task of each step, and of each partition of a step.

    Partitions go to a task runner, and every other step runs in the flow's own process.
    """

    def __init__(self, partitions: TaskRunner[Any], retries: int, retry_seconds: float) -> None:
        self._partitions, self._retries, self._retry_seconds = partitions, retries, retry_seconds
        self._states: dict[str, list[State[Any]]] = {}

    def execute(self, steps: Sequence[Step], job: Job) -> None:
        """Run the steps as Prefect tasks, each linked to the steps that it directly waits for."""
        self._before = waits_directly_for(steps)
        self._by_partition = {step.title for step in steps if step.per_partition}
        super().execute(steps, job)

    def call(self, step: Step, job: Job) -> None:
        """Run a step once as a Prefect task, and raise its original error if it fails."""
        task = self._task(step, step.title)
        state = task(_Call(step, job), wait_for=self._awaited_states(step), return_state=True)
        self._states[step.title] = [state]
        unredacted(state.result)

    def map(self, step: Step, job: Job, parts: Sequence[Partition]) -> None:
        """Run a step as one Prefect task for each partition, and wait for all the tasks to end."""
        several = len(parts) > 1
        futures = [
            self._partitions.submit(
                self._task(step, f"{step.title} {at + 1}/{len(parts)}" if several else step.title),
                {"call": _Call(step, job, part)},
                self._awaited_states(step, at),
            )
            for at, part in enumerate(parts)
        ]
        # Every task must end first, so that none is still writing when a failure clears the folder.
        for future in futures:
            future.wait()
            self._progress.partition_done(step, len(parts))
        self._states[step.title] = [future.state for future in futures]
        for future in futures:
            unredacted(future.result)

    def _awaited_states(self, step: Step, partition: int | None = None) -> list[Any]:
        """Return the states of the earlier tasks that a step's task waits for.

        If both steps run by partition, a partition's task is linked only to the same partition of
        the earlier step.
        """
        return [
            state
            for title in self._before[step.title]
            for at, state in enumerate(self._states[title])
            if partition in (None, at) or title not in self._by_partition
        ]

    def _task(self, step: Step, name: str) -> "Task[[_Call], None]":
        """Return the Prefect task that runs a step, with retries for passing trouble and no cache.

        The docstring of the step's function becomes the task's description in Prefect's UI.
        """
        return Task(
            _execute,
            name=step.title,
            task_run_name=name,
            description=step.run.__doc__ or step.title,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=self._retries,
            retry_delay_seconds=self._retry_seconds,
            retry_condition_fn=_is_transient,
        )


@contextmanager
def prefect_runner(config: Config, *, retry: bool) -> Iterator[PrefectRunner]:
    """Yield a `PrefectRunner` that runs partitions on threads, or on a Dask cluster."""
    with _task_runner(config.execution) as partitions:
        retries = config.schedule.retries if retry else 0
        yield PrefectRunner(partitions, retries, config.schedule.retry_seconds)


def _task_runner(execution: Execution) -> TaskRunner[Any]:
    """Return Prefect's task runner for partitions: Dask if it has an address, or else threads."""
    if execution.dask_address is None:
        return ThreadPoolTaskRunner(max_workers=execution.workers)
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise RequestError(
            "execution.dask_address needs the dask extra: pip install '.[dask]'"
        ) from None
    return DaskTaskRunner(address=execution.dask_address)
