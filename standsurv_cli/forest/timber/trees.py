"""The live trees of many stands, as flat arrays. Inches, feet, and trees an acre."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.tree_equations import TREE_EQUATIONS, TreeEquations
from standsurv_cli.units import tree_basal_area


class Grade(IntEnum):
    """The classes of product, as cruisers call them, from the least to the best."""

    CULL = 0
    PULP = 1
    CHIP_N_SAW = 2
    SAW = 3
    VENEER = 4
    POLE = 5


UNCAPPED = int(Grade.SAW)
"""The call of a tree that may make any product. A stand table holds no higher one."""
UNDERSTOREY = (0.4, 0.6)
"""Shares of a stand's mean dbh, weighted by basal area. A tree under the first is understorey, and
one over the second is crop."""
TREE_AREA = tree_basal_area("us")
LEAST_DBH = 1e-3  # stands in for 0 in the equations


@dataclass(frozen=True)
class Trees:
    """The pines of many stands. Each entry is one tree, or several alike.

    A stand may have none. `take`, thinning and writing need the entries in order of stand, and
    then of dbh.

    Attributes:
        kinds: For each stand, its position in `TREE_EQUATIONS`, or -1 if it has no equations. The
            other attributes have a value for each entry.
        stand: The position of its stand.
        dbh: Diameter at breast height, in inches.
        density: The trees an acre that it stands for.
        height: Total height in feet, or NaN.
        call: The best `Grade` that the cruiser allows it.
        galled: The share of its trees that have a rust gall on the stem.
        cruised_dbh: Its dbh when it was measured.
        crop: False for understorey that has been set aside, and no longer grows with the crop.
    """

    kinds: Array
    stand: Array
    dbh: Array
    density: Array
    height: Array
    call: Array
    galled: Array
    cruised_dbh: Array
    crop: Array

    @classmethod
    def of(
        cls,
        kinds: Array,
        stand: Array,
        dbh: Array,
        density: Array,
        height: Array | float = np.nan,
        call: Array | int = UNCAPPED,
        galled: Array | float = 0.0,
    ) -> Trees:
        """Return trees as they were measured. One height, call or share may serve for all."""
        height, call, galled, crop = (
            np.broadcast_to(values, len(stand)) for values in (height, call, galled, True)
        )
        return cls(kinds, stand, dbh, density, height, call, galled, dbh, crop)

    @classmethod
    def none(cls, kinds: Array) -> Trees:
        """Return stands with no trees."""
        return cls.of(kinds, np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    @classmethod
    def gathered(cls, kinds: Array, parts: Sequence[tuple[Array, Trees]]) -> Trees:
        """Put parts together. Each comes with the positions that its stands take in the whole."""
        parts = [(positions, part) for positions, part in parts if len(part.stand)]
        if not parts:
            return cls.none(kinds)
        stand = np.concatenate([positions[part.stand] for positions, part in parts])
        values = (np.concatenate([getattr(part, name) for _, part in parts]) for name in _VALUES)
        whole = cls(kinds, stand, *values)
        in_order = (stand[1:] >= stand[:-1]).all()
        return whole if in_order else whole.entries(np.argsort(stand, kind="stable"))

    def __len__(self) -> int:
        """Return the number of stands."""
        return len(self.kinds)

    @cached_property
    def counts(self) -> Array:
        """Return the number of entries in each stand."""
        return np.bincount(self.stand, minlength=len(self))

    @cached_property
    def starts(self) -> Array:
        """Return the position of each stand's first entry."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def basal_area(self) -> Array:
        """Return each entry's basal area, in ft² an acre."""
        return TREE_AREA * self.density * self.dbh * self.dbh

    def total(self, values: Array) -> Array:
        """Return each stand's sum of `values`, which has one for each entry."""
        return np.bincount(self.stand, values, len(self))

    def entries(self, which: Array) -> Trees:
        """Return the same stands with only these entries, given as positions or as a mask."""
        return Trees(self.kinds, *(getattr(self, name)[which] for name in ("stand", *_VALUES)))

    def take(self, positions: Array) -> Trees:
        """Return the stands at these positions, which may repeat."""
        counts = self.counts[positions]
        stand = np.repeat(np.arange(len(positions)), counts)
        shift = self.starts[positions] - (np.cumsum(counts) - counts)
        which = np.arange(len(stand)) + shift[stand]
        return Trees(self.kinds[positions], stand, *(getattr(self, n)[which] for n in _VALUES))

    def having(self, **values: Array) -> Trees:
        """Return the same trees, with these attributes replaced."""
        return replace(self, **values)

    def by_kind(self) -> Iterator[tuple[TreeEquations, Array | slice]]:
        """Yield each set of equations that some stand takes, with the entries of those stands."""
        present = np.flatnonzero(np.bincount(self.kinds[self.counts > 0] + 1)) - 1
        of_entry = self.kinds[self.stand] if len(present) > 1 else None
        for kind in present[present >= 0]:
            rows = slice(None) if of_entry is None else np.flatnonzero(of_entry == kind)
            yield TREE_EQUATIONS[kind], rows


_VALUES = tuple(field.name for field in fields(Trees))[2:]


def tree_kinds(systems: Array, regions: Labels) -> Array:
    """Return each stand's position in `TREE_EQUATIONS`, from that in `GROWTH_SYSTEMS`."""

    def position(system: int, region: str) -> int:
        suited = [kind for kind, each in enumerate(TREE_EQUATIONS) if _goes_with(each, system)]
        local = [kind for kind in suited if region in TREE_EQUATIONS[kind].regions]
        return (local or suited)[0]

    every_system = range(len(GROWTH_SYSTEMS))
    places = [[position(system, name) for name in regions.names] for system in every_system]
    return np.array([*places, [-1] * len(regions.names)], np.int8)[systems, regions.codes]


def _goes_with(equations: TreeEquations, code: int) -> bool:
    system = GROWTH_SYSTEMS[code]
    return equations.system == system.name and set(equations.regions) <= set(system.regions)


def crop_shares(trees: Trees) -> Array:
    """Return how far each entry counts as crop rather than understorey, from 0 to 1.

    Once trees have grown, what was set aside stays so, and nothing more is.
    """
    with np.errstate(all="ignore"):
        mean = trees.total(trees.basal_area * trees.dbh) / trees.total(trees.basal_area)
        relative = np.nan_to_num(trees.dbh / mean[trees.stand], nan=1)
    settled = trees.total((trees.dbh != trees.cruised_dbh) | ~trees.crop) > 0
    low, high = UNDERSTOREY
    shares = np.clip((relative - low) / (high - low), 0, 1) ** 2  # the first few tell most
    return np.where(settled[trees.stand], trees.crop, shares)


def dbh_classes(dbh: Array, system: str) -> Array:
    """Return the middle of the class of each dbh in inches: whole inches, or even centimetres."""
    if system == "us":
        return np.floor(dbh + 0.5 + 1e-9)
    return 2 * np.floor(dbh * 2.54 / 2 + 0.5 + 1e-9)
