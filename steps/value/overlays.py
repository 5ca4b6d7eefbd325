"""Management overlays, shared out over loans so that the cents add up exactly."""

from datetime import date

import numpy as np
import pyarrow as pa

from ...engine.arrays import cents_of
from ...models.domain import Integers
from ...schemas.adjustments import Overlay
from ...schemas.config import Config
from .filters import covered


def active(config: Config, as_of: date) -> list[Overlay]:
    return [overlay for overlay in config.overlays if as_of <= overlay.expires]


def fixed_amounts(config: Config, as_of: date) -> list[Overlay]:
    """Return the active overlays whose amount is shared over the whole book."""
    return [overlay for overlay in active(config, as_of) if overlay.amount is not None]


def shares(config: Config, as_of: date, results: pa.Table, tape: pa.Table) -> dict[str, Integers]:
    """Return, by overlay, what each loan counts for in cents. That is 0 if it is not covered."""
    found = {}
    for overlay in active(config, as_of):
        basis = overlay.share_by if overlay.amount is not None else "model_provision"
        share = np.maximum(cents_of(results[basis]), 0)
        found[overlay.name] = share * covered(config, overlay, results, tape)
    return found


def allocate(overlay: Overlay, share: Integers, before: int, total: int) -> Integers:
    """Return each loan's part of an overlay, in cents.

    A fixed amount is shared by `total`, the shares of the whole book, of which earlier partitions
    hold `before`. The running total is rounded, so that the last loan brings it to the amount.
    """
    if overlay.amount is None:
        return np.asarray(np.rint(share * (overlay.uplift or 0)).astype(np.int64))
    if not share.any():
        return np.zeros_like(share)
    running = np.concatenate([[before], before + np.cumsum(share)])
    return np.asarray(
        np.diff(np.rint(running / total * round(overlay.amount * 100)).astype(np.int64))
    )
