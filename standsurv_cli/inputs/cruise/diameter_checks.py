"""Checks on single diameters: one that is far too large, and blanks that may be seedlings."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.inventory.slips import name_of_plot
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor, tree_basal_area, unit_of
from standsurv_cli.wording import listing, plural, shell_quoted

_LARGEST_PINE = 60  # inches, which only a record southern pine approaches
_LEAST_ODD = 10  # inches. A smaller tree among seedlings is only an older one.
_TIMES_THE_MEDIAN = 4
_TIMES_THE_NEXT = 2.5
_FEWEST_FELLOWS = 3
_ODD_SHARE = 0.05  # of a stand's trees of one species; more than that are an older class
_SAPLING = 1  # inches
_BREAST_HEIGHT = 4.5  # feet


def check_diameters(sample: Sample) -> None:
    """Put the Checks on the rows of the tree list."""
    gathered = sample.trees.gathered
    layouts = [layout for layout in gathered.intake.layouts if "dbh" in layout.columns]
    if not layouts or not all(layout.is_typed for layout in layouts):
        return
    system = gathered.intake.system
    live = sample.weight > 0
    dbh = np.sqrt(np.where(live, sample.section, np.nan) / tree_basal_area(system))
    inches = dbh * factor("diameter", system, "us")
    header = layouts[0].columns["dbh"].label

    odd = _far_above_their_fellows(sample, inches)
    odd |= (inches > _LARGEST_PINE) & sample.species.among(*PINES)
    if odd.any():
        sizes = listing((f"{size:.4g}" for size in np.unique(dbh[odd])), most=3)
        where = name_of_plot(sample.trees.gathered, int(odd.argmax()))
        if others := len(np.unique(sample.trees.who.plot[odd])) - 1:
            where += f" and {others:,} more"
        gathered.note(
            "odd_diameter",
            odd,
            f"a {header} of {sizes} {unit_of('diameter', system).label} in {where} is far above "
            "the others, and counts as it stands; is a decimal point missing?",
        )

    short = _perhaps_too_short(sample, live & np.isnan(dbh), inches)
    if short.any():
        trees = plural(int(short.sum()), "row")
        gathered.note(
            "blank_diameter",
            short,
            f"{header} is blank in {trees} of live trees, which take the mean size; if those are "
            f"too short to have one, write 0, or pass --where {shell_quoted(f'{header}>0')}",
        )


def _far_above_their_fellows(sample: Sample, inches: Array) -> Array:
    """Return the mask of the few trees that a wide gap parts from their stand's own species."""
    odd = np.zeros(len(inches), bool)
    rows = np.flatnonzero(inches > 0)
    stand = sample.stands.cruise[sample.trees.who.visit[rows]]
    group = group_codes(stand, sample.species.codes[rows]).codes
    # Sorting is slow, so only the groups with few trees near their largest go on.
    sizes = inches[rows]
    count = np.bincount(group)
    largest = np.zeros(len(count))
    np.maximum.at(largest, group, sizes)
    near_largest = np.bincount(group, sizes * _TIMES_THE_NEXT >= largest[group])
    in_doubt = (near_largest <= np.maximum(_ODD_SHARE * count, 1))[group]
    if not in_doubt.any():
        return odd
    rows = rows[in_doubt]
    group = group_codes(group[in_doubt]).codes
    order = np.lexsort((inches[rows], group))
    rows = rows[order]
    group = group[order]
    sizes = inches[rows]

    count = np.bincount(group)[group]
    first = np.searchsorted(group, group)
    smaller = np.arange(len(rows)) - first
    above_a_gap = (
        (sizes > _TIMES_THE_NEXT * np.roll(sizes, 1))
        & (sizes > np.maximum(_TIMES_THE_MEDIAN * sizes[first + (count - 1) // 2], _LEAST_ODD))
        & (smaller >= _FEWEST_FELLOWS)
        & (count - smaller <= np.maximum(_ODD_SHARE * count, 1))
    )
    odd[rows] = np.maximum.accumulate(np.where(above_a_gap, group, -1)) == group
    return odd


def _perhaps_too_short(sample: Sample, unmeasured: Array, inches: Array) -> Array:
    """Return those of the `unmeasured` trees that may not reach breast height.

    A prism tallies no such tree. On a fixed plot they are suspected where the user leaves out
    small trees, where the plot has saplings, or where their own height is too low.
    """
    if not unmeasured.any() or sample.has("count_or_measure"):
        return np.zeros(len(unmeasured), bool)
    trees = sample.trees
    on_fixed_plot = unmeasured & np.isnan(trees["baf"])
    if sample.choices.min_dbh is not None:
        return on_fixed_plot
    visit = trees.who.visit
    among_saplings = np.bincount(visit, inches <= _SAPLING)[visit] > 0
    height = trees.gathered.columns.get("own height", np.nan)
    is_low = height * factor("height", trees.gathered.intake.system, "us") <= _BREAST_HEIGHT
    return on_fixed_plot & (among_saplings | is_low)
