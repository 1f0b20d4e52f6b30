"""The options of `schedule`, and what is set up from them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from standsurv_cli.commands.grow.timber import Appraiser
from standsurv_cli.commands.shared.growth_options import GrowthOptions
from standsurv_cli.commands.shared.timber_options import named_prices
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.cases import FIRST_YIELD_AGE, Planner
from standsurv_cli.forest.planning.land import Land
from standsurv_cli.forest.planning.rules import Rules
from standsurv_cli.inputs.fields.definitions import FIELDS, MAX_AGE
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.stands import check_area_of
from standsurv_cli.option_checks import check_range
from standsurv_cli.simulation.growth.survival import own_survival
from standsurv_cli.units import factor
from standsurv_cli.wording import assumed, option

_MOST_MONEY = 1e12
_OF_SEEDLINGS = {"site_index", "infected", "rntb"}  # what a new plantation can give a model


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(GrowthOptions):
    planting_cost: float | None = None
    land_value: float | None = None
    annual_cost: float | None = None
    risk: float | None = None
    salvage: float | None = None
    replant: float | None = None
    thinnings: int | None = None
    last_age: float | None = None
    least_cut: float | None = None
    harvests: bool = False
    to_year: int | None = None
    summary: bool = False
    by: Sequence[str] = ()
    keep: Sequence[str] = ()
    area_of: str | None = None
    no_extrapolate: bool = False

    def __post_init__(self) -> None:
        self._check_money()
        self.check_growth_options()
        check_area_of(self.area_of)
        check_range("replant", self.replant, 1, 40_000)
        check_range("last_age", self.last_age, FIRST_YIELD_AGE.max(), MAX_AGE, whole=True)
        check_range("least_cut", self.least_cut, 0, 10_000)
        check_range("to_year", self.to_year, *FIELDS["year"].limits or (0, 0))
        check_range("thinnings", self.thinnings, 0, rules.MOST_THINNINGS, whole=True)
        if self.forecasts:
            raise UsageError(
                "schedule takes a model or a file as --survival. To use your plots' history, "
                "make a file from it with `standsurv fit`."
            )
        if self.harvests and self.summarises:
            raise UsageError("--harvests lists each cut, so it takes no --summary or --by.")

    def _check_money(self) -> None:
        if not named_prices(self.prices) or self.rate is None:
            raise UsageError(
                "schedule needs --prices and --rate, since none is built in. For example: "
                "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300."
            )
        check_range("rate", self.rate, -_MOST_MONEY, 100)
        if self.rate <= 0:
            raise UsageError(
                f"--rate is {self.rate:g}; expected a percent above 0. With no discount, land "
                "that yields for ever has no finite value."
            )
        if (self.planting_cost is None) == (self.land_value is None):
            raise UsageError(
                "Give one of --planting-cost, what a new stand costs an acre or hectare, and "
                "--land-value, what the bare land is worth."
            )
        check_range("planting_cost", self.planting_cost, 0, _MOST_MONEY)
        check_range("land_value", self.land_value, -_MOST_MONEY, _MOST_MONEY)
        check_range("annual_cost", self.annual_cost, -_MOST_MONEY, _MOST_MONEY)
        check_range("risk", self.risk, 0, 99)
        check_range("salvage", self.salvage, 0, 1)

    @property
    def summarises(self) -> bool:
        return self.summary or bool(self.by)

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
            rules.MOST_THINNINGS if self.thinnings is None else int(self.thinnings),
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
