"""The fallbacks and floors that a loan meets in the capital rules, and doubts about its class."""

from .kind import Concern, Kind
from .loans import fallback

OF_RESULTS = (
    fallback(
        "own_lgd",
        "note",
        "{count} [takes|take] the tape's own expected or downturn LGD in place of the model's.",
    ),
    fallback(
        "ageing_despite_cover",
        "warning",
        "{count} [is|are] in default and well covered by collateral, yet ageing in default makes "
        "most of [its|their] expected loss.",
        'Set ageing_of = "collateral" in segments.{segment}, or assess such loans individually.',
        "Ageing decays the expected recovery, whatever the cover. The warning counts a loan whose "
        "collateral, less the claims ahead, is at least 125% of its uninsured exposure, if ageing "
        "makes over half of its expected LGD and adds at least half a point.",
    ),
    fallback(
        "frye_pd",
        "note",
        "{count} [is|are] in default with no long-run PD, so the Frye-Jacobs formula assumes 3%.",
    ),
    fallback(
        "no_effective_maturity",
        "note",
        "{count} [has|have] no effective maturity, so it is worked out from the contract.",
        about="The cash flows give it, or else the remaining term, or else it is 2.5 years.",
    ),
    fallback(
        "sales_not_in_euros",
        "warning",
        "{count} [has|have] sales that are held against limits in euros at an exchange rate of 1.",
        "Set capital.eur_rate.",
    ),
    fallback(
        "zero_sales",
        "note",
        "{count} [has|have] sales of zero, which is taken as unknown, so the borrower is no SME.",
    ),
    fallback(
        "own_lgd_barred",
        "warning",
        "{count} [is|are] to a bank, a financial firm or a group with sales over EUR 500 million, "
        "so the foundation approach replaces own estimates.",
        "Check the borrower's sales and class, or move the loan to a foundation segment.",
        "The rules allow no own estimates of LGD or of conversion factors for such borrowers.",
    ),
    fallback(
        "taken_to_revolve",
        "note",
        "{count} [does|do] not amortise and [is|are] not marked either way, so [it is|they are] "
        "taken to revolve.",
        "Give revolving on the tape.",
    ),
    fallback(
        "term_loan_ccf",
        "note",
        "{count} [amortises or is|amortise or are] marked as not revolving, so capital takes the "
        "supervisor's conversion factor.",
    ),
    fallback(
        "provisions_pd",
        "warning",
        "Capital for {count} rests on the PD for provisions, but the rules ask for a long-run PD.",
        "Give regulatory_pd on the tape.",
    ),
    fallback("long_run_pd", "note", "Capital for {count} takes the segment's long-run PD."),
    fallback(
        "value_capped",
        "note",
        "For capital, the property of {count} is capped at the higher of its value at origination "
        "and its average value.",
    ),
    fallback(
        "uncapped_value",
        "warning",
        "The property of {count} may have been revalued, and could not be capped for capital.",
        "Give value_at_origination, or give the segment a price index.",
    ),
    fallback(
        "non_performing",
        "note",
        "{count} [is|are] non-performing but not in default, and [keeps|keep] the stage that the "
        "tests give.",
        about="The loan is flagged, or is forborne, or its obligor has enough other arrears.",
    ),
    fallback(
        "no_non_performing_date",
        "warning",
        "{count} [is|are] non-performing with no date, so the time counts from the first run that "
        "found [it|them] so.",
        "Give non_performing_date on the tape.",
        "The backstop asks for more cover the longer a loan has been non-performing, so a date "
        "that is too late understates it.",
    ),
    fallback(
        "no_forbearance_date",
        "note",
        "{count} [has|have] no forbearance date, and [stays|stay] non-performing for a year after "
        "the last run that found a cause.",
        "Give forbearance_date on the tape.",
    ),
    fallback("pd_floor", "note", "For capital, the PD of {count} is raised to its floor."),
    fallback("lgd_floor", "note", "For capital, the LGD of {count} is raised to its floor."),
    fallback(
        "ead_floor", "note", "For capital, the conversion factor of {count} is raised to its floor."
    ),
    fallback(
        "maturity_bound",
        "note",
        "For capital, the effective maturity of {count} is held between one and five years.",
    ),
)


def _questioned(code: str, board: str, remedy: str, about: str) -> Kind:
    """Return the catalogue's entry for a warning about IRB loans whose PD or asset class looks
    doubtful under the capital rules.
    """
    about += " Nothing is changed for these loans."
    return Kind(code, "warning", Concern.ASSUMED, board, remedy, about, unit="loan")


OF_ELIGIBILITY = (
    _questioned(
        "two_pds",
        "Some obligors have more than one PD for capital, but the rules allow one grade each.",
        "Give all of an obligor's loans the same regulatory_pd.",
        "CRR article 172(1)(e) gives each obligor one grade. Retail loans are exempt.",
    ),
    _questioned(
        "card_too_large",
        "Some cards' limits come to over EUR 100,000 for one person, so they are not qualifying "
        "revolving exposures.",
        "Move them to a segment whose asset class is other_retail.",
        "The limit is that of CRR article 154(4) and of CRE30.24.",
    ),
    _questioned(
        "card_secured",
        "Some cards are secured, so they are not qualifying revolving exposures.",
        "Move them to a segment whose asset class is other_retail.",
        "A qualifying revolving exposure must be unsecured.",
    ),
    _questioned(
        "two_groups",
        "Some obligors are in two connected groups, and count in the first by name.",
        "Give all of an obligor's loans the same connected_group.",
        "A group's sales and debt decide whether its members count as SMEs.",
    ),
    _questioned(
        "few_groups",
        "Nearly every borrower is in one of a few connected groups, as if the column held "
        "categories.",
        'If it does, leave it out with tape.derived.connected_group = "NULL".',
        "Over 90% of the loans have a group, and the groups have three borrowers or more on "
        "average.",
    ),
    _questioned(
        "purchased_receivables",
        "Purchased receivables carry no capital for dilution risk here.",
        "Calculate that capital elsewhere, unless the risk is immaterial.",
        "lgdflow calculates capital for their risk of default alone.",
    ),
    _questioned(
        "pd_below_long_run",
        "The mean PD for capital is under half of the long-run PD, on which the rules ask it to "
        "rest.",
        "Check regulatory_pd.",
        "CRR article 180 bases PD on long-run default rates. A segment with 20 performing loans or "
        "more is tested.",
    ),
)
