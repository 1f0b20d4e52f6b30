"""A column's name as a heading with its unit, and its numbers as people read them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from standsurv_cli.output.display.shared_headings import SHARED
from standsurv_cli.output.results.report import Heading
from standsurv_cli.tables import Column
from standsurv_cli.text_columns.number_text import number_text
from standsurv_cli.units import UNITS, unit_of
from standsurv_cli.wording import money, printable, shortened

_MEASURES = ("density", "height", "diameter", "basal_area", "area", "volume", "weight")
_US_WORDS = {unit_of(m, "metric").suffix: unit_of(m, "us").suffix for m in _MEASURES}
_MEASURE_OF = {unit_of(measure, "us").suffix: measure for measure in _MEASURES}
_LABELS = {  # US, then metric
    **{measure: (UNITS[measure][0].label, UNITS[measure][1].label) for measure in _MEASURES},
    "total weight": ("tons", "tonnes"),
    "tonnes per area": ("tonnes/ac", "t/ha"),
    "per area": ("per acre", "per ha"),
    "money per area": ("per acre", "per ha"),
    "share": ("%", "%"),
    **dict.fromkeys(("money", "year"), ("", "")),
}
_TOTALS = {"weight": "total weight", "money per area": "money", "tonnes per area": "tonnes"}
_DECIMALS = {
    **dict.fromkeys(("density", "height", "basal_area", "volume", "year"), 0),
    **dict.fromkeys(("money", "money per area", "total weight", "tonnes"), 0),
    **dict.fromkeys(("diameter", "weight", "area", "tonnes per area", "share", "%"), 1),
}


def us_name(name: str) -> str:
    """The name that a metric column has in US units."""
    if name in SHARED or name.removeprefix("total_") in SHARED:
        return name
    return "_".join(_US_WORDS.get(word, word) for word in name.split("_"))


@dataclass(frozen=True)
class Style:
    """How one run's columns look."""

    system: str
    of_job: Mapping[str, Heading]
    currency: str = "$"
    decimals: int | None = None  # the user's

    def heading(self, name: str) -> Heading:
        """With its title, label and kind of unit filled in."""
        us = us_name(name)
        measures = [_MEASURE_OF[word] for word in us.split("_") if word in _MEASURE_OF]
        stem = "_".join(word for word in us.split("_") if word not in _MEASURE_OF)
        alike = (each for pattern, each in self.of_job.items() if fnmatchcase(us, pattern))
        declared = (
            self.of_job.get(name) or self.of_job.get(us) or SHARED.get(us) or next(alike, None)
        )
        if declared is None and us.startswith("total_"):
            return self._total(self.heading(us.removeprefix("total_")))
        found = declared or Heading()
        title = found.title.replace("-\n", "").replace("\n", " ") or (stem or us).replace("_", " ")
        unit = found.unit or "".join(measures[:1])
        return replace(found, title=title, label=found.label or title, unit=unit)

    def users_heading(self, name: str) -> Heading:
        """Of a column that the user named, whose name tells us nothing."""
        title = printable(shortened(name, 30))
        return Heading(title, label=title, about="As in the input")

    def unit(self, heading: Heading) -> str:
        return _LABELS.get(heading.unit, (heading.unit,) * 2)[self.system != "us"]

    def cells(self, column: Column, heading: Heading) -> list[str]:
        if not column.numeric:
            return [printable(cell) for cell in column.text().to_pylist()]
        places = _first(self.decimals, heading.decimals, _DECIMALS.get(heading.unit))
        counts = heading.decimals == 0 and not (column.values % 1 > 0).any()
        as_in_data = column.trim and not (counts or heading.unit.startswith("money"))
        if places is None and column.values.dtype.kind == "i":
            places = 0
        if as_in_data and self.decimals is None:  # such as a mean age
            column = replace(column, decimals=min(column.decimals, 1))
        if places is None or as_in_data or column.significant:
            return number_text(column, self.decimals).text().to_pylist()
        if column.values.dtype.kind == "i" and heading.decimals is None:
            places = 0
        return [self._number(value, places, heading.unit) for value in column.values.tolist()]

    def _number(self, value: float, places: int, unit: str) -> str:
        if not math.isfinite(value):
            return ""
        if unit.startswith("money"):
            return money(value, printable(self.currency), places)
        if unit == "density" and not places and 0 < value <= 0.5:
            return "<1"
        if unit == "year":
            return f"{value:.0f}"
        return money(100 * value if unit == "share" else value, "", places)

    @staticmethod
    def _total(each: Heading) -> Heading:
        """Of a figure for each acre, summed over the area."""
        return replace(
            each,
            title=each.title if each.joins or each.title == "pulp" else f"total {each.title}",
            label=each.label if each.joins else f"{each.label} in all",
            dated=each.dated if each.joins or not each.dated else f"total {each.dated}",
            unit=_TOTALS.get(each.unit, each.unit),
            about=f"{each.about}, over the whole area" if each.about else "",
        )


def _first(*choices: int | None) -> int | None:
    return next((choice for choice in choices if choice is not None), None)
