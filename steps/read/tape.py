"""Reads the loan tape, with the rules that each of its rows must meet."""

from collections.abc import Iterator
from functools import partial

from ...engine.lgd import model_of
from ...readers.request import Rule
from ...schemas.errors import listed
from ...schemas.inputs import EXCHANGE_RATES, STORED_TAPE
from ...schemas.parameters import missing_required_parameters
from ...schemas.tape import PAST_DATES, REPORTING_DATE, TAPE
from ...warehouse.duck import identifier, literal
from ..graph import Step, inputs
from ..job import Job
from .controls import check_controls
from .conversion import convert_rows, infer_sales_unit
from .currencies import currency_rules
from .intake import intake_records, open_intake
from .rejects import SET_ASIDE, settle_rejects


def read_tape(job: Job) -> None:
    """Read and check the loan tape, and store its accepted rows in the order of the file.

    It also checks the control totals, sets the rejected rows aside and settles the unit of sales.
    """
    with open_intake(job, "tape") as intake, intake.attempt():
        source, stored = job.config.tape, job.folder.input(STORED_TAPE)
        fields, rules = job.with_own_fields(TAPE), list(tape_rules(job))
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
            convert=partial(convert_rows, job),
        )
        if not reading.kept.rows and not reading.faults:
            raise reading.no_rows_error("loans")
        with intake.attempt():
            check_controls(intake, reading)
        settle_rejects(job, intake.reader.connection, reading)
        infer_sales_unit(intake)


def tape_rules(job: Job) -> Iterator[Rule]:
    """Yield the rules, given the configuration, under which a row of the tape is at fault."""
    config, as_of = job.config, f"DATE '{job.as_of}'"
    segments = ", ".join(map(literal, config.segments))
    unknown = (
        f"is not in the configuration ({listed(config.segments, 20)}). Add it, "
        "or map it in tape.values"
    )
    yield Rule("segment", f"segment NOT IN ({segments})", unknown)
    yield from currency_rules(job, "currency", "collateral_currency")
    for field in PAST_DATES:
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
        unpinned = missing_required_parameters(model.declared, pins)
        if unpinned and segment.workouts is None:
            settings = " or ".join(f"parameters.{parameter}" for parameter in unpinned)
            reason = f"is missing, and {name} has no {settings} and no workouts"
            yield Rule("expected_lgd", modelled, reason)


READ_TAPE = Step(
    "Read the tape",
    read_tape,
    needs=inputs(EXCHANGE_RATES),
    leaves=SET_ASIDE + intake_records("tape"),
)
