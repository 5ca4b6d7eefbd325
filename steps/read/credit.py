"""Reads the bank's own PD curves, repayment schedules and individual assessments."""

import pandas as pd

from ...readers.faults import Fault, FaultsError
from ...readers.grades import read_curves, read_transitions
from ...readers.request import Rule
from ...readers.series import refuse_rows
from ...schemas.inputs import (
    ASSESSMENTS,
    REPAYMENT_PLANS,
    STORED_ASSESSMENTS,
    STORED_CURVES,
    STORED_REPAYMENTS,
)
from ...schemas.sources import TableSource
from ...warehouse.duck import fetch
from ..graph import Step, inputs
from ..job import Job
from .intake import Intake, intake_records, open_intake

_UNPAID = """
    SELECT
        file,
        line,
        principal
    FROM {0}
    WHERE loan_id IN (SELECT loan_id FROM {0} WHERE principal < 0)
    QUALIFY principal < 0
        AND (date <= max(date) FILTER (principal > 0) OVER (PARTITION BY loan_id)) IS NOT true
    ORDER BY file, line"""


def read_credit(job: Job) -> None:
    """Read and store the bank's PD curves, repayment schedules and individual assessments."""
    config, curves = job.config, []
    distant = Rule("date", f"date > DATE '{job.as_of}' + INTERVAL 99 YEAR", "is over 99 years away")
    with open_intake(job, "credit") as intake:
        for name in (name for name, segment in config.segments.items() if segment.graded):
            with intake.attempt():
                curves.append(_read_pd_curves(intake, name).assign(segment=name))
        intake.store(STORED_CURVES, curves)
        if config.repayments:
            with intake.attempt():
                stored = job.folder.input(STORED_REPAYMENTS)
                reading = intake.read(
                    "repayments", config.repayments, REPAYMENT_PLANS, distant, to=stored
                )
                if faults := reading.faults or _unpaid_schedules(intake):
                    raise FaultsError(faults)
        if config.assessments:
            with intake.attempt():
                intake.store(
                    STORED_ASSESSMENTS, [_read_assessments(intake, config.assessments, distant)]
                )


def _unpaid_schedules(intake: Intake) -> list[Fault]:
    """Return a fault for each repayment schedule that ends by adding to its loan.

    A negative payment adds interest to the loan in a payment holiday, so a later one must repay it.
    A file with its signs reversed is caught in this way.
    """
    schedules = intake.job.folder.scan_input(STORED_REPAYMENTS)
    reason = "is negative, and no payment of the loan's schedule follows to repay it"
    return [
        Fault(row["file"], row["line"], "principal", f"{row['principal']:.2f}", reason)
        for row in fetch(intake.reader.connection, _UNPAID.format(schedules))
    ]


def _read_pd_curves(intake: Intake, name: str) -> pd.DataFrame:
    """Return a segment's cumulative PDs by grade, from its curves or its transition matrix."""
    config, reader = intake.job.config, intake.reader
    segment, role = config.segments[name], f"segments.{name}"
    if segment.pd_curves:
        rows, reading = read_curves(
            reader, f"{role}.pd_curves", segment.pd_curves, config.scenarios
        )
    else:
        assert segment.transitions
        rows, reading = read_transitions(reader, f"{role}.transitions", segment.transitions)
    intake.note(reading)
    return rows


def _read_assessments(intake: Intake, source: TableSource, *rules: Rule) -> pd.DataFrame:
    """Return the payments that the individual assessments expect, each with its outcome's weight.

    An outcome with no weight has a weight of 1. The file is refused if an outcome has two different
    weights, or if the weights of a loan's outcomes do not sum to 1.
    """
    reading = intake.read("assessments", source, ASSESSMENTS, *rules)
    rows: pd.DataFrame = reading.rows().to_pandas(date_as_object=False)
    by_outcome = rows.groupby(["loan_id", "outcome"], dropna=False)["weight"]
    refuse_rows(rows[by_outcome.transform("nunique") > 1], "weight", "differs within one outcome")
    rows["weight"] = by_outcome.transform("first").fillna(1)
    outcomes = rows.drop_duplicates(["loan_id", "outcome"])
    summed = outcomes.groupby("loan_id")["weight"].transform("sum")
    refuse_rows(
        outcomes[(summed - 1).abs() > 1e-6],
        "weight",
        "and the loan's other outcomes' do not sum to 1",
    )
    return rows


READ_CREDIT = Step(
    "Read curves, schedules and assessments",
    read_credit,
    leaves=inputs(STORED_CURVES, STORED_REPAYMENTS, STORED_ASSESSMENTS) + intake_records("credit"),
)
