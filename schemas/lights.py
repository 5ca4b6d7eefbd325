"""The catalogue of the tests of LGD: what each one's light means, and what the bank might do.

A test's `name` and `method` are labels that banks' queries and acknowledgements rest on.
"""

from collections.abc import Mapping
from typing import NamedTuple

from .table import Row


class Reading(NamedTuple):
    """What one outcome of a test says to the bank."""

    meaning: str
    """What the light means for the figures, or why it is grey. Braces take the test's figures."""
    remedy: str | None = None
    """What the bank might do. A grey light has no remedy."""


class LgdTest(NamedTuple):
    """One test of LGD, with its labels and the words for each outcome but a pass."""

    name: str
    """What is tested, for the column `test`."""
    method: str
    """The test's statistic, for the column `method`."""
    readings: Mapping[str, Reading]
    """The words for each outcome, by the outcome's name."""

    def row(self, light: str, outcome: str = "adverse", **figures: object) -> Row:
        """Return the test's labels, light, meaning and remedy, as a row of `validation_tests`.

        A green light has no words. Any other takes those of `outcome`, filled in with `figures`.
        """
        row = {"test": self.name, "method": self.method, "light": light}
        if light == "green":
            return row
        meaning, remedy = self.readings[outcome]
        return {**row, "meaning": meaning.format(**figures), "remedy": remedy}


_RAISE_EXPECTED = (
    "Recalibrate the model or review its pinned parameters, and cover the gap with an overlay "
    "until then."
)
_RAISE_DOWNTURN = (
    "Recalibrate the model, or add a more severe method to the segment's downturn setting. A "
    "margin of conservatism can cover the gap until then."
)
_SHORT = "Past defaults lost {gap} more than their {kind} LGD on average"
_PROVISIONS, _CAPITAL = "provisions", "RWA and Basel expected loss under the advanced approach"
_FEW_YEARS = Reading("A test across years needs defaults of at least {least} years.")
_NO_HALVES = Reading("No date of default has at least {least} workouts on each side of it.")
WITHIN_SKEW = (
    "The ECB's p-value is below 5%, but it is too small where few loans recover much. Allowing for "
    "that, it is {p_value:.1%}, so the gap may be chance."
)
"""The meaning of a green light whose t-test has a p-value that would otherwise not be green."""

EXPECTED_LEVEL = LgdTest(
    "Expected LGD was high enough",
    "ECB t-test",
    {
        "adverse": Reading(
            f"{_SHORT}, so {_PROVISIONS} may be too low. The test across years shows whether a "
            "few bad years could explain it.",
            _RAISE_EXPECTED,
        )
    },
)
DOWNTURN_LEVEL = LgdTest(
    "Downturn LGD was high enough",
    "ECB t-test",
    {"adverse": Reading(f"{_SHORT}, so {_CAPITAL} may be too low.", _RAISE_DOWNTURN)},
)
EXPECTED_ACROSS_YEARS = LgdTest(
    "Expected LGD covers losses across years",
    "t-test, clustered by year",
    {
        "adverse": Reading(
            f"{_SHORT}, and a few bad years do not explain it, so {_PROVISIONS} may be too low.",
            _RAISE_EXPECTED,
        ),
        "few years": _FEW_YEARS,
    },
)
DOWNTURN_ACROSS_YEARS = LgdTest(
    "Downturn LGD covers losses across years",
    "t-test, clustered by year",
    {
        "adverse": Reading(
            f"{_SHORT}, and a few bad years do not explain it, so {_CAPITAL} may be too low.",
            _RAISE_DOWNTURN,
        ),
        "few years": _FEW_YEARS,
    },
)
DECILES = LgdTest(
    "Expected LGD fits each decile",
    "Hosmer-Lemeshow",
    {
        "too low": Reading(
            "The estimates were too low, most clearly {low}. Provisions on such loans may be too "
            "low.",
            _RAISE_EXPECTED,
        ),
        "too high": Reading(
            "The estimates were too high, which is the prudent side, most clearly {high}. "
            "Provisions may be higher than the losses need.",
            "Before you lower any LGD, check that the open workouts, which tend to lose more, do "
            "not explain the gap.",
        ),
        "both": Reading(
            "The estimates were too low {low}, and too high {high}. Provisions may be too low on "
            "some loans, even if the total is enough.",
            "Split the segment, or recalibrate its model, and cover the loans that fall short "
            "with an overlay until then.",
        ),
    },
)
RANKING = LgdTest(
    "LGD ranks losses better than chance",
    "Generalised AUC",
    {
        "adverse": Reading(
            "Loans with higher estimates did not clearly lose more, and their losses rose by less "
            "than the estimates did. Provisions and RWA may be on the wrong loans, even if the "
            "totals are right.",
            "Check the collateral's values and the claims ahead, and compare the model with its "
            "challengers.",
        ),
        "alike": Reading("The estimates all lie in one band of LGD, so there is nothing to rank."),
        "undecided": Reading(
            "The workouts are too few, for estimates that differ so little, to show whether the "
            "model ranks losses."
        ),
    },
)
RANKING_HELD = LgdTest(
    "Ranking held in the later half",
    "ECB gAUC test",
    {
        "adverse": Reading(
            "The model ranked recent defaults worse than earlier ones, so today's provisions and "
            "RWA may be on the wrong loans.",
            "Look for a change in lending, valuation or collection, and recalibrate on the "
            "defaults since then.",
        ),
        "alike": Reading("In one half, the estimates or the losses are too alike to rank."),
        "no halves": _NO_HALVES,
    },
)
STABILITY = LgdTest(
    "Estimates were stable between halves",
    "Stability index",
    {
        "adverse": Reading(
            "Recent defaults had other estimates than earlier ones, with a mean of {after:.1%} "
            "against {before:.1%}. No figure need be wrong, but the older workouts may say little "
            "about today's book.",
            "Find out whether the loans, the economy or the calibration moved. If the loans did, "
            "give the new kind a segment of its own.",
        ),
        "alike": Reading("Too few estimates lie outside one band of LGD to compare the halves."),
        "no halves": _NO_HALVES,
    },
)
OUT_OF_TIME = LgdTest(
    "LGD out of time",
    "",
    {
        "Too few workouts": Reading(
            "The backtest needs {least} resolved defaults that came after enough others to fit "
            "the model to. No test vouches for these LGDs."
        ),
        "Valued after the cut-off": Reading(
            "Fewer than {least} resolved defaults have a valuation from before their year of "
            "default. No test vouches for these LGDs."
        ),
        "Too few defaults since the reused calibration": Reading(
            "A reused calibration is tested only on later defaults, and fewer than {least} of "
            "those can be tested yet."
        ),
    },
)
"""The stand-in for all the backtest's tests. Its method is the name of the outcome."""
OWN_OUT_OF_TIME = LgdTest(
    "The bank's own LGDs, out of time",
    "",
    {
        "most": Reading(
            "The bank's own LGD replaces the model's on half of the exposure or more, so a test "
            "of the model would say little about the figures."
        ),
        "some": Reading(
            "The tests are of the model's LGDs, and say nothing of the loans that carry the "
            "bank's own."
        ),
    },
)
"""The rows that say where the bank's own LGDs go untested. Their method gives the share."""
PRICE_FLOOR = LgdTest(
    "Prices stayed above the downturn fall",
    "Share of windows breached",
    {
        "adverse": Reading(
            "Prices have fallen further than the downturn LGD assumes, in {share:.1%} of past "
            f"windows, so {_CAPITAL} may be too low.",
            "Raise the parameter minimum_fall. “lgdflow backtest prices” shows what fall the "
            "index needs.",
        ),
        "short": Reading("The price index is too short to test a forecast on its own past."),
    },
)
ABOVE_AVERAGE = LgdTest(
    "Downturn LGD is above the observed average",
    "Difference",
    {
        "adverse": Reading(
            "The performing loans' downturn LGD is {gap} below the average loss on past defaults. "
            f"Unless today's loans are better covered, {_CAPITAL} are too low.",
            "Record why today's loans should lose less, or raise the downturn LGD.",
        )
    },
)
OWN_NEAR_AVERAGE = LgdTest(
    "The bank's own LGD is near the observed average",
    "Gap, today's book",
    {
        "adverse": Reading(
            "The performing loans' expected LGD, which is mostly the bank's own, is {gap} below "
            f"the average loss on past defaults, so {_PROVISIONS} may be too low.",
            "Record why today's loans should lose less, or raise the LGDs on the tape.",
        )
    },
)


def _near(benchmark: str, period: str, remedy: str) -> LgdTest:
    """Return the test that compares the downturn LGD with what was lost in a bad period.

    Its method is the name of the outcome.
    """
    same_loans = Reading(
        f"The model gives the defaults of {period} a downturn LGD {{gap}} below what they lost, "
        f"so {_CAPITAL} may be too low.",
        remedy,
    )
    book = Reading(
        f"Today's downturn LGD is {{gap}} below the losses of {period}. Unless today's loans are "
        f"better covered, {_CAPITAL} are too low.",
        "Record why today's loans should lose less, or raise the downturn LGD.",
    )
    readings = {"Gap, same loans": same_loans, "Gap, today's book": book}
    return LgdTest(f"Downturn LGD is near {benchmark}", "", readings)


NEAR_BENCHMARK = {
    "observed": _near("the observed downturn", "the worst downturn", _RAISE_DOWNTURN),
    "reference_value": _near(
        "the reference value",
        "the two worst years",
        "The reference value is not binding. Record why the gap is justified, or raise the "
        "downturn LGD.",
    ),
}
"""The tests of the rows of `downturn_checks`, by their benchmark."""


def in_points(gap: float) -> str:
    """Return the size of a gap between two LGDs in words, such as "4.2 points"."""
    return f"{100 * abs(gap):.1f} points"
