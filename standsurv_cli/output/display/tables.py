"""A result for a terminal: a table that fits its width, or one row down the page."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.table import Table
from rich.text import Text

from standsurv_cli.output.display.answer import Answer
from standsurv_cli.output.display.grid import Shown, TextTable, lines_of
from standsurv_cli.output.display.notices import in_brief
from standsurv_cli.output.results.report import Heading
from standsurv_cli.wording import plural, printable

_GAP = 2
_SHORT_UNITS = {"trees/ac": "tpa", "trees/ha": "tph", "tons/ac": "t/ac", "per acre": "/ac"}
_LONGEST_TEXT = 22  # where there is no room for more on one line
_MARK = "!"


def result_view(answer: Answer, with_sentences: bool) -> RenderableType:
    """The table, the answer in words, and the notes that may change a number."""
    grid = answer.grid
    parts: list[RenderableType] = [_down_the_page(grid) if len(grid) == 1 else _Fitted(grid)]
    if with_sentences and answer.report.next_step:
        parts = [Text(printable(answer.report.next_step), style="bold"), Text(), *parts]
    if grid.more_rows:
        more = f"... and {plural(grid.more_rows, 'more row')}; -o FILE.csv writes all."
        parts.append(Text(more, style="dim"))
    if with_sentences and answer.report.overview:
        parts += [Text(), Text(printable(" ".join(answer.report.overview)))]
    checks = in_brief([notice for notice in answer.notices if notice.is_check])
    return Group(*parts, *(_Hanging(printable(line)) for line in checks))


@dataclass(frozen=True)
class _Hanging:
    """A warning, wrapped as those on standard error are."""

    line: str

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        width = max(options.max_width, 10)
        wrapped = textwrap.fill(self.line, width, subsequent_indent="    ", break_on_hyphens=False)
        yield Text(wrapped, style="bold")


def _down_the_page(grid: TextTable) -> RenderableType:
    table = Table.grid(padding=(0, _GAP))
    table.add_column(style="bold", overflow="fold")
    table.add_column(overflow="fold")
    for label, figures in lines_of(grid):
        table.add_row(Text(label), Text(figures))
    return table


@dataclass(frozen=True)
class _Fitted:
    """Makes room by shortening units and leaving out spare columns. What is still too wide goes
    on in a second table below, so nothing that answers the question is lost."""

    grid: TextTable

    def __rich_console__(
        self, console: Console, options: ConsoleOptions
    ) -> Iterator[RenderableType]:
        marks = [_MARK * bool(checks) for checks in self.grid.checks]
        marked = [Shown("", Heading(), "", marks, False)] * any(marks)
        room = options.max_width - (len(_MARK) + _GAP) * len(marked)
        columns = self.grid.narrowed(lambda some: _width(_short_units(some)) <= room).columns
        for squeeze in (_short_units, _broken_titles, _wrapped_text):
            if _width(columns) > room:
                columns = squeeze(columns)
        for at, block in enumerate(_blocks(columns, room)):
            yield from [Text()] * (at > 0)
            yield _table([*block, *marked], self.grid.has_total)


def _width(columns: Sequence[Shown]) -> int:
    def widest(column: Shown) -> int:
        texts = [column.heading.title, column.unit, *column.cells]
        return max(cell_len(line) for text in texts for line in text.split("\n"))

    return sum(widest(column) + _GAP for column in columns) - _GAP


def _short_units(columns: Sequence[Shown]) -> list[Shown]:
    return [replace(c, unit=_SHORT_UNITS.get(c.unit, c.unit)) for c in columns]


def _broken_titles(columns: Sequence[Shown]) -> list[Shown]:
    def broken(column: Shown) -> str:
        width = max(map(cell_len, [column.unit, *column.cells, "12345"]))
        words = re.sub(r"(?<=[a-z])(?=\d{4})", " ", column.heading.title)  # a model, and its year
        return textwrap.fill(words, width, break_long_words=False)

    return [replace(c, heading=replace(c.heading, title=broken(c))) for c in columns]


def _wrapped_text(columns: Sequence[Shown]) -> list[Shown]:
    """Names are wrapped and never cut, since two may differ only at their ends."""
    return [
        c if c.numeric else replace(c, cells=[textwrap.fill(t, _LONGEST_TEXT) for t in c.cells])
        for c in columns
    ]


def _blocks(columns: Sequence[Shown], room: int) -> list[list[Shown]]:
    """Runs of columns that fit, each led by the first."""
    blocks = [list(columns[:2])]
    for column in columns[2:]:
        if _width([*blocks[-1], column]) > room:
            blocks.append([columns[0]])
        blocks[-1].append(column)
    return blocks


def _table(columns: Sequence[Shown], has_total: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    with_units = any(column.unit for column in columns)
    for column in columns:
        unit = [("\n" + column.unit, "not bold dim")] * with_units
        title = Text.assemble(column.heading.title, *unit)
        table.add_column(title, justify="right" if column.numeric else "left", overflow="fold")
    for cells in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, cells))
    if has_total:
        table.rows[-1].style = "bold"
    return table
