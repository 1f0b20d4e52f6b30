"""The trees of a cruise, with all that the cruiser recorded of them. Inches and feet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.groups import by_group
from standsurv_cli.models.mesavage1946 import LOG_LENGTH
from standsurv_cli.models.species import Species
from standsurv_cli.models.tree_equations import TreeEquations
from standsurv_cli.models.westfall2024 import STUMP, StemEquations

_BATCH = 50_000  # trees that are worked on at once, to keep the arrays small


@dataclass(frozen=True)
class TreeKind:
    """A species, and the equations that its trees take.

    Attributes:
        species: The species.
        stem: The national equations. They give every tree its taper and carbon.
        plantation: The regional equations that weigh a planted loblolly, slash or longleaf pine.
            For any other tree it is None, and `stem` weighs it.
        rust_loss: The usual share of a galled tree's solid wood that falls to pulp.
    """

    species: Species
    stem: StemEquations
    plantation: TreeEquations | None = None
    rust_loss: float = 0.0


@dataclass(frozen=True)
class Call:
    """What a cruiser called a tree: a class of product, one product by its name, or neither."""

    grade: Grade | None = None
    product: str = ""


@dataclass(frozen=True)
class TalliedTrees(Records):
    """The record of each tree. Whatever was not recorded is NaN.

    Attributes:
        dbh: Diameter at breast height.
        density: The trees that it stands for, on an acre of its own plot. If these are trees on a
            hectare, so is everything that is worked out from them.
        height: Total height. A broken tree has the height that it had when whole.
        age: Its stand's age in years.
        call: The position of the cruiser's call among the cruise's `calls`.
        logs: Merchantable height in 16-foot logs. A tree of 0 logs has no sawtimber.
        merch_height: Feet from the stump to the top of its product.
        upper_height: A height above the ground at which the stem's diameter is known.
        upper_diameter: That diameter, outside bark.
        broken_height: The height above the ground at which the stem is broken off.
        defect: The share that is deducted from its products, from 0 to 1. It is never NaN.
        galled: The chance that it has a rust gall on its stem. It is never NaN.
        degrade: The share of its solid wood that falls to pulp for poor form. It is never NaN.
        form_class: Girard's form class.
    """

    dbh: Array
    density: Array
    height: Array
    age: Array
    call: Array
    logs: Array
    merch_height: Array
    upper_height: Array
    upper_diameter: Array
    broken_height: Array
    defect: Array
    galled: Array
    degrade: Array
    form_class: Array

    def with_pulp_tops_apart(self) -> TalliedTrees:
        """Return the tally with each merchantable height that runs past the tree's logs moved.

        Such a height ends at the top of the pulpwood, so it is an upper stem height.
        """
        is_pulp_top = (self.logs > 0) & (self.merch_height > (self.logs + 0.5) * LOG_LENGTH)
        if not is_pulp_top.any():
            return self
        is_new = is_pulp_top & np.isnan(self.upper_height)
        return replace(
            self,
            merch_height=np.where(is_pulp_top, np.nan, self.merch_height),
            upper_height=np.where(is_new, STUMP + self.merch_height, self.upper_height),
        )

    @property
    def product_end(self) -> Array:
        """Return the height above the ground at which the cruiser ended the tree's product."""
        by_logs = np.where(self.logs > 0, self.logs * LOG_LENGTH, np.nan)
        return STUMP + np.where(np.isnan(self.merch_height), by_logs, self.merch_height)


@dataclass(frozen=True)
class CruisedTrees:
    """The live trees of a cruise that have a diameter of their own.

    Attributes:
        tally: The record of each tree.
        kind: Each tree's position among `kinds`, or -1 if it is not to be weighed.
        kinds: The species of the cruise, with their equations.
        calls: The different calls of the cruise.
    """

    tally: TalliedTrees
    kind: Array
    kinds: Sequence[TreeKind]
    calls: Sequence[Call]

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def is_softwood(self) -> Array:
        """Tell for each tree whether it is a softwood."""
        return np.array([*(kind.species.is_softwood for kind in self.kinds), False])[self.kind]

    def with_heights(self, height: Array) -> CruisedTrees:
        """Return the same trees with these total heights."""
        return replace(self, tally=replace(self.tally, height=height))

    def without_merchantable_heights(self, which: Array) -> CruisedTrees:
        """Return the same trees, with no logs or merchantable height for some of them."""
        logs = np.where(which, np.nan, self.tally.logs)
        merch_height = np.where(which, np.nan, self.tally.merch_height)
        return replace(self, tally=replace(self.tally, logs=logs, merch_height=merch_height))

    def batches(self, wanted: Array) -> Iterator[tuple[TreeKind, Array]]:
        """Yield the positions of the `wanted` trees, a batch of one kind at a time."""
        for rows in by_group(self.kind, np.flatnonzero(wanted & (self.kind >= 0))):
            for start in range(0, len(rows), _BATCH):
                yield self.kinds[self.kind[rows[0]]], rows[start : start + _BATCH]
