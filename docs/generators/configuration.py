"""The reference page of the configuration's tables and their keys."""

import json
import textwrap
import typing

from lgdflow.engine.lgd import BUILT_IN
from lgdflow.schemas import accounts, adjustments, config, sources, staging
from lgdflow.schemas.key_docs import meaning_of
from lgdflow.schemas.parameters import COMMON_PARAMETERS
from pydantic import BaseModel

from .markup import anchor, code_list, table, usual_range

TITLE = "Configuration"
OPENING = """\
A project is configured by one TOML file, usually `lgdflow.toml`. This page lists every key that
each of its tables takes. `lgdflow init` writes a short example, and `lgdflow demo` a full one.

Paths are relative to the configuration file. An unknown key is an error that names the known ones.
Wherever a table describes a file, you can give a bare path instead, as in
`workouts = "workouts.csv"`."""

SECTIONS = {
    config.Config: "Top level",
    sources.Source: "Any file",
    sources.TableSource: "Any table, such as `collateral`, `workouts` or `pd_curves`",
    sources.Lookup: "`lookups` of a table",
    sources.TapeSource: "`[tape]`",
    sources.RatesSource: "`[exchange_rates]`",
    sources.SeriesSource: "`[series.NAME]`",
    sources.ScenarioSource: "`[scenarios.NAME]`",
    config.Segment: "`[segments.NAME]`",
    config.SegmentSeries: "`[segments.NAME.series]`",
    staging.SegmentStaging: "`[segments.NAME.staging]`",
    adjustments.Adjustment: "Any overlay or stage override",
    adjustments.Overlay: "`[[overlays]]`",
    adjustments.StageOverride: "`[[stage_overrides]]`",
    adjustments.Acknowledgement: "`[[acknowledgements]]`",
    staging.DefaultRules: "`[default]`",
    staging.Staging: "`[staging]`",
    config.Capital: "`[capital]`",
    accounts.Journal: "`[journal]`",
    accounts.LedgerSource: "`[ledger]`",
    config.Report: "`[report]`",
    config.Execution: "`[execution]`",
    config.Schedule: "`[schedule]`",
}
"""The heading of each table's section, by the class that declares the table."""

REFUSED_KEYS = {sources.Lookup: {"derived"}}
"""The keys that a table inherits, but that its own validation refuses."""

_PARAMETERS = "`[segments.NAME.parameters]`"


def sections():
    """Yield a section for each table of the configuration, and one for the parameters."""
    for settings, heading in SECTIONS.items():
        keys = [key for key in settings.model_fields if key not in REFUSED_KEYS.get(settings, ())]
        owners = {key: _owner(settings, key) for key in keys}
        parts = [f"## {heading}"]
        if own := [_row(settings, key) for key in keys if owners[key] is settings]:
            parts.append(table(["Key", "Default", "Meaning"], own))
        for owner in dict.fromkeys(o for o in owners.values() if o is not settings):
            inherited = code_list(key for key in keys if owners[key] is owner)
            opening = "It also takes" if own else "It takes"
            listed = textwrap.fill(f"{inherited}.", 120)
            parts.append(f"{opening} these keys of {_link(owner)}:\n{listed}")
        yield "\n\n".join(parts)
    yield _parameters_section()


def tables_in(annotation):
    """Return the tables of settings that a key's type holds, within any list or dictionary."""
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [found for part in typing.get_args(annotation) for found in tables_in(part)]


def _owner(settings, key):
    """Return the table in whose section a key is explained."""
    if settings is staging.SegmentStaging:
        return staging.Staging
    return next(base for base in settings.__mro__ if key in vars(base).get("__annotations__", {}))


def _link(settings):
    """Return a link to a table's section."""
    heading = SECTIONS[settings]
    return f"[{heading.partition(',')[0].replace('Any', 'any')}]({anchor(heading)})"


def _row(settings, key):
    """Return a key's row: its name, its default and its meaning."""
    field, meaning = settings.model_fields[key], [meaning_of(settings, key)]
    if choices := _choices(field.annotation):
        meaning.append(f"Values: {code_list(choices)}.")
    if inner := [found for found in tables_in(field.annotation) if found in SECTIONS]:
        meaning.append(f"See the keys of {_link(inner[0])}.")
    if (settings, key) == (config.Segment, "parameters"):
        meaning.append(f"See [{_PARAMETERS}]({anchor(_PARAMETERS)}).")
    if field.is_required():
        default = "required"
    elif field.default in (None, [], {}) or isinstance(field.default, BaseModel):
        default = ""
    else:
        default = f"`{json.dumps(field.default)}`"
    return [f"`{key}`", default, " ".join(meaning)]


def _choices(annotation):
    """Return the values to which a key's type limits it, if it does."""
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]


def _parameters_section():
    """Return the section that lists every built-in model's parameters."""
    declared = {name: m.declared for name, m in BUILT_IN.items()} | {"all": COMMON_PARAMETERS}
    rows = [
        [f"`{name}`", model, f"{p.low:g} to {p.high:g}", usual_range(p.usual), p.doc]
        for model, parameters in declared.items()
        for name, p in parameters.items()
    ]
    return (
        f"## {_PARAMETERS}\n\n"
        "A parameter that you give here is pinned: it is never calibrated, and it holds for every "
        "region and seniority.\n[The method](../method/lgd.md) says how the other parameters are "
        "found. A value outside the usual range gives a warning.\n\n"
        + table(["Parameter", "Model", "Range", "Usual", "Meaning"], rows)
    )
