"""Sources made from other sources."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.tables import Mapper, MemorySource, Rows, Source, as_text, group_codes

_AS_ABOVE = r"""(?i)^("+|''|,,|[〃”“„]|do\.|ditto|idem)?$"""


@lru_cache(maxsize=8192)
def bare(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold())


def places(header: Sequence[str]) -> dict[str, int]:
    """The first column of each bare name."""
    found: dict[str, int] = {}
    for at, name in enumerate(header):
        found.setdefault(bare(name), at)
    return found


def no_rows(width: int) -> Rows:
    return Rows([arrays.blanks(0)] * width, np.zeros(0, np.int64))


def first_rows(source: Source) -> Rows:
    return next(iter(source.preview()), None) or no_rows(len(source.header))


def widened(rows: Rows, added: Sequence[Arrow], in_front: bool = False) -> Rows:
    """With more columns. A row that was short still lacks only cells of its own."""
    base_width = len(rows.columns)
    widths = rows.widths
    if not in_front:
        widths = (
            None
            if widths is None
            else np.where(widths < base_width, widths, base_width + len(added))
        )
        return replace(rows, columns=[*rows.columns, *added], widths=widths)
    return replace(
        rows,
        columns=[*added, *rows.columns],
        widths=None if widths is None else widths + len(added),
        merged=rows.merged and {at + len(added): starts for at, starts in rows.merged.items()},
    )


class Reshaped:
    """The rows of `base`, as `change` leaves them."""

    read: Collection[int] = ()  # the columns that it has made use of itself

    def __init__(
        self, base: Source, header: Sequence[str], change: Callable[[Rows], Rows] = lambda r: r
    ) -> None:
        self.base, self.header, self.change = base, list(header), change
        self.name = base.name
        self.place = base.place
        self.delimiter = base.delimiter
        self.remarks = base.remarks
        self.melted: Sequence[str] = getattr(base, "melted", ())  # headers that became rows
        self.links: Sequence[Any] = getattr(base, "links", ())  # each `Link` that was joined on

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return map(self.change, self.base.preview(holding))

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        return map(self.change, self.base.chunks(mapper))

    def only(self, indices: Collection[int], again: bool = False) -> None:
        """It has told its base what it needs."""

    def whole(self, rows: Rows) -> Rows:
        """One that reads only some of its base's columns must keep them in their places."""
        width = len(self.base.header)
        if rows.is_made_up.any():
            return rows
        base_rows = self.base.whole(replace(rows, columns=rows.columns[:width]))
        return replace(rows, columns=[*base_rows.columns, *rows.columns[width:]])


class HeldTable(Reshaped):
    """A table in memory, whose columns go by their bare names."""

    def __init__(self, base: Source, rows: Rows, header: Sequence[str] | None = None) -> None:
        super().__init__(base, base.header if header is None else header)
        self.rows, self.places = rows, places(self.header)

    @classmethod
    def of(cls, source: Source, wanted: Collection[str] | None = None) -> HeldTable:
        """All the rows. Columns other than the `wanted` ones may be blank."""
        if wanted is not None:
            read_only(source, wanted)
        chunks = list(source.chunks(map)) or [no_rows(len(source.header))]
        return cls(source, Rows.concatenate(chunks))

    @classmethod
    def stacked(cls, tables: Sequence[HeldTable]) -> HeldTable:
        """Several tables end to end, under the first one's name."""
        if len(tables) == 1:
            return tables[0]
        header = {name: t.header[at] for t in tables for name, at in t.places.items()}
        pieces = [
            Rows([t.text(name) for name in header], t.rows.lines, damage=t.rows.damage)
            for t in tables
        ]
        first = tables[0]
        rows = Rows.concatenate(pieces)
        remarks = {remark: None for table in tables for remark in table.remarks}
        return cls(MemorySource(first.name, list(header.values()), rows, remarks), rows)

    def __len__(self) -> int:
        return len(self.rows)

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return iter([self.rows] * bool(len(self)))

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        return self.preview()

    def text(self, *names: str) -> Arrow:
        """Row by row, the first of these columns that is filled. Blank if there is none."""
        present = [as_text(self.rows.columns[self.places[n]]) for n in names if n in self.places]
        text = present.pop() if present else arrays.blanks(len(self))
        for earlier in reversed(present):
            text = where(is_filled(earlier), earlier, text)
        return text

    def headers(self, names: Iterable[str]) -> list[str]:
        return [self.header[self.places[name]] for name in names]

    def codes(self, names: Iterable[str]) -> Array:
        """From 0, for each combination of values in these columns."""
        by_column = [arrays.distinct(self.text(name))[0] for name in names]
        return group_codes(np.zeros(len(self), np.int8), *by_column).codes

    def having(self, rows: Rows) -> HeldTable:
        return self._like_this(rows, self.header)

    def kept(self, mask: Array) -> HeldTable:
        return self.having(self.rows.take(np.flatnonzero(mask)))

    def with_columns(self, added: Mapping[str, Arrow]) -> HeldTable:
        rows = widened(self.rows, list(added.values()))
        return self._like_this(rows, [*self.header, *added])

    def _like_this(self, rows: Rows, header: Sequence[str]) -> HeldTable:
        table = HeldTable(self.base, rows, header)
        table.links = self.links
        return table


def filled_down(table: HeldTable, names: Iterable[str], quietly: bool = False) -> HeldTable:
    """With those of these columns filled in that seem to be written only where they change."""
    columns = list(table.rows.columns)
    for name in names:
        text = table.text(name)
        filled = ~as_above(text)
        codes = arrays.distinct(text)[0]
        repeats = filled[1:] & (codes[1:] == codes[:-1])
        if filled[:1].all() and (~filled).sum() > repeats.sum():
            above = np.maximum.accumulate(np.where(filled, np.arange(len(table)), 0))
            columns[table.places[name]] = arrays.take(text, above)
            said = f"took a blank {table.headers([name])[0]} to be that of the row above"
            table.remarks.update({} if quietly else {said: None})
    return table.having(replace(table.rows, columns=columns))


def read_only(source: Source, wanted: Iterable[str], again: bool = False) -> None:
    """As `Source.only`, by bare names."""
    place_of = places(source.header)
    source.only([place_of[name] for name in wanted if name in place_of], again)


def with_constant(source: Source, name: str, value: str) -> Source:
    def change(rows: Rows) -> Rows:
        return widened(rows, [arrays.Labels.repeat(value, len(rows)).text()], in_front=True)

    return Reshaped(source, [name, *source.header], change)


def as_above(text: Arrow) -> Array:
    """Blanks and ditto marks."""
    return arrays.matches(text, _AS_ABOVE)


def is_among(text: Arrow, *values: str) -> Array:
    return arrays.unwrap(pc.is_in(text, value_set=arrays.strings(values)))


def is_filled(text: Arrow) -> Array:
    return arrays.first_bytes(text) > 0


def where(mask: Array, chosen: Arrow | str, other: Arrow | str) -> Arrow:
    """As `np.where`, for text."""
    texts = [arrays.literal(text) if isinstance(text, str) else text for text in (chosen, other)]
    return pc.if_else(arrays.wrap(mask), *texts)
