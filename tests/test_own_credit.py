"""The bank's own curves, stages, schedules and assessments, from their files to the movement."""

import lgdflow
import numpy as np
import pytest
from lgdflow.schemas.inputs import STORED_CURVES
from pytest import approx  # noqa: PT013
from support import SIMPLE, Project, report_text

pytestmark = pytest.mark.xdist_group("own_credit")

CURVES = "grade,year,cumulative_pd\nA,1,0.01\nA,2,0.02\nB,1,0.02\nB,2,0.2\n"
MATRIX = "from,to,probability\nA,A,0.9\nA,B,0.08\nA,default,0.02\nB,A,0.1\nB,B,0.8\nB,default,0.1\n"
BULLET = {"balance": 1e5, "maturity_date": "2029-11-30", "repayment": "bullet", "days_past_due": 0}
WHY = 'reason = "Not modelled"\nowner = "Credit risk"\nexpires = 2026-11-30\n'


def graded(project, text=CURVES, key="pd_curves"):
    """Give the project PD curves or a transition matrix, and a tape with one loan of grade A."""
    project.under("segments.loans", f'{key} = "grades.csv"').write("grades.csv", text)
    return project.tape(BULLET | {"grade": "A"})


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("pd_curves", "grade,month,cumulative_pd\nA,0,0\nA,24,0.28\nA,12,0.02", [0.02, 0.28]),
        ("pd_curves", "Grade,Y1,Y2\nA,2%,28%", [0.02, 0.28]),
        ("pd_curves", "Rating,1,2\nA,0.02,0.28", [0.02, 0.28]),
        ("transitions", MATRIX, [0.02, 0.02 + 0.9 * 0.02 + 0.08 * 0.1]),
        ("transitions", ",A,B,D\nA,0.9,0.08,0.02\nB,0.1,0.8,0.1\nD,0,0,1", [0.02, 0.046]),
    ],
)
def test_curves_are_read_as_banks_lay_them_out(project, key, text, expected):
    rows = graded(project, text, key).ingested(STORED_CURVES)[:2]
    assert [(row["grade"], row["month"]) for row in rows] == [("A", 12), ("A", 24)]
    assert [row["cumulative_pd"] for row in rows] == approx(expected)


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("pd_curves", CURVES.replace("A,2,0.02", "A,2,0.009"), r"falls[^:]*:\n.*line 3"),
        ("pd_curves", CURVES + "B,2,0.3", "is repeated"),
        (
            "pd_curves",
            CURVES.replace("A,", "C,"),
            r"has no curve[^:]*:\n  tape.csv, line 2, grade: 'A'",
        ),
        ("pd_curves", "grade,scenario,year,cumulative_pd\nA,up,1,0.1", "not among the configured"),
        ("transitions", MATRIX.replace("0.9", "0.89"), r"is not 1[^:]*:\n.*line 2, sum: '0.99'"),
        ("transitions", MATRIX.replace("A,B,", "A,NR,"), "has no row of its own"),
    ],
)
def test_faulty_curves_are_refused(project, key, text, words):
    with pytest.raises(lgdflow.InputError, match=words):
        graded(project, text, key).checked()


def test_each_grade_needs_a_curve_for_every_scenario(project):
    graded(project, "grade,scenario,year,cumulative_pd\nA,up,1,0.01\nA,up,2,0.02")
    project.add("[scenarios.up]\nweight = 0.75\n[scenarios.down]\nweight = 0.25")
    with pytest.raises(lgdflow.InputError, match="has no curve for some scenario"):
        project.checked()


def test_curves_by_scenario_are_weighted_and_not_shifted(project):
    graded(project, "grade,scenario,year,cumulative_pd\nA,up,1,0.01\nA,down,1,0.05")
    project.write("down.csv", "date,default_rate\n2027-11-30,0.09")
    project.add("[scenarios.up]\nweight = 0.75\n[scenarios.down]\nweight = 0.25")
    (loan,) = project.add('path = "down.csv"\nbase.default_rate = 0.02').scored().values()
    assert (loan["scenario_ecl"], loan["provision"], loan["pd"]) == (
        [500, 2500],
        1000,
        approx(0.02),
    )


def test_staging_compares_the_remaining_life_where_it_can(project):
    """B is twice as risky as A in the next year, and far more so later."""
    moved = BULLET | {"grade": "B", "grade_at_origination": "A"}
    made = {"origination_date": "2025-11-30"}
    loans = (
        graded(project).tape(moved | made, moved, moved | made | {"grade": "A"}, BULLET).scored()
    )
    assert [loan["stage"] for loan in loans.values()] == [2, 1, 1, 1]
    compared = [loans["L1"][name] for name in ("staging_pd", "staging_origination_pd")]
    assert compared == approx([1 - (0.8 * 0.8 / 0.98) ** (1 / 3), 1 - 0.98 / 0.99])
    assert float(loans["L1"]["provision"]) == approx(5e4 * (1 - 0.8 * 0.8 / 0.98), abs=0.01)
    assert "no_grade" in loans["L4"]["fallbacks"]


def test_each_segment_has_its_own_rules_and_scenarios_move_stages(project):
    rules = {
        "looking": "use_scenarios = false",
        "own": "own_stage = true",
        "slow": "default_days = 180",
    }
    for name, rule in rules.items():
        segment = SIMPLE[SIMPLE.index("[segments") :].replace("loans", name)
        project.add(f"{segment}staging.{rule}")
    project.write("bust.csv", "date,default_rate\n2027-11-30,0.045")
    project.add('[scenarios.bust]\npath = "bust.csv"\nweight = 1\nbase.default_rate = 0.01')
    cases = [
        ({}, 2),
        ({"segment": "looking", "stage": 3}, 1),
        ({"segment": "own", "stage": 1}, 1),
        ({"segment": "own", "stage": 3}, 3),
        ({"segment": "own", "stage": 1, "defaulted": 1}, 3),
        ({"segment": "own"}, 2),
        ({"segment": "slow", "days_past_due": 180}, 2),
        ({"days_past_due": 180}, 3),
    ]
    loans = project.tape(*({"pd": 0.01, "pd_at_origination": 0.01} | c for c, _ in cases)).scored()
    assert [loan["stage"] for loan in loans.values()] == [stage for _, stage in cases]


def test_of_two_overrides_the_worse_stage_holds(project):
    """It is listed neither first nor last, so that the order cannot be what decides."""
    for name, stage in (("Docks", 1), ("Ships", 2), ("Ports", 1)):
        project.add(f'[[stage_overrides]]\nname = "{name}"\n{WHY}stage = {stage}')
    (loan,) = project.tape({"pd": 0.01}).scored().values()
    assert (loan["stage"], loan["stage_override"]) == (2, "Ships")


def test_a_grade_is_staged_on_its_own_curve_when_scenarios_are_not_to_count(project):
    graded(project).write("bust.csv", "date,default_rate\n2027-11-30,0.04")
    project.add('[scenarios.bust]\npath = "bust.csv"\nweight = 1\nbase.default_rate = 0.01')
    assert project.scored()["L1"]["staging_pd"] > 0.02
    assert project.add("[staging]\nuse_scenarios = false").scored()["L1"]["staging_pd"] == approx(
        0.01
    )


def test_an_older_tapes_columns_are_not_taken_for_new_fields(project):
    theirs = {"stage": "Funded", "balloon": "Y", "payment_months": 60, "effective_rate": 5.25}
    loan = BULLET | {"repayment": "linear", "pd": 0.02}
    before = project.tape(loan).scored()["L1"]["provision"]
    assert project.tape(loan | theirs).scored()["L1"]["provision"] == before
    assert len([w for w in project.checked().warnings if "does not seem to hold" in w]) == 3


ASSESSED = (
    "loan_id,outcome,weight,date,amount\nL4,sale,0.6,2027-11-30,150000\nL4,fail,0.4,2027-11-30,{}\n"
)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """In November L1 is regraded, L2 is overridden, L3 pays by its schedule, and L4 is assessed."""
    project = graded(Project(tmp_path_factory.mktemp("own")))
    project.change("[tape]", 'repayments = "plan.csv"\nassessments = "{as_of:%m}.csv"\n[tape]')
    project.write("plan.csv", "loan_id,date,principal\nL3,2026-11-30,20000\nL3,2027-05-31,80000")
    project.write("10.csv", "loan_id,date,amount\n")
    project.write("11.csv", ASSESSED.format(21_000) + "L9,,,2027-01-01,5")
    a, bad = BULLET | {"grade": "A"}, {"defaulted": 1, "interest_rate": 0.05}
    project.tape(a, a, a | {"maturity_date": ""}, a | bad).run("2026-10")
    project.add(
        f'[[stage_overrides]]\nname = "Ships"\n{WHY}stage = 2\nfilter = "loan_id '
        "IN ('L2', 'L4')\""
    )
    project.add(f'[[overlays]]\nname = "Big"\n{WHY}amount = 2e5\nfilter = "stage = 2"')
    return project.tape(
        a | {"grade": "B"}, a, a | {"maturity_date": "", "balance": 8e4}, a | bad
    ).run()


def test_each_reaches_the_provision_under_its_own_driver(book):
    life, half = 5e4 * (1 - 0.98 * 0.98 / 0.99), 4e4 * (1 - 0.99**0.5)
    found = [float(loan["model_provision"]) for _, loan in sorted(book.loans().items())]
    assert found == approx([1000, life, half, 0.4 * 8e4], abs=0.01)
    moved = book.rows(
        "SELECT loan_id, list(driver ORDER BY driver) AS why FROM provision_movement "
        "GROUP BY ALL ORDER BY ALL"
    )
    assert [row["why"] for row in moved] == [
        ["pd"],
        ["overlays", "stage_transfer", "time"],
        ["exposure", "time"],
        ["assessment", "net_interest"],
    ]
    (override,) = book.rows("FROM stage_overrides")
    assert (override["loans"], float(override["amount"])) == (1, approx(life - 500, abs=0.01))
    assert book.value("SELECT sum(abs(rwa_model) + abs(rwa_policy)) FROM loan_movement") == 0


def test_each_is_disclosed_explained_and_replayed(book):
    text, warnings = report_text(book.result), " ".join(book.result.warnings)
    assert all(words in text for words in ("Individually assessed", "Ships", "the bank's curves"))
    assert "The overlay Big takes provisions above the exposure on 1 loan, by" in warnings
    assert "Assessments name no loan on the tape, and were not used. See 11.csv line 4" in warnings
    for loan_id in ("L1", "L2", "L3", "L4"):
        told = lgdflow.explain(book.out, loan_id)
        months = np.sum([row["ecl"] for row in told["ecl_by_month"]])
        assert months == approx(float(told["provision"]["model_provision"]), abs=0.01)
    assert [row["loss"] for row in told["assessed_outcomes"]] == [8e4, 0]
    assert lgdflow.replay(book.result.folder) == []


def test_an_assessments_weights_must_sum_to_one(project):
    project.change("[tape]", 'assessments = "a.csv"\n[tape]').tape({})
    project.write("a.csv", ASSESSED.format(5).replace("0.4", "0.3"))
    with pytest.raises(lgdflow.InputError, match="do not sum to 1"):
        project.checked()


def test_doubtful_curves_schedules_and_assessments_are_told(project):
    graded(project, "grade,year,cumulative_pd\nA,1,0.01\nA,2,0.01").tape(*[BULLET] * 4)
    project.change("[tape]", 'assessments = "a.csv"\nrepayments = "r.csv"\n[tape]')
    project.write("a.csv", ASSESSED.format(5) + "L4,fail,0.4,2027-11-30,5\nL3,,,2026-11-30,5")
    rows = ["loan_id,date,principal", "L1,2026-01-31,5", *["L2,2072-01-31,5"] * 2, "X,2027-01-31,5"]
    project.write("r.csv", "\n".join(rows))
    warnings = " ".join(project.checked().warnings)
    for words in (
        "end flat",
        "twice in one",
        "have passed",
        "wholly in the past",
        "run past",
        "payment twice, ",
        "no loan",
    ):
        assert words in warnings
