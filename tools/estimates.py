"""The keys of the dictionary that `fit` returns."""

from typing import NotRequired, TypedDict


class SignificanceTest(TypedDict):
    """The outcome of a test of significance."""

    statistic: float
    """The test's statistic."""
    p_value: float
    """The statistic's p-value."""


class LgdLine(TypedDict):
    """The least-squares line of LGD on the default rate, over the years that had defaults."""

    intercept: float
    """The LGD at a default rate of zero."""
    slope: float
    """The rise in LGD for each unit of the default rate."""
    test: SignificanceTest
    """The t-test of a slope of zero."""
    std_errors: dict[str, float]
    """The standard errors of `intercept` and `slope`, by those names."""


class Estimates(TypedDict):
    """The result of `fit` for one table, one series or one region.

    Only `std_errors` is always there. Each other key's description begins with the estimators
    that give it.
    """

    pd: NotRequired[float]
    """`frye`, `vasicek` and `exact-regression`: the mean default rate."""
    el: NotRequired[float]
    """`frye`: the mean loss rate."""
    rho: NotRequired[float]
    """`frye`, `vasicek` and `exact-regression`: the correlation in Vasicek's distribution."""
    k: NotRequired[float]
    """`frye`: the LGD risk index."""
    downturn_lgd: NotRequired[float]
    """`frye`: the LGD at the 99.9th percentile of the default rate."""
    a: NotRequired[float]
    """`frye`: the parameter of Alternative A, which is 0 in Frye and Jacobs's own function."""
    a_test: NotRequired[SignificanceTest]
    """`frye`: the t-test that `a` is 0."""
    ols: NotRequired[LgdLine]
    """`frye`: the least-squares line through the same data."""
    intercept: NotRequired[float]
    """`exact-regression`: the LGD at a default rate of zero."""
    slope: NotRequired[float]
    """`exact-regression`: the rise in LGD for each unit of the default rate."""
    test: NotRequired[SignificanceTest]
    """`exact-regression`: the likelihood ratio of the line against the LGD function."""
    alpha: NotRequired[float]
    """`cobb-douglas`: the yearly ratio of loss rates when unemployment and LTV do not change."""
    beta: NotRequired[float]
    """`cobb-douglas`: the elasticity of losses to unemployment."""
    chi: NotRequired[float]
    """`cobb-douglas`: the elasticity of losses to LTV."""
    r_squared: NotRequired[float]
    """`cobb-douglas`: the share of the variance that the regression explains."""
    years: NotRequired[int]
    """`frye` and `cobb-douglas`: the number of years used."""
    years_left_out: NotRequired[int]
    """`cobb-douglas`: the number of years whose `loss_change` is not positive, and so has no
    logarithm."""
    warning: NotRequired[str]
    """`cobb-douglas`: a warning, which is there only if an elasticity is negative."""
    cost: NotRequired[float]
    """`collateral`: the share of a property's value that is lost in a forced sale."""
    residual_recovery: NotRequired[float]
    """`collateral`: the share of a shortfall that is recovered in other ways."""
    property_vol: NotRequired[float]
    """`collateral`: the deviation of one property's value from its index."""
    drift: NotRequired[float]
    """`recovery` and `recovery-bond`: the yearly drift of the recovery value. `lognormal` and
    `pool`: the yearly drift of the price."""
    volatility: NotRequired[float]
    """`recovery` and `recovery-bond`: the total volatility of the recovery value."""
    unidentified: NotRequired[list[str]]
    """`collateral`, `recovery` and `recovery-bond`: the parameters that the data cannot settle."""
    trend_slope: NotRequired[float]
    """`prices`: the yearly growth of the log price's trend."""
    gap: NotRequired[float]
    """`prices`: how far the last log price is above its trend."""
    kappa: NotRequired[float]
    """`prices`: the speed at which the gap closes."""
    sigma: NotRequired[float]
    """`prices`: the yearly volatility of the gap."""
    recent_fall: NotRequired[float]
    """`prices`: the fall in the log price over the last year."""
    excess_growth: NotRequired[float]
    """`prices`: the last year's change in the log price, less the trend's."""
    growth_vol: NotRequired[float]
    """`prices`: the volatility of yearly growth, which the momentum forecast uses."""
    pd_speed: NotRequired[float]
    """`pd` and `pool`: the yearly speed at which the log default rate reverts."""
    pd_mean: NotRequired[float | None]
    """`pd` and `pool`: the long-run default rate θ. It is None unless `pd_speed` is positive."""
    pd_vol: NotRequired[float]
    """`pd` and `pool`: the yearly volatility of the log default rate."""
    likelihood_ratio: NotRequired[SignificanceTest]
    """`pd` and `pool`: the test against a default rate with no drift and no reversion.
    `lognormal`: the test against a log price with no drift."""
    unit_root: NotRequired[SignificanceTest]
    """`pd` and `pool`: the augmented Dickey-Fuller test of the log default rate."""
    lags: NotRequired[int]
    """`pd` and `pool`: the number of lags in that test, chosen by AIC."""
    reverts: NotRequired[bool]
    """`pd` and `pool`: whether a unit root is rejected at 5% and `pd_speed` is positive."""
    collateral_vol: NotRequired[float]
    """`lognormal` and `pool`: the yearly volatility of the log price."""
    drift_likelihood_ratio: NotRequired[SignificanceTest]
    """`pool`: the test against a log price with no drift."""
    correlation: NotRequired[float]
    """`pool`: the correlation between shocks to the default rate and shocks to the price."""
    correlation_test: NotRequired[SignificanceTest]
    """`pool`: the t-test of a correlation of zero."""
    std_errors: dict[str, float]
    """The standard error of each estimate that has one, by the estimate's name."""
