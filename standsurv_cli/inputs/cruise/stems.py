"""The live trees of a sample as the timber equations take them: sized, in US units, by stand."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.systems import system_codes
from standsurv_cli.forest.timber.heights import with_heights
from standsurv_cli.forest.timber.trees import UNCAPPED, Trees, tree_kinds
from standsurv_cli.groups import first_label, known, mean_known
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.measured_heights import measured_heights
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.fields.vocabulary import PINES, REGIONS, meaning
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands import stand_tables
from standsurv_cli.tables import concatenate, group_codes
from standsurv_cli.units import factor, tree_basal_area

STEM_GALL = 2  # among the rust classes
_PIECE = 50_000  # trees that one thread works on


@dataclass(frozen=True)
class Stems:
    """An entry for each tree that has a size of its own. A stand of `trees` is of one species.

    Their density is per acre of the tree's own plot.
    """

    sample: Sample
    rows: Array  # of each entry
    trees: Trees
    place: Array  # for each visit to a plot; a stand is a species at one place
    first: Array  # row of each stand
    systems: Array  # their places in `GROWTH_SYSTEMS`, or -1
    region: Labels
    age: Array

    @classmethod
    def of(cls, sample: Sample, wanted: Array, apart: Array | None = None) -> Stems:
        """Of the `wanted` rows. Visits with different codes in `apart` share no stand."""
        listed, visits = sample.trees, sample.visits
        columns, system = listed.gathered.columns, listed.gathered.intake.system
        own = wanted & (sample.weight > 0)
        for loan in sample.loans[:2]:
            own[loan.borrowers] = False
        rows = np.flatnonzero(own)
        visit, weight = visits.of_row[rows], sample.weight[rows]

        place = _places(sample) if apart is None else group_codes(_places(sample), apart)[0]
        stand, first = group_codes(place[visit], sample.species.codes[rows])
        first = rows[first]
        regions = _regions(sample, place)[place[visits.of_row[first]]]
        ages = mean_known(visits.age, place)[place[visits.of_row[first]]]
        if listed.who.cored:
            of_species = mean_known(listed.who.age[rows], stand)
            ages = np.where(np.isnan(of_species), ages, of_species)
        stands = {"species": _species(sample)[first], "region": regions, "age": ages}
        systems = system_codes(Plots(stands, "us"))

        dbh = np.sqrt(sample.area[rows] / weight / tree_basal_area(system))
        trees = Trees.of(
            tree_kinds(systems, regions),
            stand,
            np.round(dbh * factor("diameter", system, "us"), 9),
            weight * factor("density", system, "us"),
            call=columns["call"][rows] if "call" in columns else UNCAPPED,
        )
        trees = trees.having(height=measured_heights(listed, rows, trees))
        return cls(sample, rows, trees, place, first, systems, regions, ages)

    def having(self, **values: Array) -> Stems:
        return replace(self, trees=self.trees.having(**values))

    def of_stands(self, values: Array) -> Array:
        """For each stand, the mean of what is known of its visits."""
        return mean_known(values, self.place)[self.place[self.sample.visits.of_row[self.first]]]

    def with_heights(self, dominant: Array | None = None) -> Stems:
        """Missing heights from the stand's measured trees, or else from its `dominant` height."""
        if dominant is None and np.isnan(self.trees.height).all():
            return self
        trees, height = self.per_acre(), np.empty(len(self.rows))
        given = np.full(len(trees), np.nan) if dominant is None else dominant

        def fill(piece: _Piece) -> None:
            with np.errstate(all="ignore"):
                own = with_heights(piece.of(trees), self.age[piece.stands], given[piece.stands])
            height[piece.entries] = own.height

        list(self.sample.trees.gathered.intake.mapper(fill, _pieces(trees)))
        return self.having(height=height)

    def per_acre(self) -> Trees:
        """Per acre of their whole stand, since the West Gulf's heights depend on its density."""
        sample, trees = self.sample, self.trees
        if not any(equations.needs_age for equations, _ in trees.by_kind()):
            return trees
        visits, species = sample.visits, sample.species
        kind = self.place[visits.of_row] * len(species.names) + species.codes
        plots = np.bincount(self.place, visits.seen)[self.place[visits.of_row[self.first]]]
        density = np.bincount(kind, sample.weight * sample.counted)[kind[self.first]] / plots
        density *= factor("density", sample.trees.gathered.intake.system, "us")
        scale = density / trees.total(trees.density)
        return trees.having(density=trees.density * scale[trees.stand])

    def with_rust(self, group: Array) -> Stems:
        """A tree that was not assessed has the share of stem galls of its entry's `group`."""
        columns = self.sample.trees.gathered.columns
        if "rust" in columns:
            said = columns["rust"][self.rows]
            galled = np.where(np.isnan(said), np.nan, said == STEM_GALL)
        elif "galled" in columns:
            said = columns["galled"][self.rows]
            galled = np.where(said < 0, np.nan, said)
        else:
            return self
        share = np.nan_to_num(mean_known(galled, group, self.trees.density))[group]
        galled = np.where(np.isnan(galled), share, galled)
        return self.having(galled=galled)

    def scale(self, cruise: Cruise) -> Array:
        """From each entry to its part of a row of the result.

        That includes the trees of its plot and kind that were only counted.
        """
        sample = self.sample
        scale = cruise.weight[self.rows] / sample.weight[self.rows]
        if not sample.loans:
            return scale
        loan = sample.loans[0]
        borrowed = np.bincount(
            loan.pool[loan.borrowers], sample.area[loan.borrowers], loan.pool.max() + 1
        )
        pool = loan.pool[self.rows]
        return scale * (1 + np.nan_to_num(borrowed[pool] / self._lent(pool)[pool]))

    def count_plots(self, cruise: Cruise) -> CountPlots | None:
        """The trees that take their sizes from other plots of their stand, if there are any."""
        sample = self.sample
        if len(sample.loans) < 2:
            return None
        loan = sample.loans[1]
        pool = loan.pool[self.rows]
        rows = loan.borrowers[np.isin(loan.pool[loan.borrowers], pool)]
        rows = rows[sample.weight[rows] > 0]
        if not len(rows):
            return None
        pair, first = group_codes(cruise.group[rows], loan.pool[rows])
        lender, lent = loan.pool[rows[first]], self._lent(pool)
        share = np.bincount(pair, cruise.area[rows]) / lent[lender]
        return CountPlots(rows, loan.pool, cruise.group[rows[first]], lender, share)

    def _lent(self, pool: Array) -> Array:
        return np.bincount(pool, self.sample.area[self.rows])


@dataclass(frozen=True)
class CountPlots:
    """Each `group` of the result holds a `share` of the measured trees of a pool, its `lender`."""

    rows: Array  # of the trees that were only counted
    pool: Array  # of every row
    group: Array
    lender: Array
    share: Array


def _places(sample: Sample) -> Array:
    """The visits whose trees have one height curve: a stand's, or those of one age and site."""
    stands, visits, columns = sample.stands, sample.visits, sample.trees.gathered.columns
    if stands.named or sample.trees.who.cored:
        return stands.cruise
    site = [visits.first_known(columns["site_index"])] if "site_index" in columns else []
    return group_codes(stands.cruise, *map(known, [visits.age, *site]))[0]


def _species(sample: Sample) -> Labels:
    """A blank is loblolly to the equations, which is right only where no tree has a species."""
    species = sample.species
    if not any(species.present()):
        return species
    return species.renamed([name or "unknown" for name in species.names])


def _regions(sample: Sample, place: Array) -> Labels:
    columns, count = sample.trees.gathered.columns, place.max() + 1
    if "region" not in columns:
        return Labels.repeat("", count)
    given = first_label(columns["region"], place[sample.visits.of_row], count)
    return given.renamed([meaning(name, REGIONS) for name in given.names])


def stand_table(cruise: Cruise) -> Arrow | None:
    """For each group, its pines by size. None if no group has any."""
    sample, groups = cruise.sample, len(cruise.first)
    whole = ~np.isnan(cruise.total(np.where(cruise.counted, cruise.area, 0)))
    pines = _species(sample).among(*PINES, "") & cruise.counted & whole[cruise.group]
    if not sample.has("dbh") or not (pines & cruise.live).any():
        return None
    stems = Stems.of(sample, pines).with_heights()
    group = cruise.group[stems.rows]
    stems = stems.with_rust(group)
    trees, kinds = stems.trees, np.zeros(groups, np.int8)
    own = trees.having(kinds=kinds, stand=group, density=trees.density * stems.scale(cruise))
    if counted := stems.count_plots(cruise):
        pools = np.zeros(counted.pool.max() + 1, np.int8)
        lenders = trees.having(kinds=pools, stand=counted.pool[stems.rows])
        lent = stand_tables.tabulated(lenders).take(counted.lender)
        lent = lent.having(density=lent.density * counted.share[lent.stand])
        own = Trees.gathered(kinds, [(np.arange(groups), own), (counted.group, lent)])
    del stems, trees  # the peak of memory comes next
    return _cells(own, sample.trees.gathered.intake)


def _cells(trees: Trees, intake: Intake) -> Arrow:
    def written(piece: _Piece) -> Arrow:
        return stand_tables.as_cells(stand_tables.tabulated(piece.of(trees)), intake.system)

    return concatenate(list(intake.mapper(written, _pieces(trees))))


class _Piece(NamedTuple):
    """A few whole stands, for one thread to work on."""

    stands: slice
    entries: Array

    def of(self, trees: Trees) -> Trees:
        own = trees.entries(self.entries)
        return own.having(kinds=trees.kinds[self.stands], stand=own.stand - self.stands.start)


def _pieces(trees: Trees) -> list[_Piece]:
    order = np.argsort(trees.stand, kind="stable")
    ends = np.append(0, np.cumsum(trees.counts))
    cuts = np.unique([0, *trees.stand[order[_PIECE::_PIECE]], len(trees)])
    return [_Piece(slice(low, high), order[ends[low] : ends[high]]) for low, high in pairwise(cuts)]
