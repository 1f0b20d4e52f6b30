"""Fitting any whole-stand model to pairs of visits: which pairs count, and which method."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.analysis.fitting.curves import fit_curve
from standsurv_cli.analysis.fitting.estimates import Estimates, NoFit, Sets
from standsurv_cli.analysis.fitting.self_thinning import fit_self_thinning
from standsurv_cli.analysis.plots import converted, needs
from standsurv_cli.analysis.visits import Pairs
from standsurv_cli.arrays import Array
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import TINY, Model
from standsurv_cli.words import plural

FEWEST_PLOTS = 5


@dataclass(frozen=True)
class Form:
    """A model to fit. `floor` is in the model's units."""

    model: Model
    by: str = ""
    floor: float | None = None

    @property
    def fixed(self) -> dict[str, float]:
        fixed = dict(self.model.curve.fixed) if self.model.curve else {}
        return fixed if self.floor is None else {**fixed, "floor": self.floor}

    def unusable(self, pairs: Pairs) -> dict[str, Array]:
        """The pairs that say nothing of this form, by reason."""
        start, end = pairs.start, pairs.end
        reasons = {}
        for key in needs(self.model):
            lacking = np.isnan(start[key]) | (np.isnan(end[key]) & (key in ("infected", "qmd")))
            reasons[f"with no {'rust count' if key == 'infected' else key}"] = lacking
        if self.by:
            reasons[f"with no {self.by}"] = start[self.by].among("")
        if floor := self.fixed.get("floor"):
            low = start["density"] <= converted(
                "density", floor, self.model.system, start.system
            ) * (1 + TINY)
            reasons["that start at or below the floor (see --floor)"] = low
        if not self.model.curve:
            edge = (start["age"] < cao1994.FIRST_AGE) | (end["density"] == 0)
            reasons["that start before age 1 or end with no trees"] = edge
        return reasons

    def fit(self, pairs: Pairs, strict: bool = True) -> Estimates:
        count = len(self.model.curve.parameters) if self.model.curve else 5
        if pairs.plot_count < FEWEST_PLOTS or len(pairs) < 3 * count:
            raise NoFit(
                f"Too few plots: {plural(pairs.plot_count, 'plot')} with {plural(len(pairs), 'usable pair')} "
                f"of visits. {self.model.name} needs at least {FEWEST_PLOTS} plots and {3 * count} pairs."
            )
        if (pairs.start["density"] - pairs.end["density"]).sum() <= 0:
            raise NoFit("There are no deaths between the visits, so there is no mortality to fit.")
        with np.errstate(all="ignore"):
            if self.model.curve:
                estimates = fit_curve(self.model, pairs, self.fixed, self.by, strict)
            else:
                estimates = fit_self_thinning(pairs, strict)
        for coefficients in estimates.sets.values():
            if flaw := self.model.flaw(coefficients):
                raise NoFit(f"The best fit makes no sense as a model: {flaw}. Try another form.")
        return estimates

    def with_sets(self, sets: Sets) -> Model:
        return replace(
            self.model, coefficients=sets, by=self.by, species=(), ranges={}, cautions=None
        )
