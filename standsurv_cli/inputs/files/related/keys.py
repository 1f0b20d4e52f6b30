"""Finding the columns on which two tables are joined, where no format says."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.related.join import Key, Link, loose_id
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare, is_filled
from standsurv_cli.tables import Source

_TAGS = "id|no|nr|num|number|nbr|name|code|cd|ref|key|cn|fk|guid|uuid"
_TAGGED = re.compile(rf"^(?:id|no|nr|num|fk)(?=...)|(?<=...)(?:{_TAGS})$")
# What databases, GIS and field apps call a table's own row numbers.
_ROW_IDS = re.compile(r"(object|global|row|[fgo]|g?uu?|uniquerow)?id|cn|key|index|unnamed0|x|")
_EXTENSION = re.compile(r"(\.\w{1,7})+$")


def title(name: str) -> str:
    """What a source's name calls its table: "Plots" for "cruise.xlsx sheet Plots"."""
    return _EXTENSION.sub("", re.split(r"[/\\]| sheet | table ", name)[-1])


def stem(name: str) -> str:
    """What a bare header names: "plot" for "plotno" and "idplot"."""
    return _TAGGED.sub("", name, count=1)


def is_row_id(name: str) -> bool:
    return bool(_ROW_IDS.fullmatch(name))


@dataclass(frozen=True)
class KeyFinder:
    """A column's `kind` is what it names, as far as its header tells. One of no kind is no key."""

    kind: Callable[[str], str]
    always: Collection[str]  # kinds that are a part of the key wherever both tables have them
    if_alike: Collection[str]  # the same, provided that the two have a value in common
    synonyms: Collection[str]  # kinds whose columns are the same thing under any header

    def may_link(self, base: Sequence[str], table: Sequence[str], name: str) -> bool:
        """Going by their headers alone, and by no column of which nothing is known."""
        return any(
            self.kind(header) in (*self.always, *self.if_alike)
            or is_row_id(bare(other))
            or stem(bare(other)) != bare(other)
            for header, other in self._pairs(base, table, name)
        )

    def key(self, base: HeldTable, table: HeldTable) -> Key:
        """Empty if they share nothing. Other shared columns join it only to make it unique."""
        pairs: dict[str, str] = {}
        key: dict[str, str] = {}
        for header, other in self._pairs(base.header, table.header, table.name):
            ours = bare(header)
            theirs = bare(other)
            kind = self.kind(header)
            if ours in pairs or theirs in pairs.values() or not is_filled(base.text(ours)).any():
                continue
            alike = _overlap(base.text(ours), table.text(theirs))
            points = is_row_id(theirs) and ours != theirs
            if alike and points and not key:
                return {ours: theirs}
            if (alike and not points) or (ours == theirs and kind in self.always):
                pairs[ours] = theirs
                if kind in (*self.always, *self.if_alike):
                    key[ours] = theirs
        return _made_unique(table, key, pairs)

    def _pairs(
        self, base: Sequence[str], table: Sequence[str], name: str
    ) -> Iterator[tuple[str, str]]:
        """Columns that may be the same, the surest first."""
        noun = bare(title(name))
        row_ids = [other for other in table if other and is_row_id(bare(other))]
        our_keys = [header for header in base if header and self.kind(header)]
        theirs = [other for other in table if self.kind(other)]

        def names_table(header: str) -> bool:
            word = stem(bare(header))
            return len(word) > 2 and (word in noun or word.replace("um", "a") in noun)

        def points_at(header: str, other: str) -> bool:
            """As plot_id does at the id of plots, and ParentGlobalID at a GlobalID."""
            lead = bare(header).removesuffix(bare(other))
            return lead != bare(header) and (lead.startswith("parent") or names_table(lead))

        def same_kind(header: str, other: str) -> bool:
            return self.kind(header) == self.kind(other) and self.kind(other) in self.synonyms

        tests: list[tuple[Sequence[str], Sequence[str], Callable[[str, str], bool]]] = [
            (our_keys, theirs, lambda header, other: bare(header) == bare(other)),
            (base, row_ids, points_at),
            (our_keys, theirs, lambda header, other: stem(bare(header)) == stem(bare(other))),
            (our_keys, theirs, same_kind),
            (our_keys, [*row_ids, *filter(_is_tag, table)], lambda header, _: names_table(header)),
        ]
        for ours, others, test in tests:
            yield from (
                (header, other) for header in ours for other in others if test(header, other)
            )


def repeats(table: HeldTable, names: Collection[str]) -> int:
    """How many rows repeat an earlier one in these columns."""
    return len(table) - int(table.codes(names).max(initial=-1)) - 1


def linked_parts(
    book: Book, start: Sequence[str], among: Sequence[str], finder: KeyFinder
) -> list[str]:
    """The parts of a book whose headers lead to those at the `start`, even through others."""
    reached = list(start)
    for name in reached:  # which grows
        for other in among:
            links = other not in reached and finder.may_link(
                book.header(name), book.header(other), other
            )
            if links and book.has_rows(other):
                reached.append(other)
    return reached[len(start) :]


def share_keys(sources: Sequence[Source], names: Callable[[Sequence[str]], list[str]]) -> bool:
    """Whether any two have a row alike in the columns that `names` picks from each header."""
    seen: set[str] = set()
    for source in sources:
        table_keys: set[str] = set()
        for rows in source.preview():
            parts = [loose_id(HeldTable(source, rows).text(name)) for name in names(source.header)]
            table_keys.update(
                pc.unique(arrays.join(arrays.blanks(len(rows)), *parts, between="/")).to_pylist()
            )
            if table_keys & seen:
                return True
        seen |= table_keys
    return False


def unrelated(table: HeldTable, base: HeldTable, link: Link | None = None) -> StandsurvError:
    """The error for tables that have no key, or none of whose rows match by it."""
    cause = "they share no column that names a row. Give that column the same header in both"
    if link is not None:
        named = link.naming(np.arange(len(table)))
        cause = f"it has {named}, and the other has none of those. Spell them alike in both"
    return StandsurvError(f"{table.name} cannot be joined to {base.name}: {cause}.")


def _is_tag(header: str) -> bool:
    return bool(re.fullmatch(_TAGS, bare(header)))


def _made_unique(table: HeldTable, key: dict[str, str], pairs: dict[str, str]) -> Key:
    while spare := [ours for ours in pairs if ours not in key]:
        best = min(spare, key=lambda ours: repeats(table, [*key.values(), pairs[ours]]))
        if key and repeats(table, [*key.values(), pairs[best]]) == repeats(table, key.values()):
            break
        key[best] = pairs[best]
    return key


def _overlap(first: Arrow, second: Arrow) -> bool:
    ours, other = (loose_id(pc.unique(text)) for text in (first, second))
    return bool((arrays.unwrap(pc.is_in(ours, value_set=other)) & is_filled(ours)).any())
