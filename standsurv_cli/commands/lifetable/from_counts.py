"""A life table from counts by age: the trees at risk, dead and censored."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.lifetable.grouped import Grouped, group_of, read_age, read_groups
from standsurv_cli.commands.lifetable.kaplan_meier import Counts
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import by_group
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.intake import Gathered, Intake


def holds_counts(layout: Layout) -> bool:
    return "at_risk" in layout or (
        "censored" in layout and "dead" in layout and "tree_id" not in layout
    )


def from_counts(intake: Intake, by: Sequence[str]) -> Grouped:
    for layout in intake.layouts:
        if "dead" not in layout:
            raise layout.lacks("dead", "dead", "Counts by age need the deaths at each.")
    gathered = intake.hold().read(lambda cells: _read(cells) | read_groups(cells, by))
    return Grouped(gathered, list(_tables(gathered, group_of(gathered, by))))


def _read(cells: Cells) -> dict[str, Any]:
    values = {
        "age": read_age(cells),
        "dead": cells.accept(cells.number("dead"), need="expected the number of deaths"),
    }
    values |= {key: cells.accept(cells.number(key)) for key in ("at_risk", "censored")}
    if "at_risk" in cells.layout:
        cells.accept(cells.number("at_risk"), need="expected the number of trees")
    over = values["dead"] + np.nan_to_num(values["censored"]) > values["at_risk"]
    cells.reject(
        over, "that is fewer than the dead and censored", cells.layout.bindings.get("at_risk")
    )
    return values


def _tables(gathered: Gathered, group: Array) -> Iterator[tuple[int, Counts]]:
    rows, good = gathered.columns, gathered.good
    if not good.all():
        gathered.intake.say("survival after a rejected row leaves out that row's deaths")
    for at in by_group(group, np.flatnonzero(good)):
        at = at[np.argsort(rows["age"][at], kind="stable")]
        age, at_risk, dead, censored = (rows[k][at] for k in ("age", "at_risk", "dead", "censored"))
        for repeated in age[1:][np.diff(age) == 0][:1]:
            raise StandsurvError(
                f"Age {repeated:g} has two rows of counts. Name the column that tells them "
                "apart with --by."
            )
        if np.isnan(at_risk).any():
            at_risk = np.cumsum((dead + np.nan_to_num(censored))[::-1])[::-1]
        lost = at_risk - dead - np.append(at_risk[1:], 0)
        censored = np.where(np.isnan(censored), np.maximum(lost, 0), censored)
        for odd in age[1:][np.abs(lost - censored)[:-1] > 1e-6][:1]:
            gathered.intake.say(
                f"at_risk at age {odd:g} is not what the row before leaves; it is used as given"
            )
        yield int(at[0]), (age, at_risk, dead, censored)
