"""How one run of `grow` or `schedule` reads, grows and prices stands, and what it says of that."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.shared.record_columns import record_columns
from standsurv_cli.forest.growth.appraisal import Appraiser
from standsurv_cli.forest.growth.survival import Survival
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.products import Prices, Product
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.forest.stands import Stands
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.register.event_columns import dates_events
from standsurv_cli.inputs.register.terms import PRICE_FIELDS, own_prices
from standsurv_cli.inputs.stands import growth_state, stand_tables
from standsurv_cli.inputs.stands.building import stands_of
from standsurv_cli.inputs.stands.reader import StandReader
from standsurv_cli.models import GROWTH_SYSTEMS, westfall2024
from standsurv_cli.models.base import Model
from standsurv_cli.models.tree_equations import TREE_EQUATIONS
from standsurv_cli.output.results import timber_terms
from standsurv_cli.tables import Column, Table
from standsurv_cli.units import factor, unit_of
from standsurv_cli.wording import listing, money

USUAL_ERROR = (  # docs/reference/grow.md has the figures.
    "On real loblolly plots, projected weights were off by 17% on average, and by half "
    "for stands measured under age 10. They were mostly too low."
)


def tons_of_output(system: str) -> float:
    """Return the output's tons or tonnes in a short ton, by which its prices become a ton's."""
    return factor("weight", "us", system) * factor("area", "us", system)


@dataclass(frozen=True)
class GrowthSetup:
    """What the options and the input's columns add up to.

    Attributes:
        reader: Reads the rows.
        appraiser: Grows, weighs and prices the stands, in US units.
        prices: The prices that the options give, for a short ton.
        survival_model: The model that takes the place of each system's survival, if any.
        swaps_survival: Whether that model or the forecast does so.
        knows_rust: Whether the input gives a figure for rust.
        carbon: Whether carbon is wanted.
        layouts: The columns of each source.
        system: The units of the output, "us" or "metric".
    """

    reader: StandReader
    appraiser: Appraiser
    prices: Prices
    survival_model: Model | None
    swaps_survival: bool
    knows_rust: bool
    carbon: bool
    layouts: Sequence[Layout]
    system: str

    @property
    def products(self) -> Sequence[Product]:
        """Return the products, from the least to the best."""
        return self.appraiser.scale.products

    @property
    def is_priced(self) -> bool:
        """Tell whether any product has a price."""
        return any(map(self.has_price, self.products))

    @property
    def has_own_prices(self) -> bool:
        """Tell whether stands can have prices of their own."""
        return any(key in self.reader.term_fields for key in PRICE_FIELDS.values())

    @property
    def has_dated_cuts(self) -> bool:
        """Tell whether the input can date a thinning or a clearcut."""
        cuts = (Activity.THIN, Activity.CLEARCUT)
        in_columns = any(dates_events(layout, cut) for layout in self.layouts for cut in cuts)
        return in_columns or self.reader.histories.activities is not None

    def has_price(self, product: Product) -> bool:
        """Tell whether an option or a column gives a price for the product."""
        is_in_column = PRICE_FIELDS.get(product.name) in self.reader.term_fields
        return is_in_column or product.name in self.prices.by_product

    def prices_of(self, plots: Plots) -> Prices:
        """Return the prices of each row. Its own cells win, and the options fill the blanks."""
        return own_prices(plots, self.prices)

    def check_activities(self, intake: Intake) -> None:
        """Refuse an activity that no stand has taken. Call it once all the rows have been read."""
        if (activities := self.reader.histories.activities) is not None:
            activities.check_all_found(some_rows_skipped=bool(intake.overrides.where))

    def record_columns(
        self, plots: Plots, rows: Array, years: Array, dated: Collection[Activity] = ()
    ) -> Table:
        """Return the stands' own cells that a result repeats. See `record_columns`."""
        return record_columns(plots, rows, years, self.layouts, self.system, dated)

    def has_field(self, key: str) -> bool:
        """Tell whether any source has a column or an option for this field."""
        return any(key in layout for layout in self.layouts)

    def with_survival(self, survival: Survival) -> GrowthSetup:
        """Return the same setup with another survival."""
        grower = replace(self.appraiser.grower, survival=survival)
        return replace(self, appraiser=replace(self.appraiser, grower=grower))

    def stands(self, plots: Plots) -> Stands:
        """Return rows as measured stands."""
        return stands_of(plots, self.swaps_survival)

    def per_area(self, amounts: Array) -> Array:
        """Convert money or tonnes of carbon from an acre to the output's unit of area."""
        return amounts / factor("area", "us", self.system)

    def price_of_output(self, product: Product) -> float:
        """Return the options' price for a ton or tonne of the output, or NaN if there is none."""
        price = self.prices.by_product.get(product.name, np.nan)
        return float(price) / tons_of_output(self.system)

    def thinned_column(self, stands: Stands) -> Column:
        """Return whether each stand has been thinned, as yes or no."""
        return Column(Labels((stands.thinnings > 0).astype(np.int32), ("no", "yes")))

    def carried_columns(self, stands: Stands) -> Table:
        """Return the columns that let a later run go on from each stand."""
        table = {"growth_state": Column(growth_state.as_cells(stands))}
        if stands.trees is not None:
            table["stand_table"] = Column(stand_tables.as_cells(stands.trees, self.system))
        elif self.has_field("stand_table"):
            table["stand_table"] = Column(arrays.blanks(len(stands)))
        return table

    def assumptions(self, systems: Collection[str], currency: str) -> list[str]:
        """Say in sentences how wood was sorted and priced under the named growth systems."""
        sentences = [self._sizes()]
        rust_loss = self.appraiser.scale.rust_loss
        usual_losses = [system.rust_loss for system in GROWTH_SYSTEMS if system.name in systems]
        if self.knows_rust and usual_losses and rust_loss != 0:
            sentences.append(timber_terms.rust([rust_loss] if rust_loss else usual_losses))
        grower = self.appraiser.grower
        if self.knows_rust and grower.rust.kills:
            sentences.append("Rust kills more trees where a stand has more of it than is usual.")
        if self.knows_rust and grower.practice.sanitation:
            sentences.append("A thinning takes galled trees first.")
        if self.prices:
            sentences.append(self._prices(currency))
        if self.has_own_prices:
            sentences.append("A stand that has prices of its own sells at those.")
        return sentences

    def sources(self, systems: Collection[str], rows: Iterable[Plots]) -> list[str]:
        """Cite the named growth systems, and the equations that weighed the trees of `rows`."""
        sentences = [
            f"Growth of {system.species}. {system.survival.source}"
            for system in GROWTH_SYSTEMS
            if system.name in systems
        ]
        if self.survival_model:
            sentences.append(f"Survival. {self.survival_model.source}")
        kinds: set[int] = set()
        for plots in rows:
            if "trees" in plots.values:
                kinds.update(plots["kind"][plots["trees"].counts > 0].tolist())
        for kind in sorted(kinds - {-1}):
            sentences.append(
                f"Tree weights ({TREE_EQUATIONS[kind].name}). {TREE_EQUATIONS[kind].source}"
            )
        if self.carbon:
            sentences.append(f"Carbon. {westfall2024.SOURCE}")
        return sentences

    def _sizes(self) -> str:
        inch = factor("diameter", "us", self.system)
        unit = unit_of("diameter", self.system).label
        each = [
            f"{product.title} from {product.least_dbh * inch:.3g} {unit} "
            f"(top {product.top * inch:.3g} {unit})"
            for product in self.products
        ]
        return f"By its diameter at breast height, a tree makes {listing(each)}."

    def _prices(self, currency: str) -> str:
        each = [
            f"{money(self.price_of_output(product), currency, 2)} for {product.title}"
            for product in self.products
            if product.name in self.prices.by_product
        ]
        ton = unit_of("weight", self.system).suffix[:-1]
        return f"A green {ton} on the stump fetches {listing(each)}."
