"""Stores partial sums for each part of the book, so that the summaries need not read the loans.

Each query in `sql/sums` groups one part's loans. Its measures are decimals or whole numbers, so
they add up to the same totals however the book was divided. The summaries see the rows of all the
parts together as `<name>_sums`.
"""

from collections import defaultdict
from collections.abc import Sequence

import pyarrow as pa

from ...schemas.loan_view import breakdown_columns, tape_columns
from ...schemas.loans import LOAN_RESULTS
from ...schemas.movement import AMOUNTS, POSTED_BY
from ...schemas.table import Kind
from ...warehouse.duck import Connection, identifier, literal
from ...warehouse.sql import load_sql, words_in
from ..job import Job
from .database import partition_cursor

SUMS = "scratch/sums"
"""The working folder of the partial sums, with one folder in it for each part of the book."""
_MOVEMENT_CELL = [
    *("status", "stage_from", "stage_to", "class_from", "class_to"),
    *POSTED_BY,
    *(f"previous_{name}" for name in POSTED_BY),
]
"""The columns by which the loans' movement is summed, for both the summaries and the journal."""
_FOR_VINTAGES = "origination_date", "maturity_date", "days_past_due"


def sums_of_results(job: Job) -> list[str]:
    """Return the names of the SQL queries that this run uses to subtotal each batch of loan results
    for the book's summaries.

    The queries are in `sql/sums`.
    """
    wanted = {
        **dict.fromkeys(("cube", "opening_postings", "overlays", "above_exposure"), True),
        **dict.fromkeys(("irb_cells", "scenarios", "checks"), not job.brief),
        "breakdowns": not job.brief and bool(job.config.report.breakdowns),
        "vintages": not job.brief and job.config.provision_basis == "cecl",
    }
    return [name for name in wanted if wanted[name]]


def tape_columns_needed(job: Job) -> list[str]:
    """Return the names of the tape's columns that are needed to subtotal the loans' results by
    vintage and by the report's breakdowns.
    """
    stored = tape_columns(job.config.tape.keep)
    shown = [stored[c.name].name for c in breakdown_columns(job.config) if c.name in stored]
    return list(dict.fromkeys([*_FOR_VINTAGES, *shown]))


def leave_loan_sums(
    job: Job, part: str, results: pa.Table, movement: pa.Table, overlays: pa.Table, tape: pa.Table
) -> None:
    """Subtotal one batch of loans' results, overlays and movement in provisions, and store the
    subtotals for the book's summaries to add up.

    `tape` has one row for each row of `results`.
    """
    loans = results.select(LOAN_RESULTS.names)
    for name, column in tape_columns(job.config.tape.keep).items():
        if column.name in tape.column_names:
            loans = loans.append_column(name, tape[column.name])
    leave_sums(job, part, sums_of_results(job), loans=loans, loan_overlays=overlays)
    if len(movement):
        leave_movement_sums(job, part, movement)


def leave_movement_sums(job: Job, part: str, movement: pa.Table) -> None:
    """Subtotal one batch of loans' movement, and store the subtotals as `movement`.

    An amount that is empty for the whole batch is not summed, and its subtotals are zero.
    """
    filled = [name for name in AMOUNTS if movement[name].null_count < len(movement)]
    with partition_cursor() as connection:
        connection.register("loan_movement", movement.select([*_MOVEMENT_CELL, *filled]))
        sums = "".join(f", amount({identifier(name)}) AS {identifier(name)}" for name in filled)
        cells = ", ".join(_MOVEMENT_CELL)
        found = _run(
            connection, f"SELECT {cells}, count(*) AS loans{sums} FROM loan_movement GROUP BY ALL"
        )
    zeros = pa.repeat(pa.scalar(0, Kind.TOTAL.arrow), len(found))
    columns = {name: found[name] for name in (*_MOVEMENT_CELL, "loans")}
    columns |= {name: found[name] if name in filled else zeros for name in AMOUNTS}
    leave_table(job, part, "movement", pa.table(columns))


def leave_sums(job: Job, part: str, queries: Sequence[str], **tables: pa.Table) -> None:
    """Run the named SQL queries that subtotal one batch of loans, and write each result to the
    run's scratch folder.

    The queries are in `sql/sums`, and see each of `tables` under its keyword's name. A query is
    shown only the columns that it names, since DuckDB takes time to plan for every column.
    """
    config = job.config
    settings = {
        "as_of": job.as_of,
        "first_month": not job.folder.previous.root.exists(),
        "basis": config.provision_basis,
        "year_starts": config.year_starts,
        "irb_segments": config.irb_segments,
        "scenario_count": len(config.scenario_weights),
    }
    with partition_cursor() as connection:
        for name, value in settings.items():
            connection.execute(f"SET VARIABLE {name} = ?", [value])
        for name in queries:
            query = load_sql(f"sums/{name}")
            if name == "breakdowns":
                query = f"WITH loan_groups AS {_loan_groups(job)} FROM ({query})"
            for table in tables.keys() & words_in(query):
                connection.register(table, _columns_named_in(query, tables[table]))
            leave_table(job, part, name, _run(connection, query))


def _columns_named_in(query: str, rows: pa.Table) -> pa.Table:
    """Return only those columns of a table that a query names, with or without quotation marks."""
    words = words_in(query)
    return rows.select([n for n in rows.column_names if n in words or identifier(n) in query])


def _run(connection: Connection, query: str) -> pa.Table:
    """Return a query's rows. They go through a table, or DuckDB would analyse the query twice."""
    connection.execute(f"CREATE OR REPLACE TEMP TABLE sums AS {query}")
    return connection.table("sums").to_arrow_table()


def leave_table(job: Job, part: str, name: str, sums: pa.Table) -> None:
    """Write one table of subtotals for one batch of loans to the run's scratch folder, to be added
    to the other batches' later.
    """
    (folder := job.folder.root / SUMS / part).mkdir(parents=True, exist_ok=True)
    with pa.OSFile(str(folder / name), "w") as file, pa.ipc.new_stream(file, sums.schema) as stream:
        stream.write_table(sums)


def open_sums(job: Job, connection: Connection, *names: str) -> None:
    """Make the named tables of subtotals available to SQL, each as a view `<name>_sums` that stacks
    the rows stored for every batch of loans.
    """
    parts = defaultdict(list)
    for path in sorted((job.folder.root / SUMS).glob("*/*")):
        if path.name in names:
            parts[path.name].append(pa.ipc.open_stream(path.read_bytes()).read_all())
    for name, tables in parts.items():
        connection.register(f"{name}_sums", pa.concat_tables(tables).combine_chunks())


def _loan_groups(job: Job) -> str:
    """Return SQL that gives each loan one row for each configured breakdown, with the loan's group.

    A breakdown by a date groups the loans by its year.
    """
    groups = []
    for place, column in enumerate(breakdown_columns(job.config)):
        value = (
            f"year({identifier(column.name)})"
            if column.kind is Kind.DATE
            else identifier(column.name)
        )
        groups.append(f"({place}, {literal(column.name.removeprefix('kept_'))}, {value}::VARCHAR)")
    results = ", ".join(LOAN_RESULTS.names)
    kind = "STRUCT(place INTEGER, breakdown VARCHAR, value VARCHAR)[]"
    return (
        f"(SELECT {results}, unnest([{', '.join(groups)}]::{kind}, recursive := true) FROM loans)"
    )
