"""Copies the models and headline figures of earlier runs into this run's inputs."""

import json
import shutil

from ...models.months import month_end
from ...schemas.config import Config
from ...schemas.earlier import REUSED_FROM, TREND
from ...schemas.errors import InputError
from ...schemas.inputs import SCENARIO_PATHS, STORED_CURVES
from ...schemas.parameters import PARAMETERS
from ...schemas.summaries import CAPITAL_SUMMARY
from ...warehouse.folder import write_rows
from ...warehouse.manifest import MANIFEST, StoredRun
from ..graph import Step, inputs
from ..job import Job
from ..stored import PREVIOUS

_FITTED_UNDER = {
    "ageing_of": "ageing",
    "margin": "margin_estimation",
    "margin_confidence": "margin_estimation",
}
"""The settings of a segment that decide how a parameter is fitted, each with that parameter."""


def carry_models(job: Job) -> None:
    """Copy into this run's folder the previous run's fitted models, recent months' headline
    figures, and an approved run's parameters if this run reuses them.

    The headline figures are those of the eleven months before this one. The model is the previous
    run's parameters, scenario paths and PD curves, with its summary and manifest.
    """
    recent = [
        run for run in job.previous_runs.earlier if run.manifest.as_of > month_end(job.as_of, -12)
    ]
    trend = []
    for run in recent:
        run.require_intact(*run.folder.parts(CAPITAL_SUMMARY))
        summary = run.folder.results(CAPITAL_SUMMARY)[0] | {"month": run.manifest.as_of}
        trend.append({name: summary[name] for name in TREND.names})
    write_rows(job.folder.input(TREND), TREND, trend)

    for previous in job.previous_runs.earlier[-1:]:
        folder = previous.folder
        model = [*folder.parts(PARAMETERS), folder.input(SCENARIO_PATHS)]
        model += [
            *folder.parts(CAPITAL_SUMMARY),
            *filter(folder.has, [folder.input(STORED_CURVES)]),
        ]
        previous.require_intact(*model)
        for path in (*model, folder.root / MANIFEST):
            copy = job.folder.previous.root / path.relative_to(folder.root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    if job.previous_runs.reused is not None:
        reuse_calibration(job, job.previous_runs.reused)


def reuse_calibration(job: Job, run: StoredRun) -> None:
    """Copy an earlier run's parameters into this run's inputs, marked with their month."""
    run.require_intact(*run.folder.parts(PARAMETERS))
    require_same_methods(job.config, run.manifest.config)
    note = f"Reused from {run.manifest.as_of:%Y-%m}"
    rows = [row | {"note": note} for row in run.folder.results(PARAMETERS)]
    write_rows(job.folder.input(PARAMETERS), PARAMETERS, rows)
    write_rows(job.folder.input(REUSED_FROM), REUSED_FROM, [{"month": run.manifest.as_of}])


def require_same_methods(config: Config, approved: Config) -> None:
    """Raise an error if a parameter would be reused under a setting that changes its meaning."""
    for name in config.segments.keys() & approved.segments.keys():
        now, then = config.segments[name], approved.segments[name]
        for setting, parameter in _FITTED_UNDER.items():
            was = getattr(then, setting)
            if getattr(now, setting) != was and parameter not in now.parameters:
                raise InputError(
                    f"segments.{name}.{setting}: the calibration that is reused fitted {parameter} "
                    f"with {setting} = {json.dumps(was)}. Keep that setting as it was, pin "
                    f"{parameter}, or calibrate afresh."
                )


CARRY_MODELS = Step(
    "Carry earlier runs' models forward",
    carry_models,
    leaves=[*inputs(TREND, PARAMETERS, REUSED_FROM), PREVIOUS],
)
