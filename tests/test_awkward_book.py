"""A made-up book in which nothing is neutral, against answers that were worked out apart from it.

tests/awkward has the book and the answers, and says how to add to them.
"""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from awkward import answers
from awkward.answers import revaluations
from awkward.answers.journal import charge, journal
from awkward.answers.lgds import expected_lgd, on_property
from awkward.answers.movement import DRIVERS, RWA_DRIVERS, movements
from awkward.answers.provisions import model_provision
from awkward.answers.results import results
from awkward.answers.totals import (
    backstop_deduction,
    capital_summary,
    grouped,
    ltv_band,
    mean_by_ead,
    sums,
    total,
)
from awkward.runs import differences
from awkward.settings import MONTHS, NOVEMBER, OCTOBER, SEPTEMBER, settings

pytestmark = pytest.mark.xdist_group("awkward")
every_month = pytest.mark.parametrize("month", MONTHS, ids=str)
later_months = pytest.mark.parametrize("month", MONTHS[1:], ids=str)

LOAN_COLUMNS = {
    "amounts": "segment currency exchange_rate balance accrued_interest undrawn",
    "collateral": "region indexed_value senior_claims ltv capital_collateral",
    "default": "defaulted default_start years_in_default",
    "stage": "stage stage_reason",
    "lgd": "expected_lgd downturn_lgd regulatory_lgd",
    "provision": "model_provision overlay provision allowance commitment_provision cecl_provision",
    "pool": "pool_provision",
    "concession": "effective_rate concession_discount",
    "capital": "approach ead regulatory_pd maturity basel_el rwa sme_support standardised_rwa",
    "backstop": "non_performing non_performing_start backstop_year backstop_secured "
    "other_cover minimum_cover",
}
MOVEMENT_COLUMNS = {
    "provision": ("opening", *DRIVERS, "closing"),
    "commitment": ("opening_commitment", "commitment_exchange", "closing_commitment"),
    "gross": ("opening_gross", "gross_exchange", "loss", "recovered", "closing_gross"),
    "sale": ("sale_price", "gross_sold", "sale_gain"),
    "concession": (
        *("modification_gain", "modified_cost"),
        *("opening_discount", "discount_exchange", "discount_charge", "closing_discount"),
    ),
    "rwa": ("opening_rwa", *RWA_DRIVERS),
}


def columns(result, names):
    return {name: getattr(result, name) for name in names.split()}


def moved(month, name):
    return sum(movement.amounts[name] for movement in movements(month).values())


def test_the_answers_import_nothing_from_the_product():
    package = Path(answers.__file__).parents[1]
    for path in set(package.rglob("*.py")) - {package / "runs.py"}:
        imports = re.findall(r"^ *(?:from|import) .*", path.read_text(), re.MULTILINE)
        assert not re.search(r"lgdflow|support|\.runs", " ".join(imports)), path


def test_the_book_still_has_every_case_that_it_is_meant_to():
    """A change to the book must not quietly leave a rule with no loan to test it."""
    loans = [result for month in MONTHS for result in results(month).values()]
    moves = [movement for month in MONTHS[1:] for movement in movements(month).values()]
    assert {loan.stage_reason for loan in loans} == {
        *("performing", "days_past_due", "forborne", "watch_list", "pd_deterioration", "high_pd"),
        *("probation", "override", "poci", "defaulted", "default_probation"),
    }
    assert {move.status for move in moves} == {
        *("new", "continuing", "repaid", "sold", "write_off", "rejected", "reinstated", "off_book")
    }
    in_use = {name for move in moves for name, amount in move.amounts.items() if abs(amount) > 10}
    assert {*DRIVERS, *RWA_DRIVERS} - in_use == {"rwa_policy"}
    assert {key[3] for month in MONTHS for key in journal(month)} == {
        *(
            "opening",
            "impairment",
            "write_off",
            "recovery",
            "exchange",
            "transfer",
            "rejected_rows",
        ),
        *("net_interest", "sale", "modification"),
    }
    assert len(results(OCTOBER)) > 2 * settings(OCTOBER)["execution"]["partition_rows"]


@every_month
@pytest.mark.parametrize("topic", LOAN_COLUMNS)
def test_each_loan(awkward, month, topic):
    right = {name: columns(result, LOAN_COLUMNS[topic]) for name, result in results(month).items()}
    assert differences(awkward.by("loan_results", month, "loan_id"), right) == []


@every_month
def test_the_lgd_of_a_loan_on_one_property_after_a_fall_in_prices(awkward, month):
    found, lower = awkward.by("loan_results", month, "loan_id"), revaluations.with_prices_lower(0.1)
    right = {
        name: {"price_fall_lgd": expected_lgd(lower(result.loan))}
        for name, result in results(month).items()
        if on_property(result.loan) and len(result.loan.assets) == 1
    }
    assert differences({name: found[name] for name in right}, right) == []


@every_month
def test_the_pds_that_staging_compares(awkward, month):
    found = awkward.by("loan_results", month, "loan_id")
    right = {
        name: {} if result.defaulted else columns(result, "staging_pd staging_origination_pd")
        for name, result in results(month).items()
    }
    assert differences(found, right) == []


@every_month
def test_each_overlay_on_each_loan(awkward, month):
    right = {
        (name, overlay): {"amount": amount}
        for name, result in results(month).items()
        for overlay, amount in result.overlays.items()
    }
    assert differences(awkward.by("loan_overlays", month, "loan_id", "overlay"), right) == []


@every_month
def test_what_the_stage_override_did(awkward, month):
    loans = [result for result in results(month).values() if result.stage_reason == "override"]
    effect = sum(r.model_provision - model_provision(replace(r.loan, stage=1)) for r in loans)
    right = {
        "Exporters": {"loans": len(loans), "balance": total(loans, "balance"), "amount": effect}
    }
    assert differences(awkward.by("stage_overrides", month, "override"), right) == []


@every_month
def test_only_the_card_above_100_000_euros_is_too_large(awkward, month):
    found = [row for row in awkward.rows("findings", month) if row["code"] == "card_too_large"]
    assert [(row["loans"], row["balance"]) for row in found] == [(1, 31_000)]


@later_months
@pytest.mark.parametrize("topic", MOVEMENT_COLUMNS)
def test_each_loans_movement(awkward, month, topic):
    right = {
        name: {"status": move.status} | {c: move.amounts[c] for c in MOVEMENT_COLUMNS[topic]}
        for name, move in movements(month).items()
    }
    assert differences(awkward.by("loan_movement", month, "loan_id"), right) == []


@later_months
def test_each_loans_charge_and_own_columns_stay_with_it_when_it_leaves(awkward, month):
    right = {
        name: {"charge": charge(move), "Entity": move.row["Entity"]}
        | {"origination_date": move.row.get("origination_date")}
        for name, move in movements(month).items()
    }
    assert differences(awkward.by("loan_movement", month, "loan_id"), right) == []


def test_f_12_01_and_ifrs_7_35j_have_the_years_sales_and_concessions(awkward):
    def year(name):
        return moved(OCTOBER, name) + moved(NOVEMBER, name)

    form = {"0520": awkward.by("f_12_01", NOVEMBER, "row_code")["0520"]}
    right = {"c0050": -year("modification"), "c0125": year("sale_gain")}
    assert differences(form, {"0520": right}) == []
    rows = awkward.rows("modifications", NOVEMBER)
    found = {name: sum(row[name] for row in rows) for name in ("lifetime_cost", "lifetime_gain")}
    right = {"lifetime_cost": year("modified_cost"), "lifetime_gain": year("modification_gain")}
    assert differences({"book": found}, {"book": right}) == []


@later_months
def test_the_movement_by_stage(awkward, month):
    """A transfer moves the opening provision. All else falls in the loan's latest stage."""
    column = {"1": "stage_1", "2": "stage_2", "3": "stage_3", "POCI": "poci"}
    found = awkward.by("allowance_movement", month, "driver")
    right = {driver: dict.fromkeys(column.values(), 0) for driver in found}
    for move in movements(month).values():
        if move.before or move.after:
            was, now = (move.before or move.after), (move.after or move.before)
            right["opening"][column[was.stage_group]] += move.amounts["opening"]
            if was.stage_group != now.stage_group:
                transfer = right[f"transfer_to_{now.stage_group}"]
                transfer[column[was.stage_group]] -= was.provision
                transfer[column[now.stage_group]] += was.provision
            for driver in (*DRIVERS, "closing"):
                right[driver][column[now.stage_group]] += move.amounts[driver]
    assert differences(found, right) == []


def test_cr8_adds_up_the_quarters_two_months(awkward):
    labels = {
        "Asset size": "rwa_size",
        "Asset quality": "rwa_quality",
        "Model updates": "rwa_model",
        "Methodology and policy": "rwa_policy",
        "Foreign exchange movements": "rwa_exchange",
        "Other": "rwa_other",
    }
    flows = {label: moved(OCTOBER, name) + moved(NOVEMBER, name) for label, name in labels.items()}
    flows["Opening RWA"] = capital_summary(SEPTEMBER)["irb_rwa"]
    flows["Closing RWA"] = capital_summary(NOVEMBER)["irb_rwa"]
    flows["Acquisitions and disposals"] = movements(NOVEMBER)["firm-sold"].amounts["rwa_size"]
    flows["Asset size"] -= flows["Acquisitions and disposals"]
    right = {label: {"rwa": amount} for label, amount in flows.items()}
    assert differences(awkward.by("cr8", NOVEMBER, "label"), right) == []


def test_f_12_01_tells_why_the_provision_for_commitments_moved(awkward):
    """A loan that is written off ends its commitment, just as one that is repaid does."""
    causes = {"new": "c0020", "continuing": "c0040", "repaid": "c0030", "write_off": "c0030"}
    causes["sold"] = "c0030"
    right = dict.fromkeys(("c0020", "c0030", "c0040", "c0090"), 0)
    for move in (*movements(OCTOBER).values(), *movements(NOVEMBER).values()):
        change = move.amounts["closing_commitment"] - move.amounts["opening_commitment"]
        right[causes.get(move.status, "c0090")] += change - move.amounts["commitment_exchange"]
        right["c0090"] += move.amounts["commitment_exchange"]
    total_row = awkward.by("f_12_01", NOVEMBER, "row_code")["0570"]
    assert differences({"0570": total_row}, {"0570": right}) == []


@every_month
def test_the_journal(awkward, month):
    codes = settings(month)["journal"]["accounts"]
    right = {
        key: {"debit": max(net, 0), "credit": max(-net, 0), "ledger_code": codes[key[-1]]}
        for key, net in journal(month).items()
    }
    found = awkward.by("journal", month, "segment", "currency", "Entity", "entry", "account")
    assert differences(found, right) == []


@every_month
def test_the_books_totals_and_their_effect_on_capital(awkward, month):
    found = awkward.by("capital_summary", month, "regime")
    assert differences(found, {"crr3": capital_summary(month)}) == []


@every_month
def test_the_backstop_by_year(awkward, month):
    caught = [result for result in results(month).values() if result.minimum_cover]
    right = {
        year: {
            "loans": len(loans),
            "secured": total(loans, "backstop_secured"),
            "minimum_cover": total(loans, "minimum_cover"),
            "deduction": sum(backstop_deduction(loan, month) for loan in loans),
        }
        for year, loans in grouped(caught, lambda result: result.backstop_year).items()
    }
    assert differences(awkward.by("backstop", month, "year"), right) == []


@every_month
def test_the_summary_by_segment(awkward, month):
    right = {}
    for segment, loans in grouped(results(month).values(), lambda result: result.segment).items():
        assessed = [result for result in loans if result.loan.assessed_outcomes]
        performing = [result for result in loans if not result.defaulted]
        right[segment] = sums(loans, "allowance", "commitment_provision", "cecl_provision") | {
            "defaulted_ead": total(loans, "ead") - total(performing, "ead"),
            "expected_lgd": mean_by_ead(loans, "expected_lgd"),
            "downturn_lgd": mean_by_ead(loans, "downturn_lgd"),
            "regulatory_pd": mean_by_ead(performing, "regulatory_pd"),
            "assessed_loans": len(assessed),
            "assessed_provision": total(assessed, "provision"),
            "sme_support": total(loans, "sme_support"),
        }
    assert differences(awkward.by("segment_summary", month, "segment"), right) == []


@every_month
def test_the_summary_by_stage(awkward, month):
    groups = grouped(results(month).values(), lambda r: (r.stage_group, r.stage_reason))
    right = {key: sums(loans) for key, loans in groups.items()}
    assert differences(awkward.by("stage_summary", month, "stage", "reason"), right) == []


@every_month
def test_the_summary_by_ltv(awkward, month):
    groups = grouped(results(month).values(), lambda r: (r.segment, ltv_band(r)))
    right = {
        key: sums(loans) | {"expected_lgd": mean_by_ead(loans, "expected_lgd")}
        for key, loans in groups.items()
    }
    assert differences(awkward.by("ltv_summary", month, "segment", "band"), right) == []


@every_month
def test_the_ecl_in_each_scenario(awkward, month):
    right = {
        name: {"weight": scenario["weight"], "ecl": revaluations.scenario_ecl(month, name)}
        for name, scenario in settings(month)["scenarios"].items()
    }
    assert differences(awkward.by("scenarios", month, "scenario"), right) == []


@every_month
def test_the_sensitivities(awkward, month):
    found = awkward.by("sensitivities", month, "label")
    assert differences(found, revaluations.sensitivities(month)) == []


@every_month
def test_the_bridge_from_provisions_in_default_to_expected_loss(awkward, month):
    in_default = [r for r in results(month).values() if r.defaulted and r.is_irb]
    right = {
        (segment, step): {"amount": amount}
        for segment, loans in grouped(in_default, lambda result: result.segment).items()
        for step, amount in revaluations.bridge(loans).items()
    }
    assert differences(awkward.by("defaulted_bridge", month, "segment", "step"), right) == []


@every_month
def test_the_totals_of_cr6(awkward, month):
    irb = [result for result in results(month).values() if result.is_irb]
    by_class = grouped(irb, lambda r: (r.loan.segment["asset_class"], r.approach))
    right = {
        key: {
            "on_balance": total(loans, "balance") + total(loans, "accrued_interest"),
            "off_balance": total(loans, "undrawn"),
            "obligors": len({result.loan.row["obligor_id"] for result in loans}),
            "pd": mean_by_ead(loans, "regulatory_pd"),
            "lgd": mean_by_ead(loans, "regulatory_lgd"),
            **{name: total(loans, name) for name in ("ead", "rwa", "basel_el", "provision")},
        }
        for key, loans in by_class.items()
    }
    rows = [row for row in awkward.rows("cr6", month) if row["level"] == "subtotal"]
    assert differences({(row["asset_class"], row["approach"]): row for row in rows}, right) == []


@later_months
def test_a_foreign_balance_that_fell_by_its_write_off_raises_no_doubt(awkward, month):
    assert awkward.rows("write_offs", month)
    assert "write_offs_not_on_tape" not in {row["code"] for row in awkward.rows("findings", month)}


@every_month
def test_acknowledged_warnings_are_stored_but_not_told(awkward, month):
    stored = {row["code"] for row in awkward.rows("findings", month)}
    told = " ".join(awkward.results[month].warnings)
    assert "card_too_large" in stored
    assert ("[card_too_large]" in told) == (month == NOVEMBER)
    assert ("expired_overlay" in stored, "[expired_overlay]" in told) == (month == NOVEMBER, False)
