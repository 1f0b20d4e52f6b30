"""What each kind of input to a life table comes to: counts by age, for each group."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.life_tables import Counts
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, require
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.tables import as_groups, group_codes


@dataclass(frozen=True)
class GroupCounts:
    """The rows that were read, and each group's counts by the position of one of its rows."""

    gathered: Gathered
    counts: Mapping[int, Counts]


def require_age(layout: Layout) -> None:
    """Refuse a source that has neither an age nor a `time` of death or last sighting."""
    if "time" not in layout:
        require(layout, "age")


def read_age(cells: Cells) -> Array:
    """Read each row's age, and reject the rows that have none."""
    age = cells.number("time") if "time" in cells.layout else Quantities(cells)["age"]
    return cells.accept(age, need="the row has no age")


def read_groups(cells: Cells, by: Sequence[str]) -> dict[str, Labels]:
    """Read the columns that --by names."""
    return {f"by {name}": as_groups(cells.names(cells.layout.find(name, "--by"))) for name in by}


def group_labels(gathered: Gathered, by: Sequence[str]) -> dict[str, Labels]:
    """Return the columns that `read_groups` read, by their names."""
    return {name: gathered.columns[f"by {name}"] for name in by}


def group_of(gathered: Gathered, by: Sequence[str]) -> Array:
    """Number the group of each row. Without --by, all are in one."""
    codes = [labels.codes for labels in group_labels(gathered, by).values()]
    return group_codes(np.zeros(len(gathered), np.int8), *codes).codes
