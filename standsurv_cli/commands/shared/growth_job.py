"""What is set up from the options for growth and timber, for `grow` and `schedule` alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from standsurv_cli.commands.shared import timber_options as options
from standsurv_cli.commands.shared.growth_options import FORECAST, GrowthOptions
from standsurv_cli.commands.shared.growth_setup import GrowthSetup, tons_of_output
from standsurv_cli.commands.shared.notes import NOTES
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.growth.appraisal import Appraiser
from standsurv_cli.forest.growth.events import USUAL_ROW_SHARE, Practice
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.growth.rust import USUAL_SANITATION, Rust
from standsurv_cli.forest.growth.survival import survival_by
from standsurv_cli.forest.growth.yields import Scale
from standsurv_cli.forest.products import USUAL_PRODUCTS, Prices
from standsurv_cli.inputs.coefficients.catalogue import model_or_file
from standsurv_cli.inputs.coefficients.coefficient_files import local_model
from standsurv_cli.inputs.fields.quantities import provides
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.product_table import ProductTable, read_product_table
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.inputs.register import terms
from standsurv_cli.inputs.register.activities import Activities
from standsurv_cli.inputs.register.activity_table import ActivityTable, read_activity_table
from standsurv_cli.inputs.register.histories import HistoryReader
from standsurv_cli.inputs.stands.reader import StandReader
from standsurv_cli.inputs.stands.system_inputs import system_named
from standsurv_cli.models import GROWTH_SYSTEMS, published
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System
from standsurv_cli.wording import caveat, listing, option, plural, shortened, stated

NO_CREDIT = caveat(
    "carbon is in live trees only, and is no carbon credit",
    "carbon is that of live trees with their roots: no soil, litter, dead wood or products, and "
    "not a carbon credit",
)


@dataclass(frozen=True, kw_only=True)
class GrowthJob(GrowthOptions):
    """The part of a job that turns those options into a `GrowthSetup`."""

    plans_stands: ClassVar[bool] = True  # Whether it uses a stand's costs and next crop.

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.named_system, self.survival_model  # Refuse bad ones before reading any input.

    @cached_property
    def named_system(self) -> System | None:
        """Return the growth system that --model names, or None to go by species and region."""
        return None if self.model is None else system_named(self.model)

    @cached_property
    def survival_model(self) -> Model | None:
        """Return the model that --survival or --coefficients gives, if either gives one."""
        if self.coefficients is not None:
            return local_model(self.coefficients)
        if self.survival is None or self.forecasts:
            return None
        try:
            return model_or_file(self.survival, published())
        except UsageError as error:
            others = f"--survival also takes {FORECAST}, or a file from `standsurv fit`."
            raise UsageError(f"{error} {others}") from None

    @cached_property
    def product_names(self) -> list[str]:
        """List the names of the products, from the least to the best."""
        if self.product_table is None:
            return [product.name for product in USUAL_PRODUCTS]
        return [product.name for product in self._product_table("us", "us").products]

    def set_up(
        self, intake: Intake, to_year: float | None = None, needs_age: bool = False
    ) -> GrowthSetup:
        """Refuse a source that cannot be grown, and say what the options will miss.

        With a `to_year` each row must give its year, and with `needs_age` its present age.
        """
        model = self.survival_model
        input_units = intake.layouts[0].system or "us"
        table = self._product_table(input_units, intake.system)
        reader = StandReader(
            named=self.named_system,
            survival=model,
            to_year=to_year,
            needs_age=needs_age,
            histories=self._history_reader(intake, input_units),
            term_fields=self._term_fields(intake, table),
            priced=list(table.prices),
        )
        intake.will_run([model] if model else [system.survival for system in GROWTH_SYSTEMS])
        intake.meanings |= NOTES
        for layout in intake.layouts:
            reader.check(layout)
            intake.decide_on_sample(Stage.GROWTH, layout)

        wood_weight = options.pounds_a_cubic_foot(self.wood_weight, input_units)
        scale = Scale(table.products, self.rust_loss, wood_weight)
        setup = GrowthSetup(
            reader=reader,
            appraiser=Appraiser(self._grower(), scale, (self.rate or 0) / 100),
            prices=Prices(table.prices),
            survival_model=model,
            swaps_survival=model is not None or self.forecasts,
            knows_rust=any(provides(layout, "infected") for layout in intake.layouts),
            carbon=self.carbon,
            layouts=intake.layouts,
            system=intake.system,
        )
        self._say_what_options_miss(intake, setup)
        return setup

    def _product_table(self, input_units: str, output_units: str) -> ProductTable:
        """Return the products, with their sizes in inches and their prices for a short ton."""
        if self.product_table is not None:
            return read_product_table(self.product_table, input_units).for_growing()
        prices = {name: price * tons_of_output(output_units) for name, price in self.prices.items()}
        return ProductTable("", options.sized_products(self.products, input_units), prices)

    def _history_reader(self, intake: Intake, input_units: str) -> HistoryReader:
        tables = [read_activity_table(each, input_units) for each in self.activities]
        for table in tables:
            _say_what_was_passed_over(table, intake)
        activities = Activities(tables) if tables else None
        return HistoryReader(activities, intake.overrides.plot_keys, self.as_of)

    def _term_fields(self, intake: Intake, table: ProductTable) -> list[str]:
        """List the fields of a stand's own money that the sources have, and say which are used."""
        if self.forecasts:
            return []
        names = [product.name for product in table.products]
        prices = [key for name, key in terms.PRICE_FIELDS.items() if name in names]
        fields = [*prices, *terms.PLAN_FIELDS]
        headers = {
            layout.bindings[key].label: None
            for layout in intake.layouts
            for key in terms.present(layout, fields if self.plans_stands else prices)
        }
        if headers:
            intake.say(stated(f"each stand's own {listing(headers)} is used where it is filled"))
        layouts = intake.layouts
        return [key for key in fields if any(terms.present(layout, [key]) for layout in layouts)]

    def _grower(self) -> Grower:
        practice = Practice(
            row_share=USUAL_ROW_SHARE if self.row_share is None else self.row_share,
            sanitation=USUAL_SANITATION if self.sanitation is None else self.sanitation,
        )
        if self.survival_model:
            survival = survival_by(self.survival_model)
            return Grower(survival, Rust.beside(self.survival_model), practice)
        return Grower(rust=Rust.beside(None) if self.forecasts else Rust(), practice=practice)

    def _say_what_options_miss(self, intake: Intake, setup: GrowthSetup) -> None:
        """Tell the user of each option that will do less than it seems to."""
        has_tables = setup.has_field("stand_table")
        unpriced = [product.name for product in setup.products if not setup.has_price(product)]
        if setup.is_priced and unpriced:
            intake.say(f"the value counts nothing for {listing(unpriced)}, for want of a price")
        if self.product_table is not None and (self.prices or self.products):
            intake.say("--product-table takes the place of --prices and --products")
        if self.rate and self.rate < 1:
            intake.say(f"--rate is in percent, so {self.rate:g} is {self.rate:g}% a year")
        for name in ("rust_loss", "sanitation"):
            if getattr(self, name) and not setup.knows_rust:
                intake.say(f"{option(name)} does nothing without rust (--infected-pct sets it)")
        if self.wood_weight and has_tables:
            intake.say("--wood-weight changes no tons where there is a stand_table")
        if self.row_share and not has_tables:
            rowless = dict.fromkeys(each.name for each in GROWTH_SYSTEMS if not each.has_rows)
            if self.named_system is None or self.named_system.name in rowless:
                intake.say(f"--row-share does nothing in {listing(rowless, 'or')}")
        if self.carbon:
            intake.say(NO_CREDIT)


def _say_what_was_passed_over(table: ActivityTable, intake: Intake) -> None:
    """Name the lines and the columns of a table of activities that have no effect."""
    name = table.source.name
    if idle := table.idle_words():
        intake.doubt(
            "idle_activity",
            f"{name}: {listing(map(shortened, idle))} has no cost or income, and only thin, "
            "clearcut, plant and fertilize change a stand",
        )
    if table.called_off:
        intake.say(stated(f"left out {plural(table.called_off, 'cancelled line')} of {name}"))
    if table.unused_numbers:
        intake.doubt(
            "unused_column",
            f"{name}: the numbers under {listing(map(shortened, table.unused_numbers))} are not "
            "used; head a column amount, cost or income (each for an acre), or else remove it",
        )
    if words := [header for header in table.unused if header not in table.unused_numbers]:
        intake.say(stated(f"did not use {listing(map(shortened, words))} of {name}"))
