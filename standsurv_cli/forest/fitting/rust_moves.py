"""Counting how trees move between rust classes, which is what the logits are fitted to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.estimates import FEWEST_PLOTS
from standsurv_cli.forest.fitting.failures import TooFewRustPlots
from standsurv_cli.forest.fitting.logits import LogitFit, Outcomes, fit_logits
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models.arabatzis1991 import CLASSES, STEP, predictors
from standsurv_cli.models.base import Coefficients

DEAD = len(CLASSES)  # A dead tree's state follows those of the three rust classes.
_SLACK = 0.5  # Two visits may be this many years off a whole step.


@dataclass(frozen=True)
class RustRecords:
    """One record for each visit to each tree, sorted by tree and then by age.

    Attributes:
        tree: A number that identifies the tree.
        plot: A number that identifies the plot.
        visit: The position of the record's visit among the visits to plots.
        age: The age in years.
        state: The position of the tree's class in `CLASSES`, or `DEAD`, or NaN if unknown.
        expansion: The trees an acre or a hectare that the tree stands for, or NaN if unknown.
        excluded: Whether the record marks the interval before it as thinned or excluded.
    """

    tree: Array
    plot: Array
    visit: Array
    age: Array
    state: Array
    expansion: Array
    excluded: Array


@dataclass(frozen=True)
class RustMoves:
    """The trees' rust classes at first visits, and their moves over three years.

    Attributes:
        outcomes: The counts of trees, by origin: "incidence", or the class that they start in.
        visits: The visits to plots that have some count, in US units.
        plot_count: The plots that have some move.
        incomplete_visits: How many visits were left out for lack of a predictor.
        recoveries: How many moves to a lighter class were left out, since the model has none.
    """

    outcomes: dict[str, Outcomes]
    visits: Plots
    plot_count: int
    incomplete_visits: int
    recoveries: int

    @property
    def move_count(self) -> int:
        """Return the number of moves, including those of trees that stayed in their class."""
        return sum(int(self.outcomes[name].counts.sum()) for name in CLASSES)

    def fit(self, published: Coefficients) -> LogitFit:
        """Fit the logits, with the terms of the `published` ones, or raise `NoFit`."""
        if self.plot_count < FEWEST_PLOTS:
            raise TooFewRustPlots(self.plot_count)
        return fit_logits(self.outcomes, published)


def count_moves(records: RustRecords, visits: Plots) -> RustMoves:
    """Count the trees with each outcome at each visit to a plot.

    Args:
        records: The visits to trees.
        visits: The visits to plots, in US units, with `age`, `site_index`, `basal_area`, `flat`
            and `north`.
    """
    state = records.state
    terms = {**predictors(visits.values), "constant": np.ones(len(visits))}
    complete = np.all(np.isfinite(list(terms.values())), axis=0)

    def counts(starts: Array, ends: Array) -> Array:
        """Count the records at `starts` by their visit (a row), and by the state at `ends`."""
        cell = records.visit[starts] * (DEAD + 1) + state[ends].astype(int)
        table = np.bincount(cell, minlength=(DEAD + 1) * len(visits)).reshape(-1, DEAD + 1)
        return table * complete[:, None]

    first_age = np.full(records.plot.max(initial=0) + 1, np.inf)
    np.minimum.at(first_age, records.plot, records.age)
    at_first_visit = np.flatnonzero((records.age == first_age[records.plot]) & ~np.isnan(state))
    outcomes = {"incidence": Outcomes(terms, counts(at_first_visit, at_first_visit))}

    later, followed = _one_step_later(records)
    moved = followed & (state[later] >= state)
    for index, name in enumerate(CLASSES):
        starts = np.flatnonzero(moved & (state == index))
        with_share = {**terms, "op": _share_in_class(records, index)}
        outcomes[name] = Outcomes(with_share, counts(starts, later[starts])[:, index:])

    counted = np.any([outcome.counts.any(axis=1) for outcome in outcomes.values()], axis=0)
    return RustMoves(
        outcomes,
        visits.where(counted),
        plot_count=len(np.unique(records.plot[moved & complete[records.visit]])),
        incomplete_visits=int((~complete).sum()),
        recoveries=int((followed & ~moved).sum()),
    )


def _one_step_later(records: RustRecords) -> tuple[Array, Array]:
    """Find each live tree's record one step later. Also tell whether it has one that counts."""
    moment = records.tree * 1000.0 + records.age
    later = np.searchsorted(moment, moment + STEP - _SLACK).clip(max=len(moment) - 1)
    on_time = np.abs(moment[later] - moment - STEP) <= _SLACK
    visit_excluded = np.bincount(records.visit, records.excluded)[records.visit] > 0
    exclusions = np.cumsum(visit_excluded)
    both_known = (records.state < DEAD) & ~np.isnan(records.state[later])
    return later, on_time & both_known & (exclusions[later] == exclusions)


def _share_in_class(records: RustRecords, index: int) -> Array:
    """Return the share of each visit's live trees that are in one class. This is the term OP."""
    weight = np.where(np.isnan(records.expansion), 1, records.expansion) * (records.state < DEAD)
    in_class = np.bincount(records.visit, weight * (records.state == index))
    with np.errstate(all="ignore"):
        return in_class / np.bincount(records.visit, weight)
