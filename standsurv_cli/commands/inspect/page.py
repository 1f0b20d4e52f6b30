"""The page of `standsurv inspect`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from standsurv_cli.commands.inspect.contents import BY_FORMAT, NOT_USED, Line
from standsurv_cli.tables import Table
from standsurv_cli.wording import listing, plural, printable, shortened


class InspectionView:
    """Takes the result of `inspect` as a writer would, and lays it out for a person."""

    def __init__(self) -> None:
        self._lines: defaultdict[str, list[Line]] = defaultdict(list)  # by their kind

    def encode(self, table: Table) -> Table:
        return table

    def write(self, table: Table) -> None:
        texts = [column.text().to_pylist() for column in table.values()]
        for kind, *cells in zip(*texts, strict=True):
            self._lines[kind].append(Line(*cells))

    def view(self) -> RenderableType:
        parts = _columns(self._lines["column"])
        guesses = [(f"{line.name}: {line.value}", line.detail) for line in self._lines["guess"]]
        if guesses:
            parts += [Text(), _table(["guessed", "because"], guesses)]
        parts += [Text(), Text(_counts_sentence(self._lines["count"]))]
        parts += [Text(), _table(["command", "runs", ""], _joined(self._lines["command"]))]
        return Group(*parts)


def _columns(lines: Sequence[Line]) -> list[RenderableType]:
    """Tabulate the columns that hold a field or a key, and only list the others."""
    parts: list[RenderableType] = []
    if used := [line for line in lines if line.value not in (BY_FORMAT, NOT_USED)]:
        parts.append(_table(["column", "read as", "unit"], used))
    for value, title in [(BY_FORMAT, f"Also read, {BY_FORMAT}"), (NOT_USED, "Not used")]:
        if names := [shortened(line.name) for line in lines if line.value == value]:
            parts.append(Text(printable(f"{title}: {listing(names, most=30)}."), style="dim"))
    return parts


def _counts_sentence(lines: Sequence[Line]) -> str:
    """Say the counts, as in `159 rows: 3 stands and 15 plots.`"""
    counts = [
        plural(int(line.value), line.name.removesuffix("s")) for line in lines if int(line.value)
    ]
    if len(counts) > 1:
        return f"{counts[0]}: {listing(counts[1:])}."
    return f"{listing(counts) or 'No rows'}."


def _joined(commands: Sequence[Line]) -> list[Line]:
    """Put the commands that have the same answer on one line."""
    alike: dict[tuple[str, str], list[str]] = {}
    for line in commands:
        alike.setdefault((line.value, line.detail), []).append(line.name)
    return [Line(", ".join(names), *answer) for answer, names in alike.items()]


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for position, title in enumerate(titles):
        table.add_column(
            title, overflow="fold", max_width=None if position else 26, no_wrap=title == "runs"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table
