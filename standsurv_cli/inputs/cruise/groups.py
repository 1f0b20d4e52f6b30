"""What a row of `tally` is about: a visit to a plot or, with --by, to a group of plots."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import distinct_within, known, mean_known, name_plots, ranks
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits, stand_columns
from standsurv_cli.inputs.cruise.weights import Weights
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.tables import group_codes
from standsurv_cli.units import squeezed
from standsurv_cli.wording import routine, shell_quoted, shortened

_NOT_BY = {  # fields of a tree, and how to get a result by them
    "dbh": "`stock --dbh-classes` gives a row for each diameter class.",
    "product": "`stock --by-product` gives a row for each product.",
}

_KINDS_OF_PLACE = "stand tract compartment block unit plantation field farm parcel"


@dataclass(frozen=True)
class Units:
    """The plots, or groups of plots, at each time that they were seen.

    Attributes:
        of_visit: For each visit to a plot, the number of its unit.
        series: For each unit, the plot or group that it is a visit to.
        turn: For each unit, how many visits came before it in its series.
        plots: For each unit, the number of its plots.
        names: By the header of a --by column, each unit's name. It is empty without --by.
        weights: Of the visits within their groups, or None without --by.
    """

    of_visit: Array
    series: Array
    turn: Array
    plots: Array
    names: dict[str, Arrow]
    weights: Weights | None = None

    def __len__(self) -> int:
        return len(self.series)

    def mean(self, values: Array) -> Array:
        """Return each unit's weighted mean over those of its visits that have a value."""
        return mean_known(values, self.of_visit, self.weights.share) if self.weights else values

    def before(self) -> Array:
        """The unit before each in its series, or -1."""
        order = np.lexsort((self.turn, self.series))
        follows = self.series[order[1:]] == self.series[order[:-1]]
        before = np.full(len(self), -1)
        before[order[1:][follows]] = order[:-1][follows]
        return before


def plot_units(visits: PlotVisits) -> Units:
    return Units(np.arange(len(visits)), visits.plot, visits.turn, np.ones(len(visits)), {})


def group_units(sample: Sample, by: Sequence[str]) -> Units:
    """The visits to groups of plots. Where no year is given, plots of different ages are apart."""
    trees = sample.trees
    visits = sample.visits
    group, names = grouping(trees, visits, by)
    unit = visits.together(group, trees)
    _say_stands_apart(sample, group, unit, names)
    return units_of(sample, unit, group, names)


def _say_stands_apart(sample: Sample, group: Array, unit: Array, names: dict[str, Arrow]) -> None:
    """Such rows look like visits to one stand, but no stand was cruised twice."""
    units = distinct_within(group, unit)
    stands = distinct_within(group, sample.stands.stand)
    cruises = distinct_within(group, group_codes(unit, sample.stands.stand).codes)
    apart = np.flatnonzero((units > 1) & (cruises == stands))
    if sample.stands.named and len(apart):
        whose = group_name(names, apart[0])
        if len(apart) > 1:
            whose += f" and {len(apart) - 1:,} more"
        sample.trees.gathered.intake.say(
            f"the stands of {whose} differ in age or year, so they are in separate rows; "
            "`stock` totals them"
        )


def group_noun(headers: Collection[str]) -> str:
    """Return what a group of plots is called, going by the headers of the columns that name it."""
    if "stand" in headers:
        return "stand"
    words = [word for header in headers for word in header_words.words(header)]
    nouns = [word for word in words if word in _KINDS_OF_PLACE.split()]
    return nouns[0] if len(headers) == 1 and nouns else "group"


def group_name(names: dict[str, Arrow], at: int) -> str:
    return "/".join(shortened(text[int(at)].as_py(), 24) for text in names.values())


def grouping(
    trees: TreeList, visits: PlotVisits, by: Sequence[str]
) -> tuple[Array, dict[str, Arrow]]:
    """A code for each visit's group, and the names of the groups by column."""
    columns = _group_columns(trees, visits, by)
    rows = {name: visits.first_filled(column.blank) for name, column in columns.items()}
    codes = [column.codes[rows[name]] for name, column in columns.items()]
    group, opening = group_codes(np.zeros(len(visits), np.int8), *codes)
    names = {name: arrays.take(c.text, rows[name][opening]) for name, c in columns.items()}
    return group, names or {"plot_id": arrays.strings(["all"])}


def units_of(sample: Sample, unit: Array, group: Array, names: dict[str, Arrow]) -> Units:
    """Build the units from the `unit` and `group` of each visit, and the groups' `names`."""
    visits = sample.visits
    unit, first = group_codes(unit)
    year, age = (known(mean_known(values, unit)) for values in (visits.year, visits.age))
    turn = ranks(group[first], year, age, visits.turn[first])
    names = {name: arrays.take(text, group[first]) for name, text in names.items()}
    plots = np.bincount(unit, visits.seen)
    return Units(unit, group[first], turn, plots, names, Weights.of(sample, unit, names))


def _group_columns(
    trees: TreeList, visits: PlotVisits, by: Sequence[str]
) -> dict[str, InputColumn]:
    """By the name that each is written under. Every row is of one species already."""
    gathered = trees.gathered
    columns = {}
    layout = gathered.intake.layouts[0]
    for name in by:
        if squeezed(name) == "species":
            continue
        for other in gathered.intake.layouts:
            other.find(name, "--by")
        index = layout.find(name, "--by")
        column = gathered.input[layout.source.header[index]]
        if (split := column.splits(trees.who.visit)).any():
            where = name_plots(trees["plot_id"], np.flatnonzero(split[trees.who.visit]), 3)
            held = (key for key, binding in layout.columns.items() if binding.index == index)
            way_out = _NOT_BY.get(next(held, "")) or (
                f"If it tells plots apart, pass --plot-key {shell_quoted(column.header)} too."
            )
            raise StandsurvError(
                f"--by groups whole plots, but {column.header} differs within {where}. {way_out}"
            )
        if index == layout.stand_column:  # stand 1 of one tract is not that of another
            for outer in stand_columns(trees, visits)[:-1]:
                gathered.use(outer.header)
                said = f"stands of the same name are told apart by column {outer.header}"
                gathered.intake.say(routine(said))
                columns[outer.header] = outer
        columns["stand" if squeezed(name) == "stand" else column.header] = column
    return columns
