"""A result of one row, as a line for each figure or for a few that belong together."""

from __future__ import annotations

from standsurv_cli.output.display.answer import Grid, Shown
from standsurv_cli.wording import capitalized

_OF_ONE = {"per acre": " an acre", "per ha": " a hectare", "%": "%", "": ""}


def lines_of(grid: Grid) -> list[tuple[str, str]]:
    """Labels and their figures. A setting, such as the species, shares the line before it."""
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
