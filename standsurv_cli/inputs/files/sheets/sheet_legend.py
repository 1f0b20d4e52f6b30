"""The sheet of text that follows a result in its workbook."""

from collections.abc import Sequence
from typing import Any

Legend = Sequence[Sequence[Sequence[str]]]  # small tables of text, each led by its headings

LEGEND_SHEET = "About these columns"
_WIDTHS = (26, 20, 90)


def write_legend(book: Any, legend: Legend) -> None:
    """Add the sheet to an XlsxWriter workbook."""
    sheet = book.add_worksheet(LEGEND_SHEET)
    line = 0
    bold = book.add_format({"bold": True})
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})
    for index, width in enumerate(_WIDTHS):
        sheet.set_column(index, index, width)
    for part in legend:
        for at, row in enumerate(part):
            for index, text in enumerate(row):
                write_text(sheet, line + at, index, text, wrapped if at else bold)
        line += len(part) + 1


def write_text(sheet: Any, line: int, index: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # or it would go in as XML
        sheet.write_rich_string(line, index, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(line, index, text, style)
