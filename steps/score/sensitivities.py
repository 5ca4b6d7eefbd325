"""The provision under one change at a time, as a what-if would give it.

The run has valued most loans under each scenario and over their lives already. Only the others are
valued again.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...engine.arrays import cents, cents_of, taken
from ...engine.calibration.history import History
from ...engine.prepare import tape_rows
from ...engine.segment_model import SegmentModel, by_segment
from ...engine.shock import Shock
from ...engine.stages import restaged
from ...engine.tape import TapeRows
from ...engine.valuation import provision
from ...models.domain import Integers
from ...schemas.loans import LOAN_RESULTS
from ...schemas.summaries import SENSITIVITIES
from ...warehouse.duck import fetch
from ...warehouse.folder import write_rows
from ..graph import Step, results
from ..job import Job
from ..partition import Partition, partitions
from ..stored import HISTORIES, MODELS, models_of, read_histories
from .facts import FACTS, read_facts
from .prepare import PREPARED, live_overrides, prepare_rows, read_prepared

PRICE_FALLS = (0.1, 0.2)
_ALL_IN_STAGE_2 = "stage_2", "Every performing loan in stage 2"
_AS_RUN = """
    SELECT segment, sum(model_provision) AS provision, sum(overlay) AS overlay,
           sum(if(stage = 2 AND NOT poci, balance, 0)) AS stage_2 FROM {} GROUP BY ALL"""


class Case(NamedTuple):
    kind: str
    label: str
    models: dict[str, SegmentModel]
    """Of the segments that it can change."""


def measure_sensitivities(job: Job) -> None:
    cases, histories = list(_cases(job)), read_histories(job)
    with ThreadPoolExecutor(job.config.execution.workers) as threads:
        totals = Counter[tuple[int, str]]()
        for part in threads.map(
            partial(_totals, job, histories, cases), partitions(job) if cases else []
        ):
            totals.update(part)
    with job.connect() as connection:
        stored = fetch(connection, _AS_RUN.format(job.folder.scan(LOAN_RESULTS)))
    rows = []
    for number, case in enumerate(cases):
        provided, in_stage_2 = (
            Decimal(totals[number, name]).scaleb(-2)
            + sum(r[name] for r in stored if r["segment"] not in case.models)
            for name in ("provision", "stage_2")
        )
        row = {
            "position": number,
            "kind": case.kind,
            "label": case.label,
            "stage_2_balance": in_stage_2,
        }
        row["change"] = provided - sum(r["provision"] for r in stored)
        rows.append(row | {"provision": provided + sum(r["overlay"] for r in stored)})
    write_rows(job.folder.result(SENSITIVITIES), SENSITIVITIES, rows)


def _cases(job: Job) -> Iterator[Case]:
    config, models = job.config, models_of(job)
    for name in config.scenarios if config.provision_basis in ("ifrs9", "cecl") else ():
        alone = config.model_copy(
            update={"scenarios": {name: config.scenarios[name].model_copy(update={"weight": 1.0})}}
        )
        yield Case(
            "scenario",
            name,
            {
                segment: replace(
                    m, config=alone, curves=[c for c in m.curves if c["scenario"] in (None, name)]
                )
                for segment, m in models.items()
            },
        )
    for fall in PRICE_FALLS if config.provision_basis != "booked" else ():
        shocked = {n: replace(m, shock=Shock(-fall, -fall)) for n, m in models.items()}
        if secured := {name: model for name, model in shocked.items() if model.price_shock}:
            yield Case("prices", f"Property prices {fall:.0%} lower", secured)
    if config.provision_basis == "ifrs9":
        yield Case(*_ALL_IN_STAGE_2, models)


def _tapes(
    job: Job, histories: Mapping[str, History], cases: list[Case], part: Partition
) -> Iterator[tuple[Integers, dict[int, tuple[SegmentModel, TapeRows]]]]:
    """Each segment's places in the partition and, by the number of a case, its model and rows."""
    facts = read_facts(job, part)
    for name, places in ((m.name, places) for m, places in by_segment(job.once(models_of), facts)):
        models = {n: case.models[name] for n, case in enumerate(cases) if name in case.models}
        if models:
            rows, prices = taken(facts, places), histories[name].prices
            yield places, {n: (m, tape_rows(m, rows, job.as_of, prices)) for n, m in models.items()}


def _totals(
    job: Job, histories: Mapping[str, History], cases: list[Case], part: Partition
) -> Counter[tuple[int, str]]:
    """In cents, by case."""
    totals, stored = Counter[tuple[int, str]](), _stored(job, part)
    for places, tapes in _tapes(job, histories, cases, part):
        found = read_prepared(job, part, next(iter(tapes.values()))[0].name)
        assert found
        as_run = found[1].loans
        for number, (model, tape) in tapes.items():
            case = cases[number]
            if case.kind == "stage_2":
                loans = as_run.changed(stage=np.maximum(as_run.stage, 2))
                same = ~(loans.cancellable & (loans.expected_drawing > 0))
            elif case.kind == "scenario" and not (model.curves or live_overrides(job, model)):
                loans = restaged(model, tape, as_run)
                same = loans.stage == as_run.stage
            else:
                loans = prepare_rows(job, part, places, model, tape).loans
                same = np.zeros(len(loans), bool)
            if (same := same & ~loans.poci).any():
                totals[number, "provision"] += int(
                    stored[case.kind, case.label][places[same]].sum()
                )
            if not same.all():
                again = provision(model, loans.take(~same), job.config.provision_basis)
                totals[number, "provision"] += int(cents(again).sum())
            in_stage_2 = (loans.stage == 2) & ~loans.poci
            totals[number, "stage_2"] += int(cents(loans.balance[in_stage_2]).sum())
    return totals


def _stored(job: Job, part: Partition) -> dict[tuple[str, str], Integers]:
    """By the kind and label of a case, what the run found for each loan that it leaves as it is."""
    path, names = job.folder.result(LOAN_RESULTS, part.name), [*job.config.scenario_weights]
    rows = pq.ParquetFile(path).read(["cecl_provision", "scenario_ecl"])
    ecl = cents_of(pc.list_flatten(rows["scenario_ecl"])).reshape(len(rows), -1)
    by_scenario = {("scenario", name): ecl[:, at] for at, name in enumerate(names)}
    return by_scenario | {_ALL_IN_STAGE_2: cents_of(rows["cecl_provision"])}


SENSITISE = Step(
    "Measure the sensitivities",
    measure_sensitivities,
    needs=[PREPARED, *FACTS, *HISTORIES, *MODELS, *results(LOAN_RESULTS)],
    leaves=results(SENSITIVITIES),
)
