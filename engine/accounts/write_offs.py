"""Books write-offs and sales in the loans' movement, as uses of the allowance and not releases."""

import numpy as np

from ...schemas.movement import STATUSES
from .amounts import Amounts

_RELEASED_UNDER = {
    "new": "new",
    "reinstated": "rejected",
    "continuing": "exposure",
    "repaid": "repaid",
    "sold": "sold",
    "write_off": "left_over",
    "rejected": "rejected",
    "off_book": "repaid",
}
"""For each status, the driver under which a balance that has gone has so far shown as a release."""


def use_allowance(moved: Amounts) -> None:
    """Move to the driver `write_off` what each loan's `loss` uses of its allowance.

    A loss uses the opening allowance on the drawn amount, and takes the model's part before any
    overlay. Any further loss is a direct charge. A net reversal restores the allowance, as far as
    the loan now needs one. Today's overlays must not have been added yet.
    """
    if not len(at := np.flatnonzero(moved["loss"])):
        return
    _, opening = moved.opening_amounts(at)
    closing = moved["closing"][at] - moved["closing_commitment"][at]
    used = np.clip(moved["loss"][at], -np.maximum(closing, 0), np.maximum(opening, 0))
    # An overlay is split between the drawn and the undrawn amount as the whole provision is.
    undrawn = moved["opening_commitment"][at] / np.maximum(moved["opening"][at], 1)
    overlays = np.rint(-moved["overlays"][at] * (1 - np.clip(undrawn, 0, 1)))
    of_model = np.minimum(used, np.maximum(opening - overlays.astype(np.int64), 0))
    moved["write_off"][at] = -used
    moved["overlays"][at] += used - of_model
    for code in np.unique(moved.status[at]):
        moved[_RELEASED_UNDER[STATUSES[code]]][at] += of_model * (moved.status[at] == code)


def book_sales(moved: Amounts, *, discount_is_posted: bool) -> None:
    """Move to the driver `sold` the provision that leaves with each sale, and work out the gain.

    The gain is the price less the carrying amount (IFRS 9, 3.2.12). A loan that has left takes all
    the provision that its write-offs did not use, overlays included. A loan that stays gives up
    the same share of its allowance as of its gross amount.
    """
    gone = moved.has_status("sold")
    if not len(at := np.flatnonzero(gone | (moved["sale_price"] | moved["gross_sold"] != 0))):
        return
    gone, stays = gone[at], moved.has_status("continuing")[at]
    gross, allowance = moved.opening_amounts(at)
    share = np.minimum(moved["gross_sold"][at] / np.maximum(gross - moved["loss"][at], 1), 1)
    part = np.rint((allowance + moved["write_off"][at]) * share).astype(np.int64) * stays
    overlays = moved["overlays"][at] * gone
    moved["sold"][at] += overlays - part
    moved["overlays"][at] -= overlays
    moved["exposure"][at] += part
    carried = moved["gross_sold"][at] + moved["sold"][at]
    if discount_is_posted:
        carried -= (moved["opening_discount"][at] + moved["discount_exchange"][at]) * gone
    moved["sale_gain"][at] = moved["sale_price"][at] - carried
