"""What a user does outside a run: calculate, fit, backtest, explain, compare and audit."""

from os import PathLike

AnyPath = str | PathLike[str]
