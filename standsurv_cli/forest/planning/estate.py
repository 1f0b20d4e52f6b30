"""What is to be planned: the stands in the year of the plan, with their money and records."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.planning.choices import Choices
from standsurv_cli.forest.products import Prices
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.regimes import Regime
from standsurv_cli.forest.stands import Stands
from standsurv_cli.groups import rows_of_owners

# Southern Regional Extension Forestry calls a new plantation with fewer trees an acre a failure.
LEAST_STOCKING = 300
YOUNG_AGE = 10


@dataclass(frozen=True)
class NextCrops(Records):
    """What is planted on each row's land once it is bare.

    Attributes:
        kind: A code that rows share if their next crops are the same in every way.
        trees: The trees an acre once it is established, where no seedlings are given.
        galled_at_five: The share of its trees that will have a stem gall at age 5, or NaN if it
            is never to have rust.
        land: The bare land, with the species, the site and the equations of that crop.
    """

    kind: Array
    trees: Array
    galled_at_five: Array
    land: Stands


@dataclass(frozen=True)
class Estate:
    """Stands in the year of the plan, with a row for each species of each.

    The species of a stand are cut together. Their rows follow one another, those with trees first.
    All amounts are for an acre of the whole stand.

    Attributes:
        stand: A code for the row's stand, which rises from 0.
        share: The share of the stand's land that the row holds.
        now: The trees as they stand. A row with none is bare land.
        no_harvest: Whether the stand is never to be cut.
        past_thinnings: How many dated thinnings its present crop has had.
        years_since_thinning: The years since the last of those, or NaN.
        choices: What is fixed, by age, for the present crop.
        arranged: The events that are arranged for each row, in order. Here the `age` of an event
            is the number of whole years from now.
        prices: What the row's wood fetches.
        finance: Its costs and its risk.
        next_crops: What is planted when its land is bare.
    """

    stand: Array
    share: Array
    now: Stands
    no_harvest: Array
    past_thinnings: Array
    years_since_thinning: Array
    choices: Choices
    arranged: Regime
    prices: Prices
    finance: Finance
    next_crops: NextCrops

    def __len__(self) -> int:
        return len(self.stand)

    @property
    def first_rows(self) -> Array:
        """Return the position of each stand's first row."""
        return np.flatnonzero(np.diff(self.stand, prepend=-1))

    @property
    def is_understocked(self) -> Array:
        """Return whether each row's stand is young, and has too few trees free of stem galls."""
        now = self.now
        sound_trees = now.whole_density * now.ground * (1 - np.nan_to_num(now.galled))
        too_few = np.bincount(self.stand, sound_trees)[self.stand] < LEAST_STOCKING
        oldest = np.zeros(len(self))
        np.maximum.at(oldest, self.stand, now.age)
        return too_few & (oldest[self.stand] < YOUNG_AGE) & (now.density > 0) & ~self.no_harvest

    def take(self, rows: Array) -> Estate:
        """Return whole stands, by the positions of their rows. A stand may come more than once."""
        starts_stand = np.isin(rows, self.first_rows)
        return Estate(
            stand=np.cumsum(starts_stand) - 1,
            share=self.share[rows],
            now=self.now.take(rows),
            no_harvest=self.no_harvest[rows],
            past_thinnings=self.past_thinnings[rows],
            years_since_thinning=self.years_since_thinning[rows],
            choices=self.choices.take(rows),
            arranged=self.arranged.of_stands(rows),
            prices=self.prices.take(rows),
            finance=self.finance.take(rows),
            next_crops=self.next_crops.take(rows),
        )

    def rows_of(self, stands: Array) -> Array:
        """Return the positions of the rows of these stands, in their order."""
        return rows_of_owners(self.stand, stands)[0]
