"""What the trees of a cruise show of its design, and that in a cruiser's words."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.fields.layout import KnownSource, Layout
from standsurv_cli.fields.units import factor, squeezed, tree_basal_area, unit_of
from standsurv_cli.inventory import expansion
from standsurv_cli.inventory.groups import name_plots
from standsurv_cli.inventory.sampling.plots import Stands, Visits
from standsurv_cli.inventory.sampling.usual import COMMON, Factors, is_near
from standsurv_cli.inventory.tree_list import TreeList
from standsurv_cli.inventory.trees import ALIVE
from standsurv_cli.wording import listing, plural

NEARLY_ALL = 0.9
_LOOKED_AT = 20_000  # trees, spread over the file
_PLOT_SLACK, _PRISM_SLACK = 0.003, 0.012  # a prism's factor also has the diameter's rounding
_MOST_PARTS = 3


@dataclass(frozen=True)
class Part:
    """One prism or size of plot, and the share of the trees that it took in."""

    is_prism: bool
    factor: float  # its basal area factor, or the plots to an acre or hectare
    share: float


@dataclass(frozen=True)
class Design:
    """In the input's units, but for `basal_area` and `density`."""

    layout: Layout
    plot_ids: Arrow  # of each row
    visits: Visits
    stands: Stands
    # For each visit to a plot:
    trees: Array  # live trees in the sample
    density: Array  # trees an acre
    basal_area: Array  # ft² an acre
    # For some of the live trees:
    visit: Array
    expansion: Array  # of one tree
    section: Array
    rounding: Array  # the share by which its expansion may have been rounded

    @classmethod
    def of(cls, trees: TreeList, visits: Visits, stands: Stands, section: Array) -> Design:
        intake = trees.gathered.intake
        layout, system = intake.layouts[0], intake.system
        live = (trees.state == ALIVE) & trees.gathered.good
        weight, count = trees["weight"], trees["count"]
        if expansion.method(layout) == "count":
            count = weight * factor("density", system, layout.system)
        area = np.where(np.isnan(section), trees["baf"], weight * section)

        def of_plots(values: Array) -> Array:
            return np.bincount(visits.of_row, np.where(live & (values > 0), values, 0), len(visits))

        rows = np.flatnonzero(live & (weight > 0))
        rows = rows[:: len(rows) // _LOOKED_AT + 1]
        each = weight[rows] / count[rows] * factor("density", system, layout.system)
        diameter = factor("diameter", system, layout.system)
        return cls(
            layout,
            trees["plot_id"],
            visits,
            stands,
            of_plots(np.where(weight == 0, 0, count)),
            of_plots(weight) * factor("density", system, "us"),
            of_plots(area) * factor("basal_area", system, "us"),
            visits.of_row[rows],
            each,
            section[rows] / tree_basal_area(system) * diameter**2 * tree_basal_area(layout.system),
            _rounding(each),
        )

    def times(self, scale: Array) -> Design:
        """With the expansion on each plot multiplied."""
        return replace(
            self,
            density=self.density * scale,
            basal_area=self.basal_area * scale,
            expansion=self.expansion * scale[self.visit],
        )

    @property
    def method(self) -> str:
        return expansion.method(self.layout) or ""

    @property
    def label(self) -> str:
        """The column or option that expands the trees."""
        return self.layout.bindings[self.method].label

    @property
    def is_documented(self) -> bool:
        """Whether the file is of a layout that says what its expansion means."""
        return isinstance(self.layout.source, KnownSource) or self.is_fia

    @property
    def is_fia(self) -> bool:
        return squeezed(self.label) == "tpaunadj"

    @cached_property
    def plots_in_stand(self) -> Array:
        return np.bincount(self.stands.cruise)[self.stands.cruise]

    def name_of(self, visit: int) -> str:
        return name_plots(self.plot_ids, self.visits.first[[visit]])

    def mean(self, values: Array) -> float:
        """Over the plots."""
        return float(values[self.visits.seen].sum() / max(self.visits.seen.sum(), 1))

    @property
    def usual_dbh(self) -> float:
        """The median of the sample, in inches. 0 if none is known."""
        known, system = self.section[self.section > 0], self.layout.system
        middle = np.median(known) / tree_basal_area(system) if len(known) else 0
        return float(np.sqrt(middle) * factor("diameter", system, "us"))

    def fits(self, factors: dict[str, Factors]) -> bool:
        """Whether nearly every tree was taken in by one of these prisms or plots."""
        own = factors[self.layout.system]
        on_plot = is_near(self.expansion, own.plots, _PLOT_SLACK + self.rounding)
        by_prism = is_near(self.expansion * self.section, own.prisms, _PRISM_SLACK + self.rounding)
        return bool(len(on_plot) and (on_plot | by_prism).mean() >= NEARLY_ALL)

    @cached_property
    def parts(self) -> list[Part]:
        """The few prisms and plots that took in nearly all the trees, or none if there are many."""
        kinds = {"baf": [True], "expansion": [False, True]}.get(self.method, [False])
        left, parts = np.ones(len(self.expansion), bool), list[Part]()
        while len(left) and left.mean() > 0.005 and len(parts) < _MOST_PARTS:
            part, taken = max((self._commonest(kind, left) for kind in kinds), key=self._merit)
            if not taken.any():
                break
            parts.append(part)
            left &= ~taken
        return parts if sum(part.share for part in parts) >= NEARLY_ALL else []

    def _commonest(self, is_prism: bool, left: Array) -> tuple[Part, Array]:
        values = self.expansion * self.section if is_prism else self.expansion
        slack = _PRISM_SLACK + self.rounding if is_prism else _PLOT_SLACK
        ordered = np.sort(values[left & (values > 0)])
        if not len(ordered):
            return Part(is_prism, np.nan, 0), np.zeros(len(left), bool)
        ends = np.searchsorted(ordered, ordered * (1 + 2 * np.median(slack)))
        start = int(np.argmax(ends - np.arange(len(ordered))))
        middle = float(np.median(ordered[start : ends[start]]))
        taken = left & (np.abs(values / middle - 1) <= 2 * slack)
        return Part(is_prism, middle, float(taken.mean())), taken

    def _merit(self, found: tuple[Part, Array]) -> tuple[float, bool]:
        """Trees of one diameter suit a prism and a plot alike, so the usual one is taken."""
        part, common = found[0], COMMON[self.layout.system]
        among = common.prisms if part.is_prism else common.plots
        return part.share, bool(is_near(np.array([part.factor]), among, _PRISM_SLACK)[0])

    def sentence(self) -> str:
        """As in "3 stands, 15 points at BAF 10, 10.5 trees a point"."""
        seen, stands = self.visits.seen, self.stands
        prisms_only = self.method == "baf" or (self.parts and all(p.is_prism for p in self.parts))
        noun = "point" if prisms_only and not self.is_fia else "plot"
        plots = len(np.unique(self.visits.plot[seen]))
        said = [plural(len(np.unique(stands.stand[seen])), "stand")] * stands.named
        said.append(f"{plural(plots, noun)} {self.how()}")
        if seen.sum() > plots:
            said.append(f"{plural(int(seen.sum()), 'visit')} in all")
        if self.method != "count":
            trees = f"{self.mean(self.trees):,.1f}".removesuffix(".0")
            said.append(f"{trees} tree{'s' * (trees != '1')} a {noun}")
        return ", ".join(said)

    def how(self) -> str:
        """As in "at BAF 10" or "of 1/10 acre"."""
        system = self.layout.system
        if self.method == "count":
            return f"with {self.label} as {unit_of('density', system).label}"
        if self.is_fia:
            return f"of FIA's design ({self.label})"
        if not self.parts and self.method == "expansion":
            return f"expanded by {self.label}"
        if not self.parts:
            return f"{'at' if self.method == 'baf' else 'of'} various {self.label}"
        ordered = sorted(self.parts, key=lambda part: part.factor)
        prisms = listing(f"{part.factor:.3g}" for part in ordered if part.is_prism)
        plots = listing(_plot_size(part.factor, system) for part in ordered if not part.is_prism)
        ways = [f"at BAF {prisms}" + " m²/ha" * (system == "metric")] * bool(prisms)
        return " and ".join(ways + [f"of {plots}"] * bool(plots))


def _plot_size(plots: float, system: str) -> str:
    if system == "metric":
        return f"{1e4 / plots:.4g} m²" if plots > 1.001 else f"{1 / plots:.4g} ha"
    if plots > 1.5 and abs(plots / round(plots) - 1) < _PLOT_SLACK:
        return f"1/{plots:.0f} acre"
    return f"{1 / plots:,.4g} acre{'s' * (plots < 0.999)}"


def _rounding(values: Array) -> Array:
    """Half of the last decimal that the values were written to, as a share of each."""
    for decimals in range(4):
        if np.allclose(values, values.round(decimals), rtol=1e-9, atol=0):
            return np.minimum(0.5 * 10.0**-decimals / values, 0.03) * (decimals > 0)
    return np.zeros(len(values))
