"""Works out every LGD of each loan, and the downturn LGD that capital takes."""

from typing import NamedTuple

import numpy as np

from ..models.capital import irb
from ..models.domain import Floats
from ..models.lgd.frye import frye_jacobs_lgd
from ..models.lgd.supervisory import add_on, us_mapping
from .capital.inputs import CapitalInputs
from .loans import Loans
from .segment_model import SegmentModel


class Lgds(NamedTuple):
    """Each loan's LGD by every method, as columns of `loan_results`, or NaN if one gives none."""

    expected_lgd: Floats
    long_run_lgd: Floats
    conditional_lgd: Floats
    conditional_unfloored_lgd: Floats
    frye_jacobs_lgd: Floats
    observed_lgd: Floats
    add_on_lgd: Floats
    reference_value_lgd: Floats
    us_mapping_lgd: Floats
    downturn_lgd: Floats
    price_fall_lgd: Floats
    delay_lgd: Floats
    lgd_delta: Floats
    lgd_tau: Floats


def all_lgds(
    model: SegmentModel, loans: Loans, given: CapitalInputs, *, shocks: bool = True
) -> Lgds:
    """Return each loan's expected, long-run and downturn LGDs, and their sensitivities.

    The downturn LGD is the highest of the expected LGD, the long-run LGD and those of the segment's
    downturn methods. Frye and Jacobs's function stands in where a method gives none, as for the
    conditional LGD of a loan whose expected LGD is the bank's own. A downturn LGD on the tape
    replaces all this, but is raised to the expected LGD.

    Without `shocks`, the LGDs that only the report shows may be NaN. The downturn LGD is the same.
    """
    shocks = shocks or "conditional_unfloored" in model.downturn_methods
    get, own = model.parameters.get, ~np.isnan(loans.own_lgd)
    net, share = model.uncovered_part(loans)
    expected = model.expected_lgd(loans)
    variants = model.lgd.variants(net, model.config.quantile, shocks=shocks)
    kept = np.where(own, np.nan, np.exp(-get("ageing") * loans.years_in_default))
    if "conditional" in model.lgd.downturn_methods():
        model.lgd.checked_lgd(loans, variants.conditional_lgd)

    chances = model.lgd.cure_variants(loans, model.config.quantile, shocks=shocks)

    def final(name: str, like: str = "") -> Floats:
        lgd = model.after_ageing(loans, getattr(variants, name) * share)
        if chances:
            lgd = model.blend_with_cure(loans, lgd, getattr(chances, like or name))
        return np.where(own, np.nan, lgd)

    delta, tau = variants.lgd_delta * kept, variants.lgd_tau * kept
    if chances and shocks:
        sold = 1 - chances.expected_lgd
        saved = model.cure_lgd(loans) - model.after_ageing(loans, model.lgd.expected(loans))
        delta, tau = sold * delta + saved * chances.lgd_delta, sold * tau
    long_run = final("long_run_lgd")
    long_run = np.where(np.isnan(long_run), expected, long_run)
    lgds = Lgds(
        expected_lgd=expected,
        long_run_lgd=long_run,
        conditional_lgd=final("conditional_lgd"),
        conditional_unfloored_lgd=final("conditional_unfloored_lgd"),
        frye_jacobs_lgd=np.full(len(loans), np.nan),
        observed_lgd=long_run + get("observed_impact"),
        add_on_lgd=add_on(long_run),
        reference_value_lgd=np.full(len(loans), get("reference_value")),
        us_mapping_lgd=us_mapping(expected),
        downturn_lgd=np.maximum(expected, long_run),
        price_fall_lgd=final("price_fall_lgd"),
        delay_lgd=final("delay_lgd", like="expected_lgd"),
        lgd_delta=delta,
        lgd_tau=tau,
    )
    if shocks or any(np.isnan(getattr(lgds, f"{m}_lgd")).any() for m in model.downturn_methods):
        uncovered = _frye_jacobs(model, expected / np.maximum(share, 1e-12), given)
        lgds = lgds._replace(frye_jacobs_lgd=share * uncovered)
    downturn, own_downturn = lgds.downturn_lgd, given.own_downturn_lgd
    for method in model.downturn_methods:
        lgd = getattr(lgds, f"{method}_lgd")
        downturn = np.maximum(downturn, np.where(np.isnan(lgd), lgds.frye_jacobs_lgd, lgd))
    downturn = np.where(np.isnan(own_downturn), downturn, np.maximum(own_downturn, expected))
    return lgds._replace(downturn_lgd=downturn)


def _frye_jacobs(model: SegmentModel, expected: Floats, given: CapitalInputs) -> Floats:
    """Return each loan's downturn LGD by Frye and Jacobs's function of its PD and expected LGD.

    The asset correlation is the segment's if it has one, and otherwise Basel's. An expected LGD
    above 100% is returned as it is.
    """
    if "asset_correlation" in model.parameters:
        correlation = np.full(len(given), model.parameters["asset_correlation"])
    else:
        correlation = irb.asset_correlation(model.curve, given.pd, given.sales)
    pd = np.clip(given.pd, 1e-9, 1 - 1e-9)  # The function is defined between PDs of 0 and 1.
    lgd = frye_jacobs_lgd(pd, pd * np.minimum(expected, 1), correlation, model.config.quantile)
    return np.where(expected > 1, expected, lgd)
