"""`standsurv inspect`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start
from standsurv_cli.cli.tally import EXPANSION_OF

EXAMPLES = """
  standsurv inspect sample_inputs/plots.csv
  standsurv inspect sample_inputs/cruise.csv --baf 10 --save cruise.toml
"""
OWN = [
    options.option("--save", "FILE", "Write the reading as a file for --settings."),
    *options.EXPANSION,
    EXPANSION_OF,
    *options.STATUS_VALUES,
    options.AREA_OF,
    options.option("--crop", "SPECIES", "The planted species, as for `tally`."),
]

FIELDS = options.fields("species age planting_year site_index")


@options.command(
    "inspect",
    EXAMPLES,
    OWN,
    FIELDS,
    options.OUTPUT,
    [options.UNITS],
)
def command(**given: Any) -> None:
    """How a file is read, and which commands can run on it.

    Shows what each column is taken for and in which unit, the columns not used, and how many
    stands, plots, visits and trees there are. It tries each command, and keeps no result.
    --save writes each guess with its reason, for you to correct and to use with --settings.
    """
    from standsurv_cli.cli.inspect_run import InspectRun
    from standsurv_cli.commands.inspect.job import Inspection

    start(InspectRun, Inspection, given)
