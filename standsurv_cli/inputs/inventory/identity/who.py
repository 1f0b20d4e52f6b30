"""Which rows are one plot, one visit and one tree.

The ids and times come first, then the columns that the user or a header names as keys, and last
those that the rows themselves call for. A column that may or may not be a key stops the run.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import (
    are_repeated,
    first_known,
    known,
    ranks,
)
from standsurv_cli.inputs.inventory.identity import fia_links
from standsurv_cli.inputs.inventory.identity.plot_names import (
    adopted,
    check_ids,
    has_plot_key,
    lasting_names,
    plot_ids,
)
from standsurv_cli.inputs.inventory.identity.sortings import (
    SettledKeys,
    TreeSorting,
    VisitSorting,
    by_species,
    id_codes,
    tree_codes,
)
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.inputs.reading.columns import Keys, refined
from standsurv_cli.inputs.reading.evidence import SortedEvidence, Stage
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Who:
    """Codes for each row, from 0 in order of first appearance."""

    plot: Array
    visit: Array
    keys: Keys
    names: Arrow | None  # of each plot, where its id alone is not its name for good
    from_fia: bool = False

    def plot_keys(self, rows: Array) -> Arrow | None:
        return None if self.names is None else arrays.take(self.names, self.plot[rows])


@dataclass(frozen=True, kw_only=True)
class WhoTrees(Who):
    tree: Array  # in no order; -1 for a row with no id
    turn: Array  # how many visits to the plot came before
    year: Array
    age: Array
    undated: Array  # rows that were rejected because their visit is unknown
    cored: bool = False  # the ages came from single trees
    species_age: Array | None = None  # where some species is not of the age of its visit


def identify_plots(gathered: Gathered) -> Who:
    """Of rows that are visits to plots. They hold plot_id, species, age, origin and the counts."""
    rows = gathered.columns
    keys = _named_keys(gathered)
    if fia_links.is_fia(gathered) and not keys.plot and not has_plot_key(gathered):
        links = fia_links.link(gathered, rows["plot_id"], np.fmax(rows["year"], rows["age"]))
        visit = group_codes(links.visit, known(rows["age"])).codes
        check_ids(gathered, lambda: _repeated(rows["species"].codes, visit))
        return Who(links.plot, visit, keys, links.names, from_fia=True)

    ids, named = plot_ids(gathered)
    keys = gathered.decide_sorted(Stage.VISIT_KEYS, partial(VisitSorting, rows, named)).keys
    plot = adopted(gathered, named, keys)
    visit = refined(group_codes(plot, known(rows["age"]), known(rows["year"])).codes, keys.visit)
    check_ids(gathered, lambda: _repeated(rows["species"].codes, visit))
    return Who(plot, visit, keys, lasting_names(gathered, ids, plot, keys))


def identify_trees(gathered: Gathered, by_plot: bool = True) -> WhoTrees:
    """Of rows that are trees, as `trees.read_trees` gives them.

    Without `by_plot` only the trees matter: each keeps its own age, and no question is asked.
    """
    keys = _named_keys(gathered)
    if fia_links.is_fia(gathered) and not keys.plot and not keys.visit:
        return _fia_trees(gathered)

    ids, named = plot_ids(gathered, summed=by_plot)
    stage = Stage.CRUISE_KEYS if by_plot else Stage.LIFETIME_KEYS
    age_is_derived = not any("age" in layout.columns for layout in gathered.intake.layouts)
    sort = partial(TreeSorting, gathered.columns, named, by_plot, age_is_derived)
    sorting = gathered.decide_sorted(stage, sort).who
    assert isinstance(sorting, TreeSorting)
    keys = sorting.keys
    within = sorting.within
    times = sorting.times
    gathered.columns["tree_id"] = sorting.ids
    plot = adopted(gathered, named, keys, summed=by_plot)
    visit = times.visits(within)
    tree = by_species(gathered, times.tree, visit)
    check_ids(gathered, lambda: _repeated(tree, visit))
    for remark in times.remarks:
        gathered.intake.say(remark)
    for slips in times.slips:
        slips.check(gathered, plot, "the plot's other trees")
    undated = np.isnan(times.age) & np.isnan(times.year)
    undated &= (np.bincount(within, ~undated)[within] > 0) & by_plot
    gathered.reject(np.flatnonzero(undated), "the row has no age or year, so its visit is unknown")
    first = group_codes(visit).first_rows
    order = [known(values[first]) for values in (times.year, times.day, times.age)]
    turn = ranks(plot[first], *order, *(column.order[first] for column in keys.visit))[visit]
    if by_plot:
        gathered.decide_sorted(Stage.CRUISE_KNOWN, lambda _: SettledKeys(plot, visit, tree, turn))
    return WhoTrees(
        plot,
        visit,
        keys,
        lasting_names(gathered, ids, plot, keys),
        tree=tree,
        turn=turn,
        year=times.year,
        age=times.age,
        undated=undated,
        cored=times.cored,
        species_age=times.species_age,
    )


def check_sample(gathered: Gathered, who: WhoTrees, **options: Any) -> SortedEvidence:
    """Ask the rules about the sample design, which may go by the job's `options`."""
    known = SettledKeys(who.plot, who.visit, who.tree, who.turn)
    return gathered.decide_sorted(Stage.SAMPLE, lambda _: known, options=options)


def _named_keys(gathered: Gathered) -> Keys:
    """The keys that the user gave, with which the reading then starts."""
    intake = gathered.intake
    told = gathered.intake.overrides
    headers = {}
    for kind, names in [("plot", told.plot_keys), ("visit", told.visit_keys)]:
        found = [
            [x.source.header[x.find(n, f"--{kind}-key")] for x in intake.layouts] for n in names
        ]
        headers[kind] = tuple(each[0] for each in found)
    intake.readings[intake.layouts[0]] = replace(intake.readings[intake.layouts[0]], keys=headers)
    return gathered.input.keys(headers)


def _fia_trees(gathered: Gathered) -> WhoTrees:
    rows = gathered.columns
    links = fia_links.link(gathered, rows["plot_id"], np.fmax(rows["year"], rows["age"]))
    year, age = (
        first_known(rows[key], links.visit, len(gathered))[links.visit] for key in ("year", "age")
    )
    parts = [gathered.input["subp"]] if gathered.use("subp") else []

    def numbered() -> Array:
        return tree_codes(links.place, id_codes(rows["tree_id"]), parts)

    check_ids(gathered, lambda: _repeated(numbered(), links.visit))
    tree = numbered() if links.tree is None else links.tree
    return WhoTrees(
        links.plot,
        links.visit,
        Keys(),
        links.names,
        from_fia=True,
        tree=tree,
        turn=links.turn,
        year=year,
        age=age,
        undated=np.zeros(len(tree), bool),
    )


def _repeated(codes: Array, visit: Array) -> Array:
    return are_repeated(visit, codes, codes >= 0)
