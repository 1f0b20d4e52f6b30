"""Kaplan-Meier life tables, from counts by age, survivors by age, or trees."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from standsurv_cli.commands.lifetable import presentation
from standsurv_cli.commands.lifetable.from_counts import from_counts, holds_counts
from standsurv_cli.commands.lifetable.from_survivors import from_survivors
from standsurv_cli.commands.lifetable.from_trees import from_trees
from standsurv_cli.commands.lifetable.grouped import GroupCounts, group_labels, require_age
from standsurv_cli.commands.lifetable.options import LifeTableOptions
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.life_tables import kaplan_meier
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.inputs.reading.rules.counts import survivors_column
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.report import Job, Report, ReportRequest, Write
from standsurv_cli.tables import Column, free_name, stack

_TREES = "trees"
_COUNTS = "counts by age"
_SURVIVORS = "survivors by age"


@dataclass(frozen=True, kw_only=True)
class LifeTable(LifeTableOptions, Job):
    """The run of `lifetable`, which tabulates the survival that was observed."""

    reads: ClassVar = "trees"
    subject: ClassVar = "Survival of the trees measured"
    headings: ClassVar = presentation.HEADINGS

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        groups = self._read(intake)
        groups.gathered.settle()
        if not groups.counts:
            raise StandsurvError("No tree was followed from one age to a later one.")

        labels = group_labels(groups.gathered, self.by)
        curves = {}
        tables = []
        for row, counts in groups.counts.items():
            curve = kaplan_meier(counts, self.level)
            names = [column.names[column.codes[row]] or "(blank)" for column in labels.values()]
            curves[", ".join(names)] = curve
            table = presentation.curve_table(curve)
            group_columns = {
                free_name(name, table): Column(column[np.full(len(counts), row)])
                for name, column in labels.items()
            }
            tables.append(group_columns | table)
        write([with_doubts(stack(tables), intake)])
        return presentation.report(curves, self.level)

    def _read(self, intake: Intake) -> GroupCounts:
        kinds = {_kind_of_rows(layout) for layout in intake.layouts}
        if len(kinds) > 1:
            raise StandsurvError(
                f"Some files hold {' and some '.join(sorted(kinds))}. Run them apart."
            )
        if kinds == {_TREES}:
            codes = StatusCodes(self.dead_value, self.removed_value)
            return from_trees(intake, self.by, codes, self.entry_age)
        for layout in intake.layouts:
            require_age(layout)
        if self.entry_age is not None:
            intake.say(
                "--entry-age is for trees; for counts, add a row with the number planted, at age 0"
            )
        if kinds == {_COUNTS}:
            return from_counts(intake, self.by)
        return from_survivors(intake, self.by)


def _kind_of_rows(layout: Layout) -> str:
    if holds_counts(layout):
        return _COUNTS
    return _TREES if survivors_column(layout) is None else _SURVIVORS
