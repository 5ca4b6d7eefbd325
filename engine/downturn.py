"""Works out every LGD of each loan, and the downturn LGD that capital takes."""

from typing import NamedTuple

import numpy as np

from ..models.domain import Floats, Real
from ..models.lgd.frye import frye_jacobs_lgd
from ..models.lgd.supervisory import add_on, us_mapping
from .capital.inputs import CapitalInputs
from .lgd.base import Variants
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
    get = model.parameters.get
    expected, share = model.expected_lgd(loans), model.uncovered_part(loans)[1]
    weighted = model.given_default(loans)
    variants = _variants(model, weighted, shocks)
    if weighted is not loans:  # A downturn has its own fall in prices.
        plain = _variants(model, loans, shocks)
        variants = variants._replace(
            conditional_lgd=plain.conditional_lgd,
            conditional_unfloored_lgd=plain.conditional_unfloored_lgd,
            lgd_delta=variants.lgd_delta * _value_ratio(weighted, loans),
        )
    long_run = np.where(np.isnan(variants.long_run_lgd), expected, variants.long_run_lgd)
    lgds = Lgds(
        **{name: getattr(variants, name) for name in Variants._fields if name != "long_run_lgd"},
        expected_lgd=expected,
        long_run_lgd=long_run,
        frye_jacobs_lgd=np.full(len(loans), np.nan),
        observed_lgd=long_run + get("observed_impact"),
        add_on_lgd=add_on(long_run),
        reference_value_lgd=np.full(len(loans), get("reference_value")),
        us_mapping_lgd=us_mapping(expected),
        downturn_lgd=np.maximum(expected, long_run),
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


def _variants(model: SegmentModel, loans: Loans, shocks: bool) -> Variants:
    """Return each loan's other LGDs and slopes from its LGD model, after cover, ageing and cures.

    They are NaN for a loan that has the bank's own LGD.
    """
    own, aged = ~np.isnan(loans.own_lgd), model.with_aged_collateral(loans)
    net, share = model.uncovered_part(aged)
    variants = model.lgd.variants(net, model.config.quantile, shocks=shocks)
    if "conditional" in model.lgd.downturn_methods():
        model.lgd.checked_lgd(loans, variants.conditional_lgd)
    chances = model.lgd.cure_variants(loans, model.config.quantile, shocks=shocks)

    def final(name: str, like: str = "") -> Floats:
        lgd = model.after_ageing(loans, getattr(variants, name) * share)
        if chances:
            lgd = model.blend_with_cure(loans, lgd, getattr(chances, like or name))
        return np.where(own, np.nan, lgd)

    kept = np.where(own, np.nan, np.exp(-model.recovery_decay * loans.years_in_default))
    delta, tau = variants.lgd_delta * kept * _value_ratio(aged, loans), variants.lgd_tau * kept
    if chances and shocks:
        # Where a sale is floored at the LGD of a cure, neither the value nor a delay moves the LGD.
        dearer = model.after_ageing(loans, model.lgd.expected(net)) - model.cure_lgd(loans)
        sold = (1 - chances.expected_lgd) * (dearer >= 0)
        delta, tau = sold * delta - np.maximum(dearer, 0) * chances.lgd_delta, sold * tau
    return Variants(
        long_run_lgd=final("long_run_lgd"),
        conditional_lgd=final("conditional_lgd"),
        conditional_unfloored_lgd=final("conditional_unfloored_lgd"),
        price_fall_lgd=final("price_fall_lgd"),
        delay_lgd=final("delay_lgd", like="expected_lgd"),
        lgd_delta=delta,
        lgd_tau=tau,
    )


def _value_ratio(changed: Loans, loans: Loans) -> Real:
    """Return each loan's changed collateral value divided by its own, or 1 where it has none."""
    if changed is loans:
        return 1.0
    value = loans.indexed_value
    return np.asarray(np.divide(changed.indexed_value, value, np.ones(len(loans)), where=value > 0))


def _frye_jacobs(model: SegmentModel, expected: Floats, given: CapitalInputs) -> Floats:
    """Return each loan's downturn LGD by Frye and Jacobs's function of its PD and expected LGD.

    An expected LGD above 100% is returned as it is.
    """
    correlation = model.asset_correlation(given.pd, given.sales)
    pd = np.clip(given.pd, 1e-9, 1 - 1e-9)  # The function is defined between PDs of 0 and 1.
    lgd = frye_jacobs_lgd(pd, pd * np.minimum(expected, 1), correlation, model.config.quantile)
    return np.where(expected > 1, expected, lgd)
