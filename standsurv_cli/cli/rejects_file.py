"""The file of --rejects."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from standsurv_cli.inputs.inventory.rejects import Rejects, no_rejects
from standsurv_cli.output.writing.outputs import Output
from standsurv_cli.output.writing.writers import WRITERS, Writer
from standsurv_cli.tables import Source, Table


class RejectsFile(ExitStack):
    """With no path it saves nothing. After a clean run the file holds only a header."""

    def __init__(self, path: str | None, kind: str, sources: Sequence[Source]) -> None:
        super().__init__()
        self._sources, self._empty = sources, True
        self._open: tuple[Output, Writer] | None = None
        if path:
            output = self.enter_context(Output(path))
            self._open = output, WRITERS[kind](output.file, None)
            self.callback(self._open[1].discard)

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
