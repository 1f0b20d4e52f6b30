"""Cells to years and days, from dates as people, spreadsheets and programs write them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.inputs.fields.numbers import normalized, parse_numbers
from standsurv_cli.tables import as_text

DAYS_A_YEAR = 365.25
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1).toordinal()
_SHEET_EPOCH = 25_569  # a spreadsheet's number for 1 January 1970
_CLOCK = r"[ t]\d\d?:\d\d.*$"
_NUMERIC = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$")
_ISO = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)$")
_NAMED = re.compile(
    r"(?:(\d\d?)[-/. ]*([a-z]{3})[a-z]*|([a-z]{3})[a-z]*[-/. ]+(\d\d?)(?=\D))[-/., ]*(\d{4}|\d\d)$"
)
# Day 0 or 1 of a spreadsheet or a database, which is how each shows a date that was left empty.
_EMPTY_DATE = (
    r"^(0?1[-/.]0?[01][-/.]1900|0?0[-/.]0?1[-/.]1900|0?1/0?0/00|0?0[-/.]0?1[-/.]00|"
    r"0?0[- ]jan\w*[- ](19)?00|0?1[- ]jan\w*[- ]1900|1900[-/.]0?1[-/.]0?[01]|"
    r"1899[-/.]12[-/.]3[01]|(12[-/.]3[01]|3[01][-/.](12|dec))[-/.]1899|"
    r"0+[-/.]0+[-/.]0+|0001-01-01|0?1[-/.]0?1[-/.]0001|1753-01-01|9999-12-31)([ t]\d\d?:\d\d.*)?$|"
    r"^(0?0:00|12:00:00 am)(:00)?$|^(1899123[01]|1900010[01]|0+(\.0*)?)$"
)
_YEAR = re.compile(r"(?:^|\D)((?:1[89]|2[0-3]),?\d\d)(?:\D|$)")


@dataclass(frozen=True)
class Dates:
    years: Array  # NaN where missing or unreadable
    days: Array  # since 1970; NaN unless the cell is a full date
    unreadable: Array  # positions


def parse_dates(column: Arrow, day_first: bool, short_years: bool = False) -> Dates:
    """`day_first` settles 03/04/2020. With `short_years`, a bare 98 is 1998."""
    codes, texts = arrays.distinct(as_text(column))
    numbers = parse_numbers(texts, ".")
    years, days = _from_numbers(np.array(numbers.values), short_years)

    written = np.union1d(numbers.unreadable, numbers.suffixed)
    bare = pc.replace_substring_regex(normalized(arrays.take(texts, written)), _CLOCK, "")
    date_of_cell, dates = arrays.distinct(bare)
    read = np.array([_from_text(text, day_first) for text in dates.to_pylist()]).reshape(-1, 2)
    years[written], days[written] = read[date_of_cell].T
    unreadable = np.zeros(len(texts), bool)
    unreadable[written] = np.isnan(years[written])
    empty = arrays.matches(normalized(texts), _EMPTY_DATE)
    if short_years:  # where 00 is the year 2000
        empty &= ~arrays.matches(texts, "^00$")
    years[empty] = np.nan
    days[empty] = np.nan
    unreadable[empty] = False
    return Dates(years.take(codes), days.take(codes), np.flatnonzero(unreadable.take(codes)))


def parse_months(column: Arrow, day_first: bool) -> Array:
    """Return the month of each date, from 1 to 12, even of one with no day. NaN if it has none."""
    codes, texts = arrays.distinct(as_text(column))
    days = parse_dates(texts, day_first).days
    months = np.full(len(texts), np.nan)
    is_full = ~np.isnan(days)
    months[is_full] = days[is_full].astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
    for month, name in enumerate(_MONTHS):
        pattern = rf"\b{name}|^0?{month + 1}[-/]\d{{4}}$|^\d{{4}}[-/]0?{month + 1}$"
        months[~is_full & arrays.matches(normalized(texts), pattern)] = month
    return months.take(codes) + 1


def day_comes_first(columns: list[Arrow]) -> bool | None:
    """What dates such as 25/03/2020 show. None if the only such dates can be read both ways."""
    found = [
        match.groups()
        for column in columns
        for text in arrays.distinct(as_text(column))[1].to_pylist()
        if (match := _NUMERIC.match(re.sub(_CLOCK, "", text.lower())))
        and not re.match(_EMPTY_DATE, text.lower())
    ]
    if any(int(first) > 12 or mark == "." for first, mark, _, _ in found):
        return True
    return None if found and all(int(second) <= 12 for _, _, second, _ in found) else False


def _from_numbers(values: Array, short_years: bool) -> tuple[Array, Array]:
    """Years, spreadsheet day counts, yyyymmdd, and seconds or their parts since 1970."""
    days = np.full(len(values), np.nan)
    size = np.abs(values)
    sheet = (values > 10_000) & (values < 100_000)
    days[sheet] = values[sheet] - _SHEET_EPOCH
    for least, most, each_second in [
        (1e8, 5e9, 1),
        (5e9, 5e12, 1e3),
        (1e14, 5e15, 1e6),
        (1e17, 5e18, 1e9),
    ]:
        stamps = (size >= least) & (size < most)
        days[stamps] = values[stamps] / each_second / 86_400
    years = values.copy()
    dated = ~np.isnan(days)
    days = np.floor(days)
    years[dated] = days[dated].astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    for at in np.flatnonzero((values > 1e7) & (values < 1e8)):
        number = int(values[at])
        years[at], days[at] = _full(number // 10_000, number // 100 % 100, number % 100)
    if short_years:
        years = np.where((years >= 0) & (years < 100), _with_century(years), years)
    return years, days


@lru_cache(maxsize=1 << 16)
def _from_text(text: str, day_first: bool) -> tuple[float, float]:
    if found := _ISO.match(text):
        return _full(*map(int, found.groups()))
    if found := _NUMERIC.match(text):
        first, second, year = (int(found[at]) for at in (1, 3, 4))
        if len(found[4]) == 2 and found[2] == "-" and len(found[1]) == 2 and year <= 31:
            return np.nan, np.nan  # 23-01-15 may start or end with its year
        swapped = first > 12 or (day_first and second <= 12)
        return _full(year, *((second, first) if swapped else (first, second)))
    if (found := _NAMED.match(text)) and (month := found[2] or found[3]) in _MONTHS:
        return _full(int(found[5]), _MONTHS.index(month) + 1, int(found[1] or found[4]))
    if found := _YEAR.search(text):
        return float(found[1].replace(",", "")), np.nan
    return (float(_with_century(int(text[1:]))) if re.match(r"['’]\d\d$", text) else np.nan), np.nan


def _full(year: int, month: int, day: int) -> tuple[float, float]:
    """A day that no calendar has still tells its year, if that has four digits."""
    whole = int(_with_century(year)) if year < 100 else year
    try:
        return whole, date(whole, month, day).toordinal() - _EPOCH
    except ValueError:
        return (whole if year >= 100 else np.nan), np.nan


def _with_century(years: Array | int) -> Array:
    """The latest year with those last digits that is not beyond next year."""
    latest = date.today().year + 1
    return np.asarray(latest - (latest - years) % 100)
