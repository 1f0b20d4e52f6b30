"""OpenDocument workbooks. A repeated row or cell is spelled out only if it holds something."""

from __future__ import annotations

import zipfile
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from standsurv_cli.inputs.files.read_options import MAX_COLUMNS
from standsurv_cli.inputs.files.sheets.grids import (
    NEVER_CALCULATED,
    Grid,
    Merge,
    SheetReader,
    as_percent,
    check_extent,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_COMMENTS = ("office:annotation", "draw:frame", "draw:custom-shape")  # their text is no cell's
_MOST_SPACES = 100


@dataclass
class _OdsSheet:
    style: str = ""
    runs: list[tuple[range, list[Any], bool]] = field(default_factory=list)  # lines, cells, hidden
    merges: list[Merge] = field(default_factory=list)
    width: int = 0


class OdsReader(SheetReader):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        content = _Content()
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = content.start
        parser.EndElementHandler = content.end
        parser.CharacterDataHandler = content.add_text
        with archive.open("content.xml") as part:
            parser.ParseFile(part)
        self._sheets = content.sheets
        self.sheets = {n: s.style not in content.hiding_styles for n, s in content.sheets.items()}

    def grid(self, sheet: str) -> Grid:
        contents = self._sheets[sheet]
        filled = max((len(cells) - cells.count("") for _, cells, _ in contents.runs), default=0)
        width = contents.width if contents.width > MAX_COLUMNS else filled
        check_extent(sum(len(lines) for lines, _, _ in contents.runs), width)
        rows = {line: cells for lines, cells, _ in contents.runs for line in lines}
        hidden = [line for lines, _, is_hidden in contents.runs if is_hidden for line in lines]
        return Grid.of(rows, contents.merges, hidden)


class _Content:
    """Follows the parser through content.xml."""

    def __init__(self) -> None:
        self.sheets: dict[str, _OdsSheet] = {}
        self.hiding_styles: set[str] = set()
        self._sheet = _OdsSheet()
        self._style = ""
        self._lines = range(1, 1)
        self._hidden = False
        self._column = 0
        self._row: list[Any] = []
        self._cell: dict[str, str] = {}
        self._paragraphs: list[str] = []
        self._in_paragraph = self._in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell = attributes
            self._paragraphs = []
        elif tag == "text:p" and not self._in_comment:
            self._in_paragraph = True
            self._paragraphs.append("")
        elif tag == "table:table-row":
            height = int(attributes.get("table:number-rows-repeated", 1))
            self._lines = range(self._lines.stop, self._lines.stop + height)
            self._hidden = attributes.get("table:visibility", "visible") != "visible"
            self._row = []
            self._column = 0
        elif tag == "text:s":
            self.add_text(" " * min(int(attributes.get("text:c", 1)), _MOST_SPACES))
        elif tag in ("text:tab", "text:line-break"):
            self.add_text("\t" if tag == "text:tab" else "\n")
        elif tag in _COMMENTS:
            self._in_comment = True
        elif tag == "table:table":
            self._sheet = _OdsSheet(attributes.get("table:style-name", ""))
            self._lines = range(1, 1)
            self.sheets.setdefault(attributes.get("table:name", ""), self._sheet)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self.hiding_styles.add(self._style)

    def add_text(self, text: str) -> None:
        if self._in_paragraph:
            self._paragraphs[-1] += text

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            self._end_cell()
        elif tag == "text:p":
            self._in_paragraph = False
        elif tag == "table:table-row" and self._row:
            self._sheet.runs.append((self._lines, self._row, self._hidden))
        elif tag in _COMMENTS:
            self._in_comment = False

    def _end_cell(self) -> None:
        first = self._column
        line = self._lines.start
        self._column += int(self._cell.get("table:number-columns-repeated", 1))
        if (height := int(self._cell.get("table:number-rows-spanned", 1))) > 1:
            self._sheet.merges.append(Merge(first, line, line + height - 1))
        if (value := _value(self._cell, self._paragraphs)) != "":
            self._sheet.width = max(self._sheet.width, self._column)
            if self._column <= MAX_COLUMNS:
                self._row += [""] * (first - len(self._row)) + [value] * (self._column - first)


def _value(cell: dict[str, str], paragraphs: list[str]) -> Any:
    kind = cell.get("office:value-type")
    shown = "\n".join(paragraphs)
    if cell.get("calcext:value-type") == "error":
        return shown if shown.startswith("#") else "#ERROR!"
    if kind in ("float", "currency", "percentage") and "office:value" in cell:
        number = float(cell["office:value"])
        return as_percent(number) if kind == "percentage" else number
    if kind == "date":
        return cell.get("office:date-value", shown).removesuffix("T00:00:00").replace("T", " ")
    if kind == "boolean":
        return cell.get("office:boolean-value", "").lower() == "true"
    if kind != "string" and "table:formula" in cell and not paragraphs:
        return NEVER_CALCULATED
    return cell.get("office:string-value", shown)
