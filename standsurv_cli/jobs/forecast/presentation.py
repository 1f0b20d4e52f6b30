"""What people see of a forecast: its columns, its answer in words, and its report."""

from __future__ import annotations

from collections.abc import Sequence

from standsurv_cli.jobs.forecast.columns import summary_limits
from standsurv_cli.models.base import Model
from standsurv_cli.results.overview import Overview
from standsurv_cli.results.report import Heading, Report
from standsurv_cli.wording import listing

HEADINGS = {
    "mortality_factor": Heading(
        "death factor",
        decimals=2,
        label="deaths against the models",
        about="How many times the models' death rate past visits showed; 1 is as the models say",
    ),
}
SPARE = ("area_acres", "plots", "start_age", "survival", "mortality_factor", "species", "year")
_WHO = ("plot_id", "species", "plots", "area_acres", "year", "age")


def shown(by_model: bool) -> tuple[str, ...]:
    if by_model:
        return (*_WHO, "tpa", "tpa_*[0-9]*", "tpa_[!lh]*")
    return (*_WHO, "start_age", "tpa", "tpa_low", "tpa_high", "survival", "trees")


def report(whole: Overview, level: float, models: Sequence[Model]) -> Report:
    low, high = summary_limits(whole.mean, whole.system)
    likely = f"The {100 * level:g}% interval is {low:,.0f} to {high:,.0f}."
    used = [model for model in models if model.name in whole.models]
    return Report(
        [whole.survivors(), *[likely] * bool(low < high)],
        assumptions=[f"The forecast blends the survival models {listing(whole.models)}."],
        sources=[model.source for model in used],
    )
