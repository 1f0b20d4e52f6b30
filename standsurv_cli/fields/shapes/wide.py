"""Headers and names that carry a value: a year, an age or a diameter class."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.fields import header_words
from standsurv_cli.fields.headers import match_header
from standsurv_cli.files.related.reshaped import bare

_IN_HEADER = {
    "year": re.compile(r"(?<![\d.])((?:19|20)\d\d)(?![\d]|\.\d)"),
    "age": re.compile(r"(?i)(?<=.)(?:at[_ ])?(?:age|yr|year)[_. ]?(\d\d?)(?!\d)"),
}
_IN_NAME = {
    "year": re.compile(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)"),
    "age": re.compile(
        r"(?i)(?:(?<![a-z])(?:idade|edad|alter)|(?<![pt])age|yr|year)[-_. ]?(\d\d?)(?!\d)"
        r"|(?<!\d)(\d\d?)[-_ ]?(?:y(?:ea)?rs?|yo?|anos)(?![a-z])"
    ),
}
_OBSERVED = {"dbh", "status", "statuscd", "dead", "alive", "density", "count"}
_SIZES = ("d", "dap", "diam", "h", "ht", "height")  # which show who is left, if nothing else does
_CLASS = re.compile(
    r"""(?ix)
    (?P<word> (?:dbh|dia|diam|diameter|dap|bhd|d|size|x|n)? [\s_.]* (?:class|cl|c)? ) [-\s_.:(]*
    (?P<under> [<≤]=? )? (?P<over> [>≥]=? )? \s*
    (?P<low> \d{1,3} (?:[.,]\d+)? ) (?: \s* (?:-|–|_|to) \s* <? (?P<high> \d{1,3} (?:[.,]\d+)? ) )?
    (?P<plus> \s*\+ )? [-\s_(]* (?P<unit> in|inch|inches|"|″|”|''|cm )? [.)]* (?P<more> \s*\+ )?
    (?: [\s_]* (?:dbh|class) )?"""
)
_VAGUE = ("", "x", "n", "c", "cl", "class")  # before a number, none of these says diameter


def fields_of(header: Collection[str]) -> set[str]:
    return {found.field.key for found in map(match_header, header) if found}


def named_times(names: Sequence[str]) -> tuple[str, dict[str, str]]:
    """ "year" or "age", and that of each name which has one, if they do not all have the same."""
    for when, pattern in _IN_NAME.items():
        found = {name: {"".join(m.groups("")) for m in pattern.finditer(name)} for name in names}
        times = {name: own.pop() for name, own in found.items() if len(own) == 1}
        if len(set(times.values())) > 1:
            return when, times
    return "", {}


@dataclass(frozen=True)
class VisitColumns:
    when: str  # "year" or "age"
    times: list[str]
    columns: dict[str, dict[str, int]]  # by what they hold, and then by time


def visit_columns(header: Sequence[str], named: Collection[str]) -> VisitColumns | None:
    """None also if the user `named` one year's column, which is then read as it is."""
    for when in _IN_HEADER:
        dated: dict[str, dict[str, int]] = {}
        stems: dict[str, str] = {}
        for at, name in enumerate(header):
            stem, time = _split(name, when)
            if time:
                dated.setdefault(stems.setdefault(bare(stem), stem), {})[time] = at
        places = {at for times in dated.values() for at in times.values()}
        shared = fields_of([name for at, name in enumerate(header) if at not in places])
        repeated = [stem for stem, times in dated.items() if len(times) > 1]
        observed = fields_of(repeated) & _OBSERVED - shared
        hinted = any(header_words.says_state(s) or bare(s) in (*_SIZES, *named) for s in repeated)
        chosen = any(bare(header[at]) in named for at in places)
        if (observed or (hinted and not shared & _OBSERVED)) and not chosen:
            times = sorted({time for stem in repeated for time in dated[stem]}, key=int)
            return VisitColumns(
                when, times, {s: at for s, at in dated.items() if at.keys() & times}
            )
    return None


def _split(name: str, when: str) -> tuple[str, str]:
    """What a column holds and when: "DBH (cm)" and "2020" from "DBH_2020 (cm)"."""
    found = list(_IN_HEADER[when].finditer(name))
    if len(found) != 1:
        return name, ""
    before, after = name[: found[0].start()].rstrip("_.- "), name[found[0].end() :].lstrip("_.- ")
    stem = re.sub(r"\(\s*\)", "", f"{before} {after}").strip()
    return (stem, found[0][1]) if stem else (name, "")


@dataclass(frozen=True)
class ClassColumns:
    """Columns whose headers could be diameter classes."""

    places: list[int]
    sizes: Array  # the middle of each
    unit: str  # "in", "cm" or blank
    says_diameter: bool  # by a word or a unit, rather than being bare numbers

    def hold_tallies(self, cells: Array) -> bool:
        """Whether their numbers, a row of `cells` for each class, are counts of trees."""
        written, steps = cells[~np.isnan(cells)], np.nan_to_num(np.diff(cells, axis=0))
        several_rows = cells.shape[1] > 2
        has_gaps = (np.isnan(cells[:-1]) & ~np.isnan(cells[1:])).any() or (written == 0).any()
        like_stems = not has_gaps and np.array_equal(self.sizes, np.arange(len(self.sizes)) + 1)
        like_growth = not has_gaps and (steps >= 0).all() and several_rows
        like_survivors = not self.says_diameter and (steps <= 0).all() and several_rows
        whole = len(written) > 0 and not (written % 1 > 0).any()
        return whole and not (like_stems or like_growth or like_survivors)


def class_columns(header: Sequence[str]) -> ClassColumns | None:
    found = {at: m for at, name in enumerate(header) if (m := _CLASS.fullmatch(name))}
    if not found:
        return None
    word = Counter(bare(m["word"]) for m in found.values()).most_common(1)[0][0]
    found = {at: m for at, m in found.items() if bare(m["word"]) == word}
    unit = next((m["unit"].lower() for m in found.values() if m["unit"]), "")
    sizes, stated = _middles([*found.values()]), bool(unit) or word not in _VAGUE
    if len(found) < (2 if stated else 3) or len(set(sizes)) < len(sizes):
        return None
    return ClassColumns([*found], sizes, unit if unit in ("", "cm") else "in", stated)


def _middles(found: Sequence[re.Match[str]]) -> Array:
    """A class that is open at one end is taken to be as wide as the others."""
    low, high = (
        np.array([float((m[end] or m["low"]).replace(",", ".")) for m in found])
        for end in ("low", "high")
    )
    half = np.median(high - low) / 2
    over = np.array([bool(m["over"] or m["plus"] or m["more"]) for m in found])
    under = np.array([bool(m["under"]) for m in found])
    middles = (low + high) / 2 + over * half
    repeated = np.array([np.count_nonzero(middles == middle) > 1 for middle in middles])
    return np.where(under, low - (half or 1), middles + (over & repeated)).clip(0.5)
