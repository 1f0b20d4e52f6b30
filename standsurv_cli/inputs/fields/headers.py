"""Which field a header names, and in what unit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache, lru_cache
from itertools import product

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.definitions import FIELDS, IMPLIED_UNITS, Field
from standsurv_cli.units import UNITS, Unit, is_unit, squeezed, unit_named, unit_of

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_NOT_LIVE = re.compile(r"dead|died|mortal|plant(ed|ing)|initial|removed|cut|harvest", re.I)
_NOT_TOTAL = re.compile(r"merch|saw|pulp|\blogs?\b|bole|crown|stump(?! to tip)|\bto\b.*\d", re.I)
_NOT_AT_BREAST_HEIGHT = re.compile(
    r"collar|\broot|ground ?line|\bbas(e|al)\b|stump|\bbutt\b|crown|\btop\b|small end|"
    r"\b(rcd|drc|gld)\b|^(at )?ground( level)?$|\b(at|@) ?(6 ?in|1[05] ?cm|30 ?cm|1 ?f)",
    re.I,
)
_A_PRICE = re.compile(
    r"(?:(?:[$€£]|\b(?:price|stumpage|usd)\b)[\s_]*)+(?:(?:/|per[\s_])\s*(?:ton(?:ne)?|t)\b)?", re.I
)
_NOT_BY_WEIGHT = re.compile(r"\b(mbf|ccf|cords?|cunits?|m3|ft3)\b|m³|ft³", re.I)
_UNSURE = (
    "height",
    "count",
    "history",
    "condition",
    "product",
    "surveyed",
)  # our own names, but of a column they say too little


@dataclass(frozen=True)
class Match:
    field: Field
    rank: int  # among the field's spellings; the lowest wins
    unit: Unit | None
    doubt: str = ""  # why the column cannot be used as it stands


@cache
def _spellings() -> dict[str, Match]:
    bare: dict[str, Match] = {}
    with_unit: dict[str, Match] = {}
    for field in FIELDS.values():
        stems: dict[str, Unit | None] = dict(field.names)
        for word in (*field.spellings.split(), field.key):
            stems.setdefault(word, unit_of(*IMPLIED_UNITS[word]) if word in IMPLIED_UNITS else None)
        for rank, (word, stated) in enumerate(stems.items()):
            stem = squeezed(word)
            if stated or not (field.needs_unit or word in _UNSURE and word == field.key):
                bare.setdefault(stem, Match(field, rank, stated))
            for unit in () if stated else field.units:
                match = Match(field, rank, unit)
                for spelling in unit.spellings:
                    if spelling not in ("01", "y"):  # too short to be sure of: `age01`
                        with_unit.setdefault(stem + spelling, match)
    for word, unit in product(("infected", "rust"), UNITS["percent"]):
        for spelling in set(unit.spellings) - {"01"}:
            with_unit[word + spelling] = Match(FIELDS["infected_pct"], 99, unit)
    return with_unit | bare


@lru_cache(maxsize=8192)
def match_header(header: str) -> Match | None:
    if len(header) > 200:
        return None
    asides = _BRACKETS.findall(header)
    stem = squeezed(_BRACKETS.sub("", header))
    known = _spellings()
    found = known.get(squeezed(header))
    for aside in asides:
        for words in (aside, *_phrases(aside)):
            found = found or (known.get(stem + squeezed(words)) if is_unit(words) else None)
    found = found or known.get(stem) or _price_named(header)
    if found and found.field.ours and header not in found.field.names:
        return None
    if found and found.field.dimension == "density" and _NOT_LIVE.search(" ".join(asides)):
        return None
    if found and found.field.key == "height" and re.search("(?i)mean|av", " ".join(asides)):
        return None
    if found and found.field.key == "tree_height" and _NOT_TOTAL.search(" ".join(asides)):
        return None
    if found and found.field.key in ("dbh", "girth") and _is_lower_on_the_stem(stem, asides):
        return None
    if found and found.field.key.endswith("_price") and (volume := _NOT_BY_WEIGHT.search(header)):
        return Match(found.field, found.rank, None, f"a price must be for a ton, not {volume[0]}")
    if found is None or not asides or found.field.limits is None:
        return found
    unit, doubt = bracketed_unit(found.field, header)
    if unit and found.unit and unit != found.unit:
        doubt = f"its name says {found.unit.label} but its brackets say {unit.label}"
    return Match(found.field, found.rank, found.unit or unit, doubt)


def _price_named(header: str) -> Match | None:
    """Take a header such as "Pulpwood $/ton" or "Saw price per ton" for that product's price."""
    if not _A_PRICE.search(header):
        return None
    return _spellings().get(squeezed(_A_PRICE.sub("", _BRACKETS.sub(r" \1", header))) + "price")


def _is_lower_on_the_stem(stem: str, asides: list[str]) -> bool:
    """Tell "Diam (root collar)" from a diameter at breast height."""
    remark = " ".join(asides)
    at_breast_height = re.search(r"(?i)[dcg]bh|breast|4\.5|1[.,]3", f"{stem} {remark}")
    return not at_breast_height and bool(_NOT_AT_BREAST_HEIGHT.search(remark))


def bracketed_unit(field: Field, header: str) -> tuple[Unit | None, str]:
    """The unit in a header's brackets, and any reason to doubt the column."""
    found = None
    for aside in _BRACKETS.findall(header):
        bases = re.findall(r"(?<![\d.])\d{2,3}(?![\d.])", aside)
        if field.key == "site_index" and set(bases) - {"25", "50"}:
            return None, "its base age is not 25 or 50"
        if not field.dimension:
            continue
        whole = unit_named(field.dimension, aside)
        named = {whole} if whole else {unit_named(field.dimension, w) for w in _phrases(aside)}
        named &= set(field.units)
        if len(named) > 1 or (not named and is_unit(aside)):
            return None, f"{aside.strip()} is not a unit that {field.key} can be read in"
        found = found or next(iter(named), None)
    return found, ""


def _phrases(aside: str) -> list[str]:
    """The words of a remark that could be a unit: "ft" in "ft, base age 25", but not "in"."""
    words = re.findall(r"%|[^\W_]+", aside)
    return [w for at, w in enumerate(words) if w.lower() not in ("a", "in") or at == len(words) - 1]


def stated_base_age(header: str) -> float | None:
    """The base age that the header of a site index gives away."""
    return 50.0 if re.search(r"(?<![\d.])50(?![\d.])", header) or is_fia_site(header) else None


def is_fia_site(header: str) -> bool:
    return squeezed(header) == "sicond"


def bare_density(header: str) -> bool:
    """Whether a header is a number of trees that does not say on what area."""
    stem = squeezed(_BRACKETS.sub("", header))
    return stem in map(squeezed, FIELDS["density"].spellings.split())


def likeliest(field: Field, headers: list[str]) -> str | None:
    """The header that most resembles one of a field's spellings, if any does."""
    words = [squeezed(word) for word in (*field.names, *field.spellings.split(), field.key)]
    words += ["treesperacre", "treesperha"] if field.key == "density" else []

    def likeness(header: str) -> float:
        text = squeezed(header[:60])
        if text.startswith(("un", "non")) != field.key.startswith(("un", "non")):
            return 0  # the opposite is no near miss
        if field.dimension == "density" and header_words.names_a_measure(header):
            return 0
        if field.key == "status":  # short words are too easily alike: Treat, Stand, Strata
            return float(bool(header_words.says_state(header)) or _misspelt("status", text) > 0.8)
        words_of_header = header_words.words(header)
        return max(
            0.85 if len(word) > 2 and word in words_of_header else _misspelt(word, text)
            for word in words
        )

    best = max(headers, key=likeness, default=None)
    return best if best is not None and likeness(best) > 0.65 else None


def _misspelt(word: str, text: str) -> float:
    """How alike two words are. One that is a small part of the other is another word: AGENTCD."""
    if text[:1] != word[:1] or (word in text and len(text) > len(word) + 1 and len(word) < 5):
        return 0
    return SequenceMatcher(None, word, text).ratio()
