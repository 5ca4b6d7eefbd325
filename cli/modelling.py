"""The commands that apply or fit one model to a file, and those that run the backtests."""

import csv
import sys
from pathlib import Path
from typing import Annotated

import typer

from .options import DEFAULT_CONFIG, ConfigFile, Settings, file_settings
from .printing import print_json

app = typer.Typer()
backtest = typer.Typer(
    help="Test the price forecast or the LGD models against history.", no_args_is_help=True
)
app.add_typer(backtest, name="backtest")


@app.command()
def calc(
    model: Annotated[
        str,
        typer.Argument(
            help="The model: collateral for Frontczak and Rostek's LGD, recovery for Jacobs's "
            "LGD, foreclosure for his foreclosure boundary, pool for the provision of Hui "
            "et al., frye for Frye and Jacobs's LGD function, or irb for the Basel risk "
            "weight."
        ),
    ],
    file: Annotated[
        Path, typer.Argument(help="A table with a column for each of the model's inputs.")
    ],
    settings: Settings = None,
) -> None:
    """Apply one model to each row of a file, and print CSV.

    The output has the file's rows, with the model's results appended. No project is needed.
    """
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
            help="The estimator: frye, vasicek, exact-regression, cobb-douglas, collateral, "
            "recovery, recovery-bond, prices, pd, lognormal or pool."
        ),
    ],
    file: Annotated[
        Path, typer.Argument(help="A table with the columns that the estimator reads.")
    ],
    settings: Settings = None,
) -> None:
    """Fit one model's parameters to a file, and print JSON.

    No project is needed.
    """
    from ..tools.fit import fit

    print_json(fit(model, file, settings=file_settings(settings)))


@backtest.command()
def prices(
    file: Annotated[
        Path,
        typer.Argument(
            help="A price index, with the columns date and value, and optionally region."
        ),
    ],
    first: Annotated[
        int, typer.Option("--from", help="The first window begins at the start of this year.")
    ],
    last: Annotated[
        int, typer.Option("--to", help="The last window begins at the start of this year.")
    ],
    horizon: Annotated[
        float, typer.Option(help="The length of a window in years, from the fit to the sale.")
    ] = 2.5,
    factor_correlation: Annotated[
        float, typer.Option(help="The correlation of price falls with defaults.")
    ] = 0.55,
    minimum_fall: Annotated[
        float, typer.Option(help="The least fall in prices that a downturn assumes, as a fraction.")
    ] = 0.25,
    least_years: Annotated[
        float, typer.Option(help="The years of history that a region needs before a window begins.")
    ] = 12,
    settings: Settings = None,
    forecast: Annotated[
        str, typer.Option(help="The price forecast to test: reversion or momentum.")
    ] = "reversion",
) -> None:
    """Test the price forecast against a price index's own history.

    A window begins every six months. In each, the model is fitted to a region's prices up to then,
    and compared with what they did next. The command prints JSON that says how good the forecasts
    were, and how often prices fell further than a downturn assumes.
    """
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
        str | None,
        typer.Option(
            help="Use only what was known in this month, such as 2026-11. By default it is the "
            "month of the last default or resolution among the workouts."
        ),
    ] = None,
    draws: Annotated[
        int,
        typer.Option(
            help="The number of bootstrap samples behind each score's range, from 10 to 100,000."
        ),
    ] = 1000,
) -> None:
    """Test each segment's LGD model against realised losses.

    Each year's defaults are compared with the LGD that the year-end before would have given them.
    The command prints JSON, and stores nothing. The JSON has the scores of the model and of its
    challengers, and each test with its light, what that means, and what you might do.
    """
    from ..tools.backtest import backtest_lgd

    print_json(backtest_lgd(config, as_of, draws=draws))
