"""Estimates LGDs out of time, by rolling yearly cohorts as in section 8 of Jacobs's paper.

A cohort is one year's defaults. Each gets the LGD that a run at the cut-off, which is the year-end
before, would have given it. The challengers are fitted to the same workouts as the segment's own
model, with the same weights.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.calibration.history import History, days
from ...engine.calibration.past_loans import workouts_as_loans
from ...engine.calibration.segment import calibrate_lgd
from ...engine.downturn import all_lgds
from ...engine.lgd import model_of
from ...engine.loans import Loans
from ...engine.prepare import PreparedLoans
from ...engine.segment_model import SegmentModel
from ...models.calendar import day_number, last_days
from ...models.domain import Floats, Integers
from ...models.validation.challengers import beta_kernel, fractional_logit
from ...schemas.config import Config
from ...schemas.table import Row
from ...schemas.tape import SENIORITIES

LEAST_TRAINING = 20
"""The least number of workouts that must be resolved by a year's cut-off to test that year."""
OUR_MODEL = "lgdflow"
MODELS = (
    OUR_MODEL,
    "reversion",
    "momentum",
    "reversion_cures",
    "momentum_cures",
    "long_run_average",
    "fractional_logit",
    "beta_kernel",
)

Estimates = dict[str, Floats]
"""Each model's estimates for one year's defaults, by the model's name."""
Estimator = Callable[[Config, History, pd.DataFrame, Sequence[Row]], Estimates]
"""A function that estimates the LGDs of a year's defaults, as `estimate_cohort` does.

It takes the settings, what was known at the year-end before, the defaults, and the parameters of
any reused calibration.
"""


class Reused(NamedTuple):
    """The parameters and the month of an approved calibration that the run reuses."""

    parameters: Sequence[Row]
    as_of: date


class Cohorts(NamedTuple):
    """A segment's workouts with their out-of-time estimates, and counts of those left untested."""

    tested: pd.DataFrame
    """The resolved workouts that could be tested, by default date, with each model's estimate."""
    still_open: int
    """The number of workouts of the tested years that are not yet resolved."""
    valued_later: int
    """The number of resolved workouts whose collateral was valued only after their cut-off."""


def estimate_cohort(
    config: Config, known: History, cohort: pd.DataFrame, reused: Sequence[Row]
) -> Estimates:
    """Return every model's LGDs for one year's defaults, from what was known before that year.

    The result is empty if the segment's own model cannot be fitted.
    """
    model = SegmentModel(known.name, config, calibrate_lgd(config, known, reused).parameters)
    if model.lgd.missing_parameters:
        return {}
    prepared = workouts_as_loans(model, known, cohort)
    ours = lgds_and_ltv(model, prepared) | _lgds_under_other_settings(model, known, prepared.loans)
    return ours | _challengers(known, cohort)


def out_of_time(
    config: Config,
    history: History,
    most_cohorts: int,
    reused: Reused | None = None,
    estimate: Estimator = estimate_cohort,
) -> Cohorts:
    """Return recent years' resolved defaults for the backtest, each with the LGDs that the models
    would have estimated at the year-end before it defaulted.

    A year is skipped if fewer than `LEAST_TRAINING` workouts had been resolved by its cut-off. A
    reused calibration is tested on the defaults that came after it, and on no others.
    """
    cohorts, still_open, valued_later = [], 0, 0
    since = reused.as_of if reused else date.min
    history = replace(history, workouts=_in_order_of_content(history.workouts))
    spells = history.spells[days(history.spells["default_date"]) > day_number(since)]
    years, resolved = spells["year"].to_numpy(), spells["resolved"].to_numpy()
    closed_on = days(history.resolved["resolution_date"])
    first = min(np.unique(years[resolved])[-most_cohorts:], default=0)
    for year in np.unique(years[years >= first]).tolist():
        cut_off = max(date(year - 1, 12, 31), since)
        if (closed_on <= day_number(cut_off)).sum() < LEAST_TRAINING:
            continue
        known, of_year = history.known_at(cut_off), years == year
        cohort = _without_later_valuations(known, spells[of_year & resolved])
        still_open += int((of_year & ~resolved).sum())
        valued_later += int((of_year & resolved).sum()) - len(cohort)
        # A workout's weight changes as later ones close, and is no part of its estimate.
        unweighted, parameters = cohort.drop(columns="weight"), reused.parameters if reused else ()
        if len(cohort) and (found := estimate(config, known, unweighted, parameters)):
            cohorts.append(cohort.assign(**found))
    return Cohorts(pd.concat(cohorts) if cohorts else spells[:0], still_open, valued_later)


def _in_order_of_content(workouts: pd.DataFrame) -> pd.DataFrame:
    """Return workouts sorted by their date of default, and then by all else that they state.

    Their ids and their places in the file play no part. The last digits of a fit depend on the
    order of its rows, and can decide which of two estimates ranks higher.
    """
    first = ["default_date", "ead", "resolution_date"]
    names = [*first, *workouts.columns.difference([*first, "loan_id", "file", "line"])]
    if not workouts.duplicated(first[:2]).any():
        names = first[:2]
    return workouts.sort_values(names, ignore_index=True)


def _without_later_valuations(known: History, cohort: pd.DataFrame) -> pd.DataFrame:
    """Return one year's defaults for the backtest, without those whose collateral was valued after
    the date that their LGD is estimated at.

    A later valuation, or an undated one, may already reflect the outcome, so a model that rests on
    it cannot be tested. If the model ignores the collateral's value and the collateral is not
    financial, the workout stays and only that value is blanked.
    """
    value = cohort["collateral_value"].to_numpy(float)
    later = days(cohort["valuation_date"]) > day_number(known.as_of)
    ignored = "collateral_value" in model_of(known.segment).ignores
    if ignored and known.segment.collateral_type != "financial":
        return cohort.assign(collateral_value=np.where(later, np.nan, value))
    return cohort[~(later & (value > 0))]


def _lgds_under_other_settings(
    model: SegmentModel, known: History, loans: Loans
) -> dict[str, Floats]:
    """Return the loans' expected LGDs under each alternative setting of the segment's model."""
    others = {
        name: replace(model, parameters=p)
        for name, p in model.lgd.alternative_parameters(known).items()
    }
    return {name: rival.expected_lgd(loans) for name, rival in others.items()}


def lgds_and_ltv(model: SegmentModel, prepared: PreparedLoans) -> dict[str, Floats]:
    """Return each loan's expected LGD, downturn LGD and LTV under the segment's model."""
    loans, lgds = prepared.loans, all_lgds(model, prepared.loans, prepared.capital, shocks=False)
    value = np.where(loans.indexed_value > 0, loans.indexed_value, np.nan)
    ltv = (loans.balance + loans.senior_claims) / value
    return {OUR_MODEL: lgds.expected_lgd, "downturn_lgd": lgds.downturn_lgd, "ltv": ltv}


def _features(known: History, rows: pd.DataFrame, day: Integers) -> Floats:
    """Return the challengers' inputs for each workout: uncovered share, log EAD, rate, seniority.

    The uncovered share is EAD / (EAD + cover), and lies between 0 and 1. Cover is the collateral's
    value on `day` after the claims ahead, plus any insurance.
    """
    ead, ahead, insured, rate = (
        rows[name].to_numpy() for name in ("ead", "senior_claims", "insurance", "interest_rate")
    )
    cover = np.maximum(np.nan_to_num(known.value_at(rows, day)) - ahead, 0) + insured
    rank = list(map(SENIORITIES.index, rows["seniority"].tolist()))
    return np.column_stack([ead / (ead + cover), np.log(ead), rate, rank])


def _challengers(known: History, cohort: pd.DataFrame) -> dict[str, Floats]:
    """Fit the challenger models to past workouts, and return their LGDs for one year's defaults.

    The challengers are the long-run average, a fractional logit and, if the segment's model ranks
    loans, a beta kernel. They learn from each past workout as it stood at the year-end before its
    default, which is how they see the new defaults too.
    """
    past = known.resolved
    x = _features(known, past, last_days(12 * (past["year"].to_numpy(np.int64) - 1970) - 1))
    new = _features(known, cohort, np.full(len(cohort), day_number(known.as_of)))
    lgd, weights = past["realised_lgd"].to_numpy(), past["weight"].to_numpy()
    found = {
        "long_run_average": np.full(len(cohort), np.average(np.maximum(lgd, 0), weights=weights)),
        "fractional_logit": fractional_logit(x, lgd, weights, new),
    }
    if model_of(known.segment).ranks_loans:
        found["beta_kernel"] = beta_kernel(x[:, 0], lgd, weights, new[:, 0])
    return found
