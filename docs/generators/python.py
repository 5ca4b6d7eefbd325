"""The reference page of the Python interface, from its signatures and docstrings."""

import inspect
import typing
from importlib import import_module

import lgdflow
import pandas as pd
from lgdflow import plugins

from .docstrings import declaration, describe
from .markup import anchor, table

TITLE = "Python"
OPENING = """\
This page describes the names that you can rely on in Python.
[Scripting](../guides/scripting.md#python) shows them in use, and says
[what stays stable](../guides/scripting.md#what-stays-stable).

In the signatures, `AnyPath` is a text or a `pathlib.Path`. `Floats`, `Integers` and `Flags` are
NumPy arrays of numbers, whole numbers and booleans. `Real` is one number, or an array of them."""

MODELS = {
    "lgd.frontczak_rostek": "collateral_lgd Trend",
    "lgd.jacobs": "recovery_lgd loan_lgd bond_lgd RecoveryProcess TABLE_3",
    "lgd.foreclosure": "foreclosure_boundary",
    "lgd.frye": "conditional_default_rate risk_index lgd_function frye_jacobs_lgd alternative_a",
    "lgd.earlier": "frye_2000 pykhtin tasche giese hillebrand",
    "validation.contest": "run_contest",
    "provisions.hui": "pool_provision provision_given_default Period",
    "provisions.schomburg": "CobbDouglas",
    "capital.irb": "risk_weight",
}
"""The public names in each module of `lgdflow.models`. The papers' pages name the same ones."""

FLOWS = {"lgdflow.flows.month_end": "month_end", "lgdflow.flows.schedule": "scheduled_month_end"}

PLUGIN_MEMBERS = {
    "LgdModel": "title method declared level fields ignores counts_insurance fallbacks "
    "collateral_type ranks_loans fit prepare expected in_scenario conditional explain",
    "PropertyModel": "prepare in_scenario",
    "Parameter": "low high doc monthly required usual",
    "Column": "name kind doc required low high choices",
    "Kind": "NUMBER RATE AMOUNT COUNT FLAG DATE TEXT",
    "Loans": "claim balance indexed_value senior_claims insurance interest_rate remaining_months "
    "pd stage defaulted years_in_default extra changed",
    "TapeRows": "numbers flags absent mark",
    "History": "as_of resolved series",
    "Calibration": "record default disclose",
    "Scenario": "ratio",
}
"""The public members of each class of `lgdflow.plugins`. Their other members may change."""


def sections():
    """Yield the functions, their results and errors, the flows, the models and the plug-ins."""
    public = [getattr(lgdflow, name) for name in lgdflow.__all__]
    functions = [each for each in public if not inspect.isclass(each)]
    classes = [each for each in public if inspect.isclass(each)]
    errors = [each for each in classes if issubclass(each, Exception)]
    results = dict.fromkeys([*(c for c in classes if c not in errors), *_results_of(functions)])

    yield (
        "## Functions\n\nThe examples assume that you have run `import lgdflow`, and that "
        "`lgdflow demo` has written its made-up bank into\nthe folder `demo-bank`."
    )
    rows = [
        [f"[`{f.__name__}`]({anchor(f.__name__)})", inspect.getdoc(f).partition("\n\n")[0]]
        for f in functions
    ]
    yield table(["Function", "What it does"], rows)
    yield from map(_describe, functions)

    yield (
        "## Results\n\nThe functions above return these. A result that lists keys is a "
        'plain `dict`, so you read it as `result["key"]`.\nThe others have attributes.'
    )
    yield from map(_describe, results)

    yield "## Errors"
    for error in sorted(errors, key=lambda error: len(error.__mro__)):
        yield _describe(error)
        yield f"It is a kind of {' and of '.join(f'`{b.__name__}`' for b in error.__bases__)}."

    yield (
        "## Prefect flows\n\nCall `month_end` from [a flow of your own](../guides/own-flows.md). "
        "`lgdflow serve` [deploys the other](../guides/operations.md)."
    )
    for module, name in FLOWS.items():
        yield describe(declaration(module, name))
        yield f"Import it from `{module}`."

    for module, names in MODELS.items():
        yield f"## `lgdflow.models.{module}`"
        declared = [declaration(f"lgdflow.models.{module}", name) for name in names.split()]
        yield from map(describe, declared)
        loaded = [getattr(_models(module), each.name) for each in declared if each.is_function]
        yield from (_describe(r) for r in _results_of(loaded) if r.__name__ not in names.split())

    yield (
        "## `lgdflow.plugins`\n\nThese are for writing [your own LGD model](../guides/own-model.md)"
        ". The module also offers the type `Floats`.\nOf its classes' members, only those below "
        "are public, together with `TapeRows.as_of`, which is the date of the run."
    )
    for name, members in PLUGIN_MEMBERS.items():
        yield describe(declaration(plugins.__name__, name), members.split())


def _models(module):
    """Return a module of `lgdflow.models`."""
    return import_module(f"lgdflow.models.{module}")


def _describe(defined):
    """Return the Markdown for a function or a class, with a dictionary's members as its keys."""
    text = describe(declaration(defined.__module__, defined.__name__))
    if typing.is_typeddict(defined):
        return text.replace("**Attributes**", "**Keys**")
    return text


def _results_of(functions):
    """Return lgdflow's classes that the functions return, and the classes that those hold."""
    found = {}

    def visit(annotation):
        for part in typing.get_args(annotation):
            visit(part)
        ours = inspect.isclass(annotation) and annotation.__module__.startswith("lgdflow.")
        if ours and annotation not in found:
            found[annotation] = None
            for member in _types_of(annotation).values():
                visit(member)

    for function in functions:
        visit(_types_of(function).get("return"))
    return list(found)


def _types_of(defined):
    """Return the types that a function or a class declares. Some modules import pandas late."""
    return typing.get_type_hints(defined, localns={"pd": pd})
