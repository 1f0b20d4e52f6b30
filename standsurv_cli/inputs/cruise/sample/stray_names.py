"""Stands and plots that may be no more than a mistyped name, or whose rows were entered twice.

Names are text, so they are never merged on a guess. Each counts as it is written, with a Check.
"""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within, runs
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits, StandsOfPlots
from standsurv_cli.inputs.fields.quantities import is_count_sheet
from standsurv_cli.inputs.inventory.slips import name_of_plot
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.tables import group_codes

_A_PLOT = 4  # rows that the usual visit must have, before a plot of one row is strange
_FINELY_MEASURED = 40  # different diameters in a file; with fewer they are classes, which repeat
_MANY_SIZES = 6  # on a plot, too many to pair off by chance


def check_stray_names(trees: TreeList, visits: PlotVisits, stands: StandsOfPlots) -> None:
    """Raise a Check on each stand or plot that looks like a slip in one cell of another's."""
    gathered = trees.gathered
    layout = gathered.intake.layouts[0]
    is_thinned_out = bool(gathered.intake.overrides.where)
    if is_thinned_out or not layout.is_typed or "plot_id" not in layout.columns:
        return
    rows = np.bincount(visits.of_row)
    lone_row = (np.bincount(visits.plot, rows)[visits.plot] == 1) & (np.median(rows) >= _A_PLOT)
    plots = distinct_within(stands.stand, visits.plot)[stands.stand]

    stray_stand = np.zeros(len(visits), bool)
    if layout.stand_column is not None:
        has_a_tree = ~trees["vacant"][visits.first]
        stray_stand = (plots == 1) & (
            (lone_row & has_a_tree) | _repeats_an_area(trees, visits, stands, plots)
        )
    stray_plot = lone_row & ~stray_stand
    if stray_plot.any():
        stray_plot &= _is_out_of_place(trees, visits, stands)

    _check_rows_that_come_twice(trees, visits)
    if is_count_sheet(layout):
        _check_plots_that_come_twice(trees, visits)
    for stray, doubt in [
        (stray_stand, "is all of its stand, whose name may be mistyped; it counts as a stand"),
        (stray_plot, "has one tree, and its name may be mistyped; it counts as a plot"),
    ]:
        if (stray := stray & visits.seen).any():
            others = f" (and so {stray.sum() - 1:,} more)" if stray.sum() > 1 else ""
            said = f"{name_of_plot(gathered, visits.first[stray][0])} {doubt}{others}"
            gathered.note("stray_name", stray[visits.of_row], said)


def _check_rows_that_come_twice(trees: TreeList, visits: PlotVisits) -> None:
    """Every diameter of a plot comes an even number of times, as when rows are pasted in twice."""
    visit = visits.of_row
    section = trees["section"]
    first_comes_again = np.bincount(visit, section == section[visits.first][visit]) > 1
    rows = np.flatnonzero(first_comes_again[visit] & (section > 0) & (trees.who.tree < 0))
    if not len(rows) or len(np.unique(section[:10_000])) < _FINELY_MEASURED:
        return
    size, first = group_codes(visit[rows], section[rows])
    sizes = np.bincount(visit[rows[first]], minlength=len(visits))
    odd = np.bincount(visit[rows[first]], np.bincount(size) % 2, len(visits))
    if (twice := (sizes >= _MANY_SIZES) & (odd == 0)).any():
        said = (
            f"every tree of {name_of_plot(trees.gathered, visits.first[twice][0])} comes twice, "
            "and counts twice; take out any rows that were entered again"
        )
        trees.gathered.note("repeated_trees", twice[visit], said)


def _check_plots_that_come_twice(trees: TreeList, visits: PlotVisits) -> None:
    """A sheet of counts has a row for each plot and species, but for a few plots it has several."""
    entry = group_codes(visits.of_row, trees["species"].codes).codes
    again = (np.bincount(entry) > 1)[entry] & trees.gathered.good
    if again.any() and np.median(np.bincount(entry)) == 1:
        plot = name_of_plot(trees.gathered, int(again.argmax()))
        said = f"{plot} has several rows of counts, which are added up; its name may be mistyped"
        trees.gathered.note("stray_name", again, said)


def _repeats_an_area(
    trees: TreeList, visits: PlotVisits, stands: StandsOfPlots, plots: Array
) -> Array:
    """The visits with the very area of one other stand, where stands have several `plots`."""
    if "area" not in trees.gathered.columns:
        return np.zeros(len(visits), bool)
    area = visits.first_known(trees["area"])
    same_area = group_codes(np.nan_to_num(area)).codes
    single_plots = len(np.unique(stands.stand[plots == 1]))
    are_rare = (plots > 1).any() and single_plots <= max(2, (stands.stand.max() + 1) / 10)
    of_two_stands = distinct_within(same_area, stands.stand)[same_area] == 2
    stands_own_it = not Vote.of(area, stands.stand).agreement < 0.5
    return (area > 0) & of_two_stands & stands_own_it & are_rare


def _is_out_of_place(trees: TreeList, visits: PlotVisits, stands: StandsOfPlots) -> Array:
    """The visits whose first row lies amid another plot's, or whose number is out of sequence."""
    plot = trees.who.plot
    first = visits.first
    above = plot[np.maximum(first - 1, 0)]
    below = plot[np.minimum(first + 1, len(plot) - 1)]
    in_order = runs(trees.who.visit) < 1.5 * len(visits)
    amid = in_order & (above == below) & (above != visits.plot)

    layout = trees.gathered.intake.layouts[0]
    number = trees.gathered.input[layout.columns["plot_id"].label].numbers[first]
    in_stand = stands.stand * (np.nanmax(np.abs(number), initial=0) + 2) * 2 + number
    has_a_neighbour = np.isin(in_stand - 1, in_stand) | np.isin(in_stand + 1, in_stand)
    off_sequence = ~has_a_neighbour & (has_a_neighbour.mean() > 0.7)

    tree = arrays.take(trees["tree_id"], first)
    starts_at_one = arrays.matches(trees["tree_id"], "^0*1$").sum() > len(visits) / 2
    not_the_first = starts_at_one & arrays.matches(tree, r"^0*([2-9]|[1-9]\d+)$")
    return ~trees["vacant"][first] & (amid | off_sequence | not_the_first)
