"""The limits that were asked for, set against the estate's columns, years and size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from standsurv_cli.commands.schedule.limit_options import AT_LEAST, AT_MOST, MOST_YEARS
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.commands.schedule.totals import YearColumn
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.forest.planning.calendar import YearlyTotal
from standsurv_cli.forest.planning.limits.terms import Limit, Periods, Sense
from standsurv_cli.forest.planning.rules import USUAL_LAST_AGE
from standsurv_cli.forest.products import Product
from standsurv_cli.inputs.stands.holding import HeldStands
from standsurv_cli.units import factor, squeezed, unit_of
from standsurv_cli.wording import listing, money, plural, shortened

MOST_STAND_YEARS = 4_000_000
"""The most stands times years that are planned together, since every regime is held in memory."""

MOST_LIMITED_TOTALS = 300
"""The most columns times periods that are limited."""

_MONEY = (YearlyTotal.REVENUE, YearlyTotal.COST, YearlyTotal.NET)
_AREAS = (YearlyTotal.THINNED_AREA, YearlyTotal.CLEARCUT_AREA, YearlyTotal.PLANTED_AREA)
_SUBJECTS = {
    YearlyTotal.THINNED_AREA: "thinning",
    YearlyTotal.CLEARCUT_AREA: "clearcutting",
    YearlyTotal.PLANTED_AREA: "planting",
    YearlyTotal.CUT_TONS: "harvests",
    YearlyTotal.REVENUE: "revenue",
    YearlyTotal.COST: "costs",
    YearlyTotal.NET: "net income",
    YearlyTotal.STANDING_TONS: "standing timber",
    YearlyTotal.GROWTH_TONS: "growth",
}
_SIGNS = {Sense.AT_LEAST: AT_LEAST, Sense.AT_MOST: AT_MOST}


@dataclass(frozen=True)
class StatedLimit:
    """A limit in the user's terms.

    Attributes:
        column: The column of `--by year` that it is on.
        sense: Whether it is a floor, a ceiling or an even flow.
        figure: The floor or ceiling in the column's units, or else the percent.
        system: The units of the output.
    """

    column: YearColumn
    sense: Sense
    figure: float
    system: str

    @property
    def column_unit(self) -> float:
        """Return the tons, acres or money that count as 1 in the column."""
        return 1 / (self.column.scale * factor("area", "us", self.system))

    @property
    def figure_unit(self) -> float:
        """Return what a figure of 1 comes to in a `Limit`."""
        return 0.01 if self.sense is Sense.EVEN else self.column_unit

    @property
    def limit(self) -> Limit:
        """Return the same limit in US units."""
        return Limit(self.column.flow, self.sense, self.figure * self.figure_unit)

    @property
    def is_money(self) -> bool:
        """Return whether the column holds money."""
        return self.column.flow in _MONEY

    @property
    def unit_name(self) -> str:
        """Return the word for several of the column's units. Money has none."""
        if self.column.flow in _AREAS:
            return "acres" if self.system == "us" else "hectares"
        return "" if self.is_money else unit_of("weight", self.system).suffix

    @property
    def subject(self) -> str:
        """Return what the column holds, in a word or two."""
        flow = self.column.flow
        return flow.title if isinstance(flow, Product) else _SUBJECTS[flow]

    def one_more(self, currency: str) -> str:
        """Return words such as "one more ton"."""
        if self.is_money:
            return f"{money(1, currency)} more"
        return f"one more {self.unit_name.removesuffix('s')}"

    def __str__(self) -> str:
        """Return the option as it would be typed."""
        if self.sense is Sense.EVEN:
            return f"--even {self.column.name}={self.figure:.12g}"
        return f'--limit "{self.column.name}{_SIGNS[self.sense]}{self.figure:.14g}"'


@dataclass(frozen=True)
class LimitsRequest:
    """All the limits of a run.

    Attributes:
        stated: The floors and ceilings in the order that they were given, and then the even flows.
        periods: Those in which they hold.
        year: The year of the plan, or NaN.
    """

    stated: Sequence[StatedLimit]
    periods: Periods
    year: float

    @classmethod
    def of(
        cls, stated: Sequence[StatedLimit], setup: ScheduleSetup, holding: HeldStands, horizon: int
    ) -> LimitsRequest:
        """Settle the periods up to the `horizon`, and refuse an estate that limits do not suit."""
        request = cls(stated, _periods(setup.period or 1, holding.year, horizon + 1), holding.year)
        is_good = holding.gathered.good
        if is_good.any() and not (holding.has_areas and holding.plots["acres"][is_good].any()):
            raise StandsurvError(
                "Limits are on the estate's totals, which need each stand's area, and the input "
                "gives none that can be used. Add a column such as acres."
            )
        request._check_size(
            len(np.unique(holding.plots["stand"][is_good])), setup.latest_cutting_age
        )
        return request

    @property
    def limits(self) -> list[Limit]:
        """Return the limits in US units."""
        return [each.limit for each in self.stated]

    @property
    def period_noun(self) -> str:
        """Return what one period is called."""
        return "year" if self.periods.length == 1 else "period"

    def period_name(self, period: int) -> str:
        """Return words such as "2031" or "2031-2035". With no calendar, this year is year 0."""
        return self.span_name(period, period)

    def span_name(self, first_period: int, last_period: int) -> str:
        """Return the same for the years of several periods."""
        now = int(np.nan_to_num(self.year))
        first = now + first_period * self.periods.length
        last = now + (last_period + 1) * self.periods.length - 1
        name = f"{first}" if first == last else f"{first}-{last}"
        if np.isnan(self.year):
            return f"{'year' if first == last else 'years'} {name}"
        return name

    def _check_size(self, stands: int, last_age: int) -> None:
        years = self.periods.horizon + 1
        # The regimes of a stand grow with the cube of its ages: two thinnings, and a clearcut.
        most_stands = int(MOST_STAND_YEARS / years / max(last_age / USUAL_LAST_AGE, 1) ** 3)
        if stands > most_stands:
            raise StandsurvError(
                f"Limits over {plural(years, 'year')}, with cuts up to age {last_age}, can be "
                f"planned for {most_stands:,} stands, and the input has {stands:,}. Give an "
                "earlier --to-year or --last-age, plan each district with --where, or merge "
                "stands that are alike."
            )
        totals = self.periods.count * len({each.column for each in self.stated})
        if totals > MOST_LIMITED_TOTALS:
            raise UsageError(
                f"The limits hold {totals} totals, one for each column in each period, and the "
                f"most is {MOST_LIMITED_TOTALS}. Give a longer --period or an earlier --to-year."
            )


def stated_limits(
    setup: ScheduleSetup, columns: Sequence[YearColumn], system: str
) -> list[StatedLimit]:
    """Return the limits of the options, each with its column."""
    stated = []
    for key, figure in setup.limit.items():
        sense = Sense.AT_LEAST if key.endswith(AT_LEAST) else Sense.AT_MOST
        column = _column_named(key.removesuffix(_SIGNS[sense]), columns, "--limit")
        stated.append(StatedLimit(column, sense, figure, system))
    for name, percent in setup.even.items():
        stated.append(
            StatedLimit(_column_named(name, columns, "--even"), Sense.EVEN, percent, system)
        )
    return stated


def _column_named(name: str, columns: Sequence[YearColumn], flag: str) -> YearColumn:
    """Find a column by its header, with or without the `total_` that leads it."""
    for column in columns:
        if squeezed(column.name) in (squeezed(name), squeezed(f"total_{name}")):
            return column
    headers = [column.name for column in columns]
    close = get_close_matches(name[:100].lower(), headers, 1, 0.75)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise UsageError(
        f"{flag} names {shortened(name)}; expected {listing(headers, 'or', len(headers))}.{hint}"
    )


def _periods(length: int, year: float, years: int) -> Periods:
    """Divide the `years` from that of the plan into periods of one `length`."""
    if years > MOST_YEARS:
        raise UsageError(
            f"--to-year is {year + years - 1:.0f}; limits can run for {MOST_YEARS} years, "
            f"which is to {year + MOST_YEARS - 1:.0f}."
        )
    count, left_over = divmod(years, length)
    if not left_over:
        return Periods(count, length)
    if np.isnan(year):
        raise UsageError(
            f"--period is {length}, which leaves a short last period in {years} years. Give one "
            "that divides them, or --as-of and --to-year."
        )
    whole_spans = [n * length for n in (count, count + 1) if 0 < n * length <= MOST_YEARS]
    ends = listing([f"{year + span - 1:.0f}" for span in whole_spans], "or")
    raise UsageError(
        f"--period is {length}, which leaves a short last period in the {plural(years, 'year')} "
        f"from {year:.0f} to {year + years - 1:.0f}. Give --to-year {ends}."
    )
