"""`project`: survivors with and without stem rust."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from standsurv_cli.arrays import Array
from standsurv_cli.commands.projection import charts
from standsurv_cli.commands.projection.job import ProjectedChunk, ProjectionJob
from standsurv_cli.output.results.chart_data import Chart
from standsurv_cli.output.results.overview import Overview, rust_sentences
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.summary import rust_percent
from standsurv_cli.tables import Table, measure


@dataclass(frozen=True, kw_only=True)
class Project(ProjectionJob):
    """The run of `project`, which gives the survivors with and without stem rust."""

    command: ClassVar = "project"
    defaults: ClassVar = ("lee-coble2002", "adams1996-site", "adams1996")
    subject: ClassVar = "Survivors and stem rust"
    answers: ClassVar = ("tpa", "survival", "infected_tpa", "infected_pct", "trees")

    def number_columns(self, projected: ProjectedChunk) -> dict[str, Term]:
        return {key: Term(measure(projected[key])) for key in ("uninfected", "infected")}

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        return rust_percent(means["infected"], means["density"])

    def findings(self, whole: Overview) -> list[str]:
        return rust_sentences(whole.mean["infected"], whole.mean["density"])

    def draw(self, sample: charts.ChartedPlots) -> Chart:
        classes = {"uninfected": ("No stem gall", 0), "infected": ("Stem gall", 1)}
        return charts.rust_classes(sample, classes)
