"""What a cut in a loan's rate costs, payment by payment, by docs/method/accounts.md."""

from .contracts import month_lengths, opening_balances, payment_months, principal_due


def original_rate(loan):
    return next(iter(loan.story.rows.values()))["interest_rate"]


def present_value(loan, rate):
    """Return what a loan's principal, with interest on it at `rate`, is worth today."""
    lengths, every = month_lengths(loan), loan.row.get("payment_months", 1)
    value = months = interest = 0
    for month, (length, owed, due) in enumerate(
        zip(lengths, opening_balances(loan), principal_due(loan), strict=True), 1
    ):
        months += length
        interest += owed * rate * length / 12
        if month in payment_months(loan):
            value += (due + interest) / (1 + loan.effective_rate * every / 12) ** (months / every)
            interest = 0
    return value


def whole_discount(loan):
    """Return how much less the loan's payments are worth than they would be at its first rate."""
    if loan.row["interest_rate"] == original_rate(loan):
        return 0
    return present_value(loan, original_rate(loan)) - present_value(loan, loan.row["interest_rate"])


def concession_discount(loan, allowance):
    """Return the part of that which the allowance of a loan in default does not already cover."""
    if loan.row["interest_rate"] == original_rate(loan):
        return None
    return max(whole_discount(loan) - allowance, 0) if loan.defaulted else whole_discount(loan)
