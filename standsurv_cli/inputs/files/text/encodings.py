"""Bytes in any encoding, with any line end, to blocks of whole UTF-8 lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.files.read_options import MAX_LINE
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.wording import assumed

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_WINDOWS_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_STRAY = re.compile("[\udc80-\udcff]")


def check_encoding(name: str) -> None:
    try:
        "".encode(name).decode(name)
        codecs.getincrementaldecoder(name)
    except (LookupError, ValueError):
        raise UsageError(f"--encoding {name} is unknown. Try utf-8, utf-16 or cp1252.") from None


def guessed_remark(encoding: str) -> str:
    return assumed(
        f"text in {encoding}", f"not UTF-8, so read as {encoding} (--encoding overrules)"
    )


class DecodedText:
    """The text of a stream. A legacy encoding is settled at the first byte that shows it."""

    def __init__(self, stream: Stream, encoding: str | None, remarks: dict[str, None]) -> None:
        self.stream = stream
        self.remarks = remarks
        head = stream.head(4096)
        self.stated = encoding or _wide_encoding(head)
        self.guessed = ""
        odd = len(head) - len(head.translate(None, _CONTROLS))
        odd += head.rstrip(b"\0").count(0)
        if not self.stated and (odd > 2 + len(head) / 50 or (head and not head.strip(b"\0"))):
            raise StandsurvError(
                f"{stream.name} is a binary file, not a table that standsurv reads. Save it as "
                "CSV, xlsx or Parquet; if it is text, pass --encoding."
            )

    def blocks(self, last: bool = False, size: int = 0, lines: bool = True) -> Iterator[bytes]:
        """Blocks that end with a line feed. Without `lines`, a line may be of any length."""
        raw = self.stream.blocks(last, size)
        for block in self._whole_lines(self._decoded(raw) if self.stated else raw, lines):
            if not block.isascii():
                block = block if self.stated else self._as_utf8(block)
                block = block.replace(codecs.BOM_UTF8, b"")
            yield block.translate(None, b"\0\x1a") if 0 in block or 0x1A in block else block

    def _decoded(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.stated)()
        try:
            for block in blocks:
                yield decoder.decode(block).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            raise StandsurvError(
                f"{self.stream.name} is not valid {self.stated} "
                f"({getattr(error, 'reason', error)})."
                " It is damaged, or needs another --encoding."
            ) from error

    def _whole_lines(self, blocks: Iterable[bytes], limited: bool) -> Iterator[bytes]:
        rest = b""
        for block in blocks:
            end = block.rfind(b"\n") + 1 or _after_lone_return(block)
            if not limited and not end:  # JSON on one line: any comma is a safe place to stop
                end = block.rfind(b",") + 1
            lines = _line_feeds(b"".join([rest, memoryview(block)[:end]])) if end else b""
            rest = block[end:] if end else rest + block
            if len(rest) > MAX_LINE and (end := _after_lone_return(rest)):
                lines = lines + _line_feeds(rest[:end])
                rest = rest[end:]
            for part in (lines, rest) if limited else ():
                self._check_length(part)
            if lines:
                yield lines
        if rest:
            yield _line_feeds(rest.rstrip(b"\r")) + b"\n"

    def _check_length(self, block: bytes) -> None:
        start = 0
        while len(block) - start > MAX_LINE:
            start = block.rfind(b"\n", start, start + MAX_LINE + 1) + 1
            if not start:
                raise StandsurvError(
                    f"{self.stream.name} has a line longer than the limit of {MAX_LINE:,} bytes. "
                    "Check that it is a table with one row a line."
                )

    def _as_utf8(self, block: bytes) -> bytes:
        if self.guessed in ("", "utf-8"):
            with suppress(UnicodeDecodeError):
                block.decode()
                self.guessed = "utf-8"
                return block
        self.guessed = self.guessed or legacy_encoding(block)
        if self.guessed != "utf-8":
            self.remarks[guessed_remark(self.guessed)] = None
            with suppress(UnicodeDecodeError):
                return block.decode(self.guessed).encode()
        self.remarks["read stray bytes as cp1252 (--encoding overrules)"] = None
        text = block.decode(self.guessed, "surrogateescape")
        return _STRAY.sub(lambda found: _western(ord(found.group()) - 0xDC00), text).encode()


def _western(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)


def _after_lone_return(block: bytes) -> int:
    """The end of the last line that a return ends. One at the very end may be half of a pair."""
    return block.rstrip(b"\r").rfind(b"\r") + 1


def _line_feeds(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    data = np.frombuffer(block, np.uint8)
    if (data.take(np.flatnonzero(data == ord("\r")) + 1, mode="clip") == ord("\n")).all():
        return block.replace(b"\r", b"")  # several times as fast as replacing the pairs
    block = block.replace(b"\r\n", b"\n")
    # Windows programs that translate line ends twice write \r\r\n.
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _wide_encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def legacy_encoding(block: bytes) -> str:
    """The encoding of bytes that are not all UTF-8."""
    sample = b"\n".join([line for line in block.split(b"\n") if not line.isascii()][:500])[:50_000]
    text = sample.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(re.findall("[^\0-\x7f]", text)) >= 2 * strays:
        return "utf-8"
    # Western text has its accents one or two at a time, and no symbols inside words.
    foreign = rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xa3\xa5\xb3\xb9\xbe\xbf\x9f][a-z]"
    if not re.search(foreign, sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best else "cp1252"
