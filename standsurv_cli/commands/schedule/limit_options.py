"""The options that put limits on the whole estate."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.option_checks import several
from standsurv_cli.options.declaration import Options, option
from standsurv_cli.options.kinds import Parsed, WholeNumber, finite_number
from standsurv_cli.wording import shortened

AT_LEAST = ">="
AT_MOST = "<="
USUAL_YEARS = 20
MOST_YEARS = 100
_LARGEST_FIGURE = 1e13
_WIDEST_PERCENT = 100 * MOST_YEARS
_BOUND = re.compile(r"\s*([^<>=]*[^<>=\s])\s*([<>])=?([^<>=]*)")
_GROUPED_DIGITS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_BEFORE_A_NAME = re.compile(r"[,;](?=\s*[A-Za-z])")


def floors_and_ceilings(given: Any) -> dict[str, float]:
    """Parse --limit into figures by keys such as `cut_acres<=`. Of two, the stricter holds."""
    figures: dict[str, float] = {}
    for text in _entries(given, between=""):
        found = _BOUND.fullmatch(text.replace("≥", AT_LEAST).replace("≤", AT_MOST))
        figure = _figure(found[3]) if found else math.nan
        if not found or not abs(figure) <= _LARGEST_FIGURE:
            raise UsageError(
                f"--limit is {shortened(text, 60)}; expected a column of --by year, >= or <=, and "
                'a number, as in "total_saw_tons>=40000". A shell needs the quotes.'
            )
        key = f"{found[1]}{found[2]}="
        stricter = max if key.endswith(AT_LEAST) else min
        figures[key] = stricter(figure, figures.get(key, figure))
    return figures


def even_percents(given: Any) -> dict[str, float]:
    """Parse --even, as in `total_cut_tons=10` or `{"total_cut_tons": 10}`."""
    percents: dict[str, float] = {}
    for text in _entries(given, between="="):
        column, _, number = (part.strip() for part in text.partition("="))
        percent = finite_number(number.removesuffix("%"))
        if not column or not 0 <= percent <= _WIDEST_PERCENT:
            raise UsageError(
                f"--even is {shortened(text, 60)}; expected a column of --by year and the percent "
                "by which a period may differ from the mean, as in total_cut_tons=10."
            )
        percents[column] = min(percent, percents.get(column, percent))
    return percents


def _entries(given: Any, between: str) -> list[str]:
    """List what was given as one text for each limit. A key is joined to its value by `between`."""
    if isinstance(given, Mapping):
        return [f"{key}{between}{value}" for key, value in given.items()]
    return [entry for text in several(given) for entry in _BEFORE_A_NAME.split(str(text))]


def _figure(text: str) -> float:
    """Return a number that may be written as the tables show it, such as -$40,000, or else NaN."""
    digits = re.sub(r"[$€£]", "", text).strip()
    return finite_number(digits.replace(",", "") if _GROUPED_DIGITS.fullmatch(digits) else digits)


@dataclass(frozen=True, kw_only=True)
class LimitOptions(Options):
    """The options by which `schedule` plans all the stands together."""

    limit: Mapping[str, float] = option(
        Parsed(floors_and_ceilings, "Names | Mapping[str, float]"),
        "COLUMN>=N",
        "A floor, or with <= a ceiling, on a column of --by year in each period, as in "
        '"total_saw_tons>=40000".',
        "Limits",
        repeat=True,
        python_help='Floors and ceilings on columns of `by="year"` in each period, as in '
        '`["total_saw_tons>=40000", "cut_acres<=500"]`.',
    )
    even: Mapping[str, float] = option(
        Parsed(even_percents, "Names | Mapping[str, float]"),
        "COLUMN=PERCENT",
        "Keep each period within so much of the mean of all, as in total_cut_tons=10.",
        "Limits",
        repeat=True,
        python_help="The percent by which a period may differ from the mean of all, as in "
        '`{"total_cut_tons": 10}`.',
    )
    period: int | None = option(
        WholeNumber(1, MOST_YEARS),
        "YEARS",
        f"Length of the limits' periods, which run to --to-year, or for {USUAL_YEARS} years in "
        "all [default: 1].",
        "Limits",
        unit="years",
    )

    @property
    def has_limits(self) -> bool:
        """Return whether the stands are to be planned together."""
        return bool(self.limit or self.even)
