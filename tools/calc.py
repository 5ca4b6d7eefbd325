"""`lgdflow calc`: applies one model to each row of a file, and appends the results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, get_args

import numpy as np
import pandas as pd

from ..models.capital import irb
from ..models.domain import Floats, checked
from ..models.lgd import frye
from ..models.lgd.foreclosure import foreclosure_boundary
from ..models.lgd.frontczak_rostek import Trend, collateral_lgd
from ..models.lgd.jacobs import RecoveryProcess, recovery_lgd
from ..models.provisions.hui import Period, pool_provision
from ..readers.faults import Fault, FaultsError
from ..readers.query import ECHO
from ..schemas.config import AssetClass
from ..schemas.errors import DomainError, InputError
from . import AnyPath
from .single_file import numeric_table, open_reader, read_file, source_of

Columns = dict[str, Any]


def _pop_dataclass(columns: Columns, kind: Any, prefix: str = "") -> Any:
    """Remove the columns that are named after a dataclass's fields, and build it from them."""
    return kind(**{field.name: columns.pop(prefix + field.name) for field in fields(kind)})


def _collateral_lgd(columns: Columns) -> Mapping[str, Floats]:
    """Return each row's LGD and related results under Frontczak and Rostek's collateral model."""
    return collateral_lgd(trend=_pop_dataclass(columns, Trend, "trend_"), **columns)._asdict()


def _recovery_lgd(columns: Columns) -> Mapping[str, Floats]:
    """Return each row's LGDs under Jacobs's model of the recovery value."""
    return recovery_lgd(_pop_dataclass(columns, RecoveryProcess), **columns)._asdict()


def _pool_provision(columns: Columns) -> Mapping[str, Floats]:
    """Return each row's provision under the pool model of Hui et al., with a single period."""
    columns["years"] = columns.pop("horizon")
    return {"provision": pool_provision(periods=[_pop_dataclass(columns, Period)], **columns)}


def _frye_lgd(columns: Columns) -> Mapping[str, Floats]:
    """Return each row's default rate at a given quantile, and its LGD at that rate by the
    Frye-Jacobs function and by its variant, Alternative A.
    """
    pd_, el, rho = columns["pd"], columns["el"], columns["rho"]
    k = frye.risk_index(pd_, el, rho)
    rate = frye.conditional_default_rate(pd_, rho, columns["quantile"])
    # A row with no expected loss has an LGD of 0. It is computed with a stand-in, and then zeroed.
    lost = np.asarray(el > 0)
    alternative = lost * frye.alternative_a(rate, pd_, el + pd_ * ~lost, rho, columns["a"])
    return {
        "default_rate": rate,
        "lgd": frye.lgd_function(rate, k),
        "lgd_alternative_a": alternative,
    }


def _irb_risk_weight(columns: Columns) -> Mapping[str, Floats]:
    """Return each row's IRB risk weight, by the function of its asset class."""
    classes, weight = columns.pop("asset_class"), np.empty(len(columns["pd"]))
    for asset_class in set(classes):
        chosen = classes == asset_class
        weight[chosen] = irb.risk_weight(asset_class, **{n: c[chosen] for n, c in columns.items()})
    return {"risk_weight": weight}


@dataclass(frozen=True)
class Calculator:
    """A model that `calc` offers: the function that computes it, and the columns that it reads."""

    compute: Callable[[Columns], Mapping[str, Floats]]
    required: str
    """The numeric columns that every row must fill, separated by spaces."""
    optional: Mapping[str, float]
    """Columns that may be absent or empty, and the value that they then take."""
    text: str = ""
    """The text columns that every row must fill, separated by spaces."""


CALCULATORS = {
    "collateral": Calculator(
        _collateral_lgd,
        "ead collateral t_default t_liquidation cost rate residual_recovery kappa sigma",
        {"senior_claims": 0, "y0": 0} | {f"trend_{name}": v for name, v in vars(Trend()).items()},
    ),
    "recovery": Calculator(
        _recovery_lgd,
        "recovery_value loan_share loan_coupon bond_coupon drift drift_mean drift_speed drift_vol "
        "drift_corr beta nu t_loan t_bond",
        {"quantile": 0.999},
    ),
    "foreclosure": Calculator(
        lambda columns: {"boundary": foreclosure_boundary(**columns)},
        "loan_share loan_coupon bond_coupon dividend payout_rate rate sigma t_loan",
        {},
    ),
    "pool": Calculator(
        _pool_provision,
        "pd loan collateral horizon pd_speed pd_mean pd_vol collateral_vol "
        "correlation rate rental_yield",
        {"insurance": 0},
    ),
    "frye": Calculator(_frye_lgd, "pd el rho", {"quantile": 0.999, "a": 0}),
    "irb": Calculator(
        _irb_risk_weight,
        "pd lgd",
        {"maturity_years": irb.FOUNDATION_MATURITY, "sales_eur_m": irb.SME_SALES},
        text="asset_class",
    ),
}
_BLOCK_ROWS = 200
"""The number of rows computed at once. Only a block with a fault is gone through row by row."""


def calc(model: str, file: AnyPath, *, settings: dict[str, Any] | None = None) -> pd.DataFrame:
    """Apply one model to each row of a file, and return the rows with the results appended.

    It needs no project. The manual's page on each model names the columns that the file must have.

    Args:
        model: `collateral` for Frontczak and Rostek's LGD, `recovery` for Jacobs's LGD,
            `foreclosure` for his foreclosure boundary, `pool` for the provision of Hui et al.,
            `frye` for Frye and Jacobs's LGD function, or `irb` for the Basel risk weight.
        file: A table with a column for each of the model's inputs.
        settings: How to read the file, with the keys that describe a file in the configuration,
            such as `{"decimal": ","}`.

    Returns:
        Every column of the file as the text that it holds, and then the model's results as numbers.

    Raises:
        InputError: The model is unknown, a column is missing, or a value is outside the model's
            domain. The message names the lines at fault.

    Example:
        >>> with open("loans.csv", "w") as file:
        ...     print("asset_class,pd,lgd", file=file)
        ...     print("corporate,0.01,0.45", file=file)
        >>> lgdflow.calc("irb", "loans.csv").round(4)
          asset_class    pd   lgd  risk_weight
        0   corporate  0.01  0.45       0.9232
    """
    if model not in CALCULATORS:
        raise InputError(f"There is no model {model!r}. Choose from {', '.join(CALCULATORS)}.")
    calculator = CALCULATORS[model]
    table = numeric_table(calculator.required, " ".join(calculator.optional), calculator.text)
    with open_reader() as reader:
        rows = read_file(reader, source_of(file, settings), table, echo=True).to_pandas()
    rows = rows.fillna(dict(calculator.optional))
    if model == "irb":
        rows["asset_class"] = rows["asset_class"].str.lower().str.replace(" ", "_")

    results, faults = [], []
    for start in range(0, len(rows), _BLOCK_ROWS):
        block = rows[start : start + _BLOCK_ROWS]
        try:
            results.append(_compute(calculator, block[table.names]))
        except InputError:
            faults += _faults_by_row(calculator, block, table.names)
    if faults:
        raise FaultsError(faults)
    echoed = rows[[name for name in rows if name.startswith(ECHO)]]
    echoed.columns = pd.Index([name.split(" ", 2)[2] for name in echoed.columns])
    return pd.concat([echoed, pd.concat(results)], axis=1)


def _compute(calculator: Calculator, rows: pd.DataFrame) -> pd.DataFrame:
    """Return a model's results for some rows, and raise an error if any is not a finite number."""
    with np.errstate(all="ignore"):
        found = calculator.compute({str(name): column.to_numpy() for name, column in rows.items()})
    return pd.DataFrame(
        {n: checked(f"the resulting {n}", v) + 0.0 for n, v in found.items()}, rows.index
    )


def _faults_by_row(calculator: Calculator, block: pd.DataFrame, names: list[str]) -> list[Fault]:
    """Find which rows made a model's calculation fail, by computing them one at a time, and return
    an error with the file and line of each.
    """
    faults = []
    for at in range(len(block)):
        place = block["file"].iloc[at], int(block["line"].iloc[at])
        try:
            _compute(calculator, block[names].iloc[at : at + 1])
        except DomainError as error:
            faults.append(Fault(*place, error.name, repr(error.value), f"must be {error.rule}"))
        except InputError:
            reason = f"is not one of {', '.join(get_args(AssetClass))}"
            faults.append(Fault(*place, "asset_class", block["asset_class"].iloc[at], reason))
    return faults
