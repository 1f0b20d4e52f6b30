"""A tree list to its tons, board feet and value, for each stand or in total."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.shared.cruise_job import CruiseJob, write_rows
from standsurv_cli.commands.stock import notes
from standsurv_cli.commands.stock.appraisal import AppraisedTrees, GroupEstimates
from standsurv_cli.commands.stock.groups import Grouping, plot_columns
from standsurv_cli.commands.stock.headings import HEADINGS
from standsurv_cli.commands.stock.market import market_of, take_inches_for_board_feet
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.commands.stock.other_stands import OtherStands, WithOthers
from standsurv_cli.commands.stock.report import StockReport
from standsurv_cli.commands.stock.rows import group_rows, product_rows
from standsurv_cli.inputs.cruise.flags import flags
from standsurv_cli.inputs.cruise.sample.expanded import Sample, SampleChoices
from standsurv_cli.inputs.cruise.sample.latest import today
from standsurv_cli.inputs.cruise.species import SpeciesReader
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.system_inputs import check_system_fields
from standsurv_cli.output.results.report import Report, ReportRequest, Write
from standsurv_cli.tables import take_rows
from standsurv_cli.wording import assumed


@dataclass(frozen=True, kw_only=True)
class Stock(StockOptions, CruiseJob):
    """The run of `stock`, which weighs and prices the trees of a cruise as they stand."""

    subject: ClassVar = "Standing timber"
    headings: ClassVar = HEADINGS
    spare: ClassVar = ("plots", "qmd_in", "area_acres", "co2e_tonnes", "*topwood_tons", "all_trees")

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        with np.errstate(all="ignore"):
            market = market_of(self, intake)
            take_inches_for_board_feet(intake, market)
            sample = self._standing_trees(intake)
            grouping = self._grouping(sample)
            appraisal = AppraisedTrees.of(sample, grouping, market, self)
            others = OtherStands.of(appraisal, self)
            notes.require_weights(appraisal, others)
            notes.check_input(appraisal, self)

            estimates = appraisal.estimates(grouping, self.dbh_classes)
            result = self._result(estimates, others)
            marked = self._notes(estimates, result)
            notes.say_assumptions(appraisal, others, self)
            if self.totalled and not estimates.has_totals:
                intake.say("no column gives the stands' areas, so there are means and no totals")
            report = StockReport(appraisal, others, self, wanted).report(estimates)
        intake.meanings |= notes.NOTES
        source = result.rows.source
        # A row that has no estimate, such as an uncruised stand's, gets a code of its own.
        codes_apart = -2 - np.arange(len(source))
        owner = np.where(source < 0, codes_apart, np.append(estimates.unit, 0)[source])
        write_rows(result.rows.table, marked, intake, write, owner)
        return report

    def require(self, layout: Layout) -> None:
        if self.crop is None or "species" in layout or layout.is_option("region"):
            check_system_fields(layout, None)
        if "dbh" not in layout:
            raise layout.lacks("dbh", "dbh", "Tons need each tree's diameter.")

    @property
    def shown(self) -> Sequence[str]:
        names = ("stand", "species", "dbh_class")
        if self.by_product:
            wood = ("total_trees|tpa", "total_tons|tons", "total_mbf|mbf")
            return (*names, "product", *wood, "price", "unit", "total_value|value")
        if self.full_tally:
            return (*names, "total_trees", "qmd_in", "total_tons", "total_mbf", "total_value")
        shown = [*names]
        if not self.dbh_classes:
            shown += ["area_acres", "plots"]
        if not (self.carbon and self.prices and not self.totalled):  # or there is no room for it
            shown.append("tpa")
        shown.append("basal_area_ft2")
        if not self.dbh_classes:
            shown.append("qmd_in")
        if not self.weighs_all_species:  # or there are too many, and --by-product shows them
            shown += ["pulp_tons", "chip_n_saw_tons", "saw_tons", "pole_tons"]
        shown += ["tons", "tons_se", "mbf", "value", "carbon_tonnes", "co2e_tonnes"]
        if self.totalled and not self.dbh_classes:
            shown += ["total_tons", "total_tons_se", "total_mbf", "total_value", "total_value_se"]
            shown += ["total_value_low", "total_value_high", "premerchantable_value"]
        return shown

    def _standing_trees(self, intake: Intake) -> Sample:
        """Read what stands today. That includes trees that were not planted, except with --crop."""
        choices = SampleChoices(
            crop=None if self.crop is None else str(self.crop),
            min_dbh=self.min_dbh,
            expansion_of=self.expansion_of,
            area_of=self.area_of,
            pooled=True,
            one_stand=True,
            all_species=self.weighs_all_species,
            full_tally=self.full_tally,
        )
        species = SpeciesReader.of(self.species_code, self.weighs_all_species)
        sample = self.read_sample(intake, choices, species)
        if self.crop is None:
            sample = replace(sample, counted=sample.counted | (sample.weight > 0))
        has_several_plots = sample.visits.plot.any() and not sample.trees.who.from_fia
        if has_several_plots and not sample.stands.named and not self.by:
            full = "no column names the stand, so all the plots are one (--column stand=HEADER)"
            intake.say(assumed("all plots are one stand", full))
        return today(sample, plot_columns(sample, self.by))

    def _grouping(self, sample: Sample) -> Grouping:
        if self.totalled:
            return Grouping.by(sample, self.by)
        return Grouping.stands(sample).and_species(sample)

    def _result(self, estimates: GroupEstimates, others: OtherStands) -> WithOthers:
        rows = (product_rows if self.by_product else group_rows)(estimates, self)
        kept = self.kept(estimates.cruise, rows.table, estimates.appraisal.intake)
        rows = rows.with_kept(take_rows(kept, estimates.group[rows.source]))
        return others.added_to(rows, estimates, self.totalled)

    def _notes(self, estimates: GroupEstimates, result: WithOthers) -> Mapping[str, Array]:
        """Return the rows of the result that get each note."""
        of_groups = flags(estimates.cruise, grown=False)
        marked = {code: groups[estimates.group] for code, groups in of_groups.items()}
        marked |= notes.of_rows(estimates)
        source = result.rows.source
        marked = {code: np.append(rows, False)[source] for code, rows in marked.items()}
        if "price" in result.rows.table and "unpriced" in marked:
            marked["unpriced"] &= np.isnan(result.rows.table["price"].values)
        return marked | {
            code: rows | marked.get(code, False) for code, rows in result.notes.items()
        }
