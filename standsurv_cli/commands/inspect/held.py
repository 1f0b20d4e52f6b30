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


class _Replay(AllColumns):
    def __init__(self, source: Source, chunks: Sequence[Rows]) -> None:
        self.name, self.header, self.place = source.name, source.header, source.place
        self.delimiter, self._chunks = source.delimiter, chunks
        self.remarks: dict[str, None] = {}
        self.read: Collection[int] = getattr(source, "read", ())
        self.melted: Sequence[str] = getattr(source, "melted", ())

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return iter(self._chunks)

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        return iter(self._chunks)


class _KnownReplay(_Replay, KnownSource):
    def __init__(self, source: Source, chunks: Sequence[Rows]) -> None:
        assert isinstance(source, KnownSource)
        super().__init__(source, chunks)
        self.fields = source.fields


@dataclass(frozen=True)
class Held:
    parts: Sequence[tuple[Source, Sequence[Rows]]]
    overrides: Overrides
    units: str | None

    @classmethod
    def of(cls, intake: Intake) -> Held:
        chunks = intake.hold().chunks
        parts = [(x.source, [c.rows for c in chunks if c.layout is x]) for x in intake.layouts]
        return cls(parts, replace(intake.overrides, where=()), intake.units)

    @classmethod
    def of_result(cls, table: Table, name: str) -> Held:
        rows = Rows([column.arrow() for column in table.values()], np.arange(row_count(table)) + 1)
        return cls([(MemorySource(name, list(table), rows, {}), [rows])], Overrides(), None)

    def intake(self, rejects: list[Rejects]) -> Intake:
        """A fresh one, which knows nothing of what an earlier one decided."""
        sources: list[Source] = [
            (_KnownReplay if isinstance(source, KnownSource) else _Replay)(source, chunks)
            for source, chunks in self.parts
        ]
        return Intake(sources, self.overrides, rejects.append, self.units)
