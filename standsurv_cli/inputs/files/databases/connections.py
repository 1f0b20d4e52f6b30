"""Opening an SQLite file so that nothing in it, or beside it, changes."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
import time
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.streams import Stream, check_room

VIEW_SECONDS = 2.0  # of work on a view, and as much again for every 20 MB of the file
_LOGS = ("-wal", "-journal")  # beside a database, with writes that are not yet settled
_LONGEST_VALUE = 1 << 24  # bytes, in a view


class Connection:
    def __init__(self, stream: Stream, encoding: str | None) -> None:
        self.name = stream.name
        self.rolled_back = False  # an unfinished write was undone, in a copy
        self._leftovers = ExitStack()
        weakref.finalize(self, self._leftovers.close)
        path = os.path.realpath(stream.path) if stream.is_plain_file else stream.path
        logs = {end: log for end in _LOGS if (log := stream.neighbour(path, end)) and log.size}
        logged = stream.head(19)[18:] == b"\x02"
        with self.explained():
            in_place = stream.is_plain_file and (
                "-wal" not in logs or os.path.exists(path + "-shm")
            )
            if in_place:
                # Even to read a file that keeps a write-ahead log, SQLite makes two more beside it.
                self._open(path, "immutable=1" if logged and "-wal" not in logs else "mode=ro")
            if not in_place or self._needs_rollback():
                path = self._copy(stream, logs)
                self._open(path, "mode=rw")
                self._sqlite.execute("PRAGMA query_only = ON")
                self._sqlite.execute("PRAGMA schema_version")
                self.rolled_back = "-journal" in logs and not os.path.exists(path + "-journal")
            self._sqlite.text_factory = lambda data: _decoded(data, encoding)
            self._sqlite.execute("PRAGMA trusted_schema = OFF")
        self._patience = VIEW_SECONDS * (1 + os.path.getsize(path) / 20e6)

    def _open(self, path: str, mode: str) -> None:
        self._sqlite = sqlite3.connect(f"{_uri(path)}?{mode}", uri=True, check_same_thread=False)
        self._leftovers.callback(self._sqlite.close)

    def _needs_rollback(self) -> bool:
        """Whether a program stopped in the middle of a write, which only a writer may undo."""
        try:
            self._sqlite.execute("PRAGMA schema_version")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
                raise
            return True
        return False

    def _copy(self, stream: Stream, logs: Mapping[str, Stream]) -> str:
        folder = os.path.abspath(tempfile.mkdtemp(prefix="standsurv-"))
        self._leftovers.callback(shutil.rmtree, folder, ignore_errors=True)
        path = os.path.join(folder, "copy.db")
        for ending, original in {"": stream, **logs}.items():
            with open(path + ending, "wb") as copy:
                original.copy_to(copy)
        return path

    def execute(self, query: str, *values: object) -> sqlite3.Cursor:
        return self._sqlite.execute(query, values)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            if "is locked" in str(error):
                raise StandsurvError(
                    f"{self.name} is locked by another program. Close it there, and run again."
                ) from error
            raise StandsurvError(
                f"{self.name} is a damaged SQLite database, or needs more than plain SQLite "
                f"({error}). Get a fresh copy, or export the table as CSV."
            ) from error
        except OSError as error:
            check_room(error, self.name)
            raise StandsurvError(f"Cannot read {self.name}: {error.strerror}.") from error

    @contextmanager
    def limited(self, view: str) -> Iterator[None]:
        """For work on a view, which is a program, and may never end."""
        deadline = time.thread_time() + self._patience
        self._sqlite.set_progress_handler(lambda: time.thread_time() > deadline, 1000)
        longest = self._sqlite.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_VALUE)
        try:
            with self.explained():
                try:
                    yield
                except sqlite3.OperationalError as error:
                    if str(error) != "interrupted":
                        raise
                    if time.thread_time() <= deadline:  # SQLite swallowed a signal's exception
                        raise KeyboardInterrupt from None
                    raise StandsurvError(
                        f"{self.name}: view {view} did not end within the limit of "
                        f"{self._patience:.0f} seconds. Save its rows as a table, or as CSV."
                    ) from error
        finally:
            self._sqlite.set_progress_handler(None, 0)
            self._sqlite.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, longest)


def quoted(name: str) -> str:
    """A table's or column's name, safe in a query."""
    return '"' + name.replace('"', '""') + '"'


def _uri(path: str) -> str:
    uri = Path(path).as_uri()
    # SQLite takes a Windows share as part of the path, not as a host.
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _decoded(data: bytes, encoding: str | None) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(encoding or "cp1252", "replace")
