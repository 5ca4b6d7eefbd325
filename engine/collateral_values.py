"""Works out the value of each loan's collateral, from its valuation and its price index.

A loan has one property on the tape, or any number in the collateral file. Both kinds go through the
same calculation here. A price shock moves only today's value.
"""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.calendar import day_number
from ..models.domain import Flags, Floats, Integers
from ..models.lgd.indexation import MEAN, PriceIndex
from ..schemas.loans import PLEDGED
from .arrays import NO_DATE, absent, codes, day_numbers, numbers


class PriceTerms(NamedTuple):
    """The settings that say how one segment's collateral follows property prices."""

    prices: PriceIndex | None
    shock: float
    """The relative change in prices that a what-if or a sensitivity applies on the as-of date."""
    model_is_indexed: bool
    """Whether the LGD model works from today's value. Other models take the valuation as given."""
    average_years: int | None
    """The years over which the capital rules average a value, if they cap revaluations."""


@dataclass(frozen=True)
class CollateralValues:
    """The values of each loan's collateral. A loan with several properties has their sums."""

    valuation: Floats
    """The valuer's figure, which nothing changes. It is 0 for an unsecured loan."""
    value_today: Floats
    """The valuation carried to the as-of date by the price index, and moved by any shock."""
    value_at_origination: Floats
    """The tape's figure, or else the valuation taken back by the index. NaN if neither is known."""
    revaluation_cap: Floats
    """The most that the collateral may count for in capital, or NaN where no rule or figure caps
    it. For each property that is the higher of its value at origination and its average value."""
    standardised_value: Floats
    """The valuation that the standardised approach starts from. Where a loan has several
    properties, each counts at no more than its own indexed or capped value."""
    revalued: Flags
    """Whether any of the collateral was valued after the loan was made."""
    unindexed_value: Floats
    """The value that an LGD model starts from. It includes a price shock only if there is no index,
    since `index_ratio` otherwise carries the shock."""
    index_ratio: Floats
    """The factor by which a model for property turns `unindexed_value` into today's value."""
    senior_claims: Floats
    region: pa.ChunkedArray
    """The region of the loan's largest property, whose prices the loan follows in future."""


def collateral_values(rows: pa.Table, as_of: date, terms: PriceTerms) -> CollateralValues:
    """Return each loan's collateral values: as valued, today, at origination and for capital.

    `rows` hold the loans' facts.
    """
    loan, given = _properties(rows)
    made = day_numbers(rows["origination_date"])[loan]
    dated, valuation = day_numbers(given["valuation_date"]), numbers(given["valuation"], 0)
    valued = np.select([dated != NO_DATE, made != NO_DATE], [dated, made], day_number(as_of))
    to_today, to_origination, to_average = _index_ratios(
        given["region"], valued, made, as_of, terms
    )
    today = valuation * to_today

    def by_loan(values: Floats) -> Floats:
        return values if len(loan) == len(rows) else np.bincount(loan, values).astype(float)

    total, total_today = by_loan(valuation), by_loan(today)
    # The tape's value at origination is the loan's, and its properties share it by valuation.
    stated = numbers(rows["value_at_origination"])[loan]
    share = np.divide(valuation, total[loan], out=np.ones(len(loan)), where=total[loan] > 0)
    at_first = np.where(stated > 0, stated * share, valuation * to_origination)
    cap, standardised = np.fmax(at_first, valuation * to_average), valuation
    largest, claims = np.arange(len(rows)), numbers(given["senior_claims"], 0)
    if len(loan) > len(rows):
        count = np.bincount(loan)
        largest, several = np.lexsort((today, loan))[np.cumsum(count) - 1], count[loan] > 1
        # Each property is judged alone, so that one's rise cannot hide another's fall or claims.
        worth = today if terms.model_is_indexed or terms.prices is None else valuation
        claims = np.where(several, np.minimum(claims, worth), claims)
        if terms.average_years is not None:
            worth = np.fmin(np.minimum(worth, today), cap)
            cap = np.where(several, worth, cap)
        standardised = np.where(several, np.minimum(valuation, worth), valuation)
    ratio = np.divide(total_today, total, out=to_today[largest], where=total > 0)
    return CollateralValues(
        valuation=total,
        value_today=total_today,
        value_at_origination=by_loan(at_first),
        revaluation_cap=by_loan(cap),
        standardised_value=by_loan(standardised),
        revalued=by_loan(((valued > made) & (dated != NO_DATE)).astype(float)) > 0,
        unindexed_value=total_today if terms.prices is None else total,
        index_ratio=np.ones(len(rows)) if terms.prices is None else ratio,
        senior_claims=np.maximum(by_loan(claims), numbers(rows["senior_claims"], 0)),
        region=(
            rows["region"]
            if absent(rows[PLEDGED.name]).all()
            else pc.coalesce(given["region"].take(largest), rows["region"])
        ),
    )


def _properties(rows: pa.Table) -> tuple[Integers, pa.Table]:
    """Return the position of each property's loan, and a table of the properties.

    The properties are in the order of their loans. A loan with none in the collateral file has one
    row, from the tape.
    """
    on_tape = pa.table(
        rows.select(["collateral_value", "valuation_date", "region", "senior_claims"]).columns,
        [field.name for field in PLEDGED.kind.arrow.value_type],
    )
    if (plain := absent(rows[PLEDGED.name])).all():
        return np.arange(len(rows)), on_tape
    pledged = rows[PLEDGED.name].combine_chunks()
    loan = np.concatenate([np.flatnonzero(plain), pc.list_parent_indices(pledged).to_numpy()])
    both = pa.concat_tables([on_tape.filter(plain), pa.Table.from_struct_array(pledged.flatten())])
    order = np.argsort(loan, kind="stable")
    return loan[order], both.take(order)


def _index_ratios(
    regions: pa.ChunkedArray, valued: Integers, made: Integers, as_of: date, terms: PriceTerms
) -> tuple[Floats, Floats, Floats]:
    """Return three price-index ratios that convert each property's valuation to its value today,
    its value at origination and its average value over recent years.

    The last two are NaN unless there is a price index and the capital rules cap revaluations.
    """
    unknown, today = np.full(len(valued), np.nan), day_number(as_of)
    if (index := terms.prices) is None:
        return np.full(len(valued), 1 + terms.shock), unknown, unknown
    region, every = codes(regions, index.regions, MEAN), np.arange(len(index.regions))
    then, now = index.log_level(region, valued), index.log_level(every, np.full_like(every, today))
    unshocked = np.exp(now[region] - then)
    if terms.average_years is None:
        return unshocked * (1 + terms.shock), unknown, unknown
    first = np.where(made == NO_DATE, -np.inf, index.log_level(region, np.maximum(made, 0)))
    average = np.exp(index.log_average(today, terms.average_years)[region] - then)
    return (
        unshocked * (1 + terms.shock),
        np.exp(np.where(valued <= made, 0, first - then)),
        # Today's value is the last of the monthly values in the average.
        average + unshocked * terms.shock / (12 * terms.average_years),
    )
