"""The options and the help of `project`, `transition`, `selfthin` and `hazard`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.model_options import (
    coefficients_option,
)
from standsurv_cli.commands.shared.thinning_option import AskedThinning, ThinningList
from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import flag, option
from standsurv_cli.options.kinds import (
    Number,
    Text,
)
from standsurv_cli.options.rows import TargetOptions

_THINNINGS = ThinningList(by_basal_area=False)


@dataclass(frozen=True, kw_only=True)
class ProjectionOptions(TargetOptions):
    """The options of all four. Those with only one model lack `model`."""

    model: str | None = option(
        Text(),
        "NAME",
        "lee-coble2002, adams1996-site or adams1996 [default: the first that suits each row].",
    )
    coefficients: Any = coefficients_option()


@dataclass(frozen=True, kw_only=True)
class HazardOptions(ProjectionOptions):
    model: str | None = option(
        Text(),
        "NAME",
        "rose2004-1b (the default), rose2004-2b, pmrc1996, baldwin1987, pmrc-slash or "
        "gonzalez2012.",
    )


@dataclass(frozen=True, kw_only=True)
class SelfThinOptions(ProjectionOptions):
    thin: Sequence[AskedThinning] = option(
        _THINNINGS,
        "AGE:DENSITY",
        "Thin at random to this density, in the input's units.",
        repeat=True,
        python_help='Ages with the density left, as in `[(15, 300)]`, `{15: 300}` or `"15:300"`.',
        unit="years; trees/ac or trees/ha, as the input is",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _THINNINGS.check_ages(self.thin, self.to_age)


@dataclass(frozen=True, kw_only=True)
class TransitionOptions(ProjectionOptions):
    flows: bool = flag("List the trees that go from each class to each.")
    includes_dead: bool = flag("The density counts standing dead trees too.")
    basal_area_growth: float = option(
        Number(-100, 100),
        "N",
        "Growth a year, in the input's units, for steps after the first [default: 0].",
        default=0.0,
        unit="ft²/ac or m²/ha",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.flows and self.summarises:
            raise UsageError("Give --flows or a summary (--summary, --by), not both.")


PROJECT = Command(
    name="project",
    about="""Survivors with and without stem rust.

    Needs species (loblolly or slash), age, density and rust. Site index chooses a closer model,
    as does an RNTB of 0.03 or more for slash pine. FILE may be `-` for standard input.
    """,
    examples="""
  standsurv project sample_inputs/plots.csv --to-age 25 --every 5
  standsurv project sample_inputs/plots.csv --years 10 --summary --by tract
  standsurv project --species slash --age 5 --tpa 500 --infected-pct 40 \\
    --to-age 30
""",
    options=ProjectionOptions,
    job="projection.project:Project",
    main_options="--to-age --years --every --by -o",
    shown_fields="species age year planting_year density infected_pct site_index rntb",
)


TRANSITION = Command(
    name="transition",
    about="""Moves between rust classes, in steps of three years.

    Needs species, age, density, site index and basal area. Starts from the clear, branch and stem
    counts, or else from the percent infected. The model estimates what was not measured, and
    `--years 0` shows that start. The default target is one step.
    """,
    examples="""
  standsurv transition sample_inputs/plots.csv
  standsurv transition sample_inputs/plots.csv --years 0
  standsurv transition --species loblolly --age 10 --tpa 450 --site-index 90 \\
    --basal-area 50 --flows
""",
    options=TransitionOptions,
    job="projection.transition:Transition",
    main_options="--years --flows --by -o",
    shown_fields="species age year planting_year density infected_pct site_index basal_area "
    "flat north",
    lacks=("model",),
)


SELFTHIN = Command(
    name="selfthin",
    about="""Density, diameter and stocking under self-thinning.

    Needs age, density, and quadratic mean diameter or basal area. The model is for loblolly pine.
    """,
    examples="""
  standsurv selfthin sample_inputs/plots.csv --years 10
  standsurv selfthin --age 12 --tpa 700 --qmd 5.5 --to-age 28 --every 4 \\
    --thin 16:300
""",
    options=SelfThinOptions,
    job="projection.selfthin:SelfThin",
    main_options="--to-age --years --every --thin -o",
    shown_fields="species age year planting_year density qmd basal_area",
    lacks=("model",),
)


HAZARD = Command(
    name="hazard",
    about="""Survival and the yearly death rate, from age and density.

    Rose's models also take a treatment. pmrc1996, baldwin1987 and gonzalez2012 need site index or
    dominant height. pmrc-slash is for slash pine, gonzalez2012 for longleaf, and the rest for
    loblolly.
    """,
    examples="""
  standsurv hazard sample_inputs/plots.csv --years 5 --treatment HF
  standsurv hazard --age 1 --tph 1600 --to-age 14 --every 1
  standsurv hazard --model pmrc1996 --age 5 --tpa 700 --site-index 60 \\
    --to-age 25
""",
    options=HazardOptions,
    job="projection.hazard:Hazard",
    main_options="--to-age --years --every --model -o",
    shown_fields="species age year planting_year density treatment site_index height",
)
