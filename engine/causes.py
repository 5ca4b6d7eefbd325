"""Names the changes in settings and parameters behind a segment's `parameters` driver.

Each change is made alone to the previous run's model, and the loans are valued again to measure its
effect.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ..schemas.sources import Settings
from .look_back import Continuing, TwoMonths, look_back, settings_changed
from .segment_model import SegmentModel
from .valuation import provision

LEAST_SHARE = 0.1
"""The share of the whole change that a cause must exceed to be named."""


def main_causes(months: TwoMonths, loans: Continuing, facts: pa.Table, change: float) -> list[str]:
    """Return phrases that name the changes to a model that most moved a segment's provision.

    There are at most three, and the largest comes first. `loans` are those of one segment, and
    `change` is how far the `parameters` driver moved their provision. `facts` are the same loans'
    facts under today's rules of default.
    """
    (name, _), *_ = Counter(loans.then["segment"].to_pylist()).most_common()
    old, new = months.previous.models[name], months.today.models[loans.now["segment"][0].as_py()]
    if old.segment.lgd_model in months.replaced:
        return ["a new version of the LGD model"]
    if settings_changed(months, loans, "lgd_model").all():
        return [f"the change from the LGD model {old.segment.lgd_model} to {new.segment.lgd_model}"]
    methods = (*new.lgd.options, "ageing_of")
    if options := [name for name in methods if settings_changed(months, loans, name).all()]:
        return [f"the change of {' and '.join(options)}"]

    def total(model: SegmentModel, these: Continuing) -> float:
        models = {**months.previous.models, name: model}
        tried = replace(months, previous=replace(months.previous, models=models))
        basis = months.today.config.provision_basis
        return sum(float(provision(s.model, s.new, basis).sum()) for s in look_back(tried, these))

    base = total(old, loans)
    effects = {words: total(model, loans) - base for words, model in _single_changes(old, new)}
    redefined = _changed_settings("default", old.config.default, new.config.default)
    if redefined := redefined + _changed_settings("staging", old.staging, new.staging):
        staged = _with_settings(
            old, {"staging": new.config.staging}, {"staging": new.segment.staging}
        )
        effects[" and ".join(redefined)] = total(staged, loans._replace(facts=facts)) - base
    rest = change - sum(effects.values())
    if abs(rest) > abs(change) / 2 and (others := _other_changes(months, loans)):
        effects[others] = rest
    ranked = sorted(effects, key=lambda words: -effects[words] * np.sign(change))
    named = [words for words in ranked[:3] if effects[words] * change > LEAST_SHARE * change**2]
    return named or ["several changes together"]


def _single_changes(old: SegmentModel, new: SegmentModel) -> Iterator[tuple[str, SegmentModel]]:
    """For each parameter or setting that differs between a segment's old and new models, yield a
    description of the change and a copy of the old model with only that change.
    """
    for name in old.parameters.changed_in(new.parameters):
        before, after = old.parameters.get(name), new.parameters.get(name)
        whole = f"{before:.3g}" != f"{after:.3g}" and np.isfinite(before + after)
        words = f"{name} from {before:.3g} to {after:.3g}" if whole else name
        yield words, replace(old, parameters=old.parameters.with_values_from(name, new.parameters))
    outlook = {name: getattr(new.config, name) for name in ("scenarios", "reversion_months")}
    if (_with_settings(old, outlook, {}).config, list(old.paths)) != (old.config, list(new.paths)):
        # Curves by scenario go with their scenarios.
        curves = new.curves if any(row["scenario"] for row in old.curves) else old.curves
        yield (
            "the scenarios and their weights",
            replace(_with_settings(old, outlook, {}), paths=new.paths, curves=curves),
        )
    if list(old.curves) != list(new.curves) and [*old.config.scenarios] == [*new.config.scenarios]:
        yield "the PD curves", replace(old, curves=new.curves)
    for name in ("draws_in_default", "lgd_follows_scenarios", "collateral_type"):
        if (value := getattr(new.segment, name)) != getattr(old.segment, name):
            yield name, _with_settings(old, {}, {name: value})


def _with_settings(
    model: SegmentModel, top: dict[str, Any], of_segment: dict[str, Any]
) -> SegmentModel:
    """Return a copy of a segment's model with some settings of its configuration replaced, both
    bank-wide ones and the segment's own.
    """
    segments = model.config.segments | {model.name: model.segment.model_copy(update=of_segment)}
    return replace(model, config=model.config.model_copy(update=top | {"segments": segments}))


def _changed_settings(table: str, old: Settings, new: Settings) -> list[str]:
    """Return the dotted names of the settings that differ between two versions of a table."""
    return [f"{table}.{key}" for key, value in new if value != getattr(old, key)]


def _other_changes(months: TwoMonths, loans: Continuing) -> str:
    """Return a phrase that lists what else changed between two runs, to explain a movement in
    provision that no changed model parameter accounts for.

    Those are a change of series, a new release, and loans that changed segment.
    """
    found = [
        name
        for name in ("series", "scenario_prices")
        if settings_changed(months, loans, name).any()
    ]
    if months.upgraded:
        found.append("the corrections of a new release of the software")
    if loans.then["segment"] != loans.now["segment"]:
        found.append("loans that came from another segment")
    return " or ".join(found)
