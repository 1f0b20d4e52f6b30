"""FIA's visits, conditions and trees, each linked to the one before.

PLT_CN and a tree's CN are new at each visit, and a condition's number can change.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import in_turn, known, positions_of, ranks, roots
from standsurv_cli.inputs.files.related.join import as_id, positions_in
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.inputs.inventory.layouts.fia import PLACE
from standsurv_cli.tables import concatenate, group_codes
from standsurv_cli.units import squeezed


def is_fia(gathered: Gathered) -> bool:
    """Whether the plots are named by the control numbers of their visits."""
    plots = [layout.columns.get("plot_id") for layout in gathered.intake.layouts]
    return all(plot and squeezed(plot.label) in ("pltcn", "plotcn") for plot in plots)


@dataclass(frozen=True)
class Links:
    """For each row."""

    plot: Array  # a condition, through all its visits
    visit: Array  # a condition at one visit
    turn: Array  # how many visits to the place came before
    place: Array
    tree: Array | None  # where the records are linked
    names: Arrow | None  # of each plot, unless PLT_CN alone is its name


def link(gathered: Gathered, ids: Arrow, when: Array) -> Links:
    codes, controls = arrays.distinct(ids)
    whole, first = group_codes(codes)  # a visit to all the conditions of a place
    record_before = _records_before(gathered)
    place_names = _place_names(gathered, first)
    before = _visits_before(gathered, controls, whole, first, record_before)
    if (before < 0).all() and place_names is not None:
        earlier, later = in_turn(arrays.distinct(place_names)[0], known(when[first]))
        before[later] = earlier
    place = roots(before)

    numbers = _ids(gathered, "condid")
    visit, opening = group_codes(whole, arrays.distinct(numbers)[0])
    origin = roots(
        _conditions_before(gathered, numbers, whole, before, visit, opening, record_before)
    )
    plot, starts = group_codes(origin[visit])
    start = opening[origin[visit[starts]]]  # a row of each plot's first visit

    names = None
    if place_names is not None or plot.max() != whole.max() or (before >= 0).any():
        names = _names(
            arrays.take(ids, start),
            None if place_names is None else arrays.take(place_names, whole[start]),
            arrays.take(numbers, start),
        )
    linked = (record_before >= 0).any()
    turn = ranks(place, _depths(before))[whole]
    return Links(plot, visit, turn, place[whole], roots(record_before) if linked else None, names)


def _ids(gathered: Gathered, header: str) -> Arrow:
    return as_id(concatenate(gathered.use(header) or [arrays.blanks(len(gathered))]))


def _ids_at(pieces: list[Arrow], rows: Array) -> Arrow:
    return as_id(arrays.take(pa.chunked_array(pieces), rows).combine_chunks())


def _records_before(gathered: Gathered) -> Array:
    record_ids = gathered.use("cn", "tree_cn", "tre_cn")
    previous = gathered.use("prev_tre_cn")
    if not (record_ids and previous):
        return np.full(len(gathered), -1)
    try:
        numbers = list(gathered.intake.mapper(_as_numbers, [*previous, *record_ids]))
    except pa.ArrowInvalid:
        return positions_in(as_id(concatenate(previous)), as_id(concatenate(record_ids)))
    wanted, among = np.split(np.concatenate(numbers), 2)
    before = np.full(len(wanted), -1)
    stated = np.flatnonzero(wanted >= 0)
    before[stated] = positions_of(wanted[stated], among)
    return before


def _as_numbers(ids: Arrow) -> Array:
    """With -1 for a blank. Millions of numbers are much quicker to match than text."""
    ids = as_id(ids)
    filled = arrays.first_bytes(ids) > 0
    numbers = np.full(len(ids), -1)
    numbers[filled] = arrays.unwrap(ids.filter(arrays.wrap(filled)).cast(pa.int64()))
    return numbers


def _place_names(gathered: Gathered, rows: Array) -> Arrow | None:
    """PLOT alone repeats between counties."""
    parts = {name: text for name in PLACE if (text := gathered.use(name))}
    if not {"countycd", "plot"} <= parts.keys():
        return None
    return arrays.join(*(_ids_at(text, rows) for text in parts.values()), between="-")


def _visits_before(
    gathered: Gathered, controls: Arrow, whole: Array, first: Array, record_before: Array
) -> Array:
    """By PREV_PLT_CN, or else by where its trees were."""
    before = np.full(len(first), -1)
    linked = np.flatnonzero(record_before >= 0)
    before[whole[linked]] = whole[record_before[linked]]
    if stated := gathered.use("prev_plt_cn"):
        found = positions_in(_ids_at(stated, first), as_id(controls))
        before = np.where(found >= 0, found, before)
    return np.where(before == np.arange(len(before)), -1, before)


def _depths(before: Array) -> Array:
    depth = np.zeros(len(before), np.int64)
    at = before
    for _ in range(100):
        if (at < 0).all():
            break
        depth += at >= 0
        at = np.where(at >= 0, before[at], -1)
    return depth


def _conditions_before(
    gathered: Gathered,
    numbers: Arrow,
    whole: Array,
    before: Array,
    visit: Array,
    opening: Array,
    record_before: Array,
) -> Array:
    """A condition goes on from the one that most of its trees were in, and no two from the same."""
    previous = _ids(gathered, "prevcond")
    both = arrays.distinct(concatenate([numbers, previous]))[0]
    condition_number, stated = np.split(both.astype(np.int64), 2)
    size = both.max() + 1
    existing = (whole * size + condition_number)[opening]

    def numbered(rows: Array, number: Array) -> Array:
        """The condition of that number at the visit before, or -1."""
        wanted = np.where(before[whole[rows]] >= 0, before[whole[rows]] * size + number[rows], -1)
        return positions_of(wanted, existing)

    source = np.where(record_before >= 0, visit[record_before], -1)
    told = np.flatnonzero((source < 0) & (arrays.first_bytes(previous) > 0))
    source[told] = numbered(told, stated)
    witnessed = np.bincount(visit, (record_before >= 0) | (arrays.first_bytes(previous) > 0)) > 0
    trees = np.flatnonzero((source >= 0) & (source != visit))
    pair, first = group_codes(visit[trees], source[trees])

    # With no tree to tell, the same number is the best guess, and the weakest claim.
    untold = np.flatnonzero(~witnessed)
    later = np.append(visit[trees][first], untold)
    earlier = np.append(source[trees][first], numbered(opening[untold], condition_number))
    votes = np.append(np.bincount(pair), np.zeros(len(untold)))
    for side in (0, 1):
        key = (later, earlier)[side]
        best = (ranks(key, -votes, condition_number[opening][later]) == 0) & (earlier >= 0)
        later = later[best]
        earlier = earlier[best]
        votes = votes[best]
    result = np.full(len(opening), -1)
    result[later] = earlier
    return result


def _names(controls: Arrow, places: Arrow | None, numbers: Arrow) -> Arrow:
    """The place and the first number of the condition; and its first PLT_CN, if that is needed."""
    names = controls if places is None else places
    if arrays.first_bytes(numbers).any():
        names = arrays.join(names, numbers, between="/")
    codes = arrays.distinct(names)[0]
    shared = np.bincount(codes)[codes] > 1
    return pc.if_else(arrays.wrap(shared), arrays.join(names, controls, between="/"), names)
