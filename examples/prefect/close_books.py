"""A bank's own flow around lgdflow's, and the same deployed to a work pool.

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
    print(f"Posting provisions of {provision} for {month}")


@flow(log_prints=True)
def close_books(config: str, month: str) -> None:
    result = month_end(config, month, retry=True)
    post_to_ledger(month, str(result.summary["provision"]))


def deploy(config: str, work_pool: str) -> None:
    """The workers have lgdflow installed, so they import the flow and fetch no code."""
    month_end.to_deployment(
        name="on-demand",
        work_pool_name=work_pool,
        parameters={"config": str(Path(config).resolve()), "retry": True},
        entrypoint_type=EntrypointType.MODULE_PATH,
    ).apply()


if __name__ == "__main__":
    {"run": close_books, "deploy": deploy}[sys.argv[1]](*sys.argv[2:])
