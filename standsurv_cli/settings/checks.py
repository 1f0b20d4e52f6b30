"""Checking all of a settings file, so that a slip shows whichever command runs."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from datetime import date, time
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeAlias

from standsurv_cli.commands.catalogue import all_commands
from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import Option
from standsurv_cli.options.kinds import Parsed, WrongForm
from standsurv_cli.options.output import OutputOptions
from standsurv_cli.options.toml_file import Place, TomlFile
from standsurv_cli.settings.forms import option_value
from standsurv_cli.wording import listing, shortened

OptionsByKey: TypeAlias = Mapping[str, Option]

_NOT_OPTIONS = {
    "settings": "One settings file cannot name another.",
    "format_version": "It belongs at the top of the file.",
    **dict.fromkeys(("file", "files", "input"), "Name the input on the command line."),
}


@cache
def options_by_command() -> Mapping[str, OptionsByKey]:
    """Return each command's options, under all the keys by which a file may set them."""
    found = {"samples": {"quiet": OutputOptions.named("quiet")}}
    for name, command in all_commands().items():
        found[name] = {
            key: option
            for option in command.offered_options
            for key in (option.name, *option.other_names)
            if key != "settings"
        }
    return found | {"models": {}}


def check(file: TomlFile) -> None:
    """Raise an error, with its line, for the first entry that no command could take."""
    for key, value in file.entries.items():
        if key not in options_by_command():
            _check_entry(file, (key,), value)
        elif isinstance(value, Mapping):
            for inner_key, inner_value in value.items():
                _check_entry(file, (key, inner_key), inner_value)
        else:
            raise file.error((key,), f"{key} is a command. Put its options under [{key}].")


def checked_value(
    file: TomlFile, place: Place, option: Option, value: Any, keys: Collection[str]
) -> Any:
    """Return an entry's value as its option takes it, or raise an error that gives its line.

    `keys` are those of the options that could stand beside it.
    """
    name = place[-1]
    is_table = isinstance(option.kind, Parsed) and isinstance(value, Mapping)
    for key in value if is_table else ():
        try:
            _value(option, {key: value[key]}, f"{name}.{key} is {_shown(value[key])}")
        except UsageError as error:
            problem = str(error)
            if key in keys and name != "where":
                problem = f"{key} stands in the table [{name}]. If it is an option, move it above."
            raise file.error((*place, key), problem) from None
    try:
        return _value(option, value, f"{name} is {_shown(value)}")
    except UsageError as error:
        raise file.error(place, str(error)) from None


def _check_entry(file: TomlFile, place: Place, value: Any) -> None:
    """An entry at the top of the file need suit only one of the commands that have its option."""
    *table, key = place
    served = [options_by_command()[name] for name in table or options_by_command()]
    keys = {name for options in served for name in options}
    errors = []
    for option in (options[key] for options in served if key in options):
        try:
            checked_value(file, place, option, value, keys)
        except UsageError as error:
            errors.append(error)
        else:
            return
    raise errors[0] if errors else file.error(place, _unknown(place, value, keys))


def _value(option: Option, value: Any, described: str) -> Any:
    try:
        return option_value(option, value)
    except WrongForm as expected:
        raise UsageError(f"{described}; expected {expected}.") from None
    except UsageError as error:
        raise UsageError(str(error).removeprefix("--")) from None


def _shown(value: Any) -> str:
    if isinstance(value, date | time):
        return str(value)
    return shortened(json.dumps(value, default=str, ensure_ascii=False))


def _unknown(place: Place, value: Any, keys: Collection[str]) -> str:
    """Say that an entry is none of the `keys`, and what may have been meant."""
    *table, key = place
    commands = options_by_command()
    if table:
        problem = f"{table[0]} has no option {shortened(key)}."
    elif isinstance(value, Mapping):
        problem = f"there is no command or option {shortened(key)}."
        options = [option for by_key in commands.values() for option in by_key.values()]
        keys = {*commands, *(each.name for each in options if isinstance(each.kind, Parsed))}
    else:
        problem = f"no command has an option {shortened(key)}."
    if key in _NOT_OPTIONS:
        return f"{problem} {_NOT_OPTIONS[key]}"
    owners = [name for name, by_key in commands.items() if key in by_key]
    if table and owners:
        return f"{problem} It is for {listing(owners)}, so move it above [{table[0]}]."
    spelled = key.lower().strip("-").replace("-", "_").replace(" ", "_")
    close = get_close_matches(spelled[:100], sorted({*keys, "format_version"}), 1)
    hint = f"Did you mean {close[0]}?" if close else "`standsurv COMMAND --help` lists the options."
    return f"{problem} {hint}"
