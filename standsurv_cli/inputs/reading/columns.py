"""The columns of the input as rules see them: their values, and what those could be."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import normalized, parse_numbers
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import MISSING, SHEET_ERROR, STATES, YES_NO
from standsurv_cli.inputs.reading.findings import Ask
from standsurv_cli.tables import Rows, as_text, concatenate, group_codes
from standsurv_cli.units import squeezed
from standsurv_cli.wording import listing, shell_quoted, shortened

_TIMES = (  # in their order
    "initial baseline pre before prethin prethinning first spring summer second autumn fall winter "
    "third post after postthin postthinning final last"
)
_OUTER = ("place", "zone", "visit", "date")
_OF_TREES = (  # values that describe a tree or the field work, under whatever header
    "overstory midstory understory overstorey midstorey understorey canopy subcanopy dominant "
    "codominant intermediate suppressed overtopped healthy sick diseased damaged broken leaning "
    "forked good fair poor yes no y n x true false am pm morning afternoon"
)
_DATE = r"^((19|20)\d\d([-/]\d+)*|\d\d?[-/.]\d\d?[-/.]\d{2,4}|(t|v|yr?|year|visit) ?\d+)$"
# Fields that may be keys too, each with its role if that is known.
_FIELDS_TOO = {"stand": "place", "subplot": "part", "county": "", "state": "", "treatment": ""}


def loosely(names: Arrow) -> Arrow:
    """Names without their case, leading zeros or final point."""
    return pc.utf8_ltrim(pc.utf8_rtrim(normalized(names), "."), "0")


def are_missing(words: Arrow) -> Array:
    """Which of these normalized names are blank, or a word for a blank."""
    return arrays.unwrap(pc.is_in(words, value_set=arrays.strings(MISSING)))


class Chunk(Protocol):
    @property
    def rows(self) -> Rows: ...

    @property
    def layout(self) -> Layout: ...


@dataclass(frozen=True)
class SampleRows:
    """A source's first rows, which is all that a rule sees before the rest are read."""

    rows: Rows
    layout: Layout


def pieces(chunks: Sequence[Chunk], *spellings: str) -> list[Arrow]:
    """A column of the input, by any of its headers, as text for each chunk.

    It is blank for a source that lacks it, and there are no pieces if all do.
    """
    places = {layout: layout.position(*spellings) for layout in {c.layout for c in chunks}}
    if all(index is None for index in places.values()):
        return []
    return [
        arrays.blanks(len(cells.rows))
        if (at := places[cells.layout]) is None
        else as_text(cells.rows.columns[at])
        for cells in chunks
    ]


@dataclass(frozen=True, eq=False)
class InputColumn:
    """A column through all the files. Its place among the fields is the one in `layout`."""

    header: str
    chunks: Sequence[Chunk]
    layout: Layout

    @cached_property
    def text(self) -> Arrow:
        found = pieces(self.chunks, self.header)
        return concatenate(found or [arrays.blanks(sum(len(c.rows) for c in self.chunks))])

    @cached_property
    def _distinct(self) -> tuple[Array, Arrow]:
        codes, texts = arrays.distinct(self.text)
        return codes, normalized(texts)

    @cached_property
    def _silent(self) -> Array:
        texts = self._distinct[1]
        silent = are_missing(texts) | arrays.matches(texts, SHEET_ERROR)
        lettered = silent & arrays.matches(texts, "^[a-z]+$")
        if lettered.any() and self._names_places:
            if silent.all():  # NA beside Nan are two names, but NA alone is an empty column
                return silent & ~(lettered & (lettered.sum() > 1))
            silent &= ~(lettered & self._fill_whole_plots(~silent))
        return silent

    @cached_property
    def _names_places(self) -> bool:
        """Whether it holds the names of stands, tracts or the like, going by its header."""
        stand = self.layout.columns.get("stand")
        is_the_stand = stand is not None and stand.label == self.header
        return is_the_stand or header_words.role(self.header) == "place"

    def _fill_whole_plots(self, are_names: Array) -> Array:
        """Which texts have about as many rows to a plot as those that `are_names` for certain.

        A stand called NA has. An NA that stands for a blank is on stray rows.
        """
        codes = self._distinct[0]
        plot = self.field("plot_id")
        plots = np.zeros_like(codes) if plot is None else plot._distinct[0]
        rows_to_a_plot = np.bincount(codes) / distinct_within(codes, plots)
        usual = np.median(rows_to_a_plot[are_names])
        if usual < 2:  # a name written once may stand over many blanks
            return rows_to_a_plot < 2
        return (rows_to_a_plot > usual / 4) & (rows_to_a_plot >= 2)

    def field(self, key: str) -> InputColumn | None:
        """Return the same rows of the column that holds a field, if there is one."""
        headers = [binding.label for binding in [self.layout.columns.get(key)] if binding]
        if key == "area":  # which no rule may have taken yet
            headers += filter(header_words.area_unit, self.layout.source.header)
        return InputColumn(headers[0], self.chunks, self.layout) if headers else None

    @cached_property
    def blank(self) -> Array:
        """The rows that say nothing, among them the `broken` ones."""
        return self._silent.take(self._distinct[0])

    @cached_property
    def broken(self) -> Array:
        """The rows that hold a spreadsheet's error."""
        codes, texts = self._distinct
        return arrays.matches(texts, SHEET_ERROR).take(codes)

    @cached_property
    def codes(self) -> Array:
        """A number for each row's value, whatever its case or leading zeros. A blank is -1.

        The names of places are text, and stay apart unless they are plainly one name respelled.
        """
        codes, texts = self._distinct
        alike = arrays.distinct(loosely(texts))[0]
        if self._names_places and alike.max(initial=-1) + 1 < len(alike):
            alike = group_codes(
                alike, self._apart_by_zeros(alike), self._apart_by_area(alike)
            ).codes
        return np.where(self.blank, -1, alike.take(codes))

    def _apart_by_zeros(self, alike: Array) -> Array:
        """A code for each text that parts 01 from 1, where one file has both.

        Between two files, a spreadsheet may have dropped the zeros.
        """
        codes, texts = self._distinct
        digits = arrays.distinct(pc.utf8_rtrim(texts, "."))[0]
        sources = list(dict.fromkeys(chunk.layout.source for chunk in self.chunks))
        source = np.repeat(
            [sources.index(chunk.layout.source) for chunk in self.chunks],
            [len(chunk.rows) for chunk in self.chunks],
        )
        in_source, first = group_codes(alike[codes], source)
        has_both = distinct_within(in_source, digits[codes]) > 1
        return np.where(np.isin(alike, alike[codes[first[has_both]]]), digits, -1)

    def _apart_by_area(self, alike: Array) -> Array:
        """A code for each text that parts A from a, where the two have different areas."""
        codes = self._distinct[0]
        apart = np.full(len(alike), -1)
        if (area := self.field("area")) is None:
            return self._apart_by_plots(alike)
        rows = np.flatnonzero(area.numbers > 0)
        rows = rows[
            group_codes(codes[rows], area.numbers[rows]).first_rows
        ]  # each text's areas, once
        same_area = group_codes(alike[codes[rows]], area.numbers[rows]).codes
        apart[codes[rows]] = codes[rows]
        apart[codes[rows[np.bincount(same_area)[same_area] > 1]]] = -1
        return np.where(np.isin(alike, alike[apart < 0]), -1, apart)

    def _apart_by_plots(self, alike: Array) -> Array:
        """A code for each text that parts A from a, where each has a whole plot of one number."""
        codes = self._distinct[0]
        plot = self.field("plot_id")
        if plot is None or len({chunk.layout.source for chunk in self.chunks}) > 1:
            return np.full(len(alike), -1)
        part, first = group_codes(codes, plot._distinct[0])
        whole = first[np.bincount(part) > 2]
        same_plot = group_codes(alike[codes[whole]], plot._distinct[0][whole]).codes
        clashing = alike[codes[whole[np.bincount(same_plot)[same_plot] > 1]]]
        return np.where(np.isin(alike, clashing), np.arange(len(alike)), -1)

    @cached_property
    def values(self) -> Arrow:
        """Each that is not blank, once, in lower case."""
        return self._distinct[1].filter(arrays.wrap(~self._silent))

    @cached_property
    def words(self) -> list[str]:
        """The `values` of a column that has few."""
        return self.values.to_pylist()

    @cached_property
    def numbers(self) -> Array:
        """Of each row. NaN for text."""
        codes, texts = self._distinct
        if self.layout.decimal_mark(self.layout.position(self.header) or 0) == ",":
            texts = pc.replace_substring(texts, ",", ".")  # a sheet's own numbers have points
        numbers = parse_numbers(texts, ".")
        values = np.array(numbers.values)
        values[numbers.suffixed] = np.nan
        return values.take(codes)

    def matching(self, pattern: str) -> Array:
        """The rows whose value, in lower case, matches."""
        codes, texts = self._distinct
        return arrays.matches(texts, pattern).take(codes)

    def among(self, values: Sequence[str]) -> Array:
        """The rows whose value, in lower case, is one of these."""
        codes, texts = self._distinct
        return arrays.unwrap(pc.is_in(texts, value_set=arrays.strings(values))).take(codes)

    def any_match(self, pattern: str) -> bool:
        return bool(arrays.matches(self.values, pattern).any())

    def all_match(self, pattern: str) -> bool:
        return bool(len(self.values) and arrays.matches(self.values, pattern).all())

    def all_among(self, words: Iterable[str]) -> bool:
        few = 0 < len(self.values) < 40
        return few and {squeezed(text) for text in self.words} <= set(words)

    @property
    def is_numeric(self) -> bool:
        return self.all_match(r"^-?\d+([.,]\d*)?$")

    @property
    def holds_times(self) -> bool:
        return self.all_among(_TIMES.split()) or self.all_match(_DATE)

    @cached_property
    def could_name(self) -> bool:
        """Measurements, clock times and tree states name nothing. Stand 12.1 is no measurement."""
        is_a_point = self.role == "point" and header_words.has_word(self.header, "plot point pt")
        if is_a_point or (self.role == "place" and self._names_places):
            return bool(len(self.values))
        measured = arrays.matches(self.values, r"^-?\d*[.,]\d*[1-9]\d*$|^\d\d?:\d\d")
        return bool(len(measured)) and measured.mean() < 0.3 and not self.all_among(STATES)

    @cached_property
    def before_plot(self) -> bool:
        """Whether it stands to the left of the plot's column, as what holds plots usually does."""
        plot = self.layout.columns.get("plot_id")
        position = self.layout.position(self.header)
        return plot is None or (position is not None and position < (plot.index or 0))

    @cached_property
    def role(self) -> str:
        """As `header_words.role`, where the values do not speak against it."""
        keys = [key for key, binding in self.layout.columns.items() if binding.label == self.header]
        stated = next(filter(None, map(_FIELDS_TOO.get, keys)), "")
        role = stated or header_words.role(self.header)
        lettered = role in _OUTER and self.before_plot and self.all_among("xyn")
        if role in _OUTER and self.all_among(_OF_TREES.split()) and not lettered:
            return "describing"
        if role == "zone" and header_words.has_word(self.header, "row") and self._is_in_a_plot():
            return "part"
        if role == "zone":
            numbers_rows = self.is_numeric and len(self.values) == len(self.text)
            if numbers_rows:
                return "describing"
            is_large = header_words.has_word(self.header, "unit field forest")
            return "place" if self.before_plot or is_large else "part"
        if squeezed(self.header) == "site" and self.is_numeric and np.nanmin(self.numbers) >= 30:
            return ""  # or a site index
        return (
            "" if role == "point" and self.all_among(YES_NO) and not self.all_among("1") else role
        )

    def _is_in_a_plot(self) -> bool:
        """Whether a row is one of trees, wherever it stands, rather than one of plots."""
        layout = self.layout
        if (plot := layout.columns.get("plot_id")) is None:
            return True
        tree_places = [
            layout.columns[k].index or 0 for k in ("tree_id", "dbh") if k in layout.columns
        ]
        return any(at < (plot.index or 0) for at in tree_places)

    @property
    def order(self) -> Array:
        """For each row, a number that puts visits in their order."""
        (codes, texts) = self._distinct
        times = _TIMES.split()

        def place(text: str) -> tuple[int, list[str]]:
            known = [word for word in (squeezed(text), *header_words.words(text)) if word in times]
            digits = [part.zfill(20) for part in re.split(r"(\d+)", text)]
            return times.index(known[0]) if known else 0, digits

        names = texts.to_pylist()
        return np.argsort(sorted(range(len(names)), key=lambda at: place(names[at]))).take(codes)

    def splits(self, group: Array) -> Array:
        """For each group, whether it has several values here."""
        some = np.flatnonzero(~self.blank)
        several = np.zeros(group.max(initial=-1) + 1, bool)
        counts = distinct_within(group[some], self.codes[some])
        several[: len(counts)] = counts > 1
        return several

    def shown(self) -> str:
        first = arrays.distinct(self.text.filter(arrays.wrap(~self.blank)))[1][:4].to_pylist()
        return (
            f"column {self.header} "
            f"({', '.join(map(shortened, first[:3]))}{', ...' * (len(first) > 3)})"
        )


@dataclass(frozen=True, eq=False)
class InputRows:
    """Rows of the input, whose columns are each worked out once."""

    chunks: Sequence[Chunk]
    layouts: Sequence[Layout]
    _columns: dict[str, InputColumn] = field(default_factory=dict)

    def __getitem__(self, header: str) -> InputColumn:
        if header not in self._columns:
            layout = next((x for x in self.layouts if header in x.source.header), self.layouts[0])
            self._columns[header] = InputColumn(header, self.chunks, layout)
        return self._columns[header]

    @cached_property
    def possible_keys(self) -> list[InputColumn]:
        """The columns that no field of a plot or tree takes, from left to right."""
        found: dict[str, InputColumn] = {}
        for layout in self.layouts:
            fields = [layout.columns[k].index or 0 for k in _FIELDS_TOO if k in layout.columns]
            for at in sorted({*layout.spare(), *fields}):
                header = layout.source.header[at]
                found.setdefault(squeezed(header), self[header])
        return list(found.values())

    def keys(self, headers: Mapping[str, Sequence[str]]) -> Keys:
        """The columns of a reading's keys."""
        kinds = ("plot", "visit", "tree", "number")
        return Keys(*(tuple(self[header] for header in headers.get(kind, ())) for kind in kinds))

    def rows_of(self, layout: Layout) -> Array:
        """The mask of one source's rows."""
        by_chunk = [
            np.full(len(cells.rows), cells.layout.source is layout.source) for cells in self.chunks
        ]
        return np.concatenate(by_chunk)


def refined(codes: Array, columns: Sequence[InputColumn]) -> Array:
    """Finer codes. A blank goes with the rest of its group, unless the column splits that."""
    for column in columns:
        codes = group_codes(codes, np.where(column.splits(codes)[codes], column.codes, 0)).codes
    return codes


@dataclass(frozen=True)
class Keys:
    """The columns, besides the ids and times, that tell each kind of thing apart."""

    plot: tuple[InputColumn, ...] = ()
    visit: tuple[InputColumn, ...] = ()
    tree: tuple[InputColumn, ...] = ()
    number: tuple[InputColumn, ...] = ()  # that stand in for the id of a tree

    def lacks(self, column: InputColumn) -> bool:
        taken = (*self.plot, *self.visit, *self.tree)
        return all(squeezed(column.header) != squeezed(other.header) for other in taken)

    def options(self, column: InputColumn, kind: str) -> str:
        """The options that make a column a key, and keep those that already are."""
        key_columns = [*getattr(self, kind), column]
        return " ".join(f"--{kind}-key {shell_quoted(each.header)}" for each in key_columns)

    def question(self, column: InputColumn, evidence: str, of_trees: bool) -> Ask:
        ways = [
            f"{self.options(column, 'plot')} if it names plots",
            f"{self.options(column, 'visit')} if it names visits",
            f"{mapping('subplot', column.header)} if it names parts of one plot" * of_trees,
        ]
        return Ask(
            f"{evidence}, and {column.shown()} tells those rows apart. "
            f"Pass {listing(filter(None, ways), 'or')}."
        )
