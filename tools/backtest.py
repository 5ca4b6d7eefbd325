"""Backtests the price forecast and the LGD models, outside a month-end run."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np
from scipy.special import ndtri

from ..engine.lgd.market import FACTOR_CORRELATION, MINIMUM_FALL
from ..models.calibration.price_index import fit_index
from ..models.domain import Floats, checked
from ..models.months import month_end, parse_month
from ..models.validation.prices import LEAST_YEARS, forecast_windows
from ..schemas.config import PriceForecast
from ..schemas.errors import InputError
from ..schemas.evidence import BACKTEST_GROUPS, BACKTEST_SCORES, VALIDATION_TESTS
from ..schemas.inputs import STORED_WORKOUTS
from ..schemas.table import Row
from ..steps.bring_forward.models import reuse_calibration
from ..steps.calibrate.backtest import backtest, store_tests
from ..steps.calibrate.in_use import OwnLgds, own_lgds
from ..steps.close.outcome_tests import jeffreys_tests
from ..steps.job import Job, load_project, scratch_job
from ..steps.read.currencies import store_rates
from ..steps.read.supporting import read_supporting
from ..steps.read.tape import read_tape
from ..steps.stored import read_frame
from ..warehouse.output import Output
from . import AnyPath
from .backtest_results import (
    BacktestGroup,
    Breaches,
    LgdBacktest,
    ModelScores,
    PriceBacktest,
    SegmentBacktest,
    ValidationTest,
)
from .fit import log_series
from .single_file import open_reader, source_of


def backtest_prices(
    file: AnyPath,
    *,
    first_year: int,
    last_year: int,
    horizon: float = 2.5,
    factor_correlation: float = FACTOR_CORRELATION,
    minimum_fall: float = MINIMUM_FALL,
    least_years: float = LEAST_YEARS,
    settings: dict[str, Any] | None = None,
    forecast: str = "reversion",
) -> PriceBacktest:
    """Test the price forecast, and the fall that a downturn assumes, on an index's own history.

    A window begins every six months. In each, the model is fitted to a region's prices up to then,
    and compared with what those prices did over the next `horizon` years. The window is a breach if
    they fell further than the downturn assumed.

    Args:
        file: A price index, with `date` and `value`, which may have regions.
        first_year: The first window begins at the start of this year.
        last_year: The last window begins at the start of this year.
        horizon: The length of a window in years, from the fit to the sale.
        factor_correlation: The correlation of price falls with defaults.
        minimum_fall: The least fall in prices that a downturn assumes, as a fraction.
        least_years: The years of history that a region needs before a window begins.
        settings: How to read the file, with the keys that describe a file in the configuration,
            such as `{"decimal": ","}`.
        forecast: The price forecast to test, which is `reversion` or `momentum`.

    Returns:
        A `PriceBacktest`, with the number of breaches and the forecast's errors.

    Raises:
        InputError: An argument is out of range, the file is at fault, or no window has enough data
            before and after it.

    Example:
        >>> tested = lgdflow.backtest_prices(
        ...     "demo-bank/series/house_prices.csv", first_year=2015, last_year=2020
        ... )
        >>> tested["windows"], tested["forecast"]  # Six regions, with eleven windows each.
        (66, 'reversion')
    """
    checked("horizon", horizon, above=0, at_most=30)
    checked("factor_correlation", factor_correlation, at_least=0, at_most=1)
    checked("minimum_fall", minimum_fall, at_least=0, below=1)
    if forecast not in get_args(PriceForecast):
        raise InputError(
            f"There is no forecast {forecast!r}. Choose {' or '.join(get_args(PriceForecast))}."
        )
    with open_reader() as reader:
        series = log_series(reader, source_of(file, settings))
    refits = range(12 * (first_year - 1970) - 1, 12 * (last_year - 1970), 6)
    terms = {
        "horizon": horizon,
        "factor_correlation": factor_correlation,
        "minimum_fall": minimum_fall,
    }
    found = [
        (region, window)
        for region, logs in series.items()
        for window in forecast_windows(
            logs.index.to_numpy(),
            logs.to_numpy(),
            refits,
            least_years=least_years,
            quantile=0.999,
            market_of=lambda *index: fit_index(*index).market(forecast),
            **terms,
        )
    ]
    if not found:
        raise InputError(
            f"{file} has no window with {least_years:g} years before it and {horizon:g} after."
        )
    realised, conditional, floored, expected, deviation, walk = np.array(
        [window for _, window in found]
    ).T

    def count_breaches(bound: Floats) -> Breaches:
        breaches = int(np.sum(realised < bound))
        fall = float(-np.expm1(bound).mean())
        return {
            "windows": len(found),
            "breaches": breaches,
            "breach_rate": breaches / len(found),
            "mean_fall": fall,
        }

    breached = sorted({region for region, window in found if window.realised < window.floored})
    return {
        **count_breaches(floored),
        "breached_regions": breached,
        "without_floor": count_breaches(conditional),
        "forecast": forecast,
        "forecast_rmse": float(np.sqrt(np.mean((expected - realised) ** 2))),
        "random_walk_rmse": float(np.sqrt(np.mean((walk - realised) ** 2))),
        "band_coverage": float(np.mean(np.abs(expected - realised) <= ndtri(0.95) * deviation)),
    }


def backtest_lgd(
    config: AnyPath, as_of: str | date | None = None, *, draws: int = 1000
) -> LgdBacktest:
    """Test each segment's LGD model, and its challengers, against the losses that were realised.

    Each year's defaults are compared with the LGD that the year-end before would have given them. A
    run tests only the last ten years in this way, and this function tests them all. It stores
    nothing. The Jeffreys test of PDs is taken from the latest stored run, up to `as_of`, that could
    make that test.

    Args:
        config: The project's configuration file.
        as_of: The test uses only what was known in this month. The default is the month of the last
            default or resolution among the workouts.
        draws: The number of bootstrap samples behind each range, from 10 to 100,000.

    Returns:
        An `LgdBacktest`, with each segment's scores by model, its tests, and its results by year of
        default and by LTV band.

    Raises:
        InputError: The configuration or an input is at fault, or there is neither an `as_of` nor
            any workout.

    Example:
        >>> tested = lgdflow.backtest_lgd("demo-bank/lgdflow.toml", "2026-11", draws=100)
        >>> list(tested["segments"])
        ['Mortgages', 'Commercial property', 'Corporates', 'Personal loans', 'Cards']
        >>> models = tested["segments"]["Mortgages"]["models"]
        >>> models["lgdflow"]["rmse"] < models["long_run_average"]["rmse"]
        True
    """
    project = load_project(Path(config))
    project = project.model_copy(
        update={
            "config": project.config.model_copy(
                update={"scenarios": {}, "write_offs": None, "ledger": None}
            )
        }
    )
    checked("draws", draws, at_least=10, at_most=100_000)
    if as_of is None:
        with scratch_job(project, month_end(date.today())) as job:
            read_supporting(job)
            events = read_frame(job.folder.input(STORED_WORKOUTS), STORED_WORKOUTS)
        if events.empty:
            raise InputError(f"{config} has no segment with workouts to test against.")
        as_of = month_end(events[["default_date", "resolution_date"]].max().max().date())
    month = parse_month(as_of)
    output = Output(project.output)
    with scratch_job(project, month) as job:
        read_supporting(job)
        if project.config.calibration is not None:
            reuse_calibration(job, output.find(project.config.calibration))
        own, tape = _find_own_lgds(job, output)
        backtest(job, cohorts=200, draws=draws)
        store_tests(job, own)
        scores, groups, tests = map(
            job.folder.results, (BACKTEST_SCORES, BACKTEST_GROUPS, VALIDATION_TESTS)
        )
    stored = [run for day, run in output.chain().current.items() if day <= month]
    tests += next(
        filter(None, ([*map(dict, jeffreys_tests(run.folder))] for run in stored[::-1])), []
    )

    segments: dict[str, SegmentBacktest] = {
        name: {
            "models": _scores_by_model([row for row in scores if row["segment"] == name]),
            "tests": [_validation_test(row) for row in tests if row["segment"] == name],
            "groups": [_backtest_group(row) for row in groups if row["segment"] == name],
        }
        for name in project.config.segments
    }
    return {"as_of": str(month), "tape": tape, "segments": segments}


def _scores_by_model(rows: list[Row]) -> dict[str, ModelScores]:
    """Gather one segment's LGD backtest scores, given as a row for each model and metric, into one
    dictionary for each model.

    The rows are those of `backtest_scores`.
    """
    models: dict[str, dict[str, Any]] = {}
    for row in rows:
        counts = {name: row[name] for name in ("workouts", "open_workouts", "valued_later")}
        scores = models.setdefault(row["model"], counts)
        scores[row["metric"]] = row["value"]
        if row["low"] is not None:
            scores[f"{row['metric']}_range"] = [row["low"], row["high"]]
    return cast(dict[str, ModelScores], models)


def _validation_test(row: Row) -> ValidationTest:
    """Return one statistical test of an LGD backtest as a dictionary of its name, method,
    statistic, p-value, sample, traffic light, meaning and remedy.

    It is a row of `validation_tests` without its segment.
    """
    return {
        "test": row["test"],
        "method": row["method"],
        "statistic": row["statistic"],
        "p_value": row["p_value"],
        "sample": row["sample"],
        "light": row["light"],
        "meaning": row.get("meaning"),
        "remedy": row.get("remedy"),
    }


def _backtest_group(row: Row) -> BacktestGroup:
    """Return the expected, downturn and realised LGD of one group of workouts in a backtest, as a
    dictionary with the group's label and size.

    It is a row of `backtest_groups` without its segment and its position.
    """
    return {
        "grouping": row["grouping"],
        "label": row["label"],
        "workouts": row["workouts"],
        "expected_lgd": row["expected_lgd"],
        "downturn_lgd": row["downturn_lgd"],
        "realised_lgd": row["realised_lgd"],
    }


def _find_own_lgds(job: Job, output: Output) -> tuple[dict[str, OwnLgds], str]:
    """Return the share of each segment for which the loan tape supplies the bank's own LGDs in
    place of a model's, and a phrase that says which tape was read.

    It tries the tapes of the as-of month, of last month and of this month, and then the last stored
    run.
    """
    for month in (job.as_of, month_end(date.today(), -1), month_end(date.today())):
        with suppress(InputError), scratch_job(job.project, month) as trial:
            store_rates(trial)
            read_tape(trial)
            return own_lgds(trial, trial.folder), f"that of {month:%Y-%m}"
    for run in list(output.chain().current.values())[-1:]:
        return own_lgds(job, run.folder), f"that of run {run.manifest.run_id}"
    return {}, "none could be read, so the loans are taken to carry the models' LGDs"
