"""Which column expands the trees, where no header spells it and no option does."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Finding

_PRISM = r"(plot|point)?(baf|prism(baf|factor)?|(ba|basalarea)factor)"
_EXPANSION = r"(tree|tpa|tph)?(exp(ansion)?(f|fac|fact|factor)?|factor)(tpa|tph)?|ef|tf|pacf"
_USUAL = (4, 100)  # trees an acre or hectare that one stands for
_SIZES = 4  # different diameters, before a likeness to a prism's expansion is no chance


def prism_in_other_words(file: Evidence) -> Iterator[Finding]:
    """A header such as Prism or BA Factor stands over a few positive numbers."""
    for column in _candidates(file):
        if re.fullmatch(_PRISM, _name(column)) and len(column.values) <= 10:
            yield file.take("baf", column, "the prism's factor", "its header says so")


def expansion_in_other_words(file: Evidence) -> Iterator[Finding]:
    """As EF or Tree Factor, or any factor that falls with the square of the diameter."""
    for column in _candidates(file):
        what = "each tree's expansion"
        if _follows_a_prism(file, column) and header_words.role(column.header) != "describing":
            yield file.take("expansion", column, what, "it varies with diameter as a prism's does")
        # Over one number in a prism cruise, Factor or EF is as often the prism's own.
        sure = len(column.values) > 1 or "exp" in _name(column)
        if len(_name(column)) <= 3:  # or an experiment, an exposure or a tree's form
            sure = sure and _USUAL[0] <= np.nanmedian(column.numbers) <= _USUAL[1]
        if re.fullmatch(_EXPANSION, _name(column)) and _name(column) != "factor" and sure:
            yield file.take("expansion", column, what, "its header says so")


def _candidates(file: Evidence) -> list[InputColumn]:
    ways = ("expansion", "plot_size", "baf", "density")
    counts_an_acre = file.layout.position("tree_count") is not None
    if counts_an_acre or "dbh" not in file.layout or not all(map(file.lacks, ways)):
        return []
    return [c for c in file.spare if c.is_numeric and (c.numbers > 0).any() > (c.numbers < 0).any()]


def _name(column: InputColumn) -> str:
    return "".join(header_words.words(column.header))


def _follows_a_prism(file: Evidence, column: InputColumn) -> bool:
    """Whether most trees stand for one basal area by it, and that is a prism's."""
    dbh = file.input[file.layout.columns["dbh"].label].numbers
    both = (dbh > 0) & (column.numbers > 0)
    if not both.any():
        return False
    area = column.numbers[both] * dbh[both] ** 2
    alike = np.abs(area / np.median(area) - 1) < 0.01
    is_ratio = np.median(area) < 100  # of a factor of 0.5 ft² an acre
    return bool(alike.mean() > 0.5 and len(np.unique(dbh[both][alike])) >= _SIZES and not is_ratio)
