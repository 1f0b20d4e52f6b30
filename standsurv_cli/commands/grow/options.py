"""The options and the help of `grow`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.growth_options import SHOWN_FIELDS, GrowthOptions
from standsurv_cli.commands.shared.model_options import (
    level_option,
)
from standsurv_cli.commands.shared.thinning_option import (
    MOST_THINNINGS,
    AskedThinning,
    ThinningList,
)
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.options.declaration import flag, option
from standsurv_cli.options.fields import GROWTH_FIELDS
from standsurv_cli.options.kinds import Parsed, finite_number, listed_pairs, split_pair
from standsurv_cli.options.rows import TargetOptions

_THINNINGS = ThinningList(by_basal_area=True)
_MOST_NITROGEN = 1000


class AskedDose(NamedTuple):
    """A dose of fertilizer that the user asked for, in the input's units."""

    age: float
    nitrogen: float


def _doses(given: Any) -> list[AskedDose]:
    """Parse --fertilize, as in `15:200` or `[(15, 200)]`."""
    doses = []
    for item in listed_pairs(given):
        dose = AskedDose(*map(finite_number, split_pair(item)))
        if not (0 <= dose.age <= MAX_AGE and 0 < dose.nitrogen <= _MOST_NITROGEN):
            raise UsageError(
                f"--fertilize is {item}; expected AGE:LB, as in 15:200, with up to "
                f"{_MOST_NITROGEN:,} lb of nitrogen."
            )
        doses.append(dose)
    if len(doses) > MOST_THINNINGS:
        raise UsageError(f"--fertilize is given {len(doses)} times; the limit is {MOST_THINNINGS}.")
    return doses


@dataclass(frozen=True, kw_only=True)
class GrowOptions(GrowthOptions, TargetOptions):
    thin: Sequence[AskedThinning] = option(
        _THINNINGS,
        "AGE:N",
        "Thin to N trees or, as in 15:70ba, to a basal area; in the input's units, whatever "
        "--units says.",
        repeat=True,
        python_help='Ages with the trees or basal area left, as in `[(15, 300), (22, "70ba")]`.',
        unit="years; trees/ac and ft²/ac, or trees/ha and m²/ha, as the input is",
    )
    fertilize: Sequence[AskedDose] = option(
        Parsed(_doses, "Pairs"),
        "AGE:LB",
        "Fertilize loblolly with so much nitrogen an acre (kg/ha for metric input), and "
        "phosphorus.",
        repeat=True,
        python_help="Ages with the nitrogen given, as in `[(15, 200)]`.",
        unit="years; lb/ac or kg/ha, as the input is",
    )
    interval: bool = flag("Add the limits between which the tons are likely to lie.")
    level: float = level_option()
    dbh_classes: bool = flag("A row for each class of 1 inch or 2 cm.", "Output")

    def __post_init__(self) -> None:
        super().__post_init__()
        _THINNINGS.check_ages(self.thin, self.to_age)
        for dose in self.fertilize:
            if self.to_age is not None and dose.age > self.to_age:
                raise UsageError(
                    f"--fertilize at age {dose.age:g} comes after the target age. It is AGE:LB, as "
                    "in 15:200."
                )
        if self.dbh_classes and self.summarises:
            raise UsageError(
                "--dbh-classes gives each stand's classes, so it takes no --summary or --by. For "
                "a tract's, make the tract one row first, as with `tally --by tract`."
            )


GROW = Command(
    name="grow",
    about="""Size, tons, products and value, with thinnings.

    Needs age, density, and site index or dominant height. A cruise's own trees from `tally`, a
    measured basal area or diameter, and rust are used if given. --interval shows how far off the
    tons may be.
    """,
    examples="""
  standsurv grow sample_inputs/plots.csv --to-age 25 --by tract
  standsurv grow --age 5 --tpa 600 --site-index 65 --to-age 25 --every 5 \\
    --thin 15:70ba --prices pulp=9,chip_n_saw=20,saw=28 --rate 5
  standsurv grow sample_inputs/plots.csv --to-age 25 --survival adams1996-site
""",
    options=GrowOptions,
    job="grow.job:Grow",
    main_options="--to-age --thin --prices --interval --by -o",
    shown_fields=SHOWN_FIELDS,
    more_fields=GROWTH_FIELDS,
)
