"""From grown stands to their products, value and carbon, in the units of the output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.rust import galled_share
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.systems import by_system
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.models.base import Model, Outcome, Schedule
from standsurv_cli.models.growth_system import Thinning
from standsurv_cli.simulation.growth import memory, yields
from standsurv_cli.simulation.growth.grower import SELF_THINNING_LIMIT, Course, Cut, Grower
from standsurv_cli.simulation.growth.interval import FITTED, tons_interval
from standsurv_cli.simulation.growth.parts import assembled, flag, in_units
from standsurv_cli.simulation.growth.stands import READ, own_targets, whole
from standsurv_cli.simulation.growth.yields import Scale
from standsurv_cli.units import factor

NO_NUMBER = "the growth equations give no number for this plot; check its values"
WEIGHTS = ("weight", *PRODUCTS)
# Doubts about growing, which do not touch a cruise's trees that are only weighed.
_OF_GROWTH = {"few_trees", "unusual_size", "size_from_young", "below_floor", "two_storeys"}


class Lot(NamedTuple):
    """The wood of some stands at one age, standing or cut. Tons and ft³ an acre."""

    stands: Plots  # before any cut, with their trees galled as they then are
    volume: Array
    tons: Array  # a row for each of `WEIGHTS`


@dataclass
class Appraisal(Outcome):
    """Values by key: sizes, `volume`, `weight`, products, and what the options add."""

    trees: Trees | None = None


@dataclass(frozen=True)
class Appraiser:
    """What one run works out for any plots and ages."""

    grower: Grower
    scale: Scale
    system: str  # of the output, and of the prices
    thinnings: Sequence[Thinning] = ()  # in US units, by age
    rust_models: Sequence[Model] = ()  # none if the input gives no rust
    prices: Mapping[str, float] = field(default_factory=dict)
    rate: float | None = None  # percent a year
    level: float | None = None  # of the interval, if one is wanted
    carbon: bool = False

    def appraise(self, plots: Plots, schedule: Schedule) -> Appraisal:
        """Each result is grown from its plot's start, so none depends on the others asked for.

        A plot with no trees yields nothing. `with_own_targets` comes first, where plots are mixed.
        """
        plots, end = self.for_results(plots, schedule), schedule.age
        stocked, parts, tables = plots["density"] > 0, [], []
        for _, rows in by_system(np.where(stocked, plots["system"], -1)):
            part = self._appraised(plots if len(rows) == len(end) else plots.take(rows), end[rows])
            parts.append((rows, part))
            tables += [] if part.trees is None else [(rows, part.trees)]
        found = assembled(len(end), parts)
        values = {key: np.zeros(len(end)) for key in self._keys} | found.values
        values["density"] = np.minimum(values["density"], plots["density"])
        trees = Trees.gathered(plots["kind"], tables) if "trees" in plots.values else None
        return Appraisal(values, found.notes | {"no_trees": ~stocked}, found.failures, trees)

    def for_results(self, plots: Plots, schedule: Schedule) -> Plots:
        """What growing reads of the plots, with a row for each result."""
        targets = (f"left {at}" for at in range(len(self.thinnings)))
        plots = plots.only([*READ - {"plot"}, "from_height", *targets])
        return plots if len(schedule.plot) == len(plots) else plots.take(schedule.plot)

    def with_own_targets(self, plots: Plots) -> Plots:
        """Each species with its part of every thinning's target, so that it can grow alone."""
        if "plot" not in plots.values or not self.thinnings:
            return plots
        rows = np.flatnonzero(
            (np.bincount(plots["plot"])[plots["plot"]] > 1) & (plots["system"] >= 0)
        )
        mixed, targets = plots.only(READ).take(rows), {}
        for place, cut in enumerate(self.thinnings):
            end = np.maximum(mixed["age"], cut.age)
            stands = self.grower.follow(mixed, end, self.thinnings[:place]).stands
            due = np.flatnonzero(mixed["age"] <= cut.age)
            left = targets[f"left {place}"] = np.full(len(plots), cut.left)
            left[rows[due]] = own_targets(stands.take(due), cut.key, cut.left)
        return plots.having(**targets)

    def standing(self, stands: Plots, then: Array | None, galled: Array | None) -> Lot:
        """The wood in stands whose galled share has gone from `then` to `galled`."""
        stands = with_galls(stands, then, galled)
        held = self.scale.yields(stands)
        return Lot(stands, held[0], self.scale.products(stands, held, galled))

    def harvest(self, plots: Plots, cut: Cut) -> Lot:
        then, galled, _ = self.rust(plots.take(cut.rows), cut.before["age"])
        before, after = (with_galls(stands, then, galled) for stands in (cut.before, cut.after))
        taken = yields.removed(self.scale.yields(before), self.scale.yields(after))
        return Lot(before, taken[0], self.scale.products(before, taken, galled))

    def rust(self, plots: Plots, end: Array) -> tuple[Array | None, Array | None, Array | None]:
        """The galled share at the start and at `end`, and where its model is outside its data."""
        if not self.rust_models:
            return None, None, None
        if (saved := plots.values.get("saved galled")) is not None:
            own = np.isnan(saved) | np.isnan(plots["infected"])
            plots = plots.having(
                infected=np.where(own, plots["infected"], saved * plots["density"])
            )
        share, outside = galled_share(plots, end, list(self.rust_models))
        return plots["infected"] / plots["density"], share, outside

    def worth(self, tons: Array) -> Array:
        """An acre or hectare, as the output is, of a lot's `tons`."""
        prices = np.array([self.prices.get(name, 0) for name in PRODUCTS])
        return (prices * factor("weight", "us", self.system)) @ tons[1:]

    def discount(self, plots: Plots, age: Array) -> Array:
        return (1 + (self.rate or 0) / 100) ** (plots["age"] - age)

    @property
    def _keys(self) -> list[str]:
        options = {
            "infected": self.rust_models,
            "removed": self.thinnings,
            "value": self.prices,
            "present_value": self.prices and self.rate is not None,
            **dict.fromkeys(("low", "high"), self.level),
            "carbon": self.carbon,
        }
        sizes = ["density", "height", "basal_area", "qmd", "volume", "thinnings"]
        return [*sizes, *WEIGHTS, *(key for key, wanted in options.items() if wanted)]

    def _appraised(self, plots: Plots, end: Array) -> Appraisal:
        course = self.grower.follow(plots, end, self.thinnings)
        then, galled, outside = self.rust(plots, end)
        lot = self.standing(course.stands, then, galled)
        stands, outcome, tons = lot.stands, course.outcome, factor("weight", "us", self.system)
        values = in_units(yields.sizes(stands), "us", self.system)
        values["volume"] = lot.volume * factor("volume", "us", self.system)
        values |= dict(zip(WEIGHTS, lot.tons * tons, strict=True))
        notes = yields.cautions(stands, lot.tons[0])
        notes["high_basal_area"] = whole(stands, "basal_area") > SELF_THINNING_LIMIT + 1e-6
        sound = sum(values[key] for key in ("density", "height", "basal_area", "qmd"))
        sound = np.isfinite(sound + np.where(notes["too_young"], 0, lot.volume + lot.tons.sum(0)))

        if galled is not None:
            share = galled
            if "trees" in stands.values:
                own = moving.galled_share(stands["trees"])
                share = np.where(yields.has_table(stands) & ~np.isnan(galled), own, galled)
                values["saved galled"] = np.where(np.abs(share - galled) > 1e-4, galled, 0)
            values["infected"] = share * values["density"]
            notes |= {"outside_rust": np.asarray(outside), "rust_unknown": np.isnan(galled)}
        if self.level:
            site_known = ~plots.values.get("from_height", np.zeros(len(end), bool))
            deviation = FITTED.deviation(plots["age"], end, site_known)
            limits = tons_interval(values["weight"], deviation, self.level)
            values |= dict(zip(("low", "high"), limits, strict=True))
        if self.carbon:
            values["carbon"] = yields.carbon(stands) / factor("area", "us", self.system)
        values |= self._incomes(plots, course, lot) | memory.remembered(stands)
        flag(outcome, len(end), slice(None), Outcome({}, notes, {NO_NUMBER: ~sound}))
        weighed = yields.has_table(stands) & (end <= plots["age"])
        for code in _OF_GROWTH.intersection(outcome.notes):
            outcome.notes[code] = outcome.notes[code] & ~weighed
        values["thinnings"] = stands["thinnings"]
        return Appraisal(values, outcome.notes, outcome.failures, stands.values.get("trees"))

    def _incomes(self, plots: Plots, course: Course, lot: Lot) -> dict[str, Array]:
        """A harvest too young for the equations fetches nothing."""
        wanted, count = set(self._keys) & {"removed", "value", "present_value"}, len(plots)
        if not wanted:
            return {}
        value = self.worth(lot.tons)
        sums = {"removed": np.zeros(count), "value": value}
        sums["present_value"] = value * self.discount(plots, lot.stands["age"])
        for cut in (cut for cut in course.cuts if len(cut.rows)):
            tons = self.harvest(plots, cut).tons
            income, start = np.nan_to_num(self.worth(tons)), plots.only(["age"]).take(cut.rows)
            sums["removed"][cut.rows] += tons[0] * factor("weight", "us", self.system)
            sums["value"][cut.rows] += income
            sums["present_value"][cut.rows] += income * self.discount(start, cut.before["age"])
            young = Outcome({}, {"young_thinning": yields.too_young(cut.before)})
            flag(course.outcome, count, cut.rows, young)
        return {key: sums[key] for key in wanted}


def with_galls(stands: Plots, then: Array | None, galled: Array | None) -> Plots:
    if then is None or galled is None or "trees" not in stands.values:
        return stands
    return stands.having(trees=moving.with_rust(stands["trees"], then, galled))
