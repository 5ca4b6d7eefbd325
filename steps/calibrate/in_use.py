"""Whether a segment's loans carry its model's LGDs. No test may speak for a model not in use."""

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
    """Shares of a segment's exposure. An own expected LGD sets the downturn LGD too."""

    expected: float
    downturn: float


def own_lgds(job: Job, folder: RunFolder) -> dict[str, OwnLgds]:
    with job.connect() as connection:
        rows = connection.execute(_SHARES.format(folder.scan_input(STORED_TAPE))).fetchall()
    return {segment: OwnLgds(*shares) for segment, *shares in rows}


def untested(test: str, why: str, sample: int | None = None) -> Row:
    return {"test": test, "method": why, "light": "grey", "sample": sample}


def as_carried(tests: Iterable[Row], own: OwnLgds | None, *, remark: bool = True) -> Iterator[Row]:
    """A test of an LGD that the bank's own replaces on half the exposure or more is not made. Where
    it replaces less, a `remark` says so."""
    shares = own or OwnLgds(0, 0)
    for row in tests:
        share = shares.downturn if "downturn" in row["test"].lower() else shares.expected
        yield (
            untested(row["test"], f"The bank's own LGD is on {share:.0%}") if share >= 0.5 else row
        )
    if remark and (rest := max((share for share in shares if share < 0.5), default=0)):
        yield untested("The bank's own LGDs, out of time", f"They are on {rest:.1%} of exposure")
