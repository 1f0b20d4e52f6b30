"""The notes that the rows of a cruise get, and what those mean."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import are_repeated, name_plots
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.diameter_checks import check_diameters
from standsurv_cli.inputs.cruise.groups import group_name
from standsurv_cli.inputs.fields.input_notes import unpacked
from standsurv_cli.inputs.inventory.slips import name_of_plot
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor
from standsurv_cli.wording import input_check, plural

NOTES = {
    "no_diameter": "some live trees have no diameter; they count as trees of the mean size",
    "zero_diameter": "some live trees have a diameter of 0, which lowers qmd; blank it if unknown",
    "rust_partial": "some live trees have no rust class; they are shared out like the rest",
    "rust_with_branches": "FIA counts galls within 12 inches of the stem, so rust is overstated",
    "renumbered": "the trees got new numbers, so it is not known which of them survived",
    "repeated_tree": "a tree_id occurs twice in one visit; both rows count",
}

_MOST_BASAL_AREA = 500  # ft²/ac
# One stand's plots are within so many years of each other, or this share of the oldest's age.
_AGE_SPAN = 5
_AGE_SPAN_SHARE = 0.25
_STATES = ("status", "statuscd", "dead", "alive")


def flags(cruise: Cruise, grown: bool = True) -> dict[str, Array]:
    """`grown` says that the rows may be grown as stands."""
    sized = cruise.sample.has("dbh")
    who = cruise.trees.who
    live = cruise.live
    intake = cruise.trees.gathered.intake
    repeated = are_repeated(who.visit, who.tree, live & (who.tree >= 0))
    unplaced = np.bincount(who.plot, who.undated)[who.plot] > 0 if who.undated.any() else False
    check_diameters(cruise.sample)
    noted = unpacked(cruise.trees.gathered.notes)
    unplaced |= _above_unnamed(cruise, noted.get("missing_id", False))
    dense = cruise.unit_total(cruise.area) > _MOST_BASAL_AREA * factor(
        "basal_area", "us", intake.system
    )
    marked = {
        "no_diameter": _counted(
            cruise, live & np.isnan(cruise.sample.section) & sized, "no diameter"
        ),
        "zero_diameter": _counted(cruise, live & (cruise.sample.section == 0), "a diameter of 0"),
        "repeated_tree": cruise.total(repeated) > 0,
        "rows_rejected": cruise.unit_total(~cruise.good | unplaced) > 0,
        "too_dense": dense & (not cruise.sample.choices.full_tally),
    }
    if "rust" in cruise:
        marked["rust_partial"] = _rust_partial(cruise)
    if who.from_fia and all(x.position("condprop_unadj") is None for x in intake.layouts):
        whole = arrays.distinct(arrays.take(cruise["plot_id"], cruise.visits.first))[0]
        marked["part_of_plot"] = (
            np.bincount(cruise.units.of_visit, np.bincount(whole)[whole] > 1)[cruise.own_unit] > 0
        )
    if weights := cruise.units.weights:
        marked["area_missing"] = weights.lacks_area[cruise.own_unit]
        _say_whose_area_is_missing(cruise, weights.lacks_area[weights.unit])
    if weights and grown:
        marked["mixed_ages"] = _mixed_ages(cruise)[cruise.own_unit]
    if _filters(cruise, _STATES):
        marked["plots_filtered"] = np.ones(len(cruise.first), bool)
    read = {code: cruise.unit_total(rows) > 0 for code, rows in noted.items()}
    return marked | {code: rows | marked.get(code, False) for code, rows in read.items()}


def _say_whose_area_is_missing(cruise: Cruise, among: Array) -> None:
    """Name a plot with no area, of the visits `among` those whose group has no totals for it."""
    if among.any():
        gathered = cruise.trees.gathered
        visits = cruise.visits
        first = visits.first[among & visits.seen & np.isnan(cruise.sample.areas.of_visit)][0]
        said = (
            f"no area is known for {name_of_plot(gathered, first)}, so there are no totals, and "
            "all the plots weigh alike; fill it in"
        )
        gathered.intake.say(input_check("area_missing", said))


def _rust_partial(cruise: Cruise) -> Array:
    """The groups with a species of which only some trees have a rust class."""
    counted = cruise.live & cruise.counted
    unclassed = np.isnan(cruise["rust"])
    kind, first = group_codes(cruise.group, cruise.sample.species.codes)
    both = np.bincount(kind, counted & unclassed) * np.bincount(kind, counted & ~unclassed) > 0
    return np.bincount(cruise.group[first], both) > 0


def _mixed_ages(cruise: Cruise) -> Array:
    """The units whose plots differ in age by more than those of one stand do."""
    visits = cruise.visits
    units = cruise.units
    stocked = np.bincount(visits.of_row, cruise.live & cruise.counted, len(visits)) > 0
    age = np.where(stocked, visits.age, np.nan)
    youngest, oldest = np.full((2, len(units)), np.nan)
    np.fmin.at(youngest, units.of_visit, age)
    np.fmax.at(oldest, units.of_visit, age)
    mixed = oldest - youngest > np.maximum(_AGE_SPAN, _AGE_SPAN_SHARE * oldest)
    for at in np.flatnonzero(mixed)[:1]:
        name = group_name(units.names, at)
        others = f", and those of {mixed.sum() - 1:,} more differ too" * bool(mixed.sum() > 1)
        cruise.trees.gathered.intake.say(
            f"the plots of {name} are from {youngest[at]:.0f} to {oldest[at]:.0f} years old{others}"
            "; grow each stand or plot, and total those"
        )
    return mixed


def _above_unnamed(cruise: Cruise, missing: Array | bool) -> Array:
    """The rows just above one with no plot, as in a sheet that names each plot only once."""
    if cruise.good.all():
        return ~cruise.good
    unnamed = ((arrays.first_bytes(cruise["plot_id"]) == 0) | missing) & ~cruise.good
    return np.append(unnamed[1:], False)


def _counted(cruise: Cruise, rows: Array, what: str) -> Array:
    if rows.any():
        where = name_plots(cruise["plot_id"], np.flatnonzero(rows))
        count = cruise["count"][rows]
        trees = plural(int(np.where(count % 1 == 0, count, 1).sum()), "live tree")
        cruise.trees.gathered.intake.say(f"counted {trees} with {what}, in {where}")
    return cruise.total(rows) > 0


def _filters(cruise: Cruise, keys: Sequence[str]) -> bool:
    intake = cruise.trees.gathered.intake
    layout = intake.layouts[0]
    of_trees = {layout.columns[key].index for key in keys if key in layout.columns}
    return bool(of_trees & intake.where.columns(layout).keys())
