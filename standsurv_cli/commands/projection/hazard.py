"""`hazard`: survival and the yearly death rate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

from standsurv_cli.commands.projection import charts
from standsurv_cli.commands.projection.job import ProjectedChunk, ProjectionJob
from standsurv_cli.commands.projection.options import HazardOptions
from standsurv_cli.output.results.chart_data import Chart
from standsurv_cli.output.results.overview import Overview
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.report import Heading
from standsurv_cli.tables import share


@dataclass(frozen=True, kw_only=True)
class Hazard(HazardOptions, ProjectionJob):
    """The run of `hazard`, which gives survival and the yearly death rate."""

    command: ClassVar = "hazard"
    defaults: ClassVar = ("rose2004-1b",)
    groups: ClassVar = ("treatment",)
    subject: ClassVar = "Survival and the yearly death rate"
    answers: ClassVar = ("treatment", "tpa", "survival", "hazard", "trees")
    headings: ClassVar = {
        "hazard": Heading(
            "yearly deaths",
            "share",
            decimals=2,
            about="The hazard: the share of live trees dying in a year, at that age",
        )
    }

    def number_columns(self, projected: ProjectedChunk) -> dict[str, Term]:
        return {"hazard": Term(share(projected["hazard"]), "trees")}

    def findings(self, whole: Overview) -> list[str]:
        hazard = whole.mean["hazard"]
        return [f"They are then dying at {hazard:.2%} a year."] if math.isfinite(hazard) else []

    def draw(self, sample: charts.ChartedPlots) -> Chart:
        return charts.bathtub(sample)
