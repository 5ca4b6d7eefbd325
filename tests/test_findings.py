"""The catalogue of findings: it is complete, it reads well, and it words the terminal's lines."""

import ast
import re

import pytest
from lgdflow.schemas.findings import CATALOGUE, GROUPS, Finding, finding
from lgdflow.schemas.findings.kind import Concern
from lgdflow.schemas.findings.telling import Line
from lgdflow.schemas.tape import TAPE
from support import ROOT, cli
from test_repository import SOURCES

RAISING = [path for path in SOURCES if path.parent.name != "findings"]
RAISERS = ("finding", "report", "mark", "PlausibilityCheck")
"""The calls whose first argument is a finding's code."""


def calls_in(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Call):
            yield getattr(node.func, "attr", getattr(node.func, "id", None)), node.args


class TestTheCatalogue:
    def test_each_code_is_declared_once(self):
        assert sum(map(len, GROUPS.values())) == len(CATALOGUE)

    def test_a_code_that_it_lacks_cannot_be_raised(self):
        with pytest.raises(KeyError, match="made_up_code"):
            finding("made_up_code", "Something is wrong.")

    def test_it_has_every_code_that_the_source_raises(self):
        raised = {
            arguments[0].value
            for path in RAISING
            for name, arguments in calls_in(path)
            if name in RAISERS and arguments and isinstance(arguments[0], ast.Constant)
        }
        in_sql = (ROOT / "sql/summaries/eligibility.sql").read_text()
        raised |= set(re.findall(r"SELECT\s+'(\w+)'", in_sql))
        assert {"no_region", "two_pds", "unread_sheet", "placeholder", "short_index"} <= raised
        assert raised - CATALOGUE.keys() == set()

    def test_it_has_no_code_that_the_source_never_names(self):
        files = [*RAISING, *(ROOT / "sql").rglob("*.sql")]
        named = {
            word for path in files for word in re.findall(r"[\"'](\w+)[\"']", path.read_text())
        }
        named |= {f"blank_{field.name}" for field in TAPE.columns if field.blank}
        assert CATALOGUE.keys() - named == set()

    def test_only_a_banks_own_model_can_go_round_it(self):
        """These three files pass on what such a model declares."""
        around = {
            str(path.relative_to(ROOT))
            for path in RAISING
            if any(name in ("Finding", "disclose") for name, _ in calls_in(path))
            or re.search(r'"severity":', path.read_text())
        }
        own = {"engine/calibration/record.py", "steps/close/disclose.py", "steps/read/intake.py"}
        assert around == own

    def test_nothing_else_prints_a_warning(self):
        printing = {path.name for path in SOURCES if re.search(r'"Warning\b', path.read_text())}
        assert printing == {"telling.py", "running.py"}

    def test_each_entry_is_fit_for_a_board(self):
        for kind in CATALOGUE.values():
            for count in (None, 1, 1200):
                said = kind.sentence(count, "Name")
                assert re.fullmatch(r"[A-Z1][^_={}\[\]`]{20,168}\.", said), kind.code
                assert not re.search(r"\w\.[a-z]", said), f"{kind.code} names a setting"

    def test_each_warning_says_what_to_do(self):
        for kind in CATALOGUE.values():
            if kind.severity == "warning":
                assert re.fullmatch(r"[A-Z`][^\n{}]+\.", kind.advice()), kind.code

    def test_only_an_assumed_input_is_a_note_that_the_board_sees(self):
        notes = [kind for kind in CATALOGUE.values() if kind.severity == "note"]
        assert [n.code for n in notes if n.concern is not Concern.ROUTINE] == [
            "configured_default",
            "interest_inferred",
        ]


class TestLines:
    @pytest.mark.parametrize(
        ("count", "said"),
        [
            (1, "1 loan has no region, so its collateral follows"),
            (1200, "1,200 loans have no region, so their collateral follows"),
        ],
    )
    def test_a_fallback_counts_its_loans_in_its_sentence(self, count, said):
        assert Line.of(finding("no_region", count=count, segment="Homes")) == (
            f"Homes: {said} the average of all regions' prices. "
            "Give each secured loan a region on the tape. [no_region]"
        )

    def test_another_finding_adds_its_count(self):
        line = Line.of(finding("repeated_write_offs", "They repeat.", 2))
        assert line.startswith("They repeat. This affects 2 entries. Delete them")

    def test_a_name_stays_as_it_is_and_on_one_line(self):
        line = Line.of(finding("expired_overlay", subject="oil_{gas} [a|b]\n2"))
        assert line.startswith("The overlay oil_{gas} [a|b] 2 has expired, and was not applied. ")

    def test_a_banks_own_code_needs_no_entry(self):
        own = Finding("warning", "no_vehicle_age", "No age: ten years.", 3, segment="Cars")
        assert Line.of(own) == "Cars: No age: ten years. This affects 3 loans. [no_vehicle_age]"


class TestTheCommand:
    def test_it_explains_a_code(self):
        status, out, _ = cli("warnings", "[no_valuation_date]")
        assert status == 0
        assert out.startswith("no_valuation_date: Some loans have no valuation date, so")
        assert "What to do: Give valuation_date on the tape." in out

    def test_it_lists_every_code(self):
        assert re.findall(r"^  (\w+) ", cli("warnings").out, re.MULTILINE) == list(CATALOGUE)

    def test_it_names_the_code_that_was_probably_meant(self):
        status, _, err = cli("warnings", "no_regoin")
        assert status == 2
        assert "No warning has the code 'no_regoin'. The nearest is 'no_region'." in err


def test_inputs_that_share_a_file_give_its_warning_once(project):
    project.write("both.csv", "date,homes,shops\n2026-09,100,90\n2026-10,101,91")
    for name in ("homes", "shops"):
        project.add(f'[series.{name}]\npath = "both.csv"\ncolumns.value = "{name}"')
    warnings = project.tape({"pd": 0.02}).checked().warnings
    assert sum(line.endswith("[no_final_line_break]") for line in warnings) == 1
