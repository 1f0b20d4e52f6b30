"""From the files and reading options of a command line to sources of rows."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from standsurv_cli.commands.shared.command import Invocation
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.files.formats import open_book
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.streams import Stream, without_lock_files
from standsurv_cli.inputs.inventory.layouts.sources import SourceRequest, open_sources
from standsurv_cli.options.reading import ReadingOptions
from standsurv_cli.tables import MemorySource, Rows, Source
from standsurv_cli.units import is_unit, squeezed

if TYPE_CHECKING:
    from standsurv_cli.settings.saved import SavedOptions

_LONGEST_HEADER = 1 << 14  # bytes, of a result of ours


class Inputs:
    """The files of a run. Making it checks their names, and `open` then reads their headers."""

    overrides: Overrides  # what the readers are told

    def __init__(self, call: Invocation, files: Sequence[str], saved: SavedOptions | None) -> None:
        self.paths = without_lock_files(files)
        if not self.paths and not call.job.takes_one_plot:
            raise UsageError("Name a file (`-` for standard input).")
        if not self.paths and not call.field_values:
            raise UsageError(
                "Name a file (`-` for standard input), or describe one plot with options such as "
                "--age and --tpa."
            )
        if self.paths.count("-") > 1 or ("-" in self.paths and os.isatty(0)):
            raise UsageError("`-` reads what is piped in, once. Pipe a file in, or name it.")
        self._call = call
        self._saved = saved
        self._streams: list[Stream] = []
        self._read_by(call.reading)

    def open(self) -> list[Source]:
        """Open the files. With none, the options describe one plot, which is a row of no cells."""
        if not self.paths:
            return [MemorySource("the options", [], Rows([], np.ones(1, np.int64)), {}, place="")]
        self._streams = [Stream(path) for path in self.paths]
        # A saved delimiter or encoding would garble our own CSV, so look before opening it.
        if self._saved:
            self._fit_settings([_plain_header(each) for each in self._streams], before_opening=True)

        reading = self._reading
        overrides = self.overrides
        options = ReadOptions(
            overrides.recognises,
            overrides.is_id,
            is_unit,
            overrides.suffices,
            reading.encoding,
            reading.delimiter,
        )
        request = SourceRequest(
            self._call.job.reads,
            [*reading.sheet, *reading.table],
            [*overrides.named, *self._call.job.named_columns],
            bool(self._call.output.rejects),
            overrides,
        )
        books = [open_book(stream, options) for stream in self._streams]
        sources = open_sources(books, request)
        self._fit_settings([source.header for source in sources], before_opening=False)
        if self._saved:
            sources[0].remarks.update(dict.fromkeys(self._saved.remarks))
        if len(books) == 1 and books[0].chosen:
            chosen = {"sheet" if books[0].part == "sheet" else "table": books[0].chosen}
            self.overrides = replace(self.overrides, parts_found=chosen)
        return sources

    def _read_by(self, reading: ReadingOptions) -> None:
        self._reading = reading
        self.overrides = reading.overrides(self._call.field_values)

    def _fit_settings(self, headers: Sequence[Sequence[str]], before_opening: bool) -> None:
        """Drop what settings files say of some other input, going by the columns that all have."""
        if self._saved is None:
            return
        from standsurv_cli.settings.readings import Arrival, is_result

        names = [set(map(squeezed, header)) for header in headers]
        shared = [name for name in headers[0] if all(squeezed(name) in each for each in names)]
        if before_opening and not is_result(shared):
            return
        arrival = Arrival(is_our_csv=before_opening, is_piped=self.paths == ["-"])
        self._saved = self._saved.for_input(shared, arrival)
        self._read_by(ReadingOptions.among({**self._saved.typed, **self._saved.values}))

    def share_read(self) -> float | None:
        """Return the share of the input that has been read, if the size of all of it is known."""
        done = sum(stream.position for stream in self._streams)
        sizes = [stream.size for stream in self._streams]
        return done / sum(sizes) if done and all(sizes) else None


def _plain_header(stream: Stream) -> list[str]:
    """Split a stream's first line at its commas, as if it were CSV that we wrote."""
    start = stream.head(_LONGEST_HEADER).decode("utf-8-sig", "replace")
    return start.partition("\n")[0].strip().split(",")
