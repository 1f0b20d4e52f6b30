"""The trees of a list, each expanded to an acre of its own plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import sole_species
from standsurv_cli.inputs.cruise.sample import sizes
from standsurv_cli.inputs.cruise.sample.areas import Areas
from standsurv_cli.inputs.cruise.sample.checks import checked_design
from standsurv_cli.inputs.cruise.sample.facts import with_agreed_facts
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits, StandsOfPlots
from standsurv_cli.inputs.cruise.sample.stray_names import check_stray_names
from standsurv_cli.inputs.fields.vocabulary import SPECIES, meaning
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.inventory.trees import ABSENT, ALIVE
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor, tree_basal_area, unit_of
from standsurv_cli.wording import listing, plural, shortened, stated


@dataclass(frozen=True)
class SampleChoices:
    """What the user said of the sample."""

    crop: str | None
    min_dbh: float | None  # in the input's units
    expansion_of: str | None
    area_of: str | None
    pooled: bool  # plots are put together, so they can be of one stand though none is named
    one_stand: bool  # they are, if none is named
    all_species: bool = False  # every species is to be weighed, and not only the three pines
    full_tally: bool = False  # every tree is listed, so a weight is a number of trees


@dataclass(frozen=True)
class Sample:
    """Each array has a value for each row."""

    trees: TreeList
    visits: PlotVisits
    stands: StandsOfPlots
    choices: SampleChoices
    species: Labels  # as it is written
    counted: Array  # planted, of the crop, and large enough
    section: Array  # blank for a tree that was not measured
    weight: Array  # trees an acre of its plot; 0 unless it is live, good and large enough
    area: Array  # their basal area
    loans: Sequence[sizes.Loan]  # the measured trees that stand in for those only counted
    at_one_time: bool = False  # the visits that are `seen` are one cruise of each stand

    @classmethod
    def of(cls, trees: TreeList, choices: SampleChoices) -> Sample:
        """Settles the rejects, and stops the run if the design is absurd."""
        trees = with_agreed_facts(trees, choices.pooled)
        species = _species(trees)
        visits = PlotVisits.of(trees)
        stands = StandsOfPlots.of(trees, visits)
        section = sizes.sections(trees)
        check_stray_names(trees, visits, stands)
        live = (trees.state == ALIVE) & trees.gathered.good
        scale: Array | float = 1.0
        if not choices.full_tally:
            scale = checked_design(trees, visits, stands, section, choices.expansion_of)
        small = _too_small(trees, section, choices.min_dbh)
        counted = trees.gathered.columns.get("planted", np.ones(len(species), bool))

        pools = []
        if (live & np.isnan(section)).any():
            kind = group_codes(species.codes, counted.astype(np.int8)).codes
            pools = _pools(trees, stands, kind, choices.pooled)
        whole = sizes.sized(trees["weight"] * scale, trees["baf"], section, live & ~small, pools)
        weight, area = _settled(trees, whole)
        if choices.crop is not None:
            name = meaning(choices.crop, SPECIES)
            counted = counted & _is_crop(trees, species, name)
            species = Labels.repeat(name, len(species))
        of_trees = (species, counted & ~small, section, weight, area, whole.loans)
        return cls(trees, PlotVisits.of(trees), stands, choices, *of_trees)

    def has(self, key: str) -> bool:
        return any(key in layout for layout in self.trees.gathered.intake.layouts)

    @property
    def chosen(self) -> Array:
        """Return the rows that --where keeps. The others still lend their heights and sizes."""
        return self.trees.gathered.columns.get("chosen", np.broadcast_to(True, len(self.weight)))

    @cached_property
    def areas(self) -> Areas:
        choices = self.choices
        return Areas.of(
            self.trees,
            self.visits,
            self.stands,
            area_of=choices.area_of,
            one_stand=choices.one_stand,
            at_one_time=self.at_one_time,
        )


def _species(trees: TreeList) -> Labels:
    """A blank takes its tree's species at other visits, or the only one of its plot or its file."""
    who = trees.who
    species = trees["species"]
    species = Labels(species.codes, (*species.names, "")).renamed([*species.names, ""])
    absent = trees.state == ABSENT
    species = Labels(np.where(absent, species.names.index(""), species.codes), species.names)
    if not species.among("").any():
        return species
    alone = len(species) + np.arange(len(species))
    species = sole_species(sole_species(species, np.where(who.tree < 0, alone, who.tree)), who.plot)
    named = [name for name in species.present() if name]
    only = (
        np.where(absent, species.names.index(named[0]), species.codes)
        if len(named) == 1
        else species.codes
    )
    return Labels(only, species.names)


def _too_small(trees: TreeList, section: Array, least: float | None) -> Array:
    if least is None:
        return np.zeros(len(section), bool)
    intake = trees.gathered.intake
    given = intake.layouts[0].system
    limit = tree_basal_area(intake.system) * (least * factor("diameter", given, intake.system)) ** 2
    small = section < limit * (1 - 1e-9)
    count = trees["count"][small & (trees.state == ALIVE) & trees.gathered.good]
    left_out = plural(int(np.where(count % 1 == 0, count, 1).sum()), "live tree")
    intake.say(stated(f"left out {left_out} under {least:g} {unit_of('diameter', given).label}"))
    return small


def _pools(trees: TreeList, stands: StandsOfPlots, kind: Array, pooled: bool) -> list[sizes.Pools]:
    """Return where a tree that was not measured gets its size, from the best place to the worst.

    That is the trees of its `kind` on its plot, or else in its stand. Those of its sample group
    in the whole stand come first, as in FScruiser, and then those with the same call or mark.
    """
    columns = trees.gathered.columns
    visit = trees.who.visit
    stand = stands.cruise[visit]
    by_prism = not np.isnan(trees["baf"]).all()
    places = [visit, stand] if stands.named or pooled or by_prism else [visit]
    is_counted = ~(trees["section"] > 0)

    def alike(labels: Labels) -> Array:
        """A counted tree with a blank has no fellows here, and goes on to the wider pools."""
        return np.where(is_counted & labels.among(""), -1, labels.codes)

    keys: list[tuple[Array, ...]] = []
    if "sample_group" in columns:
        keys += [(stand, alike(columns["sample_group"]))]
    for key in ("product", "marked"):
        if key in columns and (is_counted & ~columns[key].among("")).any():
            keys += [(place, kind, alike(columns[key])) for place in places]
    keys += [(place, kind) for place in places]
    pools = [sizes.Pools(group_codes(*each).codes) for each in keys]
    if by_prism:  # its basal area is known, so trees of another species will do
        on_fixed_plot = np.isnan(trees["baf"]) & ~(trees["section"] >= 0)
        pools.append(sizes.Pools(np.where(on_fixed_plot, 0, stand + 1), lends_trees=False))
    return pools


def _settled(trees: TreeList, whole: sizes.Sized) -> tuple[Array, Array]:
    gathered = trees.gathered
    unknown = np.isnan(whole.weight)
    cause = "no tree in its stand has a diameter, so a prism's count cannot be expanded"
    gathered.reject(np.flatnonzero(unknown & ~np.isnan(trees["baf"])), cause, "dbh")
    gathered.reject(np.flatnonzero(unknown), "the row has no expansion", "expansion")
    gathered.settle()
    good = gathered.good
    return np.where(good, whole.weight, 0), np.where(good, whole.area, 0)


def _is_crop(trees: TreeList, species: Labels, crop: str) -> Array:
    intake = trees.gathered.intake
    present = [name for name in species.present() if name]
    if not present:
        intake.say(f"no column gives the species, so every tree is taken as {crop}")
        return np.ones(len(species), bool)
    spellings = [name for name in present if name.casefold() == crop.casefold()]
    if not spellings:
        raise StandsurvError(
            f"No tree is {crop} (--crop). The species are "
            f"{listing(map(shortened, present), most=20)}."
        )
    if (unnamed := species.among("") & (trees.state == ALIVE)).any():
        said = f"{int(unnamed.sum()):,} live trees have no species, and are not counted as {crop}"
        trees.gathered.note("bad_cell", unnamed, said)
    if others := [name for name in present if name not in spellings]:
        intake.say(f"not counted as {crop}: {listing(map(shortened, others), most=8)}")
    return species.among(*spellings)
