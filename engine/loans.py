"""Loans as the models see them: no missing values, and one array per field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..models.batch import Batch, picked, places
from ..models.domain import Flags, Floats, Integers
from ..models.pairs import Texts
from ..models.provisions.exposure import Exposure
from ..schemas.loans import MODEL_INPUTS
from ..schemas.table import Column, Kind
from ..schemas.tape import REPAYMENTS, SENIORITIES
from .arrays import codes, flags, numbers, plain, texts

REPAYMENT_KINDS = (*REPAYMENTS, "schedule")
_AMOUNTS = [column.name for column in MODEL_INPUTS if column.kind in (Kind.MONEY, Kind.AMOUNT)]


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
    grade: Integers
    """Its place among the segment's own curves, from 1, or 0."""
    accrued_interest: Floats
    effective_rate: Floats
    last_month: Floats
    payment_months: Integers
    amortising_months: Integers
    balloon: Floats
    repayment_plan: Texts
    assessed_outcomes: Texts
    least_lgd: Floats
    poci_discount: Floats
    exchange_rate: Floats
    extra: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The fields that the segment's LGD model declares."""

    @property
    def exposure(self) -> Exposure:
        return Exposure(
            balance=self.balance,
            extra=self.accrued_interest + self.expected_drawing,
            rate=self.interest_rate,
            effective_rate=self.effective_rate,
            life=self.remaining_months,
            last_month=self.last_month,
            repayment=self.repayment,
            payment_months=self.payment_months,
            amortising_months=self.amortising_months,
            balloon=self.balloon,
            plan=self.repayment_plan,
            exchange_rate=self.exchange_rate,
        )

    @property
    def drawn(self) -> Floats:
        """The gross carrying amount."""
        return self.balance + self.accrued_interest

    @property
    def claim(self) -> Floats:
        """Today's exposure, and at least a cent, so that a repaid loan has an LGD too."""
        return np.maximum(self.drawn + self.expected_drawing, 0.01)

    def less(self, cover: Floats) -> Self:
        """The loans with so much less of today's exposure."""
        if not cover.any():
            return self
        share = np.maximum(1 - cover / self.claim, 0)
        parts = ("balance", "accrued_interest", "expected_drawing")
        return self.changed(**{name: getattr(self, name) * share for name in parts})

    def converted(self, ratio: Floats, like: Self, own_amounts: Sequence[str]) -> Self:
        """With every amount times `ratio`. One that is then within rounding of `like`'s is that."""
        changes, ours, theirs, at = {}, self.columns, like.columns, places(ratio != 1)
        for name in (*_AMOUNTS, *own_amounts):
            changes[name] = scaled = ours[name] * ratio
            near = at[np.abs(scaled[at] - theirs[name][at]) <= 0.0051 * (1 + ratio[at])]
            scaled[near] = theirs[name][near]
        price = self.exchange_rate * ratio
        same = np.isclose(price, like.exchange_rate, rtol=1e-12, atol=0)
        return self.changed(**changes, exchange_rate=np.where(same, like.exchange_rate, price))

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
        at = places(rows)
        return self.from_columns(
            {name: picked(values, at) for name, values in self.columns.items()}
        )

    def changed(self, **columns: NDArray[Any]) -> Self:
        """These loans with other values in some fields, which may be the model's own."""
        known = self.columns
        if unknown := columns.keys() - known.keys():
            raise KeyError(f"Loans have no field {sorted(unknown)}")
        return self.from_columns(known | columns)

    @classmethod
    def from_results(
        cls, rows: pa.Table, names: Mapping[str, Sequence[str | None]], extra: Sequence[Column]
    ) -> Self:
        """From rows of `loan_results`, for a model with these regions, grades and own fields."""
        vocabulary = {**names, "seniority": SENIORITIES, "repayment": REPAYMENT_KINDS}
        # Format 1 has only the plainest contracts.
        usual = {"effective_rate": rows["interest_rate"], "last_month": 1.0, "payment_months": 1}
        usual["exchange_rate"] = 1.0

        def read(column: Column) -> Any:
            values = rows[column.name]
            if column.name in usual:
                values = pc.coalesce(values, usual[column.name])
            if column.name in vocabulary:
                return codes(values, vocabulary[column.name])
            if column.kind is Kind.COUNT:
                return numbers(values, 0).astype(np.int64)
            if column.kind is Kind.TEXT:
                return texts(values)
            if column.kind is Kind.FLAG:
                return flags(values)
            return numbers(values, np.nan if column.name == "own_lgd" else 0)

        own = {column.name: plain(rows[column.name]) for column in extra}
        return cls.from_columns({column.name: read(column) for column in MODEL_INPUTS} | own)
