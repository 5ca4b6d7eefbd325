"""Executes a graph of steps. Under Prefect, `call` and `map` make tasks of them."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from ..readers.faults import combined
from ..schemas.errors import InputError
from .graph import Step, waits_for
from .job import Job
from .partition import Partition, partitions
from .progress import Progress
from .second_process import call_where_free

log = logging.getLogger("lgdflow")
Display = Callable[[Progress], AbstractContextManager[object]]
display = contextvars.ContextVar[Display | None]("display", default=None)
"""What shows a run's progress while it lasts. Without one, each step is logged as it ends."""
SHARED_FROM = 6
"""With fewer partitions, the second process would not repay the loading of the models."""


class Runner:
    """Runs steps in this process, with no server."""

    level = logging.INFO
    """At which it tells of each step."""

    def execute(self, steps: Sequence[Step], job: Job) -> None:
        """Each step starts once those that it waits for are done, and never if one has failed.

        The others go on, so that one attempt shows the faults of every input together. Once the
        caller is interrupted no more steps or partitions start, so a stopped run is not published.
        """
        done: dict[str, Future[bool]] = {}
        earlier, self._started = waits_for(steps), time.monotonic()
        self._over, show = threading.Event(), display.get()
        self._progress = Progress(steps if show else (), job)  # Unseen, it follows no step.

        def run(step: Step) -> bool:
            awaited = (done[title] for title in earlier[step.title])
            if (
                any(future.exception() or not future.result() for future in awaited)
                or self._over.is_set()
            ):
                return False
            self._run(step, job)
            return True

        with ThreadPoolExecutor(len(steps)) as threads, (show or nullcontext)(self._progress):
            try:
                for step in steps:
                    done[step.title] = threads.submit(contextvars.copy_context().run, run, step)
                while wait(done.values(), timeout=1).not_done:
                    pass  # Windows sees Ctrl-C only between waits.
            except KeyboardInterrupt:
                log.warning("The run stops as soon as the work that has begun is done.")
                raise
            finally:
                self._over.set()
        errors = [error for future in done.values() if (error := future.exception())]
        if refusals := [error for error in errors if isinstance(error, InputError)]:
            raise combined(refusals)
        if errors:
            raise errors[0]

    def call(self, step: Step, job: Job) -> None:
        step.run(job)

    def map(self, step: Step, job: Job, parts: Sequence[Partition]) -> None:
        """Run a step on each partition. Threads wait for each other whenever they run Python, so
        on a large book one of them hands its partitions to the second process."""
        workers = job.config.execution.workers
        shared = workers > 1 and len(parts) >= SHARED_FROM
        work = partial(call_where_free, step.run) if shared else step.run

        def run(part: Partition) -> None:
            if self._over.is_set():
                raise CancelledError
            work(job, part)

        with ThreadPoolExecutor(workers) as threads:
            for _ in threads.map(run, parts):
                self._progress.partition_done(step, len(parts))

    def _run(self, step: Step, job: Job) -> None:
        if step.per_partition:
            self.map(step, job, partitions(job))
        else:
            self.call(step, job)
        self._progress.step_done(step)
        if display.get() is None:
            log.log(self.level, "%7.1f s  %s", time.monotonic() - self._started, step.title)
