"""The result of a job that carries plots to a target: its rows, or their summary."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, last_results
from standsurv_cli.inputs.fields import result_notes as notes
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.input_notes import unpacked
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import provides, require
from standsurv_cli.inputs.inventory.intake import MOST_NAMED, Intake
from standsurv_cli.inputs.inventory.row_names import full_names
from standsurv_cli.inputs.inventory.stands import area_owners
from standsurv_cli.inputs.kept_columns import is_name, kept_column, kept_name
from standsurv_cli.inputs.stands.identity import telling_places
from standsurv_cli.inputs.stands.left_out import Ledger, LeftOut, area_column
from standsurv_cli.inputs.stands.survey import Purpose, Survey
from standsurv_cli.models.base import TargetAges
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.groupings import Groupings, groups_in_result
from standsurv_cli.output.results.left_out import (
    before_notes,
    left_out_remark,
    passing_on,
    with_left_out,
)
from standsurv_cli.output.results.overview import Overview, models_in, row_noun
from standsurv_cli.output.results.plot_terms import PlotTerms, Term
from standsurv_cli.output.results.report import Report, ReportRequest, Write
from standsurv_cli.output.results.summary import Summary, Totals
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.years import in_order_of_years, year_terms
from standsurv_cli.tables import Column, Table, as_text, measure, pick, plain, row_count

_AREA_DECIMALS = 4  # so that small plots, and shares of a stand, still add up


class SumsFor(Enum):
    """What a set of sums is wanted for."""

    SUMMARY = auto()  # the result of --summary or --by
    BY_AREA = auto()  # the answer in words
    BY_PLOT = auto()  # the same, in case the areas turn out to be of no use


@dataclass(frozen=True)
class Result:
    """One chunk's part of the answer.

    Attributes:
        table: Its rows.
        notes: How many plots have each note, by code.
        summed: What it adds to each set of sums.
        noted: By code, the names of the plots that have the note, if they are few.
        area: The area of each row, where that goes on to the next command.
        visits: The rows of the input that were started from, where the input holds visits.
    """

    table: Table
    notes: Counter[str]
    summed: Mapping[SumsFor, PlotTerms]
    noted: Mapping[str, list[str]]
    area: Column | None = None
    visits: Array | None = None

    def count_notes(self, intake: Intake) -> None:
        intake.notes += self.notes
        for code, names in self.noted.items():
            if intake.notes[code] <= MOST_NAMED:
                intake.noted.setdefault(code, []).extend(names)


@dataclass(frozen=True)
class TargetRows:
    """The shape of one run's result: what every row has around the job's own columns.

    Attributes:
        job: The run's options.
        system: The units of the output, "us" or "metric".
        first: The columns of the first file.
        known: Which of species, year and plot_key the input gives.
        plot_keys: The columns that tell plots of one name apart.
        weighted: Whether sums are weighted by area.
        overview: Whether a person will be told the answer in words.
        currency: The sign of the money in those words.
        groupings: The groups of the summary.
        survey: What a look over the whole input found of its stands and areas.
        passes_area: Whether each row has its own share of the area, for the next command.
        ledger: The record of the stands that are left out, where the result tells of those.
    """

    job: TargetJob
    system: str
    first: Layout
    known: frozenset[str]
    plot_keys: Sequence[str]
    weighted: bool
    overview: bool
    currency: str
    groupings: Groupings
    survey: Survey
    passes_area: bool
    ledger: Ledger | None

    @classmethod
    def of(
        cls,
        job: TargetJob,
        intake: Intake,
        wanted: ReportRequest,
        *,
        passes_area: bool = False,
        plans: bool = False,
    ) -> TargetRows:
        """Check the input, and look it over.

        With `passes_area`, each row of the result takes its area on to the next command. A job
        that `plans` holds all the stands, and gets only the latest visit to each.
        """
        layouts = intake.layouts
        for layout in layouts:
            dated = job.target.to_year and "age" in job.requires
            require(layout, *job.requires, *(["year"] if dated else []))
        known = {key for key in ("species", "year") if any(provides(each, key) for each in layouts)}
        known |= {"plot_key" for layout in layouts if "plot_key" in layout}
        for name in job.keep:
            layouts[0].find(name, "--keep")

        groupings = Groupings(job)
        adds_up = job.summarises or wanted.overview
        purpose = Purpose(
            area_of=job.area_of,
            has_areas=(adds_up or passes_area) and _has_areas(job, intake, passes_area),
            adds_up=adds_up,
            needs_totals=job.summarises,
            gives_shares=plans or (passes_area and not job.summarises),
            follows_visits=job.knows_visits,
            keeps_times_apart=groupings.has_times,
            checks_years=(plans or passes_area) and "year" in known and not job.knows_visits,
            plans=plans,
        )
        counts_acres = adds_up or purpose.has_areas
        survey = Survey.of(intake, purpose) if counts_acres or purpose.checks_years else Survey()
        ledger = None
        if survey.has_areas or wanted.overview:
            ledger = Ledger(intake, purpose, survey, job.by, groupings.without_result)
        return cls(
            job=job,
            system=intake.system,
            first=layouts[0],
            known=frozenset(known),
            plot_keys=intake.overrides.plot_keys or _place_keys(job, intake),
            weighted=survey.has_areas,
            overview=wanted.overview,
            currency=wanted.currency,
            groupings=groupings,
            survey=survey,
            passes_area=survey.has_areas and purpose.gives_shares,
            ledger=ledger,
        )

    @property
    def summarises(self) -> bool:
        return self.job.summarises

    def extras(self, cells: Cells, every_row_has_area: bool = True) -> dict[str, Any]:
        """Return the values of each row that go to the output or the summary, but into no model.

        Call it last, since it takes along the notes on how the row was read.
        """
        extras = {"plot_id": cells.plot_ids()}
        for name in self.job.keep:
            extras[f"keep {name}"] = kept_column(cells, name)
        for name, labels in self.groupings.in_input(cells).items():
            extras[f"by {name}"] = labels
        if self.weighted:
            extras["area"] = self.survey.area_in(cells, self._areas(cells, every_row_has_area))
        if self.survey.shares_areas and not self.passes_area:
            extras["area owner"] = area_owners(cells, self.job.area_of)
        if self.survey.counts is not None:
            extras["counts"] = self.survey.counts_in(cells)
        if "plot_key" in self.known or (self.plot_keys and self.job.reads == "plots"):
            extras["plot_key"] = self._plot_keys(cells)
        if "species" in self.known and (self.job.summarises or self.overview):
            extras["full name"] = full_names(cells, self.plot_keys)
        self.survey.put_notes_on(cells)
        return extras | {"input_notes": cells.final_notes()}

    def _areas(self, cells: Cells, every_row_has_area: bool) -> Array:
        """Return each row's area. A summary rejects a row that has none."""
        if self.passes_area and not self.job.summarises:  # a bad cell gets a Check
            return cells.if_usable(lambda: Readout(cells.optional(cells.number("area"))))
        if not self.job.summarises:
            return cells.if_usable(lambda: cells.number("area"))
        need = "the summary weighs each plot by its area" if every_row_has_area else ""
        return cells.accept(cells.number("area"), need=need)

    def result(
        self,
        plots: Plots,
        targets: TargetAges,
        flags: Mapping[str, Array],
        columns: Mapping[str, Column],
        terms: Mapping[str, Term],
        start_density: Array,
    ) -> Result:
        """Return the table around a job's `columns`, with the sums of its `terms`.

        `plots` hold their `extras`. All else has a value for each target.
        """
        each = _Spread(plots, targets)
        result = self.plain_result(plots, targets, flags, columns)
        if self.job.summarises or self.overview:
            terms = {
                "start_age": Term(plain(each["age"]), "plots"),
                "age": Term(plain(targets.age), "plots"),
                "start_density": Term(measure(start_density), total="start_trees"),
                "density": Term(columns["density"], total="trees"),
                **terms,
            }
            result = replace(result, summed=self._summed(each, terms, result.table))
        if self.passes_area:
            result = replace(result, area=Column(each["area"], _AREA_DECIMALS, trim=True))
        return replace(result, visits=plots["row"]) if self.job.knows_visits else result

    def _summed(
        self, each: _Spread, terms: Mapping[str, Term], table: Table
    ) -> dict[SumsFor, PlotTerms]:
        """Return the results that count, for each of the sums that the run wants."""
        is_last = np.zeros(len(each.targets.plot), bool)
        is_last[last_results(each.targets)] = True
        by_plot = self._with_species(PlotTerms(terms, np.ones(len(is_last)), is_last), each)
        by_area = by_plot
        if self.weighted:
            by_area = replace(by_plot, area=each["area"], owner=each.get("area owner"))

        summed = {}
        if self.job.summarises:
            given = {name: each.get(f"by {name}") for name in self.job.by}
            groups = {
                name: groups_in_result(table, name) if labels is None else labels
                for name, labels in given.items()
            }
            with_years = {**terms, **year_terms(self.job.by, is_last)}
            summed[SumsFor.SUMMARY] = replace(by_area, terms=with_years, groups=groups)
        if self.overview:
            summed[SumsFor.BY_PLOT] = by_plot
        if self.overview and self.weighted:
            summed[SumsFor.BY_AREA] = by_area

        is_latest_visit = each.get("counts")
        for sums, part in summed.items():
            counts = is_last | (sums is SumsFor.SUMMARY and bool(self.groupings.steps))
            if is_latest_visit is not None:
                counts &= is_latest_visit
            if not counts.all():
                summed[sums] = part.take(np.flatnonzero(counts))
        return summed

    def plain_result(
        self,
        plots: Plots,
        targets: TargetAges,
        flags: Mapping[str, Array],
        columns: Mapping[str, Column],
    ) -> Result:
        """Return the table as `result` does, with nothing summed."""
        each = _Spread(plots, targets)
        flags = {**flags, **unpacked(each["input_notes"])}
        joined, counts = notes.joined(flags, last_results(targets), len(targets.plot))
        name = "plot_key" if "plot_key" in plots.values else "plot_id"
        noted = {
            code: arrays.take(each[name], np.flatnonzero(flags[code])).to_pylist()
            for code, count in counts.items()
            if count <= MOST_NAMED and "plot_id" in self.first.columns
        }
        return Result(self._table(each, columns) | {"notes": Column(joined)}, counts, {}, noted)

    def write(
        self,
        results: Iterable[Result],
        intake: Intake,
        write: Write,
        settled: Callable[[Totals], Totals] = lambda totals: totals,
        tell: Callable[[Overview], Report] | None = None,
        arranged: Callable[[Table], Table] = lambda table: table,
    ) -> Report:
        """Write the rows or their summary, and return all that there is to say but the chart.

        `settled` completes totals with what is known only once all rows are in. `tell` takes the
        place of the job's `report`, where that needs more than the options. `arranged` puts a
        table's columns in the job's order.
        """
        models: dict[str, None] = {}
        summaries: dict[SumsFor, Summary] = defaultdict(Summary)

        def tables() -> Iterator[Table]:
            for result in results:
                result.count_notes(intake)
                models.update(dict.fromkeys(models_in(result.table) if self.overview else ()))
                for sums, part in result.summed.items():
                    summaries[sums].add(part)
                if self.ledger and result.visits is not None:
                    self.ledger.answered(result.visits)
                if not self.job.summarises and (row_count(result.table) or not intake.read):
                    area = {column_name("area", self.system): result.area} if result.area else {}
                    yield before_notes(arranged(result.table), area)
            if self.job.summarises:
                totals = settled(summaries[SumsFor.SUMMARY].totals(intake))
                yield self._summary(totals, intake, arranged)

        write(self.passing_on(tables()))
        noun = row_noun(self.first, self.job.noun)
        if not self.overview:
            return Report(noun=noun)
        totals = settled(
            summaries[SumsFor.BY_AREA if self.weighted else SumsFor.BY_PLOT].totals(intake)
        )
        by_area = self.weighted and bool(totals.means["weight"][0] > 0)
        if self.weighted and not by_area:
            totals = settled(summaries[SumsFor.BY_PLOT].totals(intake))
        mean = {key: float(values[0]) for key, values in totals.means.items()}
        whole = Overview(
            mean,
            by_area,
            [*models],
            self.job.target,
            noun,
            self.system,
            self.currency,
            is_partial=bool(len(self.left_out())),
        )
        report = replace((tell or self.job.report)(whole), noun=noun)
        return with_left_out(report, self.left_out(), self.system)

    def left_out(self) -> LeftOut:
        """Return the stands that are in no total, once every row is finished."""
        return self.ledger.close() if self.ledger else LeftOut.joined([], self.job.by)

    def passing_on(self, tables: Iterable[Table]) -> Iterable[Table]:
        """Return a result's tables with what the next command needs to balance its books."""
        if self.ledger is None or self.job.summarises or not self.passes_area:
            return tables
        return passing_on(tables, self.ledger, self.system)

    def _summary(self, totals: Totals, intake: Intake, arranged: Callable[[Table], Table]) -> Table:
        added = {}
        if self.weighted:
            left_out = self.left_out()
            totals, areas = totals.with_left_out(left_out, self.groupings.steps)
            added[area_column(self.system)] = measure(areas)
            if left_out.total_area and not self.overview:
                intake.say(left_out_remark(left_out, self.system))
        worked_out = self.job.summary_columns(totals.means, self.system)
        table = with_doubts(totals.table(worked_out, self.system, self.weighted), intake)
        return in_order_of_years(before_notes(arranged(table), added), totals, intake)

    def _plot_keys(self, cells: Cells) -> Any:
        """Return each plot's lasting name, within the places that tell it from its namesakes."""
        stated = cells.text("plot_key")
        names = pc.if_else(arrays.wrap(arrays.first_bytes(stated) > 0), stated, cells.plot_ids())
        keys = self.plot_keys if self.job.reads == "plots" else ()
        outer = [as_text(cells.kept(cells.layout.find(name, "--plot-key"))) for name in keys]
        return arrays.join(*outer, names, between="/")

    def _with_species(self, results: PlotTerms, each: _Spread) -> PlotTerms:
        """Return results with what shows that rows of several species are one plot at one time."""
        if "species" not in self.known:
            return results
        is_keyed = self.job.knows_visits and "plot_key" in each.plots.values
        when = each["age"]
        if "year" in self.known:
            when = np.where(np.isnan(each["year"]), when, each["year"])
        if self.groupings.steps:
            when = when + 1e4 * np.round(each.targets.age - each["age"])  # Steps must differ.
        name = each["plot_key" if is_keyed else "full name"]
        return replace(results, species=each["species"], name=name, when=when)

    def _table(self, each: _Spread, columns: Mapping[str, Column]) -> Table:
        start_age = each["age"]
        age = each.targets.age
        table = {"plot_id": Column(each["plot_id"])}
        if "species" in self.known:
            table["species"] = Column(each["species"])
        if "year" in self.known:
            table["year"] = plain(np.floor(each["year"] + age - start_age + 0.5))
        if "model" in columns:
            table["model"] = columns["model"]
        table |= {"start_age": plain(start_age), "age": plain(age)}
        table |= {column_name(key, self.system): column for key, column in columns.items()}
        for name in self.job.keep:
            header = kept_name(self.first, name, [*table, "notes"], self.system)
            table[header] = Column(each[f"keep {name}"], kept=not is_name(self.first, name))
        if "plot_key" in each.plots.values:
            table.setdefault("plot_key", Column(each["plot_key"]))
        return table


@dataclass(frozen=True)
class _Spread:
    """The values of plots, with one for each result."""

    plots: Plots
    targets: TargetAges

    def __getitem__(self, key: str) -> Any:
        same = len(self.targets.plot) == len(self.plots)
        return self.plots[key] if same else pick(self.plots[key], self.targets.plot)

    def get(self, key: str) -> Any:
        return self[key] if key in self.plots.values else None


def _has_areas(job: TargetJob, intake: Intake, passes_area: bool) -> bool:
    """Say whether the input gives areas. For a summary, all its files must, or none."""
    layouts = intake.layouts
    given = ["area" in layout and not layout.holds_words("area") for layout in layouts]
    if job.summarises and any(given) and not all(given):
        lacking = layouts[given.index(False)]
        raise lacking.lacks("area", "area", "A summary weighs all files by area or none.")
    return any(given) if passes_area else all(given)


def _place_keys(job: TargetJob, intake: Intake) -> list[str]:
    """Return the places that tell namesakes apart, for rows that may go on to another command."""
    layouts = intake.layouts
    if job.reads != "plots" or job.summarises:
        return []
    keys = telling_places([Cells(layout.sample, layout, intake.system) for layout in layouts])
    return [name for name in keys if all(each.source.header.count(name) == 1 for each in layouts)]
