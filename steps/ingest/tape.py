"""The loan tape: its rules, repeated ids, and the tolerance for rejected rows."""

import math
from collections.abc import Iterator

from ...engine.lgd import model_of
from ...readers.faults import Fault, FaultsError, Note
from ...readers.mapping import Rule
from ...readers.raw import TOTAL_LABEL
from ...readers.table import Reading
from ...schemas.earlier import TREND
from ...schemas.errors import InputError
from ...schemas.inputs import STORED_TAPE, TAPE
from ...schemas.quality import REJECTS
from ...warehouse.duck import identifier, literal
from ...warehouse.folder import scan, write_rows
from ..graph import Step, inputs
from ..job import Job
from .intake import Intake, open_intake, records
from .plausibility import check_controls, review_tape
from .rewrite import rewrite_tape


def read_tape(job: Job) -> None:
    """Store the accepted rows in the order of the file."""
    with open_intake(job, "tape") as intake, intake.attempt():
        stored, fields = job.folder.input(STORED_TAPE), job.with_own_fields(TAPE)
        reading = intake.read("tape", job.config.tape, fields, *_rules(job), to=stored)
        _reject_repeats(intake, reading)
        totals = f"SELECT count(*), coalesce(sum(balance::DECIMAL(18, 2)), 0) FROM {scan(stored)}"
        loans, balance = intake.reader.connection.execute(totals).fetchall()[0]
        rejected = {fault[:2]: fault.balance for fault in reading.faults}
        lost = [abs(b) for b in rejected.values() if b is not None and math.isfinite(b)]
        if not loans and not rejected:
            raise InputError(f"{reading.sources[0]['file']} has no loans")
        with intake.attempt():
            read = float(balance) + math.fsum(lost) if len(lost) == len(rejected) else None
            check_controls(intake, loans + len(rejected), read)
        if rejected:
            # A row whose balance cannot be read counts at the mean of the others.
            unknown = (len(rejected) - len(lost)) * float(balance) / max(loans, 1)
            _tolerate(intake, reading.faults, loans, float(balance), math.fsum(lost) + unknown)
        faults = sorted(reading.faults, key=lambda fault: fault[:2])
        rejects = [{name: getattr(fault, name) for name in REJECTS.names} for fault in faults]
        write_rows(job.folder.record(REJECTS, "tape"), REJECTS, rejects)
        review_tape(intake)


def _rules(job: Job) -> Iterator[Rule]:
    config, as_of = job.config, f"DATE '{job.as_of}'"
    segments = ", ".join(map(literal, config.segments))
    known = ", ".join(list(config.segments)[:20])
    yield Rule("segment", f"segment NOT IN ({segments})", f"is not in the configuration ({known})")
    total = f"strlen(loan_id) < 14 AND regexp_full_match(loan_id, {literal(TOTAL_LABEL)})"
    yield Rule("loan_id", total, "looks like a total, and only the last row may be one")
    other = f"upper(currency) <> upper({literal(config.currency)})"
    yield Rule("currency", other, f"is not {config.currency}. Convert the amounts first")
    for field in ("valuation_date", "origination_date", "default_date"):
        yield Rule(field, f"{field} > {as_of}", f"is after the as-of date, {job.as_of}")
    yield Rule("maturity_date", "maturity_date < origination_date", "is before origination_date")
    distant = f"maturity_date > {as_of} + INTERVAL 100 YEAR"
    yield Rule("maturity_date", distant, "is over 100 years away")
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
                "pd IS NULL AND regulatory_pd IS NULL AND NOT in_default(defaulted, days_past_due)"
            )
            reason = f"is missing, and {name} has no default_rate series or long_run_pd to stand in"
            yield Rule("pd", f"{within} AND {no_pd}", reason)
        unpinned = [n for n, p in model.declared.items() if p.required and n not in pins]
        if unpinned and segment.workouts is None:
            reason = f"is missing, and {name} has no pinned {' or '.join(unpinned)} and no workouts"
            yield Rule("expected_lgd", modelled, reason)


def _reject_repeats(intake: Intake, reading: Reading) -> None:
    """Every row of a repeated id is at fault: nothing says which of them is right."""
    connection, tape = intake.reader.connection, scan(reading.path)
    refused = list({fault.loan_id for fault in reading.faults if fault.loan_id is not None})
    distinct = f"SELECT count(*) = count(DISTINCT hash(loan_id)) FROM {tape}"
    if not refused and connection.execute(distinct).fetchall()[0][0]:
        return
    repeats = connection.execute(
        f"""SELECT file, line, loan_id, balance FROM {tape} WHERE loan_id IN (
                SELECT loan_id FROM {tape} GROUP BY ALL HAVING count(*) > 1
                UNION ALL SELECT unnest(?::VARCHAR[]))""",
        [refused],
    ).fetchall()
    if not repeats:
        return
    reading.faults += [
        Fault(file, line, "loan_id", loan, "is repeated", loan, balance)
        for file, line, loan, balance in repeats
    ]
    for source in reading.sources:
        source["rows_rejected"] += sum(file == source["file"] for file, *_ in repeats)
    connection.execute("CREATE TABLE repeated AS SELECT unnest(?) AS id", [[r[2] for r in repeats]])
    rewrite_tape(intake, "SELECT * FROM tape WHERE loan_id NOT IN (SELECT id FROM repeated)")


def _tolerate(intake: Intake, faults: list[Fault], loans: int, balance: float, lost: float) -> None:
    tolerance, rows = intake.job.config.tape.tolerate_rejects, len({f[:2] for f in faults})
    of_rows, of_balance = rows / (loans + rows), lost / max(balance + lost, 0.01)
    shares = f"{of_rows:.2%} of the rows and {of_balance:.2%} of the balance"
    if tolerance == 0 or any(fault.fatal for fault in faults):
        raise FaultsError(faults)
    if max(of_rows, of_balance) > tolerance:
        raise FaultsError(
            faults, [f"They are {shares}, above tape.tolerate_rejects = {tolerance}."]
        )
    message = f"Rejected rows are {shares}. They carry no provision or capital in this run."
    intake.notes.append(Note("warning", "rejected_rows", message, rows))


READ_TAPE = Step(
    "Read the tape",
    read_tape,
    needs=inputs(TREND),
    leaves=inputs(STORED_TAPE) + inputs(REJECTS, part="tape") + records("tape"),
)
