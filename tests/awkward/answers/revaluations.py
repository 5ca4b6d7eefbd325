"""The book valued again with one thing changed: the sensitivities, and the bridge in default."""

from dataclasses import replace
from itertools import pairwise

from ..settings import settings
from .collateral import claims_ahead
from .lgds import expected_lgd, on_property
from .provisions import model_provision, modelled_loss, scenario_loss, weighted
from .results import results
from .stages import staged
from .totals import total


def sensitivities(month):
    """Return each sensitivity by its label. Loans are staged again, and overlays are held."""
    as_run = results(month).values()
    changes = {name: _in_one_scenario(name) for name in settings(month)["scenarios"]} | {
        "Property prices 10% lower": with_prices_lower(0.1),
        "Property prices 20% lower": with_prices_lower(0.2),
        "Every performing loan in stage 2": lambda loan: replace(loan, stage=max(loan.stage, 2)),
    }
    found = {}
    for label, change in changes.items():
        loans = [change(result.loan) for result in as_run]
        provision = sum(map(model_provision, loans)) + total(as_run, "overlay")
        found[label] = {
            "provision": provision,
            "change": provision - total(as_run, "provision"),
            "stage_2_balance": sum(x.balance for x in loans if x.stage == 2 and not x.poci),
        }
    return found


def _in_one_scenario(name):
    def change(loan):
        certain = {name: loan.settings["scenarios"][name] | {"weight": 1}}
        return staged(replace(loan, settings=loan.settings | {"scenarios": certain}))

    return change


def with_prices_lower(fall):
    def change(loan):
        value, ahead = (1 - fall) * loan.indexed_value, claims_ahead(loan.assets, fall)
        return (
            replace(loan, indexed_value=value, senior_claims=ahead) if on_property(loan) else loan
        )

    return change


def cost_of_change(month, change):
    """Return what a change to the property loans adds to PD × expected LGD × EAD."""
    return sum(
        (1 if r.defaulted else r.loan.pd) * (expected_lgd(change(r.loan)) - r.expected_lgd) * r.ead
        for r in results(month).values()
        if on_property(r.loan)
    )


def with_sale_delayed(loan):
    """Return the loan as it would be if a forced sale took six months longer."""
    longer = loan.parameters | {"liquidation_years": loan.parameters["liquidation_years"] + 0.5}
    longer["delay"] = 0.5
    segments = {loan.row["segment"]: loan.segment | {"parameters": longer}}
    return replace(loan, settings=loan.settings | {"segments": segments})


def scenario_ecl(month, scenario):
    """Return the book's provision before overlays in one scenario, at the run's own stages."""
    loans = [result.loan for result in results(month).values()]
    return sum(scenario_loss(loan, scenario) - loan.initial_ecl for loan in loans)


def bridge(in_default):
    """Return the steps from some defaulted loans' provisions to their Basel expected loss."""
    levels = {
        "provision": lambda r: r.provision,
        "overlays": lambda r: r.model_provision,
        "basis": lambda r: r.model_provision,
        "poci": lambda r: weighted(scenario_loss, r.loan),
        "assessments": lambda r: weighted(modelled_loss, r.loan),
        "scenarios": lambda r: modelled_loss(r.loan, None),
        "discounting": lambda r: r.expected_lgd * r.loan.exposure,
        "exposure": lambda r: r.expected_lgd * r.ead,
        "supervisory_lgd": lambda r: r.basel_el,
    }
    amounts = {step: sum(map(level, in_default)) for step, level in levels.items()}
    steps = {step: amounts[step] - amounts[earlier] for earlier, step in pairwise(amounts)}
    return {"provision": amounts["provision"], **steps, "basel_el": amounts["supervisory_lgd"]}
