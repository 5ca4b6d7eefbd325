"""Each loan's right answers in one month, under the names of the view loan_results."""

from functools import cache
from types import SimpleNamespace

from ..book import BOOK, is_rejected
from ..settings import settings
from . import capital, lgds, provisions
from .backstop import backstop
from .concessions import concession_discount
from .defaults import status
from .loans import read_loan
from .pool import pool_provision
from .stages import stage_and_reason, staged, staging_pds


@cache
def results(month):
    """Return the answers for the loans that a month's run accepts, by their ids."""
    stories = [s for s in BOOK if month in s.rows and not is_rejected(s.rows[month])]
    found = {
        s.rows[month]["loan_id"]: _before_overlays(staged(read_loan(s, month))) for s in stories
    }
    shares = {
        overlay["name"]: provisions.overlay_shares(overlay, found)
        for overlay in settings(month)["overlays"]
    }
    for loan_id, result in found.items():
        result.overlays = {name: on[loan_id] for name, on in shares.items() if loan_id in on}
        result.overlay = sum(result.overlays.values())
        result.provision = result.model_provision + result.overlay
        drawn_share = result.model_allowance / result.model_provision
        result.allowance = drawn_share * result.provision
        result.commitment_provision = result.provision - result.allowance
    return found


def _before_overlays(loan):
    state, cover = status(loan.story, loan.as_of), backstop(loan)
    provision, approach = provisions.model_provision(loan), capital.approach(loan)
    standardised_rwa = capital.standardised_rwa(loan, provision)
    is_irb = approach != "standardised"
    rwa = capital.irb_rwa(loan) if is_irb else standardised_rwa
    tested, against = (None, None) if loan.defaulted else staging_pds(loan)
    has_ltv = loan.indexed_value > 0
    return SimpleNamespace(
        loan=loan,
        segment=loan.row["segment"],
        region=loan.region,
        currency=loan.currency,
        exchange_rate=loan.exchange_rate,
        balance=loan.balance,
        accrued_interest=loan.accrued_interest,
        undrawn=loan.undrawn,
        indexed_value=loan.indexed_value,
        senior_claims=loan.senior_claims,
        ltv=(loan.balance + loan.senior_claims) / loan.indexed_value if has_ltv else None,
        defaulted=loan.defaulted,
        default_start=state.default_start,
        years_in_default=loan.years_in_default,
        stage=loan.stage,
        stage_group="POCI" if loan.poci else str(loan.stage),
        stage_reason=stage_and_reason(loan)[1],
        staging_pd=tested,
        staging_origination_pd=against,
        expected_lgd=lgds.expected_lgd(loan),
        downturn_lgd=lgds.downturn_lgd(loan, capital.regulatory_pd(loan)),
        model_provision=provision,
        model_allowance=provisions.model_allowance(loan),
        concession_discount=concession_discount(loan, provisions.model_allowance(loan)),
        effective_rate=loan.effective_rate,
        cecl_provision=provisions.cecl_provision(loan),
        pool_provision=pool_provision(loan),
        approach=approach,
        is_irb=is_irb,
        ead=capital.ead(loan),
        capital_collateral=capital.capital_collateral(loan),
        regulatory_pd=capital.regulatory_pd(loan),
        regulatory_lgd=capital.regulatory_lgd(loan),
        maturity=capital.maturity(loan),
        basel_el=capital.basel_el(loan),
        rwa=rwa,
        irb_rwa=capital.irb_rwa(loan),
        sme_support=rwa / capital.sme_factor(loan) - rwa,
        standardised_rwa=standardised_rwa,
        non_performing=state.non_performing_start is not None,
        non_performing_start=state.non_performing_start,
        backstop_year=cover.year,
        backstop_secured=cover.secured,
        other_cover=cover.other_cover,
        minimum_cover=cover.minimum_cover,
    )
