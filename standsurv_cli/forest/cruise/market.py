"""The products that mills buy, what they pay, and which products a tree can make."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.cruise.trees import Call, TalliedTrees
from standsurv_cli.forest.products import BY_THE_TON, USUAL_PRODUCTS, Product
from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.forest.timber.weighing import ON_THE_LIMIT
from standsurv_cli.models.mesavage1946 import USUAL_FORM_CLASS
from standsurv_cli.models.species import Species, all_species

POLE = Product("pole", least_dbh=math.inf, top=8, label="poles", grade=Grade.POLE)
_HARDWOOD_SIZES = (
    Product("pulp", least_dbh=5.5, top=4, label="pulpwood", grade=Grade.PULP),
    Product("saw", least_dbh=11.5, top=10, label="sawtimber"),
)
_SOFTWOOD_SIZES = [product for product in USUAL_PRODUCTS if product.grade != Grade.CHIP_N_SAW]


def hardwood_products() -> list[Product]:
    """Return the usual hardwood pulpwood and sawtimber."""
    hardwoods = [species for species in all_species().values() if not species.is_softwood]
    return _products_of("hardwood", hardwoods, _HARDWOOD_SIZES)


def _products_of(group: str, species: Iterable[Species], sizes: Sequence[Product]) -> list[Product]:
    """Return products of these sizes for a group of species, or none if the group is empty."""
    codes = frozenset(each.code for each in species)
    return [
        replace(
            product,
            name=f"{group.replace(' ', '_')}_{product.name}",
            label=f"{group} {product.label}",
            species=group,
            species_codes=codes,
        )
        for product in sizes
        if codes
    ]


@dataclass(frozen=True)
class Market:
    """The terms on which a cruise's trees are cut up and paid for.

    Attributes:
        products: Those of each species stand from the least to the best.
        prices: By the product's name, the money for a green short ton or for a thousand board
            feet (MBF), whichever it is sold by. A product with no price has no entry.
        log_rule: The rule by which sawtimber that is sold by the ton is also scaled, if any.
        form_class: Girard's form class, for trees that have none of their own.
        rust_loss: The share of a galled tree's solid wood that falls to pulp, or None for each
            species' usual share.
    """

    products: Sequence[Product]
    prices: Mapping[str, float]
    log_rule: str | None = None
    form_class: float = USUAL_FORM_CLASS
    rust_loss: float | None = None

    def products_of(self, species: Species) -> list[Product]:
        """Return the products that a species can make, from the least to the best."""
        return [product for product in self.products if product.takes(species)]

    def rule_of(self, product: Product) -> str | None:
        """Return the log rule by which a product is scaled, or None if it is only weighed."""
        if product.unit != BY_THE_TON:
            return product.unit
        return self.log_rule if product.grade in (Grade.SAW, Grade.VENEER) else None

    def covering(self, species: Iterable[Species]) -> Market:
        """Return the market with unpriced products for the wood that no mill takes.

        A species with no product gets sawtimber and pulpwood, and one with no pulpwood gets that.
        Such wood then shows as unpriced, and neither vanishes nor takes another species' price.
        """
        grades = {each: {product.grade for product in self.products_of(each)} for each in species}
        added = []
        for group, sizes in (("hardwood", _HARDWOOD_SIZES), ("softwood", _SOFTWOOD_SIZES)):
            pulp, saw = sizes
            kin = [each for each in grades if each.is_softwood == (group == "softwood")]
            without_pulp = [each for each in kin if Grade.PULP not in grades[each]]
            added += _products_of(f"other {group}", without_pulp, [pulp])
            added += _products_of(f"other {group}", [k for k in kin if not grades[k]], [saw])
        taken = {product.name for product in self.products}
        added = [replace(p, name=f"unpriced_{p.name}") if p.name in taken else p for p in added]
        return replace(self, products=[*added, *self.products])


def can_make(products: Sequence[Product], tally: TalliedTrees, calls: Sequence[Call]) -> Array:
    """Tell which products each tree is large and good enough for.

    Args:
        products: Those of the trees' species, from the least to the best.
        tally: The trees.
        calls: The calls that `tally.call` points to.

    Returns:
        True or false, with a row for each product and a column for each tree.
    """
    by_call = np.array([_allowed_by(call, products) for call in calls], bool)
    makes = by_call.T[:, tally.call]
    for place, product in enumerate(products):
        makes[place] &= tally.dbh > product.top
        if not product.only_if_called:
            makes[place] &= tally.dbh >= product.least_dbh - ON_THE_LIMIT
        if product.grade >= Grade.SAW:
            makes[place] &= tally.logs != 0
    return makes


def _allowed_by(call: Call, products: Sequence[Product]) -> list[bool]:
    """Tell which products a call allows: the one that it names or its class, and lesser ones."""
    names = [product.name for product in products]
    if call.product in names:
        called = names.index(call.product)
        return [
            place == called or (place < called and not product.only_if_called)
            for place, product in enumerate(products)
        ]
    if call.grade is None:
        return [not product.only_if_called for product in products]
    return [
        product.grade == call.grade and (call.grade > Grade.SAW or _is_alone(product, products))
        if product.only_if_called
        else product.grade <= call.grade
        for product in products
    ]


def _is_alone(product: Product, products: Sequence[Product]) -> bool:
    """Tell whether no other product is of its class, so that a call of the class can mean it."""
    return sum(other.grade == product.grade for other in products) == 1


def best_product(makes: Array) -> Array:
    """Return the row of each tree's best product in `makes`, or -1 if it makes none."""
    best = np.full(makes.shape[1], -1, np.int8)
    for place, made in enumerate(makes):
        best[made] = place
    return best


def measured_piece(
    products: Sequence[Product], makes: Array, tally: TalliedTrees
) -> tuple[Array, Array]:
    """Find the part of each stem that its merchantable height measures.

    That is all its products of one class with its best: sawlogs together with any veneer, say,
    but without the chip-n-saw above them. Logs never measure pulpwood.

    Returns:
        Whether each product of each tree is in that piece, in the shape of `makes`; and the
        diameter in inches at the top of each tree's piece, which is infinite if it has none.
    """
    classes = [Grade.SAW if each.grade == Grade.VENEER else each.grade for each in products]
    best_class = np.array([*classes, Grade.CULL], np.int8)[best_product(makes)]
    in_logs = (tally.logs > 0) & (best_class > Grade.PULP)
    is_measured = in_logs | ~np.isnan(tally.merch_height)
    in_piece = makes & is_measured & (np.array(classes)[:, None] == best_class)
    tops = np.array([product.top for product in products])[:, None]
    return in_piece, np.where(in_piece, tops, np.inf).min(axis=0, initial=np.inf)
