"""The plausibility checks that several fields share.

Each field lists its checks where it is declared, in `tape.py` or `inputs.py`. The advice that goes
with each code is in `findings/review.py`.
"""

from .table import PlausibilityCheck

_NINES = ", ".join(str(10**digits - cents) for digits in range(6, 13) for cents in (1, 0.01))
AMOUNT = (
    PlausibilityCheck(
        "placeholder",
        f"CASE WHEN {{0}} > 999998 THEN {{0}} IN ({_NINES}) END",
        "Some values of {0} are all nines, and were taken as amounts.",
        share=0.001,
    ),
)
DATE = (
    PlausibilityCheck(
        "placeholder",
        "{0} < '1931-01-01' OR {0} IN ('1960-01-01', '1970-01-01', '2099-12-31', '2100-01-01')",
        "Some values of {0} look like codes for no date, and were taken as dates.",
        share=0,
    ),
    PlausibilityCheck(
        "day_for_month",
        "dayofyear({0}) <= 12",
        "Nearly every {0} is in early January, as if day and month were swapped.",
        among="dayofyear({0}) > 1",
        share=0.95,
        least=10,
    ),
)
PAST_DATE = (
    *DATE,
    PlausibilityCheck(
        "dates_too_early",
        "{0} < as_of - INTERVAL 45 YEAR",
        "Most values of {0} are over 45 years ago.",
    ),
)
RARE_FLAG = (
    PlausibilityCheck(
        "flag_reversed",
        "{0}",
        "Most loans are flagged as {0}.",
        among="true",
        least=5,
    ),
)
IDENTIFIER = (
    PlausibilityCheck(
        "ids_cut_short",
        r"CASE WHEN suffix({0}, '0') THEN regexp_full_match({0}, '\d{{15}}0+') END",
        "Nearly every long {0} has only zeros after its 15th digit, which is what a spreadsheet "
        "leaves of a long number.",
        among="strlen({0}) > 15 AND NOT trust_ids",
        share=0.9,
        least=3,
        refuses=True,
    ),
)
LGD = (
    PlausibilityCheck(
        "lgd_too_low",
        "{0} < 0.01",
        "Most values of {0} are below 1%.",
        among="{0} > 0",
        share=0.9,
    ),
)


def pd_checks(other: str, times: int) -> tuple[PlausibilityCheck, ...]:
    """Return the checks that warn of a PD field whose values look too high or too low.

    `other` names another PD field, which this one seldom exceeds by more than a factor of `times`.
    """
    live = "performing AND {0} < 1"
    return (
        PlausibilityCheck(
            "pds_in_percent",
            "{0} > 0.25",
            "Most performing loans have a {0} above 25%.",
            live,
        ),
        PlausibilityCheck(
            "pds_in_percent",
            "{0} >= 5 * long_run_pd AND {0} > 0.02",
            "For most loans, {0} is five times the segment's long-run PD or more.",
            f"{live} AND long_run_pd IS NOT NULL",
        ),
        PlausibilityCheck(
            "pds_in_percent",
            f"{{0}} > {times} * {other} AND {{0}} > 0.01",
            f"For most loans, {{0}} is over {times} times their {other}.",
            f"{live} AND {other} > 0",
        ),
        PlausibilityCheck(
            "pds_too_low",
            "{0} < greatest(long_run_pd / 40, 0.00003)",
            "Most values of {0} are far below any usual default rate.",
            f"{live} AND asset_class <> 'sovereign'",
        ),
    )
