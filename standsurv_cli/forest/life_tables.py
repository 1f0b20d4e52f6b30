"""Life tables: counting the trees at risk at each age, and the Kaplan-Meier estimate."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Counts:
    """The trees that were followed, counted at each of some rising ages.

    Attributes:
        age: The age in years.
        at_risk: The trees that were alive and followed up to that age.
        dead: Those found dead at that age.
        censored: Those last seen alive at that age.
    """

    age: Array
    at_risk: Array
    dead: Array
    censored: Array

    def __len__(self) -> int:
        return len(self.age)

    def inconsistent_ages(self) -> Array:
        """Return the ages at which the trees at risk are not those that the age before leaves."""
        unaccounted = _lost_from_sight(self.at_risk, self.dead) - self.censored
        return self.age[1:][np.abs(unaccounted[:-1]) > 1e-6]


@dataclass(frozen=True)
class SurvivalCurve:
    """The Kaplan-Meier estimate at each age of some `counts`.

    Attributes:
        counts: What it was estimated from.
        hazard: The dead, as a share of the trees at risk.
        survival: The share of trees that outlive the age.
        std_error: Greenwood's standard error of the survival.
        low: The lower log-log limit of the survival.
        high: The upper limit.
    """

    counts: Counts
    hazard: Array
    survival: Array
    std_error: Array
    low: Array
    high: Array


def kaplan_meier(counts: Counts, level: float) -> SurvivalCurve:
    """Estimate survival by Kaplan and Meier's method, with limits at a `level` such as 0.95."""
    dead = counts.dead
    at_risk = counts.at_risk
    with np.errstate(all="ignore"):
        hazard = np.where(dead > 0, dead / at_risk, 0.0)
        survival = np.cumprod(1 - hazard)
        greenwood_terms = np.where(dead > 0, dead / (at_risk * (at_risk - dead)), 0.0)
        relative_error = np.sqrt(np.cumsum(greenwood_terms))
        z = NormalDist().inv_cdf((1 + level) / 2)
        exponent = np.exp(z * relative_error / -np.log(survival))
        uncertain = (survival > 0) & (survival < 1)  # At 0 and 1 the limits close on the curve.
        return SurvivalCurve(
            counts,
            hazard,
            survival,
            std_error=np.where(uncertain, survival * relative_error, 0.0),
            low=np.where(uncertain, survival**exponent, survival),
            high=np.where(uncertain, survival ** (1 / exponent), survival),
        )


def count_lifetimes(entry_age: Array, end_age: Array, died: Array, trees: Array) -> Counts:
    """Count trees that were each followed from one age to a later one.

    Args:
        entry_age: The age after which each record is at risk.
        end_age: The last age at which it is at risk.
        died: Whether it was found dead at that age. Otherwise it is censored.
        trees: The number of trees that it stands for.
    """
    age, end_index = np.unique(end_age, return_inverse=True)
    dead = np.bincount(end_index, trees * died)
    leaving = np.bincount(end_index, trees)
    joining = np.bincount(np.searchsorted(age, entry_age, "right"), trees, len(age))
    left_earlier = np.cumsum(leaving) - leaving
    at_risk = np.maximum(np.cumsum(joining) - left_earlier, leaving)
    return Counts(age, at_risk, dead, censored=leaving - dead)


def complete_counts(age: Array, at_risk: Array, dead: Array, censored: Array) -> Counts:
    """Fill in the trees at risk from those censored, or the other way round, where they are NaN."""
    if np.isnan(at_risk).any():
        at_risk = np.cumsum((dead + np.nan_to_num(censored))[::-1])[::-1]
    lost = np.maximum(_lost_from_sight(at_risk, dead), 0)
    return Counts(age, at_risk, dead, np.where(np.isnan(censored), lost, censored))


def _lost_from_sight(at_risk: Array, dead: Array) -> Array:
    return at_risk - dead - np.append(at_risk[1:], 0)


def count_survivors(plot: Array, age: Array, alive: Array, planted: Array) -> tuple[Counts, bool]:
    """Pool plots whose live trees were counted at several ages.

    A plot's trees are at risk from planting, or else from its first count, until its last.

    Args:
        plot: A number for the plot of each count. Counts are sorted by plot and then by age.
        age: The age in years.
        alive: The trees alive at that age.
        planted: The trees that were planted on the plot, or NaN if unknown.

    Returns:
        The counts, and whether some plot's live trees rose with age. The lower number is kept.
    """
    plot, first = group_codes(plot)
    from_planting = first[(planted[first] >= alive[first]) & (age[first] > 0)]
    age = np.insert(age, from_planting, 0)
    counted = np.insert(alive, from_planting, planted[from_planting])
    plot, first = group_codes(np.insert(plot, from_planting, plot[from_planting]))

    # Each plot is set lower than the one before, so that one running minimum serves them all.
    drop = plot * (counted.max() + 1)
    alive = np.minimum.accumulate(counted - drop) + drop

    # Each later count ends the lives of the trees lost since the one before. The last censors all.
    later = np.flatnonzero(np.diff(plot, prepend=-1) == 0)
    last = later[np.diff(plot, append=-1)[later] != 0]
    ends = np.append(later, last)
    counts = count_lifetimes(
        entry_age=age[first][plot[ends]],
        end_age=age[ends],
        died=np.arange(len(ends)) < len(later),
        trees=np.append(alive[later - 1] - alive[later], alive[last]),
    )
    return counts, bool((alive < counted).any())
