"""Fitting any whole-stand model to pairs of visits: which pairs count, and which method."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.curves import fit_curve
from standsurv_cli.forest.fitting.estimates import Estimates, NoFit, Sets, Unsettled
from standsurv_cli.forest.fitting.holding import fit_holding, published_for
from standsurv_cli.forest.fitting.self_thinning import staged_estimates
from standsurv_cli.forest.plots import converted, needs
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import TINY, Curve, Model
from standsurv_cli.wording import plural

FEWEST_PLOTS = 5


@dataclass(frozen=True)
class Form:
    """A model to fit. `floor` is in the model's units."""

    model: Model
    by: str = ""
    floor: float | None = None

    @property
    def curve(self) -> Curve:
        curve = self.model.curve
        assert curve
        return (
            curve
            if self.floor is None
            else replace(curve, fixed={**curve.fixed, "floor": self.floor})
        )

    def unusable(self, pairs: Pairs) -> dict[str, Array]:
        """The pairs that say nothing of this form, by reason."""
        start, end = pairs.start, pairs.end
        reasons = {}
        for key in needs(self.model):
            lacking = np.isnan(start[key]) | (np.isnan(end[key]) & (key in self.curve.responses))
            reasons[f"with no {'rust count' if key == 'infected' else key}"] = lacking
        if self.by:
            reasons[f"with no {self.by}"] = start[self.by].among("")
        if floor := self.curve.fixed.get("floor"):
            low = start["density"] <= converted(
                "density", floor, self.model.system, start.system
            ) * (1 + TINY)
            reasons["that start at or below the floor (see --floor)"] = low
        if self.model is cao1994.MODEL:
            edge = (start["age"] < cao1994.FIRST_AGE) | (end["density"] == 0)
            reasons["that start before age 1 or end with no trees"] = edge
        return reasons

    def fit(self, pairs: Pairs, strict: bool = True) -> Estimates:
        count = len(self.curve.parameters)
        if pairs.plot_count < FEWEST_PLOTS or len(pairs) < 3 * count:
            raise NoFit(
                f"Too few plots: {plural(pairs.plot_count, 'plot')} with "
                f"{plural(len(pairs), 'usable pair')} "
                f"of visits. {self.model.name} needs at least {FEWEST_PLOTS} plots and "
                f"{3 * count} pairs."
            )
        if (pairs.start["density"] - pairs.end["density"]).sum() <= 0:
            raise NoFit("There are no deaths between the visits, so there is no mortality to fit.")
        with np.errstate(all="ignore"):
            try:
                return self._estimate(pairs, strict, self.curve)
            except Unsettled as failure:
                published = published_for(self.model, pairs.start)
                estimate = partial(self._estimate, pairs, strict)
                return fit_holding(self.curve, published, failure, estimate)

    def _estimate(self, pairs: Pairs, strict: bool, curve: Curve) -> Estimates:
        leads = []
        if self.model is cao1994.MODEL:
            free = [name in curve.parameters for name in self.curve.parameters]
            leads = [staged_estimates(pairs)[free]]
        estimates = fit_curve(curve, self.model, pairs, self.by, strict, leads)
        for coefficients in estimates.sets.values():
            if flaw := self.model.flaw(coefficients):
                raise Unsettled(
                    f"The best fit makes no sense as a model: {flaw}. Try another form.",
                    [name for name in curve.parameters if flaw.startswith(f"{name} ")],
                )
        return estimates

    def with_sets(self, sets: Sets) -> Model:
        return replace(
            self.model, coefficients=sets, by=self.by, species=(), ranges={}, cautions=None
        )
