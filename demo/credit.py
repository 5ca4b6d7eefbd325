"""The made-up bank's rating scale for firms, their schedules, and its assessed defaults."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ..models.domain import Flags, Floats, Integers
from .economy import month_ends

GRADES = {
    "A": 0.001,
    "B": 0.002,
    "C": 0.004,
    "D": 0.008,
    "E": 0.016,
    "F": 0.035,
    "G": 0.08,
    "H": 0.2,
}
"""Each grade's one-year PD."""
_TOWARDS = 0.015
"""The yearly PD that all grades drift to."""


def grades(chance: Floats, rated: Flags) -> pa.Array:
    return pa.array([*GRADES]).take(pa.array(_nearest(chance), mask=~rated))


def grade_pds(chance: Floats) -> Floats:
    return np.array([*GRADES.values()])[_nearest(chance)]


def _nearest(chance: Floats) -> Integers:
    logs = np.log([*GRADES.values()])
    return np.searchsorted((logs[1:] + logs[:-1]) / 2, np.log(chance))


def write_curves(path: Path) -> None:
    years, rows = np.arange(1, 11), []
    for grade, first in GRADES.items():
        yearly = _TOWARDS * (first / _TOWARDS) ** (0.85 ** (years - 1))
        cumulative = (1 - np.cumprod(1 - yearly)).round(6)
        rows.append(pd.DataFrame({"grade": grade, "year": years, "cumulative_pd": cumulative}))
    pd.concat(rows).to_csv(path, index=False)


def schedules(loan_id: pa.Array, balance: Floats, maturity: Integers) -> pa.Table:
    """Three tenths a year before maturity, and the rest at it."""
    early = (0.3 * balance).round(2)
    return pa.table(
        {
            "loan_id": pa.concat_arrays([loan_id] * 2),
            "date": month_ends(np.r_[maturity - 12, maturity]),
            "principal": np.r_[early, (balance.round(2) - early).round(2)],
        }
    )


def assessments(loan_id: pa.Array, balance: Floats, now: int) -> pa.Table:
    """A sale as a going concern within a year, or else a slower liquidation."""
    outcomes = (("sale", 0.6, 9, 0.8), ("liquidation", 0.4, 24, 0.35))
    return pa.concat_tables(
        pa.table(
            {
                "loan_id": loan_id,
                "outcome": pa.repeat(pa.scalar(name), len(balance)),
                "weight": np.full(len(balance), weight),
                "date": month_ends(np.full(len(balance), now + months)),
                "amount": (share * balance).round(-2),
            }
        )
        for name, weight, months, share in outcomes
    )
