"""Handing stands to their published equations, and taking the answers back.

Each paper has its own units, and takes a stand as a mapping under the paper's own terms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.notes import EVERY_ROW, Notes
from standsurv_cli.forest.records import Positions
from standsurv_cli.forest.stands import Stands
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import Stand
from standsurv_cli.models.growth_system import System
from standsurv_cli.units import factor

# These attributes of `Stands` have units, and each is named with its kind of unit.
_DIMENSIONS = {
    "site_index": "height",
    "density": "density",
    "basal_area": "basal_area",
    "height": "height",
    "qmd": "diameter",
}
_ATTRIBUTES = ("age", *_DIMENSIONS, "ratio", "thinnings", "thinned")
_BARE = -1  # This takes the place of a system for land that has no trees.


def by_growth_system(stands: Stands) -> Iterator[tuple[System | None, Positions, Stands]]:
    """Yield each system that some stands take, with their positions and the stands themselves.

    Bare land comes under None.
    """
    if len(stands) and stands.system.min() == stands.system.max() >= 0 and stands.density.min() > 0:
        yield GROWTH_SYSTEMS[stands.system[0]], EVERY_ROW, stands
        return
    codes = np.where(stands.density > 0, stands.system, _BARE)
    present = np.flatnonzero(np.bincount(codes - _BARE)) + _BARE
    for code in present:
        system = None if code == _BARE else GROWTH_SYSTEMS[code]
        if len(present) == 1:
            yield system, EVERY_ROW, stands
        else:
            rows = np.flatnonzero(codes == code)
            yield system, rows, stands.take(rows)


def changed_by_system(
    stands: Stands, change: Callable[[System, Positions, Stands], tuple[Stands, Notes]]
) -> tuple[Stands, Notes]:
    """Apply `change` to the stands of each system in turn. Bare land stays as it is."""
    notes = Notes(len(stands))
    parts: list[tuple[Positions, Stands]] = []
    for system, rows, part in by_growth_system(stands):
        if system is not None:
            part, part_notes = change(system, rows, part)
            notes.include(part_notes, rows)
        parts.append((rows, part))
    if len(parts) > 1:
        return Stands.gathered(len(stands), parts), notes
    return (parts[0][1] if parts else stands), notes


def to_system_units(system: System, name: str, values: Array) -> Array:
    """Convert the attribute `name` of stands from US units to those of a system."""
    if system.units == "us" or name not in _DIMENSIONS:
        return values
    return values * factor(_DIMENSIONS[name], "us", system.units)


def to_us_units(system: System, name: str, values: Array) -> Array:
    """Convert the attribute `name` of stands from the units of a system to US units."""
    if system.units == "us" or name not in _DIMENSIONS:
        return values
    return values * factor(_DIMENSIONS[name], system.units, "us")


def as_system_reads(system: System, stands: Stands) -> dict[str, Array]:
    """Return stands in the terms and units of their system."""
    terms = {name: to_system_units(system, name, getattr(stands, name)) for name in _ATTRIBUTES}
    terms.update(stands.memory)
    if stands.fertilizer is not None:
        terms["added_height"] = stands.fertilizer.height.added
        terms["added_area"] = stands.fertilizer.basal_area.added
    return terms


def with_changes(system: System, stands: Stands, changes: Stand, **exact: Array) -> Stands:
    """Return the stands with the changes that their system gave.

    Args:
        system: The system of all the stands.
        stands: The stands before the changes.
        changes: New values in the system's units. Those that are no attribute go into `memory`.
        exact: Attributes that are already known in US units, and so need no converting back.
    """
    attributes: dict[str, Any] = {}
    memory = dict(stands.memory)
    for name, values in changes.items():
        if name in _ATTRIBUTES:
            attributes[name] = to_us_units(system, name, values)
        else:
            memory[name] = values
    attributes.update(exact)
    return replace(stands, memory=memory, **attributes)


def resized(system: System, stands: Stands, density: Array, basal_area: Array) -> Stands:
    """Return the stands with these trees an acre and ft²/ac, from which they can grow on."""
    changes = system.resized(
        as_system_reads(system, stands),
        to_system_units(system, "density", density),
        to_system_units(system, "basal_area", basal_area),
    )
    return with_changes(system, stands, changes, density=density)


def remembered(stands: Stands, names: tuple[str, ...]) -> dict[str, Array]:
    """Return what stands remember under these names, with NaN for what they do not."""
    unknown = np.broadcast_to(np.nan, len(stands))
    return {name: stands.memory.get(name, unknown) for name in names}
