"""Finds where the bank's own LGDs on the tape replace the model's, and greys the model's tests
there.

A test must not seem to vouch for a segment's LGDs if its loans do not use the model that was
tested.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...schemas.inputs import STORED_TAPE
from ...schemas.table import Row
from ...warehouse.folder import RunFolder
from ..job import Job

_SHARES = """
    SELECT segment, amount_if(size, expected_lgd IS NOT NULL) / sum(size),
           amount_if(size, coalesce(expected_lgd, downturn_lgd) IS NOT NULL) / sum(size)
    FROM (SELECT *, (greatest(balance, 0) + greatest(undrawn, 0) + 0.01)::DECIMAL(18, 2) AS
    size FROM {})
    GROUP BY segment"""


class OwnLgds(NamedTuple):
    """The shares of a segment's exposure that have the bank's own expected LGD and downturn LGD.

    A loan's own expected LGD sets its downturn LGD too, so that loan counts in both shares.
    """

    expected: float
    downturn: float


def own_lgds(job: Job, folder: RunFolder) -> dict[str, OwnLgds]:
    """Return, for each segment, the shares of exposure on which the tape gives the bank's own LGDs.
    """
    with job.connect() as connection:
        rows = connection.execute(_SHARES.format(folder.scan_input(STORED_TAPE))).fetchall()
    return {segment: OwnLgds(*shares) for segment, *shares in rows}


def untested(test: str, why: str, sample: int | None = None) -> Row:
    """Return the row of a validation test that was not made, with a grey light and the reason."""
    return {"test": test, "method": why, "light": "grey", "sample": sample}


def as_carried(tests: Iterable[Row], own: OwnLgds | None, *, remark: bool = True) -> Iterator[Row]:
    """Yield a segment's tests, turning grey each test of an LGD that the bank's own mostly
    replaces.

    A test turns grey if the bank's own LGD is on half of the exposure or more. If it is on a
    smaller share the test stands, and with `remark` one more grey row gives that share.
    """
    shares = own or OwnLgds(0, 0)
    for row in tests:
        share = shares.downturn if "downturn" in row["test"].lower() else shares.expected
        yield (
            untested(row["test"], f"The bank's own LGD is on {share:.0%}") if share >= 0.5 else row
        )
    if remark and (rest := max((share for share in shares if share < 0.5), default=0)):
        yield untested("The bank's own LGDs, out of time", f"They are on {rest:.1%} of exposure")
