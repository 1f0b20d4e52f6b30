"""What the trees of a cruise show of its design, and that in a cruiser's words."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import name_plots
from standsurv_cli.inputs.fields.layout import KnownSource, Layout
from standsurv_cli.inputs.reading.sample.usual import COMMON, Factors, is_near
from standsurv_cli.units import factor, squeezed, tree_basal_area, unit_of
from standsurv_cli.wording import listing, plural

NEARLY_ALL = 0.9
_PLOT_SLACK, _PRISM_SLACK = 0.003, 0.012  # a prism's factor also has the diameter's rounding
_MOST_PARTS = 3


@dataclass(frozen=True)
class PlotKind:
    """One prism or size of plot, and the share of the trees that it took in."""

    is_prism: bool
    factor: float  # its basal area factor, or the plots to an acre or hectare
    share: float


@dataclass(frozen=True)
class SamplePlots:
    """For each visit to a plot."""

    ids: Arrow
    plot: Array
    seen: Array  # some row of it was good
    stand: Array
    cruise: Array  # the visit to its stand
    stands_are_named: bool

    @cached_property
    def in_stand(self) -> Array:
        """The plots that its stand had at that time."""
        return np.bincount(self.cruise)[self.cruise]


@dataclass(frozen=True, kw_only=True)
class StatedDesign:
    """In the input's units, but for `basal_area` and `density`."""

    layout: Layout
    method: str  # the field that expands the trees; blank if the files differ in that
    label: str  # its column or option
    plots: SamplePlots
    # For each visit to a plot:
    trees: Array  # live trees in the sample
    density: Array  # trees an acre
    basal_area: Array  # ft² an acre
    # For some of the live trees:
    visit: Array
    given: Array  # the expansion of one tree, as the file has it
    dbh: Array
    scale: Array | float = 1.0  # by which that is multiplied

    def times(self, scale: Array) -> StatedDesign:
        """With the expansion on each plot multiplied."""
        density = self.density * scale
        area = self.basal_area * scale
        return replace(self, density=density, basal_area=area, scale=scale[self.visit])

    @cached_property
    def undivided(self) -> StatedDesign:
        """As it would be, if the expansion was divided by each stand's plots."""
        return self.times(self.plots.in_stand)

    @cached_property
    def expansion(self) -> Array:
        return self.given * self.scale

    @cached_property
    def section(self) -> Array:
        return tree_basal_area(self.layout.system) * self.dbh**2

    @cached_property
    def rounding(self) -> Array:
        """Half of the last decimal that the expansions were written to, as a share of each."""
        for decimals in range(4):
            if np.allclose(self.given, self.given.round(decimals), rtol=1e-9, atol=0):
                return np.minimum(0.5 * 10.0**-decimals / self.given, 0.03) * (decimals > 0)
        return np.zeros(len(self.given))

    @property
    def is_documented(self) -> bool:
        """Whether the file is of a layout that says what its expansion means."""
        return isinstance(self.layout.source, KnownSource) or self.is_fia

    @property
    def is_fia(self) -> bool:
        return squeezed(self.label) == "tpaunadj"

    def name_of(self, visit: int) -> str:
        return name_plots(self.plots.ids, np.array([visit]))

    def mean(self, values: Array) -> float:
        """Over the plots."""
        return float(values[self.plots.seen].mean())

    @property
    def stocking(self) -> float:
        """The mean basal area, in ft² an acre."""
        return self.mean(self.basal_area)

    @property
    def usual_dbh(self) -> float:
        """The median of the sample, in inches. 0 if none is known."""
        known = self.dbh[self.dbh > 0]
        inch = factor("diameter", self.layout.system, "us")
        return float(np.median(known)) * inch if len(known) else 0

    def fits(self, factors: dict[str, Factors]) -> bool:
        """Whether nearly every tree was taken in by one of these prisms or plots."""
        usual_factors = factors[self.layout.system]
        on_plot = is_near(self.expansion, usual_factors.plots, _PLOT_SLACK + self.rounding)
        by_prism = is_near(
            self.expansion * self.section, usual_factors.prisms, _PRISM_SLACK + self.rounding
        )
        return bool(len(on_plot) and (on_plot | by_prism).mean() >= NEARLY_ALL)

    @cached_property
    def parts(self) -> list[PlotKind]:
        """The few prisms and plots that took in nearly all the trees, or none if there are many."""
        kinds = {"baf": [True], "plot_size": [False]}.get(self.method, [False, True])
        left = np.ones(len(self.expansion), bool)
        parts = list[PlotKind]()
        while len(left) and left.mean() > 0.005 and len(parts) < _MOST_PARTS:
            part, taken = max((self._commonest(kind, left) for kind in kinds), key=self._merit)
            if not taken.any():
                break
            parts.append(part)
            left &= ~taken
        return parts if sum(part.share for part in parts) >= NEARLY_ALL else []

    def _commonest(self, is_prism: bool, left: Array) -> tuple[PlotKind, Array]:
        values = self.expansion * self.section if is_prism else self.expansion
        slack = _PRISM_SLACK + self.rounding if is_prism else _PLOT_SLACK
        ordered = np.sort(values[left & (values > 0)])
        if not len(ordered):
            return PlotKind(is_prism, np.nan, 0), np.zeros(len(left), bool)
        ends = np.searchsorted(ordered, ordered * (1 + 2 * np.median(slack)))
        start = int(np.argmax(ends - np.arange(len(ordered))))
        middle = float(np.median(ordered[start : ends[start]]))
        taken = left & (np.abs(values / middle - 1) <= 2 * slack)
        return PlotKind(is_prism, middle, float(taken.mean())), taken

    def _merit(self, found: tuple[PlotKind, Array]) -> tuple[float, bool]:
        """Trees of one diameter suit a prism and a plot alike, so the usual one is taken."""
        part = found[0]
        common = COMMON[self.layout.system]
        among = common.prisms if part.is_prism else common.plots
        return part.share, bool(is_near(np.array([part.factor]), among, _PRISM_SLACK)[0])

    def sentence(self) -> str:
        """As in "3 stands, 15 points at BAF 10, 10.5 trees a point"."""
        seen = self.plots.seen
        prisms_only = self.method == "baf" or (self.parts and all(p.is_prism for p in self.parts))
        noun = "point" if prisms_only and not self.is_fia else "plot"
        plots = len(np.unique(self.plots.plot[seen]))
        stands = len(np.unique(self.plots.stand[seen]))
        said = [plural(stands, "stand")] * self.plots.stands_are_named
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
        if not self.parts and (self.method == "expansion" or not len(self.given)):
            return f"expanded by {self.label}"
        if not self.parts:
            return {"baf": "at several factors", "plot_size": "of several sizes"}.get(
                self.method, "of several kinds"
            )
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
