"""Parquet, as a source of rows."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.header_rows import check_width
from standsurv_cli.inputs.files.read_options import CHUNK_ROWS
from standsurv_cli.inputs.files.second_pass import SecondPass, Stretch, narrowed
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.tables import Mapper, Rows, among_blanks, plain_type


class ParquetSource:
    place = "row"
    delimiter = ""

    def __init__(self, stream: Stream) -> None:
        self.name = stream.name
        self._stream = stream
        self.remarks: dict[str, None] = {}
        with self._explained():
            self._file = pq.ParquetFile(stream.whole(), pre_buffer=False, buffer_size=1 << 20)
            self.header = list(self._file.schema_arrow.names)
        check_width(self.name, len(self.header))
        if not self.header:
            raise StandsurvError(f"{self.name} is empty.")
        self._wanted: list[int] | None = None
        self._second_pass = SecondPass(lambda: map(Stretch.of, self._rows(None)))

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return self._rows(self._wanted)

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        for rows in self._rows(self._wanted):
            self._stream.reached(self._stream.size * rows.lines[-1] / self._file.metadata.num_rows)
            yield rows

    def only(self, indices: Collection[int], again: bool = False) -> None:
        # Arrow picks columns by name, and takes a point in one for a step into a nested column.
        pickable = len({name for name in self.header if "." not in name}) == len(self.header)
        self._wanted = narrowed(indices, len(self.header)) if pickable else None

    def whole(self, rows: Rows) -> Rows:
        return rows if self._wanted is None else self._second_pass.whole(rows)

    def _rows(self, wanted: list[int] | None) -> Iterator[Rows]:
        width = len(self.header)
        done = 0
        names = wanted and [self.header[index] for index in wanted]
        size = min(CHUNK_ROWS, 4_000_000 // len(names or self.header))
        with self._explained():
            for batch in filter(len, self._file.iter_batches(size, None, names, use_threads=False)):
                batch.validate(full=True)
                read = dict(
                    zip(wanted or range(width), map(plain_type, batch.columns), strict=True)
                )
                yield Rows(among_blanks(read, width, len(batch)), np.arange(len(batch)) + done + 1)
                done += len(batch)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise StandsurvError(
                f"{self.name} is a damaged or cut-off Parquet file ({str(error).strip()}). "
                "Get a fresh copy."
            ) from error
