"""A life table from the number of trees alive on each plot at each age."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.lifetable.grouped import GroupCounts, group_of, read_age, read_groups
from standsurv_cli.forest.life_tables import count_survivors
from standsurv_cli.groups import by_group, repeats
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.inputs.fields.vocabulary import SPECIES
from standsurv_cli.inputs.inventory import trees
from standsurv_cli.inputs.inventory.identity.who import identify_plots
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.tables import group_codes


def from_survivors(intake: Intake, by: Sequence[str]) -> GroupCounts:
    """Count each group's deaths by age from the survivors on its plots."""
    held = intake.hold().decide(Stage.SURVIVORS)
    gathered = held.read(lambda cells: _read(cells) | read_groups(cells, by))
    age = gathered.columns["age"]
    alive = gathered.columns["density"]
    planted = gathered.columns["planted"]
    group = group_of(gathered, by)
    plot = identify_plots(gathered).plot
    series, _ = group_codes(plot, gathered.columns["species"].codes, group)

    good = np.flatnonzero(gathered.good)
    visit, _ = group_codes(series[good], age[good])
    copies, conflicts = repeats(visit, alive[good])
    cause = (
        "its plot has another count at this age; name what tells them apart with --plot-key or --by"
    )
    gathered.reject(good[conflicts], cause, "count")
    good = good[~copies & ~conflicts]

    counts = {}
    for rows in by_group(group, good[np.lexsort((age[good], series[good]))]):
        pooled, some_rose = count_survivors(series[rows], age[rows], alive[rows], planted[rows])
        if some_rose:
            intake.say("some counts rise with age; the lower, earlier count is kept")
        if len(pooled):
            counts[int(rows[0])] = pooled
    return GroupCounts(gathered, counts)


def _read(cells: Cells) -> dict[str, Any]:
    """Read the counts, under the keys that `identify_plots` takes."""
    values = {
        "plot_id": trees.read_plot_ids(cells, needed=False),
        "species": cells.words("species", SPECIES),
        "age": read_age(cells),
        "density": cells.accept(cells.number("count"), need="expected the number of trees alive"),
    }
    values["planted"] = _planted(cells)
    return values | dict.fromkeys(("year", "origin", "survivor"), np.full(len(cells), np.nan))


def _planted(cells: Cells) -> Array:
    """Read the trees that were planted, if the column holds their number and not a yes or no."""
    layout = cells.layout
    binding = layout.columns.get("planted")
    column = (binding.index or 0) if binding else 0
    if binding is None or not (layout.sample_numbers(column) > 1).any():
        return np.full(len(cells), np.nan)
    layout.used.add(column)
    layout.source.remarks[f"read {binding.label} as the number of trees at age 0"] = None
    return parse_numbers(cells.kept(column), layout.decimal_mark(column)).values
