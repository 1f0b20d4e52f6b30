"""`standsurv grow`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start
from standsurv_cli.cli.options import option

EXAMPLES = """
  standsurv grow sample_inputs/plots.csv --to-age 25 --by tract
  standsurv grow --age 5 --tpa 600 --site-index 65 --to-age 25 --every 5 \\
    --thin 15:70ba --prices pulp=9,chip_n_saw=20,saw=28 --rate 5
  standsurv grow sample_inputs/plots.csv --to-age 25 --survival adams1996-site
"""
MODEL = option(
    "--model",
    "NAME",
    "pmrc1996, baldwin1987, pmrc-slash or gonzalez2012 [default: by species and region].",
)
THINNED = option("--thinned field_thinned", "[yes|no]", "The stands have been thinned before.")
ROW_SHARE = option(
    "--row-share",
    "R",
    "Share of the trees that a thinning takes in rows [default: 0.25].",
    type=float,
)
PRODUCTS = option(
    "--products",
    "LIST",
    "Least dbh and top, in the input's units [default, in inches: "
    "saw=11.5:8,chip_n_saw=8.5:4,pulp=4.5:2].",
    "Timber",
)
RUST_LOSS = option(
    "--rust-loss",
    "SHARE",
    "Of a galled tree's solid wood, the share that falls to pulp [default: 0.4; slash 0.5].",
    "Timber",
    type=float,
)
PRICES = option(
    "--prices",
    "LIST",
    "Per green ton or tonne of the output, as in pulp=9,chip_n_saw=20,saw=28.",
    "Timber",
)
WOOD_WEIGHT = option(
    "--wood-weight",
    "N",
    "Green lb/ft3 (kg/m3 for metric input) outside bark, for slash and longleaf with no stand "
    "table [default: 55.4 and 54.7 lb/ft3].",
    "Timber",
    type=float,
)
CARBON = option("--carbon", "", "Add the carbon in live trees. It is no carbon credit.", "Timber")
DBH_CLASSES = option("--dbh-classes", "", "A row for each class of 1 inch or 2 cm.", "Output")
GROWTH = [
    MODEL,
    option(
        "--survival",
        "NAME",
        "Another survival model, a file from `standsurv fit`, or `forecast`, which uses each "
        "plot's past visits and implies --interval.",
    ),
    option("--interval", "", "Add the limits between which the tons are likely to lie."),
    options.LEVEL,
    options.COEFFICIENTS,
    THINNED,
    option(
        "--thin",
        "AGE:N",
        "Thin to N trees or, as in 15:70ba, to a basal area; in the input's units, whatever "
        "--units says. Repeatable.",
        multiple=True,
    ),
    ROW_SHARE,
]
TIMBER = [
    PRODUCTS,
    RUST_LOSS,
    PRICES,
    option("--rate", "PERCENT", "Discount a year, for a present value.", "Timber", type=float),
    option(
        "--as-of",
        "YEAR",
        "Year of the present value [default: each row's; in a summary, the latest].",
        "Timber",
        type=int,
    ),
    WOOD_WEIGHT,
    CARBON,
    DBH_CLASSES,
]
SHOWN_FIELDS = (
    "species region age year planting_year density site_index height basal_area qmd infected_pct"
)


@options.command(
    "grow",
    EXAMPLES,
    options.TARGET,
    GROWTH,
    TIMBER,
    options.fields(SHOWN_FIELDS),
    options.OUTLOOK,
    first="--to-age --thin --prices --interval --by -o",
)
def command(**given: Any) -> None:
    """Size, tons, products and value, with thinnings.

    Needs age, density, and site index or dominant height. A cruise's own trees from `tally`, a
    measured basal area or diameter, and rust are used if given. --interval shows how far off
    the tons may be.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.grow.job import Grow

    start(Run, Grow, given)
