"""Holds whole runs to the laws that order, names, units and the size of loans do not matter.

Each test runs one made-up bank in another guise, from its files to its results. The models are
fitted to its workouts, so the laws hold the calibration too. Splitting and scaling are also tried
on loans in memory, so their runs are left to the slow tests.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from random_book import AMOUNTS, PATHS, PRICES, SCENARIOS, past_defaults, random_loans
from support import Project

pytestmark = pytest.mark.xdist_group("laws")

CONFIG = """
bank = "Made-up Bank"
currency = "EUR"
regime = "basel3"
provision_basis = "ifrs9"
tape = "tape.csv"
series.prices = "prices.csv"
exchange_rates = { path = "rates.csv", base = "EUR" }

[segments.homes]
asset_class = "residential_mortgage"
lgd_model = "collateral"
price_forecast = "momentum"
cures = true
weight_by_default = true
ageing_of = "collateral"
margin = "downturn"
series.house_prices = "prices"
workouts = "workouts.csv"
parameters = { long_run_pd = 0.02, ccf = 0.6, unemployment_effect = 7 }

[segments.firms]
asset_class = "corporate"
lgd_model = "recovery"
respect_rank = true
margin = "downturn"
workouts = "workouts.csv"
parameters = { long_run_pd = 0.02, ccf = 0.6, unemployment_effect = 7 }

[segments.cards]
asset_class = "qrre"
lgd_model = "average"
lgd_follows_scenarios = true
margin = "downturn"
workouts = "workouts.csv"
parameters = { long_run_pd = 0.03, ccf = 0.6, unemployment_effect = 7, prepayment_rate = 0.1 }

[segments.cars]
asset_class = "other_retail"
lgd_model = "vehicle"
workouts = "workouts.csv"
parameters = { long_run_pd = 0.03, ccf = 0.6, unemployment_effect = 7 }
""" + "".join(f'[scenarios.{n}]\npath = "{n}.csv"\nweight = {w}\n' for n, w in SCENARIOS.items())
MONEY = [
    *("ifrs9_provision", "cecl_provision", "pool_provision", "commitment_provision"),
    *("ead", "basel_el", "rwa"),
]
RATES = ["stage", "expected_lgd", "downturn_lgd", "regulatory_lgd"]


def tape():
    """Return the made-up bank's loans, two to each borrower."""
    loans = random_loans("runs", 160).drop(columns=["in_thirds", "assessed", "grade"])
    number = np.arange(len(loans))
    return loans.rename(columns={"in_default": "defaulted"}).assign(
        loan_id=[f"L{n}" for n in number],
        obligor_id=[f"B{n // 2}" for n in number],
        segment=np.array(["homes", "firms", "cards", "cars"])[number // 2 % 4],
    )


def history():
    """Return the made-up bank's workouts, each of another size."""
    past = past_defaults().dropna(axis="columns", how="all")
    size = np.random.default_rng(0).integers(1, 9, len(past))
    amounts = {name: past[name] * size for name in ("ead", "collateral_value")}
    return past.assign(loan_id=[f"W{n}" for n in past.index], **amounts)


def times(rows, factor):
    """Return loans or workouts with every amount multiplied."""
    return rows.assign(**{name: rows[name] * factor for name in (*AMOUNTS, "ead") if name in rows})


def run(folder, loans, past, config=CONFIG, names=()):
    """Run November with some words renamed in every file, and return the loans' results by id."""

    def renamed(text):
        for old, new in dict(names).items():
            text = text.replace(old, new)
        return text

    project, paths = Project(folder, renamed(config)), pd.DataFrame(PATHS)
    paths["date"] = [f"{2026 + month // 12}-11-30" for month in paths["month"]]
    files = {"tape": loans, "workouts": past, "prices": PRICES[["date", "region", "value"]]}
    files["rates"] = pd.DataFrame({"date": ["2026-11-30"], "USD": [1.25], "SEK": [12.5]})
    for name, path in paths.groupby("scenario"):
        files[name] = path.pivot_table("value", "date", "variable").reset_index()
    for name, rows in files.items():
        project.write(renamed(f"{name}.csv"), renamed(rows.to_csv(index=False)))
    found = pd.DataFrame(project.run().loans().values()).set_index("loan_id")
    assert len(found) == len(loans)
    return found[MONEY + RATES].astype(float).sort_index()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(tmp_path_factory.mktemp("plain"), tape(), history())


def assert_same(found, plain, cents=1):
    """Assert that two runs agree, but for some cents of rounding and a millionth of each exposure.

    A fit stops within about a ten-millionth of its optimum, and the last bits decide where.
    """
    assert list(found.index) == list(plain.index)
    for name in MONEY:
        gap = (found[name] - plain[name]).abs()
        assert (gap <= 1e-6 * plain["ead"] + 0.0101 * cents).all(), name
    for name in RATES:
        assert found[name].to_numpy() == approx(plain[name], abs=1e-6), name


def test_shuffling_rows_columns_and_workouts_changes_nothing(plain, tmp_path):
    def shuffled(rows):
        return rows.sample(frac=1, random_state=1).sample(frac=1, axis="columns", random_state=2)

    config = CONFIG + "[execution]\npartition_rows = 70"
    assert_same(run(tmp_path, shuffled(tape()), shuffled(history()), config), plain)


def test_renaming_changes_nothing(plain, tmp_path):
    """The new names of the loans, borrowers, segments, regions and scenarios sort differently."""
    loans, past = tape(), history()
    old = loans["loan_id"]
    loans = loans.assign(loan_id=old.str[::-1], obligor_id=loans["obligor_id"].str[::-1])
    past = past.assign(loan_id=past["loan_id"].str[::-1])
    names = {"homes": "a_homes", "cards": "z_cards", "North": "Upland", "slump": "a_slump"}
    found = run(tmp_path, loans, past, names=names)
    assert_same(found.set_axis(found.index.str[::-1]).sort_index(), plain)


@pytest.mark.slow
def test_splitting_every_loan_changes_nothing(plain, tmp_path):
    loans = tape()
    rest = times(loans, 0.7).assign(loan_id=loans["loan_id"] + "b")
    found = run(tmp_path, pd.concat([times(loans, 0.3), rest]), history())
    parts = found.groupby(found.index.str.rstrip("b"))
    for rates in (parts[RATES].min(), parts[RATES].max()):
        assert_same(parts[MONEY].sum().join(rates), plain, cents=3)


@pytest.mark.slow
def test_scaling_every_amount_scales_every_result(plain, tmp_path):
    found = run(tmp_path, times(tape(), 40), times(history(), 40))
    assert_same(found.assign(**found[MONEY] / 40), plain)


def test_restating_in_other_currencies_changes_only_the_unit(plain, tmp_path):
    """The run is in kronor, and each loan is in euros, dollars or kronor."""
    loans = tape().assign(currency=lambda rows: np.resize(["EUR", "USD", "SEK"], len(rows)))
    loans = times(loans, loans["currency"].map({"EUR": 1, "USD": 1.25, "SEK": 12.5}))
    config = CONFIG.replace('currency = "EUR"', 'currency = "SEK"') + "[capital]\neur_rate = 0.08"
    found = run(tmp_path, loans, times(history(), 12.5), config)
    assert_same(found.assign(**found[MONEY] / 12.5), plain)
