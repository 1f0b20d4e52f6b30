"""Parsing --thin, which `grow` and `selfthin` take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.options.kinds import (
    NO_PAIR,
    Parsed,
    WrongForm,
    finite_number,
    listed_pairs,
    split_pair,
)

if TYPE_CHECKING:
    from standsurv_cli.models.growth_system import ThinningMeasure

MOST_THINNINGS = 20


class AskedThinning(NamedTuple):
    """A thinning that the user asked for, in the input's units.

    Attributes:
        age: The stand's age then, in years.
        key: What its target counts.
        left: The trees or the basal area that it leaves.
    """

    age: float
    key: ThinningMeasure
    left: float


class ThinningList(Parsed):
    """The kind of option that lists thinnings, as `15:250`, `15:70ba`, or pairs of the same."""

    def __init__(self, by_basal_area: bool) -> None:
        super().__init__(self._parse, "Pairs")
        self.by_basal_area = by_basal_area  # Whether a target may be a basal area.

    @property
    def form(self) -> str:
        """Return how a thinning is written, for a message."""
        if self.by_basal_area:
            return "AGE:TREES or AGE:AREAba, as in 15:250 or 15:70ba"
        return "AGE:DENSITY, as in 15:250"

    def check_ages(self, thinnings: Sequence[AskedThinning], to_age: float | None) -> None:
        """Refuse a thinning after the target age, which is likely to be a pair in reverse."""
        for thinning in thinnings:
            if to_age is not None and thinning.age > to_age:
                raise UsageError(
                    f"--thin at age {thinning.age:g} comes after the target age. It is {self.form}."
                )

    def from_settings(self, value: Any) -> list[AskedThinning]:
        if any(split_pair(item) is NO_PAIR for item in listed_pairs(value)):
            raise WrongForm('ages with what is left, as in [[15, 300], [22, "70ba"]] or "15:300"')
        return self._parse(value)

    def _parse(self, given: Any) -> list[AskedThinning]:
        items = listed_pairs(given)
        if len(items) > MOST_THINNINGS:
            raise UsageError(f"--thin is given {len(items)} times; the limit is {MOST_THINNINGS}.")
        return sorted(map(self._parse_one, items), key=lambda thinning: thinning.age)

    def _parse_one(self, item: Any) -> AskedThinning:
        if isinstance(item, AskedThinning):
            return item
        age, left = split_pair(item)
        left = str(left).strip().lower()
        if self.by_basal_area and left.endswith("ba"):
            thinning = AskedThinning(finite_number(age), "basal_area", finite_number(left[:-2]))
        else:
            thinning = AskedThinning(finite_number(age), "density", finite_number(left))
        if not (0 < thinning.age <= MAX_AGE and thinning.left > 0):
            raise UsageError(f"--thin is {item}; expected {self.form}, all above zero.")
        return thinning
