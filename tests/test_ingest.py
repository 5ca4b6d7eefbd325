"""What the settings of an input do, each at the edge where it starts to matter."""

from datetime import date

import lgdflow
import pandas as pd
import pytest
from lgdflow.schemas.inputs import SCENARIO_PATHS, SERIES, STORED_WORKOUTS, STORED_WRITE_OFFS
from lgdflow.schemas.quality import FINDINGS
from pytest import approx  # noqa: PT013

HEADER = "loan_id,segment,balance,pd\n"


def test_a_series_counts_from_since_until_its_lag_hides_it(project):
    project.add('[series.s]\npath = "s.csv"\nsince = 2026-08-31\nlag = 2').tape({})
    project.write("s.csv", "date,value\n" + "".join(f"2026-{m:02},{m}\n" for m in range(7, 12)))
    assert [row["value"] for row in project.ingested(SERIES)] == [8, 9]


def test_percent_applies_to_a_typed_file_too(project):
    project.add('[series.s]\npath = "s.parquet"\npercent = true').tape({})
    frame = pd.DataFrame({"date": [date(2026, 9, 30), date(2026, 10, 31)], "value": [3.5, 4.5]})
    frame.to_parquet(project.folder / "s.parquet")
    assert [row["value"] for row in project.ingested(SERIES)] == [0.035, 0.045]


def test_a_scenarios_base_stands_one_period_before_its_first_row(project):
    """The base is September's, so November is two thirds of the way to December's figure."""
    project.add('[scenarios.bust]\npath = "s.csv"\nweight = 1\nbase.house_prices = 100').tape({})
    project.write("s.csv", "date,house_prices\n2026 Q4,94\n2027 Q1,91\n")
    path = [(row["month"], row["value"]) for row in project.ingested(SCENARIO_PATHS)]
    assert path == [(0, approx(96)), (1, 94), (4, 91)]


def test_costs_and_drawings_add_to_a_workouts_loss(project):
    project.add('[series.r]\npath = "r.csv"').tape({}).under(
        "segments.loans", 'workouts = "w.csv"\ncash_flows = "f.csv"\nseries.short_rate = "r"'
    )
    project.write("r.csv", "date,value\n2020-12-31,0.05\n2021-12-31,0.05\n")
    project.write(
        "w.csv",
        "loan_id,default_date,resolution_date,ead,interest_rate,effective_rate\n"
        "A,2021-01-01,2022-01-01,100,0.03,0.04\n",
    )
    flows = "A,2021-01-01,drawing,10\nA,2021-01-01,cost,5\nA,2022-01-01,recovery,66\n"
    project.write("f.csv", "loan_id,date,kind,amount\n" + flows)
    (workout,) = project.ingested(STORED_WORKOUTS)
    assert workout["realised_lgd"] == approx((100 + 10 + 5 - 66 / 1.1) / 100)
    assert workout["provision_lgd"] == approx((100 + 10 + 5 - 66 / 1.04) / 100)


def test_a_write_off_on_the_as_of_date_is_known(project):
    project.add('[write_offs]\npath = "w.csv"').tape({})
    project.write("w.csv", "loan_id,date,amount\nA,2026-11-30,5\nB,2026-12-01,5\n")
    assert [row["loan_id"] for row in project.ingested(STORED_WRITE_OFFS)] == ["A"]


def test_a_property_is_shared_by_limit(project):
    project.add('[collateral]\npath = "c.csv"').tape({"undrawn": 2000}, {})
    project.write("c.csv", "loan_id,collateral_id,collateral_value\nL1,A,800\nL2,A,800\n")
    assert [loan["indexed_value"] for loan in project.scored().values()] == [600, 200]


@pytest.mark.parametrize(
    ("settings", "cell", "expected"),
    [("", "47817", date(2030, 11, 30)), ('date_format = "%m%Y"', "022030", date(2030, 2, 28))],
)
def test_day_numbers_and_months(project, settings, cell, expected):
    (loan,) = project.under("tape", settings).tape({"maturity_date": cell}).ingested()
    assert loan["maturity_date"] == expected


def test_a_region_may_be_called_na(project):
    loans = project.tape({"region": "NA"}, {"region": "ND"}, {"region": "n/a"}).ingested()
    assert [loan["region"] for loan in loans] == ["NA", "ND", None]


def test_a_filter_on_two_columns_needs_both(project):
    project.under("tape", 'filter = { book = "retail", state = ["open", "late"] }')
    pairs = ("retail", "late"), ("retail", "closed"), ("other", "open")
    loans = project.tape(*({"book": b, "state": s} for b, s in pairs)).ingested()
    assert [loan["loan_id"] for loan in loans] == ["L1"]


def test_only_accepted_rows_count_as_given_a_default(project):
    project.under("tape", 'tolerate_rejects = 0.5\ndefaults.repayment = "linear"')
    found = project.tape({}, {}, {"pd": "x"}).ingested(FINDINGS, "tape")
    assert [row["loans"] for row in found if row["code"] == "configured_default"] == [2]


@pytest.mark.parametrize(
    ("settings", "rows", "wanted"),
    [
        ('decimal = "."', "A,loans,5,2%\nB,loans,5,0.5\n", "no % sign"),
        ('filter = "pd < 0.5"', "A,loans,5,0.1\nB,loans,5,\n", "neither kept nor left out"),
        ("", "A,loans,5,0.1\nB,loans,5,0.1\nTotal,,9.99,\n", "not the rows' sum"),
        ("tolerate_rejects = 0.5", "A,loans,5,0.1\nB,loans,5,0.1\nC,loa", "cut off"),
        ("tolerate_rejects = 0.5", "A,loans,5,0.1\nB,loans,5,0.1\nC,loans,11,x\n", "52.38% of the"),
    ],
)
def test_what_no_setting_lets_through(project, settings, rows, wanted):
    project.under("tape", settings).write("tape.csv", HEADER + rows)
    with pytest.raises(lgdflow.InputError, match=wanted):
        project.ingested()
