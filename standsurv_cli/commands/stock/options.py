"""The options and the help of `stock`."""

from __future__ import annotations

from dataclasses import dataclass

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.cruise_options import CruiseOptions
from standsurv_cli.commands.shared.timber_options import TimberOptions
from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import flag, option
from standsurv_cli.options.fields import BAF, PLOT_SIZE
from standsurv_cli.options.kinds import (
    Text,
)


@dataclass(frozen=True, kw_only=True)
class StockOptions(TimberOptions, CruiseOptions):
    crop: str | None = option(Text(), "SPECIES", "Count only the planted trees of this species.")
    carbon: bool = flag("Add the carbon in live pines. It is no carbon credit.", "Timber")
    dbh_classes: bool = flag("A row for each diameter class of 1 inch or 2 cm.", "Output")
    summary: bool = flag("Write the totals of the whole cruise.", "Output")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.keep and self.totalled:
            raise UsageError("--keep copies a column to a stand's row; with totals, use --by.")

    @property
    def totalled(self) -> bool:
        """Whether totals are written in place of each stand's rows."""
        return self.summary or bool(self.by)


STOCK = Command(
    name="stock",
    about="""Tons by product and value today, from a tree list.

    Writes a row for each stand and species, with the sampling error of its tons. It needs
    diameters, and a few heights in each stand, or else a dominant height, or a site index and age.
    Only loblolly, slash and longleaf pine are weighed.
    """,
    examples="""
  standsurv stock sample_inputs/timber_cruise.csv --baf 10 \\
    --prices pulp=9,chip_n_saw=20,saw=28
  standsurv stock sample_inputs/timber_cruise.csv --baf 10 --summary --carbon
  standsurv stock sample_inputs/cruise.csv --baf 10 --dbh-classes
""",
    options=StockOptions,
    job="stock.job:Stock",
    main_options="--plot-size --baf --prices --dbh-classes --summary -o",
    shown_fields="species region age site_index height infected_pct",
    more_fields=(PLOT_SIZE, BAF),
)
