"""Headers that spell one of our fields, over values that are something else."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.reading.evidence import Evidence, Stage
from standsurv_cli.inputs.reading.findings import Finding, Take
from standsurv_cli.inputs.reading.states import state_key

_SIZE = r'^(<=?|≤|[\d.,]+ ?[-–])? ?[\d.,]+ ?(in|cm|")?$'  # as 8, <3 or 4-6


def time_that_is_a_visit(file: Evidence) -> Iterator[Finding]:
    """Only in a life table is `time` an age, and not even there if it holds pre and post."""
    if "time" not in file.layout:
        return
    if file.stage != Stage.LIFETIMES or file.layout.holds_words("time"):
        yield Take("it may name a visit, but is no age at death", {"time": None})


def id_of_a_tree(file: Evidence) -> Iterator[Finding]:
    """In a list of lifetimes with no other name for a tree, `id` is not the plot's."""
    column = file.column("plot_id")
    if column and column.header.lower() == "id" and "tree_id" not in file.layout:
        yield Take("each row is a tree's life", {"tree_id": file.binding("tree_id", column)})


def year_that_numbers_visits(file: Evidence) -> Iterator[Finding]:
    """A year of 1, 2 and 3 counts the visits. Beside a planting year, 98 may be 1998."""
    if 0 < _largest(file, "year") < 100 and "planting_year" not in file.layout:
        yield Take("its values number the visits, and are no calendar years", {"year": None})


def numbers_dead_or_alive(file: Evidence) -> Iterator[Finding]:
    """Where no column describes a tree, `dead` or `alive` above 2 is a number of trees."""
    for key in () if file.describes_trees else ("dead", "alive"):
        if _largest(file, key) > 2:
            yield Take("it holds numbers of trees, not one tree's state", {key: None})


def state_of_a_tree(file: Evidence) -> Iterator[Finding]:
    """A `state` of alive or dead is not Texas."""
    column = None if state_key(file.layout) else file.column("state")
    if column and column.any_match("^(a?live|living|dead)$"):
        yield Take("it says whether the tree is alive", {"state": None})


def classes_that_are_no_diameters(file: Evidence) -> Iterator[Finding]:
    """A DBH Class of small and large, of 1, 2 and 3, or up to 12+, does not give every size."""
    column = file.column("dbh")
    if not column or "class" not in column.header.lower() or column.header in file.told.named:
        return
    sizes = np.unique(column.numbers[column.numbers > 0])
    numbered = len(sizes) and np.array_equal(sizes, np.arange(len(sizes)) + 1)
    if numbered or not column.all_match(_SIZE):
        said = f"{column.shown()} is not used, as it may only name classes"
        way_out = f"if it holds diameters, pass {mapping('dbh', column.header)}"
        yield Take("it may only name classes", {"dbh": None}, remark=f"{said}; {way_out}")


def _largest(file: Evidence, key: str) -> float:
    """Of a field's first values."""
    if (binding := file.layout.columns.get(key)) is None:
        return 0
    return float(np.fmax.reduce(file.layout.sample_numbers(binding.index or 0), initial=0))
