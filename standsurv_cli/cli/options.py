"""The options that commands share, each declared once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import click

from standsurv_cli.cli.click_classes import Command, Option
from standsurv_cli.cli.settings.keywords import FIELD_PREFIX
from standsurv_cli.inputs.fields.definitions import PLOT_FIELDS, Field
from standsurv_cli.wording import option as flag_of

FORMATS = ("table", "csv", "tsv", "json", "jsonl", "parquet", "xlsx", "html")


def option(
    names: str, metavar: str, text: str, section: str = "Options", **settings: Any
) -> Option:
    """An option that takes `metavar`, or a flag if that is blank."""
    settings |= {"metavar": metavar} if metavar else {"is_flag": True}
    return Option(names.split(), help=text, section=section, **settings)


def command(
    name: str, examples: str, *groups: Iterable[click.Parameter], first: str = ""
) -> Callable[[Callable[..., None]], click.Command]:
    """A command that reads files, with its own and the shared options.

    Its help leads with the options named in `first`, as in `"--to-age --prices -o"`.
    """
    files = click.Argument(["files"], nargs=-1, metavar="[FILE]...")
    parameters = chain([files], *groups, [SETTINGS], READING, FAILURE)
    return click.command(name, cls=Command, deferred=parameters, epilog=examples, first=first)


def fields(shown: str, among: Sequence[Field] = PLOT_FIELDS) -> Iterator[Option]:
    """An option for each name of each field. Help lists the plainest of the fields in `shown`."""
    section = "Fields (set for every row, over the file; with no file, one plot)"
    for field in among:
        yes_no = field.default == "no"
        for name, unit in field.names.items():
            listed = field.key in shown.split() and (field.needs_unit or name == field.key)
            text = field.about + (f", {unit.label}" if unit and field.needs_unit else "")
            yield (
                option(
                    f"{flag_of(name)} {FIELD_PREFIX}{name}",
                    "[yes|no]" if yes_no else "N" if field.limits else "TEXT",
                    text + ".",
                    section,
                    hidden=not listed,
                )
            )


SETTINGS = option(
    "--settings",
    "FILE",
    "Take options from a TOML file. What you type wins.",
    "Reading",
    expose_value=False,
)
TARGET = [
    option("--to-age", "AGE", "Carry each plot to this age.", "Target", type=float),
    option("--years", "N", "Carry each plot this many years on.", "Target", type=float),
    option("--to-year", "YEAR", "Carry each plot to this calendar year.", "Target", type=float),
    option("--every", "K", "Also give the start, and each K years.", "Target", type=int),
]
COEFFICIENTS = option("--coefficients", "FILE", "Use a file from `standsurv fit`.")
MORE_COEFFICIENTS = option(
    "--coefficients", "FILE", "Add a file from `standsurv fit`. Repeatable.", multiple=True
)
OUTPUT_FILE = option(
    "-o --output", "FILE", "Write here; the extension picks the format (.html: a report).", "Output"
)
UNITS = option(
    "--units",
    "us|metric",
    "Units of the output [default: the input's].",
    "Output",
    type=click.Choice(["us", "metric"], case_sensitive=False),
)
TABLE = [
    option(
        "--format",
        "NAME",
        f"{', '.join(FORMATS)} [default: table on a terminal, else csv].",
        "Output",
        type=click.Choice(FORMATS, case_sensitive=False),
    ),
    option("--bom", "", "Start CSV or TSV with the mark by which Excel knows UTF-8.", "Output"),
    option("--decimals", "N", "Decimals of all numbers.", "Output", type=click.IntRange(0, 15)),
]
TITLE = option("--title", "TEXT", "Heading of a report (-o FILE.html).", "Output")
CURRENCY = option(
    "--currency", "TEXT", "Sign before money in tables, charts and reports [default: $].", "Output"
)
OUTPUT = [OUTPUT_FILE, *TABLE, TITLE, CURRENCY]
CHART = option("--chart", "FILE", "Draw the result as png, svg or pdf.", "Output")
KEEP = option("--keep", "COLUMN", "Copy an input column. Repeatable.", "Output", multiple=True)
AREA_OF = option(
    "--area-of",
    "stand|plot",
    "Whose area a row gives [default: the stand's, if it is the same on all its plots].",
    type=click.Choice(["stand", "plot"], case_sensitive=False),
)
OUTLOOK = [
    AREA_OF,
    *OUTPUT,
    UNITS,
    KEEP,
    option("--summary", "", "Write the inventory's totals in place of the rows.", "Output"),
    option("--by", "COLUMN", "Write totals for each group. Repeatable.", "Output", multiple=True),
    CHART,
    option("--no-extrapolate", "", "Reject rows that are outside a model's data.", "Bad rows"),
]
DEAD_VALUE = option(
    "--dead-value", "TEXT", "The `status` that means dead. Repeatable.", multiple=True
)
EXPANSION = [
    option(
        "--plot-size field_plot_size",
        "AREA",
        "Area of each plot: acres beside inches, hectares beside centimetres, or with its unit "
        "(0.16ha, 0.1ac, 500m2).",
    ),
    option("--baf field_baf", "N", "Basal area factor of a prism cruise, ft²/ac or m²/ha."),
]
STATUS_VALUES = [
    DEAD_VALUE,
    option(
        "--removed-value", "TEXT", "A `status` that means cut or gone. Repeatable.", multiple=True
    ),
]
READING = [
    option(
        "--column",
        "FIELD=HEADER",
        "Take a field from this column. Repeatable.",
        "Reading",
        multiple=True,
    ),
    *(
        option(name, metavar, text + " Repeatable.", "Reading", multiple=True)
        for name, metavar, text in [
            (
                "--where",
                "COLUMN=VALUE",
                "Keep only these rows; also !=, <, <=, > and >=, in quotes.",
            ),
            ("--plot-key", "COLUMN", "A further column that tells plots apart."),
            ("--visit-key", "COLUMN", "A further column that tells visits apart."),
            ("--sheet", "NAME", "Sheet of a workbook, by name or number."),
            ("--table", "NAME", "Table of a database, or file in a zip."),
        ]
    ),
    option(
        "--require",
        "COLUMN",
        "Stop if the input lacks this column. Repeatable.",
        "Reading",
        multiple=True,
        hidden=True,  # `inspect --save` writes it
    ),
    option("--encoding", "NAME", "Text encoding, such as cp1252.", "Reading"),
    option("--delimiter", "CHAR", "Separator of cells, or `tab`.", "Reading"),
    option("--decimal", ".|,", "Decimal mark of the input.", "Reading"),
]
QUIET = option("-q --quiet", "", "Print only errors, and Checks about the input.", "Output")
FAILURE = [
    option("--rejects", "FILE", "Save rejected rows as they came, with the reason.", "Bad rows"),
    option("--strict", "", "Write no result if any row is rejected.", "Bad rows"),
    QUIET,
    option("-v --verbose", "", "Print every remark, and explain each note.", "Output"),
]
LEVEL = option(
    "--level",
    "P",
    "Share of outcomes that the interval should hold [default: 0.8].",
    type=float,
    default=0.8,
)
PAIRS = option(
    "--pairs",
    "consecutive|all",
    "Which pairs of a plot's visits to use [default: consecutive].",
    type=click.Choice(["consecutive", "all"]),
    default="consecutive",
)
FLOOR = option(
    "--floor",
    "N",
    "Density at which Rose's and the PMRC forms level off, in the input's units "
    "[default: 250 trees/ha and 100 trees/ac].",
    type=float,
)
