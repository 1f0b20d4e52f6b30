"""The plans of single stands, as they are told to a person."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.schedule.words import Words
from standsurv_cli.forest.planning.actions import Action, next_actions
from standsurv_cli.units import factor
from standsurv_cli.wording import capitalized, listing


@dataclass(frozen=True)
class StandPlan:
    """One whole stand and its plan, in the units of the output. What does not apply is NaN.

    Attributes:
        name: What the input calls it.
        age: Its age in the year of the plan.
        action: The next thing to do.
        years_to_action: The years until then.
        thin_ages: The ages at which its present crop is thinned.
        cut_age: The age at which that is clearcut.
        earliest_cut: The earliest age at which a clearcut is nearly as good as the best.
        latest_cut: The latest such age.
        is_cleared_now: Whether it is too young to sell, and is cleared at once.
        replant_value: For a stand that is too young to sell, its forest value if cleared now.
        cutting_ages: The ages at which a clearcut was valued.
        value_by_age: The forest value with a clearcut at each of those.
    """

    name: str
    age: float
    action: Action
    years_to_action: float
    thin_ages: Sequence[float]
    cut_age: float
    earliest_cut: float
    latest_cut: float
    is_cleared_now: bool
    replant_value: float
    cutting_ages: Array
    value_by_age: Array

    @property
    def has_cut(self) -> bool:
        """Tell whether it has a crop that is to be cut."""
        return not np.isnan(self.cut_age)

    def next_step(self, words: Words) -> str:
        """Say what to do next in the stand, and when."""
        if self.action is Action.NONE:
            return "There is nothing to cut or plant."
        if self.is_cleared_now:
            return "Clear it and replant now." if self.action is Action.REPLANT else "Clear it now."
        when = words.when(self.years_to_action)
        if self.action is Action.PLANT:
            return f"Plant it {when}."
        verb, age = ("thin", self.thin_ages[0]) if self.thin_ages else ("clearcut", self.cut_age)
        step = f"{verb} it {when}, at age {age:.4g}."
        return capitalized(step) if np.isnan(self.replant_value) else f"Keep it, and {step}"

    def regime(self) -> str:
        """Say at what ages its crop is thinned and cut, if it is kept."""
        thinning = f"thin {self._when(self.thin_ages)}" if self.thin_ages else "do not thin"
        said = f"{thinning}; cut {self._when([self.cut_age])}"
        first = self.earliest_cut
        last = self.latest_cut
        if not first <= self.cut_age <= last:
            return f"{said}, though {first:.4g} to {last:.4g} would pay better."
        if last - first == 1 and self.cut_age in (first, last):
            return f"{said}, or a year {'later' if self.cut_age == first else 'sooner'}."
        if first < last:
            return f"{said}, or anywhere from {first:.4g} to {last:.4g}."
        return f"{said}."

    def _when(self, ages: Sequence[float]) -> str:
        times = ["now"] if self.age in ages else []
        if later := [f"{age:.4g}" for age in ages if age != self.age]:
            times.append(f"at {listing(later)}")
        return listing(times)


def stand_plans(planned: Planned, system: str) -> list[StandPlan]:
    """Return the plan of each of a few stands."""
    plans = planned.plans
    estate = plans.estate
    present = plans.present
    actions, years = next_actions(plans)
    names = planned.plots["plot_id"].to_pylist()
    acre = factor("area", "us", system)

    def total(values: Array, rows: Array) -> float:
        return np.nan if np.isnan(values[rows]).all() else float(np.nansum(values[rows]))

    found = []
    for stand, first in enumerate(estate.first_rows):
        rows = np.flatnonzero(estate.stand == stand)
        thin_ages = [float(cuts.age[first]) for cuts in present.thinnings.values()]
        is_valued = ~np.isnan(present.value_by_age[first])
        beside_crop = total(plans.forest_value - present.value, rows)  # such as the annual cost
        plan = StandPlan(
            name=names[first],
            age=float(estate.now.age[first]),
            action=Action(actions[first]),
            years_to_action=float(years[first]),
            thin_ages=[age for age in thin_ages if not np.isnan(age)],
            cut_age=float(present.clearcut.age[first]),
            earliest_cut=float(present.earliest_cut[first]),
            latest_cut=float(present.latest_cut[first]),
            is_cleared_now=bool(present.is_cleared_now[first]),
            replant_value=total(plans.replant_value, rows) / acre,
            cutting_ages=present.ages[first, is_valued],
            value_by_age=(present.value_by_age[first, is_valued] + beside_crop) / acre,
        )
        found.append(plan)
    return found
