"""Each row's plan: first the land's value, then the standing crop's regime and worth."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.timber import NO_NUMBER
from standsurv_cli.commands.schedule.choices import why_impossible
from standsurv_cli.forest.planning.blocks import blocks
from standsurv_cli.forest.planning.cases import AGES, Cases, Planner
from standsurv_cli.forest.planning.course import CLEARCUT, GOODS, Courses, carry_out
from standsurv_cli.forest.planning.land import Land
from standsurv_cli.forest.planning.rules import GAP
from standsurv_cli.forest.planning.search import search
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models.base import Outcome
from standsurv_cli.simulation.growth.parts import flag
from standsurv_cli.tables import Mapper

NEXT = "next "  # starts the keys of what `Land` gives
_NO_LAND = (
    "a new plantation cannot be grown on this row's species and site; give them, or --land-value"
)
_BY_COLUMN = ("grid", "curve", "standing")


@dataclass(frozen=True)
class Scheduler:
    planner: Planner
    land: Land | None  # None where its value is given
    mapper: Mapper
    yearly: bool  # the tons standing in each year are wanted

    def plan(self, plots: Plots, on_progress: Callable[[float], None]) -> tuple[Plots, Outcome]:
        """The plots with their `Courses`, `land_value`, `forest_value` and whether `replanted`.

        A row with no trees is bare land. The outcome has the notes and failures.
        """
        finance, count = self.planner.finance, len(plots)
        plots = self._with_land(plots, lambda share: on_progress(share / 2))
        outcome = Outcome({}, {}, {_NO_LAND: np.isnan(plots["land"])})
        if self.land:
            outcome.notes["replanting_loses"] = ~plots["replanted"] & (plots["share"] > 0)
        found, done = self._of_bare_land(plots), 0

        usable = np.flatnonzero((plots["density"] > 0) & ~outcome.failures[_NO_LAND])
        some = plots.take(usable)
        for rows, courses in self.mapper(
            lambda block: (usable[block[0]], self._courses(some.take(block[0]), block[1])),
            blocks(some, some["stand"], self.planner.rules.last_age),
        ):
            for key, values in found.items():
                own = getattr(courses, key)
                values[(rows, slice(own.shape[1])) if key in _BY_COLUMN else rows] = own
            flag(outcome, count, rows, courses.outcome)
            done += len(rows)
            on_progress((1 + done / len(usable)) / 2 if self.land else done / len(usable))

        none = np.isnan(found["income"])
        outcome.failures |= {cause: none & rows for cause, rows in why_impossible(plots).items()}
        outcome.failures[NO_NUMBER] = none | outcome.failures.get(NO_NUMBER, False)
        upkeep = finance.upkeep * plots["share"]
        forest = finance.worth(found["income"], found["freed"], plots["land"]) - upkeep
        values = {"land_value": plots["land"] - upkeep, "forest_value": forest}
        return plots.having(**found, **values), outcome

    def _with_land(self, plots: Plots, on_progress: Callable[[float], None]) -> Plots:
        """With the `land` value of each row's share, before upkeep."""
        finance, share = self.planner.finance, plots["share"]
        if self.land is None or not len(plots):
            given = (finance.land_value or 0) + finance.upkeep
            return plots.having(land=given * share, replanted=np.zeros(len(plots), bool))
        new = self.land.of(plots, self.mapper, on_progress)
        land = np.where(share > 0, np.maximum(new["worth"], 0) * share, 0)
        later = {NEXT + key: values for key, values in new.values.items()}
        return plots.having(land=land, replanted=land > 0, **later)

    def _of_bare_land(self, plots: Plots) -> dict[str, Any]:
        """What `Courses` would hold for rows that have nothing to cut."""
        count, fixed = len(plots), np.fmax.reduce([plots[key] for key in AGES])
        last = np.fmax(fixed + GAP, max(self.planner.rules.last_age, 10))
        width = int(np.max(np.ceil(last) - np.floor(plots["now"]), initial=0)) + 10
        shapes = {"ages": [CLEARCUT + 1], "lefts": [CLEARCUT], "goods": [CLEARCUT + 1, len(GOODS)]}
        shapes |= {"window": [2], "grid": [width], "curve": [width]}
        found: dict[str, Array] = {k: np.full([count, *own], np.nan) for k, own in shapes.items()}
        found |= {"income": np.zeros(count), "freed": np.ones(count)}
        return found | ({"standing": np.zeros((count, width))} if self.yearly else {})

    def _courses(self, plots: Plots, size: int) -> Courses:
        with np.errstate(all="ignore"):
            cases = Cases(self.planner, plots, size)
            return carry_out(cases, search(cases), self.yearly)
