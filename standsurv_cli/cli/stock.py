"""`standsurv stock`."""

from typing import Any

from standsurv_cli.cli import grow, options, tally
from standsurv_cli.cli.exit_codes import start
from standsurv_cli.cli.options import option

EXAMPLES = """
  standsurv stock sample_inputs/timber_cruise.csv --baf 10 \\
    --prices pulp=9,chip_n_saw=20,saw=28
  standsurv stock sample_inputs/timber_cruise.csv --baf 10 --summary --carbon
  standsurv stock sample_inputs/cruise.csv --baf 10 --dbh-classes
"""
OWN = [
    *tally.SAMPLE,
    option("--crop", "SPECIES", "Count only the planted trees of this species."),
    *(own for own in grow.TIMBER if own.name in ("products", "rust_loss", "prices")),
    option("--carbon", "", "Add the carbon in live pines. It is no carbon credit.", "Timber"),
]
ROWS = [
    option("--dbh-classes", "", "A row for each diameter class of 1 inch or 2 cm.", "Output"),
    option("--summary", "", "Write the totals of the whole cruise.", "Output"),
    option("--by", "COLUMN", "Write totals for each group. Repeatable.", "Output", multiple=True),
    options.CHART,
    options.UNITS,
    options.KEEP,
]
FIELDS = options.fields("species region age site_index height infected_pct")
FIRST = "--plot-size --baf --prices --dbh-classes --summary -o"


@options.command("stock", EXAMPLES, OWN, FIELDS, options.OUTPUT, ROWS, first=FIRST)
def command(**given: Any) -> None:
    """Tons by product and value today, from a tree list.

    Writes a row for each stand and species, with the sampling error of its tons. It needs
    diameters, and a few heights in each stand, or else a dominant height, or a site index and
    age. Only loblolly, slash and longleaf pine are weighed.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.stock.job import Stock

    start(Run, Stock, given)
