"""The page of `standsurv inspect`."""

from __future__ import annotations

from collections.abc import Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from standsurv_cli.commands.inspect.contents import BY_FORMAT, NOT_USED
from standsurv_cli.tables import Table
from standsurv_cli.wording import listing, plural, printable, shortened


class InspectionView:
    """Takes the result like a writer."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, ...]] = []

    def encode(self, table: Table) -> Table:
        return table

    def write(self, table: Table) -> None:
        self._rows += zip(*(column.text().to_pylist() for column in table.values()), strict=True)

    def view(self, *unneeded: object) -> RenderableType:
        columns, guesses, counts, commands = (
            [row[1:] for row in self._rows if row[0] == kind]
            for kind in ("column", "guess", "count", "command")
        )
        used = [row for row in columns if row[1] not in (BY_FORMAT, NOT_USED)]
        parts: list[RenderableType] = [_table(["column", "read as", "unit"], used)] if used else []
        for kind, title in [(BY_FORMAT, f"Also read, {BY_FORMAT}"), (NOT_USED, "Not used")]:
            if names := [shortened(name) for name, reading, _ in columns if reading == kind]:
                parts.append(Text(printable(f"{title}: {listing(names, most=30)}."), style="dim"))
        if guesses:
            lines = [(f"{name}: {what}", why) for name, what, why in guesses]
            parts += [Text(), _table(["guessed", "because"], lines)]
        said = [
            plural(int(count), name.removesuffix("s")) for name, count, _ in counts if int(count)
        ]
        sentence = (
            f"{said[0]}: {listing(said[1:])}." if said[1:] else f"{listing(said) or 'No rows'}."
        )
        return Group(
            *parts,
            Text(),
            Text(sentence),
            Text(),
            _table(["command", "runs", ""], _joined(commands)),
        )


def _joined(commands: Sequence[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Commands with the same answer share a row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for name, *answer in commands:
        alike.setdefault(tuple(answer), []).append(name)
    return [(", ".join(names), *answer) for answer, names in alike.items()]


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for at, title in enumerate(titles):
        table.add_column(
            title, overflow="fold", max_width=None if at else 26, no_wrap=title == "runs"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table
