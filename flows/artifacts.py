"""The artifacts that a run leaves in Prefect: its headline figures, and a summary page."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from prefect.artifacts import create_markdown_artifact, create_table_artifact

from ..schemas.findings.telling import findings_in
from ..schemas.outcome import HEADLINE_LABELS, RunResult
from .redaction import RedactedError, kinds_of_fault

HEADLINES = ("loans", "balance", "ead", "provision", "basel_el", "shortfall", "excess", "rwa")
_KEY = "lgdflow-summary"


def headlines(result: RunResult) -> dict[str, Any]:
    """Return a run's month, id, currency and headline figures, all as text.

    The amounts are text so that no program that reads them turns them into floating point.
    """
    run = {"as_of": str(result.as_of), "run_id": result.run_id, "currency": result.currency}
    return run | {name: str(result.summary[name]) for name in HEADLINES}


def leave_summary(result: RunResult) -> None:
    """Create a published run's artifacts in Prefect: a table of headlines and a summary page.

    The page gives the headline figures, the failed tests, the warnings and the paths of the files.
    """
    summary = result.summary
    figures = (
        (label, f"{summary[n]:,.2f}")
        for n, label in HEADLINE_LABELS.items()
        if summary[n] is not None
    )
    lines = [
        f"# {result.as_of:%B %Y} is published",
        f"Run {result.run_id}, a draft, with {summary['loans']:,} loans.",
        _markdown_table(("", result.currency), figures),
    ]
    found = zip(result.warnings, findings_in(result.warnings), strict=True)
    failed = [line for line, finding in found if finding.code == "failed_test"]
    for title, items in (
        ("Failed tests", failed),
        ("Warnings", [warning for warning in result.warnings if warning not in failed]),
        (
            "Files",
            [
                f"{name.capitalize()}: {getattr(result, name)}"
                for name in ("report", "workbook", "warehouse")
            ],
        ),
    ):
        lines += [
            f"## {title}",
            "\n".join(f"- {_escape_markdown(item)}" for item in items) or "None.",
        ]
    with _ignoring_failure():
        create_table_artifact(
            [headlines(result)], key="lgdflow-headlines", description=f"Run {result.run_id}"
        )
        create_markdown_artifact("\n\n".join(lines), _KEY, f"{result.as_of:%Y-%m}: published")


def leave_failure(error: RedactedError, month: date) -> None:
    """Create the page in Prefect that says why a month was not published.

    The page gives the redacted message, and counts any faults in the input by field and reason.
    """
    lines = [f"# {month:%B %Y} was not published", _escape_markdown(str(error))]
    if kinds := kinds_of_fault(error.cause).most_common():
        lines.append(
            _markdown_table(("Field", "Fault", "Count"), ((*kind, f"{n:,}") for kind, n in kinds))
        )
    with _ignoring_failure():
        create_markdown_artifact("\n\n".join(lines), _KEY, f"{month:%Y-%m}: failed")


@contextmanager
def _ignoring_failure() -> Iterator[None]:
    """Log a warning, and raise nothing, if an artifact cannot be sent to Prefect.

    Otherwise a published run would be reported as failed, and a failed run would lose its cause.
    """
    try:
        yield
    except Exception:
        logging.getLogger("lgdflow").warning("The run's summary did not reach Prefect.")


def _markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table whose last column is aligned right, for numbers."""
    head, *body = (f"| {' | '.join(map(_escape_markdown, row))} |" for row in (header, *rows))
    return "\n".join([head, "|---" * len(header) + ":|", *body])


def _escape_markdown(text: str) -> str:
    """Return text on one line, escaped so that Markdown shows it with no formatting or links."""
    return re.sub(r"[\\`*_\[\]<>|~&#@]|:(?=//)|(?<=www)\.", r"\\\g<0>", " ".join(text.split()))
