"""Columns that name stands or what holds them, whatever their headers and wherever they stand.

The sign is that the area belongs to them: plots disagree on it, but not within such a column.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence, SortedEvidence, key
from standsurv_cli.inputs.reading.findings import Finding
from standsurv_cli.tables import group_codes

_OWNS_IT = 0.8  # the least agreement among the plots of each of a column's values
_MOST_TO_AN_AREA = 1.25  # of a column's values. With more, it cuts stands into parts


def stand_that_owns_the_area(file: Evidence) -> Iterator[Finding]:
    """No header names the stands, but the plots of each value of a column have one area."""
    plot = file.column("plot_id")
    if not file.lacks("stand") or file.layout.stand_column is not None or plot is None:
        return
    if header_words.is_stand(plot.header) or not file.layout.is_typed:
        return
    whole_file = np.zeros(len(plot.codes), np.int64)
    if owner := _owner_of_the_area(file, file.spare, whole_file, plot.codes):
        yield file.take(
            "stand", owner, "the stand", "the plots of each of its values have one area"
        )


def tract_that_parts_stands(file: SortedEvidence) -> Iterator[Finding]:
    """Stands of one name differ in area, but not within a column such as Owner."""
    stand = file.column("stand")
    if stand is None or file.keys_are_given or not file.layout.is_typed:
        return
    places = [column for column in file.input.possible_keys if column.role == "place"]
    candidates = [c for c in file.unkeyed if c.role in ("", "part") and not c.blank.any()]
    stands = group_codes(*(column.codes for column in (stand, *places, *file.keys.plot))).codes
    if owner := _owner_of_the_area(file, candidates, stands, file.who.plot):
        yield key("plot", "without it the plots of a stand have different areas", owner)


def _owner_of_the_area(
    file: Evidence, candidates: list[InputColumn], stand: Array, plot: Array
) -> InputColumn | None:
    """The column that splits the stands into the fewest parts whose plots agree on their area."""
    area = file.column("area")
    if area is None or not candidates:
        return None
    rows = np.flatnonzero(~np.isnan(area.numbers))
    values = area.numbers[rows]
    stand = stand[rows]
    plot = plot[rows]
    plots = group_codes(stand, plot, values).first_rows
    if (Vote.of(values[plots], stand[plots]).outvoted).sum() < 2:
        return None

    areas = len(group_codes(stand, values).first_rows)
    fitting = {}
    for column in candidates:
        if column.role in ("visit", "date", "point") or not len(column.values):
            continue
        part, first = group_codes(stand, column.codes[rows])
        if not stand.max() + 1 < len(first) <= _MOST_TO_AN_AREA * areas:
            continue
        plots = group_codes(part, plot, values).first_rows
        vote = Vote.of(values[plots], part[plots])
        if vote.repeats >= 2 and vote.agreement >= _OWNS_IT and len(first) >= areas - 1:
            fitting[column] = (
                -vote.agreement,
                len(first),
                column.role == "describing",
                column.header,
            )
    return min(fitting, key=lambda column: fitting[column], default=None)
