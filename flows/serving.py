"""Carries out `lgdflow serve`, which registers the deployment and executes its runs."""

import logging
import threading
from pathlib import Path
from typing import cast
from uuid import UUID

import prefect
from prefect.client.orchestration import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from ..schemas.errors import InputError
from ..steps.job import load_project
from ..warehouse.output import Output
from .notices import webhook_url
from .recovery import Recovery
from .schedule import scheduled_month_end
from .server import require_server

log = logging.getLogger("lgdflow")
_GRACE_SECONDS = 60


def serve(config: Path, output: Path | None, strict: bool = False) -> None:
    """Register the scheduled deployment, and execute its runs one at a time until stopped.

    The schedule stays active after a stop, so that a missed run is done on the next start.
    """
    project = load_project(config)
    schedule, folder = project.config.schedule, Output((output or project.output).resolve())
    webhook_url(schedule)
    try:
        cron = Cron(schedule.cron, timezone=schedule.timezone)
    except ValueError:
        raise InputError(
            f"schedule.cron is {schedule.cron!r}, which is not a cron expression"
        ) from None
    require_server()
    parameters: dict[str, object] = {"config": str(config.resolve()), "output": str(folder.root)}
    described = scheduled_month_end.to_deployment(
        name=schedule.name,
        schedule=cron,
        parameters=parameters | {"strict": True} if strict else parameters,
        description=f"Month-end provisions of {project.config.bank}",
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment, stopped = cast("RunnerDeployment", described), threading.Event()
    with get_client(sync_client=True) as client:
        recovery = Recovery(client, cast("UUID", deployment.apply()), project, folder)
        recovery.at_start()

        def watch() -> None:
            while not stopped.wait(schedule.poll_seconds):
                _close_orphans(recovery, _GRACE_SECONDS)

        threading.Thread(target=watch, daemon=True).start()
        try:
            prefect.serve(deployment, limit=1, pause_on_shutdown=False)
        finally:
            stopped.set()
            _close_orphans(recovery)


def _close_orphans(recovery: Recovery, grace_seconds: float = 0) -> None:
    """Mark as crashed the unfinished Prefect runs whose process has died, and only log a warning if
    that fails.
    """
    try:
        recovery.close_orphans(grace_seconds)
    except Exception as error:  # The server may be down for a while.
        log.warning("Orphaned runs could not be closed, for %s.", type(error).__name__)
