"""Which visits to plots show what stands today."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import in_turn
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.inventory.slips import name_of_plot
from standsurv_cli.wording import plural, stated


def today(sample: Sample, by: Sequence[str]) -> Sample:
    """With only the latest visits, unless the rows are to be grouped `by` their time."""
    if _names_a_time(sample, by):
        return sample
    visits = sample.visits
    earlier = superseded(sample)
    sample = replace(sample, at_one_time=True)
    if not earlier.any():
        return sample
    sample.trees.gathered.intake.say(
        stated(f"only the latest visits count, which leaves out {plural(earlier.sum(), 'other')}")
    )
    _check_thin_cruises(sample, earlier)
    kept = ~earlier[visits.of_row]
    return replace(
        sample,
        visits=replace(visits, seen=visits.seen & ~earlier, past=earlier),
        counted=sample.counted & kept,
        weight=np.where(kept, sample.weight, 0),
        area=np.where(kept, sample.area, 0),
    )


def _check_thin_cruises(sample: Sample, earlier: Array) -> None:
    """A single plot, seen only once, takes the place of all the others of its stand."""
    visits = sample.visits
    stand = sample.stands.stand
    only_once = np.bincount(visits.plot)[visits.plot] == 1
    alone = ~earlier & only_once & (np.bincount(stand, ~earlier)[stand] == 1)
    alone &= np.bincount(stand, earlier)[stand] > 0
    if alone.any():
        gathered = sample.trees.gathered
        said = (
            f"only {name_of_plot(gathered, visits.first[alone][0])} counts for its stand, since it "
            f"is of {visits.year[alone][0]:.0f} and the other plots are older; check the year"
        )
        gathered.note("plots_in_doubt", alone[visits.of_row], said)


def _names_a_time(sample: Sample, by: Sequence[str]) -> bool:
    layout = sample.trees.gathered.intake.layouts[0]
    times = {layout.columns[key].index for key in ("year", "age") if key in layout.columns}
    times |= {layout.position(key.header) for key in sample.trees.who.keys.visit}
    return any(name.lower() != "species" and layout.find(name, "--by") in times for name in by)


def superseded(sample: Sample) -> Array:
    """Return the visits that a later one to the plot, or a later cruise of the stand, replaces."""
    visits = sample.visits
    stands = sample.stands
    again = np.zeros(len(visits), bool)
    again[in_turn(visits.plot, visits.turn)[0]] = True
    if sample.trees.who.from_fia:  # a condition can be merged into another
        whole = arrays.distinct(arrays.take(sample.trees["plot_id"], visits.first))[0]
        return np.bincount(whole, again)[whole] > 0

    dated = ~np.isnan(visits.year)
    cruise = stands.cruise
    mostly_again = (np.bincount(cruise, again) > np.bincount(cruise) / 2)[cruise]
    latest = np.full(stands.stand.max() + 1, -np.inf)
    np.fmax.at(latest, stands.stand, visits.year)
    is_last = np.bincount(cruise, visits.year == latest[stands.stand])[cruise] > 0
    on_new_plots = stands.named & (np.bincount(stands.stand, again) == 0)[stands.stand]
    return again | (dated & ~is_last & (mostly_again | on_new_plots))
