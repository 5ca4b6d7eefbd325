"""Lifetime ECL alone, on a run's performing property loans, so that every LGD is structural."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq
from lgdflow.cli.process import tune
from lgdflow.engine.segment_model import by_segment
from lgdflow.models.provisions.ecl import ecl_schedule
from lgdflow.schemas.loans import LOAN_RESULTS
from lgdflow.steps.stored import read_models
from lgdflow.warehouse.output import Output

tune()
run = Output(Path(sys.argv[1])).runs()[0]
models = read_models(run.folder, run.manifest.config)
batches, sample = [], []
for part in run.folder.parts(LOAN_RESULTS):
    rows = pq.read_table(part).filter(~pc.field("defaulted"))
    for model, places in by_segment(models, rows):
        if model.lgd.on_property:
            chosen = rows.take(places)
            batches.append((model, model.stored_loans(chosen)))
            names = ("pd", "expected_lgd", "balance", "interest_rate", "remaining_months")
            sample.append(np.column_stack([chosen[n].cast("float64") for n in names])[::20])
np.save(sys.argv[2], np.concatenate(sample))  # The same mix of loans, for the peer.


def lifetime(batch):
    model, loans = batch
    return model.ecl(loans, np.ones(len(loans), bool))[1]


model, loans = batches[0]
few = loans.take(np.arange(min(2000, len(loans))))
plain = ecl_schedule(
    few.pd, few.grade, few.exposure, model.severity(few), model.outlook, 400
).ecl.sum(-1)
error = np.abs(lifetime((model, few)) - plain) / np.maximum(plain, 5)  # A cent is 0.2% of 5.
count, rates = sum(len(loans) for _, loans in batches), {}
for batch in batches[:2]:  # Each segment works out its curves on first use.
    lifetime(batch)
for threads in (1, run.manifest.config.execution.workers):
    with ThreadPoolExecutor(threads) as pool:
        started = time.perf_counter()
        list(pool.map(lifetime, batches))
        rates[threads] = count / (time.perf_counter() - started)
months = float(np.concatenate([loans.remaining_months for _, loans in batches]).mean())
print(json.dumps({"rates": rates, "worst_error": float(error.max()), "mean_months": months}))
