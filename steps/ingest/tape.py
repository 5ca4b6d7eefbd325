"""The loan tape: the rules that its rows must meet, and the unit of its sales."""

from collections.abc import Iterator
from functools import partial

from ...engine.lgd import model_of
from ...readers.faults import Note
from ...readers.request import Rule
from ...schemas.errors import InputError, listed
from ...schemas.inputs import EXCHANGE_RATES, REJECTED_ROWS, STORED_TAPE
from ...schemas.parameters import still_required
from ...schemas.quality import REJECTS
from ...schemas.tape import KEPT, REPORTING_DATE, TAPE
from ...warehouse.duck import identifier, literal
from ..graph import Step, inputs
from ..job import Job
from .controls import check_controls
from .currencies import convert_rejects, converted, currency_rules
from .intake import Intake, open_intake, records
from .rejects import settle_rejects
from .rewrite import rewrite_tape


def read_tape(job: Job) -> None:
    """Store the accepted rows in the order of the file."""
    with open_intake(job, "tape") as intake, intake.attempt():
        source, stored = job.config.tape, job.folder.input(STORED_TAPE)
        fields, rules = job.with_own_fields(TAPE), list(_rules(job))
        if REPORTING_DATE.name in (*source.columns, *source.derived):
            reason = f"is not in {job.as_of:%B %Y}. For a panel, put {{as_of}} in tape.filter"
            rules.append(
                Rule("reporting_date", f"last_day(reporting_date) <> '{job.as_of}'", reason)
            )
            fields = fields.plus(REPORTING_DATE)
        reading = intake.read(
            "tape",
            source,
            fields,
            *rules,
            to=stored,
            keep=source.keep,
            monthly=True,
            unread=job.config.unread_fields,
            convert=partial(converted, job, fields),
        )
        if not reading.kept.rows and not reading.faults:
            raise reading.nothing("loans")
        with intake.attempt():
            check_controls(intake, reading)
        convert_rejects(job, fields, reading)
        settle_rejects(intake, reading)
        _settle_sales_unit(intake)
        if job.config.journal.by:
            unit = ", ".join(
                f"{literal(n)}, {identifier(KEPT + n)}" for n in sorted(job.config.journal.by)
            )
            rewrite_tape(
                intake, f"SELECT * REPLACE (json_object({unit}) AS journal_unit) FROM tape"
            )


def _rules(job: Job) -> Iterator[Rule]:
    config, as_of = job.config, f"DATE '{job.as_of}'"
    segments = ", ".join(map(literal, config.segments))
    unknown = (
        f"is not in the configuration ({listed(config.segments, 20)}). Add it, "
        "or map it in tape.values"
    )
    yield Rule("segment", f"segment NOT IN ({segments})", unknown)
    yield from currency_rules(job, "currency", "collateral_currency")
    for field in (
        "valuation_date",
        "origination_date",
        "default_date",
        "forbearance_date",
        "non_performing_date",
    ):
        yield Rule(field, f"{field} > {as_of}", f"is after the as-of date, {job.as_of}")
    yield Rule("maturity_date", "maturity_date < origination_date", "is before origination_date")
    distant = f"maturity_date > {as_of} + INTERVAL 100 YEAR"
    yield Rule(
        "maturity_date", distant, "is over 100 years away. List codes for no date in tape.missing"
    )
    if config.provision_basis == "booked":
        reason = "is missing, and provision_basis is booked"
        yield Rule("booked_provision", "booked_provision IS NULL", reason)
    for name, segment in config.segments.items():
        model, pins, within = model_of(segment), segment.parameters, f"segment = {literal(name)}"
        modelled = f"{within} AND expected_lgd IS NULL"
        for needed in (column.name for column in model.fields if column.required):
            reason = f"is missing, and the LGD model of {name} needs it"
            yield Rule(needed, f"{modelled} AND {identifier(needed)} IS NULL", reason)
        if config.calibration is not None:
            continue
        if "long_run_pd" not in pins and segment.series.default_rate is None:
            no_pd = (
                "pd IS NULL AND regulatory_pd IS NULL AND NOT in_default(segment, "
                "defaulted, days_past_due, stage)"
            )
            no_pd += " AND grade IS NULL" * segment.graded
            reason = f"is missing, and {name} has no default_rate series or long_run_pd to stand in"
            yield Rule("pd", f"{within} AND {no_pd}", reason)
        unpinned = still_required(model.declared, pins)
        if unpinned and segment.workouts is None:
            settings = " or ".join(f"parameters.{parameter}" for parameter in unpinned)
            reason = f"is missing, and {name} has no {settings} and no workouts"
            yield Rule("expected_lgd", modelled, reason)


def _settle_sales_unit(intake: Intake) -> None:
    small, large = intake.reader.connection.execute(
        f"""SELECT avg((given < 5e3)::INTEGER), avg((given > 1e5)::INTEGER)
            FROM (SELECT sales / coalesce(exchange_rate, 1) AS given
                  FROM {intake.job.folder.scan_input(STORED_TAPE)}) WHERE given > 0"""
    ).fetchall()[0]
    unit = intake.job.config.tape.sales_unit
    if unit is None and large is not None and large <= 0.5:
        if small <= 0.5:
            raise InputError(
                "The size of sales does not show its unit. "
                'Set tape.sales_unit to "units" or "millions".'
            )
        unit = "millions"
        message = "Most sales are below 5,000, so they were read as millions. See tape.sales_unit."
        intake.notes.append(Note("warning", "sales_in_millions", message))
    if unit == "millions":
        rewrite_tape(intake, "SELECT * REPLACE (sales * 1e6 AS sales) FROM tape")


READ_TAPE = Step(
    "Read the tape",
    read_tape,
    needs=inputs(EXCHANGE_RATES),
    leaves=inputs(STORED_TAPE, REJECTED_ROWS) + inputs(REJECTS, part="tape") + records("tape"),
)
