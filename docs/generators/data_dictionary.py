"""The reference page of the warehouse's views and their columns."""

from lgdflow.schemas.loan_view import loan_view
from lgdflow.schemas.loans import LOAN_RESULTS
from lgdflow.schemas.results import DERIVED, RESULTS, RUNS

from .markup import table

TITLE = "Data dictionary"
OPENING = """\
This page lists the views of `warehouse.duckdb`, with the comments that they carry there.
[Queries](../guides/queries.md) shows how to use them.

Each view shows the current run of every month. It has a twin, `all_<view>`, which also shows the
runs that were replaced. Every view begins with the columns `run_id` and `as_of`. Rates are
fractions, so 0.05 is 5%. The tables behind the views, in the schema `store`, are not a public
interface."""


def sections():
    """Yield a section for each view."""
    for view in (RUNS, loan_view(), *RESULTS, *DERIVED):
        own = [c for c in view.columns if view.name != "loans" or c not in LOAN_RESULTS.columns]
        rows = [[f"`{column.name}`", column.kind.sql, column.doc] for column in own]
        yield f"## {view.name}\n\n{view.doc}\n\n" + table(["Column", "Type", "Meaning"], rows)
