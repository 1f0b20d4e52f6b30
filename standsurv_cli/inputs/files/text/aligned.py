"""Columns that are lined up with spaces, turned into columns between tabs."""

import numpy as np

from standsurv_cli.arrays import Array

_SPACE, _TAB, _LINE_END, _QUOTE = b' \t\n"'


def tabbed(block: bytes, least: int) -> bytes:
    """Whole lines, with one tab for each run of `least` spaces or more that is not in quotes.

    A run that holds a tab always parts cells, and one at either end of a line never does.
    """
    data = np.frombuffer(block.replace("\N{NO-BREAK SPACE}".encode(), b" "), np.uint8).copy()
    blank = ((data == _SPACE) | (data == _TAB)) & ~_quoted(data)
    starts, ends = np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2).T
    outer = (data[starts - 1] == _LINE_END) | (data[ends] == _LINE_END)
    tabs = np.flatnonzero(data == _TAB)
    has_tab = np.searchsorted(tabs, ends) > np.searchsorted(tabs, starts)
    parting = ~outer & ((ends - starts >= least) | has_tab)

    data[starts[parting]] = _TAB
    steps = np.zeros(len(data), np.int8)
    steps[(starts + parting)[outer | parting]] += 1
    steps[ends[outer | parting]] -= 1
    return data[np.cumsum(steps, dtype=np.int8) == 0].tobytes()


def _quoted(data: Array) -> Array:
    """The bytes between quotes, on lines whose quotes all pair up."""
    quotes = np.flatnonzero(data == _QUOTE)
    ends = np.flatnonzero(data == _LINE_END)
    line = np.searchsorted(ends, quotes)
    marks = np.zeros(len(data), bool)
    marks[quotes[np.bincount(line)[line] % 2 == 0]] = True
    return np.logical_xor.accumulate(marks)
