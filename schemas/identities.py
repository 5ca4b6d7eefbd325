"""The EBA's validation rules for the cells that lgdflow fills, in a short notation.

The rules' numbers are those of the EBA's data point model 2.0, release 4.2. A statement relates
either rows (r) or columns (c). For example, `r0010 = r0020 + r0030` must hold in every column of
every sheet. A sum leaves out the cells that lgdflow never fills.
"""

from typing import NamedTuple

from .forms import C_04_00, EU_C_08_01, EU_C_08_03, EU_F_12_01
from .table import Table


class Identity(NamedTuple):
    """One statement that a template's cells must satisfy, with the EBA's rules that require it."""

    rules: str
    """The EBA's numbers for the rules, separated by spaces."""
    statement: str
    """A sum of cells, or a number, on each side of =, <= or >=. `a, b <= 0` means that both `a <=
    0` and `b <= 0`."""
    along: str = ""
    """The columns in which a statement about rows must hold, or the other way round. If this is
    empty, it must hold in all of them."""


_AMOUNTS = "c0020 c0030 c0090 c0110 c0140 c0180 c0190 c0200 c0210 c0255 c0260 c0270 c0280 c0300"
_PARTS = "r0015, r0017, r0018, r0019, r0900"
_BY_RANGE = "c0010 c0020 c0040 c0060 c0090 c0100 c0110"
_FLOWS = "c0030 + c0040 + c0050 + c0070 + c0080 + c0090"

IDENTITIES: dict[Table, tuple[Identity, ...]] = {
    C_04_00: (
        Identity("v0225_m", "r0100 = r0110 - r0140"),
        Identity("v0226_m", "r0130 = r0110 - r0120 - r0131"),
        Identity("v0251_m", "r0145 = r0150 - r0155"),
        Identity("v23140_s", "r0110, r0120, r0130, r0131, r0140, r0150, r0155, r0160 >= 0"),
    ),
    EU_C_08_01: (
        Identity("v0332_m", "c0030 <= c0020"),
        Identity("v0335_m", "c0140 <= c0110"),
        Identity("v0336_m", "c0270 <= c0260"),
        Identity(
            "v0337_m",
            "r0010 = r0020 + r0030",
            "c0110 c0180 c0190 c0200 c0210 c0255 c0256 c0260 c0280 c0290",
        ),
        Identity("v0338_m", "r0010 = r0070", "c0020 c0090 c0110 c0260 c0290"),
        Identity("v0341_m", "c0260 = c0255 + c0256"),
        Identity("v1662_m", "c0090 = c0020"),
        Identity("v4820_m v4822_m v6299_m", "c0010, c0230, c0240 <= 1"),
        Identity("v23025_m v23026_m v23027_m v23028_m v23329_m", f"{_PARTS} <= r0010", _AMOUNTS),
        Identity(
            "v23030_m v23031_m v23032_m v23033_m", "r0017, r0018, r0019, r0900 >= r0010", "c0290"
        ),
        Identity("v23330_m", "r0015 >= r0010", "c0256 c0290"),
        Identity("v23254_s v23255_s", "c0256, c0290 <= 0"),
        Identity(
            "v23200_s v23256_s v23257_s v23260_s v23261_s v23263_s v23323_s",
            f"{_AMOUNTS.replace(' ', ', ')}, c0010, c0101, c0102, c0103, c0105, "
            "c0230, c0240, c0250 >= 0",
        ),
    ),
    EU_C_08_03: (
        Identity("v09753_m", "r0010 = r0020 + r0030", _BY_RANGE),
        Identity("v09754_m", "r0070 = r0080 + r0090", _BY_RANGE),
        Identity("v09755_m", "r0100 = r0110 + r0120", _BY_RANGE),
        Identity("v09756_m", "r0130 = r0140 + r0150 + r0160", _BY_RANGE),
        Identity("v23326_s", "c0110 <= 0"),
        Identity("v23327_s", ", ".join(f"c{code:04}" for code in range(10, 101, 10)) + " >= 0"),
    ),
    EU_F_12_01: (
        Identity("v5047_m", "r0020 = r0040 + r0050 + r0060 + r0070"),
        Identity("v5049_m", "r0190 = r0210 + r0220 + r0230 + r0240"),
        Identity("v5050_m", "r0250 = r0270 + r0280 + r0290 + r0300 + r0310"),
        Identity("v5051_m v09604_m", "r0520 = r0010 + r0180 + r0360 + r0600"),
        Identity("v5053_m v09605_m", f"c0100 = c0010 + c0020 + {_FLOWS}"),
        Identity("v5054_m", "r0010 = r0160 + r0170"),
        Identity("v5055_m", "r0180 = r0330 + r0340"),
        Identity("v5056_m", "r0360 = r0500 + r0510"),
        Identity("v8133_m", "r0370 = r0390 + r0400 + r0410 + r0420"),
        Identity("v8134_m", "r0430 = r0450 + r0460 + r0470 + r0480 + r0490"),
        Identity("v09602_m", "r0610 = r0630 + r0640 + r0650 + r0660"),
        Identity("v09606_m", "r0600 = r0740 + r0750"),
        Identity("v23848_h", "r0600 = r0610 + r0670"),
        Identity("v23149_s v23150_s", "c0010, c0020, c0100, c0120 <= 0"),
        Identity("v23151_s v23152_s", "c0030, c0080, c0110 >= 0"),
    ),
}
OTHER_FORM = {EU_F_12_01: ("0530", "0540", "0550", "0560", "0565", "0570")}
"""The rows that the EBA keeps in a separate template, so that these rules do not apply to them."""
