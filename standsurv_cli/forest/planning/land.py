"""Bare land: the best regime for a new plantation on each row's site, and what that is worth."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.blocks import blocks
from standsurv_cli.forest.planning.cases import Cases, Planner
from standsurv_cli.forest.planning.course import CLEARCUT, carry_out
from standsurv_cli.forest.planning.search import search
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.groups import known
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.tables import Mapper, group_codes

_FIRST_AGE = np.array([max(system.survival.first_age, 1) for system in GROWTH_SYSTEMS], float)
_WORDS = ("species", "treatment")


@dataclass(frozen=True)
class Land:
    planner: Planner
    replant: float  # trees an acre
    yearly: bool  # the tons standing at each age are wanted

    def of(self, plots: Plots, mapper: Mapper, on_progress: Callable[[float], None]) -> Plots:
        """For each plot, the `worth` of its land before upkeep, which may be negative or NaN.

        With it come the rotation `age`, the `ages` and `goods` of the cuts, and the tons `standing`
        by age. Plots on one kind of site share the work.
        """
        sites, of_plot = self._plantations(plots)
        places = [
            rows for rows, _ in blocks(sites, np.arange(len(sites)), self.planner.rules.last_age)
        ]
        parts: list[Plots] = []
        for part in mapper(lambda rows: self._best(sites.take(rows)), places):
            parts.append(part)
            on_progress(sum(map(len, parts)) / len(sites))
        return Plots.joined(parts).take(np.argsort(np.concatenate(places))[of_plot])

    def _plantations(self, plots: Plots) -> tuple[Plots, Array]:
        """A new one for each kind of site, and that of each plot. It has no rust."""
        site = converted("site_index", plots["site_index"], plots.system, "us")
        site = np.where(plots["system"] < 0, np.nan, site)  # which fails in any system
        plots = plots.having(
            system=np.maximum(plots["system"], 0), kind=np.maximum(plots["kind"], 0)
        )
        words = [key for key in _WORDS if key in plots.values]
        codes, first = group_codes(
            plots["system"], known(site), *(plots[key].codes for key in words)
        )
        kinds = plots.only(["system", "kind", *words]).take(first)
        age, none = _FIRST_AGE[kinds["system"]], np.zeros(len(first))
        new = {"age": age, "now": age, "site_index": site[first], "density": none + self.replant}
        new |= {"basal_area": none + np.nan, "infected": none, "rntb": none}
        return Plots({**kinds.values, **new}, "us"), codes

    def _best(self, sites: Plots) -> Plots:
        clean = replace(self.planner.appraiser, rust_models=())
        with np.errstate(all="ignore"):
            cases = Cases(replace(self.planner, appraiser=clean), sites)
            found = carry_out(cases, search(cases), self.yearly)
            worth = self.planner.finance.worth(found.income, found.freed, None)
        failed = np.any([np.isnan(worth), *found.outcome.failures.values()], axis=0)
        values = {"worth": np.where(failed, np.nan, worth), "ages": found.ages}
        values |= {"age": found.ages[:, CLEARCUT], "goods": found.goods}
        if found.standing is not None:
            values["standing"] = np.pad(found.standing, [(0, 0), (int(cases.now[0]), 0)])
        return Plots(values, "us")
