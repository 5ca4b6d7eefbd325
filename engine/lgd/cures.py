"""Gives each loan's chance of a cure, along the path of prices that each LGD assumes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ...models.domain import Floats, Integers, Real
from ...models.lgd.cure import PATH_YEARS, Hazards
from ...models.lgd.market import Market
from ...models.provisions.ecl import CURE_GRID, CureTable
from ...models.provisions.scenario import Scenario
from ..loans import Loans

DEFAULT_IN = 0.75
"""The years until a performing loan's first quarter in default begins."""
COMPILED_FROM = 300
"""The number of loans from which the compiled kernel is used."""
_TABULATED = np.arange(101) / 4
"""The years to default for which the chance of a cure is tabulated. By the last of them prices grow
at their trend, so later defaults take the same chance."""

Forecast = Callable[[Floats], Floats]
"""A function from times in years to the move of each region's log index, by region and time."""


class CureChances(NamedTuple):
    """Each loan's chance of a cure, under the prices of the LGD that each field is named after."""

    long_run_lgd: Floats
    conditional_lgd: Floats
    expected_lgd: Real = np.nan
    conditional_unfloored_lgd: Real = np.nan
    price_fall_lgd: Real = np.nan
    lgd_delta: Real = np.nan
    """The change in the expected chance of a cure per unit of the property's value."""


@dataclass(frozen=True)
class CureStage:
    """The part of the property model that gives the chance that a default cures before a sale."""

    hazards: Hazards
    lgd: float
    """The LGD of a default that cures, on the part that insurance does not cover."""
    markets: Market
    """The price forecast, with a row for each region."""
    liquidation_years: float
    factor_correlation: float
    minimum_fall: float

    def expected(self, loans: Loans) -> Floats:
        """Return each loan's chance of a cure, with prices as they are forecast today."""
        return self._chance(loans, self.markets, self.markets.move)

    def in_scenario(self, loans: Loans, scenario: Scenario) -> Floats:
        """Return each loan's chance of a cure, with prices on an economic scenario's path."""
        return self._chance(loans, self.markets, partial(scenario.price_move, self.markets))

    def in_downturn(self, loans: Loans, quantile: float, *, floored: bool = True) -> Floats:
        """Return each loan's chance of a cure, with prices falling as they do in a downturn.

        Log prices run in a straight line to the downturn's level at the sale, and then stay there.
        """

        def path(years_to_sale: float, t: Floats) -> Floats:
            move, _ = self.markets.conditional(years_to_sale, self.factor_correlation, quantile)
            move = self.markets.floored(move, self.minimum_fall) if floored else move
            return np.asarray(move * np.minimum(t / max(years_to_sale, 1e-9), 1))

        paths = (partial(path, wait + self.liquidation_years) for wait in (1, 0))
        return self._chance(loans, self.markets, *paths)

    def for_capital(self, loans: Loans, quantile: float) -> CureChances:
        """Return each loan's chance that a default cures, both with house prices on trend (for
        long-run LGD) and in a downturn (for downturn LGD).
        """
        calm = self.markets.on_trend()
        return CureChances(self._chance(loans, calm, calm.move), self.in_downturn(loans, quantile))

    def with_shocks(
        self, chances: CureChances, loans: Loans, quantile: float, price_fall: float
    ) -> CureChances:
        """Return the loans' chances of a cure, extended with those under today's price forecast, an
        unfloored downturn and a given price fall, and their sensitivity to the property's value.
        """
        today, value = self.expected(loans), loans.indexed_value
        higher = self.expected(loans.changed(indexed_value=value * (1 + 1e-7)))
        return chances._replace(
            expected_lgd=today,
            conditional_unfloored_lgd=self.in_downturn(loans, quantile, floored=False),
            price_fall_lgd=self.expected(loans.changed(indexed_value=value * (1 - price_fall))),
            lgd_delta=(higher - today) / np.maximum(1e-7 * value, 1e-300),
        )

    def table(self, scenarios: Sequence[Scenario], t: Floats) -> CureTable:
        """Tabulate the chance of a cure by region, scenario, LTV and month of default, for the ECL.

        `t` gives the times of default in years, at which the table also holds the move in prices.
        """
        moves = [partial(scenario.price_move, self.markets) for scenario in scenarios]
        quarters = np.arange(-4, len(_TABULATED) + len(PATH_YEARS)) / 4
        paths = (_log_price_path(self.markets, move, quarters) for move in moves)
        chances = [_cure_chance_table(self.hazards, path.tobytes(), len(path)) for path in paths]
        return CureTable(np.stack(chances, 1), np.stack([move(t) for move in moves], 1), self.lgd)

    def _chance(
        self, loans: Loans, markets: Market, move: Forecast, in_default: Forecast | None = None
    ) -> Floats:
        """Return each loan's chance of a cure, along a given forecast of prices.

        A loan in default carries on from the quarter that it has reached, and follows `in_default`
        if that is given. A loan with no collateral cannot cure.
        """
        claims = loans.senior_claims + np.maximum(loans.claim - loans.insurance, 1e-9)
        log_ltv = np.log(claims / np.maximum(loans.indexed_value, 1e-9))
        chance = np.zeros(len(loans))
        if (performing := ~loans.defaulted).any():
            prices = _log_price_path(markets, move, DEFAULT_IN + PATH_YEARS).T
            region = loans.region[performing]
            chance[performing] = _cure_chances(
                self.hazards, log_ltv[performing], prices, region, 0 * region
            )
        if (defaulted := loans.defaulted).any():
            prices = _log_price_path(markets, in_default or move, PATH_YEARS).T
            age = (4 * loans.years_in_default[defaulted]).astype(np.int64)
            chance[defaulted] = _cure_chances(
                self.hazards, log_ltv[defaulted], prices, loans.region[defaulted], age
            )
        return np.asarray(chance * (loans.indexed_value > 0))


def _cure_chances(
    hazards: Hazards, log_ltv: Floats, prices: Floats, path: Integers, age: Integers
) -> Floats:
    """Return each loan's chance of a cure, using the compiled kernel only for a large batch.

    A small batch gets the same chances without loading a compiler.
    """
    if len(path) < COMPILED_FROM:
        return hazards.cure_chance(log_ltv, prices, path, age)
    from ...models.provisions.cure_kernel import cure_chance

    return cure_chance(hazards, log_ltv, prices, path, age)


def _log_price_path(markets: Market, move: Forecast, t: Floats) -> Floats:
    """Return each region's log price relative to today's, at past or future times `t`."""
    return np.asarray(move(np.maximum(t, 0)) + markets.past_log_index(t))


@lru_cache(maxsize=32)
def _cure_chance_table(hazards: Hazards, path: bytes, regions: int) -> Floats:
    """Return the chance of a cure by region, log LTV at default and month of default.

    `path` holds each region's quarterly log prices. It is given as bytes so that the result can be
    cached, since every partition asks for the same table.
    """
    quarterly = np.frombuffer(path).reshape(regions, -1)
    ahead = np.lib.stride_tricks.sliding_window_view(quarterly, len(PATH_YEARS), 1)[
        :, : len(_TABULATED)
    ]
    from_default = (ahead - ahead[..., 4:5]).reshape(-1, len(PATH_YEARS))
    which, log_ltv = np.meshgrid(np.arange(len(from_default)), CURE_GRID, indexing="ij")
    chance = _cure_chances(
        hazards, log_ltv.ravel(), from_default.T, which.ravel(), 0 * which.ravel()
    )
    chance = chance.reshape(regions, len(_TABULATED), len(CURE_GRID))
    quarter, month = np.divmod(np.arange(3 * len(_TABULATED) - 3), 3)
    monthly = chance[:, quarter] + np.diff(chance, axis=1)[:, quarter] * month[:, None] / 3
    return np.ascontiguousarray(monthly.swapaxes(1, 2))
