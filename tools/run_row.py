"""The keys that describe a stored run, in the results of `runs`, `explain` and `what_if`."""

from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TypedDict


class RunLabel(TypedDict):
    """The run that an explanation or a what-if is about."""

    run_id: str
    """The run's identifier."""
    as_of: date
    """The month-end that the run values."""
    currency: str
    """The currency of every amount."""


class RunRow(TypedDict):
    """One stored run: its rows of the views `runs` and `capital_summary`, and its folder.

    A value is None if the release that made the run did not store it.
    """

    run_id: str
    """The run's identifier."""
    as_of: date
    """The month-end that the run values."""
    created_at: datetime
    """When the run started, in UTC."""
    status: str
    """`draft`, `approved` or `superseded`."""
    is_current: bool
    """Whether this is the month's current run, which the views without `all_` show."""
    bank: str
    """The bank's name."""
    currency: str
    """The currency of every amount."""
    regime: str
    """The capital rules: `basel2`, `basel3` or `crr3`."""
    provision_basis: str
    """The basis of the provisions: `booked`, `pool`, `ifrs9` or `cecl`."""
    previous_run_id: str | None
    """The run that its movement starts from, or None in a first month."""
    calibration_run_id: str | None
    """The run whose calibration it reused, if any."""
    restatement_reason: str | None
    """Why an approved month was run again, if it was."""
    approved_by: str | None
    """Who signed the run off, if anybody has."""
    approved_at: datetime | None
    """When the run was signed off, in UTC."""
    lgdflow_version: str
    """The release of lgdflow that made the run."""
    format_version: int
    """The format of the run's folder."""
    is_stale: bool
    """Whether the run opens from anything other than the current close of the month before."""
    run_user: str | None
    """The account that made the run."""
    run_host: str | None
    """The machine that made the run."""
    approval_user: str | None
    """The account that recorded the approval."""
    approval_host: str | None
    """The machine that recorded the approval."""
    loans: int
    """The number of loans valued."""
    balance: Decimal
    """The drawn amount."""
    ead: Decimal
    """The exposure at default."""
    rwa: Decimal
    """The risk-weighted assets, with each segment's measured by its own approach."""
    basel_el: Decimal
    """The Basel expected loss."""
    basel_el_defaulted: Decimal
    """The part of `basel_el` that is on defaulted loans."""
    provision: Decimal
    """The provisions, including overlays."""
    provision_defaulted: Decimal
    """The part of `provision` that is on defaulted loans."""
    overlay: Decimal
    """The part of `provision` that comes from overlays."""
    other_eligible_performing: Decimal
    """Amounts other than provisions that are set against performing loans' expected loss."""
    other_eligible_defaulted: Decimal
    """Amounts other than provisions that are set against defaulted loans' expected loss."""
    shortfall: Decimal
    """The expected loss that eligible amounts do not cover."""
    excess: Decimal
    """The eligible amounts beyond expected loss."""
    cet1_deduction: Decimal
    """The shortfall that is deducted from CET1. It is zero under `basel2`."""
    tier1_deduction: Decimal
    """Under `basel2`, the half of the shortfall that is deducted from Tier 1."""
    tier2_deduction: Decimal
    """Under `basel2`, the half of the shortfall that is deducted from Tier 2."""
    tier2_cap: Decimal
    """The most excess that can count as Tier 2 capital, which is 0.6% of `irb_rwa`."""
    tier2_credit: Decimal
    """The excess that counts as Tier 2 capital."""
    npe_backstop: Decimal | None
    """Under `crr3`, the further deduction from CET1 for old defaults."""
    standardised_rwa: Decimal
    """The indicative risk-weighted assets under the standardised approach."""
    output_floor: float | None
    """The output floor in force that year, or None if there is none."""
    floored_rwa: Decimal | None
    """The higher of `rwa` and the output floor. It is indicative, and for this book alone."""
    cet1_ratio_before: float | None
    """The bank's CET1 ratio before these deductions, if the configuration gives its capital."""
    cet1_ratio_after: float | None
    """The bank's CET1 ratio after these deductions."""
    cet1_effect_bp: float | None
    """The difference between those two ratios, in basis points."""
    allowance: Decimal | None
    """The part of `provision` that is on the drawn amount."""
    commitment_provision: Decimal | None
    """The part of `provision` that is on the undrawn amount, which is a liability."""
    irb_rwa: Decimal | None
    """The part of `rwa` that is under the IRB approaches."""
    irb_provision: Decimal | None
    """The provisions of IRB segments, which are set against `basel_el`."""
    irb_provision_defaulted: Decimal | None
    """The part of `irb_provision` that is on defaulted loans."""
    impairment_charge: Decimal | None
    """The charge since the previous run, net of recoveries. It is None in a first month."""
    cost_of_risk: float | None
    """The impairment charge at a yearly rate, over the mean of the two runs' gross amounts."""
    sme_support: Decimal | None
    """The amount that the SME supporting factor took off `rwa`."""
    folder: Path
    """The run's sealed folder."""
