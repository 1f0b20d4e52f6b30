"""The part of a settings file that says how one input is read, and which inputs it applies to.

A reading is written for the user's own file. The next command in a pipe gets our result instead,
which has other columns, and should still be able to use the rest of the settings.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.inputs.fields.bindings import COUNTS, NO_COLUMN
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.inventory.where import condition
from standsurv_cli.inputs.reading.states import STATE_FIELDS
from standsurv_cli.settings.forms import field_of
from standsurv_cli.units import squeezed

_NAMING_COLUMNS = ("column", "plot_key", "visit_key", "require")
_OPENING_FILES = ("sheet", "table", "encoding", "delimiter", "decimal")
_TREE_FIELDS = {"dbh", "tree_id", "count", "expansion", *STATE_FIELDS}
# Every result that another command can read has one of these columns.
_MARKS_OF_A_RESULT = {"start_age", "trees_counted", "stand_table", "growth_state"}


@dataclass(frozen=True)
class Arrival:
    """How an input reached the command."""

    is_our_csv: bool = False  # it is a result of ours, still in UTF-8 with commas between cells
    is_piped: bool = False


def is_of_trees(values: Mapping[str, Any]) -> bool:
    """Tell whether a reading is of a tree list: it names something of a tree, and no density."""
    entries = values.get("column", ())
    fields = {field_of(entry) for entry in entries if _header_of(entry).lower() != NO_COLUMN}
    return bool(fields & _TREE_FIELDS) and fields.isdisjoint(COUNTS)


def is_result(header: Sequence[str]) -> bool:
    """Tell whether a header is that of one of our own results."""
    names = set(header)
    return {"plot_id", "notes"} <= names and bool(names & _MARKS_OF_A_RESULT)


def without_reading(values: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out all that is about one input, and the conditions on its rows."""
    return _without(values, {*_NAMING_COLUMNS, *_OPENING_FILES, "where"})


def for_result(
    values: Mapping[str, Any], header: Sequence[str], arrival: Arrival
) -> dict[str, Any]:
    """Return the settings that apply to a result of ours with this header.

    A reading that names a column which the result lacks was meant for the input before it. Any
    other reading may be meant for the result itself, and stays.
    """
    if not fits(values, header):
        return without_reading(values)
    kept = _without(values, _OPENING_FILES if arrival.is_our_csv else ())
    if arrival.is_piped and "where" in kept:  # the command before tested the columns it dropped
        present = set(map(_meaning, header))
        kept["where"] = [test for test in kept["where"] if _meaning(condition(test)[0]) in present]
    return kept


def fits(values: Mapping[str, Any], header: Sequence[str]) -> bool:
    """Tell whether this header has every column that a reading names."""
    return without_lost_columns(values, header) == values


def without_lost_columns(values: Mapping[str, Any], header: Sequence[str]) -> dict[str, Any]:
    """Leave out the entries of a reading that name a column which is not in this header."""
    present = {NO_COLUMN, *map(squeezed, header)}
    kept = dict(values)
    for name in values.keys() & _NAMING_COLUMNS:
        named = _header_of if name == "column" else str
        kept[name] = [entry for entry in values[name] if squeezed(named(entry)) in present]
    return kept


def _meaning(name: str) -> str:
    found = match_header(name)
    return found.field.key if found else squeezed(name)


def _header_of(column_entry: str) -> str:
    return column_entry.partition("=")[2].strip()


def _without(values: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in names}
