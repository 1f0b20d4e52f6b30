"""From stands as they were measured to stands that are ready to grow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.equations import (
    as_system_reads,
    changed_by_system,
    remembered,
    with_changes,
)
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.records import Positions
from standsurv_cli.forest.stands import Stands, Understorey
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.heights import with_heights
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.models.base import TINY
from standsurv_cli.models.growth_system import FIRST_SIZE_AGE, System
from standsurv_cli.tables import group_codes

_MUCH_UNDERSTOREY = 0.1  # This is a share of the basal area.
_SOUND_SIZE_AGE = 10  # A size that is measured sooner is a poor guide to the later ones.
_LARGE_RATIO = 1.2  # A young stand that is this far from the prediction gets a note.


def started(measured: Stands) -> tuple[Stands, Notes]:
    """Work out the height, basal area and diameter of stands, and return them with their notes.

    Args:
        measured: Stands from `Stands.measured`. Their density and basal area are still those of
            the whole plot, understorey included. A measured `height` serves only to give heights
            to cruised trees, since the stand's own comes from its site index.
    """
    notes = Notes(len(measured))
    has_size = (measured.age >= FIRST_SIZE_AGE) | (measured.thinnings > 0)
    was_sized = measured.basal_area > 0
    stands = replace(measured, trees=None)
    if measured.trees is not None and len(measured.trees.stand):
        was_sized = was_sized | (np.isnan(measured.basal_area) & measured.has_table)
        stands = _with_crop(stands, measured.trees.entries(has_size[measured.trees.stand]), notes)

    size_is_used = (stands.basal_area > 0) & has_size
    stands = replace(stands, basal_area=np.where(size_is_used, stands.basal_area, np.nan))
    if stands.survival is not None:
        stands = replace(stands, survival=replace(stands.survival, had_size=was_sized))
    stands = _on_their_own_ground(stands)

    trees = stands.trees
    stands, system_notes = changed_by_system(replace(stands, trees=None), _started_by_system)
    notes.include(system_notes)
    stands = _with_bare_land_cleared(stands)
    if trees is not None:
        dominant_height = np.where(np.isnan(measured.height), stands.height, measured.height)
        stands = replace(stands, trees=with_heights(trees, stands.age, dominant_height))

    stocked = stands.density > 0
    unthinned = stands.thinnings == 0
    young = stands.age < _SOUND_SIZE_AGE - TINY
    far_from_usual = np.abs(np.log(stands.ratio)) > np.log(_LARGE_RATIO)
    codes = {
        "mixed_species": stands.ground < 1,
        "size_unused": was_sized & ~size_is_used,
        "size_from_young": size_is_used & young & far_from_usual,
        "unusual_size": ((stands.ratio < 0.5) & unthinned) | (stands.ratio > 2),
        "thinned": ~unthinned,
        "thinned_size_unknown": ~unthinned & ~size_is_used,
    }
    notes.add({code: marked & stocked for code, marked in codes.items()})
    return stands, notes


def _started_by_system(system: System, rows: Positions, stands: Stands) -> tuple[Stands, Notes]:
    """Have a system work out the sizes of its stands, and refuse those that are too young."""
    model = system.survival
    age = np.maximum(stands.age, stands.established_at)
    terms = as_system_reads(system, stands) | remembered(stands, system.memory) | {"age": age}
    seedlings = np.where(age == 0, stands.density, stands.seedlings)
    ready = with_changes(system, replace(stands, memory={}), system.start(terms))

    notes = Notes(len(stands))
    notes.add(
        {
            "other_species": ~stands.species.among(system.species),
            "no_planting_loss": (age == 0) & (not model.from_planting),
        }
    )
    notes.fail({system.too_young: age < model.first_age - TINY})
    return replace(ready, seedlings=seedlings), notes


def _with_bare_land_cleared(stands: Stands) -> Stands:
    """Give land that has no trees a size of 0 in place of NaN."""
    stocked = stands.density > 0
    if stocked.all():
        return stands
    return replace(
        stands,
        basal_area=np.where(stocked, stands.basal_area, 0),
        height=np.where(stocked, stands.height, 0),
        qmd=np.where(stocked, stands.qmd, 0),
    )


def _with_crop(stands: Stands, trees: Trees, notes: Notes) -> Stands:
    """Give stands their cruised trees. The growth equations get the crop without understorey."""
    is_sized = (trees.total(trees.basal_area) > 0) & (stands.density > 0)
    trees = moving.with_understorey_aside(trees.entries(is_sized[trees.stand]))
    trees = moving.matched(trees, stands.density, stands.basal_area)

    has_table = trees.counts > 0
    crop_density, crop_basal_area = crop_of(trees)
    notes.add(
        {
            "two_storeys": crop_basal_area
            < (1 - _MUCH_UNDERSTOREY) * trees.total(trees.basal_area),
            "heights_assumed": has_table & (trees.total(~np.isnan(trees.height)) == 0),
        }
    )
    survival = stands.survival
    if survival is not None:
        is_all_crop = ~has_table | (crop_density / stands.density > 1 - TINY)
        survival = replace(survival, is_as_measured=survival.is_as_measured & is_all_crop)
    return replace(
        stands,
        density=np.where(has_table, crop_density, stands.density),
        basal_area=np.where(has_table, crop_basal_area, stands.basal_area),
        trees=trees,
        understorey=None if trees.crop.all() else understorey_of(trees),
        survival=survival,
    )


def _on_their_own_ground(stands: Stands) -> Stands:
    """Express a species that shares its plot for an acre of the ground that it holds."""
    if (stands.ground == 1).all():
        return stands
    survival = stands.survival
    if survival is not None:
        basal_area = survival.measured_basal_area / stands.ground
        survival = replace(survival, measured_basal_area=basal_area)
    return replace(
        stands,
        density=stands.density / stands.ground,
        basal_area=stands.basal_area / stands.ground,
        survival=survival,
    )


def crop_of(trees: Trees) -> tuple[Array, Array]:
    """Return the trees and the ft² of each stand's crop, for an acre of its plot."""
    return trees.total(trees.density * trees.crop), trees.total(trees.basal_area * trees.crop)


def understorey_of(trees: Trees) -> Understorey:
    """Return what stands beneath the crop of each stand."""
    crop_density = np.maximum(crop_of(trees)[0], TINY)
    return Understorey(
        density=trees.total(trees.density * ~trees.crop) / crop_density,
        basal_area=trees.total(trees.basal_area * ~trees.crop) / crop_density,
    )


def shares_of_ground(
    plot: Array, age: Array, density: Array, basal_area: Array
) -> tuple[Array, Array]:
    """Share out each plot among its species, by basal area or, failing that, by trees.

    Args:
        plot: A code for each row, which the species of one plot have in common.
        age: Each row's age in years.
        density: Its live trees, in any unit.
        basal_area: Its basal area in any unit, or NaN.

    Returns:
        The codes, with each row that has no trees made a plot of its own, and each row's share.
    """
    stocked = density > 0
    plot = group_codes(np.where(stocked, plot, -1 - np.arange(len(plot)))).codes
    lacks_size = ~(basal_area > 0) | (age < FIRST_SIZE_AGE)
    goes_by_trees = np.bincount(plot, lacks_size)[plot] > 0
    held = np.where(stocked, np.where(goes_by_trees, density, basal_area), 1)
    return plot, held / np.bincount(plot, held)[plot]
