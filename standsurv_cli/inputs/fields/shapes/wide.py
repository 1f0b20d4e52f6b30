"""Headers and names that carry a value: a year, an age, a plot or a stand."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.files.related.reshaped import bare

_IN_HEADER = {
    "year": re.compile(r"(?<![\d.])((?:19|20)\d\d)(?![\d]|\.\d)"),
    "age": re.compile(r"(?i)(?<=.)(?:at[_ ])?(?:age|yr|year)[_. ]?(\d\d?)(?!\d)"),
}
_ID = r"(?:[-_.# ]*(?!(?:19|20)\d\d)(\d+[a-z]?)|[-_ ]([a-z]\d*))(?![a-z\d])"  # "Plot 12", stand_B
_IN_NAME = {
    "year": re.compile(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d|(?:[-_.]\d\d){1,2})?(?!\d)"),
    "age": re.compile(
        r"(?i)(?:(?<![a-z])(?:idade|edad|alter)|(?<![pt])age|yr|year)[-_. ]?(\d\d?)(?!\d)"
        r"|(?<!\d)(\d\d?)[-_ ]?(?:y(?:ea)?rs?|yo?|anos)(?![a-z])"
    ),
    "stand": re.compile(rf"(?i)(?<![a-z])(?:stand|compartment|tract){_ID}"),
    "plot": re.compile(rf"(?i)(?<![a-z])(?:plot|point|parcela){_ID}"),
}
_MONTH = r"(?i)(?<![a-z])(\d\d?[-_. ]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?![a-z])"
_OBSERVED = {"dbh", "status", "statuscd", "dead", "alive", "density", "count"}
_SIZES = ("d", "dap", "diam", "h", "ht", "height")  # which show who is left, if nothing else does


def fields_of(header: Collection[str]) -> set[str]:
    return {found.field.key for found in map(match_header, header) if found}


def labels_in(names: Sequence[str]) -> dict[str, dict[str, str]]:
    """For each name that has any, the year, age, stand and plot that tell it from the others."""
    labels: dict[str, dict[str, str]] = {}
    for kind, pattern in _IN_NAME.items():
        found = {n: ["".join(m.groups("")) for m in pattern.finditer(n)] for n in names}
        values = {name: found_values[-1] for name, found_values in found.items() if found_values}
        is_span = (
            any(len(set(found_values)) > 1 for found_values in found.values()) and kind == "year"
        )
        if len(set(values.values())) > 1 and not is_span:
            for name, value in values.items():
                labels.setdefault(name, {})[kind] = value
    return labels


def unlabelled(name: str) -> str:
    """What is left of a name without its labels, which is the same throughout a series."""
    for pattern in _IN_NAME.values():
        name = pattern.sub("", name)
    return bare(re.sub(_MONTH, "", name.rpartition(".")[0] or name))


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
        undated = [name for at, name in enumerate(header) if at not in places]
        shared = fields_of([name for name in undated if not header_words.has_word(name, "class")])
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
    before = name[: found[0].start()].rstrip("_.- ")
    after = name[found[0].end() :].lstrip("_.- ")
    stem = re.sub(r"\(\s*\)", "", f"{before} {after}").strip()
    return (stem, found[0][1]) if stem else (name, "")
