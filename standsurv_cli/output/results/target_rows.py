"""The result of a job that carries plots to a target: its rows, or their summary."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.plots import Plots, last_results
from standsurv_cli.inputs.fields import result_notes as notes
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.input_notes import unpacked
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import provides, require
from standsurv_cli.inputs.fields.vocabulary import SPECIES
from standsurv_cli.inputs.inventory.intake import MOST_NAMED, Intake
from standsurv_cli.inputs.inventory.stands import area_owners
from standsurv_cli.inputs.kept_columns import is_name, kept_column, kept_name
from standsurv_cli.inputs.stands.identity import full_names, telling_places
from standsurv_cli.inputs.stands.left_out import Ledger, LeftOut, area_column
from standsurv_cli.inputs.stands.survey import Purpose, Survey
from standsurv_cli.models.base import Schedule
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.left_out import (
    before_notes,
    left_out_remark,
    passing_on,
    with_left_out,
)
from standsurv_cli.output.results.overview import Overview, models_in, overall_means, row_noun
from standsurv_cli.output.results.plot_terms import PlotTerms, Term
from standsurv_cli.output.results.report import Report, Wanted, Write
from standsurv_cli.output.results.summary import Summary, Totals
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.years import in_order_of_years, year_terms
from standsurv_cli.tables import Column, Table, as_groups, as_text, measure, pick, plain, row_count
from standsurv_cli.units import squeezed

_SHARED_GROUPS = ("plot_id", "species", "year", "model", "start_age", "age", "notes")


@dataclass(frozen=True)
class Result:
    """One chunk's part of the answer."""

    table: Table
    notes: Counter[str]
    summed: Mapping[str, PlotTerms]  # by what they are wanted for
    noted: Mapping[str, list[str]]  # by code, the names of its plots, if they are few
    area: Column | None = None  # of each row, where that goes on to the next command
    visits: Array | None = None  # the rows of the input that were started from, among visits

    def count_notes(self, intake: Intake) -> None:
        intake.notes += self.notes
        for code, names in self.noted.items():
            if intake.notes[code] <= MOST_NAMED:
                intake.noted.setdefault(code, []).extend(names)


@dataclass(frozen=True)
class TargetRows:
    """The shape of one run's result."""

    job: TargetJob
    system: str
    first: Layout
    known: frozenset[str]  # which of species, year and plot_key the input gives
    plot_keys: Sequence[str]  # the columns that tell plots of one name apart
    weighted: bool  # by area
    overview: bool
    currency: str
    survey: Survey = Survey()
    purpose: Purpose | None = None
    ledger: Ledger | None = None  # where the result tells of the stands that it leaves out

    @classmethod
    def of(
        cls,
        job: TargetJob,
        intake: Intake,
        wanted: Wanted,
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
        known = {key for key in ("species", "year") if any(provides(x, key) for x in layouts)}
        known |= {"plot_key" for layout in layouts if "plot_key" in layout}
        for name in job.keep:
            layouts[0].find(name, "--keep")

        adds_up = job.summarises or wanted.overview
        purpose = Purpose(
            area_of=job.area_of,
            has_areas=(adds_up or passes_area) and _has_areas(job, intake, passes_area),
            adds_up=adds_up,
            needs_totals=job.summarises,
            gives_shares=plans or (passes_area and not job.summarises),
            follows_visits=job.knows_visits,
            keeps_times_apart=bool({"age", "year"} & _lower(job.by)),
            checks_years=(plans or passes_area) and "year" in known and not job.knows_visits,
            plans=plans,
        )
        counts_acres = adds_up or purpose.has_areas
        survey = Survey.of(intake, purpose) if counts_acres or purpose.checks_years else Survey()
        rows = cls(
            job,
            intake.system,
            layouts[0],
            frozenset(known),
            intake.overrides.plot_keys or _place_keys(job, intake),
            survey.has_areas,
            wanted.overview,
            wanted.currency,
            survey,
            purpose,
        )
        if not (survey.has_areas or wanted.overview):
            return rows
        return replace(rows, ledger=Ledger(intake, purpose, survey, job.by, rows._groups_given))

    @property
    def summarises(self) -> bool:
        return self.job.summarises

    @property
    def _passes_area(self) -> bool:
        return self.weighted and self.purpose is not None and self.purpose.gives_shares

    def extras(self, cells: Cells, every_row_has_area: bool = True) -> dict[str, Any]:
        """The values of each row that go to the output or the summary, but into no model.

        Call it last, since it takes along the notes on how the row was read.
        """
        extras = {"plot_id": cells.plot_ids()}
        for name in self.job.keep:
            extras[f"keep {name}"] = kept_column(cells, name)
        for name in self.job.by:
            if (index := self._group_column(cells.layout, name)) is not None:
                extras[f"by {name}"] = as_groups(cells.names(index))
        if self.weighted:
            extras["area"] = self.survey.area_in(cells, self._areas(cells, every_row_has_area))
        if self.survey.shares_areas and not self._passes_area:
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
        if not self.job.summarises:
            return cells.if_usable(lambda: cells.number("area"))
        need = "the summary weighs each plot by its area" if every_row_has_area else ""
        return cells.accept(cells.number("area"), need=need)

    def _groups_given(self, cells: Cells) -> dict[str, Labels]:
        """Return each row's groups as far as the input shows them, for a row with no result."""
        groups = {}
        for name in self.job.by:
            if (index := self._group_column(cells.layout, name)) is not None:
                groups[name] = as_groups(cells.rows.columns[index])
            elif name == "species":
                groups[name] = cells.words("species", SPECIES)
            elif name == "plot_id":
                groups[name] = as_groups(cells.plot_ids())
            else:
                groups[name] = Labels.repeat("", len(cells))
        return groups

    def result(
        self,
        plots: Plots,
        schedule: Schedule,
        flags: Mapping[str, Array],
        own: Mapping[str, Column],
        terms: Mapping[str, Term],
        start_density: Array,
    ) -> Result:
        """The table around a job's `own` columns, and the sums of its `terms`. Both are by key.

        `plots` hold their `extras`. All else has a value for each result of the schedule.
        """
        each, last = _Spread(plots, schedule), last_results(schedule)
        result = self.plain_result(plots, schedule, flags, own)
        table = result.table
        terms = {
            "start_age": Term(plain(each["age"]), "plots"),
            "age": Term(plain(schedule.age), "plots"),
            "start_density": Term(measure(start_density), total="start_trees"),
            "density": Term(own["density"], total="trees"),
            **terms,
        }

        rows = {"area": np.ones(len(schedule.plot)), "last": np.zeros(len(schedule.plot), bool)}
        rows["last"][last] = True
        summed = {}
        if self.job.summarises or self.overview:
            whole = PlotTerms(terms, rows | self._whose(each))
            areas = {"area": each["area"]} if self.weighted else {}
            if "area owner" in plots.values:
                areas["owner"] = each["area owner"]
        if self.job.summarises:
            groups = {
                f"by {name}": each[f"by {name}"]
                if f"by {name}" in plots.values
                else _groups(table, name)
                for name in self.job.by
            }
            own_terms = {**terms, **year_terms(self.job.by, rows["last"])}
            summed["summary"] = PlotTerms(own_terms, {**whole.rows, **areas, **groups})
        if self.overview:
            summed["plots"] = whole
            if self.weighted:
                summed["area"] = replace(whole, rows={**whole.rows, **areas})
        for purpose, part in summed.items():
            counted = rows["last"] | (purpose == "summary" and self._by_grid)
            if "counts" in plots.values:
                counted = counted & each["counts"]
            if not counted.all():
                summed[purpose] = part.take(np.flatnonzero(counted))
        return replace(
            result,
            summed=summed,
            area=measure(each["area"]) if self._passes_area else None,
            visits=plots["row"] if self.job.knows_visits else None,
        )

    def plain_result(
        self,
        plots: Plots,
        schedule: Schedule,
        flags: Mapping[str, Array],
        own: Mapping[str, Column],
    ) -> Result:
        """As `result`, with nothing summed."""
        each = _Spread(plots, schedule)
        flags = {**flags, **unpacked(each["input_notes"])}
        joined, counts = notes.joined(flags, last_results(schedule), len(schedule.plot))
        noted = {
            code: arrays.take(each["plot_id"], np.flatnonzero(flags[code])).to_pylist()
            for code, count in counts.items()
            if count <= MOST_NAMED and "plot_id" in self.first.columns
        }
        return Result(self._table(each, own) | {"notes": Column(joined)}, counts, {}, noted)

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
        summaries: dict[str, Summary] = defaultdict(Summary)

        def tables() -> Iterator[Table]:
            for result in results:
                result.count_notes(intake)
                models.update(dict.fromkeys(models_in(result.table) if self.overview else ()))
                for purpose, part in result.summed.items():
                    summaries[purpose].add(part)
                if self.ledger and result.visits is not None:
                    self.ledger.answered(result.visits)
                if not self.job.summarises and (row_count(result.table) or not intake.read):
                    area = {column_name("area", self.system): result.area} if result.area else {}
                    yield before_notes(arranged(result.table), area)
            if self.job.summarises:
                yield self._summary(settled(summaries["summary"].totals(intake)), intake, arranged)

        write(self.passing_on(tables()))
        noun = row_noun(self.first, self.job.noun)
        if not self.overview:
            return Report(noun=noun)
        purposes = [purpose for purpose in ("area", "plots") if purpose in summaries]
        mean, by_area = overall_means({p: settled(summaries[p].totals(intake)) for p in purposes})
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
        if self.ledger is None or self.job.summarises or not self._passes_area:
            return tables
        return passing_on(tables, self.ledger, self.system)

    def _summary(self, totals: Totals, intake: Intake, arranged: Callable[[Table], Table]) -> Table:
        added = {}
        if self.weighted:
            left_out = self.left_out()
            times = ("age", "year") if self._by_grid else ()
            totals, areas = totals.with_left_out(left_out, times)
            added[area_column(self.system)] = measure(areas)
            if left_out.total_area and not self.overview:
                intake.say(left_out_remark(left_out, self.system))
        worked_out = self.job.summary_columns(totals.means, self.system)
        table = with_doubts(totals.table(worked_out, self.system, self.weighted), intake)
        return in_order_of_years(before_notes(arranged(table), added), totals, intake)

    def _plot_keys(self, cells: Cells) -> Any:
        """As they came, or the plot's id within its keys."""
        stated = cells.text("plot_key")
        own = pc.if_else(arrays.wrap(arrays.first_bytes(stated) > 0), stated, cells.plot_ids())
        keys = self.plot_keys if self.job.reads == "plots" else ()
        outer = [as_text(cells.kept(cells.layout.find(name, "--plot-key"))) for name in keys]
        return arrays.join(*outer, own, between="/")

    def _whose(self, each: _Spread) -> dict[str, Any]:
        """What shows that rows of several species are one plot at one time."""
        if "species" not in self.known:
            return {}
        is_keyed = self.job.knows_visits and "plot_key" in each.plots.values
        name = each["plot_key" if is_keyed else "full name"]
        when = (
            np.where(np.isnan(each["year"]), each["age"], each["year"])
            if "year" in self.known
            else each["age"]
        )
        if self._by_grid:
            when = when + 1e4 * np.round(each.schedule.age - each["age"])
        return {"species": each["species"], "name": name, "when": when}

    def _table(self, each: _Spread, own: Mapping[str, Column]) -> Table:
        start_age, age = each["age"], each.schedule.age
        table = {"plot_id": Column(each["plot_id"])}
        if "species" in self.known:
            table["species"] = Column(each["species"])
        if "year" in self.known:
            table["year"] = plain(np.floor(each["year"] + age - start_age + 0.5))
        if "model" in own:
            table["model"] = own["model"]
        table |= {"start_age": plain(start_age), "age": plain(age)}
        table |= {column_name(key, self.system): column for key, column in own.items()}
        for name in self.job.keep:
            header = kept_name(self.first, name, [*table, "notes"], self.system)
            table[header] = Column(each[f"keep {name}"], kept=not is_name(self.first, name))
        if "plot_key" in each.plots.values:
            table.setdefault("plot_key", Column(each["plot_key"]))
        return table

    @property
    def _by_grid(self) -> bool:
        """Whether the summary follows the inventory through time."""
        return bool(self.job.target.every) and bool({"age", "year"} & set(self.job.by))

    def _group_column(self, layout: Layout, name: str) -> int | None:
        """The input column to group by, or None to take the output's."""
        if self._by_grid and name in ("age", "year"):
            return None
        try:
            index = layout.find(name, "--by")
        except StandsurvError:
            if name in (*_SHARED_GROUPS, *self.job.groups):
                return None
            raise
        species = layout.bindings.get("species")
        return None if species and species.index == index and squeezed(name) == "species" else index


@dataclass(frozen=True)
class _Spread:
    """The values of plots, with one for each result."""

    plots: Plots
    schedule: Schedule

    def __getitem__(self, key: str) -> Any:
        same = len(self.schedule.plot) == len(self.plots)
        return self.plots[key] if same else pick(self.plots[key], self.schedule.plot)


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
    return [name for name in keys if all(x.source.header.count(name) == 1 for x in layouts)]


def _lower(names: Sequence[str]) -> set[str]:
    return set(map(str.lower, names))


def _groups(table: Table, name: str) -> Labels:
    if (column := table.get(name.lower())) is None:
        raise StandsurvError(f"Neither the input nor the result has a column {name} (--by).")
    if isinstance(column.values, Labels):
        return column.values
    return as_groups(
        as_text(Column(np.round(column.values, 2)).arrow()) if column.numeric else column.values
    )
