"""What `schedule` sets up from its options. The forest's money is always for an acre."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.commands.schedule.options import NEEDS_LAND, NEEDS_MONEY, ScheduleOptions
from standsurv_cli.commands.shared.growth_job import GrowthJob
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.growth.events import USUAL_REPLANT
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.growth.rust import Rust
from standsurv_cli.forest.growth.survival import system_survival
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.batch import Methods
from standsurv_cli.forest.planning.planner import Planner
from standsurv_cli.forest.planning.rules import Rules
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.register.terms import cell_or
from standsurv_cli.models.base import Model
from standsurv_cli.units import factor
from standsurv_cli.wording import assumed, option

_INPUTS_OF_SEEDLINGS = {"site_index", "infected", "rntb"}  # what a new plantation can give a model


@dataclass(frozen=True, kw_only=True)
class ScheduleSetup(ScheduleOptions, GrowthJob):
    """The part of the job that turns its options into a `Planner` and its `Finance`."""

    @property
    def groups(self) -> list[str]:
        """Return the columns of --by, but for the year."""
        return [name for name in dict.fromkeys(self.by) if name.strip().lower() != "year"]

    @property
    def by_year(self) -> bool:
        """Return whether --by names the year."""
        return len(self.groups) < len(set(self.by))

    @property
    def has_calendar(self) -> bool:
        """Return whether the result lays the plans out in time."""
        return self.by_year or self.harvests or self.work_plan

    @property
    def latest_cutting_age(self) -> int:
        """Return --last-age, or the usual one."""
        return self.last_age or rules.USUAL_LAST_AGE

    @property
    def survival_of_new_crops(self) -> Model | None:
        """Return the model of --survival, unless it needs the sizes of standing trees."""
        model = self.survival_model
        return model if model and set(model.inputs) <= _INPUTS_OF_SEEDLINGS else None

    def finance(self, plots: Plots, system: str) -> Finance:
        """Return each row's costs and risk. The options are in the output's `system`."""
        assert self.rate is not None
        acre = factor("area", "us", system)
        planting_cost = np.nan if self.planting_cost is None else self.planting_cost
        return Finance(
            rate=self.rate / 100,
            salvage=self.salvage or 0,
            risk=cell_or(plots, "risk", self.risk or 0) / 100,
            annual_cost=cell_or(plots, "annual_cost", (self.annual_cost or 0) * acre),
            planting_cost=cell_or(plots, "planting_cost", planting_cost * acre),
            clearing_cost=cell_or(plots, "clearing_cost", (self.clearing_cost or 0) * acre),
        )

    def replanted_trees(self, intake: Intake) -> float:
        """Return the established trees an acre of a new stand."""
        if self.replant is None:
            return USUAL_REPLANT
        return self.replant * factor("density", intake.layouts[0].system or "us", "us")

    def grower(self, growth: GrowthSetup, intake: Intake) -> Grower:
        """Return what grows the stands. A planting of no stated amount gives it --replant trees."""
        grower = growth.appraiser.grower
        return replace(
            grower, practice=replace(grower.practice, replant=self.replanted_trees(intake))
        )

    def check_money(self, growth: GrowthSetup) -> None:
        """Refuse a run in which neither the options nor the stands give what every plan needs."""
        if not growth.is_priced:
            raise UsageError(NEEDS_MONEY)
        has_own_cost = "planting_cost" in growth.reader.term_fields
        if self.planting_cost is None and self.land_value is None and not has_own_cost:
            raise UsageError(NEEDS_LAND)

    def planner(self, growth: GrowthSetup, intake: Intake, horizon: int | None) -> Planner:
        """Return the planner. With a `horizon` in years, it follows the standing tons so long."""
        grower = self.grower(growth, intake)
        methods = Methods(
            grower, growth.appraiser.scale, self._rules(grower.practice.row_share, intake)
        )
        land_value = self.land_value
        if land_value is not None:
            land_value *= factor("area", "us", intake.system)
        return Planner(
            methods=methods,
            methods_for_new_crops=self._methods_for_new_crops(methods, intake),
            land_value=land_value,
            horizon=horizon,
            wants_carbon=self.carbon,
            mapper=intake.mapper,
        )

    def say_what_does_nothing(self, intake: Intake) -> None:
        """Name the options that have no effect without another."""
        replants = self.land_value is None or bool(self.activities)
        for name, needs, is_met in [
            ("salvage", "--risk", self.risk or any("risk" in each for each in intake.layouts)),
            ("replant", "--planting-cost", replants),
            ("next_species", "--planting-cost", replants),
            ("next_site_index", "--planting-cost", replants),
            ("next_infected_pct", "--planting-cost", replants),
            ("carbon", "--harvests", self.harvests),
            (
                "to_year",
                "--by year, --harvests or --work-plan",
                self.has_calendar or self.has_limits,
            ),
            ("period", "--limit or --even", self.has_limits),
        ]:
            if getattr(self, name) and not is_met:
                intake.say(f"{option(name)} does nothing without {needs}")
        if 0 < (self.risk or 0) < 0.1:
            intake.say(f"--risk is in percent, so {self.risk:g} is {self.risk:g}% a year")

    def _rules(self, row_share: float, intake: Intake) -> Rules:
        least_cut: float = rules.USUAL_LEAST_CUT
        if self.least_cut is not None:
            least_cut = self.least_cut * factor("weight", intake.layouts[0].system or "us", "us")
        return Rules(
            most_thinnings=rules.MOST_THINNINGS if self.thinnings is None else self.thinnings,
            last_age=self.latest_cutting_age,
            least_cut=least_cut,
            least_share=row_share,
        )

    def _methods_for_new_crops(self, methods: Methods, intake: Intake) -> Methods:
        model = self.survival_model
        if model is None:
            return methods
        if self.survival_of_new_crops is None:
            if self.land_value is None:
                said = (
                    f"{model.name} needs standing trees, so later crops have their system's "
                    "survival"
                )
                intake.say(assumed("later crops have the usual survival", said))
            grower = replace(methods.grower, survival=system_survival, rust=Rust())
            return replace(methods, grower=grower)
        has_rust = self.next_infected_pct or any("next_infected_pct" in x for x in intake.layouts)
        if has_rust:
            return methods
        # Such a model may gall a clean crop as it goes, but the next crop is to have no rust.
        return replace(methods, scale=replace(methods.scale, rust_loss=0))
