"""Turns past defaults into loans, so that a segment's model can value them."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.domain import Integers
from ..outlook import FRYE_PD
from ..prepare import FACTS, PreparedLoans, prepare, tape_rows
from ..segment_model import SegmentModel
from .history import History


def workouts_as_loans(model: SegmentModel, known: History, cohort: pd.DataFrame) -> PreparedLoans:
    """Turn past defaults into performing loans at the segment's long-run PD, so that the LGD model
    can value them as it would the tape's loans.
    """
    long_run = np.nan_to_num(model.parameters.get("long_run_pd"), nan=FRYE_PD)
    given = {**dict(cohort.items()), "balance": cohort["ead"], "pd": np.full(len(cohort), long_run)}
    table = pa.table(
        {
            column.name: pa.array(given[column.name], column.kind.arrow, from_pandas=True)
            for column in (*FACTS.columns, *model.lgd.fields)
            if column.name in given and column.name != "default_date"
        }
    )
    return prepare(model, tape_rows(model, table, known.as_of, known.prices))


def valued_on(history: History, workouts: pd.DataFrame, day: Integers) -> pd.DataFrame:
    """Return the workouts with their collateral worth today what it was worth on an earlier day."""
    return workouts.assign(
        collateral_value=history.value_at(workouts, day), valuation_date=pd.Timestamp(history.as_of)
    )
