"""When a loan is in default, since when, and what it carries from month to month."""

from datetime import date

import pytest
from support import Project

pytestmark = pytest.mark.xdist_group("defaults")

FIRMS = """
[segments.firms]
asset_class = "corporate"
lgd_model = "average"
parameters = { lgd = 0.5, long_run_pd = 0.02 }
"""
EU = "[default]\nmaterial_amount = 500\nmaterial_retail_amount = 100\nmaterial_share = 0.01"
FIRM, BAD = {"segment": "firms"}, {"defaulted": 1}


def in_default(project):
    return {
        name: loan["default_start"] for name, loan in project.scored().items() if loan["defaulted"]
    }


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("", "L1 L3 L4"),
        ("spreads_from_retail = false", "L1 L4"),
        ("spreads_to_retail = true", "L1 L2 L3 L4 L5"),
    ],
)
def test_how_far_a_default_spreads(project, setting, expected):
    a, b = {"obligor_id": "A"}, {"obligor_id": "B"}
    project.add(f"{FIRMS}[default]\n{setting}").tape(a | BAD, a, a | FIRM, b | FIRM | BAD, b)
    assert list(in_default(project)) == expected.split()


def test_a_default_begins_when_its_obligors_first_did(project):
    a, b = FIRM | {"obligor_id": "A"}, FIRM | {"obligor_id": "B"}
    project.add(FIRMS).tape(
        a | BAD | {"default_date": "2023-05-10"},
        a | {"default_date": "2015-01-01"},  # Of a default that ended long ago.
        a | {"days_past_due": 100},
        b | {"days_past_due": 191},
        b,
        BAD | {"obligor_id": "A", "days_past_due": 10},
    )
    starts = [date(2023, 5, 10)] * 3 + [date(2026, 8, 22)] * 2 + [date(2026, 11, 30)]
    assert list(in_default(project).values()) == starts


def test_an_obligors_longest_probation_holds_for_all_its_loans(project):
    """The last loan is forborne, and is in default only through its obligor."""
    a, b = FIRM | {"obligor_id": "A"}, FIRM | {"obligor_id": "B"}
    project.add(FIRMS + "[default]\nprobation_months = 1\nforborne_probation_months = 12")
    project.tape(a | BAD, a | BAD | {"forborne": 1}, a, b | BAD, b | {"forborne": 1})
    ends = {name: loan["default_until"] for name, loan in project.scored().items()}
    assert [ends[name] for name in ("L1", "L2", "L3", "L5")] == [date(2027, 11, 30)] * 4


def test_arrears_must_be_material(project):
    def late(amount, balance=5000, **more):
        return {"days_past_due": 120, "amount_past_due": amount, "balance": balance} | more

    a, b, c = ({"obligor_id": name} for name in "ABC")
    project.add(FIRMS + EU).tape(
        *(late(100, **a), FIRM | a, late(100.01), late(150, 15_000), late(None, 50), late(None)),
        *(late(300, **b, **FIRM), late(300, **b, **FIRM)),  # Together they are above 500,
        *(late(900, **c, **FIRM), c | FIRM | {"balance": 1e5}),  # and these are under 1%.
        late(1, **BAD),
    )
    loans = project.scored()
    assert [name for name in loans if loans[name]["defaulted"]] == ["L3", "L6", "L7", "L8", "L11"]
    assert (loans["L1"]["stage"], loans["L2"]["stage"]) == (2, 1)
    assert "immaterial_arrears" in loans["L1"]["fallbacks"]


def test_with_no_threshold_the_amount_past_due_is_not_read(project):
    assert list(in_default(project.tape({"days_past_due": 91, "amount_past_due": "yes"}))) == ["L1"]


OLD = {"origination_date": "2020-01-15", "obligor_id": None}
REJECTED = {"pd": "x"}
STORIES = {
    "pays a little": [{"days_past_due": 1300}, {"days_past_due": 100}, {"days_past_due": 2000}],
    "redated": [BAD | {"default_date": f"2026-0{month}-01"} for month in (1, 6, 6)],
    "cures": [BAD, {}, {}, {}],
    "relapses": [BAD, {}, BAD, {}],
    "defaults anew": [BAD, {}, {}, BAD],
    "restructured": [BAD | {"forborne": 1}, {}, {}, {}],
    "forborne": [{"forborne": 1}, {}, {}, {}],
    "late": [{"days_past_due": 40}, {}],
    "watched": [{"watch_list": 1}, {}, {}, {}],
    "rejected": [BAD, REJECTED, REJECTED, BAD],
    "missing": [BAD, None, BAD],
    "taken over": [BAD, None, {"origination_date": "2026-09-02"}],
    "nameless": [{"forborne": 1}, {"loan_id": ""}, {}],
    "old": [BAD, *[BAD | {"loan_id": "new", "previous_loan_id": "old"}] * 3],
    "was": [BAD, *(m | {"loan_id": "is", "previous_loan_id": "was"} for m in (REJECTED, BAD))],
    "x": [BAD, *[BAD | {"loan_id": "y", "previous_loan_id": "x"}] * 3],
    "y": [{}, *[{"loan_id": "x", "previous_loan_id": "y"}] * 3],
    "whole": [{"forborne": 1}, {"loan_id": "most", "previous_loan_id": "whole", "balance": 700}],
    "part": [None, {"loan_id": "rest", "previous_loan_id": "whole", "balance": 300}],
    "stays": [{"forborne": 1}, {}],
    "second": [None, {"previous_loan_id": "stays"}],
    "reused": [BAD, {"origination_date": "2026-09-02"}],
    "sold on": [BAD | {"obligor_id": "P"}, {"obligor_id": "Q", "origination_date": "2021-03-01"}],
    "merged": [BAD | {"obligor_id": "R"}, BAD | {"obligor_id": "S"}],
    "renewed": [BAD | {"obligor_id": "T"}, {"obligor_id": "T", "origination_date": "2026-09-02"}],
    "firm": [BAD | FIRM | {"obligor_id": "F", "default_date": "2024-02-02"}],
    "sibling": [FIRM | {"obligor_id": "F"}, *[BAD | FIRM | {"obligor_id": "F"}] * 2],
}
"""Each loan's rows from August on."""
AUGUST = date(2026, 8, 31)


@pytest.fixture(scope="module")
def autumn(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("autumn")).under("tape", "tolerate_rejects = 0.5")
    project.add(FIRMS + "[default]\nprobation_months = 1\nforborne_probation_months = 12")
    project.add("[staging]\nprobation_months = 2\nprobation = { forborne = 24, days_past_due = 0 }")
    for month in range(4):
        rows = {name: story[month] for name, story in STORIES.items() if month < len(story)}
        project.tape(*({"loan_id": n} | OLD | row for n, row in rows.items() if row is not None))
        project.run(f"2026-{month + 8:02}")
    project.results, project.moves = (
        project.rows(f"FROM {t} ORDER BY as_of") for t in ("loan_results", "loan_movement")
    )
    return project


def story(rows, loan_id, column):
    return [row[column] for row in rows if row["loan_id"] == loan_id]


@pytest.mark.parametrize(
    ("loan_id", "starts"),
    [
        ("pays a little", [date(2023, 5, 10)] * 3),
        ("redated", [date(2026, 1, 1)] * 3),
        ("relapses", [AUGUST] * 4),
        ("defaults anew", [AUGUST, AUGUST, None, date(2026, 11, 30)]),
        ("rejected", [AUGUST] * 2),
        ("missing", [AUGUST] * 2),
        ("new", [AUGUST] * 3),
        ("is", [AUGUST]),
        ("x", [AUGUST, None, None, None]),
        ("y", [None, *[AUGUST] * 3]),
        ("merged", [AUGUST] * 2),
        ("renewed", [AUGUST] * 2),
        ("sibling", [date(2024, 2, 2)] * 3),
    ],
)
def test_an_unbroken_default_keeps_its_start(autumn, loan_id, starts):
    assert story(autumn.results, loan_id, "default_start") == starts


@pytest.mark.parametrize(
    ("loan_id", "reasons"),
    [
        ("cures", "defaulted default_probation probation probation"),
        ("restructured", "defaulted default_probation default_probation default_probation"),
        ("forborne", "forborne probation probation probation"),
        ("late", "days_past_due performing"),
        ("watched", "watch_list probation probation performing"),
        ("nameless", "forborne probation"),
        ("taken over", "defaulted performing"),
        ("most", "probation"),
        ("rest", "probation"),
        ("second", "performing"),
        ("reused", "defaulted performing"),
        ("sold on", "defaulted performing"),
    ],
)
def test_each_probation_has_its_own_length_and_follows_the_loan(autumn, loan_id, reasons):
    assert story(autumn.results, loan_id, "stage_reason") == reasons.split()


def test_the_movement_follows_the_loan_and_not_its_id(autumn):
    def september(loan_id):
        rows = (row for row in autumn.moves if row["as_of"].month == 9)
        return sorted(story(rows, loan_id, "status"))

    assert [september(name) for name in ("reused", "sold on", "renewed")] == [["new", "repaid"]] * 3
    assert [september(name) for name in ("old", "most", "rest", "second", "was")] == [
        [],
        ["continuing"],
        ["new"],
        ["new"],
        ["rejected"],
    ]
    assert story(autumn.moves, "new", "previous_loan_id") == ["old", None, None]
    assert story(autumn.moves, "rejected", "rejected") == [-500, 500]
    assert story(autumn.moves, "is", "status")[0] == "reinstated"


def test_each_doubtful_link_is_a_warning(autumn):
    found = autumn.rows("SELECT code, message FROM findings WHERE as_of = '2026-09-30'")
    words = {row["code"]: row["message"] for row in found}
    assert "of 3 loans" in words["ids_reused"]
    assert " 1 loan " in words["unknown_previous_id"]
    assert " 1 loan " in words["default_redated"]
