"""Commands that put one model or estimator to work on a file, and the backtests."""

import csv
import sys
from pathlib import Path
from typing import Annotated

import typer

from .options import DEFAULT_CONFIG, ConfigFile, Settings, file_settings
from .printing import print_json

app = typer.Typer()
backtest = typer.Typer(
    help="Test the downturn price fall, or LGD, out of time.", no_args_is_help=True
)
app.add_typer(backtest, name="backtest")


@app.command()
def calc(
    model: Annotated[
        str, typer.Argument(help="collateral, recovery, foreclosure, pool, frye or irb.")
    ],
    file: Path,
    settings: Settings = None,
) -> None:
    """Print a file of a model's inputs as CSV, with its results appended."""
    from ..tools.calc import calc

    rows = calc(model, file, settings=file_settings(settings))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(rows.columns)
    writer.writerows(rows.itertuples(index=False))


@app.command()
def fit(
    model: Annotated[
        str,
        typer.Argument(
            help="frye, vasicek, exact-regression, cobb-douglas, collateral, recovery, "
            "recovery-bond, prices, pd, lognormal or pool."
        ),
    ],
    file: Path,
    settings: Settings = None,
) -> None:
    """Print an estimator's results on a file, as JSON."""
    from ..tools.fit import fit

    print_json(fit(model, file, settings=file_settings(settings)))


@backtest.command()
def prices(
    file: Annotated[Path, typer.Argument(help="A price index: date, region and value.")],
    first: Annotated[int, typer.Option("--from", help="The first window begins with this year.")],
    last: Annotated[int, typer.Option("--to", help="The last window begins with this year.")],
    horizon: Annotated[float, typer.Option(help="Years from each refit to the sale.")] = 2.5,
    factor_correlation: float = 0.55,
    minimum_fall: float = 0.25,
    least_years: Annotated[float, typer.Option(help="History needed before a refit.")] = 12,
    settings: Settings = None,
    forecast: Annotated[str, typer.Option(help="reversion or momentum.")] = "reversion",
) -> None:
    """How well prices were forecast, and how often they fell further than assumed."""
    from ..tools.backtest import backtest_prices

    print_json(
        backtest_prices(
            file,
            first_year=first,
            last_year=last,
            horizon=horizon,
            factor_correlation=factor_correlation,
            minimum_fall=minimum_fall,
            least_years=least_years,
            forecast=forecast,
            settings=file_settings(settings),
        )
    )


@backtest.command()
def lgd(
    config: ConfigFile = DEFAULT_CONFIG,
    as_of: Annotated[
        str | None, typer.Option(help="Use only what was known in this month.")
    ] = None,
    draws: Annotated[int, typer.Option(help="Size of the bootstrap.")] = 1000,
) -> None:
    """LGD and its challengers against realised workouts, by yearly cohorts."""
    from ..tools.backtest import backtest_lgd

    print_json(backtest_lgd(config, as_of, draws=draws))
