"""The few parameters that the report's body explains. The workbook has them all."""

from collections.abc import Callable, Iterator
from typing import Any

from ..schemas.parameters import COMMON_PARAMETERS
from ..warehouse.manifest import Manifest
from .facts import Facts, Rows
from .wording import number, percent, term


def _years(value: float) -> str:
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

_IF_SET = ("ccf", "prepayment_rate")


def key_parameters(manifest: Manifest, facts: Facts) -> dict[str, Rows]:
    """By segment. Another package's model shows all of its own."""
    return {name: list(_of_segment(manifest, facts, name)) for name in manifest.config.segments}


def _of_segment(manifest: Manifest, facts: Facts, segment: str) -> Iterator[dict[str, Any]]:
    card = manifest.lgd_models[manifest.config.segments[segment].lgd_model]
    foreign = {*card.parameters} - {*COMMON_PARAMETERS} if card.package != "lgdflow" else set()
    rows: dict[str, dict[str, Any]] = {}
    for row in facts["parameters"]:
        if row["segment"] == segment and not row["region"] and row["seniority"] in (None, "loan"):
            rows[row["name"]] = row
    if "momentum" not in rows:
        rows.pop("excess_growth", None)
    for name in dict.fromkeys([*_KEY, *rows]):
        if name in _IF_SET and name in rows and rows[name]["origin"] != "pinned":
            continue
        if name in _KEY and name in rows and name not in foreign:
            meaning, show = _KEY[name]
            yield rows[name] | {"meaning": meaning, "shown": show(rows[name]["value"])}
        elif name in rows and (name in foreign or rows[name]["origin"] == "pinned"):
            shown = f"{rows[name]['value']:.4g}".replace("-", "−")
            yield rows[name] | {"meaning": card.parameters.get(name) or term(name), "shown": shown}
