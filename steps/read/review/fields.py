"""Holds the tape and the workouts against what their fields declare, and their models use."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ....engine.calibration.history import History
from ....engine.lgd import model_of
from ....engine.lgd.base import LgdModel
from ....schemas.config import Segment
from ....schemas.errors import InputError
from ....schemas.findings import Finding, finding
from ....schemas.inputs import STORED_WORKOUTS, WORKOUTS
from ....schemas.table import Column, Kind, PlausibilityCheck
from ....schemas.tape import TAPE
from ....warehouse.duck import Connection, fetch, identifier, literal
from ....warehouse.folder import scan
from ...job import Job
from ..intake import declared_warning

Filled = Mapping[str, Mapping[str, int]]
"""By segment and field, how many loans have a value."""

LEAST_GROUP = 5
"""A smaller segment or file is judged only with the rest of the book."""


def count_filled(connection: Connection, fields: Sequence[str]) -> Filled:
    names = [name for name in fields if name != "segment"]
    counts = ", ".join(f"count({name}) AS {name}" for name in map(identifier, names))
    rows = fetch(connection, f"SELECT segment, {counts} FROM tape GROUP BY ALL ORDER BY segment")
    return {row.pop("segment"): row for row in rows}


def usually_filled(connection: Connection) -> Iterator[dict[str, str]]:
    """Yield the fields that most of a segment's loans have, where a blank is then worth noting."""
    fields = [column.name for column in TAPE.columns if column.blank]
    for segment, counts in count_filled(connection, ["line", *fields]).items():
        for field in fields:
            if counts["line"] / 2 < counts[field] < counts["line"]:
                yield {"segment": segment, "field": field}


def doubt_rows(
    job: Job, connection: Connection, histories: Mapping[str, History], filled: Filled
) -> Iterator[Finding]:
    config = job.config
    connection.register("context", _context(job, histories))
    connection.execute(
        """CREATE TABLE sizes AS SELECT segment, count(*) AS segment_loans,
               sum(balance) AS segment_balance, sum(segment_loans) OVER () AS book_loans,
               sum(segment_balance) OVER () AS book_balance,
               sum(sum(greatest(balance, 0))) OVER () AS book_drawn
           FROM tape GROUP BY segment"""
    )
    as_of = f"DATE '{job.as_of}' AS as_of"  # As a constant, it is added to once and not by row.
    loans = f"""(SELECT *, {as_of}, {config.tape.trust_ids} AS trust_ids
                 FROM tape JOIN context USING (segment) JOIN sizes USING (segment))"""
    given = [
        column
        for column in job.with_own_fields(TAPE).columns
        if any(counts.get(column.name) for counts in filled.values())
    ]
    yield from _doubts(connection, loans, given, "tape")
    for name, segment in config.segments.items():
        if segment.workouts is not None:
            past = f"""(SELECT *, {as_of}, ead AS balance, false AS performing,
                        {segment.workouts.trust_ids} AS trust_ids
                        FROM {scan(job.folder.input(STORED_WORKOUTS))} JOIN context USING (segment)
                        WHERE segment = {literal(name)})"""
            columns = WORKOUTS.plus(*model_of(segment).fields).columns
            for note in _doubts(connection, past, columns, f"segments.{name}.workouts"):
                yield note._replace(message=f"Workouts: {note.message}", segment=name, balance=None)


def _context(job: Job, histories: Mapping[str, History]) -> pa.Table:
    rows = []
    for name, segment in job.config.segments.items():
        rates = histories[name].series("default_rate")
        long_run = segment.parameters.get("long_run_pd", None if rates is None else rates.mean())
        rows.append((name, segment.asset_class, long_run or None))
    kinds = {"segment": Kind.TEXT, "asset_class": Kind.TEXT}
    schema = pa.schema([(n, k.arrow) for n, k in (kinds | {"long_run_pd": Kind.RATE}).items()])
    return pa.table(list(zip(*rows, strict=True)), schema=schema)


class _Group(NamedTuple):
    """The whole table, or the rows of one segment or of one file."""

    segment: str | None = None
    file: str | None = None


def _doubts(
    connection: Connection, rows: str, columns: Sequence[Column], role: str
) -> Iterator[Finding]:
    """Each doubt is raised for the whole table, or else for the segments in which it holds, or
    else for the files."""
    doubts = [(column.name, doubt) for column in columns for doubt in column.doubts]
    tests = [[f"({sql.format(identifier(n))})" for sql in (d.among, d.when)] for n, d in doubts]
    counts = (f"count_if({among}), count_if({among} AND {when})" for among, when in tests)
    found = connection.execute(
        f"SELECT segment, file, [{', '.join(counts)}] FROM {rows} GROUP BY ALL ORDER BY ALL"
    ).fetchall()
    sums = defaultdict[_Group, Any](int)
    for by_segment, by_file in ((False, False), (True, False), (False, True)):
        for segment, file, counted in found:
            group = _Group(segment if by_segment else None, file if by_file else None)
            sums[group] += np.reshape([n or 0 for n in counted], (-1, 2))
    raised = defaultdict[tuple[str, str], list[_Group]](list)
    for at, ((name, doubt), (among, when)) in enumerate(zip(doubts, tests, strict=True)):
        for group, counted in sums.items():
            earlier = raised[name, doubt.code]
            covered = {_Group(), group} & {*earlier} or (
                group.file and any(g.segment for g in earlier)
            )
            if covered or not _holds(
                doubt, counted[at][0], counted[at][1], whole=group == _Group()
            ):
                continue
            message = doubt.message.format(name, role)
            if group.file:
                message = f"{group.file}: {message}"
            touched = _touched(connection, rows, f"{among} AND {when}", group)
            warning = declared_warning(
                doubt.code, message, *touched, group.segment, subject=name, role=role
            )
            if doubt.refuses and group == _Group():
                raise InputError(f"{role}: {message} {warning.remedy or ''}".rstrip())
            earlier.append(group)
            yield warning


def _holds(doubt: PlausibilityCheck, judged: int, hits: int, *, whole: bool) -> bool:
    return (whole or judged >= LEAST_GROUP) and hits >= doubt.least and hits > doubt.share * judged


def _touched(connection: Connection, rows: str, test: str, group: _Group) -> tuple[int, Any]:
    count, balance = connection.execute(
        f"""SELECT count(*), sum(abs(balance)::DECIMAL(18, 2))::DOUBLE FROM {rows}
            WHERE {test} AND segment = coalesce(?, segment) AND file = coalesce(?, file)""",
        group,
    ).fetchall()[0]
    return count, balance


def review_models(job: Job, connection: Connection, filled: Filled) -> Iterator[Finding]:
    """Fields that a segment has and its model ignores, and those that it should have and lacks."""
    for name, counts in filled.items():
        for test, found in _model_checks(job.config.segments[name], name, counts):
            loans, balance = _touched(connection, "tape", test, _Group(name))
            if loans:
                yield found._replace(loans=loans, balance=balance, segment=name)


def _model_checks(
    segment: Segment, name: str, counts: Mapping[str, int]
) -> Iterator[tuple[str, Finding]]:
    """Yield each finding that a segment's fields may call for, after SQL for the loans it touches.

    `counts` says how many of the segment's loans have a value in each field.
    """
    model = model_of(segment)
    counted = {"insurance"}
    if model.cover is not LgdModel.cover and segment.collateral_type == "financial":
        counted |= {"collateral_value", "senior_claims"}
    for field in (TAPE[f] for f in model.ignores if f not in counted and counts[f]):
        matters = {Kind.AMOUNT: "> 0", Kind.TEXT: "<> 'loan'"}.get(field.kind, "IS NOT NULL")
        # If the segment has a collateral type, the field still counts for the LGD floors.
        harmless = field.kind is Kind.DATE or segment.collateral_type is not None
        message = (
            f"The {segment.lgd_model} model takes no account of {field.name}, which these "
            f"loans have. If it should count, choose another segments.{name}.lgd_model."
        )
        found = finding("ignored_field", message, subject=field.name, routine=harmless)
        yield f"{field.name} {matters} AND expected_lgd IS NULL", found
    for field in (field for field in model.fields if not counts[field.name]):
        message = f"No loan has {field.name}, which the model uses."
        yield "true", finding("absent_field", message, subject=field.name)
    if not counts["days_past_due"] and not counts["defaulted"]:
        message = (
            "There is neither a default flag nor days past due, so no loan counts as late or "
            "in default."
        )
        yield "true", finding("no_default_status", message)
