"""The declarations of the results of Schomburg's top-down forecast of losses."""

from .evidence import SEGMENT
from .table import Table, count, number, rate

TOP_DOWN = Table(
    "top_down",
    "Schomburg's forecast of each segment's loss rate next year, if last year's changes "
    "in unemployment and LTV are repeated.",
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
            "The forecast of next year's loss rate. Empty where `loss_rate` is not positive.",
        ),
        number(
            "substitution_rate",
            "The fall in `ltv_change` that offsets a rise of one unit in `unemployment_change`.",
        ),
        number("r_squared", "The share of the variance that the fit explains."),
        count("years", "The number of years that the model was fitted to."),
    ),
)
