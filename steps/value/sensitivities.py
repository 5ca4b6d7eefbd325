"""Measures the sensitivities: the provision under one change at a time, as a what-if would give it.

Each loan has just been valued under each scenario, over twelve months and over its life. So a
change of stage or of the scenarios' weights usually only picks among those losses.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from ...engine.arrays import cents
from ...engine.loans import Loans
from ...engine.prepare import repriced, tape_rows
from ...engine.segment_model import SegmentModel
from ...engine.shock import Shock
from ...engine.stages import in_override_stage, restaged
from ...engine.tape import TapeRows
from ...engine.valuation import Valuation, provision
from ...models.domain import Floats
from ..job import Job
from ..stored import models_of
from .filters import filters_mention
from .stage_overrides import active_overrides, prepare_with_overrides

PRICE_FALLS = (0.1, 0.2)
_MOVED_BY_SCENARIOS = "stage", "pd", "probation_until"
"""Each column that scenarios can change before a loan is valued has one of these in its name."""
SENSITIVITY_SUMS = pa.schema(dict.fromkeys(("position", "change", "stage_2_balance"), pa.int64()))
"""The columns of the partial sums. `position` is a case's index, and the amounts are in cents."""


class Case(NamedTuple):
    """One sensitivity: a single scenario, lower property prices, or no loan left in stage 1."""

    kind: Literal["scenario", "prices", "stage_2"]
    label: str
    models: dict[str, SegmentModel]
    """The changed model of each segment that the case can move."""


def cases(job: Job) -> list[Case]:
    """Return the sensitivities that the run will measure, such as one scenario alone, lower
    property prices, or every performing loan in stage 2.

    Only those that can move the run's kind of provision are measured. Each scenario is taken alone
    under IFRS 9 and CECL. Property prices fall by each of `PRICE_FALLS` unless the basis is the
    booked provision. Every performing loan is put in stage 2 only under IFRS 9.
    """
    config, models, found = job.config, job.once(models_of), []
    if config.provision_basis in ("ifrs9", "cecl"):
        for name in config.scenarios:
            alone = {segment: model.in_scenario(name) for segment, model in models.items()}
            found.append(Case("scenario", name, alone))
    for fall in PRICE_FALLS if config.provision_basis != "booked" else ():
        shocked = {n: replace(m, shock=Shock(-fall, -fall)) for n, m in models.items()}
        if secured := {name: model for name, model in shocked.items() if model.price_shock}:
            found.append(Case("prices", f"Property prices {fall:.0%} lower", secured))
    if config.provision_basis == "ifrs9":
        found.append(Case("stage_2", "Every performing loan in stage 2", models))
    return found


def sensitivity_sums(
    job: Job, valued: Valuation, tape: TapeRows, facts: pa.Table
) -> Iterator[dict[str, int]]:
    """Yield each sensitivity's change in provision and stage 2 balance, for one segment's loans.

    The amounts are in cents. `valued` is the valuation that was made from `tape` and `facts`.
    """
    as_run = cents(valued.model_provision).sum()
    for position, case in enumerate(job.once(cases)):
        loans, change = valued.prepared.loans, 0
        if model := case.models.get(valued.model.name):
            loans = _loans_under(job, case, model, valued, tape, facts)
            change = cents(_provision_under(case, model, valued, loans)).sum() - as_run
        in_stage_2 = cents(loans.balance[(loans.stage == 2) & ~loans.poci]).sum()
        yield {"position": position, "change": int(change), "stage_2_balance": int(in_stage_2)}


def _loans_under(
    job: Job, case: Case, model: SegmentModel, valued: Valuation, tape: TapeRows, facts: pa.Table
) -> Loans:
    """Return a segment's loans with the stages and collateral values that they would have under one
    sensitivity, such as a fall in property prices.
    """
    as_run = valued.prepared.loans
    if case.kind == "stage_2":
        return as_run.changed(stage=np.maximum(as_run.stage, 2))
    overrides = [override for _, override in active_overrides(job, model)]
    if case.kind == "scenario" and not filters_mention(overrides, _MOVED_BY_SCENARIOS):
        return in_override_stage(
            restaged(model, tape.unmarked(), as_run), valued.prepared.override_stage
        )
    changed = tape_rows(model, facts, job.as_of, tape.prices)
    if overrides:  # Their filters may now cover other loans.
        return prepare_with_overrides(job, model, changed, facts).loans
    return repriced(model, changed, valued.prepared)


def _provision_under(case: Case, model: SegmentModel, valued: Valuation, loans: Loans) -> Floats:
    """Return each loan's model provision under one sensitivity, reusing known losses if it can."""
    run, basis = valued.model, model.config.provision_basis
    if case.kind == "prices":  # The loans already carry the shock, so the run's model can serve.
        return provision(run, loans, basis)
    if case.kind == "stage_2":
        return run.weighted(run.ifrs9(loans, valued.year_ecl, valued.lifetime_ecl))
    same_pds = np.allclose(loans.pd, valued.prepared.loans.pd, rtol=1e-9, atol=0)
    if not same_pds or run.lgd_depends_on_weights:
        return provision(model, loans, basis)
    alone = [[*run.config.scenarios].index(case.label)]
    if basis == "cecl":
        return model.weighted(valued.scenario_ecl[:, alone])
    return model.weighted(
        model.ifrs9(loans, valued.year_ecl[:, alone], valued.lifetime_ecl[:, alone])
    )
