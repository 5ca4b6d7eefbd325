"""The EBA's layouts and validation rules as it publishes them, and a peer's acceptance cases."""

import operator
import re
import shutil
from collections import defaultdict

import pytest
from lgdflow.schemas.identities import IDENTITIES
from support import Project, read_csv

VIEWS = {
    "C_04.00": "c_04_00",
    "C_08.01": "eu_c_08_01",
    "C_08.03": "eu_c_08_03",
    "F_12.01": "eu_f_12_01",
}
SIGNS = {"=": operator.eq, "<=": operator.le, ">=": operator.ge, "<": operator.lt}
_AXIS = r"([rc])(\*|\d{4})(?:-(\d{4}))?"


def sheets(demo, view):
    found = defaultdict(dict)
    for row in demo.rows(f"FROM {view} WHERE row_code IS NOT NULL"):
        cells = found[row["as_of"], row.get("sheet"), row.get("approach")]
        cells |= {
            (f"r{row['row_code']}", n): v
            for n, v in row.items()
            if n[1:].isdigit() and v is not None
        }
    return found.values()


def named(text, axes):
    """By axis, the codes that a piece of a rule names."""
    found = defaultdict(list)
    for axis, low, high in re.findall(rf"\b{_AXIS}", text):
        found[axis] += [c for c in axes[axis] if low == "*" or low <= c[1:] <= (high or low)]
    return found


def outcomes(rule, axes, cells):
    """For each place that the rule is about: whether it holds, and whether its cells are filled."""
    scope, _, body = rule.rpartition("}: ")
    left, sign, right = re.split(r" (<=|>=|=|<) ", body)
    free = {"r": [None], "c": [None]} | named(scope, axes)
    if right in ("0", "1"):
        free |= named(left, axes)
        for place in ((r, c) for r in free["r"] for c in free["c"] if (r, c) in cells):
            yield SIGNS[sign](cells[place], int(right)), True
        return
    for row, column in ((r, c) for r in free["r"] for c in free["c"]):
        totals, filled = [], []
        for side in (left, right):
            totals.append(0)
            for minus, absolute, term in re.findall(r"(-?) ?(abs|)(?:sum )?\(?\{([^}]*)\}", side):
                at = {"r": [row], "c": [column]} | named(term, axes)
                values = [cells[r, c] for r in at["r"] for c in at["c"] if (r, c) in cells]
                totals[-1] += abs(sum(values)) if absolute else sum(values) * (-1 if minus else 1)
                filled.append((side, bool(values)))
        if any(there for _, there in filled):
            yield SIGNS[sign](*totals), all((side, True) in filled for side in (left, right))


def test_the_demo_breaks_no_published_rule_and_a_run_checks_each_that_bears_on_it(published, demo):
    layout = read_csv(published / "reference/eba_layouts.csv")
    ours = {rule for listed in IDENTITIES.values() for one in listed for rule in one.rules.split()}
    stored, bearing = {name: sheets(demo, view) for name, view in VIEWS.items()}, set()
    for rule in read_csv(published / "reference/eba_rules.csv"):
        axes = defaultdict(list)
        for code in (row for row in layout if row["template"] == rule["template"]):
            axes[code["axis"][0]].append(code["axis"][0] + code["code"])
        for cells in stored[rule["template"][:7]]:
            for holds, filled in outcomes(rule["expression"], axes, cells):
                assert holds, rule["rule"]
                bearing |= {rule["rule"]} if filled else set()
    assert bearing - ours == set()
    assert len(bearing) > 50
    assert demo.column("SELECT DISTINCT broken FROM form_checks") == [0]


def test_our_codes_are_the_published_ones(published, demo):
    layout = read_csv(published / "reference/eba_layouts.csv")
    for template, view in VIEWS.items():
        codes = {(r["axis"], r["code"]) for r in layout if r["template"].startswith(template)}
        rows = demo.rows(f"FROM {view} WHERE row_code NOT BETWEEN '0530' AND '0570'")
        assert {("row", row["row_code"]) for row in rows} <= codes
        assert {("column", n[1:]) for n in rows[0] if n[1:].isdigit()} == {
            c for c in codes if c[0] == "column"
        }


@pytest.mark.parametrize("regime", ["basel2", "basel3", "crr3"])
def test_a_peers_acceptance_cases(published, tmp_path, regime):
    source = published / "reference/peer-capital"
    shutil.copyfile(source / regime / "tape.csv", tmp_path / "tape.csv")
    loans = Project(tmp_path, (source / regime / "lgdflow.toml").read_text()).scored()
    wanted = [row for row in read_csv(source / "want.csv") if row["regime"] == regime]
    found = {}
    for row in wanted:
        loan = loans[row["loan_id"]]
        found[row["loan_id"], row["column"]] = float(
            (loan | {"rwa_before_sme": loan["rwa"] + loan["sme_support"]})[row["column"]]
        )
    assert found == {
        (row["loan_id"], row["column"]): pytest.approx(
            float(row["want"]), rel=1e-7, abs=1e-9 if row["column"].endswith("lgd") else 0.02
        )
        for row in wanted
    }
