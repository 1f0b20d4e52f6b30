"""A finished run, with its columns chosen and spelled out for a terminal or a page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np

from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.register.event_columns import YEAR_FIELDS
from standsurv_cli.output.display.grid import Shown, TextTable
from standsurv_cli.output.display.headings import Style, us_name
from standsurv_cli.output.display.notices import Notice, notices, row_notes
from standsurv_cli.output.results.report import Exhibit, Heading, Job, Report
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.tables import Column, Table, row_count, stack, take_rows
from standsurv_cli.wording import plural

# The most rows of a result that people are shown.
SCREEN_ROWS = 40
PAGE_ROWS = 200
FILE_ROWS = 10_000

_NEVER_SHOWN = ("stand_table", "growth_state", "notes")  # notes are told in words
# A result repeats these from a register for the next run, and nobody has asked to see them.
_REPEATED_DATES = tuple(YEAR_FIELDS)


class FirstRows:
    """Takes a result in pieces, like a writer. It keeps the first rows and counts them all."""

    def __init__(self, most: int) -> None:
        self.most = most
        self.count = 0
        self._tables: list[Table] = []

    def encode(self, table: Table) -> Table:
        return table

    def write(self, table: Table) -> None:
        if self.count < self.most:
            wanted = min(self.most - self.count, row_count(table))
            self._tables.append(take_rows(table, np.arange(wanted)))
        self.count += row_count(table)

    @property
    def table(self) -> Table:
        return stack(self._tables) if self._tables else {}

    @property
    def whole(self) -> Table | None:
        """The result as its notes name its rows, if none of it was left off."""
        return with_telling_names(self.table) if self.count <= self.most else None


@dataclass(frozen=True)
class Answer:
    """All that a table, a report or a workbook's second sheet is made from."""

    job: Job
    report: Report
    intake: Intake
    rows: FirstRows
    currency: str
    decimals: int | None

    @cached_property
    def notices(self) -> list[Notice]:
        return notices(self.intake, self.report.noun, self.rows.whole)

    @property
    def left_out(self) -> str:
        """The sentence on rejected rows, for a document that is read without standard error."""
        rejected = self.intake.rejected
        read = plural(self.intake.read, "row")
        said = f"These figures leave out {rejected:,} of the input's {read}, as unusable."
        return said * bool(rejected)

    @cached_property
    def grid(self) -> TextTable:
        """The main table."""
        if self.report.table:
            return self.exhibit(self.report.table)
        table = self.rows.table
        grid = self._grid(table, self._chosen(table), self.rows.count - row_count(table), {})
        return replace(grid, title=self.report.rows_title)

    def exhibit(self, exhibit: Exhibit) -> TextTable:
        count = row_count(exhibit.table)
        kept = np.arange(min(count - exhibit.has_total, self.rows.most))
        kept = np.append(kept, count - 1) if exhibit.has_total else kept
        table = take_rows(exhibit.table, kept)
        more = count - len(kept) + exhibit.more_rows
        grid = self._grid(table, list(table), more, exhibit.headings)
        return replace(
            grid, title=exhibit.title, caption=exhibit.caption, has_total=exhibit.has_total
        )

    @cached_property
    def style(self) -> Style:
        return Style(self.intake.system, self.job.headings, self.currency, self.decimals)

    def _is_named(self, name: str, column: Column) -> bool:
        """Whether the user asked for the column, with --by or --keep."""
        named = {each.lower() for each in self.job.named_columns}
        is_kept = column.kept and name not in _REPEATED_DATES
        return is_kept or bool({name.lower(), name.lower().removeprefix("input_")} & named)

    def _chosen(self, table: Table) -> list[str]:
        """The groups, then the job's choice, then the columns that the user kept."""
        named = [name for name, column in table.items() if self._is_named(name, column)]
        groups = [name for at, name in enumerate(table) if name in named[at : at + 1]]
        of_job = [name for pattern in self.job.shown for name in _matching(pattern, table)]
        if self._is_nameless(table):
            of_job = [name for name in of_job if name != "plot_id"]
        if "plot_id" in of_job:  # it spells out the group
            by = {each.lower() for each in getattr(self.job, "by", ())}
            named = [name for name in named if name.lower() not in by]
        return list(dict.fromkeys([*groups, *of_job, *named]))

    def _is_nameless(self, table: Table) -> bool:
        """Whether it is all of one plot, whose id is only its row's number."""
        ids = set(table["plot_id"].text().to_pylist()) if "plot_id" in table else set()
        named = any("plot_id" in layout.columns for layout in self.intake.layouts)
        return ids == {"1"} and self.intake.read == 1 and not named

    def _grid(
        self, table: Table, names: Sequence[str], more_rows: int, headings: Mapping[str, Heading]
    ) -> TextTable:
        grouped_by_notes = "notes" in self.job.named_columns
        names = [n for n in names if n not in _NEVER_SHOWN or (n == "notes" and grouped_by_notes)]
        if not any(self._is_named(name, table[name]) for name in names):
            table = with_telling_names(table)
        columns = [self._shown(name, table[name], headings) for name in names]
        columns = [column for at, column in enumerate(columns) if not at or any(column.cells)]
        columns = _with_ranges(_with_money_year(columns, self.job.money_year))
        spare = [name for name in self.job.spare if name not in self.job.named_columns]
        return TextTable(columns, spare, self._checks(table), more_rows)

    def heading(self, name: str, column: Column) -> Heading:
        if not column.numeric and self._is_named(name, column):
            return self.style.users_heading(name)
        heading = self.style.heading(name)
        noun = self.report.noun
        if name == "plots" and isinstance(self.job, TargetJob):  # its summary counts its rows
            return replace(heading, title=f"{noun}s", label=f"{noun}s")
        return replace(heading, title=noun, label=noun) if name == "plot_id" else heading

    def _shown(self, name: str, column: Column, headings: Mapping[str, Heading]) -> Shown:
        heading = self.heading(name, column)
        if us_name(name) in headings:
            heading = replace(self.style, of_job=headings).heading(name)
        cells = self.style.cells(column, heading)
        return Shown(us_name(name), heading, self.style.unit(heading), cells, column.numeric)

    def _checks(self, table: Table) -> list[list[Notice]]:
        codes = row_notes(table) or [[]] * row_count(table)
        some = [
            n
            for n in self.notices
            if n.is_check and not all(n.code in row_codes for row_codes in codes)
        ]
        return [[notice for notice in some if notice.code in row_codes] for row_codes in codes]


def _matching(pattern: str, table: Table) -> list[str]:
    found = ([n for n in table if fnmatchcase(us_name(n), choice)] for choice in pattern.split("|"))
    return next(filter(None, found), [])


def _with_ranges(columns: Sequence[Shown]) -> list[Shown]:
    joined: list[Shown] = []
    for column in columns:
        if column.heading.ends_range:
            first = joined.pop()
            ends = zip(first.cells, column.cells, strict=True)
            column = replace(first, cells=["-".join(dict.fromkeys(pair)) for pair in ends])
        joined.append(column)
    return joined


def _with_money_year(columns: list[Shown], name: str) -> list[Shown]:
    """A year of the money that all rows share goes into the headings of discounted values."""
    years = {cell for column in columns if column.name == name for cell in column.cells}
    if len(years) != 1 or not any(column.heading.dated for column in columns):
        return columns
    (year,) = years

    def dated(undated: Heading) -> Heading:
        return replace(
            undated, title=undated.dated.format(year), label=f"{undated.label} in {year}"
        )

    others = [column for column in columns if column.name != name]
    return [replace(c, heading=dated(c.heading)) if c.heading.dated else c for c in others]


def with_telling_names(rows: Table) -> Table:
    """Put each row's `plot_key` in place of its name, if different plots share a name."""
    if "plot_id" not in rows or "plot_key" not in rows:
        return rows
    names, keys = (len(rows[name].text().unique()) for name in ("plot_id", "plot_key"))
    return rows | {"plot_id": rows["plot_key"]} if keys > names else rows
