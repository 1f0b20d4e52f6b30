"""What is done to stands and when, and the harvests that come of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.products import Wood
from standsurv_cli.forest.records import Records, same_for_all
from standsurv_cli.groups import rows_of_owners


class Activity(IntEnum):
    """A kind of event. Events at one age are carried out in this order."""

    THIN = 0  # Its amount is the basal area left, in ft²/ac.
    THIN_TO_TREES = 1  # Its amount is the trees an acre left.
    CLEARCUT = 2  # It has no amount.
    PLANT = 3  # Its amount is the seedlings an acre.
    FERTILIZE = 4  # Its amount is the pounds of nitrogen an acre, given with phosphorus.
    OTHER = 5  # It is only money, such as a burn or a lease.


THINNINGS = (Activity.THIN, Activity.THIN_TO_TREES)
CUTS = (*THINNINGS, Activity.CLEARCUT)
TREATMENTS = (Activity.FERTILIZE,)
"""The events that change how a crop grows without cutting it. They are never searched for."""
ANNUAL_COST = "annual cost"
"""What a work plan calls a year's cost of keeping the land, which is no event of a regime."""


@dataclass(frozen=True)
class Regime(Records):
    """The dated events of some stands, one row each. Past, fixed and searched ones are alike.

    Attributes:
        stand: The position of the event's stand.
        age: When it happens, as the age of the crop that was measured. The count goes on after
            that crop is cut: a planting two years after a clearcut at 30 is at 32.
        activity: What is done, as an `Activity`.
        amount: How much, in the unit that its activity states, or NaN where it is left open.
        cost: What it costs an acre, or NaN where no cost is given.
        income: What it brings an acre besides timber, or NaN where none is given.
        name: The user's word for an event that is only money, such as "burn", or else blank.
    """

    stand: Array
    age: Array
    activity: Array
    amount: Array
    cost: Array
    income: Array
    name: Labels

    @classmethod
    def of(
        cls,
        stand: Array,
        age: Array | float,
        activity: Array | Activity,
        amount: Array | float = np.nan,
    ) -> Regime:
        """Make events with no money of their own. One value stands for all the events."""
        count = len(stand)
        return cls(
            stand=stand,
            age=same_for_all(np.asarray(age, float), count),
            activity=same_for_all(np.asarray(activity, np.int8), count),
            amount=same_for_all(np.asarray(amount, float), count),
            cost=same_for_all(np.nan, count),
            income=same_for_all(np.nan, count),
            name=Labels(same_for_all(np.int32(0), count), ("",)),
        )

    @classmethod
    def none(cls) -> Regime:
        """Make the regime of stands to which nothing is done."""
        return cls.of(np.zeros(0, np.int64), 0, Activity.OTHER)

    def is_any(self, *activities: Activity) -> Array:
        """Return whether each event is one of these activities."""
        return np.isin(self.activity, activities)

    def in_order(self) -> Self:
        """Return the events by stand, then by age, and then in the order of `Activity`."""
        # Both kinds of thinning rank alike, so that two at one age stay in the order given.
        kind = np.maximum(self.activity, Activity.THIN_TO_TREES)
        return self.take(np.lexsort((kind, self.age, self.stand)))

    def of_stands(self, stands: Array) -> Self:
        """Return the events that go with `Stands.take(stands)`. They must be in order."""
        positions, new_stand = rows_of_owners(self.stand, stands)
        return replace(self.take(positions), stand=new_stand)

    def turns(self) -> Iterator[Array]:
        """Yield the positions of each stand's first event, then of each second one, and so on.

        The events must be in order.
        """
        turn = np.arange(len(self)) - np.searchsorted(self.stand, self.stand)
        for number in range(turn.max(initial=-1) + 1):
            yield np.flatnonzero(turn == number)


@dataclass(frozen=True)
class Harvests(Records):
    """Thinnings and clearcuts that have been carried out, one row each.

    Attributes:
        stand: The position of the stand that was cut.
        age: When it was cut, counted as in a `Regime`.
        activity: How it was cut, as an `Activity`.
        wood: What was taken from an acre.
        revenue: What that wood fetched an acre, undiscounted.
    """

    stand: Array
    age: Array
    activity: Array
    wood: Wood
    revenue: Array
