"""Each tree of a cruise, cut into products and priced."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.cruise.market import Market, best_product, can_make, measured_piece
from standsurv_cli.forest.cruise.trees import Call, CruisedTrees, TalliedTrees, TreeKind
from standsurv_cli.forest.products import BY_THE_TON, Product
from standsurv_cli.forest.timber.trees import LEAST_DBH, Grade
from standsurv_cli.forest.timber.weighing import POUNDS_A_TON, TONNES_A_POUND, cut_stems
from standsurv_cli.models.mesavage1946 import LOG_LENGTH, board_feet
from standsurv_cli.models.westfall2024 import STUMP
from standsurv_cli.tables import Mapper

_NOMINAL_LOG = 16.0  # feet. A cruiser's 32 feet are two logs, with no trim added.


@dataclass(frozen=True)
class Timber:
    """What each tree yields, on an acre of its own plot. A tree that is not weighed yields 0.

    Attributes:
        market: The terms on which it was cut.
        weighed: Whether the tree has equations, a diameter and a height.
        tons: Green short tons of the whole stem with bark, gross of defect.
        product_tons: By the product's name, its green short tons, net of defect.
        product_mbf: Likewise thousands of board feet, for the products that are scaled.
        best: The position in `market.products` of the tree's best product, or -1 for none.
        carbon: Tonnes of carbon with roots, if that was asked for.
    """

    market: Market
    weighed: Array
    tons: Array
    product_tons: Mapping[str, Array]
    product_mbf: Mapping[str, Array]
    best: Array
    carbon: Array | None

    @cached_property
    def value(self) -> Array:
        """Return what each tree's priced products fetch."""
        value = np.zeros(len(self.tons))
        for product in self.market.products:
            if product.name in self.market.prices:
                value += self.value_of(product)
        return value

    @property
    def mbf(self) -> Array:
        """Return each tree's thousands of board feet, in all its scaled products."""
        return sum(self.product_mbf.values(), np.zeros(len(self.tons)))

    @property
    def merchantable_tons(self) -> Array:
        """Return each tree's tons in all its products."""
        return sum(self.product_tons.values(), np.zeros(len(self.tons)))

    @property
    def mbf_by_rule(self) -> dict[str, Array]:
        """Return each tree's thousands of board feet under each log rule that scales some."""
        by_rule: dict[str, Array] = {}
        for product in self.market.products[::-1]:
            rule = self.market.rule_of(product)
            if rule and self.product_mbf[product.name].any():
                by_rule[rule] = by_rule.get(rule, 0) + self.product_mbf[product.name]
        return by_rule

    @property
    def unpriced_tons(self) -> Array:
        """Return each tree's tons in the products that have no price."""
        prices = self.market.prices
        unpriced = (tons for name, tons in self.product_tons.items() if name not in prices)
        return sum(unpriced, np.zeros(len(self.tons)))

    def value_of(self, product: Product) -> Array:
        """Return what each tree fetches for one product, which must have a price."""
        amounts = self.product_tons if product.unit == BY_THE_TON else self.product_mbf
        return amounts[product.name] * self.market.prices[product.name]

    def is_best(self, product: Product) -> Array:
        """Tell for each tree whether this is the best product that it makes."""
        return self.best == self.market.products.index(product)


def cut_trees(
    trees: CruisedTrees, market: Market, with_carbon: bool = False, mapper: Mapper = map
) -> Timber:
    """Cut every tree that has a total height into the market's products.

    Args:
        trees: The trees, with their total heights filled in as far as they can be.
        market: The products and prices.
        with_carbon: Whether to work out the carbon too.
        mapper: Works through the batches of trees, perhaps on several threads.
    """
    count = len(trees)
    scaled = [product for product in market.products if market.rule_of(product)]
    timber = Timber(
        market=market,
        weighed=(trees.kind >= 0) & ~np.isnan(trees.tally.height + trees.tally.dbh),
        tons=np.zeros(count),
        product_tons={product.name: np.zeros(count) for product in market.products},
        product_mbf={product.name: np.zeros(count) for product in scaled},
        best=np.full(count, -1, np.int8),
        carbon=np.zeros(count) if with_carbon else None,
    )

    def cut_batch(batch: tuple[TreeKind, Array]) -> None:
        kind, rows = batch
        with np.errstate(all="ignore"):
            _Bucking(kind, trees.tally.take(rows), trees.calls, market).record(timber, rows)

    list(mapper(cut_batch, trees.batches(timber.weighed)))
    return timber


@dataclass(frozen=True)
class _Bucking:
    """The cutting of some trees of one kind.

    A two-dimensional array has a row for each of `products` and a column for each tree.
    """

    kind: TreeKind
    tally: TalliedTrees
    calls: Sequence[Call]
    market: Market

    def record(self, timber: Timber, rows: Array) -> None:
        """Write what the trees yield into their `rows` of `timber`."""
        tally = self.tally
        makes = self._makes()
        stems = self._pounds_to_ends() * (tally.density / POUNDS_A_TON)
        cut_stems(stems, list(makes), [each.grade for each in self.products], self.degraded)
        timber.tons[rows] = stems[0]

        sound = 1 - tally.defect
        of_better: Array | float = 0.0
        for product, within in zip(self.products[::-1], stems[:0:-1], strict=True):
            timber.product_tons[product.name][rows] = np.maximum(within - of_better, 0) * sound
            of_better = within
        for name, feet in self._board_feet(makes).items():
            timber.product_mbf[name][rows] = feet * sound * tally.density / 1000

        positions = [self.market.products.index(product) for product in self.products]
        timber.best[rows] = np.array([*positions, -1])[best_product(makes)]
        if timber.carbon is not None:
            pounds = self.kind.stem.carbon(self.dbh, tally.height) * self.share_standing
            timber.carbon[rows] = pounds * tally.density * TONNES_A_POUND

    @cached_property
    def products(self) -> list[Product]:
        return self.market.products_of(self.kind.species)

    @cached_property
    def dbh(self) -> Array:
        return np.maximum(self.tally.dbh, LEAST_DBH)

    @cached_property
    def is_fit_for(self) -> Array:
        return can_make(self.products, self.tally, self.calls)

    @cached_property
    def degraded(self) -> Array | None:
        """Return the share of each tree's solid wood that rust and poor form turn to pulp."""
        tally = self.tally
        if not (tally.galled.any() or tally.degrade.any()):
            return None
        loss = self.kind.rust_loss
        if loss and self.market.rust_loss is not None:
            loss = self.market.rust_loss
        return 1 - (1 - tally.galled * loss) * (1 - tally.degrade)

    @cached_property
    def top_heights(self) -> Array:
        """Return the height at which each stem tapers to each product's top."""
        tops = np.array([product.top for product in self.products])[:, None]
        return self.kind.stem.height_to(tops, self.dbh, self.tally.height)

    @cached_property
    def measured(self) -> tuple[Array, Array]:
        """Return which products lie within each merchantable height, and which ones end at it."""
        within, last_top = measured_piece(self.products, self.is_fit_for, self.tally)
        tops = np.array([product.top for product in self.products])[:, None]
        return within, within & (tops == last_top)

    @cached_property
    def ends(self) -> Array:
        """Return the height at which each product ends: its top, the cruiser's mark, or a break."""
        within, ends_at_mark = self.measured
        mark = np.minimum(self.tally.product_end, self.tally.height)
        ends = np.where(within, np.minimum(self.top_heights, mark), self.top_heights)
        ends = np.where(ends_at_mark, mark, ends)
        return np.fmin(ends, self.tally.broken_height)

    @cached_property
    def logs(self) -> Array:
        """Return the 16-foot logs below the end of each product, down to a half.

        Where the cruiser counted or measured them, that is taken as it stands.
        """
        tally = self.tally
        within, ends_at_mark = self.measured
        by_length = _whole_halves(tally.merch_height / _NOMINAL_LOG)
        tallied = np.where(np.isnan(tally.logs), by_length, tally.logs)
        logs = _whole_halves((self.ends - STUMP) / LOG_LENGTH)
        logs = np.where(within, np.minimum(logs, tallied), logs)
        is_whole = ~(tally.broken_height < tally.product_end)
        return np.where(ends_at_mark & is_whole, tallied, logs)

    @cached_property
    def share_standing(self) -> Array | float:
        """Return the share of each stem that no break has taken."""
        broken_height = self.tally.broken_height
        height = self.tally.height
        if not (broken_height < height).any():
            return 1.0
        stem = self.kind.stem
        lost = stem.share_to(height, height) - stem.share_to(np.fmin(broken_height, height), height)
        return 1 - lost

    def _makes(self) -> Array:
        """Tell which products each tree makes. One that is sold by the MBF needs half a log."""
        makes = self.is_fit_for.copy()
        for place, product in enumerate(self.products):
            if product.unit != BY_THE_TON:
                makes[place] &= self.logs[place] > 0
        return makes

    def _pounds_to_ends(self) -> Array:
        """Return a row of whole stems' green pounds, and then the pounds to each product's end."""
        tally = self.tally
        stem = self.kind.stem
        plantation = self.kind.plantation
        if plantation is None:
            whole = stem.green_weight(self.dbh, tally.height)
            to_ends = whole * stem.share_to(self.ends, tally.height)
            return np.vstack([whole * self.share_standing, to_ends])

        tops = [0, *(product.top for product in self.products)]
        pounds = np.array(plantation.weights(self.dbh, tally.height, tally.age, tops))
        if np.isnan(tally.product_end).all() and np.isnan(tally.broken_height).all():
            return pounds
        # These equations know only diameters, so the national ones say what a shorter piece holds.
        to_tops = stem.share_to(self.top_heights, tally.height)
        pounds[1:] *= np.where(to_tops > 0, stem.share_to(self.ends, tally.height) / to_tops, 1)
        pounds[0] *= self.share_standing
        return pounds

    def _board_feet(self, makes: Array) -> dict[str, Array]:
        """Return each tree's board feet in each scaled product, gross of defect."""
        rules = [self.market.rule_of(product) for product in self.products]
        if not any(rules):
            return {}
        form_class = np.nan_to_num(self.tally.form_class, nan=self.market.form_class)
        feet = {}
        taken = np.zeros(len(self.dbh))  # logs that better products have
        for place in reversed(range(len(self.products))):
            product = self.products[place]
            rule = rules[place]
            reached = np.maximum(self.logs[place] * makes[place], taken)
            if rule:
                rows = np.flatnonzero(reached > taken)
                volume = np.zeros(len(taken))
                volume[rows] = board_feet(rule, self.dbh[rows], reached[rows], form_class[rows])
                rows = rows[taken[rows] > 0]
                volume[rows] -= board_feet(rule, self.dbh[rows], taken[rows], form_class[rows])
                if self.degraded is not None and product.grade > Grade.PULP:
                    volume *= 1 - self.degraded
                feet[product.name] = volume
            taken = reached
        return feet


def _whole_halves(logs: Array) -> Array:
    return np.maximum(np.floor(2 * logs + 1e-6) / 2, 0)
