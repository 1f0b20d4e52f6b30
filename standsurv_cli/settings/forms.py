"""The forms that an option's value may take in a settings file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from standsurv_cli.inputs.fields.bindings import field_named
from standsurv_cli.inputs.inventory.where import condition, conditions
from standsurv_cli.option_checks import several
from standsurv_cli.options.declaration import Option
from standsurv_cli.options.kinds import Parsed, Text, WrongForm
from standsurv_cli.units import squeezed


def option_value(option: Option, value: Any) -> Any:
    """Turn a TOML value into one that the option takes, or raise `WrongForm` or `UsageError`."""
    kind = option.kind
    if option.name in ABOUT_COLUMNS:
        return ABOUT_COLUMNS[option.name].entries(value)
    if isinstance(kind, Parsed):
        return kind.from_settings(value)
    if option.repeat:
        try:
            return [kind.from_settings(item) for item in several(value)]
        except WrongForm as expected:
            if str(expected) == Text.expected:
                raise WrongForm(f"{expected}, or a list of such") from None
            raise
    if isinstance(value, list) and len(value) == 1:  # so that `by = ["species"]` serves `fit` too
        return kind.from_settings(value[0])
    return kind.from_settings(value)


@dataclass(frozen=True)
class ColumnEntries:
    """An option that holds a list of entries, each about a field or a column of the input."""

    entries: Callable[[Any], list[str]]  # lists a value's entries as one would type them
    subjects: Callable[[str], set[str]]  # what one entry is about

    def merged(self, earlier: Any, later: Any) -> list[str]:
        """Add the later entries, dropping the earlier ones about the same subjects."""
        added = self.entries(later)
        if not added:  # an empty list undoes the earlier ones
            return []
        replaced = {subject for entry in added for subject in self.subjects(entry)}
        kept = [entry for entry in self.entries(earlier) if not self.subjects(entry) & replaced]
        return kept + added


def field_of(entry: str) -> str:
    """Return the key of the field that an entry of `column` is for."""
    return field_named(entry.partition("=")[0].strip())[0]


def _column_entries(value: Any) -> list[str]:
    if isinstance(value, Mapping) and all(isinstance(header, str) for header in value.values()):
        value = [f"{field}={header}" for field, header in value.items()]
    entries = several(value)
    for entry in entries:
        if not isinstance(entry, str) or not all(map(str.strip, entry.partition("="))):
            raise WrongForm('fields with their headers in quotes, as in { dbh = "Diam" }')
        field_of(entry)  # which refuses an unknown field
    return entries


def _column_subjects(entry: str) -> set[str]:
    header = squeezed(entry.partition("=")[2])
    return {field_of(entry), f"header {header}"} - {"header none"}


def _where_entries(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        lists = [several(wanted) for wanted in value.values()]
        is_nested = any(isinstance(item, Mapping | list) for items in lists for item in items)
        well_formed = all(lists) and not is_nested
    else:
        well_formed = all(isinstance(item, str) for item in several(value))
    if not well_formed:
        raise WrongForm('conditions, as in ["tract = Creek", "age >= 10"] or { tract = "Creek" }')
    return [column + test for column, test in conditions(value)]


def _where_subjects(entry: str) -> set[str]:
    column, _ = condition(entry)
    return {squeezed(column)}


ABOUT_COLUMNS = {
    "column": ColumnEntries(_column_entries, _column_subjects),
    "where": ColumnEntries(_where_entries, _where_subjects),
}
