"""Books write-offs and sales in the loans' movement, as uses of the allowance and not releases."""

import numpy as np
import pyarrow as pa

from ...models.domain import Flags, Integers
from ...schemas.movement import STATUSES
from ..arrays import absent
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
    of_model = np.minimum(used, np.maximum(opening - _overlays_on_drawn(moved, at), 0))
    moved["write_off"][at] = -used
    moved["overlays"][at] += used - of_model
    for code in np.unique(moved.status[at]):
        moved[_RELEASED_UNDER[STATUSES[code]]][at] += of_model * (moved.status[at] == code)


def _overlays_on_drawn(moved: Amounts, at: Integers) -> Integers:
    """Return the part of the chosen loans' opening overlays that is left on the drawn amount.

    An overlay is split between the drawn and the undrawn amount as the whole provision is.
    """
    undrawn = moved["opening_commitment"][at] / np.maximum(moved["opening"][at], 1)
    return np.asarray(np.rint(-moved["overlays"][at] * (1 - np.clip(undrawn, 0, 1))), np.int64)


def sold_whole(entered: pa.Table) -> Flags:
    """Return which loans have a `sale_price` and no `gross_sold`, and so were sold whole."""
    return ~absent(entered["sale_price"]) & absent(entered["gross_sold"])


def book_sales(moved: Amounts, whole: Flags, *, discount_is_posted: bool) -> Integers:
    """Move to the driver `sold` the provision that leaves with each sale, work out the gain, and
    return the part of each loan's `concession_discount` that was sold.

    The gain is the price less the carrying amount (IFRS 9, 3.2.12). `whole` marks the loans that
    were sold for all that they owed after any write-off. A sale takes the same share of the
    allowance and of the discount as of that gross amount. A loan that has left also takes its
    commitment, and whatever of it was not sold counts as repaid.
    """
    discount = np.zeros(len(whole), np.int64)
    gone = moved.has_status("sold")
    if not len(
        at := np.flatnonzero(gone | whole | (moved["sale_price"] | moved["gross_sold"] != 0))
    ):
        return discount
    gone, stays = gone[at], moved.has_status("continuing")[at]
    gross, allowance = moved.opening_amounts(at)
    left = np.maximum(gross - moved["loss"][at], 0)
    moved["gross_sold"][at] = sold = np.where(whole[at], left, moved["gross_sold"][at])
    share = np.where(whole[at], 1, np.minimum(sold / np.maximum(left, 1), 1)) * (gone | stays)

    def share_of(amount: Integers) -> Integers:
        return np.asarray(np.rint(amount * share), np.int64)

    commitment = (moved["opening_commitment"][at] + moved["commitment_exchange"][at]) * gone
    provision = share_of(allowance + moved["write_off"][at]) + commitment
    moved["repaid"][at] += (moved["sold"][at] + moved["overlays"][at] + provision) * gone
    of_overlays = share_of(_overlays_on_drawn(moved, at))
    moved["overlays"][at] = (moved["overlays"][at] + of_overlays) * ~gone
    moved["exposure"][at] += (provision - of_overlays) * stays
    moved["sold"][at] = -provision
    discount[at] = share_of(moved.discount_left(at))
    carried = sold - provision - discount[at] * discount_is_posted
    moved["sale_gain"][at] = moved["sale_price"][at] - carried
    return discount
