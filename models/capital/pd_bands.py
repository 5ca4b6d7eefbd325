"""The PD ranges of the reporting templates CR6 and C 08.03."""

from typing import NamedTuple


class Band(NamedTuple):
    """One PD range of the reporting templates, which includes its lower edge but not its upper.

    Attributes:
        row_code: The code of the template's row.
        low: The lower edge, in percent.
        high: The upper edge, in percent. It is None in the row for defaulted exposures.
        parent: For an EU sub-band, the code of the row that it is part of. A sub-band repeats part
            of its parent, so the two are never summed.
    """

    row_code: str
    low: float
    high: float | None
    parent: str | None = None

    @property
    def label(self) -> str:
        """Return the PD range as text for a template's row, such as `0.15 to <0.25`."""
        return "100 (default)" if self.high is None else f"{self.low:.2f} to <{self.high:.2f}"


BANDS = (
    Band("0010", 0, 0.15),
    Band("0020", 0, 0.10, "0010"),
    Band("0030", 0.10, 0.15, "0010"),
    Band("0040", 0.15, 0.25),
    Band("0050", 0.25, 0.50),
    Band("0060", 0.50, 0.75),
    Band("0070", 0.75, 2.50),
    Band("0080", 0.75, 1.75, "0070"),
    Band("0090", 1.75, 2.50, "0070"),
    Band("0100", 2.50, 10),
    Band("0110", 2.50, 5, "0100"),
    Band("0120", 5, 10, "0100"),
    Band("0130", 10, 100),
    Band("0140", 10, 20, "0130"),
    Band("0150", 20, 30, "0130"),
    Band("0160", 30, 100, "0130"),
    Band("0170", 100, None),
)
FINEST = tuple(band for band in BANDS if all(other.parent != band.row_code for other in BANDS))
"""The bands that have no sub-band. Together they cover every PD once."""
