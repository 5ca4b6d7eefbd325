"""The classes and sectors of the EU's templates, and where each asset class falls in them."""

from typing import NamedTuple

SHEETS = {
    "central_government": "Central governments and central banks",
    "regional_government": "Regional governments or local authorities",
    "public_sector": "Public sector entities",
    "institution": "Institutions",
    "corporate_specialised": "Corporates: specialised lending",
    "corporate_receivables": "Corporates: purchased receivables",
    "corporate_other": "Corporates: other",
    "corporate_sme": "Memo: corporates that are SMEs",
    "corporate_large": "Memo: large corporates",
    "retail_residential": "Retail: secured by residential property",
    "retail_revolving": "Retail: qualifying revolving",
    "retail_receivables": "Retail: purchased receivables",
    "retail_other": "Retail: other",
    "total": "Total",
}
"""The title of each sheet of COREP's IRB templates. Each approach has its own set of sheets. The
memo sheets and the total repeat loans that are on the other sheets."""

_PLACES = {
    "sovereign": ("central_government", "government"),
    "regional_government": ("regional_government", "government"),
    "public_sector": ("public_sector", "government"),
    "bank": ("institution", "bank"),
    "financial": ("corporate_other", "financial"),
    "corporate": ("corporate_other", "firm"),
    "hvcre": ("corporate_specialised", "firm"),
    "residential_mortgage": ("retail_residential", "household"),
    "qrre": ("retail_revolving", "household"),
    "other_retail": ("retail_other", "household"),
}
"""Each asset class's usual COREP sheet and its FINREP sector."""
EXPOSURE_CLASS = {name: sheet for name, (sheet, _) in _PLACES.items()}
"""Each asset class's usual COREP sheet."""
SECTOR = {name: sector for name, (_, sector) in _PLACES.items()}
"""Each asset class's FINREP sector. A retail borrower that has sales counts as a firm instead."""


class FinrepRow(NamedTuple):
    """One row of FINREP's F 12.01, with the rule for which loans belong in it."""

    row_code: str
    label: str
    stage: str | None
    """The stage of the row's loans, or None for a total over all stages."""
    tags: tuple[str, ...] = ()
    """A loan is in the row only if its `finrep_class` has all of these words."""
    commitment: bool = False
    """Whether the row holds provisions for commitments, and not allowances on drawn amounts."""


def _rows_of_stage(
    stage: str, label: str, head: int, securities: int, measured: int
) -> list[FinrepRow]:
    """Return the rows of FINREP template F 12.01 for one IFRS 9 stage: the total, then by
    instrument and sector, then collectively and individually measured.

    `head`, `securities` and `measured` are the codes of the first row of each of those parts.
    Central banks count as governments, so their rows and those of cash balances are left out.
    """
    sectors = {
        "government": "General governments",
        "bank": "Credit institutions",
        "financial": "Other financial corporations",
        "firm": "Non-financial corporations",
        "household": "Households",
    }
    rows: list[tuple[int, str, tuple[str, ...]]] = [(head, label, ())]
    for first, kind, title in (
        (securities, "security", "Debt securities"),
        (securities + 60, "loan", "Loans and advances"),
    ):
        rows.append((first, title, (kind,)))
        held = list(sectors.items())[: None if kind == "loan" else -1]
        rows += [(first + 20 + 10 * at, name, (kind, tag)) for at, (tag, name) in enumerate(held)]
    rows.append((measured, "of which collectively measured", ("collective",)))
    rows.append((measured + 10, "of which individually measured", ("individual",)))
    return [FinrepRow(f"{code:04}", name, stage, tags) for code, name, tags in rows]


F_12_01_ROWS = (
    *_rows_of_stage("1", "Stage 1", 10, 20, 160),
    *_rows_of_stage("2", "Stage 2", 180, 190, 330),
    FinrepRow("0350", "of which non-performing", "2", ("non_performing",)),
    *_rows_of_stage("3", "Stage 3", 360, 370, 500),
    *_rows_of_stage("POCI", "POCI", 600, 610, 740),
    FinrepRow("0520", "Total for debt instruments", None),
    FinrepRow("0530", "Commitments: stage 1", "1", (), True),
    FinrepRow("0540", "Commitments: stage 2", "2", (), True),
    FinrepRow("0550", "of which non-performing", "2", ("non_performing",), True),
    FinrepRow("0560", "Commitments: stage 3", "3", (), True),
    FinrepRow("0565", "Commitments: POCI", "POCI", (), True),
    FinrepRow("0570", "Total for commitments", None, (), True),
)
