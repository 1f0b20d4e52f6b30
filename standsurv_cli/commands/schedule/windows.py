"""Taking an inventory a window of whole stands at a time, so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.commands.schedule.choices import with_stands_choices
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.stands.holding import Holding
from standsurv_cli.simulation.growth.stands import with_shared_ground
from standsurv_cli.tables import group_codes

WINDOW_ROWS = 10_000  # rows whose results are held at once


def windows(holding: Holding) -> Iterator[Plots]:
    """Whole stands, each member with its `share` of the land. There is at least one window."""
    rows = np.flatnonzero(holding.gathered.good)
    stand = holding.plots["stand"][rows]
    order = np.lexsort((holding.plots["density"][rows] == 0, stand))
    starts = np.unique(np.searchsorted(stand[order], stand[order][WINDOW_ROWS::WINDOW_ROWS]))
    for part in np.split(rows[order], starts):
        plots = holding.plots.take(part)
        plots, faults = with_stands_choices(plots.having(stand=group_codes(plots["stand"])[0]))
        yield _with_shares(plots.where(~holding.reject(plots, faults)))


def _with_shares(plots: Plots) -> Plots:
    """A species that has died out holds none of its plot, unless all have."""
    stand, stocked = plots["stand"], plots["density"] > 0
    if (stand[1:] != stand[:-1]).all():
        return plots.having(share=np.ones(len(plots)))
    with np.errstate(all="ignore"):
        plots = with_shared_ground(plots, stand)
    earlier = plots.values.get("saved ground", plots["ground"])
    held = np.where(np.isnan(earlier), plots["ground"], earlier)
    held = held * (stocked | (np.bincount(stand, stocked)[stand] == 0))
    return plots.having(share=held / np.bincount(stand, held)[stand])
