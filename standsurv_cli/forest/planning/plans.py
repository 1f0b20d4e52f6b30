"""The plan of each stand: its crops in turn, then bare land's regime for ever, and their value."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.crop_plans import CropPlans
from standsurv_cli.forest.planning.estate import Estate
from standsurv_cli.forest.records import Records
from standsurv_cli.groups import rows_of_owners


@dataclass(frozen=True)
class BareLand(Records):
    """What each row's land is good for once it is bare.

    Attributes:
        value: What an acre of it is worth, before the annual cost, or NaN if that is not known.
        crops: The plan of an acre of each later crop, or None where the value was given.
    """

    value: Array
    crops: CropPlans | None


@dataclass(frozen=True)
class Rotations(Records):
    """Crops in the calendar, each with its plan.

    Attributes:
        row: The position of the crop's row in its estate.
        number: 1 for the row's present crop, even if it has no trees, 2 for the next, and so on.
        start_year: The years from now until it is planted, or 0 for a present crop.
        seedlings: The seedlings an acre that the owner has arranged to plant, or NaN.
        planting_cost: What planting it costs an acre of the ground planted.
        most_thinnings: The number of thinnings beyond which the owner wants none searched.
        weight: What the amounts in its plan are multiplied by, for an acre of the stand. A present
            crop's is 1, and a later one's is the share of the land that its row holds.
        discount: The present value of 1 in the money of its plan.
        plan: Its regime, harvests and value.
    """

    row: Array
    number: Array
    start_year: Array
    seedlings: Array
    planting_cost: Array
    most_thinnings: Array
    weight: Array
    discount: Array
    plan: CropPlans

    @property
    def end_year(self) -> Array:
        """Return the years from now until each crop's land is bare."""
        return self.start_year + np.nan_to_num(self.plan.clearcut.year).astype(np.int64)


@dataclass(frozen=True)
class Plans:
    """What is to be done in each row of an estate. Values are its part of an acre of its stand.

    Attributes:
        estate: The stands.
        rotations: The present crop of each row and those that are arranged, in order of row and
            then of time.
        land: What follows those crops.
        is_replanted: Whether the bare land's later crops are planted, which they are if they pay.
        timber_value: What the timber would fetch now, or NaN if it is too young.
        land_value: The value of the bare land, after the annual cost.
        forest_value: The value of the crops and the land together, after the annual cost and the
            money of the arranged events.
    """

    estate: Estate
    rotations: Rotations
    land: BareLand
    is_replanted: Array
    timber_value: Array
    land_value: Array
    forest_value: Array

    def __len__(self) -> int:
        return len(self.estate)

    @property
    def present(self) -> CropPlans:
        """Return the plan of each row's present crop."""
        return self.rotations.plan.where(self.rotations.number == 1)

    @property
    def last_rotations(self) -> Rotations:
        """Return each row's last crop before the later ones."""
        return self.rotations.where(np.diff(self.rotations.row, append=len(self)) > 0)

    @property
    def keep_value(self) -> Array:
        """Return the forest value of a row that is too young to sell, if it is kept. Else NaN."""
        present = self.present
        return self.forest_value + (present.keep_value - present.value)

    @property
    def replant_value(self) -> Array:
        """Return the forest value of such a row if it is cleared now."""
        present = self.present
        return self.forest_value + (present.replant_value - present.value)

    def take(self, rows: Array) -> Plans:
        """Return the plans of whole stands, by the positions of their rows."""
        positions, new_row = rows_of_owners(self.rotations.row, rows)
        return Plans(
            estate=self.estate.take(rows),
            rotations=replace(self.rotations.take(positions), row=new_row),
            land=self.land.take(rows),
            is_replanted=self.is_replanted[rows],
            timber_value=self.timber_value[rows],
            land_value=self.land_value[rows],
            forest_value=self.forest_value[rows],
        )
