"""Excel's old binary workbooks, through xlrd."""

from __future__ import annotations

import io
from typing import IO, Any

import xlrd

from standsurv_cli.inputs.files.sheets.grids import Grid, Merge, SheetReader, as_percent, is_percent


class XlsReader(SheetReader):
    def __init__(self, file: IO[bytes]) -> None:
        file.seek(0)
        self._book = book = xlrd.open_workbook(
            file_contents=file.read(),
            formatting_info=True,
            ragged_rows=True,  # or a stray far cell would pad every row out to it
            logfile=io.StringIO(),
        )
        self.sheets = {sheet.name: not sheet.visibility for sheet in book.sheets()}
        codes = {key: entry.format_str or "" for key, entry in book.format_map.items()}
        self._percents = [is_percent(codes.get(style.format_key, "")) for style in book.xf_list]

    def grid(self, sheet: str) -> Grid:
        cells = self._book.sheet_by_name(sheet)
        rows = {}
        for at in filter(cells.row_len, range(cells.nrows)):
            row = [self._value(cell) for cell in cells.row(at)]
            while row and row[-1] == "":
                row.pop()
            if row:
                rows[at + 1] = row
        merges = [Merge(column, top + 1, end) for top, end, column, _ in cells.merged_cells]
        return Grid.of(
            rows, merges, [at + 1 for at, row in cells.rowinfo_map.items() if row.hidden]
        )

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return as_percent(cell.value) if self._percents[cell.xf_index] else cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return self._date(cell.value)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def _date(self, days: float) -> Any:
        try:
            moment = xlrd.xldate_as_datetime(days, self._book.datemode)
        except (OverflowError, ValueError):
            return days
        return moment.time() if days < 1 else moment if days % 1 else moment.date()
