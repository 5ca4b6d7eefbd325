"""No stored figure, and no order of rows, depends on how the book was divided."""

import shutil
from unittest import mock

import pytest
from awkward.settings import NOVEMBER
from lgdflow.cli.process import tune
from lgdflow.schemas.results import RESULTS
from lgdflow.steps import second_process
from lgdflow.steps.value.step import value_partition
from lgdflow.warehouse.folder import RunFolder
from support import Project

pytestmark = pytest.mark.xdist_group("awkward")


def copy_of(awkward, folder):
    copy = shutil.copytree(awkward.project.folder, folder / "copy")
    (copy / "out/warehouse.duckdb").unlink()
    return Project(copy, awkward.project.text).change("threads = 1", "threads = 3")


def check_same_results(run, other):
    for table in RESULTS:
        found, wanted = run.results(table), other.results(table)
        if table.name == "loan_overlays":  # Its rows go by overlay within each partition.
            found, wanted = (sorted(map(str, rows)) for rows in (found, wanted))
        assert found == wanted, table.name


def test_every_result_is_the_same_from_one_partition_as_from_several(awkward, tmp_path):
    project = copy_of(awkward, tmp_path).change("partition_rows = 13", "")
    whole = RunFolder(project.run().result.folder)
    divided = RunFolder(awkward.results[NOVEMBER].folder)
    assert len(divided.parts(RESULTS[0])) > len(whole.parts(RESULTS[0])) == 2
    check_same_results(whole, divided)


@pytest.mark.slow
def test_every_result_is_the_same_where_the_second_process_values_some_loans(awkward, tmp_path):
    project = copy_of(awkward, tmp_path).change("partition_rows = 13", "partition_rows = 5")
    with (
        second_process.running(tune),
        # The backtest stays here, or it could keep the second process busy throughout.
        mock.patch.object(second_process, "share", lambda work, names: list(map(work, names))),
        mock.patch.object(second_process, "call", wraps=second_process.call) as sent,
    ):
        shared = RunFolder(project.run(report=True).result.folder)
    sent_away = sum(value_partition in call.args for call in sent.call_args_list)
    assert 0 < sent_away < len(shared.results(RESULTS[0])) / 5
    check_same_results(shared, RunFolder(awkward.results[NOVEMBER].folder))


def test_waiting_loans_of_several_partitions_are_stored_together_and_share_as_one_book(project):
    """Each of three partitions has one covered loan, and a batch has room for two."""
    project.add("[execution]\npartition_rows = 4").add(
        """[[overlays]]
        name = "Large loans"
        reason = "Made up."
        owner = "Risk"
        expires = 2030-01-31
        filter = "balance > 1000"
        amount = 100"""
    )
    project.tape(*[{"pd": 0.02, "balance": 2000 if n % 4 == 1 else 1000} for n in range(12)]).run()
    shares = {
        name: str(loan["overlay"]) for name, loan in project.loans().items() if loan["overlay"]
    }
    assert shares == {"L2": "33.33", "L6": "33.34", "L10": "33.33"}
    assert len(RunFolder(project.result.folder).parts(RESULTS[0])) == 3 + 2
