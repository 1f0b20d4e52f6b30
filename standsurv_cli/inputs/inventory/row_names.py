"""The names of a stand list's rows, which must tell its stands apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.inventory.stands import place_columns, place_names
from standsurv_cli.tables import as_text


def given_ids(cells: Cells) -> Arrow:
    """Return each row's lasting name as the file gives it, or a blank."""
    layout = cells.layout
    texts = [
        as_text(cells.raw(layout.bindings[key])) for key in ("plot_key", "plot_id") if key in layout
    ]
    if len(texts) == 2:
        return pc.if_else(arrays.wrap(arrays.first_bytes(texts[0]) > 0), *texts)
    return texts[0] if texts else arrays.blanks(len(cells))


def full_names(cells: Cells, plot_keys: Sequence[str]) -> Arrow:
    """Return what tells plots apart: stand 1 of one tract is not stand 1 of another.

    `plot_keys` are the headers that the user named for that. A row with a blank id shares its
    name with no other.
    """
    layout = cells.layout
    ids = given_ids(cells)
    keys = [as_text(cells.rows.columns[layout.find(key, "--plot-key")]) for key in plot_keys]
    holders = [*place_names(cells, place_columns(layout)), *keys]
    names = arrays.join(*holders, ids, between="/") if holders else ids
    nameless = arrays.first_bytes(ids) == 0
    if not nameless.any():
        return names
    places = arrays.wrap(np.flatnonzero(nameless) + cells.rows.before)
    return arrays.put(names, nameless, arrays.join("\0", as_text(places)))
