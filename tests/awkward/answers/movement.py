"""Why each loan's provision and risk-weighted assets moved in a month, by docs/method/months.md."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache

from ..book import BOOK
from ..settings import month_before
from .backstop import net_loss, write_off_entries
from .capital import irb_rwa
from .concessions import whole_discount
from .defaults import is_restructured
from .market import exchange_rate
from .provisions import model_provision
from .results import results

STEPS = {
    "stage_transfer": ("stage", "defaulted", "can_draw"),
    "time": ("as_of", "years_in_default", "initial_ecl"),
    "modification": (),
    "exposure": (
        *("balance", "accrued_interest", "undrawn"),
        *("balloon", "poci_discount", "row"),
    ),
    "pd": ("pd", "grade"),
    "collateral": ("indexed_value", "senior_claims", "insurance"),
    "assessment": ("assessed_outcomes",),
    "parameters": ("settings",),
}
"""The fields that each driver brings to today's values, in the manual's order."""

DRIVERS = (
    *("new", "repaid", "sold", "write_off", "left_over", "rejected", "exchange_rates"),
    *(*STEPS, "net_interest", "overlays"),
)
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
            status = _status(story, month, before, after, entries)
            amounts = _amounts(month, status, before, after, entries)
            found[row["loan_id"]] = Movement(status, before, after, row, amounts)
    return found


def _result_of(story, month):
    return results(month).get(story.rows[month]["loan_id"]) if month in story.rows else None


def _status(story, month, before, after, entries):
    if before and after:
        return "continuing"
    if after:
        return "reinstated" if month_before(month) in story.rows else "new"
    if month in story.rows:
        return "rejected"
    if before and "sale" in dict(entries):
        return "sold"
    if before:
        return "write_off" if net_loss(entries) > 0 else "repaid"
    return "off_book"


def _amounts(month, status, before, after, entries):
    moved = defaultdict(float, loss=net_loss(entries))
    columns = {"recovery": "recovered", "sale": "sale_price", "amount_sold": "gross_sold"}
    for kind, amount in entries:
        if kind in columns:
            moved[columns[kind]] += amount
    for side, result, sign in (("opening", before, -1), ("closing", after, 1)):
        if result:
            moved[side] = result.provision
            moved[f"{side}_commitment"] = result.commitment_provision
            moved[f"{side}_balance"] = result.balance
            moved[f"{side}_gross"] = result.loan.drawn
            moved[f"{side}_discount"] = result.concession_discount or 0
            moved["overlays"] += sign * result.overlay

    # An overlay is set in the bank's currency, so only the model's provision follows the rate.
    if before:
        rise = exchange_rate(before.currency, month) / before.exchange_rate - 1
        moved["exchange_rates"] = rise * before.model_provision
        moved["commitment_exchange"] = rise * (before.model_provision - before.model_allowance)
        moved["gross_exchange"] = rise * before.loan.drawn
        moved["discount_exchange"] = rise * moved["opening_discount"]
        moved["opening_rwa"], moved["rwa_exchange"] = before.irb_rwa, rise * before.irb_rwa

    if status == "continuing":
        moved |= _revaluations(before, after) | _rwa_flow(before, after)
        _take_out_net_interest(moved, before, after)
        _measure_concession(moved, before, after)
        offset = "exposure"
    else:
        is_rejection = status in ("rejected", "reinstated")
        offset = "rejected" if is_rejection else "left_over" if status == "write_off" else status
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
    if moved["sale_price"]:
        _sell(moved, status, before)
    return moved


def _opening_amounts(moved):
    """Return the opening gross amount, and the allowance on it, at the month's closing rate."""
    allowance = moved["opening"] - moved["opening_commitment"]
    exchange = moved["exchange_rates"] - moved["commitment_exchange"]
    return moved["opening_gross"] + moved["gross_exchange"], allowance + exchange


def _sell(moved, status, before):
    """Take the provision that goes with a sale out of the other drivers, and set the gain."""
    gross, allowance = _opening_amounts(moved)
    if status == "sold":
        moved["gross_sold"] = gross - moved["loss"]
        moved["sold"] += moved.pop("overlays")
    else:
        moved["sold"] = -allowance * moved["gross_sold"] / gross
        overlays = (before.allowance - before.model_allowance) * moved["gross_sold"] / gross
        moved["overlays"] += overlays
        moved["exposure"] -= moved["sold"] + overlays
    discount = moved["opening_discount"] + moved["discount_exchange"]
    moved["discount_sold"] = discount * moved["gross_sold"] / gross
    carried = moved["gross_sold"] + moved["sold"] - moved["discount_sold"]
    moved["sale_gain"] = moved["sale_price"] - carried


def _take_out_net_interest(moved, before, after):
    """Set what the loan system accrued on an impaired loan, less what its net amount earned."""
    loan = before.loan
    if not (loan.defaulted or loan.poci):
        return
    years, (gross, allowance) = (after.loan.as_of - loan.as_of).days / 365, _opening_amounts(moved)
    net = gross - allowance - moved["opening_discount"] - moved["discount_exchange"]
    accrued = 0
    if not loan.defaulted or loan.settings["journal"]["accrues_in_default"][loan.row["segment"]]:
        rate = loan.row.get("effective_rate") or loan.row["interest_rate"]
        accrued = gross * ((1 + rate) ** years - 1)
    earned = net * ((1 + loan.effective_rate) ** years - 1)
    moved["net_interest"] = accrued - earned
    if loan.assessed_outcomes:
        moved["exposure"] -= accrued
        moved["assessment"] += earned
    else:
        moved["exposure" if loan.defaulted and accrued > earned else "time"] -= accrued - earned


def _is_modified(before, after):
    changed = before.loan.row["interest_rate"] != after.loan.row["interest_rate"]
    return changed or is_restructured(after.loan.story, after.loan.as_of)


def _measure_concession(moved, before, after):
    """Set the gain from new terms on today's balance, and the discount's share of the charge."""
    if _is_modified(before, after):
        old_terms = replace(after.loan, row=before.loan.row)
        moved["modification_gain"] = whole_discount(old_terms) - whole_discount(after.loan)
        gross, allowance = _opening_amounts(moved)
        moved["modified_cost"] = (
            gross - allowance - moved["opening_discount"] - moved["discount_exchange"]
        )
    if before.defaulted or after.defaulted:
        change = moved["closing_discount"] - moved["opening_discount"] - moved["discount_exchange"]
        moved["discount_charge"] = change + moved["modification_gain"]


def _revaluations(before, after):
    """Return what each driver adds, as last month's loan becomes this month's step by step."""
    loan, today = before.loan.at_exchange_rate(after.exchange_rate), after.loan
    value, found = model_provision(loan), {}
    for driver, fields in STEPS.items():
        if driver == "stage_transfer" and loan.defaulted and not today.defaulted:
            loan = replace(loan, pd=today.pd, grade=today.grade, years_in_default=0)
        if driver == "modification" and _is_modified(before, after):
            loan = replace(loan, row=today.row)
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
