"""Sums the loans' provisions on the pool basis over pools of like loans."""

import pyarrow as pa
import pyarrow.parquet as pq

from ...engine.arrays import numbers
from ...engine.pooling import pool_members
from ...engine.segment_model import by_segment
from ...schemas.loans import LOAN_RESULTS, POOLS
from ...warehouse.folder import write_query
from ...warehouse.sql import load_sql
from ..graph import Step, results
from ..job import Job
from ..stored import MODELS, models_of


def sum_pools(job: Job) -> None:
    members = []
    for part in job.folder.parts(LOAN_RESULTS):
        stored = pq.ParquetFile(part).read()
        for model, places in by_segment(models_of(job), stored):
            rows = stored.take(places)
            provision = numbers(rows["pool_provision"])
            members.append(pool_members(model, model.stored_loans(rows), provision))
    with job.connect() as connection:
        connection.register("pool_members", pa.concat_tables(members))
        write_query(job.folder.result(POOLS), POOLS, connection.sql(load_sql("summaries/pools")))


SUM_POOLS = Step("Sum the pools", sum_pools, [*MODELS, *results(LOAN_RESULTS)], results(POOLS))
