"""Runs a list of steps, each as soon as the steps that it waits for are done.

Under Prefect, a subclass replaces `call` and `map` to make tasks of the steps.
"""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from itertools import count

from ..readers.faults import combine_errors
from ..schemas.errors import InputError
from .graph import Step, waits_for
from .job import Job
from .partition import Partition, partitions
from .progress import Progress
from .second_process import call_where_idle

log = logging.getLogger("lgdflow")
Display = Callable[[Progress], AbstractContextManager[object]]
display = contextvars.ContextVar[Display | None]("display", default=None)
"""The display that shows a run's progress. Without one, each step is logged as it ends."""
SHARED_FROM = 6
"""The least number of partitions that must be left for the second process to begin to help.

With fewer, it would save less time than it takes to load the models.
"""


class Runner:
    """Runs steps on threads in this process, with no Prefect server."""

    level = logging.INFO
    """The level at which the end of each step is logged."""

    def execute(self, steps: Sequence[Step], job: Job) -> None:
        """Run the steps, starting each as soon as the steps that it waits for have succeeded.

        If a step fails, those that depend on it never start. The others go on, so that one attempt
        shows the faults of every input together. After an interrupt such as Ctrl-C no more steps or
        partitions start, so a stopped run is not published.
        """
        done: dict[str, Future[bool]] = {}
        earlier, self._started = waits_for(steps), time.monotonic()
        self._over, show = threading.Event(), display.get()
        self._partitions_begun = count()
        # With no display, the progress need not follow any step.
        self._progress = Progress(steps if show else (), job)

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
            raise combine_errors(refusals)
        if errors:
            raise errors[0]

    def call(self, step: Step, job: Job) -> None:
        """Run a step once for the whole book."""
        step.run(job)

    def map(self, step: Step, job: Job, parts: Sequence[Partition]) -> None:
        """Run a step on each partition of the tape, on `execution.workers` threads.

        Threads wait for each other whenever they run Python. So on a large book a thread hands its
        partition to the second process whenever that process is free. If the backtest keeps that
        process busy until most partitions are valued, it takes no part in this step or later ones.
        """
        workers = job.config.execution.workers

        def run(part: Partition) -> None:
            if self._over.is_set():
                raise CancelledError
            left = len(parts) - next(self._partitions_begun)
            call_where_idle(step.run, job, part, may_join=workers > 1 and left >= SHARED_FROM)

        with ThreadPoolExecutor(workers) as threads:
            for _ in threads.map(run, parts):
                self._progress.partition_done(step, len(parts))

    def _run(self, step: Step, job: Job) -> None:
        """Run one step, by partition if it asks for that, and then report that it is done."""
        if step.per_partition:
            self.map(step, job, partitions(job))
        else:
            self.call(step, job)
        self._progress.step_done(step)
        if display.get() is None:
            log.log(self.level, "%7.1f s  %s", time.monotonic() - self._started, step.title)
