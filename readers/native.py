"""Chooses the columns of a text file that DuckDB can parse as it reads, which is much faster."""

import re

from ..schemas.table import Kind
from . import cells
from .cells import NUMERIC
from .dates import date_format_of
from .mapping import Plan

_PLAIN_NUMBER = re.compile(r"(-?\d+(\.\d+)?([eE][-+]?\d+)?)?")
_PLAIN = dict.fromkeys(NUMERIC, (_PLAIN_NUMBER, "DOUBLE")) | {
    Kind.DATE: (re.compile(r"(\d{4}-\d\d-\d\d)?"), "DATE"),
    Kind.FLAG: (re.compile(r"(?i)([01yn]|true|false)?"), "BOOLEAN"),
}
_PROVES_POINT = re.compile(r"-?(0\.\d+|\d{4,}\.\d+|\d+\.(\d\d?|\d{4,}))")


def native_types(plan: Plan, width: int) -> list[str]:
    """Return the SQL type as which DuckDB should read each column of a text file.

    A column gets a number, date or boolean type if its first values are plainly written, and is
    VARCHAR otherwise. This changes no result: a later value that is not plain fails that reading,
    and the file is then surveyed in full.

    The columns of numbers qualify together or not at all, so that each one's decimal mark can be
    judged by the others'.
    """
    request, sample, types = plan.request, plan.files[0].sample, ["VARCHAR"] * width
    inputs = [*plan.inputs, *(key for keys in plan.keys for key in keys)]
    own = [(i.column, i.at) for i in inputs if i.file_number == 0 and i.at < width]
    numbers = [row[at] for row in sample for column, at in own if column.kind in NUMERIC]
    point = request.source.decimal != "," and all(map(_PLAIN_NUMBER.fullmatch, numbers))
    point &= any(map(_PROVES_POINT.fullmatch, numbers))
    for column, at in own:
        if column.kind not in _PLAIN or (column.kind in NUMERIC and not point):
            continue
        pattern, sql_type = _PLAIN[column.kind]
        sharers = [other for other, position in own if position == at]
        if (
            all(cells.is_native(request.source, other, sql_type) for other in sharers)
            and all(pattern.fullmatch(row[at]) for row in sample)
            and (column.kind is not Kind.DATE or date_format_of(request.source, column) is None)
        ):
            types[at] = sql_type
    return types
