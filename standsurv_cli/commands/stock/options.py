"""The options and the help of `stock`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.cruise_options import CruiseOptions
from standsurv_cli.commands.shared.timber_options import MOST_MONEY, TimberOptions
from standsurv_cli.errors import UsageError
from standsurv_cli.option_checks import several
from standsurv_cli.options.declaration import flag, option
from standsurv_cli.options.fields import BAF, PLOT_SIZE
from standsurv_cli.options.kinds import Choice, Level, Number, Parsed, TableFile, Text

_YOUNG = "Young stands"


def species_codes(given: Any) -> dict[str, str]:
    """Parse --species-code, as in `LB=loblolly,PP=pine` or `{"LB": "loblolly"}`."""
    if hasattr(given, "items"):
        pairs = [(str(code), str(name)) for code, name in given.items()]
    else:
        parts = [part for text in several(given) for part in re.split(r",(?=[^,]*=)", str(text))]
        pairs = [part.partition("=")[::2] for part in parts]
    for code, name in pairs:
        if not (code.strip() and name.strip()):
            raise UsageError(
                f"--species-code is {code}; expected CODE=SPECIES, as in SP=shortleaf."
            )
    return {code.strip(): name.strip() for code, name in pairs}


@dataclass(frozen=True, kw_only=True)
class StockOptions(TimberOptions, CruiseOptions):
    grows_stands: ClassVar = False

    crop: str | None = option(Text(), "SPECIES", "Count only the planted trees of this species.")
    full_tally: bool = flag("Every tree is listed, so totals need no plot or area.")
    species_code: Mapping[str, str] = option(
        Parsed(species_codes, "Names | Mapping[str, str]"),
        "CODE=SPECIES",
        "What one of the cruiser's codes means, as in LB=loblolly.",
        repeat=True,
    )
    all_species: bool = flag(
        "Weigh every species, and not only loblolly, slash and longleaf. A product table or a "
        "hardwood price implies it.",
        "Timber",
    )
    product_table: Any = option(
        TableFile(),
        "FILE",
        "Your products, best first: product, species, min_dbh, top, unit and price.",
        "Timber",
    )
    log_rule: str | None = option(
        Choice("doyle", "scribner", "international"),
        "RULE",
        "Add thousands of board feet of sawtimber, by doyle, scribner or international.",
        "Timber",
    )
    form_class: float | None = option(
        Number(60, 95), "N", "Girard's form class, for board feet [default: 78].", "Timber"
    )
    carbon: bool = flag("Add the carbon in the weighed trees. It is no carbon credit.", "Timber")
    planting_cost: float | None = option(
        Number(0, MOST_MONEY),
        "N",
        "Per acre or hectare. With --rate, it values a stand that is too young to cruise.",
        _YOUNG,
        unit="money per acre or hectare of the output",
    )
    rate: float | None = option(
        Number(0, 100), "PERCENT", "Interest a year, above inflation.", _YOUNG, unit="percent"
    )
    annual_cost: float | None = option(
        Number(-MOST_MONEY, MOST_MONEY),
        "N",
        "Cost of a year, per acre or hectare [default: 0].",
        _YOUNG,
        unit="money per acre or hectare of the output",
    )
    land_value: float | None = option(
        Number(-MOST_MONEY, MOST_MONEY),
        "N",
        "Worth of bare land, whose interest counts as rent [default: no rent].",
        _YOUNG,
        unit="money per acre or hectare of the output",
    )
    by_product: bool = flag("A row for each product, with its price and value.", "Output")
    dbh_classes: bool = flag("A row for each diameter class of 1 inch or 2 cm.", "Output")
    summary: bool = flag("Write the totals of the whole cruise.", "Output")
    level: float | None = option(
        Level(),
        "P",
        "Add the limits of the value at this confidence [a report's default: 0.9].",
        "Output",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.keep and self.totalled:
            raise UsageError("--keep copies a column to a stand's row; with totals, use --by.")
        if self.planting_cost is not None and self.rate is None:
            raise UsageError("--planting-cost needs --rate, to compound it to a young stand's age.")

    @property
    def totalled(self) -> bool:
        """Return whether totals are written in place of each stand's rows."""
        return self.summary or self.by_product or bool(self.by)

    @property
    def weighs_all_species(self) -> bool:
        """Return whether every species is weighed, as was asked or as the prices imply."""
        has_hardwood_price = any(name.startswith("hardwood") for name in self.prices)
        return self.all_species or self.product_table is not None or has_hardwood_price


STOCK = Command(
    name="stock",
    about="""Tons, board feet and value today, from a tree list.

    Writes a row for each stand and species, with the sampling error of its tons. It needs
    diameters, and in each stand a few heights (total, merchantable or in logs), or else a dominant
    height, or a site index and age. Loblolly, slash and longleaf pine are weighed; --all-species
    or --product-table adds the rest.
    """,
    examples="""
  standsurv stock sample_inputs/timber_cruise.csv --baf 10 \\
    --prices pulp=9,chip_n_saw=20,saw=28
  standsurv stock sample_inputs/tract_cruise.csv sample_inputs/tract_stands.csv \\
    --baf 10 --product-table sample_inputs/mills.csv --by-product
  standsurv stock sample_inputs/cruise.csv --baf 10 --dbh-classes
""",
    options=StockOptions,
    job="stock.job:Stock",
    main_options="--plot-size --baf --prices --product-table --by-product --summary -o",
    shown_fields="species region age site_index height infected_pct",
    more_fields=(PLOT_SIZE, BAF),
)
