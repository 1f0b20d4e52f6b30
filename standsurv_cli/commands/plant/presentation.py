"""What people see of `plant`: its columns, its notes, and its answer in words."""

from __future__ import annotations

from collections.abc import Sequence

from standsurv_cli.forest.planting import DENSEST_KNOWN, USUAL_FIRST_YEAR
from standsurv_cli.inputs.stands import system_inputs
from standsurv_cli.models.base import Model
from standsurv_cli.output.results.overview import NO_CATASTROPHES, Overview
from standsurv_cli.output.results.report import Heading, Report
from standsurv_cli.wording import about, per_area

SHOWN = (
    *("plot_id", "species", "model", "plots", "area_acres"),
    *("plant_tpa", "spacing_ft", "seedlings", "age", "tpa", "survival"),
)
SPARE = ("area_acres", "model", "plots", "survival")
HEADINGS = {
    "plant_tpa": Heading("plant", about="Seedlings to plant"),
    "spacing_ft": Heading(
        "spacing", decimals=1, about="Between seedlings: square, or along the rows of --row-width"
    ),
    "seedlings": Heading(decimals=0, about="Seedlings for the whole area"),
}
NOTES = {
    **system_inputs.NOTES,
    "first_year_assumed": f"{USUAL_FIRST_YEAR:.0%} of the seedlings are taken to survive the "
    "first year (--first-year-survival sets it)",
    "grass_stage": "the longleaf equations start at age 7, so first-year survival stands for all "
    "losses until then",
    "dense_planting": f"over {DENSEST_KNOWN} seedlings an acre (6670/ha), which is denser than any "
    "model's data",
}


def report(whole: Overview, apart: float, in_rows: bool, models: Sequence[Model]) -> Report:
    """Say what to plant. `apart` is the mean planting's spacing, square or else `in_rows`."""
    needs = "needs" if whole.is_one else "need on average"
    spacing = f"{apart:.1f} {whole.unit('height')} apart"
    if in_rows:
        spacing += " in the row"
    answer = [
        f"{whole.who} {needs} {whole.mean['start_density']:,.0f} seedlings "
        f"{per_area(whole.system)}, {spacing}, to have {whole.mean['density']:,.0f} trees "
        f"{whole.when}."
    ]
    if whole.by_area:
        answer.append(f"That is about {about(whole.total('start_density'))} seedlings in all.")
    return Report(
        answer,
        sureness=["First-year losses vary widely with the weather and the crew.", NO_CATASTROPHES],
        sources=[model.source for model in whole.used(models)],
    )
