"""What a rule may look at."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Flag, auto
from functools import cached_property
from typing import Any, Protocol

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.bindings import Binding, Overrides
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.reading.columns import InputColumn, InputRows, Keys
from standsurv_cli.inputs.reading.findings import Reading, Take
from standsurv_cli.inputs.reading.states import STATE_FIELDS, StatusCodes
from standsurv_cli.units import Unit
from standsurv_cli.wording import assumed


class Stage(Flag):
    """When a rule is asked: how far a job has come, and what its rows are."""

    OPENING = auto()  # every command, on the first rows
    GROWTH = auto()  # on the first rows, for a job that grows timber

    # With all the rows held, as text. The evidence is an `Evidence`.
    CRUISE = auto()  # trees that add up to plots
    LIFETIMES = auto()  # trees that are followed one by one
    VISITS = auto()  # visits to plots
    SURVIVORS = auto()  # the number of trees alive at each age

    # With the rows read, while the keys are chosen. From here on it is a `SortedEvidence`.
    CRUISE_KEYS = auto()
    LIFETIME_KEYS = auto()
    VISIT_KEYS = auto()

    # With each row's plot, visit and tree known.
    CRUISE_KNOWN = auto()
    SAMPLE = auto()  # for a job that expands the trees


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """One file, as the findings so far have it read."""

    stage: Stage
    layout: Layout
    reading: Reading
    input: InputRows  # the rows of all the files
    told: Overrides
    units: str | None = None  # as the user gave them
    codes: StatusCodes = field(default_factory=StatusCodes)
    options: Mapping[str, Any] = field(default_factory=dict)  # of the job, such as its crop

    @cached_property
    def spare(self) -> list[InputColumn]:
        """The columns that are no field, and that the user did not name as keys."""
        layout = self.layout
        named = (*self.told.plot_keys, *self.told.visit_keys)
        keys = {layout.locate(name, "--plot-key") for name in named}
        return [self.input[layout.source.header[at]] for at in layout.spare() if at not in keys]

    @cached_property
    def own_rows(self) -> Array:
        """The mask of this file's rows, among those of all."""
        return self.input.rows_of(self.layout)

    def column(self, key: str) -> InputColumn | None:
        """The column that a field comes from, if any."""
        binding = self.layout.columns.get(key)
        return None if binding is None else self.input[binding.label]

    def lacks(self, key: str) -> bool:
        """Whether a field is still to be found: nothing gives it, and the user left it open."""
        return key not in self.layout and key not in self.layout.refused

    @property
    def describes_trees(self) -> bool:
        return any(key in self.layout for key in ("tree_id", "dbh", "tree_height", "rust"))

    def binding(self, key: str, column: InputColumn, unit: Unit | None = None) -> Binding:
        return Binding(FIELDS[key], column.header, unit, self.layout.position(column.header))

    def take(self, key: str, column: InputColumn, what: str, why: str) -> Take:
        """The finding that a column is a field, which a remark calls `what`."""
        name = "status" if key in STATE_FIELDS else key
        remark = f"took column {column.header} as {what} (--column {name}=none overrules)"
        brief = f"{column.header} is {what.partition(',')[0]}"
        return Take(why, {key: self.binding(key, column)}, remark=assumed(brief, remark))


class Sorting(Protocol):
    """Codes for each row, under the keys that have been taken so far."""

    @property
    def plot(self) -> Array: ...

    @property
    def visit(self) -> Array:
        """A plot at a time."""

    @property
    def tree(self) -> Array:
        """-1 for a row with no id."""

    @property
    def when(self) -> Array:
        """A number that puts a plot's visits in order. NaN where it is unknown."""


@dataclass(frozen=True, kw_only=True)
class SortedEvidence(Evidence):
    """All the files, with their rows read. The `layout` and `reading` are those of the first."""

    values: Mapping[str, Any]  # what the job read of each row, such as species and status
    good: Array  # the rows that are not rejected
    system: str  # of the values
    who: Sorting

    @cached_property
    def keys(self) -> Keys:
        return self.input.keys(self.reading.keys)

    @cached_property
    def unkeyed(self) -> list[InputColumn]:
        """The columns that could be keys, and are none yet."""
        never = self.reading.keys.get("none", ())
        return [c for c in self.input.possible_keys if self.keys.lacks(c) and c.header not in never]

    @property
    def keys_are_given(self) -> bool:
        return bool(self.told.plot_keys or self.told.visit_keys)

    @property
    def plots_are_named(self) -> bool:
        """Whether each plot has its lasting name already."""
        return all("plot_key" in layout for layout in self.input.layouts)


def key(kind: str, why: str, *columns: InputColumn) -> Take:
    """The finding that columns tell plots, visits or trees apart."""
    return Take(why, keys={kind: tuple(column.header for column in columns)})
