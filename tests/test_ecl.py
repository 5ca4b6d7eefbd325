"""Expected credit loss: the standard's examples, staging and scenarios."""

import numpy as np
import pytest
from scipy.stats import norm

LONG = {"maturity_date": "2036-11-30", "repayment": "bullet"}


def scenario(project, name, weight, base, *rows, header="date,default_rate"):
    project.write(f"{name}.csv", "\n".join([header, *rows, ""]))
    project.add(f'[scenarios.{name}]\npath = "{name}.csv"\nweight = {weight}\nbase = {{ {base} }}')


def test_ifrs_9_examples_8_and_9(project):
    eight = LONG | {"balance": 1e6, "pd": 0.005, "expected_lgd": 0.25}
    group_x = LONG | {"balance": 200_000, "pd": 5 / 1000, "expected_lgd": 600 / 800}
    group_y = LONG | {"balance": 300_000, "pd": 3 / 1000, "expected_lgd": 450 / 600}
    project.tape(eight, group_x, group_y).run()
    assert project.column("SELECT provision FROM loan_results ORDER BY loan_id") == [1250, 750, 675]


def test_scenario_results_are_weighted_and_not_their_paths(project):
    """The IFRS transition group's example: 30, 70 and 170 at 20%, 50% and 30% give 92."""
    for name, weight, rate in (("up", 0.2, 0.03), ("mid", 0.5, 0.07), ("down", 0.3, 0.17)):
        scenario(
            project,
            name,
            weight,
            "default_rate = 0.07",
            *(
                f"{month},{rate}"
                for month in np.arange("2026-12", "2028-01", dtype="datetime64[M]")
            ),
        )
    project.tape(LONG | {"pd": 0.07, "expected_lgd": 1}).run()
    assert project.column("SELECT ecl FROM scenarios ORDER BY position") == [30, 70, 170]
    assert project.value("SELECT sum(weight * ecl) FROM scenario_results") == pytest.approx(92)
    assert project.result.summary["provision"] == 92


def test_weights_that_do_not_sum_to_one_are_refused(project):
    scenario(project, "only", 0.9, "default_rate = 0.02", "2026-12,0.02")
    assert "weights sum to 0.9" in project.tape({"pd": 0.01}).refused()


@pytest.mark.parametrize(
    ("base", "first", "advice"),
    [("", "2026-12", "base.default_rate"), ("default_rate = 0.02", "2024-03", 'start = "as_of"')],
)
def test_a_path_needs_a_starting_point(project, base, first, advice):
    scenario(project, "only", 1, base, f"{first},0.02")
    assert advice in project.tape({"pd": 0.01}).refused()


def test_a_scenario_fades_back_to_the_calibrated_pd(project):
    project.change('"ifrs9"', '"cecl"')
    scenario(project, "bust", 1, "default_rate = 0.02", "2027-11,0.06")
    project.tape(LONG | {"pd": 0.01}).run()
    shift = np.interp(np.arange(1, 121), [12, 36], [norm.ppf(0.06) - norm.ppf(0.02), 0])
    survival = np.prod((1 - norm.cdf(norm.ppf(0.01) + shift)) ** (1 / 12))
    assert float(project.result.summary["provision"]) == pytest.approx(
        500 * (1 - survival), abs=0.01
    )


def test_a_supervisors_scenario_is_moved_to_the_as_of_date(project):
    """In the Federal Reserve's layout, with made-up figures."""
    header = "Scenario Name,Date,Unemployment rate,House Price Index (Level)"
    rows = "Severe,2024 Q1,6.0,270", "Severe,2024 Q2,8.0,240"
    scenario(project, "fed", 1, "house_prices = 300, unemployment = 4", *rows, header=header)
    project.add(
        """start = "as_of"
        percent = ["unemployment"]
        columns.house_prices = "House Price Index (Level)"
        columns.unemployment = "Unemployment rate"
        """
    )
    found = (
        project.tape({})
        .run()
        .rows("SELECT month, value FROM scenario_paths ORDER BY variable, month")
    )
    assert [tuple(row.values()) for row in found] == [
        (0, 300),
        (3, 270),
        (6, 240),
        (0, 0.04),
        (3, 0.06),
        (6, 0.08),
    ]


def test_a_price_path_replaces_the_expected_move(worked):
    """Prices that follow the calibrated path change nothing, whatever their base."""
    plain = worked.change('"booked"', '"ifrs9"').scored()
    months = np.arange(1, 40)
    path = 250 * np.exp(0.039 * months / 12 - 0.096 * (1 - np.exp(-0.111 * months / 12)))
    rows = (f"{np.datetime64('2026-11') + m},{p}" for m, p in zip(months, path, strict=True))
    scenario(worked, "same", 1, "house_prices = 250", *rows, header="date,house_prices")
    for name, loan in worked.scored().items():
        assert float(loan["provision"]) == pytest.approx(
            float(plain[name]["provision"]), rel=1e-5, abs=0.011
        )


def test_pd_reverts_to_its_long_run_level(project):
    project.change(
        "long_run_pd = 0.02",
        "long_run_pd = 0.02, latest_default_rate = 0.01, pd_speed = 0.5, pd_vol = 0.3",
    )
    project.tape(LONG | {"pd": 0.03}).run()
    t = np.maximum(np.arange(1, 121) / 12 - 1, 0)  # The one-year PD holds for a year.
    b, b2 = (1 - np.exp(-0.5 * t)) / 0.5, 1 - np.exp(-t)
    path = 0.03 ** np.exp(-0.5 * t) * np.exp((0.5 * np.log(0.06) - 0.045) * b + 0.045 * b2)
    lifetime = 500 * (1 - np.prod((1 - path) ** (1 / 12)))
    assert float(project.loans()["L1"]["cecl_provision"]) == pytest.approx(lifetime, abs=0.01)


def test_stages_and_their_reasons(project):
    project.add("[staging]\nlow_risk_pd = 0.005\npd_ceiling = 0.2")
    cases = [
        ({"days_past_due": 30}, 1, "performing"),
        ({"days_past_due": 31}, 2, "days_past_due"),
        ({"days_past_due": 90}, 2, "days_past_due"),
        ({"days_past_due": 91}, 3, "defaulted"),
        ({"forborne": "Y"}, 2, "forborne"),
        ({"watch_list": "yes"}, 2, "watch_list"),
        ({"pd": 0.009, "pd_at_origination": 0.003}, 1, "performing"),
        ({"pd": 0.0091, "pd_at_origination": 0.003}, 2, "pd_deterioration"),
        ({"pd": 0.004, "pd_at_origination": 0.001}, 1, "low_risk"),
        ({"pd": 0.004, "pd_at_origination": 0.001, "days_past_due": 40}, 2, "days_past_due"),
        ({"pd": 0.25}, 2, "high_pd"),
        ({"poci": 1}, 2, "poci"),
    ]
    loans = project.tape(*({"pd": 0.01} | loan for loan, _, _ in cases)).scored()
    assert [(loans[f"L{n}"]["stage"], loans[f"L{n}"]["stage_reason"]) for n in range(1, 13)] == [
        c[1:] for c in cases
    ]


@pytest.mark.slow
def test_a_cured_loan_serves_its_probation(project):
    project.tape({"pd": 0.01, "defaulted": 1}).run("2026-01").tape({"pd": 0.01})
    stages = [
        project.run(month).loans()["L1"]["stage_reason"]
        for month in ("2026-02", "2026-04", "2026-05")
    ]
    assert stages == ["probation", "probation", "performing"]


def test_special_loans(project):
    project.change("lgd = 0.5", "lgd = 0.5, ccf = 0.5, behavioural_life = 2, ageing = 0.2")
    two_years = 500 * (1 - 0.9**2)
    loans = project.tape(
        {"pd": 0.1, "undrawn": 2000, "cancellable": 1, "forborne": 1},
        {"pd": 0.1, "maturity_date": "2025-01-31", "repayment": "linear", "forborne": 1},
        {"pd": 0.1, "poci": 1, "initial_ecl": 120, "poci_claim": 1500},
        {"pd": 0.1, "balance": 0},
        {"pd": 1},
        {"defaulted": 1, "default_date": "2022-11-30"},
    ).scored()
    found = {
        name: (float(loan["ifrs9_provision"]), float(loan["cecl_provision"]))
        for name, loan in loans.items()
    }
    assert found["L1"] == pytest.approx((2 * two_years, two_years))
    assert found["L2"] == (50, 50)
    assert "past_maturity" in loans["L2"]["fallbacks"]
    assert found["L3"] == pytest.approx((two_years - 120, two_years))
    assert (found["L4"], found["L5"]) == ((0, 0), (500, 500))
    assert "looks_defaulted" in loans["L5"]["fallbacks"]
    assert found["L6"][0] == pytest.approx(1000 - 500 * np.exp(-0.8), abs=0.01)
