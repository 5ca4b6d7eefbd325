"""Chooses the few parameters that the body of the report explains. The workbook has them all."""

from collections.abc import Callable, Iterator
from typing import Any

from ..schemas.parameters import COMMON_PARAMETERS, MARGIN_CURVE
from ..warehouse.manifest import Manifest
from .facts import Facts, Rows
from .wording import number, percent, term


def _years(value: float) -> str:
    """Format a number of years to one decimal place, such as "1.5 years"."""
    return f"{number(value, 1)} years"


_KEY: dict[str, tuple[str, Callable[[float], str]]] = {
    "lgd": ("LGD: the long-run average of past losses, on what no guarantee covers", percent),
    "cost": ("Value lost in a forced sale. Every loss rises with it", percent),
    "liquidation_years": (
        "Time from default to sale, over which the proceeds are discounted",
        _years,
    ),
    "property_vol": (
        "How far one property strays from its index. It is why low LTVs lose too",
        percent,
    ),
    "gap": ("Prices above their trend today, which the forecast expects to fade", percent),
    "minimum_fall": ("The least fall in prices that the downturn assumes", percent),
    "drift": ("Yearly change in a defaulted firm's recovery value", percent),
    "beta": ("That value's volatility with the economy, which sets the downturn LGD", percent),
    "t_loan": ("Time until a defaulted loan is resolved", _years),
    "long_run_pd": ("The long-run default rate, to which PDs revert", lambda v: percent(v, 2)),
    "cure_ltv": (
        "Change in the odds of a cure when LTV is a tenth higher",
        lambda v: percent(1.1**v - 1),
    ),
    "excess_growth": ("Last year's price growth beyond the trend", percent),
    "ccf": ("Share of an undrawn limit that is drawn by default", percent),
    "prepayment_rate": ("Share of loans repaid early each year", percent),
    "margin_estimation": ("Margin for estimation error, added to LGD for capital only", percent),
}
"""Each key parameter's explanation in the report, and the function that formats its value."""

_ONLY_IF_PINNED = ("ccf", "prepayment_rate")
"""The key parameters that are shown only if the bank has pinned them."""


def key_parameters(manifest: Manifest, facts: Facts) -> dict[str, Rows]:
    """Return the parameters that the report explains for each segment, by the segment's name."""
    return {name: list(_segment_rows(manifest, facts, name)) for name in manifest.config.segments}


def _segment_rows(manifest: Manifest, facts: Facts, segment: str) -> Iterator[dict[str, Any]]:
    """Yield the rows of the report's table of one segment's main model parameters and those that
    the bank has fixed, each with its meaning and formatted value.

    If the segment's LGD model comes from another package, all of that model's own parameters are
    included too.
    """
    card = manifest.lgd_models[manifest.config.segments[segment].lgd_model]
    foreign = {*card.parameters} - {*COMMON_PARAMETERS} if card.package != "lgdflow" else set()
    rows: dict[str, dict[str, Any]] = {}
    for row in facts["parameters"]:
        if row["segment"] == segment and not row["region"] and row["seniority"] in (None, "loan"):
            rows[row["name"]] = row
    by_cover = next(iter(MARGIN_CURVE)) in rows and rows["margin_estimation"]["origin"] != "pinned"
    if "momentum" not in rows:
        rows.pop("excess_growth", None)
    for name in dict.fromkeys([*_KEY, *rows]):
        if name in _ONLY_IF_PINNED and name in rows and rows[name]["origin"] != "pinned":
            continue
        if name in _KEY and name in rows and name not in foreign:
            meaning, show = _KEY[name]
            if name == "margin_estimation" and by_cover:
                meaning += ". It varies with cover, and this is for loans like the past defaults"
            yield rows[name] | {"meaning": meaning, "shown": show(rows[name]["value"])}
        elif name in rows and (name in foreign or rows[name]["origin"] == "pinned"):
            shown = f"{rows[name]['value']:.4g}".replace("-", "−")
            yield rows[name] | {"meaning": card.parameters.get(name) or term(name), "shown": shown}
