"""Holds every LGD model, basis and setting to the laws that any right provision obeys.

Each test values random loans several times over, changing one thing by steps. The manual's page on
the laws explains each exception that is made here.
"""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from lgdflow.models.provisions.ecl import ecl_schedule
from lgdflow.schemas.tape import SENIORITIES
from made_up import AS_OF
from random_book import (
    AMOUNTS,
    BASES,
    GRADES,
    figures,
    in_segments,
    make_segment,
    prepared,
    random_loans,
    segment,
    switches,
    valued,
)

LOSSES = [*BASES, "expected", "downturn"]
every_segment = in_segments()


def steps(name, loans, *changes):
    """Value the loans under each change in one batch, and return a frame of figures for each."""
    together = pd.concat([loans.assign(**change) for change in changes], ignore_index=True)
    found, n = figures(valued(segment(name), together)), len(loans)
    return [found[k * n : (k + 1) * n].set_axis(loans.index) for k in range(len(changes))]


def exposure(loans):
    """Return each loan's exposure if it draws as expected, at the segments' factor of 60%."""
    balance, accrued, undrawn = (
        loans[n].to_numpy() for n in ("balance", "accrued_interest", "undrawn")
    )
    return balance + accrued + 0.6 * undrawn


def assert_at_most(loans, low, high, columns, where=True, what=""):
    """Assert that each loan's figures in `low` are at most those in `high`.

    The slack is the compiled sum's accuracy: 0.001%, and a hundred-millionth of the exposure.
    """
    owed = exposure(loans)
    for column in columns:
        below, above = np.asarray(low[column]), np.asarray(high[column])
        holds = (below <= above + 1e-5 * np.abs(below) + 1e-8 * owed) | ~np.asarray(where)
        if not holds.all():
            worst = np.argmax(np.where(holds, -1, (below - above) / owed))
            pytest.fail(
                f"{what} {column}: {below[worst]:,.2f} is above {above[worst]:,.2f} for one of "
                f"{(~holds).sum()} such loans: {loans.iloc[worst].dropna().to_dict()}"
            )


def assert_rising(loans, found, columns, where=True):
    """Assert that no loan's figures fall from one step to the next."""
    for step in range(1, len(found)):
        assert_at_most(loans, found[step - 1], found[step], columns, where, f"At step {step},")


def assert_same(loans, one, other):
    """Assert that each loan has the same figures in two frames, to nine digits of its exposure."""
    gaps = (one[LOSSES] - other[LOSSES]).abs().div(exposure(loans), axis=0)
    assert (gaps < 1e-9).all(axis=None), gaps.max()


@cache
def never_rises(name):
    """Return whether no later default would lose more than an earlier one, by loan and scenario.

    The losses are discounted to today, and are those of the segment's random loans if they perform.
    """
    loans = performing(random_loans(name))
    model = segment(name).model
    these = prepared(segment(name), loans).loans
    months = these.remaining_months.max()
    owed = np.column_stack([these.exposure.today, these.exposure.schedule(months)])
    lost = model.severity(these).loss(owed, model.outlook, first_month=0)
    lost = lost * (1 + these.effective_rate[:, None, None]) ** (-np.arange(months + 1) / 12)
    return (np.diff(lost) <= 1e-12 * lost[..., :1]).all(axis=-1)


def has_fixed_lgd(name, loans):
    """Return which loans' lifetime provisions take an LGD that does not depend on their PD.

    Weighting by default lowers LGD as PD rises, unless scenarios take its place. Within a year the
    higher PD always outweighs that, but over a long life the loan may be sure to default anyway.
    """
    if "weighted" not in switches(name) or "scenarios" in switches(name):
        return np.ones(len(loans), bool)
    months = prepared(segment(name), loans).loans.remaining_months
    return (months <= 12) | ~(loans["collateral_value"] > 0).to_numpy()


def assert_losses_rise(name, loans, found, where=True):
    """Assert that no provision or LGD falls, except the downturn LGD of a firm with no value.

    That is raised by as many points as the floor raised the expected LGD, so it can dip when the
    unfloored LGD rises.
    """
    unvalued = loans["collateral_value"].isna() & name.startswith(("firms", "table-3"))
    assert_rising(loans, found, [*BASES, "expected"], where)
    assert_rising(loans, found, ["downturn"], where & ~unvalued)


def performing(loans):
    """Return the loans with none of them in default."""
    return loans.assign(in_default=False, default_date=None, assessed=False)


@every_segment
def test_more_claims_ahead_never_lower_a_loss_and_a_small_one_has_a_small_effect(name):
    """A small claim may cost ten times itself, as it accrues and makes a cure less likely."""
    loans = random_loans(name)
    ahead = [share * exposure(loans) for share in (0, 1e-4, 0.05, 0.6, 1, 1.5, 20)]
    found = steps(name, loans, *({"senior_claims": amount} for amount in ahead))
    assert_at_most(loans, found[1], found[0].add(10 * ahead[1], axis=0), LOSSES, what="Small,")
    assert_losses_rise(name, loans, found)


@every_segment
def test_more_collateral_never_raises_a_loss(name):
    """A blank is no collateral, except for a firm, whose value is then estimated."""
    loans, shares = random_loans(name), [30, 4, 2, 1.3, 0.8, 0.2, 1e-4, 0]
    if segment(name).model.segment.lgd_model != "recovery":
        shares.append(np.nan)
    values = [{"collateral_value": share * exposure(loans)} for share in shares]
    assert_rising(loans, steps(name, loans, *values), LOSSES)


@every_segment
def test_more_cover_never_raises_a_loss_and_full_cover_leaves_none(name):
    loans = random_loans(name)
    cover = [{"insurance": share * exposure(loans)} for share in (3, 1, 0.999, 0.6, 0.2, 1e-4, 0)]
    found = steps(name, loans, *cover)
    assert_rising(loans, found, LOSSES)
    modelled = loans["expected_lgd"].isna() & ~loans["assessed"]
    assert_at_most(loans, found[1], 0 * found[1], [*BASES, "expected"], modelled)


def in_tranches(loans):
    """Return the loans as plain bullet loans, and the changes that cut them into two ranks.

    The changes give the senior nine tenths and the junior tenth. Both pay 6%, at which the model of
    firms takes the claims ahead to accrue.
    """
    loans = loans[loans["balance"] > 0].assign(
        seniority="loan", repayment="bullet", in_thirds=False
    )
    loans = loans.assign(insurance=0, undrawn=0, accrued_interest=0, poci=False, assessed=False)
    loans = loans.assign(interest_rate=0.06, total_debt=3 * loans["balance"])
    senior, ahead = 0.9 * loans["balance"], loans["senior_claims"]
    return loans, {"balance": senior}, {"balance": senior / 9, "senior_claims": ahead + senior}


@in_segments(lambda name: not name.startswith("cars"))
def test_a_junior_loan_loses_at_least_the_share_that_its_senior_does(name):
    """The plug-in ignores claims ahead, and so is left out."""
    loans, *ranks = in_tranches(random_loans(name))
    senior, junior = steps(name, loans, *ranks)
    assert_rising(loans, [senior / 0.9, junior / 0.1], LOSSES)


@pytest.mark.parametrize("model", ["homes", "momentum", "firms", "table-3"])
def test_cutting_a_loan_into_ranks_moves_its_loss_and_does_not_change_it(model):
    """A cure, a floor or a cap applies to each loan by itself, so these segments have none."""
    loans, *ranks = in_tranches(random_loans(model).dropna(subset="collateral_value"))
    loans = loans.assign(downturn_lgd=np.nan, expected_lgd=np.nan)
    whole, senior, junior = steps(f"{model}/plain", loans, {}, *ranks)
    assert_same(loans, whole, senior + junior)


@in_segments(lambda name: "rank" in switches(name))
def test_a_better_rank_never_raises_a_loss_if_rank_is_respected(name):
    loans = random_loans(name)
    ranks = [{"seniority": rank} for rank in SENIORITIES]
    assert_rising(loans, steps(name, loans, *ranks), LOSSES)


@in_segments(lambda name: "rank" in switches(name))
def test_a_bond_loses_at_least_the_share_that_the_loan_ahead_does_if_rank_is_respected(name):
    """The loan ahead is a bullet at 6%, and the bonds have every coupon."""
    loans, senior, junior = in_tranches(random_loans(name))
    coupon = random_loans(name)["interest_rate"]
    bonds = [junior | {"seniority": rank, "interest_rate": coupon} for rank in SENIORITIES[1:]]
    ahead, *behind = steps(name, loans, senior, *bonds)
    for bond in behind:
        assert_at_most(loans, ahead / 0.9, bond / 0.1, ["expected", "downturn"])


@in_segments(lambda name: "aged_collateral" in switches(name))
def test_ample_collateral_that_ages_leaves_an_old_default_as_safe_as_a_new_one(name):
    """Five years take the collateral from 3,000 times the claims on it to 1,100 times."""
    loans = random_loans(name).assign(in_default=True, poci=False)
    loans = loans.assign(collateral_value=3000 * (exposure(loans) + loans["senior_claims"]))
    days = {"default_date": AS_OF}, {"default_date": date(2021, 11, 30)}
    new, old = steps(name, loans, *days)
    assert_at_most(loans, old, new, LOSSES)


@pytest.mark.parametrize("model", ["homes", "momentum+cures"])
def test_weighting_by_default_never_lowers_a_loss_and_is_not_added_to_scenarios(model):
    loans = performing(random_loans(model))
    plain, weighted, in_scenarios, both = (
        figures(valued(make_segment(model, on), loans))
        for on in ([], ["weighted"], ["scenarios"], ["scenarios", "weighted"])
    )
    assert_rising(loans, [plain, weighted], LOSSES)
    assert (weighted["ifrs9"] > 1.01 * plain["ifrs9"]).sum() >= 10
    assert both[["ifrs9", "cecl"]].equals(in_scenarios[["ifrs9", "cecl"]])


@every_segment
def test_a_higher_pd_never_lowers_a_provision(name):
    """A higher PD also brings defaults forward, so a later default must not lose more."""
    loans = performing(random_loans(name)).assign(pd_at_origination=0.01)
    steady = never_rises(name).all(axis=1) & has_fixed_lgd(name, loans)
    assert steady.sum() >= 10
    ladders = [[{"pd": pd, "grade": None} for pd in (0, 1e-6, 0.01, 0.0101, 0.2, 0.499, 0.501, 1)]]
    if "curves" in switches(name):
        ladders.append([{"grade": grade, "watch_list": True} for grade in GRADES])
    for ladder in ladders:
        found = steps(name, loans, *ladder)
        assert_rising(loans, found, ["ifrs9", "cecl"], steady)
        assert_rising(loans, found, ["pool"])


@every_segment
def test_a_worse_stage_never_lowers_a_provision(name):
    """Default is compared where no later default would lose more, and it freezes no limit."""
    loans = performing(random_loans(name))
    fresh = {"in_default": True, "default_date": AS_OF}
    older = {"in_default": True, "default_date": date(2023, 5, 31)}
    first, second, third, aged = steps(
        name, loans, {"watch_list": False}, {"watch_list": True}, fresh, older
    )
    assert_rising(loans, [first, second], BASES)
    steady = never_rises(name).all(axis=1) & has_fixed_lgd(name, loans)
    steady = steady & (third["exposure"] == second["exposure"])
    assert steady.sum() >= 10
    assert_rising(loans, [second, third], ["ifrs9", "cecl"], steady)
    # Hui et al.'s model sells a performing loan's property years later, at prices of its own.
    pooled = (loans["collateral_value"] > 0) & segment(name).model.lgd.pooled
    assert_rising(loans, [second, third], ["pool"], steady & ~pooled)
    # A POCI loan's initial ECL stops running off at default, so an earlier default deducts more.
    assert_losses_rise(name, loans, [third, aged], ~loans["poci"])


@in_segments(lambda name: "scenarios" in switches(name))
def test_a_worse_scenario_never_lowers_a_provision(name):
    loans, model = random_loans(name), segment(name).model
    found = valued(segment(name), loans)
    by_basis = {
        "year": found.year_ecl,
        "lifetime": found.lifetime_ecl,
        "chosen": found.scenario_ecl,
    }
    steady = never_rises(name).any(axis=1) | loans["in_default"]
    assert steady.sum() >= 20
    each = [
        pd.DataFrame({n: ecl[:, s] for n, ecl in by_basis.items()})
        for s in range(len(model.weights))
    ]
    assert_rising(loans, each, by_basis, steady)


@every_segment
def test_downturn_lgd_is_at_least_expected_and_a_provision_at_most_the_exposure(name):
    loans = random_loans(name, 300)
    loans = loans.assign(pd=loans["pd"].where(loans.index > 40, 1.0))
    found = figures(valuation := valued(segment(name), loans))
    assert (found["downturn"] >= found["expected"]).all()
    assert (found["expected"] >= 0).all()
    assert (valuation.capital.regulatory_lgd >= valuation.lgds.downturn_lgd).all()
    assert (found[BASES][~loans["poci"]] >= 0).all(axis=None)
    # At a rate below zero, a loss to come is worth more than the same loss today.
    discounted = (valuation.prepared.loans.effective_rate >= 0) | loans["in_default"]
    assert_at_most(loans, found, dict.fromkeys(BASES, found["exposure"]), BASES, discounted)
    capital = valuation.prepared.capital
    ead = dict.fromkeys(BASES, pd.Series(capital.ead))
    assert_at_most(
        loans, found, ead, BASES, discounted & (capital.own_ccf | (loans["undrawn"] == 0))
    )


@pytest.mark.parametrize(("regime", "ead"), [("basel3", 1000 + 999_999.9), ("basel2", 1000)])
def test_a_provision_can_exceed_an_ead_that_takes_the_supervisors_conversion_factor(regime, ead):
    """The provision expects 60% of the line to be drawn, and capital 10% or none of it."""
    options = {"asset_class": "corporate", "approach": "foundation", "settings": {"regime": regime}}
    line = {"undrawn": 9_999_999, "cancellable": True, "in_default": True}
    found = make_segment("unsecured", **options).value(line)
    assert (found["ead"], found["provision"]) == pytest.approx(
        (ead, 0.55 * (1000 + 0.6 * 9_999_999))
    )


@every_segment
def test_the_compiled_ecl_is_the_defined_one(name):
    """The definition is what `explain` prints, and what `never_rises` relies on."""
    loans, model = performing(random_loans(name))[:40], segment(name).model
    these = prepared(segment(name), loans).loans
    terms = these.exposure, model.severity(these), model.outlook, these.remaining_months.max()
    defined = ecl_schedule(these.pd, these.grade, *terms).ecl.sum(axis=-1)
    compiled = model.ecl(these, np.ones(len(loans), bool))[1]
    assert (np.abs(compiled - defined) <= 1e-5 * defined + 1e-8 * exposure(loans)[:, None]).all()


@every_segment
def test_scaling_splitting_and_shuffling_loans_change_nothing(name):
    loans = random_loans(name)
    times = [{amount: loans[amount] * k for amount in AMOUNTS} for k in (1, 1000, 0.3, 0.7)]
    whole, scaled, part, rest = steps(name, loans, *times)
    assert_same(loans, whole, scaled / 1000)
    assert_same(loans, whole, part + rest)
    some = loans.sample(30, random_state=1)
    assert steps(name, some, {})[0].equals(whole.loc[some.index])
