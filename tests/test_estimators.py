"""Tests that each estimator finds known parameters, and that its 95% intervals cover about 95%."""

import numpy as np
import pytest
from lgdflow.models.calibration.average import fit_ageing, long_run_average
from lgdflow.models.calibration.cobb_douglas import fit_cobb_douglas
from lgdflow.models.calibration.lgd_regression import exact_regression, ordinary_regression
from lgdflow.models.calibration.price_index import fit_index
from lgdflow.models.calibration.recovery import fit_beta, fit_recovery, paper_weights
from lgdflow.models.calibration.reversion import correlation, fit_collateral, fit_pd
from lgdflow.models.calibration.sale import fit_sale
from lgdflow.models.calibration.survival import closing_weights, mean_duration
from lgdflow.models.calibration.unit_root import dickey_fuller
from lgdflow.models.calibration.vasicek import fit_frye
from lgdflow.models.lgd.instrument import Claims
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri
from statsmodels.tsa.stattools import adfuller


def vasicek(random, years, pd=0.03, rho=0.1):
    """Return simulated yearly default rates from the Vasicek distribution."""
    return ndtr((ndtri(pd) + rho**0.5 * random.standard_normal(years)) / (1 - rho) ** 0.5)


def autoregression(random, n, memory, shock):
    """Return `n` simulated values of a first-order autoregression, after a run-in of 200."""
    return lfilter([shock], [1, -memory], random.standard_normal(n + 200))[200:]


def frye(random):
    """Fit Frye's function to simulated years, and pair each estimate with its true value."""
    rates = vasicek(random, 80)
    k = (ndtri(0.03) - ndtri(0.01)) / 0.9**0.5
    lgd = random.normal(ndtr(ndtri(rates) - k) / rates, 0.2 / np.sqrt(1000 * rates))
    fit = fit_frye(rates, lgd)
    return [(fit.pd, 0.03), (fit.el, 0.01), (fit.rho, 0.1), (fit.a, 0.0)]


def regressions(random):
    """Fit both LGD regressions to simulated years, and pair each estimate with its true value."""
    rates = vasicek(random, 40)
    defaults = random.binomial(1000, rates).astype(float)
    lgd = random.normal(0.5 + 2.3 * rates, 0.2 / np.sqrt(np.maximum(defaults, 1)))
    exact = exact_regression(defaults, lgd, loans=1000, pd=0.03, rho=0.1, sigma=0.2)
    plain = ordinary_regression(rates, random.normal(0.5 + 2.3 * rates, 0.04))
    return [(exact.intercept, 0.5), (exact.slope, 2.3), (plain.intercept, 0.5), (plain.slope, 2.3)]


def cobb_douglas(random):
    """Fit Schomburg's function to simulated years, and pair each estimate with its true value."""
    x, y, noise = random.lognormal(0, 0.1, (3, 25))
    fit = fit_cobb_douglas(1.2 * x**1.5 * y**0.7 * noise, x, y)
    return [(fit.alpha, 1.2), (fit.beta, 1.5), (fit.chi, 0.7)]


def hui(random):
    """Fit Hui et al.'s processes to simulated data, and pair each estimate with its true value."""
    pd = fit_pd(0.015 * np.exp(autoregression(random, 400, 0.85, 0.037)), 12)
    prices = fit_collateral(np.exp(random.normal(0.01, 0.03, 300).cumsum()), 12)
    x, y = random.multivariate_normal([0, 0], [[1, -0.3], [-0.3, 1]], 100).T
    return [
        (pd.pd_speed, 1.8),
        (pd.pd_mean, 0.015 * np.exp(0.037**2 / 0.3)),
        (pd.pd_vol, 0.037 * 12**0.5),
        (prices.drift, 12 * (0.01 + 0.03**2 / 2)),
        (prices.collateral_vol, 0.03 * 12**0.5),
        (correlation(x, y)[0], -0.3),
    ]


def price_index(random):
    """Fit a simulated price index, and pair each estimate with its true value."""
    months, kappa = 3 * np.arange(600), 0.5
    shock = 0.06 * np.sqrt((1 - np.exp(-kappa / 2)) / (2 * kappa))
    gap = autoregression(random, 600, np.exp(-kappa / 4), shock)
    fit = fit_index(months, 0.03 * months / 12 + gap)
    return [(fit.trend_slope, 0.03), (fit.kappa, kappa), (fit.sigma, 0.06)]


def sale(random):
    """Fit a sale's terms to simulated workouts, and pair each estimate with its true value."""
    n, value, years = 3000, random.uniform(40, 200, 3000), random.uniform(0.5, 3, 3000)
    net = 0.68 * value * random.lognormal(-(0.28**2) / 2, 0.28, n) * np.exp(-0.07 * years)
    lgd = 0.87 * np.maximum(1 - net / 100, 0) + random.normal(0, 0.25, n)
    fit = fit_sale(
        realised_lgd=lgd,
        ead=np.full(n, 100.0),
        value_at_resolution=value,
        years=years,
        rate=0.07,
        weights=np.ones(n),
    )
    truth = {"cost": 0.32, "residual_recovery": 0.13, "property_vol": 0.28}
    return [(fit.estimates[name], value) for name, value in truth.items()]


def _firms(random, n, shared):
    """Return the claims and LGDs of `n` simulated firms, and the process fitted to them."""
    value, years = random.uniform(0.4, 1.5, n), random.uniform(0.5, 2.5, n)
    own = (0.4**2 - 0.15**2) ** 0.5 * random.standard_normal(n)
    final = value * np.exp((-0.05 - 0.08) * years + (own - 0.15 * shared) * years**0.5)
    claims = Claims(False, np.ones(n), value, np.zeros(n), np.full(n, 0.05), years, years)
    lgd = np.maximum(1 - final * np.exp(-0.05 * years), 0)
    return claims, lgd, fit_recovery(claims, lgd, paper_weights(claims), systematic_share=0.4)


def recovery(random):
    """Fit Jacobs's process to simulated firms, and pair each estimate with its true value."""
    _, _, fit = _firms(random, 1000, random.standard_normal(1000))
    return [(fit.estimates["drift"], -0.05), (fit.estimates["volatility"], 0.4)]


def recovery_beta(random):
    """Fit β to simulated firms, and pair the estimate with its true value."""
    year = random.integers(0, 25, 1000)
    factor = random.standard_normal(25)
    factor = ((factor - factor.mean()) / factor.std())[year]
    claims, lgd, fit = _firms(random, 1000, factor)
    return [(fit_beta(claims, fit.process, lgd - fit.fitted, year, factor), 0.15)]


def open_workouts(random):
    """Estimate the mean duration and LGD of simulated workouts, and pair each with its true value.

    Slow workouts lose more, and a fifth of all are still open.
    """
    length, watched = random.gamma(3, 0.5, 600), random.uniform(0, 8, 600)
    resolved, years = length <= watched, np.minimum(length, watched)
    lgd = 0.2 + 0.2 * length + random.uniform(-0.2, 0.2, 600)
    weights = closing_weights(years, resolved)[resolved]
    average = long_run_average(lgd[resolved], weights, random.integers(0, 20, resolved.sum()))
    return [(mean_duration(years, resolved), 1.5), (average, 0.5)]


def ageing(random):
    """Fit ageing to simulated workouts, and pair the estimate with its true value.

    With exponential durations, a recovery that decays at 0.1 a year is ageing of 0.1.
    """
    years = random.exponential(1.5, 1500)
    lgd = 1 - 0.7 * np.exp(-0.1 * years) + random.normal(0, 0.2, 1500)
    return [(fit_ageing(lgd, np.full(1500, 0.4), years, np.ones(1500), np.zeros(1500, int)), 0.1)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "simulate",
    [
        frye,
        regressions,
        cobb_douglas,
        hui,
        price_index,
        sale,
        recovery,
        recovery_beta,
        open_workouts,
        ageing,
    ],
)
def test_recovery_and_coverage(simulate):
    random = np.random.default_rng(7)
    for trials in zip(*(simulate(random) for _ in range(200)), strict=True):
        truth, values = trials[0][1], np.array([estimate.value for estimate, _ in trials])
        assert abs(values.mean() - truth) < 0.6 * values.std(), truth
        covered = np.mean([low <= truth <= high for low, high in (e.interval() for e, _ in trials)])
        assert 0.89 <= covered <= 0.995, (truth, covered)


def test_the_unit_root_test_keeps_its_size():
    random = np.random.default_rng(3)
    walks = (0.02 * np.exp(random.normal(0, 0.03, 120).cumsum()) for _ in range(200))
    assert np.mean([fit_pd(walk, 4).reverts for walk in walks]) < 0.11


@pytest.mark.parametrize("memory", [0.3, 0.9, 0.98, 1.0])
def test_the_unit_root_test_agrees_with_statsmodels(memory):
    noise = np.random.default_rng(4).standard_normal(150)
    x = lfilter([1, 0.6, 0.3], [1, -memory], noise)
    (statistic, p_value), lags = dickey_fuller(x, 10)
    assert (statistic, p_value, lags) == pytest.approx(adfuller(x, 10, result_object=False)[:3])


def test_few_workouts_leave_the_prior_in_charge():
    one = np.ones(1)
    fit = fit_sale(
        realised_lgd=0.3 * one, ead=one, value_at_resolution=one, years=one, rate=0.05, weights=one
    )
    assert fit.estimates["cost"].value == pytest.approx(0.25, abs=0.02)
    assert set(fit.unidentified) == {"cost", "residual_recovery", "property_vol"}
