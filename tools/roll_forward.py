"""Rolls provisions and gross amounts forward from one month's close to another's."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TypedDict, cast

from ..models.months import parse_month
from ..schemas.errors import InputError
from ..schemas.findings.telling import warn
from ..steps.bring_forward.moves import movement_summaries_sql
from ..steps.close.periods import open_period, register_movement_lines
from ..warehouse.duck import connect, fetch
from ..warehouse.output import Output
from ..warehouse.sql import load_sql
from . import AnyPath


class RollForwardRow(TypedDict):
    """One line of a roll-forward, for one measure and one class of loans."""

    position: int
    """The line's place in the order of the lines."""
    measure: str
    """`provision` or `gross_amount`."""
    segment: str
    """The class of loans."""
    driver: str
    """The line's code, such as `opening`, `transfer_to_2`, `write_off` or `closing`."""
    line: str
    """The line's name in words."""
    stage_1: Decimal
    """The amount in stage 1."""
    stage_2: Decimal
    """The amount in stage 2."""
    stage_3: Decimal
    """The amount in stage 3."""
    poci: Decimal
    """The amount on loans that were credit-impaired when they were bought or made."""
    total: Decimal
    """The sum of the three stages and `poci`."""
    period_start: date
    """The month-end at which the period opens."""
    missing_runs: int
    """The number of month-ends in the period that have no run."""


def roll_forward(output: AnyPath, opening: str | date, closing: str | date) -> list[RollForwardRow]:
    """Return how provisions and gross amounts moved between two month-ends, by class and stage.

    The movement adds up the current runs of the months after `opening`, up to and including
    `closing`. You are warned if one of those runs is stale.

    Args:
        output: The project's output folder.
        opening: The month at whose end the period opens, such as `"2025-12"`.
        closing: The month at whose end the period closes.

    Returns:
        A `RollForwardRow` for each measure, class and line, as in the view `roll_forward`. The
        provisions come first, and then the gross amounts.

    Raises:
        InputError: Either month has no run, `closing` is not after `opening`, or the period's first
            run does not start from `opening`.
        LgdflowError: A run is lost.

    Example:
        >>> rows = lgdflow.roll_forward("demo-bank/out", "2026-10", "2026-11")
        >>> [rows[0][key] for key in ("measure", "segment", "line")]
        ['provision', 'Cards', 'Opening balance']
    """
    chain = Output.existing(Path(output)).chain()
    start = parse_month(opening)
    end = parse_month(closing)
    if end <= start:
        raise InputError(f"The closing month, {end:%Y-%m}, must be later than the opening one.")
    chain.require_whole()
    for month in (month for month in (start, end) if month not in chain.current):
        raise InputError(f"{output} has no run for {month:%Y-%m}. `lgdflow runs` lists them.")
    runs = [run for month, run in chain.current.items() if start < month <= end]
    if runs[0].manifest.previous_as_of != start:
        raise InputError(str(chain.why_stale(runs[0])))
    warn(*filter(None, map(chain.staleness, runs)))
    with connect() as connection:
        connection.execute(load_sql("macros"))
        register_movement_lines(connection)
        open_period(connection, "year", movement_summaries_sql(runs), start, end)
        return cast(list[RollForwardRow], fetch(connection, load_sql("summaries/roll_forward")))
