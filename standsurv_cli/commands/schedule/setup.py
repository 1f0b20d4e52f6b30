"""What `schedule` sets up from its options."""

from __future__ import annotations

from dataclasses import dataclass, replace

from standsurv_cli.commands.grow.timber import Appraiser
from standsurv_cli.commands.schedule.options import ScheduleOptions
from standsurv_cli.commands.shared.growth_job import GrowthJob
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.cases import Planner
from standsurv_cli.forest.planning.land import Land
from standsurv_cli.forest.planning.rules import Rules
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.simulation.growth.survival import own_survival
from standsurv_cli.units import factor
from standsurv_cli.wording import assumed, option

_OF_SEEDLINGS = {"site_index", "infected", "rntb"}  # what a new plantation can give a model


@dataclass(frozen=True, kw_only=True)
class ScheduleSetup(ScheduleOptions, GrowthJob):
    @property
    def groups(self) -> list[str]:
        """Those of --by, but for the year."""
        return [name for name in dict.fromkeys(self.by) if name.strip().lower() != "year"]

    @property
    def by_year(self) -> bool:
        return len(self.groups) < len(set(self.by))

    @property
    def finance(self) -> Finance:
        return Finance(
            (self.rate or 0) / 100,
            (self.risk or 0) / 100,
            self.salvage or 0,
            self.annual_cost or 0,
            self.planting_cost,
            self.land_value,
        )

    def planner(self, appraiser: Appraiser, given: str) -> Planner:
        """`given` is the input's system of units."""
        least = rules.USUAL_LEAST_CUT
        own = Rules(
            rules.MOST_THINNINGS if self.thinnings is None else self.thinnings,
            self.last_age or rules.USUAL_LAST_AGE,
            least if self.least_cut is None else self.least_cut * factor("weight", given, "us"),
            appraiser.grower.row_share,
        )
        return Planner(replace(appraiser, rate=None), self.finance, own)

    def land(self, planner: Planner, intake: Intake, yearly: bool) -> Land | None:
        if self.planting_cost is None:
            return None
        model, appraiser = self.survival_model, planner.appraiser
        if model and not set(model.inputs) <= _OF_SEEDLINGS:
            said = f"{model.name} needs standing trees, so later crops have their system's survival"
            intake.say(assumed("later crops have the usual survival", said))
            appraiser = replace(appraiser, grower=replace(appraiser.grower, survival=own_survival))
        scale = factor("density", intake.layouts[0].system or "us", "us")
        trees = rules.USUAL_REPLANT if self.replant is None else self.replant * scale
        return Land(replace(planner, appraiser=appraiser), trees, yearly)

    def say_what_does_nothing(self, intake: Intake) -> None:
        for name, needs, met in [
            ("salvage", "--risk", self.risk),
            ("replant", "--planting-cost", self.planting_cost is not None),
            ("carbon", "--harvests", self.harvests),
            ("to_year", "--by year or --harvests", self.by_year or self.harvests),
        ]:
            if getattr(self, name) and not met:
                intake.say(f"{option(name)} does nothing without {needs}")
        if 0 < (self.risk or 0) < 0.1:
            intake.say(f"--risk is in percent, so {self.risk:g} is {self.risk:g}% a year")
