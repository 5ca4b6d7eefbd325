"""Measures the false alarms and the power of the tests of last year's figures, on made-up books.

    python benchmarks/outcome_alarms.py [--books 1000]

Each book is drawn at random, and goes through the same sums and lights as a run's loans. An alarm
is an amber or a red light. The seeds are fixed, so the figures are the same every time.
"""

import argparse
from collections import Counter
from typing import NamedTuple

import numpy as np
from lgdflow.engine.outcome_lights import TESTS, jeffreys_test, outcome_tests
from lgdflow.engine.outcome_sums import Cohort, Factors, outcome_sums, regulatory_outcome
from lgdflow.schemas.outcome_groups import OUTCOME_SUMS
from scipy.special import ndtr, ndtri

SIZES = 50, 130, 460
MEASURES = "jeffreys", *TESTS
GRADE_PDS = np.array([0.002, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16])
STAGE_2_SHARE, IN_DEFAULT, LGD, CCF = 0.15, 0.02, 0.35, 0.5
MEAN_PD = GRADE_PDS.mean() * (1 + STAGE_2_SHARE)


class World(NamedTuple):
    """How a made-up book is drawn. With the defaults, every estimate is true."""

    counts_defaults: bool = True
    """Whether the size is the expected number of defaults, and not the number of obligors."""
    most_loans: int = 1
    """Each obligor has from one to this many loans."""
    together: bool = True
    """Whether an obligor's loans default together."""
    correlation: float = 0.0
    too_low: float = 0.0
    """The share by which the PDs, the provisions and the conversion factors are too low."""
    misgraded: float = 0.0
    """The share of obligors whose real risk is that of a grade drawn at random."""
    stage_2_ratio: float = 2.0
    """Stage 2's real risk over stage 1's. Twice is the least that the test accepts."""


WORLDS = {
    "True, by defaults": World(),
    "True, by defaults, 1 to 9 loans each": World(most_loans=9),
    "True, by defaults, 1 to 9 loans that default alone": World(most_loans=9, together=False),
    "True, by obligors": World(counts_defaults=False),
    "True, by obligors, 1 to 9 loans each": World(counts_defaults=False, most_loans=9),
    "True, with an asset correlation of 0.04": World(correlation=0.04),
    "Estimates 20% too low": World(too_low=0.2),
    "A third of the grades at random": World(misgraded=1 / 3),
    "Stage 2 no riskier than stage 1": World(stage_2_ratio=1.0),
}


def draw(world, size, random):
    """Return a made-up book of a year ago, with its outcomes.

    A book that is sized by its obligors has PDs twice as high, so that it has defaults to test.
    Exposures are lognormal. LGDs and drawings are U-shaped, and are shared by an obligor's loans.
    """
    count = round(size / MEAN_PD / (1 - IN_DEFAULT)) if world.counts_defaults else size
    pds = GRADE_PDS * (1 if world.counts_defaults else 2)
    obligor = np.repeat(np.arange(count), random.integers(1, world.most_loans + 1, count))

    def each(values):
        return values[obligor]

    grade, other = (each(random.integers(len(pds), size=count)) for _ in range(2))
    real_grade = np.where(each(random.random(count)) < world.misgraded, other, grade)
    performing = each(random.random(count) >= IN_DEFAULT)
    second = each(random.random(count) < STAGE_2_SHARE) & performing
    pd = pds[grade] * np.where(second, 2, 1) * (1 - world.too_low)
    real = pds[real_grade] * np.where(second, world.stage_2_ratio, 1)
    economy = np.sqrt(world.correlation) * random.normal()
    real = ndtr((ndtri(real) + economy) / np.sqrt(1 - world.correlation))
    luck = each(random.random(count)) if world.together else random.random(len(obligor))
    defaulted = performing & (luck < real)

    exposure = 1e4 * random.lognormal(0, 1, len(obligor))
    loss = exposure * each(random.beta(0.5, 0.5 * (1 - LGD) / LGD, count))
    later = 0.1 * LGD * exposure * second  # A survivor's mean lifetime loss after the year.
    provision = np.where(performing, pd, 1 - world.too_low) * LGD * exposure
    provision += (1 - pd) * later * (1 - world.too_low)
    provided = later * each(random.gamma(2, 0.5, count)) * ~defaulted
    drawn = each(random.beta(0.4, 0.4, count)) + random.normal(0, 0.2, len(obligor))
    assumed = np.full(defaulted.sum(), CCF * (1 - world.too_low))
    factors = Factors(obligor[defaulted], assumed, drawn[defaulted], assumed < 0)
    never = np.zeros(len(obligor), bool)
    return Cohort(
        obligor=obligor,
        performing=performing,
        stage=np.where(performing, second, 2),
        grade=grade,
        grades="ABCDEFG",
        days_past_due=random.choice([0, 15, 45, 75], len(obligor), p=[0.4, 0.3, 0.2, 0.1]) * second,
        pd=pd,
        chance=pd,
        regulatory_pd=pd,
        defaulted=defaulted,
        obligor_defaulted=defaulted,
        warned=second,
        exposure=exposure,
        provision=provision,
        overlay=0 * provision,
        expected_loss=provision,
        lost=loss * (defaulted | ~performing),
        provided=provided,
        rejected=never,
        loss_unknown=never,
        factors={"ccf": factors, "capital_ccf": factors},
    )


def lights(cohort):
    """Return the light of each test, from the sums as a run would read them back."""
    empty = dict.fromkeys(OUTCOME_SUMS.names)
    sums = [empty | {k: v for k, v in row.items() if v == v} for row in outcome_sums(cohort)]
    tests = outcome_tests(sums) | {"jeffreys": jeffreys_test(regulatory_outcome(cohort))}
    return {measure: test["light"] for measure, test in tests.items()}


def rates(world, size, books):
    """Return each test's share of books with an alarm, and its share that could not be tested."""
    random = np.random.default_rng(size)
    found = Counter(
        pair for _ in range(books) for pair in lights(draw(world, size, random)).items()
    )
    alarms = {m: (found[m, "amber"] + found[m, "red"]) / books for m in MEASURES}
    return alarms, {m: found[m, "grey"] / books for m in MEASURES}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--books", type=int, default=1000, help="books for each figure")
    books = parser.parse_args().books
    for name, world in WORLDS.items():
        print(f"{name}: alarms (and grey lights) at {SIZES}")
        by_size = [rates(world, size, books) for size in SIZES]
        for m in MEASURES:
            cells = (f"{alarms[m]:6.1%} ({grey[m]:4.0%})" for alarms, grey in by_size)
            print(f"  {m:12}", *cells, flush=True)


if __name__ == "__main__":
    main()
