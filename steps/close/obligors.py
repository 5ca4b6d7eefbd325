"""Runs the queries that group loans by obligor.

An obligor's loans can lie in any partition, so these queries read the stored results and not the
partial sums.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ...models.capital.irb import QRRE_LIMIT
from ...schemas.config import RETAIL
from ...warehouse.duck import Connection, second_cursor
from ...warehouse.sql import load_sql
from ..job import Job


@contextmanager
def grouping_by_obligor(job: Job, connection: Connection) -> Iterator[None]:
    """Count the IRB obligors and check their loans' capital treatment on a background thread, while
    the `with` block runs.

    The results are the tables `eligibility` and `obligor_sets`.
    """
    with second_cursor(connection) as cursor, ThreadPoolExecutor(1) as thread:
        grouped = thread.submit(_group_by_obligor, job, cursor)
        yield
        grouped.result()


def _group_by_obligor(job: Job, connection: Connection) -> None:
    """Create DuckDB tables that count the IRB obligors, and the loans about whose PD, asset class
    or group the capital rules raise doubts.

    The doubts go into the table `eligibility`, and the counts into `obligor_sets`. A dry run leaves
    out the counts.
    """
    connection.execute(load_sql("summaries/irb_loans"))
    limits = {"retail": list(RETAIL), "card_limit": QRRE_LIMIT / (job.config.capital.eur_rate or 1)}
    connection.execute(f"CREATE TABLE eligibility AS {load_sql('summaries/eligibility')}", limits)
    if not job.brief:
        connection.execute(load_sql("summaries/obligor_sets"))
