"""Tables to an xlsx sheet. Text is always a string, never a formula or a link.

XlsxWriter makes the workbook, with its header and styles. It takes a Python call for each cell,
which is nearly all the time of a long sheet, so the rows are spelled out a column at a time here.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.inputs.files.sheets.sheet_legend import Legend, write_legend, write_text
from standsurv_cli.output.writing.kept_numbers import NUMBER, holds_amounts
from standsurv_cli.tables import Column, Table, row_count, take_rows

_SHEET = "xl/worksheets/sheet1.xml"
_CHUNK_CELLS = 100_000
_LONGEST_TEXT = 32_767
_CELL_BYTES = 90  # at most, but for its text
# What XML cannot hold, and what would pass for the escape that stands for it.
_UNWRITABLE = "[\x01-\x08\x0b-\x1f\ufffe\uffff]|\\x00"
_ESCAPE = "x[0-9A-Fa-f]{4}_"


@dataclass(frozen=True)
class _Layout:
    """How one column's cells are written."""

    letters: str
    style: str
    amounts: bool  # whether text that is a number becomes one


def write_sheet(
    file: IO[bytes],
    tables: Sequence[Table],
    decimals: int | None,
    on_progress: Callable[[float], None],
    legend: Legend = (),
) -> None:
    template = _template(tables[0], decimals, legend)
    packed = io.BytesIO()
    head, sample, tail = re.split(r'(<row r="2".*</row>)', template.read(_SHEET).decode())
    layouts = _layouts(tables, sample)
    count = sum(map(row_count, tables))
    done = 0
    head = re.sub(r'(<dimension ref="A1:[A-Z]+)2', rf"\g<1>{count + 1}", head, count=1)
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as package:
        for entry in template.infolist():
            if entry.filename != _SHEET:
                package.writestr(entry, template.read(entry))
        with package.open(_SHEET, "w", force_zip64=_is_huge(tables)) as sheet:
            sheet.write(head.encode())
            for table in filter(row_count, tables):
                pieces = row_count(table) * len(table) // _CHUNK_CELLS + 1
                for positions in np.array_split(np.arange(row_count(table)), pieces):
                    sheet.write(_rows(take_rows(table, positions), layouts, done + 2).data)
                    done += len(positions)
                    on_progress(done / count)
            sheet.write(tail.encode())
    file.write(packed.getbuffer())


def _template(table: Table, decimals: int | None, legend: Legend) -> zipfile.ZipFile:
    """A workbook with the header, and one row that shows each column's style."""
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        sheet = book.add_worksheet("standsurv")
        sheet.freeze_panes(1, 0)
        bold = book.add_format({"bold": True})
        for index, (name, column) in enumerate(table.items()):
            places = column.decimals if decimals is None else decimals
            fixed = column.numeric and places and not (column.trim or column.significant)
            sheet.set_column(index, index, max(len(name) + 2, 10 if column.numeric else 16))
            write_text(sheet, 0, index, name, bold)
            style = book.add_format({"num_format": "0." + "0" * places}) if fixed else None
            sheet.write_number(1, index, 0, style)
        if legend:
            write_legend(book, legend)
    return zipfile.ZipFile(packed)


def _layouts(tables: Sequence[Table], sample_row: str) -> list[_Layout]:
    styles = re.findall(r'<c r="\w+"( s="\d+")?', sample_row)
    return [
        _Layout(
            xl_col_to_name(index),
            styles[index],
            column.kept
            and not column.numeric
            and holds_amounts(name, (table[name].text() for table in tables)),
        )
        for index, (name, column) in enumerate(tables[0].items())
    ]


def _is_huge(tables: Sequence[Table]) -> bool:
    """Whether the sheet may need zip's 64-bit sizes, which are best not used without need."""
    columns = [column for table in tables for column in table.values()]
    text = sum(column.text().nbytes for column in columns if not column.numeric)
    size = sum(len(column.values) for column in columns) * _CELL_BYTES + 7 * text
    return size > zipfile.ZIP64_LIMIT


def _rows(table: Table, layouts: Sequence[_Layout], first_line: int) -> Array:
    lines = arrays.wrap(np.arange(row_count(table)) + first_line).cast(pa.string())
    cells = [
        _cells(c, cell_layout, lines)
        for c, cell_layout in zip(table.values(), layouts, strict=True)
    ]
    return arrays.parts(arrays.join('<row r="', lines, '">', *cells, "</row>"))[1]


def _cells(column: Column, layout: _Layout, lines: Arrow) -> Arrow:
    start = f'<c r="{layout.letters}'

    def numbers(digits: Arrow) -> Arrow:
        return arrays.join(start, lines, f'"{layout.style}><v>', digits, "</v></c>")

    if column.numeric:
        filled = np.isfinite(column.values)
        cells = numbers(arrays.wrap(column.values.astype(float)).cast(pa.string()))
    else:
        text = column.text()
        filled = np.diff(arrays.parts(text)[0]) > 0
        spaced = ' xml:space="preserve"' * bool(arrays.matches(text, r"^\s|\s$|\n").any())
        opening = f'" t="inlineStr"><is><t{spaced}>'
        cells = arrays.join(start, lines, opening, _escaped(text), "</t></is></c>")
        if layout.amounts:
            is_number = arrays.wrap(arrays.matches(text, NUMBER))
            cells = pc.if_else(is_number, numbers(pc.ascii_ltrim(text, "+")), cells)
    return cells if filled.all() else pc.if_else(arrays.wrap(filled), cells, arrays.literal(""))


def _escaped(text: Arrow) -> Arrow:
    text = pc.utf8_slice_codeunits(text, 0, _LONGEST_TEXT)
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = pc.replace_substring(text, character, entity)
    odd = arrays.matches(text, f"{_UNWRITABLE}|_{_ESCAPE}")
    if not odd.any():
        return text
    spelled = [
        re.sub(f"{_UNWRITABLE}|_(?={_ESCAPE})", lambda found: f"_x{ord(found.group()):04X}_", cell)
        for cell in text.filter(arrays.wrap(odd)).to_pylist()
    ]
    return arrays.put(text, odd, arrays.strings(spelled))
