"""What people see of `plant`: its columns, and its answer in words."""

from __future__ import annotations

from collections.abc import Sequence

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


def report(whole: Overview, apart: float, in_rows: bool, models: Sequence[Model]) -> Report:
    """The mean planting has its seedlings so far `apart`."""
    needs = "needs" if whole.is_one else "need on average"
    spacing = f"{apart:.1f} {whole.unit('height')} apart" + " in the row" * in_rows
    answer = (
        f"{whole.who} {needs} {whole.mean['start_density']:,.0f} seedlings "
        f"{per_area(whole.system)}, {spacing}, to have {whole.mean['density']:,.0f} trees "
        f"{whole.when}."
    )
    order = f"That is about {about(whole.total('start_density'))} seedlings in all."
    return Report(
        [answer, *[order] * whole.by_area],
        sureness=["First-year losses vary widely with the weather and the crew.", NO_CATASTROPHES],
        sources=[model.source for model in whole.used(models)],
    )
