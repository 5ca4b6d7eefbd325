"""Tests momentum and cures against their definitions, written out again for a single loan."""

import math
from datetime import date

import lgdflow
import numpy as np
import pandas as pd
import pytest
from lgdflow.engine.downturn import all_lgds
from lgdflow.engine.explain import ecl_by_month, lgd_terms
from lgdflow.engine.lgd.cures import COMPILED_FROM
from lgdflow.engine.prepare import prepare, tape_rows
from lgdflow.models.lgd.cure import PATH_YEARS, Hazards
from lgdflow.models.lgd.market import MomentumMarket
from lgdflow.models.provisions import cure_kernel
from lgdflow.models.provisions.scenario import Scenario
from lgdflow.schemas.parameters import PARAMETERS
from lgdflow.schemas.quality import FINDINGS
from made_up import AS_OF, Segment, calibrated, series, workouts
from pytest import approx  # noqa: PT013
from scipy.special import expit
from scipy.stats import norm

HAZARDS = {
    "cure_level": -2.5,
    "cure_ltv": -3,
    "cure_growth": 5,
    "cure_age": -0.3,
    "sale_level": -2.2,
    "sale_age": 0.15,
}
SALE = {"cost": 0.4, "residual_recovery": 0.1, "property_vol": 0.2, "liquidation_years": 1.5}
MARKET = {"trend_slope": 0.03, "gap": 0.2, "excess_growth": -0.08, "kappa": 0.1, "sigma": 0.04}
PINS = (
    HAZARDS | SALE | MARKET | {"cure_lgd": 0.02, "discount_rate": 0.06, "factor_correlation": 0.5}
)
LOAN = {"collateral_value": 1500, "senior_claims": 300, "insurance": 100, "valuation_date": AS_OF}
LOAN |= {
    "interest_rate": math.expm1(0.06),
    "maturity_date": date(2056, 11, 30),
    "repayment": "annuity",
}


def homes(pins=(), **options):
    """Return a property segment with momentum, cures and pinned parameters."""
    options = {"price_forecast": "momentum", "cures": True} | options
    return Segment("collateral", parameters=PINS | dict(pins), **options)


def move(t, growth=-0.08, gap=0.2):
    """Return the change in the log price index over t years, by the momentum forecast."""
    if t < 0:
        return (0.03 + growth) * t
    total = 0.03 * t
    for year in range(math.ceil(t)):
        growth = 0.7 * growth - 0.05 * gap
        gap, total = gap + growth, total + growth * min(t - year, 1)
    return total


def chance(path, start, age=0, ltv=1200 / 1500):
    """Return the chance of a cure along a path of prices, summed quarter by quarter."""
    total, alive = 0, 1
    for q in range(age, 24):
        t = start + (q - age) / 4
        gearing = math.log(min(max(ltv / math.exp(path(t)), 0.1), 3) / 0.8)
        h = expit(-2.5 - 3 * gearing + 5 * (path(t) - path(t - 1)) - 0.3 * math.log(1 + q))
        total = total + alive * h
        alive = alive * (1 - h) * (1 - expit(-2.2 + 0.15 * math.log(1 + q)))
    return total


def sale_lgd(change, variance):
    """Return the test loan's LGD in a sale, given the log price's change and its variance."""
    v = variance + 0.04
    m = math.log(0.6 * 1500) - 0.06 * 1.5 + change - 0.02

    def put(strike):
        d = (m - math.log(strike)) / math.sqrt(v)
        return strike * norm.cdf(-d) - math.exp(m + v / 2) * norm.cdf(-d - math.sqrt(v))

    return 0.9 * (put(1200) - put(300)) / 1000


def variance(t):
    """Return the variance of the log price index after t years."""
    return 0.04**2 * -math.expm1(-0.2 * t) / 0.2


def blend(p, lgd):
    """Return the test loan's LGD when it cures with chance `p`, and otherwise loses `lgd`.

    A sale loses at least as much as a cure.
    """
    return (1 - p) * max(lgd, 0.02 * 0.9) + p * 0.02 * 0.9


def test_every_lgd_of_a_performing_loan():
    row, fall = homes().value(LOAN), math.log(0.75) - 0.2

    def calm(t):
        return move(t, 0, 0)

    def bust(t):
        return move(t) if t < 0 else fall * min(t / 2.5, 1)

    assert row["expected_lgd"] == approx(
        blend(chance(move, 0.75), sale_lgd(move(2.5), variance(2.5)))
    )
    assert row["long_run_lgd"] == approx(blend(chance(calm, 0.75), sale_lgd(0.075, variance(2.5))))
    assert row["downturn_lgd"] == approx(
        blend(chance(bust, 0.75), sale_lgd(fall, 0.75 * variance(2.5)))
    )
    assert row["price_fall_lgd"] == approx(
        homes().value(LOAN | {"collateral_value": 1350})["expected_lgd"]
    )


@pytest.mark.parametrize("pins", [{}, {"growth_vol": 0.05}])
def test_delta_and_tau_are_the_slopes_of_the_blend(pins):
    row = homes(pins).value(LOAN)
    dearer = homes(pins).value(LOAN | {"collateral_value": 1500.01})
    later = homes(pins | {"liquidation_years": 1.50001}).value(LOAN)
    slopes = [
        (other["expected_lgd"] - row["expected_lgd"]) / h
        for other, h in ((dearer, 0.01), (later, 1e-5))
    ]
    assert [row["lgd_delta"], row["lgd_tau"]] == approx(slopes, rel=1e-3)


@pytest.mark.parametrize(("began", "age"), [(date(2024, 10, 31), 8), (date(2019, 1, 31), 31)])
def test_a_loan_in_default_goes_on_from_its_age_and_only_its_sale_ages(began, age):
    row = homes({"ageing": 0.2}).value(LOAN | {"in_default": True, "default_date": began})
    aged = 0.9 - (0.9 - sale_lgd(move(1.5), variance(1.5))) * math.exp(
        -0.2 * row["years_in_default"]
    )
    assert row["expected_lgd"] == approx(blend(chance(move, 0, age), aged))
    assert row["provision"] == approx(1000 * row["expected_lgd"], abs=0.01)


def test_no_collateral_and_an_own_lgd_have_no_cure():
    assert homes().value({})["expected_lgd"] == approx(0.9)
    assert homes().value(LOAN | {"expected_lgd": 0.3, "interest_rate": 0, "repayment": "bullet"})[
        "provision"
    ] == approx(3)


SLUMP = [
    {"scenario": "slump", "variable": "house_prices", "month": m, "value": v}
    for m, v in ((0, 100), (12, 90), (24, 72))
]
IN_SLUMP = {"paths": SLUMP, "settings": {"scenarios": {"slump": {"path": "s", "weight": 1}}}}


def slump(t):
    """Return the change in log prices over t years, in a scenario with a two-year fall of 28%."""
    if t <= 2:
        return move(t) if t < 0 else float(np.interp(t, [0, 1, 2], np.log([1, 0.9, 0.72])))
    return math.log(0.72) + move(t - 2, math.log(0.8) - 0.03, 0.2 + math.log(0.72) - 0.06)


@pytest.mark.parametrize(("options", "path"), [({}, move), (IN_SLUMP, slump)])
def test_each_months_lgd_and_the_kernels_sum(options, path):
    segment = homes(**options)
    results = segment.results(
        LOAN | {"repayment": "bullet", "forborne": True},
        LOAN | {"forborne": True, "collateral_value": 9e4},
    )
    for at in (1, 0):
        months = ecl_by_month(segment.model, segment.model.stored_loans(results[at : at + 1]))
        assert float(results["provision"][at].as_py()) == approx(
            sum(m["ecl"] for m in months), abs=0.006
        )
    for month in (3, 18, 20, 60, 340):
        t = month / 12
        wanted = blend(chance(path, t), sale_lgd(path(t + 1.5), variance(t + 1.5)))
        assert months[month - 1]["lgd"] == approx(wanted, abs=5e-4)


def test_a_scenario_on_the_forecast_carries_on_as_the_forecast():
    market, t = MomentumMarket(**MARKET), np.arange(0, 30, 0.25)
    scenario = Scenario({"prices": (np.array([0, 12, 24]), np.exp([0, move(1), move(2)]))})
    assert scenario.price_move(market, t) == approx([move(x) for x in t])


def test_the_variance_under_momentum_is_that_of_simulated_surprises():
    random, growth, gap = np.random.default_rng(0), 0, 0
    for _ in range(3):
        growth = 0.7 * growth - 0.05 * gap + 0.03 * random.standard_normal(100_000)
        gap = gap + growth
    assert MomentumMarket(0, 0, 0.1, 0.001, growth_vol=0.03).variance(3.0) == approx(
        gap.var(), rel=0.02
    )


def test_the_pool_basis_takes_both():
    pool = {"settings": {"provision_basis": "pool"}}
    loan = LOAN | {"repayment": "bullet"}
    plain = Segment("collateral", parameters=SALE | MARKET | {"factor_correlation": 0.5}, **pool)
    sold = plain.value(loan | {"collateral_value": 1500 * math.exp(move(3) - 0.09)})["provision"]
    cured, p = math.exp(-0.075) * (1 - 0.99**3) * 1000 * 0.018, chance(move, 0.75)
    assert homes(**pool).value(loan)["provision"] == approx((1 - p) * sold + p * cured, abs=0.01)


def test_explain_gives_the_chance():
    segment = homes()
    terms = lgd_terms(segment.model, segment.model.stored_loans(segment.results(LOAN)))
    assert terms["expected_cure_chance"] == approx(chance(move, 0.75))


def simulated(n):
    """Return `n` simulated defaults of the last eighteen months, and their price index.

    Over half of the workouts are still open.
    """
    random = np.random.default_rng(1)
    logs = np.cumsum(0.04 * np.sin(np.arange(60) / 2))
    prices = series(100 * np.exp(logs), step=3)
    began = random.integers(53, 59, n)
    ltv = random.lognormal(-0.1, 0.3, n)
    quarters, cured = np.full(n, np.nan), np.zeros(n, bool)
    for q in range(10):
        now = np.minimum(began + q, 59)
        live = np.isnan(quarters) & (began + q < 59)
        gearing = np.log(ltv / 0.8) - logs[now] + logs[began]
        cure = random.random(n) < expit(
            -2.5 - 3 * gearing + 5 * (logs[now] - logs[now - 4]) - 0.3 * math.log(1 + q)
        )
        ends = live & (cure | (random.random(n) < expit(-2.2 + 0.15 * math.log(1 + q))))
        quarters[ends], cured[ends] = q + 1, cure[ends]
    dates = prices["date"].to_numpy()[began]
    lgd = np.where(np.isnan(quarters), np.nan, np.where(cured, 0.01, 0.4))
    past = workouts(
        dates,
        (quarters - 0.04) / 4,
        collateral_value=100 / ltv,
        valuation_date=dates,
        realised_lgd=lgd,
    )
    return past, {"house_prices": prices}


def test_the_estimator_recovers_known_hazards_under_heavy_censoring():
    past, observed = simulated(30_000)
    assert past["resolution_date"].isna().mean() > 0.5
    found = calibrated("collateral", past, observed, cures=True, parameters=SALE)
    rows = {row["name"]: row for row in found.rows[PARAMETERS]}
    for name, true in HAZARDS.items():
        assert (
            abs(rows[name]["value"] - true)
            < 3 * rows[name]["std_error"]
            < max(0.25 * abs(true), 0.15)
        )
    assert rows["cure_lgd"]["value"] == approx(0.01)


def test_a_flag_beats_the_loss_and_too_few_cures_are_told():
    past, observed = simulated(200)
    past["cured"] = pd.Series(False, past.index).where(past["resolution_date"].notna())
    found, plain = (
        calibrated("collateral", past, observed, cures=cures) for cures in (True, False)
    )
    assert "too_few_cures" in [row["code"] for row in found.rows[FINDINGS]]
    assert found.rows[PARAMETERS] == plain.rows[PARAMETERS]


def test_a_rival_is_the_model_that_the_other_settings_would_give():
    past, observed = simulated(200)
    own, other = (
        Segment("collateral", past, observed, **o)
        for o in ({}, {"price_forecast": "momentum", "cures": True})
    )
    for segment, name, twin in ((own, "momentum_cures", other), (other, "reversion", own)):
        rival = type(segment.model.lgd)(
            segment.model.lgd.alternative_parameters(segment.history)[name]
        )
        loans = twin.model.stored_loans(twin.results(LOAN))
        assert rival.expected(loans) == approx(twin.model.lgd.expected(loans))
        assert bool(rival.cures) == twin.model.segment.cures


def test_a_reused_calibration_keeps_its_settings():
    approved = calibrated("collateral", cures=True, parameters=HAZARDS).rows[PARAMETERS]
    for options in ({}, {"cures": True, "price_forecast": "momentum"}):
        with pytest.raises(lgdflow.InputError, match="another price_forecast or cures"):
            calibrated("collateral", reused=approved, **options)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"average"', '"average"\ncures = true', "does not take cures"),
        (
            '"average"',
            '"average"\ncures = true\nprice_forecast = "momentum"',
            "does not take cures or price_forecast, which you can remove",
        ),
        ('"average"', '"collateral"', "does not take parameters.lgd, which you can remove"),
        (
            '"average"\nparameters = { lgd',
            '"collateral"\nparameters = { pull',
            "needs price_forecast",
        ),
    ],
)
def test_settings_that_would_do_nothing_are_refused(project, old, new, words):
    with pytest.raises(lgdflow.InputError, match=words):
        project.change(old, new).tape({}).checked()


def codes(calibration):
    """Return the codes of a calibration's findings."""
    return {row["code"] for row in calibration.rows[FINDINGS]}


def test_workouts_in_which_gearing_helps_cannot_make_a_crash_cure_more():
    past, observed = simulated(3000)
    past["collateral_value"] = 1e4 / past["collateral_value"]
    upside_down = {"house_prices": observed["house_prices"].assign(value=lambda s: 1e4 / s.value)}
    segment = Segment("collateral", past, upside_down, cures=True)
    assert [segment.model.parameters[name] for name in ("cure_ltv", "cure_growth")] == [0, 0]
    assert "cure_slope_held" in codes(calibrated("collateral", past, upside_down, cures=True))
    assert "cure_slope_held" not in codes(calibrated("collateral", *simulated(3000), cures=True))


@pytest.mark.parametrize("pins", [{}, SALE])
def test_the_margin_counts_the_chance_of_either_outcome(pins):
    """Half of 400 like loans cure with no loss, and half lose 40%: a deviation of 20 points."""
    day = np.full(400, np.datetime64("2020-06-30"))
    given = {"collateral_value": 120, "valuation_date": day, "realised_lgd": [0, 0.4] * 200}
    found = calibrated(
        "collateral", workouts(day, np.ones(400), **given), cures=True, parameters=pins
    )
    assert found.parameters["margin_estimation"] == approx(1.2816 * 0.2 / math.sqrt(399), rel=1e-3)
    assert ("cures_counted_twice" in codes(found)) == bool(pins)


def test_pinned_hazards_on_workouts_with_no_cure_are_told():
    past, observed = simulated(200)
    past["cured"] = pd.Series(False, past.index).where(past["resolution_date"].notna())
    found = calibrated("collateral", past, observed, cures=True, parameters=HAZARDS)
    assert "cures_counted_twice" in codes(found)


def test_odd_marks_of_a_cure_are_told_and_a_missing_loss_is_a_fault(project):
    project.change('"average"', '"collateral"\ncures = true\nworkouts = "past.csv"')
    project.change("lgd = 0.5, ", "").tape({"collateral_value": 2000})
    header = "loan_id,default_date,resolution_date,ead,collateral_value,realised_lgd,cured\n"
    rows = (
        "A,2020-01-31,,9,9,,yes\n"
        "B,2020-01-31,2021-01-31,9,9,0.9,yes\n"
        "C,2020-01-31,2021-01-31,9,9,0,\n"
    )
    project.write("past.csv", header + rows)
    warnings = " ".join(project.checked().warnings)
    for words in ("no resolution date count as open", "lost over half", "a blank in cured"):
        assert words in warnings
    project.write("past.csv", header + "A,2020-01-31,2021-01-31,9,9,,yes\n")
    with pytest.raises(lgdflow.InputError, match="line 2, realised_lgd"):
        project.checked()


def test_a_downturn_with_no_floor_is_the_same_where_the_reports_lgds_are_left_out():
    """The backtest, the flow of RWA and a what-if all leave those out."""
    segment = homes(downturn=["conditional_unfloored"])
    tape = tape_rows(segment.model, segment.facts(LOAN), AS_OF)
    prepared = prepare(segment.model, tape)
    lgds = all_lgds(segment.model, prepared.loans, prepared.capital, shocks=False)
    fall = move(2.5) - 0.5 * norm.ppf(0.999) * math.sqrt(variance(2.5))
    cure = chance(lambda t: move(t) if t < 0 else fall * min(t / 2.5, 1), 0.75)
    assert lgds.downturn_lgd == approx([blend(cure, sale_lgd(fall, 0.75 * variance(2.5)))])


def test_a_loans_figures_are_the_same_among_enough_loans_to_be_compiled():
    late = {"in_default": True, "default_date": date(2025, 1, 31)}
    loans = [LOAN | {"collateral_value": 900 + 7 * n} | (late if n % 2 else {}) for n in range(4)]
    alone = homes().results(*loans).drop_columns("loan_id")
    among_many = homes().results(*loans * COMPILED_FROM).drop_columns("loan_id")
    assert among_many[:4].to_pylist() == alone.to_pylist()
    assert alone["defaulted"].to_pylist() == [False, True] * 2


def test_the_compiled_chance_is_the_defined_one_for_every_path_and_age():
    """Most loans have one path and age, so they fill several of the kernel's batches."""
    random, paths, hazards = np.random.default_rng(2), (move, slump), Hazards(**HAZARDS)
    ltv, path = random.lognormal(-0.2, 1.2, 3000), random.integers(2, size=3000)
    age = np.where(random.random(3000) < 0.8, 0, random.integers(40, size=3000))
    prices = np.array([[one(t) for one in paths] for t in PATH_YEARS])
    found = cure_kernel.cure_chance(hazards, np.log(ltv), prices, path, age)
    assert found.tolist() == hazards.cure_chance(np.log(ltv), prices, path, age).tolist()
    defined = [chance(paths[path[n]], 0, age[n], ltv[n]) for n in range(0, 3000, 20)]
    assert found[::20] == approx(defined)
    assert 0 in defined
