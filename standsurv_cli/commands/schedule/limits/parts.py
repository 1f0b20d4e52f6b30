"""The rows of a plan under limits. Each part of a split stand is a stand of its own in them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.windows import WINDOW_ROWS, Planned, StandWindow
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.calendar import Work
from standsurv_cli.forest.planning.candidates import Candidates
from standsurv_cli.forest.planning.limits.programme import Parts
from standsurv_cli.forest.planning.planner import Progress

_LISTED_STEP = 0.01  # of an acre or hectare, to which a work plan is printed
_NO_COST = 1e-6  # for an acre, below which two plans are the same but for rounding


def planned_parts(
    everything: StandWindow,
    alone: Planned,
    candidates: Candidates,
    parts: Parts,
    on_progress: Progress,
) -> Iterator[Planned]:
    """Yield the parts with their plans, some thousands at a time.

    Each row gets the `acres` of its part, the share of the stand that the `part` is, the
    `listed_acres` by which a work plan tells it from the others, and its `limits_cost` for an acre.

    Args:
        everything: The stands as they were before any was planned, with the notes that they had.
        alone: Those that could be planned, each with its own best plan.
        candidates: The regimes of those.
        parts: The regimes that they are to follow.
        on_progress: Is told what share of the parts is done.
    """
    parts = parts.take(np.lexsort((-parts.share, parts.stand)))
    first_rows = alone.plans.estate.first_rows
    acres = alone.plots["acres"][first_rows[parts.stand]] * parts.share
    # A stand of the input is several here if --activities has split it already.
    listed_acres = _listed_acres(
        alone.plots["stand"][first_rows[parts.stand]], acres, parts.share < 1
    )
    earlier_part = alone.plots.values.get("part", np.ones(len(alone)))
    was_planned = np.flatnonzero(np.isin(everything.plots["row"], alone.plots["row"]))

    window_starts = np.searchsorted(parts.stand, np.arange(0, len(first_rows), WINDOW_ROWS))
    for some in np.split(np.arange(len(parts)), window_starts[1:]):
        with np.errstate(all="ignore"):
            rows, plans, findings = candidates.carry_out(parts.stand[some], parts.regime[some])
        part = some[plans.estate.stand]
        plots = alone.plots.take(rows).having(
            acres=acres[part],
            part=parts.share[part] * earlier_part[rows],
            listed_acres=listed_acres[part],
            limits_cost=alone.plans.forest_value[rows] - plans.forest_value,
        )
        notes = {code: marked[was_planned[rows]] for code, marked in everything.notes.items()}
        for code, marked in findings.notes.codes.items():
            notes[code] = marked | notes.get(code, False)
        yield Planned(plots, plans, notes | {"split": parts.share[part] < 1})
        on_progress((some[-1] + 1) / len(parts))


def first_parts(planned: Planned) -> Planned:
    """Return each stand once, with the notes of all its parts, so that they count stands."""
    _, first, same_row = np.unique(planned.plots["row"], return_index=True, return_inverse=True)
    notes = {
        code: np.bincount(same_row, marked)[same_row] > 0 for code, marked in planned.notes.items()
    }
    return replace(planned, notes=notes).take(np.sort(first))


def cuts_put_off(planned: Planned, horizon: int) -> Work:
    """Return the cuts past the horizon of the crops whose regimes the limits have changed.

    A work plan that left them out could not be passed back, since they would be searched anew.
    """
    plans = planned.plans
    stand = plans.estate.stand
    is_changed = (np.abs(np.bincount(stand, planned.limits_cost)) > _NO_COST)[stand]
    cuts = calendar.last_crop_work(plans)
    return cuts.where(is_changed[cuts.row] & (cuts.year > horizon))


def _listed_acres(stand: Array, acres: Array, is_split: Array) -> Array:
    """Return the areas that a work plan shows. It is by these that it tells a stand's parts apart.

    So those of one stand are rounded, add up to the stand, and differ by at least `_LISTED_STEP`.
    """
    listed = acres.copy()
    for split_stand in np.unique(stand[is_split]):  # There are few.
        parts = np.flatnonzero(stand == split_stand)
        parts = parts[np.argsort(acres[parts], kind="stable")]
        steps = np.rint(acres[parts] / _LISTED_STEP)
        # Equal parts spread to both sides of their area, so that their sum hardly changes.
        equals = (steps[:, None] == steps).sum(axis=1)
        steps = np.maximum(steps - equals // 2, 1)
        rank = np.arange(len(steps))
        steps = np.maximum.accumulate(steps - rank) + rank
        rest = np.rint(acres[parts].sum() / _LISTED_STEP) - steps[:-1].sum()
        steps[-1] = max(rest, steps[-2] + 1)
        listed[parts] = steps * _LISTED_STEP
    return listed
