"""Headers that name a class of height on a tally sheet, such as `1½ logs` or `60 ft`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_HEADER = re.compile(
    r"""(?ix)
    (?P<kind> [^\d½]*? ) [-\s_.:(]*
    (?: (?<![a-z]) (?P<before> logs? | l | x ) [-\s_.:=]* )?
    (?: (?P<whole> \d{1,3} ) (?P<half> [._,]50? | [-\s_]*½ | [-\s_]1/2 )? (?: [.,]0 )? | ½ | 1/2 )
    \+? [-\s_]* (?P<after> logs? | lgs? | l | ft | feet | foot | ['′’] )? [.)]* \+?
    (?: [\s_]+ (?: trees | tally | count ) )?"""
)
_FEET = ("ft", "feet", "foot", "'", "′", "’")
_MOST_LOGS = 6
_HALF_LOG = 8  # feet. Merchantable heights go in such steps, and total heights in fives or tens


@dataclass(frozen=True)
class HeightClasses:
    """Columns that are headed by heights. Each list has an entry for each column."""

    field: str  # our name for what the sizes are
    places: list[int]
    sizes: list[float]
    kinds: list[str]  # the species that the header names too, or blank
    is_certain: bool  # bare whole numbers, and `Log 1`, could also be feet, plots or log grades


def height_classes(
    header: Sequence[str], is_species: Callable[[str], bool]
) -> HeightClasses | None:
    """Return the columns that are headed by logs or by feet, if there are any."""
    found = {
        at: match
        for at, name in enumerate(header)
        if (match := _HEADER.fullmatch(name)) and (not match["kind"] or is_species(match["kind"]))
    }
    in_feet = {at: match for at, match in found.items() if _word(match) in _FEET}
    found = in_feet or found
    sizes = [_size(match) for match in found.values()]
    kinds = [match["kind"] for match in found.values()]
    words = set(map(_word, found.values()))
    if not found or len(set(zip(kinds, sizes, strict=True))) < len(found):
        return None
    if in_feet:
        is_merchantable = all(size % _HALF_LOG == 0 for size in sizes)
        field = "merch_height_ft" if is_merchantable else "tree_height_ft"
        return HeightClasses(field, list(found), sizes, kinds, True) if len(found) > 1 else None

    says_logs = any(match["after"] for match in found.values())
    if len(found) > 1:
        says_logs |= "logs" in words or any(size % 1 for size in sizes)
    is_certain = says_logs and max(sizes) <= _MOST_LOGS
    if not is_certain and len(found) < 3:
        return None
    return HeightClasses("logs", list(found), sizes, kinds, is_certain)


def _word(match: re.Match[str]) -> str:
    return (match["after"] or match["before"] or "").lower()


def _size(match: re.Match[str]) -> float:
    is_half = match["half"] is not None or match["whole"] is None
    return float(match["whole"] or 0) + (0.5 if is_half else 0)
