"""The values that go into a summary, a chunk at a time, with a plot's species as one plot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.stands.identity import same_plots
from standsurv_cli.tables import Column, concatenate, pick


@dataclass(frozen=True)
class Term:
    """A value of each plot, and how a summary averages it."""

    column: Column
    # "area": so much an acre, which adds up over a plot's species. "plots": true of the plot as a
    # whole. "trees": true of its trees; "tree squares" likewise, as a quadratic mean. "variance":
    # of so much an acre, apart from that of other plots; it gives the variance of the mean.
    over: Literal["area", "plots", "trees", "tree squares", "variance"] = "area"
    shown: bool = True
    total: str = ""  # the column for its total over the area, where that is known

    def take(self, positions: Array) -> Term:
        return replace(self, column=self.column.take(positions))


@dataclass(frozen=True)
class PlotTerms:
    """For each result that is summed."""

    terms: Mapping[str, Term]  # among them `density` and `start_density`
    # "area" is the weight, and "last" marks a plot's last result. These may be absent: "owner" of
    # the area; "species" with the "name" and "when" of its plot; and "by ..." for each grouping.
    rows: Mapping[str, Any]

    def __len__(self) -> int:
        return len(self.rows["area"])

    def take(self, positions: Array) -> PlotTerms:
        return PlotTerms(
            {key: term.take(positions) for key, term in self.terms.items()},
            {key: pick(values, positions) for key, values in self.rows.items()},
        )

    def head(self, count: int) -> PlotTerms:
        """The first rows, with nothing copied."""
        terms = {
            k: replace(t, column=replace(t.column, values=t.column.values[:count]))
            for k, t in self.terms.items()
        }
        return PlotTerms(terms, {key: values[:count] for key, values in self.rows.items()})

    @classmethod
    def joined(cls, parts: Sequence[PlotTerms]) -> PlotTerms:
        if len(parts) == 1:
            return parts[0]
        terms = {
            key: replace(
                term,
                column=replace(
                    term.column, values=np.concatenate([p.terms[key].column.values for p in parts])
                ),
            )
            for key, term in parts[0].terms.items()
        }
        return cls(terms, {key: concatenate([p.rows[key] for p in parts]) for key in parts[0].rows})

    @property
    def groups(self) -> dict[str, Labels]:
        return {key[3:]: labels for key, labels in self.rows.items() if key.startswith("by ")}

    def plots(self) -> Array | None:
        """Return a code for each row's plot, or None if each row is its own."""
        if "species" not in self.rows:
            return None
        rows = self.rows
        return same_plots(rows["name"], rows["species"], rows["when"], rows["area"])
