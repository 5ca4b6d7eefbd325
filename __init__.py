"""Month-end LGD, provisions and Basel expected loss, from loan tape to report.

The public interface is the names in `__all__`, and the papers' functions that the manual lists.
Each name is imported when it is first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .schemas.errors import DomainError, InputError, LgdflowError
    from .schemas.outcome import CheckResult, DryRunResult, RunResult
    from .tools.approve import approve
    from .tools.audit import rebuild, runs, verify
    from .tools.backtest import backtest_lgd, backtest_prices
    from .tools.calc import calc
    from .tools.compare import compare
    from .tools.copy_warehouse import copy_warehouse
    from .tools.dry_run import dry_run
    from .tools.explain import explain
    from .tools.fit import fit
    from .tools.project import backfill, check, init, run, run_demo, serve
    from .tools.query import query
    from .tools.replay import replay
    from .tools.roll_forward import roll_forward
    from .tools.what_if import what_if

__all__ = [
    "CheckResult",
    "DomainError",
    "DryRunResult",
    "InputError",
    "LgdflowError",
    "RunResult",
    "approve",
    "backfill",
    "backtest_lgd",
    "backtest_prices",
    "calc",
    "check",
    "compare",
    "copy_warehouse",
    "dry_run",
    "explain",
    "fit",
    "init",
    "query",
    "rebuild",
    "replay",
    "roll_forward",
    "run",
    "run_demo",
    "runs",
    "serve",
    "verify",
    "what_if",
]

_HOMES = {
    "schemas.errors": ("DomainError", "InputError", "LgdflowError"),
    "schemas.outcome": ("CheckResult", "DryRunResult", "RunResult"),
    "tools.audit": ("rebuild", "runs", "verify"),
    "tools.backtest": ("backtest_lgd", "backtest_prices"),
    "tools.project": ("backfill", "check", "init", "run", "run_demo", "serve"),
}
"""The module of each public name. Any other name is in the module of that name in `tools`."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'lgdflow' has no attribute {name!r}")
        home = next((home for home, names in _HOMES.items() if name in names), f"tools.{name}")
        return getattr(import_module(f".{home}", __name__), name)
