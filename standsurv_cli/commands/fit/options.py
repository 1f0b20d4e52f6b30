"""The options and the help of `fit`."""

from __future__ import annotations

from dataclasses import dataclass

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.cruise_options import StatusOptions
from standsurv_cli.commands.shared.model_options import (
    pairs_option,
)
from standsurv_cli.options.declaration import option
from standsurv_cli.options.fields import BAF, PLOT_SIZE
from standsurv_cli.options.kinds import (
    Choice,
    Number,
    OutputFile,
    Text,
)
from standsurv_cli.options.output import OutputOptions


@dataclass(frozen=True, kw_only=True)
class FitOptions(StatusOptions):
    model: str = option(
        Text(), "NAME", "The form to fit; `standsurv models` lists them.", required=True
    )
    floor: float | None = option(
        Number(0, 100_000),
        "N",
        "Density at which Rose's and the PMRC forms level off, in the input's units "
        "[default: 250 trees/ha and 100 trees/ac].",
    )
    by: str | None = option(
        Text(), "FIELD", "treatment or species: add the offsets that are significant."
    )
    pairs: str = pairs_option()


@dataclass(frozen=True, kw_only=True)
class FitOutputOptions(OutputOptions):
    """The result of `fit` is a coefficient file, and not a table."""

    output: str | None = option(
        OutputFile(),
        "FILE",
        "Write the coefficient file (.json), or a report (.html).",
        "Output",
        short="-o",
        python_help="Write the coefficient file here, as JSON.",
    )
    format: str | None = option(
        Choice("table", "json", "html"),
        "table|json|html",
        "What standard output gets [default: table, or json in a pipe without -o].",
        "Output",
        only="command line",
    )


FIT = Command(
    name="fit",
    about="""Estimate a model's coefficients from your own plots.

    Reads visits: rows with the same plot_id at several ages. arabatzis1991 reads a tree list with
    rust classes three years apart. What the plots cannot settle is held at its published value. A
    fit that still cannot be trusted is refused, and no file is written.
    """,
    examples="""
  standsurv fit sample_inputs/visits.csv --model weibull -o local.json
  standsurv hazard sample_inputs/plots.csv --coefficients local.json --years 8
  standsurv fit sample_inputs/visits.csv --model adams1996 -o rust.json
""",
    options=FitOptions,
    job="fit.job:Fit",
    main_options="--model -o --by --chart",
    shown_fields="species planting_year site_index treatment",
    more_fields=(PLOT_SIZE, BAF),
    output_options=FitOutputOptions,
    lacks=("bom", "decimals", "currency"),
)
