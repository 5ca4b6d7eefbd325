"""The provision under one change at a time: each loan is prepared and valued as in a what-if."""

from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import numpy as np

from ...engine.arrays import cents
from ...engine.calibration.history import History
from ...engine.loans import Loans
from ...engine.pooling import Keyed, add_up, pool_rows, pool_sums
from ...engine.prepare import tape_rows
from ...engine.segment_model import SegmentModel, by_segment
from ...engine.shock import Shock
from ...engine.valuation import provision
from ...schemas.loans import LOAN_RESULTS, POOLS
from ...schemas.summaries import SENSITIVITIES
from ...warehouse.duck import fetch
from ...warehouse.folder import write_rows
from ..graph import Step, results
from ..job import Job
from ..partition import Partition, partitions
from ..stored import HISTORIES, MODELS, models_of, read_histories
from .facts import FACTS, read_facts
from .pools import BLOCK
from .prepare import prepare_rows

PRICE_FALLS = (0.1, 0.2)
_AS_RUN = """
    SELECT segment, sum(model_provision) AS provision, sum(overlay) AS overlay,
           sum(if(stage = 2 AND NOT poci, balance, 0)) AS stage_2 FROM {} GROUP BY ALL"""


class Case(NamedTuple):
    kind: str
    label: str
    models: dict[str, SegmentModel]
    """Of the segments that it can change."""


def measure_sensitivities(job: Job) -> None:
    cases, histories, blocks = list(_cases(job)), read_histories(job), partitions(job, BLOCK)
    with ThreadPoolExecutor(job.config.execution.workers) as threads:
        if job.config.provision_basis == "pool":
            _form_pools(
                cases, list(threads.map(partial(_pool_sums, job, histories, cases), blocks))
            )
        totals = Counter[tuple[int, str]]()
        for part in threads.map(partial(_totals, job, histories, cases), blocks if cases else []):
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
        yield Case("stage_2", "Every performing loan in stage 2", models)


def _loans(
    job: Job, histories: Mapping[str, History], cases: list[Case], block: Partition
) -> Iterator[tuple[int, SegmentModel, Loans]]:
    facts = read_facts(job, block)
    for name, places in ((m.name, places) for m, places in by_segment(models_of(job), facts)):
        rows = facts.take(places)
        for number, model in ((n, c.models[name]) for n, c in enumerate(cases) if name in c.models):
            tape = tape_rows(model, rows, job.as_of, histories[name].prices)
            loans = prepare_rows(job, block, places, model, tape).loans
            lifetime = cases[number].kind == "stage_2"
            yield number, model, loans.changed(stage=np.maximum(loans.stage, 1 + lifetime))


def _pool_sums(
    job: Job, histories: Mapping[str, History], cases: list[Case], block: Partition
) -> dict[tuple[int, str], Keyed]:
    found = {
        (n, m.name): pool_sums(m, loans) for n, m, loans in _loans(job, histories, cases, block)
    }
    return {key: add_up(sums) for key, sums in found.items() if sums}


def _form_pools(cases: list[Case], blocks: list[dict[tuple[int, str], Keyed]]) -> None:
    for number, name in {key for block in blocks for key in block}:
        model, sums = (
            cases[number].models[name],
            [b[number, name] for b in blocks if (number, name) in b],
        )
        cases[number].models[name] = replace(model, pools=pool_rows(model, sums))


def _totals(
    job: Job, histories: Mapping[str, History], cases: list[Case], block: Partition
) -> Counter[tuple[int, str]]:
    """In cents, by case."""
    totals = Counter[tuple[int, str]]()
    for number, model, loans in _loans(job, histories, cases, block):
        totals[number, "provision"] += int(
            cents(provision(model, loans, job.config.provision_basis)).sum()
        )
        totals[number, "stage_2"] += int(
            cents(loans.balance[(loans.stage == 2) & ~loans.poci]).sum()
        )
    return totals


SENSITISE = Step(
    "Measure the sensitivities",
    measure_sensitivities,
    needs=[*FACTS, *HISTORIES, *MODELS, *results(POOLS, LOAN_RESULTS)],
    leaves=results(SENSITIVITIES),
)
