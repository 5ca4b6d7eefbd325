"""A past year is backtested once, and the cache that remembers it can change no result."""

import shutil
from unittest import mock

import lgdflow
import pandas as pd
import pytest
from lgdflow.steps.calibrate import cohorts
from test_backtest import HOMES, write_history

pytestmark = pytest.mark.slow

YEARS = [2019, 2020, 2021]
SCORES = "SELECT * EXCLUDE (run_id, as_of) FROM backtest_scores ORDER BY ALL"


@pytest.fixture
def homes(project):
    """A project whose first month has been run, with workouts that can be tested in `YEARS`."""
    project.add(HOMES).tape({"segment": "homes", "collateral_value": 1100})
    write_history(project, 1.0)
    assert years_fitted(lambda: project.run("2022-06")) == YEARS
    return project


def years_fitted(run):
    with mock.patch.object(cohorts, "calibrate_lgd", wraps=cohorts.calibrate_lgd) as fit:
        run()
    return [call.args[1].as_of.year + 1 for call in fit.call_args_list]


def scores(project):
    return repr(project.rows(SCORES))


def entries(project):
    return sorted((project.result.warehouse.parent / ".cache" / "backtest").iterdir())


def change(project, file, when, column, factor):
    """Multiply a column of a file in the rows that meet a condition."""
    rows = pd.read_csv(project.folder / file)
    rows.loc[rows.eval(when), column] *= factor
    project.write(file, rows.to_csv(index=False))


def test_the_next_month_fits_only_the_years_that_have_changed_and_a_replay_fits_all(homes):
    past = pd.read_csv(homes.folder / "workouts.csv", parse_dates=["default_date"])
    closing = past[past["resolution_date"].str.startswith("2022-07")]
    changed = sorted({*closing["default_date"].dt.year})
    assert 0 < len(changed) < len(YEARS)
    assert years_fitted(lambda: homes.run("2022-07")) == changed
    assert len(entries(homes)) == len(YEARS)

    def replay():
        assert lgdflow.replay(homes.result.folder) == []

    assert years_fitted(replay) == YEARS


def test_a_change_to_anything_that_was_known_fits_the_later_years_again(homes):
    def again():
        return years_fitted(lambda: homes.run("2022-06"))

    assert again() == []
    change(homes, "house_prices.csv", "date == '2019-05-31'", "value", 1.1)
    assert again() == [2020, 2021]
    closed_in_2020 = "'2020' < resolution_date < '2021' and default_date < '2019'"
    change(homes, "workouts.csv", closed_in_2020, "realised_lgd", 0.5)
    assert again() == [2021]
    change(homes, "workouts.csv", "default_date > '2021'", "ead", 2)
    assert again() == [2021]
    homes.under("segments.homes", 'downturn = ["add_on"]')
    assert again() == YEARS


def test_a_damaged_swapped_or_unwritable_cache_changes_no_result(homes):
    before, (first, second, third) = scores(homes), entries(homes)
    assert "lgdflow" in before
    shutil.copyfile(first, second)
    first.write_bytes(first.read_bytes().replace(b"[0.", b"[1.", 1))
    third.write_bytes(b"")
    assert years_fitted(lambda: homes.run("2022-06")) == YEARS
    assert scores(homes) == before

    shutil.rmtree(cache := first.parent)
    cache.write_text("A file is in the folder's way.")
    assert years_fitted(lambda: homes.run("2022-06")) == YEARS
    assert scores(homes) == before
