"""What each tree of a cruise weighs and fetches, and the sums of that for rows of a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock.heights import Heights
from standsurv_cli.forest.timber import moving, weighing
from standsurv_cli.forest.timber.trees import dbh_classes
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.groups import known, mean_known
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.stems import STEM_GALL, CountPlots, Stems
from standsurv_cli.models.growth_system import Limit
from standsurv_cli.models.westfall2024 import CO2_PER_CARBON
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor


@dataclass(frozen=True)
class Terms:
    """How trees are cut up and paid for."""

    limits: Sequence[Limit]  # in inches
    prices: Mapping[str, float]  # a ton or tonne of the output
    rust_loss: float | None
    carbon: bool


@dataclass(frozen=True)
class Sums:
    """For rows of a result, each of a `group` of a cruise and perhaps of one diameter class."""

    group: Array
    dbh_class: Array | None
    values: Mapping[str, Array]

    def __getitem__(self, key: str) -> Array:
        return self.values[key]

    def take(self, rows: Array) -> Sums:
        classes = None if self.dbh_class is None else self.dbh_class[rows]
        return Sums(self.group[rows], classes, {k: v[rows] for k, v in self.values.items()})


@dataclass(frozen=True)
class Timber:
    """For each entry of `stems`, per acre or hectare of its own plot."""

    stems: Stems
    origin: Array  # of its height
    weighed: Array  # it has equations, a diameter and a height
    values: Mapping[str, Array]  # by key; 0 for what could not be weighed

    @classmethod
    def of(cls, heights: Heights, terms: Terms) -> Timber:
        stems = _with_rust(heights.stems)
        sample, trees = stems.sample, stems.trees
        system = sample.trees.gathered.intake.system
        tons = weighing.weigh(trees, stems.age, terms.limits, terms.rust_loss)
        weighed = ~np.isnan(tons[0])
        tons[:, ~weighed] = 0
        tons *= factor("weight", "us", system)
        values = {"density": sample.weight[stems.rows], "basal_area": sample.area[stems.rows]}
        values |= dict(zip(("weight", *PRODUCTS), tons, strict=True))
        if terms.prices:
            values["value"] = np.array([terms.prices.get(name, 0) for name in PRODUCTS]) @ tons[1:]
        if terms.carbon:
            carbon = np.where(weighed, weighing.carbon(trees), 0) * factor("density", "us", system)
            values |= {"carbon": carbon, "co2e": carbon * CO2_PER_CARBON}
        values["unweighed"] = np.where(weighed, 0, values["basal_area"])
        values["weighed trees"] = values["density"] * weighed
        return cls(stems, heights.origin, weighed, values)

    def sums(
        self, cruise: Cruise, by_class: bool = False, values: Mapping[str, Array] | None = None
    ) -> Sums:
        """Of its own `values`, or of others that are given for each entry."""
        stems, values = self.stems, self.values if values is None else values
        group, scale = cruise.group[stems.rows], stems.scale(cruise)
        system = cruise.trees.gathered.intake.system
        classes = (
            known(dbh_classes(stems.trees.dbh, system)).astype(np.int32)
            if by_class
            else np.zeros(len(group), np.int32)
        )
        parts = [(group, classes, scale, values)]
        if counted := stems.count_plots(cruise):
            parts.append(_borrowed(counted, counted.pool[stems.rows], classes, values))

        group, classes, scale = (np.concatenate([part[at] for part in parts]) for at in range(3))
        row, first = group_codes(group, classes) if by_class else (group, cruise.first)
        totals = {
            key: np.bincount(row, scale * np.concatenate([p[3][key] for p in parts]), len(first))
            for key in values
        }
        totals = {key: sums.astype(float, copy=False) for key, sums in totals.items()}  # of no tree
        if not by_class:
            return Sums(np.arange(len(first)), None, totals)
        return Sums(group[first], np.where(classes < 0, np.nan, classes)[first], totals)

    def standard_error(self, cruise: Cruise, key: str) -> Array:
        """Of each group's mean.

        A counted tree has the value for its basal area that the stand's measured trees have. Their
        departures from that ratio weigh the more, as in double sampling.
        """
        stems, own = self.stems, self.values[key]
        parts = np.zeros(len(cruise.group))
        parts[stems.rows] = own * stems.scale(cruise)
        if counted := stems.count_plots(cruise):
            area, pool = self.values["basal_area"], counted.pool[stems.rows]
            ratio = np.bincount(pool, own) / np.bincount(pool, area)
            parts[counted.rows] = cruise.area[counted.rows] * ratio[counted.pool[counted.rows]]
            lent = np.bincount(counted.lender, counted.share, len(ratio))[pool]
            parts[stems.rows] += np.nan_to_num(lent * (own - ratio[pool] * area))
        return cruise.standard_error(parts)


def _with_rust(stems: Stems) -> Stems:
    """As each tree was assessed, or else as the percentage that is given for its plot."""
    columns, trees = stems.sample.trees.gathered.columns, stems.trees
    if "infected_pct" not in columns:
        return _with_counted_trees_rust(stems.with_rust(trees.stand))
    share = stems.of_stands(mean_known(columns["infected_pct"], stems.sample.visits.of_row)) / 100
    return stems.having(galled=np.nan_to_num(share)[trees.stand])


def _with_counted_trees_rust(stems: Stems) -> Stems:
    """Trees that were assessed but not measured tell of their stand's share too."""
    sample, trees = stems.sample, stems.trees
    if not sample.loans or not sample.has("rust"):
        return stems
    kind = group_codes(stems.place[sample.visits.of_row], sample.species.codes)[0]
    said = sample.trees.gathered.columns["rust"]
    galled = np.where(np.isnan(said), np.nan, said == STEM_GALL)
    share = mean_known(galled, kind, np.nan_to_num(sample.weight))[kind[stems.first]]
    return stems.having(galled=moving.with_rust(trees, moving.galled_share(trees), share).galled)


def _borrowed(
    counted: CountPlots, pool: Array, classes: Array, values: Mapping[str, Array]
) -> tuple[Array, Array, Array, Mapping[str, Array]]:
    """For each class of measured trees that a group borrows: those two, its share and its sums."""
    cell, first = group_codes(pool, classes)
    order = np.argsort(pool[first], kind="stable")
    start, end = (np.searchsorted(pool[first][order], counted.lender, s) for s in ("left", "right"))
    pair = np.repeat(np.arange(len(start)), end - start)
    cells = order[start[pair] + np.arange(len(pair)) - np.searchsorted(pair, pair)]
    sums = {key: np.bincount(cell, each)[cells] for key, each in values.items()}
    return counted.group[pair], classes[first][cells], counted.share[pair], sums
