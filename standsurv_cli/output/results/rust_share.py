"""The share of a summary's trees that carry a stem gall."""

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.tables import Table, measure


def rust_percent(galled: Array, density: Array) -> Table:
    with np.errstate(all="ignore"):
        return {"infected_pct": measure(100 * galled / density)}


def rust_sentences(galled: float, density: float) -> list[str]:
    if not (density > 0 and galled >= 0):
        return []
    return [f"Of the live trees then, {galled / density:.1%} carry a stem gall."]
