"""A table of stands may say how many plots each had. Those with no tree are then added."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.inputs.fields.shapes.kinds import PLACES, Kinds
from standsurv_cli.inputs.files.related.join import doubted
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare
from standsurv_cli.tables import Rows, among_blanks, group_codes
from standsurv_cli.wording import plural, stated

MOST_PLOTS = 500  # of a stand. FVS too passes over a greater number


def with_stated_plots(trees: HeldTable, count: str, kinds: Kinds) -> HeldTable:
    """`count` is the column's bare name. Where it cannot be followed, the stand is in doubt."""
    plots = kinds.having(trees.header, "plot")
    times = [n for n in kinds.having(trees.header, "year", "visit") if "date" not in n]
    stand, first = group_codes(trees.codes([*kinds.having(trees.header, *PLACES), *times]))
    number = np.nan_to_num(parse_numbers(trees.text(count), ".").values[first])
    lacking = np.where(number > 0, number - distinct_within(stand, trees.codes(plots)), 0)
    in_doubt = (lacking < 0) | (number > MOST_PLOTS) | ((lacking > 0) & (not plots))
    if in_doubt.any():
        said = f"the stated number of plots does not fit {plural(in_doubt.sum(), 'stand')}"
        trees.remarks[said] = None
    rows = doubted(trees.rows, in_doubt[stand], "plots_in_doubt")
    empty = np.repeat(first, np.where(in_doubt, 0, lacking).astype(np.int64))
    if len(empty):
        rows = Rows.concatenate([rows, _empty_plots(trees, empty, kinds)])
        said = f"counted {plural(len(empty), 'plot')} with no tree, by the stands' number of plots"
        trees.remarks[stated(said)] = None
    result = trees.having(rows)
    result.read = [trees.places[count]]
    return result


def _empty_plots(trees: HeldTable, beside: Array, kinds: Kinds) -> Rows:
    """A row with no tree, in the stand of each of these rows."""
    count = len(beside)
    cells = {
        at: arrays.take(trees.text(bare(name)), beside)
        for at, name in enumerate(trees.header)
        if kinds.is_a_plots(name)
    }
    names = arrays.join("empty ", arrays.wrap(np.arange(count) + 1).cast(pa.string()))
    cells |= {trees.places[name]: names for name in kinds.having(trees.header, "plot")}
    columns = among_blanks(cells, len(trees.header), count)
    return Rows(columns, np.zeros(count, np.int64), made_up=np.ones(count, bool))
