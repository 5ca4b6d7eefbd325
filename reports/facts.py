"""Gathers the rows from which the report and the workbook are made."""

from typing import Any

from ..schemas.results import results_by
from ..warehouse.database import open_run
from ..warehouse.duck import fetch
from ..warehouse.manifest import StoredRun
from ..warehouse.sql import SQL, load_sql

Rows = list[dict[str, Any]]
Facts = dict[str, Rows]
_OF_IRB = ("rwa", "provision", "provision_defaulted")


def gather(run: StoredRun) -> Facts:
    """Load all the data for a run's report, as a dictionary from each result table's or SQL query's
    name to its rows.

    They are each stored result that has no `loan_id`, and the result of each query in sql/report.
    Results with a `loan_id` are left out so that the report cannot show a borrower.
    """
    names = sorted(path.stem for path in (SQL / "report").glob("*.sql"))
    queries = {name: load_sql(f"report/{name}") for name in names}
    with open_run(run, " ".join(queries.values())) as connection:
        cards, segments = run.manifest.lgd_models, run.manifest.config.segments
        on_property = [name for name, s in segments.items() if cards[s.lgd_model].on_property]
        connection.execute(
            "CREATE TABLE property_segments AS SELECT unnest(?::VARCHAR[]) AS segment",
            [on_property],
        )
        tables = results_by(run.manifest.config.journal.by)
        facts = {t.name: run.folder.results(t) for t in tables if "loan_id" not in t.names}
        for row in facts["capital_summary"]:  # Format 1 had only IRB segments.
            row |= {f"irb_{n}": row[n] for n in _OF_IRB if row[f"irb_{n}"] is None}
        return facts | {name: fetch(connection, query) for name, query in queries.items()}
