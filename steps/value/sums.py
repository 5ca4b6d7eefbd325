"""Stores partial sums for each part of the book, so that the summaries need not read the loans.

Each query in `sql/sums` groups one part's loans. Its measures are decimals or whole numbers, so
they add up to the same totals however the book was divided. The summaries see the rows of all the
parts together as `<name>_sums`.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import pyarrow as pa

from ...schemas.loan_view import breakdown_columns, tape_columns
from ...schemas.loans import LOAN_RESULTS
from ...schemas.table import Kind
from ...warehouse.duck import Connection, identifier, literal
from ...warehouse.sql import load_sql
from ..job import Job
from .database import partition_cursor

SUMS = "scratch/sums"
"""The working folder of the partial sums, with one folder in it for each part of the book."""
OF_MOVEMENT = "movement_summary", "postings"
"""The names of the queries that sum the loans' movement."""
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
    queries, tables = sums_of_results(job), {"loans": loans, "loan_overlays": overlays}
    if "breakdowns" in queries:
        tables["loan_groups"] = _loan_groups(job)
    if len(movement):
        queries, tables["loan_movement"] = [*queries, *OF_MOVEMENT], movement
    leave_sums(job, part, queries, **tables)


def leave_sums(job: Job, part: str, queries: Sequence[str], **tables: pa.Table | str) -> None:
    """Run the named SQL queries that subtotal one batch of loans, and write each result to the
    run's scratch folder.

    The queries are in `sql/sums`. Each of `tables` is an Arrow table or SQL, and the queries see it
    under its keyword's name.
    """
    config, loans = job.config, tables.get("loans")
    settings = {
        "as_of": job.as_of,
        "basis": config.provision_basis,
        "year_starts": config.year_starts,
        "irb_segments": config.irb_segments,
        "scenario_count": len(config.scenario_weights),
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
            if isinstance(loans, pa.Table) and name not in OF_MOVEMENT:
                connection.register("loans", _columns_named_in(name, loans))
            # The rows go through a table, because DuckDB would otherwise analyse the query twice.
            connection.execute(f"CREATE TEMP TABLE {name}_sums AS {load_sql(f'sums/{name}')}")
            leave_table(job, part, name, connection.table(f"{name}_sums").to_arrow_table())


def _columns_named_in(query: str, loans: pa.Table) -> pa.Table:
    """Return only those columns of the loans that a query in `sql/sums` names.

    DuckDB takes time to plan for every column that it is shown, whether or not it reads it.
    """
    if query == "breakdowns":  # It reaches the loans through a view that names them all.
        return loans
    words = {*re.findall(r"\w+", load_sql(f"sums/{query}"))}
    return loans.select([name for name in loans.column_names if name in words])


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
