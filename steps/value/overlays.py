"""Shares management overlays out over loans, so that the cents add up exactly."""

from datetime import date

import numpy as np
import pyarrow as pa

from ...engine.arrays import cents_of
from ...models.domain import Integers
from ...schemas.adjustments import Overlay
from ...schemas.config import Config
from .filters import covered


def active_overlays(config: Config, as_of: date) -> list[Overlay]:
    """Return the configured overlays that have not expired at the as-of date."""
    return [overlay for overlay in config.overlays if as_of <= overlay.expires]


def fixed_overlays(config: Config, as_of: date) -> list[Overlay]:
    """Return the unexpired overlays that have a fixed amount to share out over their loans."""
    return [overlay for overlay in active_overlays(config, as_of) if overlay.amount is not None]


def shares(config: Config, as_of: date, results: pa.Table, tape: pa.Table) -> dict[str, Integers]:
    """Return, for each unexpired management overlay, each loan's weight in it: an amount in cents,
    such as the loan's model provision.

    That amount is the column `share_by` for a fixed overlay, and the model provision for an uplift.
    It is never negative, and is 0 for a loan that the overlay does not cover.
    """
    found = {}
    for overlay in active_overlays(config, as_of):
        basis = overlay.share_by if overlay.amount is not None else "model_provision"
        share = np.maximum(cents_of(results[basis]), 0)
        found[overlay.name] = share * covered(config, overlay, results, tape)
    return found


def allocate(overlay: Overlay, share: Integers, before: int, total: int) -> Integers:
    """Return each loan's part of an overlay, in cents.

    An uplift is a proportion of each loan's `share`. A fixed amount is divided in proportion to the
    shares, where `total` is their sum over the whole book and `before` is their sum over earlier
    partitions. The running total is rounded, and not each part, so that the parts add up to the
    amount exactly.
    """
    if overlay.amount is None:
        return np.asarray(np.rint(share * (overlay.uplift or 0)).astype(np.int64))
    if not share.any():
        return np.zeros_like(share)
    running = np.concatenate([[before], before + np.cumsum(share)])
    return np.asarray(
        np.diff(np.rint(running / total * round(overlay.amount * 100)).astype(np.int64))
    )
