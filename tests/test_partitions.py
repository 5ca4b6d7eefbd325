"""No stored figure, and no order of rows, depends on how the book was divided."""

import shutil

import pytest
from awkward.settings import NOVEMBER
from lgdflow.schemas.results import RESULTS
from lgdflow.warehouse.folder import RunFolder
from support import Project

pytestmark = pytest.mark.xdist_group("awkward")


def test_every_result_is_the_same_from_one_partition_as_from_several(awkward, tmp_path):
    copy = shutil.copytree(awkward.project.folder, tmp_path / "copy")
    (copy / "out/warehouse.duckdb").unlink()
    project = Project(copy, awkward.project.text).change("partition_rows = 13", "")
    whole = RunFolder(project.change("threads = 1", "threads = 3").run().result.folder)
    divided = RunFolder(awkward.results[NOVEMBER].folder)
    assert len(divided.parts(RESULTS[0])) > len(whole.parts(RESULTS[0])) == 2
    for table in RESULTS:
        found, wanted = whole.results(table), divided.results(table)
        if table.name == "loan_overlays":  # Its rows go by overlay within each partition.
            found, wanted = (sorted(map(str, rows)) for rows in (found, wanted))
        assert found == wanted, table.name
