"""What is true of a plot rather than of a tree, on its way to the plot's row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.groups import first_label, mean_known, name_plots, varies
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.sample.latest import superseded
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits
from standsurv_cli.inputs.fields.headers import is_fia_site
from standsurv_cli.inputs.fields.site_index import at_base_25, is_of_another
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.inventory.trees import GONE
from standsurv_cli.tables import Column, Table, group_codes, measure, plain


def when(cruise: Cruise, key: str) -> Column:
    """The year or the age. Cored trees give each species its own."""
    who = cruise.trees.who
    visits = cruise.visits
    values = cruise.units.mean(getattr(visits, key))[cruise.own_unit]
    own_ages = who.age if who.cored else who.species_age
    if key == "age" and own_ages is not None:
        ages = np.where(cruise.counted, own_ages, np.nan)
        of_species = cruise.mean_of_parts(mean_known(ages, cruise.by_plot[0]))
        values = np.where(np.isnan(of_species), values, of_species)
    return plain(np.floor(values + 0.5) if key == "year" else values)


def word(cruise: Cruise, key: str) -> Labels:
    """Blank for a group of plots that do not agree."""
    labels = first_label(cruise[key], cruise.visits.of_row, len(cruise.visits))
    of_visit = cruise.units.of_visit
    mixed = varies(of_visit, np.where(labels.among(""), np.nan, labels.codes))
    labels = Labels(np.where(mixed, labels.names.index(""), labels.codes), labels.names)
    return first_label(labels, of_visit, len(cruise.units))[cruise.own_unit]


def flag(cruise: Cruise, key: str) -> Labels:
    labels = word(cruise, key)
    codes = np.where(
        cruise.unit_total(cruise[key].among("yes")) > 0, len(labels.names), labels.codes
    )
    return Labels(codes, (*labels.names, "yes"))


def thinned(cruise: Cruise) -> Table:
    """As given, or where a tree is first recorded as cut or lost."""
    trees = cruise.trees
    given = flag(cruise, "thinned") if "thinned" in cruise else None
    gone = np.flatnonzero((trees.state == GONE) & cruise.good)
    gone = gone[np.argsort(trees.who.turn[gone], kind="stable")]
    tree = np.where(trees.who.tree[gone] < 0, -1 - np.arange(len(gone)), trees.who.tree[gone])
    gone = gone[np.unique(tree, return_index=True)[1]]
    cut = np.bincount(cruise.group[gone], cruise.counted[gone], len(cruise.first)) > 0
    if "cut" in cruise:
        cut |= cruise.unit_total(cruise["cut"]) > 0
    if not cut.any():
        return {} if given is None else {"thinned": Column(given)}
    trees.gathered.intake.say(
        "trees were cut or lost rather than died, so those visits are marked thinned"
    )
    cut |= False if given is None else given.among("yes")
    return {"thinned": Column(Labels(cut.astype(np.int32), ("no", "yes")))}


@dataclass(frozen=True)
class Sites:
    """The site index of each visit as it was given, its base age, and whose it is."""

    given: Array
    base: Array
    whose: Labels
    from_fia: bool
    system: str

    @classmethod
    def of(cls, trees: TreeList, visits: PlotVisits) -> Sites:
        intake = trees.gathered.intake
        rows = visits.first_filled(np.isnan(trees["site_index"]))
        labels = [x.bindings["site_index"].label for x in intake.layouts if "site_index" in x]
        given, base, whose = (trees[k][rows] for k in ("site_index", "base_age", "site_species"))
        return cls(given, base, whose, any(map(is_fia_site, labels)), intake.system)

    @property
    def at_25(self) -> Array:
        return ~(np.abs(self.base - 25) > 0)

    def of_pine(self, name: str) -> Array:
        """At base age 25. Blank where the index is that of another species."""
        pine = Labels.repeat(name, len(self.given))
        converted = at_base_25(self.given, pine, self.from_fia, self.system)
        index = np.where(self.base == 50, converted, np.where(self.at_25, self.given, np.nan))
        return np.where(is_of_another(self.whose, pine), np.nan, index)


def site_index(cruise: Cruise) -> tuple[Array, Array, Array]:
    """For each group's species: the index, its base age, and whether it was converted.

    The base age is 25 unless the species is unknown, and so the curve.
    """
    intake = cruise.trees.gathered.intake
    site = Sites.of(cruise.trees, cruise.visits)
    given = site.given
    base = site.base
    whose = site.whose
    species = cruise.species[cruise.first]

    def of_groups(values: Array) -> Array:
        return cruise.units.mean(values)[cruise.own_unit]

    index = of_groups(np.where(site.at_25 & whose.among("", "0"), given, np.nan))
    converted = np.zeros(len(index), bool)
    for name in set(PINES) & set(species.present()):
        of_pine = site.of_pine(name)
        index = np.where(species.among(name), of_groups(of_pine), index)
        was_at_50 = (base == 50) & ~np.isnan(of_pine)
        converted |= species.among(name) & (of_groups(1.0 * was_at_50) > 0)

    unnamed = (
        species.among("")
        & np.isnan(index)
        & ~np.isnan(of_groups(np.where(whose.among(""), given, np.nan)))
    )
    if (np.isnan(index) & ~unnamed & ~np.isnan(of_groups(given))).any():
        intake.say(
            "site index is left blank where it is for another species, or has no curve to "
            "base age 25"
        )
    bases = np.where(
        unnamed, of_groups(base), np.where(np.isnan(index + of_groups(base)), np.nan, 25)
    )
    return np.where(unnamed, of_groups(given), index), bases, converted


def _shares_of_area(cruise: Cruise) -> Array:
    """Return each visit's area, such that the last rows under all names add up to the land.

    The next command takes the last row of each name. So a visit gets no area if a later cruise
    replaces it but has no row of its name, as when the plots are new or were all rejected.
    """
    visits = cruise.visits
    areas = cruise.sample.areas
    current = ~superseded(cruise.sample)
    counts = current & visits.seen
    owner = group_codes(areas.stratum, np.where(areas.stratum < 0, visits.plot, 0)).codes
    if cruise.units.weights:
        is_lost = (np.bincount(owner, current) > 0) & (np.bincount(owner, counts) == 0)
        return np.where(is_lost[owner], 0, areas.of_visit)
    plot_counts = np.bincount(visits.plot, counts)[visits.plot] > 0
    return np.where(plot_counts, areas.whole / np.bincount(owner, counts)[owner], 0)


def area(cruise: Cruise) -> Column:
    """A stand's area is shared among its plots, so that their rows add up to it."""
    visits = cruise.visits
    areas = cruise.sample.areas
    shares = _shares_of_area(cruise) if areas.is_land else areas.of_visit
    total = np.bincount(cruise.units.of_visit, np.where(visits.seen, shares, 0))[cruise.own_unit]
    # Two decimals of a third of 40 acres would no longer add up to 40.
    return (
        Column(total, 6, trim=True)
        if (np.abs(total - total.round(2)) > 1e-9).any() and (areas.stratum >= 0).any()
        else measure(total)
    )


def say_mixed_treatments(cruise: Cruise) -> None:
    """Point out plots whose trees had different treatments, as they may be several plots."""
    if "treatment" not in cruise:
        return
    treatment = cruise["treatment"]
    mixed = varies(cruise.visits.of_row, np.where(treatment.among(""), np.nan, treatment.codes))
    if mixed.any():
        where = name_plots(cruise["plot_id"], np.flatnonzero(mixed))
        cruise.trees.gathered.intake.say(
            f"treatment differs between trees of {where}; if those are several plots, name what "
            "tells them apart with --plot-key"
        )
