"""Which loans are in default or non-performing, and since when.

The rules are those of docs/method/months.md and docs/method/capital.md.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from ..book import BOOK, is_rejected
from ..settings import month_before, settings
from .dates import month_end
from .market import converted

RETAIL = ("residential_mortgage", "qrre", "other_retail")


@dataclass(frozen=True)
class Status:
    """What a loan's arrears and flags, its obligor and its past say of it in one month."""

    default_start: date | None = None
    default_until: date | None = None
    only_on_probation: bool = False
    non_performing_start: date | None = None


def is_retail(row, month):
    return settings(month)["segments"][row["segment"]]["asset_class"] in RETAIL


def drawn(row, month):
    """Return a row's balance and accrued interest, in the bank's currency."""
    return _amount(row, "balance", month) + _amount(row, "accrued_interest", month)


def _amount(row, field, month):
    return converted(row.get(field, 0), row["currency"], month)


def _loans_of_obligor(row, month):
    """Return the obligor's rows. A rejected row counts as far as it can be read."""
    rows = (story.rows[month] for story in BOOK if month in story.rows)
    return [other for other in rows if other["obligor_id"] == row["obligor_id"]]


def _defaulting_together(row, month):
    """Return the rows that share a default: a retail loan alone, or an obligor's other loans."""
    if is_retail(row, month):
        return [row]
    return [other for other in _loans_of_obligor(row, month) if not is_retail(other, month)]


def _is_materially_late(row, month):
    """Say whether a loan is over 90 days late, by more than both thresholds."""
    if row["days_past_due"] <= 90:
        return False
    rules, together = settings(month)["default"], _defaulting_together(row, month)
    arrears = sum(Decimal(str(_amount(other, "amount_past_due", month))) for other in together)
    owed = sum(Decimal(str(_amount(other, "balance", month))) for other in together)
    least = rules["material_retail_amount" if is_retail(row, month) else "material_amount"]
    return arrears > least and arrears > Decimal(str(rules["material_share"])) * owed


def _ninety_first_day_late(row, month):
    return month - timedelta(days=row["days_past_due"] - 91)


def _start_of_own_default(row, month):
    if row.get("defaulted"):
        return row["default_date"]
    return _ninety_first_day_late(row, month) if _is_materially_late(row, month) else None


def _start_of_obligors_arrears(row, month):
    """Return since when over 20% of what the obligor has drawn is late, by CRR article 47a(3)."""
    loans = _loans_of_obligor(row, month)
    late = [other for other in loans if _is_materially_late(other, month)]
    if sum(drawn(other, month) for other in late) > 0.2 * sum(drawn(r, month) for r in loans):
        return min(_ninety_first_day_late(other, month) for other in late)
    return None


def _earliest(*days):
    return min(filter(None, days), default=None)


def is_restructured(story, month):
    before = story.rows.get(month_before(month))
    return bool(before and story.rows[month].get("forborne") and not before.get("forborne"))


@cache
def status(story, month):
    """Return a loan's status. While its row is rejected, its last status waits for it."""
    if month not in story.rows:
        return Status()
    row, before = story.rows[month], status(story, month_before(month))
    if is_rejected(row):
        return before

    together = _defaulting_together(row, month)
    cause = _earliest(*(_start_of_own_default(other, month) for other in together))
    start = until = None
    if cause:
        probation = "forborne_probation_months" if row.get("forborne") else "probation_months"
        start = before.default_start or cause
        until = month_end(month, settings(month)["default"][probation])
    elif before.default_start and is_restructured(story, month):
        months = settings(month)["default"]["forborne_probation_months"]
        start, until = before.default_start, month_end(month, months)
    elif before.default_until and month <= before.default_until:
        start, until = before.default_start, before.default_until

    non_performing = _earliest(start, _start_of_obligors_arrears(row, month))
    if non_performing:
        non_performing = _earliest(non_performing, before.non_performing_start)
    return Status(start, until, bool(start and not cause), non_performing)
