"""A file or sheet for each stand, which nothing in its rows names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.inputs.fields.header_words import area_unit
from standsurv_cli.inputs.fields.shapes.kinds import PLACES, Kinds
from standsurv_cli.inputs.files.related.keys import share_keys, title
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare, first_rows, with_constant
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.tables import Source
from standsurv_cli.wording import assumed

_NEARLY_ALL = 0.8  # of a file's rows, which must agree before a fact is the file's
_REMAPPED = 0.1  # how much a stand's area may change from one cruise to the next


@dataclass(frozen=True)
class _Facts:
    """What all the rows of a file say. A fact that they lack, or that varies, is NaN."""

    area: float
    year: float
    planted: float

    @classmethod
    def of(cls, source: Source, kinds: Kinds) -> _Facts:
        table = HeldTable(source, first_rows(source))

        def fact(key: str) -> float:
            headers = [name for name in source.header if kinds.field(name) == key]
            if key == "area" and not headers:
                headers = [name for name in source.header if area_unit(name)]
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
    """Name the stands after their tree lists, if those cannot all be of one stand."""
    if len(sources) < 2 or not all(_is_unnamed_tree_list(source, kinds) for source in sources):
        return list(sources)
    facts = {source: _Facts.of(source, kinds) for source in sources}
    has_areas = not any(np.isnan(each.area) for each in facts.values())
    if not (has_areas or share_keys(sources, lambda header: kinds.having(header, "plot"))):
        return list(sources)

    founders: list[Source] = []  # the file that each stand is named after
    stand_of = {}
    for source in sorted(sources, key=lambda source: source.name):
        alike = (first for first in founders if not facts[first].contradict(facts[source]))
        stand_of[source] = next(alike, source)
        if stand_of[source] is source:
            founders.append(source)
    if len(founders) < 2:
        return list(sources)

    titles = Counter(title(source.name) for source in founders)
    said = "the files differ in area or planting year, so each is a stand of its name"
    named = []
    for source in sources:
        name = stand_of[source].name
        source.remarks[assumed("each file is a stand", said)] = None
        short_name = title(name) if titles[title(name)] == 1 else name
        named.append(with_constant(source, "stand", short_name))
    return named


def _is_unnamed_tree_list(source: Source, kinds: Kinds) -> bool:
    header = source.header
    is_fia = "pltcn" in map(bare, header)
    has_places = is_fia or kinds.having(header, *PLACES)
    return kinds.of_trees and kinds.may_be_rows(header) and not has_places
