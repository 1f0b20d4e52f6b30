"""What is set up from the options for growth and timber, for `grow` and `schedule` alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from standsurv_cli.commands.shared import timber_options as options
from standsurv_cli.commands.shared.growth_options import FORECAST, GrowthOptions
from standsurv_cli.commands.shared.growth_setup import GrowthSetup, tons_of_output
from standsurv_cli.commands.shared.notes import NOTES
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.growth.appraisal import Appraiser
from standsurv_cli.forest.growth.events import USUAL_ROW_SHARE, Practice
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.growth.rust import Rust
from standsurv_cli.forest.growth.survival import survival_by, system_survival
from standsurv_cli.forest.growth.yields import Scale
from standsurv_cli.forest.products import USUAL_PRODUCTS, Prices, Product
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.inputs.coefficients.catalogue import model_or_file
from standsurv_cli.inputs.coefficients.coefficient_files import local_model
from standsurv_cli.inputs.fields.quantities import provides
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.inputs.stands.reader import StandReader
from standsurv_cli.inputs.stands.system_inputs import system_named
from standsurv_cli.models import GROWTH_SYSTEMS, published
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System
from standsurv_cli.units import factor
from standsurv_cli.wording import caveat, listing

NO_CREDIT = caveat(
    "carbon is in live trees only, and is no carbon credit",
    "carbon is that of live trees with their roots: no soil, litter, dead wood or products, and "
    "not a carbon credit",
)


@dataclass(frozen=True, kw_only=True)
class GrowthJob(GrowthOptions):
    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.named_system, self.survival_model  # refused before any input is read

    @cached_property
    def named_system(self) -> System | None:
        return None if self.model is None else system_named(self.model)

    @cached_property
    def survival_model(self) -> Model | None:
        if self.coefficients is not None:
            return local_model(self.coefficients)
        if self.survival is None or self.forecasts:
            return None
        try:
            return model_or_file(self.survival, published())
        except UsageError as error:
            others = f"--survival also takes {FORECAST}, or a file from `standsurv fit`."
            raise UsageError(f"{error} {others}") from None

    @property
    def product_names(self) -> list[str]:
        """List the names of the products, from the least to the best."""
        return [product.name for product in USUAL_PRODUCTS]

    def set_up(self, intake: Intake, needs_year: bool) -> GrowthSetup:
        """Refuse a source that cannot be grown, and say what the options will miss."""
        model = self.survival_model
        reader = StandReader(self.named_system, model, needs_year)
        intake.will_run([model] if model else [system.survival for system in GROWTH_SYSTEMS])
        intake.meanings |= NOTES
        for layout in intake.layouts:
            reader.check(layout)
            intake.decide_on_sample(Stage.GROWTH, layout)
        knows_rust = any(provides(layout, "infected") for layout in intake.layouts)
        self._say_what_options_miss(intake, knows_rust)

        given = intake.layouts[0].system or "us"
        wood_weight = options.pounds_a_cubic_foot(self.wood_weight, given)
        scale = Scale(self._products(given), self.rust_loss, wood_weight)
        prices = {
            name: price * tons_of_output(intake.system) for name, price in self.prices.items()
        }
        return GrowthSetup(
            reader=reader,
            appraiser=Appraiser(self._grower(), scale, (self.rate or 0) / 100),
            prices=Prices(prices),
            survival_model=model,
            swaps_survival=model is not None or self.forecasts,
            knows_rust=knows_rust,
            carbon=self.carbon,
            layouts=intake.layouts,
            system=intake.system,
        )

    def _products(self, given: str) -> list[Product]:
        """Return the usual products with the sizes of --products, which are in `given` units."""
        inch = factor("diameter", given, "us")
        limits = options.product_limits(self.products, given)
        return [
            replace(product, least_dbh=limit.dbh * inch, top=limit.top * inch)
            for product, limit in zip(USUAL_PRODUCTS, limits, strict=True)
        ]

    def _grower(self) -> Grower:
        model = self.survival_model
        practice = Practice(
            row_share=USUAL_ROW_SHARE if self.row_share is None else self.row_share, sanitation=0
        )
        rust = Rust.beside(model)
        return Grower(survival_by(model) if model else system_survival, rust, practice)

    def _say_what_options_miss(self, intake: Intake, rusty: bool) -> None:
        tabled = any("stand_table" in layout for layout in intake.layouts)
        if self.prices and (unpriced := [name for name in PRODUCTS if name not in self.prices]):
            intake.say(f"the value counts nothing for {listing(unpriced)}, for want of a price")
        if self.rate and self.rate < 1:
            intake.say(f"--rate is in percent, so {self.rate:g} is {self.rate:g}% a year")
        if self.rust_loss and not rusty:
            intake.say("--rust-loss does nothing without rust (--infected-pct sets it)")
        if self.wood_weight and tabled:
            intake.say("--wood-weight changes no tons where there is a stand_table")
        if self.row_share:
            rowless = dict.fromkeys(s.name for s in GROWTH_SYSTEMS if not s.has_rows)
            if not tabled and (self.named_system is None or self.named_system.name in rowless):
                intake.say(f"--row-share does nothing in {listing(rowless, 'or')}")
        if self.carbon:
            intake.say(NO_CREDIT)
