"""A dry run gives a run's headline figures and warnings, and stores nothing."""

import re

import lgdflow
import pytest
from awkward.answers.totals import capital_summary
from awkward.runs import differences
from awkward.settings import MONTHS, configuration
from lgdflow.warehouse.sealing import hash_files
from support import cli

LOAN = {"pd": 0.02, "maturity_date": "2030-11-30", "repayment": "bullet"}
OVERLAY = '[[overlays]]\nname = "A"\nreason = "B"\nowner = "C"\nexpires = 2030-01-01\nuplift = 1'


@pytest.mark.xdist_group("awkward")
@pytest.mark.parametrize("month", MONTHS, ids=str)
def test_on_the_awkward_book_it_gives_what_the_run_gave(awkward, month):
    (config := awkward.project.folder / "dry.toml").write_text(configuration(month))
    before, run = hash_files(awkward.project.out), awkward.results[month]
    dry = lgdflow.dry_run(config, month)
    config.unlink()
    assert not differences({"book": dry.summary}, {"book": capital_summary(month)})
    assert dry.summary == run.summary
    left_out = re.compile("failed the test|breaks a validation rule")
    assert list(dry.warnings) == [w for w in run.warnings if not left_out.search(w)]
    assert hash_files(awkward.project.out) == before


def test_it_prints_the_figures_and_makes_no_output_folder(project):
    """A year's loss is 2% × 50% × 1,000."""
    project.tape(LOAN | {"balance": 1000, "interest_rate": 0})
    status, out, _ = cli("run", "-c", project.config, "--as-of", "2026-11", "--dry-run")
    assert (status, "Provisions 10.00 EUR" in " ".join(out.split())) == (0, True)
    assert "stored nothing" in out
    assert "this is a first month" in out
    assert not project.out.exists()


@pytest.mark.parametrize("how", ["--dry-run", "--direct"])
@pytest.mark.parametrize(
    ("output", "why"),
    [("what?", "? in its name"), ("tape.csv", "is a file"), ("tape.csv/out", "is a file")],
)
def test_it_refuses_an_output_folder_as_a_full_run_does(project, how, output, why):
    run = "run", "-c", project.tape({}).config, "--as-of", "2026-11", how
    status, _, said = cli(*run, "--output", project.folder / output)
    assert (status, why in said) == (2, True)


@pytest.mark.parametrize("words", [("2026-10..2026-11",), ("2026-11", "--and-later")])
def test_it_is_of_one_month(project, words):
    status, _, said = cli("run", "-c", project.tape({}).config, "--dry-run", "--as-of", *words)
    assert (status, "one month" in said) == (2, True)


@pytest.mark.parametrize(
    ("basis", "provision"), [("ifrs9", 10), ("cecl", 500 * (1 - 0.98**4)), ("booked", 7)]
)
def test_it_values_the_chosen_basis(project, basis, provision):
    project.change("ifrs9", basis).tape(LOAN | {"booked_provision": 7})
    found = lgdflow.dry_run(project.config, "2026-11").summary["provision"]
    assert float(found) == pytest.approx(provision, abs=0.005)


def test_an_overlays_filter_sees_figures_that_it_would_otherwise_leave_out(project):
    """Only the first loan's lifetime loss, 38.82, is above 30. The uplift doubles its 10."""
    project.add(f'{OVERLAY}\nfilter = "CECL_provision > 30 AND pool_provision > 0"')
    project.tape(LOAN, LOAN | {"maturity_date": "2028-11-30"})
    assert lgdflow.dry_run(project.config, "2026-11").summary["provision"] == 30


def test_it_names_a_large_change_of_parameters_apart_from_changes_in_the_loans(project):
    """The loss goes from 10 to 30 with the balance and the PD, and to 45 with the LGD."""
    project.tape(LOAN).run("2026-10").change("lgd = 0.5", "lgd = 0.75")
    project.tape(LOAN | {"balance": 2000, "pd": 0.03})
    dry = lgdflow.dry_run(project.config, "2026-11")
    assert dry.previous_run_id == project.result.run_id
    assert dry.summary["impairment_charge"] == 35
    assert any("raised the provision by 150%, mainly through lgd" in w for w in dry.warnings)
