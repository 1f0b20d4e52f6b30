"""Finding the header among titles and comments, in text and in sheets alike."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.read_options import MAX_COLUMNS, ReadOptions

_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*%?$")
# A heading of a tally sheet's scale: 12, or a number of logs such as 1.5, 1½ or 2 logs.
_STEP = re.compile(r"(?i)([0-9]{1,3})(?:[.,]0|(?<![0-9]{2})([.,]5| ?½| 1/2))?( logs?)?")
_SAYS_LOGS = re.compile(r"(?i)\blogs\b")
_MOST_LOGS = 6
CONVINCING = 3  # known names that make a line a header, whatever comes later


@dataclass(frozen=True)
class HeaderRows:
    names: list[str]  # with any units from the row below
    written: list[str]  # as they stand in the file
    titles: frozenset[str]  # the lines above, and the units row
    end: int  # records up to the first one of data
    skipped: int  # records with text above the header
    score: float


def flattened(cells: Sequence[str]) -> str:
    """A row in a form that its repeats share."""
    return "\t".join(" ".join(cell.casefold().split()) for cell in cells if cell.strip())


def header_score(cells: Sequence[str], options: ReadOptions) -> float:
    score: float = len({c for c in cells if not _NUMERIC.match(c) and options.recognises(c)})
    if score and any(map(_NUMERIC.match, cells)):
        score = score + 1 if _has_scale(cells) else score * 0.4
    return min(score, 1.9) if cells and cells[0].startswith("#") else score


def find_heading(records: Sequence[Sequence[str]], options: ReadOptions) -> HeaderRows | None:
    """The header of the first table in `records`, or None if they are all blank."""
    filled = [sum(map(bool, cells)) for cells in records]
    if not any(filled):
        return None
    scores: list[float] = []
    at = 0
    for position, cells in enumerate(records):
        convincing = scores and (scores[at] >= CONVINCING or options.suffices(list(records[at])))
        if convincing and scores[at] >= 2 and any(map(_NUMERIC.match, cells)):
            break
        scores.append(header_score(cells[:MAX_COLUMNS], options))
        if (scores[-1], filled[position]) > (scores[at], filled[at]):
            at = position
    usual = Counter(filter(None, filled)).most_common(1)[0][0]
    # In a table of words alone, one known name below a full line is a value, as a farm's North is.
    is_below_a_full_line = at > 0 and filled[at - 1] >= filled[at] > 1
    is_a_value = scores[at] == 1 and is_below_a_full_line and not _has_numbers(records[at:])
    if scores[at] < 1 or filled[at] == 1 < usual or is_a_value:  # the first full line
        at = next(position for position, count in enumerate(filled) if count >= usual)
        numeric = [any(map(_NUMERIC.match, cells)) for cells in records[max(at - 1, 0) : at + 1]]
        if numeric == [False, True] and filled[at - 1] == usual - 1 > 1 and not records[at - 1][0]:
            at -= 1  # as R and pandas write one, with no name over the row numbers

    written = [" ".join(cell.split()) for cell in records[at]]
    names = list(written)
    above = [records[position] for position in range(at) if filled[position]]
    end = at + 1
    upper = records[at - 1] if at else ()
    joined = _over_a_scale(upper, written, options)
    if not joined and at and filled[at - 1] > 1:
        joined = _two_lines(upper, written, options)
    if joined:
        names = joined
    elif end < len(records) and not _units(written, records[end], options):
        joined = _two_lines(written, records[end], options)
        if not joined or header_score(joined, options) <= scores[at]:
            joined = _over_a_scale(written, records[end], options)
        if joined:
            names = joined
            end = end + 1
    names = _with_corner_split(names)
    below = next((position for position in range(end, len(records)) if filled[position]), None)
    units = _units(names, records[below], options) if below is not None else {}
    for index, unit in units.items():
        names[index] += f" ({unit})"
    if units and below is not None:
        end = below + 1
    titles = frozenset(map(flattened, [*above, *records[at + 1 : end]]))
    return HeaderRows(names, written, titles, end, len(above), header_score(names, options))


def check_width(name: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise StandsurvError(
            f"{name} has {columns:,} columns; the limit is {MAX_COLUMNS:,}. Drop those not needed."
        )


def _has_numbers(records: Sequence[Sequence[str]]) -> bool:
    return any(_NUMERIC.match(cell) for cells in records for cell in cells)


def _two_lines(
    upper: Sequence[str], lower: Sequence[str], options: ReadOptions
) -> list[str] | None:
    """The names of a header on two lines, or None if the upper one adds nothing to the lower."""
    if any(map(_NUMERIC.match, [*upper, *lower])) or "".join(upper[:1]).startswith("#"):
        return None
    if not any(lower) or any(upper[len(lower) :]) or flattened(upper) == flattened(lower):
        return None
    names = []
    for top, bottom in zip([*upper, *[""] * len(lower)], lower, strict=False):
        top = "" if top == bottom else top  # one cell, merged over both lines
        both = f"{top} {bottom}".strip()
        qualified = f"{bottom} ({top})"
        if options.recognises(both) or not (top and bottom):
            names.append(both)
        elif options.recognises(bottom):  # unless the upper line takes that back: Planted / TPA
            names.append(bottom if options.recognises(qualified) else qualified)
        else:
            names.append(
                f"{top} ({bottom})"
                if options.recognises(top) and options.is_unit(bottom)
                else bottom
            )
    changed = any(
        options.recognises(a) != options.recognises(b) for a, b in zip(names, lower, strict=True)
    )
    return names if changed else None


def _steps(cells: Sequence[str]) -> list[float]:
    found = filter(None, map(_STEP.fullmatch, cells))
    return [int(step[1]) + (0.5 if step[2] else 0) for step in found]


def _has_scale(cells: Sequence[str]) -> bool:
    """Whether its numbers start to rise in even steps, as the headings 6, 8 and 10 do."""
    steps = _steps(cells)
    if len(steps) < 3 or any(_NUMERIC.match(c) and not _STEP.fullmatch(c) for c in cells):
        return False
    repeats_a_pair = steps[:2] == steps[2:4] and any(map(_SAYS_LOGS.search, cells))
    return steps[1] > steps[0] and (steps[2] - steps[1] == steps[1] - steps[0] or repeats_a_pair)


def _with_corner_split(names: list[str]) -> list[str]:
    """Read a corner cell such as `DBH / Logs`, which names both the rows and the scale."""
    corners = [name for name in names if re.search(r"[/\\]", name) and _SAYS_LOGS.search(name)]
    if len(corners) != 1 or _STEP.fullmatch(corners[0]) or not _has_scale(names):
        return names
    parts = [part.strip() for part in re.split(r"[/\\]", corners[0], maxsplit=1)]
    other, logs = sorted(parts, key=lambda part: bool(_SAYS_LOGS.search(part)))
    if max(_steps(names)) > _MOST_LOGS:
        return [logs if name == corners[0] else name for name in names]
    return [other if name == corners[0] else _in_logs(name) for name in names]


def _in_logs(name: str) -> str:
    step = _STEP.fullmatch(name)
    return f"{name} logs" if step and not step[3] else name


def _over_a_scale(
    upper: Sequence[str], lower: Sequence[str], options: ReadOptions
) -> list[str] | None:
    """The names of a header in which a label spans several numbers, on the line below it."""
    if not _has_scale(lower) or any(map(_NUMERIC.match, upper)):
        return None
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    tops = [top for top, bottom in pairs if _STEP.fullmatch(bottom)]
    labels = set(tops) - {""}
    if not tops[0] or 2 * len(labels) > len(tops):
        return None
    names = []
    label = ""
    for top, bottom in pairs:
        label = top or label
        unit = "".join(re.findall(r"\w+", label)[-1:])
        if not _STEP.fullmatch(bottom):
            names.append(bottom or top)
        elif len(labels) > 1:
            names.append(f"{label} {bottom}")
        elif _SAYS_LOGS.search(label):
            names.append(_in_logs(bottom))
        else:
            names.append(f"{bottom} {unit}" if options.is_unit(unit) else bottom)
    return names


def _units(header: Sequence[str], cells: Sequence[str], options: ReadOptions) -> dict[int, str]:
    """The units by column, if `cells` are a row of units."""
    if any(map(_NUMERIC.match, cells)) or flattened(cells) == flattened(header):
        return {}
    units = {}
    for index, cell in enumerate(cells[: len(header)]):
        text = cell.strip("()[]{} ")
        words = [text, *text.replace(",", " ").split()[:1]]
        is_unit = text.lower() not in ("na", "n/a", "y") and any(map(options.is_unit, words))
        if is_unit or re.search(r"(?i)base.*\d", text):
            units[index] = text
    return units if any(options.recognises(header[index]) for index in units) else {}
