"""What a borrower will owe in each future month.

Instalments are counted back from maturity, so a contract's terms do not change as time passes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..batch import Batch
from ..domain import Floats, Integers
from ..pairs import Pairs, Texts

ANNUITY, LINEAR, BULLET, SCHEDULE = range(4)
LONGEST_LIFE = 1200
"""Months."""
LEAST_RATE = 1e-7
"""An annuity at a smaller rate is repaid linearly, which is its limit."""


@dataclass(frozen=True)
class Exposure(Batch):
    balance: Floats
    extra: Floats
    """What is owed in default beside the principal: accrued interest, and further drawings."""
    rate: Floats
    effective_rate: Floats
    life: Integers
    """Months to maturity, at least one. The last may be a part."""
    last_month: Floats
    """That part."""
    repayment: Integers
    payment_months: Integers
    amortising_months: Integers
    """Only so many last months repay principal. 0 means all."""
    balloon: Floats
    plan: Texts
    """For a `SCHEDULE`: pairs of months before maturity and principal."""
    exchange_rate: Floats
    """That principal is in the loan's own currency."""

    @property
    def today(self) -> Floats:
        return self.balance + self.extra

    @cached_property
    def instalments(self) -> Integers:
        """How many are left that repay principal."""
        months = np.where(self.amortising_months > 0, self.amortising_months, self.life)
        return np.ceil(np.minimum(months, self.life) / self.payment_months).astype(np.int64)

    @cached_property
    def level_payments(self) -> tuple[Floats, Floats]:
        """What each balance grows by from one instalment to the next, and what each one pays."""
        annuity = (self.repayment == ANNUITY) & (np.abs(self.rate) >= LEAST_RATE)
        interest = np.where(annuity, self.rate * self.payment_months / 12, 1.0)
        repaid = self.balance - self.balloon
        level = repaid / -np.expm1(-self.instalments * np.log1p(interest))
        linear = repaid / self.instalments * (self.repayment < BULLET)
        payment = np.where(annuity, (level + self.balloon) * interest, linear)
        return 1 + interest * annuity, payment

    @cached_property
    def payments(self) -> Pairs:
        if not (self.repayment == SCHEDULE).any():
            return Pairs(np.zeros(len(self) + 1, np.int64), np.zeros(0), np.zeros(0))
        return Pairs.parse(self.plan, self.exchange_rate)

    def principal(self, months: int) -> Floats:
        """By loan, the balance as each month j from 1 to `months` starts."""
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

    def lived(self, months: int) -> Floats:
        """By loan, the share of each month that it lives through."""
        return np.clip((self.life - 1 + self.last_month)[:, None] - np.arange(months), 0, 1)

    def schedule(self, months: int) -> Floats:
        """EAD(j), by loan and month."""
        return self.principal(months) + self.extra[:, None] * (
            self.life[:, None] > np.arange(months)
        )

    def at_risk(self, months: int) -> Floats:
        """The same, with a last part-month counted by its share."""
        return self.schedule(months) * self.lived(months)

    def mean(self, months: Integers) -> Floats:
        """The mean of `at_risk` over each loan's `months`, in closed form for plain contracts."""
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

    def mean_term(self) -> Floats:
        """Σ t · CF(t) / Σ CF(t) in years, over principal and interest: Basel's M (CRE32.47)."""
        years = np.zeros(len(self))
        batches = 1 + len(self) // 500  # The months of so many loans fit the processor's cache.
        for rows in np.array_split(np.argsort(self.life, kind="stable"), batches):
            these, months = self.take(rows), int(self.life[rows].max(initial=1))
            owed, month = these.principal(months + 1), np.arange(1, months + 1)
            repaid = -np.diff(owed)
            interest = owed[:, :-1] * np.maximum(these.rate, 0)[:, None] / 12
            life, every = these.life[:, None], these.payment_months[:, None]
            paid_in = life - every * np.floor((life - month) / every)
            weighted = (repaid * month + interest * paid_in).cumsum(axis=1)[:, -1]
            whole = (repaid + interest).cumsum(axis=1)[:, -1]
            mean = np.divide(weighted, whole, out=these.life.astype(float), where=whole > 0)
            years[rows] = (mean - 1 + these.last_month) / 12
        return years
