"""A tree list to a row for each plot, or group of plots, at each visit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from standsurv_cli.commands.shared.cruise_job import CruiseJob, write_rows
from standsurv_cli.commands.tally.columns import TallyColumns
from standsurv_cli.commands.tally.options import TallyOptions
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.flags import flags
from standsurv_cli.inputs.cruise.groups import group_units, plot_units
from standsurv_cli.inputs.cruise.left_out import LeftOut
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import ABSENT
from standsurv_cli.output.results.report import Heading, Report, Wanted, Write
from standsurv_cli.tables import stack, take_rows
from standsurv_cli.units import squeezed
from standsurv_cli.wording import input_check, plural


@dataclass(frozen=True, kw_only=True)
class Tally(TallyOptions, CruiseJob):
    subject: ClassVar = "Tally of the cruise"
    headings: ClassVar = {
        "plots": Heading(about="The number of sample plots behind the row"),
        "trees_counted": Heading("trees counted", about="The live trees in the sample"),
        "survivor_tpa": Heading("survivors", about="The previous visit's trees that still live"),
        "nonplanted_basal_area_ft2": Heading(
            "other basal area", about="The basal area of the trees that are not the crop"
        ),
    }
    spare: ClassVar = ("height_ft", "year", "area_acres", "plots")

    @property
    def shown(self) -> Sequence[str]:
        whose = ("plot_id",) if self.by else ("stand", "plot_id")
        sizes = ("tpa", "tpa_se", "basal_area_ft2", "qmd_in", "height_ft")
        when = ("species", "year", "age", "plots", "area_acres")
        return (*whose, *when, *sizes, "stem_tpa", "infected_tpa")

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        with np.errstate(all="ignore"):
            sample = self.sample(intake, pooled=bool(self.by))
            units = group_units(sample, self.by) if self.by else plot_units(sample.visits)
            cruise = Cruise.of(sample, units)
            columns = TallyColumns(cruise)
            table = columns.leading()
            table |= self.kept(cruise, table, intake)
            taken = set(map(squeezed, table))
            for name, column in columns.later().items():
                if squeezed(name) not in taken:
                    table[name] = column
            left_out = LeftOut.of(sample)
            notes = columns.notes | flags(cruise)

        order = cruise.written()
        table = take_rows(table, order)
        notes = {code: groups[order] for code, groups in notes.items()}
        left_out = left_out.where(left_out.area > 0)
        if len(left_out):
            intake.say(input_check("left_out", left_out.sentence(intake.system)))
            table = stack([table, columns.of_left_out(left_out, like=table)])
            notes = {code: np.pad(rows, (0, len(left_out))) for code, rows in notes.items()}
            notes["left_out"] = np.arange(len(order) + len(left_out)) >= len(order)
        write_rows(table, notes, intake, write, np.arange(len(order) + len(left_out)))

        noun = "stand" if "stand" in units.names else "group" if self.by else "plot"
        return Report([_overview(cruise)] if wanted.overview else (), noun=noun)


def _overview(cruise: Cruise) -> str:
    records = int((cruise.good & (cruise.trees.state != ABSENT)).sum())
    plots = len(np.unique(cruise.visits.plot[cruise.visits.seen]))
    return (
        f"{plural(records, 'tree record')}, {int(cruise.live.sum()):,} of them live, on "
        f"{plural(plots, 'plot')}."
    )
