"""An inventory's totals, by group, added up a chunk at a time."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.left_out import LeftOut
from standsurv_cli.output.results.plot_terms import PlotTerms, Term
from standsurv_cli.tables import Column, Table, free_name, group_codes, measure, plain, share

__all__ = ["Summary", "Term", "Totals", "rust_percent"]

WINDOW = 100_000  # rows among which a plot's species are found, in any order
_OWNER = "\0owner"  # a grouping that no column can be named
_OF_OWNERS = ("owner's plots", "owner's areas", "owner's squared areas")


@dataclass(frozen=True)
class _Sums:
    """Weighted sums, with a value for each group and each owner of an area.

    A term's sum is under its key and, unless it is so much an acre, its weight under "KEY weight".
    """

    groups: Mapping[str, Labels]
    sums: Mapping[str, Array]

    @classmethod
    def of(cls, part: PlotTerms) -> _Sums:
        """Weigh and add up some results."""
        area = part.area
        groups = dict(part.groups)
        # A row that is one of a plot's three species counts as a third of a plot.
        share_of_plot = share_in_group = np.ones(len(part))
        if (plot := part.plots()) is not None:
            in_group = group_codes(plot, *(labels.codes for labels in groups.values())).codes
            share_of_plot = 1 / np.bincount(plot)[plot]
            share_in_group = 1 / np.bincount(in_group)[in_group]

        sums = {"plots": share_in_group, "weight": area * share_in_group}
        for key, term in part.terms.items():
            values = term.column.values
            if term.over in ("area", "variance"):
                sums[key] = area ** _weight_power(term) * values
                continue
            density = part.terms["density"].column.values
            weight = area * (share_in_group if term.over == "plots" else density)
            weight = np.where(np.isnan(values), 0, weight)
            sums[f"{key} weight"] = weight
            sums[key] = weight * np.nan_to_num(values) ** _value_power(term)
        if part.owner is not None:
            groups[_OWNER] = Labels.of(part.owner)
            plots = share_of_plot * part.is_last
            sums |= dict(zip(_OF_OWNERS, (plots, plots * area, plots * area**2), strict=True))
        return cls(groups, sums).merged()

    def merged(self) -> _Sums:
        """Add together the sums that are of the same group."""
        if not self.groups:
            return _Sums({}, {key: terms.sum(keepdims=True) for key, terms in self.sums.items()})
        codes, first = group_codes(*(labels.codes for labels in self.groups.values()))
        return _Sums(
            {name: labels[first] for name, labels in self.groups.items()},
            {key: np.bincount(codes, terms, len(first)) for key, terms in self.sums.items()},
        )


class Summary:
    """Adds up results. Its memory grows with the groups and the stands, and not with the plots."""

    def __init__(self) -> None:
        self._waiting: list[PlotTerms] = []
        self._parts: list[_Sums] = []
        self._terms: Mapping[str, Term] = {}
        self._first_plots: Arrow | None = None  # the names of some plots of the first window
        self._first_rows: Arrow | None = None  # the same, each with a species that it has
        self._scattered = False

    def add(self, part: PlotTerms) -> None:
        """Add some results. Those with species wait, so that the rows of one plot come together."""
        self._terms = self._terms or part.take(np.zeros(0, int)).terms
        if part.species is None:
            self._sum(part)
            return
        self._waiting.append(part)
        if sum(map(len, self._waiting)) > WINDOW:
            rows = PlotTerms.joined(self._waiting)
            end = _start_of_last_plot(rows.name)  # which waits, as more of its species may follow
            self._waiting = [rows.take(np.arange(end, len(rows)))]
            self._sum(rows.take(slice(end)))

    def totals(self, intake: Intake) -> Totals:
        """Return the finished summary, and tell `intake` of anything doubtful in it."""
        if self._waiting:
            self._sum(PlotTerms.joined(self._waiting))
            self._waiting = []
        if self._scattered:
            said = (
                f"some plots have species over {WINDOW:,} rows apart, which count as plots of "
                "their own; sort the file by plot"
            )
            intake.doubt("species_apart", said)
        whole = self._merge()
        if _OWNER in whole.groups:
            whole = _with_areas_shared(whole, self._terms, intake)
        return Totals(whole.groups, _means(whole.sums, self._terms), self._terms)

    def _sum(self, part: PlotTerms) -> None:
        if part.species is not None:
            self._look_for_scatter(part.name, part.species)
        self._parts.append(_Sums.of(part))
        sizes = [len(each.sums["plots"]) for each in self._parts]
        if sum(sizes) > 2 * sizes[0] + 1000:
            self._merge()

    def _look_for_scatter(self, names: Arrow, species: Labels) -> None:
        """Check, on a sample, whether a plot that was summed comes again as another species."""

        def with_species(rows: Array) -> Arrow:
            return arrays.join(arrays.take(names, rows), species[rows].text())

        if self._first_plots is None:
            self._first_plots = names[:500]
            self._first_rows = with_species(np.flatnonzero(_among(names, self._first_plots)))
        elif not self._scattered:
            sample = np.arange(0, len(names), 7)
            again = sample[_among(arrays.take(names, sample), self._first_plots)]
            self._scattered = not _among(with_species(again), self._first_rows).all()

    def _merge(self) -> _Sums:
        first = self._parts[0]
        if len(self._parts) > 1:
            groups = {
                n: Labels.concatenate([p.groups[n] for p in self._parts]) for n in first.groups
            }
            sums = {key: np.concatenate([p.sums[key] for p in self._parts]) for key in first.sums}
            self._parts = [_Sums(groups, sums).merged()]
        return self._parts[0]


def _among(texts: Arrow, wanted: Arrow) -> Array:
    return arrays.unwrap(pc.is_in(texts, value_set=wanted))


def _start_of_last_plot(names: Arrow) -> int:
    """Return the position from which all rows have the last one's name."""
    tail = names[-WINDOW // 10 :]
    others = np.flatnonzero(arrays.unwrap(pc.not_equal(tail, tail[-1])))
    return len(names) - len(tail) + (int(others[-1]) + 1 if len(others) else 0)


def _weight_power(term: Term) -> int:
    return 2 if term.over == "variance" else 1


def _value_power(term: Term) -> int:
    return 2 if term.over == "tree squares" else 1


def _with_areas_shared(whole: _Sums, terms: Mapping[str, Term], intake: Intake) -> _Sums:
    """Where an area is a stand's, each of its plots weighs only its share."""
    owner = whole.groups[_OWNER]
    plots, area, squares = (
        np.bincount(owner.codes, whole.sums[key], len(owner.names)) for key in _OF_OWNERS
    )
    is_shared = np.array([bool(name) for name in owner.names], bool) & (np.rint(plots) > 1)
    if (is_shared & (squares * plots > area**2 * (1 + 1e-10))).any():
        said = "the plots of some stands give different areas, so each such stand takes their mean"
        intake.doubt("outvoted", said)
    scale = 1 / np.where(is_shared, plots, 1)[owner.codes]
    powers = {"plots": 0} | {key: _weight_power(term) for key, term in terms.items()}
    sums = {key: values * scale ** powers.get(key, 1) for key, values in whole.sums.items()}
    return _Sums(
        {name: labels for name, labels in whole.groups.items() if name != _OWNER}, sums
    ).merged()


def rust_percent(galled: Array, density: Array) -> Table:
    """Return the column for the percent of a summary's trees that carry a stem gall."""
    with np.errstate(all="ignore"):
        return {"infected_pct": measure(100 * galled / density)}


def _means(sums: Mapping[str, Array], terms: Mapping[str, Term]) -> dict[str, Array]:
    means = {"plots": np.rint(sums["plots"]).astype(np.int64), "weight": sums["weight"]}
    with np.errstate(all="ignore"):
        for key, term in terms.items():
            weight = sums.get(f"{key} weight", sums["weight"]) ** _weight_power(term)
            means[key] = (sums[key] / weight) ** (1 / _value_power(term))
        start = means["start_density"]
        means["survival"] = np.where(start == 0, 1, means["density"] / start)
    return means


@dataclass(frozen=True)
class Totals:
    """A finished summary, with a value for each group."""

    groups: Mapping[str, Labels]
    means: Mapping[str, Array]  # by key, with the number of `plots` and their total `weight`
    terms: Mapping[str, Term]

    def with_left_out(self, left_out: LeftOut, times: Collection[str]) -> tuple[Totals, Array]:
        """Return these totals and, for each of their groups, the area that it leaves out.

        A group that has nothing else is added, with no plots. `times` names the groupings that
        follow the same stands through time, so that each of their rows leaves out the same area.
        """
        count = len(self.means["plots"])
        labels = {
            name: Labels.concatenate([group, left_out.groups[name]])
            for name, group in self.groups.items()
        }
        places = [group.codes for name, group in labels.items() if name not in times]
        codes, first = group_codes(np.zeros(count + len(left_out), np.int8), *places)
        areas = np.bincount(codes[count:], np.nan_to_num(left_out.areas), len(first))
        added = first[(first >= count) & (areas > 0)]
        rows = np.append(np.arange(count), added)
        means = {
            key: np.append(values, np.full(len(added), 0 if key in ("plots", "weight") else np.nan))
            for key, values in self.means.items()
        }
        groups = {name: group[rows] for name, group in labels.items()}
        return Totals(groups, means, self.terms), areas[codes[rows]] * 1.0

    def table(self, worked_out: Table, system: str, by_area: bool) -> Table:
        """Return the summary's table. The columns `worked_out` replace or follow the means."""
        means = {**self.means, **{key: column.values for key, column in worked_out.items()}}
        table = {"plots": plain(means["plots"])}
        if by_area:
            table[column_name("area", system)] = measure(means["weight"])
        for key, term in self.terms.items():
            name = (
                "start_" + column_name("density", system)
                if key == "start_density"
                else column_name(key, system)
            )
            if term.shown:
                table[name] = replace(term.column, values=means[key])
            if key == "density":
                table["survival"] = share(means["survival"])
        table |= {column_name(key, system): column for key, column in worked_out.items()}
        for key, term in self.terms.items():
            if by_area and term.total:
                table[term.total] = Column(
                    np.where(means["weight"] == 0, 0, means[key] * means["weight"])
                )
        if "age" in self.groups:
            del table["age"]
        groups = {free_name(name, table): Column(labels) for name, labels in self.groups.items()}
        return groups | table
