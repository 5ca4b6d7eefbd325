"""The package's .sql files."""

import re
from functools import cache
from pathlib import Path

from ..schemas.loans import DRIVERS

SQL = Path(__file__).parent.parent / "sql"


def _sum_of(part: str) -> str:
    return " + ".join(f'"{name}"' for name, driver in DRIVERS.items() if driver.finrep == part)


_PARTS = {
    "driver_columns": ", ".join(f'"{name}"' for name in DRIVERS),
    "driver_names": ", ".join(f"'{name}'" for name in DRIVERS),
    **{f"{driver.finrep}_drivers": _sum_of(driver.finrep) for driver in DRIVERS.values()},
}


@cache
def load_sql(name: str) -> str:
    """The text of `sql/<name>.sql`, with the lists of drivers filled in where it has `{{…}}`."""
    text = (SQL / f"{name}.sql").read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda found: _PARTS[found[1]], text)
