"""Which column says how many trees a row stands for, where no header spells it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within, in_turn
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.header_words import has_word
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import holds_trees, is_count_sheet
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Ask, Finding, Take, Warn
from standsurv_cli.inputs.reading.states import STATE_FIELDS, state_key
from standsurv_cli.tables import group_codes

_WHEN = ("stand", "plot_id", "year", "age", "time")
_NAMING = ("place", "zone", "visit", "date")
_A_STAND = 150  # trees an acre or hectare, which few single trees or classes stand for
_KIND = ("species", "dbh", "rust", "tree_height", *STATE_FIELDS)


def header_says_count(file: Evidence) -> Iterator[Finding]:
    """A header such as Count, Freq or Stems stands over whole numbers that are nothing else."""
    for count in _candidates(file, "sure"):
        if count.is_plausible and not count.may_describe_one_tree:
            yield count.take("its header says a count, and it holds whole numbers")


def number_for_each_kind_of_tree(file: Evidence) -> Iterator[Finding]:
    """N or Number beside one row for each kind of tree. If none repeats, they may be tags."""
    for count in _candidates(file, "possible"):
        if count.is_plausible and not count.rows_are_single_trees:
            why = "each row is one kind of tree, and its numbers repeat as tags would not"
            yield count.take(why) if count.repeats else count.ask()


def only_number_on_a_plot(file: Evidence) -> Iterator[Finding]:
    """Nothing describes a tree, so that without a count each plot would have a single one."""
    for count in _candidates(file, "sure", "possible", "none") if _is_treeless(file) else ():
        judged = count.sign != "none" and count.is_plausible
        if not judged and not count.rows_are_single_trees and count.values.max() > 1:
            why = "no other column says what is on the plot"
            yield count.take(why) if count.sign == "sure" else count.ask()


def count_beside_single_trees(file: Evidence) -> Iterator[Finding]:
    """A header suggests a count, but the rows look like single trees."""
    for count in _candidates(file, "sure", "possible"):
        if count.is_plausible:
            yield count.warn()


def number_for_each_diameter_class(file: Evidence) -> Iterator[Finding]:
    """A stand table has a row for each whole diameter, and a number that is no height."""
    dbh = None if "tree_id" in file.layout else file.column("dbh")
    if dbh is None or not file.lacks("count"):
        return
    for count in _candidates(file, "none"):
        classes = dbh.numbers[count.rows]
        if (classes % 1 > 0).any() or count.rows_are_single_trees or count.sizes.max() < 3:
            continue
        with np.errstate(all="ignore"):
            likeness = np.corrcoef(np.nan_to_num(classes), np.nan_to_num(count.values))[0, 1]
        if count.is_plausible and not likeness > 0.8:
            yield count.warn()


def density_of_each_tree(file: Evidence) -> Iterator[Finding]:
    """A simulator's tree list, or a stand table, gives each row's own trees an acre."""
    layout = file.layout
    column = file.column("density")
    expanded = any(key in layout for key in ("expansion", "plot_size", "baf"))
    if column and not expanded and (holds_trees(layout) or _is_a_stand_table(file)):
        yield Take(
            "each row is a tree, with trees an acre or hectare of its own",
            {"expansion": file.binding("expansion", column, layout.columns["density"].unit)},
            remark=f"took column {column.header} as each tree's expansion",
        )


def _is_a_stand_table(file: Evidence) -> bool:
    """Whether each visit has several rows, each with a diameter and too few trees for a stand."""
    density = file.column("density")
    dbh = file.column("dbh")
    named = "plot_id" in file.layout or "tree_id" in file.layout
    if density is None or dbh is None or "qmd" in file.layout or not named:
        return False
    keys = [*map(file.column, (*_WHEN, "treatment")), *(c for c in file.spare if c.role in _NAMING)]
    visits = group_codes(np.zeros(len(dbh.codes), np.int8), *(c.codes for c in keys if c)).codes
    sizes = distinct_within(visits, dbh.codes)
    return bool(len(sizes) and sizes.mean() >= 2 and np.mean(density.numbers < _A_STAND) > 0.5)


def number_alive(file: Evidence) -> Iterator[Finding]:
    """For a life table, a column holds the number of trees alive at each age."""
    if (index := survivors_column(file.layout)) is not None and not file.reading.why("count"):
        column = file.input[file.layout.source.header[index]]
        yield Take(
            "it holds whole numbers above 1, so it is no single tree's state",
            {"count": file.binding("count", column)},
            remark=f"read {column.header} as the number of trees alive at each age",
        )


def survivors_column(layout: Layout) -> int | None:
    """A column of numbers alive. One that holds only 0 and 1 is the state of single trees."""
    alive, count = (
        [layout.columns[key].index or 0] if key in layout.columns else []
        for key in ("alive", "count")
    )
    many = any((layout.sample_numbers(at) > 2).mean() > 0.5 for at in alive)
    if ("tree_id" in layout and not many) or state_key(layout) not in (None, "alive", "dead"):
        return None
    spare = {at: layout.source.header[at] for at in layout.spare()}
    alive += [at for at, header in spare.items() if header_words.says_state(header) == "alive"]
    count += [at for at, header in spare.items() if header_words.counts(header)]
    for at in alive if state_key(layout) else alive + count:
        values = layout.sample_numbers(at)
        if np.fmax.reduce(values, initial=0) > 1 and not (values % 1 > 0).any():
            return at
    return None


def _candidates(file: Evidence, *signs: str) -> Iterator[_Count]:
    """The spare columns of whole numbers whose headers give one of these `signs` of a count."""
    one_tree_each = file.layout.position("tpa_unadj") is not None  # as FIA records trees
    is_open = file.lacks("count") and not (one_tree_each or is_count_sheet(file.layout))
    for column in file.spare if is_open else ():
        if (sign := _sign(file, column)) in signs:
            count = _Count(file, column, sign)
            whole = (count.values >= 0) & (count.values % 1 == 0)
            if len(whole) and whole.mean() >= 0.9 and not (count.values == 1).all():
                yield count


def _sign(file: Evidence, column: InputColumn) -> str:
    """Whether a header is a "sure" or "possible" sign of a count, or "none". Blank if against."""
    living = has_word(column.header, "live alive living survivors surviving")
    if header_words.is_of_a_place(column.header):
        return ""
    if header_words.counts(column.header) or (living and _is_treeless(file) and not column.role):
        return "sure"
    if header_words.might_count(column.header):
        return "possible"
    return "" if column.role else "none"


def _is_treeless(file: Evidence) -> bool:
    return not (file.describes_trees or state_key(file.layout) or "density" in file.layout)


@dataclass(frozen=True)
class _Count:
    """A column that may count trees, in the rows where it is filled."""

    file: Evidence
    column: InputColumn
    sign: str

    def take(self, why: str) -> Take:
        return self.file.take("count", self.column, "the number of trees in each row", why)

    def ask(self) -> Ask:
        return Ask(
            f"{self.column.shown()} may count the trees of each row. Pass {self._way_out}, or "
            "--column count=none if each row is one tree."
        )

    def warn(self) -> Warn:
        doubt = f"{self.column.shown()} may count the trees of each row, and is not used"
        return Warn(f"{doubt}; pass {self._way_out}", self.rows)

    @cached_property
    def rows(self) -> Array:
        return self.file.own_rows & ~self.column.blank

    @cached_property
    def values(self) -> Array:
        return self.column.numbers[self.rows]

    @cached_property
    def sizes(self) -> Array:
        """The rows of each plot."""
        return np.bincount(self._plot)

    @property
    def is_plausible(self) -> bool:
        """Whether the numbers are not plainly a plot's total, or the numbering of its trees."""
        totals = self.sizes[self._plot] == self.values
        if self._is_true_of_plots:
            return self.sign == "sure" and totals.mean() <= 0.5
        if self.sign == "sure":
            return has_word(self.column.header, "count freq frequency tally") or not self._runs_on
        return not (self._runs_on or self._is_like_tags or (totals.all() and self.sizes.max() > 1))

    @property
    def may_describe_one_tree(self) -> bool:
        """As the stems of a forked tree do, or its tag, or a number that each tree repeats."""
        if self._is_true_of_plots:
            return self.rows_are_single_trees
        forks = "tree_id" in self.file.layout and has_word(self.column.header, "stems")
        return forks or self._is_like_tags

    @cached_property
    def rows_are_single_trees(self) -> bool:
        """Whether the trees have numbers, or two rows of a plot are of one kind."""
        return "tree_id" in self.file.layout or self._codes(*_WHEN, *_KIND).max() + 1 < len(
            self.values
        )

    @property
    def repeats(self) -> bool:
        return bool((distinct_within(self._plot, self.values) < self.sizes).any())

    @property
    def _way_out(self) -> str:
        return f"{mapping('count', self.column.header)} if it does"

    @cached_property
    def _plot(self) -> Array:
        return self._codes(*(_WHEN if "dbh" in self.file.layout else ("stand", "plot_id", "year")))

    @cached_property
    def _is_true_of_plots(self) -> bool:
        several = self.sizes > 2
        distinct = distinct_within(self._plot, self.values)
        return bool(several.any() and (distinct[several] == 1).all())

    @cached_property
    def _runs_on(self) -> bool:
        """Whether the numbers go 1, 2, 3, within each plot or down the file."""
        values = self.values
        steps = np.diff(self.values)
        earlier, later = in_turn(self._plot, values)
        in_plots = len(later) > 0 and np.mean(values[later] - values[earlier] == 1) > 0.8
        starts_anew = (steps < 0) & (values[1:] == 1)
        return bool(in_plots or (len(steps) > 3 and ((steps == 1) | starts_anew).all()))

    @property
    def _is_like_tags(self) -> bool:
        """Whether the numbers rise in small steps, and are large or stand by measured trees."""
        steps = np.diff(self.values)
        dbh = self.file.column("dbh")
        if len(steps) < 3 or not ((steps >= 1) & (steps <= 3)).all() or self._runs_on:
            return False
        return bool(self.values[0] > 100 or (dbh and (dbh.numbers[self.rows] % 1 > 0).any()))

    def _codes(self, *keys: str) -> Array:
        by_column = [column.codes[self.rows] for column in map(self.file.column, keys) if column]
        return group_codes(np.zeros(len(self.values), np.int8), *by_column).codes
