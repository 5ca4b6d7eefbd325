"""Loads the package's .sql files, and fills in the parts that are generated from Python."""

import re
from functools import cache
from pathlib import Path

from ..models.capital.pd_bands import FINEST
from ..schemas.movement import AMOUNTS, DRIVERS

SQL = Path(__file__).parent.parent / "sql"


def _sum_of_drivers(part: str) -> str:
    """Return a SQL expression that adds up the causes of change in provisions that belong to one
    column of FINREP template F 12.01.
    """
    return " + ".join(f'"{name}"' for name, driver in DRIVERS.items() if driver.finrep == part)


_EDGES = (f"WHEN pd < {band.high}e-2 - 1e-14 THEN {band.row_code}" for band in FINEST[:-2])
_PARTS = {
    "pd_band_cases": f"WHEN defaulted THEN {FINEST[-1].row_code} {' '.join(_EDGES)} "
    f"ELSE {FINEST[-2].row_code}",
    "irb_cell": "hash(segment, approach, exposure_class, firm_size, "
    "pd_band(regulatory_pd, defaulted), sme_support > 0, ltv IS NOT NULL)",
    "driver_columns": ", ".join(f'"{name}"' for name in DRIVERS),
    "amount_names": ", ".join(f"'{name}'" for name in AMOUNTS),
    "driver_names": ", ".join(f"'{name}'" for name in DRIVERS),
    **{f"{driver.finrep}_drivers": _sum_of_drivers(driver.finrep) for driver in DRIVERS.values()},
}
"""The SQL that replaces each `{{name}}` in a file."""


@cache
def words_in(sql: str) -> frozenset[str]:
    """Return the words of a query, among which are the tables and the columns that it names."""
    return frozenset(re.findall(r"\w+", sql))


@cache
def load_sql(name: str) -> str:
    """Return the text of `sql/<name>.sql`, with each `{{…}}` placeholder filled in."""
    text = (SQL / f"{name}.sql").read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda found: _PARTS[found[1]], text)
