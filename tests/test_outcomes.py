"""Last year's figures against what followed, on made-up chains of runs that are worked by hand."""

import zipfile
from statistics import NormalDist

import lgdflow
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats
from support import DATA, Project, report_text

pytestmark = pytest.mark.xdist_group("outcomes")

TODAY = "as_of = '2026-11-30'"
HALF, WHOLE = 1.1**-0.5, 1 / 1.1
"""The discount factors of six and of twelve months, at the loans' 10%."""
WRITE_OFFS = """loan_id,date,amount,kind
gone,2026-04-10,700,write_off
gone,2026-09-10,100,recovery
new-name,2026-10-05,200,write_off
old-bad,2026-11-02,300,write_off
sound,2026-03-03,50,write_off
sound,2026-03-05,50,reversal
"""
RATES = "date,USD\n2025-11-28,1.25\n2026-05-29,1.0\n2026-11-30,2.0\n"


def groups(project, measure, today=TODAY):
    """Return a measure's rows of outcome_groups, by grouping and label."""
    rows = project.rows(f"FROM outcome_groups WHERE {today} AND measure = '{measure}'")
    return {(row["grouping"], row["label"]): row for row in rows}


def lights(project, today=TODAY):
    return {row["test"]: row for row in project.rows(f"FROM validation_tests WHERE {today}")}


def loans(**by_id):
    """Return a tape's rows, which are bullet loans of 1,000 at 10% with a PD of 4%."""
    usual = {"pd": 0.04, "interest_rate": 0.1, "maturity_date": "2030-11-30"}
    usual |= {"repayment": "bullet", "origination_date": "2020-01-31"}
    return [usual | {"loan_id": name.replace("_", "-")} | loan for name, loan in by_id.items()]


def ecl(pd, months, exposure=1000):
    """Return a bullet loan's ECL as a geometric series, at an LGD of 50% and a rate of 10%."""
    alive, discount = (1 - pd) ** (1 / 12), 1.1 ** (-1 / 12)
    step = alive * discount
    return 0.5 * exposure * (1 - alive) * discount * (1 - step**months) / (1 - step)


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    """Runs for November 2025, May 2026 and November 2026, in which each loan has another fate."""
    project = Project(tmp_path_factory.mktemp("chain")).change("0.02 }", "0.02, ccf = 0.6 }")
    project.add('[write_offs]\npath = "lost.csv"\n[exchange_rates]\npath = "rates.csv"')
    project.add(
        '[[overlays]]\nname = "Floods"\nreason = "Not modelled"\nowner = "Credit risk"\n'
        "expires = 2025-12-31\namount = 70"
    )
    project.under("tape", "tolerate_rejects = 0.5")
    project.write("lost.csv", WRITE_OFFS), project.write("rates.csv", RATES)
    bad, watched, dollars = {"defaulted": 1}, {"watch_list": 1}, {"currency": "USD"}
    line = dollars | {"undrawn": 1000, "revolving": 1}
    always = {"sound": {"obligor_id": "P"}, "bought": {"poci": 1, "initial_ecl": 10}}
    first = loans(
        **always,
        old_name={"obligor_id": "P", "days_past_due": 40},
        gone={},
        cured={"days_past_due": 10},
        line=line,
        better=watched,
        old_bad=bad,
        reused={},
        refused={},
        skipped={},
    )
    second = loans(
        **always,
        new_name={"obligor_id": "P", "previous_loan_id": "old-name"},
        cured=bad,
        line=line | bad | {"balance": 1800, "undrawn": 200},
        better={},
        old_bad=bad,
        reused=bad | {"origination_date": "2026-02-01"},
        refused={},
    )
    third = loans(
        **always,
        new_name=bad | {"obligor_id": "P", "balance": 800},
        cured={},
        line=dollars | bad | {"balance": 2000},
        better={},
        old_bad=bad | {"balance": 700},
        reused=bad | {"origination_date": "2026-02-01"},
        refused={"balance": "unreadable"},
        skipped=bad,
    )
    project.tape(*first).run("2025-11")
    project.first_report = report_text(project.result)
    return project.tape(*second).run("2026-05").tape(*third).run()


def test_defaults_are_traced_through_new_ids_write_offs_cures_and_gaps(chain):
    """Of nine obligors, gone, cured, line and skipped defaulted, and one of P's two loans did."""
    found = groups(chain, "pd")
    sizes = {key: (row["loans"], row["obligors"], row["defaults"]) for key, row in found.items()}
    assert sizes == {
        ("all", None): (10, 9, 4.5),
        ("pd_band", "2.50 to <10.00%"): (10, 9, 4.5),
        ("stage", "1"): (7, 7, 4),
        ("stage", "2"): (2, 2, 1),
        ("stage", "POCI"): (1, 1, 0),
        ("days_past_due", "0 or not given"): (8, 8, 3),
        ("days_past_due", "1 to 30"): (1, 1, 1),
        ("days_past_due", "31 to 60"): (1, 1, 1),
    }
    assert found["all", None]["expected"] == approx(0.04)
    assert found["stage", "1"]["p_value"] == approx(2 * stats.binom.sf(3, 7, 0.04))
    jeffreys = lights(chain)["Last year's PD was high enough"]
    assert (jeffreys["sample"], jeffreys["statistic"], jeffreys["light"]) == (9, 0.5, "red")
    assert jeffreys["p_value"] == approx(stats.beta.cdf(0.04, 5, 5))
    assert "50.00%, against a mean PD for capital of 4.00%" in jeffreys["meaning"]


def test_the_share_of_defaults_that_stage_2_foretold(chain):
    """The renumbered loan was late a year ago, but had returned to stage 1 before it defaulted."""
    shares = {label: row["realised"] for (_, label), row in groups(chain, "stage_2").items()}
    assert shares == {"a_year_ago": 1 / 5, "last_run": 0}


def test_the_allowance_meets_discounted_losses_at_last_years_exchange_rates(chain):
    found = groups(chain, "allowance")
    amounts = {
        label: [row[name] for name in ("provision", "lost", "provided")]
        for (grouping, label), row in found.items()
        if grouping == "stage"
    }
    # A dollar was 0.8 euros. The line's exposure was 1,600 dollars, and it is provided for 1,000.
    first = [5 * ecl(0.04, 12) + ecl(0.04, 12, 1280), 700 * HALF - 100 * WHOLE, (800 + 500) * WHOLE]
    # The loan that returned to stage 1 counts at its lifetime loss, and not at twelve months'.
    second = [2 * ecl(0.04, 60), 200 * WHOLE, (400 + ecl(0.04, 48)) * WHOLE]
    third = [500, 300 * WHOLE, 350 * WHOLE]
    assert amounts == {
        stage: approx(want, abs=0.03)
        for stage, want in zip("123", (first, second, third), strict=True)
    }
    assert {key[1]: row["loans"] for key, row in found.items() if key[0] == "set_apart"} == {
        "poci": 1,
        "rejected": 1,
    }
    overlay = chain.value(
        "SELECT sum(overlay)::DOUBLE FROM loan_results WHERE loan_id NOT IN ('bought', 'refused')"
    )
    held, lost = first[0] + second[0] + 500 + overlay, sum(first[1:] + second[1:] + third[1:])
    test = lights(chain)["Last year's allowance matched the losses"]
    assert overlay > 50
    assert test["statistic"] == approx(lost / held, rel=1e-4)


def test_a_drawing_is_measured_in_the_loans_currency_at_its_first_default(chain):
    for measure in ("ccf", "capital_ccf"):
        row = groups(chain, measure)["all", None]
        assert (row["obligors"], row["expected"], row["realised"]) == (1, approx(0.6), approx(0.8))
    test = lights(chain)["The conversion factor for capital was high enough"]
    assert (test["light"], test["method"]) == ("grey", "Too few defaults")


def test_without_a_run_a_year_ago_each_test_names_the_month_and_the_report_says_so_once(chain):
    rows = lights(chain, "as_of = '2026-05-31' AND method = 'Too few earlier runs'").values()
    assert [(row["light"], row["meaning"]) for row in rows] == 6 * [
        ("grey", "This test needs a run for May 2025, and there is none.")
    ]
    assert "Last year's PD was high enough" not in lights(chain, "as_of = '2026-05-31'")
    assert chain.first_report.count("what followed needs a run for November 2024") == 1
    assert "Last year's allowance against" not in chain.first_report


def test_the_report_has_the_figures(chain):
    words = report_text(chain.result)
    assert "loans 9 4.00% 50.00% 0.50 0.50 57.14% 50.00% 20% 0%" in words
    assert "Left out as POCI: 1 loan. Left out as rejected today: 1 loan." in words
    assert "loans Provisions 1 60.0% 80.0% Capital 1 60.0% 80.0%" in words


def test_a_replay_needs_no_earlier_run(chain):
    assert lgdflow.replay(lgdflow.runs(chain.out)[-1]["folder"]) == []


def test_a_firm_defaults_once_and_on_any_of_its_loans(project):
    """A has three loans, and B defaults on a loan that it took since. C's card defaults, which
    reaches its firm's loan although that was repaid. Two loans have no obligor id.
    """
    project.change("other_retail", "corporate").add(
        '[segments.cards]\nasset_class = "qrre"\nlgd_model = "average"\nparameters = { lgd = 0.8 }'
    )
    a = [
        {"loan_id": f"A{n}", "obligor_id": "A", "pd": pd} for n, pd in enumerate((0.01, 0.02, 0.06))
    ]
    b, c = ({"loan_id": name, "obligor_id": name, "pd": 0.02} for name in "BC")
    alone = [{"loan_id": name, "pd": 0.04} for name in "XY"]
    cards = [
        {"loan_id": f"K{n}", "obligor_id": "C", "segment": "cards", "pd": 0.1} for n in range(4)
    ]
    project.tape(*a, b, c, *alone, *cards).run("2025-11")
    bad = {"defaulted": 1}
    project.tape(
        a[0] | bad, *a[1:], b | bad | {"loan_id": "B2"}, *alone, cards[0] | bad, *cards[1:]
    )
    rows = project.run().rows("FROM validation_tests WHERE method LIKE 'Jeffreys%'")
    assert {r["segment"]: (r["sample"], r["statistic"], r["p_value"]) for r in rows} == {
        "loans": (5, 3 / 5, approx(stats.beta.cdf(0.03, 3.5, 2.5))),
        "cards": (1, 1 / 4, approx(stats.beta.cdf(0.1, 0.75, 1.25))),
    }
    assert not [test for test in lights(project) if "conversion" in test]


def test_the_pd_is_the_one_that_the_ecl_used(project):
    """It follows the scenarios and the grade's curve, and stops at prepayment or maturity."""
    project.change("0.02 }", '0.02, prepayment_rate = 0.2 }\npd_curves = "curves.csv"')
    project.write("curves.csv", "grade,year,cumulative_pd\nA,1,0.1\nA,2,0.3\n")
    project.write("bad.csv", "date,default_rate\n2026,0.04\n2027,0.04\n")
    project.write("calm.csv", "date,default_rate\n2026,0.01\n2027,0.01\n")
    for name, weight in {"bad": 0.25, "calm": 0.75}.items():
        project.add(f'[scenarios.{name}]\npath = "{name}.csv"\nweight = {weight}')
        project.add('start = "as_of"\nbase.default_rate = 0.01')
    short = {"maturity_date": "2026-02-28"}
    tape = loans(graded={"grade": "A"}, due=short | {"pd": 0.01}, renewed=short | {"pd": 0.2})
    project.tape(*tape).run("2025-11")
    project.tape(tape[0], tape[2] | {"maturity_date": "2027-02-28"}).run()

    def chance(pd, months):
        normal = NormalDist()
        shifted = normal.cdf(normal.inv_cdf(pd) + normal.inv_cdf(0.04) - normal.inv_cdf(0.01))
        return sum(
            weight * (1 - (1 - q) ** (1 / 12)) * ((1 - q) * 0.8) ** (month / 12)
            for weight, q in ((0.25, shifted), (0.75, pd))
            for month in range(months)
        )

    found = groups(project, "pd")
    assert found["grade", "A"]["expected"] == approx(chance(0.1, 12))
    assert found["pd_band", "0.75 to <2.50%"]["expected"] == approx(chance(0.01, 3))
    assert found["pd_band", "10.00 to <100.00%"]["expected"] == approx(chance(0.2, 12))
    held = project.value(
        f"SELECT provision::DOUBLE FROM loan_results WHERE loan_id = 'renewed' AND NOT {TODAY}"
    )
    whole = groups(project, "allowance")["all", None]
    extension = held * (chance(0.2, 12) / chance(0.2, 3) - 1)
    assert whole["expected"] - whole["provision"] == approx(extension, abs=0.02)


@pytest.mark.slow
def test_a_workout_gives_the_drawing_and_a_loss_without_a_record_is_not_taken_for_nothing(project):
    """The linear loan would have owed 800 in its fifth month, and owed 1,100 at its default."""
    project.change("0.02 }", '0.02, ccf = 0.6 }\nworkouts = "w.csv"').change("basel3", "basel2")
    project.write(
        "w.csv",
        "loan_id,default_date,resolution_date,ead,realised_lgd\n"
        "renamed,2026-04-15,,1100,\nquick,2026-06-30,2026-09-30,1250,0.4\n",
    )
    linear = {"balance": 1200, "undrawn": 500, "repayment": "linear", "maturity_date": "2026-11-30"}
    bad = {"defaulted": 1}
    first = loans(term=linear, quick={"undrawn": 500}, full={"undrawn": 10}, sold=bad, late={})
    project.tape(*first).run("2025-11")
    project.tape(first[0] | bad, first[1], first[2] | bad, first[4] | bad).run("2026-05")
    project.tape(first[0] | bad | {"loan_id": "renamed", "previous_loan_id": "term"}).run()
    provisions, capital = groups(project, "ccf"), groups(project, "capital_ccf")
    assert provisions["all", None]["realised"] == approx((300 / 500 + 250 / 500) / 2)
    assert capital["all", None]["realised"] == approx((-100 / 500 + 250 / 500) / 2)
    assert provisions["set_apart", "nearly_drawn"]["loans"] == 1
    losses = groups(project, "allowance")
    assert losses["set_apart", "loss_unknown"]["loans"] == 3
    assert losses["stage", "3"]["realised"] == 500
    assert losses["stage", "1"]["lost"] == approx(500 * WHOLE, abs=0.01)
    assert losses["stage", "1"]["provided"] == approx(750 * WHOLE + (503 + 500) * HALF, abs=0.01)


@pytest.mark.slow
def test_a_loan_is_followed_while_its_row_is_rejected(project):
    project.under("tape", "tolerate_rejects = 0.9")
    broken, bad = {"balance": "unreadable"}, {"defaulted": 1}
    project.tape(*loans(a={}, b={}, c={}, d={})).run("2025-11")
    project.tape(*loans(a2=broken | {"previous_loan_id": "a"}, b=broken | bad, c=broken, d={}))
    project.run("2026-05")
    project.tape(*loans(a2=bad, b={}, c2=bad | {"previous_loan_id": "c"}, d={})).run()
    assert groups(project, "pd")["all", None]["defaults"] == 3
    assert groups(project, "allowance")["all", None]["provided"] == approx(1000 * WHOLE, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("basis", "share"), [("cecl", 1), ("pool", 2 / 3), ("ifrs9", 0)])
def test_a_sound_loans_provision_today_counts_as_far_as_last_years_reached(project, basis, share):
    project.change("ifrs9", basis).tape(*loans(a={})).run("2025-11")
    project.change(basis, "cecl" if basis == "ifrs9" else basis).run()
    today = float(project.loans()["a"]["provision"])
    provided = groups(project, "allowance")["all", None]["provided"]
    assert provided == approx(share * today * WHOLE, abs=0.01)
    assert ("Stage 2 foretold default" in lights(project)) == (basis == "pool")


@pytest.mark.slow
def test_a_month_that_was_slipped_in_later_leaves_the_losses_untested(project):
    project.tape(*loans(a={})).run("2025-11").run("2026-05").run("2026-02").run()
    test = lights(project)["Last year's allowance matched the losses"]
    assert test["light"] == "grey"
    assert "The run for May 2026 does not start from the run before it" in test["meaning"]
    assert not groups(project, "allowance")


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_the_year_may_begin_with_runs_of_an_earlier_format(worked, version):
    with zipfile.ZipFile(DATA / f"format-{version}.zip") as archive:
        archive.extractall(worked.out)
    worked.run("2027-11")
    then = "FROM loan_results WHERE as_of = '2026-11-30'"
    for measure, column, want in (
        ("pd", "loans", f"SELECT count(*) {then} AND NOT defaulted"),
        ("allowance", "provision", f"SELECT sum(model_provision)::DOUBLE {then} AND NOT poci"),
    ):
        found = worked.value(
            f"SELECT sum({column}) FROM outcome_groups "
            f"WHERE measure = '{measure}' AND grouping = 'all'"
        )
        assert found == approx(worked.value(want))
