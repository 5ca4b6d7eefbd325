"""What a loan will owe in each month of its life, by docs/method/contracts.md."""

from datetime import date

from .dates import month_end, months_between


def month_lengths(loan):
    """Return the share of each future month that a loan lives through. Only the last is not 1."""
    maturity = loan.row.get("maturity_date")
    if maturity is None:
        return [1] * round(12 * loan.parameters["behavioural_life"])
    last = 1 if maturity == month_end(maturity) else maturity.day / (365.25 / 12)
    return [1] * (months_between(loan.as_of, maturity) - 1) + [last]


def principal_due(loan):
    """Return the principal that is paid at the end of each future month."""
    months = len(month_lengths(loan))
    due = [0.0] * months
    if loan.story.repayments:
        for day, amount in loan.story.repayments:
            if (month := months_between(loan.as_of, date.fromisoformat(day))) > 0:
                due[month - 1] += amount * loan.exchange_rate
    elif loan.row.get("repayment") in ("annuity", "linear"):
        grace = months_between(loan.as_of, loan.row.get("interest_only_until", loan.as_of))
        instalments = [month for month in payment_months(loan) if month > grace]
        for month, amount in zip(instalments, _instalments(loan, len(instalments)), strict=True):
            due[month - 1] = amount
    due[-1] += loan.balance - sum(due)
    return due


def payment_months(loan):
    """Return the months ahead in which an instalment is due, counted back from maturity."""
    return sorted(range(len(month_lengths(loan)), 0, -loan.row.get("payment_months", 1)))


def _instalments(loan, count):
    """Return the principal in each instalment, the balloon aside."""
    if loan.row["repayment"] == "linear":
        return [(loan.balance - loan.balloon) / count] * count
    rate = loan.row["interest_rate"] * loan.row.get("payment_months", 1) / 12
    discount = (1 + rate) ** -count
    payment = (loan.balance - loan.balloon * discount) * rate / (1 - discount)
    owed, parts = loan.balance, []
    for _ in range(count):
        parts.append(payment - rate * owed)
        owed -= parts[-1]
    return parts


def opening_balances(loan):
    """Return the principal that is owed as each future month starts."""
    owed, balances = loan.balance, []
    for due in principal_due(loan):
        balances.append(max(owed, 0))
        owed -= due
    return balances


def cash_flow_maturity(loan):
    """Return the mean time of a loan's payments in years, by CRR article 162(2)(a)."""
    if loan.row["repayment"] == "bullet" and not loan.story.repayments:
        return (loan.row["maturity_date"] - loan.as_of).days / 365.25
    # Payments are counted back from maturity, so all come as early in their month as the last.
    early = 1 - month_lengths(loan)[-1]
    every, paid_in = loan.row.get("payment_months", 1), payment_months(loan)
    timed = total = 0
    for month, (owed, due) in enumerate(
        zip(opening_balances(loan), principal_due(loan), strict=True), 1
    ):
        interest = owed * loan.row["interest_rate"] * every / 12 if month in paid_in else 0
        timed += (due + interest) * (month - early) / 12
        total += due + interest
    return timed / total
