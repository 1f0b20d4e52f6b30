"""The file of --rejects."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from standsurv_cli.inputs.inventory.rejects import Rejects, no_rejects
from standsurv_cli.output.writing.outputs import Output
from standsurv_cli.output.writing.writers import WRITERS, Writer
from standsurv_cli.tables import Source, Table


class RejectsFile(ExitStack):
    """Writes rejected rows as they come. With no path it saves nothing.

    After a clean run the file holds only a header, so that an earlier run's rows do not linger.
    """

    def __init__(self, path: str | None, file_format: str, sources: Sequence[Source]) -> None:
        super().__init__()
        self._sources = sources
        self._empty = True
        self._open: tuple[Output, Writer] | None = None
        if path:
            output = self.enter_context(Output(path))
            writer = WRITERS[file_format](output.file, None)
            self.callback(writer.discard)
            self._open = (output, writer)

    def save(self, rejects: Rejects) -> None:
        if self._open:
            self._write(rejects.table(self._sources), *self._open)

    def commit(self) -> None:
        if self._open:
            output, writer = self._open
            if self._empty:
                self._write(no_rejects(self._sources), output, writer)
            with output.explained():
                writer.finish()
            output.commit()

    def _write(self, table: Table, output: Output, writer: Writer) -> None:
        self._empty = False
        with output.explained():
            writer.write(writer.encode(table))
