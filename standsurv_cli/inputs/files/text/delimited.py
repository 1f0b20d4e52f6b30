"""CSV and its kin, as a source of rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.header_rows import check_width
from standsurv_cli.inputs.files.non_data_rows import Tidied, Tidier
from standsurv_cli.inputs.files.read_options import CHUNK_ROWS, HEADER_SEARCH, ReadOptions
from standsurv_cli.inputs.files.second_pass import SecondPass, Stretch, narrowed
from standsurv_cli.inputs.files.text.aligned import tabbed
from standsurv_cli.inputs.files.text.dialects import DELIMITERS, best_reading
from standsurv_cli.inputs.files.text.encodings import DecodedText
from standsurv_cli.tables import Mapper, Rows

_PREVIEW = 1 << 18  # bytes


class DelimitedSource:
    place = "line"

    def __init__(self, text: DecodedText, options: ReadOptions) -> None:
        self.text = text
        self.name = text.stream.name
        self.remarks = text.remarks
        lines = self._first_lines()
        stated = re.fullmatch(r'"?sep=([ -~\t])"?[,;\t|]*', lines[0], re.I) if lines else None
        if stated:
            lines[0] = ""
        choices = options.delimiter or (stated.group(1) if stated else DELIMITERS)
        best = best_reading(lines, choices, options)
        if best is None:
            raise StandsurvError(f"{self.name} is empty.")
        self.header = best.heading.names
        self._spacing = best.spacing
        self.delimiter = " " if best.spacing else best.delimiter
        check_width(self.name, len(self.header))
        if (
            len(self.header) == 1
            and re.search(r"[\s,;|]", self.header[0])
            and not best.heading.score
        ):
            raise StandsurvError(
                f"{self.name} does not split into columns at "
                f"{repr(choices) if len(choices) == 1 else 'a comma, semicolon, tab or bar'}. "
                "If it is a table, name its separator with --delimiter."
            )
        self.remarks.update(dict.fromkeys(best.remarks()))
        self._skip = best.starts[best.heading.end]
        self._splitter = best.splitter()
        self._tidier = Tidier(self.name, self.place, best.heading, options, self.remarks)
        self._wanted: list[int] | None = None
        self._second_pass = SecondPass(self._stretches)

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        blocks = self._blocks(last=False, size=_PREVIEW)
        wanted = (b for b in blocks if not holding or any(byte in b[0] for byte in holding))
        return self._tidier.finish(map(self._tidy, wanted), last=False)

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        chunks = self._tidier.finish(mapper(self._tidy, self._blocks(last=True)), last=True)
        return chunks if self._wanted is None else _enlarged(chunks)

    def only(self, indices: Collection[int], again: bool = False) -> None:
        self._wanted = narrowed(indices, len(self.header))
        if again and self._wanted is not None:
            self.text.stream.keep_all()

    def whole(self, rows: Rows) -> Rows:
        return rows if self._wanted is None else self._second_pass.whole(rows)

    def _tidy(self, block: tuple[bytes, int, int]) -> Tidied:
        if self._wanted is None:
            return self._tidier.tidy(*self._splitter.split(*block))
        some = self._splitter.split_some(*block, [*self._tidier.label_columns, *self._wanted])
        tidied = some and self._tidier.as_it_is(some)
        tidied = tidied or self._tidier.tidy(*self._splitter.split(*block))
        return replace(tidied, rows=tidied.rows.only(self._wanted))

    def _stretches(self) -> Iterator[Stretch]:
        for block, line, count in self._blocks(last=False):
            yield Stretch(line + count - 1, partial(self._all_cells, block, line, count))

    def _all_cells(self, block: bytes, line: int, count: int) -> Rows:
        return self._splitter.split(block, line, count)[0]

    def _first_lines(self) -> list[str]:
        lines: list[str] = []
        for block in self.text.blocks(size=1 << 16):
            lines += block.decode().split("\n")[:-1]
            if len(lines) >= HEADER_SEARCH or sum(map(len, lines)) > 8 * _PREVIEW:
                break
        return lines[:HEADER_SEARCH]

    def _blocks(self, last: bool, size: int = 0) -> Iterator[tuple[bytes, int, int]]:
        """Blocks of whole records below the header, with their first line and number of lines."""
        line = self._skip + 1
        rest = b""
        # Short lines of a wide table are padded, so its blocks must be small to stay in bounds.
        most_lines = 8_000_000 // self._splitter.usual + 400
        for fresh, count in _counted(self._body(last, size), most_lines):
            block = rest + fresh
            count = rest.count(b"\n") + count
            end = self._splitter.quoting.safe_end(block)
            rest = block[end:]
            count -= rest.count(b"\n")
            if count:
                yield block[:end], line, count
                line += count
        if rest:
            yield rest, line, rest.count(b"\n")

    def _body(self, last: bool, size: int) -> Iterator[bytes]:
        skipped = 0
        for block in self.text.blocks(last, size):
            start = 0
            while skipped < self._skip and start < len(block):
                start = block.index(b"\n", start) + 1
                skipped = skipped + 1
            if start < len(block):
                yield tabbed(block[start:], self._spacing) if self._spacing else block[start:]


def _counted(blocks: Iterable[bytes], most_lines: int) -> Iterator[tuple[bytes, int]]:
    """Each block with its number of lines, in halves if that is too many."""
    for block in blocks:
        count = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        if count > most_lines and (cut := block.rfind(b"\n", 0, len(block) // 2) + 1):
            yield from _counted([block[:cut], block[cut:]], most_lines)
        else:
            yield block, count


def _enlarged(chunks: Iterable[Rows]) -> Iterator[Rows]:
    """A block of a wide table has few rows, and every chunk costs its user the same overhead."""
    held: list[Rows] = []
    for rows in chunks:
        held.append(rows)
        if sum(map(len, held)) >= CHUNK_ROWS // 2 or len(held) >= 16:
            yield Rows.concatenate(held)
            held = []
    if held:
        yield Rows.concatenate(held)
