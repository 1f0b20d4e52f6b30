"""Output files that appear whole or not at all."""

from __future__ import annotations

import errno
import gzip
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import IO, Any

from standsurv_cli.errors import StandsurvError, UsageError

WINDOWS = os.name == "nt"
_SHAPEFILE = (".shp", ".dbf", ".shx", ".cpg", ".prj")


def _descriptor(path: str) -> int | None:
    """The open file that a path stands for, which must be written in place."""
    named = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}.get(path)
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path)
    return int(numbered.group(1)) if numbered else named


def _identity(path: str, standard: int) -> object:
    """What tells one regular file from another, under any of its names."""
    try:
        status = os.fstat(standard) if path == "-" else os.stat(path)
    except OSError:
        return _full_name(path)
    if not stat.S_ISREG(status.st_mode):
        return object()
    # Some network and cloud drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else _full_name(path)


def _full_name(path: str) -> object:
    return object() if path == "-" else os.path.normcase(os.path.realpath(path))


def _parts(path: str) -> list[str]:
    """The files that belong with a shapefile or a database."""
    stem, extension = os.path.splitext(path)
    others = [stem + part for part in _SHAPEFILE] if extension.lower() in _SHAPEFILE else []
    others += [stem + part[len(stem) :].upper() for part in others]
    return list(filter(os.path.isfile, [*others, path + "-wal", path + "-journal", path + "-shm"]))


def check_distinct(inputs: Sequence[str], outputs: dict[str, str]) -> None:
    """Refuse outputs, named by their options, that are an input or one another."""
    taken = {_identity(part, 0): f"a part of {path}" for path in inputs for part in _parts(path)}
    taken |= {_identity(path, 0): "an input file" for path in inputs}
    for asker, path in outputs.items():
        if (identity := _identity(path, 1)) in taken:
            shown = "Standard output" if path == "-" else f"{asker} {path}"
            raise UsageError(f"{shown} would overwrite {taken[identity]}. Choose another name.")
        taken[identity] = f"the file of {asker}"
    if sum(_descriptor(path) == 1 for path in outputs.values()) > 1:
        raise UsageError(f"{' and '.join(outputs)} cannot both go to standard output.")


class Output:
    """A destination. A regular file is written beside its place and moved there by `commit`.

    A pipe or a device is written at once or, with `hold`, at `commit`.
    """

    def __init__(self, path: str, hold: bool = False) -> None:
        self.path = path
        self.name = "standard output" if path == "-" else path
        self._hold = hold
        self._temporary = ""
        self._files: list[Any] = []  # each writes to the one before it
        self._held: IO[bytes] | None = None

    def __enter__(self) -> Output:
        try:
            with self.explained():
                self._files.append(self._open())
                if self._hold and not self._temporary:
                    self._held = tempfile.SpooledTemporaryFile(1 << 24)  # noqa: SIM115
                if self.path.lower().endswith(".gz"):
                    self._files.append(gzip.GzipFile("", "wb", 6, self.file, mtime=0))
        except BaseException:
            self.__exit__(None, None, None)
            raise
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if self._files and kind and not issubclass(kind, Exception):
            with suppress(OSError):
                self._files[0].raw.close()  # stopped by a signal: do not wait on a full pipe
        for file in reversed(self._files):
            with suppress(OSError, ValueError):
                file.close()
        if self._temporary:  # only now, since Windows removes no file that is open
            with suppress(OSError):
                os.unlink(self._temporary)

    @property
    def file(self) -> IO[bytes]:
        return self._held if self._held and len(self._files) == 1 else self._files[-1]

    def flush(self) -> None:
        """Everything that can fail for want of room."""
        with self.explained():
            while len(self._files) > 1:
                self._files.pop().close()
            self._files[0].flush()
            if self._temporary:
                os.fsync(self._files[0].fileno())

    def commit(self) -> None:
        self.flush()
        with self.explained():
            if self._held:
                self._held.seek(0)
                shutil.copyfileobj(self._held, self._files[0])
            self._files[0].close()
            if self._temporary:
                with self._unless_in_use():
                    os.replace(self._temporary, self._target)
                self._temporary = ""

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            if WINDOWS and error.errno == errno.EINVAL and self.path == "-":
                raise BrokenPipeError from error  # as Windows reports one
            way_out = {
                errno.ENOENT: " Create its folder first.",
                errno.ENOSPC: " Free some room, or write elsewhere.",
                errno.EFBIG: " Raise the limit on file size, or write less with --summary.",
            }.get(error.errno or 0, "")
            reason = error.strerror or error
            raise StandsurvError(f"Cannot write {self.name}: {reason}.{way_out}") from error

    @contextmanager
    def _unless_in_use(self) -> Iterator[None]:
        try:
            yield
        except PermissionError as error:
            raise StandsurvError(
                f"Cannot write {self.name}: it is open in Excel or another program, or is not "
                "yours to replace. Close it there, or choose another name."
            ) from error

    def _open(self) -> IO[bytes]:
        if (descriptor := _descriptor(self.path)) is not None:
            return open(descriptor, "wb", closefd=False)
        old = None
        with suppress(FileNotFoundError):
            old = os.stat(self.path)
        if self.path.endswith(os.sep) or (old and not stat.S_ISREG(old.st_mode)):
            return open(self.path, "wb")
        self._target = os.path.realpath(self.path)
        if old and not os.access(self._target, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        if old and WINDOWS:  # say so before the work, not after it
            with self._unless_in_use():
                os.close(os.open(self._target, os.O_WRONLY))
        self._temporary = os.path.join(
            os.path.dirname(self._target), f".standsurv-{os.urandom(8).hex()}.tmp"
        )
        mode = 0o600 if old else 0o666
        file = open(self._temporary, "xb", opener=lambda p, flags: os.open(p, flags, mode))  # noqa: SIM115
        if old:
            with suppress(OSError, AttributeError):
                os.chown(self._temporary, -1, old.st_gid)
                os.chown(self._temporary, old.st_uid, -1)
            with suppress(OSError):
                os.chmod(self._temporary, stat.S_IMODE(old.st_mode))
        return file
