"""Why each loan's provision moved since the previous run.

One thing changes at a time under the previous run's model, and the loan is valued again in whole
cents. The last change is the model itself. So the steps sum to the movement with nothing left.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.domain import Flags, Integers
from ..schemas.config import Basis, Config
from ..schemas.loans import LOAN_MOVEMENT, LOAN_RESULTS, MODEL_INPUTS
from .arrays import absent, cents, cents_of, codes, flags, named, to_table
from .loans import Loans
from .segment_model import SegmentModel, by_segment
from .valuation import provision

_GROUPS = (None, "1", "2", "3", "POCI")
_STEPS = {
    "stage_transfer": ("stage", "defaulted", "poci", "initial_ecl"),
    "time": ("years_in_default",),
    "exposure": (
        *("balance", "expected_drawing", "cancellable"),
        *("interest_rate", "repayment", "remaining_months"),
    ),
    "pd": ("pd",),
    "collateral": ("indexed_value", "senior_claims", "insurance", "region", "seniority", "own_lgd"),
}
"""The fields that each driver brings to today's values."""


@dataclass(frozen=True)
class Previous:
    config: Config
    models: Mapping[str, SegmentModel]
    """Those whose code is still the same. Another package's may have been replaced or removed."""
    months_ago: int


def _stage_groups(rows: pa.Table) -> Integers:
    return np.where(flags(rows["poci"]), 4, rows["stage"].to_numpy())


def loan_movement(
    config: Config,
    models: Mapping[str, SegmentModel],
    previous: Previous,
    now: pa.Table,
    then: pa.Table,
    at: Integers,
) -> pa.Table:
    """`then` holds the previous results of the rows `at` of `now`. Overlays are added later."""
    columns: dict[str, Any] = {c.name: np.zeros(len(now), np.int64) for c in LOAN_MOVEMENT.columns}
    closing, rwa = cents_of(now["model_provision"]), cents_of(now["rwa"])
    continuing, stage_from = np.zeros(len(now), bool), np.zeros(len(now), np.int64)
    continuing[at], stage_from[at] = True, _stage_groups(then)
    columns["new"] = np.where(continuing, 0, closing)
    columns["rwa_size"] = np.where(continuing, 0, rwa)

    wanted = {*then.column_names, *(column.name for column in MODEL_INPUTS)}
    same = now.drop_columns([name for name in LOAN_RESULTS.names if name not in wanted]).take(at)
    switched = _altered("lgd_model", config, previous.config, then, same)
    for rows, model, replaced in _revaluers(models, previous, then, same):
        old, new = _comparable(model, then.take(rows), same.take(rows), switched[rows], replaced)
        steps = _drivers(config.provision_basis, previous.months_ago, model, old, new, replaced)
        for driver, amount in steps:
            columns[driver][at[rows]] += amount
    for part, amount in _rwa_flow(config, previous.config, then, same).items():
        columns[part][at] = amount
    columns["overlays"][at] = -cents_of(then["overlay"])
    columns["opening"][at] = cents_of(then["model_provision"]) + cents_of(then["overlay"])
    columns["opening_balance"][at] = cents_of(then["balance"])
    columns["opening_rwa"][at] = cents_of(then["rwa"])
    columns |= {
        "loan_id": now["loan_id"],
        "segment": now["segment"],
        "status": named(continuing.astype(np.int64), ("new", "continuing")),
        "stage_from": named(stage_from, _GROUPS),
        "stage_to": named(_stage_groups(now), _GROUPS),
        "closing": closing,
        "closing_balance": now["balance"],
    }
    return to_table(LOAN_MOVEMENT, columns)


def _revaluers(
    models: Mapping[str, SegmentModel], previous: Previous, then: pa.Table, now: pa.Table
) -> Iterator[tuple[Integers, SegmentModel, bool]]:
    """Rows, the model that values them again, and whether it is today's in the place of theirs."""
    orphaned = np.ones(len(then), bool)
    for model, rows in by_segment(previous.models, then):
        orphaned[rows] = False
        yield rows, model, False
    for model, rows in by_segment(models, now) if orphaned.any() else ():
        if orphaned[rows].any():
            yield rows[orphaned[rows]], model, True


def _comparable(
    model: SegmentModel, then: pa.Table, now: pa.Table, switched: Flags, replaced: bool
) -> tuple[pa.Table, pa.Table]:
    """Both months' rows with every input of `model`. One that a month lacks has not changed.

    That is a column that an earlier release did not store, or a model's own field for a loan that
    has `switched` to or from that model.
    """
    own = [field.name for field in model.lgd.fields]
    old, new = {"comparable": then["comparable_provision"]}, {}
    for name in ("model_provision", *(column.name for column in MODEL_INPUTS), *own):
        old[name] = (then if name in then.column_names else now)[name]
        new[name] = (now if name in now.column_names else then)[name]
    for name in own:
        known = (new if replaced else old)[name]
        old[name], new[name] = (pc.if_else(switched, known, side[name]) for side in (old, new))
    return pa.table(old), pa.table(new)


def _altered(setting: str, config: Config, earlier: Config, then: pa.Table, now: pa.Table) -> Flags:
    """Whether a setting of each loan's segment differs from that of its segment last time."""
    before, after = ([getattr(s, setting) for s in c.segments.values()] for c in (earlier, config))
    differs = np.array([[old != new for new in after] for old in before])
    rows = codes(then["segment"], [*earlier.segments]), codes(now["segment"], [*config.segments])
    return np.asarray(differs[rows])


def _drivers(
    basis: Basis, months: int, model: SegmentModel, then: pa.Table, now: pa.Table, replaced: bool
) -> Iterator[tuple[str, Integers]]:
    old, new = model.stored_loans(then), model.stored_loans(now)
    opening, closing = cents_of(then["model_provision"]), cents_of(now["model_provision"])
    # A loan with no booked provision last time has nothing to compare on that basis.
    unknown = absent(then["comparable"])
    value = np.where(unknown, closing, cents_of(then["comparable"]))
    yield "basis", value - opening
    if basis == "booked":
        yield from _booked(old, new, value, closing, unknown)
        return

    # Where last month's model is gone, the model is the first change as well as the last.
    first = [("parameters", old, np.ones(len(old), bool))] if replaced else []
    for driver, loans, moved in chain(first, _changes(old, new, months)):
        moved &= ~np.isnan(loans.own_lgd) | (not model.lgd.lacking)
        after = value.copy()
        if moved.any():
            after[moved] = cents(provision(model, loans.take(moved), basis))
        yield driver, after - value
        value = after
    yield "parameters", closing - value


def _changes(old: Loans, new: Loans, months: int) -> Iterator[tuple[str, Loans, Flags]]:
    """Each driver, the loans once it has changed them, and which it changed."""
    rolled = np.maximum(old.remaining_months - months, 1)
    kept = new.remaining_months == old.remaining_months
    on_the_way: dict[str, dict[str, Any]] = {
        # A loan's PD is 1 in default, so it changes with the stage when a default begins or ends.
        "stage_transfer": {
            "pd": np.where(old.defaulted != new.defaulted, new.pd, old.pd),
            "years_in_default": old.years_in_default * new.defaulted,
        },
        # Its life runs down with time. Any other change to it is a change of terms.
        "time": {"remaining_months": np.where(kept, old.remaining_months, rolled)},
        "collateral": {**new.extra},
    }
    loans = old
    for driver, names in _STEPS.items():
        values = {name: getattr(new, name) for name in names} | on_the_way.get(driver, {})
        pairs = ((loans.columns[name], after) for name, after in values.items())
        moved = np.any([(a != b) & ((a == a) | (b == b)) for a, b in pairs], axis=0)
        loans = loans.changed(**values)
        yield driver, loans, np.asarray(moved)


def _booked(
    old: Loans, new: Loans, value: Integers, closing: Integers, unknown: Flags
) -> Iterator[tuple[str, Integers]]:
    """Booked provisions have no model to ask: only exposure and coverage can be told apart."""
    before, after = old.exposure.today, new.exposure.today
    growth = np.where((before > 0) & ~unknown, after / np.maximum(before, 1e-9) - 1, 0)
    exposure = cents(value / 100 * growth)
    rest, transferred = closing - value - exposure, old.stage != new.stage
    yield "exposure", exposure
    yield "stage_transfer", rest * transferred
    yield "booked_coverage", rest * ~transferred


def _rwa_flow(
    config: Config, earlier: Config, then: pa.Table, now: pa.Table
) -> dict[str, Integers]:
    opening, ead = cents_of(then["rwa"]), cents_of(then["ead"])
    change = cents_of(now["rwa"]) - opening
    grown = cents(opening / 100 * (cents_of(now["ead"]) / np.maximum(ead, 1) - 1))
    size = np.where(ead > 0, grown, change)
    policy = _altered("asset_class", config, earlier, then, now)
    policy |= _altered("approach", config, earlier, then, now) | (config.regime != earlier.regime)
    return {
        "rwa_size": size,
        "rwa_quality": (change - size) * ~policy,
        "rwa_policy": (change - size) * policy,
    }
