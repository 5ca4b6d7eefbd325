"""Holds the tape and the workouts against what their fields declare, and their models use."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ...engine.calibration.history import History
from ...engine.lgd import model_of
from ...readers.faults import Note
from ...schemas.errors import InputError
from ...schemas.inputs import STORED_WORKOUTS, WORKOUTS
from ...schemas.table import Column, Doubt, Kind
from ...schemas.tape import TAPE
from ...warehouse.duck import Connection, fetch, identifier, literal
from ...warehouse.folder import scan
from ..job import Job

Filled = Mapping[str, Mapping[str, int]]
"""By segment and field, how many loans have a value."""

LEAST_SEGMENT = 5
"""A smaller segment is judged only with the rest of the book."""


def count_filled(job: Job, connection: Connection) -> Filled:
    names = [name for name in job.with_own_fields(TAPE).names if name != "segment"]
    counts = ", ".join(f"count({name}) AS {name}" for name in map(identifier, names))
    rows = fetch(connection, f"SELECT segment, {counts} FROM tape GROUP BY ALL ORDER BY segment")
    return {row.pop("segment"): row for row in rows}


def usually_filled(filled: Filled) -> Iterator[dict[str, str]]:
    for segment, counts in filled.items():
        for column in (column for column in TAPE.columns if column.blank):
            if counts["loan_id"] / 2 < counts[column.name] < counts["loan_id"]:
                yield {"segment": segment, "field": column.name}


def doubt_rows(
    job: Job, connection: Connection, histories: Mapping[str, History], filled: Filled
) -> Iterator[Note]:
    config = job.config
    connection.register("context", _context(job, histories))
    mean = "(SELECT avg(balance) FROM tape WHERE balance > 0)"
    loans = f"""(SELECT *, NOT in_default(defaulted, days_past_due) AS performing,
                 {mean} AS mean_balance, {config.tape.trust_ids} AS trust_ids
                 FROM tape JOIN context USING (segment))"""
    given = [
        column
        for column in job.with_own_fields(TAPE).columns
        if any(counts.get(column.name) for counts in filled.values())
    ]
    yield from _doubts(connection, loans, given, "tape")
    for name, segment in config.segments.items():
        if segment.workouts is not None:
            past = f"""(SELECT *, ead AS balance, false AS performing, NULL AS mean_balance,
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
        rows.append((name, job.as_of, segment.asset_class, long_run or None))
    kinds = {"segment": Kind.TEXT, "as_of": Kind.DATE, "asset_class": Kind.TEXT}
    schema = pa.schema([(n, k.arrow) for n, k in (kinds | {"long_run_pd": Kind.RATE}).items()])
    return pa.table(list(zip(*rows, strict=True)), schema=schema)


def _doubts(
    connection: Connection, rows: str, columns: Sequence[Column], role: str
) -> Iterator[Note]:
    """Each doubt is raised for the whole book, or else for the segments in which it holds."""
    doubts = [(column.name, doubt) for column in columns for doubt in column.doubts]
    tests = [[f"({sql.format(identifier(n))})" for sql in (d.among, d.when)] for n, d in doubts]
    counts = ", ".join(
        f"[count_if({among}), count_if({among} AND {when})]" for among, when in tests
    )
    found = connection.execute(
        f"SELECT segment, {counts} FROM {rows} GROUP BY ROLLUP (segment) ORDER BY 1 NULLS FIRST"
    ).fetchall()
    raised: set[tuple[str, str, str | None]] = set()
    for at, ((name, doubt), (among, when)) in enumerate(zip(doubts, tests, strict=True), 1):
        for segment, (judged, hits) in ((row[0], row[at]) for row in found):
            again = {(name, doubt.code, None), (name, doubt.code, segment)} & raised
            if again or not _holds(doubt, judged or 0, hits or 0, segment):
                continue
            message = doubt.message.format(name, role)
            if doubt.refuses and segment is None:
                raise InputError(f"{role}: {message}")
            raised.add((name, doubt.code, segment))
            touched = _touched(connection, rows, f"{among} AND {when}", segment)
            yield Note("warning", doubt.code, message, *touched, segment)


def _holds(doubt: Doubt, judged: int, hits: int, segment: str | None) -> bool:
    enough = segment is None or judged >= LEAST_SEGMENT
    return enough and hits >= doubt.least and hits > doubt.share * judged


def _touched(connection: Connection, rows: str, test: str, segment: str | None) -> tuple[int, Any]:
    count, balance = connection.execute(
        f"""SELECT count(*), sum(abs(balance)::DECIMAL(18, 2))::DOUBLE FROM {rows}
            WHERE {test} AND segment = coalesce(?, segment)""",
        [segment],
    ).fetchall()[0]
    return count, balance


def review_models(job: Job, connection: Connection, filled: Filled) -> Iterator[Note]:
    """Fields that a segment has and its model ignores, and the model's own that it lacks."""
    for name, counts in filled.items():
        segment = job.config.segments[name]
        model = model_of(segment)
        for field in (TAPE[field] for field in model.ignores if counts[field]):
            matters = {Kind.AMOUNT: "> 0", Kind.TEXT: "<> 'loan'"}.get(field.kind, "IS NOT NULL")
            test = f"{field.name} {matters} AND expected_lgd IS NULL"
            loans, balance = _touched(connection, "tape", test, name)
            # With a collateral type, it still counts for the floors.
            meant = field.kind is Kind.DATE or segment.collateral_type is not None
            message = (
                f"The {segment.lgd_model} model takes no account of {field.name}, which these "
                "loans have. If it should count, choose another segments.NAME.lgd_model."
            )
            note = Note(
                "note" if meant else "warning", "ignored_field", message, loans, balance, name
            )
            yield from [note] * bool(loans)
        for field in (field for field in model.fields if not counts[field.name]):
            message = f"No loan has {field.name}, which the model uses. Map it in tape.columns."
            yield Note(
                "warning",
                "absent_field",
                message,
                *_touched(connection, "tape", "true", name),
                name,
            )
