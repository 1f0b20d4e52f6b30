"""A file or sheet for each stand or tract, which nothing in its rows names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from standsurv_cli.arrays import Labels
from standsurv_cli.inputs.fields.header_words import area_unit
from standsurv_cli.inputs.fields.shapes.kinds import PLACES, Kinds
from standsurv_cli.inputs.files.related.keys import share_keys, title
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare, first_rows, with_constant
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.tables import Source
from standsurv_cli.wording import assumed

_NEARLY_ALL = 0.8  # of a file's rows, which must agree before a fact is the file's
_MOST_COMPARED = 5  # stands of two files
_REMAPPED = 0.1  # how much a stand's area may change from one cruise to the next


@dataclass(frozen=True)
class _Facts:
    """What all the rows of a file say. A fact that they lack, or that varies, is NaN."""

    area: float
    year: float
    planted: float

    @classmethod
    def of(cls, table: HeldTable, kinds: Kinds) -> _Facts:
        def fact(key: str) -> float:
            headers = [name for name in table.header if kinds.field(name) == key]
            if key == "area" and not headers:
                headers = [name for name in table.header if area_unit(name)]
            if not headers or not len(table):
                return np.nan
            vote = Vote.of(numbers(table, bare(headers[0])), np.zeros(len(table), np.int64))
            return np.nan if vote.agreement < _NEARLY_ALL else float(vote.agreed[0])

        planted = fact("planting_year")
        if np.isnan(planted):
            planted = fact("year") - fact("age")
        return cls(fact("area"), fact("year"), planted)

    def contradict(self, other: _Facts) -> bool:
        """Whether two files cannot be of one stand."""
        recruised = abs(self.year - other.year) > 1
        slack = _REMAPPED * self.area if recruised else 0
        return abs(self.area - other.area) > slack or abs(self.planted - other.planted) > 1.5


def with_stand_names(sources: Sequence[Source], kinds: Kinds) -> list[Source]:
    """Name the stands or tracts after their tree lists, if those cannot all be of one."""
    if len(sources) < 2 or not all(_is_tree_list(source, kinds) for source in sources):
        return list(sources)
    places = [kinds.having(source.header, *PLACES) for source in sources]
    if any(len(each) != len(places[0]) for each in places) or len(places[0]) > 1:
        return list(sources)
    tables = {source: HeldTable(source, first_rows(source)) for source in sources}
    if places[0]:
        if any("tract" in each[0] for each in places):
            return list(sources)
        return _named(sources, "tract", lambda a, b: _are_two_tracts(tables[a], tables[b], kinds))

    facts = {source: _Facts.of(table, kinds) for source, table in tables.items()}
    has_areas = not any(np.isnan(each.area) for each in facts.values())
    if not (has_areas or share_keys(sources, lambda header: kinds.having(header, "plot"))):
        return list(sources)
    return _named(sources, "stand", lambda a, b: facts[a].contradict(facts[b]))


def _named(
    sources: Sequence[Source], noun: str, are_two: Callable[[Source, Source], bool]
) -> list[Source]:
    """Add a column `noun` with each file's name, or that of a file that it is known to go with."""
    if not any(are_two(*pair) for pair in combinations(sources, 2)):
        return list(sources)
    founders: list[Source] = []  # the file that each is named after
    named_after = {}
    for source in sorted(sources, key=lambda source: source.name):
        # Tracts that share no stand's name do not contradict each other, but are two all the same.
        alike = (first for first in founders if noun == "stand" and not are_two(first, source))
        named_after[source] = next(alike, source)
        if named_after[source] is source:
            founders.append(source)

    titles = Counter(title(source.name) for source in founders)
    said = f"the files differ in area or planting year, so each is a {noun} of its name"
    named = []
    for source in sources:
        name = named_after[source].name
        source.remarks[assumed(f"each file is a {noun}", said)] = None
        short_name = title(name) if titles[title(name)] == 1 else name
        named.append(with_constant(source, noun, short_name))
    return named


def _are_two_tracts(first: HeldTable, second: HeldTable, kinds: Kinds) -> bool:
    """Whether the stands that two files both name are other stands, by more than one slip."""
    tables = (first, second)
    names = [Labels.of(table.text(*kinds.having(table.header, *PLACES))) for table in tables]
    shared = sorted(set(names[0].names) & set(names[1].names) - {""})[:_MOST_COMPARED]
    evidence = 0
    for name in shared:
        one, other = (
            _Facts.of(table.kept(stands.among(name)), kinds)
            for table, stands in zip(tables, names, strict=True)
        )
        if not one.contradict(other):
            return False
        evidence += (abs(one.area - other.area) > 0) + (abs(one.planted - other.planted) > 1.5)
    return evidence >= 2


def _is_tree_list(source: Source, kinds: Kinds) -> bool:
    is_fia = "pltcn" in map(bare, source.header)
    return kinds.of_trees and kinds.may_be_rows(source.header) and not is_fia
