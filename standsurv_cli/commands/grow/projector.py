"""Taking the rows that were read through the forest, and back into the output's units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.figures import ColumnNames, Figures
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.forest.growth import yields
from standsurv_cli.forest.growth.appraisal import Appraisal, Assignment
from standsurv_cli.forest.growth.diameter_classes import DiameterClasses, diameter_classes
from standsurv_cli.forest.growth.interval import FITTED, tons_interval
from standsurv_cli.forest.growth.start import started
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.products import Wood
from standsurv_cli.forest.regimes import THINNINGS, Activity, Regime
from standsurv_cli.inputs.register.histories import Histories, has_events
from standsurv_cli.models.base import TargetAges
from standsurv_cli.units import factor


class AskedEvent(NamedTuple):
    """An event that an option asks for in every stand. Its amount is in US units."""

    age: float
    activity: Activity
    amount: float


@dataclass(frozen=True)
class ManagedRows:
    """Rows of the input, as stands with their events and prices. Each ends at its `end`."""

    plots: Plots
    assignment: Assignment
    notes: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.plots)

    @property
    def regime(self) -> Regime:
        return self.assignment.regime

    def take(self, rows: Array) -> ManagedRows:
        """Return the rows at these rising positions."""
        if len(rows) == len(self):
            return self
        notes = {code: marked[rows] for code, marked in self.notes.items()}
        return ManagedRows(self.plots.take(rows), self.assignment.take(rows), notes)


@dataclass(frozen=True)
class GrownChunk:
    """The stands of a chunk at each of their target ages, with their figures and their notes."""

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
    def names(self) -> ColumnNames:
        return ColumnNames(self.setup.system)

    @property
    def thinnings(self) -> list[AskedEvent]:
        return [event for event in self.events if event.activity in THINNINGS]

    @property
    def cuts(self) -> bool:
        """Tell whether anything may be cut on the way."""
        return bool(self.thinnings) or self.setup.has_dated_cuts

    def histories(self, plots: Plots) -> Histories:
        """Return the rows' dated events. Without --as-of, each row's own year is the present."""
        as_of = self.setup.reader.histories.as_of
        present = np.floor(plots["year"] + 0.5) if as_of is None else as_of
        return self.setup.reader.histories.of(plots, present)

    def managed(self, plots: Plots) -> ManagedRows:
        """Make rows into stands, with the events that their records and the options give."""
        setup = self.setup
        assignment = Assignment(
            stands=setup.stands(plots),
            end=plots["end"],
            regime=self._asked_regime(plots),
            prices=setup.prices_of(plots),
            valued_at=plots["age"],
        )
        notes = {}
        if has_events(plots):
            histories = self.histories(plots)
            notes = histories.notes()
            assignment = replace(
                assignment,
                stands=histories.marking(assignment.stands),
                regime=Regime.joined([assignment.regime, histories.to_follow]).in_order(),
                money_from=histories.end_of_done_since(plots["age"]),
            )
        if "plot" in plots.values and len(assignment.regime):
            assignment = replace(assignment, regime=self._shared_among_species(plots, assignment))
        return ManagedRows(plots, assignment, notes)

    def start_density(self, rows: ManagedRows) -> Array:
        """Return each row's trees at its own age, in the output's units."""
        density = rows.plots["density"]
        from_planting = np.flatnonzero(rows.plots.values.get("from_planting", False))
        if not len(from_planting):
            return density
        until_now = replace(rows.assignment, end=rows.plots["age"]).take(from_planting)
        sizes = self.setup.appraiser.appraise(until_now)[0].sizes
        density = density.copy()
        density[from_planting] = self._converted(sizes.density, "density")
        return density

    def project(self, rows: ManagedRows, targets: TargetAges) -> GrownChunk:
        """Grow each result from its row's start, so that none depends on the others asked for."""
        assignment = rows.assignment
        if len(targets.plot) != len(rows):
            assignment = assignment.take(targets.plot)
        assignment = replace(assignment, end=targets.age)
        appraisal, notes = self.setup.appraiser.appraise(assignment)
        notes.add({code: targets.spread(marked) for code, marked in rows.notes.items()})

        stocked = appraisal.sizes.density > 0
        is_grown = ~targets.spread(rows.plots.values.get("not_grown", np.zeros(len(rows), bool)))
        was_cut = appraisal.stands.planted_at > 0
        notes.add({"no_trees": ~stocked & is_grown & ~was_cut, "cut_over": ~stocked & was_cut})
        if self.setup.knows_rust:
            notes.add({"rust_unknown": np.isnan(appraisal.stands.galled) & stocked})
        figures = self._stand_figures(appraisal)
        if self.level:
            site_is_known = ~targets.spread(rows.plots["from_height"])
            figures = self._with_interval(figures, assignment, appraisal, site_is_known)
        return GrownChunk(assignment, appraisal, figures, notes)

    def classes(self, projection: GrownChunk) -> tuple[DiameterClasses, Figures]:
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

    def _asked_regime(self, plots: Plots) -> Regime:
        """Return the options' events for every row. A stand that is never cut is not thinned."""
        if not self.events:
            return Regime.none()
        ages, activities, amounts = np.tile(np.transpose(self.events), len(plots))
        stands = np.repeat(np.arange(len(plots)), len(self.events))
        regime = Regime.of(stands, ages, activities, amounts)
        if "no_harvest" in plots.values:
            return regime.where(~(regime.is_any(*THINNINGS) & plots["no_harvest"][stands]))
        return regime

    def _shared_among_species(self, plots: Plots, assignment: Assignment) -> Regime:
        """Give each species of a plot its part of every thinning's target."""
        regime = assignment.regime
        is_mixed = (np.bincount(plots["plot"])[plots["plot"]] > 1) & (plots["system"] >= 0)
        mixed = np.flatnonzero(is_mixed)
        stands = started(assignment.stands.take(mixed))[0]
        grower = self.setup.appraiser.grower
        shared = grower.shared_among_species(stands, plots["plot"][mixed], regime.of_stands(mixed))
        amount = regime.amount.copy()
        amount[is_mixed[regime.stand]] = shared.amount
        return replace(regime, amount=amount)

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
            removed=self._converted(money.removed, "weight") if self.cuts else None,
            value=setup.per_area(money.value) if setup.is_priced else None,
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
