"""Changes the stored tape, for the few corrections that need all of it read first."""

from ...schemas.inputs import STORED_TAPE
from ...warehouse.folder import write_query
from .intake import Intake


def rewrite_tape(intake: Intake, query: str) -> None:
    """Replace the tape by a query on the view `tape`, keeping the order of its rows."""
    folder, connection = intake.job.folder, intake.reader.connection
    connection.execute(f"CREATE OR REPLACE VIEW tape AS {folder.numbered_tape()}")
    ordered = f"SELECT * EXCLUDE (position) FROM ({query}) ORDER BY position"
    rewritten = intake.reader.scratch / "tape.parquet"
    write_query(rewritten, intake.job.stored_tape, connection.sql(ordered))
    rewritten.replace(folder.input(STORED_TAPE))
