"""Made-up exchange rates, property prices, scenarios and PD curves."""

from datetime import date

FIXINGS = {
    date(2026, 9, 29): {"GBP": 0.8611, "USD": 1.1342, "SEK": 11.071},
    date(2026, 9, 30): {"GBP": 0.8574, "USD": 1.1420, "SEK": 11.236},
    date(2026, 10, 30): {"GBP": 0.8892, "USD": 1.0935, "SEK": 10.684},
    date(2026, 11, 2): {"GBP": 0.8810, "USD": 1.1011, "SEK": 10.795},
    date(2026, 11, 27): {"GBP": 0.8533, "USD": 1.1608, "SEK": 11.412},
    date(2026, 11, 30): {"GBP": 0.8421, "USD": 1.1779, "SEK": 11.590},
    date(2026, 12, 1): {"GBP": 0.8302, "USD": 1.1914, "SEK": 11.733},
}
"""Units of each currency for one euro, which is not the bank's currency. Two month-ends have a
fixing of their own, October's is a Saturday, and each is followed by a fixing that comes too late.
"""

_YEARLY_GROWTH = {
    "NA": [0.04, 0.05, 0.03, 0.06, 0.09, 0.11, 0.02, -0.01, 0.05, 0.07, 0.08],
    "ND": [0.02, 0.03, 0.05, 0.04, 0.07, 0.06, 0.03, -0.04, -0.06, -0.03, -0.09],
    "South": [0.01, 0.02, 0.02, 0.03, 0.01, 0.02, 0.01, 0.03, 0.02, 0.04, 0.05],
}
"""From 2016 to 2026. Two regions have names that also mean "no value" in other columns."""


def _monthly_index(growth):
    level, index = 100.0, {}
    for month in range(12 * len(growth)):
        level *= (1 + growth[month // 12]) ** (1 / 12)
        following = date(2016 + (month + 1) // 12, (month + 1) % 12 + 1, 1)
        index[date.fromordinal(following.toordinal() - 1)] = round(level, 3)
    return index


PRICES = {region: _monthly_index(growth) for region, growth in _YEARLY_GROWTH.items()}
"""Each region's index at every month-end, up to a month after the last run."""

SCENARIOS = {
    "mild": {
        "house_prices": [219, 228],
        "commercial_prices": [150, 155],
        "default_rate": [0.019, 0.016],
    },
    "bust": {
        "house_prices": [188, 171, 177],
        "commercial_prices": [121, 104, 112],
        "unemployment": [0.068, 0.083, 0.074],
    },
}
"""Each variable in each year ahead. The scenarios differ in length, and in what drives PD."""

CURVES = {
    "A": {1: 0.003, 2: 0.009, 3: 0.019, 5: 0.048, 8: 0.105},
    "B": {1: 0.012, 2: 0.029, 3: 0.051, 5: 0.102, 8: 0.178},
    "C": {1: 0.055, 2: 0.118, 3: 0.172, 5: 0.258, 8: 0.352},
}
"""Each grade's cumulative PD by year. Some years are left out, and no hazard is constant."""
