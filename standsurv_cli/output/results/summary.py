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

__all__ = ["Summary", "Term", "Totals"]

WINDOW = 100_000  # rows among which a plot's species are found, in any order
_OWNER = "\0owner"  # a grouping that no column can be named


@dataclass(frozen=True)
class _Sums:
    """By group and by owner of the area."""

    groups: Mapping[str, Labels]
    sums: Mapping[str, Array]

    @classmethod
    def of(cls, part: PlotTerms) -> _Sums:
        area, plot, groups = part.rows["area"], part.plots(), part.groups
        of_plot = of_group = np.ones(
            len(part)
        )  # each row's share of its plot, in all and in its group
        if plot is not None:
            within = group_codes(plot, *(labels.codes for labels in groups.values()))[0]
            of_plot, of_group = 1 / np.bincount(plot)[plot], 1 / np.bincount(within)[within]
        sums = {"plots": of_group, "weight": area * of_group}
        for key, term in part.terms.items():
            value = term.column.values
            if term.over in ("area", "variance"):
                sums[key] = area ** (2 if term.over == "variance" else 1) * value
                continue
            weight = area * (
                of_group if term.over == "plots" else part.terms["density"].column.values
            )
            sums[f"{key} weight"] = weight = np.where(np.isnan(value), 0, weight)
            sums[key] = weight * np.nan_to_num(value) ** (2 if term.over == "tree squares" else 1)
        if "owner" in part.rows:
            groups[_OWNER] = Labels.of(part.rows["owner"])
            counted = of_plot * part.rows["last"]
            sums |= {f"owned {power}": counted * area**power for power in range(3)}
        return cls(groups, sums).merged()

    def merged(self) -> _Sums:
        if not self.groups:
            return _Sums({}, {key: terms.sum(keepdims=True) for key, terms in self.sums.items()})
        codes, first = group_codes(*(labels.codes for labels in self.groups.values()))
        return _Sums(
            {name: labels[first] for name, labels in self.groups.items()},
            {key: np.bincount(codes, terms, len(first)) for key, terms in self.sums.items()},
        )


class Summary:
    """Its memory grows with the groups and the stands, and not with the plots."""

    def __init__(self) -> None:
        self._waiting: list[PlotTerms] = []
        self._parts: list[_Sums] = []
        self._terms: Mapping[str, Term] = {}
        self._probe: Arrow | None = None  # some plots of the first window, with their species
        self._scattered = False

    def add(self, part: PlotTerms) -> None:
        self._terms = self._terms or part.take(np.zeros(0, int)).terms
        if "species" not in part.rows:
            self._sum(part)
            return
        self._waiting.append(part)
        if sum(map(len, self._waiting)) > WINDOW:
            rows = PlotTerms.joined(self._waiting)
            names = rows.rows["name"][-WINDOW // 10 :]
            # The last plot waits, since more of its species may follow.
            others = np.flatnonzero(arrays.unwrap(pc.not_equal(names, names[-1])))
            cut = len(rows) - len(names) + (others[-1] + 1 if len(others) else 0)
            self._waiting = [rows.take(np.arange(cut, len(rows)))]
            self._sum(rows.head(cut))

    def totals(self, intake: Intake) -> Totals:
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
        if "species" in part.rows:
            self._look_for_scatter(part)
        self._parts.append(_Sums.of(part))
        sizes = [len(each.sums["plots"]) for each in self._parts]
        if sum(sizes) > 2 * sizes[0] + 1000:
            self._merge()

    def _look_for_scatter(self, part: PlotTerms) -> None:
        """Whether a plot that has been summed comes again as another species."""
        names, species = part.rows["name"], part.rows["species"]
        if self._probe is None:
            rows = np.flatnonzero(arrays.unwrap(pc.is_in(names, value_set=names[:500])))
            self._probe = (
                arrays.take(names, rows),
                arrays.join(arrays.take(names, rows), species[rows].text()),
            )
        elif not self._scattered:
            some = np.arange(0, len(names), 7)
            rows = some[arrays.unwrap(pc.is_in(arrays.take(names, some), value_set=self._probe[0]))]
            seen = pc.is_in(
                arrays.join(arrays.take(names, rows), species[rows].text()),
                value_set=self._probe[1],
            )
            self._scattered = not arrays.unwrap(seen).all()

    def _merge(self) -> _Sums:
        first = self._parts[0]
        if len(self._parts) > 1:
            groups = {
                n: Labels.concatenate([p.groups[n] for p in self._parts]) for n in first.groups
            }
            sums = {key: np.concatenate([p.sums[key] for p in self._parts]) for key in first.sums}
            self._parts = [_Sums(groups, sums).merged()]
        return self._parts[0]


def _with_areas_shared(whole: _Sums, terms: Mapping[str, Term], intake: Intake) -> _Sums:
    """Where an area is a stand's, each of its plots weighs only its share."""
    owner = whole.groups[_OWNER]
    plots, area, squares = (
        np.bincount(owner.codes, whole.sums[f"owned {n}"], len(owner.names)) for n in range(3)
    )
    is_shared = np.array([bool(name) for name in owner.names], bool) & (np.rint(plots) > 1)
    if (is_shared & (squares * plots > area**2 * (1 + 1e-10))).any():
        said = "the plots of some stands give different areas, so each such stand takes their mean"
        intake.doubt("outvoted", said)
    scale = 1 / np.where(is_shared, plots, 1)[owner.codes]
    powers = {"plots": 0} | {key: 2 for key, term in terms.items() if term.over == "variance"}
    sums = {key: values * scale ** powers.get(key, 1) for key, values in whole.sums.items()}
    return _Sums(
        {name: labels for name, labels in whole.groups.items() if name != _OWNER}, sums
    ).merged()


def _means(sums: Mapping[str, Array], terms: Mapping[str, Term]) -> dict[str, Array]:
    means = {"plots": np.rint(sums["plots"]).astype(np.int64), "weight": sums["weight"]}
    with np.errstate(all="ignore"):
        for key, term in terms.items():
            weight = sums.get(f"{key} weight", sums["weight"]) ** (
                2 if term.over == "variance" else 1
            )
            means[key] = (sums[key] / weight) ** (0.5 if term.over == "tree squares" else 1)
        start, end = means["start_density"], means["density"]
        means["survival"] = np.where(start == 0, 1, end / start)
    return means


@dataclass(frozen=True)
class Totals:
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
        """`worked_out` holds columns, by key, that replace or follow the means."""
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
        own = {
            name: column
            for name, column in table.items()
            if name not in self.groups or name != "age"
        }
        return {free_name(name, own): Column(labels) for name, labels in self.groups.items()} | own
