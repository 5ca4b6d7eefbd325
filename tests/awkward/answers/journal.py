"""A month's postings, by docs/guides/journal.md."""

from collections import defaultdict

from ..settings import month_before
from .movement import movements
from .results import results


def journal(month):
    """Return net debits by segment, currency, legal entity, entry and account."""
    lines = defaultdict(float)
    for row, entry, debited, credited, amount in _postings(month):
        place = row["segment"], row["currency"], row["Entity"], entry
        lines[*place, debited] += amount
        lines[*place, credited] -= amount
    return {key: amount for key, amount in lines.items() if abs(amount) >= 0.005}


def charge(movement):
    """Return what one loan's postings debit to the impairment charge."""
    return sum(
        amount * ((debited == "impairment_charge") - (credited == "impairment_charge"))
        for _, debited, credited, amount in _postings_of_loan(movement)
    )


def _postings(month):
    if month_before(month) is None:
        for result in results(month).values():
            for account in ("allowance", "commitment_provision"):
                amount = getattr(result, account)
                yield result.loan.row, "opening", "opening_balance", account, amount
        return
    for movement in movements(month).values():
        yield from _transfers(movement)
        for posting in _postings_of_loan(movement):
            yield movement.row, *posting


def _transfers(movement):
    """Move a loan's opening provisions to its new segment, currency or entity, if it has one."""
    if movement.status != "continuing":
        return
    was, now = movement.before.loan.row, movement.row
    if any(was[column] != now[column] for column in ("segment", "currency", "Entity")):
        for account in ("allowance", "commitment_provision", "concession_discount"):
            amount = getattr(movement.before, account) or 0
            yield was, "transfer", account, "transfers", amount
            yield now, "transfer", "transfers", account, amount


def _postings_of_loan(movement):
    moved = movement.amounts
    used, undrawn_exchange = -moved["write_off"], moved["commitment_exchange"]
    drawn_exchange = moved["exchange_rates"] - undrawn_exchange
    yield "exchange", "exchange_differences", "allowance", drawn_exchange
    yield "exchange", "exchange_differences", "commitment_provision", undrawn_exchange
    yield "write_off", "allowance", "gross_loans", used
    yield "write_off", "impairment_charge", "gross_loans", moved["loss"] - used
    yield "recovery", "cash", "impairment_charge", moved["recovered"]

    yield "net_interest", "interest_income", "allowance", moved["net_interest"]

    gone = movement.status == "sold"
    undrawn_sold = moved["opening_commitment"] + undrawn_exchange if gone else 0
    drawn_sold = -moved["sold"] - undrawn_sold
    yield "sale", "cash", "gross_loans", moved["sale_price"]
    yield "sale", "allowance", "gross_loans", drawn_sold
    yield "sale", "commitment_provision", "gross_loans", undrawn_sold
    yield "sale", "concession_discount", "gross_loans", moved["discount_sold"]
    yield "sale", "gross_loans", "gain_on_sale", moved["sale_gain"]

    discount = moved["closing_discount"] - moved["opening_discount"] - moved["discount_exchange"]
    unwound = (
        moved["discount_charge"] - moved["modification_gain"] - moved["discount_sold"] - discount
    )
    yield "exchange", "exchange_differences", "concession_discount", moved["discount_exchange"]
    yield "modification", "concession_discount", "modification_gain", moved["modification_gain"]
    yield "modification", "concession_discount", "interest_income", unwound
    yield "impairment", "impairment_charge", "concession_discount", moved["discount_charge"]

    # The charge is whatever else brings the two accounts to their closing balances.
    undrawn_change = moved["closing_commitment"] - moved["opening_commitment"]
    drawn_change = moved["closing"] - moved["opening"] - undrawn_change
    undrawn_change += undrawn_sold
    drawn_change += drawn_sold - moved["net_interest"]
    entry = "rejected_rows" if movement.status in ("rejected", "reinstated") else "impairment"
    yield entry, "impairment_charge", "allowance", drawn_change - drawn_exchange + used
    yield entry, "impairment_charge", "commitment_provision", undrawn_change - undrawn_exchange
