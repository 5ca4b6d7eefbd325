"""`lgdflow fit`: each estimator on a file of its own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from ..engine.calibration.history import days
from ..engine.calibration.periods import by_month, evenly, step_of
from ..models.calibration.cobb_douglas import fit_cobb_douglas
from ..models.calibration.estimate import Estimate, Significance
from ..models.calibration.lgd_regression import exact_regression, ordinary_regression
from ..models.calibration.price_index import fit_index
from ..models.calibration.recovery import fit_recovery, paper_weights
from ..models.calibration.reversion import correlation, fit_collateral, fit_pd
from ..models.calibration.sale import fit_sale
from ..models.calibration.vasicek import fit_frye, fit_vasicek
from ..models.domain import checked
from ..models.lgd.instrument import Claims
from ..models.lgd.jacobs import SYSTEMATIC_SHARE
from ..readers.faults import Fault, FaultsError
from ..readers.series import read_series, refuse
from ..readers.table import Reader
from ..schemas.errors import DomainError, InputError
from ..schemas.findings.telling import warn
from ..schemas.sources import SeriesSource
from . import AnyPath
from .estimates import Estimates
from .single_file import ROLE, numeric_table, open_reader, read_file, source_of

Result = dict[str, Any]


def _frye(rows: pd.DataFrame) -> Result:
    rates, lgd = rows["default_rate"].to_numpy(), rows["lgd"].to_numpy()
    return _named(fit_frye(rates, lgd)) | {"ols": ordinary_regression(rates, lgd)}


def _exact(rows: pd.DataFrame) -> Result:
    for constant in ("loans", "sigma"):
        refuse(
            rows[rows[constant] != rows[constant].iloc[0]],
            constant,
            "must be the same in every row",
        )
    loans = int(rows["loans"].iloc[0])
    sigma = rows["sigma"].iloc[0]
    defaults = rows["defaults"].to_numpy()
    pd_, rho = fit_vasicek(defaults / checked("loans", loans, at_least=1))
    line = exact_regression(
        defaults, rows["lgd"].to_numpy(), loans=loans, pd=pd_.value, rho=rho.value, sigma=sigma
    )
    return {"pd": pd_, "rho": rho} | _named(line)


def _cobb_douglas(rows: pd.DataFrame) -> Result:
    fit = fit_cobb_douglas(
        *(rows[name].to_numpy() for name in ("loss_change", "unemployment_change", "ltv_change"))
    )
    warning = "An elasticity is negative: losses would fall as unemployment or LTV rises."
    return _named(fit) | ({"warning": warning} if fit.perverse else {})


def _sale(rows: pd.DataFrame) -> Result:
    names = (
        "realised_lgd",
        "ead",
        "value_at_resolution",
        "years",
        "rate",
        "senior_claims",
        "insurance",
    )
    fit = fit_sale(
        weights=np.ones(len(rows)),
        held=None,
        **{name: rows[name].fillna(0).to_numpy() for name in names},
    )
    return {**fit.estimates, "unidentified": fit.unidentified}


def _recovery(rows: pd.DataFrame, bond: bool) -> Result:
    ead = checked("ead", rows["ead"], above=0)
    years = checked("years", rows["years"], above=0, at_most=30)
    terms = (
        rows[name].fillna(0).to_numpy() for name in ("recovery_value", "senior_claims", "coupon")
    )
    claims = Claims(bond, ead, next(terms), next(terms), next(terms), t_loan=years, t_bond=years)
    realised, share = rows["realised_lgd"].to_numpy(), SYSTEMATIC_SHARE["loan"]
    fit = fit_recovery(claims, realised, paper_weights(claims), systematic_share=share)
    hidden = ["the split of volatility into beta and nu", "drift_speed", "drift_vol", "drift_corr"]
    return {**fit.estimates, "unidentified": fit.unidentified + hidden}


_WORKOUTS = ("realised_lgd ead recovery_value years coupon", "senior_claims")
_ON_TABLES: Mapping[str, tuple[Callable[[pd.DataFrame], Result], str, str]] = {
    "frye": (_frye, "default_rate lgd", ""),
    "vasicek": (
        lambda rows: dict(
            zip(("pd", "rho"), fit_vasicek(rows["default_rate"].to_numpy()), strict=True)
        ),
        "default_rate",
        "",
    ),
    "exact-regression": (_exact, "defaults loans lgd sigma", ""),
    "cobb-douglas": (_cobb_douglas, "loss_change unemployment_change ltv_change", ""),
    "collateral": (
        _sale,
        "realised_lgd ead value_at_resolution years rate",
        "senior_claims insurance",
    ),
    "recovery": (lambda rows: _recovery(rows, bond=False), *_WORKOUTS),
    "recovery-bond": (lambda rows: _recovery(rows, bond=True), *_WORKOUTS),
}


def log_series(reader: Reader, source: SeriesSource) -> "dict[str, pd.Series[float]]":
    """Each region's logarithms by month number. A series with no region is named ''."""
    rows, reading = read_series(reader, ROLE, source)
    warn(*reading.notes)
    refuse(rows[rows["value"] <= 0], "value", "must be above 0")
    return {
        str(region): by_month((days(group["date"]), np.log(group["value"].to_numpy())))
        for region, group in rows.groupby(rows["region"].fillna(""))
    }


def _index(logs: "pd.Series[float]") -> Result:
    return _named(fit_index(logs.index.to_numpy(), logs.to_numpy()))


def _even(logs: "pd.Series[float]") -> tuple[Any, float]:
    step = step_of(logs)
    if len(evenly(logs, step)) != len(logs):
        raise InputError("this estimator needs a series with no gaps")
    return np.exp(logs.to_numpy()), 12 / step


def _default_rate(logs: "pd.Series[float]") -> Result:
    fit = fit_pd(*_even(logs))
    return _named(fit) | {"reverts": fit.reverts}


def _pool(series: "dict[str, pd.Series[float]]") -> Result:
    """Hui et al.'s whole estimation, from a file with a date and these two columns."""
    if not {"default_rate", "price"} <= series.keys():
        raise InputError("the columns date, default_rate and price are needed")
    rates, prices = series["default_rate"], series["price"]
    pd_fit, price_fit = fit_pd(*_even(rates)), fit_collateral(*_even(prices))
    shocks = pd.DataFrame(
        {
            "pd": pd.Series(pd_fit.residuals, rates.index[1:]),
            "price": pd.Series(price_fit.residuals, prices.index[1:]),
        }
    ).dropna()
    rho, test = correlation(shocks["pd"].to_numpy(), shocks["price"].to_numpy())
    collateral = _named(price_fit)
    collateral["drift_likelihood_ratio"] = collateral.pop("likelihood_ratio")
    return (
        _named(pd_fit)
        | {"reverts": pd_fit.reverts}
        | collateral
        | {"correlation": rho, "correlation_test": test}
    )


_ON_SERIES: "Mapping[str, Callable[[pd.Series[float]], Result]]" = {
    "prices": _index,
    "pd": _default_rate,
    "lognormal": lambda logs: _named(fit_collateral(*_even(logs))),
}
ESTIMATORS = (*_ON_TABLES, *_ON_SERIES, "pool")


def fit(
    model: str, file: AnyPath, *, settings: dict[str, Any] | None = None
) -> Estimates | dict[str, Estimates]:
    """Estimate one model's parameters from a file, and return them with their standard errors.

    It needs no project. Each estimator reads these columns:

    - `frye`: `default_rate` and `lgd`, with a row for each year.
    - `vasicek`: `default_rate`.
    - `exact-regression`: `defaults`, `loans`, `lgd` and `sigma`.
    - `cobb-douglas`: `loss_change`, `unemployment_change` and `ltv_change`.
    - `collateral`: `realised_lgd`, `ead`, `value_at_resolution`, `years` and `rate`, and any
      `senior_claims` and `insurance`.
    - `recovery` and `recovery-bond`: `realised_lgd`, `ead`, `recovery_value`, `years` and
      `coupon`, and any `senior_claims`.
    - `prices`, `pd` and `lognormal`: a series with `date` and `value`, which may have regions.
    - `pool`: `date`, `default_rate` and `price`.

    Args:
        model: The name of one of the estimators above.
        file: A table with the columns that the estimator reads.
        settings: How to read the file, with the keys that describe a file in the configuration,
            such as `{"decimal": ","}`.

    Returns:
        `Estimates`, whose keys depend on the estimator. For a series with regions, the result is
        instead a dictionary with each region's `Estimates` under the region's name.

    Raises:
        InputError: The estimator is unknown, the file is at fault, or it has too little data.

    Example:
        >>> index = lgdflow.fit("prices", "demo-bank/series/commercial_prices.csv")
        >>> index["sigma"] > index["std_errors"]["sigma"] > 0
        True
        >>> list(lgdflow.fit("prices", "demo-bank/series/house_prices.csv"))
        ['Capital', 'Coast', 'Highlands', 'Lakes', 'Midlands', 'North']
    """
    if model not in ESTIMATORS:
        raise InputError(f"There is no estimator {model!r}. Choose from {', '.join(ESTIMATORS)}.")
    source = source_of(file, settings)
    with open_reader() as reader:
        if model in _ON_TABLES:
            estimator, required, optional = _ON_TABLES[model]
            rows = read_file(reader, source, numeric_table(required, optional)).to_pandas()
        else:
            series, rows = log_series(reader, source), pd.DataFrame()
    try:
        if model in _ON_TABLES:
            return _plain(estimator(rows))
        if model == "pool":
            return _plain(_pool(series))
        found = {region: _plain(_ON_SERIES[model](logs)) for region, logs in series.items()}
        return found.get("", found)
    except FaultsError:
        raise
    except InputError as error:
        if isinstance(error, DomainError) and error.name in rows:
            place = rows["file"].iloc[error.position], int(rows["line"].iloc[error.position])
            raise FaultsError(
                [Fault(*place, error.name, repr(error.value), f"must be {error.rule}")]
            ) from None
        raise InputError(f"{file}: {error}") from None


def _named(fitted: Any) -> Result:
    """A fit's fields, without its residuals and fitted values."""
    values = {field.name: getattr(fitted, field.name) for field in fields(fitted)}
    return {name: value for name, value in values.items() if not isinstance(value, np.ndarray)}


def _plain(result: Result) -> Estimates:
    plain: Result = {}
    errors: dict[str, float] = {}
    for name, value in result.items():
        if isinstance(value, Estimate):
            plain[name] = float(value.value)
            errors |= {name: float(value.std_error)} if math.isfinite(value.std_error) else {}
        elif isinstance(value, Significance):
            plain[name] = value._asdict()
        else:
            plain[name] = _plain(_named(value)) if is_dataclass(value) else value
    return cast(Estimates, plain | {"std_errors": errors})
