"""Reading several sources as one inventory, and keeping account of every row."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.input_notes import DOUBTS, INPUT_NOTES
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.result_notes import meanings
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.inputs.inventory.where import Where
from standsurv_cli.inputs.reading.columns import Chunk, InputRows, Keys, SampleRows, pieces
from standsurv_cli.inputs.reading.evidence import Evidence, SortedEvidence, Sorting, Stage
from standsurv_cli.inputs.reading.filling import FillDown
from standsurv_cli.inputs.reading.findings import Ask, Reading, Warn
from standsurv_cli.inputs.reading.rule_list import decide
from standsurv_cli.inputs.reading.unused.question import NO_QUESTION, Question
from standsurv_cli.inputs.reading.unused.review import Review
from standsurv_cli.models.base import Model
from standsurv_cli.tables import Mapper, MemorySource, Rows, Source, as_text, concatenate
from standsurv_cli.units import SYSTEMS
from standsurv_cli.wording import as_remark, input_check

T = TypeVar("T")
MOST_NAMED = 3
CHUNK = 100_000  # rows of output worked on at once


class Intake:
    def __init__(
        self,
        sources: Sequence[Source],
        overrides: Overrides,
        on_rejects: Callable[[Rejects], None],
        units: str | None = None,
        mapper: Mapper = map,
        on_progress: Callable[[str, float | None], None] = lambda what, share: None,
        question: Question = NO_QUESTION,
    ) -> None:
        if units not in (None, *SYSTEMS):
            raise UsageError(f"--units is {units}; expected us or metric.")
        self.sources = sources
        self.mapper = mapper
        self._on_rejects = on_rejects
        self.units = units
        self.overrides = overrides
        self.where = Where(overrides.where)
        self.question = question
        self._remarks: dict[str, None] = {}
        self.layouts: list[Layout] = []
        self.readings: dict[Layout, Reading] = {}
        for source in sources:
            self._open(Layout(source, overrides, self.layouts[0].system if self.layouts else ""))
        for layout in self.layouts:
            self.where.columns(layout)
        self.system = units or self.layouts[0].system or "us"  # of the output
        self.read = self.rejected = 0
        self.lost_earlier: list[Cells] = []  # rows that only hold the area of a stand left out
        self.on_finished: Callable[[Cells, Rejects | None], None] = lambda cells, rejects: None
        self.sees_all = False  # `look_ahead` has come to the end
        self._ahead: list[Cells] = []
        self._unread: Iterator[Cells] | None = None
        self.all_read = False  # and every reject reported
        self.on_progress = on_progress
        self.notes: Counter[str] = Counter()  # plots, by code
        self.noted: dict[str, list[str]] = {}  # their names, while there are at most MOST_NAMED
        self.meanings: dict[str, str] = dict(INPUT_NOTES)

    def _open(self, layout: Layout) -> None:
        self.layouts.append(layout)
        layout.review = Review(layout, self.question, self.remarks)
        self.readings[layout] = Reading(layout.columns, layout.system)
        self.decide_on_sample(Stage.OPENING, layout)
        layout.sample = FillDown(layout, self.readings[layout].fills)(layout.sample)

    def decide_on_sample(self, stage: Stage, layout: Layout, **more: Any) -> Reading:
        """For what must be settled before the rows are read, or by a job that never holds them."""
        reading = self.decided(stage, layout, [SampleRows(layout.sample, layout)], **more)

        def warn(warning: Warn) -> None:  # what the first rows show may hold for any row
            self.doubt(warning.note, warning.remark, layout)

        self.follow(layout, reading, warn)
        return reading

    def decided(self, stage: Stage, layout: Layout, rows: Sequence[Chunk], **more: Any) -> Reading:
        """What the rules of a stage make of one file. `more` goes into their evidence."""
        told = {"stage": stage, "told": self.overrides, "units": self.units, **more}

        def look(reading: Reading) -> Evidence:
            seen = layout.following(reading.fields, reading.system)
            return Evidence(layout=seen, reading=reading, input=InputRows(rows, [seen]), **told)

        return decide(look(self.reading_of(layout)), look)

    def reading_of(self, layout: Layout) -> Reading:
        return replace(self.readings[layout], system=layout.system)  # which a job may have set

    def follow(self, layout: Layout, reading: Reading, warn: Callable[[Warn], None]) -> None:
        """Read a file as the rules decided, and say or ask what they found."""
        fresh = reading.findings[len(self.readings[layout].findings) :]
        self.readings[layout] = reading
        layout.follow(reading.fields, reading.system)
        for finding in fresh:
            if isinstance(finding, Ask):
                raise StandsurvError(f"{layout.source.name}: {finding.question}")
            if isinstance(finding, Warn):
                warn(finding)
            elif finding.remark and (finding.keys or finding.settings):  # true of all the files
                self.say(finding.remark)
            elif finding.remark:
                layout.source.remarks[finding.remark] = None

    def say(self, remark: str) -> None:
        self._remarks[remark] = None

    def doubt(self, code: str, remark: str, only: Layout | None = None) -> None:
        """Raise a Check about the whole input, or `only` one file, under a code of `INPUT_NOTES`.

        The code goes on every row that has not yet been worked out, and on any summary.
        """
        for layout in [only] if only else self.layouts:
            layout.doubts[code] = None
            layout.standing_notes[code] = None
        self.say(input_check(code, remark))

    def doubts(self) -> list[str]:
        """The codes of what may change a number, for a result that has no notes of its own."""
        return [code for code in DOUBTS if any(code in x.doubts for x in self.layouts)]

    def will_run(self, models: Sequence[Model]) -> None:
        """Be ready to explain these models' notes, and repeat what their fits warned of."""
        self.meanings |= meanings(models)
        for model in models:
            for warning in model.warnings:
                self.say(f"{model.name}: {warning}")

    def remarks(self) -> list[str]:
        """What was guessed, assumed or left out. One that holds for every file is said once."""
        said: dict[str, None] = {}
        for source in self.sources:
            for remark in list(source.remarks):
                common = all(remark in other.remarks for other in self.sources)
                said[remark if common else as_remark(remark).about_file(source.name)] = None
        return [*said, *self._remarks.copy()]

    def map(self, work: Callable[[Cells], T], size: int = 0) -> Iterator[T]:
        """`work` on each chunk, in order, reporting the rows that it rejects."""

        def worked(cells: Cells) -> tuple[T, Cells, Rejects | None]:
            with np.errstate(all="ignore"):
                return work(cells), cells, Rejects.of(cells)

        for result, cells, rejects in self.mapper(worked, self.chunks(size or CHUNK)):
            self.report(cells, rejects)
            yield result
        self.check_any_left()

    def hold(self) -> Gathered:
        """All rows at once, for jobs in which a row is read, or rejected, in view of others."""
        held = []
        for cells in self.chunks(CHUNK):
            cells.rows = cells.rows.slimmed()
            held.append(cells)
        arrays.release_unused()
        return Gathered(self, held, {})

    def report(self, cells: Cells, rejects: Rejects | None) -> None:
        """Account for a chunk that the job has finished with."""
        self.on_finished(cells, rejects)
        if rejects is not None:
            self.rejected += len(rejects)
            self._on_rejects(rejects)

    def check_any_left(self) -> None:
        self.all_read = True
        if self.read and self.rejected == self.read:
            raise NothingLeftError("Every row was rejected, so there is no result.")

    def look_ahead(self, rows: float) -> list[Cells]:
        """Return the first chunks, with more than so many `rows` if the input has them.

        `chunks` will still give them.
        """
        self._unread = self._unread or self._read(CHUNK)
        while not self.sees_all and sum(map(len, self._ahead)) <= rows:
            if (cells := next(self._unread, None)) is None:
                self.sees_all = True
            else:
                cells.rows = cells.rows.slimmed()
                self._ahead.append(cells)
        return list(self._ahead)

    def pass_over(self, rows: Array) -> None:
        """Drop a mask of the rows, once `look_ahead` has seen them all."""
        self._ahead = list(Gathered(self, self._ahead, {}).without(rows).chunks)
        self.read -= int(rows.sum())

    def chunks(self, size: int) -> Iterator[Cells]:
        """The rows of all sources that --where keeps, at most `size` at a time."""
        if self._unread is None:
            yield from self._read(size)
            return
        ahead = (self._ahead.pop(0) for _ in range(len(self._ahead)))
        for cells in chain(ahead, self._unread):
            for part in cells.rows.split(size):
                start = part.before - cells.rows.before
                numbers = None if cells.numbers is None else cells.numbers[start:][: len(part)]
                yield Cells(part, cells.layout, self.system, numbers)

    def _without_lost_stands(self, rows: Rows, layout: Layout) -> tuple[Rows, Array | None]:
        """Set aside the rows that an earlier command kept only for their area.

        Returns the other rows and, if there were any such, their positions.
        """
        notes = [as_text(rows.columns[index]) for index in layout.notes_columns]
        if not any(pc.any(pc.match_substring(text, "left_out")).as_py() for text in notes):
            return rows, None
        noted = Cells(rows, layout, self.system)
        lost = noted.notes.get("left_out", False) & noted.number("density").blank()
        if not lost.any():
            return rows, None
        self.lost_earlier.append(Cells(rows.take(np.flatnonzero(lost)), layout, self.system))
        kept = np.flatnonzero(~lost)
        return rows.take(kept), kept

    def _read(self, size: int) -> Iterator[Cells]:
        for layout in self.layouts:
            source = layout.source
            before = self.read
            for rows in map(
                FillDown(layout, self.readings[layout].fills), source.chunks(self.mapper)
            ):
                numbers = None
                if self.where.conditions:
                    first = self.where.seen + 1
                    rows, kept = self.where.sift(rows, layout)
                    numbers = kept + first
                rows, measured = self._without_lost_stands(rows, layout)
                if numbers is not None and measured is not None:
                    numbers = numbers[measured]
                start = self.read
                for part in replace(rows, before=start).split(size):
                    part_numbers = (
                        None if numbers is None else numbers[self.read - start :][: len(part)]
                    )
                    self.read += len(part)
                    self.on_progress(f"{self.read:,} rows", None)
                    if len(part) or not self.where.seen:
                        yield Cells(part, layout, self.system, part_numbers)
            if self.read == before and len(self.layouts) > 1 and not self.where.seen:
                source.remarks["has a header but no rows"] = None
        if self.where.seen and not self.read:
            raise self.where.nothing_kept()
        if self.where.seen:
            self.say(self.where.remark())
        if not self.read and not isinstance(self.sources[0], MemorySource):
            raise StandsurvError(f"{self.sources[0].name} has a header but no rows of data.")


class NothingLeftError(StandsurvError):
    """Every row was rejected."""


@dataclass
class Gathered:
    """Every row's values, rejected or not, until `settle` reports the rejects in file order."""

    intake: Intake
    chunks: Sequence[Cells]
    columns: dict[str, Any]

    def __len__(self) -> int:
        return sum(map(len, self.chunks))

    def read(self, read: Callable[[Cells], Mapping[str, Any]]) -> Gathered:
        """With the values that `read` takes from each chunk as its columns."""

        def worked(cells: Cells) -> dict[str, Any]:
            with np.errstate(all="ignore"):
                values = {key: _compact(column) for key, column in read(cells).items()}
            cells.forget()
            return values

        parts = list(self.intake.mapper(worked, self.chunks))
        keys = list(parts[0])
        whole = self.intake.mapper(_end_to_end, ([part.pop(key) for part in parts] for key in keys))
        columns = dict(zip(keys, whole, strict=True))
        arrays.release_unused()
        return replace(self, columns=columns)

    @property
    def input(self) -> InputRows:
        return InputRows(self.chunks, self.intake.layouts)

    def decide(self, stage: Stage, **more: Any) -> Gathered:
        """Settle which column is which field, file by file. `more` goes into the evidence."""
        for layout in self.intake.layouts:
            reading = self.intake.decided(stage, layout, self.chunks, **more)
            self.intake.follow(layout, reading, self._warn)
        return self

    def decide_sorted(
        self, stage: Stage, sort: Callable[[Keys], Sorting], **more: Any
    ) -> SortedEvidence:
        """Ask the rules that go by the values read, and by how some keys `sort` the rows."""
        intake = self.intake
        rows = self.input
        layout = self.intake.layouts[0]
        told = {"told": intake.overrides, "units": intake.units, "system": intake.system, **more}
        seen = {"stage": stage, "layout": layout, "input": rows, "values": self.columns, **told}
        sorted_by = lru_cache(maxsize=1)(sort)

        def look(reading: Reading) -> SortedEvidence:
            who = sorted_by(rows.keys(reading.keys))
            return SortedEvidence(reading=reading, good=self.good, who=who, **seen)

        reading = decide(look(intake.reading_of(layout)), look)
        intake.follow(layout, reading, self._warn)
        return look(reading)

    def _warn(self, warning: Warn) -> None:
        self.note(warning.note, warning.rows, warning.remark)

    def without(self, rows: Array) -> Gathered:
        """Less some rows, before any has been read."""
        chunks: list[Cells] = []
        for cells in self.chunks:
            kept = cells.rows.take(np.flatnonzero(~rows[cells.rows.before :][: len(cells)]))
            kept = replace(kept, before=sum(map(len, chunks)))
            chunks += [Cells(kept, cells.layout, cells.system)] if len(kept) else []
        return replace(self, chunks=chunks)

    def use(self, *spellings: str) -> list[Arrow]:
        """The `pieces` of a column that has a part in the result."""
        for layout in self.intake.layouts:
            if (index := layout.position(*spellings)) is not None:
                layout.used.add(index)
        return pieces(self.chunks, *spellings)

    def note(self, code: str, rows: Array | bool, remark: str = "") -> None:
        """Put one of `INPUT_NOTES` on some rows and, if there are any, say `remark`."""
        mask = np.broadcast_to(rows, len(self))
        for cells in self.chunks:
            cells.note(code, mask[cells.rows.before :][: len(cells)])
        if remark and mask.any():
            self.intake.say(input_check(code, remark) if code in DOUBTS else remark)

    @property
    def notes(self) -> Array:
        """Each row's notes, packed."""
        return np.concatenate([cells.final_notes() for cells in self.chunks])

    @property
    def good(self) -> Array:
        return np.concatenate([cells.good for cells in self.chunks])

    def reject(self, positions: Array, cause: str, key: str = "") -> None:
        """Reject rows, blaming the cell of field `key`."""
        if not len(positions):
            return
        mask = np.zeros(len(self), bool)
        mask[positions] = True
        for cells in self.chunks:
            start = cells.rows.before
            cells.reject(mask[start : start + len(cells)], cause, cells.layout.bindings.get(key))

    def settle(self) -> None:
        for cells in self.chunks:
            self.intake.report(cells, Rejects.of(cells))
        self.intake.check_any_left()


def _compact(column: Any) -> Any:
    """A column that is blank throughout, as many are, as a view of one value."""
    if isinstance(column, Labels) and len(column.names) == 1:
        return Labels(np.broadcast_to(np.int32(0), len(column)), column.names)
    if isinstance(column, np.ndarray) and column.dtype == float and np.isnan(column).all():
        return np.broadcast_to(np.nan, len(column))
    return column


def _end_to_end(parts: list[Any]) -> Any:
    return _compact(concatenate(parts))
