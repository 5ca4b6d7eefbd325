"""Gives the terms behind one loan's results, from the same code that valued the loan."""

from typing import Any

import numpy as np

from ..models.pairs import Pairs
from ..models.provisions.ecl import ecl_schedule
from .assessments import expected_recoveries
from .capital.inputs import UNKNOWN_SALES
from .capital.irb import explain_irb
from .loans import Loans
from .pooling import explain_pool
from .segment_model import SegmentModel

Terms = dict[str, Any]


def lgd_terms(model: SegmentModel, loan: Loans) -> Terms:
    """Return the inputs and formulas from which one loan's LGD can be worked out by hand."""
    if not np.isnan(loan.own_lgd[0]):
        return {"formula": "The tape's own expected LGD"}
    net, share = model.uncovered_part(model.with_aged_collateral(loan))
    terms = {"exposure": net.claim, **model.lgd.explain(net, model.config.quantile)}
    if model.segment.weight_by_default and not loan.defaulted[0]:
        weighted = model.given_default(net)
        given = model.lgd.explain(weighted, model.config.quantile)
        terms |= {name: value for name, value in given.items() if name.startswith("expected_")}
        terms["value_given_default"] = weighted.indexed_value
    if np.any(share < 1):
        terms |= {"cover": model.cover(loan), "times_uncovered_share": share}
    if model.effective_rate_factor != 1:
        terms["in_a_provision_times"] = model.effective_rate_factor
    if loan.defaulted[0] and model.parameters["ageing"]:
        terms["ageing"] = model.parameters["ageing"]
        if model.recovery_decay:
            terms["then"] = (
                "u − (u − LGD) × e^(−ageing × years_in_default), u = the uncovered share"
            )
        else:
            terms["aged_value"] = net.indexed_value
    if model.lgd.cures:
        terms["with_cures"] = (
            "(1 − cure_chance) × max(LGD, c) + cure_chance × c, c = cure_lgd × the uninsured share"
        )
    return _scalars(terms)


def pool_terms(model: SegmentModel, loan: Loans) -> Terms:
    """Return by name the figures and the formula behind one loan's provision under Hui et al.'s
    pool model, or {} if the loan is not provisioned that way.

    It does not apply under another basis, or to a loan that is individually assessed.
    """
    pooled = model.config.provision_basis == "pool" and loan.assessed_outcomes[0] is None
    return _scalars(explain_pool(model, loan)) if pooled else {}


def assessment_terms(model: SegmentModel, loan: Loans) -> list[Terms]:
    """Return the weight, recovery and loss of each outcome in one loan's individual assessment."""
    outcomes = Pairs.parse(loan.assessed_outcomes, loan.exchange_rate)
    owed, least = float(loan.exposure.today[0]), 0.0
    if model.config.provision_basis == "cecl":  # A recovery of write-offs is a negative loss.
        least -= float(np.nan_to_num(loan.recoverable_write_offs[0]))
    return [
        {"weight": weight, "exposure": owed, "discounted": worth, "loss": max(owed - worth, least)}
        for weight, worth in zip(outcomes.first.tolist(), outcomes.second.tolist(), strict=True)
    ]


def capital_terms(model: SegmentModel, stored: Terms, own_sales: float | None) -> Terms:
    """Return by name the figures and the formula, such as the risk weight, from which one loan's
    risk-weighted assets can be worked out by hand.
    """
    euros = (stored["group_sales"] or own_sales or 0) * (model.config.capital.eur_rate or 1)
    return _scalars(explain_irb(model, stored, euros / 1e6 if euros else UNKNOWN_SALES))


def ecl_by_month(model: SegmentModel, loan: Loans) -> list[Terms]:
    """Return one loan's expected credit loss and its factors, in a row for each scenario and month.

    The rows follow the plain monthly definition, against which the compiled sum is tested. A loan
    that is in default or assessed has only month 0.
    """
    cecl = model.config.provision_basis == "cecl"
    loan = loan.without_cancellable if cecl else loan
    severity = model.severity(loan)
    if loan.defaulted[0] or loan.assessed_outcomes[0] is not None:
        loss, months = model.ecl(loan, np.ones(1, bool))[1][..., None], range(1)
        ecl = loss - expected_recoveries(loan) if cecl else loss
        columns = {"ead": loan.exposure.today, "lgd": loss / loan.claim, "ecl": ecl}
    else:
        life = int(loan.remaining_months[0])
        months = range(1, 1 + (life if cecl or loan.stage[0] > 1 else min(life, 12)))
        terms = ecl_schedule(
            loan.pd, loan.grade, loan.exposure, severity, model.outlook, len(months)
        )
        columns = {"alive": terms.alive, "hazard": terms.hazard, "ead": terms.ead}
        columns["lgd"] = terms.loss / np.maximum(terms.ead, 1e-9)
        columns |= {"discount": terms.discount, "ecl": terms.ecl}
    whole = {name: np.broadcast_to(v, columns["ecl"].shape)[0] for name, v in columns.items()}
    return [
        {"scenario": scenario, "month": month} | {n: float(v[s, j]) for n, v in whole.items()}
        for s, scenario in enumerate(model.config.scenario_weights)
        for j, month in enumerate(months)
    ]


def _scalars(terms: Terms) -> Terms:
    """Return a copy of a dictionary with each one-element NumPy array replaced by its plain Python
    value.
    """
    return {name: np.ravel(value).tolist()[0] for name, value in terms.items()}
