"""An example of a bank's own Prefect flow that calls lgdflow's, and of a deployment to a work pool.

The first command runs a month and posts its provision. The second deploys lgdflow's month-end flow
to the work pool that you name.

    python close_books.py run lgdflow.toml 2026-11
    python close_books.py deploy lgdflow.toml WORK_POOL
"""

import sys
from pathlib import Path

from lgdflow.flows.month_end import month_end
from prefect import flow, task
from prefect.types.entrypoint import EntrypointType


@task
def post_to_ledger(month: str, provision: str) -> None:
    """Print the month's provision, as a stand-in for the bank's own posting to its ledger."""
    print(f"Posting provisions of {provision} for {month}")


@flow(log_prints=True)
def close_books(config: str, month: str) -> None:
    """Run lgdflow's month-end flow for a month, and then post its total provision to the ledger."""
    result = month_end(config, month, retry=True)
    post_to_ledger(month, str(result.summary["provision"]))


def deploy(config: str, work_pool: str) -> None:
    """Deploy lgdflow's month-end flow to a Prefect work pool, to be run on demand.

    The workers must have lgdflow installed, because they import the flow and fetch no code.
    """
    month_end.to_deployment(
        name="on-demand",
        work_pool_name=work_pool,
        parameters={"config": str(Path(config).resolve()), "retry": True},
        entrypoint_type=EntrypointType.MODULE_PATH,
    ).apply()


if __name__ == "__main__":
    {"run": close_books, "deploy": deploy}[sys.argv[1]](*sys.argv[2:])
