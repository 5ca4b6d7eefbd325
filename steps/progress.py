"""Tracks how far a run has come, by phase and by partition, and estimates the time left."""

import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

from .bring_forward.loans import CARRY_LOANS
from .calibrate.backtest import BACKTEST
from .calibrate.fit import CALIBRATE
from .close.step import SUMMARISE
from .graph import Step
from .job import Job
from .partition import count_loans
from .publish.report import WRITE_REPORT
from .publish.seal import PUBLISH
from .read.review.step import SURVEY
from .read.tape import READ_TAPE
from .value.step import VALUE


class Phase(NamedTuple):
    """A stretch of a run that the progress bar names, with the time that it is expected to take.

    The times are rough seconds on two cores: a fixed part, and parts for each million loans and for
    each partition. Only their proportions matter.
    """

    title: str
    last_step: Step
    fixed: float
    per_million: float = 0.0
    more_with_previous_run: float = 0.0
    """The extra seconds for each million loans if there is a previous run, and so a movement."""
    per_partition: float = 0.0


PHASES = (
    Phase("Reading the tape", READ_TAPE, 1.0, 3.0),
    Phase("Bringing loans forward", CARRY_LOANS, 0.1, more_with_previous_run=1.2),
    Phase("Classifying the loans", SURVEY, 0.6, 0.7, 0.6),
    Phase("Calibrating", CALIBRATE, 0.2),
    Phase("Valuing the loans", VALUE, 0.2, 6.0, 5.0, per_partition=0.2),
    Phase("Summarising", SUMMARISE, 1.0, 1.5, 0.5),
    Phase("Backtesting", BACKTEST, 1.0),
    Phase("Writing the report", WRITE_REPORT, 4.5),
    Phase("Publishing", PUBLISH, 0.4, 0.3),
)
_TRUSTED_SECONDS = 3.0
"""The weight, in seconds, of the phases' expected times against the pace that is observed."""


class Outlook(NamedTuple):
    """What the progress bar shows: the current phase, the share done, and the seconds left."""

    doing: str
    share: float | None
    """The share of the run's time that has passed, or `None` until the book's size is known."""
    seconds_left: float | None


class Progress:
    """The progress of one run, with an estimate of when it will end.

    The runner reports finished steps and partitions from any thread, and a display asks for the
    `outlook`.
    """

    def __init__(self, steps: Sequence[Step], job: Job) -> None:
        self._job, self._started, self._lock = job, time.monotonic(), threading.Lock()
        self._phases = [phase for phase in PHASES if phase.last_step in steps]
        self._done: set[str] = set()
        self._valued = self._partitions = 0
        self._millions: float | None = None
        self._ends: float | None = None
        self._share = 0.0

    def step_done(self, step: Step) -> None:
        """Record that a step is done and, if it ends a phase, estimate the run's end again."""
        with self._lock:
            self._done.add(step.title)
            if any(phase.last_step is step for phase in self._phases):
                if self._millions is None and self._current().last_step is not READ_TAPE:
                    self._millions = count_loans(self._job) / 1e6
                self._estimate()

    def partition_done(self, step: Step, partitions: int) -> None:
        """Count one more partition as valued, and estimate the run's end again.

        The partitions of any step but the valuation are ignored.
        """
        if step is VALUE:
            with self._lock:
                self._valued, self._partitions = self._valued + 1, partitions
                self._estimate()

    def outlook(self) -> Outlook:
        """Return the run's current phase, the share of its time gone, and the time left."""
        with self._lock:
            phase, now = self._current(), time.monotonic()
            doing = phase.title
            if phase.last_step is VALUE and self._partitions > 1:
                doing += f": {self._valued} of {self._partitions} partitions"
            if self._ends is None:
                return Outlook(doing, None, None)
            left, passed = max(self._ends - now, 1.0), now - self._started
            self._share = max(self._share, passed / (passed + left))
            return Outlook(doing, self._share, left)

    def _current(self) -> Phase:
        """Return the first phase that is not done. Later ones may be running beside it."""
        waiting = (phase for phase in self._phases if phase.last_step.title not in self._done)
        return next(waiting, self._phases[-1])

    def _estimate(self) -> None:
        """Estimate when the run will end, from the pace of the phases that are done."""
        if self._millions is None:
            return
        has_previous_run, now = self._job.folder.previous.root.exists(), time.monotonic()
        behind = ahead = 0.0
        for phase in self._phases:
            per_million = phase.per_million + (
                phase.more_with_previous_run if has_previous_run else 0.0
            )
            seconds = phase.fixed + self._millions * per_million
            done = float(phase.last_step.title in self._done)
            if phase.last_step is VALUE and self._partitions:
                done = self._valued / self._partitions
                seconds += phase.per_partition * self._partitions
            behind, ahead = behind + done * seconds, ahead + (1 - done) * seconds
        pace = (now - self._started + _TRUSTED_SECONDS) / (behind + _TRUSTED_SECONDS)
        self._ends = now + pace * ahead
