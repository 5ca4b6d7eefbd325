"""The one valuation: prepared loans to their LGDs, provisions and capital."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..models.domain import Floats
from ..models.provisions.staging import REASONS
from ..schemas.config import Basis
from ..schemas.loans import LOAN_RESULTS
from ..schemas.table import Kind
from ..schemas.tape import REPAYMENTS
from .arrays import cents, money, named, to_table
from .capital import Irb, irb_capital, minimum_cover, standardised_rwa
from .downturn import Lgds, all_lgds
from .loans import Loans
from .pooling import pool_provision
from .prepare import PreparedLoans
from .segment_model import SegmentModel
from .tape import fallback_bit, fallback_codes

LABELS = ["loan_id", "obligor_id", "segment", "region", "seniority"]
"""Text that the results repeat from the tape."""
_MAY_BE_EMPTY = ("booked_provision", "minimum_cover")


class Provisions(NamedTuple):
    booked_provision: Floats
    pool_provision: Floats
    ifrs9_provision: Floats
    cecl_provision: Floats


@dataclass(frozen=True)
class Valuation:
    """One segment's loans, with amounts not yet rounded and before overlays."""

    model: SegmentModel
    prepared: PreparedLoans
    lgds: Lgds
    capital: Irb
    provisions: Provisions
    scenario_ecl: Floats

    def results(self, labels: pa.Table) -> pa.Table:
        """Rows of `loan_results`, and then the LGD model's own fields."""
        model, loans, given = self.model, self.prepared.loans, self.prepared.capital
        standing, floored = self.prepared.standing, self.capital.floored
        chosen = getattr(self.provisions, f"{model.config.provision_basis}_provision")
        marks = standing.fallbacks | fallback_bit(model.fallbacks, "lgd_floor", floored)
        starts = np.arange(len(loans) + 1, dtype=np.int32) * self.scenario_ecl.shape[1]
        by_scenario = money(cents(self.scenario_ecl.ravel()))
        value = np.where(given.collateral > 0, given.collateral, np.nan)
        columns: dict[str, Any] = {
            **loans.columns,
            **{name: labels[name] for name in LABELS},
            **self.lgds._asdict(),
            **self.capital._asdict(),
            **self.provisions._asdict(),
            "asset_class": pa.repeat(pa.scalar(model.segment.asset_class), len(loans)),
            "repayment": named(loans.repayment, REPAYMENTS),
            "stage_reason": named(standing.stage_reason, [reason for reason, _ in REASONS]),
            "probation_until": standing.probation_until,
            "default_start": standing.default_start,
            "default_until": standing.default_until,
            "undrawn": given.undrawn,
            "ead": given.ead,
            "ltv": (loans.balance + loans.senior_claims) / value,
            "regulatory_pd": np.where(loans.defaulted, 1.0, given.pd),
            "maturity": given.maturity,
            "standardised_rwa": standardised_rwa(model, loans, given, chosen),
            "minimum_cover": minimum_cover(model, loans, given),
            "scenario_ecl": pa.ListArray.from_arrays(starts, by_scenario),
            "model_provision": chosen,
            "overlay": np.zeros(len(loans)),
            "provision": chosen,
            "fallbacks": fallback_codes(model.fallbacks, marks),
        }
        for name in (column.name for column in LOAN_RESULTS.columns if column.kind is Kind.MONEY):
            empty = np.isnan(columns[name]) & (name in _MAY_BE_EMPTY)
            columns[name] = money(cents(np.where(empty, 0, columns[name])), empty)
        return to_table(LOAN_RESULTS.plus(*model.lgd.fields), columns)


def value(model: SegmentModel, prepared: PreparedLoans) -> Valuation:
    loans = prepared.loans
    lgds = all_lgds(model, loans, prepared.capital)
    # One pass gives both standards, unless an undrawn amount is cancellable.
    differs = loans.cancellable & (loans.expected_drawing > 0)
    year, cecl = model.ecl(loans, ~differs | (loans.stage > 1))
    ifrs9 = model.ifrs9(loans, year, cecl)
    if differs.any():
        cecl[differs] = _cecl(model, loans.take(differs))
    provisions = Provisions(
        booked_provision=prepared.standing.booked_provision,
        pool_provision=pool_provision(model, loans, lgds.expected_lgd),
        ifrs9_provision=model.weighted(ifrs9),
        cecl_provision=model.weighted(cecl),
    )
    capital = irb_capital(model, loans, prepared.capital, lgds)
    by_scenario = cecl if model.config.provision_basis == "cecl" else ifrs9
    return Valuation(model, prepared, lgds, capital, provisions, by_scenario)


def provision(model: SegmentModel, loans: Loans, basis: Basis) -> Floats:
    """One modelled basis of `value`, doing no more work than that needs."""
    if basis == "pool":
        return pool_provision(model, loans, model.expected_lgd(loans))
    if basis == "cecl":
        return model.weighted(_cecl(model, loans))
    return model.weighted(model.ifrs9(loans, *model.ecl(loans, loans.stage > 1)))


def _cecl(model: SegmentModel, loans: Loans) -> Floats:
    return model.ecl(loans.committed, np.ones(len(loans), bool))[1]
