"""Joining one table of plots, stands or the like to the rows, and counting its empty plots."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.groups import mean_known
from standsurv_cli.inputs.fields.shapes.kinds import NAMES, PLACES, Kinds
from standsurv_cli.inputs.files.related.join import (
    UNMATCHED,
    Key,
    Link,
    WouldMultiplyError,
    matches,
)
from standsurv_cli.inputs.files.related.keys import repeats, title, unrelated
from standsurv_cli.inputs.files.related.lone_rows import (
    JoinedSource,
    Pattern,
    look_alike,
    with_lone_rows,
)
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare, filled_down
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.wording import listing, plural, stated

_YEAR = re.compile(r"(19|20)\d\d")
_NEARLY_ALL = 0.9  # of the trees. A table that has their plots is a list of the plots


@dataclass(frozen=True)
class Relation:
    kinds: Kinds
    rows: Sequence[HeldTable]
    table: HeldTable
    is_spare: bool = False  # it lay in the same file, and nobody named it

    def key_of(self, rows: HeldTable) -> Key:
        return self.kinds.finder(self.table.header).key(rows, self.table)

    @cached_property
    def key(self) -> Key:
        return self.key_of(self.rows[0])

    @cached_property
    def noun(self) -> str:
        if self._is_keyed_by_plot:
            return "plot"
        return self.kinds.noun(self.table.header, self.rows[0].headers(self.key))

    @cached_property
    def _is_keyed_by_plot(self) -> bool:
        """A table called Plots has a row for each, though no header anywhere says plot."""
        unnamed = not self.kinds.having([*self.table.header, *self.rows[0].header], "plot")
        is_one_column = len(self.key) == 1 and not self.kinds.having([*self.key], *PLACES)
        return self._title == "plot" and unnamed and is_one_column

    def found(self, matters: Collection[str] = ()) -> Array:
        by_source = [matches(rows, self.table, self.key_of(rows), matters) for rows in self.rows]
        return np.concatenate(by_source)

    @cached_property
    def lists_plots(self) -> bool:
        """A sheet of remarks on some plots does not, though it may name one that has no tree."""
        if self.noun != "plot" or not self.kinds.are_trees(self.rows[0].header):
            return False
        return not self.is_spare or self.is_titled or (self.found() >= 0).mean() >= _NEARLY_ALL

    @property
    def _title(self) -> str:
        return self.kinds.kind(title(self.table.name).removesuffix("s"))

    @property
    def is_titled(self) -> bool:
        return self._title in NAMES

    def _brings(self, rows: HeldTable) -> dict[str, str]:
        keys = set(self.key_of(rows).values()) - set(self.kinds.named)
        others = [name for name in self.table.header if bare(name) not in keys]
        brought = self.kinds.brings(others, rows.header, self.noun)
        ages = {*self.kinds.having(others, "age")} & brought.keys() - {*self.kinds.named}
        if ages and self._spans_years:  # one age beside several visits is not that of each
            brought |= {name: f"{brought[name]} of which visit" for name in ages}
        name = next((candidate for candidate in ("name", "code") if candidate in brought), "")
        if name and self.noun == "stand" and "stand" not in {*rows.places, *brought}:
            brought |= {} if repeats(self.table, [name]) else {name: "stand"}  # not its number
        return brought | dict.fromkeys(
            self.key.values() if self._is_keyed_by_plot else (), "plot_id"
        )

    @cached_property
    def _spans_years(self) -> bool:
        """Whether a plot has several years, and the table does not tell them apart."""
        rows = HeldTable.stacked(self.rows)
        plot = rows.codes([*self.key, *self.kinds.having(rows.header, "plot", *PLACES)])
        dates = Labels.of(rows.text(*self.kinds.having(rows.header, "year")))
        year = np.array([float(m[0]) if (m := _YEAR.search(d)) else np.nan for d in dates.names])
        return bool(
            (abs(year[dates.codes] - mean_known(year[dates.codes], plot)[plot]) > 0.5).any()
        )

    @cached_property
    def _telling(self) -> list[str]:
        """The columns that it brings which could change a result."""
        brought = self.table.headers(self._brings(self.rows[0]))
        return [bare(name) for name in brought if self.kinds.tells(name, self.noun == "tree")]

    def is_worth_joining(self) -> bool:
        """One that would multiply the rows is passed over, unless it is the trees' Plots."""
        try:
            found = self.found(self._telling)
        except WouldMultiplyError as error:
            if self.is_titled and self.kinds.are_trees(self.rows[0].header):
                if self.noun != "stand":
                    raise
                self.rows[0].remarks[f"{error} It was not joined".removesuffix(".")] = None
            return False
        brought = [*self._brings(self.rows[0]).values()]
        leads_on = self.noun != "tree" and self.kinds.having(brought, "place", "other")
        return bool((found >= 0).any() and (self._telling or leads_on or self.lists_plots))

    def joined(self, with_empty_plots: bool, unread: Sequence[HeldTable]) -> list[HeldTable]:
        """`unread` are other tables of trees, whose plots are not empty."""
        parts = list(map(self._part, self.rows))
        link = parts[0].link
        found = np.concatenate([part.found for part in parts])
        link.matched[found[found >= 0]] = True
        if len(found) and len(self.table) and link.brings and not link.matched.any():
            raise unrelated(self.table, self.rows[0], link)
        lone = link.lone()
        empty = lone[self._may_be_empty(link, unread)[lone] & with_empty_plots]
        in_doubt = self.noun != "tree" and bool(len(empty) or self._telling)
        if in_doubt or not self.is_spare:
            parts = [part.saying_unmatched(UNMATCHED * in_doubt) for part in parts]

        said = f"joined {self.table.name} on {listing(self.rows[0].headers(self.key))}"
        if len(empty):
            said += f"; counted {plural(len(empty), 'plot')} with no tree ({link.naming(empty)})"
        if len(unused := np.setdiff1d(lone, empty)) and self.noun != "group":
            said += f"; nothing matched its {link.naming(unused)}"
        for part in parts:
            part.joined.remarks[stated(said)] = None
        return with_lone_rows(parts, empty, self._pattern(link))

    def _part(self, rows: HeldTable) -> JoinedSource:
        if not (key := self.key_of(rows)):
            raise unrelated(self.table, rows)
        matters = self._telling if self.is_spare else None
        link = Link(self.table, [key], self._brings(rows), in_front=True, matters=matters)
        return JoinedSource(link, *link.whole_join(filled_down(rows, key)))

    def _may_be_empty(self, link: Link, unread: Sequence[HeldTable]) -> Array:
        """Not a plot whose own row shows that it has trees."""
        may = look_alike(link)
        for name in self.table.header:
            if self.kinds.field(name) in ("basal_area", "count"):
                may &= ~(numbers(self.table, bare(name)) > 0)
        for other in unread:
            found = matches(other, self.table, self.key_of(other))
            may[found[found >= 0]] = False
        return may

    def _pattern(self, link: Link) -> Pattern:
        """An empty plot has the visits of the plot above it, and its stand if nothing else says."""
        kinds = self.kinds
        trees = self.rows[0]
        stands = kinds.having(self.table.header, *PLACES)
        stand = self.table.codes(stands)
        occasions = [
            name
            for ours, name in self.key.items()
            if ours not in kinds.having(trees.header, "plot")
        ] * (len(self.key) > 1)
        not_cruised = np.bincount(stand, link.matched)[stand] == 0  # or perhaps cut
        guessed = not stands and trees.codes(kinds.having(trees.header, *PLACES)).any()
        times = kinds.having(trees.header, "year", "visit") or kinds.having(trees.header, "age")
        return Pattern(
            group=self.table.codes([*stands, *occasions]),
            times=[name for name in times if name not in self.key],
            copied=[bare(name) for name in trees.header if kinds.is_a_stands(name)],
            blank=[bare(name) for name in trees.header if not kinds.is_a_plots(name)],
            doubts=np.where(not_cruised | guessed, "plots_in_doubt", ""),
        )
