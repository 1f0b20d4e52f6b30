"""Timber products, the wood that stands hold of each, and what that wood fetches."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.models.growth_system import SizeLimit
from standsurv_cli.models.species import Species
from standsurv_cli.tables import pick

BY_THE_TON = "ton"


@dataclass(frozen=True)
class Product:
    """What one kind of mill buys.

    Attributes:
        name: The word in its columns and its price, as in `saw_tons`.
        least_dbh: The smallest tree that makes it, in inches. It is infinite for a product that
            a tree makes only when the cruiser calls it.
        top: The diameter outside bark at which the piece ends, in inches.
        label: What people call it. It is blank where the name will do.
        species: The species or group that makes it.
        unit: What it is sold by: the green ton, or the name of a log rule.
        grade: Its class, which says what calls allow it and whether rust degrades it.
        species_codes: FIA's codes of the species that make it. None stands for every pine.
    """

    name: str
    least_dbh: float
    top: float
    label: str = ""
    species: str = "pine"
    unit: str = BY_THE_TON
    grade: Grade = Grade.SAW
    species_codes: frozenset[int] | None = None

    @property
    def title(self) -> str:
        """Return what people call it."""
        return self.label or self.name

    @property
    def only_if_called(self) -> bool:
        """Tell whether a tree makes it only when the cruiser says so, as with poles."""
        return math.isinf(self.least_dbh)

    def takes(self, species: Species) -> bool:
        """Tell whether trees of this species can make it."""
        if self.species_codes is None:
            return species.market_group == "pine"
        return species.code in self.species_codes

    @property
    def limit(self) -> SizeLimit:
        """Return its sizes as the published equations take them."""
        return SizeLimit(self.least_dbh, self.top)


USUAL_PRODUCTS = (
    Product("pulp", least_dbh=4.5, top=2, label="pulpwood", grade=Grade.PULP),
    Product("chip_n_saw", least_dbh=8.5, top=4, label="chip-n-saw", grade=Grade.CHIP_N_SAW),
    Product("saw", least_dbh=11.5, top=8, label="sawtimber"),
)
"""Pine products from the least to the best, with the sizes of Harrison & Borders (1996)."""


@dataclass(frozen=True)
class Wood(Records):
    """The wood of stands or harvests, for an acre of each. It is NaN where it is not known.

    Attributes:
        tons: The green weight of whole stems with bark, tops and small trees included.
        volume: The volume of the same stems outside bark, in ft³.
        by_product: The green tons of each product under its name, from the least to the best.
    """

    tons: Array
    volume: Array
    by_product: Mapping[str, Array]

    @classmethod
    def from_limits(
        cls, products: Sequence[Product], volume: Array, tons: Array, within_limits: Sequence[Array]
    ) -> Wood:
        """Sort wood into products, so that the top of each tree falls to the products below.

        `within_limits` holds for each of `products` the tons that are good enough for it, which
        include those of all better products.
        """
        names = [product.name for product in products]
        return cls(tons, volume, _by_product(names, within_limits))

    @property
    def merchantable(self) -> Array:
        """Return the tons of all products together."""
        return sum(self.by_product.values(), np.zeros(len(self)))

    def less(self, residual: Wood) -> Wood:
        """Return the harvest that turns this wood into `residual`.

        Thinning from below raises the mean diameter, so the stand equations can show more
        sawtimber after it than before. No product of a harvest is negative or beyond its total.
        """
        tons = np.maximum(self.tons - residual.tons, 0)
        within_limits = []
        most = tons
        for before, after in zip(self._within_limits(), residual._within_limits(), strict=True):
            most = np.minimum(np.maximum(before - after, 0), most)
            within_limits.append(most)
        volume = np.maximum(self.volume - residual.volume, 0)
        return Wood(tons, volume, _by_product(list(self.by_product), within_limits))

    def _within_limits(self) -> list[Array]:
        """Return the tons of each product together with those of all better ones."""
        sums: list[Array] = []
        for tons in reversed(list(self.by_product.values())):
            sums.append(tons + sums[-1] if sums else tons)
        return sums[::-1]


def _by_product(names: Sequence[str], within_limits: Sequence[Array]) -> dict[str, Array]:
    better = [*within_limits[1:], 0]
    return {
        name: np.maximum(good_enough - too_good, 0)
        for name, good_enough, too_good in zip(names, within_limits, better, strict=False)
    }


@dataclass(frozen=True)
class Prices:
    """What wood fetches on the stump.

    Attributes:
        by_product: Money for a green short ton, under each product's name. A price is one number
            for all stands, or an array with one for each.
    """

    by_product: Mapping[str, Array | float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.by_product)

    def take(self, stands: Array) -> Prices:
        """Return the prices of the stands at these positions, which may repeat."""
        return Prices(
            {
                name: pick(price, stands) if isinstance(price, np.ndarray) else price
                for name, price in self.by_product.items()
            }
        )

    def value(self, wood: Wood) -> Array:
        """Return what each row of `wood` fetches an acre. A product with no price adds nothing."""
        value = np.zeros(len(wood))
        for name, tons in wood.by_product.items():
            value += self.by_product.get(name, 0) * tons
        return value
