"""The options and the help of `inspect`."""

from __future__ import annotations

from dataclasses import dataclass

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.cruise_options import SampleOptions
from standsurv_cli.options.declaration import option
from standsurv_cli.options.fields import BAF, PLOT_SIZE
from standsurv_cli.options.kinds import (
    OutputFile,
)


@dataclass(frozen=True, kw_only=True)
class InspectOptions(SampleOptions):
    save: str | None = option(OutputFile(), "FILE", "Write the reading as a file for --settings.")


INSPECT = Command(
    name="inspect",
    about="""How a file is read, and which commands can run on it.

    Shows what each column is taken for and in which unit, the columns not used, and how many
    stands, plots, visits and trees there are. It tries each command, and keeps no result. --save
    writes each guess with its reason, for you to correct and to use with --settings.
    """,
    examples="""
  standsurv inspect sample_inputs/plots.csv
  standsurv inspect sample_inputs/cruise.csv --baf 10 --save cruise.toml
""",
    options=InspectOptions,
    job="inspect.job:Inspection",
    shown_fields="species age planting_year site_index",
    more_fields=(PLOT_SIZE, BAF),
    lacks=("chart",),
)
