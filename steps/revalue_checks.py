"""Refuses a what-if whose result could differ from that of a full run with the same change.

A what-if starts from the inputs as the run stored them. That is right only if a full run under the
new settings would have read, accepted and stored the same inputs.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NoReturn

from ..engine.lgd import model_of
from ..readers.faults import Fault, FaultsError
from ..schemas.config import Config
from ..schemas.errors import InputError, listed
from ..schemas.inputs import SERIES, STORED_CURVES
from ..schemas.parameters import PARAMETERS
from ..schemas.quality import REJECTS
from ..warehouse.duck import Connection, create_views, identifier
from ..warehouse.folder import read_rows
from .bring_forward.models import require_same_methods
from .classify.missing_pds import NO_PD, missing_pds
from .job import Job
from .loan_book import tape_with_defaults
from .read.review.credit import require_known_grades
from .read.series import require_one_region, series_value_tests, uses_of_series
from .read.tape import tape_rules
from .stored import read_frame

_FIXED_BY_THE_RUN = ("bank", "currency", "calibration", "output")
"""The settings that decided what the run stored, or where, and that a what-if cannot change."""


def require_same_inputs(job: Job, before: Config) -> None:
    """Refuse a what-if whose settings would read an input differently, or do not suit one."""
    for name in _read_differently(before, job.config):
        _refuse(f"this change needs {name} read afresh")
    curves = {row["scenario"] for row in job.folder.read_input(STORED_CURVES)} - {None}
    if curves and curves != {*job.config.scenarios}:
        raise InputError(
            f"The PD curves are of the scenarios {listed(sorted(curves))}, and of no other."
        )
    _require_suitable_series(job)
    if job.folder.read_input(PARAMETERS):  # The run reused a calibration, and so will the what-if.
        require_same_methods(job.config, before)


def require_same_loans(job: Job, before: Config) -> None:
    """Refuse a what-if if a full run with its settings would accept or reject other loans.

    Call this only after default has been decided under the new settings.
    """
    as_run = replace(job, project=job.project.model_copy(update={"config": before}))
    old_rules, new_rules = [*tape_rules(as_run)], [*tape_rules(job)]
    with job.connect() as connection:
        create_views(connection, tape=tape_with_defaults(job))
        faults = missing_pds(job, connection)
        for field, condition, reason in (rule for rule in new_rules if rule not in old_rules):
            broken = f"SELECT file, line, {identifier(field)}::VARCHAR FROM tape WHERE {condition}"
            rows = connection.execute(broken).fetchall()
            faults += [Fault(file, line, field, value, reason) for file, line, value in rows]
        if faults:
            found = FaultsError(faults)
            raise InputError(f"A full run with this change would not accept some rows. {found}")
        require_known_grades(job, connection)
        lifted = {rule.reason for rule in old_rules if rule not in new_rules}
        for row in _no_longer_at_fault(job, connection, before, lifted):
            _refuse(f"this change needs the tape read afresh, since it may accept {row}")


def _refuse(why: str) -> NoReturn:
    """Raise an `InputError` that says why a what-if is refused, and how to make a full run."""
    raise InputError(
        f"A what-if takes the inputs as the run stored them, and {why}. "
        "Copy the output folder, so that the earlier months come along. Then run the month into "
        "the copy with --output, and `lgdflow compare` the two."
    )


def _read_differently(before: Config, after: Config) -> Iterator[str]:
    """Yield the name of each input or setting whose change means that a what-if cannot reuse the
    inputs as the run stored them.

    Scenarios are left out, because a what-if reads those again itself.
    """
    old, new = before.sources, after.sources
    changed = (role for role in old | new if old.get(role) != new.get(role))
    yield from (role for role in changed if not role.startswith("scenarios."))
    yield from (name for name in _FIXED_BY_THE_RUN if getattr(before, name) != getattr(after, name))
    yield from (f"tape.{name}" for name in before.unread_fields if name not in after.unread_fields)
    for name, segment in after.segments.items():
        was = before.segments.get(name)
        if was is None or was.lgd_model != segment.lgd_model:
            if after.calibration is not None:
                yield "calibration"
            if model_of(segment).fields:
                yield f"the fields of the LGD model {segment.lgd_model}"
        if was and segment.cash_flows and was.series.short_rate != segment.series.short_rate:
            yield f"segments.{name}.cash_flows, which the short rate discounts,"


def _require_suitable_series(job: Job) -> None:
    """Refuse a what-if if the new settings use a stored economic series in a way that its values do
    not suit, such as a price index that is not above 0.

    The run checked each series only for the uses that it had then.
    """
    stored = read_frame(job.folder.input(SERIES), SERIES)
    for name in job.config.series:
        rows, role = stored[stored["series"] == name], f"series.{name}"
        if (parts := uses_of_series(job.config, name)) and rows.empty:
            raise InputError(f"{role} has no observation that was known at {job.as_of}")
        for unfit, reason in series_value_tests(rows, parts, role):
            for row in rows[unfit][:1].itertuples():
                raise InputError(f"{role}: the value {row.value} of {row.date:%Y-%m-%d} {reason}.")
        require_one_region(rows, parts, role)


def _no_longer_at_fault(
    job: Job, connection: Connection, before: Config, lifted: set[str]
) -> Iterator[str]:
    """Yield the file and line of each rejected row whose fault the new settings would not find."""
    unread = {*job.config.unread_fields} - {*before.unread_fields}
    without_pd = {fault.loan_id for fault in missing_pds(job, connection, rejected=True)}
    asked_for_pd = {NO_PD.format(name) for name in before.segments}
    for row in read_rows(job.folder.record(REJECTS, "tape"), REJECTS):
        spared = row["reason"] in asked_for_pd and row["loan_id"] not in without_pd
        if spared or row["reason"] in lifted or row["field"] in unread:
            yield f"the rejected row in {row['file']}, line {row['line']}"
