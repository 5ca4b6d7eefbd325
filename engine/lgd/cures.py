"""Each loan's chance of a cure, along the path of prices that an LGD assumes."""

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
"""Years until a performing loan's first quarter in default."""
COMPILED_FROM = 300
_TABULATED = np.arange(101) / 4
"""Years to default. By the last, prices grow at their trend, and later months are like it."""

Forecast = Callable[[Floats], Floats]
"""The move of each region's log index, by region and time."""


class Chances(NamedTuple):
    """Of a cure, for the `Variants` of the same names."""

    long_run_lgd: Floats
    conditional_lgd: Floats
    expected_lgd: Real = np.nan
    conditional_unfloored_lgd: Real = np.nan
    price_fall_lgd: Real = np.nan
    lgd_delta: Real = np.nan
    """The change in the expected one per unit of value."""


@dataclass(frozen=True)
class CureStage:
    hazards: Hazards
    lgd: float
    """Of a cure, on what insurance does not cover."""
    markets: Market
    """With a row for each region."""
    liquidation_years: float
    factor_correlation: float
    minimum_fall: float

    def expected(self, loans: Loans) -> Floats:
        return self._chance(loans, self.markets, self.markets.move)

    def in_scenario(self, loans: Loans, scenario: Scenario) -> Floats:
        return self._chance(loans, self.markets, partial(scenario.price_move, self.markets))

    def in_downturn(self, loans: Loans, quantile: float, *, floored: bool = True) -> Floats:
        """Prices run straight to the downturn's level at the sale, and stay there."""

        def path(years_to_sale: float, t: Floats) -> Floats:
            move, _ = self.markets.conditional(years_to_sale, self.factor_correlation, quantile)
            move = self.markets.floored(move, self.minimum_fall) if floored else move
            return np.asarray(move * np.minimum(t / max(years_to_sale, 1e-9), 1))

        paths = (partial(path, wait + self.liquidation_years) for wait in (1, 0))
        return self._chance(loans, self.markets, *paths)

    def for_capital(self, loans: Loans, quantile: float) -> Chances:
        calm = self.markets.on_trend()
        return Chances(self._chance(loans, calm, calm.move), self.in_downturn(loans, quantile))

    def with_shocks(
        self, chances: Chances, loans: Loans, quantile: float, price_fall: float
    ) -> Chances:
        today, value = self.expected(loans), loans.indexed_value
        higher = self.expected(loans.changed(indexed_value=value * (1 + 1e-7)))
        return chances._replace(
            expected_lgd=today,
            conditional_unfloored_lgd=self.in_downturn(loans, quantile, floored=False),
            price_fall_lgd=self.expected(loans.changed(indexed_value=value * (1 - price_fall))),
            lgd_delta=(higher - today) / np.maximum(1e-7 * value, 1e-300),
        )

    def table(self, scenarios: Sequence[Scenario], t: Floats) -> CureTable:
        """For defaults at times `t`."""
        moves = [partial(scenario.price_move, self.markets) for scenario in scenarios]
        quarters = np.arange(-4, len(_TABULATED) + len(PATH_YEARS)) / 4
        paths = (_prices(self.markets, move, quarters) for move in moves)
        chances = [_tabulated(self.hazards, path.tobytes(), len(path)) for path in paths]
        return CureTable(np.stack(chances, 1), np.stack([move(t) for move in moves], 1), self.lgd)

    def _chance(
        self, loans: Loans, markets: Market, move: Forecast, in_default: Forecast | None = None
    ) -> Floats:
        """A loan in default goes on from its age. One with no collateral cannot cure."""
        claims = loans.senior_claims + np.maximum(loans.claim - loans.insurance, 1e-9)
        log_ltv = np.log(claims / np.maximum(loans.indexed_value, 1e-9))
        chance = np.zeros(len(loans))
        if (good := ~loans.defaulted).any():
            prices = _prices(markets, move, DEFAULT_IN + PATH_YEARS).T
            region = loans.region[good]
            chance[good] = _summed(self.hazards, log_ltv[good], prices, region, 0 * region)
        if (bad := loans.defaulted).any():
            prices = _prices(markets, in_default or move, PATH_YEARS).T
            age = (4 * loans.years_in_default[bad]).astype(np.int64)
            chance[bad] = _summed(self.hazards, log_ltv[bad], prices, loans.region[bad], age)
        return np.asarray(chance * (loans.indexed_value > 0))


def _summed(
    hazards: Hazards, log_ltv: Floats, prices: Floats, path: Integers, age: Integers
) -> Floats:
    """Return the chances. A few loans get the same ones without loading a compiler."""
    if len(path) < COMPILED_FROM:
        return hazards.cure_chance(log_ltv, prices, path, age)
    from ...models.provisions.cure_kernel import cure_chance

    return cure_chance(hazards, log_ltv, prices, path, age)


def _prices(markets: Market, move: Forecast, t: Floats) -> Floats:
    return np.asarray(move(np.maximum(t, 0)) + markets.past(t))


@lru_cache(maxsize=32)
def _tabulated(hazards: Hazards, path: bytes, regions: int) -> Floats:
    """By region, log LTV at default and its month. Every partition asks for the same."""
    quarterly = np.frombuffer(path).reshape(regions, -1)
    ahead = np.lib.stride_tricks.sliding_window_view(quarterly, len(PATH_YEARS), 1)[
        :, : len(_TABULATED)
    ]
    from_default = (ahead - ahead[..., 4:5]).reshape(-1, len(PATH_YEARS))
    which, log_ltv = np.meshgrid(np.arange(len(from_default)), CURE_GRID, indexing="ij")
    chance = _summed(hazards, log_ltv.ravel(), from_default.T, which.ravel(), 0 * which.ravel())
    chance = chance.reshape(regions, len(_TABULATED), len(CURE_GRID))
    quarter, month = np.divmod(np.arange(3 * len(_TABULATED) - 3), 3)
    monthly = chance[:, quarter] + np.diff(chance, axis=1)[:, quarter] * month[:, None] / 3
    return np.ascontiguousarray(monthly.swapaxes(1, 2))
