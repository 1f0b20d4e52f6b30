"""What a coefficient file remembers of its data, to tell when it is scored on the same plots."""

from __future__ import annotations

import math
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.plots import Plots, converted

MOST_MARKS = 200
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def marks(start: Plots, end: Plots) -> Array:
    """A checksum of each pair of visits: the plot's name, both ages and both densities.

    Files hold these, so the recipe must not change.
    """
    names = Labels.of(start["plot_id"])
    sums = [zlib.crc32(name.strip().lstrip("0").lower().encode()) for name in names.names]
    mark = np.array(sums, np.uint64).take(names.codes)
    for side in (start, end):
        for values in (side["age"], converted("density", side["density"], side.system, "metric")):
            mark = (mark ^ np.floor(values + 0.4999).astype(np.uint64)) * _MULTIPLIER
    return mark >> np.uint64(32)


def marks_text(start: Plots, end: Plots) -> str:
    """The lowest marks, which are a random sample of them."""
    return " ".join(f"{mark:08x}" for mark in np.unique(marks(start, end))[:MOST_MARKS])


@dataclass(frozen=True)
class FittedPlots:
    marks: tuple[int, ...] = ()
    pairs: int = 0
    rmse: float = math.nan  # in the model's units

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> FittedPlots:
        """A file needs none of this to be used, so what is absent or odd is passed over."""
        found = re.findall(r"\b[0-9a-f]{8}\b", str(document.get("pair_marks", "")))
        stored_marks = tuple(int(mark, 16) for mark in found)
        try:
            statistics = document["statistics"]
            return cls(stored_marks, int(statistics["pairs"]), float(statistics["rmse"]))
        except (KeyError, TypeError, ValueError, OverflowError):
            return cls(stored_marks)

    def share_of(self, start: Plots, end: Plots, errors: Array) -> float:
        """About what share of these plots the fit has seen, given its `errors` on the pairs.

        The same count and RMSE give away renamed plots, and files that hold no marks.
        """
        errors = errors[~np.isnan(errors)]
        same_count = 0 < len(errors) == self.pairs
        if same_count and math.isclose(np.sqrt(np.mean(errors**2)), self.rmse, rel_tol=1e-4):
            return 1.0
        if not self.marks:
            return 0.0
        pair_marks = marks(start, end)
        sampled = pair_marks <= (max(self.marks) if len(self.marks) >= MOST_MARKS else math.inf)
        seen, tried = (
            np.unique(start["plot"][m]) for m in (np.isin(pair_marks, self.marks), sampled)
        )
        return len(seen) / max(len(tried), 1)
