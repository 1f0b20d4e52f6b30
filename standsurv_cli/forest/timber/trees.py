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


CALLS = ("cull", "pulp", "chip_n_saw", "saw")
"""A tree's `call` is the place here of the best product that it may make."""
UNCAPPED = int(Grade.SAW)
UNDERSTOREY = (0.4, 0.6)
"""Of the basal-area-weighted mean dbh: no tree under the first is crop, and all over the second."""
TREE_AREA = tree_basal_area("us")
LEAST_DBH = 1e-3  # stands in for 0 in the equations


@dataclass(frozen=True)
class Trees:
    """Each entry is one tree, or several alike. A stand may have none.

    `take`, thinning and writing need the entries in order of stand and then of dbh.
    """

    kinds: Array  # for each stand, its place in `TREE_EQUATIONS`, or -1
    stand: Array
    dbh: Array
    density: Array
    height: Array  # NaN where it is unknown
    call: Array
    galled: Array  # the share with a stem gall
    cruised: Array  # the dbh when it was measured
    crop: Array  # False for understorey that has been set aside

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
        """Trees as they were measured."""
        height, call, galled, crop = (
            np.broadcast_to(values, len(stand)) for values in (height, call, galled, True)
        )
        return cls(kinds, stand, dbh, density, height, call, galled, dbh, crop)

    @classmethod
    def none(cls, kinds: Array) -> Trees:
        return cls.of(kinds, np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    @classmethod
    def gathered(cls, kinds: Array, parts: Sequence[tuple[Array, Trees]]) -> Trees:
        """From parts, each with the positions here of its stands."""
        parts = [(at, own) for at, own in parts if len(own.stand)]
        if not parts:
            return cls.none(kinds)
        stand = np.concatenate([at[own.stand] for at, own in parts])
        values = (np.concatenate([getattr(own, name) for _, own in parts]) for name in _VALUES)
        whole = cls(kinds, stand, *values)
        in_order = (stand[1:] >= stand[:-1]).all()
        return whole if in_order else whole.entries(np.argsort(stand, kind="stable"))

    def __len__(self) -> int:
        """The number of stands."""
        return len(self.kinds)

    @cached_property
    def counts(self) -> Array:
        """Of each stand's entries."""
        return np.bincount(self.stand, minlength=len(self))

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def area(self) -> Array:
        """Each entry's basal area."""
        return TREE_AREA * self.density * self.dbh * self.dbh

    def total(self, values: Array) -> Array:
        """For each stand, the sum over its entries."""
        return np.bincount(self.stand, values, len(self))

    def entries(self, which: Array) -> Trees:
        """The same stands, with only these entries."""
        return Trees(self.kinds, *(getattr(self, name)[which] for name in ("stand", *_VALUES)))

    def take(self, positions: Array) -> Trees:
        """These stands."""
        counts = self.counts[positions]
        stand = np.repeat(np.arange(len(positions)), counts)
        shift = self.starts[positions] - (np.cumsum(counts) - counts)
        which = np.arange(len(stand)) + shift[stand]
        return Trees(self.kinds[positions], stand, *(getattr(self, n)[which] for n in _VALUES))

    def having(self, **values: Array) -> Trees:
        return replace(self, **values)

    def by_kind(self) -> Iterator[tuple[TreeEquations, Array | slice]]:
        """Each set of equations that some stand takes, with the entries of those stands."""
        present = np.flatnonzero(np.bincount(self.kinds[self.counts > 0] + 1)) - 1
        of_entry = self.kinds[self.stand] if len(present) > 1 else None
        for kind in present[present >= 0]:
            rows = slice(None) if of_entry is None else np.flatnonzero(of_entry == kind)
            yield TREE_EQUATIONS[kind], rows


_VALUES = tuple(field.name for field in fields(Trees))[2:]


def tree_kinds(systems: Array, regions: Labels) -> Array:
    """The tree equations of stands, from their places in `GROWTH_SYSTEMS` and their regions."""

    def place(system: int, region: str) -> int:
        suited = [at for at, own in enumerate(TREE_EQUATIONS) if _goes_with(own, system)]
        return next((at for at in suited if region in TREE_EQUATIONS[at].regions), suited[0])

    places = [[place(at, name) for name in regions.names] for at in range(len(GROWTH_SYSTEMS))]
    return np.array([*places, [-1] * len(regions.names)], np.int8)[systems, regions.codes]


def _goes_with(equations: TreeEquations, code: int) -> bool:
    system = GROWTH_SYSTEMS[code]
    return equations.system == system.name and set(equations.regions) <= set(system.regions)


def crop_shares(trees: Trees) -> Array:
    """How far each entry counts as crop rather than understorey, from 0 to 1.

    Once trees have grown, what was set aside stays so, and nothing more is.
    """
    with np.errstate(all="ignore"):
        mean = trees.total(trees.area * trees.dbh) / trees.total(trees.area)
        relative = np.nan_to_num(trees.dbh / mean[trees.stand], nan=1)
    settled = trees.total((trees.dbh != trees.cruised) | ~trees.crop) > 0
    low, high = UNDERSTOREY
    shares = np.clip((relative - low) / (high - low), 0, 1) ** 2  # the first few tell most
    return np.where(settled[trees.stand], trees.crop, shares)


def dbh_classes(dbh: Array, system: str) -> Array:
    """The middle of the class of each dbh in inches: whole inches, or even centimetres."""
    if system == "us":
        return np.floor(dbh + 0.5 + 1e-9)
    return 2 * np.floor(dbh * 2.54 / 2 + 0.5 + 1e-9)
