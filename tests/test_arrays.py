"""Arrow's columns are read straight from memory, however they are cut and wherever blank."""

from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lgdflow.engine.arrays import NO_DATE, cents, cents_of, day_numbers, numbers, texts, to_table
from lgdflow.models.batch import picked
from lgdflow.models.pairs import has_pairs
from lgdflow.schemas.errors import LgdflowError
from lgdflow.schemas.table import Table, number, text

WHOLE = st.lists(st.none() | st.integers(-30_000, 30_000), max_size=20)


@given(WHOLE, st.integers(0, 20), st.integers(0, 20))
def test_a_column_in_pieces_gives_its_own_values(values, start, cut):
    def column(kind, convert):
        whole = pa.array([None if n is None else convert(n) for n in values], kind)[start:]
        return pa.chunked_array([whole[:cut], whole[cut:]], kind)

    def wanted(missing):
        return [missing if n is None else n for n in values[start:]]

    for kind in (pa.decimal64(18, 2), pa.decimal128(18, 2)):
        assert cents_of(column(kind, lambda n: Decimal(n) / 100)).tolist() == wanted(0)
    for kind in (pa.float64(), pa.int64()):
        assert numbers(column(kind, int), 0.5).tolist() == wanted(0.5)
    days = column(pa.date32(), lambda n: date(1970, 1, 1) + timedelta(n))
    assert day_numbers(days).tolist() == wanted(NO_DATE)


def test_what_is_not_a_number_or_blank_text_is_stored_as_missing():
    blank = picked(texts(pa.chunked_array([pa.nulls(5, pa.string())])), np.array([4, 0, 2]))
    every_other = np.array([1.5, 0, np.nan, 0, -2, 0])[::2]
    table = Table("", "", (number("x", ""), text("plan", "")))
    stored = to_table(table, {"x": every_other, "plan": blank})
    assert stored.to_pydict() == {"x": [1.5, None, -2], "plan": [None] * 3}
    assert has_pairs(blank).tolist() == [False] * 3
    assert has_pairs(np.broadcast_to(np.array("6:300", object), 2)).tolist() == [True] * 2


@pytest.mark.parametrize("wrong", [np.nan, np.inf, -np.inf, -9e15])
def test_an_amount_that_cannot_be_stored_is_refused(wrong):
    with pytest.raises(LgdflowError, match="not finite"):
        cents(np.array([1.0, wrong, 2.0]))
