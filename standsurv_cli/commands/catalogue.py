"""All the commands that read rows. A new one is listed here, and in `cli/main.py` for --help."""

from __future__ import annotations

from importlib import import_module

from standsurv_cli.commands.shared.command import Command

FOLDERS = {
    "inspect": "inspect",
    "stock": "stock",
    "tally": "tally",
    "forecast": "forecast",
    "project": "projection",
    "transition": "projection",
    "selfthin": "projection",
    "hazard": "projection",
    "grow": "grow",
    "schedule": "schedule",
    "plant": "plant",
    "evaluate": "evaluate",
    "fit": "fit",
    "lifetable": "lifetable",
}
"""The folder of each command, whose `options.py` declares it under its name in capitals."""


def command_named(name: str) -> Command:
    """Load one command's declaration. A run needs no other's, and starts sooner without them."""
    options = import_module(f"standsurv_cli.commands.{FOLDERS[name]}.options")
    command: Command = getattr(options, name.upper())
    return command


def all_commands() -> dict[str, Command]:
    """Load every command's declaration, and return them by name."""
    return {name: command_named(name) for name in FOLDERS}
