"""Prints how often each test of LGD raises an alarm on made-up books, with true and false models.

    python benchmarks/false_alarms.py [BOOKS]

An alarm is an amber or a red light. The lights come from the function that a run uses.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd
from lgdflow.schemas import lights
from lgdflow.steps.calibrate.lgd_tests import lgd_tests
from scipy.special import ndtr

SIZES = (50, 130, 460)
DEFAULTS_BY_YEAR = np.array([1, 1, 2, 4, 3, 2, 1, 1, 1, 1]) / 17
"""Each year's share of the defaults. A bust holds most of them."""
TESTS = {
    "ECB t-test": lights.EXPECTED_LEVEL.name,
    "Clustered t-test": lights.EXPECTED_ACROSS_YEARS.name,
    "Deciles": lights.DECILES.name,
    "Ranking": lights.RANKING.name,
    "Ranking held": lights.RANKING_HELD.name,
    "Stability": lights.STABILITY.name,
}


def mortgages(random, shock, shock_sd):
    """Return true estimates and losses of mortgages, of which over half lose nothing.

    Three in ten cure. The others lose what a forced sale, at 72% of a lognormal price, leaves
    unpaid. The year's `shock` moves all prices, by 5% for each standard deviation.
    """
    n = len(shock)
    cover = 0.72 / random.lognormal(np.log(0.75), 0.3, n)
    spread = np.hypot(0.27, 0.05 * shock_sd)
    d = np.log(cover) / spread
    estimated = 0.7 * (ndtr(-d) - cover * np.exp(spread**2 / 2) * ndtr(-d - spread))
    price = np.exp(0.27 * random.standard_normal(n) - 0.05 * shock)
    return estimated, np.maximum(1 - cover * price, 0) * (random.random(n) < 0.7)


def two_humps(random, mean, shock):
    """Return losses near 5% or near 92%, mixed so as to have the given mean.

    The year's `shock` moves the mean by 5 points for each standard deviation, as far as it can go.
    """
    n = len(shock)
    written_off = random.random(n) < (mean + 0.05 * shock - 0.05) / 0.87
    return np.where(written_off, random.beta(9.2, 0.8, n), random.beta(0.4, 7.6, n))


def unsecured(random, shock, _):
    """Return one flat, true estimate of 65%, and the two-humped losses of unsecured loans."""
    return np.full(len(shock), 0.65), two_humps(random, 0.65, shock)


def cards(random, shock, _):
    """Return one flat, true estimate of 85%, and losses of which only one in twelve is small."""
    return np.full(len(shock), 0.85), two_humps(random, 0.85, shock)


def corporates(random, shock, _):
    """Return true estimates from 25% to 55%, and two-humped losses, which they rank only weakly."""
    estimated = random.uniform(0.25, 0.55, len(shock))
    return estimated, two_humps(random, estimated, shock)


BOOKS = {"Mortgages": mortgages, "Unsecured": unsecured, "Corporates": corporates, "Cards": cards}
FLAT = ("Unsecured", "Cards")
CASES = {
    "true": "True estimates",
    "shock": "True estimates, and a shock that each year's defaults share",
    "low": "Estimates 20% too low",
    "random": "Estimates given to the wrong loans",
    "decayed": "Estimates given to the wrong loans from the fifth year on",
    "drifted": "Estimates 30% higher from the fifth year on",
}


def made_up_workouts(random, book, workouts, case):
    """Return one made-up book's workouts over ten years, with their estimates."""
    year = random.choice(10, workouts, p=DEFAULTS_BY_YEAR)
    shock_sd, late = float(case == "shock"), year >= 4
    estimated, realised = BOOKS[book](random, shock_sd * random.standard_normal(10)[year], shock_sd)
    if case == "low":
        estimated = 0.8 * estimated
    elif case == "random":
        estimated = random.permutation(estimated)
    elif case == "decayed":
        estimated[late] = random.permutation(estimated[late])
    elif case == "drifted":
        estimated[late] *= 1.3
    month = np.datetime64("2015-01") + 12 * year + random.integers(0, 12, workouts)
    columns = {"lgdflow": estimated, "downturn_lgd": estimated, "realised_lgd": realised}
    return pd.DataFrame(columns | {"year": 2015 + year, "default_date": month.astype("M8[s]")})


def alarm_rates(book, workouts, case, books):
    """Return the share of `books` made-up books on which each test raised an alarm.

    A test is left out if the book has none, as a flat estimate has no test of ranking.
    """
    random, alarms = np.random.default_rng(workouts), Counter()
    for _ in range(books):
        tested = made_up_workouts(random, book, workouts, case)
        for row in lgd_tests(tested, ranked=book not in FLAT):
            alarms[row["test"]] += row["light"] in ("amber", "red")
    return {label: alarms[name] / books for label, name in TESTS.items() if name in alarms}


def main(books=2000):
    """Print a Markdown table for each case, with the rates at each size of sample in one cell."""
    for case, title in CASES.items():
        names = [book for book in BOOKS if book not in FLAT or case in ("true", "shock", "low")]
        rates = [[alarm_rates(book, size, case, books) for size in SIZES] for book in names]
        print(f"\n{title}: alarms in % at {SIZES} workouts\n")
        print("| Test |", " | ".join(names), "|\n|---|" + "---|" * len(names))
        for test in TESTS:
            cells = (
                " / ".join(f"{100 * size[test]:.1f}" for size in book if test in size) or "No test"
                for book in rates
            )
            print(f"| {test} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
