"""The options and the help of `schedule`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from standsurv_cli.commands.schedule.limit_options import LimitOptions
from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.growth_options import SHOWN_FIELDS, GrowthOptions
from standsurv_cli.commands.shared.timber_options import MOST_MONEY
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.options.declaration import flag, option
from standsurv_cli.options.fields import GROWTH_FIELDS
from standsurv_cli.options.kinds import (
    Choice,
    CoefficientFile,
    Number,
    WholeNumber,
)
from standsurv_cli.options.rows import FIRST_YEAR, LAST_YEAR, SummaryOptions

_PER_AREA = "money per acre or hectare of the output"
NEEDS_MONEY = (
    "schedule needs --prices and --rate, since none is built in. For example: "
    "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300."
)
NEEDS_LAND = (
    "Give one of --planting-cost, what a new stand costs an acre or hectare, and --land-value, "
    "what the bare land is worth."
)


@dataclass(frozen=True, kw_only=True)
class ScheduleOptions(LimitOptions, GrowthOptions, SummaryOptions):
    rate: float | None = option(
        Number(-MOST_MONEY, 100),
        "PERCENT",
        "Discount a year, above inflation. Required.",
        "Money",
        unit="percent",
    )
    planting_cost: float | None = option(
        Number(0, MOST_MONEY),
        "N",
        "Cost of a new stand, per acre or hectare of the output.",
        "Money",
    )
    land_value: float | None = option(
        Number(-MOST_MONEY, MOST_MONEY),
        "N",
        "Worth of bare land, in place of --planting-cost.",
        "Money",
        unit=_PER_AREA,
    )
    annual_cost: float | None = option(
        Number(-MOST_MONEY, MOST_MONEY),
        "N",
        "Cost of a year, per acre or hectare [default: 0].",
        "Money",
    )
    clearing_cost: float | None = option(
        Number(0, MOST_MONEY),
        "N",
        "Cost of clearing a stand too young to sell, per acre or hectare [default: 0].",
        "Money",
    )
    risk: float | None = option(
        Number(0, 99),
        "PERCENT",
        "Yearly chance of losing the stand [default: 0].",
        "Money",
        unit="percent",
    )
    salvage: float | None = option(
        Number(0, 1), "SHARE", "Of a lost stand's value, the share saved [default: 0].", "Money"
    )
    as_of: int | None = option(
        WholeNumber(FIRST_YEAR, LAST_YEAR),
        "YEAR",
        "Year of the plan and its money [default: the latest in the input].",
        "Money",
    )
    thinnings: int | None = option(
        WholeNumber(0, 2), "N", "The most thinnings, up to 2 [default: 2].", "Rules"
    )
    last_age: int | None = option(
        WholeNumber(10, MAX_AGE),
        "AGE",
        "The latest age for the clearcut [default: 40].",
        "Rules",
        unit="years",
    )
    least_cut: float | None = option(
        Number(0, 10_000),
        "TONS",
        "The least that a thinning must yield, in the input's units [default: 25 tons/ac].",
        "Rules",
    )
    replant: float | None = option(
        Number(1, 40_000),
        "N",
        "Established trees of a new stand, in the input's units [default: 550 trees/ac].",
        "Later crops",
    )
    next_species: str | None = option(
        Choice("loblolly", "slash", "longleaf"),
        "NAME",
        "Species of later crops: loblolly, slash or longleaf [default: the stand's].",
        "Later crops",
    )
    next_site_index: float | None = option(
        Number(3, 200),
        "N",
        "Site index of later crops, in the input's units [default: the stand's].",
        "Later crops",
    )
    next_infected_pct: float | None = option(
        Number(0, 100),
        "PERCENT",
        "Trees of later crops that will have a stem gall at age 5 [default: no rust].",
        "Later crops",
        unit="percent",
    )
    survival: Any = option(
        CoefficientFile(), "NAME", "Another survival model, or a file from `standsurv fit`."
    )
    carbon: bool = flag("With --harvests, add the carbon in the trees that are cut.", "Timber")
    harvests: bool = flag("Write a row for each thinning and clearcut.", "Output")
    work_plan: bool = flag("Write a row for each thing to do, in order of year.", "Output")
    to_year: int | None = option(
        WholeNumber(FIRST_YEAR, LAST_YEAR),
        "YEAR",
        "Follow the years, harvests or work to this year [default: the last clearcut].",
        "Output",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_money()
        if self.forecasts:
            raise UsageError(
                "schedule takes a model or a file as --survival. To use your plots' history, "
                "make a file from it with `standsurv fit`."
            )
        if self.harvests and self.summarises:
            raise UsageError("--harvests lists each cut, so it takes no --summary or --by.")
        if self.work_plan and (self.summarises or self.harvests):
            raise UsageError(
                "--work-plan lists each thing to do, so it takes no --harvests, --summary or --by."
            )

    def _check_money(self) -> None:
        """Check what can be known before the input is read, whose columns may give money too."""
        if self.rate is None:
            raise UsageError(NEEDS_MONEY)
        if self.rate <= 0:
            raise UsageError(
                f"--rate is {self.rate:g}; expected a percent above 0. With no discount, land "
                "that yields for ever has no finite value."
            )
        if self.planting_cost is not None and self.land_value is not None:
            raise UsageError(NEEDS_LAND)


SCHEDULE = Command(
    name="schedule",
    about="""When to thin and cut, and the estate's harvests by year.

    Finds the regime that makes each stand and its land worth the most. It reads what `grow` reads,
    and needs --prices, --rate, and --planting-cost or --land-value. Fill in thin_age or cut_age in
    a stand's row to fix that choice. `--by year` gives the estate's harvests, and --limit and
    --even keep them within bounds.
    """,
    examples="""
  standsurv schedule --age 12 --tpa 500 --site-index 65 \\
    --prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300
  standsurv schedule sample_inputs/estate.csv --by year --to-year 2036 \\
    --prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300
""",
    options=ScheduleOptions,
    job="schedule.job:Schedule",
    main_options="--prices --rate --planting-cost --risk --work-plan --by -o",
    shown_fields=SHOWN_FIELDS,
    more_fields=GROWTH_FIELDS,
)
