"""Rejected rows: where each was, why, and the row as it came."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow, Labels
from standsurv_cli.inputs.fields.cells import Cells, Problem
from standsurv_cli.tables import Column, Rows, Source, Table, as_text, concatenate, free_name
from standsurv_cli.wording import shortened


@dataclass(frozen=True)
class Rejects:
    source: Source
    rows: Rows
    plots: Arrow  # blank where the source names none
    reasons: Arrow
    causes: Counter[str]  # the reasons without their values

    @classmethod
    def of(cls, cells: Cells) -> Rejects | None:
        if not cells.faults:
            return None
        positions = [np.flatnonzero(fault.rows) for fault in cells.faults]
        reasons = []
        causes = Counter[str]()
        for fault, at in zip(cells.faults, positions, strict=True):
            reasons.append(_reasons(cells, fault, at))
            column = f"{fault.binding.label}: " if fault.binding else ""
            causes[column + fault.cause] += len(at)
        order = np.argsort(np.concatenate(positions))
        bad = np.flatnonzero(~cells.good)
        named = cells.layout.bindings.get("plot_id")
        plots = as_text(arrays.take(cells.raw(named), bad)) if named else _blanks(len(bad))
        ordered = arrays.take(concatenate(reasons), order)
        return cls(cells.layout.source, cells.rows.take(bad), plots, ordered, causes)

    def __len__(self) -> int:
        return len(self.rows)

    def messages(self, most: int) -> list[str]:
        messages = []
        for at in range(min(most, len(self))):
            where = [f"{self.source.name} {self.source.place} {self.rows.lines[at]}"]
            where = where if self.source.place and not self._is_made_up(at) else []
            if plot := self.plots[at].as_py():
                where.append(f"plot {shortened(plot)}")
            reason = self.reasons[at].as_py()
            messages.append(f"{', '.join(where)}: {reason}." if where else f"Rejected: {reason}.")
        return messages

    def _is_made_up(self, at: int) -> bool:
        return self.rows.made_up is not None and bool(self.rows.made_up[at])

    def table(self, sources: Sequence[Source]) -> Table:
        """The rows under the columns of all sources, then their file, line and reason."""
        by_name = dict(zip(_names(self.source), self.source.whole(self.rows).columns, strict=True))
        table = {
            name: Column(as_text(by_name[name]) if name in by_name else _blanks(len(self)))
            for name in _all_names(sources)
        }
        added = [Labels.repeat(self.source.name, len(self)), self.rows.lines, self.reasons]
        return _with_added(table, added)


def no_rejects(sources: Sequence[Source]) -> Table:
    table = {name: Column(_blanks(0)) for name in _all_names(sources)}
    return _with_added(table, [_blanks(0), np.zeros(0, np.int64), _blanks(0)])


def _with_added(table: Table, added: Sequence[object]) -> Table:
    names = ("file", "line", "reason")
    input_columns = {
        free_name(name, [*names, *table]) if name in names else name: table[name] for name in table
    }
    return input_columns | {name: Column(values) for name, values in zip(names, added, strict=True)}


def _names(source: Source) -> list[str]:
    """A header in which no name repeats."""
    seen: Counter[str] = Counter()
    names = []
    for name in source.header:
        names.append(f"{name}.{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return names


def _all_names(sources: Sequence[Source]) -> list[str]:
    return list(dict.fromkeys(name for source in sources for name in _names(source)))


def _blanks(count: int) -> Arrow:
    return Labels.repeat("", count).text()


def _reasons(cells: Cells, fault: Problem, positions: np.ndarray) -> Arrow:
    if fault.binding is None:
        return Labels.repeat(fault.cause, len(positions)).text()
    values = as_text(arrays.take(cells.raw(fault.binding), positions))
    long = pc.greater(pc.utf8_length(values), arrays.wrap(np.array([40], np.int32))[0])
    values = pc.if_else(long, arrays.join(pc.utf8_slice_codeunits(values, 0, 37), "..."), values)
    values = pc.if_else(
        arrays.wrap(arrays.first_bytes(values) == 0), arrays.literal("blank"), values
    )
    return arrays.join(f"{fault.binding.label} is ", values, f"; {fault.cause}")
