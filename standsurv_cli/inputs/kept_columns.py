"""Columns that `--keep` copies, in such a way that the output is still safe to read back."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.tables import free_name
from standsurv_cli.units import unit_of


def kept_name(layout: Layout, name: str, taken: Sequence[str], system: str) -> str:
    """The header, with `input_` before it if it would pass for a result or change its unit."""
    header = layout.source.header[layout.find(name, "--keep")]
    if recognised := match_header(header):
        results = [
            found for found in map(match_header, taken) if found and found.field is recognised.field
        ]
        units = {
            unit_of(recognised.field.dimension, each) for each in (system, layout.system or system)
        }
        if any(recognised.rank <= found.rank for found in results) or (
            not recognised.unit and len(units) > 1
        ):
            header = "input_" + header
    return free_name(header, taken)


def kept_column(cells: Cells, name: str) -> Arrow:
    """The cells as they came, but a field's numbers get the output's decimal point."""
    index = cells.layout.find(name, "--keep")
    column = cells.kept(index)
    marks = cells.layout.decimals
    found = match_header(cells.layout.source.header[index])
    numbers = found and found.field.limits and not found.field.key.endswith("year")
    commas = marks[index] == "," if index in marks else numbers and "," in marks.values()
    if not commas or column.type != pa.string():
        return column
    pointed = pc.replace_substring(pc.replace_substring(column, ".", ""), ",", ".")
    numeric = arrays.matches(column, r"^-?(\d+|\d{1,3}(\.\d{3})+)(,\d*)?$")
    return pc.if_else(arrays.wrap(numeric), pointed, column)


def is_name(layout: Layout, name: str) -> bool:
    """Whether a kept column names places or trees, and so is text even if it looks like numbers."""
    index = layout.find(name, "--keep")
    ids = [
        layout.columns[key].index
        for key in ("plot_id", "plot_key", "stand", "tree_id")
        if key in layout.columns
    ]
    return index in ids or header_words.role(layout.source.header[index]) in (
        "place",
        "zone",
        "point",
        "part",
    )
