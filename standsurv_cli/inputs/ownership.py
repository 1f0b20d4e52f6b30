"""Whose a fact is, and what it is where its cells disagree.

A tract holds stands, a stand plots, a plot visits, and a visit trees. A file repeats a fact such
as the area on every row beneath its owner, so the owner is the level whose members repeat it.
That is decided by `agreement` over the whole file, which no single cell can turn. A member that
then disagrees with its fellows is outvoted, and its owner alone gets a Check.

The members may be trees, plots or stands. Nothing here depends on their order.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Vote:
    """What the members of each group say of one fact. Each array has a value for each member.

    Attributes:
        given: The member's own value, or NaN if it gives none.
        agreed: The value that most of its group give, or NaN if none of them gives one.
        seconded: How many of its group give its own value, itself included.
        majority: How many give the agreed value.
        voters: How many give any value.
        group: Its group, numbered from 0.
    """

    given: Array
    agreed: Array
    seconded: Array
    majority: Array
    voters: Array
    group: Array

    @classmethod
    def of(cls, values: Array, group: Array, tie_weight: Array | None = None) -> Vote:
        """Count the `values` in each `group`. NaN abstains.

        Of two values that are given equally often, that of more `tie_weight` wins (such as the
        trees behind each plot), and then the smaller.
        """
        voting = np.flatnonzero(~np.isnan(values))
        choice, first = group_codes(group[voting], values[voting])
        choice_group = group[voting[first]]
        choice_value = values[voting[first]]
        votes = np.bincount(choice, minlength=len(first))
        weight = votes if tie_weight is None else np.bincount(choice, tie_weight[voting])

        groups = int(group.max(initial=-1)) + 1
        weakest_first = np.lexsort((-choice_value, weight, votes))
        agreed = np.full(groups, np.nan)
        agreed[choice_group[weakest_first]] = choice_value[weakest_first]  # the last one stays
        majority = np.zeros(groups, np.int64)
        majority[choice_group[weakest_first]] = votes[weakest_first]

        seconded = np.zeros(len(values), np.int64)
        seconded[voting] = votes[choice]
        voters = np.bincount(group[voting], minlength=groups)
        return cls(values, agreed[group], seconded, majority[group], voters[group], group)

    @property
    def outvoted(self) -> Array:
        """The members that give another value than their group's."""
        return np.abs(self.given - self.agreed) > 1e-9

    @property
    def alone(self) -> Array:
        """The members that nobody seconds, where half the group or more agree: likely slips."""
        return self.outvoted & (self.seconded == 1) & (2 * self.majority >= self.voters)

    @property
    def disputed(self) -> Array:
        """All the members of the groups in which any is outvoted."""
        return np.bincount(self.group, self.outvoted)[self.group] > 0

    @property
    def chances(self) -> int:
        """How many members could repeat a fellow's value: all but the first of each group."""
        return round(self._over_groups(self.voters - 1))

    @property
    def repeats(self) -> int:
        """How many of those do repeat the value of their group."""
        return round(self._over_groups(self.majority - 1))

    @property
    def agreement(self) -> float:
        """The share of its `chances` in which the file repeats the fact, or NaN with none.

        It is near 1 where the groups own the fact, and near 0 where each member has its own.
        """
        return self.repeats / self.chances if self.chances else np.nan

    def _over_groups(self, counts: Array) -> float:
        voting = ~np.isnan(self.given)
        return float(np.sum(counts[voting] / self.voters[voting]))
