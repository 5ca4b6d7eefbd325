"""The compiled sum and the definition, against a plain loop that shares no code with either."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from lgdflow.models.provisions.ecl import Outlook, Severity, ecl_schedule
from lgdflow.models.provisions.ecl_fast import expected_credit_loss
from lgdflow.models.provisions.exposure import ANNUITY, LINEAR, SCHEDULE, Exposure
from lgdflow.models.provisions.pd_path import PdPath

NORMAL = NormalDist()


def book(volatility, scaled, n):
    random, t = np.random.default_rng(5), np.arange(1201) / 12

    def sometimes(values, otherwise=0):
        return np.where(random.random(n) < 0.3, values, otherwise)

    balance = 10 ** random.uniform(0, 8, n)
    life = random.integers(1, 481, n) // sometimes(20, 1) + 1
    rate, kind = random.choice([0, 1e-9, 1e-6, -0.01, 0.04, 0.2], n), random.integers(0, 4, n)
    plans = np.full(n, None)
    for i in np.flatnonzero(kind == SCHEDULE):
        back = sorted({*random.integers(0, life[i] + 1, 4)}, reverse=True)
        plans[i] = " ".join(f"{k}:{balance[i] * random.uniform(0, 0.4)}" for k in back)
    exposure = Exposure(
        balance=balance,
        extra=sometimes(balance),
        rate=rate,
        effective_rate=rate + sometimes(0.02),
        life=life,
        last_month=sometimes(random.random(n), 1.0),
        repayment=kind,
        payment_months=sometimes(random.choice([3, 6, 12], n), 1),
        amortising_months=sometimes(random.integers(1, 200, n)) * (kind <= LINEAR),
        balloon=sometimes(balance * random.random(n)) * (kind <= LINEAR),
        plan=plans,
        exchange_rate=np.ones(n),
    )
    flat = sometimes(0.4, np.nan)[:, None] * [1, 2.2, 0]
    value = np.log(balance * random.uniform(0.1, 5, n))
    severity = Severity(
        flat,
        random.integers(0, 2, n),
        value,
        sometimes(3 * balance),
        sometimes(balance / 2),
        np.zeros(n),
    )
    hold = np.array([[0], [1], [1]]) * np.clip(3 - t, 0, 1)
    graded = random.uniform(0, 0.3, (4, 3, 101)).repeat(12, axis=-1)[..., :1201]
    path = PdPath(3 - 2 * np.exp(-np.maximum(t - 1, 0)), hold * [[0], [1.2], [-0.5]], hold, graded)
    move = random.uniform(-0.05, 0.05, (2, 3, 1)) * t
    variance = volatility**2 * np.ones((2, 1)) * (1 + t / 50)
    outlook = Outlook(path, 0.07, move, variance, 0.9, 1 + scaled * path.shift / 2)
    pd = np.r_[0, 1, 1e-12, 10 ** random.uniform(-6, 0, n - 3)]
    return pd, sometimes(random.integers(1, 4, n)), exposure, severity, outlook


def balances(loan):
    """The principal as each month starts, by paying the instalments one after another."""
    life, every, owed = int(loan.life), int(loan.payment_months), float(loan.balance)
    dates = [m for m in range(life, 0, -every) if life - m < (loan.amortising_months or life)]
    interest = loan.rate * every / 12 if loan.repayment == ANNUITY else 0
    worth = [(1 + interest) ** -k for k in range(1, len(dates) + 1)]
    instalment = (owed - loan.balloon * worth[-1]) / sum(worth)
    plan = dict(map(float, pair.split(":")) for pair in (loan.plan or "").split())
    for month in range(1, life + 1):
        yield owed
        if loan.repayment in (ANNUITY, LINEAR) and month in dates:
            owed = owed * (1 + interest) - instalment
        owed = max(owed - plan.get(life - month, 0), 0)


def put(strike, m, v):
    if strike <= 0:
        return 0
    d = (m - math.log(strike)) / math.sqrt(v)
    return strike * NORMAL.cdf(-d) - math.exp(m + v / 2) * NORMAL.cdf(-d - math.sqrt(v))


def plain_sum(pd, grade, loan, security, outlook, s):
    alive, total, path = 1.0, [], outlook.pd
    for j, owed in enumerate(balances(loan), 1):
        q = path.graded[grade, s, j] if grade else min(pd * path.multiplier[j], 1)
        if not grade and path.hold[s, j]:
            held, alone = (NORMAL.inv_cdf(x) for x in (pd, q))
            q = NORMAL.cdf(
                path.hold[s, j] * held + (1 - path.hold[s, j]) * alone + path.shift[s, j]
            )
        hazard, claim = 1 - (1 - q) ** (1 / 12), max(owed + loan.extra - security.insurance, 0)
        loss = security.flat_lgd[s] * claim
        if math.isnan(loss):
            m = security.log_value + outlook.move[security.curve, s, j]
            v = outlook.variance[security.curve, j]
            loss = 0.9 * (put(security.ahead + claim, m, v) - put(security.ahead, m, v))
        loss = min(loss * outlook.lgd_scale[s, j], max(loss, claim))
        part = loan.last_month if j == loan.life else 1
        total.append(
            alive * hazard * part * loss * (1 + loan.effective_rate) ** (-(j - 1 + part) / 12)
        )
        alive *= (1 - hazard) * 0.93 ** (1 / 12)
    return sum(total[:12]), sum(total)


@pytest.mark.parametrize("scaled", [False, True])
def test_the_compiled_sum_equals_a_plain_loop(scaled):
    pd, grade, exposure, severity, outlook = book(0.3, scaled, 150)
    pd = np.clip(pd, 1e-5, 0.3)
    fast = expected_credit_loss(pd, grade, exposure, severity, outlook, exposure.life)
    for i, s in np.ndindex(len(pd), 3):
        plain = plain_sum(pd[i], grade[i], exposure.take(i), severity.take(i), outlook, s)
        found = [sums[i, s] for sums in fast]
        assert found == pytest.approx(plain, rel=1e-5, abs=1e-8 * exposure.balance[i])


@pytest.mark.parametrize(("volatility", "scaled"), [(0, False), (0.02, True), (1.5, False)])
def test_the_compiled_sum_equals_the_definition_in_any_batch(volatility, scaled):
    pd, grade, exposure, severity, outlook = book(volatility, scaled, 1000)
    year, whole = expected_credit_loss(pd, grade, exposure, severity, outlook, exposure.life)
    plain = ecl_schedule(pd, grade, exposure, severity, outlook, 481).ecl
    for fast, exact in ((whole, plain.sum(axis=-1)), (year, plain[..., :12].sum(axis=-1))):
        assert np.all(np.abs(fast - exact) <= 1e-5 * exact + 1e-8 * exposure.balance[:, None])
    some = np.arange(5, len(pd), 97)
    alone = expected_credit_loss(
        pd[some],
        grade[some],
        exposure.take(some),
        severity.take(some),
        outlook,
        exposure.life[some],
    )
    assert np.array_equal(alone[1], whole[some])


def test_an_outlook_that_ends_too_soon_is_refused():
    pd, grade, exposure, severity, outlook = book(0.3, False, 20)
    short = replace(outlook, variance=outlook.variance[:, :13])
    with pytest.raises(ValueError, match="ends before"):
        expected_credit_loss(pd, grade, exposure, severity, short, exposure.life)


def test_the_mean_exposure_of_any_contract():
    exposure = book(0, False, 150)[2]
    means = exposure.mean(np.full(150, 36))
    for i, loan in enumerate(map(exposure.take, range(150))):
        months = [owed + loan.extra for owed in balances(loan)]
        months[-1] *= loan.last_month
        assert means[i] == pytest.approx(sum(months[:36]) / 36, rel=1e-4)
