"""Taking the rows that were read through the forest, and back into the output's units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.figures import Figures, Names
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.forest.growth import yields
from standsurv_cli.forest.growth.appraisal import Appraisal, Assignment
from standsurv_cli.forest.growth.diameter_classes import DiameterClasses, diameter_classes
from standsurv_cli.forest.growth.interval import FITTED, tons_interval
from standsurv_cli.forest.growth.start import started
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.products import Wood
from standsurv_cli.forest.regimes import Activity, Regime
from standsurv_cli.models.base import Schedule
from standsurv_cli.units import factor


class AskedEvent(NamedTuple):
    """An event that an option asks for in every stand. Its amount is in US units."""

    age: float
    activity: Activity
    amount: float


@dataclass(frozen=True)
class Managed:
    """Rows of the input, with the events of each."""

    plots: Plots
    regime: Regime

    def __len__(self) -> int:
        return len(self.plots)

    def take(self, rows: Array) -> Managed:
        """Return the rows at these rising positions."""
        if len(rows) == len(self):
            return self
        return Managed(self.plots.take(rows), self.regime.of_stands(rows))


@dataclass(frozen=True)
class Projection:
    """Each result of a schedule: its stand at that age, its figures and its notes."""

    assignment: Assignment
    appraisal: Appraisal
    figures: Figures
    notes: Notes


@dataclass(frozen=True)
class Projector:
    """Works out the figures of one run, for any rows and ages.

    Attributes:
        setup: How stands are read, grown and priced.
        events: What the options ask to be done in every stand, in order of age.
        level: The share of outcomes that the interval should hold, or None for no interval.
        discounts: Whether present values are wanted.
    """

    setup: GrowthSetup
    events: Sequence[AskedEvent] = ()
    level: float | None = None
    discounts: bool = False

    @property
    def names(self) -> Names:
        return Names(self.setup.system)

    @property
    def thinnings(self) -> list[AskedEvent]:
        return [event for event in self.events if event.activity is not Activity.FERTILIZE]

    def managed(self, plots: Plots) -> Managed:
        """Give rows their events. The species of a plot each get a part of its targets."""
        regime = self._asked_regime(len(plots))
        if "plot" not in plots.values or not len(regime):
            return Managed(plots, regime)
        is_mixed = (np.bincount(plots["plot"])[plots["plot"]] > 1) & (plots["system"] >= 0)
        mixed = np.flatnonzero(is_mixed)
        stands = started(self.setup.stands(plots.take(mixed)))[0]
        grower = self.setup.appraiser.grower
        shared = grower.shared_among_species(stands, plots["plot"][mixed], regime.of_stands(mixed))
        amount = regime.amount.copy()
        amount[is_mixed[regime.stand]] = shared.amount
        return Managed(plots, replace(regime, amount=amount))

    def project(self, rows: Managed, schedule: Schedule) -> Projection:
        """Grow each result from its row's start, so that none depends on the others asked for."""
        assignment = Assignment(
            end=rows.plots["age"],
            stands=self.setup.stands(rows.plots),
            regime=rows.regime,
            prices=self.setup.prices,
        )
        if len(schedule.plot) != len(rows):
            assignment = assignment.take(schedule.plot)
        assignment = replace(assignment, end=schedule.age)
        appraisal, notes = self.setup.appraiser.appraise(assignment)

        stocked = appraisal.sizes.density > 0
        notes.add({"no_trees": ~stocked})
        if self.setup.knows_rust:
            notes.add({"rust_unknown": np.isnan(appraisal.stands.galled) & stocked})
        figures = self._stand_figures(appraisal)
        if self.level:
            site_is_known = ~schedule.spread(rows.plots["from_height"])
            figures = self._with_interval(figures, assignment, appraisal, site_is_known)
        return Projection(assignment, appraisal, figures, notes)

    def classes(self, projection: Projection) -> tuple[DiameterClasses, Figures]:
        """Return the diameter classes of each result, and their figures."""
        setup = self.setup
        classes = diameter_classes(setup.appraiser, projection.assignment, setup.system)
        figures = self._figures(
            density=classes.density,
            basal_area=classes.basal_area,
            qmd=classes.qmd,
            infected=classes.galled,
            wood=classes.wood,
            money=classes,
            carbon=classes.carbon if setup.carbon else None,
        )
        return classes, figures

    def _asked_regime(self, count: int) -> Regime:
        if not self.events:
            return Regime.none()
        ages, activities, amounts = (
            np.tile(each, count) for each in zip(*self.events, strict=True)
        )
        return Regime.of(np.repeat(np.arange(count), len(self.events)), ages, activities, amounts)

    def _stand_figures(self, appraisal: Appraisal) -> Figures:
        sizes = appraisal.sizes
        figures = self._figures(
            density=sizes.density,
            basal_area=sizes.basal_area,
            qmd=sizes.qmd,
            infected=sizes.galled * sizes.density,
            wood=appraisal.wood,
            money=appraisal,
            carbon=yields.carbon(appraisal.stands) if self.setup.carbon else None,
        )
        return replace(figures, height=self._converted(sizes.height, "height"))

    def _figures(
        self,
        *,
        density: Array,
        basal_area: Array,
        qmd: Array,
        infected: Array,
        wood: Wood,
        money: Appraisal | DiameterClasses,
        carbon: Array | None,
    ) -> Figures:
        setup = self.setup
        return Figures(
            names=self.names,
            density=self._converted(density, "density"),
            basal_area=self._converted(basal_area, "basal_area"),
            qmd=self._converted(qmd, "diameter"),
            volume=self._converted(wood.volume, "volume"),
            tons=self._converted(wood.tons, "weight"),
            by_product={
                name: self._converted(tons, "weight") for name, tons in wood.by_product.items()
            },
            infected=self._converted(infected, "density") if setup.knows_rust else None,
            removed=self._converted(money.removed, "weight") if self.thinnings else None,
            value=setup.per_area(money.value) if setup.prices else None,
            present_value=setup.per_area(money.present_value) if self.discounts else None,
            carbon=None if carbon is None else setup.per_area(carbon),
        )

    def _with_interval(
        self, figures: Figures, assignment: Assignment, appraisal: Appraisal, site_is_known: Array
    ) -> Figures:
        assert self.level
        stands = appraisal.stands
        start_age = np.where(stands.planted_at == 0, assignment.stands.age, 0)
        deviation = FITTED.deviation(start_age, stands.age, site_is_known)
        low, high = tons_interval(figures.tons, deviation, self.level)
        return replace(figures, tons_low=low, tons_high=high)

    def _converted(self, values: Array, dimension: str) -> Array:
        scale = factor(dimension, "us", self.setup.system)
        return values if scale == 1 else values * scale
