"""`selfthin`: density, diameter and stocking under self-thinning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from standsurv_cli.arrays import Labels
from standsurv_cli.commands.projection import charts
from standsurv_cli.commands.projection.job import ProjectedChunk, ProjectionJob
from standsurv_cli.commands.projection.options import SelfThinOptions
from standsurv_cli.forest.plots import converted
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import Settings
from standsurv_cli.output.results.chart_data import Chart
from standsurv_cli.output.results.overview import WHO_SPARE, Overview
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.report import Heading
from standsurv_cli.tables import Column, Table, measure, share


@dataclass(frozen=True, kw_only=True)
class SelfThin(SelfThinOptions, ProjectionJob):
    """The run of `selfthin`, which gives density and diameter under self-thinning."""

    command: ClassVar = "selfthin"
    defaults: ClassVar = ("cao1994",)
    groups: ClassVar = ("stocking",)
    subject: ClassVar = "Crowding and self-thinning"
    answers: ClassVar = ("tpa", "qmd_in", "basal_area_ft2", "relative_density", "stocking")
    spare: ClassVar = (*WHO_SPARE, "basal_area_ft2", "species")
    headings: ClassVar = {
        "sdi": Heading("SDI", "density", about="Reineke's stand density index, at 10 inches"),
        "relative_density": Heading(
            "of limit",
            "share",
            decimals=0,
            label="density against the limit",
            about="Live trees as a share of the most that can stand at their diameter",
        ),
        "stocking": Heading(about="Understocked below 25% of the limit, overstocked above 50%"),
    }

    def settings(self, given: str, wanted: str) -> Settings:
        return Settings(
            [(cut.age, converted("density", cut.left, given, wanted)) for cut in self.thin]
        )

    def number_columns(self, projected: ProjectedChunk) -> dict[str, Term]:
        return {
            "qmd": Term(measure(projected["qmd"]), "tree squares"),
            "basal_area": Term(measure(projected["basal_area"])),
            "sdi": Term(measure(projected["sdi"])),
            "relative_density": Term(share(projected["relative_density"])),
        }

    def word_columns(self, projected: ProjectedChunk) -> Table:
        stocking = cao1994.stocking(projected["relative_density"])
        return {"stocking": Column(Labels(stocking, cao1994.STOCKING))}

    def findings(self, whole: Overview) -> list[str]:
        diameter = whole.mean["qmd"]
        if not diameter > 0:
            return []
        return [
            f"Their mean diameter is then {diameter:.1f} {whole.unit('diameter')}, and they are "
            f"{whole.mean['relative_density']:.0%} as dense as trees of that size can stand."
        ]

    def draw(self, sample: charts.ChartedPlots) -> Chart:
        return charts.self_thinning(sample)
