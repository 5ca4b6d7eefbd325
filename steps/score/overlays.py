"""Management overlays, shared out over loans so that the cents add up exactly."""

from datetime import date

import numpy as np
import pyarrow as pa

from ...engine.arrays import cents_of
from ...models.domain import Integers
from ...schemas.adjustments import Overlay
from ...schemas.config import Config
from ...schemas.errors import InputError
from .filters import TapeColumns, covered


def active(config: Config, as_of: date) -> list[Overlay]:
    return [overlay for overlay in config.overlays if as_of <= overlay.expires]


def shares(
    config: Config, overlays: list[Overlay], results: pa.Table, tape: TapeColumns
) -> dict[str, Integers]:
    """By overlay, what each loan counts for in cents: 0 for a loan that it does not cover."""
    found = {}
    for overlay in overlays:
        basis = overlay.share_by if overlay.amount is not None else "model_provision"
        found[overlay.name] = np.maximum(cents_of(results[basis]), 0) * covered(
            config, overlay, results, tape
        )
    return found


def allocate(overlay: Overlay, share: Integers, before: int, total: int) -> Integers:
    """Each loan's amount in cents. `before` is the share of the loans in earlier partitions.

    The running total is rounded, and not each loan, so the last loan brings it to the amount.
    """
    if overlay.amount is None:
        return np.asarray(np.rint(share * (overlay.uplift or 0)).astype(np.int64))
    if total == 0:
        raise InputError(
            f"Overlay {overlay.name!r} covers no loan with a positive {overlay.share_by}, so its "
            "amount cannot be shared out. Check its segment and filter."
        )
    running = np.concatenate([[before], before + np.cumsum(share)])
    return np.asarray(
        np.diff(np.rint(running / total * round(overlay.amount * 100)).astype(np.int64))
    )
