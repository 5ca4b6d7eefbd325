"""Gives each loan on the tape its properties from the collateral file."""

from ...schemas.earlier import POSITION
from ...schemas.inputs import STORED_COLLATERAL, STORED_TAPE
from ...schemas.loans import PLEDGED
from ...warehouse.folder import write_query, write_rows
from ...warehouse.properties import VALUATION, pledged_properties
from ..graph import Step, inputs
from ..job import Job

PROPERTIES = "scratch/properties"
"""The working file of each loan's properties, by `position` on the tape."""
_STORED = STORED_TAPE.only(*VALUATION).plus(POSITION, PLEDGED)


def attach_properties(job: Job) -> None:
    """Store each loan's properties from the collateral file, with their total valuation.

    For such loans, runs of formats 1 and 2 wrote an indexed value into the stored tape. The total
    that is stored here takes its place, so those runs are also valued from the valuer's figures.
    """
    target = job.folder.root / PROPERTIES
    if not job.folder.has_rows(STORED_COLLATERAL):
        write_rows(target, _STORED, [])
        return
    tape = f"(SELECT loan_id, position FROM {job.folder.numbered(STORED_TAPE)})"
    with job.connect() as connection:
        pledged = pledged_properties(job.folder, job.as_of)
        query = f"FROM {pledged} JOIN {tape} USING (loan_id) ORDER BY position"
        write_query(target, _STORED, connection, query)


ATTACH_PROPERTIES = Step(
    "Attach properties", attach_properties, inputs(STORED_TAPE, STORED_COLLATERAL), [PROPERTIES]
)
