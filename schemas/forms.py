"""The declarations of the supervisory templates.

A cell that the inputs cannot fill is empty, and never zero. A column's description is its heading
in the report and the workbook. It begins with the column's code in the template and a colon, where
there is a code.
"""

from collections.abc import Callable

from .ledger import PERIOD
from .table import Column, Kind, Table, count, number, rate, text, total

_ROW = (
    count("position", "The row's place in the template."),
    text("row_code", "Row"),
    text("label", "Item"),
)
_CLASS = (
    count("position", "The row's place in the template."),
    text("asset_class", "Asset class"),
    text("approach", "Approach"),
)
_BANDED = (
    *_CLASS,
    text(
        "level",
        "The kind of row, which is `band`, `sub_band`, `subtotal` or `total`. Sum only the "
        "`band` rows.",
    ),
    text("row_code", "Row"),
    text("label", "PD range (%)"),
)

CR1 = Table(
    "cr1",
    "Pillar 3 CR1 (Basel): credit quality of assets.",
    (
        *_ROW,
        total("defaulted", "a: Gross, defaulted"),
        total("non_defaulted", "b: Gross, not defaulted"),
        total("allowances", "c: Allowances"),
        total("standardised_specific", "d: of which standardised, specific"),
        total("standardised_general", "e: of which standardised, general"),
        total("irb_allowances", "f: of which IRB"),
        total("net_value", "g: Net value"),
    ),
)

EU_CR1 = Table(
    "eu_cr1",
    "Pillar 3 CR1 (EU): performing and non-performing exposures, and their provisions.",
    (
        *_ROW,
        total("performing", "a: Gross, performing"),
        total("performing_stage_1", "b: of which stage 1"),
        total("performing_stage_2", "c: of which stage 2"),
        total("non_performing", "d: Gross, non-performing"),
        total("non_performing_stage_2", "e: of which stage 2"),
        total("non_performing_stage_3", "f: of which stage 3"),
        total("provision_performing", "g: (-) Provisions, performing"),
        total("provision_stage_1", "h: of which stage 1"),
        total("provision_stage_2", "i: of which stage 2"),
        total("provision_non_performing", "j: (-) Provisions, non-performing"),
        total("provision_non_performing_stage_2", "k: of which stage 2"),
        total("provision_stage_3", "l: of which stage 3"),
        total("partial_write_off", "m: Accumulated partial write-off"),
        total("collateral_performing", "n: Collateral, performing"),
        total("collateral_non_performing", "o: Collateral, non-performing"),
    ),
)

CR6 = Table(
    "cr6",
    "Pillar 3 CR6: IRB exposures by asset class and PD range.",
    (
        *_BANDED,
        total("on_balance", "a: On-balance exposure"),
        total("off_balance", "b: Off-balance, before CCF"),
        rate("ccf", "c: Average CCF"),
        total("ead", "d: EAD"),
        rate("pd", "e: Average PD"),
        count("obligors", "f: Obligors"),
        rate("lgd", "g: Average LGD"),
        number("maturity", "h: Average maturity (years)"),
        total("rwa", "i: RWA"),
        rate("rwa_density", "j: RWA density"),
        total("basel_el", "k: EL"),
        total("provision", "l: Provisions"),
    ),
)

CR8 = Table(
    "cr8",
    "Pillar 3 CR8: flow of IRB risk-weighted assets over the quarter so far.",
    (*_ROW, total("rwa", "a: RWA"), *PERIOD),
)


def _coded(code: str, label: str, make: Callable[[str, str], Column] = total) -> Column:
    """Return the declaration of a template's column that is named by its code, such as `c0010`."""
    return make(f"c{code}", f"{code}: {label}")


C_08_01 = Table(
    "c_08_01",
    "COREP C 08.01: IRB credit risk by asset class, in total rows only.",
    (
        *_CLASS,
        text("level", "The kind of row, which is `subtotal` for an asset class, or `total`."),
        _coded("0010", "Average PD", rate),
        _coded("0020", "Original exposure"),
        _coded("0030", "of which large or unregulated financial entities"),
        _coded("0040", "(-) Guarantees"),
        _coded("0050", "(-) Credit derivatives"),
        _coded("0060", "(-) Other funded protection"),
        _coded("0070", "(-) Total outflows"),
        _coded("0080", "Total inflows"),
        _coded("0090", "Exposure after substitution"),
        _coded("0100", "of which off-balance"),
        _coded("0110", "Exposure value"),
        _coded("0120", "of which off-balance"),
        _coded("0130", "of which counterparty credit risk"),
        _coded("0140", "of which large or unregulated financial entities"),
        _coded("0150", "In LGD: guarantees"),
        _coded("0160", "In LGD: credit derivatives"),
        _coded("0170", "In LGD: other funded protection"),
        _coded("0171", "Cash on deposit"),
        _coded("0172", "Life insurance policies"),
        _coded("0173", "Instruments held by a third party"),
        _coded("0180", "Financial collateral"),
        _coded("0190", "Real estate"),
        _coded("0200", "Other physical collateral"),
        _coded("0210", "Receivables"),
        _coded("0220", "Double default, which CRR3 has dropped"),
        _coded("0230", "Average LGD", rate),
        _coded("0240", "Average LGD, large or unregulated financial entities", rate),
        _coded("0250", "Average maturity (days)", count),
        _coded("0255", "RWEA before supporting factors"),
        _coded("0256", "(-) SME factor"),
        _coded("0257", "(-) Infrastructure factor"),
        _coded("0260", "RWEA after supporting factors"),
        _coded("0270", "of which large or unregulated financial entities"),
        _coded("0280", "Expected loss"),
        _coded("0290", "(-) Provisions"),
        _coded("0300", "Obligors", count),
        _coded("0310", "RWEA before credit derivatives"),
        _coded("0101", "Off-balance, with modelled conversion factors"),
        *(
            _coded(f"010{at}", f"Off-balance, at {factor}%")
            for at, factor in enumerate((0, 10, 20, 40, 50, 100), 2)
        ),
    ),
)

C_08_03 = Table(
    "c_08_03",
    "COREP C 08.03: IRB exposures by asset class and PD range.",
    (
        *_BANDED,
        _coded("0010", "On-balance exposure"),
        _coded("0020", "Off-balance, before CCF"),
        _coded("0030", "Average CCF", rate),
        _coded("0040", "Exposure value"),
        _coded("0050", "Average PD", rate),
        _coded("0060", "Obligors", count),
        _coded("0070", "Average LGD", rate),
        _coded("0080", "Average maturity (years)", number),
        _coded("0090", "RWEA after supporting factors"),
        _coded("0100", "Expected loss"),
        _coded("0110", "(-) Provisions"),
    ),
)

C_04_00 = Table(
    "c_04_00", "COREP C 04.00: the rows on expected loss.", (*_ROW, _coded("0010", "Amount"))
)

F_12_01 = Table(
    "f_12_01",
    "FINREP F 12.01: the accounting year's movements so far in allowances, which are negative, "
    "and in provisions for commitments.",
    (
        *_ROW,
        _coded("0010", "Opening balance"),
        _coded("0020", "Origination and acquisition"),
        _coded("0030", "Derecognition"),
        _coded("0040", "Change in credit risk"),
        _coded("0050", "Modification"),
        _coded("0070", "Methodology update"),
        _coded("0080", "Write-offs"),
        _coded("0090", "Other adjustments"),
        _coded("0100", "Closing balance"),
        _coded("0110", "Recoveries, direct to profit or loss"),
        _coded("0120", "Write-offs, direct to profit or loss"),
        _coded("0125", "Gains or losses on derecognition"),
        *PERIOD,
    ),
)

CREDIT_QUALITY = Table(
    "ifrs7_credit_quality",
    "IFRS 7.35M: gross amounts and commitments by PD range and stage.",
    (
        count("position", "The row's place in the template."),
        text(
            "level",
            "The kind of row, which is `band`, `total`, or `memo` for the lines below the total.",
        ),
        text("label", "One-year PD (%)"),
        total("stage_1", "Stage 1"),
        total("stage_2", "Stage 2"),
        total("stage_3", "Stage 3"),
        total("poci", "POCI"),
        total("total", "Total"),
    ),
)

_SHEET = (
    _ROW[0],
    text("sheet", "Exposure class"),
    _CLASS[2],
)
_ADDS_UP = Column("adds_up", Kind.FLAG, "Sum these rows only")


def _by_code(table: Table, *dropped: str) -> list[Column]:
    """Return a supervisory template's numbered columns, such as `c0010`, in order, leaving out any
    that are named to be dropped.
    """
    coded = (c for c in table.columns if c.name[1:].isdigit() and c.name not in dropped)
    return sorted(coded, key=lambda column: column.name)


EU_CR6 = Table(
    "eu_cr6",
    "Pillar 3 CR6 by CRR3's exposure classes, with their memos and each approach's total.",
    (*_SHEET, _ADDS_UP, *CR6.columns[len(_CLASS) :]),
)
EU_C_08_01 = Table(
    "eu_c_08_01",
    "COREP C 08.01 in CRR3's sheets and rows.",
    (*_SHEET, _ADDS_UP, *_ROW[1:], *_by_code(C_08_01, "c0130", "c0220")),
)
EU_C_08_03 = Table(
    "eu_c_08_03",
    "COREP C 08.03 in CRR3's sheets.",
    (*_SHEET, _ADDS_UP, *C_08_03.columns[len(_CLASS) :]),
)
EU_F_12_01 = Table(
    "eu_f_12_01",
    "FINREP F 12.01 with its rows by instrument, sector and measurement. Empty in a first month.",
    (_ROW[0], _ADDS_UP, *F_12_01.columns[1:]),
)

FORMS = {
    "CR1": CR1,
    "EU CR1": EU_CR1,
    "CR6": CR6,
    "CR8": CR8,
    "C 08.01": C_08_01,
    "C 08.03": C_08_03,
    "C 04.00": C_04_00,
    "F 12.01": F_12_01,
    "EU CR6": EU_CR6,
    "EU C 08.01": EU_C_08_01,
    "EU C 08.03": EU_C_08_03,
    "EU F 12.01": EU_F_12_01,
    "IFRS 7 quality": CREDIT_QUALITY,
}
"""Every template, by the name of its sheet in the workbook."""


def heading(column: Column) -> tuple[str, str]:
    """Return the code and the title that head a template's column. The code may be empty."""
    code, title = column.doc.split(": ", 1) if ": " in column.doc else ("", column.doc)
    return code, "Level" if column.name == "level" else title
