"""xlsx workbooks. calamine gives the values, and the sheet's markup says how they show."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.files.sheets.grids import (
    SPARE_CELLS,
    Grid,
    SheetReader,
    as_percent,
    is_percent,
    moved,
)
from standsurv_cli.inputs.files.sheets.xlsx_markup import BLOCK, Markup, closed_up, row_blocks, scan

_BOOK = "xl/workbook.xml"


class XlsxReader(SheetReader):
    def __init__(self, file: IO[bytes], archive: zipfile.ZipFile) -> None:
        self._file = file
        self._archive = archive
        links = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
            if link.get("Type", "").endswith("/worksheet")
        }
        members = {"/" + name.lower(): name for name in archive.namelist()}
        self.sheets = {}
        self._parts = {}
        for sheet in self._elements(_BOOK, "sheet"):
            link = next(value for key, value in sheet.items() if _local(key) == "id")
            if link in links:
                self._parts[sheet.attrib["name"]] = members[links[link].lower()]
                self.sheets[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
        self._percent_styles = self._find_percent_styles()
        # Libraries that write formulas but cannot work them out ask for this, and store 0.
        asked = [settings.get("fullCalcOnLoad") for settings in self._elements(_BOOK, "calcPr")]
        self._zeros_stand_in = "1" in asked or "true" in asked

    def grid(self, sheet: str) -> Grid:
        markup = scan(self._blocks(sheet), self._percent_styles, self._zeros_stand_in)
        blank = markup.lines.max(initial=0) - len(markup.lines)
        is_sparse = blank * markup.width > max(SPARE_CELLS, len(markup.lines) * markup.width)
        if is_sparse or markup.skips_columns:
            return self._without_gaps(sheet, self._blocks(sheet), markup)
        rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        return _grid(rows, markup.lines - 1, markup)

    def top(self, sheet: str) -> Grid | None:
        if len(self.sheets) == 1 or self._archive.getinfo(self._parts[sheet]).file_size < 4 * BLOCK:
            return None
        blocks = [next(self._blocks(sheet)) + b"</sheetData></worksheet>"]
        markup = scan(blocks, self._percent_styles, self._zeros_stand_in)
        return self._without_gaps(sheet, blocks, markup)

    @cached_property
    def _book(self) -> CalamineWorkbook:
        self._file.seek(0)
        return CalamineWorkbook.from_filelike(self._file)

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        with self._archive.open(self._parts[sheet]) as part:
            yield from row_blocks(part)

    def _without_gaps(self, sheet: str, blocks: Iterable[bytes], markup: Markup) -> Grid:
        """calamine makes room for every cell up to the last, so it gets a copy with no gaps."""
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as package:
            for name in set(self._archive.namelist()) - set(self._parts.values()):
                if name.endswith((".xml", ".rels")):
                    package.writestr(name, self._archive.read(name))
            package.writestr(self._parts[sheet], b"".join(closed_up(blocks, markup)))
        copy.seek(0)
        loaded = CalamineWorkbook.from_filelike(copy).get_sheet_by_name(sheet)
        return _grid(loaded.to_python(skip_empty_area=False), np.arange(len(markup.lines)), markup)

    def _find_percent_styles(self) -> list[int]:
        codes = {"9": "0%", "10": "0.00%"}
        for element in self._elements("xl/styles.xml", "numFmt"):
            codes[element.get("numFmtId", "")] = element.get("formatCode", "")
        return [
            index
            for styles in self._elements("xl/styles.xml", "cellXfs")
            for index, style in enumerate(styles)
            if is_percent(codes.get(style.get("numFmtId", ""), ""))
        ]

    def _elements(self, path: str, tag: str) -> Iterator[ElementTree.Element]:
        if path in self._archive.namelist():
            root = ElementTree.fromstring(self._archive.read(path))
            yield from (element for element in root.iter() if _local(element.tag) == tag)


def _grid(rows: list[list[Any]], filled: Array, markup: Markup) -> Grid:
    """`filled` are the positions in `rows` of the markup's lines."""
    values = np.full((len(filled), markup.width), "", object)
    if loaded := [rows[at] for at in filled[filled < len(rows)].tolist()]:
        values[: len(loaded), : len(loaded[0])] = loaded

    def places(lines: Array, columns: Array) -> tuple[Array, tuple[Array, Array]]:
        known = np.isin(lines, markup.lines) & np.isin(columns, markup.columns)
        rows = np.searchsorted(markup.lines, lines[known])
        return known, (rows, np.searchsorted(markup.columns, columns[known]))

    for lines, columns in markup.percents:
        _, cells = places(lines, columns)
        values[cells] = np.frompyfunc(as_percent, 1, 1)(values[cells])
    for lines, columns, texts in markup.errors:
        known, cells = places(lines, columns)
        values[cells] = np.array(texts, object)[known]
    return Grid(markup.lines, values, moved(markup.merges, markup.columns), markup.hidden)


def _local(name: str) -> str:
    return name.rpartition("}")[2]
