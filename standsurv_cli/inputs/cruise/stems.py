"""The live trees of a sample as the timber equations take them: sized, in US units, by stand."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.forest.cruise.totals import CountedTrees
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.systems import system_codes
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.heights import with_heights
from standsurv_cli.forest.timber.trees import UNCAPPED, Trees, tree_kinds
from standsurv_cli.groups import first_label, known, mean_known
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.measured_heights import measured_heights
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.fields.vocabulary import PINES, REGIONS, grade_called, meaning
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands import stand_tables
from standsurv_cli.tables import concatenate, group_codes
from standsurv_cli.units import factor, squeezed, tree_basal_area
from standsurv_cli.wording import listing, shortened

STEM_GALL = 2  # among the rust classes
_USUAL_DENSITY = 200.0  # trees an acre, for a full tally, which tells none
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
        for loan in sample.loans:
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
            call=_calls(columns["product"])[rows] if "product" in columns else UNCAPPED,
        )
        height = measured_heights(listed, rows, trees, sample.choices.all_species)
        trees = trees.having(height=height)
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
        if sample.choices.full_tally:
            density = np.full(len(density), _USUAL_DENSITY)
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

    def with_stands_rust(self) -> Stems:
        """Give each tree its own rust, or else the share of stem galls in its stand.

        That share may be given as a percent. Trees that were assessed but not measured tell of it.
        """
        sample, trees = self.sample, self.trees
        columns = sample.trees.gathered.columns
        if "infected_pct" in columns:
            percent = self.of_stands(mean_known(columns["infected_pct"], sample.visits.of_row))
            return self.having(galled=np.nan_to_num(percent / 100)[trees.stand])
        stems = self.with_rust(trees.stand)
        if not sample.loans or "rust" not in columns:
            return stems
        stand = group_codes(self.place[sample.visits.of_row], sample.species.codes)[0]
        galled = np.where(np.isnan(columns["rust"]), np.nan, columns["rust"] == STEM_GALL)
        share = mean_known(galled, stand, np.nan_to_num(sample.weight))[stand[self.first]]
        of_measured = moving.galled_share(stems.trees)
        return stems.having(galled=moving.with_rust(stems.trees, of_measured, share).galled)

    def note(self, code: str, entries: Array, remark: str) -> None:
        """Raise a Check about the input on the rows of these entries, if there are any."""
        gathered = self.sample.trees.gathered
        rows = np.zeros(len(gathered), bool)
        rows[self.rows[entries]] = True
        gathered.note(code, rows, remark)

    def scale(self, cruise: Cruise) -> Array:
        """Return what turns each entry, on an acre of its plot, into its part of its group."""
        return cruise.weight[self.rows] / self.sample.weight[self.rows]

    def counted_trees(self, cruise: Cruise) -> list[CountedTrees]:
        """Return the trees that were only counted, with the entries that stand in for them."""
        counted = []
        for loan in self.sample.loans:
            pool = loan.pool[self.rows]
            lent = np.bincount(pool, self.sample.area[self.rows], loan.pool.max() + 1)
            rows = loan.borrowers
            rows = rows[(lent[loan.pool[rows]] > 0) & (cruise.weight[rows] > 0)]
            if len(rows):
                share = cruise.area[rows] / lent[loan.pool[rows]]
                counted.append(CountedTrees(rows, cruise.group[rows], loan.pool[rows], share, pool))
        return counted


def _calls(words: Labels) -> Array:
    """Return the calls as a stand table holds them, in which nothing is better than sawtimber."""
    grades = [grade_called(word) for word in words.names]
    calls = [UNCAPPED if grade is None else min(grade, UNCAPPED) for grade in grades]
    return np.array(calls, np.int8)[words.codes]


def check_calls(stems: Stems, entries: Array, products: Collection[str] = ()) -> None:
    """Point out those of these entries whose call is no class, nor one of the user's `products`."""
    columns = stems.sample.trees.gathered.columns
    if "product" not in columns:
        return
    words = columns["product"][stems.rows]
    known = {"", *map(squeezed, products)}
    unread = [w for w in words.names if squeezed(w) not in known and grade_called(w) is None]
    entries = entries & words.among(*unread)
    if entries.any():
        named = listing(map(shortened, words[entries].present()), "or", most=8)
        said = f"product {named} is not saw, chip-n-saw, pulp, pole or cull, so it caps nothing"
        stems.note("bad_cell", entries, said)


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
    check_calls(stems, stems.trees.kinds[stems.trees.stand] >= 0)
    stems = stems.with_rust(group)
    trees, kinds = stems.trees, np.zeros(groups, np.int8)
    own = trees.having(kinds=kinds, stand=group, density=trees.density * stems.scale(cruise))
    parts = [_lent(trees, counted) for counted in stems.counted_trees(cruise)]
    if parts:
        own = Trees.gathered(kinds, [(np.arange(groups), own), *parts])
    del stems, trees  # the peak of memory comes next
    return _cells(own, sample.trees.gathered.intake)


def _lent(trees: Trees, counted: CountedTrees) -> tuple[Array, Trees]:
    """Return the groups that have counted trees, and for each the trees that stand in for them."""
    group, pool, share = counted.pooled()
    pools = np.zeros(counted.measured_pool.max() + 1, np.int8)
    lenders = trees.having(kinds=pools, stand=counted.measured_pool)
    lenders = lenders.entries(np.isin(counted.measured_pool, pool))
    lent = stand_tables.tabulated(lenders).take(pool)
    return group, lent.having(density=lent.density * share[lent.stand])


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
