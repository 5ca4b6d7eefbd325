"""Values prepared loans, giving their LGDs, provisions and capital. Every valuation comes here."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.domain import Floats
from ..models.provisions.staging import REASONS
from ..schemas.config import Basis
from ..schemas.loans import CONCESSION_STATE, LOAN_RESULTS
from ..schemas.table import Column, Kind
from .accounts.concessions import concession_discount
from .arrays import cents, money, names_from_codes, numbers, to_table
from .assessments import expected_recoveries
from .capital.backstop import required_cover
from .capital.classes import reporting_classes
from .capital.irb import Irb, irb_capital
from .capital.standardised import standardised_rwa, under_approach
from .doubts import lgd_doubts
from .downturn import Lgds, all_lgds
from .loans import REPAYMENT_KINDS, Loans
from .pooling import pool_provision
from .prepare import PreparedLoans
from .segment_model import SegmentModel
from .tape import fallback_codes, set_mark

LABELS = [
    "loan_id",
    "obligor_id",
    "segment",
    "seniority",
    "grade",
    "currency",
    "original_balance",
    "journal_unit",
    *(column.name for column in CONCESSION_STATE),
]
"""The columns that the results repeat from the loans' facts."""
_OF_STATUS = (
    "probation_until",
    "default_start",
    "default_until",
    "non_performing_until",
    "former_ids",
    "region",
    "staging_pd",
    "staging_origination_pd",
)
FOR_COMPARISON = (
    *("pool_provision", "cecl_provision", "conditional_unfloored_lgd", "frye_jacobs_lgd"),
    *("price_fall_lgd", "delay_lgd", "lgd_delta", "lgd_tau"),
)
"""The columns that are costly to compute and are only for comparison. Neither the provision nor
capital rests on them, unless one is the chosen basis."""
_MAY_BE_EMPTY = (
    *("booked_provision", "minimum_cover", "backstop_secured", "other_cover"),
    "concession_discount",
)


class Provisions(NamedTuple):
    """Each loan's provision on each of the four bases."""

    booked_provision: Floats
    pool_provision: Floats
    ifrs9_provision: Floats
    cecl_provision: Floats


@dataclass(frozen=True)
class Valuation:
    """The LGDs, provisions and capital of one segment's loans, before rounding and overlays."""

    model: SegmentModel
    prepared: PreparedLoans
    lgds: Lgds
    capital: Irb
    provisions: Provisions
    year_ecl: Floats
    """The expected credit loss over the next twelve months, by loan and scenario."""
    lifetime_ecl: Floats
    """The expected credit loss over the loan's life, by loan and scenario. It includes what may be
    drawn on a cancellable line."""
    scenario_ecl: Floats
    """The provision by loan and scenario: under CECL if that is the basis, and otherwise IFRS 9."""
    commitment: Floats
    """The part of the chosen provision that is on the undrawn amount."""
    override_effect: Floats
    """What a stage override added to each loan's provision."""
    standardised_rwa: Floats

    @property
    def model_provision(self) -> Floats:
        """Return each loan's provision on the configured basis, before overlays."""
        chosen: Floats = getattr(self.provisions, f"{self.model.config.provision_basis}_provision")
        return chosen

    def results(self, labels: pa.Table) -> pa.Table:
        """Return the valuation as rows of `loan_results`, followed by the LGD model's own fields.

        `labels` holds the loans' `LABELS` from the tape.
        """
        model, loans, given = self.model, self.prepared.loans, self.prepared.capital
        status, floored = self.prepared.status, self.capital.floored
        chosen, marks = self.model_provision, status.fallbacks.copy()
        doubts = lgd_doubts(model, loans, self.lgds)
        for code, where in (("lgd_floor", floored), *doubts):
            set_mark(marks, model.fallbacks, code, where)
        starts = np.arange(len(loans) + 1, dtype=np.int32) * self.scenario_ecl.shape[1]
        by_scenario = money(cents(self.scenario_ecl.ravel()))
        overrides = [None, *(override.name for override in model.config.stage_overrides)]
        columns = columns_before_valuation(model, self.prepared, labels) | {
            **self.lgds._asdict(),
            **self.capital._asdict(),
            **self.provisions._asdict(),
            "standardised_rwa": self.standardised_rwa,
            **required_cover(model, loans, given)._asdict(),
            "scenario_ecl": pa.ListArray.from_arrays(starts, by_scenario),
            "model_provision": chosen,
            "overlay": np.zeros(len(loans)),
            "provision": chosen,
            "allowance": (cents(chosen) - cents(self.commitment)) / 100,
            "commitment_provision": self.commitment,
            "concession_discount": concession_discount(
                loans, numbers(labels["rate_conceded"]), chosen - self.commitment
            ),
            "stage_override": names_from_codes(status.override, overrides),
            "override_effect": self.override_effect,
            "fallbacks": fallback_codes(model.fallbacks, marks),
        }
        return as_results(columns, *model.lgd.fields)


def columns_before_valuation(
    model: SegmentModel, prepared: PreparedLoans, labels: pa.Table
) -> dict[str, Any]:
    """Return the columns of `loan_results` that are known before the loans are valued."""
    loans, given, status = prepared.loans, prepared.capital, prepared.status
    value = np.where(given.collateral > 0, given.collateral, np.nan)
    currencies = labels["currency"].combine_chunks().dictionary_encode(null_encoding="encode")
    home, given_as = model.config.currency, pc.utf8_upper(currencies.dictionary).to_pylist()
    spelt = [home if code in (None, home.upper()) else code for code in given_as]
    return {
        **loans.columns,
        **{name: labels[name] for name in LABELS},
        **{name: getattr(status, name) for name in _OF_STATUS},
        "currency": names_from_codes(currencies.indices, spelt),
        "original_balance": pc.coalesce(
            pc.max_element_wise(labels["original_balance"], 0, skip_nulls=False), loans.balance
        ),
        "asset_class": pa.repeat(pa.scalar(model.segment.asset_class), len(loans)),
        "repayment": names_from_codes(loans.repayment, REPAYMENT_KINDS),
        "stage_reason": names_from_codes(status.stage_reason, [reason for reason, _ in REASONS]),
        "undrawn": given.undrawn,
        "ead": given.ead,
        "ltv": (loans.balance + loans.senior_claims) / value,
        "regulatory_pd": np.where(loans.defaulted, 1.0, given.pd),
        **{
            name: getattr(given, name)
            for name in (
                "maturity",
                "own_ccf",
                "group_sales",
                "non_performing_start",
                "backstop_year",
            )
        },
        "capital_collateral": given.capped_collateral,
        **reporting_classes(model, loans, given),
    }


def as_results(columns: dict[str, Any], *own: Column) -> pa.Table:
    """Build a table of the given columns of `loan_results`, with amounts rounded to the cent.

    `own` declares the LGD model's own fields, which come last.
    """
    declared = LOAN_RESULTS.only(*(name for name in LOAN_RESULTS.names if name in columns))
    for name in (column.name for column in declared.columns if column.kind is Kind.MONEY):
        if name not in _MAY_BE_EMPTY:
            columns[name] = money(cents(columns[name]))
        elif (empty := np.isnan(columns[name])).all():
            columns[name] = pa.nulls(len(empty), Kind.MONEY.arrow)
        else:
            columns[name] = money(cents(np.where(empty, 0, columns[name])), empty)
    return to_table(declared.plus(*own), columns)


def value(model: SegmentModel, prepared: PreparedLoans, *, brief: bool = False) -> Valuation:
    """Calculate the loans' LGDs, their provisions under each method (IFRS 9, CECL, pool and as
    booked), and their regulatory capital.

    A `brief` valuation gives the same chosen provision and capital, but its columns in
    `FOR_COMPARISON` have no meaning.
    """
    loans, basis = prepared.loans, model.config.provision_basis
    lgds = all_lgds(model, loans, prepared.capital, shocks=not brief)
    with_cecl, with_pool = (not brief or basis == other for other in ("cecl", "pool"))
    lifetime = (loans.stage > 1) | (prepared.status.override > 0) | with_cecl
    year, whole = model.ecl(loans, lifetime)
    ifrs9, cecl = model.ifrs9(loans, year, whole), _less_recoveries(loans, whole)
    # One pass gives both standards, unless an undrawn amount is cancellable.
    if with_cecl and (differs := loans.cancellable & (loans.expected_drawing > 0)).any():
        cecl[differs] = _cecl(model, loans.take(differs))
    provisions = Provisions(
        booked_provision=prepared.status.booked_provision,
        pool_provision=pool_provision(model, loans) if with_pool else np.zeros(len(loans)),
        ifrs9_provision=model.weighted(ifrs9),
        cecl_provision=model.weighted(cecl),
    )
    chosen, effect = getattr(provisions, f"{basis}_provision"), np.zeros(len(loans))
    if basis == "ifrs9" and (moved := prepared.status.override > 0).any():
        tested = loans.take(moved).changed(stage=3 - loans.stage[moved])  # The other of 1 and 2.
        as_tested = model.weighted(model.ifrs9(tested, year[moved], whole[moved]))
        effect[moved] = (cents(chosen[moved]) - cents(as_tested)) / 100
    given, standard = prepared.capital, standardised_rwa(model, loans, prepared.capital, chosen)
    capital = under_approach(model, loans, given, irb_capital(model, loans, given, lgds), standard)
    by_scenario = cecl if basis == "cecl" else ifrs9
    commitment = _commitment(model, prepared, chosen)
    return Valuation(
        *(model, prepared, lgds, capital, provisions),
        *(year, whole, by_scenario, commitment, effect, standard),
    )


def _commitment(model: SegmentModel, prepared: PreparedLoans, whole: Floats) -> Floats:
    """Return the part of each loan's provision that belongs to its undrawn commitment.

    That is how far the provision would fall if nothing more were drawn. A booked provision is
    shared in proportion to the exposure instead.
    """
    loans, basis = prepared.loans, model.config.provision_basis
    if basis == "booked":
        return whole * undrawn_share(loans.drawn, loans.expected_drawing, prepared.capital.undrawn)
    commitment, drawing = np.zeros(len(loans)), loans.expected_drawing > 0
    if drawing.any():
        as_drawn = loans.take(drawing).changed(expected_drawing=commitment[drawing])
        commitment[drawing] = np.maximum(whole[drawing] - provision(model, as_drawn, basis), 0)
    return commitment


def undrawn_share(drawn: Floats, expected_drawing: Floats, undrawn: Floats) -> Floats:
    """Return the share of each loan's exposure that is expected to be drawn but is not yet.

    It is 1 for a loan that has an undrawn amount and nothing drawn.
    """
    return np.where(
        drawn > 0, expected_drawing / np.maximum(drawn + expected_drawing, 0.01), undrawn > 0
    )


def provision(model: SegmentModel, loans: Loans, basis: Basis) -> Floats:
    """Return each loan's provision under one chosen method (IFRS 9, CECL or pool), without
    calculating capital or the other methods.

    The basis is pool, CECL or IFRS 9, and the result is the same as `value` gives.
    """
    if basis == "pool":
        return pool_provision(model, loans)
    if basis == "cecl":
        return model.weighted(_cecl(model, loans))
    return model.weighted(model.ifrs9(loans, *model.ecl(loans, loans.stage > 1)))


def _cecl(model: SegmentModel, loans: Loans) -> Floats:
    """Return each loan's CECL in each scenario: its lifetime loss, without cancellable drawings."""
    loans = loans.without_cancellable
    return _less_recoveries(loans, model.ecl(loans, np.ones(len(loans), bool))[1])


def _less_recoveries(loans: Loans, lifetime_ecl: Floats) -> Floats:
    """Return lifetime losses by loan and scenario, less the recoveries expected on write-offs."""
    return lifetime_ecl - expected_recoveries(loans)[:, None]
