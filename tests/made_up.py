"""Made-up histories and loans in memory, for the tests of the engine."""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
from lgdflow.engine.accounts.amounts import with_zeros
from lgdflow.engine.calibration.history import History
from lgdflow.engine.calibration.segment import calibrate_segment
from lgdflow.engine.lgd import model_of
from lgdflow.engine.look_back import Continuing, Month, TwoMonths
from lgdflow.engine.movement import ENTERED, FROM_FACTS, loan_movement
from lgdflow.engine.prepare import FACTS, prepare, tape_rows
from lgdflow.engine.segment_model import SegmentModel
from lgdflow.engine.valuation import LABELS, value
from lgdflow.models.months import month_end
from lgdflow.schemas.config import Config
from lgdflow.schemas.earlier import LOAN_STATES
from lgdflow.schemas.inputs import STORED_WORKOUTS
from lgdflow.schemas.movement import LOAN_MOVEMENT

AS_OF = date(2026, 11, 30)
CLASSES = {"collateral": "residential_mortgage", "recovery": "corporate"}


def series(values, last="2026-11", step=1, region=None):
    """Return made-up observations `step` months apart up to `last`, each known at month-end."""
    months = np.datetime64(last) - step * np.arange(len(values))[::-1]
    ends = pd.to_datetime((months + 1).astype("datetime64[D]") - 1)
    return pd.DataFrame({"region": region, "date": ends, "known": ends, "value": values})


def workouts(default_date, years=1.0, **columns):
    """Return made-up workouts that each took `years`, which is NaN for one that is still open."""
    began = pd.to_datetime(pd.Series(default_date))
    closed = began + pd.to_timedelta(np.rint(np.broadcast_to(years, len(began)) * 365.25), "D")
    given = {"default_date": began, "resolution_date": closed, "ead": 100.0} | columns
    table = pa.Table.from_pandas(pd.DataFrame(given))
    whole = STORED_WORKOUTS.conform(table).cast(STORED_WORKOUTS.arrow)
    return whole.to_pandas(date_as_object=False)


def made_up(lgd_model="average", past=None, observed=(), settings=(), **segment):
    """Return a made-up configuration of one segment, and that segment's history.

    `past` holds its workouts, and `observed` holds its series by their role.
    """
    observed = dict(observed)
    segment = {"asset_class": CLASSES.get(lgd_model, "other_retail")} | segment
    segment |= {"lgd_model": lgd_model, "series": {role: role for role in observed}}
    top = {"bank": "Made-up Bank", "currency": "EUR", "regime": "basel3", "tape": "tape.csv"}
    top |= {"provision_basis": "ifrs9", "series": dict.fromkeys(observed, "series.csv")}
    config = Config.model_validate(top | dict(settings) | {"segments": {"s": segment}})
    past = workouts(["2020-01-01"])[:0] if past is None else past
    segment = config.segments["s"]
    return config, History("s", segment, AS_OF, observed, past, model_of(segment).on_property, 0.4)


def calibrated(*arguments, paths=(), reused=(), **options):
    """Return the calibration of the segment that `made_up` builds from the same arguments."""
    return calibrate_segment(*made_up(*arguments, **options), paths, reused)


class Segment:
    """A calibrated segment that values loans given as dictionaries."""

    def __init__(self, *arguments, paths=(), history=None, **options):
        config, self.history = history or made_up(*arguments, **options)
        parameters = calibrate_segment(config, self.history, paths).parameters
        self.model = SegmentModel("s", config, parameters, paths)

    def facts(self, *loans):
        """Return a table of loans' facts from dictionaries, with a usual id, balance and PD."""
        usual = {"segment": "s", "balance": 1000, "pd": 0.01}
        rows = [{"loan_id": f"L{n}"} | usual | loan for n, loan in enumerate(loans)]
        return pa.Table.from_pylist(rows, FACTS.plus(*self.model.lgd.fields).arrow)

    def results(self, *loans, as_of=AS_OF):
        """Value loans that are given as dictionaries, and return their rows of `loan_results`."""
        table = self.facts(*loans)
        prepared = prepare(self.model, tape_rows(self.model, table, as_of, self.history.prices))
        return value(self.model, prepared).results(table.select(LABELS))

    def value(self, loan):
        """Value one loan, and return its results as a dictionary with the amounts as floats."""
        (row,) = self.results(loan).to_pylist()
        return {n: float(v) if type(v).__name__ == "Decimal" else v for n, v in row.items()}


def movement(segment, then, now, months=1, today=None, as_of=AS_OF, accrues=None):
    """Return the movement between the loans `then` and the same loans `now`.

    `today` is the segment as it is set up now, if that has changed.
    """
    today, before = today or segment, month_end(as_of, -months)
    then = segment.results(*then, as_of=before)
    basis, results = today.model.config.provision_basis, today.results(*now, as_of=as_of)
    then = then.append_column("comparable_provision", then[f"{basis}_provision"])
    both = TwoMonths(
        Month(before, segment.model.config, {"s": segment.model}),
        Month(as_of, today.model.config, {"s": today.model}),
        {today.model.segment.series.house_prices: today.history.prices},
    )
    loans, at = Continuing(then, results, today.facts(*now)), np.arange(len(then))
    declared = LOAN_STATES.only("reinstated", "last_effective_rate").plus(
        *LOAN_MOVEMENT.only(*ENTERED).columns, *FACTS.only(*FROM_FACTS).columns
    )
    events = declared.conform(then.select([0]))
    return with_zeros(loan_movement(both, results, loans, at, events, accrues=accrues))
