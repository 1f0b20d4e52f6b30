"""The values that go into a summary, a chunk at a time, with a plot's species as one plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np

from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.stands.identity import same_plots
from standsurv_cli.tables import Column, concatenate, pick


@dataclass(frozen=True)
class Term:
    """A value of each plot, and how a summary averages it.

    Attributes:
        column: The values.
        over: What the value is true of. "area" is so much an acre, which adds up over a plot's
            species. "plots" holds for the plot as a whole, and "trees" for its trees; "tree
            squares" does too, as a quadratic mean. "variance" is that of so much an acre, apart
            from other plots', and gives the variance of the mean.
        shown: Whether the summary has a column for it.
        total: The name of the column for its total over the area, or a blank for none.
    """

    column: Column
    over: Literal["area", "plots", "trees", "tree squares", "variance"] = "area"
    shown: bool = True
    total: str = ""

    def take(self, rows: Array | slice) -> Term:
        return replace(self, column=replace(self.column, values=_rows_of(self.column.values, rows)))


@dataclass(frozen=True)
class PlotTerms:
    """Some results that go into a summary. Each attribute has a value for each of them.

    Attributes:
        terms: What is summed, by key. They include `density` and `start_density`.
        area: The weight of the result: its area, or else 1.
        is_last: Whether it is its plot's last result.
        groups: Its label under each name of --by.
        owner: The stand among whose plots its area is shared, if any is.
        species: Its species. With `name` and `when`, this finds the rows of a mixed plot.
        name: What tells its plot from others.
        when: What tells its plot's visits and steps apart.
    """

    terms: Mapping[str, Term]
    area: Array
    is_last: Array
    groups: Mapping[str, Labels] = field(default_factory=dict)
    owner: Arrow | None = None
    species: Labels | None = None
    name: Arrow | None = None
    when: Array | None = None

    def __len__(self) -> int:
        return len(self.area)

    def take(self, rows: Array | slice) -> PlotTerms:
        """Return some of the results. For a slice, nothing is copied."""
        return PlotTerms(
            terms={key: term.take(rows) for key, term in self.terms.items()},
            groups={name: labels[rows] for name, labels in self.groups.items()},
            **{name: _rows_of(values, rows) for name, values in self._columns().items()},
        )

    @classmethod
    def joined(cls, parts: Sequence[PlotTerms]) -> PlotTerms:
        first = parts[0]
        if len(parts) == 1:
            return first
        terms = {}
        for key, term in first.terms.items():
            values = np.concatenate([part.terms[key].column.values for part in parts])
            terms[key] = replace(term, column=replace(term.column, values=values))
        groups = {name: concatenate([part.groups[name] for part in parts]) for name in first.groups}
        columns = {
            name: concatenate([getattr(part, name) for part in parts]) for name in first._columns()
        }
        return cls(terms=terms, groups=groups, **columns)

    def plots(self) -> Array | None:
        """Return a code for each result's plot, or None if each is a plot of its own."""
        if self.species is None or self.when is None:
            return None
        return same_plots(self.name, self.species, self.when, self.area)

    def _columns(self) -> dict[str, Any]:
        """Return the attributes that are plain columns, where they are given."""
        columns = {each.name: getattr(self, each.name) for each in fields(self)}
        del columns["terms"], columns["groups"]
        return {name: values for name, values in columns.items() if values is not None}


def _rows_of(values: Any, rows: Array | slice) -> Any:
    return values[rows] if isinstance(rows, slice) else pick(values, rows)
