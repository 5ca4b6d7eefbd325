"""Closes the runs that a stop, a crash or a reboot has cut short, and schedules missed months."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from itertools import filterfalse, islice, takewhile
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from cronsim import CronSim
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed, Scheduled

from ..schemas.config import Project
from ..schemas.errors import InputError
from ..warehouse.output import Output
from .claims import Claim
from .schedule import month_due, months_to_run, notify_interruption, unknown_parameters

log = logging.getLogger("lgdflow")
_UNDER_WAY = ["PENDING", "RUNNING", "CANCELLING"]
_GONE = "Its process ended without a word."


@dataclass(frozen=True)
class Recovery:
    """Finds a deployment's dead runs and missed months, and puts them right on the server."""

    client: SyncPrefectClient
    deployment: UUID
    project: Project
    output: Output
    _dead_since: dict[Claim, float] = field(default_factory=dict)

    def at_start(self) -> None:
        """Close the runs that died before this start, and schedule the months that were missed.

        `lgdflow serve` has not yet started any process. So a run that the server shows as under way
        is dead even if it never made a claim, and is given one so that it is closed with the
        others.
        """
        for run in self._runs(_UNDER_WAY):
            claim = Claim.for_run(self.output.root, run.id)
            if not claim.marker.exists() and not claim.alive:
                with claim.held():
                    claim.work_on(self._months(run)[0])
        self.close_orphans()
        self._catch_up()

    def close_orphans(self, grace_seconds: float = 0) -> None:
        """Mark each unfinished run whose process is gone as crashed, and tell the webhook.

        When Prefect's runner stops, it ends a run's process before it marks the run as cancelled.
        So a run is left alone for `grace_seconds`, to give the runner time to do that.
        """
        for claim in (claim for claim in Claim.all_in(self.output.root) if not claim.alive):
            now = time.monotonic()
            if now - self._dead_since.setdefault(claim, now) < grace_seconds:
                continue
            try:
                run = self.client.read_flow_run(UUID(claim.flow_run_id))
            except ObjectNotFound:
                cancelled = False
            else:
                self._mark_crashed(run)
                cancelled = run.state is not None and (
                    run.state.is_cancelled() or run.state.is_cancelling()
                )
            notify_interruption(self.project, claim, cancelled=cancelled)
            claim.clear()

    def _mark_crashed(self, run: FlowRun) -> None:
        """Mark a flow run, its subflows and their tasks as crashed, unless they have ended."""
        children = FlowRunFilter.model_validate({"parent_flow_run_id": {"any_": [run.id]}})
        for child in self.client.read_flow_runs(flow_run_filter=children):
            self._mark_crashed(child)
        own = FlowRunFilter.model_validate({"id": {"any_": [run.id]}})
        for task in self.client.read_task_runs(flow_run_filter=own):
            if task.state and not task.state.is_final():
                self.client.set_task_run_state(task.id, Crashed(message=_GONE), force=True)
        if run.state and not run.state.is_final():
            self.client.set_flow_run_state(run.id, Crashed(message=_GONE), force=True)

    def _catch_up(self) -> None:
        """Schedule a run for each month after the last published one that was missed or stopped.

        Earlier months are not caught up, because running one would make the later months stale. Nor
        is a month for which a run is already due or under way.
        """
        published, now = self.output.chain().heads, datetime.now(UTC)
        last = max(published, default=date.min)
        waiting = (run for run in self._runs(["SCHEDULED"]) if self._due_at(run) <= now)
        covered = {
            month for run in (*waiting, *self._runs(_UNDER_WAY)) for month in self._months(run)
        }
        for run in filterfalse(unknown_parameters, self._runs(["CANCELLED", "CRASHED"])):
            months = self._months(run)
            # The run may have died after publishing its month, but before telling the webhook.
            webhook_not_told = last in months and published[last].created_at >= self._due_at(run)
            if (months[-1] > last or webhook_not_told) and not covered.issuperset(months):
                again = run.parameters | {"only_missing": True}
                if self._schedule(self._due_at(run), again, f"after-{run.id}"):
                    covered.update(months)
        for month, when in sorted(dict(self._months_due(now, last)).items()):
            if month not in covered:
                self._schedule(when, {"only_missing": True})

    def _months_due(self, now: datetime, last: date) -> Iterator[tuple[date, datetime]]:
        """Yield each month after the last published one whose scheduled run time has passed, with
        that time, latest first.

        If no month has been published yet, only the latest scheduled time is given.
        """
        schedule = self.project.config.schedule
        times = CronSim(schedule.cron, now.astimezone(ZoneInfo(schedule.timezone)), reverse=True)
        due = ((month_due(when, schedule.timezone), when) for when in times)
        return islice(takewhile(lambda pair: pair[0] > last, due), 1 if last == date.min else None)

    def _schedule(self, when: datetime, parameters: dict[str, Any], key: str | None = None) -> bool:
        """Schedule a catch-up run of the deployment, and return whether it is waiting to start.

        Calls with the same `key` create only one run, which may already have started or ended.
        """
        run = self.client.create_flow_run_from_deployment(
            self.deployment,
            parameters=parameters,
            state=Scheduled(scheduled_time=when),
            tags=["catch-up"],
            idempotency_key=key,
        )
        if waits := bool(run.state and run.state.is_scheduled()):
            log.info(
                "Catching up on %s.", ", ".join(f"{month:%Y-%m}" for month in self._months(run))
            )
        return waits

    def _runs(self, states: list[str]) -> list[FlowRun]:
        """Return up to 200 of the deployment's flow runs that are in any of the given states.

        Scheduled runs come earliest first, and all others come latest first.
        """
        return self.client.read_flow_runs(
            deployment_filter=DeploymentFilter.model_validate({"id": {"any_": [self.deployment]}}),
            flow_run_filter=FlowRunFilter.model_validate({"state": {"type": {"any_": states}}}),
            sort=FlowRunSort.EXPECTED_START_TIME_ASC
            if "SCHEDULED" in states
            else FlowRunSort.EXPECTED_START_TIME_DESC,
            limit=200,
        )

    def _due_at(self, run: FlowRun) -> datetime:
        """Return the time at which a flow run was due to start, or the present if it has none."""
        return run.expected_start_time or datetime.now(UTC)

    def _months(self, run: FlowRun) -> list[date]:
        """Return the months that a flow run is for.

        If an operator mistyped its `as_of`, the run counts for the month that was due.
        """
        try:
            return months_to_run(self.project, run.parameters.get("as_of"), self._due_at(run))
        except InputError:
            return months_to_run(self.project, None, self._due_at(run))
