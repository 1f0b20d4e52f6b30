"""What a grown stand must remember to go on exactly, and its text in a `growth_state` cell.

The text is words such as `lag=0.21`, in US units. It is blank for most stands.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.baldwin1987 import ESTABLISHED
from standsurv_cli.tables import Column
from standsurv_cli.text_columns.number_text import number_text


class _Word(NamedTuple):
    low: float
    high: float
    decimals: int


_WORDS = {
    "thinned": _Word(0, 1, 4),  # where the thinnings were too light to count in full
    "thinnings": _Word(1, 1000, 0),  # where there were several
    "ground": _Word(1e-6, 1, 6),  # a species' share of its plot
    "spent": _Word(0, 40_000, 3),  # how far deaths have gone among a table's trees
    "galled": _Word(0, 1, 5),  # the rust model's own share, which deaths and cuts in a table leave
    "planted": _Word(0, 1e9, 2),  # seedlings, until the stand is established
    "followed": _Word(0.001, 1000, 4),  # the mean diameter in a survival model that grows its own
    "lag": _Word(-1000, 0.99999, 5),
    "smallest": _Word(-100, 100, 4),  # this and the next, over the mean diameter
    "largest": _Word(-100, 100, 4),
    "crowd": _Word(0.01, 1e9, 2),
    "released": _Word(0, 1, 4),
    "stepped": _Word(0, 5, 2),
    "step_trees": _Word(0, 1e9, 2),
}
MEMORY = {key for system in GROWTH_SYSTEMS for key in system.memory}
SAVED = tuple(f"saved {key}" for key in _WORDS)
_NUMBER = r"-?\d{1,12}(?:\.\d{1,20})?"
_WELL_FORMED = rf"^ *(?:(?:{'|'.join(_WORDS)})={_NUMBER}(?: +|$))*$"
DAMAGED = "it is not as `grow` wrote it; blank the cell to start from the row alone"


def remembered(stands: Plots) -> dict[str, Array]:
    """By the keys of `SAVED`, what must be written of each stand. 0 stands for nothing."""
    thinned, words = stands["thinnings"] > 0, {}
    if thinned.any():
        words["thinned"] = np.where(stands["thinned"] < 1, stands["thinned"], 0)
        words["thinnings"] = np.where(stands["thinnings"] > 1, stands["thinnings"], 0.0)
        for key in MEMORY.intersection(stands.values):
            holds = np.array([key in system.memory for system in GROWTH_SYSTEMS])[stands["system"]]
            values = stands[key] / (stands["qmd"] if key in ("smallest", "largest") else 1)
            words[key] = np.where(thinned & holds, np.where(values == 0, 1e-9, values), 0)
    if "ground" in stands.values:
        words["ground"] = np.where(stands["ground"] < 1, stands["ground"], 0)
    if "trees" in stands.values:
        words["spent"] = stands["spent"]
    if not np.isnan(stands["followed"]).all():
        words["followed"] = stands["followed"]
    if stands["planted"].any():
        plants = np.array([s.survival.from_planting for s in GROWTH_SYSTEMS])[stands["system"]]
        words["planted"] = stands["planted"] * (plants & ~thinned & (stands["age"] < ESTABLISHED))
    return {f"saved {key}": values for key, values in words.items()}


def as_cells(values: Mapping[str, Array], count: int) -> Arrow:
    """From what `remembered` gave."""
    words = []
    for key, (low, high, decimals) in _WORDS.items():
        own = np.nan_to_num(values.get(f"saved {key}", np.zeros(0)))
        if len(rows := np.flatnonzero(own)):
            column = Column(np.clip(own[rows], low, high), decimals, trim=True)
            text = number_text(column, None, f" {key}=").text()
            words.append(arrays.put(arrays.blanks(count), own != 0, text))
    return pc.ascii_ltrim(arrays.join(*words), " ") if words else arrays.blanks(count)


def from_cells(cells: Arrow) -> tuple[dict[str, Array], Array]:
    """By the keys of `SAVED`, the numbers (NaN where none is given), and the cells that are bad."""
    values, filled = {}, arrays.first_bytes(cells) > 0
    if not filled.any():
        return {}, filled
    bad = ~arrays.matches(cells, _WELL_FORMED)
    for key, (low, high, _) in _WORDS.items():
        if len(rows := np.flatnonzero(arrays.matches(cells, f"(^| ){key}=") & ~bad)):
            found = pc.extract_regex(arrays.take(cells, rows), f"(?:^| ){key}=(?P<n>{_NUMBER})")
            numbers = values[f"saved {key}"] = np.full(len(cells), np.nan)
            numbers[rows] = arrays.unwrap(found.field("n").cast(pa.float64()))
            bad = bad | (numbers < low) | (numbers > high)
    return values, bad


def saved(plots: Plots) -> dict[str, Array]:
    """What each plot brings from before, by key. One merely said to be thinned was so once.

    What a system remembers is NaN where it is unknown.
    """
    unknown = np.broadcast_to(np.nan, len(plots))
    words = {key: plots.values.get(f"saved {key}", unknown) for key in _WORDS}
    del words["ground"], words["galled"]
    thinned = plots.values.get("thinned", np.zeros(len(plots), bool))
    thinned = thinned | ~np.isnan(words["lag"]) | ~np.isnan(words["smallest"])
    if not thinned.any():
        words |= {"thinned": np.zeros(len(plots)), "thinnings": np.zeros(len(plots), np.int16)}
    else:
        words["thinned"] = np.nan_to_num(words["thinned"], nan=1) * thinned
        words["thinnings"] = (np.nan_to_num(words["thinnings"], nan=1) * thinned).astype(np.int16)
    return words | {"spent": np.nan_to_num(words["spent"])}
