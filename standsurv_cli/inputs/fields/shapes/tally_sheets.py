"""Tally sheets, whose columns count the trees of a diameter class, height, species or plot."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.shapes.height_classes import height_classes
from standsurv_cli.inputs.fields.vocabulary import PRODUCTS, SPECIES
from standsurv_cli.inputs.files.related.reshaped import bare

_CLASS = re.compile(
    r"""(?ix)
    (?P<lead> [^\d<>≤≥]*? ) [-\s_.:(]* (?P<under> [<≤]=? | under )? (?P<over> [>≥]=? | over )? \s*
    (?P<low> \d{1,3} (?:[.,]\d+)? ) (?: \s* (?:-|–|_|to) \s* <? (?P<high> \d{1,3} (?:[.,]\d+)? ) )?
    (?P<plus> \s*\+ )? [-\s_(]* (?P<unit> in|inch|inches|"|″|”|''|cm )? [.)]*
    (?P<more> \s*\+ | \s* (?:&|and|or)? \s* (?:up|over|more|above|larger|plus) )?
    (?P<tail> [\s_]* (?:dbh|class|trees|tally|count|tpa|tph) )?"""
)
_DIAMETER = "dbh|diameter|diam|dia|dap|bhd|d|size"
_FORM_WORDS = re.compile(rf"({_DIAMETER}|class|clase|cl|c|x|n|no|of|count|tally|trees|tpa|tph)*")
_PLOT = re.compile(r"(?i)(?:plot|point|pt|parcela)[\s_.#]*(?:no\.?\s*)?(\d+\w?)")
_WITHOUT_LOGS = re.compile(r"(?i)(.*?)[\s_]*(pulp|pulpwood|cull)s?")
_TREES = (
    "pine pines softwood softwoods conifer conifers hardwood hardwoods hwd hdwd hw oak oaks gum "
    "sweetgum blackgum maple hickory poplar cedar cypress spruce fir hemlock larch birch beech ash "
    "elm aspen cherry walnut loblolly slash longleaf shortleaf"
)
_FEW_SURVIVORS = 0.3  # of the first column's trees. With fewer in the last, the columns are no ages


@dataclass(frozen=True)
class CountColumns:
    """Columns whose headers could say which trees they count."""

    places: list[int]
    labels: Mapping[str, Sequence[str] | Array]  # by our name for a field: each column's value
    by: str  # what the columns are, in words
    evidence: str = "plain"  # of classes: "plain" as 6-8 in, "diameter" as DBH6, or a "number"
    counts: str = "tree_count (tallied)"  # the header of their cells

    def hold_tallies(self, cells: Array, a_row_a_plot: bool) -> bool:
        """Whether their numbers, a row of `cells` for each column, can only be counts of trees.

        DBH5 and DBH10 could also be a tree's stems or its growth, and 5 and 10 a plot's survivors.
        """
        written = cells[~np.isnan(cells)]
        has_gaps = (~(cells[:-1] > 0) & (cells[1:] > 0)).any()
        whole = len(written) > 0 and not (written % 1 > 0).any()
        if self.by == "height" and self.evidence == "number":
            return False
        if self.by == "species":
            return bool(whole and a_row_a_plot and written.max() > 1)
        if self.evidence == "plain" or not whole:
            return self.evidence == "plain"
        steps = np.nan_to_num(np.diff(cells, axis=0))
        totals = np.nansum(cells, axis=1)
        several_rows = cells.shape[1] > 2
        sizes = next(iter(self.labels.values()))
        like_stems = np.array_equal(sizes, np.arange(len(sizes)) + 1)
        like_growth = (steps >= 0)[cells[1:] > 0].all() and several_rows
        like_survivors = (steps <= 0).all() and totals[-1] > _FEW_SURVIVORS * totals[0]
        if self.evidence == "number" and like_survivors and several_rows:
            return False
        return bool(a_row_a_plot or has_gaps or not (like_stems or like_growth))


def tally_columns(header: Sequence[str]) -> CountColumns | None:
    fields = {
        at: found.field.key for at, name in enumerate(header) if (found := match_header(name))
    }
    if heights := _heights(header, fields):
        return heights
    if classes := _classes(header):
        field_keys = {key for at, key in fields.items() if at not in classes.places}
        return None if field_keys & {"dbh", "tree_id"} else classes
    field_keys = {*fields.values(), *(["count"] * any(map(header_words.counts, header)))}
    if "dbh" not in field_keys or field_keys & {"tree_id", "count"}:
        return None
    return _plots(header) or (None if "species" in field_keys else _species(header))


def is_total(header: str) -> bool:
    return header_words.has_word(header, "total totals tot sum all") or header_words.counts(header)


def stray_class(header: Sequence[str], sheet: CountColumns) -> str:
    """A header among or beside the classes that looks like one more, but cannot be read as one."""
    first = sheet.places[0]
    last = sheet.places[-1]
    near = [at for at in range(max(first - 1, 0), last + 2) if at not in sheet.places]
    is_scale = sheet.by in ("diameter class", "height")
    names = {at: header[at] for at in near if at < len(header) and is_scale}
    strays = [
        name
        for at, name in names.items()
        if re.match(r"[\d<>≤≥]", name)
        or (first < at < last and name and not header_words.role(name))
    ]
    return next((n for n in strays if not (is_total(n) or match_header(n) or _is_species(n))), "")


def _heights(header: Sequence[str], fields: Mapping[int, str]) -> CountColumns | None:
    """Find the columns that count the trees of each diameter by their logs or feet.

    A column such as Pulp beside them counts the trees that have no log.
    """
    heights = height_classes(header, _is_species)
    if heights is None:
        return None
    others = {key for at, key in fields.items() if at not in heights.places}
    if "dbh" not in others or others & {"tree_id", heights.field.removesuffix("_ft")}:
        return None

    columns = {
        at: (kind, size, "pulp" if size == 0 else "")
        for at, kind, size in zip(heights.places, heights.kinds, heights.sizes, strict=True)
    }
    for at, name in enumerate(header):
        if (found := _WITHOUT_LOGS.fullmatch(name)) and (not found[1] or _is_species(found[1])):
            columns[at] = (found[1], 0, found[2])
    places = sorted(columns)
    species, sizes, products = zip(*(columns[at] for at in places), strict=True)

    labels: dict[str, Sequence[str] | Array] = {heights.field: np.array(sizes, float)}
    if any(species) and "species" not in others:
        labels["species"] = species
    if any(products) and "product" not in others:
        labels["product"] = products
    return CountColumns(places, labels, "height", "plain" if heights.is_certain else "number")


def _plots(header: Sequence[str]) -> CountColumns | None:
    found = {at: m[1] for at, name in enumerate(header) if (m := _PLOT.fullmatch(name))}
    others = [name for at, name in enumerate(header) if at not in found]
    if len(found) < 2 or "point" in map(header_words.role, others):
        return None
    return CountColumns([*found], {"plot_id": [*found.values()]}, "plot")


def _species(header: Sequence[str]) -> CountColumns | None:
    """Those that name a tree, and with them the codes of which we know nothing, such as SG."""

    def may_be_code(name: str) -> bool:
        known = match_header(name) or header_words.role(name) or header_words.says_state(name)
        is_code = re.fullmatch("[A-Z]{2,4}", name) or bare(name) in ("other", "others", "misc")
        return bool(is_code and not (known or is_total(name)))

    found = {at: name for at, name in enumerate(header) if _is_species(name) or may_be_code(name)}
    if len(found) < 2 or not any(map(_is_species, found.values())):
        return None
    return CountColumns([*found], _kinds([*found.values()]), "species")


def _is_species(name: str) -> bool:
    words = [word for word in header_words.words(name) if word not in PRODUCTS]
    named = "".join(words) in SPECIES or bool(words and words[-1] in _TREES.split())
    return named and not is_total(name)


def _kinds(names: Sequence[str]) -> dict[str, Sequence[str] | Array]:
    """The species of each, and its product if it is named as Pine Pulp is."""
    parts = [re.split(r"[\s_]+", name.strip()) for name in names]
    calls = [
        part_words.pop() if part_words[1:] and bare(part_words[-1]) in PRODUCTS else ""
        for part_words in parts
    ]
    return {"species": [*map(" ".join, parts)], **({"product": calls} if any(calls) else {})}


def _classes(header: Sequence[str]) -> CountColumns | None:
    matches = {at: m for at, name in enumerate(header) if (m := _CLASS.fullmatch(name))}
    found = {at: m for at, m in matches.items() if _is_species(m["lead"])}
    by_species = len(found) > 1
    if not by_species:
        found = {at: m for at, m in matches.items() if _FORM_WORDS.fullmatch(bare(m["lead"]))}
        usual = Counter(bare(m["lead"]) for m in found.values()).most_common(1)
        found = {at: m for at, m in found.items() if bare(m["lead"]) == usual[0][0]}
    if len(found) < 2:
        return None
    matched = [*found.values()]
    words = "" if by_species else bare(matched[0]["lead"] + (matched[0]["tail"] or ""))
    unit = next((m["unit"].lower() for m in matched if m["unit"]), "")
    of_diameter = bool(re.search(_DIAMETER, words))
    is_range = any(m["high"] or m["plus"] or m["over"] or m["under"] for m in matched)
    if (unit and not of_diameter) or (of_diameter and (is_range or "cl" in words)):
        evidence = "plain"
    else:
        evidence = "diameter" if of_diameter or is_range or by_species else "number"
    sizes = _middles(matched)
    leads = [m["lead"] for m in matched]
    density = re.search("tpa|tph", words)
    if len({*zip(leads, sizes, strict=True)}) < len(matched):
        return None
    if evidence == "number" and (len(matched) < 3 or density):  # TPA5 and TPA10 are ages
        return None
    labels = {"dbh" + {"": "", "cm": "_cm"}.get(unit, "_in"): sizes}
    counts = f"expansion_{density[0]}" if density else CountColumns.counts
    kinds = _kinds(leads) if by_species else {}
    return CountColumns([*found], {**labels, **kinds}, "diameter class", evidence, counts)


def _middles(found: Sequence[re.Match[str]]) -> Array:
    """A class that is open at one end is taken to be as wide as the others."""
    low, high = (
        np.array([float((m[end] or m["low"]).replace(",", ".")) for m in found])
        for end in ("low", "high")
    )
    over = np.array([bool(m["over"] or m["plus"] or m["more"]) for m in found])
    under = np.array([bool(m["under"]) for m in found])
    half = np.median((high - low)[~over & ~under]) / 2 if (~over & ~under).any() else 0
    middles = (low + high) / 2 + over * half
    repeated = np.isin(middles, middles[~over & ~under])
    return np.where(under, low - (half or 1), middles + (over & repeated)).clip(0.5)
