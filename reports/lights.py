"""The validation tests as the report's chapter lists them, and what their lights mean."""

from collections import defaultdict

from ..schemas.outcome_groups import TOO_FEW_RUNS
from .facts import Facts, Rows

_GRAVEST_FIRST = ("red", "amber", "green", "grey")


def listed_tests(facts: Facts) -> Rows:
    """Return the tests that the chapter lists and counts.

    Those that only wait for an earlier run are left out, because one sentence covers them all.
    """
    return [row for row in facts["validation_tests"] if row["method"] != TOO_FEW_RUNS]


def explained_lights(facts: Facts) -> Rows:
    """Return a row for each test whose light has words, with its meanings and remedy, worst first.

    Segments share a row if they have the same light and remedy. Under `meanings`, each meaning has
    its segments. Grey tests with one reason share a row, which names the test only if it is one.
    A test with neither a meaning nor a remedy is left out.
    """
    places = {row["segment"]: row["position"] for row in facts["segment_summary"]}
    tests = [
        row
        for row in listed_tests(facts)
        if row["segment"] in places and (row["meaning"] or row["remedy"])
    ]
    tests.sort(key=lambda row: (_GRAVEST_FIRST.index(row["light"]), places[row["segment"]]))
    alike: dict[tuple[str, str, str | None], Rows] = defaultdict(list)
    for row in tests:
        about = row["meaning"] if row["light"] == "grey" else row["test"]
        alike[row["light"], about, row["remedy"]].append(row)
    explained = []
    for (light, _, remedy), rows in alike.items():
        meanings: dict[str, list[str]] = defaultdict(list)
        for meaning, segment in dict.fromkeys((row["meaning"], row["segment"]) for row in rows):
            meanings[meaning or ""].append(segment)
        test = rows[0]["test"] if len({row["test"] for row in rows}) == 1 else None
        explained.append({"light": light, "test": test, "meanings": meanings, "remedy": remedy})
    return explained
