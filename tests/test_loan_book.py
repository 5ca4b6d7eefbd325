"""Accepted and rejected rows are one book, in which default is decided once."""

from datetime import date

import lgdflow
import pytest
from support import APPROACHES, REGIMES

RATES = "date,currency,rate\n2026-10-30,USD,1.31\n2026-11-30,USD,1.27\n"
TYPO = {"maturity_date": "soon"}


def firms(project, tolerance=0.6):
    """Make the project's segment corporate, with no long-run PD, and let it tolerate rejects."""
    project.change("other_retail", "corporate").change(", long_run_pd = 0.02", "")
    return project.under("tape", f"tolerate_rejects = {tolerance}")


def borrowers(prefix, flaw):
    """Each borrower's first loan takes the flaw, and its second is sound."""
    late = {"days_past_due": 131, "currency": "USD"}
    traits = {
        "immaterial": late | {"amount_past_due": 630},  # That is EUR 496.
        "material": late | {"amount_past_due": 640},
        "flagged": {"defaulted": "yes", "default_date": "2025-08-17", "forborne": "yes"},
        "large": {"sales": 640, "currency": "USD"},
        "small": {"sales": 31, "balance": 2_900_000},
    }
    for name, trait in traits.items():
        usual = {"obligor_id": prefix + name, "pd": 0.013, "balance": 700_000, "undrawn": 50_000}
        yield usual | {"loan_id": f"{prefix}{name}-1"} | trait | flaw
        yield usual | {"loan_id": f"{prefix}{name}-2"}


@pytest.mark.parametrize("regime", REGIMES)
def test_rejecting_a_row_for_an_irrelevant_cell_changes_no_other_loan(project, regime):
    firms(project).change("basel3", regime).write("rates.csv", RATES)
    segment = project.text[project.text.index("[segments.loans]") :]
    for approach in APPROACHES:
        project.add(segment.replace("loans]", f'{approach}]\napproach = "{approach}"'))
    project.add('[exchange_rates]\npath = "rates.csv"\nbase = "EUR"')
    project.add("[default]\nmaterial_amount = 500\nprobation_months = 2")
    rows = [
        loan | {"segment": approach}
        for approach in APPROACHES
        for prefix, flaw in (("whole", {}), ("broken", TYPO))
        for loan in borrowers(f"{prefix}-{approach}-", flaw)
    ]
    loans = project.tape(*rows).scored()
    sound = [name for name in loans if name.startswith("broken")]
    assert len(sound) == 15
    for name in sound:
        twin = loans[name.replace("broken", "whole")]
        assert loans[name] | {n: twin[n] for n in ("loan_id", "obligor_id")} == twin
    found = {name.split("-")[2]: loans[name] for name in sound}
    assert {name for name in found if found[name]["non_performing"]} == {"material", "flagged"}
    assert found["material"]["default_start"] == date(2026, 10, 21)
    assert found["large"]["group_sales"] == pytest.approx(640e6 / 1.27)


def test_a_loan_in_default_through_its_obligor_or_on_probation_needs_no_pd(project):
    firms(project, 0).add("[default]\nprobation_months = 3")
    project.tape({"obligor_id": "A", "days_past_due": 120}, {"obligor_id": "A", "balance": 300})
    assert project.run("2026-10").column("SELECT provision FROM loan_results") == [500, 150]
    project.tape({"obligor_id": "A", "days_past_due": 0}, {"obligor_id": "A", "balance": 200})
    assert [loan["provision"] for loan in project.run().loans().values()] == [500, 100]


def test_a_performing_loan_with_no_pd_is_rejected_with_the_other_faults(project):
    """L1 goes, so every later loan has another position than when default was decided."""
    known = [{"pd": 0.02}, {"pd": 0.02}, {"defaulted": "yes"}, {"pd": 0.04}, {"pd": 0.02}]
    firms(project, 0.45).tape(*known).run("2026-10")
    project.tape({"days_past_due": 3}, {"pd": 0.02} | TYPO, *known[2:]).run()
    moved = project.rows("SELECT loan_id, status, closing FROM loan_movement ORDER BY loan_id")
    assert [tuple(row.values())[1:] for row in moved] == [
        *[("rejected", 0)] * 2,
        *(("continuing", provision) for provision in (500, 20, 10)),
    ]
    assert project.column("SELECT field FROM rejects") == ["pd", "maturity_date"]
    assert project.column("SELECT rows_rejected FROM sources ORDER BY as_of") == [0, 2]
    assert sum("40.00% of the rows" in warning for warning in project.result.warnings) == 1
    assert lgdflow.replay(project.result.folder) == []
    assert project.checked().rejected == 2

    project.change("0.45", "0.3")
    with pytest.raises(lgdflow.InputError, match=r"(?s)40.00% of the rows.*line 2, pd"):
        project.checked()


def test_a_rejected_row_with_a_reused_id_does_not_pass_on_the_old_loans_default(project):
    firms(project).add("[default]\nprobation_months = 6")
    other = {"obligor_id": "New", "pd": 0.02}
    project.tape({"obligor_id": "Old", "defaulted": "yes"}, other).run("2026-10")
    project.tape(other | {"origination_date": "2026-11-09"} | TYPO, other).run()
    assert project.loans()["L2"]["stage"] == 1


def test_a_default_on_a_rejected_row_is_kept_for_the_next_run(project):
    """Each of the first two loans is late in October alone, and its obligor borrows in November."""
    firms(project).add("[default]\nprobation_months = 3")
    whole, broken = ({"obligor_id": name, "pd": 0.02} for name in ("whole", "broken"))
    late = {"days_past_due": 120}
    project.tape(whole | late, broken | late | TYPO).run("2026-10")
    loans = project.tape(whole, broken, whole, broken | {"pd": ""}).run().loans()
    names = "default_start", "default_until", "non_performing_start", "provision"
    assert [[loan[name] for name in names] for loan in loans.values()] == [
        [date(2026, 10, 2), date(2027, 1, 31), date(2026, 10, 2), 500]
    ] * 4
    assert project.column("SELECT status FROM loan_movement") == ["continuing", *["new"] * 3]


def test_a_rejected_rows_impossible_cells_count_as_empty(project):
    firm = {"obligor_id": "A", "pd": 0.02}
    wild = {"defaulted": "yes", "default_date": "2062-01-31", "amount_past_due": 1e30}
    loans = firms(project).add("[default]\nmaterial_amount = 5").tape(firm | wild, firm).scored()
    assert loans["L2"]["default_start"] == date(2026, 11, 30)
