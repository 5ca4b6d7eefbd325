"""Which warnings the summary page shows, acknowledged warnings, and strict runs."""

import json
import pickle
import re
from datetime import date
from decimal import Decimal

import lgdflow
import pytest
from lgdflow.flows.redaction import RedactedError, redacted
from lgdflow.reports.attention import attention
from lgdflow.schemas.adjustments import Acknowledgement
from lgdflow.schemas.findings import Finding, finding
from lgdflow.schemas.findings.telling import open_warnings, require_no_warnings
from support import cli, no_report, no_warehouse, pdf_pages, report_text

NOVEMBER = date(2026, 11, 30)
ACCEPTED = {"reason": "It is <b>known</b>.", "owner": "Credit risk", "expires": NOVEMBER}
BOOK = {
    "capital_summary": [{"balance": Decimal(1_000_000)}],
    "segment_summary": [
        {"segment": "homes", "position": 1, "balance": Decimal(995_000)},
        {"segment": "cards", "position": 2, "balance": Decimal(5000)},
    ],
}
NINE = finding("no_region", None, 9, Decimal(900), "homes")
LOAN = {"pd": 0.02, "regulatory_pd": 0.02, "interest_rate": 0.05, "defaulted": False}
EXPIRED_OVERLAY = """
[[overlays]]
name = "Oil/Gas"
reason = "Prices fell."
owner = "Credit risk"
expires = 2026-01-31
uplift = 0.1
"""


def acknowledge(project, code, more="", expires="2026-11-30"):
    return project.add(
        f'[[acknowledgements]]\ncode = "{code}"\nreason = "It is <b>known</b>."\n'
        f'owner = "Treasury"\nexpires = {expires}\n{more}'
    )


def codes(lines):
    return [line.rsplit("[", 1)[1].rstrip("]") for line in lines]


def command(project, *arguments):
    with no_report(), no_warehouse():
        return cli(*arguments, "-c", project.config)


class TestTheSummarysOrder:
    def test_what_could_most_change_the_figures_comes_first(self):
        found = [
            finding("pd_floor", None, 5000, Decimal(900_000), "homes"),
            finding("trailer", "It ties.", routine=True),
            finding("missing_runs"),
            NINE,
            finding(
                "placeholder",
                "All nines.",
                1,
                Decimal(9999),
                "homes",
                subject="obligor_id",
                role="tape",
            ),
            finding("expired_overlay", subject="Oil/Gas"),
            finding("no_collateral", None, 400, Decimal(400_000), "homes"),
            finding("failed_test", segment="cards", subject="It fits"),
            finding(
                "pds_in_percent",
                "Too high.",
                10,
                Decimal(10_000),
                "homes",
                subject="pd",
                role="tape",
            ),
            finding("rejected_rows", "One row.", 1, Decimal(5), role="tape"),
        ]
        assert [point["code"] for point in attention(found, BOOK)] == [
            "rejected_rows",
            "pds_in_percent",  # It touches 1% of the book, and the placeholder just under that.
            "failed_test",
            "no_collateral",
            "expired_overlay",
            "placeholder",
            "no_region",
        ]

    def test_a_misread_amount_stays_high_however_small_its_loans_balance(self):
        nines = finding("placeholder", "All nines.", 1, Decimal(3), subject="undrawn", role="tape")
        failed = finding("failed_test", segment="homes", subject="It fits")
        assert [p["code"] for p in attention([failed, nines], BOOK)] == [
            "placeholder",
            "failed_test",
        ]

    def test_many_warnings_of_one_code_take_one_line_but_each_failed_test_its_own(self):
        found = [finding("expired_overlay", subject=f"Old {n}") for n in range(12)]
        found += [finding("failed_test", segment="homes", subject=name) for name in "ab"]
        points = [(point["subject"], point["more"]) for point in attention(found, BOOK)]
        assert points == [("a", 0), ("b", 0), ("Old 0", 11)]

    def test_segments_share_one_point(self):
        more = finding("no_region", None, 2, Decimal(50), "cards")
        (point,) = attention([more, NINE], BOOK)
        assert point["words"].startswith("11 loans have no region")
        assert (point["segments"], point["balance"]) == (["homes", "cards"], 950)

    def test_two_fields_do_not_count_the_same_loans_twice(self):
        two = [
            finding("utc_times", "Late.", 4, Decimal(700), subject=name, role="tape")
            for name in "ab"
        ]
        (point,) = attention(two, BOOK)
        assert (point["loans"], point["balance"], point["at_least"]) == (4, 700, True)

    @pytest.mark.parametrize("code", ["expired_overlay", "a_banks_own"])
    def test_a_finding_with_no_subject_or_no_entry_keeps_its_message(self, code):
        (point,) = attention([Finding("warning", code, "It {has} expired.")], BOOK)
        assert point["words"] == "It {has} expired."


@pytest.mark.parametrize(
    ("keys", "covered", "said"),
    [
        ({}, True, ""),
        ({"segment": "homes", "up_to": 9}, True, ""),
        ({"segment": "cards"}, False, "which has the segment 'homes' and no subject. [no_region]"),
        ({"subject": "north"}, False, "tape. No acknowledgement matches this warning"),
        ({"code": "no_rate"}, False, "on the tape. [no_region]"),
        ({"up_to": 8}, False, "acknowledged only up to a count of 8."),
        ({"expires": date(2026, 11, 29)}, False, "this warning expired on 2026-11-29."),
    ],
)
def test_what_an_acknowledgement_covers(keys, covered, said):
    accepted = Acknowledgement(**{"code": "no_region"} | ACCEPTED | keys)
    lines = open_warnings([NINE], [accepted], NOVEMBER)
    assert [said in line for line in lines] == ([] if covered else [True])


def test_a_limit_does_not_cover_a_warning_with_no_count():
    accepted = Acknowledgement(code="jump", up_to=5, **ACCEPTED)
    (line,) = open_warnings([finding("jump", "It moved.", subject="loans")], [accepted], NOVEMBER)
    assert "the warning has no count" in line


def test_a_renewed_acknowledgement_counts_beside_an_expired_one():
    old = Acknowledgement(**{"code": "no_region"} | ACCEPTED | {"expires": date(2026, 1, 31)})
    renewed = Acknowledgement(code="no_region", **ACCEPTED)
    assert open_warnings([NINE], [old, renewed], NOVEMBER) == ()


@pytest.mark.parametrize(
    ("code", "more", "said"),
    [
        ("no_regoin", "", "No warning has the code 'no_regoin'. The nearest is 'no_region'."),
        ("stale_run", "", "'stale_run' cannot be acknowledged"),
        ("pd_floor", "", "'pd_floor' is a routine note"),
        ("no_rate", 'segment = "loan"', "there is no segment 'loan'"),
    ],
)
def test_a_mistaken_acknowledgement_is_refused(project, code, more, said):
    assert said in acknowledge(project.tape(LOAN), code, more).refused()


def test_a_slip_in_the_toml_is_named_plainly(project):
    acknowledge(project.tape(LOAN), "no_rate", expires='"2026-12"')
    assert "is '2026-12', but must be a whole date, such as 2026-12-31." in project.refused()
    project.change("[[acknowledgements]]", "[acknowledgements]")
    assert "give each one double brackets: [[acknowledgements]]." in project.refused()


@pytest.mark.slow
def test_the_summary_stays_on_one_page_with_more_warnings_than_fit(project):
    names = [f"A rather long name for made-up segment {n}" for n in range(5)]
    for name in names:
        project.add(
            f'[segments."{name}"]\nasset_class = "qrre"\nlgd_model = "average"\n'
            "parameters.lgd = 0.5"
        )
    project.under("tape", "tolerate_rejects = 0.5").add(EXPIRED_OVERLAY)
    project.add("[capital]\ncet1 = 150_000\ntotal_rwa = 1e6")
    odd = {"pd": 0.6, "interest_rate": 0.9, "forborne": True, "undrawn": 9_999_999}
    odd |= {"maturity_date": "2099-12-31", "collateral_value": 5, "obligor_id": "UNKNOWN"}
    project.tape(*[LOAN | {"segment": name} for name in names] * 5).run("2026-09")
    project.tape(*[odd | {"segment": name} for name in names[:3]] * 6, odd | {"pd": "x"})
    pages = pdf_pages(project.run(report=True).result.report)
    assert "Not every point fits here." in pages[1]
    assert "Contents" in pages[2]


def test_an_acknowledged_warning_moves_from_the_summary_to_the_chapter_on_controls(project):
    project.tape(LOAN, LOAN | {"interest_rate": ""}).add(EXPIRED_OVERLAY).run()
    before, provision = report_text(project.result), project.result.summary["provision"]
    assert codes(project.result.warnings) == ["no_rate", "expired_overlay"]
    assert "The overlay Oil/Gas has expired" in before.split("Contents")[0]
    assert "cknowledge" not in before

    acknowledge(project, "expired_overlay", 'subject = "Oil/Gas"')
    acknowledge(acknowledge(project, "no_rate", expires="2026-10-31"), "no_region").run()
    summary, rest = report_text(project.result).split("Contents", 1)
    assert codes(project.result.warnings) == ["no_rate"]
    assert "Oil/Gas" not in summary
    assert "1 loan has no interest rate" in summary
    assert "has 1 warning in full, and 1 warning that the bank has acknowledged." in summary
    warnings, listed = rest.split("Acknowledged warnings")
    assert "Oil/Gas has expired" not in warnings
    for row in (
        "was not applied. [expired_overlay] It is <b>known</b>. Treasury 2026-11-30",
        "has expired, so it covers nothing. [no_rate] It is <b>known</b>. Treasury 2026-10-31",
        "matches no warning this month. [no_region]",
    ):
        assert row in listed
    assert project.result.summary["provision"] == provision
    assert "expired_overlay" in project.column("SELECT code FROM findings")
    assert lgdflow.replay(project.result.folder) == []


class TestStrict:
    @pytest.mark.parametrize("how", ["run --direct", "run --dry-run", "check"])
    def test_a_warning_is_a_failure_until_it_is_acknowledged(self, project, how):
        project.tape({"pd": 0.02, "regulatory_pd": 0.02, "interest_rate": 0.05})
        arguments = (*how.split(), "--as-of", "2026-11", "--strict")
        status, out, err = command(project, *arguments)
        assert (status, "--strict allows no warning that is not acknowledged" in err) == (1, True)
        assert re.search(r"^Warning: loans: .* \[no_default_status\]$", out + err, re.MULTILINE)
        assert not list(project.out.glob("runs/*/*"))

        status, out, err = command(acknowledge(project, "no_default_status"), *arguments)
        assert (status, "Warning" in out + err) == (0, False)

    def test_a_failed_check_still_prints_its_json(self, project):
        project.tape({"pd": 0.02})
        status, out, _ = command(project, "check", "--as-of", "2026-11", "--strict", "--json")
        assert (status, codes(json.loads(out)["warnings"])) == (1, ["no_default_status"])
        with pytest.raises(lgdflow.LgdflowError, match="it has these: no_default_status"):
            lgdflow.check(project.config, "2026-11", strict=True)

    def test_a_range_names_the_month_that_failed_and_keeps_those_before(self, project):
        project.tape(LOAN)
        status, _, err = command(
            project, "run", "--direct", "--strict", "--as-of", "2026-10..2026-11"
        )
        assert (status, "The run for 2026-11 was not published" in err) == (1, True)
        assert [run.parent.name for run in project.out.glob("runs/*/*")] == ["2026-10"]

    def test_making_a_later_month_stale_fails_after_publishing(self, project):
        for code in ("missing_runs", "jump"):
            acknowledge(project, code)
        project.tape(LOAN).run("2026-11").tape(LOAN | {"balance": 1100})
        arguments = ("run", "--direct", "--strict", "--as-of")
        status, _, err = command(project, *arguments, "2026-10")
        assert status == 1
        assert "2026-10 is published, but the command has failed" in err
        assert "Warning: 2026-11 is stale" in err
        acknowledge(project, "same_tape")
        assert command(project, *arguments, "2026-10", "--and-later").status == 0

    def test_prefect_is_told_only_the_codes(self):
        lines = open_warnings([NINE], [], NOVEMBER)
        with pytest.raises(RedactedError, match=r"it has these: no_region\.$") as raised:
            redacted(lambda: require_no_warnings(lines, "Nothing was published"))
        cause = pickle.loads(pickle.dumps(raised.value.cause))
        assert str(cause).endswith(f"\nWarning: {lines[0]}")
