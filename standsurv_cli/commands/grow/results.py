"""The rows of `grow` for some plots."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.grow.classes import by_class
from standsurv_cli.commands.grow.money_year import MoneyYear
from standsurv_cli.commands.grow.timber import Appraisal, Appraiser
from standsurv_cli.forest.plots import Plots, survival
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.stands import stand_tables
from standsurv_cli.inputs.stands.reader import stand_notes
from standsurv_cli.inputs.stands.system_inputs import system_labels
from standsurv_cli.models.base import Schedule
from standsurv_cli.output.results import yield_columns as columns
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.simulation.growth import memory
from standsurv_cli.tables import Column, Table, measure, plain, row_count, share

_LATER = ("as_of", "carbon_tonnes", "co2e_tonnes", "total_carbon_tonnes", "total_co2e_tonnes")
_LAST = ("growth_state", "stand_table", "notes")


@dataclass(frozen=True)
class Grown:
    plots: Plots  # those that could be grown
    result: Result
    refused: Mapping[str, Array]  # by cause, the positions of the others


@dataclass(frozen=True)
class Results:
    rows: TargetRows
    appraiser: Appraiser
    money: MoneyYear | None
    survival_name: str  # blank unless it was swapped
    classes: bool
    layouts: Sequence[Layout]

    def of(self, offered: Plots, positions: Array) -> Grown:
        job, refused = self.rows.job, dict[str, Array]()
        with np.errstate(all="ignore"):
            while True:  # again, without any plots that were refused
                plots = offered if len(positions) == len(offered) else offered.take(positions)
                schedule = job.target.schedule(plots["age"], plots["end"])
                found = self.appraiser.appraise(plots, schedule)
                if not (causes := job.refusals(found, schedule, plots["past_target"])):
                    return Grown(plots, self._result(plots, schedule, found), refused)
                refused |= {cause: positions[at] for cause, at in causes.items()}
                positions = np.delete(positions, np.concatenate(list(causes.values())))

    def completed(self, table: Table) -> Table:
        """With a summary's year of money, and the newer columns just before the notes."""
        job = self.rows.job
        if job.summarises and self.money and self._dated and "as_of" not in table:
            table = table | {"as_of": plain(np.full(row_count(table), self.money.of_sums))}
        last = [name for name in (*_LATER, *_LAST) if name in table and name not in job.by]
        return {name: table[name] for name in [*(n for n in table if n not in last), *last]}

    @property
    def _dated(self) -> bool:
        return bool(self.money and ("year" in self.rows.known or self.money.as_of is not None))

    def _result(self, plots: Plots, schedule: Schedule, found: Appraisal) -> Result:
        rows, values = self.rows, found.values
        start, years = (schedule.spread(plots[key]) for key in ("density", "year"))
        notes = {code: schedule.spread(flags) for code, flags in stand_notes(plots).items()}
        notes, terms = found.notes | notes, {}
        if rows.job.summarises or rows.overview:
            terms = columns.terms(values, rows.system)
            terms |= self.money.terms(terms["present_value"], years) if self.money else {}
        own = {
            "density": measure(values["density"]),
            "survival": share(survival(values["density"], start)),
            **self._columns(plots, schedule, values),
        }
        if not rows.job.summarises and not self.classes:
            own |= carried_columns(found, self.layouts, rows.system)
        as_given = plots.having(species=plots["given_species"])
        if self.classes:
            of, classes = by_class(self.appraiser, plots, schedule, values)
            notes |= classes.notes
        result = rows.result(as_given, schedule, notes, own, terms, start)
        if not self.classes:
            thinned = Column(Labels((values["thinnings"] > 0).astype(np.int32), ("no", "yes")))
            return replace(
                result, table=result.table | {"thinned": result.table.get("thinned", thinned)}
            )

        each = Schedule(schedule.plot[of], schedule.age[of])
        own = {"dbh_class": plain(classes.values["dbh_class"])}
        own |= {"density": measure(classes.values["density"])}
        own |= self._columns(plots, each, classes.values)
        notes = {code: flags[of] for code, flags in notes.items()}
        return replace(result, table=rows.result(as_given, each, notes, own, {}, start[of]).table)

    def _columns(self, plots: Plots, schedule: Schedule, values: Mapping[str, Array]) -> Table:
        own = {"model": Column(system_labels(schedule.spread(plots["system"])))}
        own |= columns.columns(values, self.rows.system)
        if self.money and self._dated:
            years = schedule.spread(plots["year"])
            moved = self.money.moved(values["present_value"], years, self.money.of_rows(years))
            own |= {"present_value": measure(moved), "as_of": plain(self.money.of_rows(years))}
        if self.survival_name:
            own["survival_model"] = Column(Labels.repeat(self.survival_name, len(schedule.plot)))
        own["site_index"] = measure(schedule.spread(plots["site_index"]))
        if any("region" in layout for layout in self.layouts):
            own["region"] = Column(plots["region"][schedule.plot])
        return own


def carried_columns(found: Appraisal, layouts: Sequence[Layout], system: str) -> Table:
    """What lets a later run go on from each row."""
    count = len(found.values["density"])
    own = {"growth_state": Column(memory.as_cells(found.values, count))}
    if found.trees is not None:
        own["stand_table"] = Column(stand_tables.as_cells(found.trees, system))
    elif any("stand_table" in layout for layout in layouts):
        own["stand_table"] = Column(arrays.blanks(count))
    return own
