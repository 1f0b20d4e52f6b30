"""What in the estate stands in the way of a limit that cannot be met even by itself."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.limits.request import LimitsRequest, StatedLimit
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.schedule.words import MOST_NAMED, with_distinct_names
from standsurv_cli.forest.planning.calendar import Flow, YearlyTotal
from standsurv_cli.forest.planning.limits.programme import Programme
from standsurv_cli.forest.planning.limits.terms import Sense
from standsurv_cli.forest.products import Product
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.wording import listing, shortened, with_noun

_ROUNDING = 1e-6  # of a ton, an acre or a unit of money
_CUTS = (Activity.THIN, Activity.CLEARCUT)
# The work that adds to each flow. Land that is clearcut is planted in the same year.
_WORK_BEHIND = {
    YearlyTotal.THINNED_AREA: (Activity.THIN,),
    YearlyTotal.CLEARCUT_AREA: (Activity.CLEARCUT,),
    YearlyTotal.PLANTED_AREA: (Activity.CLEARCUT, Activity.PLANT),
    YearlyTotal.CUT_TONS: _CUTS,
    YearlyTotal.REVENUE: _CUTS,
    YearlyTotal.COST: tuple(each for each in Activity if each is not Activity.THIN),
}


@dataclass(frozen=True)
class Causes:
    """Finds the work that no plan can avoid. Its masks and amounts have an item for each stand.

    Attributes:
        request: The limits and their periods.
        programme: The estate's choices.
        alone: The stands, each with its own best plan.
        last_age: The latest age for a clearcut.
    """

    request: LimitsRequest
    programme: Programme
    alone: Planned
    last_age: float

    def of(self, stated: StatedLimit, first_period: int) -> list[str]:
        """Return a sentence for each cause of a limit that fails from its `first_period`."""
        flow = stated.column.flow
        periods = self.request.periods
        if stated.sense is not Sense.AT_MOST:
            lacks_growth = flow is YearlyTotal.GROWTH_TONS and (first_period, periods.length) == (
                0,
                1,
            )
            return ["No growth is counted in the first year."] if lacks_growth else []
        if not _work_behind(flow):
            return []
        said = self._too_old(stated, first_period)
        for period in range(first_period, periods.count):
            least = self.programme.least_of_each_stand(flow, range(period, period + 1))
            if least.sum() > stated.limit.figure + _ROUNDING:
                return [*said, *self._unavoidable(stated, period, least)]
        return said

    def _unavoidable(self, stated: StatedLimit, period: int, least: Array) -> list[str]:
        """Tell of a period in which the `least` that each stand can have is too much in all."""
        has_some = least > _ROUNDING
        if not has_some.any():
            return []
        total = f"{least.sum() / stated.column_unit:,.1f}".removesuffix(".0")
        when = self.request.period_name(period)
        said = [f"In {when}, no plan can hold {stated.column.name} under {total}."]
        work = _work_behind(stated.column.flow)
        estate = self.alone.plans.estate
        events = estate.arranged
        is_arranged = self._with_events(events.is_any(*work) & self._within(events.age, period))
        reasons = {
            "Work is arranged then in {}.": is_arranged,
            "The age of a cut is fixed in {}.": self._has_fixed_cut(work, period) & ~is_arranged,
        }
        if period == 0 and Activity.PLANT in work:
            is_bare = (np.bincount(estate.stand, estate.now.density) == 0) & ~self._is_reserved
            is_bare &= self.alone.plans.is_replanted[estate.first_rows]
            reason = "Bare land is planted at once, in {}, unless --activities dates its planting."
            reasons[reason] = is_bare & ~self._with_events(events.is_any(Activity.PLANT))
        for reason, stands in reasons.items():
            if (stands & has_some).any():
                said.append(reason.format(self._names(stands & has_some, least)))
        return said

    def _too_old(self, stated: StatedLimit, period: int) -> list[str]:
        """Name the stands that age forces to be cut by a period, unless it fails without them."""
        flow = stated.column.flow
        if Activity.CLEARCUT not in _work_behind(flow):
            return []
        estate = self.alone.plans.estate
        first = estate.first_rows
        last_year = (period + 1) * self.request.periods.length - 1
        so_far = self.programme.least_of_each_stand(flow, range(period + 1))
        is_due = (estate.now.age[first] + last_year >= self.last_age) & (so_far > _ROUNDING)
        is_due &= (estate.now.density[first] > 0) & ~self._is_reserved
        is_due &= np.isnan(estate.choices.cut_age[first])
        is_due &= ~self._with_events(estate.arranged.is_any(Activity.CLEARCUT))
        least = self.programme.least_of_each_stand(flow, range(period, period + 1))
        if not is_due.any() or least[~is_due].sum() > stated.limit.figure + _ROUNDING:
            return []
        names = self._names(is_due, so_far)
        return [f"A stand must be cut by --last-age, which is reached by then in {names}."]

    @property
    def _is_reserved(self) -> Array:
        estate = self.alone.plans.estate
        return estate.no_harvest[estate.first_rows]

    def _within(self, years: Array, period: int) -> Array:
        """Return whether each of some years from now falls in a period."""
        return np.rint(years) // self.request.periods.length == period

    def _with_events(self, is_counted: Array) -> Array:
        """Return whether each stand has any of the arranged events that are counted."""
        estate = self.alone.plans.estate
        stands = estate.stand[estate.arranged.stand[is_counted]]
        return np.bincount(stands, minlength=len(estate.first_rows)) > 0

    def _has_fixed_cut(self, work: tuple[Activity, ...], period: int) -> Array:
        """Return whether each stand's row fixes the age of some of that work in a period."""
        estate = self.alone.plans.estate
        age = estate.now.age
        clearcut = self._within(estate.choices.cut_age - age, period)
        thinned = self._within(estate.choices.thin_ages - age[:, None], period).any(axis=1)
        is_fixed = (clearcut & (Activity.CLEARCUT in work)) | (thinned & (Activity.THIN in work))
        return is_fixed[estate.first_rows]

    def _names(self, is_named: Array, amounts: Array) -> str:
        """Name some stands, starting with those that have the greatest amounts."""
        stands = np.flatnonzero(is_named)
        stands = stands[np.argsort(-amounts[stands], kind="stable")]
        rows = self.alone.plans.estate.first_rows[stands]
        ids = arrays.take(with_distinct_names(self.alone).plots["plot_id"], rows)
        names = [shortened(name, 30) for name in dict.fromkeys(ids.to_pylist())]
        return with_noun(listing(names, "and", MOST_NAMED), "stand", len(names))


def _work_behind(flow: Flow) -> tuple[Activity, ...]:
    return _CUTS if isinstance(flow, Product) else _WORK_BEHIND.get(flow, ())
