"""A life table from counts by age: the trees at risk, dead and censored."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.lifetable.grouped import GroupCounts, group_of, read_age, read_groups
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.life_tables import Counts, complete_counts
from standsurv_cli.groups import by_group
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.intake import Gathered, Intake


def holds_counts(layout: Layout) -> bool:
    """Tell whether a source's rows are counts by age, and not trees or survivors."""
    if "at_risk" in layout:
        return True
    return "censored" in layout and "dead" in layout and "tree_id" not in layout


def from_counts(intake: Intake, by: Sequence[str]) -> GroupCounts:
    """Read counts by age, for each of the groups that the columns `by` make."""
    for layout in intake.layouts:
        if "dead" not in layout:
            raise layout.lacks("dead", "dead", "Counts by age need the deaths at each.")
    gathered = intake.hold().read(lambda cells: _read(cells) | read_groups(cells, by))
    if not gathered.good.all():
        intake.say("survival after a rejected row leaves out that row's deaths")
    counts = {}
    for rows in by_group(group_of(gathered, by), np.flatnonzero(gathered.good)):
        by_age = rows[np.argsort(gathered.columns["age"][rows], kind="stable")]
        counts[int(by_age[0])] = _counts(gathered, by_age)
    return GroupCounts(gathered, counts)


def _read(cells: Cells) -> dict[str, Any]:
    values = {
        "age": read_age(cells),
        "dead": cells.accept(cells.number("dead"), need="expected the number of deaths"),
    }
    values |= {key: cells.accept(cells.number(key)) for key in ("at_risk", "censored")}
    if "at_risk" in cells.layout:
        cells.accept(cells.number("at_risk"), need="expected the number of trees")
    too_many = values["dead"] + np.nan_to_num(values["censored"]) > values["at_risk"]
    cells.reject(
        too_many, "that is fewer than the dead and censored", cells.layout.bindings.get("at_risk")
    )
    return values


def _counts(gathered: Gathered, rows: Array) -> Counts:
    """Check one group's rows, which are in order of age, and fill in what they leave out."""
    given = {key: gathered.columns[key][rows] for key in ("age", "at_risk", "dead", "censored")}
    counts = complete_counts(**given)
    repeated = counts.age[1:][np.diff(counts.age) == 0]
    if len(repeated):
        raise StandsurvError(
            f"Age {repeated[0]:g} has two rows of counts. Name the column that tells them "
            "apart with --by."
        )
    inconsistent = counts.inconsistent_ages()
    if len(inconsistent):
        gathered.intake.say(
            f"at_risk at age {inconsistent[0]:g} is not what the row before leaves; it is used as "
            "given"
        )
    return counts
