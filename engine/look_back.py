"""Prepares today's loans as the previous run would have: today's facts under its settings.

This lets the movement tell two kinds of change apart. Whatever differs between these loans and last
month's happened to the loans. Whatever differs between these loans and today's results came from a
setting or a calibration.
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
from .arrays import codes, take_rows
from .loans import Loans
from .prepare import FACTS, loan_terms, tape_rows, with_own_fields
from .segment_model import SegmentModel, by_segment
from .tape import TapeRows

_RESULTS_NEEDED = (
    *("segment", "stage", "stage_override", "defaulted", "pd", "cancellable", "undrawn"),
    *("model_provision", "rwa"),
)
"""The columns of today's results that the movement reads for a continuing loan."""


@dataclass(frozen=True)
class Month:
    """The date, the configuration and the segments' models with which one run valued its loans."""

    as_of: date
    config: Config
    models: Mapping[str, SegmentModel]


@dataclass(frozen=True)
class TwoMonths:
    """The previous run's and today's models, and what else the movement needs to compare them."""

    previous: Month
    today: Month
    prices: Mapping[str | None, PriceIndex | None]
    """Today's price indices, by the names of their series."""
    replaced: frozenset[str] = frozenset()
    """The previous run's LGD models whose code is no longer installed."""
    upgraded: bool = False
    """Whether another release of lgdflow made the previous run."""
    rates: Mapping[str, float] = field(default_factory=dict)
    """Today's price of each currency, in the reporting currency."""


class Continuing(NamedTuple):
    """The loans that are in both runs, as three tables that match row for row."""

    then: pa.Table
    """The previous run's results."""
    now: pa.Table
    """Today's results."""
    facts: pa.Table
    """Today's facts, with default decided by the previous run's rules."""

    @classmethod
    def from_runs(
        cls, then: pa.Table, now: pa.Table, facts: pa.Table, at: Integers
    ) -> "Continuing":
        """Line up, row for row, last run's results, today's results and today's input data for the
        loans that are in both runs.

        `at` gives the row of `now` and `facts` for each row of `then`. Only the columns of `now`
        that the movement needs are kept.
        """
        lacking = {column.name for column in MODEL_INPUTS} - {*then.column_names}
        unused = {*LOAN_RESULTS.names} - {*_RESULTS_NEEDED, *lacking}
        kept = [name for name in now.column_names if name not in unused]
        return cls(then, take_rows(now.select(kept), at), take_rows(facts, at))

    def take(self, rows: Integers) -> "Continuing":
        """Select by row position some of the loans that are in both runs, with their previous
        results, today's results and today's input data.
        """
        return Continuing(*(take_rows(table, rows) for table in self))


class LookBack(NamedTuple):
    """A group of continuing loans, as they were and as they are, under the previous run's model."""

    rows: Integers
    """The group's positions among the continuing loans."""
    loans: Continuing
    """The continuing loans at those positions."""
    model: SegmentModel
    """The previous run's model or, if that is `replaced`, today's."""
    replaced: bool
    """Whether the code of the previous run's LGD model is no longer installed."""
    old: Loans
    """The loans as the previous run stored them."""
    new: Loans
    """The loans as today's facts give them under the previous run's settings."""
    tape: TapeRows
    exchange: Floats
    """Today's price of the currency that each loan was in, divided by the previous run's."""

    @property
    def modified(self) -> Flags:
        """Return which loans' contracts a concession has changed since the previous run."""
        return self.tape.flags("modified")


def look_back(months: TwoMonths, loans: Continuing) -> Iterator[LookBack]:
    """Yield, segment by segment, the loans that are in both runs, as they were last time and as
    today's data make them under the previous run's settings.

    The loans are grouped by their previous segment. If its LGD model is no longer installed, they
    are grouped further by today's segment, whose model stands in.
    """
    for settings, rows in by_segment(months.previous.models, loans.then):
        if settings.segment.lgd_model not in months.replaced:
            yield _prepare_as_before(months, settings, settings, rows, loans.take(rows))
            continue
        for model, places in by_segment(months.today.models, loans.now.take(rows)):
            yield _prepare_as_before(
                months, settings, model, rows[places], loans.take(rows[places])
            )


def settings_changed(months: TwoMonths, loans: Continuing, *settings: str) -> Flags:
    """Return which loans' segments differ between the two runs in any of the named settings.

    Each loan's segment of today is compared with the segment that it was in at the previous run.
    """
    configs = months.previous.config, months.today.config
    before, after = (
        [[getattr(s, n) for n in settings] for s in c.segments.values()] for c in configs
    )
    differs = np.array([[old != new for new in after] for old in before])
    rows = (codes(t["segment"], [*c.segments]) for t, c in zip(loans[:2], configs, strict=True))
    return np.asarray(differs[tuple(rows)])


def _prepare_as_before(
    months: TwoMonths,
    settings: SegmentModel,
    model: SegmentModel,
    rows: Integers,
    loans: Continuing,
) -> LookBack:
    """Work out one group of loans' PDs, stages and other model inputs from today's data but the
    previous run's settings, and return them beside the previous run's inputs.

    `settings` is the previous run's model, and `model` is the one that values the loans. They are
    the same unless the LGD model was replaced.

    A column that one of the months lacks is taken not to have changed. So is an LGD model's own
    field, for a loan that has come to that model or left it.
    """
    replaced, switched = model is not settings, settings_changed(months, loans, "lgd_model")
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
    if model.lgd.missing_parameters:
        facts["expected_lgd"] = pc.coalesce(facts["expected_lgd"], then["own_lgd"])

    series = model.segment.series.house_prices
    tape = tape_rows(model, pa.table(facts), months.today.as_of, months.prices.get(series))
    old = model.stored_loans(pa.table(then))
    new = model.lgd.prepared(with_own_fields(model, loan_terms(settings, tape)[0], tape), tape)
    overridden = pc.is_valid(loans.now["stage_override"]).to_numpy() & ~new.defaulted
    new = new.changed(stage=np.where(overridden, loans.now["stage"].to_numpy(), new.stage))
    if model.lgd.on_property and series is not None and series not in months.prices:
        new = new.changed(indexed_value=old.indexed_value)  # Today's run lacks that index.
    was_in = codes(CONTINUING_LOANS.only("currency").conform(loans.then)[0], [*months.rates], -1)
    price = np.array([*months.rates.values(), np.nan])[was_in]
    exchange = np.nan_to_num(price / old.exchange_rate, nan=1.0)
    return LookBack(rows, loans, model, replaced, old, new, tape, exchange)
