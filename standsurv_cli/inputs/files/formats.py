"""Choosing a reader by what a file holds, whatever its name."""

import re

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.books import Book, SingleTable
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.inputs.files.text.delimited import DelimitedSource
from standsurv_cli.inputs.files.text.encodings import DecodedText
from standsurv_cli.tables import Source

_FOREIGN = {
    rb"BZh\d1AY": "a bzip2 archive",
    rb"\xfd7zXZ": "an xz archive",
    rb"\x28\xb5\x2f\xfd": "a zstd archive",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"%PDF": "a PDF, which is binary",
    rb"\x89PNG|\xff\xd8\xff": "a picture, which is binary",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": "an Access database",
    rb"(?i)\s*<(\?xml|!doctype|html|table)": "a web page or XML",
}
# A version, a date, and in the first field's place a name and a type.
_DBF = re.compile(rb"[\x03\x30-\x32\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{28}[^\0].{10}[A-Z]", re.S)
_SHAPES = b"\0\0\x27\x0a\0\0\0\0"


def open_source(stream: Stream, options: ReadOptions) -> Source:
    """The table that the options name, or else the likeliest."""
    named = [] if options.sheet is None else [options.sheet]
    ((book, parts),) = open_book(stream, options).narrowed(named)
    return book.open(book.find(parts[0])) if parts else book.choose()


def open_book(stream: Stream, options: ReadOptions) -> Book:
    head = stream.head(64)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
        return _workbook_or_archive(stream, options)
    if head.startswith(b"SQLite format 3\0"):
        from standsurv_cli.inputs.files.databases.sqlite import Database

        return Database(stream, options)
    return SingleTable(_only_table(stream, head, options), options)


def _workbook_or_archive(stream: Stream, options: ReadOptions) -> Book:
    from standsurv_cli.inputs.files.databases.archives import Archive, table_archive

    file = stream.whole()
    if archive := table_archive(file):
        return Archive(stream, archive, options, open_book)
    from standsurv_cli.inputs.files.sheets.workbooks import Workbook

    return Workbook(stream, file, options)


def _only_table(stream: Stream, head: bytes, options: ReadOptions) -> Source:
    if head.startswith(b"PAR1") and not head[4:5].isalnum() and head[4:5] not in b",;|\t -_":
        from standsurv_cli.inputs.files.parquet import ParquetSource

        return ParquetSource(stream)
    if head.startswith(_SHAPES) or (_DBF.match(head) and b"\0" in head[4:32]):
        from standsurv_cli.inputs.files.databases.dbf import DbfSource, attributes_of

        return DbfSource(attributes_of(stream) if head.startswith(_SHAPES) else stream, options)
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, head):
            raise StandsurvError(
                f"{stream.name} is {what}. standsurv reads CSV, workbooks, SQLite, dbf, Parquet "
                "and JSON or GeoJSON, plain or in gzip or zip: unpack or export it."
            )
    text = DecodedText(stream, options.encoding, {})
    start = stream.head(4096).decode(text.stated or "utf-8", "ignore").lstrip("\ufeff \t\r\n\x1e")
    if found := re.match(r'\[\s*(\{|\]|\[)|\{\s*["}]', start):
        from standsurv_cli.inputs.files.text.geojson import FeatureSource, holds_features
        from standsurv_cli.inputs.files.text.json_records import JsonSource

        if holds_features(start):
            return FeatureSource(text)
        return JsonSource(text, is_list=found.group().startswith("["))
    return DelimitedSource(text, options)
