"""Frontczak and Rostek's LGD model, for loans on property.

A performing loan is taken to default in a year, and a loan in default to have done so today. The
property is sold `liquidation_years` after the default.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...models.domain import Floats, Integers, Real
from ...models.lgd.cure import Hazards
from ...models.lgd.market import Market, MomentumMarket, price_given_default
from ...models.lgd.mortgage import LEAST_DISCOUNT_RATE, Sale, mortgage_lgd, mortgage_slopes
from ...models.provisions.ecl import Severity
from ...models.provisions.scenario import Scenario
from ...schemas.config import Segment
from ...schemas.parameters import Parameter, Parameters
from ...schemas.table import Row
from ..calibration.history import History
from ..calibration.record import Calibration
from ..loans import Loans
from .base import Variants, WorkoutGap
from .collateral_options import OPTIONAL_PARAMETERS, check_options, check_reuse, rival_parameters
from .cures import CureChances, CureStage
from .market import backtest_floor, fit_market
from .sale import fit_sales
from .secured import PropertyModel

PRICE_FALL, DELAY_YEARS = 0.10, 0.5
"""The fall in prices and the delay in the sale whose effects on LGD the report states."""


class CollateralModel(PropertyModel):
    """The `collateral` LGD model: the loss is what a forced sale of the property leaves unpaid."""

    title = "Property (Frontczak and Rostek, 2014)"
    method = (
        "The loss is what a forced sale leaves unpaid, after costs, discounting and claims that "
        "rank ahead. Prices are forecast by region, and each property strays from its index. "
        "Costs are fitted to resolved workouts, weighted to stand for the open ones too. In a "
        "downturn prices are conditioned on that quantile. Unless that is set to 0, they "
        "fall by at least the segment's minimum fall, plus any boom, plus last year's fall again."
    )
    declared = {
        # Prices, per region.
        "trend_slope": Parameter(
            -1, 1, "Yearly growth of the log price trend", usual=(-0.03, 0.07)
        ),
        "gap": Parameter(
            -3, 3, "Log price above its trend today", monthly=True, usual=(-0.35, 0.5)
        ),
        "recent_fall": Parameter(0, 3, "Fall in the log price over the last year", monthly=True),
        "excess_growth": Parameter(
            -3, 3, "Last year's change in the log price, less the trend's", monthly=True
        ),
        "kappa": Parameter(0, 20, "Speed at which the gap closes"),
        "sigma": Parameter(0, 2, "Volatility of the price index", usual=(0, 0.3)),
        "factor_correlation": Parameter(0, 1, "Correlation of price falls with defaults"),
        "minimum_fall": Parameter(0, 0.99, "Least price fall in a downturn; 0 for none"),
        "rental_yield": Parameter(0, 1, "Yield that a property pays its owner"),
        # The sale.
        "cost": Parameter(0, 0.99, "Share of the value lost in a forced sale"),
        "residual_recovery": Parameter(0, 1, "Share of a shortfall recovered otherwise"),
        "property_vol": Parameter(0, 3, "Deviation of one property from its index"),
        "liquidation_years": Parameter(0, 30, "Years from default to sale", usual=(0, 10)),
        "discount_rate": Parameter(
            -0.1, 1, "Continuous rate on proceeds", monthly=True, usual=(0, 0.3)
        ),
        **OPTIONAL_PARAMETERS,
    }
    options = {"price_forecast": "momentum", "cures": True, "weight_by_default": False}
    level = "cost"
    pooled = counts_insurance = discounts_itself = True
    ignores = ("seniority", "total_debt")

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.sale = Sale(**{field.name: parameters[field.name] for field in fields(Sale)})
        self.loss_share = 1 - self.sale.residual_recovery
        self._by_region = {
            name: np.nan_to_num([parameters.get(name, region) for region in parameters.regions])
            for name in (*(field.name for field in fields(Market)), "growth_vol")
        }
        if all(field.name in parameters for field in fields(Hazards)) and "cure_lgd" in parameters:
            self.cures = CureStage(
                Hazards(**{field.name: parameters[field.name] for field in fields(Hazards)}),
                parameters["cure_lgd"],
                self._market_of_regions(np.s_[:, None]),
                *(
                    parameters[name]
                    for name in ("liquidation_years", "factor_correlation", "minimum_fall")
                ),
            )

    @classmethod
    def fit(cls, history: History, calibration: Calibration) -> Floats:
        """Fit the price process and the terms of a sale, and return each resolved workout's LGD."""
        check_reuse(history.segment, calibration)
        fit_market(history, calibration)
        calibration.default("rental_yield", 0.05)
        return fit_sales(history, calibration)

    @classmethod
    def check(cls, segment: Segment) -> None:
        """Raise an error if a segment's configuration fixes a parameter of price momentum or of
        cures while that feature is switched off.
        """
        check_options(segment)

    def alternative_parameters(self, history: History) -> dict[str, Parameters]:
        """Return the parameters that the model would have under each other combination of house
        price forecast (reversion or momentum) and cures (on or off).
        """
        return rival_parameters(history, self.parameters)

    @classmethod
    def workout_gaps(cls, workouts: pd.DataFrame) -> Iterator[WorkoutGap]:
        """Yield the workouts with no valuation date, and the resolved ones with no collateral."""
        yield from super().workout_gaps(workouts)
        unvalued = workouts["resolution_date"].notna() & ~(workouts["collateral_value"] > 0)
        consequence = "no collateral_value are left out of the fit of a sale's costs, and of cures"
        yield WorkoutGap("workouts_without_collateral", unvalued, consequence)

    def expected(self, loans: Loans) -> Floats:
        """Return each loan's LGD in a forced sale, with prices as they are forecast today."""
        market, t = self._regional_table
        return self._lgd(loans, market.move(t), market.variance(t))

    def conditional(self, loans: Loans, quantile: float) -> Floats:
        """Return each loan's LGD in a forced sale after a downturn's floored fall in prices."""
        _, floored, variance = self._downturn(quantile)
        return self._lgd(loans, floored, variance)

    def variants(self, loans: Loans, quantile: float, *, shocks: bool) -> Variants:
        """Return each loan's long-run and downturn LGDs and, with `shocks`, its sensitivities.

        The sensitivities are the LGDs with no floor on the fall, after a fall in prices and after a
        delay, and the slopes of LGD in the property's value and in the time to its sale.
        """
        market, t = self._regional_table
        variance, later = market.variance(t), t + DELAY_YEARS
        fall, floored, rest = self._downturn(quantile)
        for_capital = Variants(
            long_run_lgd=self._lgd(loans, market.on_trend().move(t), variance),
            conditional_lgd=self._lgd(loans, floored, rest),
        )
        if not shocks:
            return for_capital
        waiting = self._discount_rate(loans) * DELAY_YEARS
        delta, tau = mortgage_slopes(
            market=self._market_of_loans(loans),
            t=self._years_to_sale(loans),
            sale=self.sale,
            **self._terms(loans),
        )
        return for_capital._replace(
            conditional_unfloored_lgd=self._lgd(loans, fall, rest),
            price_fall_lgd=self._lgd(loans, market.move(t) + np.log1p(-PRICE_FALL), variance),
            delay_lgd=self._lgd(loans, market.move(later), market.variance(later), waiting),
            lgd_delta=delta,
            lgd_tau=tau,
        )

    def cure_variants(self, loans: Loans, quantile: float, *, shocks: bool) -> CureChances | None:
        """Return each loan's chance that a default cures, under the prices of each kind of LGD
        (such as long-run and downturn), or None if cures are not modelled.
        """
        if self.cures is None:
            return None
        chances = self.cures.for_capital(loans, quantile)
        return self.cures.with_shocks(chances, loans, quantile, PRICE_FALL) if shocks else chances

    def severity(self, loans: Loans, scenarios: Sequence[Scenario]) -> Severity:
        """Return each loan's discounted sale proceeds, prior claims and insurance, from which the
        ECL works out its loss if it defaults in any future month.

        The proceeds are discounted at the loan's effective rate. A loan with no collateral has a
        flat LGD instead, which is at least that of a cure.
        """
        secured = loans.indexed_value > 0
        value = np.where(secured, loans.indexed_value, 1e-30)
        log_value = self.sale.log_proceeds(value, np.log1p(loans.effective_rate))
        unsecured = max(self.loss_share, self.cures.lgd if self.cures else 0.0)
        flat = np.where(secured, np.nan, unsecured)[:, None]
        return Severity(
            flat, loans.region, log_value, loans.senior_claims, loans.insurance, loans.indexed_value
        )

    def curves(self, scenarios: Sequence[Scenario], t: Floats) -> tuple[Floats, Floats]:
        """Return the mean and variance of the log change in price from today to a forced sale.

        The means are by region, scenario and time of default `t`. The variances are by region and
        time, and include a single property's deviation from its index.
        """
        market = self._market_of_regions(np.s_[:, None])
        sold = t + self.sale.liquidation_years
        move = np.stack([scenario.price_move(market, sold) for scenario in scenarios], axis=1)
        return move, market.variance(sold) + self.sale.property_vol**2

    def price_volatility(self, loans: Loans) -> Real:
        """Return the volatility of the price index of each loan's region."""
        return np.asarray(self._by_region["sigma"][loans.region])

    def pool_growth(self, loans: Loans, years: Integers) -> Real:
        """Return the factor by which house price momentum changes each loan's collateral value over
        its horizon, for provisions under Hui et al.'s pool model.

        The pool model has a drift of its own, so only momentum's lead over the trend counts.
        Without momentum the factor is 1.
        """
        if not isinstance(market := self._regional_table[0], MomentumMarket):
            return 1.0
        t = np.arange(years.max(initial=0) + 1.0)
        return np.asarray(np.exp(market.move(t) - market.trend_slope * t)[loans.region, years])

    def collateral_given_default(self, loans: Loans, asset_correlation: Floats) -> Floats:
        """Return each loan's collateral value, lowered by the fall in prices that is to be expected
        if the loan defaults. A loan that is already in default keeps its value.
        """
        market, t = self._regional_table
        shared = self.parameters["factor_correlation"] * np.sqrt(market.variance(t))
        ratio = price_given_default(
            loans.pd, asset_correlation, _entry_for_each_loan(shared, loans)
        )
        return np.where(loans.defaulted, 1.0, ratio) * loans.indexed_value

    def tests(self, history: History, quantile: float) -> Iterator[Row]:
        """Yield the result of a backtest of how often past house prices fell further than the
        downturn LGD assumes, if the segment has a price index.
        """
        if history.prices is not None:
            yield backtest_floor(history.prices, self.parameters, quantile)

    def explain(self, loan: Loans, quantile: float) -> dict[str, Any]:
        """Return by name the parameter values, intermediate figures and formula from which one
        property loan's LGD can be worked out by hand.

        They include m and v, the mean and the variance of the log proceeds, which the formula's put
        options take.
        """
        market, t = self._market_of_loans(loan), self._years_to_sale(loan)
        rate = self._discount_rate(loan)
        terms = vars(market) | vars(self.sale)
        terms |= {name: self.parameters[name] for name in ("factor_correlation", "minimum_fall")}
        terms |= {"discount_rate": rate, "years_to_sale": t}
        _, floored, rest = (_entry_for_each_loan(table, loan) for table in self._downturn(quantile))
        cases = {"expected": (market.move(t), market.variance(t)), "downturn": (floored, rest)}
        for case, (move, variance) in cases.items():
            terms[f"{case}_move"] = move
            if loan.indexed_value[0] > 0:
                terms[f"{case}_m"] = self.sale.log_proceeds(loan.indexed_value, rate) + move
                terms[f"{case}_v"] = variance + self.sale.property_vol**2
        if self.cures:
            terms |= vars(self.cures.hazards) | {"cure_lgd": self.cures.lgd}
            terms["expected_cure_chance"] = self.cures.expected(loan)
            terms["downturn_cure_chance"] = self.cures.in_downturn(loan, quantile)
        return terms | {
            "formula": "(1 − residual_recovery) × [put(senior_claims + exposure − insurance, m, v) "
            "− put(senior_claims, m, v)] / exposure"
        }

    def _market_of_loans(self, loans: Loans) -> Market:
        """Return the price forecast with the parameters of each loan's region."""
        return self._market_of_regions(loans.region)

    def _market_of_regions(self, regions: Any) -> Market:
        """Return the model that forecasts house prices, set up with the parameters of the selected
        regions.

        `regions` is a NumPy index into the arrays of parameters by region.
        """
        terms = {name: values[regions] for name, values in self._by_region.items()}
        if "momentum" in self.parameters and "pull" in self.parameters:
            return MomentumMarket(
                **terms, momentum=self.parameters["momentum"], pull=self.parameters["pull"]
            )
        return Market(**{name: value for name, value in terms.items() if name != "growth_vol"})

    def _years_to_sale(self, loans: Loans) -> Floats:
        """Return the years from today to the forced sale of each loan's property: the time that a
        sale takes, plus one year if the loan is not yet in default.
        """
        return np.asarray(self._regional_table[1][loans.defaulted.astype(np.int8)])

    @cached_property
    def _regional_table(self) -> tuple[Market, Floats]:
        """Return the house price forecast for every region, and the years until a forced sale for a
        performing loan and for a defaulted loan.

        The times are those of a performing loan and of a loan in default. The index's moves depend
        on nothing else, so they are worked out on this small table and not for each loan.
        """
        years_to_sale = np.array([1.0, 0.0]) + self.sale.liquidation_years
        return self._market_of_regions(np.s_[:, None]), years_to_sale

    def _discount_rate(self, loans: Loans) -> Real:
        """Return the segment's discount rate, or else each loan's interest rate floored at 5%."""
        if "discount_rate" in self.parameters:
            return self.parameters["discount_rate"]
        return np.maximum(loans.interest_rate, LEAST_DISCOUNT_RATE)

    def _downturn(self, quantile: float) -> tuple[Floats, Floats, Floats]:
        """Return the change in log house prices in a downturn, before and after the minimum fall is
        imposed, and the variance of prices around that change.

        Each is a table by region and by whether a loan is in default.
        """
        market, t = self._regional_table
        fall, variance = market.conditional(t, self.parameters["factor_correlation"], quantile)
        return fall, market.floored(fall, self.parameters["minimum_fall"]), variance

    def _terms(self, loans: Loans) -> dict[str, Real]:
        """Return each loan's exposure, collateral value, discount rate, prior claims and insurance,
        as keyword arguments for the mortgage LGD formula.
        """
        security = {"senior_claims": loans.senior_claims, "insurance": loans.insurance}
        rate = self._discount_rate(loans)
        return {"ead": loans.claim, "value": loans.indexed_value, "rate": rate, **security}

    def _lgd(self, loans: Loans, move: Floats, variance: Floats, discount: Real = 0.0) -> Floats:
        """Return each loan's LGD in a forced sale, given the mean and variance of the change in log
        house prices in each region.

        `discount` is any further discount on the proceeds, in logs.
        """
        move = _entry_for_each_loan(move, loans) - discount
        variance = _entry_for_each_loan(variance, loans)
        return mortgage_lgd(move=move, variance=variance, sale=self.sale, **self._terms(loans))


def _entry_for_each_loan(table: Floats, loans: Loans) -> Floats:
    """Look up each loan's value in an array that has a row for each region and two columns, for
    performing and for defaulted loans.
    """
    return np.asarray(table[loans.region, loans.defaulted.astype(np.intp)])
