"""A zip archive of tables. Text is read straight from it, without being unpacked."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import IO

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.streams import NoRoomError, Stream, check_room
from standsurv_cli.tables import Source
from standsurv_cli.wording import listing, shell_quoted

Opener = Callable[[Stream, ReadOptions], Book]

_BOOKS = "xls[xm]?|ods|db3?|sqlite3?|gpkg|cruise|crz3"
_BOOK = re.compile(rf"(?i)\.({_BOOKS})(\.gz)?$")
_TABLE = re.compile(
    rf"(?i)\.(csv|tsv|tab|txt|dat|dbf|(geo)?json[ls]?|ndjson|parquet|pq|{_BOOKS})(\.gz)?$"
)
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|~\$)")
_MOST_TABLES = 1000


def table_archive(file: IO[bytes]) -> zipfile.ZipFile | None:
    """The archive, unless it is a workbook or cannot be opened."""
    try:
        file.seek(0)
        archive = zipfile.ZipFile(file) if file.read(2) == b"PK" else None
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        return None
    if archive is None or {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        return None
    return archive


class Archive(Book):
    part = "file"

    def __init__(
        self, stream: Stream, archive: zipfile.ZipFile, options: ReadOptions, opener: Opener
    ) -> None:
        if isinstance(stream, Member):
            raise StandsurvError(f"{stream.name} is an archive within an archive. Unpack it first.")
        files = [name for name in dict.fromkeys(archive.namelist()) if not _CLUTTER.search(name)]
        super().__init__(stream.name, list(filter(_TABLE.search, files)), options)
        if not self.names:
            raise StandsurvError(
                f"{self.name} is a zip archive, but no xlsx or ods workbook, and has no table in "
                f"it (it holds {listing(files, most=5) or 'nothing'}). Save the table as xlsx or "
                "CSV."
            )
        if len(self.names) > _MOST_TABLES:
            raise StandsurvError(
                f"{self.name} holds {len(self.names):,} tables; the limit is {_MOST_TABLES:,}. "
                "Unpack those that are needed."
            )
        self.inner = cache(lambda name: opener(Member(stream, archive, name), options))
        self._source = cache(lambda name: self.inner(name).choose())

    def narrowed(self, parts: Sequence[str]) -> list[tuple[Book, Sequence[str]]]:
        """A workbook or database in it is read as it would be once unpacked."""
        tables = [name for name in self.names if not name.lower().endswith(".txt")]
        lone = tables if len(tables) == 1 and self.inner(tables[0]).part else []
        books = lone or list(filter(_BOOK.search, self.names))
        if not parts:
            meant = lone or (list(filter(self._holds_data, self.names)) if books else [])
            is_book = len(meant) == 1 and (lone or len(self.inner(meant[0]).names) > 1)
            return [(self.inner(meant[0]) if is_book else self, ())]
        chosen: dict[Book, list[str]] = {}
        named = [name for name in books if any(self.matching(part) == [name] for part in parts)]
        for part in parts:
            is_plain_file = not lone and any(name not in books for name in self.matching(part))
            holders = (
                [] if is_plain_file else self._holders(part, named) or self._holders(part, books)
            )
            if len(holders) > 1:
                raise StandsurvError(
                    f"{self.name}: {listing(holders)} each have a {part}. Name the file too, as in "
                    f"--table {shell_quoted(holders[0])}."
                )
            if holders or (lone and not self.matching(part)):
                chosen.setdefault(self.inner((holders or lone)[0]), []).append(part)
            elif self.find(part) in books:
                chosen.setdefault(self.inner(self.find(part)), [])
            else:
                chosen.setdefault(self, []).append(part)
        return list(chosen.items())

    def _holders(self, part: str, books: Sequence[str]) -> list[str]:
        return [name for name in books if self.inner(name).matching(part)]

    def _holds_data(self, name: str) -> bool:
        if self.options.suffices(self.header(name)):
            return True
        with suppress(StandsurvError):
            book = self.inner(name)
            return any(self.options.suffices(book.header(part)) for part in book.names)
        return False

    def header(self, name: str) -> list[str]:
        try:
            return self._source(name).header
        except (DamagedMemberError, NoRoomError):  # it may be the very table that is wanted
            raise
        except StandsurvError:
            return []

    def open(self, name: str) -> Source:
        return self._source(name)

    def _spellings(self, name: str) -> list[str]:
        base = posixpath.basename(name)
        return [name, base, _TABLE.sub("", base)]


class DamagedMemberError(StandsurvError):
    """A file in an archive cannot be unpacked."""


class Member(Stream):
    """A file in an archive."""

    def __init__(self, outer: Stream, archive: zipfile.ZipFile, member: str) -> None:
        self._outer = outer
        self._archive = archive
        self._entry = archive.getinfo(member)
        self._begin(member, f"{outer.name}/{member}", self._entry.file_size, None)

    @property
    def is_plain_file(self) -> bool:
        return False

    def neighbour(self, stem: str, ending: str) -> Stream | None:
        wanted = (stem + ending).lower()
        found = [name for name in self._archive.namelist() if name.lower() == wanted]
        return Member(self._outer, self._archive, found[0]) if found else None

    def reached(self, position: float) -> None:
        packed = (position - self.position) * self._entry.compress_size / max(self.size, 1)
        self._outer.reached(self._outer.position + packed)
        super().reached(position)

    def _raw(self, last: bool) -> IO[bytes]:
        try:
            return self._archive.open(self._entry)
        except (RuntimeError, ValueError) as error:
            raise DamagedMemberError(
                f"{self.name} is locked by a password, or packed in a way that standsurv cannot "
                "undo. Unpack it first."
            ) from error

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (*self._DAMAGE, zipfile.BadZipFile, OSError) as error:
            check_room(error, self.name)
            raise DamagedMemberError(
                f"{self.name} cannot be unpacked ({str(error) or 'cut off'}). Get a fresh copy."
            ) from error
