"""Sums one segment's loans of a year ago, and what became of them, by obligor and by group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..models.capital.pd_bands import BANDS
from ..models.domain import Flags, Floats, Integers
from ..models.validation import outcomes
from ..schemas.table import Row

STAGES = ("1", "2", "3", "POCI")
"""The label of each code in `Cohort.stage`."""
_POCI = STAGES.index("POCI")
_PD_BANDS = [band for band in BANDS if band.parent is None and band.high is not None]
_ARREARS = {"0 or not given": 0, "1 to 30": 1, "31 to 60": 31, "Over 60": 61}
"""The bands of days past due, each with its first day."""


class Factors(NamedTuple):
    """The conversion factors of loans that had an undrawn amount a year ago and have defaulted."""

    obligor: Integers
    expected: Floats
    realised: Floats
    """NaN if the amount that was drawn at default is not known."""
    nearly_drawn: Flags
    """Whether so little was undrawn that a factor on it means nothing."""


@dataclass(frozen=True)
class Cohort:
    """One segment's loans of a year ago, with what was estimated then and what has happened since.

    Amounts are in the run's currency at the exchange rates of a year ago, discounted to that time.
    """

    obligor: Integers
    """A code for each loan's obligor. Equal codes are next to each other."""
    performing: Flags
    stage: Integers
    """The loan's place in `STAGES`."""
    grade: Integers
    """The loan's place in `grades`, or −1 if it had no grade."""
    grades: Sequence[str]
    days_past_due: Integers
    pd: Floats
    """The one-year PD before any scenario, which chooses the loan's band."""
    chance: Floats
    """The chance of a default within the year that the provision assumed."""
    regulatory_pd: Floats
    defaulted: Flags
    """Whether a loan that was performing has been in default since."""
    obligor_defaulted: Flags
    """Whether the loan defaulted, or its obligor had a default of a kind that reaches it."""
    warned: Flags
    """Whether the loan was in stage 2 in the last run before its default."""
    exposure: Floats
    provision: Floats
    overlay: Floats
    expected_loss: Floats
    """The provision, extended to the whole year if the loan was renewed within it."""
    lost: Floats
    provided: Floats
    rejected: Flags
    """Whether the loan's row is rejected today, so that it has no provision to compare."""
    loss_unknown: Flags
    """Whether the loan left in default with no record of its loss, and counts at its last
    provision."""
    factors: dict[str, Factors]
    """The conversion factors by measure, for each measure that the segment had."""


def regulatory_outcome(cohort: Cohort) -> Row | None:
    """Return a segment's row of `pd_outcomes` without its name, or None if no loan performed."""
    if not (at := cohort.performing).any():
        return None
    pd = cohort.regulatory_pd[at]
    by_obligor, defaults = outcomes.obligor_means(
        cohort.obligor[at], pd, cohort.obligor_defaulted[at].astype(float)
    )
    return {
        "loans": len(pd),
        "defaults": int(cohort.defaulted.sum()),
        "pd": pd.mean(),
        "obligors": len(defaults),
        "obligor_defaults": defaults.sum(),
        "obligor_pd": by_obligor.mean(),
    }


def outcome_sums(cohort: Cohort) -> list[dict[str, Any]]:
    """Return a segment's rows of `outcome_sums`, without its name."""
    rows = [*_default_rates(cohort), *_warnings(cohort), *_losses(cohort)]
    for measure, factors in cohort.factors.items():
        rows += _factors(measure, factors)
    return [{**row, "position": place} for place, row in enumerate(rows)]


def _group(measure: str, grouping: str, label: str | None, obligor: Integers) -> dict[str, Any]:
    """Return the columns that name a group of loans and give its size."""
    (loans,) = outcomes.obligor_sums(obligor)
    names = {"measure": measure, "grouping": grouping, "label": label}
    return names | {"loans": len(obligor), "obligors": len(loans)}


def _split(at: Integers, code: Integers, labels: Sequence[str]) -> Iterator[tuple[str, Integers]]:
    """Yield each label that some of the loans `at` have, with the positions of those loans."""
    codes = code[at].astype(np.min_scalar_type(len(labels)))  # Narrow codes sort fastest.
    ends = np.bincount(codes, minlength=len(labels)).cumsum()
    groups = np.split(at[np.argsort(codes, kind="stable")], ends)
    return ((label, group) for label, group in zip(labels, groups, strict=False) if len(group))


def _default_rates(cohort: Cohort) -> Iterator[Row]:
    """Yield the performing loans' PDs and default rates, in all and by group, and their AUC."""
    if not len(at := np.flatnonzero(cohort.performing)):
        return
    defaulted = cohort.defaulted.astype(float)

    def by_obligor(at: Integers) -> list[Floats]:
        return outcomes.obligor_means(cohort.obligor[at], cohort.chance[at], defaulted[at])

    def rates(grouping: str, label: str | None, at: Integers) -> Row:
        pd, defaults = by_obligor(at)
        found = {"defaults": defaults.sum(), "expected": pd.mean(), "realised": defaults.mean()}
        return _group("pd", grouping, label, cohort.obligor[at]) | found

    yield (whole := rates("all", None, at))
    graded = cohort.grade[at] >= 0
    grades = (rates("grade", *one) for one in _split(at[graded], cohort.grade, cohort.grades))
    yield from sorted(grades, key=lambda row: (row["expected"], row["label"]))
    band = np.digitize(cohort.pd, [band.low / 100 - 1e-14 for band in _PD_BANDS[1:]])
    arrears = np.digitize(cohort.days_past_due, [*_ARREARS.values()][1:])
    groupings = {
        "pd_band": _split(at[~graded], band, [f"{band.label}%" for band in _PD_BANDS]),
        "stage": _split(at, cohort.stage, STAGES),
        "days_past_due": _split(at, arrears, [*_ARREARS]),
    }
    for grouping, groups in groupings.items():
        yield from (rates(grouping, *one) for one in groups)
    yield {**whole, "measure": "auc", **outcomes.ranking(*by_obligor(at))._asdict()}


def _warnings(cohort: Cohort) -> Iterator[Row]:
    """Yield the share of new defaults that were in stage 2 a year ago, and just before default."""
    if not (at := cohort.defaulted & (cohort.stage != _POCI)).any():
        return
    in_stage_2 = {"a_year_ago": cohort.stage == STAGES.index("2"), "last_run": cohort.warned}
    for when, flags in in_stage_2.items():
        (share,) = outcomes.obligor_means(cohort.obligor[at], flags[at].astype(float))
        yield _group("stage_2", "when", when, cohort.obligor[at]) | {"realised": share.mean()}


def _losses(cohort: Cohort) -> Iterator[Row]:
    """Yield last year's provisions beside the losses since, in all and by stage.

    POCI loans are left out, because their price allowed for losses that no provision shows.
    """
    poci, realised = cohort.stage == _POCI, cohort.lost + cohort.provided
    bad = (cohort.defaulted | ~cohort.performing).astype(float)
    amounts = {name: getattr(cohort, name) for name in ("provision", "overlay", "lost", "provided")}
    amounts |= {"expected": cohort.expected_loss, "realised": realised}

    def sums(grouping: str, label: str | None, at: Integers) -> Row:
        obligor = cohort.obligor[at]
        error, prudent_error = outcomes.loss_errors(
            obligor, cohort.expected_loss[at], realised[at], cohort.exposure[at]
        )
        return {
            **_group("allowance", grouping, label, obligor),
            **{name: round(float(values[at].sum()), 2) for name, values in amounts.items()},
            "defaults": outcomes.obligor_means(obligor, bad[at])[0].sum(),
            "std_error": error,
            "prudent_error": prudent_error,
        }

    tested = np.flatnonzero(~poci & ~cohort.rejected)
    yield sums("all", None, tested)
    yield from (sums("stage", *one) for one in _split(tested, cohort.stage, STAGES))
    apart = {"poci": poci, "rejected": cohort.rejected & ~poci}
    apart["loss_unknown"] = cohort.loss_unknown & ~poci & ~cohort.rejected
    for label, at in apart.items():
        if at.any():
            provision = round(float(cohort.provision[at].sum()), 2)
            group = _group("allowance", "set_apart", label, cohort.obligor[at])
            yield group | {"provision": provision}


def _factors(measure: str, factors: Factors) -> Iterator[Row]:
    """Yield the defaulted loans' estimated and realised conversion factors, and those left out."""
    unknown = np.isnan(factors.realised) & ~factors.nearly_drawn
    at = ~factors.nearly_drawn & ~unknown
    means = outcomes.obligor_means(factors.obligor[at], factors.expected[at], factors.realised[at])
    whole = _group(measure, "all", None, factors.obligor[at])
    yield whole | {"defaults": whole["obligors"]} | outcomes.mean_factors(*means)._asdict()
    for label, apart in {"nearly_drawn": factors.nearly_drawn, "drawing_unknown": unknown}.items():
        if apart.any():
            yield _group(measure, "set_apart", label, factors.obligor[apart])
