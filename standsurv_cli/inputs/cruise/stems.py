"""The live trees of a sample as the timber equations take them: sized, in US units, by stand."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array, Labels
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
from standsurv_cli.inputs.fields.vocabulary import REGIONS, grade_called, meaning
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor, squeezed, tree_basal_area
from standsurv_cli.wording import listing, shortened

STEM_GALL = 2  # among the rust classes
_USUAL_DENSITY = 200.0  # trees an acre, for a full tally, which tells none
_BATCH = 50_000  # trees that one thread works on


@dataclass(frozen=True)
class Stems:
    """The live trees that have a size of their own, sorted into stands of one species.

    Attributes:
        sample: The whole tree list.
        rows: The row of each tree in that list.
        trees: Their sizes in US units. Their density is for an acre of the tree's own plot.
        place: For each visit to a plot, the land whose trees share a height curve. A stand here is
            one species at one place.
        first: The first row of each stand.
        systems: Each stand's position in `GROWTH_SYSTEMS`, or -1 if it is none of the three pines.
        region: Each stand's region.
        age: Each stand's age in years, or NaN.
    """

    sample: Sample
    rows: Array
    trees: Trees
    place: Array
    first: Array
    systems: Array
    region: Labels
    age: Array

    @classmethod
    def of(cls, sample: Sample, wanted: Array, apart: Array | None = None) -> Stems:
        """Gather the `wanted` rows. Visits with different codes in `apart` share no stand."""
        listed = sample.trees
        visits = sample.visits
        columns = listed.gathered.columns
        system = listed.gathered.intake.system
        is_measured = wanted & (sample.weight > 0)
        for loan in sample.loans:
            is_measured[loan.borrowers] = False
        rows = np.flatnonzero(is_measured)

        place = _places(sample) if apart is None else group_codes(_places(sample), apart).codes
        stand, first = group_codes(place[visits.of_row[rows]], sample.species.codes[rows])
        first = rows[first]
        place_of_stand = place[visits.of_row[first]]
        regions = _regions(sample, place)[place_of_stand]
        ages = mean_known(visits.age, place)[place_of_stand]
        if listed.who.cored:
            of_species = mean_known(listed.who.age[rows], stand)
            ages = np.where(np.isnan(of_species), ages, of_species)
        stands = {"species": species_for_equations(sample)[first], "region": regions, "age": ages}
        systems = system_codes(Plots(stands, "us"))

        density = sample.weight[rows]
        dbh = np.sqrt(sample.area[rows] / density / tree_basal_area(system))
        trees = Trees.of(
            tree_kinds(systems, regions),
            stand,
            np.round(dbh * factor("diameter", system, "us"), 9),
            density * factor("density", system, "us"),
            call=_calls(columns["product"])[rows] if "product" in columns else UNCAPPED,
        )
        height = measured_heights(listed, rows, trees, sample.choices.all_species)
        return cls(sample, rows, trees.having(height=height), place, first, systems, regions, ages)

    def having(self, **values: Array) -> Stems:
        """Return the same stems, with these attributes of their trees replaced."""
        return replace(self, trees=self.trees.having(**values))

    def of_stands(self, values: Array) -> Array:
        """Return each stand's mean of the values that are known of its visits."""
        return mean_known(values, self.place)[self.place[self.sample.visits.of_row[self.first]]]

    def with_heights(self, dominant: Array | None = None) -> Stems:
        """Fill in the pines' heights from each stand's measured ones, or its `dominant` height."""
        if dominant is None and np.isnan(self.trees.height).all():
            return self
        trees = self.per_acre()
        height = np.empty(len(self.rows))
        given = np.full(len(trees), np.nan) if dominant is None else dominant

        def fill(batch: StemBatch) -> None:
            with np.errstate(all="ignore"):
                filled = with_heights(batch.of(trees), self.age[batch.stands], given[batch.stands])
            height[batch.entries] = filled.height

        list(self.sample.trees.gathered.intake.mapper(fill, batches(trees)))
        return self.having(height=height)

    def per_acre(self) -> Trees:
        """Return the trees on an acre of their whole stand, as the West Gulf's heights need."""
        sample = self.sample
        trees = self.trees
        if not any(equations.needs_age for equations, _ in trees.by_kind()):
            return trees
        place = self.place[sample.visits.of_row]
        stand = place * len(sample.species.names) + sample.species.codes
        plots = np.bincount(self.place, sample.visits.seen)[place[self.first]]
        density = np.bincount(stand, sample.weight * sample.counted)[stand[self.first]] / plots
        density *= factor("density", sample.trees.gathered.intake.system, "us")
        if sample.choices.full_tally:
            density = np.full(len(density), _USUAL_DENSITY)
        scale = density / trees.total(trees.density)
        return trees.having(density=trees.density * scale[trees.stand])

    def with_rust(self, group: Array) -> Stems:
        """Mark the galled trees. One that was not assessed has the share of its `group`."""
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
        sample = self.sample
        trees = self.trees
        columns = sample.trees.gathered.columns
        if "infected_pct" in columns:
            percent = self.of_stands(mean_known(columns["infected_pct"], sample.visits.of_row))
            return self.having(galled=np.nan_to_num(percent / 100)[trees.stand])
        stems = self.with_rust(trees.stand)
        if not sample.loans or "rust" not in columns:
            return stems
        stand = group_codes(self.place[sample.visits.of_row], sample.species.codes).codes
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
    """Return a code for each visit's stand or, if none is named, for its age and site."""
    stands = sample.stands
    visits = sample.visits
    columns = sample.trees.gathered.columns
    if stands.named or sample.trees.who.cored:
        return stands.cruise
    site = [visits.first_known(columns["site_index"])] if "site_index" in columns else []
    return group_codes(stands.cruise, *map(known, [visits.age, *site])).codes


def species_for_equations(sample: Sample) -> Labels:
    """Return each row's species, with a blank, which means loblolly, only if all are blank."""
    species = sample.species
    if not any(species.present()):
        return species
    return species.renamed([name or "unknown" for name in species.names])


def _regions(sample: Sample, place: Array) -> Labels:
    """Return the region of each place."""
    columns = sample.trees.gathered.columns
    count = place.max() + 1
    if "region" not in columns:
        return Labels.repeat("", count)
    given = first_label(columns["region"], place[sample.visits.of_row], count)
    return given.renamed([meaning(name, REGIONS) for name in given.names])


class StemBatch(NamedTuple):
    """A few whole stands, for one thread to work on."""

    stands: slice
    entries: Array

    def of(self, trees: Trees) -> Trees:
        """Return the batch's trees, with its stands numbered from 0."""
        part = trees.entries(self.entries)
        return part.having(kinds=trees.kinds[self.stands], stand=part.stand - self.stands.start)


def batches(trees: Trees) -> list[StemBatch]:
    """Part the stands into batches of about the same number of trees."""
    order = np.argsort(trees.stand, kind="stable")
    ends = np.append(0, np.cumsum(trees.counts))
    cuts = np.unique([0, *trees.stand[order[_BATCH::_BATCH]], len(trees)])
    return [
        StemBatch(slice(low, high), order[ends[low] : ends[high]]) for low, high in pairwise(cuts)
    ]
