"""Checking all of a file against the commands, so that a slip shows whichever command runs."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any, TypeAlias

import click

from standsurv_cli.cli.settings.forms import KEYED, WrongForm, as_typed, shown
from standsurv_cli.cli.settings.keywords import keyword_of
from standsurv_cli.cli.settings.toml_file import Place, TomlFile
from standsurv_cli.errors import UsageError
from standsurv_cli.wording import listing, shortened

Options: TypeAlias = Mapping[str, click.Option]  # by keyword

_PYTHON_ONLY = {"skip_rejected": click.Option(["--skip-rejected"], is_flag=True)}
_NOT_OPTIONS = {
    "settings": "One settings file cannot name another.",
    "format_version": "It belongs at the top of the file.",
    **dict.fromkeys(("file", "files", "input"), "Name the input on the command line."),
}


def options_of(command: click.Command) -> Options:
    """Under their keywords, and under their other long names."""
    own = [p for p in command.params if isinstance(p, click.Option) and p.expose_value]
    others = {flag[2:].replace("-", "_"): p for p in own for flag in p.opts if flag[:2] == "--"}
    return {**_PYTHON_ONLY, **others, **{keyword_of(option): option for option in own}}


def check(file: TomlFile, commands: Mapping[str, Options]) -> None:
    for key, value in file.entries.items():
        if key in commands and isinstance(value, Mapping):
            for own in value:
                _check_entry(file, (key, own), value[own], commands)
        elif key in commands:
            raise file.error((key,), f"{key} is a command. Put its options under [{key}].")
        else:
            _check_entry(file, (key,), value, commands)


def _check_entry(file: TomlFile, place: Place, value: Any, commands: Mapping[str, Options]) -> None:
    """An entry at the top level must suit one of the commands that have the option."""
    served = [commands[place[0]]] if place[1:] else list(commands.values())
    errors = []
    for option in dict.fromkeys(own[place[-1]] for own in served if place[-1] in own):
        try:
            typed_value(file, place, option, value, {key for own in served for key in own})
        except UsageError as error:
            errors.append(error)
        else:
            return
    raise errors[0] if errors else file.error(place, _unknown(place, value, commands))


def typed_value(
    file: TomlFile, place: Place, option: click.Option, value: Any, keywords: Collection[str]
) -> Any:
    """The value as one would type it, or an error that gives its line."""
    keyword = place[-1]
    for key in value if keyword in KEYED and isinstance(value, Mapping) else ():
        try:
            _typed(keyword, option, {key: value[key]}, f"{keyword}.{key} is {shown(value[key])}")
        except UsageError as error:
            stray = f"{key} stands in the table [{keyword}]. If it is an option, move it above."
            is_stray = key in keywords and keyword != "where"
            raise file.error((*place, key), stray if is_stray else str(error)) from None
    try:
        return _typed(keyword, option, value, f"{keyword} is {shown(value)}")
    except UsageError as error:
        raise file.error(place, str(error)) from None


def _typed(keyword: str, option: click.Option, value: Any, what: str) -> Any:
    try:
        return as_typed(keyword, option, value)
    except WrongForm as expected:
        raise UsageError(f"{what}; expected {expected}.") from None
    except UsageError as error:
        raise UsageError(str(error).removeprefix("--")) from None


def _unknown(place: Place, value: Any, commands: Mapping[str, Options]) -> str:
    *table, key = place
    problem = f"{table[0]} has no option" if table else "no command has an option"
    known = {name for own in table or commands for name in commands[own]}
    if isinstance(value, Mapping) and not table:
        problem, known = "there is no command or option", {*commands, *KEYED, "thin"}
    problem += f" {shortened(key)}."
    if key in _NOT_OPTIONS:
        return f"{problem} {_NOT_OPTIONS[key]}"
    if owners := [name for name, options in commands.items() if key in options and table]:
        return f"{problem} It is for {listing(owners)}, so move it above [{table[0]}]."
    spelled = key.lower().strip("-").replace("-", "_").replace(" ", "_")
    close = get_close_matches(spelled[:100], sorted({*known, "format_version"}), 1)
    hint = f"Did you mean {close[0]}?" if close else "`standsurv COMMAND --help` lists the options."
    return f"{problem} {hint}"
