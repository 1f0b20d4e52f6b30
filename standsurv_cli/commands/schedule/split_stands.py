"""Dividing a stand into the parts that `--activities` marks by their areas.

The lines of one stand that give the same area are one part. A line with no area, or with the whole
stand's, holds for every part, and whatever area is left over is a part with no lines of its own.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.history import DatedEvents
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.groups import rows_of_owners
from standsurv_cli.inputs.register.histories import Histories
from standsurv_cli.tables import group_codes

TOO_MANY_ACRES = (
    "the areas of its activities mark parts that add up to more than the stand; correct them, or "
    "blank the area of work that covers it all"
)
_ROUNDING = 0.005001  # of a printed area
_NEARLY_ALL = 0.995  # of a stand


def in_parts(plots: Plots, histories: Histories) -> tuple[Plots, Array]:
    """Return the rows with a repeat for each part, and those whose parts exceed their stand.

    Each repeat has the `acres` of its part and that `part` of the stand. A `piece` is a code for
    the rows of one part, or of one stand that is not split.

    Args:
        plots: Rows by stand, with the `acres` of their stands in the units of the output.
        histories: Their events.
    """
    events = DatedEvents.joined([histories.done_since, histories.arranged])
    area = _areas(events, plots)
    stand = plots["stand"]
    marks_part = _marks_part(events, area, plots)
    if not marks_part.any():
        return plots.having(piece=stand), np.zeros(len(plots), bool)

    marked_stand = stand[events.stand[marks_part]]
    _, first = group_codes(marked_stand, area[marks_part])
    part_stand = marked_stand[first]
    part_area = area[marks_part][first]
    whole_area = plots["acres"][np.flatnonzero(np.diff(stand, prepend=-1))]
    part_count = np.bincount(part_stand, minlength=len(whole_area))
    area_left = whole_area - np.bincount(part_stand, part_area, len(whole_area))
    slack = _ROUNDING * (part_count + 1)
    has_area_left = np.flatnonzero((part_count == 0) | (area_left > slack))

    piece_stand = np.concatenate([part_stand, has_area_left])
    order = np.argsort(piece_stand, kind="stable")
    piece_stand = piece_stand[order]
    piece_area = np.concatenate([part_area, area_left[has_area_left]])[order]
    marked_area = np.where(order < len(part_stand), piece_area, np.nan)
    share_of_stand = piece_area / np.bincount(piece_stand, piece_area)[piece_stand]
    part = np.where(part_count[piece_stand] > 0, share_of_stand, 1)

    rows, piece = rows_of_owners(stand, piece_stand)
    pieces = plots.take(rows).having(
        piece=piece,
        part=part[piece],
        acres=plots["acres"][rows] * part[piece],
        whole_acres=plots["acres"][rows],
        marked_acres=marked_area[piece],
    )
    return pieces, (area_left < -slack)[stand[rows]]


def of_own_parts(histories: Histories, plots: Plots) -> Histories:
    """Return the events that fall on each row of `in_parts`.

    Money alone, such as a burn, on an area that is no part is spread over the whole stand.
    """

    def of_own_part(events: DatedEvents) -> DatedEvents:
        if np.isnan(events.acres).all():
            return events
        area = _areas(events, plots)
        whole_area = plots.values.get("whole_acres", plots["acres"])[events.stand]
        marked_area = plots.values.get("marked_acres", np.full(len(plots), np.nan))
        is_partial = area < whole_area - _ROUNDING
        is_own = area == marked_area[events.stand]
        is_of_a_part = _is_among(plots["stand"][events.stand], area, plots["stand"], marked_area)
        is_spread = is_partial & ~is_of_a_part
        share = np.where(is_spread & (events.activity == Activity.OTHER), area / whole_area, 1)
        events = replace(events, cost=events.cost * share, income=events.income * share)
        is_others = _is_of_one_species(events, area, plots) & (
            area != _species_areas(plots)[events.stand]
        )
        falls_here = (is_own | ~is_of_a_part) & ~is_others & ~_is_another_rows(events, area, plots)
        return events.where(falls_here)

    return replace(
        histories,
        done_since=of_own_part(histories.done_since),
        arranged=of_own_part(histories.arranged),
    )


def _areas(events: DatedEvents, plots: Plots) -> Array:
    """Return the area of each event in the units of the output, as it would be printed."""
    return np.round(converted("area", events.acres, "us", plots.system), 2)


def _marks_part(events: DatedEvents, area: Array, plots: Plots) -> Array:
    """Tell the events that change only some of their stand, and so divide it."""
    is_partial = (area > 0) & (area < plots["acres"][events.stand] - _ROUNDING)
    is_explained = (
        _covers_nearly_all(events, area, plots)
        | _is_of_one_species(events, area, plots)
        | _is_another_rows(events, area, plots)
    )
    return is_partial & (events.activity != Activity.OTHER) & ~is_explained


def _covers_nearly_all(events: DatedEvents, area: Array, plots: Plots) -> Array:
    """Tell the events whose area is their stand's but for rounding, and marks no part."""
    least = np.full(len(plots), np.inf)
    changes_stand = events.activity != Activity.OTHER
    np.fmin.at(least, events.stand[changes_stand], area[changes_stand])
    return (least >= _NEARLY_ALL * plots["acres"])[events.stand]


def _species_areas(plots: Plots) -> Array:
    """Return the area of each species that shares its stand, or else NaN."""
    return np.where(plots["share"] < 1, np.round(plots["acres"] * plots["share"], 2), np.nan)


def _is_of_one_species(events: DatedEvents, area: Array, plots: Plots) -> Array:
    """Tell the events on one species' ground in a mixed stand that has been replanted."""
    plantings = events.where(events.activity == Activity.PLANT)
    first_planting = np.full(len(plots), np.inf)
    np.minimum.at(first_planting, plantings.stand, plantings.year)
    is_later = events.year > first_planting[events.stand]
    return is_later & _is_among(
        plots["stand"][events.stand], area, plots["stand"], _species_areas(plots)
    )


def _is_another_rows(events: DatedEvents, area: Array, plots: Plots) -> Array:
    """Tell the events that are another part's, where the input lists a stand in parts."""
    if "activities_key" not in plots.values:
        return np.zeros(len(events), bool)
    name = group_codes(*plots["activities_key"].T).codes
    row_area = np.round(plots.values.get("whole_acres", plots["acres"]), 2)
    is_some_rows = _is_among(name[events.stand], area, name, row_area)
    return is_some_rows & (area != row_area[events.stand])


def _is_among(owner: Array, area: Array, known_owner: Array, known_area: Array) -> Array:
    """Tell whether each pair of an owner and an area is one of the known pairs. NaN is none."""
    areas = np.concatenate([np.nan_to_num(area, nan=-1), np.nan_to_num(known_area, nan=-2)])
    pair, _ = group_codes(np.concatenate([owner, known_owner]), areas)
    return np.isin(pair[: len(owner)], pair[len(owner) :])
