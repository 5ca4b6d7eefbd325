"""The base class of every LGD model. A subclass needs a `title`, a `method` and `expected`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ...models.domain import Flags, Floats, Integers, Real
from ...models.provisions.ecl import Severity
from ...models.provisions.scenario import Scenario
from ...schemas.config import CollateralType, DownturnMethod, Segment
from ...schemas.errors import LgdflowError
from ...schemas.parameters import Parameter, Parameters, missing_required_parameters
from ...schemas.table import Column, Row
from ..calibration.history import History
from ..calibration.record import Calibration
from ..fallbacks import Fallbacks
from ..loans import Loans
from ..tape import TapeRows
from .cures import CureChances, CureStage


class Variants(NamedTuple):
    """Each loan's LGD under other assumptions than today's, and the slopes of its expected LGD.

    The fields are columns of `loan_results`. A field is NaN where the model does not give it.
    """

    long_run_lgd: Real = np.nan
    conditional_lgd: Real = np.nan
    conditional_unfloored_lgd: Real = np.nan
    price_fall_lgd: Real = np.nan
    delay_lgd: Real = np.nan
    lgd_delta: Real = np.nan
    lgd_tau: Real = np.nan


class WorkoutGap(NamedTuple):
    """A kind of blank or inconsistency in the workouts, with the workouts that have it."""

    code: str
    where: "pd.Series[bool]"
    consequence: str
    """The end of the warning's sentence, which begins "Workouts with …"."""


class LgdModel(ABC):
    """The base class of an LGD model. An instance holds one segment's parameters.

    A subclass needs a `title`, a `method` and `expected`, and reads its parameters as
    `self.parameters["name"]`. Its methods take many loans at once. A loan's LGD must depend only on
    that loan and the parameters, and never on the other loans in its batch.
    """

    title: ClassVar[str]
    """The model's name in the report."""
    method: ClassVar[str]
    """A few sentences on how the model works, for the report's chapter on method."""
    declared: ClassVar[Mapping[str, Parameter]] = {}
    """The model's own parameters by name, besides those that every model has."""
    level: ClassVar[str | None] = None
    """The parameter that sets the level of LGD. If a segment pins it, no margin for estimation
    error is added."""
    fields: ClassVar[Sequence[Column]] = ()
    """The columns that the model adds to the tape and the workouts. A loan's values arrive in
    `Loans.extra`."""
    ignores: ClassVar[Sequence[str]] = ()
    """The fields of the tape that a user might expect to change this model's LGD, but that do not.
    """
    counts_insurance: ClassVar[bool] = False
    """Whether the model allows for `insurance` itself. Otherwise it sees only the uncovered part of
    each loan, and its LGD applies to that part."""
    fallbacks: ClassVar[Fallbacks] = {}
    """The fallbacks that `prepare` can mark. Each code maps to a severity, `note` or `warning`, and
    a sentence that says what was done."""
    collateral_type: ClassVar[CollateralType] = "none"
    """The type of collateral for the regulatory floors, unless the segment sets its own."""
    ranks_loans: ClassVar[bool] = True
    """Whether loans differ in LGD. If they do, the backtest tests how well the model ranks them."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    @classmethod
    def fit(cls, history: History, calibration: Calibration) -> Floats | None:
        """Estimate the model's parameters, and return the LGD that they give each resolved workout.

        lgdflow measures ageing in default and the margin for estimation error from the LGDs that
        are returned. The base class estimates nothing.

        Args:
            history: The segment's workouts and economic series.
            calibration: Where to record each parameter, with `record` or `default`.

        Returns:
            One LGD for each row of `history.resolved`, with NaN for a workout to leave out, or None
            if the model gives none.
        """
        return None

    def prepare(self, loans: Loans, tape: TapeRows) -> Loans:
        """Return the loans with any blanks that the model needs filled in.

        Mark each fallback with `tape.mark`, so that the report counts it. The base class changes
        nothing.

        Args:
            loans: The loans, with one array for each field.
            tape: The same loans as the tape has them, blanks included.

        Returns:
            The same loans in the same order, usually from `loans.changed`.
        """
        return loans

    @abstractmethod
    def expected(self, loans: Loans) -> Floats:
        """Return each loan's LGD in today's conditions, before any ageing in default.

        Args:
            loans: The loans, with one array for each field.

        Returns:
            One LGD for each loan, as a fraction between 0 and 5.
        """

    def in_scenario(self, loans: Loans, scenario: Scenario) -> Floats:
        """Return the LGD that each loan's expected credit loss takes in an economic scenario.

        The base class returns `expected`.

        Args:
            loans: The loans, with one array for each field.
            scenario: The scenario, whose `ratio` says how far each variable moves.

        Returns:
            One LGD for each loan, which applies in every month of the scenario.
        """
        return self.expected(loans)

    def conditional(self, loans: Loans, quantile: float) -> Real:
        """Return each loan's downturn LGD: its LGD when the economy-wide factor that drives
        defaults is at a given quantile, such as 99.9%.

        If a model does not define this, Frye and Jacobs's function gives its downturn LGD.

        Args:
            loans: The loans, with one array for each field.
            quantile: How severe the downturn is, such as 0.999.

        Returns:
            One LGD for each loan. The base class returns NaN.
        """
        return np.nan

    def explain(self, loan: Loans, quantile: float) -> dict[str, Any]:
        """Return by name the parameter values and the formula from which one loan's LGD can be
        worked out by hand.

        The base class gives the declared parameters, and `method` as the `formula`.

        Args:
            loan: A batch of one loan.
            quantile: How severe the downturn is, as for `conditional`.

        Returns:
            The terms by name. Each is a number, a text or an array of one element.
        """
        used = {name: self.parameters[name] for name in self.declared if name in self.parameters}
        return used | {"formula": self.method}

    # The members below serve the built-in models, and are not part of the public interface.

    on_property: ClassVar[bool] = False
    """Whether the model indexes collateral values by property prices."""
    pooled: ClassVar[bool] = False
    """Whether the pool basis applies Hui et al.'s model to this model's secured loans."""
    discounts_itself: ClassVar[bool] = False
    """Whether the model discounts a provision's recoveries at each loan's effective rate itself."""
    loss_share = 1.0
    """The share of a shortfall on the collateral that is not recovered by other means."""
    cures: CureStage | None = None
    """The cure stage, if any. With one, the model's own LGDs are those of a default that does not
    cure."""
    options: ClassVar[Mapping[str, Any]] = {}
    """The settings of a segment that only this model takes, with the values for a new project."""
    option_values: Mapping[str, Any] = {}
    """The segment's own values of those `options`."""

    @classmethod
    def check(cls, segment: Segment) -> None:
        """Raise an error if a segment's configuration fixes a parameter that its other settings
        leave unused; the base class checks nothing.
        """
        return

    def alternative_parameters(self, history: History) -> dict[str, Parameters]:
        """Return the parameters that the model would have under each other choice of its optional
        settings, so that the backtest can compare them.

        Those settings are the model's `options`. The base class returns no alternatives.
        """
        return {}

    def cure_variants(self, loans: Loans, quantile: float, *, shocks: bool) -> CureChances | None:
        """Return each loan's chance that a default cures, under the prices of each kind of LGD
        (such as long-run and downturn), or None if cures are not modelled.
        """
        return None

    def doubtful_loans(
        self, loans: Loans, expected: Floats, conditional: Floats, quantile: float
    ) -> Iterator[tuple[str, Flags]]:
        """Yield the code of each doubt that the model has about its own LGDs, with the loans that
        it concerns. The codes are among the model's `fallbacks`.

        `expected` and `conditional` are the LGDs of the part of each loan that has no guarantee.
        """
        yield from ()

    def collateral_given_default(self, loans: Loans, asset_correlation: Floats) -> Floats:
        """Return each loan's collateral value, lowered by the fall in prices that is to be expected
        if the loan defaults. The base class leaves the value as it is.
        """
        return loans.indexed_value

    def pool_growth(self, loans: Loans, years: Integers) -> Real:
        """Return the factor by which each loan's collateral value is scaled for price growth in a
        provision under Hui et al.'s pool model, by default 1.
        """
        return 1.0

    def cover(self, loans: Loans, collateral_type: CollateralType) -> Floats:
        """Return the amount of each exposure that cannot be lost, by default its insurance."""
        return loans.insurance

    @classmethod
    def downturn_methods(cls) -> list[DownturnMethod]:
        """Return the downturn methods that apply to a segment that does not choose its own.

        That is the model's `conditional` if it defines one, and otherwise Frye and Jacobs's
        function.
        """
        return ["frye_jacobs" if cls.conditional is LgdModel.conditional else "conditional"]

    @classmethod
    def workout_gaps(cls, workouts: pd.DataFrame) -> Iterator[WorkoutGap]:
        """Yield each kind of missing data in the history of past defaults that affects this model's
        fit, with the defaults that it concerns.
        """
        yield from ()

    @property
    def missing_parameters(self) -> list[str]:
        """Return the names of the required parameters that have no value.

        While there are any, the model can give no loan an LGD.
        """
        return missing_required_parameters(self.declared, self.parameters)

    def variants(self, loans: Loans, quantile: float, *, shocks: bool) -> Variants:
        """Return each loan's LGDs other than the expected one, such as its downturn LGD.

        Without `shocks`, a model may leave out the variants that only the report shows.
        """
        lgd = self.conditional(loans, quantile)
        return Variants(conditional_lgd=lgd, conditional_unfloored_lgd=lgd)

    def severity(self, loans: Loans, scenarios: Sequence[Scenario]) -> Severity:
        """Return the inputs from which the ECL works out each loan's loss if it defaults in any
        future month: either a flat LGD, or its collateral and the claims that rank ahead.

        The base class gives each loan one flat LGD for each scenario, from `in_scenario`.
        """
        varies = type(self).in_scenario is not LgdModel.in_scenario
        lgds = [
            self.in_scenario(loans, scenario) for scenario in scenarios[: None if varies else 1]
        ]
        flat = np.column_stack([self.checked_lgd(loans, lgd) for lgd in lgds])
        zero = np.zeros(len(loans))
        return Severity(flat, zero.astype(np.int64), zero, zero, zero, zero)

    def curves(self, scenarios: Sequence[Scenario], t: Floats) -> tuple[Floats, Floats]:
        """Return the mean and variance of the log change in collateral value under the economic
        scenarios, for a default at each of the given future times.

        These become `Outlook.move` and `Outlook.variance`. The base class gives zeros.
        """
        return np.zeros((1, len(scenarios), len(t))), np.zeros((1, len(t)))

    def price_volatility(self, loans: Loans) -> Real:
        """Return the volatility of each loan's collateral price, for provisions under Hui et al.'s
        pool model.

        Only a model that is `pooled` needs it. The base class returns NaN.
        """
        return np.nan

    def tests(self, history: History, quantile: float) -> Iterator[Row]:
        """Yield a row of `validation_tests` for each test of the model's own assumptions."""
        yield from ()

    def prepared(self, loans: Loans, tape: TapeRows) -> Loans:
        """Return the loans with the blanks that the LGD model needs filled in, raising an error if
        property values were not indexed or a loan's LGD depends on the other loans.

        It runs the model's `prepare`, and checks for these two mistakes because they would silently
        give wrong LGDs. A model for property must have indexed its valuations. And the first loan
        must get the same LGD alone as it does in a batch.
        """
        loans, name = self.prepare(loans, tape), type(self).__name__
        if self.on_property and not tape.indexed:
            raise LgdflowError(f"{name}.prepare must call super().prepare, which indexes values.")
        some, first = (loans.take(np.arange(min(len(loans), n))) for n in (20, 1))
        together, alone = (self.checked_lgd(batch, self.expected(batch)) for batch in (some, first))
        if not np.allclose(together[:1], alone, equal_nan=True):
            raise LgdflowError(f"{name} gives a loan an LGD that depends on the other loans.")
        return loans

    def checked_lgd(self, loans: Loans, lgd: Real) -> Floats:
        """Return a model's LGDs as an array, raising an error unless there is one for each loan and
        each lies between 0 and 5 (500%).

        The range is not checked for a loan that has the bank's own LGD on the tape.
        """
        lgd = np.asarray(lgd, float)
        if lgd.shape != (len(loans),):
            raise LgdflowError(f"{type(self).__name__} must give an array with one LGD per loan.")
        if (wrong := ~((lgd > -1e-9) & (lgd <= 5)) & np.isnan(loans.own_lgd)).any():
            raise LgdflowError(
                f"{type(self).__name__} gave an LGD that is not between 0 and 5, such as "
                f"{lgd[wrong][0]}, for {wrong.sum():,} of {len(loans):,} loans."
            )
        return lgd
