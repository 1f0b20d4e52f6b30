"""Joining a table to another's rows, each of which matches at most one of its own."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.related.reshaped import (
    HeldTable,
    Reshaped,
    bare,
    is_filled,
    places,
    widened,
)
from standsurv_cli.tables import Mapper, Rows, Source, among_blanks, as_text, group_codes
from standsurv_cli.wording import listing, plural, routine, shortened

Key = Mapping[str, str]
"""Bare names: each column of the rows that are joined to, and the table's column for it."""

UNMATCHED = "unmatched"  # the doubt on a row for which the table has none
_NOWHERE = -1
_SEVERAL = -2
_BETWEEN = "\x1f"  # the parts of a key
_MOST_NAMED = 6


def on(*names: str) -> Key:
    """The key of columns that have the same name in both tables."""
    return {name: name for name in names}


def as_id(text: Arrow) -> Arrow:
    """An id as another table may hold it: 12 for 12.0, and blank for R's NA."""
    if arrays.holds(text, b". N"):
        text = pc.replace_substring_regex(pc.utf8_trim_whitespace(text), r"^(\d+)\.0*$|^NA$", r"\1")
    return text


def loose_id(text: Arrow) -> Arrow:
    """In lower case and without leading zeros, which a spreadsheet drops."""
    plain = pc.utf8_lower(pc.utf8_normalize(as_id(text), "NFC"))
    return pc.replace_substring_regex(plain, r"^0+(\d+)$", r"\1")


def positions_in(wanted: Arrow, among: Arrow) -> Array:
    """Where each id first stands in `among`: -1 if it is blank or is not there."""
    found = arrays.unwrap(pc.index_in(wanted, value_set=among).cast(pa.float64()))
    return np.where(is_filled(wanted), np.nan_to_num(found, nan=-1), -1).astype(np.int64)


class WouldMultiplyError(StandsurvError):
    """A row matches several of the table's."""


class _Index:
    """A table's rows by their key. An exact match goes before a loose one."""

    def __init__(self, table: HeldTable, names: Collection[str], content: Collection[str]) -> None:
        self._table = table
        self._content = content
        self._parts = [table.text(name) for name in names]
        # NA is R's blank, but it is a name in a column of the key in which the table has it.
        self._has_na = [bool(_is_na(part).any()) for part in self._parts]
        self._exact = self._positions(self._spelled(self._parts, as_id))

    def find(self, parts: Sequence[Arrow]) -> Array:
        codes, first = group_codes(*(arrays.distinct(part)[0] for part in parts))
        parts = [arrays.take(part, first) for part in parts]
        found = _looked_up(self._exact, self._spelled(parts, as_id))
        if len(missed := np.flatnonzero(found == _NOWHERE)):
            loose = self._spelled([arrays.take(part, missed) for part in parts], loose_id)
            found[missed] = _looked_up(self._loose, loose)
        return found[codes]

    @cached_property
    def _loose(self) -> dict[str, int]:
        return self._positions(self._spelled(self._parts, loose_id))

    def _spelled(self, parts: Sequence[Arrow], spell: Callable[[Arrow], Arrow]) -> Arrow:
        spelled = [
            pc.if_else(arrays.wrap(_is_na(part)), part, spell(part)) if has_na else spell(part)
            for part, has_na in zip(parts, self._has_na, strict=True)
        ]
        return arrays.join(*spelled, between=_BETWEEN)

    def _positions(self, keys: Arrow) -> dict[str, int]:
        """Rows that repeat a key are one row if they agree in their content."""
        codes, names = arrays.distinct(keys)
        positions = first = group_codes(codes).first_rows
        if len(first) < len(codes):
            versions = group_codes(codes, self._table.codes(self._content)).first_rows
            positions = np.where(np.bincount(codes[versions]) > 1, _SEVERAL, first)
        index = dict(zip(names.to_pylist(), positions.tolist(), strict=True))
        index.pop(_BETWEEN * (len(self._parts) - 1), None)  # a blank names nothing
        return index


@dataclass
class Link:
    """How a table is joined on, and which of its rows have been matched so far."""

    table: HeldTable
    keys: Sequence[Key]  # a row that one of them does not find is sought by the next
    brings: Mapping[str, str]  # the table's columns, by bare name, and their headers once joined
    in_front: bool = False  # whether those go before the rows' own
    matters: Collection[str] | None = None  # columns in which repeats must agree, if not all
    matched: Array = field(init=False)

    def __post_init__(self) -> None:
        self.matched = np.zeros(len(self.table), bool)
        content = self.table.places if self.matters is None else self.matters
        self._indexes = [_Index(self.table, key.values(), content) for key in self.keys]

    def find(self, rows: Rows, header: Sequence[str]) -> Array:
        """Each row's position in the table, or -1."""
        found = np.full(len(rows), _NOWHERE)
        for key, index in zip(self.keys, self._indexes, strict=True):
            if (found == _NOWHERE).any():
                parts = _columns(rows, header, key)
                found = np.where(found == _NOWHERE, index.find(parts), found)
                if (found == _SEVERAL).any():
                    raise self._multiplies(key, parts, np.flatnonzero(found == _SEVERAL))
        return found

    def header(self, base_header: Sequence[str]) -> list[str]:
        added = self.brings.values()
        return [*added, *base_header] if self.in_front else [*base_header, *added]

    def joined(self, rows: Rows, found: Array) -> Rows:
        """With the table's columns, which are blank where nothing was found."""
        picks = arrays.wrap(found, found < 0)
        added = [_picked(self.table, name, picks) for name in self.brings]
        rows = widened(rows, added, self.in_front)
        if (damage := self.table.rows.damage) is not None:
            causes = [c and f"in {self.table.name}, {c}" for c in damage.names]
            theirs = Labels(np.where(found < 0, len(causes), damage.codes[found]), (*causes, ""))
            rows = replace(rows, damage=overlaid(rows.damage, theirs))
        return rows

    def lone(self) -> Array:
        """The positions of the rows that nothing has matched, without repeats or blank keys."""
        match_of_row = np.full(len(self.table), _NOWHERE)
        for key, index in zip(self.keys, self._indexes, strict=True):
            found = index.find([self.table.text(name) for name in key.values()])
            match_of_row = np.where(match_of_row == _NOWHERE, found, match_of_row)
        return np.flatnonzero(
            ~self.matched
            & ((match_of_row == np.arange(len(match_of_row))) | (match_of_row == _SEVERAL))
        )

    def made_up(self, header: Sequence[str], positions: Array, but: Collection[str] = ()) -> Rows:
        """Joined rows for some of the table's, blank but for the columns that both tables have."""
        place_of = places(header)
        shared = {name: name for name in self.table.places if name not in but}
        shared |= {name: theirs for key in self.keys for name, theirs in key.items()}
        cells = {
            place_of[name]: arrays.take(self.table.text(theirs), positions)
            for name, theirs in shared.items()
            if name in place_of
        }
        count = len(positions)
        columns = among_blanks(cells, len(header), count)
        rows = Rows(columns, np.zeros(count, np.int64), made_up=np.ones(count, bool))
        return self.joined(rows, positions)

    def naming(self, positions: Array) -> str:
        """Some of the table's rows, as in "Plot 2 and 5"."""
        names = list(self.keys[-1].values())
        return self._named(names, [arrays.take(self.table.text(n), positions) for n in names])

    def _named(self, names: Sequence[str], parts: Sequence[Arrow]) -> str:
        keys = arrays.distinct(arrays.join(*parts, between="/"))[1]
        shown = [shortened(key) or "(blank)" for key in keys[:_MOST_NAMED].to_pylist()]
        shown += [f"{len(keys) - _MOST_NAMED:,} more"] * (len(keys) > _MOST_NAMED)
        place_of = self.table.places
        headers = [
            self.table.header[place_of[name]] if name in place_of else name for name in names
        ]
        return f"{'/'.join(headers)} {listing(shown)}"

    def _multiplies(self, key: Key, parts: Sequence[Arrow], rows: Array) -> WouldMultiplyError:
        named = self._named([*key.values()], [arrays.take(part, rows) for part in parts])
        return WouldMultiplyError(
            f"{self.table.name} has several different rows for {named}, so a join would count "
            "rows twice. Remove the extra rows, or give both tables the column that tells them "
            "apart."
        )

    def say_unmatched(self, base: Source, lost: Rows, outcome: str = "") -> None:
        key = next((k for k in self.keys[::-1] if k.keys() <= places(base.header).keys()), None)
        key = key or self.keys[-1]
        named = self._named([*key.values()], _columns(lost, base.header, key))
        said = f"{self.table.name} has no row for {named} ({plural(len(lost), 'row')})"
        base.remarks[f"{said}, {outcome}" if outcome else said] = None

    def pass_remarks(self, base: Source) -> None:
        """What the table's reader guessed or left out is said with the rows that it joins."""
        for said in self.table.remarks:
            is_warning = getattr(said, "kind", "warning") == "warning"
            named = f"{self.table.name}: {said}"
            base.remarks[named if is_warning else routine(named)] = None

    def whole_join(self, base: HeldTable) -> tuple[HeldTable, Array]:
        """A table in memory, joined, and each row's position in this one. Every row stays."""
        found = self.find(base.rows, base.header)
        self.matched[found[found >= 0]] = True
        self.pass_remarks(base)
        joined = HeldTable(base, self.joined(base.rows, found), self.header(base.header))
        joined.links = [*base.links, self]
        return joined, found

    def lost(self, rows: Rows, header: Sequence[str], found: Array) -> Array:
        """The rows that match nothing, but for those that an earlier join left with no key."""
        lost = found < 0
        if lost.any() and (rows.doubt is not None or rows.made_up is not None):
            keyed = [is_filled(part) for key in self.keys for part in _columns(rows, header, key)]
            excused = rows.is_made_up
            excused = excused if rows.doubt is None else excused | rows.doubt.among(UNMATCHED)
            lost &= np.any(keyed, axis=0) | ~excused
        return lost


class Joined(Reshaped):
    """A source that is joined as it is read, for one too large to hold twice.

    Of the table's rows that nothing matched, those that `stand_alone` follow its own. Its rows
    that match one which is `unwanted` are dropped, before they are widened.
    """

    def __init__(
        self,
        base: Source,
        link: Link,
        outcome: str,
        stand_alone: Array | None = None,
        unwanted: Array | None = None,
    ) -> None:
        super().__init__(base, link.header(base.header), lambda rows: self._joined(rows)[0])
        self._link = link
        self._outcome = outcome
        self._stand_alone = stand_alone
        self._unwanted = None if unwanted is None else np.append(unwanted, False)
        link.pass_remarks(base)

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return super().preview()  # the joined columns may hold what the base does not

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        link = self._link
        lost = []
        for rows, found in mapper(self._joined, self.base.chunks(mapper)):
            link.matched[found[found >= 0]] = True
            if (is_lost := link.lost(rows, self.header, found)).any():
                lost.append(rows.take(np.flatnonzero(is_lost)))
            yield doubted(rows, is_lost, UNMATCHED)
        if lost:
            link.say_unmatched(self, Rows.concatenate(lost), self._outcome)
        if self._stand_alone is not None:
            lone = link.lone()
            if len(lone := lone[self._stand_alone[lone]]):
                yield link.made_up(self.base.header, lone)

    def _joined(self, rows: Rows) -> tuple[Rows, Array]:
        found = self._link.find(rows, self.base.header)
        if self._unwanted is not None and (dropped := self._unwanted[found]).any():
            rows = rows.take(np.flatnonzero(~dropped))
            found = found[~dropped]
        return self._link.joined(rows, found), found


def matches(
    base: HeldTable, table: HeldTable, key: Key, matters: Collection[str] | None = ()
) -> Array:
    """What a join would find for each row. Unless some columns matter, repeats are let pass."""
    if not key:
        return np.full(len(base), _NOWHERE)
    return Link(table, [key], {}, matters=matters).find(base.rows, base.header)


def looked_up(base: HeldTable, table: HeldTable, key: Key, wanted: Collection[str]) -> HeldTable:
    """With those of the `wanted` columns that it lacks, blank in rows that match nothing."""
    return Link(table, [key], brought(table, wanted, base.header)).whole_join(base)[0]


def brought(table: HeldTable, wanted: Collection[str], base: Sequence[str]) -> dict[str, str]:
    """For `Link.brings`: the wanted columns that `base` lacks, under their own headers."""
    base_names = set(map(bare, base))
    return {
        n: table.header[at] for n, at in table.places.items() if n in wanted and n not in base_names
    }


def doubted(rows: Rows, mask: Array, code: str) -> Rows:
    if not code or not mask.any():
        return rows
    return replace(rows, doubt=overlaid(rows.doubt, Labels(mask.astype(np.int32), ("", code))))


def overlaid(first: Labels | None, second: Labels) -> Labels:
    """The first labels, and the second where those are blank."""
    if first is None:
        return second.renamed(second.names)
    row = np.arange(len(first))
    return Labels.concatenate([first, second])[np.where(first.among(""), row + len(first), row)]


def _columns(rows: Rows, header: Sequence[str], key: Key) -> list[Arrow]:
    place_of = places(header)
    return [
        as_text(rows.columns[place_of[n]]) if n in place_of else arrays.blanks(len(rows))
        for n in key
    ]


def _is_na(text: Arrow) -> Array:
    return arrays.unwrap(pc.equal(text, arrays.literal("NA")))


def _looked_up(index: Mapping[str, int], keys: Arrow) -> Array:
    return np.fromiter(map(index.get, keys.to_pylist(), repeat(_NOWHERE)), np.int64, len(keys))


def _picked(table: HeldTable, name: str, picks: Arrow) -> Arrow:
    """Cells that were stored as numbers stay so, whatever decimal mark the text has."""
    column = table.rows.columns[table.places[name]]
    if not picks.null_count or not (column.type == pa.string() or pa.types.is_struct(column.type)):
        return column.take(picks)
    return as_text(as_text(column).take(picks))
