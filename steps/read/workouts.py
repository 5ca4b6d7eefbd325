"""Reads a segment's workouts, and computes their realised LGDs from cash flows where needed."""

import numpy as np
import pandas as pd

from ...engine.calibration.history import days, workouts_at
from ...engine.lgd import model_of
from ...engine.lgd.base import WorkoutGap
from ...engine.lgd.cure_fit import cure_gaps
from ...models.domain import Floats
from ...models.lgd.realised import DISCOUNT_SPREAD, realised_lgd
from ...readers.request import Rule
from ...readers.series import refuse_rows
from ...schemas.errors import InputError
from ...schemas.findings import finding
from ...schemas.inputs import CASH_FLOWS, WORKOUTS
from .intake import Intake, declared_warning

_SIGNS = {"recovery": 1, "cure": 1, "cost": -1, "drawing": -1}
"""Whether each kind of cash flow adds to what was recovered, or takes from it."""


def read_workouts(
    intake: Intake, name: str, observations: pd.DataFrame
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """Return a segment's workouts as they stood at the as-of date, and their cash flows until then.

    A resolved workout with no `realised_lgd` gets one from its cash flows, discounted at the short
    rate plus five points. Its `provision_lgd` is discounted at its own effective rate. Each cash
    flow belongs to the loan's latest default on or before its date. The list of cash flows holds
    one frame, or none if the segment has no such file.
    """
    job, segment = intake.job, intake.job.config.segments[name]
    assert segment.workouts is not None
    early = Rule("resolution_date", "resolution_date < default_date", "is before default_date")
    fields = WORKOUTS.plus(*model_of(segment).fields)
    table = intake.read(f"segments.{name}.workouts", segment.workouts, fields, early).rows()
    given = table.to_pandas(date_as_object=False)
    _warn_of_incomplete_workouts(
        intake, name, given[given["default_date"] <= pd.Timestamp(job.as_of)]
    )
    rows = workouts_at(given, job.as_of).assign(segment=name).reset_index(drop=True)
    repeated = rows.duplicated(["loan_id", "default_date"], keep=False)
    refuse_rows(rows[repeated], "loan_id", "is repeated with the same default_date")
    lacking = rows["resolution_date"].notna() & rows["realised_lgd"].isna() & (rows["ead"] > 0)
    if segment.cash_flows is None:
        reason = f"is missing for a resolved workout. Give it, or set segments.{name}.cash_flows"
        refuse_rows(rows[lacking], "realised_lgd", reason)
        return rows, []

    table = intake.read(f"segments.{name}.cash_flows", segment.cash_flows, CASH_FLOWS).rows()
    flows = table.to_pandas(date_as_object=False).assign(segment=name)
    flows = flows[flows["date"] <= pd.Timestamp(job.as_of)].sort_values(["date", "line"])
    defaults = rows[["loan_id", "default_date"]].reset_index(names="workout")
    flows = pd.merge_asof(
        flows,
        defaults.sort_values("default_date"),
        left_on="date",
        right_on="default_date",
        by="loan_id",
    )
    refuse_rows(
        flows[flows["workout"].isna()], "loan_id", "has no workout that had begun by that date"
    )
    workout = flows["workout"].to_numpy(np.int64)
    payments = (
        workout,
        (days(flows["date"]) - days(flows["default_date"])) / 365,
        (flows["amount"] * flows["kind"].map(_SIGNS)).to_numpy(float),
    )
    ead = rows["ead"].where(lacking, 1.0).to_numpy()
    rate = _discount_rates(intake, name, observations, rows)
    rows["realised_lgd"] = rows["realised_lgd"].where(~lacking, realised_lgd(ead, rate, *payments))
    recovered = rows.index.isin(workout[flows["kind"] == "cure"]) & rows["resolution_date"].notna()
    rows["cured"] = rows["cured"].mask(rows["cured"].isna() & recovered, True)
    own = rows["effective_rate"].fillna(rows["interest_rate"])
    rated = lacking & own.notna() & rows["provision_lgd"].isna()
    at_own = realised_lgd(ead, own.fillna(0).to_numpy(), *payments)
    rows["provision_lgd"] = rows["provision_lgd"].where(~rated, at_own)
    if unrated := int((lacking & rows["provision_lgd"].isna()).sum()):
        message = "Workouts with no interest rate cannot show the LGD behind a provision."
        intake.notes.append(finding("no_effective_rate", message, unrated, segment=name))
    reason = "is outside -1 to 5 when computed from the cash flows. Check their units"
    for field in ("realised_lgd", "provision_lgd"):
        refuse_rows(rows[(rows[field] < -1) | (rows[field] > 5)], field, reason)
    if unpaid := int((lacking & ~rows.index.isin(workout)).sum()):
        message = "Resolved workouts with no cash flow count as a total loss."
        intake.notes.append(finding("no_cash_flows", message, unpaid, segment=name))
    return rows, [flows]


def _warn_of_incomplete_workouts(intake: Intake, name: str, rows: pd.DataFrame) -> None:
    """Warn of workouts whose blank or inconsistent fields affect the segment's calibration."""
    segment = intake.job.config.segments[name]
    undated = rows["realised_lgd"].notna() & rows["resolution_date"].isna()
    for code, chosen, consequence in (
        WorkoutGap("empty_workouts", rows["ead"] == 0, "no amount at default are left out"),
        WorkoutGap(
            "undated_outcomes", undated, "a realised LGD but no resolution date count as open"
        ),
        *model_of(segment).workout_gaps(rows),
        *(cure_gaps(rows) if segment.cures else ()),
    ):
        if chosen.any():
            message = f"Workouts with {consequence}."
            intake.notes.append(declared_warning(code, message, int(chosen.sum()), segment=name))


def _discount_rates(
    intake: Intake, name: str, observations: pd.DataFrame, rows: pd.DataFrame
) -> Floats:
    """Return each workout's discount rate: the short rate on its default date plus five points."""
    series = intake.job.config.segments[name].series.short_rate
    rates = observations[observations["series"] == series]
    if rates.empty:
        raise InputError(
            f"segments.{name}.cash_flows are discounted at the short rate plus five points, "
            f"so segments.{name}.series.short_rate is needed"
        )
    early = rows["default_date"] < rates["date"].min() - pd.DateOffset(months=12)
    refuse_rows(rows[early], "default_date", f"is over a year before series {series} begins")
    at_default = np.interp(days(rows["default_date"]), days(rates["date"]), rates["value"])
    return np.asarray(at_default + DISCOUNT_SPREAD)
