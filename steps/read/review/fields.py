"""Runs the fields' plausibility checks, and compares the tape's fields with what the models use."""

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
"""How many loans have a value, by segment and then by field."""

LEAST_GROUP = 5
"""A segment or file with fewer rows to judge is checked only as part of the whole book."""


def count_filled(connection: Connection, fields: Sequence[str]) -> Filled:
    """Return how many loans of each segment have a value in each of these fields."""
    names = [name for name in fields if name != "segment"]
    counts = ", ".join(f"count({name}) AS {name}" for name in map(identifier, names))
    rows = fetch(connection, f"SELECT segment, {counts} FROM tape GROUP BY ALL ORDER BY segment")
    return {row.pop("segment"): row for row in rows}


def usually_filled(connection: Connection) -> Iterator[dict[str, str]]:
    """Yield each segment and field in which most loans have a value, but some have a blank.

    A blank in such a field is recorded as a fallback of its loan.
    """
    fields = [column.name for column in TAPE.columns if column.blank]
    for segment, counts in count_filled(connection, ["line", *fields]).items():
        for field in fields:
            if counts["line"] / 2 < counts[field] < counts["line"]:
                yield {"segment": segment, "field": field}


def check_plausibility(
    job: Job, connection: Connection, histories: Mapping[str, History], filled: Filled
) -> Iterator[Finding]:
    """Yield the warnings from the fields' plausibility checks on the tape and on the workouts."""
    config = job.config
    connection.register("context", _segment_facts(job, histories))
    connection.execute(
        """CREATE TABLE sizes AS SELECT segment, count(*) AS segment_loans,
               sum(balance) AS segment_balance, sum(segment_loans) OVER () AS book_loans,
               sum(segment_balance) OVER () AS book_balance,
               sum(sum(greatest(balance, 0))) OVER () AS book_drawn
           FROM tape GROUP BY segment"""
    )
    # Because the date is a constant, the database does arithmetic on it once, and not for each row.
    as_of = f"DATE '{job.as_of}' AS as_of"
    loans = f"""(SELECT *, {as_of}, {config.tape.trust_ids} AS trust_ids
                 FROM tape JOIN context USING (segment) JOIN sizes USING (segment))"""
    given = [
        column
        for column in job.with_own_fields(TAPE).columns
        if any(counts.get(column.name) for counts in filled.values())
    ]
    yield from _run_checks(connection, loans, given, "tape")
    for name, segment in config.segments.items():
        if segment.workouts is not None:
            past = f"""(SELECT *, {as_of}, ead AS balance, false AS performing,
                        {segment.workouts.trust_ids} AS trust_ids
                        FROM {scan(job.folder.input(STORED_WORKOUTS))} JOIN context USING (segment)
                        WHERE segment = {literal(name)})"""
            columns = WORKOUTS.plus(*model_of(segment).fields).columns
            for note in _run_checks(connection, past, columns, f"segments.{name}.workouts"):
                yield note._replace(message=f"Workouts: {note.message}", segment=name, balance=None)


def _segment_facts(job: Job, histories: Mapping[str, History]) -> pa.Table:
    """Return a table of each segment's asset class and long-run PD, for the checks' SQL.

    The long-run PD is the pinned one, or else the mean of the segment's default rates.
    """
    rows = []
    for name, segment in job.config.segments.items():
        rates = histories[name].series("default_rate")
        long_run = segment.parameters.get("long_run_pd", None if rates is None else rates.mean())
        rows.append((name, segment.asset_class, long_run or None))
    kinds = {"segment": Kind.TEXT, "asset_class": Kind.TEXT}
    schema = pa.schema([(n, k.arrow) for n, k in (kinds | {"long_run_pd": Kind.RATE}).items()])
    return pa.table(list(zip(*rows, strict=True)), schema=schema)


class _Group(NamedTuple):
    """The rows that a check judges together: one segment's, one file's, or by default all."""

    segment: str | None = None
    file: str | None = None


def _run_checks(
    connection: Connection, rows: str, columns: Sequence[Column], role: str
) -> Iterator[Finding]:
    """Run the plausibility checks of these columns on a table, and yield a warning for each hit.

    `rows` is SQL for the table. A check is tried on the whole table first. If it does not hold
    there, it is tried on each segment and, if it holds in none of them, on each file. A check that
    `refuses` raises `InputError` when it holds for the whole table.
    """
    checks = [(column.name, check) for column in columns for check in column.doubts]
    tests = [[f"({sql.format(identifier(n))})" for sql in (d.among, d.when)] for n, d in checks]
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
    for at, ((name, check), (among, when)) in enumerate(zip(checks, tests, strict=True)):
        for group, counted in sums.items():
            earlier = raised[name, check.code]
            covered = {_Group(), group} & {*earlier} or (
                group.file and any(g.segment for g in earlier)
            )
            if covered or not _is_raised(
                check, counted[at][0], counted[at][1], whole=group == _Group()
            ):
                continue
            message = check.message.format(name, role)
            if group.file:
                message = f"{group.file}: {message}"
            touched = _count_and_balance(connection, rows, f"{among} AND {when}", group)
            warning = declared_warning(
                check.code, message, *touched, group.segment, subject=name, role=role
            )
            if check.refuses and group == _Group():
                raise InputError(f"{role}: {message} {warning.remedy or ''}".rstrip())
            earlier.append(group)
            yield warning


def _is_raised(check: PlausibilityCheck, judged: int, hits: int, *, whole: bool) -> bool:
    """Return whether enough of a group's rows look wrong for a plausibility check to warn."""
    return (whole or judged >= LEAST_GROUP) and hits >= check.least and hits > check.share * judged


def _count_and_balance(
    connection: Connection, rows: str, test: str, group: _Group
) -> tuple[int, Any]:
    """Return the number and the total absolute balance of a group's rows that meet a SQL test."""
    count, balance = connection.execute(
        f"""SELECT count(*), sum(abs(balance)::DECIMAL(18, 2))::DOUBLE FROM {rows}
            WHERE {test} AND segment = coalesce(?, segment) AND file = coalesce(?, file)""",
        group,
    ).fetchall()[0]
    return count, balance


def review_model_fields(job: Job, connection: Connection, filled: Filled) -> Iterator[Finding]:
    """Yield findings about tape fields that a segment's LGD model ignores, or needs and lacks.

    It also warns of a segment that has neither default flags nor days past due.
    """
    for name, counts in filled.items():
        for test, found in _model_checks(job.config.segments[name], name, counts):
            loans, balance = _count_and_balance(connection, "tape", test, _Group(name))
            if loans:
                yield found._replace(loans=loans, balance=balance, segment=name)


def _model_checks(
    segment: Segment, name: str, counts: Mapping[str, int]
) -> Iterator[tuple[str, Finding]]:
    """Yield the findings that a segment could get for tape fields that its LGD model ignores or
    lacks, each with a SQL condition.

    The test selects the loans that the finding touches. `counts` says how many of the segment's
    loans have a value in each field.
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
            f"Some loans have {field.name}, but segments.{name}.lgd_model is "
            f'"{segment.lgd_model}", a model that takes no account of it.'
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
