"""Writes `report.xlsx`, which has the templates and summaries as formatted numbers.

A text is always written as text, so that it can never run as a formula.
"""

import io
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

import xlsxwriter

from ..schemas import ledger, summaries
from ..schemas.errors import InputError
from ..schemas.evidence import VALIDATION_TESTS
from ..schemas.forms import FORMS, heading
from ..schemas.outcome_groups import OUTCOME_GROUPS
from ..schemas.parameters import PARAMETERS
from ..schemas.quality import FINDINGS, FORM_CHECKS, RECONCILIATION
from ..schemas.table import Column, Kind, Table
from ..warehouse.manifest import StoredRun
from .facts import Facts, Rows
from .wording import NOT_AVAILABLE, term

SHEETS = {
    "Segments": summaries.SEGMENT_SUMMARY,
    "Breakdowns": summaries.BREAKDOWNS,
    "Stages": summaries.STAGE_SUMMARY,
    "Scenarios": summaries.SCENARIOS,
    "Overlays": summaries.OVERLAYS,
    "Stage overrides": summaries.STAGE_OVERRIDES,
    "IFRS 7 movement": summaries.ALLOWANCE_MOVEMENT,
    "Roll-forward": ledger.ROLL_FORWARD,
    "Vintages": ledger.VINTAGES,
    "Modifications": ledger.MODIFICATIONS,
    "Journal": ledger.JOURNAL,
    "Ledger": ledger.LEDGER_CHECK,
    "Sensitivities": summaries.SENSITIVITIES,
    "Defaulted loans": summaries.DEFAULTED_BRIDGE,
    **FORMS,
    "Parameters": PARAMETERS,
    "Validation": VALIDATION_TESTS,
    "Outcomes": OUTCOME_GROUPS,
    "Findings": FINDINGS,
    "Reconciliation": RECONCILIATION,
    "Form checks": FORM_CHECKS,
}
_ALWAYS = ("Overlays", "IFRS 7 movement", "Journal", "Validation", "Findings")
"""The sheets that are written even if they are empty. Any other empty sheet is left out."""
_NUMBER_FORMATS = {
    Kind.TOTAL: "#,##0.00",
    Kind.RATE: "0.00%",
    Kind.NUMBER: "0.0000",
    Kind.COUNT: "#,##0",
    Kind.DATE: "yyyy-mm-dd",
}


def write_workbook(run: StoredRun, facts: Facts, target: Path) -> None:
    """Write a run's workbook, with a summary sheet and a sheet for each table of results."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": run.manifest.created_at.replace(tzinfo=None)})
        sheets = _Sheets(book, run)
        sheets.summary(facts["capital_summary"][0])
        journal = {"Journal": ledger.journal_by(run.manifest.config.journal.by)}
        for name, table in (SHEETS | journal).items():
            if facts[table.name] or name in _ALWAYS:
                sheets.table(name, table, facts[table.name])
    target.write_bytes(buffer.getvalue())


class _Sheets:
    """Adds sheets to a run's workbook, all in the same formats."""

    def __init__(self, book: xlsxwriter.Workbook, run: StoredRun) -> None:
        self.book, self.run = book, run
        self.title = book.add_format({"bold": True, "font_size": 13, "font_color": "#16324f"})
        self.header = book.add_format(
            {
                "bold": True,
                "text_wrap": True,
                "valign": "top",
                "bg_color": "#16324f",
                "font_color": "white",
            }
        )
        self.unfilled = book.add_format(
            {"bg_color": "#e8ecef", "font_color": "#66727f", "align": "right"}
        )
        self.formats = {
            (kind, bold): book.add_format(
                {"num_format": _NUMBER_FORMATS.get(kind, "@"), "bold": bold}
            )
            for kind in Kind
            for bold in (False, True)
        }

    def summary(self, row: dict[str, Any]) -> None:
        """Add the sheet Summary, with the name, value and meaning of each of the book's figures."""
        table = summaries.CAPITAL_SUMMARY
        sheet = self._start("Summary", table)
        sheet.write_row(3, 0, ["Item", "Value", "Meaning"], self.header)
        for line, column in enumerate(table.columns, 4):
            sheet.write_string(line, 0, column.name)
            self._cell(sheet, line, 1, column, row[column.name], bold=False)
            sheet.write_string(line, 2, column.doc)
        sheet.set_column(0, 1, 26)
        sheet.set_column(2, 2, 75)

    def table(self, name: str, table: Table, rows: Rows) -> None:
        """Add a sheet that shows one table's rows under a header, with the totals in bold."""
        sheet = self._start(name, table)
        columns = [column for column in table.columns if column.name != "position"]
        for at, column in enumerate(columns):
            code, title = (
                heading(column)
                if name in FORMS
                else ("", term(column.name) if column.name.islower() else column.name)
            )
            sheet.write_string(3, at, f"{code}\n{title}".strip(), self.header)
            texts = (
                [len(row[column.name] or "") for row in rows] if column.kind is Kind.TEXT else [17]
            )
            sheet.set_column(at, at, min(max([9, *texts]) + 2, 70))
            for line, row in enumerate(rows, 4):
                bold = "total" in (row.get("level") or row.get("label") or "").lower()
                self._cell(sheet, line, at, column, row[column.name], bold)
        sheet.set_row(3, 48 if name in FORMS else 32)
        sheet.freeze_panes(4, 0)

    def _start(self, name: str, table: Table) -> Any:
        """Add and return a sheet that has only its title and a line that identifies the run."""
        manifest, sheet = self.run.manifest, self.book.add_worksheet(name)
        state = "approved" if self.run.approval else "DRAFT"
        sheet.write_string(0, 0, table.doc, self.title)
        sheet.write_string(
            1,
            0,
            f"{manifest.config.bank} · {manifest.as_of} · amounts in {manifest.config.currency} · "
            f"run {manifest.run_id} · {state} · {NOT_AVAILABLE} marks a cell with no input",
        )
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _cell(self, sheet: Any, line: int, at: int, column: Column, value: Any, bold: bool) -> None:
        """Write one value to a cell in its column's format, with "n/a" for a missing figure."""
        style = self.formats[column.kind, bold]
        if value is None:
            if column.kind is not Kind.TEXT:
                sheet.write_string(line, at, NOT_AVAILABLE, self.unfilled)
        elif isinstance(value, str):
            sheet.write_string(line, at, value, style)
        elif isinstance(value, bool):
            sheet.write_boolean(line, at, value)
        elif isinstance(value, date):
            sheet.write_datetime(line, at, value, style)
        else:
            sheet.write_number(line, at, float(value), style)


def write_plain_sheet(names: list[str], rows: Iterable[Sequence[Any]], target: Path) -> None:
    """Write a query's rows to a workbook of one sheet, with a header and no title."""
    options = {
        "nan_inf_to_errors": True,
        "constant_memory": True,
        "default_date_format": "yyyy-mm-dd",
        "remove_timezone": True,
    }
    with xlsxwriter.Workbook(target, options) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        sheet.set_column(0, len(names) - 1, 18)
        for line, row in enumerate(chain([names], rows)):
            if line >= sheet.xls_rowmax:
                raise InputError("A sheet holds about a million rows. Export to .csv or .parquet.")
            for at, value in enumerate(row):
                if isinstance(value, int | float | Decimal | date):
                    sheet.write(line, at, value)
                elif value is not None:
                    sheet.write_string(line, at, str(value), None if line else bold)
