"""What stands hold: by their cruised trees where they have them, and else by their system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.equations import as_system_reads, by_growth_system
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.products import USUAL_PRODUCTS, Product, Wood
from standsurv_cli.forest.stands import Stands
from standsurv_cli.forest.timber import weighing
from standsurv_cli.forest.timber.heights import curve
from standsurv_cli.forest.timber.trees import Grade, Trees
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import TINY
from standsurv_cli.models.growth_system import SizeLimit, System
from standsurv_cli.models.tree_equations import TREE_EQUATIONS
from standsurv_cli.units import factor

FEWEST_TREES = 50  # An unthinned stand with fewer trees an acre is no closed plantation.
FAR_FROM_TREES = 0.35  # A stand's tons may differ this much from its mean tree's without a note.
# By position in `GROWTH_SYSTEMS`, this is the age from which a yield is known.
FIRST_YIELD_AGE = np.array([system.first_yield_age for system in GROWTH_SYSTEMS])
_HAS_ONE_SOURCE = np.array([equations.grade == "1" for equations in TREE_EQUATIONS])
_BORROWS_HEIGHTS = np.array([equations.borrows_heights for equations in TREE_EQUATIONS])


@dataclass(frozen=True)
class Scale:
    """How wood is weighed and sorted.

    Attributes:
        products: What the mills buy, from the least product to the best.
        rust_loss: The share of a galled tree's solid wood that falls to the least product, or
            None for the share that is usual in each species.
        wood_weight: The green lb/ft³ for a system that has no weight equation, or None for its own.
    """

    products: Sequence[Product] = USUAL_PRODUCTS
    rust_loss: float | None = None
    wood_weight: float | None = None

    @property
    def limits(self) -> list[SizeLimit]:
        """Return the sizes of the products, in inches."""
        return [product.limit for product in self.products]

    def wood(self, stands: Stands) -> Wood:
        """Return what stands hold on an acre of their plots.

        It is NaN at an age where the equations are known to be wrong, and 0 for bare land.
        """
        volume = np.zeros(len(stands))
        # The first row is the whole stem. Each other is a product together with all better ones.
        weights = np.zeros((1 + len(self.products), len(stands)))
        has_table = stands.has_table
        for system, rows, part in by_growth_system(replace(stands, trees=None)):
            if system is None or has_table[rows].all():
                continue
            volume[rows], weights[:, rows] = self._by_equations(
                self._with_wood_weight(system), part
            )
        if has_table.any():
            table_volume, table_weights = self._by_trees(stands)
            volume = np.where(has_table, table_volume, volume)
            weights = np.where(has_table, table_weights, weights)

        if stands.degrade.any():
            self._degrade(weights, stands.degrade)
        if (unknown := too_young(stands)).any():
            volume[unknown] = np.nan
            weights[:, unknown] = np.nan
        return Wood.from_limits(self.products, volume, weights[0], list(weights[1:]))

    def harvest(self, before: Stands, after: Stands) -> Wood:
        """Return the wood that a cut took, from the stands just before and just after it."""
        return self.wood(before).less(self.wood(after))

    def weigh_trees(self, trees: Trees, age: Array) -> Array:
        """Return rows of each entry's tons an acre: in all, and good enough for each product."""
        grades = [product.grade for product in self.products]
        return weighing.within_limits(trees, age, self.limits, self.rust_loss, grades)

    def _by_equations(self, system: System, stands: Stands) -> tuple[Array, Array]:
        """Return the volume, and rows of the tons in all and of those good for each product."""
        inch = factor("diameter", "us", system.units)
        limits = [SizeLimit(limit.dbh * inch, limit.top * inch) for limit in self.limits]
        is_old_enough = ~too_young(stands)
        if is_old_enough.all():
            yields = system.yields(as_system_reads(system, stands), limits)
        else:
            yields = np.zeros((2 + len(limits), len(stands)))
            old_enough = as_system_reads(system, stands.where(is_old_enough))
            yields[:, is_old_enough] = system.yields(old_enough, limits)

        volume = yields[0] * (stands.ground * factor("volume", system.units, "us"))
        weights = yields[1:] * (stands.ground * factor("weight", system.units, "us"))
        for place in reversed(range(1, len(weights) - 1)):  # A user's limits need not rise.
            np.maximum(weights[place], weights[place + 1], out=weights[place])
        if not np.isnan(stands.galled).all():
            losses = weighing.rust_losses(stands.tree_equations, self.rust_loss)
            self._degrade(weights, np.nan_to_num(stands.galled) * losses)
        return volume, weights

    def _degrade(self, weights: Array, share: Array) -> None:
        """Move this share of each stand's solid wood to pulp."""
        for product, good_enough in zip(self.products, weights[1:], strict=True):
            if product.grade > Grade.PULP:
                good_enough *= 1 - share

    def _by_trees(self, stands: Stands) -> tuple[Array, Array]:
        """Return the same as `_by_equations` from cruised trees, which carry their own galls."""
        trees = stands.trees
        assert trees is not None
        weights = np.array([trees.total(tons) for tons in self.weigh_trees(trees, stands.age)])
        pounds_a_foot = np.ones(len(stands))
        for system, rows, part in by_growth_system(replace(stands, trees=None)):
            if system is not None:
                terms = as_system_reads(system, part)
                pounds_a_foot[rows] = self._with_wood_weight(system).pounds_a_cubic_foot(terms)
        return weighing.POUNDS_A_TON * weights[0] / pounds_a_foot, weights

    def _with_wood_weight(self, system: System) -> System:
        """Return the system with the user's weight of wood, if it goes by one."""
        if system.wood_weight and self.wood_weight:
            return replace(system, wood_weight=self.wood_weight)
        return system


def too_young(stands: Stands) -> Array:
    """Return whether each stand has trees, but is too young for its yield to be known."""
    return (stands.age < FIRST_YIELD_AGE[stands.system] - TINY) & (stands.density > 0)


def carbon(stands: Stands) -> Array:
    """Return the tonnes of carbon an acre in live trees and their roots.

    Without cruised trees, every tree is taken to have the mean diameter and the dominant height.
    """
    tonnes = np.nan_to_num(weighing.carbon(_mean_trees(stands, stands.height)))
    if stands.trees is None:
        return tonnes
    return np.where(stands.has_table, stands.trees.total(weighing.carbon(stands.trees)), tonnes)


def cautions(stands: Stands, tons: Array) -> dict[str, Array]:
    """Return the notes on the yield of stands that hold these green tons an acre, by code."""
    notes = Notes(len(stands))
    for system, rows, part in by_growth_system(replace(stands, trees=None)):
        if system is not None:
            notes.add(_system_cautions(system, part), rows)

    has_table = stands.has_table
    if has_table.any():
        notes.add({"single_source": has_table & _HAS_ONE_SOURCE[stands.tree_equations]})
        notes.add({"borrowed_heights": has_table & _BORROWS_HEIGHTS[stands.tree_equations]})
    if not has_table.all():
        trees = _mean_trees(stands, np.nan)
        trees = trees.having(height=curve(trees, stands.age, stands.height, trees.crop))
        ratio = tons / weighing.within_limits(trees, stands.age, [], None)[0]
        notes.add({"tree_weights_differ": (np.abs(ratio - 1) > FAR_FROM_TREES) & ~has_table})

    young = too_young(stands)
    sparse = (stands.density > 0) & (stands.density < FEWEST_TREES)
    codes = {code: marked & ~young for code, marked in notes.codes.items()}
    return codes | {"too_young": young, "few_trees": sparse & (stands.thinnings == 0)}


def _system_cautions(system: System, stands: Stands) -> dict[str, Array]:
    terms = as_system_reads(system, stands)
    codes = dict(system.cautions(terms))
    for name, (low, high) in system.ranges.items():
        below = terms[name] < low * (1 - TINY)
        codes[f"outside_{name}"] = below | (terms[name] > high * (1 + TINY))
    return codes


def _mean_trees(stands: Stands, height: Array | float) -> Trees:
    density = stands.density * stands.ground
    return Trees.of(stands.tree_equations, np.arange(len(stands)), stands.qmd, density, height)
