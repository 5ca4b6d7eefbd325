"""Jacobs's LGD model, for the loans and bonds of firms.

A firm's recovery value is taken as its value at default, whenever that default comes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...models.domain import Flags, Floats
from ...models.lgd.instrument import FIRM, Claims, unvalued_firm
from ...models.lgd.jacobs import RecoveryProcess
from ...models.lognormal import log
from ...models.provisions.ecl import Severity
from ...models.provisions.exposure import BULLET
from ...models.provisions.scenario import Scenario
from ...schemas.findings.loans import OF_FIRMS
from ...schemas.parameters import Parameter
from ...schemas.tape import SENIORITIES
from ..calibration.history import History
from ..calibration.record import Calibration
from ..fallbacks import as_fallbacks
from ..loans import Loans
from ..tape import TapeRows
from .base import LgdModel, WorkoutGap
from .recovery_fit import fit_processes

_LOAN = SENIORITIES.index("loan")
_NEGLIGIBLE = 1e-4
"""A bond's LGD may lie this far below that of the loan ahead without a warning."""


class RecoveryModel(LgdModel):
    """The `recovery` LGD model: a firm's debts are paid by rank from its recovery value."""

    title = "Corporate debt (Jacobs)"
    method = (
        "Loans and bonds are paid in order of rank from a recovery value that moves until the "
        "default is resolved. In a downturn its systematic part is at that quantile."
    )
    declared = {
        # A firm's recovery value, per seniority.
        "beta": Parameter(0, 3, "Volatility shared with defaults"),
        "nu": Parameter(0, 3, "The recovery value's own volatility"),
        "drift": Parameter(-3, 3, "Drift at default"),
        "drift_mean": Parameter(-3, 3, "Long-run drift"),
        "drift_speed": Parameter(0, 20, "Speed at which the drift reverts"),
        "drift_vol": Parameter(0, 3, "Volatility of the drift"),
        "drift_corr": Parameter(-1, 1, "Correlation of the drift with the value's own shock"),
        "t_loan": Parameter(0.01, 30, "Years until loans are resolved"),
        "t_bond": Parameter(0.01, 30, "Years until bonds are resolved"),
        # The foreclosure boundary, which stands in for a missing recovery value.
        "unvalued_lgd": Parameter(0, 2, "Least LGD of a firm with no recovery value"),
        "firm_vol": Parameter(0.001, 3, "Volatility of a firm's value"),
        "firm_rate": Parameter(0.001, 1, "Long-run risk-free rate"),
        "loan_coupon": Parameter(
            0.001, 1, "Interest rate on a typical firm's loans, and on the claims ahead"
        ),
        "bond_coupon": Parameter(0, 1, "A typical firm's interest rate on bonds"),
        "dividend": Parameter(0, 1, "A typical firm's fixed dividend, per unit of debt"),
        "payout_rate": Parameter(0, 1, "A typical firm's dividend per unit of value"),
    }
    options = {"respect_rank": True}
    level = "drift"
    ignores = ("valuation_date",)
    fallbacks = as_fallbacks(OF_FIRMS)

    @classmethod
    def fit(cls, history: History, calibration: Calibration) -> Floats:
        """Fit the recovery process of each seniority, and return each resolved workout's LGD."""
        return fit_processes(history, calibration)

    @classmethod
    def workout_gaps(cls, workouts: pd.DataFrame) -> Iterator[WorkoutGap]:
        """Yield the workouts that have no interest rate, and so accrue no interest."""
        no_rate = workouts["interest_rate"].isna()
        yield WorkoutGap("workouts_without_rate", no_rate, "no interest rate accrue none")

    def prepare(self, loans: Loans, tape: TapeRows) -> Loans:
        """Return the loans with any missing value of the borrowing firm replaced by the asset value
        at which its lenders would foreclose.

        A firm with no recovery value is taken to be worth that amount, its foreclosure boundary, at
        default, and its LGD gets a floor.
        """
        modelled = np.isnan(loans.own_lgd)
        on_table_3 = np.array([self.parameters.is_default("drift", name) for name in SENIORITIES])
        tape.mark("table_3", on_table_3[loans.seniority] & modelled)
        if not (unvalued := tape.absent("collateral_value")).any():
            return loans
        tape.mark("boundary", unvalued & modelled)
        stand_in = unvalued_firm(
            bond=loans.seniority != _LOAN,
            claim=loans.claim,
            ahead=loans.senior_claims,
            total_debt=tape.numbers("total_debt", 0),
            firm={name: self.parameters[name] for name in FIRM},
            t_loan=self.parameters["t_loan"],
        )
        tape.mark(
            "claims_ahead_capped", unvalued & modelled & (stand_in.ahead < loans.senior_claims)
        )
        return loans.changed(
            indexed_value=np.where(unvalued, stand_in.value, loans.indexed_value),
            senior_claims=np.where(unvalued, stand_in.ahead, loans.senior_claims),
            least_lgd=unvalued * self._least_lgds[loans.seniority],
        )

    def expected(self, loans: Loans) -> Floats:
        """Return each loan's or bond's expected LGD, with a floor if it has no recovery value."""
        return self._in_order_of_rank(loans, None)

    def conditional(self, loans: Loans, quantile: float) -> Floats:
        """Return each loan's or bond's downturn LGD, with the systematic factor at `quantile`."""
        return self._in_order_of_rank(loans, quantile)

    def severity(self, loans: Loans, scenarios: Sequence[Scenario]) -> Severity:
        """Return the inputs from which the ECL works out each loan's or bond's loss if it defaults
        in any future month: either a flat LGD, or the firm's value and the claims that rank ahead.

        An amortising loan's LGD falls as it is repaid. A bullet loan, a bond and a firm with no
        recovery value keep today's LGD.
        """
        flat = super().severity(loans, scenarios)
        falling = (loans.seniority == _LOAN) & (loans.repayment != BULLET)
        falling &= (loans.indexed_value > 0) & (loans.least_lgd == 0)
        accrual = loans.interest_rate * self.parameters["t_loan"]
        return replace(
            flat,
            flat_lgd=np.where(falling[:, None], np.nan, flat.flat_lgd),
            log_value=np.where(falling, log(loans.indexed_value) - accrual, 0.0),
            ahead=self._accrued_ahead(loans) * np.exp(-accrual),
        )

    def curves(self, scenarios: Sequence[Scenario], t: Floats) -> tuple[Floats, Floats]:
        """Return the mean and variance of the log change in recovery value during a workout.

        They are the same in every scenario and for every time of default.
        """
        mean, variance = self._process(_LOAN).moments(self.parameters["t_loan"])
        return np.full((1, len(scenarios), len(t)), mean), np.full((1, len(t)), variance)

    def explain(self, loan: Loans, quantile: float) -> dict[str, Any]:
        """Return by name the parameter values, intermediate figures and formula from which one
        corporate loan's or bond's LGD can be worked out by hand.

        With `respect_rank`, they are those of the class that gives the highest expected LGD.
        """
        if self.option_values.get("respect_rank"):
            classes = [self._promoted(loan, better) for better in range(loan.seniority[0] + 1)]
            loan = max(reversed(classes), key=lambda one: float(self._floored_lgd(one, None)[0]))
            return {"valued_as": SENIORITIES[loan.seniority[0]]} | self._terms(loan, quantile)
        return self._terms(loan, quantile)

    def _terms(self, loan: Loans, quantile: float) -> dict[str, Any]:
        """Return the figures and the formula behind one exposure's LGD in its own class."""
        process = self._process(loan.seniority[0])
        terms = vars(process) | {name: self.parameters[name] for name in ("t_loan", "t_bond")}
        if loan.indexed_value[0] > 0:
            for case, at in (("expected", None), ("downturn", quantile)):
                mean, variance = process.moments(self.parameters["t_loan"], at)
                terms |= {f"{case}_m": np.log(loan.indexed_value) + mean, f"{case}_v": variance}
        terms |= {"at_least": loan.least_lgd} if loan.least_lgd[0] else {}
        terms |= {"accrued_ahead": self._accrued_ahead(loan)} if loan.senior_claims[0] else {}
        ahead = "accrued_ahead" if loan.senior_claims[0] else "senior_claims"
        if loan.seniority[0] != _LOAN:
            return terms | {"formula": f"Jacobs's bond LGD, behind {ahead}"}
        return terms | {
            "formula": f"[put({ahead} + K, m, v) − put({ahead}, m, v)] / K, "
            "K = exposure × e^(rate × t_loan)"
        }

    def doubtful_loans(
        self, loans: Loans, expected: Floats, conditional: Floats, quantile: float
    ) -> Iterator[tuple[str, Flags]]:
        """Yield which bonds have a lower expected or downturn LGD than the loan that ranks ahead.

        That loan is taken to be the bond's `senior_claims`, at the rate `loan_coupon`.
        """
        behind = (loans.seniority != _LOAN) & (loans.senior_claims > 0) & np.isnan(loans.own_lgd)
        if self.option_values.get("respect_rank") or not behind.any():
            return
        bonds, safer = loans.take(behind), np.zeros(len(loans), bool)
        none = np.zeros(len(bonds))
        ahead = bonds.changed(
            seniority=np.full(len(bonds), _LOAN),
            balance=bonds.senior_claims,
            interest_rate=none + self.parameters["loan_coupon"],
            **dict.fromkeys(("accrued_interest", "expected_drawing", "senior_claims"), none),
            least_lgd=none,
        )
        safer[behind] = (expected[behind] < self.expected(ahead) - _NEGLIGIBLE) | (
            conditional[behind] < self.conditional(ahead, quantile) - _NEGLIGIBLE
        )
        yield "junior_safer", safer

    def _accrued_ahead(self, loans: Loans) -> Floats:
        """Return the claims that rank ahead of each exposure, with interest until they are paid."""
        growth = np.exp(self.parameters["loan_coupon"] * self.parameters["t_loan"])
        return np.asarray(loans.senior_claims * growth)

    @cached_property
    def _least_lgds(self) -> Floats:
        """Return the floor on the LGD of a firm that has no recovery value, by seniority."""
        least = np.nan_to_num([self.parameters.get("unvalued_lgd", name) for name in SENIORITIES])
        return np.maximum.accumulate(least) if self.option_values.get("respect_rank") else least

    def _in_order_of_rank(self, loans: Loans, quantile: float | None) -> Floats:
        """Return each exposure's LGD, in a downturn at `quantile` or else as expected.

        With `respect_rank`, each exposure is also valued as if it were in every better class, and
        takes the highest of those LGDs.
        """
        lgd = self._floored_lgd(loans, quantile)
        if not self.option_values.get("respect_rank"):
            return lgd
        for better in range(loans.seniority.max(initial=0)):
            promoted = self._promoted(loans.take(worse := loans.seniority > better), better)
            lgd[worse] = np.maximum(lgd[worse], self._floored_lgd(promoted, quantile))
        return lgd

    def _promoted(self, loans: Loans, seniority: int) -> Loans:
        """Return the exposures as they would be in a better class of debt, on the same terms."""
        least = (loans.least_lgd > 0) * self._least_lgds[seniority]
        return loans.changed(seniority=np.full(len(loans), seniority), least_lgd=least)

    def _floored_lgd(self, loans: Loans, quantile: float | None) -> Floats:
        """Return each exposure's LGD in its own class, with the floor for an unvalued firm.

        Where the expected LGD is raised to its floor, the downturn LGD is raised by as many points.
        """
        lgd, floored = self._lgd(loans, quantile), loans.least_lgd > 0
        if quantile is None:
            return np.maximum(lgd, loans.least_lgd)
        if floored.any():
            least = loans.least_lgd[floored]
            raised = np.maximum(least - self._lgd(loans.take(floored), None), 0)
            lgd[floored] = np.minimum(lgd[floored] + raised, np.maximum(least, 1))
        return lgd

    def _process(self, seniority: int) -> RecoveryProcess:
        """Return the random process that a defaulted firm's value follows during a workout, with
        the drift and volatility of one seniority class of debt.
        """
        get, group = self.parameters.get, SENIORITIES[seniority]
        return RecoveryProcess(**{f.name: get(f.name, group) for f in fields(RecoveryProcess)})

    def _lgd(self, loans: Loans, quantile: float | None) -> Floats:
        """Return each exposure's unfloored LGD, in a downturn at `quantile` or else as expected."""
        lgd, claim = np.empty(len(loans)), loans.claim
        for seniority in np.unique(loans.seniority).tolist():
            chosen = loans.seniority == seniority
            # The rows are taken in blocks, as a bond's LGD is an integral over many nodes.
            for rows in np.array_split(np.flatnonzero(chosen), 1 + chosen.sum() // 2000):
                claims = Claims(
                    bond=seniority != _LOAN,
                    ead=claim[rows],
                    recovery_value=loans.indexed_value[rows],
                    senior_claims=loans.senior_claims[rows],
                    coupon=loans.interest_rate[rows],
                    t_loan=self.parameters["t_loan"],
                    t_bond=self.parameters["t_bond"],
                    loan_coupon=self.parameters["loan_coupon"],
                )
                lgd[rows] = claims.lgd(self._process(seniority), quantile)
        return lgd
