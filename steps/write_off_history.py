"""One view of every entry that the write-off file has had, in this run or an earlier one."""

from ..schemas.earlier import EARLIER_WRITE_OFFS
from ..schemas.inputs import EXCHANGE_RATES, STORED_WRITE_OFFS
from ..warehouse.duck import Connection, create_views
from .graph import inputs
from .job import Job
from .read.currencies import rates_table

WRITE_OFF_HISTORY = inputs(STORED_WRITE_OFFS, EARLIER_WRITE_OFFS, EXCHANGE_RATES)
"""The files that `open_write_off_history` reads, for a step to list among its needs."""
_ALL = """(
    WITH in_file AS (FROM {in_file}),

    -- Where the file does not go back as far as earlier runs' files, their entries complete it.
    entries AS (
        FROM in_file
        UNION ALL BY NAME
        FROM {earlier}
        WHERE (date >= (SELECT min(date) FROM in_file)) IS NOT true
    )

    FROM entries
    LEFT JOIN rates ON code = upper(currency)
)"""


def open_write_off_history(job: Job, connection: Connection) -> None:
    """Create the view `all_write_offs`, in which an entry that names a currency has its `price`."""
    connection.register("rates", rates_table(job))
    in_file, earlier = map(job.folder.scan_input, (STORED_WRITE_OFFS, EARLIER_WRITE_OFFS))
    create_views(connection, all_write_offs=_ALL.format(in_file=in_file, earlier=earlier))
