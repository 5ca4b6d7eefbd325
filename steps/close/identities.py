"""Checks the stored EU templates against the EBA's validation rules, here called identities."""

import operator
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...schemas.forms import FORMS
from ...schemas.identities import IDENTITIES, OTHER_FORM, Identity
from ...schemas.table import Row, Table
from ...warehouse.folder import RunFolder

_TESTS = {"=": operator.eq, "<=": operator.le, ">=": operator.ge}


def form_checks(folder: RunFolder) -> Iterator[dict[str, Any]]:
    """Check the run's EU templates against the EBA's validation rules, and yield each outcome.

    The rows are those of `FORM_CHECKS`, and count the cells that were tested and that broke the
    rule. A rule whose cells are all empty gives no row.
    """
    for name, table in ((name, table) for name, table in FORMS.items() if table in IDENTITIES):
        lines = _index_cells(table, folder.results(table))
        for identity in IDENTITIES[table]:
            outcomes = list(_outcomes(identity, lines[identity.statement[0]]))
            broken = [place for place, holds in outcomes if not holds]
            if outcomes:
                row = {"form": name, "rules": identity.rules, "statement": identity.statement}
                yield row | {
                    "cells": len(outcomes),
                    "broken": len(broken),
                    "first_broken": next(iter(broken), None),
                }


Lines = Mapping[tuple[str, str], Mapping[str, Any]]
"""A template's filled cells: first by sheet and the code on one axis, then by the other code."""


def _index_cells(table: Table, rows: Sequence[Row]) -> dict[str, Lines]:
    """Return two look-ups of a supervisory template's filled cells, by column and by row, for
    checking the EBA's validation rules.

    Under "r" each column's cells are found by the row's code, and under "c" each row's cells are
    found by the column's code.
    """
    of_rows, of_columns = (defaultdict[tuple[str, str], dict[str, Any]](dict) for _ in range(2))
    for row in (r for r in rows if r["row_code"] not in (None, *OTHER_FORM.get(table, ()))):
        sheet = " ".join(filter(None, map(row.get, ("sheet", "approach"))))
        code = f"r{row['row_code']}"
        for column in (n for n in row if n[1:].isdigit() and row[n] is not None):
            of_rows[sheet, column][code] = of_columns[sheet, code][column] = row[column]
    return {"r": of_rows, "c": of_columns}


def _outcomes(identity: Identity, lines: Lines) -> Iterator[tuple[str, bool]]:
    """Test one EBA validation rule on a supervisory template, and yield each tested cell's sheet,
    row and column with whether the rule holds there.
    """
    subjects, sign, right = re.split(r" ([<>]?=) ", identity.statement)
    terms = right.replace(" - ", " + -").split(" + ")
    for (sheet, code), cells in lines.items():
        if not identity.along or code in identity.along.split():
            total = sum(_term_value(term, cells) for term in terms)
            for subject in (s for s in subjects.split(", ") if s in cells):
                yield f"{sheet} {subject} {code}".strip(), _TESTS[sign](cells[subject], total)


def _term_value(term: str, cells: Mapping[str, Any]) -> Any:
    """Return the number that one operand of an EBA validation rule stands for: a template's cell, a
    negated cell or a whole number.

    An empty cell counts as zero.
    """
    if term.startswith("-"):
        return -cells.get(term[1:], 0)
    return int(term) if term.isdigit() else cells.get(term, 0)
