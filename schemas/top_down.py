"""The declarations of the results of Schomburg's top-down forecast of losses."""

from .evidence import SEGMENT
from .table import Column, Kind, Table, count, number, rate

TOP_DOWN = Table(
    "top_down",
    "Schomburg's forecast of each segment's loss rate next year, if last year's changes "
    "in unemployment and LTV are repeated, and weighted over the scenarios.",
    (
        SEGMENT,
        rate("loss_rate", "The loss rate of the last twelve months."),
        number(
            "unemployment_change", "The unemployment rate, divided by its value a year earlier."
        ),
        number(
            "ltv_change", "The book's loan-to-value ratio, divided by its value a year earlier."
        ),
        rate(
            "next_loss_rate",
            "The forecast of next year's loss rate, if last year's changes are repeated. Empty "
            "where `loss_rate` is not positive.",
        ),
        number(
            "substitution_rate",
            "The fall in `ltv_change` that offsets a rise of one unit in `unemployment_change`.",
        ),
        number("r_squared", "The share of the variance that the fit explains."),
        count("years", "The number of years that the model was fitted to."),
        rate(
            "weighted_loss_rate",
            "The forecast of next year's loss rate, weighted over the scenarios of the view "
            "`top_down_scenarios`. Empty where the run has no scenarios, or `loss_rate` is not "
            "positive.",
        ),
    ),
)


def _source(name: str, change: str) -> Column:
    """Declare a column that says whether a driver's change is the scenario's or last year's."""
    doc = (
        f"Where `{change}` comes from: the `scenario`, or `last_year` if the scenario does not "
        "give it."
    )
    return Column(name, Kind.TEXT, doc, required=True, choices=("scenario", "last_year"))


TOP_DOWN_SCENARIOS = Table(
    "top_down_scenarios",
    "Schomburg's forecast of each segment's loss rate next year, in each economic scenario.",
    (
        SEGMENT,
        Column("scenario", Kind.TEXT, "The scenario's name.", required=True),
        rate("weight", "The scenario's probability."),
        number(
            "unemployment_change",
            "The mean unemployment rate of the next twelve months, divided by last year's mean.",
        ),
        _source("unemployment_source", "unemployment_change"),
        number(
            "ltv_change",
            "The book's mean loan-to-value ratio of the next twelve months, divided by last "
            "year's mean.",
        ),
        _source("ltv_source", "ltv_change"),
        rate(
            "next_loss_rate",
            "The forecast of next year's loss rate in this scenario. Empty where the loss rate of "
            "the last twelve months is not positive.",
        ),
    ),
)
