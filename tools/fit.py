"""`lgdflow fit`: estimates one model's parameters from a single file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from ..engine.calibration.history import days
from ..engine.calibration.periods import at_even_steps, by_month, months_per_step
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
from ..readers.series import read_series, refuse_rows
from ..readers.table import Reader
from ..schemas.errors import DomainError, InputError
from ..schemas.findings.telling import warn
from ..schemas.sources import SeriesSource
from . import AnyPath
from .estimates import Estimates
from .single_file import ROLE, numeric_table, open_reader, read_file, source_of

Result = dict[str, Any]


def _estimate_frye(rows: pd.DataFrame) -> Result:
    """Fit Frye and Jacobs's LGD function, and a least-squares line, to yearly rates and LGDs."""
    rates, lgd = rows["default_rate"].to_numpy(), rows["lgd"].to_numpy()
    return _scalar_fields(fit_frye(rates, lgd)) | {"ols": ordinary_regression(rates, lgd)}


def _estimate_exact_regression(rows: pd.DataFrame) -> Result:
    """Estimate PD and correlation from a history of defaults by Vasicek's model, and then regress
    LGD on the default rate by Frye's exact regression.
    """
    for constant in ("loans", "sigma"):
        refuse_rows(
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
    return {"pd": pd_, "rho": rho} | _scalar_fields(line)


def _estimate_cobb_douglas(rows: pd.DataFrame) -> Result:
    """Estimate the elasticities of credit losses to unemployment and to LTV, by Schomburg's
    Cobb-Douglas model, with a warning if either is negative.
    """
    fit = fit_cobb_douglas(
        *(rows[name].to_numpy() for name in ("loss_change", "unemployment_change", "ltv_change"))
    )
    warning = "An elasticity is negative: losses would fall as unemployment or LTV rises."
    return _scalar_fields(fit) | ({"warning": warning} if fit.has_negative_elasticity else {})


def _estimate_forced_sale(rows: pd.DataFrame) -> Result:
    """Fit a forced sale's cost, residual recovery and volatility to equally weighted workouts."""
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


def _estimate_recovery(rows: pd.DataFrame, bond: bool) -> Result:
    """Estimate the drift and the volatility of a defaulted borrower's recoverable value, in
    Jacobs's LGD model, from the realised LGDs of loans or of bonds.
    """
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
    "frye": (_estimate_frye, "default_rate lgd", ""),
    "vasicek": (
        lambda rows: dict(
            zip(("pd", "rho"), fit_vasicek(rows["default_rate"].to_numpy()), strict=True)
        ),
        "default_rate",
        "",
    ),
    "exact-regression": (_estimate_exact_regression, "defaults loans lgd sigma", ""),
    "cobb-douglas": (_estimate_cobb_douglas, "loss_change unemployment_change ltv_change", ""),
    "collateral": (
        _estimate_forced_sale,
        "realised_lgd ead value_at_resolution years rate",
        "senior_claims insurance",
    ),
    "recovery": (lambda rows: _estimate_recovery(rows, bond=False), *_WORKOUTS),
    "recovery-bond": (lambda rows: _estimate_recovery(rows, bond=True), *_WORKOUTS),
}
"""Each estimator that reads a table, with its required columns and then its optional ones."""


def log_series(reader: Reader, source: SeriesSource) -> "dict[str, pd.Series[float]]":
    """Read a series, and return the logarithms of each region's values by month number.

    A series that has no regions is returned under the empty name.
    """
    rows, reading = read_series(reader, ROLE, source)
    warn(*reading.notes)
    refuse_rows(rows[rows["value"] <= 0], "value", "must be above 0")
    return {
        str(region): by_month((days(group["date"]), np.log(group["value"].to_numpy())))
        for region, group in rows.groupby(rows["region"].fillna(""))
    }


def _estimate_price_index(logs: "pd.Series[float]") -> Result:
    """Fit the trend, the reversion and the volatility of one region's log price index."""
    return _scalar_fields(fit_index(logs.index.to_numpy(), logs.to_numpy()))


def _evenly_spaced_levels(logs: "pd.Series[float]") -> tuple[Any, float]:
    """Return a log series' levels and its observations a year, and refuse a series with gaps."""
    step = months_per_step(logs)
    if len(at_even_steps(logs, step)) != len(logs):
        raise InputError("this estimator needs a series with no gaps")
    return np.exp(logs.to_numpy()), 12 / step


def _estimate_pd_reversion(logs: "pd.Series[float]") -> Result:
    """Fit a mean-reverting process to a series of default rates, and say whether it reverts."""
    fit = fit_pd(*_evenly_spaced_levels(logs))
    return _scalar_fields(fit) | {"reverts": fit.reverts}


def _estimate_pool(series: "dict[str, pd.Series[float]]") -> Result:
    """Estimate how a loan pool's default rate and collateral prices move over time, and the
    correlation of their shocks, for the provision model of Hui et al.
    """
    if not {"default_rate", "price"} <= series.keys():
        raise InputError("the columns date, default_rate and price are needed")
    rates, prices = series["default_rate"], series["price"]
    pd_fit, price_fit = (
        fit_pd(*_evenly_spaced_levels(rates)),
        fit_collateral(*_evenly_spaced_levels(prices)),
    )
    shocks = pd.DataFrame(
        {
            "pd": pd.Series(pd_fit.residuals, rates.index[1:]),
            "price": pd.Series(price_fit.residuals, prices.index[1:]),
        }
    ).dropna()
    rho, test = correlation(shocks["pd"].to_numpy(), shocks["price"].to_numpy())
    collateral = _scalar_fields(price_fit)
    collateral["drift_likelihood_ratio"] = collateral.pop("likelihood_ratio")
    return (
        _scalar_fields(pd_fit)
        | {"reverts": pd_fit.reverts}
        | collateral
        | {"correlation": rho, "correlation_test": test}
    )


_ON_SERIES: "Mapping[str, Callable[[pd.Series[float]], Result]]" = {
    "prices": _estimate_price_index,
    "pd": _estimate_pd_reversion,
    "lognormal": lambda logs: _scalar_fields(fit_collateral(*_evenly_spaced_levels(logs))),
}
"""Each estimator that reads a series, and is fitted to one region at a time."""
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
            return _as_estimates(estimator(rows))
        if model == "pool":
            return _as_estimates(_estimate_pool(series))
        found = {region: _as_estimates(_ON_SERIES[model](logs)) for region, logs in series.items()}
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


def _scalar_fields(fitted: Any) -> Result:
    """Return a fitted dataclass's fields by name, without arrays such as its residuals."""
    values = {field.name: getattr(fitted, field.name) for field in fields(fitted)}
    return {name: value for name, value in values.items() if not isinstance(value, np.ndarray)}


def _as_estimates(result: Result) -> Estimates:
    """Turn a fit's results into plain values, with the standard errors under `std_errors`."""
    plain: Result = {}
    errors: dict[str, float] = {}
    for name, value in result.items():
        if isinstance(value, Estimate):
            plain[name] = float(value.value)
            errors |= {name: float(value.std_error)} if math.isfinite(value.std_error) else {}
        elif isinstance(value, Significance):
            plain[name] = value._asdict()
        else:
            plain[name] = _as_estimates(_scalar_fields(value)) if is_dataclass(value) else value
    return cast(Estimates, plain | {"std_errors": errors})
