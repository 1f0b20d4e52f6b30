"""What the three pairs of damage and severity codes of an FVS tree record say of the tree.

The meanings are those of FVS's source: intree.f, basdam.f and cratet.f.
"""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.files.related.reshaped import HeldTable
from standsurv_cli.inputs.inventory.layouts.known import numbers

_PAIRS = (1, 2, 3)
COLUMNS = {"httopk", *(f"{word}{pair}" for word in ("damage", "severity") for pair in _PAIRS)}

_CUBIC_DEFECT = (25, 26)
_BOARD_DEFECT = (25, 27)
_MOST_DEFECT = 99  # percent
_SITE_TREE = 28
_OFF_THE_PLOT = (3, 4)  # severities of a site tree
_BROKEN_OR_DEAD_TOP = (96, 97)
_USUAL_BREAK = 0.8  # of the tree's height, where HtTopK is blank


class Damage:
    """The codes of some records. Each method returns a value for each record."""

    def __init__(self, trees: HeldTable) -> None:
        self._codes = np.array([numbers(trees, f"damage{pair}") for pair in _PAIRS])
        self._severities = np.array([numbers(trees, f"severity{pair}") for pair in _PAIRS])
        self._top_kill = numbers(trees, "httopk")

    def is_site_tree_off_the_plot(self) -> Array:
        is_off = (self._codes == _SITE_TREE) & np.isin(self._severities, _OFF_THE_PLOT)
        return np.any(is_off, axis=0)

    def defect_pct(self) -> Array:
        """Return the defect in cubic volume, which weight follows, or else that in board feet."""
        cubic = self._percent(_CUBIC_DEFECT)
        return np.where(cubic > 0, cubic, self._percent(_BOARD_DEFECT))

    def broken_height(self, height: Array) -> Array:
        """Return the height of a break or a dead top, in the unit of the total `height`, or NaN."""
        is_marked = np.any(np.isin(self._codes, _BROKEN_OR_DEAD_TOP), axis=0)
        assumed = np.where(is_marked & (height > 0), _USUAL_BREAK * height, np.nan)
        return np.where(self._top_kill > 0, self._top_kill, assumed)

    def _percent(self, codes: tuple[int, ...]) -> Array:
        percents = np.where(np.isin(self._codes, codes), np.nan_to_num(self._severities), 0)
        return np.minimum(percents.clip(0).sum(axis=0), _MOST_DEFECT)
