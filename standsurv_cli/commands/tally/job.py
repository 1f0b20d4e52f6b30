"""A tree list to a row for each plot, or group of plots, at each visit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.shared.cruise_job import CruiseJob, naming_left_out, write_rows
from standsurv_cli.commands.tally.columns import TallyColumns
from standsurv_cli.commands.tally.options import TallyOptions
from standsurv_cli.commands.tally.passed_on import passed_on
from standsurv_cli.commands.tally.stocking import StockingCheck
from standsurv_cli.commands.tally.stocking_report import StockingReport
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.flags import flags
from standsurv_cli.inputs.cruise.groups import group_noun, group_units, plot_units
from standsurv_cli.inputs.cruise.lost_stands import LostStands
from standsurv_cli.inputs.fields.quantities import is_count_sheet
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import ABSENT
from standsurv_cli.output.results.report import Heading, Report, ReportRequest, Write
from standsurv_cli.tables import Table, row_count, stack, take_rows
from standsurv_cli.units import factor, squeezed
from standsurv_cli.wording import input_check, plural, stated


@dataclass(frozen=True, kw_only=True)
class Tally(TallyOptions, CruiseJob):
    """Expands each tree to an acre of its plot, and adds them up by plot or by group of plots."""

    subject: ClassVar = "Tally of the cruise"
    headings: ClassVar = {
        "plots": Heading(about="The number of sample plots behind the row"),
        "trees_counted": Heading("live trees counted", about="The live trees in the sample"),
        "survivor_tpa": Heading("survivors", about="The previous visit's trees that still live"),
        "nonplanted_basal_area_ft2": Heading(
            "other basal area", about="The basal area of the trees that are not the crop"
        ),
        "survival": Heading("survival", "share", about="The share of the planted trees that live"),
        "stocked_share": Heading(
            "stocked", "share", label="plots stocked", about="The plots that reach the minimum"
        ),
        "understocked_acres": Heading(
            "short", "area", label="area short", about="The area of the plots that fall short"
        ),
        "dead_count": Heading("dead counted", about="The dead and missing trees in the sample"),
        "tpa_low": Heading("from", about="The low end of the 90% range"),
        "tpa_high": Heading("to", about="The high end of the 90% range"),
    }
    spare: ClassVar = ("height_ft", "year", "area_acres", "plots")

    @property
    def shown(self) -> Sequence[str]:
        whose = ("plot_id",) if self.by else ("stand", "plot_id")
        sizes = ("tpa", "tpa_se", "basal_area_ft2", "qmd_in", "height_ft")
        when = ("species", "year", "age", "plots", "area_acres")
        stocking = ("survival", "stocked_share", "understocked_acres")
        return (*whose, *when, *sizes, *stocking, "stem_tpa", "infected_tpa", "infected_pct")

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        with np.errstate(all="ignore"):
            sample = self.sample(intake, pooled=bool(self.by))
            units = group_units(sample, self.by) if self.by else plot_units(sample.visits)
            cruise = Cruise.of(sample, units)
            check = self._stocking_check(cruise)
            left_out = LostStands.of(sample)
            table, notes = self._rows(cruise, check, left_out)
        write_rows(table, notes, intake, write, np.arange(row_count(table)))

        noun = group_noun(units.names) if self.by else "plot"
        if not wanted.overview:
            for verdict in StockingReport(check).verdicts() if check else ():
                intake.say(stated(verdict.removesuffix(".")))  # beside data, on standard error
            return Report(noun=noun)
        report = Report([_overview(cruise)], noun=noun)
        if check:
            report = StockingReport(check).added_to(report, on_page=wanted.page)
        return naming_left_out(report, left_out, intake.system)

    def _rows(
        self, cruise: Cruise, check: StockingCheck | None, left_out: LostStands
    ) -> tuple[Table, dict[str, Array]]:
        """Return the result, and by code the rows that get each note."""
        intake = cruise.trees.gathered.intake
        columns = TallyColumns(cruise)
        table = columns.leading()
        table |= self.kept(cruise, table, intake)
        table |= _not_in(table, columns.later())
        kept = {intake.layouts[0].locate(name, "--keep") for name in self.keep}
        table |= _not_in(table, passed_on(cruise, kept))
        if check and self.by:
            table |= _not_in(table, check.columns(cruise))

        order = cruise.written()
        table = take_rows(table, order)
        notes = {code: groups[order] for code, groups in (columns.notes | flags(cruise)).items()}

        # A lost stand keeps a row, so that the next command can account for its area.
        with_area = left_out.where(left_out.area > 0)
        if len(with_area):
            intake.say(input_check("left_out", with_area.sentence(intake.system)))
            table = stack([table, columns.of_left_out(with_area, like=table)])
            notes = {code: np.pad(rows, (0, len(with_area))) for code, rows in notes.items()}
            notes["left_out"] = np.arange(row_count(table)) >= len(order)
        return table, notes

    def _stocking_check(self, cruise: Cruise) -> StockingCheck | None:
        """Check the groups of --by or, where each plot has its row, the stands."""
        if self.min_stocking is None:
            return None
        sample = cruise.sample
        intake = cruise.trees.gathered.intake
        minimum = self.min_stocking * factor("density", intake.layouts[0].system, intake.system)
        stands = ["stand"] if sample.stands.named else []
        units = cruise.units if self.by else group_units(sample, stands)
        return StockingCheck.of(sample, units, minimum)


def _not_in(table: Table, more: Table) -> Table:
    """Return the columns whose names the table lacks, in any case and punctuation."""
    taken = set(map(squeezed, table))
    return {name: column for name, column in more.items() if squeezed(name) not in taken}


def _overview(cruise: Cruise) -> str:
    plots = plural(len(np.unique(cruise.visits.plot[cruise.visits.seen])), "plot")
    if any(map(is_count_sheet, cruise.trees.gathered.intake.layouts)):
        return f"{plural(int(cruise['count'][cruise.live].sum()), 'live tree')} on {plots}."
    records = plural(int((cruise.good & (cruise.trees.state != ABSENT)).sum()), "tree record")
    return f"{records}, {int(cruise.live.sum()):,} of them live, on {plots}."
