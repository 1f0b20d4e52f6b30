"""Reading the whole inventory: its stands, their acres, and the year of the plan.

All rows are read before any is scheduled, since the latest year among them is that of the plan.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.inputs.inventory.intake import Gathered, Intake
from standsurv_cli.inputs.register.rows import NO_YEAR, plantings_dated
from standsurv_cli.inputs.stands.neighbours import plot_names, same_plots
from standsurv_cli.wording import assumed


class ResultShape(Protocol):
    """What a holding needs to know of the result that will be made from it."""

    @property
    def weighted(self) -> bool:
        """Return whether the rows have areas."""

    @property
    def summarises(self) -> bool:
        """Return whether the result is a summary."""

    def extras(self, cells: Cells) -> dict[str, Any]:
        """Return the values that each row takes to the result, its `area` among them."""


@dataclass(frozen=True)
class HeldStands:
    """All the rows of a stand list, rejected or not.

    Besides what was read, each of the `plots` has its `row` in the input, a code for its `stand`,
    the `acres` of that stand, and its age `now`, in the year of the plan.
    """

    plots: Plots
    gathered: Gathered
    year: float  # NaN if no row has one
    has_areas: bool  # or else each stand counts as one acre or hectare

    @classmethod
    def read(
        cls,
        intake: Intake,
        read_stands: Callable[[Cells], Plots],
        rows: ResultShape,
        as_of: int | None,
    ) -> HeldStands:
        """Read every row, and reject those that cannot be grown to the year of the plan."""

        def read(cells: Cells) -> Plots:
            with np.errstate(all="ignore"):
                plots = read_stands(cells)
                area = cells.if_usable(lambda: cells.number("area"))
                identity = {"name": plot_names(cells, intake), "own area": area}
                plots = plots.having(**identity, **rows.extras(cells))
            cells.forget()
            return plots

        gathered = intake.hold()
        plots = Plots.joined(list(intake.mapper(read, gathered.chunks)))
        every = np.arange(len(plots))
        good = gathered.good
        stand = same_plots(plots, plots["name"], plots["own area"])
        stand = every if stand is None else stand

        only_planted = plots.values.get("undated_planting", np.zeros(len(plots), bool))
        year = _year_of_the_plan(np.floor(plots["year"][good & ~only_planted] + 0.5), as_of, intake)
        if np.isnan(year):
            gathered.reject(every[only_planted], NO_YEAR)
        else:
            plots = plantings_dated(plots, year)
        years = np.floor(plots["year"] + 0.5)
        now = plots["age"] + np.nan_to_num(year - years)
        late = "it was measured after the year of the plan; give a later --as-of, or none"
        gathered.reject(every[years > year], late, "year")
        gathered.reject(every[now > MAX_AGE], f"it would be over {MAX_AGE} years old in {year:.0f}")

        # Totals are of the areas as given. A person is told of means, where those are no use.
        has_areas = rows.weighted and (rows.summarises or plots["area"][good].sum() > 0)
        acres = plots["area"] if rows.weighted else np.ones(len(plots))
        undated = np.isnan(years) & ~np.isnan(years).all()
        plots = plots.having(row=every, stand=stand, now=now, acres=acres, year_assumed=undated)
        return cls(plots, gathered, year, has_areas)

    def reject(self, plots: Plots, faults: Mapping[str, Array]) -> Array:
        """Reject each stand in which any member has a fault. Returns the mask of their rows."""
        refused = np.zeros(len(plots), bool)
        for cause, mask in faults.items():
            if mask.any():
                whole = np.isin(plots["stand"], plots["stand"][mask])
                self.gathered.reject(plots["row"][whole], cause)
                refused |= whole
        return refused


def _year_of_the_plan(years: Array, as_of: int | None, intake: Intake) -> float:
    """Return `as_of`, or else the latest of the stands' `years`, and say what that assumes."""
    latest = float(np.fmax.reduce(years, initial=np.nan))
    if as_of is not None:
        if len(years) and np.isnan(latest):
            said = f"the rows give no year, so they are taken to be of {as_of} (--year sets it)"
            intake.say(assumed(f"measured in {as_of}", said))
        return as_of
    if (years < latest).any():
        said = f"stands were grown to {latest:.0f}, the latest year given, and money is of then"
        intake.say(assumed(f"all grown to {latest:.0f}", f"{said} (--as-of sets it)"))
    elif not np.isnan(latest):
        said = f"the plan and its money are of {latest:.0f}, the year given (--as-of sets it)"
        intake.say(assumed(f"money of {latest:.0f}", said))
    return latest
