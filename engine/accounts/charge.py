"""Works out each loan's impairment charge, once the drivers of its movement are known."""

import numpy as np

from ...models.domain import Flags, Integers
from ...schemas.config import Config
from .amounts import Amounts
from .write_offs import book_sales, use_allowance

_NO_EXPENSE = "exchange_rates", "net_interest", "bought_impaired", "sold"
"""The drivers that the journal posts to other accounts than the impairment charge."""


def book_charge(moved: Amounts, config: Config, *, covered: Flags, sold_whole: Flags) -> None:
    """Book the loans' write-offs and sales, and then set each loan's `charge`.

    The charge is the rise in the provision, plus what was written off, less what was recovered. It
    leaves out exchange differences, interest on the net amount, the first allowance on a loan that
    was bought impaired under CECL, and the provision that was sold. Today's overlays are added to
    it later.

    `covered` marks the loans that were in default or assessed in either run, and `sold_whole` those
    whose sale gave no amount sold.
    """
    posted = config.journal.post_modifications
    use_allowance(moved)
    _charge_discount(moved, covered, book_sales(moved, sold_whole, discount_is_posted=posted))
    charge = moved["closing"] - moved["opening"] + moved["loss"] - moved["recovered"]
    for name in (name for name in _NO_EXPENSE if name in moved):
        charge -= moved[name]
    moved["charge"] = charge + moved["discount_charge"] if posted else charge


def _charge_discount(moved: Amounts, covered: Flags, sold: Integers) -> None:
    """Set the part of the change in each loan's `concession_discount` that is impairment.

    A discount changes by exchange rates, by a new concession and by what is `sold`. The share that
    is written off lessens the charge. Any other change is usually interest, as the discount
    unwinds. It is impairment where the allowance takes the discount over or hands it back. That is
    so for a loan that is `covered`, and for one that leaves or returns by a write-off or a
    rejection.
    """
    changes = moved["opening_discount"] | moved["closing_discount"] | moved["modification_gain"]
    if not len(at := np.flatnonzero(changes)):
        return
    opening = moved.opening_discount(at)
    rest = moved["closing_discount"][at] - opening + moved["modification_gain"][at] + sold[at]
    written_back = moved.has_status("new") & (moved["loss"] < 0)
    impairs = (covered | written_back | moved.has_status("write_off", "rejected", "reinstated"))[at]
    moved["discount_charge"][at] = np.where(impairs, rest, moved.discount_left(at) - opening)
