"""Made-up random loans, and segments of every LGD model under every setting, to test laws on."""

import zlib
from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from lgdflow.engine.prepare import FACTS, prepare, tape_rows
from lgdflow.engine.valuation import value
from lgdflow.schemas.tape import SENIORITIES
from made_up import AS_OF, Segment, series, workouts

AMOUNTS = [
    *("balance", "undrawn", "accrued_interest", "balloon", "collateral_value", "senior_claims"),
    *("insurance", "total_debt", "initial_ecl", "poci_claim"),
]
"""The columns of a random book that are amounts of money."""
BASES = ["ifrs9", "cecl", "pool"]
SCENARIOS = {"boom": 0.2, "base": 0.5, "slump": 0.3}
"""The scenarios' weights, from the best scenario to the worst."""
GRADES = {"A": 0.002, "B": 0.02, "C": 0.3}
"""The grades' yearly PDs, from the best grade to the worst."""

_SALE = {"cost": 0.22, "residual_recovery": 0.15, "property_vol": 0.2, "liquidation_years": 1.4}
_CURES = {"cure_level": -1.5, "cure_ltv": -1.8, "cure_growth": 3.0, "cure_age": -0.3}
_CURES |= {"sale_level": -2.5, "sale_age": 0.4, "cure_lgd": 0.04}
_FIRM = {"beta": 0.15, "nu": 0.3, "drift": 0.02, "drift_mean": 0.06, "t_loan": 1.3, "t_bond": 1.9}
MODELS = {
    "homes": ("collateral", {}, _SALE),
    "momentum": ("collateral", {"price_forecast": "momentum"}, _SALE),
    "cures": ("collateral", {"cures": True}, _SALE | _CURES),
    "momentum+cures": ("collateral", {"price_forecast": "momentum", "cures": True}, _SALE | _CURES),
    "firms": ("recovery", {}, _FIRM),
    "table-3": ("recovery", {}, {}),
    "unsecured": ("average", {}, {"lgd": 0.55}),
    "cash": ("average", {"collateral_type": "financial"}, {"lgd": 0.55, "haircut": 0.15}),
    "cars": ("vehicle", {}, {"haircut": 0.27}),
}
"""Each LGD model by a short name, with its own settings and the parameters that may be pinned."""

_METHODS = ["conditional_unfloored", "frye_jacobs", "observed", "add_on", "us_mapping"]
SWITCHES = {
    "scenarios": {},
    "curves": {"pd_curves": "curves.csv"},
    "fitted": {},
    "ageing": {"parameters": {"ageing": 0.3}},
    "follows": {"lgd_follows_scenarios": True},
    "prepayment": {"parameters": {"prepayment_rate": 0.12}},
    "low_factor": {"parameters": {"effective_rate_factor": 0.85}},
    "high_factor": {"parameters": {"effective_rate_factor": 1.15}},
    "reversion": {"parameters": {"pd_speed": 0.4, "pd_vol": 0.3, "latest_default_rate": 0.012}},
    "methods": {"downturn": _METHODS, "parameters": {"observed_impact": 0.04}},
    "frozen": {"draws_in_default": False},
    "short_rate": {"parameters": {"risk_free_rate": 0.045, "pool_horizon": 5}},
    "aged_collateral": {"ageing_of": "collateral", "parameters": {"ageing": 0.2}},
    "margin": {"margin": "downturn", "margin_confidence": 0.95},
    "rank": {"respect_rank": True},
    "weighted": {"weight_by_default": True},
}
"""The settings that a segment may have on or off, by name. A later one overrules an earlier."""
_HOMES = [name for name, (lgd_model, *_) in MODELS.items() if lgd_model == "collateral"]
_ONLY_FOR = {
    "aged_collateral": [*_HOMES, "firms", "table-3", "cars"],
    "rank": ["firms", "table-3"],
    "weighted": _HOMES,
}
"""The models that take a setting, where the others refuse it."""


def _random(*names):
    """Return a random generator whose seed is made from names."""
    return np.random.default_rng(zlib.crc32(" ".join(map(str, names)).encode()))


def _switches_of(model, variant):
    """Return the settings that are on in one of a model's four variants.

    Those have none of them, all of them, a random half, and the other half.
    """
    every = {name for name in SWITCHES if model in _ONLY_FOR.get(name, MODELS)}
    half = {name for name in every if _random(model, name).random() < 0.5}
    return {"plain": set(), "all": every, "half": half, "rest": every - half}[variant]


SEGMENTS = [
    f"{model}/{variant}" for model in MODELS for variant in ("plain", "all", "half", "rest")
]
"""The names of the segments that `segment` makes."""

PRICES = pd.concat(
    series(
        100 * np.exp(growth * np.arange(25) + swing * np.sin(np.arange(25) / 2)),
        step=12,
        region=name,
    )
    for name, growth, swing in (("North", 0.04, -0.12), ("South", 0.01, 0.08))
)
"""A made-up index. One region is above its trend, and the other below."""
PATHS = [
    {"scenario": name, "variable": variable, "month": month, "value": start * ratio}
    for name, prices, unemployment in (
        ("boom", (1, 1.07, 1.14, 1.2), (1, 0.9, 0.85, 0.85)),
        ("base", (1, 1.02, 1.05, 1.08), (1, 1.02, 1.05, 1.05)),
        ("slump", (1, 0.88, 0.78, 0.76), (1, 1.4, 1.7, 1.6)),
    )
    for variable, start, ratios in (
        ("house_prices", 100, prices),
        ("unemployment", 0.06, unemployment),
    )
    for month, ratio in zip((0, 12, 24, 36), ratios, strict=True)
]


def past_defaults(count=60):
    """Return made-up resolved workouts, whose losses fall with their collateral.

    A third of them cured, and they are of two ranks.
    """
    random = _random("workouts")
    cover, cured = random.uniform(0.6, 1.8, count), np.arange(count) % 3 == 0
    lost = np.clip(1 - 0.6 * cover * random.lognormal(0, 0.25, count), 0.02, 1)
    began = pd.Timestamp("2012-01-15") + pd.to_timedelta(random.integers(0, 3600, count), "D")
    return workouts(
        began,
        np.where(cured, 0.5, random.uniform(0.8, 3, count)),
        ead=1e5,
        collateral_value=np.round(1e5 * cover),
        realised_lgd=np.round(np.where(cured, 0.03, lost), 4),
        cured=cured,
        interest_rate=0.05,
        region=random.choice(["North", "South"], count),
        seniority=random.choice(["loan", "senior_unsecured_bond"], count),
    ).assign(vehicle_age=random.integers(0, 9, count).astype(float))


def _curves(by_scenario):
    """Return rows of `pd_curves` for three grades, for each scenario or for all of them at once."""
    scales = dict(zip(SCENARIOS, (0.7, 1, 1.8), strict=True)) if by_scenario else {None: 1}
    return [
        {"grade": grade, "scenario": name, "month": 12 * years, "cumulative_pd": 1 - alive}
        for grade, pd in GRADES.items()
        for name, scale in scales.items()
        for years in (1, 3, 10)
        for alive in [(1 - scale * pd) ** years**1.1]
    ]


def switches(name):
    """Return the names of the settings that are on in one of `SEGMENTS`."""
    return _switches_of(*name.split("/"))


def in_segments(where=lambda name: True):
    """Return a decorator that runs a test in each of `SEGMENTS` whose name passes a condition.

    The two halves have each setting both on and off, so the other variants are left to slow runs.
    """
    cases = [
        pytest.param(name, marks=[pytest.mark.slow] if name.endswith(("plain", "all")) else [])
        for name in SEGMENTS
        if where(name)
    ]
    return pytest.mark.parametrize("name", cases)


def make_segment(model, on=(), parameters=(), indexed=True, settings=(), **more):
    """Return a calibrated segment of one of `MODELS`, with some of `SWITCHES` on."""
    lgd_model, options, pins = MODELS[model]
    usual = {"long_run_pd": 0.02, "ccf": 0.6, "unemployment_effect": 7.0, "ageing": 0.0}
    pins, options, settings = (
        usual | ({} if "fitted" in on else pins),
        dict(options),
        dict(settings),
    )
    if "haircut" in MODELS[model][2] and lgd_model == "average":
        pins["haircut"] = MODELS[model][2]["haircut"]
    for switch in (SWITCHES[name] for name in SWITCHES if name in on):
        pins |= switch.get("parameters", {})
        options |= switch
    if "scenarios" in on:
        settings["scenarios"] = {n: {"path": "s", "weight": w} for n, w in SCENARIOS.items()}
    past = past_defaults()[: None if "fitted" in on else 0]
    if model == "cash":  # The workouts' losses are too high for so much cash.
        past = past.assign(collateral_value=past["collateral_value"] / 10)
    made = Segment(
        lgd_model,
        past,
        {"house_prices": PRICES} if lgd_model == "collateral" and indexed else {},
        settings,
        paths=PATHS if "scenarios" in on else (),
        **options | more | {"parameters": pins | dict(parameters)},
    )
    if "curves" in on:
        by_scenario = "scenarios" in on and _random(model, "by scenario").random() < 0.5
        made.model = replace(made.model, curves=_curves(by_scenario))
    return made


@cache
def segment(name):
    """Return one of `SEGMENTS`. Its basis is random, since a valuation gives every basis."""
    basis = str(_random(name).choice(BASES))
    return make_segment(name.split("/")[0], switches(name), settings={"provision_basis": basis})


@cache
def random_loans(seed, count=80):
    """Return made-up loans with every kind of contract, security and state, as a pandas frame.

    The amounts are whole tens, so that a tenth of a loan is exact to the cent. The frame is
    cached, so it must not be changed in place.
    """
    random = _random(seed, "loans")

    def pick(*choices):
        return pd.Series([choices[n] for n in random.integers(len(choices), size=count)])

    def rarely(values, chance=0.1):
        return values.where(random.random(count) < chance)

    def days(low, high):
        return pd.Series([AS_OF + timedelta(int(n)) for n in random.integers(low, high, count)])

    size = pd.Series(10 ** random.uniform(3, 7, count))
    balance, undrawn = size * pick(*[1] * 19, 0), size * pick(0, 0, 0, 0, 0.3, 2, 1e4)
    undrawn = undrawn.where(balance > 0, size)
    owed, defaulted = balance + 0.6 * undrawn, random.random(count) < 0.25
    rate, poci = pick(-0.004, 0, 0.015, 0.04, 0.06, 0.06, 0.18), random.random(count) < 0.05
    loans = pd.DataFrame(
        {
            "balance": balance,
            "undrawn": undrawn,
            "cancellable": pick(False, False, True),
            "revolving": pick(False, True),
            "accrued_interest": balance * pick(0, 0.01),
            "interest_rate": rate,
            "effective_rate": rarely(rate + 0.012, 0.3),
            "origination_date": days(-3000, -30),
            "maturity_date": rarely(days(-60, 1500).where(pick(True, False), days(1, 9000)), 0.9),
            "repayment": pick("annuity", "linear", "bullet"),
            "payment_months": pick(1, 1, 3, 12),
            "interest_only_until": rarely(days(30, 900)),
            "balloon": rarely(0.4 * balance),
            "collateral_value": owed * pick(np.nan, 0, 0.001, 0.5, 0.9, 1.2, 1.6, 2.5, 10),
            "valuation_date": days(-2000, 0),
            "region": pick("North", "South", None),
            "senior_claims": owed * pick(0, 0, 0, 0.001, 0.4, 2),
            "insurance": owed * pick(0, 0, 0, 0, 0.2, 0.7),
            "seniority": pick("loan", "loan", "loan", *SENIORITIES),
            "total_debt": rarely(4 * owed, 0.3),
            "vehicle_age": pick(np.nan, 0.0, 3.0, 12.0),
            "pd": 10 ** random.uniform(-4, -0.2, count),
            "grade": rarely(pick(*GRADES), 0.4),
            "watch_list": pick(False, True),
            "in_default": defaulted,
            "default_date": days(-2500, 1).where(defaulted),
            "poci": poci,
            "initial_ecl": (0.05 * balance).where(poci),
            "poci_claim": rarely(1.02 * balance, 0.5).where(poci),
            "expected_lgd": rarely(pick(0.0, 0.3, 1.0), 0.05),
            "downturn_lgd": rarely(pick(0.1, 0.6), 0.05),
        }
    )
    loans[AMOUNTS] = loans[AMOUNTS].round(-1)
    scheduled = (random.random(count) < 0.1) & (loans["maturity_date"].notna())
    loans["in_thirds"], loans["assessed"] = scheduled, defaulted & (random.random(count) < 0.1)
    return loans


def facts(made, loans):
    """Return random loans as the table that the engine takes.

    A loan that is `in_thirds` has its own schedule of three repayments, and one that is `assessed`
    has an individual assessment. Both are written out here, so that they follow the balance.
    """
    third = (loans["balance"] / 3).astype(str)
    loans = loans.assign(
        loan_id=np.arange(len(loans)).astype(str),
        segment="s",
        repayment_plan=("20:" + third + " 7:" + third + " 0:" + third).where(loans["in_thirds"]),
        assessed_outcomes=("0.4:0 0.6:" + third).where(loans["assessed"]),
    )
    declared = FACTS.plus(*made.model.lgd.fields)
    schema = declared.only(*(name for name in declared.names if name in loans)).arrow
    columns = [pa.array(loans[field.name], from_pandas=True).cast(field.type) for field in schema]
    return declared.conform(pa.table(columns, schema=schema))


def prepared(made, loans):
    """Return random loans as a segment's model sees them."""
    return prepare(
        made.model, tape_rows(made.model, facts(made, loans), AS_OF, made.history.prices)
    )


def valued(made, loans):
    """Return the valuation of random loans in a segment, before rounding."""
    return value(made.model, prepared(made, loans))


def figures(valuation):
    """Return each loan's provisions, and its LGDs times its exposure, as a pandas frame."""
    owed = valuation.prepared.loans.exposure.today
    found = {basis: getattr(valuation.provisions, f"{basis}_provision") for basis in BASES}
    lgds = {
        name: getattr(valuation.lgds, f"{name}_lgd") * owed for name in ("expected", "downturn")
    }
    return pd.DataFrame(found | lgds | {"exposure": owed})
