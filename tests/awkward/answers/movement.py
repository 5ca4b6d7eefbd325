"""Why each loan's provision and risk-weighted assets moved in a month, by docs/method/months.md."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache

from ..book import BOOK
from ..settings import month_before
from .backstop import net_loss, write_off_entries
from .capital import irb_rwa
from .market import exchange_rate
from .provisions import model_provision
from .results import results

STEPS = {
    "stage_transfer": ("stage", "defaulted"),
    "time": ("as_of", "years_in_default", "initial_ecl"),
    "exposure": (
        *("balance", "accrued_interest", "undrawn", "can_draw"),
        *("balloon", "poci_discount", "row"),
    ),
    "pd": ("pd", "grade"),
    "collateral": ("indexed_value", "senior_claims", "insurance"),
    "assessment": ("assessed_outcomes",),
    "parameters": ("settings",),
}
"""The fields that each driver brings to today's values, in the manual's order."""

DRIVERS = ("new", "repaid", "write_off", "rejected", "exchange_rates", *STEPS, "overlays")
RWA_DRIVERS = ("rwa_exchange", "rwa_size", "rwa_quality", "rwa_model", "rwa_policy", "rwa_other")


@dataclass(frozen=True)
class Movement:
    """One loan's month. `amounts` has the names of the view loan_movement, and is 0 by default."""

    status: str
    before: object
    after: object
    row: dict
    amounts: dict


@cache
def movements(month):
    """Return the movement of each loan that has one, by the id that it has or last had."""
    found = {}
    for story in BOOK:
        before, after = (_result_of(story, day) for day in (month_before(month), month))
        entries = write_off_entries(story, month, month_before(month) + timedelta(days=1), month)
        if before or after or entries:
            row = story.rows[max(day for day in story.rows if day <= month)]
            status = _status(story, month, before, after, net_loss(entries))
            amounts = _amounts(month, status, before, after, entries)
            found[row["loan_id"]] = Movement(status, before, after, row, amounts)
    return found


def _result_of(story, month):
    return results(month).get(story.rows[month]["loan_id"]) if month in story.rows else None


def _status(story, month, before, after, loss):
    if before and after:
        return "continuing"
    if after:
        return "reinstated" if month_before(month) in story.rows else "new"
    if month in story.rows:
        return "rejected"
    if before:
        return "write_off" if loss > 0 else "repaid"
    return "off_book"


def _amounts(month, status, before, after, entries):
    moved = defaultdict(float, loss=net_loss(entries))
    moved["recovered"] = sum(amount for kind, amount in entries if kind == "recovery")
    for side, result, sign in (("opening", before, -1), ("closing", after, 1)):
        if result:
            moved[side] = result.provision
            moved[f"{side}_commitment"] = result.commitment_provision
            moved[f"{side}_balance"] = result.balance
            moved[f"{side}_gross"] = result.loan.drawn
            moved["overlays"] += sign * result.overlay

    # An overlay is set in the bank's currency, so only the model's provision follows the rate.
    if before:
        rise = exchange_rate(before.currency, month) / before.exchange_rate - 1
        moved["exchange_rates"] = rise * before.model_provision
        moved["commitment_exchange"] = rise * (before.model_provision - before.model_allowance)
        moved["gross_exchange"] = rise * before.loan.drawn
        moved["opening_rwa"], moved["rwa_exchange"] = before.irb_rwa, rise * before.irb_rwa

    if status == "continuing":
        moved |= _revaluations(before, after) | _rwa_flow(before, after)
        offset = "exposure"
    else:
        is_rejection = status in ("rejected", "reinstated")
        offset = "rejected" if is_rejection else "new" if after else "repaid"
        rwa_driver = "rwa_other" if is_rejection else "rwa_size"
        if after:
            moved[offset], moved[rwa_driver] = after.model_provision, after.irb_rwa
        elif before:
            moved[offset] = -before.model_provision - moved["exchange_rates"]
            moved[rwa_driver] = -before.irb_rwa - moved["rwa_exchange"]

    of_model, of_overlays = _allowance_used(moved, before, after)
    moved["write_off"] = -of_model - of_overlays
    moved[offset] += of_model
    moved["overlays"] += of_overlays
    return moved


def _revaluations(before, after):
    """Return what each driver adds, as last month's loan becomes this month's step by step."""
    loan, today = before.loan.at_exchange_rate(after.exchange_rate), after.loan
    value, found = model_provision(loan), {}
    for driver, fields in STEPS.items():
        if driver == "stage_transfer" and loan.defaulted and not today.defaulted:
            loan = replace(loan, pd=today.pd, grade=today.grade, years_in_default=0)
        loan = replace(loan, **{field: getattr(today, field) for field in fields})
        found[driver] = model_provision(loan) - value
        value += found[driver]
    return found


def _rwa_flow(before, after):
    """Return CR8's drivers. Size and quality are measured under last month's settings."""
    rise = after.exchange_rate / before.exchange_rate
    at_old_weight = before.irb_rwa / before.ead * after.ead
    under_old_model = irb_rwa(replace(after.loan, settings=before.loan.settings))
    return {
        "rwa_size": at_old_weight - rise * before.irb_rwa,
        "rwa_quality": under_old_model - at_old_weight,
        "rwa_model": after.irb_rwa - under_old_model,
    }


def _allowance_used(moved, before, after):
    """Return what a loss uses of the model's allowance on the drawn amount, and of the overlays'.

    A reversal is a negative loss, and restores allowance up to what the model now needs.
    """
    loss = moved["loss"]
    if loss < 0 and after:
        return max(loss, -after.model_allowance), 0
    if loss > 0 and before:
        exchange = moved["exchange_rates"] - moved["commitment_exchange"]
        of_model = min(loss, before.model_allowance + exchange)
        return of_model, min(loss - of_model, before.allowance - before.model_allowance)
    return 0, 0
