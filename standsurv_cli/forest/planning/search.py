"""The way to each stand's best regime. What is tried for one stand never depends on another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.batch import Batch
from standsurv_cli.forest.planning.branches import Branches, GrownBranches
from standsurv_cli.forest.planning.choices import Choices

_RIVALS = 32  # So many of a stand's best branches have their cutting ages refined.
_TABLE_RIVALS = 16  # With a coarse stand table, so many are instead tried in every year.
_SPACING = 5  # The first clearcuts that are tried in such a stand are so many years apart.
_DELAY = 3  # One more thinning usually puts off the best clearcut by so many years.
_USUAL_SHORTFALL = 100  # A branch is about this much money from the best. It scales a sorting key.


def best_regimes(batch: Batch) -> Choices:
    """Return the best regime of each stand. Its `cut_age` is NaN where none is possible.

    Every way to thin is tried, since the rules may allow the best in only one year. Branches with
    the most thinnings are many, so each is cut at a likely age, and only the best of them are
    moved to their own best ages.
    """
    branches = Branches.trunk(batch)
    levels: list[BestCuts] = []
    while branches.depth < batch.most_depth:
        is_trunk = branches.depth == 0
        first = np.minimum(batch.first_sale, branches.first_cut) if is_trunk else branches.first_cut
        wanted = branches.years_between(first, branches.last_cut) | branches.may_thin()
        branch, year_index = np.nonzero(wanted)
        visits = branches.visit(branch, year_index, every_year=is_trunk)
        levels.append(BestCuts(branches))
        levels[-1].record(visits)
        branches = branches.thinned(visits)

    assert branches.thinnings is not None
    last_level = BestCuts(branches)
    if batch.has_coarse_tables:
        last_level.try_spaced_years()
    else:
        last_level.try_likely_years(levels[-1].year_index[branches.thinnings.parent] + _DELAY)
    return _best_of(batch, [*levels, last_level])


class BestCuts:
    """The best clearcut yet found for each of some branches.

    Attributes:
        value: The value of each branch's best regime, or minus infinity while it has none.
        year_index: The year of that regime's clearcut.
    """

    def __init__(self, branches: Branches) -> None:
        self.branches = branches
        self.value = np.full(len(branches), -np.inf)
        self.year_index = np.zeros(len(branches), np.int64)
        self._tried = np.zeros((len(branches), branches.batch.width), bool)

    def record(self, visits: GrownBranches) -> None:
        """Keep each clearcut that beats its branch's best. Of equals, the first is kept."""
        self._tried[visits.branch, visits.year_index] = True
        gains = np.flatnonzero(visits.may_cut & (visits.value > self.value[visits.branch]))
        np.maximum.at(self.value, visits.branch[gains], visits.value[gains])
        best = gains[visits.value[gains] == self.value[visits.branch[gains]]][::-1]
        self.year_index[visits.branch[best]] = visits.year_index[best]

    def try_cuts(self, branch: Array, year_index: Array) -> None:
        """Try a clearcut of each branch in its year, unless that has been tried."""
        new = ~self._tried[branch, year_index]
        if new.any():
            self.record(self.branches.visit(branch[new], year_index[new]))

    def try_every_year(self, branch: Array) -> None:
        """Try every allowed clearcut of these branches."""
        branch = np.sort(branch)
        position, year_index = np.nonzero(self.branches.may_cut()[branch])
        self.try_cuts(branch[position], year_index)

    def try_likely_years(self, guess: Array) -> None:
        """Cut each branch near its `guess` and near its stand's best year. Then refine the best."""
        branches = self.branches
        branch = np.flatnonzero(branches.first_cut <= branches.last_cut)

        def nearest_allowed(year_index: Array) -> Array:
            return np.clip(year_index, branches.first_cut, branches.last_cut)[branch]

        first_guess = nearest_allowed(guess)
        self.try_cuts(branch, first_guess)

        self.climb(self.leaders(1))
        second_guess = nearest_allowed(self._leading_years())
        differs = np.abs(second_guess - first_guess) > 1
        self.try_cuts(branch[differs], second_guess[differs])

        self.climb(self.leaders(_RIVALS))

    def try_spaced_years(self) -> None:
        """Cut each branch every few years and in its stand's best year. Then refine the best.

        This suits a coarse stand table, whose value peaks as each class reaches a better product.
        """
        branches = self.branches
        may_cut = branches.may_cut()
        years_early = branches.last_cut[:, None] - np.arange(branches.batch.width)
        self.try_cuts(*np.nonzero(may_cut & (years_early % _SPACING == 0)))
        self.try_every_year(self.leaders(_TABLE_RIVALS // 4))

        branch = np.flatnonzero(may_cut.any(axis=1))
        leading_years = np.clip(self._leading_years(), branches.first_cut, branches.last_cut)
        self.try_cuts(branch, leading_years[branch])
        self.try_every_year(self.leaders(_TABLE_RIVALS))

    def _leading_years(self) -> Array:
        """Return for each branch the year of the best clearcut that its stand has so far."""
        stand = self.branches.stand
        leaders = self.leaders(1)
        years = np.zeros(len(self.branches.batch), np.int64)
        years[stand[leaders]] = self.year_index[leaders]
        return years[stand]

    def climb(self, branch: Array) -> None:
        """Move each branch's clearcut by a year or two at a time, for as long as that gains."""
        first_cut = self.branches.first_cut
        last_cut = self.branches.last_cut
        steps = np.array([-1, 1])
        while len(branch):
            before = self.year_index[branch]
            nearby = before[:, None] + steps
            allowed = (nearby >= first_cut[branch, None]) & (nearby <= last_cut[branch, None])
            position, step = np.nonzero(allowed)
            self.try_cuts(branch[position], nearby[position, step])
            branch = branch[self.year_index[branch] != before]
            steps = np.array([-2, -1, 1, 2])

    def leaders(self, count: int) -> Array:
        """Return the positions of each stand's `count` best branches, from its best down."""
        stand = self.branches.stand
        highest = np.full(len(self.branches.batch), -np.inf)
        np.maximum.at(highest, stand, self.value)
        shortfall = highest[stand] - self.value
        if count == 1:
            order = np.flatnonzero(shortfall == 0)
        else:
            # One key sorts much faster than two. Its whole part is the stand.
            order = np.flatnonzero(np.isfinite(shortfall))
            key = stand[order] + shortfall[order] / (shortfall[order] + _USUAL_SHORTFALL)
            order = order[np.argsort(key)]
        rank = np.arange(len(order)) - np.searchsorted(stand[order], stand[order])
        return order[rank < count]


def _best_of(batch: Batch, levels: Sequence[BestCuts]) -> Choices:
    """Return each stand's best regime over all levels. Of equals, it has the fewest thinnings."""
    best_value = np.full(len(batch), -np.inf)
    regimes = Choices.open(len(batch), batch.choices.room)
    for level in levels:
        branch = level.leaders(1)
        branch = branch[level.value[branch] > best_value[level.branches.stand[branch]]]
        stand = level.branches.stand[branch]
        best_value[stand] = level.value[branch]
        regimes = regimes.with_rows(stand, level.branches.regimes(branch, level.year_index[branch]))
    return regimes
