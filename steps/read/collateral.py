"""Reads the collateral file, and shares its properties among the loans that they secure."""

import numpy as np
import pandas as pd

from ...engine.calibration.history import History
from ...readers.request import Rule
from ...readers.series import refuse_rows
from ...schemas.findings import finding
from ...schemas.inputs import (
    COLLATERAL,
    EXCHANGE_RATES,
    STORED_COLLATERAL,
)
from ...schemas.quality import REJECTS
from ...schemas.sources import TableSource
from ...warehouse.folder import read_rows
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import LOAN_BOOK, loan_book
from ..stored import HISTORIES, read_histories
from .currencies import currency_rules, rates_table
from .intake import Intake, intake_records, open_intake

_PROPERTY_FIELDS = ("collateral_value", "valuation_date", "region", "senior_claims")
"""The fields that describe a property, and so must agree between its rows."""
_LIMIT = """if(balance IS NULL, NULL,
    greatest(greatest(balance, 0) + greatest(undrawn, 0), 0.01))"""
"""SQL for a loan's limit, drawn plus undrawn. It is at least a cent, so every loan gets a share."""


def read_collateral(job: Job) -> None:
    """Read and store the collateral file, with each loan's share of each property.

    A property, and the senior claims on it, are shared among its loans in proportion to their
    limits, which are their drawn plus undrawn amounts.
    """
    if job.config.collateral is not None:
        with open_intake(job, "collateral") as intake:
            _store_links(intake, job.config.collateral, read_histories(job))


def _store_links(intake: Intake, source: TableSource, histories: dict[str, History]) -> None:
    """Read, check and store the collateral file's links between loans and properties.

    Amounts are converted into the run's currency. The file is refused if it repeats a link, if a
    property's rows disagree, or if a loan also has a collateral value on the tape.
    """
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
    refuse_rows(links[twice], "collateral_id", "is listed twice for one loan")
    refuse_rows(
        links[links["on_tape"] > 0], "loan_id", "has a collateral_value on the tape as well"
    )
    strays = links["segment"].isna() & ~links["rejected"] & links["currency"].isna()
    # A row that has neither a loan nor a currency cannot be converted. It gets no share anyway.
    if job.config.exchange_rates:
        links.loc[strays, ["collateral_value", "senior_claims"]] = np.nan
    for field in _PROPERTY_FIELDS:
        by_property = links.groupby("collateral_id")[field]
        refuse_rows(
            links[by_property.transform("nunique") > 1], field, "differs between a property's rows"
        )
        links[field] = by_property.transform("first")

    links = _add_shares(intake, links)
    _warn_of_missing_dates_and_regions(intake, links, histories)
    intake.store(STORED_COLLATERAL, [links])


def _add_shares(intake: Intake, links: pd.DataFrame) -> pd.DataFrame:
    """Return the links of the accepted loans, each with the loan's share of the property.

    A rejected loan still takes its share, so that rejecting it changes no other loan. The file is
    therefore refused if such a loan shares a property and its balance cannot be read.
    """
    on_tape, limit_unknown = links["segment"].notna(), links["weight"].isna()
    rejects = read_rows(intake.job.folder.record(REJECTS, "tape"), REJECTS)
    unnamed = any(row["loan_id"] is None for row in rejects)
    shared = links["collateral_id"].isin(links.loc[on_tape, "collateral_id"])
    reason = (
        "shares a property, and its balance is unknown as its row of the tape seems to be "
        "rejected. Mend that row"
    )
    refuse_rows(links[shared & limit_unknown & (links["rejected"] | unnamed)], "loan_id", reason)
    if strays := int((~on_tape & ~links["rejected"]).sum()):
        message = "The collateral file names loans that are not on the tape. Their rows are unused."
        intake.notes.append(
            finding("collateral_without_loan", message, strays, subject="collateral")
        )
    share = links["weight"] / links.groupby("collateral_id")["weight"].transform("sum")
    return links.assign(share=share)[on_tape].reset_index(drop=True)


def _warn_of_missing_dates_and_regions(
    intake: Intake, links: pd.DataFrame, histories: dict[str, History]
) -> None:
    """Warn of properties that have no valuation date, or no region in the price index."""
    if undated := int(links["valuation_date"].isna().sum()):
        message = "Properties in the collateral file with no valuation date count as valued today."
        intake.notes.append(finding("collateral_undated", message, undated))
    for name, rows in links.groupby("segment"):
        prices = histories[str(name)].prices
        if not prices or len(prices.regions) <= 1:
            continue
        if unknown := int((~rows["region"].isin(prices.regions[1:])).sum()):
            message = (
                "Some properties have no region that is in the price index, so they follow the "
                "mean of the regions."
            )
            intake.notes.append(finding("collateral_region", message, unknown, segment=str(name)))


READ_COLLATERAL = Step(
    "Read the collateral file",
    read_collateral,
    needs=[*LOAN_BOOK, *HISTORIES, *inputs(REJECTS, EXCHANGE_RATES)],
    leaves=inputs(STORED_COLLATERAL) + intake_records("collateral"),
)
