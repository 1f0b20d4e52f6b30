"""Working on groups of rows without a loop, and naming the plots that something is true of.

An argument named `group`, `codes`, `plot` or `series` holds the number of each row's group, from 0.
A series is a group whose rows have an order, such as the visits to one plot.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing, shortened


def name_plots(ids: Arrow, positions: Array, most: int = 8) -> str:
    """Name the plots of some rows, as in "plots 12, 14 and 3 more"."""
    distinct = arrays.distinct(arrays.take(ids, positions))[1]
    names = [shortened(name) for name in distinct[:most].to_pylist()]
    if len(distinct) > most:
        names.append(f"{len(distinct) - most:,} more")
    noun = "plots" if len(distinct) > 1 else "plot"
    return f"{noun} {listing(names)}"


def first_known(values: Array, codes: Array, count: int) -> Array:
    """Return the first value that is not NaN in each of `count` groups."""
    may_be_first = ~np.isnan(values)
    # A group's rows mostly come together, so most are ruled out by the row before them.
    may_be_first[1:] &= (codes[1:] != codes[:-1]) | ~may_be_first[:-1]
    rows = np.flatnonzero(may_be_first)[::-1]  # The first row is written last, and so wins.
    result = np.full(count, np.nan)
    result[codes[rows]] = values[rows]
    return result


def first_label(labels: Labels, codes: Array, count: int) -> Labels:
    """Return the first label that is not blank in each of `count` groups."""
    first = first_known(np.where(labels.among(""), np.nan, labels.codes), codes, count)
    names = (*labels.names, "")
    first_codes = np.nan_to_num(first, nan=len(labels.names)).astype(np.int32)
    return Labels(first_codes, names).renamed(names)


def carried(values: Any, series: Array) -> Any:
    """Fill each blank from the row before in its series, or else from the series' first value."""
    blank = values.among("") if isinstance(values, Labels) else np.isnan(values)
    if not blank.any() or blank.all():
        return values
    row = np.arange(len(series))
    before = np.maximum.accumulate(np.where(blank, 0, row))
    after = np.minimum.accumulate(np.where(blank, len(row) - 1, row)[::-1])[::-1]
    origin = np.where(series[after] == series, after, row)
    return values[np.where((series[before] == series) & ~blank[before], before, origin)]


def repeats(group: Array, values: Array) -> tuple[Array, Array]:
    """Mark the later rows of groups whose values agree, and all rows of those that disagree."""
    codes, first = group_codes(group)
    conflict = varies(codes, values)
    return (first[codes] != np.arange(len(codes))) & ~conflict, conflict


def sole_species(species: Labels, plot: Array) -> Labels:
    """Fill in the blank species on the plots that have only one."""
    blank = species.among("")
    if not blank.any() or blank.all():
        return species
    first = first_label(species, plot, plot.max() + 1)[plot]
    first = Labels.concatenate([species, first])[len(species) :]
    mixed = np.bincount(plot, ~blank & (species.codes != first.codes))[plot] > 0
    return Labels(np.where(blank & ~mixed, first.codes, species.codes), first.names)


def distinct_within(group: Array, values: Array) -> Array:
    """Return how many different values each group has."""
    return np.bincount(
        group[group_codes(group, values).first_rows], minlength=group.max(initial=-1) + 1
    )


def are_repeated(group: Array, codes: Array, among: Array) -> Array:
    """Mark those of the rows `among` whose code, from 0, comes more than once in their group."""
    pairs = group * (int(codes.max(initial=0)) + 1) + codes
    ordered = np.sort(pairs[among])
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    return among & np.isin(pairs, twice) if len(twice) else np.zeros(len(group), bool)


def varies(group: Array, values: Array) -> Array:
    """Return for each row whether its group has more than one value. NaN counts as no value."""
    first = first_known(values, group, group.max(initial=-1) + 1)[group]
    return np.bincount(group, np.abs(values - first) > 1e-9)[group] > 0


def mean_known(values: Array, group: Array, weight: Array | float = 1.0) -> Array:
    """Return each group's weighted mean of the values that are not NaN."""
    weight = np.where(np.isnan(values), 0, weight)
    with np.errstate(all="ignore"):
        return np.bincount(group, weight * np.nan_to_num(values)) / np.bincount(group, weight)


def in_turn(series: Array, *times: Array) -> tuple[Array, Array]:
    """Return the position of each row that has a next in its series, and that of the next."""
    order = np.lexsort((*reversed(times), series))
    follows = series[order[1:]] == series[order[:-1]]
    return order[:-1][follows], order[1:][follows]


def runs(codes: Array) -> int:
    """Return the number of stretches in which the code stays the same."""
    return int(np.count_nonzero(np.diff(codes))) + 1


def ranks(series: Array, *times: Array) -> Array:
    """Return each row's place in its series, from 0, in order of the `times`."""
    order = np.lexsort((*reversed(times), series))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(series[order], series[order])
    return rank


def roots(before: Array) -> Array:
    """Return the first link of each row's chain. A circle stays as it is.

    `before` holds the position of the link before each row, or -1 for a first link.
    """
    root = np.where(before < 0, np.arange(len(before)), before)
    for _ in range(10):  # Each pass doubles the reach, so this follows chains of a thousand.
        if (root[root] == root).all():
            break
        root = root[root]
    return root


def known(values: Array) -> Array:
    """Return the values with -1 for NaN, so that rows can be grouped or sorted by them."""
    if values.strides == (0,) and len(values):  # one value for all stays one
        return np.broadcast_to(np.nan_to_num(values[0], nan=-1), len(values))
    return np.where(np.isnan(values), -1, values)


def by_group(group: Array, positions: Array) -> list[Array]:
    """Sort these positions into one array for each group."""
    ordered = positions[np.argsort(group[positions], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(group[ordered])) + 1) if len(ordered) else []


def positions_of(wanted: Array, among: Array) -> Array:
    """Return where each of the `wanted` whole numbers first stands in `among`, or -1."""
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
