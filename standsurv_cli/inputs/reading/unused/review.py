"""The Checks on columns that a job has left unused. They are made once it has read its rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from standsurv_cli import arrays
from standsurv_cli.inputs.fields.bindings import NO_COLUMN
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.layout import SAMPLE_ROWS, Layout
from standsurv_cli.inputs.fields.unit_doubts import mapping, saw_limit_doubt
from standsurv_cli.inputs.reading.columns import InputColumn, SampleRows
from standsurv_cli.inputs.reading.unused.overruled import note_overruled_columns
from standsurv_cli.inputs.reading.unused.question import Question
from standsurv_cli.inputs.reading.unused.suspects import Suspect
from standsurv_cli.inputs.reading.unused.topics import READ_BY, TOPICS, VAGUE_FIELDS, Topic
from standsurv_cli.wording import as_remark, listing, shell_quoted, shortened

_CODE = "unused_column"


@dataclass(frozen=True)
class _Watched:
    """An unused column, what it may be about, and what to say if some row bears that out."""

    header: str
    topic: Topic
    remark: str


@dataclass(frozen=True)
class Review:
    """Looks over the columns of one source that a job did not use.

    The first rows decide which columns are watched, so a clean file costs nothing after those.
    """

    layout: Layout
    question: Question
    remarks_so_far: Callable[[], Iterable[str]]

    def __call__(self, cells: Cells) -> None:
        """Put the notes on the rows of a chunk that they concern."""
        note_overruled_columns(cells)
        self._doubt_limits(cells)
        for watched in self._watched if len(cells) else ():
            column = InputColumn(watched.header, [cells], self.layout)
            if suspect := watched.topic.judge(column):
                cells.note(_CODE, suspect.rows & cells.good, watched.remark)

    def _doubt_limits(self, cells: Cells) -> None:
        least_dbh = self.question.saw_dbh
        if least_dbh and (remark := saw_limit_doubt(least_dbh, self.layout.system or "us")):
            cells.note("limit_unit", remark=remark)

    @cached_property
    def _watched(self) -> list[_Watched]:
        layout = self.layout
        if not layout.is_typed or not len(layout.sample):
            return []
        topics = [topic for topic in TOPICS if topic.matters_to(self.question)]
        topics = [topic for topic in topics if topic.name not in layout.refused]
        fields = {
            binding.index: key for key, binding in layout.columns.items() if key not in VAGUE_FIELDS
        }
        watched = []
        for index in self._unused():
            header = layout.source.header[index]
            column = InputColumn(header, [SampleRows(layout.sample, layout)], layout)
            field = fields.get(index)
            for topic in topics:
                if field is not None and (field not in topic.fields or layout.is_option(field)):
                    continue
                suspect = topic.judge(column)
                if suspect is None or layout.refused.intersection(suspect.fields):
                    continue
                if suspect.rows.any() or len(layout.sample) >= SAMPLE_ROWS:
                    remark = self._remark(column, topic, suspect)
                    watched.append(_Watched(header, topic, remark))
                    break
        return watched

    def _unused(self) -> list[int]:
        """Return the columns that are unused, or only copied, and of which nothing was said."""
        layout = self.layout
        kept = {layout.position(name) for name in self.question.kept}
        copied = [index for index in layout.spare() if index in kept]
        indices = {*layout.unused(), *copied, *layout.notes_columns} - layout.our_results
        if self.question.feeds_another:  # which will judge the copied ones itself
            indices -= kept
        said = [remark for remark in self.remarks_so_far() if as_remark(remark).code == _CODE]
        return [
            index
            for index in sorted(indices)
            if not any(f"column {layout.source.header[index]} " in remark for remark in said)
        ]

    def _remark(self, column: InputColumn, topic: Topic, suspect: Suspect) -> str:
        """Return what to say of a column: its telling values, and the ways out."""
        telling = arrays.distinct(column.text.filter(arrays.wrap(suspect.rows)))[1][:4].to_pylist()
        examples = [shortened(text) for text in telling[:3]] + (["..."] if telling[3:] else [])
        shown = f"{column.header} ({', '.join(examples)})" if telling else column.header
        said = f"column {shown} may {topic.may}, and {self.question.command} does not use it"
        silencer = mapping(topic.name, NO_COLUMN)

        if ways := [mapping(name, column.header) for name in suspect.fields if self._takes(name)]:
            way_out = f"pass {listing(ways, 'or')}"
        elif self.question.feeds_another and topic.name != "defects":  # which differ by tree
            way_out = f"pass it on with --keep {shell_quoted(column.header)}"
        elif self._takes(suspect.new_column):
            way_out = f"add a column {suspect.new_column}"
        elif suspect.option:
            way_out = f"pass {suspect.option}"
        else:
            return f"{said}; {silencer} silences this"
        return f"{said}; {way_out}, or silence this with {silencer}"

    def _takes(self, name: str) -> bool:
        """Tell whether the command reads a field of this name, and no column gives it yet."""
        found = match_header(name) if name else None
        if found is None or found.field.key in self.layout.columns:
            return False
        readers = READ_BY.get(found.field.key)
        return readers is None or self.question.command in readers
