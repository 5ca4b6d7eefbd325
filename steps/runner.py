"""Executes a graph of steps. Under Prefect, `call` and `map` make tasks of them."""

import contextvars
import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from ..readers.faults import combined
from ..schemas.errors import InputError
from .graph import Step, waits_for
from .job import Job
from .partition import partitions

log = logging.getLogger("lgdflow")
Work = Callable[[], None]


class Runner:
    """Runs steps in this process, with no server."""

    level = logging.INFO
    """At which it tells of each step."""

    def execute(self, steps: Sequence[Step], job: Job) -> None:
        """Each step starts once those that it waits for are done, and never if one has failed.

        The others go on, so that one attempt shows the faults of every input together.
        """
        done: dict[str, Future[bool]] = {}
        earlier, self._started = waits_for(steps), time.monotonic()

        def run(step: Step) -> bool:
            awaited = (done[title] for title in earlier[step.title])
            if any(future.exception() or not future.result() for future in awaited):
                return False
            self._run(step, job)
            return True

        with ThreadPoolExecutor(len(steps)) as threads:
            for step in steps:
                done[step.title] = threads.submit(contextvars.copy_context().run, run, step)
        errors = [error for future in done.values() if (error := future.exception())]
        if refusals := [error for error in errors if isinstance(error, InputError)]:
            raise combined(refusals)
        if errors:
            raise errors[0]

    def call(self, title: str, work: Work) -> None:
        work()

    def map(self, title: str, work: Sequence[Work], workers: int) -> None:
        with ThreadPoolExecutor(workers) as threads:
            list(threads.map(lambda piece: piece(), work))

    def _run(self, step: Step, job: Job) -> None:
        if step.per_partition:
            pieces = [partial(step.run, job, partition) for partition in partitions(job)]
            self.map(step.title, pieces, job.config.execution.workers)
        else:
            self.call(step.title, partial(step.run, job))
        log.log(self.level, "%7.1f s  %s", time.monotonic() - self._started, step.title)
