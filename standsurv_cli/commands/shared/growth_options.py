"""The options by which stands are grown and their wood valued, for `grow` and `schedule` alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.commands.shared.model_options import coefficients_option
from standsurv_cli.commands.shared.timber_options import TimberOptions
from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import flag, option
from standsurv_cli.options.kinds import CoefficientFile, Number, TableFile, Text, WholeNumber
from standsurv_cli.options.rows import FIRST_YEAR, LAST_YEAR

FORECAST = "forecast"
SHOWN_FIELDS = (
    "species region age year planting_year density site_index height basal_area qmd infected_pct"
)


@dataclass(frozen=True, kw_only=True)
class GrowthOptions(TimberOptions):
    """The options that `grow` and `schedule` share. `schedule` gives some help of its own."""

    model: str | None = option(
        Text(),
        "NAME",
        "pmrc1996, baldwin1987, pmrc-slash or gonzalez2012 [default: by species and region].",
    )
    survival: Any = option(
        CoefficientFile(),
        "NAME",
        "Another survival model, a file from `standsurv fit`, or `forecast`, which uses each "
        "plot's past visits and implies --interval.",
    )
    coefficients: Any = coefficients_option()
    row_share: float | None = option(
        Number(0, 0.99), "R", "Share of the trees that a thinning takes in rows [default: 0.25]."
    )
    sanitation: float | None = option(
        Number(0, 1),
        "SHARE",
        "The most that a thinning picks out of the galled trees between the rows [default: 0.8].",
    )
    activities: Sequence[Any] = option(
        TableFile(),
        "FILE",
        "A table of what was done or is arranged: stand, year, activity, and any of amount, cost "
        "and income.",
        repeat=True,
    )
    product_table: Any = option(
        TableFile(),
        "FILE",
        "Your products and prices, as for `stock`. Its pine products take the place of --products "
        "and --prices.",
        "Timber",
    )
    rate: float | None = option(
        Number(0, 100), "PERCENT", "Discount a year, for a present value.", "Timber", unit="percent"
    )
    as_of: int | None = option(
        WholeNumber(FIRST_YEAR, LAST_YEAR),
        "YEAR",
        "Year of the present value [default: each row's; in a summary, the latest].",
        "Timber",
    )
    wood_weight: float | None = option(
        Number(0, 10_000),
        "N",
        "Green lb/ft3 (kg/m3 for metric input) outside bark, for slash and longleaf with no stand "
        "table [default: 55.4 and 54.7 lb/ft3].",
        "Timber",
    )
    carbon: bool = flag("Add the carbon in live trees. It is no carbon credit.", "Timber")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.survival is not None and self.coefficients is not None:
            raise UsageError("Give --survival or --coefficients, not both: each sets the survival.")
        if self.forecasts and self.activities:
            raise UsageError(
                "--survival forecast takes a plot's past from its visits, so it takes no "
                "--activities. Mark the visit after a thinning as thinned instead."
            )

    @property
    def has_prices(self) -> bool:
        """Tell whether an option gives prices. The stands' own columns may give them too."""
        return bool(self.prices) or self.product_table is not None

    @property
    def forecasts(self) -> bool:
        """Tell whether survival comes from `forecast`, which learns from a plot's past visits."""
        return isinstance(self.survival, str) and self.survival.strip().lower() == FORECAST
