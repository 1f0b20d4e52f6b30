"""From the files and reading options of a command line to sources of rows."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from standsurv_cli.commands.shared.command import Call
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.files.formats import open_book
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.streams import Stream, without_lock_files
from standsurv_cli.inputs.inventory.layouts.sources import Request, open_sources
from standsurv_cli.tables import MemorySource, Rows, Source
from standsurv_cli.units import is_unit


class Inputs:
    """The files of a run. Making it checks their names, and `open` then reads their headers."""

    def __init__(self, call: Call, files: Sequence[str]) -> None:
        job = call.job
        reading = call.reading
        self.paths = without_lock_files(files)
        if not self.paths and not job.takes_one_plot:
            raise UsageError("Name a file (`-` for standard input).")
        if not self.paths and not call.field_values:
            raise UsageError(
                "Name a file (`-` for standard input), or describe one plot with options such as "
                "--age and --tpa."
            )
        if self.paths.count("-") > 1 or ("-" in self.paths and os.isatty(0)):
            raise UsageError("`-` reads what is piped in, once. Pipe a file in, or name it.")

        self.overrides = reading.overrides(call.field_values)
        self._request = Request(
            job.reads,
            [*reading.sheet, *reading.table],
            [*self.overrides.named, *job.named_columns],
            bool(call.output.rejects),
            self.overrides,
        )
        self._options = ReadOptions(
            self.overrides.recognises,
            self.overrides.is_id,
            is_unit,
            self.overrides.suffices,
            reading.encoding,
            reading.delimiter,
        )
        self._streams: list[Stream] = []

    def open(self) -> list[Source]:
        if not self.paths:
            return [MemorySource("the options", [], Rows([], np.ones(1, np.int64)), {}, place="")]
        self._streams = [Stream(path) for path in self.paths]
        books = [open_book(stream, self._options) for stream in self._streams]
        sources = open_sources(books, self._request)
        if len(books) == 1 and books[0].chosen:
            chosen = {"sheet" if books[0].part == "sheet" else "table": books[0].chosen}
            self.overrides = replace(self.overrides, parts_found=chosen)
        return sources

    def share_read(self) -> float | None:
        """How far the reading has come, where that is known."""
        done = sum(stream.position for stream in self._streams)
        sizes = [stream.size for stream in self._streams]
        return done / sum(sizes) if done and all(sizes) else None
