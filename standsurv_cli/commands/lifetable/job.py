"""Kaplan-Meier life tables, from counts by age, survivors by age, or trees."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from standsurv_cli.commands.lifetable import presentation
from standsurv_cli.commands.lifetable.from_counts import from_counts, holds_counts
from standsurv_cli.commands.lifetable.from_survivors import from_survivors
from standsurv_cli.commands.lifetable.from_trees import from_trees
from standsurv_cli.commands.lifetable.grouped import Grouped
from standsurv_cli.commands.lifetable.kaplan_meier import kaplan_meier
from standsurv_cli.commands.lifetable.options import LifeTableOptions
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.inputs.reading.rules.counts import survivors_column
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.report import Job, Report, Wanted, Write
from standsurv_cli.tables import Column, free_name, stack


@dataclass(frozen=True, kw_only=True)
class LifeTable(LifeTableOptions, Job):
    reads: ClassVar = "trees"
    subject: ClassVar = "Survival of the trees measured"
    headings: ClassVar = presentation.HEADINGS

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        grouped = self._counted(intake)
        grouped.gathered.settle()
        intake.name_unused()
        if not grouped.counts:
            raise StandsurvError("No tree was followed from one age to a later one.")

        labels = [grouped.gathered.columns[f"by {name}"] for name in self.by]
        curves, pieces = {}, []
        for row, counts in grouped.counts:
            curve, same = kaplan_meier(counts, self.level), np.full(len(counts[0]), row)
            curves[", ".join(each[same].present()[0] or "(blank)" for each in labels)] = curve
            own = {
                free_name(n, curve): Column(each[same])
                for n, each in zip(self.by, labels, strict=True)
            }
            pieces.append(own | curve)
        write([with_doubts(stack(pieces), intake)])
        return presentation.report(curves, self.level)

    def _counted(self, intake: Intake) -> Grouped:
        kinds = {_kind(layout) for layout in intake.layouts}
        if len(kinds) > 1:
            raise StandsurvError(
                f"Some files hold {' and some '.join(sorted(kinds))}. Run them apart."
            )
        if (kind := kinds.pop()) == "trees":
            codes = StatusCodes(self.dead_value, self.removed_value)
            return from_trees(intake, self.by, codes, self.entry_age)
        for layout in intake.layouts:
            require(layout, *([] if "time" in layout else ["age"]))
        if self.entry_age is not None:
            intake.say(
                "--entry-age is for trees; for counts, add a row with the number planted, at age 0"
            )
        return (from_counts if kind == "counts by age" else from_survivors)(intake, self.by)


def _kind(layout: Layout) -> str:
    if holds_counts(layout):
        return "counts by age"
    return "trees" if survivors_column(layout) is None else "survivors by age"
