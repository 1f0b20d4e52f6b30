"""The options that settings files give to one run of one command."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.option_checks import several
from standsurv_cli.options.kinds import WrongForm
from standsurv_cli.options.output import OutputOptions
from standsurv_cli.options.toml_file import Place, TomlFile
from standsurv_cli.output.writing.outputs import check_distinct
from standsurv_cli.settings import readings
from standsurv_cli.settings.checks import OptionsByKey, check, checked_value, options_by_command
from standsurv_cli.settings.precedence import overlaid
from standsurv_cli.wording import listing
from standsurv_cli.wording import option as flag_of

_LOST_COLUMN = re.compile(r"has no column .*? \(--[a-z-]+( (?P<field>\w+))?\)")
_NAMED_BY_VALUE = ("model", "survival", "coefficients")  # an error gives these without their flags


@dataclass(frozen=True)
class _Settings:
    """What one file sets for one command."""

    file: TomlFile
    values: dict[str, Any]  # by option
    places: Mapping[str, Place]  # where in the file each stands
    is_being_saved: bool = False  # `inspect --save` is about to write it again

    @classmethod
    def of(cls, file: TomlFile, command: str) -> _Settings:
        """Take the top of the file, and lay the command's own table over it."""
        check(file)
        options = options_by_command()[command]
        shared, shared_places = _level(file, (), file.entries, options)
        particular, places = _level(file, (command,), file.entries.get(command, {}), options)
        reads_trees = "dead_value" in options
        if readings.is_of_trees(shared) and not reads_trees:  # as in `tally ... | grow -`
            shared = readings.without_reading(shared)
        values = particular | overlaid(shared, particular, options)
        return cls(file, values, shared_places | places)

    def origins(self, message: str, used: Mapping[str, Any]) -> list[str]:
        """List the lines that set those of the `used` options that an error's message names."""
        places = dict(self.places)
        lost = _LOST_COLUMN.search(" ".join(message.split()))
        if lost and lost["field"] and "column" in places:
            places["column"] += (lost["field"],)
        return [
            f"{name} on line {self.file.line_of(places[name])}"
            for name, value in used.items()
            if name in self.values and _is_named(name, value, message)
        ]


@dataclass(frozen=True)
class SavedOptions:
    """The files that give a run its options, beneath the options that were typed or passed."""

    command: str
    typed: Mapping[str, Any]
    files: Sequence[_Settings]  # a later one wins
    remarks: Sequence[str] = ()  # on what was passed over for this input

    @classmethod
    def read(cls, command: str, typed: Mapping[str, Any]) -> SavedOptions:
        """Read the file that `settings` names, and the one that `save` is about to replace.

        The second may hold the user's corrections, which saving again must not undo.
        """
        files = []
        if "settings" in typed:
            files.append(_Settings.of(TomlFile.read(os.fspath(typed["settings"])), command))
        target = typed.get("save") or cls(command, typed, files).values.get("save")
        if not target or not os.path.isfile(target):
            return cls(command, typed, files)
        if files and os.path.samefile(target, files[0].file.name):
            return cls(command, typed, [replace(files[0], is_being_saved=True)])
        return cls(command, typed, [*_earlier_reading(os.fspath(target), command), *files])

    @cached_property
    def values(self) -> dict[str, Any]:
        """What the files give, by option. One such as `prices` includes the typed entries too."""
        options = options_by_command()[self.command]
        saved: dict[str, Any] = {}
        for settings in self.files:
            saved = settings.values | overlaid(saved, settings.values, options)
        try:
            return overlaid(saved, self.typed, options)
        except WrongForm:  # in what was typed
            raise UsageError("Expected --column FIELD=HEADER and --where COLUMN=VALUE.") from None

    def for_input(self, header: Sequence[str], arrival: readings.Arrival) -> SavedOptions:
        """Leave out what the files say of some other input than the one with this header."""
        files = []
        remarks = list(self.remarks)
        for settings in self.files:
            if settings.is_being_saved:
                values = readings.without_lost_columns(settings.values, header)
            elif readings.is_result(header):
                values = readings.for_result(settings.values, header, arrival)
                dropped = sorted(settings.values.keys() - values.keys())
                if not arrival.is_piped and not readings.fits(settings.values, header):
                    remarks.append(
                        f"{settings.file.name} names columns that this result lacks, so its "
                        f"reading is taken to be of another file, and unused: {listing(dropped)}"
                    )
            else:
                values = settings.values
            files.append(replace(settings, values=values))
        return replace(self, files=files, remarks=remarks)

    def protect(self, outputs: Mapping[str, Any]) -> None:
        """Refuse any of these outputs, named by their options, that is a settings file."""
        names = [settings.file.name for settings in self.files]
        for asker, path in outputs.items():
            try:
                check_distinct(names, {asker: os.fspath(path)} if path else {})
            except UsageError as error:
                raise UsageError(str(error).replace("an input file", "the settings file")) from None

    def with_origins(self, message: str) -> str:
        """Add to an error's message the lines that set the options that it names."""
        lines = [message]
        for settings in self.files:
            if origins := settings.origins(message, self.values):
                lines.append(f"{settings.file.name} sets {listing(origins)}.")
        if len(lines) > 1 and _LOST_COLUMN.search(" ".join(message.split())):
            lines[-1] += " If the input has changed for good, correct that line."
        return "\n".join(lines)


def _earlier_reading(path: str, command: str) -> list[_Settings]:
    """Return what a file says about reading. One that is not TOML is refused later, on saving."""
    file = None
    with suppress(UsageError):
        file = TomlFile.read(path)
    if file is None:
        return []
    settings = _Settings.of(file, command)
    about_output = {option.name for option in OutputOptions.declared()} - {"units"}
    values = {name: value for name, value in settings.values.items() if name not in about_output}
    return [replace(settings, values=values, is_being_saved=True)]


def _level(
    file: TomlFile, table: Place, entries: Mapping[str, Any], options: OptionsByKey
) -> tuple[dict[str, Any], dict[str, Place]]:
    """Return what the top of the file, or one table, sets for these options, and where."""
    values = {}
    places = {}
    for key, value in entries.items():
        if key not in options:
            continue
        name = options[key].name
        if key == name or name not in entries:  # an option's own name wins over its other names
            places[name] = (*table, key)
            values[name] = checked_value(file, places[name], options[key], value, options)
    return values, places


def _is_named(name: str, value: Any, message: str) -> bool:
    if re.search(rf"{flag_of(name)}(?![\w-])", message):
        return True
    return name in _NAMED_BY_VALUE and any(str(each) in message for each in several(value))
