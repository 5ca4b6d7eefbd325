"""The Prefect flow that runs and publishes one month."""

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.runtime import flow_run

from ..models.months import parse_month
from ..schemas.outcome import RunResult
from ..steps.job import load_project
from ..steps.month_end import run_month
from ..warehouse.output import Output
from .artifacts import leave_failure, leave_summary
from .redaction import RedactedError, redacted, store_details
from .tasks import prefect_runner


def _flow_run_name() -> str:
    """Return the name of the flow run in Prefect, which is its month, such as 2026-11."""
    return str(flow_run.parameters["as_of"])[:7]


@flow(name="lgdflow-month-end", flow_run_name=_flow_run_name, persist_result=False)
def month_end(
    config: str,
    as_of: date | str,
    output: str | None = None,
    reason: str | None = None,
    retry: bool = False,
    after: str | None = None,
    strict: bool = False,
) -> RunResult:
    """Run the month-end for one month as a Prefect flow, and publish it as a draft.

    If the run fails, the flow raises an error that quotes no borrower's data. The error names a
    file in the output folder that holds the details.

    Args:
        config: The path of the project's configuration file.
        as_of: The month to run, such as 2026-11.
        output: The output folder. If it is left out, the project's own is used.
        reason: Why an approved month is being run again.
        retry: Whether to try a step again after trouble with a disk, a network share or memory.
        after: The id of the run to start from, if that run is a restatement that is not yet
            approved.
        strict: Whether to publish nothing if there is a warning that is not acknowledged.

    Returns:
        The published run's id, the paths of its files, its headline figures and its warnings.
    """
    month, folder = parse_month(as_of), Path(output).resolve() if output else None

    def run() -> RunResult:
        nonlocal folder
        project = load_project(Path(config))
        folder = folder or project.output
        with prefect_runner(project.config, retry=retry) as runner:
            return run_month(runner, project, Output(folder), reason, month, after, strict=strict)

    try:
        result = redacted(run)
    except RedactedError as error:
        failure = store_details(error, folder or Path(config).parent, month)
    else:
        leave_summary(result)
        return result
    leave_failure(failure, month)
    raise failure
