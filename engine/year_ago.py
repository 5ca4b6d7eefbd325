"""Works out what the provisions of a year ago assumed, and which outcomes they answer for."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.domain import Flags, Floats, Integers
from .arrays import codes, flags, numbers
from .loans import Loans
from .outcome_sums import STAGES, Cohort, Factors
from .segment_model import SegmentModel

LEAST_UNDRAWN = 0.05
"""A conversion factor is measured only if at least this share of the limit was undrawn."""
_AT_ONCE = 20_000
"""The number of distinct PDs whose monthly paths are held in memory at once."""


def cohort_of(model: SegmentModel, rows: pa.Table, drawings: pa.Table) -> Cohort:
    """Return a segment's loans of a year ago with their outcomes.

    `model` is the segment's model of a year ago. `rows` and `drawings` are the segment's rows of
    `followed.sql` and `drawings.sql` in `sql/bring_forward`, with each obligor's loans together.

    A loan that was due within the year and is still performing has been renewed. Its provision
    stopped at its maturity, so its chance of default and its provision are extended to the year.
    """
    performing, defaulted = flags(rows["performing"]), flags(rows["defaulted"])
    grades = sorted(pc.unique(rows["grade"]).drop_null().to_pylist())
    life, pd, provision = (numbers(rows[name]) for name in ("life", "pd", "provision"))
    renewed = performing & (life < 12) & flags(rows["performing_today"])
    by_month, place = default_chances(model, pd, codes(rows["grade"], model.grades))
    in_life = _by_time(by_month, place, life)
    chance = np.where(renewed, by_month[place, 12], in_life)
    stretch = np.divide(chance, in_life, out=np.ones(len(pd)), where=in_life > 0)
    stage = codes(rows["stage"], STAGES)
    later = _later_share(model, stage, life) * (performing & ~defaulted)
    return Cohort(
        obligor=rows["obligor"].to_numpy(),
        performing=performing,
        stage=stage,
        grade=codes(rows["grade"], grades, other=-1),
        grades=grades,
        days_past_due=rows["days_past_due"].to_numpy(),
        pd=pd,
        chance=chance,
        regulatory_pd=numbers(rows["regulatory_pd"]),
        defaulted=defaulted,
        obligor_defaulted=flags(rows["obligor_defaulted"]),
        warned=flags(rows["warned"]),
        exposure=numbers(rows["exposure"]),
        provision=provision,
        overlay=numbers(rows["overlay"]),
        expected_loss=provision * stretch,
        lost=numbers(rows["lost"]),
        provided=numbers(rows["default_provision"]) + later * numbers(rows["lifetime_provision"]),
        rejected=flags(rows["rejected"]),
        loss_unknown=flags(rows["loss_unknown"]),
        factors=_factors(model, rows, drawings),
    )


def default_chances(model: SegmentModel, pd: Floats, grade: Integers) -> tuple[Floats, Integers]:
    """Return the chance of a default by the end of each month from 0 to 12, as provisions had it.

    The first result has a row for each distinct PD or grade, and the second is each loan's row.
    The chance is Σ alive(j − 1) · hazard(j) of the ECL, weighted over the scenarios, and so allows
    for prepayment. The pool basis knows neither scenarios nor prepayment.
    """
    # A graded loan follows its curve whatever its PD, so its key is its grade.
    distinct, place = np.unique(np.where(grade > 0, -grade, pd), return_inverse=True)
    months = np.arange(13)
    if model.config.provision_basis == "pool":
        yearly = np.where(distinct < 0, model.grade_pds[-distinct.astype(np.int64)], distinct)
        return 1 - (1 - yearly[:, None]) ** (months / 12), place
    chances = np.zeros((len(distinct), len(months)))
    staying = (1 - model.parameters.get("prepayment_rate")) ** (months[:-1] / 12)
    for start in range(0, len(distinct), _AT_ONCE):
        keys = distinct[start : start + _AT_ONCE]
        curve = np.maximum(-keys, 0).astype(np.int64)
        paths = model.pd_path.yearly_by_loan(np.maximum(keys, 0), curve, 12)
        surviving = ((1 - paths) ** (1 / 12)).cumprod(axis=-1)
        defaulting = -np.diff(surviving, prepend=1.0) * staying
        weighted = (defaulting * model.weights[:, None]).sum(axis=1)
        chances[start : start + _AT_ONCE, 1:] = weighted.cumsum(axis=1)
    return chances, place


def _by_time(by_month: Floats, place: Integers, life: Floats) -> Floats:
    """Return each loan's chance of default within the year and its life, which is in months."""
    whole = np.clip(life, 0, 11).astype(np.int64)
    part = np.clip(life - whole, 0, 1)
    return np.asarray((1 - part) * by_month[place, whole] + part * by_month[place, whole + 1])


def _later_share(model: SegmentModel, stage: Integers, life: Floats) -> Floats:
    """Return the share of a performing loan's lifetime provision today that last year's covered.

    It is 1 where last year's provision was for the loan's whole life, and 0 where it was for twelve
    months. The pool basis looks a fixed number of years ahead, and the last of today's is new.
    """
    basis, years = model.config.provision_basis, np.ceil(life / 12)
    if basis == "pool":
        horizon = model.parameters["pool_horizon"]
        return np.asarray((np.clip(years, 1, horizon) - 1) / np.clip(years - 1, 1, horizon))
    lifetime: Flags = (stage != STAGES.index("1")) | (basis == "cecl")
    return (lifetime & (years > 1)).astype(float)


def has_own_factor(model: SegmentModel) -> bool:
    """Return whether a segment has a conversion factor of the bank's own for capital."""
    return model.segment.approach == "advanced" and not model.parameters.is_default("ccf")


def _factors(model: SegmentModel, rows: pa.Table, drawings: pa.Table) -> dict[str, Factors]:
    """Return the estimated and realised conversion factors of the loans that have defaulted.

    A realised factor is the further drawing as a share of what was undrawn. For provisions it is
    measured from what the contract would have left by the default, as the ECL's exposure is. For
    capital it is measured from the amount that was drawn a year ago.
    """

    def covered(table: pa.Table) -> dict[str, Flags]:
        has_room = flags(table["has_undrawn"])
        left_out = flags(table["cancellable"]) & (model.config.provision_basis == "cecl")
        # A run of format 1 did not record which loans took the bank's own factor. All did.
        own = flags(pc.coalesce(table["own_ccf"], has_own_factor(model)))
        return {"ccf": has_room & ~left_out, "capital_ccf": has_room & own}

    if not (measures := [name for name, loans in covered(rows).items() if loans.any()]):
        return {}
    loans = Loans.from_results(drawings, {"region": [None], "grade": [None]}, ())
    undrawn, at_default = numbers(drawings["undrawn"]), numbers(drawings["drawn_at_default"])
    # An exposure stops at maturity, but a loan that defaults later still owes its last balance.
    month = np.clip(drawings["default_month"].to_numpy(), 1, np.minimum(loans.remaining_months, 12))
    scheduled = replace(loans.exposure, extra=loans.accrued_interest).schedule(12)
    drawing = {
        "ccf": (loans.expected_drawing, scheduled[np.arange(len(month)), month - 1]),
        "capital_ccf": (numbers(drawings["ead"]) - loans.drawn, loans.drawn),
    }
    obligor = drawings["obligor"].to_numpy()
    nearly_drawn = undrawn < LEAST_UNDRAWN * (undrawn + loans.balance)
    found = {}
    for name in measures:
        (expected, base), at = drawing[name], covered(drawings)[name]
        shares = expected / undrawn, (at_default - base) / undrawn
        found[name] = Factors(obligor[at], shares[0][at], shares[1][at], nearly_drawn[at])
    return found
