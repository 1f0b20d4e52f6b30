"""A stand's trees, wood and value, shared out among its diameter classes.

A stand without cruised trees is given a usual spread of diameters. Either way the classes add up to
the stand's own figures.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.finance import discount_factor
from standsurv_cli.forest.growth import yields
from standsurv_cli.forest.growth.appraisal import Appraiser, Assignment, Sizes
from standsurv_cli.forest.growth.grower import Cut
from standsurv_cli.forest.growth.start import started
from standsurv_cli.forest.growth.yields import Scale
from standsurv_cli.forest.products import Wood
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.stands import Stands
from standsurv_cli.forest.timber import weighing
from standsurv_cli.forest.timber.assumed import assumed_trees
from standsurv_cli.forest.timber.heights import with_heights
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees, dbh_classes

_WIDTHS = {"us": 1.0, "metric": 2 / 2.54}  # These are in inches.
_NO_CLASS = -1


@dataclass(frozen=True)
class DiameterClasses(Records):
    """What each class of each stand holds, for an acre of the plot.

    Attributes:
        stand: The position of the stand.
        dbh_class: The middle of the class in inches or centimetres, or NaN for bare land.
        density: Its live trees.
        basal_area: Their basal area in ft².
        galled: The number of them that have a stem gall.
        carbon: The tonnes of carbon in them.
        removed: The green tons that cuts took from trees which were then in the class.
        value: What its standing timber and those cuts fetch, undiscounted.
        present_value: The same, discounted to the measurement.
        wood: Its standing wood.
    """

    stand: Array
    dbh_class: Array
    density: Array
    basal_area: Array
    galled: Array
    carbon: Array
    removed: Array
    value: Array
    present_value: Array
    wood: Wood

    @classmethod
    def empty(cls, stand: Array, dbh_class: Array, scale: Scale) -> DiameterClasses:
        """Make classes that hold nothing."""
        zeros = np.zeros(len(stand))
        wood = Wood(zeros, zeros, {product.name: zeros for product in scale.products})
        return cls(stand, dbh_class, zeros, zeros, zeros, zeros, zeros, zeros, zeros, wood)

    @property
    def qmd(self) -> Array:
        """Return the quadratic mean diameter of each class, in inches."""
        return np.sqrt(self.basal_area / (TREE_AREA * self.density))

    def merged(self) -> DiameterClasses:
        """Add up the rows that are of one stand and class, and put them in order."""
        pairs, group = np.unique([self.stand, self.dbh_class], axis=1, return_inverse=True)

        def total(values: Array) -> Array:
            return np.bincount(group.ravel(), values, pairs.shape[1])

        return DiameterClasses(
            stand=pairs[0].astype(np.int64),
            dbh_class=np.where(pairs[1] == _NO_CLASS, np.nan, pairs[1]),
            density=total(self.density),
            basal_area=total(self.basal_area),
            galled=total(self.galled),
            carbon=total(self.carbon),
            removed=total(self.removed),
            value=total(self.value),
            present_value=total(self.present_value),
            wood=Wood(
                total(self.wood.tons),
                total(self.wood.volume),
                {name: total(tons) for name, tons in self.wood.by_product.items()},
            ),
        )


def diameter_classes(appraiser: Appraiser, assignment: Assignment, system: str) -> DiameterClasses:
    """Return the classes of stands at the end of an assignment.

    The classes are whole inches where `system` is "us", and even centimetres where it is "metric".
    """
    course = appraiser.grower.follow(
        started(assignment.stands)[0], assignment.end, assignment.regime
    )
    sorter = _Sorter(appraiser, assignment, system)
    bare = np.flatnonzero(course.stands.density == 0)
    parts = [
        DiameterClasses.empty(bare, np.full(len(bare), float(_NO_CLASS)), appraiser.scale),
        sorter.standing(course.stands),
        *(sorter.harvested(cut) for cut in course.cuts),
    ]
    return DiameterClasses.joined(parts).merged()


@dataclass(frozen=True)
class _Sorter:
    """Sorts standing and cut trees into the classes of the units `system`, "us" or "metric"."""

    appraiser: Appraiser
    assignment: Assignment
    system: str

    def standing(self, stands: Stands) -> DiameterClasses:
        """Return a row for each size of tree that stands."""
        sizes = Sizes.of(stands)
        trees = self._trees(stands, stands.trees, sizes.density, sizes.qmd)
        wood = self._shared_wood(self.appraiser.scale.wood(stands), trees, stands.age)
        value = self.assignment.prices.take(trees.stand).value(wood)
        years = self.assignment.years_until(self.assignment.end)[trees.stand]
        galled = np.where(stands.has_table[trees.stand], trees.galled, 1) * trees.density
        return DiameterClasses(
            stand=trees.stand,
            dbh_class=dbh_classes(trees.dbh, self.system),
            density=trees.density,
            basal_area=trees.basal_area,
            galled=_shared(sizes.galled * sizes.density, trees, galled),
            carbon=_shared(yields.carbon(stands), trees, weighing.carbon(trees)),
            removed=np.zeros(len(trees.stand)),
            value=value,
            present_value=value * discount_factor(self.appraiser.rate, years),
            wood=wood,
        )

    def harvested(self, cut: Cut) -> DiameterClasses:
        """Return a row for each size of tree that a cut took."""
        cruised = cut.before.trees
        if cruised is not None and cut.after.trees is not None:
            cruised = cruised.having(density=cruised.density - cut.after.trees.density)
        before = Sizes.of(cut.before)
        after = Sizes.of(cut.after)
        density = before.density - after.density
        qmd = np.sqrt((before.basal_area - after.basal_area) / (TREE_AREA * density))
        trees = self._trees(cut.before, cruised, density, qmd)

        harvests = self.appraiser.harvests(cut, self.assignment)
        wood = self._shared_wood(harvests.wood, trees, cut.before.age)
        stand = cut.rows[trees.stand]
        value = _shared(harvests.revenue, trees, self.assignment.prices.take(stand).value(wood))
        years = self.assignment.years_until(harvests.age[trees.stand], stand)
        return replace(
            DiameterClasses.empty(stand, dbh_classes(trees.dbh, self.system), self.appraiser.scale),
            removed=wood.tons,
            value=value,
            present_value=value * discount_factor(self.appraiser.rate, years),
        )

    def _trees(self, stands: Stands, cruised: Trees | None, density: Array, qmd: Array) -> Trees:
        """Return the cruised trees of the stands that have them, and assumed ones for the rest."""
        density = np.where(stands.has_table, 0, density)
        assumed = assumed_trees(stands.tree_equations, density, qmd, _WIDTHS[self.system])
        parts = [with_heights(assumed, stands.age, stands.height)]
        if cruised is not None:
            parts.append(cruised)
        every_stand = np.arange(len(stands))
        trees = Trees.gathered(stands.tree_equations, [(every_stand, part) for part in parts])
        return trees.entries(trees.density > 0)

    def _shared_wood(self, wood: Wood, trees: Trees, age: Array) -> Wood:
        """Give each product, and the rest of the stem, to the trees that hold it."""
        scale = self.appraiser.scale
        weights = scale.weigh_trees(trees, age)
        held = Wood.from_limits(scale.products, weights[0], weights[0], list(weights[1:]))
        by_product = {
            name: _shared(tons, trees, held.by_product[name])
            for name, tons in wood.by_product.items()
        }
        rest = _shared(
            wood.tons - wood.merchantable, trees, np.maximum(held.tons - held.merchantable, 0)
        )
        tons = sum(by_product.values(), rest)
        return Wood(tons, _shared(wood.volume, trees, tons), by_product)


def _shared(amounts: Array, trees: Trees, claims: Array) -> Array:
    """Share each stand's amount among its trees. If none has a claim, the largest takes it."""
    is_largest = np.diff(trees.stand, append=-1) != 0
    claims = np.where((trees.total(claims) > 0)[trees.stand], claims, is_largest)
    return claims * (amounts / trees.total(claims))[trees.stand]
