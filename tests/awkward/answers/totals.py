"""The book as a whole: its sums, its charge, and the effect on capital.

The rules are those of docs/method/capital.md.
"""

from collections import defaultdict
from functools import cache
from itertools import pairwise

from ..settings import month_before, settings
from .journal import journal
from .results import results

SUMS = ("balance", "ead", "provision", "overlay", "basel_el", "rwa")


def total(loans, name):
    return sum(getattr(loan, name) for loan in loans)


def mean_by_ead(loans, name):
    return sum(loan.ead * getattr(loan, name) for loan in loans) / total(loans, "ead")


def sums(loans, *more):
    """Return the columns that most summary views share, and any others that are named."""
    return {"loans": len(loans)} | {name: total(loans, name) for name in (*SUMS, *more)}


def grouped(loans, key):
    groups = defaultdict(list)
    for loan in loans:
        groups[key(loan)].append(loan)
    return groups


def ltv_band(loan):
    """Return the name of a loan's band. Each band includes its lower edge."""
    if loan.ltv is None:
        return "Unsecured"
    edges = (50, 60, 70, 80, 90, 100, 120)
    names = ("Under 50%", *(f"{low}–{high}%" for low, high in pairwise(edges)), "120% and over")
    return names[sum(100 * loan.ltv >= edge for edge in edges)]


def _irb_loans(month, defaulted):
    return [r for r in results(month).values() if r.is_irb and r.defaulted == defaulted]


def _surplus(month, defaulted):
    """Return eligible amounts less expected loss, on the IRB loans in default or on the others."""
    other = "other_eligible_defaulted" if defaulted else "other_eligible_performing"
    loans = _irb_loans(month, defaulted)
    return total(loans, "provision") + settings(month)["capital"][other] - total(loans, "basel_el")


def shortfalls(month):
    """Return the shortfall of the performing loans and that of the defaulted ones.

    By CRR article 159 a surplus on performing loans covers defaulted ones, but not the reverse.
    """
    performing, defaulted = _surplus(month, False), _surplus(month, True)
    return {False: max(-performing, 0), True: max(-defaulted - max(performing, 0), 0)}


def backstop_deduction(result, month):
    """Return the part of a loan's minimum cover that it lacks."""
    if not result.minimum_cover:
        return 0
    pool_el = total(_irb_loans(month, result.defaulted), "basel_el")
    of_shortfall = shortfalls(month)[result.defaulted] * result.basel_el / pool_el
    return max(result.minimum_cover - result.provision - result.other_cover - of_shortfall, 0)


@cache
def capital_summary(month):
    """Return the book's figures, under the names of the view capital_summary."""
    loans, bank = list(results(month).values()), settings(month)["capital"]
    irb = [loan for loan in loans if loan.is_irb]
    in_default = [loan for loan in loans if loan.defaulted]
    book = sums(loans, "allowance", "commitment_provision", "standardised_rwa", "sme_support")
    shortfall = sum(shortfalls(month).values())
    excess = _surplus(month, False) + _surplus(month, True) + shortfall
    cap = 0.006 * total(irb, "rwa")
    backstop = sum(backstop_deduction(loan, month) for loan in loans)
    return book | {
        "irb_rwa": total(irb, "rwa"),
        "irb_provision": total(irb, "provision"),
        "irb_provision_defaulted": total(_irb_loans(month, True), "provision"),
        "provision_defaulted": total(in_default, "provision"),
        "basel_el_defaulted": total(in_default, "basel_el"),
        "shortfall": shortfall,
        "cet1_deduction": shortfall,
        "excess": excess,
        "tier2_cap": cap,
        "tier2_credit": min(excess, cap),
        "npe_backstop": backstop,
        "output_floor": 0.55,
        "floored_rwa": max(book["rwa"], 0.55 * book["standardised_rwa"]),
        "cet1_ratio_before": bank["cet1"] / bank["total_rwa"],
        "cet1_ratio_after": (bank["cet1"] - shortfall - backstop) / bank["total_rwa"],
        "cet1_effect_bp": -10_000 * (shortfall + backstop) / bank["total_rwa"],
        **_charge(month),
    }


def _charge(month):
    if month_before(month) is None:
        return {"impairment_charge": None, "cost_of_risk": None}
    charge = sum(net for key, net in journal(month).items() if key[-1] == "impairment_charge")
    gross = [r.loan.drawn for day in (month_before(month), month) for r in results(day).values()]
    return {"impairment_charge": charge, "cost_of_risk": 12 * charge / (sum(gross) / 2)}
