"""Runs the made-up book through lgdflow, and reads the results. No other module here may."""

from datetime import datetime
from decimal import Decimal
from operator import itemgetter

from pytest import approx  # noqa: PT013
from support import Project, no_comments

from .files import write_files
from .settings import MONTHS, configuration


class Runs:
    """The three months, run in order in one folder. Tests must not change it."""

    def __init__(self, folder):
        write_files(folder)
        self.results, self._views = {}, {}
        with no_comments():
            for month in MONTHS:
                self.project = Project(folder, configuration(month))
                self.project.run(f"{month:%Y-%m}", warehouse=month == MONTHS[-1])
                self.results[month] = self.project.result

    def rows(self, view, month):
        """Return a view's rows for one month, with dates as dates."""
        if view not in self._views:
            rows = self.project.rows(f"FROM {view}")
            self._views[view] = [{name: _plain(cell) for name, cell in r.items()} for r in rows]
        return [row for row in self._views[view] if row["as_of"] == month]

    def by(self, view, month, *keys):
        """Return the same rows by their value in one column, or by a tuple of several."""
        rows = self.rows(view, month)
        found = {itemgetter(*keys)(row): row for row in rows}
        assert len(found) == len(rows), f"{keys} do not tell the rows of {view} apart"
        return found


def _plain(value):
    return value.date() if isinstance(value, datetime) else value


def differences(found, right):
    """Return a line for each right answer that a view's rows do not have.

    Both are dictionaries of rows, and only the columns of the right answers are compared.
    """
    lines = [f"{key}: a row that should not be there" for key in found if key not in right]
    for key, answers in right.items():
        if key not in found:
            lines.append(f"{key}: no such row")
            continue
        for name, answer in answers.items():
            if not _agrees(found[key][name], answer):
                lines.append(f"{key}: {name} is {found[key][name]}, and should be {answer}")
    return lines


def _agrees(value, answer):
    """Allow an amount ten pence for the rounding of each loan, and any figure a millionth."""
    if isinstance(value, Decimal):
        return float(value) == approx(answer, rel=1e-6, abs=0.1)
    if isinstance(value, float):
        return value == approx(answer, rel=1e-6, abs=1e-7)
    return value == answer
