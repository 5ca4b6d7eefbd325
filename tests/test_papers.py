"""Figures that the papers print, and independent calculations of what they do not."""

from dataclasses import replace

import numpy as np
import pytest
from lgdflow.models.calibration.reversion import long_run_level
from lgdflow.models.lgd import earlier, frye
from lgdflow.models.lgd.foreclosure import foreclosure_boundary
from lgdflow.models.lgd.frontczak_rostek import Trend, collateral_lgd
from lgdflow.models.lgd.jacobs import TABLE_3, RecoveryProcess, loan_lgd, recovery_lgd
from lgdflow.models.provisions.hui import Period, pool_provision, provision_given_default
from lgdflow.models.provisions.schomburg import CobbDouglas
from lgdflow.models.validation.contest import run_contest
from scipy.stats import norm

HUI = Period(years=3, pd_speed=0, pd_mean=0.08, pd_vol=0.11, collateral_vol=0.3)


def hui(*periods, loan=1.0):
    return pool_provision(
        pd=0.05, loan=loan, collateral=1, periods=list(periods), rate=0.025, rental_yield=0.05
    )


def test_hui_provision_theta_and_delta():
    assert hui(HUI) == pytest.approx(0.011, abs=5e-4)  # Figure 4
    assert long_run_level(-0.6368, -0.1499, 0.0370) == pytest.approx(0.0144, abs=5e-5)
    calm = replace(HUI, collateral_vol=0.1)
    delta = (hui(calm, loan=1.81) - hui(calm, loan=1.8)) / 0.01 / 0.05
    assert delta == pytest.approx(0.9, abs=0.03)  # Figure 3


def test_hui_provision_given_default_grows_with_the_horizon():
    given_default = provision_given_default(hui(replace(HUI, years=np.arange(1.0, 11))), 0.05)
    assert np.all(np.diff(given_default) > 0)  # Figure 5


def test_hui_time_dependent_parameters_against_simulation():
    periods = [
        Period(
            years=1, pd_speed=0.2, pd_mean=0.03, pd_vol=0.6, collateral_vol=0.35, correlation=-0.8
        ),
        Period(
            years=2, pd_speed=0.9, pd_mean=0.10, pd_vol=0.2, collateral_vol=0.10, correlation=0.3
        ),
    ]
    random, n, dt = np.random.default_rng(0), 200_000, 0.02
    x, y = np.full(n, np.log(0.05)), np.zeros(n)
    for p in periods:
        for _ in range(round(p.years / dt)):
            a, b = random.standard_normal((2, n)) * dt**0.5
            x += (p.pd_speed * (np.log(p.pd_mean) - x) - p.pd_vol**2 / 2) * dt + p.pd_vol * a
            y += (-0.025 - p.collateral_vol**2 / 2) * dt
            y += p.collateral_vol * (p.correlation * a + (1 - p.correlation**2) ** 0.5 * b)
    simulated = np.exp(-0.075) * np.mean(np.exp(x) * np.maximum(1 - np.exp(y), 0))
    assert hui(*periods) == pytest.approx(simulated, rel=0.012)
    assert hui(*periods[::-1]) != pytest.approx(simulated, rel=0.05)


def test_seasonal_trend_against_integration_and_differences():
    trend = Trend(cos_amplitude=0.08, cos_frequency=2.0, sin_amplitude=-0.05, sin_frequency=5.0)
    loan = {"ead": 100, "senior_claims": 30, "t_default": 1, "cost": 0.1, "rate": 0.05}
    loan |= {"residual_recovery": 0.2, "kappa": 0.7, "sigma": 0.25, "y0": 0.02, "trend": trend}

    def integral(value, t):
        mean = 0.08 * np.cos(2 * t) - 0.05 * np.sin(5 * t) - (0.08 - 0.02) * np.exp(-0.7 * t)
        z = np.linspace(-9, 9, 400_001)
        log_move = mean + 0.25 * np.sqrt((1 - np.exp(-1.4 * t)) / 1.4) * z
        net = 0.9 * value * np.exp(log_move - 0.05 * (t - 1))
        return 0.8 * np.trapezoid(np.clip(130 - net, 0, 100) * norm.pdf(z), z) / 100

    result = collateral_lgd(collateral=120, t_liquidation=2.3, **loan)
    assert result.lgd == pytest.approx(integral(120, 2.3), abs=1e-9)
    assert result.delta == pytest.approx(
        (integral(120.1, 2.3) - integral(119.9, 2.3)) / 0.2, rel=1e-4
    )
    assert result.tau == pytest.approx(
        (integral(120, 2.301) - integral(120, 2.299)) / 0.002, rel=1e-4
    )


def test_jacobs_table_3():
    assert TABLE_3["loan"].variance(1.3102) == pytest.approx(
        0.456, abs=1e-3
    )  # Printed form: −181.5
    at_par = loan_lgd(
        TABLE_3["loan"], recovery_value=0.5, principal=0.5, coupon=0.06, t_loan=1.3102
    )
    assert at_par == pytest.approx(0.11, abs=5e-3)


def test_jacobs_merton_case_is_a_black_scholes_put():
    merton = RecoveryProcess.merton(volatility=0.2, drift=0.1)
    lgd = loan_lgd(merton, recovery_value=42, principal=40, coupon=0, t_loan=0.5)
    assert lgd * 40 * np.exp(-0.05) == pytest.approx(0.81, abs=5e-3)  # Hull's textbook example


def test_jacobs_downturn_markup():
    process = RecoveryProcess(
        beta=0.05,
        nu=0.3,
        drift=0.08,
        drift_mean=0.08,
        drift_speed=0.5,
        drift_vol=0.5,
        drift_corr=0.3,
    )
    result = recovery_lgd(
        process,
        recovery_value=0.5,
        loan_share=0.5,
        loan_coupon=0.06,
        bond_coupon=0.08,
        t_loan=1,
        t_bond=1,
    )
    assert result.loan_markup == pytest.approx(0.209005439188 / 0.145022189955)
    assert result.bond_markup == pytest.approx(0.886452369258 / 0.812288829799)


def test_foreclosure_at_tiny_volatility_is_finite_and_near_the_claim():
    boundary = foreclosure_boundary(
        loan_share=0.5,
        loan_coupon=0.06,
        bond_coupon=0.08,
        dividend=0.01,
        payout_rate=0.02,
        rate=0.04,
        sigma=0.002,
        t_loan=1,
    )
    assert boundary == pytest.approx(
        0.5 * np.exp(0.06 - 0.04), rel=0.01
    )  # Just enough to be repaid


def test_frye_worked_example():
    assert frye.conditional_default_rate(0.03, 0.1, 0.98) == pytest.approx(0.0972, abs=5e-5)
    assert frye.risk_index(0.03, 0.01, 0.1) == pytest.approx(0.470, abs=5e-4)
    assert frye.conditional_default_rate(0.0224, 0.176, 0.98) == pytest.approx(0.1035, abs=2e-4)
    assert frye.lgd_function(0.1035, 0.2276) == pytest.approx(0.659, abs=5e-4)


def test_earlier_models_stay_close_to_frye_jacobs():
    rates = np.linspace(0.005, 0.2, 40)
    ours = frye.lgd_function(rates, 0.470)
    for other in (
        earlier.frye_2000(rates, 0.03, 0.1),
        earlier.pykhtin(rates, 0.03, 0.1),
        earlier.tasche(rates, 0.03, 0.1),
        earlier.tasche(rates, 0.03, 0.1, v=0.99),
        earlier.giese(rates),
        earlier.hillebrand(rates),
    ):
        assert np.abs(other - ours).max() < 0.025


def test_frye_contest():
    contest = run_contest(10_000)
    assert contest.truth == pytest.approx(0.723, abs=1e-3)
    assert contest.rmse("lgd_function") == pytest.approx(0.079, abs=0.003)
    assert contest.rmse("ols") == pytest.approx(0.110, abs=0.004)


@pytest.mark.slow
def test_frye_table_3():
    contest = run_contest(1000, exact=True)
    found = [contest.rmse(name) for name in ("lgd_function", "exact_regression", "ols")]
    assert found == pytest.approx([0.080, 0.094, 0.108], abs=0.008)
    significant = np.sum(
        contest.predictions["exact_regression"] != contest.predictions["lgd_function"]
    )
    assert significant == pytest.approx(418, abs=60)


def test_cobb_douglas_substitution_is_the_slope_of_its_curves():
    model = CobbDouglas(1.1, 0.8, 2.0)
    x = np.array([1.0999, 1.1, 1.1001])
    y = model.indifference_curve(1.3, x)
    assert model.loss_change(x, y) == pytest.approx(1.3)
    assert model.substitution_rate(x[1], y[1]) == pytest.approx((y[0] - y[2]) / 0.0002, rel=1e-6)
    assert model.next_loss(0.002, 1e6, 1.0, 1.0) == pytest.approx(2200)
