"""What calamine does not tell of an xlsx sheet, found in its XML a block of rows at a time.

That is where the cells lie (before they are loaded), and which are percentages, errors, merged,
hidden or never calculated. A handler called for every element would take four times as long as
loading the sheet, so NumPy finds the cells, and patterns find the few that are special.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.files.sheets.grids import (
    NEVER_CALCULATED,
    Merge,
    check_extent,
    kept_columns,
)

BLOCK = 1 << 20
_PREFIX = re.compile(rb"<(\w+:)worksheet[\s>]")
_ROW = re.compile(rb"<row(?=[\s/>])([^>]*)>")
_CELL = re.compile(rb"""(<c(?=\s)[^>]*?\sr\s*=\s*["'])([A-Za-z]+)(\d+)""")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_HIDDEN = re.compile(rb"""hidden\s*=\s*["'](?:1|true)""")
_ERROR = re.compile(rb"""t=["']e["'][^<>]*>(?:<f[^<]*(?:</f>)?|\s)*<v>([^<]*)""")
_FORMULA = rb"""<f(?:\s[^>]*)?(?:/>|>[^<]*+</f>)\s*+"""
_NO_VALUE = rb"(?:</c>|<v\s*/>|<v>\s*</v>%s)"
_MERGE = re.compile(rb"""<mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_LONGEST_PLACE = 11  # as in XFD1048576, and the quote after it


@dataclass
class Markup:
    """Lines count from 1 and columns from 0."""

    lines: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # that hold something
    columns: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # that are to be loaded
    rows: list[Array] = field(default_factory=list)  # the line of every row element, by block
    percents: list[tuple[Array, Array]] = field(default_factory=list)  # lines and columns
    errors: list[tuple[Array, Array, list[str]]] = field(default_factory=list)  # and their texts
    merges: list[Merge] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def skips_columns(self) -> bool:
        return self.columns.max(initial=-1) >= self.width


def row_blocks(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML without any prefix on its names, cut after the ends of rows."""
    pending = [part.read(BLOCK)]
    prefix = b""
    if found := _PREFIX.search(pending[0]):
        prefix = found.group(1)
    row_end = b"</%srow>" % prefix
    while pending[-1]:
        rest = b""
        if (end := pending[-1].rfind(row_end)) >= 0:
            end += len(row_end)
            pending[-1], rest = pending[-1][:end], pending[-1][end:]
            yield _unprefixed(b"".join(pending), prefix)
            pending = [rest]
        pending.append(part.read(BLOCK))
    yield _unprefixed(b"".join(pending), prefix)


def _unprefixed(xml: bytes, prefix: bytes) -> bytes:
    return xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</") if prefix else xml


def scan(blocks: Iterable[bytes], percent_styles: Collection[int], zeros_stand_in: bool) -> Markup:
    """`zeros_stand_in` says that the book's writer stored 0 for results that it did not know."""
    uncalculated = re.compile(_FORMULA + _NO_VALUE % (rb"|<v>0(?:\.0*)?</v>" * zeros_stand_in))
    styles = b"|".join(b"%d" % style for style in percent_styles)
    markup = Markup()
    filled = []
    count = 0
    line = 0
    used = markup.columns
    all_placed = True
    for xml in blocks:
        cells = _Cells(xml, line)
        line = int(cells.rows[-1]) if len(cells.rows) else line
        markup.rows.append(cells.rows)
        filled.append(_distinct(cells.lines[cells.filled]))
        used = np.union1d(used, _distinct(cells.columns[cells.filled] + 1) - 1)
        all_placed &= cells.all_placed
        check_extent(count := count + len(filled[-1]), len(used))

        if styles:
            marks = re.finditer(rb"""s=["'](?:%s)["'][^<>]*+(?<!/)>""" % styles, xml)
            markup.percents.append(cells.holding([found.start() for found in marks]))
        errors = {found.start(): found.group(1).decode() for found in _ERROR.finditer(xml)}
        for found in uncalculated.finditer(xml) if cells.has_formulas else ():
            if not cells.is_text(found.start()):
                errors[found.start()] = NEVER_CALCULATED
        if errors:
            markup.errors.append((*cells.holding(list(errors)), list(errors.values())))
        markup.hidden += cells.hidden_rows()
        for letters, first, last in _MERGE.findall(xml):
            markup.merges.append(Merge(_column(letters), int(first), int(last)))
    markup.lines = _distinct(np.concatenate(filled))
    markup.columns = (
        kept_columns(used, count) if all_placed else np.arange(used.max(initial=-1) + 1)
    )
    check_extent(count, markup.width)
    return markup


def closed_up(blocks: Iterable[bytes], markup: Markup) -> Iterator[bytes]:
    """The same XML, with its rows that hold something, and its columns, numbered without gaps."""
    ranks = {line: rank for rank, line in enumerate(markup.lines.tolist(), 1)}
    letters = {_letters(old): _letters(new) for new, old in enumerate(markup.columns.tolist())}
    rows = iter(np.concatenate(markup.rows).tolist())
    skips = markup.skips_columns

    def row(found: re.Match[bytes]) -> bytes:
        return b'<row r="%d"%s>' % (ranks.get(next(rows), 1), b"/" * found.group(1).endswith(b"/"))

    def cell(found: re.Match[bytes]) -> bytes:
        column = letters.get(found[2].upper(), b"A") if skips else found[2]
        return b"%s%s%d" % (found[1], column, ranks.get(int(found[3]), 1))

    for xml in blocks:
        yield _CELL.sub(cell, _ROW.sub(row, xml))


class _Cells:
    """The row and cell elements of a block."""

    def __init__(self, xml: bytes, line_before: int) -> None:
        self._xml = xml
        self._data = data = np.frombuffer(xml + bytes(32), np.uint8)
        tags = np.flatnonzero(data == ord("<"))
        first = data[tags + 1]
        second = data[tags + 2]
        one_letter = (second <= ord(" ")) | (second == ord(">")) | (second == ord("/"))
        self._starts = tags[(first == ord("c")) & one_letter]
        maybe_rows = tags[(first == ord("r")) & (second == ord("o"))]
        self._row_starts = maybe_rows[data[maybe_rows + 4] <= ord(">")]  # not <rowBreaks>
        formulas = (first == ord("f")) & one_letter
        values = ((first == ord("v")) & one_letter) | ((first == ord("i")) & (second == ord("s")))
        self.has_formulas = bool(formulas.any())
        self.filled = self._owners(tags[formulas | values]) if len(self._starts) else tags[:0]

        stated, _ = self._places(self._row_starts, len("<row"))
        self.rows = _counted_on(stated, np.arange(len(stated)) == 0, line_before)
        self.lines, columns = self._places(self._starts, len("<c"))
        self.all_placed = bool(columns.all())  # a cell may leave its place to be counted
        if not self.all_placed:
            row = np.searchsorted(self._row_starts, self._starts) - 1
            self.lines = np.where(columns > 0, self.lines, self.rows[row])
            columns = _counted_on(columns, np.diff(row, prepend=-1) > 0, 0)
        self.columns = columns - 1

    def holding(self, positions: list[int]) -> tuple[Array, Array]:
        """The lines and columns of the cells in which these bytes lie, or line 0 for none."""
        at = np.array(positions, np.int64)
        if not len(self._starts):
            return at * 0, at * 0
        owners = self._owners(at)
        rows = np.searchsorted(self._row_starts, [at, self._starts[owners]])
        inside = (at > self._starts[owners]) & (rows[0] == rows[1])
        return self.lines[owners] * inside, self.columns[owners]

    def is_text(self, position: int) -> bool:
        """Whether the formula at this byte gave text, which may rightly be empty."""
        tag = self._xml[self._xml.rfind(b"<c", 0, position) : position]
        return b'"str"' in tag or b"'str'" in tag

    def hidden_rows(self) -> list[int]:
        marks = [found.start() for found in _HIDDEN.finditer(self._xml)]
        tags = [self._xml.rfind(b"<", 0, mark) for mark in marks]
        return self.rows[np.isin(self._row_starts, tags)].tolist()

    def _owners(self, positions: Array) -> Array:
        return np.maximum(np.searchsorted(self._starts, positions) - 1, 0)

    def _places(self, starts: Array, name_length: int) -> tuple[Array, Array]:
        """The line and column, from 1, that each element states, or 0."""
        at = starts + name_length
        usual = (self._data[at + 1] == ord("r")) & (self._data[at + 2] == ord("="))
        usual &= self._data[at] == ord(" ")
        lines, columns = np.zeros((2, len(starts)), np.int64)
        reading = usual.copy()
        for step in range(_LONGEST_PLACE):
            byte = self._data[at + len(' r="') + step]
            digit = byte - np.uint8(ord("0"))
            letter = (byte | 32) - np.uint8(ord("a"))
            reading &= (digit < 10) | (letter < 26)
            if not reading.any():
                break
            lines = np.where(reading & (digit < 10), lines * 10 + digit, lines)
            columns = np.where(reading & (letter < 26), columns * 26 + letter + 1, columns)
        for index in np.flatnonzero(~usual | reading).tolist():  # `r` is not the first attribute
            tag = self._xml[starts[index] : self._xml.find(b">", starts[index])]
            if found := _PLACE.search(tag):
                lines[index] = int(found.group(2))
                columns[index] = _column(found.group(1)) + 1
        return lines, columns


def _distinct(lines: Array) -> Array:
    """As `np.unique`, which is slower for lines that are in order already."""
    lines = np.sort(lines, kind="stable")
    return lines[np.diff(lines, prepend=0) > 0]


def _counted_on(stated: Array, fresh: Array, before: int) -> Array:
    """Numbers in which each 0 becomes one more than the last, or than `before` where `fresh`."""
    stated = np.where(fresh & (stated == 0), before + 1, stated)
    places = np.arange(len(stated))
    last = np.maximum.accumulate(np.where(stated > 0, places, 0))
    return stated[last] + places - last


def _letters(column: int) -> bytes:
    return (_letters(column // 26 - 1) if column >= 26 else b"") + bytes([ord("A") + column % 26])


def _column(letters: bytes) -> int:
    digits = enumerate(reversed(letters.upper()))
    return sum((letter - ord("A") + 1) * 26**at for at, letter in digits) - 1
