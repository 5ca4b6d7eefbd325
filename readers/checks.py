"""Finds the faults in a batch of typed rows, and separates the good rows from the bad."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.table import Column, Kind, validating
from .faults import Fault
from .query import Check
from .request import Request


def find_faults(request: Request, batch: pa.Table, checks: list[Check], file: str) -> list[Fault]:
    """Return a fault for each cell of a batch that fails a check, with its line and its value.

    A cell gets only the first reason against it: from parsing, then from the rules, and then from
    the Pandera schema.
    """
    # Pandera is imported late, as the process that runs the backtest and the report needs none.
    from pandera.errors import SchemaErrors
    from pandera.pandas import DataFrameSchema

    reasons: dict[tuple[int, str], str] = {}
    for i, (field, _) in enumerate(checks):
        why = batch[f"why {i}"]
        if why.null_count < len(why):
            rows = np.flatnonzero(why.is_valid().to_numpy()).tolist()
            for row, reason in zip(rows, why.drop_null().to_pylist(), strict=True):
                reasons.setdefault((row, field), reason)

    declared = request.table.pandera.columns
    present = {
        n: c for n, c in declared.items() if not c.nullable or batch[n].null_count < len(batch)
    }
    try:
        frame = batch.select(list(present)).to_pandas(split_blocks=True)
        with validating():
            DataFrameSchema(present).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases
        for row, field, check in zip(cases["index"], cases["column"], cases["check"], strict=True):
            reasons.setdefault((int(row), field), _reason(request, request.table[field], check))
    if not reasons:
        return []

    shown = [name for name in batch.column_names if not name.startswith(("why ", "tally "))]
    found = batch.select(shown).take([row for row, _ in reasons])
    columns = {name: found[name].to_pylist() for name in shown}
    nothing = [None] * len(reasons)
    faults, texts = [], {check.field: check.text for check in checks if check.text}
    for i, ((_, field), reason) in enumerate(reasons.items()):
        text = columns.get(texts.get(field, f"text {field}"), nothing)[i]
        if field in request.source.derived or not text:
            text = columns.get(field, nothing)[i]
        loan, balance = columns.get("loan_id", nothing)[i], columns.get("balance", nothing)[i]
        value = None if text is None else str(text)
        faults.append(Fault(file, columns["line"][i], field or None, value, reason, loan, balance))
    return faults


def split_by_faults(batch: pa.Table, faults: list[Fault]) -> tuple[pa.Table, pa.Table]:
    """Return a batch's rows that have no fault, and then those that have one."""
    if not faults:
        return batch, batch.slice(0, 0)
    bad = pc.is_in(batch["line"], pa.array({fault.line for fault in faults}, pa.int64()))
    return batch.filter(pc.invert(bad)), batch.filter(bad)


def _reason(request: Request, column: Column, check: str) -> str:
    """Return the words that tell a user why a cell failed one of Pandera's checks."""
    if check == "not_nullable":
        return "is missing"
    if check.startswith("isin"):
        listed = ", ".join(column.choices)
        return f"is not one of {listed}. Map other codes in {request.role}.values"
    if check.startswith("greater"):
        return f"is below {column.low:g}"
    if column.kind is Kind.RATE and column.name not in request.percent:
        return f"is above {column.high:g}. If it is a percentage, list it in {request.role}.percent"
    return f"is above {column.high:g}"
