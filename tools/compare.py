"""Compares a run with another run, or with a file of another system's results."""

from pathlib import Path
from typing import Any, cast

from ..readers.request import Request
from ..readers.series import refuse_rows
from ..readers.table import Reader
from ..schemas.errors import InputError
from ..schemas.findings.telling import warn
from ..schemas.loans import LOAN_RESULTS
from ..schemas.parameters import PARAMETERS
from ..schemas.summaries import CAPITAL_SUMMARY
from ..schemas.table import Column, Kind, Table
from ..warehouse.duck import Connection, fetch
from ..warehouse.manifest import StoredRun
from ..warehouse.output import find_run
from . import AnyPath
from .comparison import (
    ChangedValue,
    ColumnComparison,
    Comparison,
    LoanCounts,
    LoanDifference,
    TotalComparison,
)
from .single_file import ROLE, open_reader, source_of

_AMOUNTS = (
    "balance",
    "ead",
    "provision",
    "pool_provision",
    "ifrs9_provision",
    "cecl_provision",
    "basel_el",
    "rwa",
)
_AVERAGED = ("stage", "pd", "expected_lgd", "downturn_lgd", "regulatory_lgd")
_RESULTS_FILE = Table(
    "results",
    "",
    (
        Column("loan_id", Kind.TEXT, "", required=True),
        *(Column(name, Kind.AMOUNT, "", low=-1e15, high=1e15) for name in _AMOUNTS),
        *(Column(name, Kind.NUMBER if name == "stage" else Kind.RATE, "") for name in _AVERAGED),
    ),
)


def compare(
    output: AnyPath,
    first: str,
    second: AnyPath,
    *,
    tolerance: float = 1e-6,
    settings: dict[str, Any] | None = None,
) -> Comparison:
    """Compare a run, loan by loan, with another run or with a file of another system's results.

    Loans are matched by `loan_id`. A file needs that column and at least one of `balance`, `ead`,
    `provision`, `pool_provision`, `ifrs9_provision`, `cecl_provision`, `basel_el`, `rwa`, `stage`,
    `pd`, `expected_lgd`, `downturn_lgd` and `regulatory_lgd`.

    Args:
        output: The project's output folder.
        first: A run's id, a run's folder, or a month such as `"2026-11"`, which means that month's
            current run.
        second: Another run, named in the same way, or a file with a row for each loan.
        tolerance: The share of the first value by which the second may differ and still count as
            the same. Amounts that are within a cent always count as the same.
        settings: How to read the file, with the keys that describe a file in the configuration,
            such as `{"decimal": ","}`.

    Returns:
        A `Comparison`. Between two runs, it also has the whole book's totals, and the settings and
        parameters that changed.

    Raises:
        InputError: A run is unknown, or the file cannot be read, repeats a loan or has none of the
            columns.

    Example:
        >>> compared = lgdflow.compare("demo-bank/out", "2026-10", "2026-11")
        >>> compared["loans"]["in_both"] + compared["loans"]["only_in_second"]
        20000
        >>> len(compared["largest_differences"]), compared["changed_settings"]
        (10, [])
    """
    ours = find_run(Path(output), first)
    with open_reader() as reader:
        connection = reader.connection
        connection.execute(f"CREATE VIEW a AS FROM {ours.folder.scan(LOAN_RESULTS)}")
        if Path(second).is_file():
            theirs, columns, name = None, _load_file(reader, second, settings), str(second)
        else:
            theirs = find_run(Path(output), str(second))
            connection.execute(f"CREATE VIEW b AS FROM {theirs.folder.scan(LOAN_RESULTS)}")
            columns = [*_AMOUNTS, *_AVERAGED]
            name = theirs.manifest.run_id
        (loans,) = fetch(
            connection,
            """SELECT count(*) FILTER (a.loan_id = b.loan_id) AS in_both,
                      count(*) FILTER (b.loan_id IS NULL) AS only_in_first,
                      count(*) FILTER (a.loan_id IS NULL) AS only_in_second
               FROM a FULL JOIN b ON a.loan_id = b.loan_id""",
        )
        lead = "provision" if "provision" in columns else columns[0]
        largest = f"""
            SELECT loan_id, '{lead}' AS "column", a.{lead} AS first, b.{lead} AS second,
                   second - first AS difference
            FROM a JOIN b USING (loan_id) WHERE {_sql_values_differ(lead, tolerance)}
            ORDER BY abs(difference) DESC, loan_id LIMIT 10"""
        comparison: Comparison = {
            "compared": {"first": ours.manifest.run_id, "second": name},
            "loans": cast(LoanCounts, loans),
            "loans_in_both": [_compare_column(connection, c, tolerance) for c in columns],
            "largest_differences": cast(list[LoanDifference], fetch(connection, largest)),
        }
    if theirs is not None:
        comparison["whole_book"] = _compare_totals(ours, theirs)
        comparison["changed_settings"] = _changed_values(_settings(ours), _settings(theirs))
        comparison["changed_parameters"] = _changed_values(_parameters(ours), _parameters(theirs))
    return comparison


def _load_file(reader: Reader, file: AnyPath, settings: dict[str, Any] | None) -> list[str]:
    """Load another system's file of results by loan into DuckDB for comparison with a run, and
    return the names of the result columns that have values.

    The rows become the view `b`.
    """
    reading = reader.read(Request(ROLE, source_of(file, settings), _RESULTS_FILE))
    rows = reading.rows()
    warn(*reading.notes)
    places = rows.select(["loan_id", "file", "line"]).to_pandas()
    refuse_rows(places[places.duplicated("loan_id", keep=False)], "loan_id", "is repeated")
    columns = [name for name in (*_AMOUNTS, *_AVERAGED) if rows[name].null_count < len(rows)]
    if not columns:
        raise InputError(f"{file} has none of the columns {', '.join(_RESULTS_FILE.names[1:])}.")
    reader.connection.register("b", rows)
    return columns


def _sql_values_differ(column: str, tolerance: float) -> str:
    """Return a SQL condition that is true where a loan's value in a column differs between the two
    sets of results being compared.

    Those are the views `a` and `b`. The gap must exceed the tolerance, and for an amount a cent
    too. A missing value is a difference.
    """
    least = 0.0100001 if column in _AMOUNTS else 0
    allowed = f"greatest({least}, {float(tolerance)} * abs(a.{column}::DOUBLE))"
    return f"coalesce(abs(a.{column}::DOUBLE - b.{column}) > {allowed}, true)"


def _compare_column(connection: Connection, column: str, tolerance: float) -> ColumnComparison:
    """Return a column's sum or mean in each of two sets of loan results, with the difference and
    the number of loans on which the two disagree.

    Amounts are summed, and the other columns are averaged.
    """
    total = "sum({}::DECIMAL(38, 2))" if column in _AMOUNTS else "avg({})"
    (row,) = fetch(
        connection,
        f"""SELECT '{column}' AS "column", {total.format(f"a.{column}")} AS first,
                   {total.format(f"b.{column}")} AS second, second - first AS difference,
                   count(*) FILTER ({_sql_values_differ(column, tolerance)}) AS loans_that_differ
            FROM a JOIN b USING (loan_id)""",
    )
    return cast(ColumnComparison, row)


def _compare_totals(first: StoredRun, second: StoredRun) -> list[TotalComparison]:
    """Return the whole book's totals in each of two runs, and their differences."""
    a, b = (run.folder.results(CAPITAL_SUMMARY)[0] for run in (first, second))
    totals = (
        "loans",
        "balance",
        "ead",
        "provision",
        "overlay",
        "basel_el",
        "shortfall",
        "excess",
        "rwa",
    )
    return [{"name": n, "first": a[n], "second": b[n], "difference": b[n] - a[n]} for n in totals]


def _changed_values(first: dict[str, Any], second: dict[str, Any]) -> list[ChangedValue]:
    """Return each name whose value differs between two dictionaries, with both its values."""
    names = [name for name in first | second if first.get(name) != second.get(name)]
    return [{"name": name, "first": first.get(name), "second": second.get(name)} for name in names]


def _parameters(run: StoredRun) -> dict[str, Any]:
    """Return a run's parameters by dotted name, leaving out those of single regions."""
    return {
        ".".join(filter(None, (row["segment"], row["seniority"], row["name"]))): row["value"]
        for row in run.folder.results(PARAMETERS)
        if row["region"] is None
    }


def _settings(run: StoredRun) -> dict[str, Any]:
    """Return a run's configuration by dotted key."""
    return _flatten(run.manifest.config.model_dump(mode="json"))


def _flatten(tree: Any, path: str = "") -> dict[str, Any]:
    """Flatten nested settings into one dictionary by dotted key, numbering the tables in a list."""
    if isinstance(tree, list) and tree and isinstance(tree[0], dict):
        tree = dict(enumerate(tree))
    if not isinstance(tree, dict):
        return {path.lstrip("."): tree}
    return {
        key: value
        for name, branch in tree.items()
        for key, value in _flatten(branch, f"{path}.{name}").items()
    }
