"""Writes the reference pages from the declarations that the code itself uses."""

import json
import math
import typing
from pathlib import Path

from lgdflow.engine.fallbacks import all_fallbacks
from lgdflow.engine.lgd import BUILT_IN
from lgdflow.readers.scenarios import SCENARIO_FILE
from lgdflow.schemas import adjustments, config, inputs, sources, staging
from lgdflow.schemas.economy import MEASURES
from lgdflow.schemas.key_docs import meaning_of
from lgdflow.schemas.loan_view import loan_view
from lgdflow.schemas.loans import LOAN_RESULTS
from lgdflow.schemas.parameters import COMMON_PARAMETERS
from lgdflow.schemas.results import DERIVED, RESULTS, RUNS
from lgdflow.schemas.tape import REPORTING_DATE, TAPE

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by `make docs`. Change the declarations, not this page. -->"

CONFIGURATION = """\
A project is one TOML file. Paths are relative to it, and an unknown key is an error that names the
known ones. `lgdflow init` writes a short example, and `lgdflow demo` a full one. Wherever a
table describes a file, a bare path will do: `workouts = "workouts.csv"`."""
DICTIONARY = """\
These are the views of `warehouse.duckdb`, with the comments that they carry there. Each shows every
month's current run, and its twin `all_<view>` shows every run. All begin with `run_id` and `as_of`.
Rates are fractions. The tables behind them, in the schema `store`, are not a public interface."""
FIELDS = """\
The columns of each input, under our names. [Inputs](../guides/inputs.md) says how
to map yours to them, and [checks](../method/checks.md) how doubts are raised."""

SECTIONS = {
    "Top level": config.Config,
    "Any file": sources.Source,
    "Any table, such as `collateral`, `workouts` or `pd_curves`": sources.TableSource,
    "`lookups` of a table": sources.Lookup,
    "`[tape]`": sources.TapeSource,
    "`[exchange_rates]`": sources.RatesSource,
    "`[series.NAME]`": sources.SeriesSource,
    "`[scenarios.NAME]`": sources.ScenarioSource,
    "`[segments.NAME]`": config.Segment,
    "`[segments.NAME.series]`": config.SegmentSeries,
    "Any overlay or stage override": adjustments.Adjustment,
    "`[[overlays]]`": adjustments.Overlay,
    "`[[stage_overrides]]`": adjustments.StageOverride,
    "`[default]`": staging.DefaultRules,
    "`[staging]`": staging.Staging,
    "`[capital]`": config.Capital,
    "`[journal]`": config.Journal,
    "`[report]`": config.Report,
    "`[execution]`": config.Execution,
    "`[schedule]`": config.Schedule,
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in choices(part)]


def keys(model):
    rows = []
    for name, field in model.model_fields.items():
        if name not in model.__base__.model_fields and (meaning := meaning_of(model, name)):
            default = "required" if field.is_required() else ""
            if not default and field.default not in (None, [], {}, staging.SegmentStaging()):
                default = f"`{json.dumps(field.default)}`"
            listed = ", ".join(f"`{choice}`" for choice in choices(field.annotation))
            rows.append(
                [
                    f"`{name}`",
                    default,
                    " ".join(meaning.split()) + f" Values: {listed}." * bool(listed),
                ]
            )
    return table(["Key", "Default", "Meaning"], rows)


def usual(bounds):
    return "" if math.isinf(bounds[1]) else f"{bounds[0]:.3g} to {bounds[1]:.3g}"


def doubts(column):
    """The first sentence of each warning."""
    found = (doubt.message.format(column.name, "").split(". ")[0] for doubt in column.doubts)
    return "; ".join(dict.fromkeys(words.rstrip(".") for words in found))


def configuration():
    for title, model in SECTIONS.items():
        inherits = issubclass(model, sources.Source) and model is not sources.Source
        yield f"## {title}\n\n" + "The keys of any file, and:\n\n" * inherits + keys(model)
    declared = {name: m.declared for name, m in BUILT_IN.items()} | {"all": COMMON_PARAMETERS}
    rows = [
        [f"`{name}`", model, f"{p.low:g} to {p.high:g}", usual(p.usual), p.doc]
        for model, parameters in declared.items()
        for name, p in parameters.items()
    ]
    yield (
        "## `[segments.NAME.parameters]`\n\nA pinned value holds for every region and seniority. "
        "[The method](../method/lgd.md) says how the others are found. Outside the usual "
        "range, a value gives a warning.\n\n"
        + table(["Parameter", "Model", "Range", "Usual", "Meaning"], rows)
    )


def fields():
    fallbacks = all_fallbacks({c: v for m in BUILT_IN.values() for c, v in m.fallbacks.items()})
    for t in (
        TAPE.plus(REPORTING_DATE, *(f for model in BUILT_IN.values() for f in model.fields)),
        inputs.COLLATERAL,
        inputs.WORKOUTS,
        inputs.CASH_FLOWS,
        inputs.WRITE_OFFS,
        inputs.REPAYMENT_PLANS,
        inputs.ASSESSMENTS,
        inputs.PD_CURVES,
        inputs.TRANSITIONS,
        inputs.CONTROL_TOTALS,
        SCENARIO_FILE,
    ):
        rows = [
            [
                f"`{c.name}`",
                c.kind.label + ", required" * c.required,
                c.doc + f" One of: {', '.join(c.choices)}." * bool(c.choices),
                doubts(c) if t.name in ("tape", "workouts") else "",
            ]
            for c in t.columns
        ]
        yield f"## {t.name}\n\n{t.doc}\n\n" + table(
            ["Field", "Type", "Meaning", "Doubted if"], rows
        )
    rows = [
        [
            f"`{name}`",
            "A level above 0" if m.level else "A fraction",
            usual(m.usual),
            usual((1 / m.yearly_factor, m.yearly_factor)),
        ]
        for name, m in MEASURES.items()
    ]
    yield (
        "## Series and scenario variables\n\nA value outside what is usual gives a warning.\n\n"
        + table(["Part", "Is", "Usual median", "Usual ratio within a year"], rows)
    )
    yield (
        "## Fallbacks\n\nEach is marked in `loan_results.fallbacks`, counted in `findings` and "
        "shown "
        "in the report. An empty flag means no, except that a card's undrawn amount is "
        "cancellable. "
        "An empty `undrawn`, `senior_claims` or `insurance` is zero, and an empty `seniority` is "
        "`loan`.\n\n"
        + table(
            ["Code", "Severity", "What is done"], [[f"`{c}`", *v] for c, v in fallbacks.items()]
        )
    )


def dictionary():
    for t in (RUNS, loan_view(), *RESULTS, *DERIVED):
        own = [c for c in t.columns if t.name != "loans" or c not in LOAN_RESULTS.columns]
        rows = [[f"`{c.name}`", c.kind.sql, c.doc] for c in own]
        yield f"## {t.name}\n\n{t.doc}\n\n" + table(["Column", "Type", "Meaning"], rows)


def pages():
    return {
        DOCS / "reference" / name: "\n\n".join([f"# {title}", NOTICE, opening, *sections]) + "\n"
        for name, title, opening, sections in (
            ("configuration.md", "Configuration", CONFIGURATION, configuration()),
            ("fields.md", "Fields and fallbacks", FIELDS, fields()),
            ("data-dictionary.md", "Data dictionary", DICTIONARY, dictionary()),
        )
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
