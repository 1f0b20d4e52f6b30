"""Working on groups of rows without a loop, and naming the plots that something is true of."""

from __future__ import annotations

from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing, shortened


def name_plots(ids: Arrow, positions: Array, most: int = 8) -> str:
    """As in "plots 12, 14 and 3 more"."""
    distinct = arrays.distinct(arrays.take(ids, positions))[1]
    names = [shortened(name) for name in distinct[:most].to_pylist()]
    if len(distinct) > most:
        names.append(f"{len(distinct) - most:,} more")
    return f"plot{'s' * (len(distinct) > 1)} {listing(names)}"


def first_known(values: Array, codes: Array, count: int) -> Array:
    """Each group's first value that is not NaN."""
    known = ~np.isnan(values)
    known[1:] &= (codes[1:] != codes[:-1]) | ~known[:-1]  # a group's rows mostly come together
    known = np.flatnonzero(known)[::-1]
    result = np.full(count, np.nan)
    result[codes[known]] = values[known]
    return result


def first_label(labels: Labels, codes: Array, count: int) -> Labels:
    """Each group's first label that is not blank."""
    first = first_known(np.where(labels.among(""), np.nan, labels.codes), codes, count)
    names = (*labels.names, "")
    return Labels(np.nan_to_num(first, nan=len(labels.names)).astype(np.int32), names).renamed(
        names
    )


def carried(values: Any, series: Array) -> Any:
    """Blanks filled from the row before in the same series, or else from its first value."""
    blank = values.among("") if isinstance(values, Labels) else np.isnan(values)
    if not blank.any() or blank.all():
        return values
    own = np.arange(len(series))
    before = np.maximum.accumulate(np.where(blank, 0, own))
    after = np.minimum.accumulate(np.where(blank, len(own) - 1, own)[::-1])[::-1]
    origin = np.where(series[after] == series, after, own)
    return values[np.where((series[before] == series) & ~blank[before], before, origin)]


def repeats(group: Array, values: Array) -> tuple[Array, Array]:
    """The later rows of groups whose values agree, and all the rows of those that disagree."""
    codes, first = group_codes(group)
    conflict = varies(codes, values)
    return (first[codes] != np.arange(len(codes))) & ~conflict, conflict


def sole_species(species: Labels, plot: Array) -> Labels:
    """Blank species filled in, on plots that have only one."""
    blank = species.among("")
    if not blank.any() or blank.all():
        return species
    first = first_label(species, plot, plot.max() + 1)[plot]
    first = Labels.concatenate([species, first])[len(species) :]
    mixed = np.bincount(plot, ~blank & (species.codes != first.codes))[plot] > 0
    return Labels(np.where(blank & ~mixed, first.codes, species.codes), first.names)


def distinct_within(group: Array, values: Array) -> Array:
    """For each group, how many different values it has."""
    return np.bincount(group[group_codes(group, values)[1]], minlength=group.max(initial=-1) + 1)


def are_repeated(group: Array, codes: Array, among: Array) -> Array:
    """The rows `among` some whose code, from 0, comes more than once in their group."""
    pairs = group * (int(codes.max(initial=0)) + 1) + codes
    ordered = np.sort(pairs[among])
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    return among & np.isin(pairs, twice) if len(twice) else np.zeros(len(group), bool)


def varies(group: Array, values: Array) -> Array:
    """For each row, whether its group has more than one value. NaN is none."""
    first = first_known(values, group, group.max(initial=-1) + 1)[group]
    return np.bincount(group, np.abs(values - first) > 1e-9)[group] > 0


def mean_known(values: Array, group: Array, weight: Array | float = 1.0) -> Array:
    """Each group's mean of the values that are not NaN."""
    weight = np.where(np.isnan(values), 0, weight)
    with np.errstate(all="ignore"):
        return np.bincount(group, weight * np.nan_to_num(values)) / np.bincount(group, weight)


def in_turn(series: Array, *times: Array) -> tuple[Array, Array]:
    """The positions of each row that has a next in its series, and of that next."""
    order = np.lexsort((*reversed(times), series))
    follows = series[order[1:]] == series[order[:-1]]
    return order[:-1][follows], order[1:][follows]


def runs(codes: Array) -> int:
    """How many stretches of one code there are."""
    return int(np.count_nonzero(np.diff(codes))) + 1


def ranks(series: Array, *times: Array) -> Array:
    """Each row's place in its series, from 0."""
    order = np.lexsort((*reversed(times), series))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(series[order], series[order])
    return rank


def roots(before: Array) -> Array:
    """The first link of each one's chain, where `before` is -1. A circle stays as it is."""
    root = np.where(before < 0, np.arange(len(before)), before)
    for _ in range(10):  # doubling, so chains of a thousand
        if (root[root] == root).all():
            break
        root = root[root]
    return root


def known(values: Array) -> Array:
    """With -1 for NaN, to group or sort by."""
    if values.strides == (0,) and len(values):  # one value for all stays one
        return np.broadcast_to(np.nan_to_num(values[0], nan=-1), len(values))
    return np.where(np.isnan(values), -1, values)


def by_group(group: Array, positions: Array) -> list[Array]:
    """These positions, in one array for each group."""
    ordered = positions[np.argsort(group[positions], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(group[ordered])) + 1) if len(ordered) else []


def positions_of(wanted: Array, among: Array) -> Array:
    """Where each whole number first stands in `among`, or -1."""
    order = np.argsort(among, kind="stable")
    at = order[np.searchsorted(among[order], wanted).clip(max=len(order) - 1)]
    return np.where(among[at] == wanted, at, -1)


def rows_of_owners(owner: Array, wanted: Array) -> tuple[Array, Array]:
    """Return the positions of the rows that some owners have, and whose each of them is.

    Args:
        owner: The owner of each row, in rising order.
        wanted: The owners, which may repeat. The second result holds positions among these.
    """
    first = np.searchsorted(owner, wanted)
    counts = np.searchsorted(owner, wanted, side="right") - first
    new_owner = np.repeat(np.arange(len(wanted)), counts)
    shift = first - (np.cumsum(counts) - counts)
    return np.arange(len(new_owner)) + shift[new_owner], new_owner


def lots(row_numbers: Array) -> Array:
    """Draw a repeatable lot from 0 to 1 for each row. The lowest lots make a fair sample."""
    return row_numbers * 0.6180339887498949 % 1


def pairs(wanted: Array, among: Array) -> tuple[Array, Array]:
    """Return the positions in each array of every pair of equal numbers."""
    order = np.argsort(among, kind="stable")
    in_sorted, in_wanted = rows_of_owners(among[order], wanted)
    return in_wanted, order[in_sorted]
