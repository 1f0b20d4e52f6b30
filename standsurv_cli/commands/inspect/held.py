"""An input kept in memory, so that one command after another can be tried on it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.fields.layout import KnownSource
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.tables import AllColumns, Mapper, MemorySource, Rows, Source, Table, row_count


class _HeldSource(AllColumns):
    """A source whose rows come from memory."""

    def __init__(self, source: Source, chunks: Sequence[Rows]) -> None:
        self.name = source.name
        self.header = source.header
        self.place = source.place
        self.delimiter = source.delimiter
        self._chunks = chunks
        self.remarks: dict[str, None] = {}
        self.read: Collection[int] = getattr(source, "read", ())
        self.melted: Sequence[str] = getattr(source, "melted", ())

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return iter(self._chunks)

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        return iter(self._chunks)


class _KnownReplay(_HeldSource, KnownSource):
    """The same for a source, such as FVS's, whose format says what its columns are."""

    def __init__(self, source: Source, chunks: Sequence[Rows]) -> None:
        assert isinstance(source, KnownSource)
        super().__init__(source, chunks)
        self.fields = source.fields


@dataclass(frozen=True)
class HeldSources:
    """The rows of each source, with what the user said about reading them."""

    parts: Sequence[tuple[Source, Sequence[Rows]]]
    overrides: Overrides
    units: str | None

    @classmethod
    def of(cls, intake: Intake) -> HeldSources:
        """Read all of an input. The rows that --where leaves out are already gone."""
        chunks = intake.hold().chunks
        parts = [
            (layout.source, [chunk.rows for chunk in chunks if chunk.layout is layout])
            for layout in intake.layouts
        ]
        return cls(parts, replace(intake.overrides, where=()), intake.units)

    @classmethod
    def of_result(cls, table: Table, name: str) -> HeldSources:
        """Hold a command's result as the input of the next, as a pipe would."""
        rows = Rows([column.arrow() for column in table.values()], np.arange(row_count(table)) + 1)
        return cls([(MemorySource(name, list(table), rows, {}), [rows])], Overrides(), None)

    def intake(self, rejects: list[Rejects]) -> Intake:
        """Start a reading that knows nothing of earlier ones. It adds its bad rows to `rejects`."""
        sources: list[Source] = [
            (_KnownReplay if isinstance(source, KnownSource) else _HeldSource)(source, chunks)
            for source, chunks in self.parts
        ]
        return Intake(sources, self.overrides, rejects.append, self.units)
