"""The partial sums that each part of the loans leaves, so that the summaries need not read loans.

Each query in sql/sums groups one part's loans. Its measures are decimals or whole numbers, so they
add up to the same however the book was divided. The summaries see all parts as `<name>_sums`.
"""

from collections import defaultdict
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.loan_view import breakdown_columns, tape_columns
from ...schemas.loans import LOAN_RESULTS
from ...schemas.table import Kind
from ...warehouse.duck import Connection, identifier, literal
from ...warehouse.sql import load_sql
from ..job import Job
from .database import partition_cursor

SUMS = "scratch/sums"
OF_RESULTS = (
    *("cube", "irb_cells", "scenarios", "opening_postings", "overlays", "above_exposure"),
    *("unknown_regions", "eligibility", "checks", "breakdowns", "vintages"),
)
OF_MOVEMENT = "movement_summary", "postings"
_FOR_VINTAGES = "origination_date", "maturity_date", "days_past_due"


def tape_columns_needed(job: Job) -> list[str]:
    """Return the stored tape's columns that the sums group by."""
    stored = tape_columns(job.config.tape.keep)
    shown = [stored[c.name].name for c in breakdown_columns(job.config) if c.name in stored]
    return list(dict.fromkeys([*_FOR_VINTAGES, *shown]))


def leave_loan_sums(
    job: Job, part: str, results: pa.Table, movement: pa.Table, overlays: pa.Table, tape: pa.Table
) -> None:
    """Leave every sum of one part. `tape` has a row for each row of `results`."""
    loans = results.select(LOAN_RESULTS.names)
    for name, column in tape_columns(job.config.tape.keep).items():
        if column.name in tape.column_names:
            loans = loans.append_column(name, tape[column.name])
    queries = (*OF_RESULTS, *OF_MOVEMENT) if len(movement) else OF_RESULTS
    tables = {"loans": loans, "loan_movement": movement, "loan_overlays": overlays}
    leave_sums(job, part, queries, **tables, loan_groups=_loan_groups(job))


def leave_sums(job: Job, part: str, queries: Sequence[str], **tables: pa.Table | str) -> None:
    """Run these queries of sql/sums on `tables`, which are rows or SQL, and leave their results."""
    config = job.config
    settings = {
        "as_of": job.as_of,
        "basis": config.provision_basis,
        "year_starts": config.year_starts,
        "irb_segments": config.irb_segments,
    }
    with partition_cursor() as connection:
        for name, value in settings.items():
            connection.execute(f"SET VARIABLE {name} = ?", [value])
        for name, rows in tables.items():
            if isinstance(rows, str):
                connection.execute(f"CREATE TEMP VIEW {name} AS FROM {rows}")
            else:
                connection.register(name, rows)
        for name in queries:
            leave_table(job, part, name, connection.sql(load_sql(f"sums/{name}")).to_arrow_table())


def leave_table(job: Job, part: str, name: str, sums: pa.Table) -> None:
    (folder := job.folder.root / SUMS / part).mkdir(parents=True, exist_ok=True)
    pq.write_table(sums, folder / name, use_dictionary=False, write_statistics=False)


def open_sums(job: Job, connection: Connection, *names: str) -> None:
    """Make a view `<name>_sums` of all parts' rows, for each of these names."""
    parts = defaultdict(list)
    for path in sorted((job.folder.root / SUMS).glob("*/*")):
        if path.name in names:
            parts[path.name].append(pq.ParquetFile(path).read())
    for name, tables in parts.items():
        connection.register(f"{name}_sums", pa.concat_tables(tables).combine_chunks())


def _loan_groups(job: Job) -> str:
    """Return SQL for a row for each loan in each breakdown. A date counts by its year."""
    groups = []
    for place, column in enumerate(breakdown_columns(job.config)):
        value = (
            f"year({identifier(column.name)})"
            if column.kind is Kind.DATE
            else identifier(column.name)
        )
        groups.append(f"({place}, {literal(column.name.removeprefix('kept_'))}, {value}::VARCHAR)")
    results = ", ".join(LOAN_RESULTS.names)
    if not groups:
        return f"(SELECT {results}, 0 AS place, '' AS breakdown, '' AS value FROM loans LIMIT 0)"
    kind = "STRUCT(place INTEGER, breakdown VARCHAR, value VARCHAR)[]"
    return (
        f"(SELECT {results}, unnest([{', '.join(groups)}]::{kind}, recursive := true) FROM loans)"
    )
