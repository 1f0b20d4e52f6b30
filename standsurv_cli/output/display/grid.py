"""A table whose cells are spelled out as text, for a terminal or a page to lay out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from standsurv_cli.output.display.notices import Notice
from standsurv_cli.output.results.report import Heading
from standsurv_cli.wording import capitalized

_OF_ONE = {"per acre": " an acre", "per ha": " a hectare", "%": "%", "": ""}


@dataclass(frozen=True)
class Shown:
    """A column, as text."""

    name: str  # in US units
    heading: Heading
    unit: str
    cells: Sequence[str]
    numeric: bool


@dataclass(frozen=True)
class TextTable:
    """A table, as text."""

    columns: Sequence[Shown]
    spare: Sequence[str]  # the columns that give way, in turn
    checks: Sequence[Sequence[Notice]]  # for each row, the warnings that not every row has
    more_rows: int
    title: str = ""
    caption: str = ""
    has_total: bool = False

    def __len__(self) -> int:
        return len(self.checks)

    def narrowed(self, fits: Callable[[Sequence[Shown]], bool]) -> TextTable:
        """Without the settings that never differ, nor more spare columns than fit."""
        columns = [c for c in self.columns if not c.heading.setting or self._differs(c)]
        columns = columns or list(self.columns)
        for name in self.spare:
            if not fits(columns) and not (name == "species" and self._has_mixtures):
                columns = [c for c in columns if not fnmatchcase(c.name, name)]
        return replace(self, columns=columns)

    @property
    def _has_mixtures(self) -> bool:
        """Whether only their species tells some rows apart."""
        names = self.columns[0].cells
        species = next((c.cells for c in self.columns if c.name == "species"), names)
        return len(set(zip(names, species, strict=True))) > len(set(names))

    def _differs(self, column: Shown) -> bool:
        """Rows that were left off may differ, and so a long result keeps its species."""
        rows = column.cells[: len(self) - self.has_total]
        return len(set(rows)) > 1 or (self.more_rows > 0 and column.name == "species")


def lines_of(grid: TextTable) -> list[tuple[str, str]]:
    """Return a table of one row as labels and their figures, to be read down the page.

    A setting, such as the species, shares the line before it.
    """
    lines: list[list[Shown]] = []
    for column in _age_first([column for column in grid.columns if column.cells[0]]):
        if lines and (column.heading.joins or column.heading.setting):
            lines[-1].append(column)
        else:
            lines.append([column])
    return [(capitalized(line[0].heading.label), _figures(*line)) for line in lines]


def _age_first(columns: list[Shown]) -> list[Shown]:
    """Across a table the starting age comes first, but a line reads "Age 25, from age 12"."""
    names = [column.name for column in columns]
    if {"start_age", "age"} <= set(names):
        columns.insert(names.index("age"), columns.pop(names.index("start_age")))
    return columns


def _figures(first: Shown, *others: Shown) -> str:
    def joined(column: Shown) -> str:
        figure = column.cells[0] if column.unit == first.unit != "%" else _with_unit(column)
        return figure if column.name == "species" else f"{column.heading.label} {figure}"

    return ", ".join([_with_unit(first), *map(joined, others)])


def _with_unit(column: Shown) -> str:
    return column.cells[0] + _OF_ONE.get(column.unit, f" {column.unit}")
