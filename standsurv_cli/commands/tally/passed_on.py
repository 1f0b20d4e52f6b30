"""What a tree list says of its stands that `tally` has no use for, but the next command has."""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.definitions import REGISTER_FIELDS, Field, column_name
from standsurv_cli.inputs.kept_columns import kept_column
from standsurv_cli.tables import Column, Table, as_text, concatenate


def passed_on(cruise: Cruise, kept: set[int]) -> Table:
    """Return each group's tract, and its prices, costs, dated work and other register fields.

    A field that cannot be passed on gets a Check. `kept` holds the columns that --keep copies.
    """
    gathered = cruise.trees.gathered
    layout = gathered.intake.layouts[0]
    table = {}
    for index in layout.outer_places if layout.is_typed else ():
        header = layout.source.header[index]
        is_a_tract = header_words.holds_stands(header) and index in layout.spare()
        if is_a_tract and index not in kept and not _differs(cruise, header):
            table[header] = Column(_of_groups(cruise, header))

    for field in REGISTER_FIELDS:
        bound = [each.columns.get(field.key) for each in gathered.intake.layouts]
        headers = [binding.label for binding in bound if binding]
        if not headers or layout.position(headers[0]) in kept or not layout.is_typed:
            continue
        column = gathered.input[headers[0]]
        if column.blank.all() or (field.limits and np.isnan(column.numbers).all()):
            continue
        if obstacle := _obstacle(cruise, field, column.header):
            gathered.use(column.header)
            said = f"column {column.header} is not passed on, since {obstacle}"
            gathered.note("unused_column", ~column.blank, said)
        else:
            table[_name(field, cruise)] = Column(_of_groups(cruise, column.header), kept=True)
    return table


def _obstacle(cruise: Cruise, field: Field, header: str) -> str:
    """Why a field's cells cannot be copied to the rows of the result, or a blank if they can."""
    intake = cruise.trees.gathered.intake
    has_a_unit = field.limits is not None and field.dimension != "percent"
    if has_a_unit and intake.layouts[0].system != intake.system:
        return "--units changes its unit; change units at the end of the pipe"
    if _differs(cruise, header):
        return "it differs within a row of the result; give each stand one value"
    return ""


def _name(field: Field, cruise: Cruise) -> str:
    """Our own name for a field, with the unit that its cells are in."""
    layout = cruise.trees.gathered.intake.layouts[0]
    if field.dimension in ("", "percent"):
        return field.key
    unit = layout.columns[field.key].unit if field.key in layout.columns else None
    return column_name(field.key, unit.system if unit else layout.system)


def _differs(cruise: Cruise, header: str) -> bool:
    return bool(cruise.trees.gathered.input[header].splits(cruise.unit).any())


def _of_groups(cruise: Cruise, header: str) -> Arrow:
    """Return the first cell of each group's unit that is not blank."""
    gathered = cruise.trees.gathered
    gathered.use(header)
    text = concatenate(
        [
            arrays.blanks(len(cells))
            if cells.layout.position(header) is None
            else as_text(kept_column(cells, header))
            for cells in gathered.chunks
        ]
    )
    filled = np.flatnonzero(arrays.first_bytes(text) > 0)[::-1]
    rows = np.zeros(len(cruise.units), np.int64)
    rows[cruise.unit] = np.arange(len(cruise.unit))
    rows[cruise.unit[filled]] = filled
    return arrays.take(text, rows[cruise.own_unit])
