"""Holds loans as the models see them, with one array for each field and the blanks filled in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..models.batch import Batch, picked, row_positions
from ..models.domain import Flags, Floats, Integers
from ..models.pairs import Texts
from ..models.provisions.exposure import Exposure
from ..schemas.loans import MODEL_INPUTS
from ..schemas.table import Column, Kind
from ..schemas.tape import REPAYMENTS, SENIORITIES
from .arrays import as_numpy, codes, flags, numbers, texts

REPAYMENT_KINDS = (*REPAYMENTS, "schedule")
_MAY_BE_NAN = "own_lgd", "recoverable_write_offs"
_AMOUNTS = [column.name for column in MODEL_INPUTS if column.kind in (Kind.MONEY, Kind.AMOUNT)]


@dataclass(frozen=True)
class Loans(Batch):
    """A batch of loans, with one array for each field and one element for each loan.

    The fields are all that a provision depends on, after fallbacks. Amounts are in the reporting
    currency, and rates are fractions. A category, such as the region, is held as an integer code.
    """

    region: Integers
    seniority: Integers
    stage: Integers
    """The IFRS 9 stage: 1, 2 or 3."""
    defaulted: Flags
    """Whether the loan is in default."""
    poci: Flags
    initial_ecl: Floats
    years_in_default: Floats
    """The years since the default began, or 0 for a loan that is not in default."""
    balance: Floats
    """The drawn amount, without accrued interest."""
    expected_drawing: Floats
    cancellable: Flags
    interest_rate: Floats
    """The yearly interest rate."""
    remaining_months: Integers
    """The months of life left, counting a last part-month."""
    repayment: Integers
    pd: Floats
    """The one-year PD for provisions, which is 1 in default."""
    indexed_value: Floats
    """The value of the collateral, or 0 if there is none. A `PropertyModel` indexes it to the as-of
    date."""
    senior_claims: Floats
    """The claims on the collateral that rank ahead of the loan."""
    insurance: Floats
    """The amount of the exposure that is insured or guaranteed."""
    own_lgd: Floats
    """The bank's own expected LGD from the tape, or NaN where the model decides."""
    grade: Integers
    """The position of the loan's grade among the segment's PD curves, from 1, or 0 for none."""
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
    recoverable_write_offs: Floats
    extra: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The fields that the segment's LGD model declares, by name."""

    @property
    def exposure(self) -> Exposure:
        """Return the loans' balances, interest rates and repayment schedules, as an object that
        projects each loan's exposure in every future month.
        """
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
        """Return each loan's gross carrying amount, which is its balance plus accrued interest."""
        return self.balance + self.accrued_interest

    @property
    def claim(self) -> Floats:
        """Return each loan's exposure today: its balance, accrued interest and expected drawing.

        It is at least a cent, so that a repaid loan has an LGD too.
        """
        return np.maximum(self.drawn + self.expected_drawing, 0.01)

    def less_cover(self, cover: Floats) -> Self:
        """Return the loans with each exposure reduced by the amount that is covered.

        The balance, the accrued interest and the expected drawing all shrink in the same
        proportion.
        """
        if not cover.any():
            return self
        share = np.maximum(1 - cover / self.claim, 0)
        parts = ("balance", "accrued_interest", "expected_drawing")
        return self.changed(**{name: getattr(self, name) * share for name in parts})

    def converted(self, ratio: Floats, like: Self, own_amounts: Sequence[str]) -> Self:
        """Return the loans with every amount multiplied by `ratio`, its exchange rate's change.

        An amount that then lies within rounding of the one in `like` takes that value, so that
        rounding does not look like a change. `own_amounts` names the LGD model's own fields that
        are amounts.
        """
        changes, ours, theirs, at = {}, self.columns, like.columns, row_positions(ratio != 1)
        for name in (*_AMOUNTS, *own_amounts):
            changes[name] = scaled = ours[name] * ratio
            near = at[np.abs(scaled[at] - theirs[name][at]) <= 0.0051 * (1 + ratio[at])]
            scaled[near] = theirs[name][near]
        price = self.exchange_rate * ratio
        same = np.isclose(price, like.exchange_rate, rtol=1e-12, atol=0)
        return self.changed(**changes, exchange_rate=np.where(same, like.exchange_rate, price))

    @property
    def without_cancellable(self) -> Self:
        """Return the loans with no expected drawing on cancellable lines, as CECL requires."""
        return replace(
            self, expected_drawing=np.where(self.cancellable, 0.0, self.expected_drawing)
        )

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """Return every field's array by name, including the LGD model's own fields."""
        return {column.name: getattr(self, column.name) for column in MODEL_INPUTS} | {**self.extra}

    @classmethod
    def from_columns(cls, columns: Mapping[str, NDArray[Any]]) -> Self:
        """Build a batch of loans from a dictionary of column arrays, keeping any non-standard
        columns as extra fields.
        """
        extra = dict(columns)
        return cls(**{column.name: extra.pop(column.name) for column in MODEL_INPUTS}, extra=extra)

    def take(self, rows: Flags | Integers) -> Self:
        """Return the loans that a mask or an array of positions selects."""
        at = row_positions(rows)
        return self.from_columns(
            {name: picked(values, at) for name, values in self.columns.items()}
        )

    def changed(self, **columns: NDArray[Any]) -> Self:
        """Return a copy of the loans with new values in some fields.

        Args:
            **columns: An array for each field to replace, which may be one of the model's own.

        Returns:
            The changed copy. The original loans stay as they are.

        Raises:
            KeyError: The loans have no field of that name.
        """
        known = self.columns
        if unknown := columns.keys() - known.keys():
            raise KeyError(f"Loans have no field {sorted(unknown)}")
        return self.from_columns(known | columns)

    @classmethod
    def from_results(
        cls, rows: pa.Table, names: Mapping[str, Sequence[str | None]], extra: Sequence[Column]
    ) -> Self:
        """Rebuild loans from their stored rows of `loan_results`.

        `names` lists the model's regions and grades in the order of their codes, and `extra`
        declares the model's own fields.
        """
        vocabulary = {**names, "seniority": SENIORITIES, "repayment": REPAYMENT_KINDS}
        # A run folder of format 1 lacks these fields, since it knew only the plainest contracts.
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
            return numbers(values, np.nan if column.name in _MAY_BE_NAN else 0)

        own = {column.name: as_numpy(rows[column.name]) for column in extra}
        return cls.from_columns({column.name: read(column) for column in MODEL_INPUTS} | own)
