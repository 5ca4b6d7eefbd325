"""The made-up bank's three months, and its settings in each of them."""

import tomllib
from datetime import date
from functools import cache
from pathlib import Path

MONTHS = SEPTEMBER, OCTOBER, NOVEMBER = date(2026, 9, 30), date(2026, 10, 31), date(2026, 11, 30)

CHANGES = {NOVEMBER: {"lgd = 0.43": "lgd = 0.46", "cost = 0.28": "cost = 0.26"}}
"""The lines of lgdflow.toml that the bank replaces, from each month on."""

OVERLAY_FILTERS = {
    "Floods": lambda loan: loan.region == "ND",
    "Tariffs": lambda loan: loan.currency != "GBP",
    "Island": lambda loan: loan.row["Entity"] == "Island" and loan.stage < 3,
    "Exporters": lambda loan: loan.row["Entity"] == "Island" and loan.currency == "EUR",
}
"""The filter of each overlay and stage override in lgdflow.toml, said again in Python."""


def configuration(month):
    """Return the text of lgdflow.toml as it stands in a month."""
    text = Path(__file__).with_name("lgdflow.toml").read_text()
    for since, lines in CHANGES.items():
        if since <= month:
            for old, new in lines.items():
                assert text.count(old) == 1, old
                text = text.replace(old, new)
    return text


@cache
def settings(month):
    """Return a month's settings as nested dictionaries."""
    return tomllib.loads(configuration(month))


def month_before(month):
    """Return the month that was run before this one, or None for the first."""
    return max((earlier for earlier in MONTHS if earlier < month), default=None)
