"""Working on stands a part at a time, and putting the answers back in their rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.systems import by_system
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.inputs.fields.definitions import dimension_of
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import Outcome, Stand
from standsurv_cli.models.growth_system import System


def each_system(stands: Plots, work: Callable[[System, Plots], Outcome]) -> Outcome:
    """`work` on the stands of each system. Every stand has one."""
    codes = stands["system"]
    if not len(codes) or codes.min() == codes.max():
        return work(GROWTH_SYSTEMS[codes[0] if len(codes) else 0], stands)
    stands = stands.only(stands.values.keys() - {"trees"})
    parts = [(rows, work(system, stands.take(rows))) for system, rows in by_system(codes)]
    return assembled(len(stands), parts)


def in_own_units(system: System, stands: Plots) -> Stand:
    return stands.values if system.units == "us" else in_units(stands.values, "us", system.units)


def in_us_units(system: System, values: Stand) -> dict[str, Array]:
    return in_units(values, system.units, "us")


def in_units(values: Mapping[str, Any], given: str, wanted: str) -> dict[str, Any]:
    if given == wanted:
        return dict(values)
    return {
        key: converted(key, own, given, wanted)
        if isinstance(own, np.ndarray) and dimension_of(key)
        else own
        for key, own in values.items()
    }


def assembled(count: int, parts: Sequence[tuple[Array, Outcome]]) -> Outcome:
    """One outcome from those for some rows each. A row has 0 for what its part lacks."""
    whole = Outcome({})
    for rows, part in parts:
        flag(whole, count, rows, part)
        for key, values in part.values.items():
            if key not in whole.values:
                whole.values[key] = np.zeros((*values.shape[:-1], count), values.dtype)
            whole.values[key][..., rows] = values
    return whole


def flag(whole: Outcome, count: int, rows: Array | slice, part: Outcome) -> None:
    """Take on the notes and failures of an outcome for some of `count` rows."""
    for theirs, ours in [(part.notes, whole.notes), (part.failures, whole.failures)]:
        for code, flags in theirs.items():
            if flags.any():
                ours.setdefault(code, np.zeros(count, bool))[rows] |= flags


def with_rows(stands: Plots, rows: Array, some: Plots) -> Plots:
    """The stands, with those in `rows` replaced by what has become of them."""
    if len(rows) == len(stands):
        return some
    changed: dict[str, Any] = {}
    for key, values in stands.values.items():
        if isinstance(values, Trees):
            others = np.delete(np.arange(len(stands)), rows)
            parts = [(others, values.take(others)), (rows, some[key])]
            changed[key] = Trees.gathered(values.kinds, parts)
        elif isinstance(values, np.ndarray):
            changed[key] = values.copy()
            changed[key][rows] = some[key]
    return stands.having(**changed)
