"""Today's loans as the previous run would have seen them: today's facts under its settings.

Whatever differs between these and last month's loans happened to the loans. Whatever differs
between these and today's results came from a setting or a calibration.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.domain import Flags, Floats, Integers
from ..models.lgd.indexation import PriceIndex
from ..schemas.config import Config
from ..schemas.earlier import CONTINUING_LOANS
from ..schemas.loans import LOAN_RESULTS, MODEL_INPUTS
from .arrays import codes, taken
from .loans import Loans
from .prepare import FACTS, loan_terms, tape_rows, with_own_fields
from .segment_model import SegmentModel, by_segment
from .tape import TapeRows

_ASKED = (
    *("segment", "stage", "stage_override", "defaulted", "pd", "cancellable", "undrawn"),
    *("model_provision", "rwa"),
)


@dataclass(frozen=True)
class Month:
    """What one run valued its loans with."""

    as_of: date
    config: Config
    models: Mapping[str, SegmentModel]


@dataclass(frozen=True)
class TwoMonths:
    previous: Month
    today: Month
    prices: Mapping[str | None, PriceIndex | None]
    """Today's indices, by the names of their series."""
    replaced: frozenset[str] = frozenset()
    """The previous run's LGD models whose code is no longer installed."""
    upgraded: bool = False
    """Another release made the previous run."""
    rates: Mapping[str, float] = field(default_factory=dict)
    """Today's prices of currencies."""


class Continuing(NamedTuple):
    """The same loans in each table, row for row."""

    then: pa.Table
    """The previous run's results."""
    now: pa.Table
    facts: pa.Table
    """Today's, with default decided by the previous run's rules."""

    @classmethod
    def of(cls, then: pa.Table, now: pa.Table, facts: pa.Table, at: Integers) -> "Continuing":
        """From today's loans, of which `then` are the rows `at`. Only what is needed is kept."""
        lacking = {column.name for column in MODEL_INPUTS} - {*then.column_names}
        unused = {*LOAN_RESULTS.names} - {*_ASKED, *lacking}
        kept = [name for name in now.column_names if name not in unused]
        return cls(then, taken(now.select(kept), at), taken(facts, at))

    def take(self, rows: Integers) -> "Continuing":
        return Continuing(*(taken(table, rows) for table in self))


class LookBack(NamedTuple):
    rows: Integers
    loans: Continuing
    """Those rows."""
    model: SegmentModel
    """The previous run's or, where that is `replaced`, today's."""
    replaced: bool
    old: Loans
    new: Loans
    tape: TapeRows
    exchange: Floats
    """Today's price of the currency that each loan was in, over last month's."""


def look_back(months: TwoMonths, loans: Continuing) -> Iterator[LookBack]:
    for settings, rows in by_segment(months.previous.models, loans.then):
        if settings.segment.lgd_model not in months.replaced:
            yield _seen_by(months, settings, settings, rows, loans.take(rows))
            continue
        for model, places in by_segment(months.today.models, loans.now.take(rows)):
            yield _seen_by(months, settings, model, rows[places], loans.take(rows[places]))


def altered(months: TwoMonths, loans: Continuing, *settings: str) -> Flags:
    """Whether any of these settings of each loan's segment differs from that of its last one."""
    configs = months.previous.config, months.today.config
    before, after = (
        [[getattr(s, n) for n in settings] for s in c.segments.values()] for c in configs
    )
    differs = np.array([[old != new for new in after] for old in before])
    rows = (codes(t["segment"], [*c.segments]) for t, c in zip(loans[:2], configs, strict=True))
    return np.asarray(differs[tuple(rows)])


def _seen_by(
    months: TwoMonths,
    settings: SegmentModel,
    model: SegmentModel,
    rows: Integers,
    loans: Continuing,
) -> LookBack:
    """A column that one of the months lacks has not changed. Nor has a model's own field, for a
    loan that has come to that model or left it."""
    replaced, switched = model is not settings, altered(months, loans, "lgd_model")
    own = [field.name for field in model.lgd.fields]
    stored = {*loans.then.column_names}
    then = {
        name: (loans.then if name in stored else loans.now)[name]
        for name in (*(column.name for column in MODEL_INPUTS), *own)
    }
    given = FACTS.plus(*model.lgd.fields).conform(loans.facts)
    facts = dict(zip(given.column_names, given.columns, strict=True))
    for name in own:
        if replaced:
            then[name] = pc.if_else(switched, loans.now[name], then[name])
        else:
            facts[name] = pc.if_else(switched, then[name], facts[name])
    # Where the tape has lost a figure that the model cannot supply, last month's stands.
    if "latest_default_rate" not in settings.parameters:
        last = pc.if_else(then["defaulted"], loans.now["pd"], then["pd"])
        graded = codes(facts["grade"], settings.grades) > 0
        facts["pd"] = pc.if_else(
            graded, facts["pd"], pc.coalesce(facts["pd"], facts["regulatory_pd"], last)
        )
    if model.lgd.lacking:
        facts["expected_lgd"] = pc.coalesce(facts["expected_lgd"], then["own_lgd"])

    series = model.segment.series.house_prices
    tape = tape_rows(model, pa.table(facts), months.today.as_of, months.prices.get(series))
    old = model.stored_loans(pa.table(then))
    new = model.lgd.prepared(with_own_fields(model, loan_terms(settings, tape)[0], tape), tape)
    overridden = pc.is_valid(loans.now["stage_override"]).to_numpy() & ~new.defaulted
    new = new.changed(stage=np.where(overridden, loans.now["stage"].to_numpy(), new.stage))
    if model.lgd.on_property and series is not None and series not in months.prices:
        new = new.changed(indexed_value=old.indexed_value)  # Its index is no longer read.
    was_in = codes(CONTINUING_LOANS.only("currency").conform(loans.then)[0], [*months.rates], -1)
    price = np.array([*months.rates.values(), np.nan])[was_in]
    exchange = np.nan_to_num(price / old.exchange_rate, nan=1.0)
    return LookBack(rows, loans, model, replaced, old, new, tape, exchange)
