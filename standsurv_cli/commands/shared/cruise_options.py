"""The options of the commands that read a tree list."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import Options, option
from standsurv_cli.options.kinds import Choice, Code, Number, Text
from standsurv_cli.options.rows import area_of_option, by_option, keep_option


@dataclass(frozen=True, kw_only=True)
class StatusOptions(Options):
    """The options that say what the codes in a `status` column mean."""

    dead_value: Sequence[Any] = option(Code(), "TEXT", "The `status` that means dead.", repeat=True)
    removed_value: Sequence[Any] = option(
        Code(), "TEXT", "A `status` that means cut or gone.", repeat=True
    )


@dataclass(frozen=True, kw_only=True)
class SampleOptions(StatusOptions):
    """The options that say how the sampled trees stand for the land."""

    crop: str | None = option(Text(), "SPECIES", "The planted species, as for `tally`.")
    expansion_of: str | None = option(
        Choice("plot", "stand"),
        "plot|stand",
        "Whether an expansion column is per acre of the tree's plot, or already divided by the "
        "stand's plots [default: as the trees show]. `plot` accepts the design unchecked.",
    )
    area_of: str | None = area_of_option()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.crop is not None and not str(self.crop).strip():
            raise UsageError("--crop is blank; expected a species, as in --crop loblolly.")


@dataclass(frozen=True, kw_only=True)
class CruiseOptions(SampleOptions):
    """The options that `tally` and `stock` share."""

    min_dbh: float | None = option(
        Number(0, 500), "N", "Leave out smaller trees; in the input's units.", unit="in or cm"
    )
    by: Sequence[str] = by_option()
    keep: Sequence[str] = keep_option()
