"""Splits the change in each continuing loan's risk-weighted assets into the rows of CR8."""

import numpy as np
import pyarrow as pa

from ..models.capital.inputs import supervisory_ccf
from ..models.domain import Flags, Integers
from ..schemas.config import Config
from ..schemas.regimes import in_force
from .arrays import cents, cents_of, codes, flags
from .capital.inputs import capital_inputs
from .capital.irb import irb_capital
from .downturn import all_lgds
from .look_back import Continuing, LookBack, TwoMonths, settings_changed

_OF_SEGMENTS = ("asset_class", "approach", "collateral_type")
"""The settings of a segment whose change counts as one of policy."""


def irb_rwa(config: Config, results: pa.Table) -> Integers:
    """Return each loan's IRB risk-weighted assets in cents, with 0 for a standardised loan."""
    return cents_of(results["rwa"]) * (codes(results["segment"], config.irb_segments, -1) >= 0)


def rwa_flow(months: TwoMonths, seen: LookBack) -> dict[str, Integers]:
    """Split each loan's change in RWA into exchange rates, size, quality, policy and model.

    The amounts are in cents. Size and quality are measured under the previous run's model. The rest
    counts as policy for a loan that a changed rule or option applies to, and otherwise as a change
    of model.
    """
    loans, model, new = seen.loans, seen.model, seen.new
    opening, ead = irb_rwa(months.previous.config, loans.then), cents_of(loans.then["ead"])
    given = capital_inputs(model, new, seen.tape, months.previous.as_of.year)
    lgds = all_lgds(model, new, given, shocks=False)
    unchanged = cents(irb_capital(model, new, given, lgds).rwa) * model.segment.irb
    exchange = cents(opening / 100 * (seen.exchange - 1))
    converted, ead = opening + exchange, np.rint(ead * seen.exchange)
    growth = np.where(
        np.abs(cents(given.ead) - ead) > (seen.exchange != 1),
        cents(given.ead) / np.maximum(ead, 1) - 1,
        0,
    )
    size = np.where(ead > 0, cents(converted / 100 * growth), unchanged - converted)
    quality = (unchanged - converted - size) * (not seen.replaced)
    rest = irb_rwa(months.today.config, loans.now) - converted - size - quality
    policy = _policy_changed(months, loans, given.specialised)
    return {
        "rwa_exchange": exchange,
        "rwa_size": size,
        "rwa_quality": quality,
        "rwa_policy": rest * policy,
        "rwa_model": rest * ~policy,
    }


def _policy_changed(months: TwoMonths, loans: Continuing, specialised: Flags) -> Flags:
    """Return which loans are touched by a change of capital rule or option since the previous run.

    That is a change to the regime, to a capital option or to the segment's treatment, a step in a
    phase-in, or a new definition of default that changes the loan's status.
    """
    before, after = months.previous, months.today
    cancellable, undrawn = flags(loans.now["cancellable"]), cents_of(loans.now["undrawn"]) > 0
    factors = [supervisory_ccf(m.config.rules, cancellable, m.as_of.year) for m in (before, after)]
    shares = [
        in_force(m.config.rules.specialised_floor_phase_in, m.as_of.year) for m in (before, after)
    ]
    phased_in = undrawn & (factors[0] != factors[1])
    phased_in |= specialised & (shares[0] != shares[1])
    redefined = flags(loans.facts["in_default"]) != flags(loans.now["defaulted"])
    chosen = _policy_options(before.config) != _policy_options(after.config)
    return np.asarray(
        settings_changed(months, loans, *_OF_SEGMENTS) | phased_in | redefined | chosen
    )


def _policy_options(config: Config) -> tuple[object, ...]:
    """Return the capital regime and the capital settings whose change the RWA flow statement
    attributes to policy, for comparing two runs.
    """
    chosen = config.capital
    return (
        config.regime,
        chosen.floor_defaulted_lgd,
        chosen.sme_supporting_factor,
        chosen.foundation_maturity,
    )
