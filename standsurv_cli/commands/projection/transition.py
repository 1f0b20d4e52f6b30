"""`transition`: moves between rust classes, in steps of three years."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.projection import charts
from standsurv_cli.commands.projection.job import ProjectedChunk, ProjectionJob
from standsurv_cli.commands.projection.options import TransitionOptions
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.rust_classes import with_stem_galls
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import CLASSES, Quantities, provides
from standsurv_cli.models import arabatzis1991
from standsurv_cli.models.base import Settings
from standsurv_cli.output.results.chart_data import Chart
from standsurv_cli.output.results.overview import Overview, rust_sentences
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.report import Heading
from standsurv_cli.output.results.summary import rust_percent
from standsurv_cli.tables import Column, Table, measure, row_count, share, take_rows
from standsurv_cli.wording import assumed

_BRANCH_GALLS_ESTIMATED = assumed(
    "the model's share of branch galls",
    "the trees without a stem gall are divided into clear and branch as the model estimates; "
    "clear, branch and stem counts would replace that",
)
_STEM_GALL_FIELDS = ("infected", "uninfected", "infected_pct")


@dataclass(frozen=True, kw_only=True)
class Transition(TransitionOptions, ProjectionJob):
    """The run of `transition`, which moves trees between rust classes."""

    command: ClassVar = "transition"
    defaults: ClassVar = ("arabatzis1991",)
    usual_years: ClassVar = arabatzis1991.STEP
    groups: ClassVar = ("flat", "north")
    subject: ClassVar = "The spread of fusiform rust"
    answers: ClassVar = (
        *("from", "to", "tpa", "share"),
        *("clear_tpa", "branch_tpa", "stem_tpa", "died_tpa", "infected_pct"),
    )
    headings: ClassVar = {
        "died_tpa": Heading("died", about="Trees that have died since the start"),
        "from": Heading(about="The trees' rust class at the start"),
        "to": Heading(about="Their class at the end"),
        "share": Heading(unit="share", about="The share of the starting class that went this way"),
        "tpa": Heading("trees", about="Live trees; with --flows, those that went this way"),
        "flat": Heading(about="Whether the site is flat"),
        "north": Heading(about="Whether the site is in the north of East Texas"),
    }

    @property
    def rows_each(self) -> int:
        return len(arabatzis1991.FLOWS) if self.flows else 1

    def check(self, layout: Layout) -> None:
        super().check(layout)
        if provides(layout, "infected") and "clear" not in layout:
            layout.source.remarks[_BRANCH_GALLS_ESTIMATED] = None

    def settings(self, given: str, wanted: str) -> Settings:
        growth = converted("basal_area", self.basal_area_growth, given, wanted)
        return Settings(
            includes_dead=self.includes_dead, basal_area_growth=growth, flows=self.flows
        )

    def quantities(self, cells: Cells) -> Quantities:
        return Quantities(cells, self.includes_dead)

    def read(self, quantities: Quantities) -> Plots:
        """Start a row from its measured stem galls if its three classes were not counted."""
        plots = super().read(quantities)
        layout = quantities.layout
        if not any(key in layout for key in _STEM_GALL_FIELDS):
            return plots
        # As everywhere, an option outranks the columns that give the same quantity.
        by_option = any(map(layout.is_option, _STEM_GALL_FIELDS))
        wanted = np.isnan(plots["stem"]) | by_option
        stem = quantities.cells.accept(quantities["infected"], wanted)
        stem = np.where(wanted & quantities.cells.good, stem, np.nan)
        plots, approximate_dead = with_stem_galls(self.models[0], plots, stem, self.includes_dead)
        return plots.having(approximate_dead=approximate_dead)

    def plot_notes(self, plots: Plots) -> dict[str, Array]:
        return super().plot_notes(plots) | dict(plots.only(["approximate_dead"]).values)

    def number_columns(self, projected: ProjectedChunk) -> dict[str, Term]:
        return {key: Term(measure(projected[key])) for key in (*CLASSES, "died")}

    def reshaped(self, table: Table, projected: ProjectedChunk, system: str) -> Table:
        """With --flows, make a row for each starting class and each class that it can reach."""
        if not self.flows:
            return table
        flows = arabatzis1991.FLOWS
        result_count = row_count(table)
        trees = np.column_stack([projected[f"{origin}>{end}"] for origin, end in flows])
        origins = np.array([origin for origin, _ in flows])
        trees_of_origin = trees @ (origins[:, None] == origins)
        flow = Labels(np.tile(np.arange(len(flows)), result_count), ())
        density = column_name("density", system)
        flow_columns = {
            "from": Column(flow.renamed(origins.tolist())),
            "to": Column(flow.renamed([end for _, end in flows])),
            density: measure(trees.ravel()),
            "share": share((trees / trees_of_origin).ravel()),
        }
        of_whole_plot = {column_name(key, system) for key in ("survival", *CLASSES, "died")}
        repeated = take_rows(table, np.repeat(np.arange(result_count), len(flows)))
        by_flow: Table = {}
        for name, column in repeated.items():
            if name == density:
                by_flow |= flow_columns
            elif name not in of_whole_plot:
                by_flow[name] = column
        return by_flow

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        return rust_percent(means["stem"], means["density"])

    def findings(self, whole: Overview) -> list[str]:
        return rust_sentences(whole.mean["stem"], whole.mean["density"])

    def draw(self, sample: charts.ChartedPlots) -> Chart:
        classes = {"clear": ("Clear", 0), "branch": ("Branch gall", 2), "stem": ("Stem gall", 1)}
        return charts.rust_classes(sample, classes)
