"""Reads each loan's contract from its row of the tape: how long it lives and how it is repaid."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.calendar import DAYS_PER_YEAR, day_number, last_days, month_number, month_numbers
from ..models.domain import Flags, Floats, Integers
from ..models.pairs import Pairs
from ..models.provisions.exposure import BULLET, SCHEDULE
from ..schemas.tape import REPAYMENTS
from .arrays import NO_DATE, texts
from .tape import TapeRows

OVERDUE_LIFE = 12
"""The months of life that are assumed for a performing loan that is past its maturity."""


def final_date(tape: TapeRows) -> Integers:
    """Return the later of each loan's maturity date and its last scheduled repayment.

    The result is in days since 1970, or `NO_DATE` for a loan with neither.
    """
    return np.maximum(tape.days("maturity_date"), tape.days("last_repayment"))


def age(tape: TapeRows) -> Integers:
    """Return the months since each loan was made, or 0 where that is not known."""
    made = tape.days("origination_date")
    return np.where(made == NO_DATE, 0, month_number(tape.as_of) - month_numbers(made))


def contract(
    tape: TapeRows, balance: Floats, defaulted: Flags, behavioural_life: float
) -> dict[str, NDArray[Any]]:
    """Return each loan's remaining life and terms of repayment, as fields of `Loans`.

    A loan with no maturity date lives for `behavioural_life` years, and one that is past its
    maturity for twelve months. Each fallback is marked on `tape`.
    """
    due = final_date(tape)
    undated, dated = due == NO_DATE, due > day_number(tape.as_of)
    month = month_numbers(due)
    assumed = np.where(undated, round(12 * behavioural_life), OVERDUE_LIFE)
    days = np.where(dated & (due != last_days(month)), due - last_days(month - 1), np.inf)
    planned = ~tape.absent("repayment_plan")
    repayment = np.where(undated | dated, tape.codes("repayment", REPAYMENTS, BULLET), BULLET)
    repayment = np.where(planned, SCHEDULE, repayment)
    life = np.where(dated, month - month_number(tape.as_of), assumed)
    balloon = tape.numbers("balloon", 0)

    plan = texts(tape.table["repayment_plan"])
    pairs, formula = Pairs.parse(plan, tape.numbers("exchange_rate", 1)), repayment < BULLET
    tape.mark("no_maturity", undated & ~defaulted)
    tape.mark("past_maturity", ~undated & ~dated & ~defaulted)
    tape.mark("no_repayment", tape.absent("repayment") & dated & ~planned & ~defaulted)
    mismatch = np.abs(pairs.total(pairs.second) - balance) > 0.01 * balance + 1
    tape.mark("schedule_mismatch", planned & mismatch & ~defaulted)
    tape.mark("balloon_above_balance", formula & (balloon > balance) & ~defaulted)
    return {
        "remaining_months": life,
        "last_month": np.minimum(days / (DAYS_PER_YEAR / 12), 1),
        "repayment": repayment,
        "payment_months": tape.numbers("payment_months", 1).astype(np.int64),
        "amortising_months": formula * _amortising_months(tape, due, life, dated),
        "balloon": formula * np.minimum(balloon, balance),
        "repayment_plan": plan,
    }


def _amortising_months(tape: TapeRows, due: Integers, life: Integers, dated: Flags) -> Integers:
    """Return how many of each loan's last months follow its interest-only period.

    The result is 0 for a loan with no such period, which means that all months repay principal.
    Instalments fall on the maturity's day of the month, and at least the last one repays principal.
    """
    if tape.absent("interest_only_until").all():
        return np.zeros_like(life)
    until = tape.days("interest_only_until")
    month = month_numbers(until)
    day_due = np.where(dated, due - last_days(month_numbers(due) - 1), 31)
    before_it = (until - last_days(month - 1) < day_due) & (until != last_days(month))
    free = month - before_it - month_number(tape.as_of)
    return np.where(until == NO_DATE, 0, np.maximum(life - free, 1))
