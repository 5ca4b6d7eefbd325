"""The report's sentences against the figures, in each direction that their wording can take."""

import re
from dataclasses import replace

import pytest
from awkward.answers import revaluations
from awkward.answers.movement import DRIVERS, movements
from awkward.answers.results import results
from awkward.answers.totals import capital_summary, mean_by_ead, total
from awkward.settings import NOVEMBER, OCTOBER
from support import Project, report_text

pytestmark = pytest.mark.xdist_group("awkward")

# A made-up book of two loans with booked provisions. Basel expected loss is 2% × 50% × 500,000 =
# 5,000 on the performing one, and 50% × 20,000 = 10,000 on the one in default.
LGDS = {"expected_lgd": 0.5, "downturn_lgd": 0.5}
PERFORMING = LGDS | {"balance": 500_000, "pd": 0.02, "defaulted": False}
DEFAULTED = LGDS | {"balance": 20_000, "pd": 1, "defaulted": True}
UNREADABLE = PERFORMING | {"balance": 700, "pd": "unknown", "booked_provision": 1}
CASES = {
    "equal": ("2026-07", "crr3", {"booked_provision": 5000}, 10_000),
    "apart": ("2026-08", "crr3", {"booked_provision": 4000}, 11_500),
    "above": ("2026-09", "basel3", {"booked_provision": 5400}, 10_600),
    "below": ("2026-10", "basel2", {"booked_provision": 4500}, 7000),
    "unchanged": ("2026-11", "basel3", {"booked_provision": 4500, "regulatory_pd": 0.001}, 7000),
}
"""Five months in a row: the regime, the performing loan's fields, and the other's provision."""


def words_of(result):
    """Return a report's words, without the spaces that the end of bold type leaves."""
    return re.sub(r" ([.,:])", r"\1", report_text(result))


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("sentences")).change('"ifrs9"', '"booked"')
    project.under("tape", "tolerate_rejects = 0.5").add(
        "[capital]\ncet1 = 150_000\ntotal_rwa = 1e6"
    )
    found, regime_before = {}, "basel3"
    for case, (month, regime, performing, in_default) in CASES.items():
        loans = PERFORMING | performing, DEFAULTED | {"booked_provision": in_default}
        project.change(regime_before, regime).tape(
            *loans, *([UNREADABLE] if case == "equal" else [])
        )
        found[case], regime_before = words_of(project.run(month).result), regime
    return found


SAID = {
    "equal": [
        "Provisions of EUR 15,000 on the booked basis equal Basel expected loss of EUR 15,000. "
        "Both leave out 1 rejected row with EUR 700 of balance.",
        "Capital. There is no shortfall to deduct. Movement. There is no run for an earlier month",
        "Above (+) or below (−) expected loss 0.00 0.00 0.00",
        "A surplus on defaulted loans covers nothing else.",
        "on the same defaulted loans. In total they agree.",
        "The floor of 55.0% for 2026 would not bind.",
        "On EUR 500,000 of exposure the tape gives no such PD, so capital runs on the PD for",
        "cells. All hold.",
    ],
    "apart": [
        "Provisions of EUR 15,500 on the booked basis are EUR 500 above Basel expected loss of "
        "EUR 15,000. The charge since July is EUR 500.",
        "Capital. A shortfall of EUR 1,000 on performing loans is deducted from CET1 capital. An "
        "excess of EUR 1,500 on defaulted loans, which may not offset it, counts in full as Tier 2 "
        "capital. As they stand, these deductions hold the CET1 ratio 10.0 basis points lower, at "
        "14.90%.",
        "Since July 2026, provisions have risen by EUR 500. The largest increase is EUR 500, under "
        "“Booked coverage”. Credit quality.",
        "Above (+) or below (−) expected loss −1,000.00 1,500.00 500.00",
        "covers nothing else, so the total is not what is deducted.",
        "Provisions are EUR 1,500 above expected loss, which makes up 100% of the excess",
    ],
    "above": [
        "are EUR 1,000 above Basel expected loss of EUR 15,000.",
        "Capital. There is no shortfall to deduct. An excess of EUR 1,000 counts in full as Tier 2 "
        "capital. Movement.",
        "A surplus on defaulted loans covers a shortfall on performing ones too.",
        "Provisions are EUR 600 above expected loss, which makes up 60% of the excess",
    ],
    "below": [
        "Provisions of EUR 11,500 on the booked basis are EUR 3,500 below Basel expected loss of "
        "EUR 15,000. The net release since September is EUR 4,500.",
        "Impairment charge EUR −4,500",
        "Capital. A shortfall of EUR 3,500 is deducted, half from Tier 1 and half from Tier 2 "
        "capital. As they stand, these deductions hold the CET1 ratio 17.5 basis points lower",
        "Since September 2026, provisions have fallen by EUR 4,500. The largest decrease is "
        "EUR 4,500, under “Booked coverage”. Credit quality.",
        "Above (+) or below (−) expected loss −500.00 −3,000.00 −3,500.00",
        "Provisions are EUR 3,000 below expected loss. Each line",
        "No output floor is in force under Basel II in 2026.",
    ],
    # A PD of 0.1% leaves 250 of expected loss on the performing loan. Basel's table gives it a
    # weight of 11.16% at an LGD of 45%, so the cap is 0.6% × 12.4% × 500,000. The standardised RWA
    # are 75% × 500,000 + 100% × 13,000, and the floor is 65% of those.
    "unchanged": [
        "are EUR 1,250 above Basel expected loss of EUR 10,250. The charge since October is EUR 0.",
        "An excess of EUR 1,250 counts as Tier 2 capital up to its cap of EUR 372.",
        "Since October 2026, provisions are unchanged. Credit quality.",
        "Provisions are EUR 3,000 below expected loss. Each line",
        "The floor of 65.0% for 2026 would raise the IRB figure to EUR 252,200.",
        "Capital uses the bank's regulatory PDs, after their floors.",
    ],
}


def missing(sentences, words):
    return [sentence for sentence in sentences if sentence not in words]


@pytest.mark.parametrize("case", CASES)
def test_the_wording_follows_the_sign_of_each_figure(reports, case):
    assert missing(SAID[case], reports[case]) == []


def test_a_standardised_book_is_compared_with_nothing_and_a_delay_can_lower_its_loss(project):
    """Prices rise by 6% a year and proceeds are discounted at 1%, so waiting pays."""
    project.change('"average"', '"collateral"\napproach = "standardised"').change(
        "lgd = 0.5", "trend_slope = 0.06, discount_rate = 0.01, gap = 0, kappa = 0.1, sigma = 0.03"
    )
    loan = {"balance": 400_000, "collateral_value": 420_000, "pd": 0.1, "standardised_weight": 0.8}
    words = words_of(project.tape(loan).run().result)
    (book,) = project.rows("SELECT provision, delay_cost FROM segment_summary")
    assert book["delay_cost"] < -100
    sentences = [
        f"Summary Provisions stand at EUR {book['provision']:,.0f} on the IFRS 9 basis. Provisions",
        "Under the standardised approach the book carries EUR 320,000 of risk-weighted assets.",
        f"six months longer, it would fall by EUR {-book['delay_cost']:,.0f}.",
    ]
    assert missing(sentences, words) == []
    assert "shortfall to deduct" not in words


def pounds(amount):
    """Write an amount as the report's sentences do. A sentence that needs a sign has a word."""
    assert amount > 0
    return f"GBP {amount / 1e6:.2f} million" if amount >= 1e6 else f"GBP {amount:,.0f}"


def within_a_pound(sentence):
    """Return a pattern for a sentence, in which an amount near a half may round either way."""

    def previous_runs(match):
        amount = int(match[0].replace(",", ""))
        return f"(?:{amount - 1:,}|{amount:,}|{amount + 1:,})"

    return re.sub(r"(?<=GBP\\ )\d{1,3},\d{3}", previous_runs, re.escape(sentence))


def test_the_awkward_books_report_says_what_its_right_answers_do(awkward):
    book, loans = capital_summary(NOVEMBER), results(NOVEMBER).values()
    moved = {name: sum(m.amounts[name] for m in movements(NOVEMBER).values()) for name in DRIVERS}
    largest_rise, largest_fall = max(moved, key=moved.get), min(moved, key=moved.get)
    lines = {"exposure": "Exposure", "write_off": "Write-offs", "stage_transfer": "Stage transfers"}
    price_fall = revaluations.sensitivities(NOVEMBER)["Property prices 10% lower"]["change"]
    delay = revaluations.cost_of_change(NOVEMBER, revaluations.with_sale_delayed)
    in_default = total([loan for loan in loans if loan.defaulted], "ead") / book["ead"]
    firms = total([loan for loan in loans if loan.segment == "firms"], "ead") / book["ead"]
    sentences = [
        f"Provisions of {pounds(book['irb_provision'])} on the IFRS 9 basis in the IRB segments "
        f"are {pounds(book['basel_el'] - book['irb_provision'])} below Basel expected loss of "
        f"{pounds(book['basel_el'])}.",
        f"The charge since October is {pounds(book['impairment_charge'])}.",
        f"Cost of risk {book['cost_of_risk']:.2%}",
        f"A shortfall of {pounds(book['shortfall'])} is deducted from CET1 capital. The backstop "
        f"for non-performing exposures deducts {pounds(book['npe_backstop'])} from CET1.",
        f"{-book['cet1_effect_bp']:.1f} basis points lower, at {book['cet1_ratio_after']:.2%}.",
        f"have fallen by {pounds(capital_summary(OCTOBER)['provision'] - book['provision'])}.",
        f"The largest increase is {pounds(moved[largest_rise])}, under “{lines[largest_rise]}”.",
        f"The largest decrease is {pounds(-moved[largest_fall])}, under “{lines[largest_fall]}”.",
        f"Management overlays make up {pounds(book['overlay'])} of today's total.",
        f"Credit quality. {in_default:.1%} of exposure is in default.",
        f"Loss given default is {mean_by_ead(loans, 'expected_lgd'):.1%}, and "
        f"{mean_by_ead(loans, 'downturn_lgd'):.1%} in a downturn.",
        f"Property prices 10% lower would add {pounds(price_fall)} to provisions.",
        f"The largest segment, firms, is {firms:.0%} of the exposure.",
        f"If every forced sale took six months longer, it would rise by {pounds(delay)}.",
        f"the provision is {pounds(book['provision'] - book['overlay'])}, and management overlays "
        f"bring it to {pounds(book['provision'])}. Of that, {pounds(book['allowance'])} is the "
        f"allowance on drawn amounts, and {pounds(book['commitment_provision'])} a liability",
        f"Own estimates are barred on {pounds(results(NOVEMBER)['firm-large'].ead)}",
        f"The SME supporting factor takes {pounds(book['sme_support'])} off risk-weighted assets.",
        f"Provisions are {pounds(book['basel_el_defaulted'] - book['irb_provision_defaulted'])} "
        "below expected loss.",
        f"this book would carry {pounds(book['standardised_rwa'])} of risk-weighted assets.",
        "do not hold: see the warnings.",
    ]
    words = words_of(awkward.results[NOVEMBER])
    assert [said for said in sentences if not re.search(within_a_pound(said), words)] == []


def test_the_awkward_books_report_gives_the_cost_of_a_fall_in_prices(awkward):
    def cheaper(loan):
        """The claims ahead stay as they are today, as docs/guides/inputs.md says of this figure."""
        return replace(loan, indexed_value=0.9 * loan.indexed_value)

    cost = revaluations.cost_of_change(NOVEMBER, cheaper)
    said = f"would rise by {pounds(cost)}. If every forced sale"
    assert re.search(within_a_pound(said), words_of(awkward.results[NOVEMBER]))
