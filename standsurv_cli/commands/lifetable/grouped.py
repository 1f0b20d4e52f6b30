"""What each kind of input to a life table comes to: counts by age, for each group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.lifetable.kaplan_meier import Counts
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.quantities import Quantities
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.tables import as_groups, group_codes


@dataclass(frozen=True)
class Grouped:
    gathered: Gathered
    counts: Sequence[tuple[int, Counts]]  # a row of the group, and its counts


def read_age(cells: Cells) -> Array:
    age = cells.number("time") if "time" in cells.layout else Quantities(cells)["age"]
    return cells.accept(age, need="the row has no age")


def read_groups(cells: Cells, by: Sequence[str]) -> dict[str, Labels]:
    return {f"by {name}": as_groups(cells.names(cells.layout.find(name, "--by"))) for name in by}


def group_of(gathered: Gathered, by: Sequence[str]) -> Array:
    codes = [gathered.columns[f"by {name}"].codes for name in by]
    return group_codes(np.zeros(len(gathered), np.int8), *codes)[0]
