"""A whole tree list: its rows, and who is who in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import known
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.files.related.join import Link
from standsurv_cli.inputs.files.related.lone_rows import unmatched_rows
from standsurv_cli.inputs.files.related.reshaped import is_filled
from standsurv_cli.inputs.inventory import trees
from standsurv_cli.inputs.inventory.identity.who import WhoTrees, identify_trees
from standsurv_cli.inputs.inventory.intake import Gathered, Intake
from standsurv_cli.inputs.inventory.trees import ABSENT, ALIVE, StatusCodes
from standsurv_cli.inputs.inventory.where import Where
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.inputs.reading.filling import changes
from standsurv_cli.inputs.reading.rules.paper import stand_headings
from standsurv_cli.inputs.reading.rules.unvisited import never_visited
from standsurv_cli.inputs.reading.states import blank_is_alive
from standsurv_cli.tables import as_text
from standsurv_cli.wording import plural

More = Callable[[Cells, Mapping[str, Any]], Mapping[str, Any]]
"""A job's own values for a chunk, given those that every tree has."""


@dataclass(frozen=True)
class TreeList:
    gathered: Gathered
    who: WhoTrees
    state: Array
    unsampled: Sequence[Cells] = ()  # as in `HeldTrees`

    def __getitem__(self, key: str) -> Any:
        return self.gathered.columns[key]


@dataclass
class HeldTrees(Gathered):
    """The rows of a tree list, and apart from them those that name land where none was sampled."""

    unsampled: Sequence[Cells] = ()


def hold_trees(
    intake: Intake,
    codes: StatusCodes,
    by_plot: bool = True,
    crop: str | None = None,
    by: Sequence[str] = (),
) -> HeldTrees:
    """The rows, not yet read, once it is settled which column is which field.

    `by` names the columns that the plots will be grouped by.
    """
    stage = Stage.CRUISE if by_plot else Stage.LIFETIMES
    held = _of_plots_seen(intake.hold().decide(stage, codes=codes, options={"crop": crop}))
    for cells in held.chunks:
        for index in {cells.layout.position(name) for name in by} - {None}:
            cells.names(index or 0)
    return held


def _of_plots_seen(held: Gathered) -> HeldTrees:
    """Without unvisited plots, which would pass for empty ones, and rows that head a stand."""
    rows = held.input
    skipped = np.zeros(len(held), bool)
    for layout in held.intake.layouts:
        if "surveyed" in layout:
            layout.use("surveyed")
        for header, is_unvisited in never_visited(rows, layout):
            if count := int(is_unvisited.sum()):
                said = (
                    f"left out {plural(count, 'row')} of plots that {header} marks as not visited"
                )
                layout.source.remarks[f"{said} (--column surveyed=none overrules)"] = None
                skipped |= is_unvisited
        skipped |= stand_headings(rows, layout, held.intake.readings[layout].fills)
    if skipped.any() and skipped.all():
        raise StandsurvError(f"{held.intake.sources[0].name}: no plot is marked as visited.")
    unsampled = _listed_stands(held.intake)
    if skipped.any():
        unsampled += held.without(~skipped).chunks
        held = held.without(skipped)
    return HeldTrees(held.intake, held.chunks, held.columns, unsampled)


def _listed_stands(intake: Intake) -> list[Cells]:
    """The rows of joined tables that no tree matched, less those that --where turns away."""
    layout = intake.layouts[0]
    links: dict[int, Link] = {}
    for source in intake.sources:
        for link in getattr(source, "links", ()):
            links.setdefault(id(link.table), link)
    listed = []
    for link in links.values():
        rows = unmatched_rows(link, layout.source.header)
        where = Where(intake.overrides.where)
        if any(is_filled(as_text(rows.columns[at])).any() for at in where.columns(layout)):
            rows = where.sift(rows, layout)[0]
        if len(rows):
            listed.append(Cells(rows, layout, intake.system))
    return listed


def read_tree_list(
    held: HeldTrees, codes: StatusCodes, more: More, by_plot: bool = True
) -> TreeList:
    """The caller settles `gathered`. `by_plot` is as in `identify_trees`."""

    def read(cells: Cells) -> dict[str, Any]:
        values = trees.read_trees(cells, codes, sized=by_plot)
        return values | dict(more(cells, values))

    gathered = held.read(read)
    who = identify_trees(gathered, by_plot)
    return TreeList(gathered, who, _states(gathered, who), held.unsampled)


def _states(gathered: Gathered, who: WhoTrees) -> Array:
    """A blank status is no tree on an empty plot, before a tree is first seen, or after it died."""
    rows = gathered.columns
    state = _staying_dead(gathered, who)
    blank = state == ABSENT
    if not blank.any():
        return state
    layouts = gathered.intake.layouts
    if all(map(blank_is_alive, layouts)):  # among other rows, a bare one is a tree unmeasured
        unnamed = blank & ~rows["species"].among(*trees.total_names(rows["species"]))
        unnamed &= ~np.concatenate([_made_up(cells) for cells in gathered.chunks])
        if any(reading.fills for reading in gathered.intake.readings.values()):
            unnamed &= ~changes(who.visit)  # a line that only heads the plot
        return np.where(unnamed & (np.bincount(who.visit)[who.visit] > 1), ALIVE, state)

    named = np.flatnonzero(who.tree >= 0)
    tree = who.tree[named]
    turn = who.turn[named] + known(who.age[named]) / 1e3
    last_alive, first_seen, first_lost = (
        np.full(len(state), end) for end in (-np.inf, np.inf, np.inf)
    )
    np.maximum.at(last_alive, tree[state[named] == ALIVE], turn[state[named] == ALIVE])
    np.minimum.at(first_seen, tree[~blank[named]], turn[~blank[named]])
    lost = ~blank[named] & (state[named] != ALIVE) & (turn > last_alive[tree])
    np.minimum.at(first_lost, tree[lost], turn[lost])
    excused = rows["vacant"].copy()
    excused[named] |= ((turn < first_seen[tree]) & np.isfinite(first_seen[tree])) | (
        turn > first_lost[tree]
    )
    unexplained = np.flatnonzero(blank & ~(excused & ~(rows["section"] > 0)))
    gathered.reject(
        unexplained, trees.expected_state(layouts[0]), trees.state_key(layouts[0]) or ""
    )
    return state


def _staying_dead(gathered: Gathered, who: WhoTrees) -> Array:
    """Return each row's state, where only deaths are marked and a death is marked only once.

    A blank after the mark is still dead, unless the tree is later found to have grown.
    """
    state = gathered.columns["status"]
    layouts = gathered.intake.layouts
    deaths = np.flatnonzero((state == trees.DEAD) & (who.tree >= 0))
    if not len(deaths) or not all(map(blank_is_alive, layouts)):
        return state
    marks = [x.columns[key].label for x in layouts if (key := trees.state_key(x)) in x.columns]
    if not marks:
        return state
    time = who.turn + known(who.age) / 1e3
    died = np.full(who.tree.max() + 1, np.inf)
    np.minimum.at(died, who.tree[deaths], time[deaths])
    named = who.tree >= 0
    after = named & (time > died[who.tree])

    section = gathered.columns["section"]
    last_size = np.zeros(len(died))
    np.fmax.at(last_size, who.tree[named & ~after], section[named & ~after])
    unmarked = np.logical_and.reduce([gathered.input[header].blank for header in marks])
    shows_life = after & (state == ALIVE) & (~unmarked | (section > last_size[who.tree]))
    revived = np.isin(who.tree, who.tree[shows_life])
    return np.where(after & (state == ALIVE) & ~revived, trees.DEAD, state).astype(state.dtype)


def _made_up(cells: Cells) -> Array:
    return np.zeros(len(cells), bool) if cells.rows.made_up is None else cells.rows.made_up
