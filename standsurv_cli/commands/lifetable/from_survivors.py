"""A life table from the number of trees alive on each plot at each age."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.lifetable.grouped import Grouped, group_of, read_age, read_groups
from standsurv_cli.commands.lifetable.kaplan_meier import Counts, count_lifetimes
from standsurv_cli.groups import by_group, repeats
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.inputs.fields.vocabulary import SPECIES
from standsurv_cli.inputs.inventory import trees
from standsurv_cli.inputs.inventory.identity.who import identify_plots
from standsurv_cli.inputs.inventory.intake import Gathered, Intake
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.tables import group_codes


def from_survivors(intake: Intake, by: Sequence[str]) -> Grouped:
    held = intake.hold().decide(Stage.SURVIVORS)
    gathered = held.read(lambda cells: _read(cells) | read_groups(cells, by))
    rows, group = gathered.columns, group_of(gathered, by)
    series = group_codes(identify_plots(gathered).plot, rows["species"].codes, group)[0]

    at = np.flatnonzero(gathered.good)
    copies, conflict = repeats(group_codes(series[at], rows["age"][at])[0], rows["density"][at])
    cause = (
        "its plot has another count at this age; name what tells them apart with --plot-key or --by"
    )
    gathered.reject(at[conflict], cause, "count")
    at = at[~copies & ~conflict]
    at = at[np.lexsort((rows["age"][at], series[at]))]
    tables = [(int(part[0]), _counts(gathered, series, part)) for part in by_group(group, at)]
    return Grouped(gathered, [(row, counts) for row, counts in tables if len(counts[0])])


def _read(cells: Cells) -> dict[str, Any]:
    """As `identify_plots` takes them."""
    values = {
        "plot_id": trees.read_plot_ids(cells, needed=False),
        "species": cells.words("species", SPECIES),
        "age": read_age(cells),
        "density": cells.accept(cells.number("count"), need="expected the number of trees alive"),
    }
    values["planted"] = _planted(cells)
    return values | dict.fromkeys(("year", "origin", "survivor"), np.full(len(cells), np.nan))


def _planted(cells: Cells) -> Array:
    """The trees that were planted, where a column gives their number."""
    layout, binding = cells.layout, cells.layout.columns.get("planted")
    if binding is None or not (layout.sample_numbers(at := binding.index or 0) > 1).any():
        return np.full(len(cells), np.nan)
    layout.used.add(at)
    layout.source.remarks[f"read {binding.label} as the number of trees at age 0"] = None
    return parse_numbers(cells.kept(at), layout.decimal_mark(at)).values


def _counts(gathered: Gathered, series: Array, at: Array) -> Counts:
    """A plot's trees are at risk from planting or its first count, until its last."""
    own, first = group_codes(series[at])
    age, given, planted = (gathered.columns[key][at] for key in ("age", "density", "planted"))
    sown = first[(planted[first] >= given[first]) & (age[first] > 0)]
    age, given = np.insert(age, sown, 0), np.insert(given, sown, planted[sown])
    own, first = group_codes(np.insert(own, sown, own[sown]))
    lowered = own * (given.max() + 1)  # so that one running minimum serves all plots
    alive = np.minimum.accumulate(given - lowered) + lowered
    if (alive < given).any():
        gathered.intake.say("some counts rise with age; the lower, earlier count is kept")
    later = np.flatnonzero(np.diff(own, prepend=-1) == 0)
    last = later[np.diff(own, append=-1)[later] != 0]
    ends = np.append(later, last)
    trees = np.append(alive[later - 1] - alive[later], alive[last])
    return count_lifetimes(
        age[first][own[ends]], age[ends], np.arange(len(ends)) < len(later), trees
    )
