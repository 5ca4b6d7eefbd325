"""What a borrower will owe in each future month.

Instalments are counted back from maturity, so a contract's terms do not change as time passes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..batch import Batch
from ..domain import Floats, Integers
from ..pairs import Pairs, Texts

ANNUITY, LINEAR, BULLET, SCHEDULE = range(4)
LONGEST_LIFE = 1200
"""The longest remaining life that a loan can have, in months."""
LEAST_RATE = 1e-7
"""An annuity at a smaller rate is repaid linearly, which is its limit."""


@dataclass(frozen=True)
class Exposure(Batch):
    """The balances and repayment terms that determine each loan's future exposure at default.

    Attributes:
        balance: The principal that is owed today.
        extra: What is owed in default beside the principal: accrued interest and further drawings.
        rate: The contract's yearly interest rate.
        effective_rate: The effective interest rate, which discounts losses.
        life: The months to maturity, at least one. The last may be only part of a month.
        last_month: The length of that last month, as a share of a whole one.
        repayment: `ANNUITY`, `LINEAR`, `BULLET` or `SCHEDULE`.
        payment_months: The months from one instalment to the next.
        amortising_months: Only this many months before maturity repay principal. 0 means all.
        balloon: The principal that the instalments leave to be repaid at maturity.
        plan: For a `SCHEDULE`, pairs of the months before maturity and the principal then due,
            which is negative where interest is added to the loan.
        exchange_rate: The factor that converts the principal in `plan`, which is in the loan's own
            currency.
    """

    balance: Floats
    extra: Floats
    rate: Floats
    effective_rate: Floats
    life: Integers
    last_month: Floats
    repayment: Integers
    payment_months: Integers
    amortising_months: Integers
    balloon: Floats
    plan: Texts
    exchange_rate: Floats

    @property
    def today(self) -> Floats:
        """Return each loan's exposure today: its balance, accrued interest and further drawings."""
        return self.balance + self.extra

    @cached_property
    def instalments(self) -> Integers:
        """Return how many instalments of principal each loan has left to pay."""
        months = np.where(self.amortising_months > 0, self.amortising_months, self.life)
        return np.ceil(np.minimum(months, self.life) / self.payment_months).astype(np.int64)

    @cached_property
    def level_payments(self) -> tuple[Floats, Floats]:
        """Return each loan's growth factor between instalments, and its constant instalment.

        At each instalment, the balance becomes balance × factor − instalment. The factor is 1
        except for an annuity, and the instalment is 0 for a bullet or a scheduled loan.
        """
        annuity = (self.repayment == ANNUITY) & (np.abs(self.rate) >= LEAST_RATE)
        interest = np.where(annuity, self.rate * self.payment_months / 12, 1.0)
        repaid = self.balance - self.balloon
        level = repaid / -np.expm1(-self.instalments * np.log1p(interest))
        linear = repaid / self.instalments * (self.repayment < BULLET)
        payment = np.where(annuity, (level + self.balloon) * interest, linear)
        return 1 + interest * annuity, payment

    @cached_property
    def payments(self) -> Pairs:
        """Return the payments in the loans' own repayment schedules, each as its number of months
        before maturity and the principal then due.
        """
        if not (self.repayment == SCHEDULE).any():
            return Pairs(np.zeros(len(self) + 1, np.int64), np.zeros(0), np.zeros(0))
        return Pairs.parse(self.plan, self.exchange_rate)

    def principal(self, months: int) -> Floats:
        """Return each loan's outstanding principal at the start of each of the next `months`."""
        left = np.maximum(self.life[:, None] - np.arange(months), 0)
        whole = self.instalments[:, None]
        due = np.minimum(np.ceil(left / self.payment_months[:, None]), whole)
        share = np.where((self.repayment >= BULLET)[:, None], 1.0, due / whole)
        annuity = (self.repayment == ANNUITY) & (np.abs(self.rate) >= LEAST_RATE)
        growth = np.log1p(self.rate * self.payment_months / 12)[annuity, None]
        share[annuity] = np.expm1(-growth * due[annuity]) / np.expm1(-growth * whole[annuity])
        owed = self.balloon[:, None] + (self.balance - self.balloon)[:, None] * share
        if len(self.payments.first):
            loan, paid = self.payments.owner, np.zeros_like(owed)
            month = self.life[loan] - self.payments.first.astype(np.int64)
            soon = (month >= 1) & (month < months)
            np.add.at(paid, (loan[soon], month[soon]), self.payments.second[soon])
            owed = np.maximum(owed - paid.cumsum(axis=1), 0)
        return np.where(left > 0, owed, 0.0)

    def month_shares(self, months: int) -> Floats:
        """Return the share of each of the next `months` that falls before each loan's maturity."""
        return np.clip((self.life - 1 + self.last_month)[:, None] - np.arange(months), 0, 1)

    def schedule(self, months: int) -> Floats:
        """Return each loan's exposure at default in each future month, for a given number of
        months.

        This is EAD(j) in the formulas. It is the principal at the start of the month plus `extra`,
        and is 0 after maturity.
        """
        return self.principal(months) + self.extra[:, None] * (
            self.life[:, None] > np.arange(months)
        )

    def at_risk(self, months: int) -> Floats:
        """Return each loan's EAD by month, with a last part-month scaled down to its length."""
        return self.schedule(months) * self.month_shares(months)

    def mean(self, months: Integers) -> Floats:
        """Return each loan's average exposure at default over its next `months`.

        This is the mean of `at_risk`, so months after maturity count as zero. Plain monthly
        contracts have a closed form, and the others are summed month by month.
        """
        n, k = self.life, np.minimum(months, self.life)
        total = np.where(self.repayment == BULLET, k, k - k * (k - 1) / (2 * n))
        annuity = (self.repayment == ANNUITY) & (np.abs(self.rate) >= 1e-5)
        g, na, ka = np.log1p(self.rate[annuity] / 12), n[annuity], k[annuity]
        discounted = np.exp(-g * na) * np.expm1(g * ka) / np.expm1(g)
        total[annuity] = (discounted - ka) / np.expm1(-g * na)
        total = (self.balance - self.balloon) * total + (self.balloon + self.extra) * k
        other = (
            (self.repayment == SCHEDULE)
            | (self.instalments != n)
            | ((self.last_month < 1) & (k == n))
        )
        if other.any():
            counted = np.arange(months[other].max()) < months[other, None]
            total[other] = (self.take(other).at_risk(counted.shape[1]) * counted).cumsum(axis=1)[
                :, -1
            ]
        return np.asarray(total / months)

    def value_of_interest(self, rate: Floats) -> Floats:
        """Return the present value of a yearly `rate` of interest on each loan's principal.

        The interest is paid with the instalments, and is discounted at the effective rate,
        compounded as often. So if a loan's interest rate is cut by `rate`, from its effective rate,
        the result is how far the present value of its payments falls below its balance.
        """
        value = np.zeros(len(self))
        for rows, these, months in self._by_life():
            every, end = these.payment_months[:, None], these.life - 1 + these.last_month
            periods = np.minimum(these._paid_in(months), end[:, None]) / every
            discount = (1 + these.effective_rate[:, None] * every / 12) ** -periods
            owed = these.principal(months) * these.month_shares(months)
            value[rows] = (owed * discount).cumsum(axis=1)[:, -1]
        return value * rate / 12

    def _by_life(self) -> Iterator[tuple[Integers, Self, int]]:
        """Yield the loans in batches of similar life, with their rows and their longest life."""
        batches = 1 + len(self) // 500  # The months of 500 loans fit in the processor's cache.
        for rows in np.array_split(np.argsort(self.life, kind="stable"), batches):
            yield rows, self.take(rows), int(self.life[rows].max(initial=1))

    def _paid_in(self, months: int) -> Floats:
        """Return the month in which the interest of each of the next `months` is paid, by loan."""
        life, every = self.life[:, None], self.payment_months[:, None]
        return np.asarray(life - every * np.floor((life - np.arange(1, months + 1)) / every))

    def mean_term(self) -> Floats:
        """Return each loan's effective maturity: the mean time to its cash flows, in years.

        This is Basel's M = Σ t · CF(t) / Σ CF(t), where CF(t) is the principal and interest that
        are paid at time t (CRE32.47).
        """
        years = np.zeros(len(self))
        for rows, these, months in self._by_life():
            owed, month = these.principal(months + 1), np.arange(1, months + 1)
            repaid = -np.diff(owed)
            interest = owed[:, :-1] * np.maximum(these.rate, 0)[:, None] / 12
            weighted = (repaid * month + interest * these._paid_in(months)).cumsum(axis=1)[:, -1]
            whole = (repaid + interest).cumsum(axis=1)[:, -1]
            mean = np.divide(weighted, whole, out=these.life.astype(float), where=whole > 0)
            years[rows] = (mean - 1 + these.last_month) / 12
        return years
