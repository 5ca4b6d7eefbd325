"""Shares properties out among the loans that they secure, so that no value counts twice."""

import numpy as np
import pandas as pd

from ...engine.calibration.history import History
from ...models.calendar import day_number
from ...readers.faults import Note
from ...readers.request import Rule
from ...readers.series import refuse
from ...schemas.inputs import (
    COLLATERAL,
    EXCHANGE_RATES,
    REJECTED_ROWS,
    STORED_COLLATERAL,
    STORED_TAPE,
)
from ...schemas.quality import REJECTS
from ...schemas.sources import TableSource
from ...warehouse.folder import read_rows, write_query
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import loan_book
from ..stored import HISTORIES, read_histories
from .currencies import currency_rules, rates_table
from .intake import Intake, open_intake, records

_FACTS = ("collateral_value", "valuation_date", "region", "senior_claims")
_LIMIT = """if(balance IS NULL, NULL,
    greatest(greatest(balance, 0) + greatest(undrawn, 0), 0.01))"""


def allocate_collateral(job: Job) -> None:
    """A property, and the claims ahead on it, go to its loans in proportion to their limits.

    Each property is indexed by its own region and date. The tape then holds each loan's total as
    of today, in the region of its largest share.
    """
    if job.config.collateral is not None:
        with open_intake(job, "collateral") as intake:
            _allocate(intake, job.config.collateral, read_histories(job))


def _allocate(intake: Intake, source: TableSource, histories: dict[str, History]) -> None:
    job, connection = intake.job, intake.reader.connection
    late = Rule("valuation_date", f"valuation_date > DATE '{job.as_of}'", "is after the as-of date")
    reading = intake.read("collateral", source, COLLATERAL, late, *currency_rules(job, "currency"))
    connection.register("rates", rates_table(job))
    connection.register("links", reading.rows())
    links = (
        connection.sql(
            f"""SELECT links.* REPLACE (
                       links.collateral_value * coalesce(price, 1) AS collateral_value,
                       links.senior_claims * coalesce(price, 1) AS senior_claims),
                   if(rejected, NULL, segment) AS segment, rejected IS true AS rejected,
                   if(rejected, NULL, book.collateral_value) AS on_tape, {_LIMIT} AS weight
            FROM links LEFT JOIN {loan_book(job)} AS book USING (loan_id)
            LEFT JOIN rates ON code = upper(coalesce(links.currency, book.currency))
            ORDER BY links.file, links.line"""
        )
        .to_arrow_table()
        .to_pandas(date_as_object=False)
    )
    twice = links.duplicated(["loan_id", "collateral_id"], keep=False)
    refuse(links[twice], "collateral_id", "is listed twice for one loan")
    refuse(links[links["on_tape"] > 0], "loan_id", "has a collateral_value on the tape as well")
    strays = links["segment"].isna() & ~links["rejected"] & links["currency"].isna()
    if job.config.exchange_rates:  # Their currency is not known, and they get no share.
        links.loc[strays, ["collateral_value", "senior_claims"]] = np.nan
    for fact in _FACTS:
        by_property = links.groupby("collateral_id")[fact]
        refuse(
            links[by_property.transform("nunique") > 1], fact, "differs between a property's rows"
        )
        links[fact] = by_property.transform("first")

    links = _share_out(intake, links)
    _disclose_indexing(intake, links, histories)
    today = pd.Timestamp(job.as_of)
    links["valuation_date"] = links["valuation_date"].fillna(today)
    links["indexed_share"] = 0.0
    for name, rows in links.groupby("segment"):
        day = np.full(len(rows), day_number(job.as_of))
        value = histories[str(name)].value_at(rows, day)
        links.loc[rows.index, "indexed_share"] = value * rows["share"]
    intake.store(STORED_COLLATERAL, [links])

    # Claims ahead on one property cannot reach another.
    links["ahead"] = np.minimum(
        links["senior_claims"].fillna(0) * links["share"], links["indexed_share"]
    )
    by_loan = links.sort_values("indexed_share", kind="stable").groupby("loan_id")
    allocated = by_loan[["indexed_share", "ahead"]].sum()
    allocated["main_region"] = by_loan["region"].last()
    connection.register("allocated", allocated.reset_index())
    overwritten = connection.sql(
        f"""SELECT tape.* REPLACE (
                coalesce(indexed_share, collateral_value) AS collateral_value,
                if(ahead IS NULL, valuation_date, DATE '{job.as_of}') AS valuation_date,
                coalesce(main_region::VARCHAR, region) AS region,
                if(ahead IS NULL, senior_claims, greatest(ahead, senior_claims)) AS senior_claims)
            FROM {job.folder.numbered(STORED_TAPE)} AS tape LEFT JOIN allocated USING (loan_id)
            ORDER BY position""",
    )
    write_query(changed := intake.reader.scratch / "tape", job.stored_tape, overwritten, "NULL")
    changed.replace(job.folder.input(STORED_TAPE))


def _share_out(intake: Intake, links: pd.DataFrame) -> pd.DataFrame:
    """The links of the loans on the tape. A rejected loan keeps its share from the others."""
    on_tape, unweighed = links["segment"].notna(), links["weight"].isna()
    rejects = read_rows(intake.job.folder.record(REJECTS, "tape"), REJECTS)
    unnamed = any(row["loan_id"] is None for row in rejects)
    shared = links["collateral_id"].isin(links.loc[on_tape, "collateral_id"])
    reason = (
        "shares a property, and its balance is unknown as its row of the tape seems to be "
        "rejected. Mend that row"
    )
    refuse(links[shared & unweighed & (links["rejected"] | unnamed)], "loan_id", reason)
    if strays := int((~on_tape & ~links["rejected"]).sum()):
        message = (
            "Rows of the collateral file name loans that are not on the tape, and were not used."
        )
        intake.notes.append(Note("warning", "collateral_without_loan", message, strays))
    share = links["weight"] / links.groupby("collateral_id")["weight"].transform("sum")
    return links.assign(share=share)[on_tape].reset_index(drop=True)


def _disclose_indexing(intake: Intake, links: pd.DataFrame, histories: dict[str, History]) -> None:
    if undated := int(links["valuation_date"].isna().sum()):
        message = "Properties in the collateral file with no valuation date count as valued today."
        intake.notes.append(Note("warning", "collateral_undated", message, undated))
    for name, rows in links.groupby("segment"):
        prices = histories[str(name)].prices
        if prices and len(prices.regions) > 1:
            unknown = int((~rows["region"].isin(prices.regions[1:])).sum())
            message = f"{name}: properties with no region in the index follow the regions' mean."
            intake.notes += [Note("warning", "collateral_region", message, unknown)] * (unknown > 0)


SHARE_COLLATERAL = Step(
    "Share out collateral",
    allocate_collateral,
    needs=inputs(STORED_TAPE, REJECTED_ROWS, REJECTS, EXCHANGE_RATES) + HISTORIES,
    leaves=inputs(STORED_TAPE, STORED_COLLATERAL) + records("collateral"),
)
