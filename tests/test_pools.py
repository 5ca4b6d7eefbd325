"""The pool basis: Hui et al.'s formula on each loan's own amounts."""

import math

import lgdflow
import numpy as np
import pytest
from lgdflow.engine.explain import pool_terms
from lgdflow.models.provisions.hui import Period, pool_provision
from made_up import Segment
from pytest import approx  # noqa: PT013

PINS = {"cost": 0.22, "residual_recovery": 0.08, "property_vol": 0.19, "liquidation_years": 1.2}
PINS |= {"trend_slope": 0.02, "gap": 0.05, "kappa": 0.1, "sigma": 0.07, "factor_correlation": 0.45}
PINS |= {"pd_speed": 0.4, "pd_vol": 0.3, "long_run_pd": 0.03, "latest_default_rate": 0.012}
PINS |= {"risk_free_rate": 0.031, "rental_yield": 0.044, "ccf": 0.35}
HOME = {"balance": 180_000, "collateral_value": 205_000, "pd": 0.021, "interest_rate": 0.047}


@pytest.fixture(scope="module")
def homes():
    return Segment("collateral", parameters=PINS, settings={"provision_basis": "pool"})


def test_like_loans_sum_to_the_papers_figure_for_their_pool(homes):
    chance, volatility = 1 - 0.979**3, math.sqrt(0.07**2 + 0.19**2 / 3)
    period = Period(
        years=3,
        pd_speed=0.4,
        pd_mean=chance * 0.03 / 0.012,
        pd_vol=0.3,
        collateral_vol=volatility,
        correlation=-0.45 * 0.07 / volatility,
    )
    pool = {"loan": 7 * 180_000, "collateral": 7 * 0.78 * 205_000, "insurance": 7 * 9_000}
    paper = pool_provision(pd=chance, periods=[period], rate=0.031, rental_yield=0.044, **pool)
    found = homes.results(*[HOME | {"insurance": 9_000}] * 7)["provision"].to_pylist()
    assert float(sum(found)) == approx(0.92 * paper, abs=0.04)


def test_an_unsecured_loan_takes_the_same_drift_of_pd(homes):
    """A home that is worth nothing leaves the same loss as no home."""
    bare, worthless = (homes.value(HOME | {"collateral_value": v})["provision"] for v in (0, 1e-6))
    assert bare == approx(worthless, abs=0.01)
    assert bare > 1.5 * math.exp(-0.093) * (1 - 0.979**3) * 0.92 * 180_000


def test_the_compiled_sum_is_the_plain_one_for_every_kind_of_contract(homes):
    random = np.random.default_rng(5)
    loans = [
        HOME
        | {
            "balance": random.uniform(1e4, 3e5),
            "maturity_date": (np.datetime64("2026-12-01") + random.integers(1500)).item(),
            "repayment": random.choice(["annuity", "linear", "bullet"]),
            "payment_months": int(random.choice([1, 3, 12])),
            "repayment_plan": random.choice([None, None, "9:4000 2:2500"]),
            **{
                name: random.choice([0, random.uniform(0, 6e4)])
                for name in ("undrawn", "senior_claims", "insurance", "balloon")
            },
        }
        for _ in range(60)
    ]
    results = homes.results(*loans)
    for at, found in enumerate(results["provision"].to_pylist()):
        terms = pool_terms(homes.model, homes.model.stored_loans(results.slice(at, 1)))
        plain = math.exp(-0.031 * terms["years"]) * terms["expected_pd"] * terms["mean_shortfall"]
        assert float(found) == approx(0.92 * plain, abs=0.006)


def test_another_borrowers_guarantee_covers_nothing_and_the_view_is_a_sum(project):
    pins = ", ".join(f"{name} = {value}" for name, value in PINS.items())
    project.change('"ifrs9"', '"pool"').change('"average"', '"collateral"')
    project.change("lgd = 0.5, long_run_pd = 0.02", pins)
    alone = project.tape(HOME).scored()["L1"]["provision"]
    others = (
        HOME | {"insurance": 400_000, "pd": 0.05},
        HOME | {"maturity_date": "2027-09-30", "senior_claims": 31_000},
        HOME | {"defaulted": "yes"},
        HOME | {"collateral_value": 0},
    )
    loans = project.add("[execution]\npartition_rows = 1").tape(HOME, *others).run().loans()
    assert (loans["L1"]["provision"], loans["L2"]["provision"]) == (alone, 0)
    pair, junior = project.rows("FROM pools ORDER BY band")
    assert [(pool["band"], pool["years"]) for pool in (pair, junior)] == [(17, 3), (20, 1)]
    assert (pair["ead"], pair["provision"]) == (360_000, float(alone))
    assert pair["cumulative_pd"] == approx(1 - (0.979**3 + 0.95**3) / 2)
    assert pair["rate"] == approx(float(alone) / (180_000 * 0.071))
    assert junior["provision"] == float(loans["L3"]["provision"])
    assert lgdflow.explain(project.out, "L2")["pool"]["mean_shortfall"] == 0
