"""Loans as the models see them: no missing values, and one array per field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..models.batch import Batch
from ..models.domain import Flags, Floats, Integers
from ..models.provisions.exposure import Exposure
from ..schemas.loans import MODEL_INPUTS
from ..schemas.table import Column, Kind
from ..schemas.tape import REPAYMENTS, SENIORITIES
from .arrays import codes, flags, numbers, plain


@dataclass(frozen=True)
class Loans(Batch):
    """The fields are `MODEL_INPUTS`, with text as codes."""

    region: Integers
    seniority: Integers
    stage: Integers
    defaulted: Flags
    poci: Flags
    initial_ecl: Floats
    years_in_default: Floats
    balance: Floats
    expected_drawing: Floats
    cancellable: Flags
    interest_rate: Floats
    remaining_months: Integers
    repayment: Integers
    pd: Floats
    indexed_value: Floats
    senior_claims: Floats
    insurance: Floats
    own_lgd: Floats
    """NaN where the model decides."""
    extra: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The fields that the segment's LGD model declares."""

    @property
    def exposure(self) -> Exposure:
        terms = self.interest_rate, self.remaining_months, self.repayment
        return Exposure(self.balance, self.expected_drawing, *terms)

    @property
    def claim(self) -> Floats:
        """Today's exposure, and at least a cent, so that a repaid loan has an LGD too."""
        return (self.balance + self.expected_drawing).clip(min=0.01)

    @property
    def committed(self) -> Self:
        """The loans as CECL sees them: with nothing for what the bank can cancel."""
        return replace(
            self, expected_drawing=np.where(self.cancellable, 0.0, self.expected_drawing)
        )

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        return {column.name: getattr(self, column.name) for column in MODEL_INPUTS} | {**self.extra}

    @classmethod
    def from_columns(cls, columns: Mapping[str, NDArray[Any]]) -> Self:
        extra = dict(columns)
        return cls(**{column.name: extra.pop(column.name) for column in MODEL_INPUTS}, extra=extra)

    def take(self, rows: Flags | Integers) -> Self:
        return self.from_columns({name: values[rows] for name, values in self.columns.items()})

    def changed(self, **columns: NDArray[Any]) -> Self:
        """These loans with other values in some fields, which may be the model's own."""
        if unknown := columns.keys() - self.columns.keys():
            raise KeyError(f"Loans have no field {sorted(unknown)}")
        return self.from_columns(self.columns | columns)

    @classmethod
    def from_results(
        cls, rows: pa.Table, regions: Sequence[str | None], extra: Sequence[Column]
    ) -> Self:
        """From rows of `loan_results`, for a model with these regions and fields of its own."""
        vocabulary = {"region": regions, "seniority": SENIORITIES, "repayment": REPAYMENTS}

        def read(column: Column) -> Any:
            values = rows[column.name]
            if column.name in vocabulary:
                return codes(values, vocabulary[column.name])
            if column.kind is Kind.COUNT:
                return values.to_numpy()
            return flags(values) if column.kind is Kind.FLAG else numbers(values)

        own = {column.name: plain(rows[column.name]) for column in extra}
        return cls.from_columns({column.name: read(column) for column in MODEL_INPUTS} | own)
