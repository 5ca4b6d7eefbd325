"""Reads the entries of the write-off file, for every month that the run covers."""

from dataclasses import replace
from datetime import date

import pandas as pd

from ...models.months import month_end, month_range
from ...readers.faults import FaultsError
from ...readers.parts import for_month
from ...readers.request import Rule
from ...schemas.errors import InputError, MissingInputError, listed
from ...schemas.findings import finding
from ...schemas.inputs import WRITE_OFFS
from ...schemas.sources import TableSource
from .currencies import currency_rules
from .intake import Intake

_KINDS = {"writeoff": "write_off", "reversal": "reversal", "recovery": "recovery", "sale": "sale"}
_IDENTITY = ["loan_id", "date", "kind", "amount"]


def read_write_offs(intake: Intake, source: TableSource) -> pd.DataFrame:
    """Return the write-off file's entries up to the as-of date, with their kinds standardised.

    If each month has a file of its own, those of the months that have had no run since the previous
    one are read too. An entry that several months' files repeat is taken once.
    """
    job = intake.job
    previous = job.previous_runs.previous
    first = month_end(previous.manifest.as_of, 1) if previous else job.as_of
    months = {repr(for_month(source, month)): month for month in month_range(first, job.as_of)}
    files, missing = [], []
    for month in reversed(months.values()):
        try:
            files.append(_read_month(intake, source, month))
        except InputError as error:
            # If all months share one file, the month's sheet or member is what is missing.
            shared = "{as_of" not in str(source.path) and not isinstance(error, FaultsError)
            if month == job.as_of or not (shared or isinstance(error, MissingInputError)):
                raise
            missing.append(month)
    rows = pd.concat(files, ignore_index=True).drop_duplicates([*_IDENTITY, "copy"])
    for month in sorted(missing):
        # A quarter's file may bear the name of its last month, and hold the entries of all three.
        covered = bool((rows["date"] + pd.offsets.MonthEnd(0) == pd.Timestamp(month)).any())
        message = f"There is no file of write-offs for {month:%Y-%m}, which this run covers."
        intake.notes.append(
            finding("missing_write_off_files", message, subject="write_offs", routine=covered)
        )
    return rows


def _read_month(intake: Intake, source: TableSource, month: date) -> pd.DataFrame:
    """Return the entries up to the as-of date in one month's file, with identical ones numbered.

    An unknown `kind` gives a warning and is not a fault, since the column may say "full" or
    "partial". Only the entries of the run's month need an exchange rate.
    """
    job = intake.job
    priced = [
        Rule(rule.field, f"({rule.condition}) AND last_day(date) = '{job.as_of}'", rule.reason)
        for rule in currency_rules(job, "currency")
        if job.config.exchange_rates
    ]
    reader = replace(intake.reader, as_of=month)
    reading = intake.read("write_offs", source, WRITE_OFFS, *priced, reader=reader)
    rows: pd.DataFrame = reading.rows().to_pandas(date_as_object=False)
    later = rows["date"] > pd.Timestamp(job.as_of)
    if later.any() and source.monthly:
        message = (
            "The month's file has write-offs of a later date than the as-of date. They count "
            "only if a later month's file has them."
        )
        intake.notes.append(
            finding("later_entries", message, int(later.sum()), subject="write_offs")
        )
    rows = rows[~later]
    kinds = (
        rows["kind"].astype("str").str.lower().str.replace(r"[\s_-]", "", regex=True).map(_KINDS)
    )
    if len(unknown := rows["kind"][kinds.isna()].dropna()):
        message = (
            "Entries of an unknown kind count as write-offs. The file has "
            f"{listed(map(repr, unknown.unique()), 5)}."
        )
        intake.notes.append(
            finding("unknown_entry_kind", message, len(unknown), subject="write_offs")
        )
    rows = rows.assign(kind=kinds)
    return rows.assign(copy=rows.groupby(_IDENTITY, dropna=False).cumcount())
