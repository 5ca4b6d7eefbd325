"""Expected credit loss and overlays, by docs/method/provisions.md."""

from dataclasses import replace

from .contracts import month_lengths, opening_balances
from .lgds import provision_lgd
from .pds import yearly_pd
from .scenarios import weights
from .stages import covers


def modelled_loss(loan, scenario):
    """Return the model's ECL in one scenario: over a year in stage 1, and otherwise over life."""
    if loan.defaulted:
        return provision_lgd(loan, scenario, 0, loan.exposure) * loan.exposure
    months = list(zip(month_lengths(loan), opening_balances(loan), strict=True))
    alive, years, loss = 1, 0, 0
    for month, (length, balance) in enumerate(months[:12] if loan.stage == 1 else months, 1):
        years += length / 12
        exposure = balance + loan.accrued_interest + loan.expected_drawing
        hazard = length * (1 - (1 - yearly_pd(loan, scenario, month)) ** (1 / 12))
        lgd = provision_lgd(loan, scenario, month, exposure)
        loss += alive * hazard * lgd * exposure / (1 + loan.effective_rate) ** years
        alive *= (1 - hazard) * (1 - loan.parameters["prepayment_rate"]) ** (1 / 12)
    return loss


def scenario_loss(loan, scenario):
    """Return a loan's ECL if one scenario were certain. An assessment replaces the model."""
    if loan.assessed_outcomes:
        outcomes = loan.assessed_outcomes
        return sum(weight * max(loan.exposure - worth, 0) for weight, worth in outcomes)
    return modelled_loss(loan, scenario)


def weighted(loss, loan):
    """Return a function of the loan and a scenario, weighted over the scenarios."""
    return sum(weight * loss(loan, scenario) for scenario, weight in weights(loan).items())


def model_provision(loan):
    """Return the provision before overlays. A POCI loan's is the change since it was bought."""
    return max(weighted(scenario_loss, loan) - loan.initial_ecl, -loan.poci_discount)


def model_allowance(loan):
    """Return what that provision would be if nothing more were drawn."""
    return model_provision(replace(loan, undrawn=0))


def cecl_provision(loan):
    """Return the ECL over a loan's whole life, without what a card's holder has not yet drawn."""
    cancellable = loan.segment["asset_class"] == "qrre"
    for_life = replace(loan, stage=2, undrawn=0 if cancellable else loan.undrawn)
    return weighted(scenario_loss, for_life)


def overlay_shares(overlay, results):
    """Return an overlay's amount by loan. A loan with a negative provision takes none of it."""
    key = overlay.get("share_by", "model_provision")
    sizes = {
        loan_id: getattr(result, key)
        for loan_id, result in results.items()
        if covers(overlay, result.loan) and getattr(result, key) > 0
    }
    rate = overlay["uplift"] if "uplift" in overlay else overlay["amount"] / sum(sizes.values())
    return {loan_id: rate * size for loan_id, size in sizes.items()}
