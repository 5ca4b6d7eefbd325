"""Checks the bank's PD curves, repayment schedules and assessments against the tape."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ....readers.faults import Fault, FaultsError
from ....schemas.errors import listed
from ....schemas.findings import Finding, finding
from ....schemas.inputs import STORED_ASSESSMENTS, STORED_CURVES, STORED_REPAYMENTS
from ....warehouse.duck import Connection, create_views, fetch
from ...job import Job

CREDIT = STORED_CURVES, STORED_REPAYMENTS, STORED_ASSESSMENTS
_UNKNOWN_GRADES = """
    SELECT file, line, segment, {0} AS grade FROM tape
    WHERE segment IN (SELECT segment FROM pd_curves) AND {0} IS NOT NULL AND performing
      AND (segment, {0}) NOT IN (SELECT (segment, grade) FROM pd_curves)"""


class _RowCheck(NamedTuple):
    """A warning about rows of the schedules or the assessments."""

    code: str
    rows: str
    """The SQL that follows `FROM` to select the rows at fault. `$1` is the as-of date."""
    message: str


_ROW_CHECKS = (
    _RowCheck(
        "stray_schedules",
        "repayments ANTI JOIN tape USING (loan_id) WHERE date > $1",
        "Some schedules with payments to come name no loan on the tape, and were not used.",
    ),
    _RowCheck(
        "stray_assessments",
        "assessments ANTI JOIN tape USING (loan_id) WHERE $1 IS NOT NULL",
        "Assessments name no loan on the tape, and were not used.",
    ),
    _RowCheck(
        "past_recoveries",
        "assessments SEMI JOIN tape USING (loan_id) WHERE date <= $1 AND amount <> 0",
        "Assessments expect payments on days that have passed, and those count as nothing.",
    ),
    _RowCheck(
        "repeated_recoveries",
        """assessments WHERE date > $1
        QUALIFY count(*) OVER (PARTITION BY loan_id, outcome, date, amount) > 1""",
        "Assessments have the same payment twice in one outcome, and both count.",
    ),
    _RowCheck(
        "spent_schedules",
        """repayments SEMI JOIN (FROM tape WHERE balance > 0 AND performing)
        USING (loan_id) QUALIFY max(date) OVER (PARTITION BY loan_id) <= $1""",
        "Some loans with a balance have schedules that lie wholly in the past and were not used.",
    ),
    _RowCheck(
        "schedules_beyond_maturity",
        """repayments JOIN (SELECT loan_id, maturity_date FROM tape) USING (loan_id)
        WHERE date > greatest(last_day(maturity_date), $1) AND maturity_date IS NOT NULL""",
        "Some schedules run past their loans' maturity dates, so the loans live that much longer.",
    ),
    _RowCheck(
        "repeated_repayments",
        "repayments WHERE date > $1 QUALIFY count(*) OVER (PARTITION BY loan_id, "
        "date, principal) > 1",
        "Some schedules have the same payment twice, and both count.",
    ),
)
_SEGMENTS_WITH_HIGH_CURVES = (
    "SELECT segment FROM pd_curves WHERE month <= 12 GROUP BY ALL HAVING min(cumulative_pd) > 0.25"
)
_SEGMENTS_WITH_FLAT_CURVES = """
    SELECT DISTINCT segment FROM (
        SELECT segment, list(cumulative_pd ORDER BY month DESC) AS back FROM pd_curves GROUP BY
        segment, grade, scenario)
    WHERE back[1] = coalesce(back[2], 0) AND back[1] < 1 ORDER BY ALL"""


def require_known_grades(job: Job, connection: Connection) -> None:
    """Refuse the tape if a performing loan has a grade with no PD curve in its segment.

    The connection must have the view `tape`. Segments that have no curves are not checked.
    """
    create_views(connection, pd_curves=job.folder.scan_input(STORED_CURVES))
    faults = []
    for field in ("grade", "grade_at_origination"):
        for row in fetch(connection, _UNKNOWN_GRADES.format(field)):
            reason = f"has no curve in segment {row['segment']}. Add one, or map it in tape.values"
            faults.append(Fault(row["file"], row["line"], field, row["grade"], reason))
    if faults:
        raise FaultsError(faults)


def review_credit(job: Job, connection: Connection) -> Iterator[Finding]:
    """Yield warnings about the bank's PD curves, repayment schedules and assessments.

    It also warns if the previous run had schedules or assessments and this one has none.
    """
    if job.folder.has_rows(*CREDIT):
        yield from _check_credit_files(job, connection)
    for previous, table in product(job.previous_runs.earlier[-1:], CREDIT[1:]):
        if previous.folder.has_rows(table) and not job.folder.has_rows(table):
            message = f"The previous run had {table.name}, and this one has none."
            yield finding("file_emptied", message, subject=table.name, role=table.name)


def _check_credit_files(job: Job, connection: Connection) -> Iterator[Finding]:
    """Yield warnings of stray, outdated or repeated payments, and of PD curves that look wrong."""
    create_views(connection, **{table.name: job.folder.scan_input(table) for table in CREDIT})
    for code, which, message in _ROW_CHECKS:
        firsts = f"SELECT file, min(line) FROM (FROM {which}) GROUP BY file, loan_id ORDER BY ALL"
        if rows := connection.execute(firsts, [job.as_of]).fetchall():
            places = listed((f"{file} line {line}" for file, line in rows), 5)
            yield finding(code, f"{message} See {places}.", len(rows))
    for row in fetch(connection, _SEGMENTS_WITH_HIGH_CURVES):
        name = row["segment"]
        as_curves = job.config.segments[name].pd_curves is not None
        key, field = ("pd_curves", "cumulative_pd") if as_curves else ("transitions", "probability")
        message, role = "Every grade's one-year PD is above 25%.", f"segments.{name}.{key}"
        yield finding("pds_in_percent", message, segment=name, subject=field, role=role)
    for row in fetch(connection, _SEGMENTS_WITH_FLAT_CURVES):
        message = "Some PD curves end flat, so those grades have no risk of default from there on."
        yield finding("flat_curves", message, segment=row["segment"])
