"""What every LGD model is. A subclass needs a `title`, a `method` and `expected`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ...models.domain import Floats, Integers, Real
from ...models.provisions.ecl import Severity
from ...models.provisions.scenario import Scenario
from ...schemas.config import CollateralType, DownturnMethod, Segment
from ...schemas.errors import LgdflowError
from ...schemas.parameters import Parameter, Parameters, still_required
from ...schemas.table import Column, Row
from ..calibration.history import History
from ..calibration.record import Calibration
from ..fallbacks import Fallbacks
from ..loans import Loans
from ..tape import TapeRows
from .cures import Chances, CureStage


class Variants(NamedTuple):
    """A model's columns of `loan_results` beside the expected LGD. NaN where it has none."""

    long_run_lgd: Real = np.nan
    conditional_lgd: Real = np.nan
    conditional_unfloored_lgd: Real = np.nan
    price_fall_lgd: Real = np.nan
    delay_lgd: Real = np.nan
    lgd_delta: Real = np.nan
    lgd_tau: Real = np.nan


class WorkoutGap(NamedTuple):
    code: str
    where: "pd.Series[bool]"
    consequence: str
    """It completes "workouts with …"."""


class LgdModel(ABC):
    """An instance holds one segment's parameters. A loan's LGD must not depend on its batch."""

    title: ClassVar[str]
    method: ClassVar[str]
    """A few sentences for the report's chapter on method."""
    declared: ClassVar[Mapping[str, Parameter]] = {}
    """Its parameters, beside those that every model has."""
    level: ClassVar[str | None] = None
    """The parameter that sets the level of LGD. Pinned, it leaves no error of estimation."""
    fields: ClassVar[Sequence[Column]] = ()
    """Columns that it adds to the tape and the workouts. They arrive in `Loans.extra`."""
    ignores: ClassVar[Sequence[str]] = ()
    """Fields of the tape that a user might expect to change its LGD, and that do not."""
    counts_insurance: ClassVar[bool] = False
    """It allows for `insurance` itself. Otherwise it is asked only about the uncovered part."""
    fallbacks: ClassVar[Fallbacks] = {}
    """Those that `prepare` can mark."""
    collateral_type: ClassVar[CollateralType] = "none"
    """For regulatory floors, unless the segment sets its own."""
    ranks_loans: ClassVar[bool] = True
    """Loans differ in LGD, so the backtest asks how well they are ranked."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    @classmethod
    def fit(cls, history: History, calibration: Calibration) -> Floats | None:
        """Record each parameter. Return the LGD that they give each of `history.resolved`.

        Ageing and the margin of conservatism are measured from those. NaN leaves a workout out.
        """
        return None

    def prepare(self, loans: Loans, tape: TapeRows) -> Loans:
        """Fill in what the model needs and the tape lacks, and mark each fallback on `tape`."""
        return loans

    @abstractmethod
    def expected(self, loans: Loans) -> Floats:
        """LGD in today's conditions, before any ageing in default."""

    def in_scenario(self, loans: Loans, scenario: Scenario) -> Floats:
        """The LGD that a scenario's expected credit loss takes."""
        return self.expected(loans)

    def conditional(self, loans: Loans, quantile: float) -> Real:
        """LGD with the default factor at `quantile`. Without one, Frye-Jacobs gives a downturn."""
        return np.nan

    def explain(self, loan: Loans, quantile: float) -> dict[str, Any]:
        """The terms from which one loan's LGD can be redone by hand."""
        used = {name: self.parameters[name] for name in self.declared if name in self.parameters}
        return used | {"formula": self.method}

    # The rest serves the built-in models, and is no part of the public interface.

    on_property: ClassVar[bool] = False
    pooled: ClassVar[bool] = False
    """The pool basis applies Hui et al.'s model to its secured loans."""
    discounts_itself: ClassVar[bool] = False
    """For a provision it discounts the recoveries at each loan's effective rate."""
    loss_share = 1.0
    cures: CureStage | None = None
    """With one, the model's own LGDs are those of a default that does not cure."""
    options: ClassVar[Mapping[str, Any]] = {}
    """The settings of a segment that only this model takes, with the values for a new project."""

    @classmethod
    def check(cls, segment: Segment) -> None:
        """Refuse pins that the segment's settings leave unused."""
        return

    def rivals(self, history: History) -> dict[str, Parameters]:
        """By name, its parameters under each other choice of its `options`."""
        return {}

    def cure_variants(self, loans: Loans, quantile: float, *, shocks: bool) -> Chances | None:
        return None

    def pool_growth(self, loans: Loans, years: Integers) -> Real:
        """What the pool basis multiplies each loan's collateral by."""
        return 1.0

    def cover(self, loans: Loans, collateral_type: CollateralType) -> Floats:
        """The amount of each exposure that cannot be lost."""
        return loans.insurance

    @classmethod
    def downturn_methods(cls) -> list[DownturnMethod]:
        """The default."""
        return ["frye_jacobs" if cls.conditional is LgdModel.conditional else "conditional"]

    @classmethod
    def workout_gaps(cls, workouts: pd.DataFrame) -> Iterator[WorkoutGap]:
        """Blanks that matter to this model's fit."""
        yield from ()

    @property
    def lacking(self) -> list[str]:
        """Required parameters with no value. While there are any, it can value no loan."""
        return still_required(self.declared, self.parameters)

    def variants(self, loans: Loans, quantile: float, *, shocks: bool) -> Variants:
        lgd = self.conditional(loans, quantile)
        return Variants(conditional_lgd=lgd, conditional_unfloored_lgd=lgd)

    def severity(self, loans: Loans, scenarios: Sequence[Scenario]) -> Severity:
        """What each loan would lose in any future month."""
        varies = type(self).in_scenario is not LgdModel.in_scenario
        lgds = [
            self.in_scenario(loans, scenario) for scenario in scenarios[: None if varies else 1]
        ]
        flat = np.column_stack([self.checked_lgd(loans, lgd) for lgd in lgds])
        zero = np.zeros(len(loans))
        return Severity(flat, zero.astype(np.int64), zero, zero, zero, zero)

    def curves(self, scenarios: Sequence[Scenario], t: Floats) -> tuple[Floats, Floats]:
        """`Outlook.move` and `Outlook.variance`, for defaults at times `t`."""
        return np.zeros((1, len(scenarios), len(t))), np.zeros((1, len(t)))

    def price_volatility(self, loans: Loans) -> Real:
        """Of each loan's collateral, for a model that is `pooled`."""
        return np.nan

    def tests(self, history: History, quantile: float) -> Iterator[Row]:
        """Rows of `validation_tests` on the model's own assumptions."""
        yield from ()

    def prepared(self, loans: Loans, tape: TapeRows) -> Loans:
        """`prepare`, with a test of two rules whose breach would give wrong LGDs unnoticed."""
        loans, name = self.prepare(loans, tape), type(self).__name__
        if self.on_property and not tape.indexed:
            raise LgdflowError(f"{name}.prepare must call super().prepare, which indexes values.")
        some, first = (loans.take(np.arange(min(len(loans), n))) for n in (20, 1))
        together, alone = (self.checked_lgd(batch, self.expected(batch)) for batch in (some, first))
        if not np.allclose(together[:1], alone, equal_nan=True):
            raise LgdflowError(f"{name} gives a loan an LGD that depends on the other loans.")
        return loans

    def checked_lgd(self, loans: Loans, lgd: Real) -> Floats:
        """One LGD per loan, and a possible one wherever the bank gives none of its own."""
        lgd = np.asarray(lgd, float)
        if lgd.shape != (len(loans),):
            raise LgdflowError(f"{type(self).__name__} must give an array with one LGD per loan.")
        if (wrong := ~((lgd > -1e-9) & (lgd <= 5)) & np.isnan(loans.own_lgd)).any():
            raise LgdflowError(
                f"{type(self).__name__} gave an LGD that is not between 0 and 5, such as "
                f"{lgd[wrong][0]}, for {wrong.sum():,} of {len(loans):,} loans."
            )
        return lgd
