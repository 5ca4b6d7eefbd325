"""Each loan's stage and the reason for it, by docs/method/provisions.md."""

from dataclasses import replace

from ..book import is_rejected
from ..settings import OVERLAY_FILTERS
from .contracts import month_lengths
from .dates import month_end, months_between
from .defaults import status
from .loans import read_loan
from .pds import as_yearly_rate, cumulative_pd, curve_pd, weighted_pd


def staging_pds(loan):
    """Return the PD that staging tests, and the PD from origination that it is tested against.

    A graded loan compares its remaining life with the same months of the curve that it started on.
    """
    if not loan.grade:
        return weighted_pd(loan, 12), loan.row["pd_at_origination"]
    life = len(month_lengths(loan))
    age = months_between(loan.row["origination_date"], loan.as_of)
    then = (curve_pd(loan.row["grade_at_origination"], age + j) for j in range(1, life + 1))
    return weighted_pd(loan, life), as_yearly_rate(cumulative_pd(then), life)


def _rules(loan):
    return loan.settings["staging"] | loan.segment.get("staging", {})


def _triggers(loan):
    """Return the tests for stage 2 that a performing loan fails, in the manual's order."""
    rules, (now, then) = _rules(loan), staging_pds(loan)
    tests = {
        "days_past_due": loan.row["days_past_due"] > rules["late_days"],
        "forborne": loan.row.get("forborne"),
        "watch_list": loan.row.get("watch_list"),
        "pd_deterioration": now > rules["pd_floor"] and now > rules["pd_ratio"] * then,
        "high_pd": now > rules["pd_ceiling"],
    }
    return [reason for reason, failed in tests.items() if failed]


def _is_on_probation(loan):
    """Say whether a default or a trigger in an earlier run still keeps a loan out of stage 1."""
    for month, row in loan.story.rows.items():
        if month < loan.as_of and not is_rejected(row):
            earlier = read_loan(loan.story, month)
            rules = _rules(earlier)
            if earlier.defaulted:
                lengths = [rules["cure_months"]]
            else:
                lengths = [rules["probation"].get(trigger, 0) for trigger in _triggers(earlier)]
            if loan.as_of <= month_end(month, max(lengths, default=0)):
                return True
    return False


def covers(adjustment, loan):
    """Say whether an overlay or a stage override is in force and applies to a loan."""
    return (
        loan.as_of <= adjustment["expires"]
        and adjustment.get("segment") in (None, loan.row["segment"])
        and OVERLAY_FILTERS[adjustment["name"]](loan)
    )


def stage_and_reason(loan):
    if loan.poci:
        return (3 if loan.defaulted else 2), "poci"
    if loan.defaulted:
        on_probation = status(loan.story, loan.as_of).only_on_probation
        return 3, "default_probation" if on_probation else "defaulted"
    reasons = _triggers(loan) or (["probation"] if _is_on_probation(loan) else [])
    stage, reason = (2, reasons[0]) if reasons else (1, "performing")
    tested = replace(loan, stage=stage)
    moved_to = [rule["stage"] for rule in loan.settings["stage_overrides"] if covers(rule, tested)]
    if moved_to and max(moved_to) != stage:
        return max(moved_to), "override"
    return stage, reason


def staged(loan):
    """Return the loan with its stage filled in."""
    return replace(loan, stage=stage_and_reason(loan)[0])
