"""A made-up book of six loans whose results are given, for the queries that sum them up.

The figures are round and all different, so that a wrong column shows. No model produced them.
"""

from datetime import date
from decimal import Decimal

import pyarrow.parquet as pq
from lgdflow.schemas.config import Config, Project
from lgdflow.schemas.earlier import TREND
from lgdflow.schemas.inputs import SCENARIO_PATHS, STORED_TAPE
from lgdflow.schemas.loans import LOAN_OVERLAYS, LOAN_RESULTS
from lgdflow.schemas.movement import LOAN_MOVEMENT, WRITE_OFF_ENTRIES
from lgdflow.schemas.quality import REJECTS, SOURCES
from lgdflow.schemas.summaries import CAPITAL_SUMMARY
from lgdflow.schemas.table import Kind
from lgdflow.steps.job import Job
from lgdflow.steps.value.sums import leave_loan_sums, leave_movement_sums
from lgdflow.warehouse.folder import RunFolder, write_rows
from lgdflow.warehouse.manifest import MANIFEST, Manifest
from lgdflow.warehouse.sealing import write_sealed

_ = None
_WHY = {"reason": "Not modelled", "owner": "Credit risk"}
SETTINGS = {
    "bank": "Made-up Bank",
    "currency": "EUR",
    "regime": "crr3",
    "provision_basis": "ifrs9",
    "tape": "tape.csv",
    "segments": {
        "homes": {"asset_class": "residential_mortgage", "lgd_model": "collateral"},
        "firms": {"asset_class": "corporate", "lgd_model": "recovery", "approach": "foundation"}
        | {"collateral_type": "receivables"},
        "banks": {"asset_class": "financial", "lgd_model": "average"}
        | {"collateral_type": "financial"},
        "cards": {"asset_class": "qrre", "lgd_model": "average"},
    },
    "scenarios": {"up": {"path": "u", "weight": 0.25}, "down": {"path": "d", "weight": 0.75}},
    "overlays": [
        {"name": "Floods", "expires": date(2026, 11, 30), "amount": 3, **_WHY},
        {"name": "Old", "expires": date(2026, 11, 29), "amount": 50, **_WHY},
    ],
    "stage_overrides": [{"name": "Coast", "expires": date(2026, 11, 30), "stage": 2, **_WHY}],
    "capital": {"cet1": 1000, "total_rwa": 10_000}
    | {"other_eligible_performing": 1, "other_eligible_defaulted": 2},
}
HOME, BAD_HOME = "loan household collective performing", "loan household individual non_performing"
FIRM, BANK = "loan firm collective performing", "loan financial collective performing"
BOND = "security firm collective performing"
LOANS = {
    "loan_id": ["H1", "H2", "H3", "F1", "F2", "K1"],
    "segment": ["homes", "homes", "homes", "firms", "firms", "banks"],
    "asset_class": [*["residential_mortgage"] * 3, "corporate", "corporate", "financial"],
    "obligor_id": ["A", "A", _, "B", "B", "B"],
    "region": ["Nowhere", _, _, _, _, _],
    "seniority": [_, _, _, "loan", "subordinated_bond", _],
    "stage": [1, 3, 2, 2, 1, 1],
    "stage_reason": ["performing", "defaulted", "forborne", "poci", "performing", "low_risk"],
    "defaulted": [False, True, False, False, False, False],
    "poci": [False, False, False, True, False, False],
    "balance": [1000, 500, 400, 2000, 600, 3000],
    "undrawn": [0, 200, 0, 1000, 0, 0],
    "ead": [1000, 600, 400, 2400, 600, 3000],
    "indexed_value": [2000, 600, 0, 1600, 700, 10_000],
    "senior_claims": [0, 200, 0, 0, 0, 0],
    "ltv": [0.5, 7 / 6, _, 1.25, _, 0.3],  # F2's value is a stand-in, and no collateral.
    "own_lgd": [_, _, 0.2, _, _, _],
    "pd": [0.01, 1, 0.06, 0.002, 0.3, 0.001],
    "regulatory_pd": [0.02, 1, 0.05, 0.0005, 0.25, 0.0012],
    "maturity": [_, _, _, 2, 4.5, 1],
    "expected_lgd": [0.1, 0.4, 0.2, 0.3, 0.8, 0.45],
    "long_run_lgd": [0.12, 0.45, 0.2, 0.3, 0.8, 0.45],
    "conditional_unfloored_lgd": [0.25, 0.41, _, 0.35, 0.85, _],
    "conditional_lgd": [0.3, 0.5, _, 0.35, 0.85, _],
    "frye_jacobs_lgd": [0.2, 0.6, 0.3, 0.4, 0.9, 0.55],
    "observed_lgd": [0.22, 0.55, 0.3, _, _, _],
    "add_on_lgd": [0.27, 0.6, 0.35, 0.45, 0.95, 0.6],
    "reference_value_lgd": [0.42, 0.42, 0.42, _, _, _],
    "us_mapping_lgd": [0.17, 0.45, 0.26, 0.36, 0.81, 0.49],
    "downturn_lgd": [0.3, 0.5, 0.3, 0.35, 0.85, 0.55],
    "regulatory_lgd": [0.35, 0.55, 0.35, 0.25, 0.75, 0.5],
    "price_fall_lgd": [0.15, 0.46, _, _, _, _],
    "delay_lgd": [0.11, 0.43, _, _, _, _],
    "basel_el": [7, 240, 7, 0.3, 112.5, 1.8],
    "rwa": [400, 1125, 240, 1500, 900, 600],
    "sme_support": [0, 0, 0, 100, 0, 0],
    "standardised_rwa": [350, 450, 300, 3000, 900, 5000],
    "minimum_cover": [0, 380, 0, 0, 0, 0],
    "booked_provision": [6, 210, 14, 25, _, 8],
    "pool_provision": [2, 240, 16, 30, 11, 7],
    "ifrs9_provision": [1, 200, 12, 20, 9, 3],
    "cecl_provision": [5, 220, 13, 40, 19, 17],
    "scenario_ecl": [[0.4, 1.2], [140, 220], [6, 14], [20, 20], [3, 11], [0, 4]],
    "model_provision": [1, 200, 12, 20, 9, 3],
    "overlay": [3, 0, 0, 0, 0, 0],
    "provision": [4, 200, 12, 20, 9, 3],
    "currency": ["EUR"] * 6,
    "accrued_interest": [0, 0, 0, 0, 0, 0],
    "allowance": [4, 170, 12, 15, 9, 3],
    "commitment_provision": [0, 30, 0, 5, 0, 0],
    "assessed_outcomes": [_, "1:400", _, _, _, _],
    "stage_override": [_, _, "Coast", _, _, _],
    "override_effect": [0, 0, 7, 0, 0, 0],
    "approach": ["advanced"] * 3 + ["foundation"] * 2 + ["advanced"],
    "own_ccf": [False, True, False, False, False, False],
    "exposure_class": [
        *["retail_residential"] * 3,
        "corporate_other",
        "corporate_specialised",
        "corporate_other",
    ],
    "firm_size": [_, _, _, "sme", "large", _],
    "capital_collateral": [2000, 600, 0, 1600, 0, 10_000],
    "non_performing": [False, True, False, False, False, False],
    "backstop_year": [0, 5, 0, 0, 0, 0],
    "backstop_secured": [0, 160, 0, 0, 0, 0],
    "other_cover": [0] * 6,
    "finrep_class": [HOME, BAD_HOME, HOME, FIRM, BOND, BANK],
    "last_lifetime_month": [date(2026, 9, 30), *[date(2026, 10, 31)] * 2, _, _, date(2026, 10, 31)],
    "fallbacks": ["no_rate,unknown_region", "no_rate", _, "no_rate", "boundary", _],
}
MOVEMENT = {
    "loan_id": ["H1", "H2", "H3", "F1", "F2", "K1", "R", "W1", "W2", "X"],
    "status": [
        *["continuing"] * 3,
        "new",
        "new",
        "continuing",
        "repaid",
        *["write_off"] * 2,
        "rejected",
    ],
    "stage_from": ["1", "2", "1", _, _, "2", "1", "3", "3", "2"],
    "stage_to": ["1", "3", "2", "POCI", "1", "1", _, _, _, _],
    "class_from": [HOME, HOME, FIRM, _, _, BANK, _, BAD_HOME, _, HOME],
    "class_to": [HOME, BAD_HOME, HOME, FIRM, BOND, BANK, _, _, _, _],
    "opening": [5, 30, 2, 0, 0, 11, 7, 100, 50, 13],
    "new": [0, 0, 0, 20, 9, 0, 0, 0, 0, 0],
    "repaid": [0, 0, 0, 0, 0, 0, -7, 0, 0, 0],
    "left_over": [0, 0, 0, 0, 0, 0, 0, -40, 0, 0],
    "charge": [-1, 170, 10, 20, 9, -8, -7, -40, 24, -13],
    "write_off": [0, 0, 0, 0, 0, 0, 0, -60, -50, 0],
    "rejected": [0, 0, 0, 0, 0, 0, 0, 0, 0, -13],
    "basis": [0, 10, 0, 0, 0, 0, 0, 0, 0, 0],
    "stage_transfer": [0, 160, 6, 0, 0, -8, 0, 0, 0, 0],
    "time": [-1, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    "exposure": [-4, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    "pd": [2, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    "collateral": [3, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    "parameters": [-2, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    "booked_coverage": [0, 0, 4, 0, 0, 0, 0, 0, 0, 0],
    "overlays": [1, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    "closing": [4, 200, 12, 20, 9, 3, 0, 0, 0, 0],
    "loss": [0, 0, 0, 0, 0, 0, 0, 60, 80, 0],
    "opening_balance": [1100, 510, 420, 0, 0, 3100, 700, 150, 90, 330],
    "closing_balance": [1000, 500, 400, 2000, 600, 3000, 0, 0, 0, 0],
    "opening_rwa": [500, 300, 200, 0, 0, 700, 90, 10, 20, 30],
    "segment": ["homes", "homes", "homes", "firms", "firms", "banks", *["homes"] * 4],
    "previous_segment": ["homes", "homes", "firms", _, _, "banks", _, _, _, _],
    "currency": ["EUR"] * 10,
    **dict.fromkeys(
        ("assessment", "exchange_rates", "commitment_exchange", "gross_exchange", "rwa_exchange"),
        [0] * 10,
    ),
    "sale_price": [0] * 10,
    "modification_gain": [0, -25, -16, 0, 0, 0, 0, 0, 0, 0],
    "modified_cost": [0, 488, 418, 0, 0, 0, 0, 0, 0, 0],
    "opening_commitment": [0, 8, 0, 0, 0, 0, 2, 0, 0, 1],
    "closing_commitment": [0, 30, 0, 5, 0, 0, 0, 0, 0, 0],
    "recovered": [0, 0, 0, 0, 0, 0, 0, 0, 6, 0],
    "rwa_size": [-50, 25, 0, 1500, 900, 0, -90, -10, -20, 0],
    "rwa_other": [0, 0, 0, 0, 0, 0, 0, 0, 0, -30],
    "rwa_model": [0, 70, 0, 0, 0, 0, 0, 0, 0, 0],
    "rwa_quality": [-50, 730, 0, 0, 0, -100, 0, 0, 0, 0],
    "rwa_policy": [0, 0, 40, 0, 0, 0, 0, 0, 0, 0],
}
MOVEMENT |= {f"{side}_gross": MOVEMENT[f"{side}_balance"] for side in ("opening", "closing")}
ENTRIES = {
    "loan_id": ["W1", "W2", "W2", "Z"],
    "amount": [60, 80, 6, 9],
    "status": ["counted", "late", "counted", "unmatched"],
}
OCTOBER = {"month": date(2026, 10, 31), "provision_basis": "pool", "loans": 8, "balance": 6400}
OCTOBER |= {"provision": 218, "basel_el": 300, "shortfall": 82, "rwa": 1850}


def rows_of(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def store(path, table, rows):
    def typed(name, value):
        if isinstance(value, list):
            return [Decimal(str(amount)) for amount in value]
        is_money = table[name].kind in (Kind.MONEY, Kind.TOTAL) and value is not None
        return Decimal(str(value)) if is_money else value

    write_rows(path, table, [{name: typed(name, v) for name, v in row.items()} for row in rows])


def given_job(root, *, first_month=False, settings=(), **changes):
    """A run that is scored and not yet summarised. `changes` replace a table's given rows."""
    config, folder = Config.model_validate(SETTINGS | dict(settings)), RunFolder(root)
    tape = [
        {name: row[name] for name in ("loan_id", "segment", "balance")} for row in rows_of(LOANS)
    ]
    source = {"role": "tape", "file": "t", "sha256": "0", "rows_read": 7, "rows_rejected": 1}
    reject = {"file": "t", "line": 8, "loan_id": "X", "reason": "is missing"}
    given = {
        LOAN_RESULTS: (folder.result, rows_of(LOANS)),
        LOAN_MOVEMENT: (folder.result, [] if first_month else rows_of(MOVEMENT)),
        LOAN_OVERLAYS: (folder.result, [{"loan_id": "H1", "overlay": "Floods", "amount": 3}]),
        WRITE_OFF_ENTRIES: (folder.result, [] if first_month else rows_of(ENTRIES)),
        STORED_TAPE: (folder.input, tape),
        SCENARIO_PATHS: (folder.input, []),
        TREND: (folder.input, [] if first_month else [OCTOBER]),
        SOURCES: (lambda table: folder.record(table, "tape"), [source]),
        REJECTS: (lambda table: folder.record(table, "tape"), [reject, reject | {"field": "pd"}]),
    }
    if not first_month:
        given[CAPITAL_SUMMARY] = folder.previous.result, [{"provision": 218, "rwa": 1850}]
    for table, (place, rows) in given.items():
        store(place(table), table, changes.get(table.name, lambda rows: rows)(rows))
    if not first_month:
        october = {"run_id": "r", "as_of": OCTOBER["month"], "created_at": "2026-11-03T00:00"}
        write_sealed(
            folder.previous.root, Manifest(**october, software={}, config=config), MANIFEST
        )
    job = Job(Project(config=config, home=root), date(2026, 11, 30), folder)
    stored = (pq.read_table(folder.result(t)) for t in (LOAN_RESULTS, LOAN_MOVEMENT, LOAN_OVERLAYS))
    leave_loan_sums(job, "all", *stored, pq.read_table(folder.input(STORED_TAPE)))
    if first_month:
        leave_movement_sums(job, "closed", LOAN_MOVEMENT.arrow.empty_table())
    return job
