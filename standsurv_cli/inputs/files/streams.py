"""Input bytes that can be read again from the top, even from a pipe or through gzip."""

from __future__ import annotations

import errno
import gzip
import io
import os
import select
import stat
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.read_options import MAX_UNPACKED

BLOCK = 1 << 21
_IN_MEMORY = 1 << 24
_LOCK_FILES = ("~$", ".~lock.")


def without_lock_files(paths: Sequence[str]) -> list[str]:
    """The paths but for the files that Office keeps beside an open workbook, which `*` matches."""
    kept = [path for path in paths if not os.path.basename(path).startswith(_LOCK_FILES)]
    if paths and not kept:
        raise StandsurvError(
            f"{paths[0]} is the lock file of a workbook that is open. Name the workbook itself."
        )
    return kept


class NoRoomError(StandsurvError):
    """The temporary folder is full."""


def check_room(error: BaseException, name: str) -> None:
    """Reading writes nothing but a copy in the temporary folder, so a full disk is that one's."""
    if isinstance(error, OSError) and (
        error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) or "temporary dir" in str(error)
    ):
        raise NoRoomError(
            f"There is no room for a copy of {name} in the temporary folder"
            f"{f' {tempfile.tempdir}' if tempfile.tempdir else ''}. Free some space there, or set "
            "TMPDIR to a folder that has more."
        ) from error


class _Replay(io.RawIOBase):
    """What a pipe has given so far, then the rest of it."""

    def __init__(self, pipe: IO[bytes], seen: IO[bytes], record: bool) -> None:
        self.pipe = pipe
        self.seen = seen
        self.record = record
        self.at = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self.seen.seek(self.at)
        data = self.seen.read(len(buffer))
        self.at += len(data)
        if not data:
            # A signal that comes just before a read would wait with it, so wait in short spells.
            while os.name == "posix" and not select.select([self.pipe], [], [], 0.2)[0]:
                pass
            data = self.pipe.read(len(buffer))
            if self.record:
                self.at += self.seen.write(data)
        buffer[: len(data)] = data
        return len(data)


class Stream:
    """A file, or standard input for "-". A pipe is kept only as far as it was looked ahead."""

    _DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile)

    def __init__(self, path: str) -> None:
        self.name = "standard input" if path == "-" else path
        pipe = None
        with self._explained():
            status = os.fstat(0) if path == "-" else os.stat(path)
            if stat.S_ISDIR(status.st_mode):
                raise StandsurvError(f"{self.name} is a folder. Name the files in it.")
            regular = stat.S_ISREG(status.st_mode)
            if path == "-" or not regular:
                pipe = open(0 if path == "-" else path, "rb", 0, closefd=path != "-")  # noqa: SIM115
                if pipe.isatty():
                    raise StandsurvError(f"{self.name} is a terminal. Name a file or pipe one in.")
        self._begin(path, self.name, status.st_size if regular else 0, pipe)

    def _begin(self, path: str, name: str, size: int, pipe: IO[bytes] | None) -> None:
        self.path = path
        self.name = name
        self.size = size
        self._pipe = pipe
        self.position = 0  # in the last pass, for a progress bar
        self._seen = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._zipped = self._keeps_all = False
        self._zipped = self.head(2) == b"\x1f\x8b"

    @property
    def is_plain_file(self) -> bool:
        """Whether opening `path` gives these very bytes."""
        return self._pipe is None and not self._zipped

    def keep_all(self) -> None:
        """Let a pipe be read again even after its last pass."""
        self._keeps_all = True

    def beside(self, extension: str) -> Stream | None:
        """The file of the same name but for its extension, if there is one."""
        return self.neighbour(os.path.splitext(self.path)[0], extension)

    def neighbour(self, stem: str, ending: str) -> Stream | None:
        paths = [stem + spelling for spelling in (ending, ending.upper())]
        return next((Stream(path) for path in paths if os.path.isfile(path)), None)

    def head(self, size: int) -> bytes:
        return next(self.blocks(size=size), b"")

    def blocks(self, last: bool = False, size: int = 0) -> Iterator[bytes]:
        with self._explained(), self._raw(last) as raw:
            reader: Any = gzip.GzipFile(fileobj=raw) if self._zipped else raw
            while block := reader.read(size or BLOCK):
                if last:
                    self.reached(raw.tell() if raw.seekable() else self.position + len(block))
                yield block

    def reached(self, position: float) -> None:
        self.position = int(position)

    def whole(self) -> IO[bytes]:
        """All the bytes, open for random access."""
        with self._explained():
            if self.is_plain_file:
                return open(self.path, "rb")
            copy = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
            self.copy_to(copy)
            copy.seek(0)
            return copy

    def copy_to(self, file: IO[bytes]) -> None:
        packed = self._zipped or self._pipe is None
        with self._explained():
            for block in self.blocks():
                file.write(block)
                if packed and file.tell() > MAX_UNPACKED:
                    raise StandsurvError(
                        f"{self.name} unpacks to over {MAX_UNPACKED // 10**6:,} MB. Unpack it "
                        "first."
                    )

    def _raw(self, last: bool) -> IO[bytes]:
        if self._pipe is None:
            return open(self.path, "rb")
        return io.BufferedReader(
            _Replay(self._pipe, self._seen, record=self._keeps_all or not last)
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._DAMAGE as error:
            raise StandsurvError(
                f"{self.name} is a damaged or cut-off gzip file ({error}). Get a fresh copy."
            ) from error
        except OSError as error:
            check_room(error, self.name)
            raise StandsurvError(f"Cannot read {self.name}: {error.strerror}.") from error
