"""Sums the collateral file's properties by loan, and lays those figures over the tape's own."""

from collections.abc import Sequence
from datetime import date

from ..schemas.inputs import STORED_COLLATERAL
from .duck import file_literal
from .folder import Locate, RunFolder, scan_as
from .sql import load_sql

VALUATION = "collateral_value", "valuation_date"
SECURITY = *VALUATION, "region", "senior_claims"


def pledged_properties(folder: RunFolder, as_of: date, locate: Locate = file_literal) -> str:
    """Return SQL that sums the properties in the run's collateral file by loan."""
    files = filter(folder.has, [folder.input(STORED_COLLATERAL)])
    return f"""(
        WITH collateral AS {scan_as(STORED_COLLATERAL, *files, locate=locate)},
             run AS (SELECT DATE '{as_of}' AS as_of)
        FROM ({load_sql("properties")}))"""


def with_properties(
    tape: str,
    folder: RunFolder,
    as_of: date,
    names: Sequence[str] = SECURITY,
    locate: Locate = file_literal,
) -> str:
    """Return SQL for a tape's rows, in which the collateral file's figures replace the tape's.

    Only the columns `names` are replaced, and only where the collateral file has a figure for the
    loan.
    """
    if not folder.has(folder.input(STORED_COLLATERAL)):
        return tape
    cells = ", ".join(f"coalesce(pledged.{name}, tape.{name}) AS {name}" for name in names)
    return f"""(
        SELECT tape.* REPLACE ({cells}) FROM {tape} AS tape
        LEFT JOIN {pledged_properties(folder, as_of, locate)} AS pledged USING (loan_id))"""
