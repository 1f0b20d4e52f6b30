"""What people see of a forecast: its columns, its answer in words, and its report."""

from __future__ import annotations

from collections.abc import Sequence

from standsurv_cli.commands.forecast.columns import summary_limits
from standsurv_cli.models.base import Model
from standsurv_cli.output.results.overview import WHO_SPARE, Overview, who
from standsurv_cli.output.results.report import Heading, Report
from standsurv_cli.wording import about, listing

HEADINGS = {
    "tpa_*": Heading(about="Live trees by this one model"),
    "mortality_factor": Heading(
        "death factor",
        decimals=2,
        about="The rate of death that past visits point to, as a multiple of the models' rate",
    ),
}
SPARE = (*WHO_SPARE, "survival", "species")


def shown(by_model: bool, summarises: bool) -> tuple[str, ...]:
    """Return the columns that people see, in order."""
    answer = (*who(summarises), "tpa", "tpa_low", "tpa_high")
    return (*answer, "tpa_*") if by_model else (*answer, "survival", "trees")


def report(whole: Overview, level: float, models: Sequence[Model]) -> Report:
    """Put the forecast into words, with the interval that holds the share `level`."""
    low, high = map(float, summary_limits(whole.mean, whole.system))
    percent = f"{100 * level:g}%"
    answer = [whole.survivors()]
    totals = whole.trees_in_all()
    if low < high:
        answer.append(f"The likely range is {low:,.0f} to {high:,.0f} (the {percent} interval).")
        area = whole.mean["weight"]
        limits = f"The likely range is {about(low * area)} to {about(high * area)}."
        totals = [f"{total} {limits}" for total in totals]
    sureness = [
        f"The range from low to high is meant to hold the true number {percent} of the time. "
        "It widens the further ahead it looks."
    ]
    if not whole.is_one:
        sureness.append(
            f"The average is surer than any one {whole.noun}, since their errors partly cancel."
        )
    return Report(
        answer,
        details=totals,
        assumptions=[
            "No trees are thinned or planted in the meantime.",
            f"The forecast blends the survival models that suit each {whole.noun}: "
            f"{listing(whole.models)}.",
        ],
        sureness=sureness,
        sources=[model.source for model in whole.used(models)],
    )
