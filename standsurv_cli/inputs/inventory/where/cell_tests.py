"""Whether the cells of a column equal a value, or lie above or below it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.bindings import Binding
from standsurv_cli.inputs.fields.dates import parse_dates
from standsurv_cli.inputs.fields.decimals import EITHER_WAY
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import Numbers, normalized, parse_numbers
from standsurv_cli.inputs.fields.vocabulary import MARKS, SPECIES, meaning
from standsurv_cli.inputs.species_names import species_named
from standsurv_cli.units import unit_named

_NAMES = {"plot_id", "plot_key", "stand", "tree_id"}  # in which 01 is not 1
_DATED = {"year", "planting_year"}
_FIA_CODES = {name: word for word, name in SPECIES.items() if word.isdigit()}
_COMPARE = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_DECIMALS = 9  # so that 5 inches is not a hair under 12.7 cm


@dataclass(frozen=True)
class Span:
    """The least and the most that each cell can mean. Both are NaN for a blank."""

    low: Array
    high: Array

    @classmethod
    def of(cls, values: Array, unreadable: Array) -> Span:
        """An unreadable cell could mean anything."""
        low = np.array(values)
        high = np.array(values)
        low[unreadable] = -np.inf
        high[unreadable] = np.inf
        return cls(low, high)


@dataclass(frozen=True)
class Compared:
    """Masks of the cells. One that is in none of them fails the test."""

    passes: Array
    blank: Array
    undecided: Array


@dataclass(frozen=True)
class TestedColumn:
    layout: Layout
    index: int

    @property
    def header(self) -> str:
        return self.layout.source.header[self.index]

    def equal(self, texts: Arrow, values: Sequence[str]) -> Array:
        """In any case, as numbers, or as words for one species or one mark."""
        wanted = arrays.strings(values)
        equal = arrays.unwrap(pc.is_in(normalized(texts), value_set=normalized(wanted)))
        if not self._fields.keys() & _NAMES:
            numbers = parse_numbers(texts, self.layout.decimals.get(self.index) or ".")
            bare = np.array(numbers.values)
            bare[numbers.suffixed] = np.nan
            given = parse_numbers(wanted, ".")
            equal = equal | np.isin(bare, np.delete(given.values, given.suffixed))
        if "species" in self._fields:
            equal = equal | _species(texts).among(*(meaning(value, SPECIES) for value in values))
            equal = equal | _same_species(texts, values)
        if "cut" in self._fields:
            marks = Labels.of(texts)
            marks = marks.renamed([meaning(name, MARKS) for name in marks.names])
            equal = equal | marks.among(*(meaning(value, MARKS) for value in values))
        return equal

    def compare(self, texts: Arrow, operator: str, value: str) -> Compared:
        if re.fullmatch(r"\d{4}-\d\d?-\d\d?", value):
            span = self._days(texts)
            limit = self._day(value)
        else:
            dated = self._fields.keys() & _DATED
            span = self._years(texts) if dated else self._numbers(texts)
            limit = self._limit(value)
        low, high = (_COMPARE[operator](end, limit) for end in (span.low, span.high))
        return Compared(low & high, np.isnan(span.low), low != high)

    @property
    def _fields(self) -> dict[str, Binding]:
        return {
            key: binding
            for key, binding in self.layout.columns.items()
            if binding.index == self.index
        }

    def _numbers(self, texts: Arrow) -> Span:
        """`<3` is any number under 3, and a species is its FIA code."""
        if "species" in self._fields:
            names = _species(texts)
            texts = names.renamed([_FIA_CODES.get(name, name) for name in names.names]).text()
        bare = pc.replace_substring_regex(texts, r"^ *[<>] *", "")
        numbers = parse_numbers(bare, self.layout.decimal_mark(self.index))
        values = self._in_own_unit(numbers)
        unreadable = np.isnan(values) & ~np.isnan(numbers.values)
        unreadable[numbers.unreadable] = True
        if self.layout.decimals.get(self.index) == "":  # nothing says if 1.210 is a thousand
            unreadable |= arrays.matches(bare, EITHER_WAY)
        span = Span.of(values, unreadable)
        for sign, far, near, outward in [
            ("<", span.low, span.high, -np.inf),
            (">", span.high, span.low, np.inf),
        ]:
            bounded = arrays.matches(texts, f"^ *{sign}") & np.isfinite(near)
            far[bounded], near[bounded] = outward, np.nextafter(near[bounded], outward)
        return span

    def _in_own_unit(self, numbers: Numbers) -> Array:
        """NaN where a number is followed by something that is no unit of the column's field."""
        values = np.array(numbers.values)
        sizes = np.array([self._size(word) for word in numbers.suffixes.names], float)
        values[numbers.suffixed] *= sizes.take(numbers.suffixes.codes)
        return np.round(values, _DECIMALS)

    def _size(self, word: str) -> float:
        for binding in self._fields.values():
            if unit := unit_named(binding.field.dimension, word):
                return unit.size / self.layout.unit(binding).size
        return np.nan

    def _limit(self, value: str) -> float:
        """A comma is a decimal mark if the column's is, or if it cannot part thousands."""
        marks = ",." if "," in value and self.layout.decimal_mark(self.index) == "," else ".,"
        for mark in marks:
            limit = self._in_own_unit(parse_numbers(arrays.strings([value]), mark))[0]
            if np.isfinite(limit):
                return limit
        raise UsageError(
            f"--where cannot compare {self.header} with {value}. Give a number in the column's "
            "own unit, or a date such as 2024-06-30."
        )

    def _years(self, texts: Arrow) -> Span:
        dates = parse_dates(texts, bool(self.layout.day_first), short_years=True)
        return Span.of(dates.years, dates.unreadable)

    def _days(self, texts: Arrow) -> Span:
        """03/04/2020 is either day, unless the file shows which comes first."""
        dated = self._fields.keys() & _DATED
        day_first = self.layout.day_first if dated else None
        orders = [True, False] if day_first is None else [day_first]
        readings = [parse_dates(texts, order) for order in orders]
        days = [dates.days for dates in readings]
        unreadable = np.isnan(days[0]) & ~np.isnan(readings[0].years)
        unreadable[readings[0].unreadable] = True
        earliest, latest = (Span.of(end(days, axis=0), unreadable) for end in (np.min, np.max))
        return Span(earliest.low, latest.high)

    def _day(self, value: str) -> float:
        day = parse_dates(arrays.strings([value]), False).days[0]
        if np.isnan(day):
            raise UsageError(f"--where compares {self.header} with {value}, which is no date.")
        return day


def _species(texts: Arrow) -> Labels:
    names = Labels.of(texts)
    return names.renamed([meaning(name, SPECIES) for name in names.names])


def _same_species(texts: Arrow, values: Sequence[str]) -> Array:
    """Tell which cells name the species that one of `values` does, as SG and 611 name sweetgum."""
    wanted = {species_named(value) for value in values} - {None}
    names = Labels.of(texts)
    return names.among(*(name for name in names.names if wanted and species_named(name) in wanted))
