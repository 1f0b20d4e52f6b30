"""The options that a settings file gives to one run of one command."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.bindings import COUNTS
from standsurv_cli.inputs.files.toml_file import Place, TomlFile
from standsurv_cli.inputs.reading.states import STATE_FIELDS
from standsurv_cli.option_checks import several
from standsurv_cli.options.kinds import WrongForm
from standsurv_cli.output.writing.outputs import check_distinct
from standsurv_cli.settings.checks import OptionsByKey, check, checked_value, options_by_command
from standsurv_cli.settings.forms import field_of
from standsurv_cli.settings.precedence import overlaid
from standsurv_cli.wording import listing
from standsurv_cli.wording import option as flag_of

_OF_ONE_FILE = (
    *("column", "plot_key", "visit_key", "where", "require"),
    *("sheet", "table", "encoding", "delimiter", "decimal"),
)
_OF_TREES = {"dbh", "tree_id", "count", "expansion", *STATE_FIELDS}
_LOST_COLUMN = re.compile(r"has no column .*? \(--[a-z-]+( (?P<field>\w+))?\)")
_NAMED_BY_VALUE = ("model", "survival", "coefficients")  # in errors


@dataclass(frozen=True)
class SavedOptions:
    """The values that a file gives to one command, and where in the file each stands."""

    file: TomlFile
    values: dict[str, Any]  # by option. Those such as `prices` include the entries that were typed
    places: Mapping[str, Place]

    @classmethod
    def read(cls, path: str, name: str, typed: Mapping[str, Any]) -> SavedOptions:
        """Read what the file gives to the command `name`, less what the `typed` options replace."""
        file = TomlFile.read(path)
        check(file)
        options = options_by_command()[name]

        top, top_places = _level(file, (), file.entries, options)
        own, own_places = _level(file, (name,), file.entries.get(name, {}), options)
        if _describes_trees(top) and "dead_value" not in options:
            # This command reads what `tally` made of that file, as in `tally ... | grow -`.
            top = {key: value for key, value in top.items() if key not in _OF_ONE_FILE}
        saved = own | overlaid(top, own, options)
        try:
            return cls(file, overlaid(saved, typed, options), top_places | own_places)
        except WrongForm:  # in what was typed
            raise UsageError("Expected --column FIELD=HEADER and --where COLUMN=VALUE.") from None

    def protect(self, outputs: Mapping[str, Any]) -> None:
        """Refuse any of these outputs, named by their options, that is the file itself."""
        for asker, path in outputs.items():
            try:
                check_distinct([self.file.name], {asker: os.fspath(path)} if path else {})
            except UsageError as error:
                raise UsageError(str(error).replace("an input file", "the settings file")) from None

    def with_origins(self, message: str) -> str:
        """An error that names options, and then the lines that set them."""
        lost = _LOST_COLUMN.search(" ".join(message.split()))
        places = dict(self.places)
        if lost and lost["field"] and "column" in places:
            places["column"] += (lost["field"],)
        origins = [
            f"{key} on line {self.file.line_of(places[key])}"
            for key, value in self.values.items()
            if re.search(rf"{flag_of(key)}(?![\w-])", message)
            or (key in _NAMED_BY_VALUE and any(str(name) in message for name in several(value)))
        ]
        if not origins:
            return message
        way_out = " If the input has changed for good, correct that line." * bool(lost)
        return f"{message}\n{self.file.name} sets {listing(origins)}.{way_out}"


def _level(
    file: TomlFile, table: Place, entries: Mapping[str, Any], options: OptionsByKey
) -> tuple[dict[str, Any], dict[str, Place]]:
    """The values that the top level or one table has for these options, and their places."""
    values, places = {}, {}
    for key in filter(options.__contains__, entries):
        keyword = options[key].name
        if key == keyword or keyword not in entries:  # its own name wins over another
            value = checked_value(file, (*table, key), options[key], entries[key], options)
            values[keyword], places[keyword] = value, (*table, key)
    return values, places


def _describes_trees(values: Mapping[str, Any]) -> bool:
    """Whether the columns named are those of a tree list: something of a tree, and no density."""
    entries = [entry for entry in values.get("column", ()) if not entry.lower().endswith("=none")]
    fields = set(map(field_of, entries))
    return bool(fields & _OF_TREES) and fields.isdisjoint(COUNTS)
