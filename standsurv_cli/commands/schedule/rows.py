"""The rows of `schedule`: one for each stand, or one for each harvest."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.schedule.choices import NEVER, RESIDUALS, THIN_AGES
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.forest.growth.appraisal import Sizes
from standsurv_cli.forest.planning.actions import Action, next_actions
from standsurv_cli.forest.planning.calendar import Work
from standsurv_cli.forest.plots import converted
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.models.base import TargetAges
from standsurv_cli.models.growth_system import FIRST_SIZE_AGE
from standsurv_cli.models.westfall2024 import CO2_PER_CARBON
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Column, Table, measure, plain, share
from standsurv_cli.units import factor, unit_of

_LASTING = ("region", "treatment", "rntb", "flat", "north")  # inputs that growth does not change
_ACTION_NAMES = tuple(action.name.lower() for action in Action)


@dataclass(frozen=True)
class PlanRows:
    """Makes the rows of one run.

    Attributes:
        shape: Adds the names, the kept columns and the notes.
        growth: The products, and the units of the output.
        year: The year of the plan, or NaN.
        dated_activities: The activities whose years are handed on, whatever the input's columns.
        compares_replanting: Whether stands get `keep_value` and `replant_value`.
    """

    shape: TargetRows
    growth: GrowthSetup
    year: float
    dated_activities: Collection[Activity]
    compares_replanting: bool

    def stands(self, planned: Planned) -> Result:
        """Return each row's plan and then its stand as it is now, ready to be scheduled again."""
        columns = self._regime(planned) | self._values(planned) | self._stand_now(planned)
        rows = np.arange(len(planned))
        result = self._result(planned, rows, np.zeros(len(rows)), columns)
        table = result.table
        notes = table.pop("notes")
        years = np.full(len(rows), self.year)
        record = self.growth.record_columns(planned.plots, rows, years, self.dated_activities)
        table.update({name: cells for name, cells in record.items() if name not in table})
        table.update(self._what_next(planned) | {"notes": notes})
        table["age"] = plain(_crop_ages(planned))
        return result

    def harvests(self, planned: Planned, work: Work, numbers_rotations: bool) -> Table:
        """Return a row for each thinning and clearcut among the work."""
        growth = self.growth
        cuts = work.where(np.isin(work.activity, (Activity.THIN, Activity.CLEARCUT)))
        is_clearcut = (cuts.activity == Activity.CLEARCUT).astype(np.int32)
        columns = {"harvest": Column(Labels(is_clearcut, ("thin", "clearcut")))}
        tons = unit_of("weight", growth.system).suffix
        for product, weight in cuts.tons.items():
            columns[f"{product}_{tons}"] = measure(weight * factor("weight", "us", growth.system))
        columns["revenue"] = measure(growth.per_area(cuts.revenue))
        if growth.carbon:
            carbon = growth.per_area(cuts.carbon)
            columns["carbon_tonnes"] = measure(carbon)
            columns["co2e_tonnes"] = measure(carbon * CO2_PER_CARBON)
        if numbers_rotations:
            columns["rotation"] = plain(cuts.rotation)
        columns |= self._area(planned, cuts.row)

        table = self._result(planned, cuts.row, cuts.year, columns).table
        table["age"] = plain(cuts.age)
        order = [name for name in table if name != "species"]
        if growth.has_field("species"):
            order.insert(order.index("revenue") + 1, "species")
            is_later = cuts.rotation > 1
            next_species = planned.plans.estate.next_crops.land.species
            table["species"] = Column(
                Labels.concatenate([planned.plans.estate.now.species, next_species])[
                    cuts.row + len(planned) * is_later
                ]
            )
        return {name: table[name] for name in order}

    def names(self, planned: Planned, row: Array) -> Table:
        """Return the columns that say whose some rows are: the name, any key, and those kept."""
        table = self._result(planned, row, np.zeros(len(row)), {}).table
        return {k: v for k, v in table.items() if k not in ("species", "year", "age", "notes")}

    def _result(self, planned: Planned, row: Array, years: Array, columns: Table) -> Result:
        """Return the table around some `columns`, for these rows at so many years from now."""
        now = planned.plans.estate.now
        plots = planned.plots.having(
            age=now.age, species=now.species, year=np.full(len(planned), self.year)
        )
        schedule = TargetAges(row, now.age[row] + years)
        if len(row) == len(plots):  # The shape would take these for one result of each row.
            plots = plots.take(row)
            schedule = TargetAges.one_each(schedule.age)
        notes = {code: marked[row] for code, marked in planned.notes.items()}
        result = self.shape.plain_result(plots, schedule, notes, columns)
        del result.table["start_age"]
        return result

    def _regime(self, planned: Planned) -> Table:
        """Return the present crop's cuts. A thinning that may not be searched again has age 0."""
        rotations = planned.plans.rotations
        present = rotations.where(rotations.number == 1)
        plan = present.plan
        made = sum(~np.isnan(cuts.age) for cuts in plan.thinnings.values())
        first_ruled_out = np.maximum(present.most_thinnings, made)
        arranged = planned.plans.estate.arranged
        # An arranged clearcut rules out other thinnings too, but its own column says so.
        is_arranged = np.isin(present.row, arranged.stand[arranged.is_any(Activity.CLEARCUT)])
        needs_mark = ~np.isnan(plan.clearcut.age) & ~plan.is_cleared_now & ~is_arranged

        columns = {}
        for number, (age, residual) in enumerate(zip(THIN_AGES, RESIDUALS, strict=True)):
            cuts = plan.thinnings[number]
            never = (planned.plots[age] == NEVER) | (needs_mark & (number == first_ruled_out))
            columns[age] = plain(np.where(never, NEVER, cuts.age))
            columns[residual] = plain(self._in_output_units(residual, cuts.residual_basal_area))
        return columns | {
            "cut_age": plain(plan.clearcut.age),
            "cut_year": plain(self.year + plan.clearcut.year),
            "cut_earliest": plain(plan.earliest_cut),
            "cut_latest": plain(plan.latest_cut),
        }

    def _values(self, planned: Planned) -> Table:
        plans = planned.plans
        return {
            "value": measure(
                self.growth.per_area(np.where(_is_not_grown(planned), np.nan, plans.timber_value))
            ),
            "land_value": measure(self.growth.per_area(plans.land_value)),
            "forest_value": measure(self.growth.per_area(plans.forest_value)),
        }

    def _what_next(self, planned: Planned) -> Table:
        plans = planned.plans
        action, years = next_actions(plans)
        columns = {
            "action": Column(Labels(action.astype(np.int32), _ACTION_NAMES)),
            "action_year": plain(self.year + years),
        }
        if self.compares_replanting:
            columns["keep_value"] = measure(self.growth.per_area(plans.keep_value))
            columns["replant_value"] = measure(self.growth.per_area(plans.replant_value))
        return columns

    def _stand_now(self, planned: Planned) -> Table:
        """Return the inputs. A basal area is blank where the rest would give the same one again."""
        growth = self.growth
        plots = planned.plots
        now = planned.plans.estate.now
        sizes = Sizes.of(now)
        was_measured = (plots["basal_area"] > 0) & ~planned.notes.get("size_unused", np.False_)
        has_changed = (plots["now"] > plots["age"]) | plots.values.get("from_planting", False)
        has_grown = has_changed & (now.age >= FIRST_SIZE_AGE) & (now.density > 0)
        is_needed = (was_measured & (now.planted_at == 0)) | now.has_table | has_grown
        is_needed &= ~_is_not_grown(planned)
        density = self._in_output_units("density", sizes.density)
        density = np.where(_is_not_grown(planned), np.nan, density)
        basal_area = self._in_output_units("basal_area", sizes.basal_area)
        columns = {
            "density": measure(density),
            "basal_area": measure(np.where(is_needed, basal_area, np.nan)),
            "site_index": measure(plots["site_index"]),
        }
        if growth.knows_rust:
            columns["infected"] = measure(np.where(density == 0, 0, sizes.galled * density))
        for key in _LASTING:
            if key in plots.values and growth.has_field(key):
                is_word = isinstance(plots[key], Labels)
                columns[key] = Column(plots[key]) if is_word else share(plots[key])
        columns |= self._area(planned, np.arange(len(planned)))
        return columns | {"thinned": growth.thinned_column(now)} | growth.carried_columns(now)

    def _area(self, planned: Planned, rows: Array) -> Table:
        return {"area": measure(planned.plots["acres"][rows])} if self.shape.weighted else {}

    def _in_output_units(self, key: str, values: Array) -> Array:
        return converted(key, values, "us", self.growth.system)


def _is_not_grown(planned: Planned) -> Array:
    """Tell the rows that are never cut, and of whose trees we can say nothing."""
    return planned.plots.values.get("not_grown", np.zeros(len(planned), bool))


def _crop_ages(planned: Planned) -> Array:
    """Return each row's age now. It is 0 for land that has been cut, and blank where unknown."""
    now = planned.plans.estate.now
    is_cutover = (now.density == 0) & (now.planted_at > 0)
    is_unknown = _is_not_grown(planned) & (planned.plots["age"] == 0)
    return np.select([is_unknown, is_cutover], [np.nan, 0], now.age)
