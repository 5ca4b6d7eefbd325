"""Copies the previous results of the continuing loans, in the order of this month's tape.

A database would sort every column of every loan to do that. Here the database matches only the row
numbers, and each column is then copied once.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...engine.arrays import concat_in_order
from ...models.domain import Flags, Integers
from ...readers.sink import Sink
from ...schemas.earlier import CONTINUING_LOANS
from ...schemas.inputs import STORED_TAPE
from ...schemas.loans import LOAN_RESULTS
from ...schemas.table import BATCH_ROWS, Table
from ...warehouse.duck import Connection, full_batches
from ...warehouse.folder import scan, stored_columns
from ..graph import Step, inputs
from ..job import Job
from ..partition import count_loans

DESTINATIONS = "scratch/destinations"
"""The scratch file that says where each row of the previous results goes."""
AT_ONCE = 5 * BATCH_ROWS
"""How many loans are held in memory at once. The tape is cut into ranges of this size, and a file
of previous results is read once for each range in which it has a loan."""
_ADDED = "position", "previous_loan_id", "comparable_provision"
_REPEATING = "segment", "region", "seniority", "repayment", "grade", "currency", "finrep_class"
_CONTINUING = "SELECT part, part_row, position, renumbered FROM destinations WHERE position >= 0"


class _Part(NamedTuple):
    """One file of the previous run's loan results, and where its rows go on this month's tape."""

    path: Path
    position: Integers
    """Each row's position on this month's tape, or −1 for a loan that is closed."""
    renumbered: Flags
    """Whether each row's loan has another id on this month's tape."""


def numbered_ids(paths: Sequence[Path]) -> str:
    """Return SQL that lists each loan id in the previous run's result files, with the number of the
    file that holds it and its row number in that file.
    """
    return f"(SELECT loan_id, file_index AS part, file_row_number AS part_row FROM {scan(*paths)})"


def store_destinations(job: Job, connection: Connection, paths: Sequence[Path]) -> None:
    """Save, for each loan in the previous run's results, its row number on this month's tape and
    whether its id has changed.

    Both come from the database's table `destinations`, and go to a scratch file in the order of the
    rows in `paths`.
    """
    starts = _first_row_numbers(paths)
    position, renumbered = np.full(starts[-1], -1), np.zeros(starts[-1], bool)
    for found in full_batches(connection.sql(_CONTINUING)):
        at = starts[found["part"].to_numpy()] + found["part_row"].to_numpy()
        position[at], renumbered[at] = found["position"], found["renumbered"]
    with (job.folder.root / DESTINATIONS).open("wb") as file:
        np.save(file, position)
        np.save(file, renumbered)


def store_continuing(job: Job) -> None:
    """Store the previous run's results for the loans that are still on this month's tape.

    A column that the previous run did not store is left out, so that it cannot seem to have
    changed.
    """
    if (previous := job.previous_runs.previous) is None:
        return
    paths = previous.folder.parts(LOAN_RESULTS)
    lacking = {*job.with_own_fields(LOAN_RESULTS).names} - {*stored_columns(*paths)}
    table = job.with_own_fields(CONTINUING_LOANS).without(*lacking)
    parts, provision = _load_parts(job, paths), f"{job.config.provision_basis}_provision"
    with Sink(job.folder.input(table)) as sink:
        sink.write(_as_held(table).empty_table(), table.name)
        for start in range(0, count_loans(job), AT_ONCE):
            for rows in _rows_in_tape_order(parts, table, provision, start):
                sink.write(rows, table.name)


def _first_row_numbers(paths: Sequence[Path]) -> Integers:
    """Return how many rows come before each Parquet file, followed by the total of all files."""
    return np.cumsum([0, *(pq.read_metadata(path).num_rows for path in paths)])


def _load_parts(job: Job, paths: Sequence[Path]) -> list[_Part]:
    """Return the path of each of the previous run's loan result files, with each loan's row number
    on this month's tape and whether its id has changed.
    """
    with (job.folder.root / DESTINATIONS).open("rb") as file:
        position, renumbered = np.load(file), np.load(file)
    edges = _first_row_numbers(paths)[1:-1]
    return list(map(_Part, paths, np.split(position, edges), np.split(renumbered, edges)))


def _rows_in_tape_order(
    parts: list[_Part], table: Table, provision: str, start: int
) -> Iterator[pa.Table]:
    """Yield the previous run's results for the loans in one range of this month's tape, in batches
    and in the tape's order.

    The range is the `AT_ONCE` rows from `start`. Each table that is yielded becomes one of the row
    groups that a partition will read.
    """
    pieces, positions = [], []
    for part in parts:
        if (inside := (part.position >= start) & (part.position < start + AT_ONCE)).any():
            rows, position = _read_part(part, table, provision), part.position
            # If most rows are wanted, holding the others is cheaper than filtering them out.
            if inside.mean() < 0.5:
                rows, position = rows.filter(inside), position[inside]
            pieces.append(rows)
            positions.append(position)
    if pieces:
        order = np.argsort(position := np.concatenate(positions), kind="stable")
        edges = np.searchsorted(position[order], range(start, start + AT_ONCE + 1, BATCH_ROWS))
        rows = concat_in_order(pieces, order[edges[0] : edges[-1]])
        yield from map(rows.slice, edges[:-1] - edges[0], np.diff(edges))


def _read_part(part: _Part, table: Table, provision: str) -> pa.Table:
    """Read one file of the previous run's loan results, and add each loan's row number on this
    month's tape and any former id.

    The result has all the file's rows, with the columns of `table`. `provision` names the column
    that holds the provision on this run's basis. It becomes `comparable_provision`.
    """
    carried, ids = table.without(*_ADDED).names, ["loan_id"] if part.renumbered.any() else []
    file = pq.ParquetFile(part.path, read_dictionary=[n for n in _REPEATING if n in carried])
    rows = file.read([*carried, provision, *ids])
    columns = {name: rows[name] for name in carried}
    columns |= {"position": part.position, "comparable_provision": rows[provision]}
    if ids:
        columns["previous_loan_id"] = pc.if_else(part.renumbered, rows["loan_id"], None)
    return table.conform(pa.table(columns)).cast(_as_held(table))


def _as_held(table: Table) -> pa.Schema:
    """Return a table's Arrow schema with its repeating texts as dictionaries, which copy faster."""
    coded = pa.dictionary(pa.int32(), pa.string())
    return pa.schema(f.with_type(coded) if f.name in _REPEATING else f for f in table.arrow)


COPY_CONTINUING = Step(
    "Copy the continuing loans' last results",
    store_continuing,
    needs=[DESTINATIONS, *inputs(STORED_TAPE)],
    leaves=inputs(CONTINUING_LOANS),
)
