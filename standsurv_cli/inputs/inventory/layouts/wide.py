"""Visits, or the counts of a tally sheet, that stand side by side, as a row for each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.numbers import normalized, parse_numbers
from standsurv_cli.inputs.fields.shapes.kinds import PLACES, SUMS, TIMES, Kinds
from standsurv_cli.inputs.fields.shapes.tally_sheets import is_total, stray_class, tally_columns
from standsurv_cli.inputs.fields.shapes.wide import fields_of, visit_columns
from standsurv_cli.inputs.fields.vocabulary import MISSING
from standsurv_cli.inputs.files.related.keys import repeats
from standsurv_cli.inputs.files.related.melt import Melt
from standsurv_cli.inputs.files.related.reshaped import (
    HeldTable,
    Reshaped,
    bare,
    filled_down,
    first_rows,
    where,
    widened,
)
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.tables import Rows, Source, as_text
from standsurv_cli.wording import listing, stated

# A tally sheet may have a row for each value of these.
_OF_A_ROW = ("species", "product", "status", "dbh", "logs", "merch_height", "tree_height", "cut")


def as_rows(source: Source, kinds: Kinds) -> Source:
    return _tallies_as_rows(_visits_as_rows(source, kinds), kinds)


def _visits_as_rows(source: Source, kinds: Kinds) -> Source:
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
    long = Reshaped(source, [*header, visits.when, *visits.columns, *[row_is] * numbered], change)
    long.melted = [source.header[at] for at in sorted(places)]
    return long


def _tallies_as_rows(source: Source, kinds: Kinds) -> Source:
    """A tally sheet, with a column of counts for each class, species or plot."""
    if not kinds.of_trees or (sheet := tally_columns(source.header)) is None:
        return source
    names = [source.header[at] for at in sheet.places]
    others = {at: name for at, name in enumerate(source.header) if at not in sheet.places}
    if any(bare(name) in kinds.named for name in names) or (
        sheet.by == "diameter class" and kinds.lists_trees([*others.values()])
    ):
        return source
    sample = HeldTable(source, first_rows(source))
    span = f"columns {names[0]} to {names[-1]}"
    cells = np.array([parse_numbers(sample.rows.columns[at], ".").values for at in sheet.places])
    keys = kinds.having([*others.values()], "plot", *PLACES, *TIMES)
    kind_of_tree = [bare(n) for n in others.values() if kinds.field(n) in _OF_A_ROW]
    a_row_a_plot = not repeats(filled_down(sample, keys, quietly=True), [*keys, *kind_of_tree])
    if not sheet.hold_tallies(cells, a_row_a_plot):
        if sheet.by == "height" and a_row_a_plot and _are_whole(sample, cells, kinds):
            raise StandsurvError(
                f"{source.name}: {span} may count the trees of each diameter. If so, head them as "
                "in `2 logs`, `60 ft` or `Plot 2`. If each row is one tree, add a column `tree`."
            )
        is_of_diameters = sheet.by == "diameter class"
        if is_of_diameters and a_row_a_plot and kinds.measure(source.header) != "density":
            raise StandsurvError(
                f"{source.name}: {span} may be diameter classes or ages. If they count trees by "
                "diameter, head them as in `6 in` or `15 cm`, and fill them with numbers. If they "
                "are visits, head them as in tpa_age6 or dbh_age6."
            )
        return source

    if (stray := stray_class(source.header, sheet)) and bare(stray) not in kinds.named:
        raise StandsurvError(
            f"{source.name}: {span} count trees by {sheet.by}, but column {stray} names no class. "
            f"Head it like the others, or move it away from them."
        )
    if sheet.by == "height":  # a species is often written only above its block of diameters
        species = [bare(name) for name in others.values() if kinds.field(name) == "species"]
        source = filled_down(HeldTable.of(source), species)
    sums = {at for at, name in others.items() if is_total(name) or kinds.field(name) in SUMS}
    shared = [at for at, name in others.items() if at not in sums or bare(name) in kinds.named]
    columns = {str(n): at for n, at in enumerate(sheet.places)}
    says = (lambda text: np.ones(len(text), bool)) if sheet.by == "plot" else _counts
    melt = Melt(shared, [*columns], [columns], says, keeps_silent=True)
    labels = [
        arrays.wrap(values) if isinstance(values, np.ndarray) else arrays.strings(values)
        for values in sheet.labels.values()
    ]

    def change(wide: Rows) -> Rows:
        *values, column, count = (rows := melt(wide)).columns
        values += [label.take(column.cast(pa.int64())) for label in labels]
        text = as_text(count)
        return replace(rows, columns=[*values, where(_counts(text), text, "0")])

    source.remarks[stated(f"read {span} as counts of trees by {sheet.by}")] = None
    long = Reshaped(source, [*(others[at] for at in shared), *sheet.labels, sheet.counts], change)
    long.melted = [*long.melted, *names]
    return long


def _are_whole(sample: HeldTable, cells: Array, kinds: Kinds) -> bool:
    """Say whether the cells and the diameters are whole numbers, as counts by class would be."""
    diameters = [numbers(sample, bare(n)) for n in sample.header if kinds.field(n) == "dbh"]
    return bool((cells > 0).any() and not (np.vstack([cells, *diameters]) % 1 > 0).any())


def _is_written(text: Arrow) -> Array:
    codes, values = arrays.distinct(text)
    return ~Labels.of(normalized(values)).among(*MISSING)[codes]


def _counts(text: Arrow) -> Array:
    return _is_written(text) & (parse_numbers(text, ".").values != 0)
