"""Finds where the bank's own LGDs replace the model's, and turns the model's tests grey there.

A test must not seem to vouch for a segment's LGDs if its loans do not use the model that was
tested.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...schemas.inputs import STORED_TAPE
from ...schemas.lights import OWN_OUT_OF_TIME
from ...schemas.table import Row
from ...warehouse.folder import RunFolder
from ..job import Job

_SHARES = """
    -- A cent is added to each loan's exposure, so that no segment's total is zero.
    WITH sized AS (
        SELECT
            *,
            (greatest(balance, 0) + greatest(undrawn, 0) + 0.01)::DECIMAL(18, 2) AS size
        FROM {}
    )

    SELECT
        segment,
        amount_if(size, expected_lgd IS NOT NULL) / sum(size) AS expected,
        amount_if(size, coalesce(expected_lgd, downturn_lgd) IS NOT NULL) / sum(size) AS downturn
    FROM sized
    GROUP BY segment"""


class OwnLgds(NamedTuple):
    """The shares of a segment's exposure that have the bank's own expected LGD and downturn LGD.

    A loan's own expected LGD sets its downturn LGD too, so that loan counts in both shares.
    """

    expected: float
    downturn: float


def own_lgds(job: Job, folder: RunFolder) -> dict[str, OwnLgds]:
    """Return each segment's shares of exposure on which the tape gives the bank's own LGDs."""
    with job.connect() as connection:
        rows = connection.execute(_SHARES.format(folder.scan_input(STORED_TAPE))).fetchall()
    return {segment: OwnLgds(*shares) for segment, *shares in rows}


def grey_where_replaced(
    tests: Iterable[Row], own: OwnLgds | None, *, remark: bool = True
) -> Iterator[Row]:
    """Yield a segment's LGD validation tests, marked as not made (grey) if the bank's own LGDs
    mostly replace those of the model that was tested.

    A test turns grey if the bank's own LGD is on half of the exposure or more. If it is on a
    smaller share the test stands, and with `remark` one more grey row gives that share.
    """
    shares = own or OwnLgds(0, 0)
    for row in tests:
        share = shares.downturn if "downturn" in row["test"].lower() else shares.expected
        if share >= 0.5:
            why = f"The bank's own LGD is on {share:.0%}"
            yield {**OWN_OUT_OF_TIME.row("grey", "most"), "test": row["test"], "method": why}
        else:
            yield row
    if remark and (rest := max((share for share in shares if share < 0.5), default=0)):
        yield {
            **OWN_OUT_OF_TIME.row("grey", "some"),
            "method": f"They are on {rest:.1%} of exposure",
        }
