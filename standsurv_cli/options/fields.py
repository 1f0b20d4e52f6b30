"""The options that set one of the input's fields for every row, such as `--site-index`."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from standsurv_cli.inputs.fields.definitions import PLOT_FIELDS
from standsurv_cli.options.declaration import FIELDS_SECTION, Option
from standsurv_cli.options.kinds import Amount, Kind, Text, YesNo

# These fields are not those of a plot, so only the commands that name them have their options.
PLOT_SIZE = Option(
    Amount(),
    "AREA",
    "Area of each plot: acres beside inches, hectares beside centimetres, or with its unit "
    "(0.16ha, 0.1ac, 500m2).",
    name="plot_size",
    is_field=True,
)
BAF = Option(
    Amount(),
    "N",
    "Basal area factor of a prism cruise, ft²/ac or m²/ha.",
    name="baf",
    is_field=True,
)
THINNED = Option(
    YesNo(), "[yes|no]", "The stands have been thinned before.", name="thinned", is_field=True
)
PLANTED = tuple(
    Option(
        Amount(),
        "N",
        f"Seedlings planted {area}, for the rows that have no count of live trees.",
        FIELDS_SECTION,
        name,
        hidden=name != "planted_tpa",
        is_field=True,
    )
    for name, area in [("planted_tpa", "an acre"), ("planted_tph", "a hectare")]
)
DEGRADE = Option(
    Amount(),
    "N",
    "Percent of the solid wood that falls to pulp for poor form, besides rust.",
    FIELDS_SECTION,
    "degrade_pct",
    is_field=True,
)
GROWTH_FIELDS = (THINNED, *PLANTED, DEGRADE)


def plot_field_options(shown: Collection[str]) -> Iterator[Option]:
    """Make an option for each name of each field of a plot.

    --help lists only the fields whose keys are in `shown`, each under its plainest names.
    """
    for field in PLOT_FIELDS:
        kind: Kind
        if field.default == "no":
            kind = YesNo()
            metavar = "[yes|no]"
        elif field.limits:
            kind = Amount()
            metavar = "N"
        else:
            kind = Text()
            metavar = "TEXT"
        for name, unit in field.names.items():
            is_listed = field.key in shown and (field.needs_unit or name == field.key)
            about = f"{field.about}, {unit.label}" if unit and field.needs_unit else field.about
            yield Option(
                kind,
                metavar,
                f"{about}.",
                FIELDS_SECTION,
                name,
                hidden=not is_listed,
                is_field=True,
            )
