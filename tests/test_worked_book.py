"""A whole run against results that were worked out independently."""

import pytest
from support import DATA, read_csv

WANT = {row["loan_id"]: row for row in read_csv(DATA / "worked/want.csv")}


@pytest.mark.parametrize(("basis", "tolerance"), [("pool", 1e-6), ("ifrs9", 2e-3)])
def test_every_loan(worked, basis, tolerance):
    loans = worked.change('"booked"', f'"{basis}"').scored()
    assert loans.keys() == WANT.keys()
    for loan_id, want in WANT.items():
        loan = loans[loan_id]
        assert loan["stage"] == int(want["stage"])
        for name in ("expected_lgd", "downturn_lgd", "regulatory_lgd"):
            assert loan[name] == pytest.approx(float(want[name]), rel=1e-6)
        for name in ("ead", "basel_el", "rwa"):
            assert float(loan[name]) == pytest.approx(float(want[name]), rel=1e-6, abs=0.01)
        provision = float(want[f"{basis}_provision"])
        assert float(loan["provision"]) == pytest.approx(provision, rel=tolerance, abs=0.01)


def test_pinned_parameters_are_stored_as_pinned(worked):
    rows = worked.run().rows(
        "SELECT value, origin FROM parameters WHERE segment = 'homes' AND name = 'cost'"
    )
    assert rows == [{"value": 0.26, "origin": "pinned"}]


def test_results_do_not_depend_on_partitions(worked):
    worked.change('"booked"', '"pool"')
    worked.add(
        '[[overlays]]\nname = "x"\nreason = "y"\nowner = "z"\nexpires = 2030-01-01\namount = '
        "1000.01"
    )
    whole = worked.scored()
    assert worked.add("[execution]\npartition_rows = 59").scored() == whole
    assert worked.change("= 59", "= 7").scored() == whole
    assert len(whole) == 60


def test_sensitivities_are_the_changes_that_they_claim_to_be(worked):
    before = worked.scored()
    delayed = worked.change("liquidation_years = 1.3", "liquidation_years = 1.8").scored()
    nudged = worked.change("liquidation_years = 1.8", "liquidation_years = 1.30001").scored()
    cheaper = worked.change("1.30001", "1.3").change("cost = 0.26", "cost = 0.334").scored()
    costlier = worked.change("cost = 0.334", "cost = 0.2600074").scored()
    for name, loan in before.items():
        if loan["segment"] == "homes":
            assert loan["delay_lgd"] == pytest.approx(delayed[name]["expected_lgd"])
            assert loan["price_fall_lgd"] == pytest.approx(cheaper[name]["expected_lgd"])
            slope = (nudged[name]["expected_lgd"] - loan["expected_lgd"]) / 1e-5
            assert loan["lgd_tau"] == pytest.approx(slope, rel=1e-3)
            slope = (loan["expected_lgd"] - costlier[name]["expected_lgd"]) / (
                1e-5 * loan["indexed_value"]
            )
            assert loan["lgd_delta"] == pytest.approx(slope, rel=1e-3)


def test_the_floor_switches_off_and_methods_can_be_chosen(worked):
    worked.change("minimum_fall = 0.25", "minimum_fall = 0\nmargin_data = 0.02")
    worked.under("segments.personal", 'downturn = ["add_on", "us_mapping"]')
    loans = worked.scored()
    home, personal = loans["00008"], loans["00011"]
    assert (
        home["conditional_lgd"]
        == home["conditional_unfloored_lgd"]
        < float(WANT["00008"]["downturn_lgd"])
    )
    assert home["regulatory_lgd"] == pytest.approx(home["downturn_lgd"] + 0.02)
    assert personal["downturn_lgd"] == pytest.approx(0.517 + 0.15)
    assert personal["us_mapping_lgd"] == pytest.approx(0.08 + 0.92 * 0.517)


def test_a_method_that_the_data_cannot_give_is_refused(worked):
    assert (
        "observed_impact" in worked.under("segments.personal", 'downturn = ["observed"]').refused()
    )


def test_a_firm_with_no_value_or_workouts_is_flagged(project):
    project.change('"average"', '"recovery"').change("lgd = 0.5, ", "").change(
        "other_retail", "corporate"
    )
    loans = (
        project.tape(
            {"pd": 0.01, "interest_rate": 0.06},
            {"pd": 0.01, "seniority": "subordinated bond", "senior_claims": 2000},
        )
        .run()
        .loans()
    )
    assert {"boundary", "table_3"} <= set(loans["L1"]["fallbacks"].split(","))
    assert loans["L1"]["indexed_value"] == pytest.approx(1100, rel=0.08)  # Foreclosure is near par.
    assert [loans[name]["expected_lgd"] for name in ("L1", "L2")] == [0.4, 0.75]  # CRE32.6, 32.7
    assert any("Table 3" in warning for warning in project.result.warnings)
