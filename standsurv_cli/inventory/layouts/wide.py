"""Visits or diameter classes that stand side by side, as a row for each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.fields.numbers import normalized, parse_numbers
from standsurv_cli.fields.shapes.kinds import Kinds
from standsurv_cli.fields.shapes.wide import class_columns, fields_of, visit_columns
from standsurv_cli.fields.vocabulary import MISSING
from standsurv_cli.files.related.melt import Melt
from standsurv_cli.files.related.reshaped import Reshaped, bare, first_rows, where, widened
from standsurv_cli.tables import Rows, Source, as_text
from standsurv_cli.wording import listing


def visits_as_rows(source: Source, kinds: Kinds) -> Source:
    if (visits := visit_columns(source.header, kinds.named)) is None:
        return source
    places = {at for times in visits.columns.values() for at in times.values()}
    shared = {at: name for at, name in enumerate(source.header) if at not in places}
    melt = Melt([*shared], visits.times, [*visits.columns.values()], _is_written)
    # One age or year beside several visits is not that of each.
    header = [
        n + " of which visit" * bool(fields_of([n]) & {"age", "year"}) for n in shared.values()
    ]
    row_is = "plot_id" if "density" in fields_of(visits.columns) else "tree_id"
    numbered = row_is not in fields_of(shared.values())

    def change(wide: Rows) -> Rows:
        rows = melt(wide)
        return widened(rows, [arrays.wrap(rows.lines).cast(pa.string())] * numbered)

    times = "age " * (visits.when == "age") + listing(visits.times)
    source.remarks[f"read the columns for {times} as visits"] = None
    return Reshaped(source, [*header, visits.when, *visits.columns, *[row_is] * numbered], change)


def classes_as_rows(source: Source, kinds: Kinds) -> Source:
    """A tally sheet, with a column of counts for each diameter class, as a row for each count."""
    if not kinds.of_trees or (classes := class_columns(source.header)) is None:
        return source
    shared = {at: name for at, name in enumerate(source.header) if at not in classes.places}
    names, sample = [source.header[at] for at in classes.places], first_rows(source)
    cells = np.array([parse_numbers(sample.columns[at], ".").values for at in classes.places])
    chosen = any(bare(name) in kinds.named for name in names)
    if chosen or kinds.lists_trees([*shared.values()]) or not classes.hold_tallies(cells):
        return source
    labels = [f"{size:g}" for size in classes.sizes]
    melt = Melt([*shared], labels, [dict(zip(labels, classes.places, strict=True))], _counts, True)

    def change(wide: Rows) -> Rows:
        *own, size, count = (rows := melt(wide)).columns
        count = where(_counts(as_text(count)), as_text(count), "0")
        return replace(rows, columns=[*own, size.cast(pa.float64()), count])

    source.remarks[f"read columns {names[0]} to {names[-1]} as trees by diameter class"] = None
    header = [f"row's {n}" if kinds.field(n) == "count" else n for n in shared.values()]
    dbh = f"dbh_{classes.unit}".rstrip("_")
    return Reshaped(source, [*header, dbh, "tree_count (tallied)"], change)


def _is_written(text: Arrow) -> Array:
    codes, values = arrays.distinct(text)
    return ~Labels.of(normalized(values)).among(*MISSING)[codes]


def _counts(text: Arrow) -> Array:
    return _is_written(text) & (parse_numbers(text, ".").values != 0)
