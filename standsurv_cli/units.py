"""Units of measure: how they are spelled, and how they convert."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

HECTARES_PER_ACRE = 0.40468564224
METRES_PER_FOOT = 0.3048
TONNES_PER_TON = 0.90718474  # a short ton
SYSTEMS = ("us", "metric")


@dataclass(frozen=True)
class Unit:
    suffix: str  # in our column names
    label: str  # for people
    system: str  # "" if both systems use it
    size: float  # in the dimension's metric unit
    spellings: tuple[str, ...]  # as `squeezed` leaves them


def _per(area: str, *counted: str) -> tuple[str, ...]:
    """Spellings of so much an acre or hectare: trees/ac, stems per acre, m2 ha-1."""
    names = ("ac", "acre", "a") if area == "acre" else ("ha", "hectare")
    ways = [way.format(name) for name in names for way in ("{}", "per{}", "{}1")]
    return tuple(what + way for what in counted for way in ways if len(what + way) > 1)


_TREES = ("", "trees", "tree", "stems", "n", "no", "t", "st")
_SQUARE_FEET = ("ft2", "sqft", "squarefeet", "feet2")
_SQUARE_METRES = ("m2", "sqm", "squaremetres", "squaremeters")
_PERCENT = ("pct", "percent", "percentage", "perc")

# Within a dimension, the first unit that suits a system is the one that system writes.
UNITS: dict[str, tuple[Unit, ...]] = {
    "density": (
        Unit("tpa", "trees/ac", "us", 1 / HECTARES_PER_ACRE, ("tpa", *_per("acre", *_TREES))),
        Unit("tph", "trees/ha", "metric", 1, ("tph", "sph", *_per("ha", *_TREES))),
    ),
    "height": (
        Unit("ft", "ft", "us", METRES_PER_FOOT, ("ft", "feet", "foot")),
        Unit("m", "m", "metric", 1, ("m", "metres", "meters", "metre", "meter")),
        Unit("cm", "cm", "metric", 0.01, ("cm", "centimetres", "centimeters")),
        Unit("in", "in", "us", METRES_PER_FOOT / 12, ("in", "inch", "inches")),
    ),
    "diameter": (
        Unit("in", "in", "us", 2.54, ("in", "inch", "inches")),
        Unit("cm", "cm", "metric", 1, ("cm", "centimetres", "centimeters")),
        Unit("mm", "mm", "metric", 0.1, ("mm", "millimetres", "millimeters")),
    ),
    "basal_area": (
        Unit(
            "ft2",
            "ft²/ac",
            "us",
            METRES_PER_FOOT**2 / HECTARES_PER_ACRE,
            (*_SQUARE_FEET, *_per("acre", "", *_SQUARE_FEET)),
        ),
        Unit("m2", "m²/ha", "metric", 1, (*_SQUARE_METRES, *_per("ha", "", *_SQUARE_METRES))),
    ),
    "area": (
        Unit("acres", "acres", "us", HECTARES_PER_ACRE, ("ac", "acre", "acres")),
        Unit("hectares", "ha", "metric", 1, ("ha", "hectare", "hectares")),
        Unit("m2", "m²", "metric", 1e-4, _SQUARE_METRES),
        Unit("ft2", "ft²", "us", METRES_PER_FOOT**2 / 1e4, _SQUARE_FEET),
    ),
    "volume": (
        Unit("ft3", "ft³/ac", "us", METRES_PER_FOOT**3 / HECTARES_PER_ACRE, ()),
        Unit("m3", "m³/ha", "metric", 1, ()),
    ),
    "weight": (
        Unit(
            "tons",
            "tons/ac",
            "us",
            TONNES_PER_TON / HECTARES_PER_ACRE,
            ("tons", *_per("acre", "tons")),
        ),
        Unit("tonnes", "t/ha", "metric", 1, ("tonnes", *_per("ha", "tonnes", "t", "mg"))),
    ),
    "nitrogen": (
        Unit("lb", "lb/ac", "us", TONNES_PER_TON / 2 / HECTARES_PER_ACRE, ()),
        Unit("kg", "kg/ha", "metric", 1, ()),
    ),
    "wood_weight": (
        Unit("lb_ft3", "lb/ft³", "us", TONNES_PER_TON / 2 / METRES_PER_FOOT**3, ()),
        Unit("kg_m3", "kg/m³", "metric", 1, ()),
    ),
    "time": (
        Unit("", "years", "", 1, ("years", "year", "yrs", "yr", "y")),
        Unit("months", "months", "", 1 / 12, ("months", "month", "mos", "mo")),
    ),
    "percent": (
        Unit("pct", "%", "", 1, _PERCENT),
        Unit("share", "share", "", 100, ("share", "fraction", "proportion", "prop", "01")),
    ),
    "share": (
        Unit("", "", "", 1, ("share", "fraction", "proportion", "ratio", "01")),
        Unit("pct", "%", "", 0.01, _PERCENT),
    ),
    "": (Unit("", "", "", 1, ()),),
}
_UNSUPPORTED = ("days", "weeks", "yd", "yards", "km", "km2", "plot", "perplot", "treesplot")
_ALL_SPELLINGS = frozenset(
    [*_UNSUPPORTED, *(word for units in UNITS.values() for u in units for word in u.spellings)]
)


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Text without case, accents, spaces or punctuation."""
    plain = unicodedata.normalize("NFKD", text).casefold().replace("%", "pct")
    return re.sub(r"[\W_]+", "", plain)


def unit_of(dimension: str, system: str) -> Unit:
    return next(unit for unit in UNITS[dimension] if unit.system in (system, ""))


def unit_named(dimension: str, text: str) -> Unit | None:
    word = {'"': "in", "'": "ft", "′′": "in", "′": "ft"}.get(text.strip()) or squeezed(text)
    return next((unit for unit in UNITS[dimension] if word in unit.spellings), None)


def is_unit(text: str) -> bool:
    """Whether text names a unit of any dimension."""
    return squeezed(text) in _ALL_SPELLINGS


@cache
def factor(dimension: str, given: str, wanted: str) -> float:
    """What turns a measure in one system into the other."""
    return unit_of(dimension, given).size / unit_of(dimension, wanted).size


def tree_basal_area(system: str) -> float:
    """The cross-section of a tree of diameter 1: ft² for an inch, m² for a centimetre."""
    return 3.141592653589793 / 4 / (144 if system == "us" else 10_000)
