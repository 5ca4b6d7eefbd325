"""The keys of the dictionaries that `backtest_prices` and `backtest_lgd` return."""

from typing import NotRequired, TypedDict


class Breaches(TypedDict):
    """How often prices fell further than a downturn assumed."""

    windows: int
    """The number of windows tested, over all regions."""
    breaches: int
    """The number of windows in which prices fell further than the downturn assumed."""
    breach_rate: float
    """The share of the windows that were breaches."""
    mean_fall: float
    """The mean fall in prices that the downturn assumed, as a fraction."""


class PriceBacktest(Breaches):
    """The result of `backtest_prices`, which begins with the keys of `Breaches`."""

    breached_regions: list[str]
    """The regions that had a breach."""
    without_floor: Breaches
    """The breaches that there would have been with no `minimum_fall`."""
    forecast: str
    """The forecast that was tested: `reversion` or `momentum`."""
    forecast_rmse: float
    """The root mean squared error of the forecast change in the log index."""
    random_walk_rmse: float
    """The root mean squared error of the benchmark forecast, a random walk with drift."""
    band_coverage: float
    """The share of the windows in which prices ended inside the forecast's 90% band."""


class ModelScores(TypedDict):
    """How well one model's out-of-time LGDs matched the realised LGDs of one segment."""

    workouts: int
    """The number of resolved defaults that were tested."""
    open_workouts: int
    """The number of defaults of the same years or later that are still open, and have no score."""
    valued_later: int
    """The number of resolved defaults left out because their valuation was not known in time."""
    bias: float
    """The mean of the estimated LGD less the realised LGD."""
    bias_range: NotRequired[list[float]]
    """The 5th and 95th percentiles of `bias` in the bootstrap, where it has them."""
    bias_by_exposure: float
    """The mean of the estimated LGD less the realised LGD, weighted by exposure at default."""
    bias_by_exposure_range: NotRequired[list[float]]
    """The 5th and 95th percentiles of `bias_by_exposure` in the bootstrap, where it has them."""
    rmse: float
    """The root mean squared error of the estimated LGD."""
    rmse_range: NotRequired[list[float]]
    """The 5th and 95th percentiles of `rmse` in the bootstrap, where it has them."""
    spearman: float | None
    """The rank correlation of the estimated with the realised LGD, where there is one."""
    spearman_range: NotRequired[list[float]]
    """The 5th and 95th percentiles of `spearman` in the bootstrap, where it has them."""
    hosmer_lemeshow_p: float | None
    """The p-value of the Hosmer-Lemeshow test that the estimates fit each decile."""


class ValidationTest(TypedDict):
    """The outcome of one test of a segment's model."""

    test: str
    """What was tested, in words."""
    method: str
    """The name of the statistic, or why the test could not be made."""
    statistic: float | None
    """The statistic's value."""
    p_value: float | None
    """The statistic's p-value, where it has one."""
    sample: int | None
    """The number of observations used."""
    light: str
    """`green`, `amber` or `red`, or `grey` if the test could not be made."""
    meaning: str | None
    """What a red or amber light means for the figures, or why a grey test could not be made."""
    remedy: str | None
    """What the bank might do about a red or amber light."""


class BacktestGroup(TypedDict):
    """The estimated and realised LGDs of one year of default, or of one LTV band."""

    grouping: str
    """`year` or `ltv`."""
    label: str
    """The year or the band."""
    workouts: int
    """The number of resolved defaults in the group."""
    expected_lgd: float
    """The group's mean expected LGD, as of the year-end before each default."""
    downturn_lgd: float
    """The group's mean downturn LGD, as of the year-end before each default."""
    realised_lgd: float
    """The group's mean realised LGD."""


class SegmentBacktest(TypedDict):
    """One segment's backtest. It has no scores or groups if it has too few workouts."""

    models: dict[str, ModelScores]
    """The scores by model. `lgdflow` is the model in use, and the others are its challengers,
    which depend on the segment's model."""
    tests: list[ValidationTest]
    """The tests of the model in use."""
    groups: list[BacktestGroup]
    """The results by year of default and, for a model that ranks loans, by LTV band."""


class LgdBacktest(TypedDict):
    """The result of `backtest_lgd`."""

    as_of: str
    """The month-end whose knowledge the test used, written as `2026-11-30`."""
    tape: str
    """Which tape showed whether the loans carry the models' LGDs or the bank's own, in words."""
    segments: dict[str, SegmentBacktest]
    """Each segment's backtest, by the segment's name."""
