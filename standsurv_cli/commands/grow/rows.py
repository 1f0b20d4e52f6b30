"""The rows that `grow` writes for some stands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.grow.figures import Figures
from standsurv_cli.commands.grow.money_year import MoneyYear
from standsurv_cli.commands.grow.projector import GrownChunk, ManagedRows, Projector
from standsurv_cli.forest.plots import Plots, survival
from standsurv_cli.inputs.stands.reader import stand_notes
from standsurv_cli.inputs.stands.system_inputs import system_labels
from standsurv_cli.models.base import Outcome, TargetAges
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Column, Table, measure, plain, row_count, share

# These columns come last, in this order, so that those of earlier releases keep their places.
_LATER_COLUMNS = (
    *("as_of", "carbon_tonnes", "co2e_tonnes", "total_carbon_tonnes", "total_co2e_tonnes"),
    *("growth_state", "stand_table"),
)


@dataclass(frozen=True)
class GrownRows:
    """The outcome for some rows of the input.

    Attributes:
        grown: The rows that could be grown.
        result: Their part of the result.
        refused: The positions of the others, by cause.
    """

    grown: ManagedRows
    result: Result
    refused: Mapping[str, Array]


@dataclass(frozen=True)
class RowMaker:
    """Makes one run's rows.

    Attributes:
        shape: The columns that all commands with a target share.
        projector: Works out the figures.
        money: The year of the present values, if there are any.
        survival_name: The survival that takes the place of the systems', or blank.
        by_class: Whether each diameter class gets a row.
    """

    shape: TargetRows
    projector: Projector
    money: MoneyYear | None
    survival_name: str
    by_class: bool
    _repeated: dict[str, None] = field(default_factory=dict)  # The columns of the stands' records.

    def of(self, offered: ManagedRows, positions: Array) -> GrownRows:
        """Grow the rows at these positions, and then again without any that prove impossible."""
        job = self.shape.job
        refused: dict[str, Array] = {}
        with np.errstate(all="ignore"):
            while True:
                rows = offered.take(positions)
                targets = job.target.target_ages(rows.plots["age"], rows.plots["end"])
                projection = self.projector.project(rows, targets)
                outcome = Outcome({}, projection.notes.codes, projection.notes.failures)
                causes = job.refusals(outcome, targets, rows.plots["past_target"])
                if not causes:
                    return GrownRows(rows, self._result(rows, targets, projection), refused)
                for cause, failed in causes.items():
                    refused[cause.replace("--model", "--survival")] = positions[failed]
                positions = np.delete(positions, np.concatenate(list(causes.values())))

    def completed(self, table: Table) -> Table:
        """Add a summary's year of money, and put the columns in their order."""
        job = self.shape.job
        if job.summarises and self.money and self._is_dated and "as_of" not in table:
            table = table | {"as_of": plain(np.full(row_count(table), self.money.of_sums))}
        latest = [*_LATER_COLUMNS, *self._repeated, "notes"]
        last = [name for name in latest if name in table and name not in job.by]
        first = [name for name in table if name not in last]
        return {name: table[name] for name in [*first, *last]}

    @property
    def _is_dated(self) -> bool:
        return bool(self.money and ("year" in self.shape.known or self.money.as_of is not None))

    def _result(self, rows: ManagedRows, targets: TargetAges, projection: GrownChunk) -> Result:
        plots = rows.plots
        shape = self.shape
        setup = self.projector.setup
        figures = projection.figures
        stands = projection.appraisal.stands
        start_density = targets.spread(self.projector.start_density(rows))
        notes = projection.notes.codes | {
            code: targets.spread(marked) for code, marked in stand_notes(plots).items()
        }

        terms = {}
        if shape.job.summarises or shape.overview:
            terms = figures.terms(stands.ground)
            terms["age"] = Term(plain(stands.age), "plots")
            terms["density"] = Term(measure(figures.density), total="trees")  # It is never blank.
            if self.money:
                terms |= self.money.terms(terms["present_value"], targets.spread(plots["year"]))
        columns = {
            "age": plain(stands.age),  # It starts again after a clearcut.
            "density": measure(figures.density),
            "survival": share(survival(figures.density, start_density)),
            **self._columns(plots, targets, figures),
        }
        if not shape.job.summarises and not self.by_class:
            columns |= setup.carried_columns(stands)
        if "not_grown" in plots.values:
            columns |= _blanked(
                columns, ["age", "density", "survival", *figures.columns()], notes["not_grown"]
            )
        if self.by_class:
            notes["assumed_table"] = ~stands.has_table & (stands.density > 0)

        as_given = plots.having(species=plots["given_species"])
        result = shape.result(as_given, targets, notes, columns, terms, start_density)
        if self.by_class:
            return replace(result, table=self._class_table(as_given, targets, projection, notes))
        result.table.setdefault("thinned", setup.thinned_column(stands))
        if not shape.job.summarises:
            years = (plots["year"] - plots["age"])[targets.plot] + targets.age
            for name, column in setup.record_columns(plots, targets.plot, years).items():
                if name not in result.table:
                    result.table[name] = column
                    self._repeated[name] = None
        return result

    def _class_table(
        self, plots: Plots, targets: TargetAges, projection: GrownChunk, notes: Mapping[str, Array]
    ) -> Table:
        classes, figures = self.projector.classes(projection)
        each_class = TargetAges(targets.plot[classes.stand], targets.age[classes.stand])
        columns = {
            "dbh_class": plain(classes.dbh_class),
            "density": measure(figures.density),
            **self._columns(plots, each_class, figures),
        }
        class_notes = {code: marked[classes.stand] for code, marked in notes.items()}
        start_density = plots["density"][each_class.plot]
        return self.shape.result(plots, each_class, class_notes, columns, {}, start_density).table

    def _columns(self, plots: Plots, targets: TargetAges, figures: Figures) -> Table:
        columns = {"model": Column(system_labels(targets.spread(plots["system"])))}
        columns |= figures.columns()
        if self.money and self._is_dated and figures.present_value is not None:
            measured = targets.spread(plots["year"])
            as_of = self.money.of_rows(measured)
            columns["present_value"] = measure(
                self.money.moved(figures.present_value, measured, as_of)
            )
            columns["as_of"] = plain(as_of)
        if self.survival_name:
            columns["survival_model"] = Column(Labels.repeat(self.survival_name, len(targets.plot)))
        columns["site_index"] = measure(targets.spread(plots["site_index"]))
        if self.projector.setup.has_field("region"):
            columns["region"] = Column(plots["region"][targets.plot])
        return columns


def _blanked(table: Table, names: Sequence[str], rows: Array) -> Table:
    """Return these columns of numbers with blanks in some rows."""
    return {
        name: replace(table[name], values=np.where(rows, np.nan, table[name].values))
        for name in names
    }
