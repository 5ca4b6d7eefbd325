"""The made-up bank's rating scale, PD curves, repayment schedules and individual assessments."""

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
    """Return the letter of the grade nearest to each PD, or null for a loan that is not `rated`."""
    return pa.array([*GRADES]).take(pa.array(_nearest_grade(chance), mask=~rated))


def grade_pds(chance: Floats) -> Floats:
    """Round each PD to the PD of the nearest grade on the made-up rating scale."""
    return np.array([*GRADES.values()])[_nearest_grade(chance)]


def _nearest_grade(chance: Floats) -> Integers:
    """Return the index in the made-up rating scale of the grade whose PD is nearest to each PD.

    Nearness is measured in logarithms.
    """
    logs = np.log([*GRADES.values()])
    return np.searchsorted((logs[1:] + logs[:-1]) / 2, np.log(chance))


def write_curves(path: Path) -> None:
    """Write a CSV file of each made-up grade's cumulative PD for years 1 to 10."""
    years, rows = np.arange(1, 11), []
    for grade, first in GRADES.items():
        yearly = _TOWARDS * (first / _TOWARDS) ** (0.85 ** (years - 1))
        cumulative = (1 - np.cumprod(1 - yearly)).round(6)
        rows.append(pd.DataFrame({"grade": grade, "year": years, "cumulative_pd": cumulative}))
    pd.concat(rows).to_csv(path, index=False)


def schedules(loan_id: pa.Array, balance: Floats, maturity: Integers) -> pa.Table:
    """Return made-up repayment schedules: 30% a year before maturity, and the rest at maturity."""
    early = (0.3 * balance).round(2)
    return pa.table(
        {
            "loan_id": pa.concat_arrays([loan_id] * 2),
            "date": month_ends(np.r_[maturity - 12, maturity]),
            "principal": np.r_[early, (balance.round(2) - early).round(2)],
        }
    )


def assessments(loan_id: pa.Array, balance: Floats, now: int) -> pa.Table:
    """Return made-up individual assessments of defaulted loans, with two outcomes for each.

    A sale as a going concern recovers 80% after nine months, and has a weight of 60%. Otherwise a
    liquidation recovers 35% after two years.
    """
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
