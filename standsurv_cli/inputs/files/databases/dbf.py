"""dBase tables, which hold the attributes of a shapefile, as a source of rows.

pyshp reads the list of fields. The records are of one length, so NumPy cuts them into columns;
that also keeps each number as it was written, where pyshp would blank one that it cannot read.
"""

from __future__ import annotations

import codecs
import re
import struct
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapefile

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.read_options import CHUNK_ROWS, ReadOptions
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.inputs.files.text.encodings import guessed_remark, legacy_encoding
from standsurv_cli.tables import AllColumns, Mapper, Rows, as_text, mixed_column
from standsurv_cli.wording import plural

# By the header's language byte. 0x57 means "the system's own", so it tells nothing.
_LANGUAGES = {
    "cp437": "01 09 0B 0D 0F 11 15 18 19 1B",
    "cp850": "02 0A 0E 10 12 14 16 1A 1D 25 37",
    "cp852": "1F 22 23 40 64 87",
    "cp1252": "03 58 59",
    "cp865": "08 17 66",
}
_LANGUAGES |= {"cp737": "6A 86", "cp857": "6B 88", "cp860": "24", "cp861": "67", "cp863": "1C 6C"}
_LANGUAGES |= {"cp866": "26 65", "cp874": "50 7C", "cp932": "13 7B", "cp936": "4D 7A"}
_LANGUAGES |= {"cp949": "4E 79", "cp950": "4F 78", "cp1250": "C8", "cp1251": "C9", "cp1253": "CB"}
_LANGUAGES |= {"cp1254": "CA", "cp1255": "7D", "cp1256": "7E", "cp1257": "CC", "mac_roman": "04"}
_LANGUAGES |= {"mac_cyrillic": "96", "mac_latin2": "97", "mac_greek": "98"}
_CODE_PAGES = {byte: page for page, ids in _LANGUAGES.items() for byte in bytes.fromhex(ids)}
_CHUNK_BYTES = 1 << 23


def attributes_of(shapes: Stream) -> Stream:
    """The table that belongs to a .shp file."""
    if table := shapes.beside(".dbf"):
        return table
    raise StandsurvError(
        f"{shapes.name} holds only shapes. Its table is the .dbf file of the same name, which is "
        "not beside it. Name that file."
    )


@dataclass(frozen=True)
class _Field:
    name: bytes
    kind: str
    place: slice  # in a record


class DbfSource(AllColumns):
    place = "record"
    delimiter = ""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self.name = stream.name
        self._stream = stream
        self._file = stream.whole()
        self.remarks: dict[str, None] = {}
        head = self._file.read(32)
        self._count, self._start, self._length = struct.unpack_from("<LHH", head, 4)
        if self._file.seek(0, 2) < self._start + self._count * self._length:
            raise self._damaged(f"too short for its {plural(self._count, 'record')}")
        try:
            fields = _fields(self._file)
        except (shapefile.ShapefileException, struct.error, ValueError, KeyError) as error:
            raise self._damaged("its list of fields cannot be read") from error
        self._fields = [field for field in fields if field.kind != "M"]  # memos lie elsewhere
        if not self._fields or fields[-1].place.stop > self._length:
            raise self._damaged("its fields do not fit its records")
        self._encoding = options.encoding or _stated_encoding(stream, head[29])
        self.header = [name.strip() for name in self._decoded([f.name for f in self._fields])]

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return filter(len, map(self._rows, self._blocks()))

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        live = 0
        for rows in self.preview():
            live += len(rows)
            self._stream.reached(self._stream.size * rows.lines[-1] / self._count)
            yield rows
        if live < self._count:
            self.remarks[f"left out {plural(self._count - live, 'deleted record')}"] = None

    def _blocks(self) -> Iterator[range]:
        size = min(CHUNK_ROWS, _CHUNK_BYTES // self._length)
        return (range(at, min(at + size, self._count)) for at in range(0, self._count, size))

    def _rows(self, block: range) -> Rows:
        self._file.seek(self._start + block.start * self._length)
        data = np.frombuffer(self._file.read(len(block) * self._length), np.uint8)
        records = data.reshape(-1, self._length)
        live = np.flatnonzero(records[:, 0] != ord("*"))
        columns = [_typed(self._text(records[live, f.place]), f.kind) for f in self._fields]
        return Rows(columns, live + block.start + 1)

    def _text(self, cells: Array) -> Arrow:
        """A field's bytes, a row for each record, as text. A zero byte ends a cell."""
        cells[np.logical_or.accumulate(cells == 0, axis=1)] = ord(" ")
        text = arrays.from_parts(np.arange(len(cells) + 1) * cells.shape[1], cells.ravel())
        if cells.max(initial=0) > 127:
            codes, distinct = arrays.distinct(text.view(pa.binary()))
            text = arrays.take(arrays.strings(self._decoded(distinct.to_pylist())), codes)
        return pc.utf8_trim_whitespace(text)

    def _decoded(self, cells: list[bytes]) -> list[str]:
        sample = b"\n".join(cells)
        if not self._encoding and not sample.isascii():
            self._encoding = legacy_encoding(sample)
            if self._encoding != "utf-8":
                self.remarks[guessed_remark(self._encoding)] = None
        return [cell.decode(self._encoding or "ascii", "replace") for cell in cells]

    def _damaged(self, how: str) -> StandsurvError:
        return StandsurvError(
            f"{self.name} is a damaged dbf file, or of a kind that shapefiles do not use ({how}). "
            "Get a fresh copy, or export it as CSV."
        )


def _fields(file: IO[bytes]) -> list[_Field]:
    with warnings.catch_warnings(action="ignore"):
        described = shapefile.Reader(dbf=file, encoding="latin-1").fields[1:]
    fields, start = [], 1  # after the mark of deletion
    for name, kind, size, _ in described:
        fields.append(_Field(name.encode("latin-1"), kind, slice(start, start + size)))
        start += size
    return fields


def _stated_encoding(stream: Stream, language: int) -> str:
    """From the .cpg file beside the table, or else its header. Blank if neither says."""
    beside = stream.beside(".cpg")
    stated = beside.head(64).decode("ascii", "ignore").strip() if beside else ""
    stated = re.sub(r"^8859[-_]?", "iso8859-", stated)
    stated = re.sub(r"(?i)^(?:ansi|oem)? ?(\d+)$", r"cp\1", stated)
    try:
        b" ".decode(stated, "replace")
        return codecs.lookup(stated).name
    except (LookupError, ValueError):
        return _CODE_PAGES.get(language, "")


def _typed(text: Arrow, kind: str) -> Arrow:
    if kind == "D":
        text = pc.replace_substring_regex(text, r"^0+$", "")
        return pc.replace_substring_regex(text, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
    if kind == "L":
        for letters, word in (("[TtYy1]", "true"), ("[FfNn0]", "false"), (r"\?", "")):
            text = pc.replace_substring_regex(text, f"^{letters}$", word)
        return text
    return _numbers(pc.ascii_trim(text, "*")) if kind in "NF" else text  # stars stand for null


def _numbers(text: Arrow) -> Arrow:
    """Numbers without the zeros that pad them. A long whole one keeps every digit."""
    readable = arrays.matches(text, r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$")
    values = np.full(len(text), np.nan)
    values[readable] = arrays.unwrap(text.filter(arrays.wrap(readable)).cast(pa.float64()))
    as_written = pc.replace_substring_regex(text, r"^(-?\d+)\.0*$", r"\1")
    exact = arrays.wrap(np.abs(values) < 2.0**53)
    return mixed_column(pc.if_else(exact, as_text(arrays.wrap(values)), as_written), values)
