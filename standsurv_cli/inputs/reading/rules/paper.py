"""Habits from paper: what goes without saying is left blank."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import runs
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.layout import KnownSource, Layout
from standsurv_cli.inputs.files.related.reshaped import as_above
from standsurv_cli.inputs.reading.columns import InputColumn, InputRows
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.filling import changes, in_file_order, origins
from standsurv_cli.inputs.reading.findings import Finding, Take
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing, routine

_NAMING = ("place", "point", "visit", "date")
_SIZES = ("plot_size", "baf")
_EXPANSIONS = (*_SIZES, "expansion")
# Blanks among these mean something else, unless the file has the habit.
_FACTS = ("age", "planting_year", "site_index", "region", "treatment", "species")
COUNTED = "^(c|count|counted)$"
_MEASURED = "^(m|measured?|i|insurance)$"


def written_once_for_several_rows(file: Evidence) -> Iterator[Finding]:
    """A name stands on the first row, with blanks under it, and is seldom written twice running."""
    order = _file_rows(file)
    if len(order) < 3 or file.reading.fills:
        return
    fills: dict[str, tuple[str, ...]] = {}
    outer: tuple[str, ...] = ()
    starts = heads = np.arange(len(order)) == 0  # where an outer name changes; or is written
    levels = [(outer, starts, heads)]
    of_trees = "dbh" in file.layout and "density" not in file.layout
    for column in _names(file):
        codes, written = _cells(column, order)
        # A plot has several trees, so there a name that is never written twice says enough.
        fewest = (1 if fills else 2) if of_trees and column is file.column("plot_id") else 0
        if _is_written_once(codes, written, starts, fewest):
            fills[column.header] = outer
            codes = codes[origins(written | starts)]
            heads = heads | written
        if column.header in fills or column in map(file.column, ("stand", "plot_id")):
            outer = (*outer, column.header)
            starts = starts | changes(codes)
            levels.append((outer, starts, heads | starts))

    sizes = () if all(map(file.column, _SIZES)) else _SIZES  # with both, a tree has one of them
    for column in filter(None, map(file.column, (*sizes, *_FACTS) if fills else sizes)):
        codes, written = _cells(column, order)
        for outer, starts, heads in levels[1:] or levels:  # it is true of a stand, or of a plot
            first_rows = heads | _numbers_start_anew(file, order, starts)
            in_place = column is file.column("species") or not (written & ~first_rows).any()
            if in_place and _is_written_once(codes, written, starts):
                fills[column.header] = outer
    if fills:
        said = f"filled each blank {listing(fills)} from the row above"
        yield Take("it is written only on the first of its rows", fills=fills, remark=said)


def ditto_marks(file: Evidence) -> Iterator[Finding]:
    """A field's column has ditto marks below its first value, and no blanks."""
    order = _file_rows(file)
    for column in filter(None, map(file.column, file.layout.columns)) if len(order) else ():
        written = ~as_above(arrays.take(column.text, order))
        marked = written[0] and not written.all() and not column.blank[order].any()
        if marked and column.header not in file.reading.fills:
            said = f"took each ditto mark in {column.header} as the value above it"
            yield Take("it has ditto marks", fills={column.header: ()}, remark=routine(said))


def stand_headings(rows: InputRows, layout: Layout, fills: Collection[str]) -> Array | bool:
    """The rows that hold nothing but what has been filled down from them, and no plot."""
    plot = layout.columns.get("plot_id")
    if plot is None or plot.label not in fills or not rows[plot.label].blank.any():
        return False
    others = [rows[name].blank for name in layout.source.header if name and name not in fills]
    return np.all([rows.rows_of(layout), rows[plot.label].blank, *others], axis=0)


def _file_rows(file: Evidence) -> Array:
    """One row for each line of a file that a person may have typed."""
    sample = file.layout.sample
    order = in_file_order(sample)
    if isinstance(file.layout.source, KnownSource) or not len(order):
        return order[:0]
    return order[changes(sample.lines[order])]


def _numbers_start_anew(file: Evidence, order: Array, starts: Array) -> Array:
    """The rows on which a plot's first tree comes again, as at a later visit."""
    if (tree := file.column("tree_id")) is None:
        return starts
    codes = tree.codes[order]
    return (codes >= 0) & (codes == codes[origins(starts)])


def _cells(column: InputColumn, order: Array) -> tuple[Array, Array]:
    """Each row's code, and whether it is written out."""
    return column.codes[order], ~as_above(arrays.take(column.text, order))


def _names(file: Evidence) -> list[InputColumn]:
    """The columns that say whose a row is, from the outermost in."""
    naming_columns = [
        column for column in map(file.column, ("stand", "plot_id", "subplot", "year")) if column
    ]
    header = file.layout.source.header
    spare = [file.input[header[at]] for at in file.layout.spare()]
    named = [c for c in spare if header_words.role(c.header) and c.role in _NAMING]
    stand = file.column("stand")
    plot = file.layout.position(*(c.header for c in naming_columns if c is file.column("plot_id")))

    def depth(column: InputColumn) -> float:
        place = header.index(column.header)
        return min(place, plot - 0.5) if column is stand and plot is not None else place

    return sorted(dict.fromkeys([*naming_columns, *named]), key=depth)


def _is_written_once(codes: Array, written: Array, starts: Array, fewest: int = 0) -> bool:
    """A stray blank among names that are written out on every row is a missing name.

    If no name is, then `fewest` blanks show the habit.
    """
    goes_on = written[:-1] & ~starts[1:]
    blank_below = (goes_on & ~written[1:]).sum()
    again_below = (goes_on & written[1:] & (codes[1:] == codes[:-1])).sum()
    habitual = blank_below >= max(goes_on.sum() / 2, 1) and (~written).sum() >= 2
    habitual |= bool(fewest) and blank_below >= fewest and not again_below
    at_head = written | np.append(written[1:], False) if fewest == 1 else written  # or under it
    opens_each = at_head[0] and at_head[starts].mean() >= 0.8  # as a date of death would not
    if not (opens_each and habitual and again_below <= goes_on.sum() / 10):
        return False
    names = group_codes(np.cumsum(starts)[written], codes[written]).codes
    return bool(runs(names) == names.max() + 1 or written.mean() < 0.5)  # if names come back


def count_only_where_it_is_not_one(file: Evidence) -> Iterator[Finding]:
    """Measured trees have no count. In a stand table, a blank count would be a class with none."""
    count = file.column("count")
    dbh = file.column("dbh")
    if count is None or dbh is None or not any(key in file.layout for key in _EXPANSIONS):
        return
    measured = file.own_rows & (dbh.numbers > 0)
    bare = measured & count.blank
    single = "tree_id" in file.layout or (dbh.numbers[bare] % 1 > 0).any()
    never_one = not (measured & (count.numbers == 1)).any()
    if bare.any() and never_one and (single or count.blank[measured].all()):
        yield Take(
            "it is blank for single trees",
            {"count": replace(file.layout.columns["count"], if_blank=1)},
            remark=f"took a blank {count.header} as one tree",
        )


def trees_counted_or_measured(file: Evidence) -> Iterator[Finding]:
    """A column of C and M shows that the trees with a diameter of 0 were only counted."""
    dbh = file.column("dbh") if file.layout.is_typed and file.lacks("count_or_measure") else None
    for column in file.spare if dbh and file.spare and dbh.any_match("^[0.,]+$") else ():
        if dbh and len(column.values) > 1 and column.all_match(f"{COUNTED}|{_MEASURED}"):
            sizes = dbh.numbers[column.matching(COUNTED)]
            if (sizes == 0).any() and not (sizes > 0).any():
                mark = {"count_or_measure": file.binding("count_or_measure", column)}
                yield Take("it marks the trees of diameter 0 as only counted", mark)
