"""Which visits to plots show what stands today."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import in_turn
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.wording import plural, stated


def today(sample: Sample, by: Sequence[str]) -> Sample:
    """With only the latest visits, unless the rows are to be grouped `by` their time."""
    if _names_a_time(sample, by):
        return sample
    visits, earlier = sample.visits, _superseded(sample)
    sample = replace(sample, at_one_time=True)
    if not earlier.any():
        return sample
    sample.trees.gathered.intake.say(
        stated(f"only the latest visits count, which leaves out {plural(earlier.sum(), 'other')}")
    )
    kept = ~earlier[visits.of_row]
    return replace(
        sample,
        visits=replace(visits, seen=visits.seen & ~earlier),
        counted=sample.counted & kept,
        weight=np.where(kept, sample.weight, 0),
        area=np.where(kept, sample.area, 0),
    )


def _names_a_time(sample: Sample, by: Sequence[str]) -> bool:
    layout = sample.trees.gathered.intake.layouts[0]
    times = {layout.columns[key].index for key in ("year", "age") if key in layout.columns}
    times |= {layout.position(key.header) for key in sample.trees.who.keys.visit}
    return any(name.lower() != "species" and layout.find(name, "--by") in times for name in by)


def _superseded(sample: Sample) -> Array:
    """A visit is, by a later one to its plot, or by a later cruise of its stand."""
    visits, stands = sample.visits, sample.stands
    again = np.zeros(len(visits), bool)
    again[in_turn(visits.plot, visits.turn)[0]] = True
    if sample.trees.who.from_fia:  # a condition can be merged into another
        whole = arrays.distinct(arrays.take(sample.trees["plot_id"], visits.first))[0]
        return np.bincount(whole, again)[whole] > 0

    dated, cruise = ~np.isnan(visits.year), stands.cruise
    mostly_again = (np.bincount(cruise, again) > np.bincount(cruise) / 2)[cruise]
    latest = np.full(stands.stand.max() + 1, -np.inf)
    np.fmax.at(latest, stands.stand, visits.year)
    is_last = np.bincount(cruise, visits.year == latest[stands.stand])[cruise] > 0
    on_new_plots = stands.named & (np.bincount(stands.stand, again) == 0)[stands.stand]
    return again | (dated & ~is_last & (mostly_again | on_new_plots))
