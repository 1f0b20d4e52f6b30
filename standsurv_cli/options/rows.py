"""The options that say which rows a result has: the ages they are for, and their totals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.inputs.fields.definitions import FIELDS, MAX_AGE
from standsurv_cli.options.declaration import Options, flag, option
from standsurv_cli.options.kinds import Choice, Number, Text, WholeNumber

FIRST_YEAR, LAST_YEAR = FIELDS["year"].limits or (0, 0)


def area_of_option() -> Any:
    return option(
        Choice("stand", "plot"),
        "stand|plot",
        "Whose area a row gives [default: the stand's, if it is the same on all its plots].",
    )


def keep_option() -> Any:
    return option(Text(), "COLUMN", "Copy an input column.", "Output", repeat=True)


def by_option() -> Any:
    return option(Text(), "COLUMN", "Write totals for each group.", "Output", repeat=True)


@dataclass(frozen=True, kw_only=True)
class SummaryOptions(Options):
    """The options of a command that writes a row for each plot, or else their totals."""

    area_of: str | None = area_of_option()
    keep: Sequence[str] = keep_option()
    summary: bool = flag("Write the inventory's totals in place of the rows.", "Output")
    by: Sequence[str] = by_option()
    no_extrapolate: bool = flag("Reject rows that are outside a model's data.", "Bad rows")

    @property
    def summarises(self) -> bool:
        """Whether totals are written in place of the rows."""
        return self.summary or bool(self.by)


@dataclass(frozen=True, kw_only=True)
class TargetOptions(SummaryOptions):
    """The options of a command that carries plots forward in time."""

    to_age: float | None = option(
        Number(0, MAX_AGE), "AGE", "Carry each plot to this age.", "Target", unit="years"
    )
    years: float | None = option(
        Number(0, MAX_AGE), "N", "Carry each plot this many years on.", "Target"
    )
    to_year: float | None = option(
        Number(FIRST_YEAR, LAST_YEAR), "YEAR", "Carry each plot to this calendar year.", "Target"
    )
    every: int | None = option(
        WholeNumber(1, MAX_AGE),
        "K",
        "Also give the start, and each K years.",
        "Target",
        python_help="Also give a row for the start, and one after each span of this many years.",
    )
