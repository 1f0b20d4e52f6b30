"""Stands: the places that hold them, the visits that their plots share, and who owns an area."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import known, ranks
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import normalized
from standsurv_cli.tables import as_text, group_codes
from standsurv_cli.units import squeezed

_OWN_HEADERS = ("area", "area_acres", "area_ha", "area_hectares")  # under which it is each row's
_MERGED = "\x01"  # starts the name of an owner that is a merged cell


def place_columns(layout: Layout) -> list[int]:
    """Return the columns, wherever they stand, that name a place around or within a row's id."""
    header = layout.source.header
    spare = layout.spare()
    plot = layout.columns["plot_id"].index if "plot_id" in layout.columns else None
    fields = [layout.columns[key].index for key in ("county", "state") if key in layout.columns]

    def names_a_place(index: int) -> bool:
        role = header_words.role(header[index])
        if index in spare:
            is_zone = role == "zone" and header_words.may_be_stand(header[index])
            return is_zone or role in ("place", "point")
        # A field such as the county may be written only once, and is not filled down.
        filled = arrays.first_bytes(as_text(layout.sample.columns[index])).all()
        return index in fields and bool(filled)

    others = [index for index in range(len(header)) if index != plot]
    return [index for index in others if index == layout.stand_column or names_a_place(index)]


def place_names(cells: Cells, indices: Sequence[int]) -> list[Arrow]:
    """Return the cells of some columns of places, without their case or outer spaces.

    The columns come in an order that does not depend on the file's, with the stand last.
    """
    layout = cells.layout

    def place_in_any_file(index: int) -> tuple[bool, str]:
        return index == layout.stand_column, squeezed(layout.source.header[index])

    ordered = sorted(indices, key=place_in_any_file)
    columns = [arrays.distinct(as_text(cells.rows.columns[index])) for index in ordered]
    return [arrays.take(normalized(names), codes) for codes, names in columns]


def stand_names(cells: Cells) -> Arrow:
    """Return what tells stands apart, or blanks. Stand 1 of one tract is not another's."""
    layout = cells.layout
    if (index := layout.stand_column) is None:
        return arrays.blanks(len(cells))
    places = [*layout.outer_places, index]
    layout.used |= set(places)
    names = arrays.join("", *place_names(cells, places), between="/")
    blank = arrays.first_bytes(as_text(cells.rows.columns[index])) == 0
    return arrays.put(names, blank, arrays.blanks(int(blank.sum()))) if blank.any() else names


def area_owners(cells: Cells, area_of: str | None) -> Arrow:
    """Return, for each row, the name of what its area may be shared within, or a blank."""
    layout = cells.layout
    nobody = arrays.blanks(len(cells))
    binding = layout.bindings.get("area")
    if binding is None or area_of == "plot":
        return nobody
    merged = (cells.rows.merged or {}).get(-1 if binding.index is None else binding.index)
    if merged is not None:
        return arrays.join(_MERGED, layout.source.name, arrays.wrap(merged).cast(pa.string()))
    if area_of == "stand" and layout.stand_column is None:
        if not rows_are_stands(layout):
            return arrays.join("all", nobody)
        holders = place_names(cells, place_columns(layout))
        return arrays.join(*holders, cells.plot_ids(), between="/")
    is_each_rows = binding.index is None or has_own_area_header(layout)
    return nobody if is_each_rows and not area_of else stand_names(cells)


def is_merged_cell(owners: Arrow) -> Array:
    """Return the mask of the `area_owners` that are merged cells of a sheet."""
    return arrays.first_bytes(owners) == ord(_MERGED)


def has_own_area_header(layout: Layout) -> bool:
    """Whether the area is named as our commands write it, for each row its own share."""
    binding = layout.columns.get("area")
    return binding is not None and "_".join(header_words.words(binding.label)) in _OWN_HEADERS


def key_of_join(layout: Layout, header: str) -> set[str]:
    """Return the headers of the key by which a column came from another table, if it did."""
    for link in getattr(layout.source, "links", ()):
        if header in link.brings.values():
            key = [layout.position(name) for name in link.keys[0]]
            return {layout.source.header[index] for index in key if index is not None}
    return set()


def rows_are_stands(layout: Layout) -> bool:
    return "plot_id" in layout.columns and header_words.is_stand(layout.columns["plot_id"].label)


def shared_visits(group: Array, plot: Array, year: Array, age: Array) -> Array:
    """For visits to plots, a code for the visit to their whole group.

    A cruise can run into the next year, and ages differ a little within a stand. So times that
    are close are one visit, unless some plot was seen at two of them.
    """
    dated = ~np.isnan(year)
    when = known(np.where(dated, year, age))
    slack = np.where(dated, 1, 2.5)
    order = np.lexsort((when, group))
    starts = (np.diff(group[order], prepend=-1) != 0) | (
        np.diff(when[order], prepend=0) > slack[order]
    )
    close = np.empty(len(order), np.int64)
    close[order] = np.cumsum(starts)
    again = group_codes(close, plot).codes
    exact = np.bincount(group, np.bincount(again)[again] > 1)[group] > 0
    codes = group_codes(close, np.where(exact, when, 0)).codes
    twice = group_codes(codes, plot).codes  # within one year
    turn = np.where(np.bincount(twice)[twice] > 1, ranks(twice, known(age)), 0)
    return group_codes(codes, turn).codes
