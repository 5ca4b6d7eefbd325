"""The reference page of the commands, from the help that each of them prints."""

import inspect

import lgdflow
import typer
from lgdflow.cli.main import app
from typer.core import TyperArgument

from .markup import anchor, code_list, table

TITLE = "Commands"
OPENING = """\
This page lists every command, with the same help that `--help` prints. `lgdflow --version` prints
the version.

- **A run** can be named by its id, by its folder, or by its month, such as `2026-11`.
- **The configuration** is `lgdflow.toml` in the current folder, unless you give `-c`.
- **The output folder** is the one that the configuration names, unless you give `--output`.

[Scripting](../guides/scripting.md) explains the
[exit statuses](../guides/scripting.md#exit-statuses), the
[progress bar](../guides/scripting.md#progress), and how
[`--set`](../guides/scripting.md#a-file-on-the-command-line) describes a file."""

GUIDES = {
    "init": "[Load your own files](../guides/inputs.md)",
    "check": "[Close a month](../guides/month-end.md)",
    "run": "[Close a month](../guides/month-end.md), [restate one](../guides/restate.md)",
    "serve": "[Run unattended](../guides/operations.md)",
    "explain": "[Explain a loan](../guides/explain-a-loan.md)",
    "compare": "[Scripting](../guides/scripting.md#compare-with-another-system)",
    "what-if": "[Ask what if](../guides/what-if.md)",
    "roll-forward": "[Report a period](../guides/periods.md)",
    "query": "[Query the results](../guides/queries.md)",
    "copy-warehouse": "[Give analysts the warehouse](../guides/warehouse.md)",
    "warnings": "[Warnings](../guides/warnings.md)",
    "runs": "[Close a month](../guides/month-end.md)",
    "approve": "[Close a month](../guides/month-end.md)",
    "verify": "[Audit](../guides/audit.md)",
    "replay": "[Audit](../guides/audit.md)",
    "rebuild": "[Back up and restore](../guides/backup.md)",
    "calc": "[Scripting](../guides/scripting.md#calculate-one-model)",
    "fit": "[Scripting](../guides/scripting.md#fit-one-model)",
    "backtest prices": "[Validation](../method/validation.md)",
    "backtest lgd": "[Validation](../method/validation.md)",
}
"""The pages that show each command in use."""

_FUNCTIONS = {"demo": ["run_demo"], "run": ["run", "backfill", "dry_run"]}
"""The Python functions behind a command, where they are not simply named after it."""


def sections():
    """Yield a table of all the commands, and then a section for each."""
    commands = dict(commands_of(typer.main.get_command(app)))
    rows = [
        [f"[`{name}`]({anchor(name)})", _help(command).partition("\n\n")[0], GUIDES.get(name, "")]
        for name, command in commands.items()
    ]
    yield table(["Command", "What it does", "Where it is shown"], rows)
    for name, command in commands.items():
        parts = [f"## {name}", f"`{_usage(name, command)}`", _help(command)]
        if rows := [_row(parameter) for parameter in command.params if not parameter.hidden]:
            parts.append(table(["Argument or option", "Default", "Meaning"], rows))
        functions = _FUNCTIONS.get(name, [name.replace("-", "_").replace(" ", "_")])
        if links := [f"[`{f}`](python.md{anchor(f)})" for f in functions if f in lgdflow.__all__]:
            parts.append(f"In Python: {', '.join(links)}.")
        yield "\n\n".join(parts)


def commands_of(group, prefix=""):
    """Yield each command of a group with its full name, such as `backtest lgd`."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_of(command, f"{prefix}{name} ")
        elif not command.hidden:
            yield prefix + name, command


def _help(command):
    """Return a command's help, without the mark that stops a terminal from rewrapping it."""
    return inspect.cleandoc(command.help).replace("\b\n", "")


def _usage(name, command):
    """Return a command's line of usage, with its arguments and the options that it requires."""
    words = ["lgdflow", name]
    for parameter in command.params:
        if isinstance(parameter, TyperArgument):
            argument = parameter.name.upper()
            words.append(argument if parameter.required else f"[{argument}]")
        elif parameter.required:
            words += [parameter.opts[0], "VALUE"]
    return " ".join([*words, "[OPTIONS]"])


def _row(parameter):
    """Return the row of an argument or an option: its names, its default and its help."""
    meaning, _, default = (parameter.help or "").removesuffix("]").partition("[default: ")
    if not default:
        meaning = parameter.help or ""
    if parameter.required:
        default = "required"
    elif parameter.default is not None and parameter.default is not False:
        default = f"`{parameter.default}`"
    if isinstance(parameter, TyperArgument):
        return [f"`{parameter.name.upper()}`", default, meaning]
    value = "" if parameter.is_flag else " VALUE"
    if parameter.multiple:
        meaning += " (It can be given more than once.)"
    names = (option + value for option in (*parameter.opts, *parameter.secondary_opts))
    return [code_list(names), default, meaning]
