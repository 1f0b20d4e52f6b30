"""Fitting any whole-stand model to pairs of visits.

This decides which pairs count, and what to do when the data cannot settle every parameter: as few
as will do are then held at their published values.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import combinations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.curves import fit_curve
from standsurv_cli.forest.fitting.estimates import FEWEST_PLOTS, Estimates, Sets
from standsurv_cli.forest.fitting.failures import (
    CannotProject,
    NoDeaths,
    NoFit,
    Senseless,
    TooFewPairs,
    Unsettled,
)
from standsurv_cli.forest.fitting.self_thinning import staged_estimates
from standsurv_cli.forest.plots import Plots, converted, needs, run_to
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import TINY, Coefficients, Curve, Model, Outcome, TargetAges

PAIRS_A_PARAMETER = 3  # A fit needs at least this many pairs of visits for each parameter.


class Unusable(Enum):
    """A reason why a pair of visits says nothing of a form."""

    MISSING = auto()  # It lacks one of the form's inputs, or its group.
    AT_FLOOR = auto()  # It starts at or below the density where the curve levels off.
    TOO_YOUNG_OR_EMPTY = auto()  # Cao's equations cannot start so young, or end with no trees.


@dataclass(frozen=True)
class UnusedPairs:
    """A `count` of pairs that were left out. `quantity` names what is missing, if anything is."""

    reason: Unusable
    quantity: str
    count: int


@dataclass(frozen=True)
class FittedValues:
    """What a fit predicts for the pairs that it was fitted to.

    Attributes:
        density: The live trees at each second visit, or NaN where the curve breaks down.
        held_level: Whether the curve would have added trees, and was held level.
    """

    density: Array
    held_level: Array


@dataclass(frozen=True)
class Form:
    """A whole-stand model that is to be fitted.

    Attributes:
        model: It must have a `curve`.
        by: The quantity whose groups get offsets, "treatment" or "species", or "" for none.
        floor: The density at which the curve levels off, in the model's units, if not its usual.
    """

    model: Model
    by: str = ""
    floor: float | None = None

    @property
    def curve(self) -> Curve:
        """Return the model's equations, with the floor that was asked for."""
        curve = self.model.curve
        assert curve
        if self.floor is None:
            return curve
        return replace(curve, fixed={**curve.fixed, "floor": self.floor})

    def usable(self, pairs: Pairs) -> tuple[Array, list[UnusedPairs]]:
        """Tell which pairs the form can be fitted to, and count the others by their first fault."""
        usable = np.ones(len(pairs), bool)
        left_out = []
        for reason, quantity, faulty in self._faults(pairs):
            if count := np.count_nonzero(usable & faulty):
                left_out.append(UnusedPairs(reason, quantity, int(count)))
            usable &= ~faulty
        return usable, left_out

    def fit(self, pairs: Pairs, strict: bool = True) -> Estimates:
        """Estimate the form's parameters.

        Args:
            pairs: Visits that are all `usable`.
            strict: Whether each parameter must be well determined, or only has to predict.

        Raises:
            NoFit: The pairs cannot settle the form, even with some parameters held.
        """
        fewest_pairs = PAIRS_A_PARAMETER * len(self.curve.parameters)
        if pairs.plot_count < FEWEST_PLOTS or len(pairs) < fewest_pairs:
            raise TooFewPairs(self.model.name, pairs.plot_count, len(pairs), fewest_pairs)
        if (pairs.start["density"] - pairs.end["density"]).sum() <= 0:
            raise NoDeaths
        with np.errstate(all="ignore"):
            try:
                return self._estimate(self.curve, pairs, strict)
            except Unsettled as failure:
                return self._estimate_holding(pairs, strict, failure)

    def project(self, sets: Sets, start: Plots, end_age: Array) -> Outcome:
        """Project each plot to its `end_age` with fitted `sets` of coefficients."""
        model = replace(
            self.model, coefficients=sets, by=self.by, species=(), ranges={}, cautions=None
        )
        return run_to(model, start, TargetAges.one_each(end_age))

    def fitted_values(self, estimates: Estimates, pairs: Pairs) -> FittedValues:
        """Project the pairs with their own fit. Raise `CannotProject` if it fails on most."""
        outcome = self.project(estimates.sets, pairs.start, pairs.end["age"])
        density = outcome.values["density"]
        projected = ~np.isnan(density)
        if projected.mean() < 0.5:
            reasons = [reason for reason, failed in outcome.failures.items() if failed.any()]
            raise CannotProject(reasons[0])
        return FittedValues(density, projected & outcome.notes.get("total_capped", False))

    def _faults(self, pairs: Pairs) -> Iterator[tuple[Unusable, str, Array]]:
        start = pairs.start
        end = pairs.end
        for key in needs(self.model):
            missing = np.isnan(start[key])
            if key in self.curve.responses:
                missing |= np.isnan(end[key])
            yield Unusable.MISSING, key, missing
        if self.by:
            yield Unusable.MISSING, self.by, start[self.by].among("")
        if floor := self.curve.fixed.get("floor"):
            floor = converted("density", floor, self.model.system, start.system)
            yield Unusable.AT_FLOOR, "", start["density"] <= floor * (1 + TINY)
        if self.model is cao1994.MODEL:
            too_young = start["age"] < cao1994.FIRST_AGE
            yield Unusable.TOO_YOUNG_OR_EMPTY, "", too_young | (end["density"] == 0)

    def _estimate(self, curve: Curve, pairs: Pairs, strict: bool) -> Estimates:
        further_starts = []
        if self.model is cao1994.MODEL:
            is_free = [name in curve.parameters for name in self.curve.parameters]
            further_starts.append(staged_estimates(pairs)[is_free])
        estimates = fit_curve(curve, self.model, pairs, self.by, strict, further_starts)
        for coefficients in estimates.sets.values():
            if flaw := self.model.flaw(coefficients):
                at_fault = [name for name in curve.parameters if flaw.startswith(f"{name} ")]
                raise Senseless(flaw, at_fault)
        return estimates

    def _estimate_holding(self, pairs: Pairs, strict: bool, failure: Unsettled) -> Estimates:
        """Return the closest fit that holds as few parameters as will do, or raise `failure`."""
        published = _published_for(self.model, pairs.start)
        for choices in _choices_to_hold(self.curve, published, failure):
            fits = []
            for held in choices:
                with suppress(NoFit):
                    estimates = self._estimate(_holding(self.curve, held), pairs, strict)
                    fits.append(replace(estimates, held=held))
            if fits:
                return min(fits, key=lambda estimates: estimates.misfit)
        raise failure


def _published_for(model: Model, plots: Plots) -> Coefficients:
    """Return the published set of the commonest species or treatment that has one, if any does."""

    def plot_count(group: str) -> int:
        return int(plots[model.by].among(group).sum()) if model.by else 0

    if not model.coefficients:
        return {}
    return model.coefficients[max(model.coefficients, key=plot_count)]


def _choices_to_hold(
    curve: Curve, published: Coefficients, failure: Unsettled
) -> Iterator[list[dict[str, float]]]:
    """Yield lists of equally good choices of parameters to hold, from the best to the worst.

    The curve's spare parameters come first. Then come ever more parameters, and for each number
    those that `failure` blames before the others.
    """
    if curve.spare:
        yield [dict(curve.spare)]
    # A coordinate of the search that is no coefficient sets the curve's level, and stays free.
    holdable = [name for name in curve.parameters if name in curve.starts[0] and name in published]
    for count in range(1, len(curve.parameters)):
        choices = [
            {name: published[name] for name in names} for names in combinations(holdable, count)
        ]
        blamed = [held for held in choices if held.keys() <= set(failure.parameters)]
        yield blamed
        yield [held for held in choices if held not in blamed]


def _holding(curve: Curve, held: Mapping[str, float]) -> Curve:
    """Return the curve with some of its parameters fixed."""

    def free(values: Coefficients) -> dict[str, float]:
        return {name: value for name, value in values.items() if name not in held}

    return replace(
        curve,
        starts=[free(start) for start in curve.starts],
        fixed={**curve.fixed, **held},
        unpack=lambda point: free(curve.unpack({**point, **held})),
    )
