"""What stands hold: from their own trees where they have a table, and else from their system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.timber import weighing
from standsurv_cli.forest.timber.heights import curve
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import TINY, Outcome
from standsurv_cli.models.growth_system import Limit, System
from standsurv_cli.models.tree_equations import TREE_EQUATIONS
from standsurv_cli.simulation.growth.parts import each_system, in_own_units
from standsurv_cli.simulation.growth.stands import ground_of, whole
from standsurv_cli.units import factor

FEWEST_TREES = 50  # an acre, in an unthinned plantation
FAR_FROM_TREES = 0.35  # share of its mean trees' weight by which a stand's may differ unnoted
_FIRST_YIELD_AGE = np.array([system.first_yield_age for system in GROWTH_SYSTEMS])
_ONE_SOURCE = np.array([own.grade == "1" for own in TREE_EQUATIONS])
_BORROWS = np.array([own.borrows_heights for own in TREE_EQUATIONS])


@dataclass(frozen=True)
class Scale:
    """How wood is sorted and weighed."""

    limits: Sequence[Limit]  # in inches, from the least product to the best
    rust_loss: float | None = None
    wood_weight: float | None = None  # lb/ft³, in place of a system's own

    def yields(self, stands: Plots) -> Array:
        """Rows of volume, green weight, and the weight within each limit, for an acre of the plot.

        They are NaN at an age where they are known to be wrong.
        """
        alive, tabled = stands["density"] > 0, has_table(stands)
        yields = np.where(alive, np.nan, np.zeros((2 + len(self.limits), 1)))
        known = alive & ~too_young(stands)
        plain = stands.only(stands.values.keys() - {"trees"})
        if (rows := known & ~tabled).any():
            own = each_system(plain.where(rows), self._by_system).values["yields"]
            if rows.all():
                return own * ground_of(stands)
            yields[:, rows] = own * np.broadcast_to(ground_of(stands), len(rows))[rows]
        if (rows := known & tabled).any():
            trees = stands["trees"]
            each = weighing.within_limits(trees, stands["age"], self.limits, self.rust_loss)
            tons = np.array([trees.total(own)[rows] for own in each])
            pounds = each_system(plain.where(rows), self._pounds).values["pounds"]
            yields[:, rows] = [2000 * tons[0] / pounds, *tons]
        return yields

    def products(self, stands: Plots, yields: Array, galled: Array | None) -> Array:
        """Rows of the weight in all and of each product. A table's trees have their own galls."""
        if galled is None:
            return weighing.by_product(yields[1:], 0)
        lost = np.nan_to_num(galled) * weighing.rust_losses(stands["kind"], self.rust_loss)
        return weighing.by_product(yields[1:], lost * ~has_table(stands))

    def _by_system(self, system: System, stands: Plots) -> Outcome:
        inch = factor("diameter", "us", system.units)
        limits = [Limit(dbh * inch, top * inch) for dbh, top in self.limits]
        yields = self._with_weight(system).yields(in_own_units(system, stands), limits)
        if system.units != "us":
            yields[0] *= factor("volume", system.units, "us")
            yields[1:] *= factor("weight", system.units, "us")
        return Outcome({"yields": yields})

    def _pounds(self, system: System, stands: Plots) -> Outcome:
        pounds = self._with_weight(system).pounds_a_cubic_foot(in_own_units(system, stands))
        return Outcome({"pounds": np.broadcast_to(pounds, len(stands))})

    def _with_weight(self, system: System) -> System:
        own = system.wood_weight and self.wood_weight
        return replace(system, wood_weight=own) if own else system


def removed(before: Array, after: Array) -> Array:
    """The yield before less the yield after, with no product negative or beyond the total.

    Thinning from below raises the mean diameter, so the equations can show more sawtimber after.
    """
    taken = np.maximum(before - after, 0)
    for row in range(2, len(taken)):
        np.minimum(taken[row], taken[row - 1], out=taken[row])
    return taken


def sizes(stands: Plots) -> dict[str, Array]:
    """For an acre of the plot, with the understorey."""
    density, area = (whole(stands, key) * ground_of(stands) for key in ("density", "basal_area"))
    qmd = np.sqrt(area / (TREE_AREA * density)) if "trees" in stands.values else stands["qmd"]
    values = {"density": density, "height": stands["height"], "basal_area": area, "qmd": qmd}
    alive = density != 0
    return values if alive.all() else {k: np.where(alive, v, 0) for k, v in values.items()}


def carbon(stands: Plots) -> Array:
    """Tonnes an acre. Without a table, every tree has the mean diameter and the dominant height."""
    tonnes = weighing.carbon(_mean_trees(stands, stands["height"]))
    if "trees" not in stands.values:
        return np.nan_to_num(tonnes)
    own = stands["trees"].total(weighing.carbon(stands["trees"]))
    return np.where(has_table(stands), own, np.nan_to_num(tonnes))


def has_table(stands: Plots) -> Array:
    trees = stands.values.get("trees")
    return np.zeros(len(stands), bool) if trees is None else trees.counts > 0


def too_young(stands: Plots) -> Array:
    return stands["age"] < _FIRST_YIELD_AGE[stands["system"]] - TINY


def cautions(stands: Plots, weight: Array) -> dict[str, Array]:
    """The notes on the yield of stands of this green `weight`."""
    young, tabled, kind = too_young(stands), has_table(stands), stands["kind"]
    notes = each_system(stands, _system_cautions).notes
    if tabled.any():
        notes["single_source"] = notes.get("single_source", False) | (tabled & _ONE_SOURCE[kind])
        notes["borrowed_heights"] = tabled & _BORROWS[kind]
    if not tabled.all():
        trees = _mean_trees(stands, np.nan)
        trees = trees.having(height=curve(trees, stands["age"], stands["height"], trees.crop))
        ratio = weight / weighing.within_limits(trees, stands["age"], [], None)[0]
        notes["tree_weights_differ"] = (np.abs(ratio - 1) > FAR_FROM_TREES) & ~tabled
    return {code: flags & ~young for code, flags in notes.items()} | {
        "too_young": young,
        "few_trees": (stands["thinnings"] == 0) & (stands["density"] < FEWEST_TREES),
    }


def _system_cautions(system: System, stands: Plots) -> Outcome:
    own = in_own_units(system, stands)
    notes = dict(system.cautions(own))
    for key, (low, high) in system.ranges.items():
        notes[f"outside_{key}"] = (own[key] < low * (1 - TINY)) | (own[key] > high * (1 + TINY))
    return Outcome({}, notes)


def _mean_trees(stands: Plots, height: Array | float) -> Trees:
    density = stands["density"] * ground_of(stands)
    return Trees.of(stands["kind"], np.arange(len(stands)), stands["qmd"], density, height)
