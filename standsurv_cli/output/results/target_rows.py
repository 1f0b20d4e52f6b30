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
from standsurv_cli.inputs.fields.input_notes import packed, unpacked
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import provides, require
from standsurv_cli.inputs.inventory import first_rows
from standsurv_cli.inputs.inventory.intake import MOST_NAMED, Intake
from standsurv_cli.inputs.inventory.stands import area_owners, say_spare_area, stand_names
from standsurv_cli.inputs.kept_columns import is_name, kept_column, kept_name
from standsurv_cli.models.base import Schedule
from standsurv_cli.output.results.doubts import with_doubts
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

    @classmethod
    def of(cls, job: TargetJob, intake: Intake, wanted: Wanted) -> TargetRows:
        layouts = intake.layouts
        for layout in layouts:
            dated = job.target.to_year and "age" in job.requires
            require(layout, *job.requires, *(["year"] if dated else []))
        known = {key for key in ("species", "year") if any(provides(x, key) for x in layouts)}
        totalled = job.summarises or wanted.overview
        areas = [totalled and "area" in x and not x.holds_words("area") for x in layouts]
        if job.summarises and any(areas) and not all(areas):
            lacking = layouts[areas.index(False)]
            raise lacking.lacks("area", "area", "A summary weighs all files by area or none.")
        if job.summarises and not any(areas):
            say_spare_area(intake)
        for name in job.keep:
            layouts[0].find(name, "--keep")
        known |= {"plot_key" for layout in layouts if "plot_key" in layout}
        keys = intake.overrides.plot_keys or _place_keys(job, intake)
        if totalled and not job.knows_visits and not {"age", "year"} & _lower(job.by):
            first_rows.doubt_visits(intake)
        if job.summarises and all(areas) and not job.area_of:
            first_rows.doubt_areas(intake)
        return cls(
            job,
            intake.system,
            layouts[0],
            frozenset(known),
            keys,
            all(areas),
            wanted.overview,
            wanted.currency,
        )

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
        if self.weighted and self.job.summarises:
            need = "the summary weighs each plot by its area" * every_row_has_area
            extras["area"] = cells.accept(cells.number("area"), need=need)
        elif self.weighted:
            extras["area"] = cells.if_usable(lambda: cells.number("area"))
        if "plot_key" in self.known or (self.plot_keys and self.job.reads == "plots"):
            extras["plot_key"] = self._plot_keys(cells)
        if self.weighted:
            extras["area owner"] = area_owners(cells, self.job.area_of)
        if "species" in self.known and (self.job.summarises or self.overview):
            extras["plot place"] = stand_names(cells)
        return extras | {"input_notes": packed(cells.notes, len(cells))}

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
            areas = {"area": each["area"], "owner": each["area owner"]} if self.weighted else {}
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
            if len(last) < len(part) and not (purpose == "summary" and self._by_grid):
                summed[purpose] = part.take(last)
        return replace(result, summed=summed)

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
    ) -> Report:
        """Write the rows or their summary, and return all that there is to say but the chart.

        `settled` completes totals with what is known only once all rows are in. `tell` takes the
        place of the job's `report`, where that needs more than the options.
        """
        models: dict[str, None] = {}
        summaries: dict[str, Summary] = defaultdict(Summary)

        def tables() -> Iterator[Table]:
            for result in results:
                result.count_notes(intake)
                models.update(dict.fromkeys(models_in(result.table) if self.overview else ()))
                for purpose, part in result.summed.items():
                    summaries[purpose].add(part)
                if not self.job.summarises and (row_count(result.table) or not intake.read):
                    yield result.table
            if self.job.summarises:
                totals = settled(summaries["summary"].totals(self.job.area_of, intake))
                worked_out = self.job.summary_columns(totals.means, self.system)
                if self.job.reads == "plots":
                    intake.name_unused(fields_too=False)
                table = with_doubts(totals.table(worked_out, self.system, self.weighted), intake)
                yield in_order_of_years(table, totals, intake)

        write(tables())
        purposes: list[str] = [purpose for purpose in ("area", "plots") if purpose in summaries]
        totals = {
            purpose: settled(summaries[purpose].totals(self.job.area_of, intake))
            for purpose in purposes
        }
        noun, job = row_noun(self.first, self.job.noun), self.job
        if not self.overview:
            return Report(noun=noun)
        mean, by_area = overall_means(totals)
        whole = Overview(mean, by_area, [*models], job.target, noun, self.system, self.currency)
        return replace((tell or job.report)(whole), noun=noun)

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
        if "plot_key" in each.plots.values:
            name = each["plot_key"]
        elif arrays.first_bytes(each["plot place"]).any():
            name = arrays.join(each["plot place"], each["plot_id"], between="/")
        else:
            name = each["plot_id"]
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


def _place_keys(job: TargetJob, intake: Intake) -> list[str]:
    """Those that all sources have, for rows that may go on to another command."""
    go_on = job.reads == "plots" and not job.summarises
    keys = first_rows.place_keys(intake, intake.layouts[0]) if go_on else ()
    headers = [x.source.header for x in intake.layouts]
    return [name for name in keys if all(header.count(name) == 1 for header in headers)]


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
