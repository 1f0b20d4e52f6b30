"""The options and the help of `forecast`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.model_options import (
    level_option,
    more_coefficients_option,
)
from standsurv_cli.options.declaration import flag
from standsurv_cli.options.rows import TargetOptions


@dataclass(frozen=True, kw_only=True)
class ForecastOptions(TargetOptions):
    level: float = level_option()
    by_model: bool = flag("Show each model's own projection too.")
    coefficients: Sequence[Any] = more_coefficients_option()


FORECAST = Command(
    name="forecast",
    about="""One best number for each plot, with an interval.

    Starts from each plot's last visit, combines the models that it can feed, and scales their
    mortality by what earlier visits show. With a size or a site, crowding sets a floor under it.
    Storms, fire and beetles are outside the interval.
    """,
    examples="""
  standsurv forecast sample_inputs/visits.csv --to-age 28
  standsurv forecast sample_inputs/visits.csv --years 5 --by-model --level 0.9
  standsurv forecast --species loblolly --age 12 --tpa 550 --site-index 65 \\
    --to-age 25
""",
    options=ForecastOptions,
    job="forecast.job:Forecast",
    main_options="--to-age --years --every --by --level -o",
    shown_fields="species region age year planting_year density infected_pct site_index height qmd "
    "basal_area treatment trees_counted",
)
