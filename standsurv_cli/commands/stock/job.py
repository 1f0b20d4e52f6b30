"""A tree list to its tons by product and their value, for each stand or in total."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from standsurv_cli.commands.shared import timber_options as options
from standsurv_cli.commands.shared.cruise_job import CruiseJob, write_rows
from standsurv_cli.commands.stock import notes
from standsurv_cli.commands.stock.groups import Groups, species_rows
from standsurv_cli.commands.stock.heights import Heights
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.commands.stock.report import Teller
from standsurv_cli.commands.stock.rows import Rows
from standsurv_cli.commands.stock.timber import Terms, Timber
from standsurv_cli.inputs.cruise.flags import flags
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.cruise.sample.latest import today
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.system_inputs import check_system_fields
from standsurv_cli.models.growth_system import Limit
from standsurv_cli.output.results.report import Heading, Report, Wanted, Write
from standsurv_cli.tables import take_rows
from standsurv_cli.units import factor, squeezed
from standsurv_cli.wording import assumed

_PRODUCTS = ("pulp_tons", "chip_n_saw_tons", "saw_tons")


@dataclass(frozen=True, kw_only=True)
class Stock(StockOptions, CruiseJob):
    subject: ClassVar = "Standing timber"
    headings: ClassVar = {
        "stands": Heading(about="The number of stands behind the row"),
        "plots": Heading(about="The number of sample plots behind the row"),
        "tpa": Heading("live", decimals=1, label="live trees", about="Live trees"),
        "basal_area_ft2": Heading(
            "basal area", decimals=1, about="The cross-section of all stems at 4.5 ft"
        ),
        "total_pulp_tons": Heading(
            "pulp", "total weight", label="pulpwood", about="All the pulpwood on the whole area"
        ),
        "value_se": Heading(
            "std. error",
            "money per area",
            label="standard error",
            joins=True,
            about="The sampling error of the value",
        ),
        "unweighed_basal_area_ft2": Heading(
            "not weighed", about="The basal area of the trees that the tons and value leave out"
        ),
    }
    spare: ClassVar = ("plots", "qmd_in", "area_acres", "co2e_tonnes")

    @property
    def shown(self) -> Sequence[str]:
        sizes = ("tpa", "basal_area_ft2") + ("qmd_in",) * (not self.dbh_classes)
        land = ("area_acres", "plots") * (not self.dbh_classes)
        each = (*sizes, *_PRODUCTS, "tons", "tons_se", "value", "carbon_tonnes", "co2e_tonnes")
        if self.carbon and self.prices and not self.totalled:  # there is no room for all
            each = each[1:]
        if self.totalled and not self.dbh_classes:
            each += ("total_tons", "total_tons_se", "total_value", "total_value_se")
        return ("stand", "species", "dbh_class", *land, *each)

    def require(self, layout: Layout) -> None:
        if self.crop is None or "species" in layout or layout.is_option("region"):
            check_system_fields(layout, None)
        if "dbh" not in layout:
            raise layout.lacks("dbh", "dbh", "Tons need each tree's diameter.")

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        with np.errstate(all="ignore"):
            sample, terms = self._standing(intake), self._terms(intake)
            groups = Groups.by(sample, self.by) if self.totalled else Groups.stands(sample)
            timber = Timber.of(Heights.of(sample, groups.of_visit), terms)
            notes.require_weights(timber, intake)
            notes.say_assumptions(timber, terms, intake)

            by_species = not self.totalled or "species" in map(squeezed, self.by)
            cruise = groups.cruise(sample, species_rows(sample) if by_species else None)
            rows = Rows(timber, cruise, self.dbh_classes)
            table, group = rows.table(by_species, self.totalled), rows.sums.group
            table |= take_rows(self.kept(cruise, table, intake), group)
            marked = {code: on[group] for code, on in flags(cruise, grown=False).items()}
            marked |= notes.of_rows(rows)
            if self.totalled and rows.area is None:
                intake.say("no column gives the stands' areas, so there are means and no totals")
            report = Teller(timber, terms, wanted).report(rows, self.totalled)
        intake.meanings |= notes.NOTES
        write_rows(table, marked, intake, write, rows.unit)
        return report

    def _standing(self, intake: Intake) -> Sample:
        """Trees that were not planted stand there too, unless only a crop is asked for."""
        sample = self.sample(intake, pooled=True, one_stand=True)
        if self.crop is None:
            sample = replace(sample, counted=sample.counted | (sample.weight > 0))
        several = sample.visits.plot.any() and not sample.trees.who.from_fia
        if several and not sample.stands.named and not self.by:
            full = "no column names the stand, so all the plots are one (--column stand=HEADER)"
            intake.say(assumed("all plots are one stand", full))
        return today(sample, self.by)

    def _terms(self, intake: Intake) -> Terms:
        given = intake.layouts[0].system
        inch = factor("diameter", given, "us")
        limits = options.product_limits(self.products, given)
        in_inches = [Limit(limit.dbh * inch, limit.top * inch) for limit in limits]
        return Terms(in_inches, self.prices, self.rust_loss, self.carbon)
