"""Management overlays, shared out over loans so that the cents add up exactly."""

from datetime import date
from functools import cache

import duckdb
import numpy as np
import pyarrow as pa

from ...engine.arrays import cents_of, flags
from ...models.domain import Flags, Integers
from ...readers.expressions import row_expression
from ...schemas.config import Config, Overlay
from ...schemas.errors import InputError, nearest
from ...schemas.loans import LOAN_RESULTS
from ...warehouse.duck import Connection, connect, literal

FILTER_COLUMNS = [name for name in LOAN_RESULTS.names if name not in ("overlay", "provision")]


_database = cache(connect)
"""Starting a database takes longer than filtering a partition, so the process keeps one."""


def active(config: Config, as_of: date) -> list[Overlay]:
    return [overlay for overlay in config.overlays if as_of <= overlay.expires]


def shares(overlays: list[Overlay], results: pa.Table) -> dict[str, Integers]:
    """By overlay, what each loan counts for in cents: 0 for a loan that it does not cover."""
    if not overlays:
        return {}
    found = {}
    with _database().cursor() as connection:
        for overlay in overlays:
            basis = overlay.share_by if overlay.amount is not None else "model_provision"
            covered = _covered(connection, overlay, results)
            found[overlay.name] = np.maximum(cents_of(results[basis]), 0) * covered
    return found


def _covered(connection: Connection, overlay: Overlay, results: pa.Table) -> Flags:
    setting = f"The filter of overlay {overlay.name!r}"
    test, names = row_expression(connection, overlay.filter or "true", setting)
    for name in names:
        if name.lower() not in FILTER_COLUMNS:
            hint = nearest(name, FILTER_COLUMNS)
            raise InputError(f"{setting} names no column: {name!r}. {hint}")
    if overlay.segment is not None:
        test += f" AND segment = {literal(overlay.segment)}"
    connection.register("results", results.select(list({"segment", *map(str.lower, names)})))
    try:
        return flags(connection.sql(f"SELECT ({test})::BOOLEAN FROM results").to_arrow_table()[0])
    except (duckdb.Error, OSError) as error:
        raise InputError(f"{setting} fails: {str(error).splitlines()[0]}") from None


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
