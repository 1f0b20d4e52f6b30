"""From the rows as they were read to the estate in the year of the plan, a window at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule import overlaps, split_stands
from standsurv_cli.commands.schedule.choices import stand_choices
from standsurv_cli.commands.schedule.next_crops import next_crops
from standsurv_cli.commands.schedule.notes import WORK_DONE
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.commands.schedule.stand_records import Present
from standsurv_cli.commands.shared.growth_job import GrowthSetup
from standsurv_cli.forest.planning.estate import Estate
from standsurv_cli.forest.planning.plans import Plans
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.building import with_shared_ground
from standsurv_cli.inputs.stands.holding import HeldStands
from standsurv_cli.inputs.stands.reader import stand_notes
from standsurv_cli.tables import group_codes

WINDOW_ROWS = 10_000  # rows whose plans are held at once
_NO_PLANTING_COST = "planting_cost is blank; give it, or pass --planting-cost for such rows"


@dataclass(frozen=True)
class StandWindow:
    """Some whole stands that are ready to be planned.

    Attributes:
        plots: Their rows as they were read, with their names, groups and `acres`.
        estate: The same rows in the year of the plan.
        notes: The rows that have each note so far, by its code.
    """

    plots: Plots
    estate: Estate
    notes: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.plots)

    def take(self, rows: Array) -> StandWindow:
        """Return whole stands, by the positions of their rows."""
        notes = {code: marked[rows] for code, marked in self.notes.items()}
        return StandWindow(self.plots.take(rows), self.estate.take(rows), notes)

    def in_parts(self) -> Iterator[StandWindow]:
        """Yield the stands some thousands of rows at a time. There is at least one part."""
        if len(self) <= WINDOW_ROWS:
            yield self
            return
        stand = self.plots["stand"]
        starts = np.unique(np.searchsorted(stand, stand[WINDOW_ROWS::WINDOW_ROWS]))
        for rows in np.split(np.arange(len(self)), starts[starts > 0]):
            yield self.take(rows)


@dataclass(frozen=True)
class Planned:
    """Some whole stands with their plans. Every view of the result is made from these.

    Attributes:
        plots: Their rows as they were read, with their names, groups and `acres`. The acres are in
            the unit of the output, and each row has those of its whole stand.
        plans: The plans of the same rows.
        notes: The rows that have each note, by its code.
    """

    plots: Plots
    plans: Plans
    notes: Mapping[str, Array]

    def __len__(self) -> int:
        return len(self.plots)

    @property
    def has_parts(self) -> bool:
        """Return whether limits or arranged work have split any of these stands."""
        return "part" in self.plots.values and bool((self.plots["part"] < 1).any())

    @property
    def limits_cost(self) -> Array:
        """Return what limits on the estate take from each row's forest value, for an acre."""
        return self.plots.values.get("limits_cost", np.zeros(len(self)))

    def take(self, rows: Array) -> Planned:
        """Return whole stands, by the positions of their rows."""
        notes = {code: marked[rows] for code, marked in self.notes.items()}
        return Planned(self.plots.take(rows), self.plans.take(rows), notes)


def whole_estate(
    holding: HeldStands, setup: ScheduleSetup, growth: GrowthSetup, intake: Intake
) -> StandWindow:
    """Grow every stand to the year of the plan, and reject those that cannot be planned."""
    history_reader = growth.reader.histories
    plots = overlaps.with_plantings_to_come(_by_stand(holding), history_reader, holding.year)
    histories = history_reader.of(plots, holding.year)
    if holding.has_areas:
        plots, has_too_many_acres = split_stands.in_parts(plots, histories)
        histories = split_stands.of_own_parts(history_reader.of(plots, holding.year), plots)
    else:
        plots = plots.having(piece=plots["stand"])
        has_too_many_acres = np.zeros(len(plots), bool)
    plots, histories = overlaps.without_choices_done(plots, histories, holding.year)
    is_listed = np.concatenate([histories.past.line, histories.done_since.line]) >= 0
    if setup.work_plan and is_listed.any():
        intake.say(WORK_DONE)

    grower = setup.grower(growth, intake)
    present = Present.of(plots, growth.stands(plots), histories, grower, holding.year)
    choices, choice_faults = stand_choices(plots, present.now)
    replanting, replanting_faults = next_crops(plots, setup, intake)
    estate = Estate(
        stand=plots["piece"],
        share=plots["share"],
        now=present.now,
        no_harvest=plots.values.get("no_harvest", np.zeros(len(plots), bool)),
        past_thinnings=present.past_thinnings,
        years_since_thinning=present.years_since_thinning,
        choices=choices,
        arranged=present.from_now,
        prices=growth.prices_of(plots),
        finance=setup.finance(plots, intake.system),
        next_crops=replanting,
    )
    lacks_planting_cost = np.isnan(estate.finance.planting_cost) & ~estate.no_harvest
    faults = {
        split_stands.TOO_MANY_ACRES: has_too_many_acres,
        **histories.faults(plots),
        **choice_faults,
        **present.notes.failures,
        **{cause: rows & ~estate.no_harvest for cause, rows in replanting_faults.items()},
        _NO_PLANTING_COST: lacks_planting_cost & (setup.land_value is None),
    }
    row_notes = _notes_on_rows(plots, estate, present, growth.knows_rust)
    window = StandWindow(present.with_record(plots), estate, row_notes)
    refused = holding.reject(plots, faults)
    return window.take(np.flatnonzero(~refused)) if refused.any() else window


def _by_stand(holding: HeldStands) -> Plots:
    """Return the good rows by stand, those with trees first, each with its `share` of the land."""
    rows = np.flatnonzero(holding.gathered.good)
    has_no_trees = ~(holding.plots["density"][rows] > 0)
    plots = holding.plots.take(rows[np.lexsort((has_no_trees, holding.plots["stand"][rows]))])
    stand = group_codes(plots["stand"]).codes
    plots = plots.having(stand=stand)
    if (stand[1:] != stand[:-1]).all():
        return plots.having(share=np.ones(len(plots)))

    plots = with_shared_ground(plots, stand)
    earlier = plots.values.get("saved ground", plots["ground"])
    ground = np.where(np.isnan(earlier), plots["ground"], earlier)
    # A species that has died out holds none of its plot, unless all have.
    has_trees = plots["density"] > 0
    held = ground * (has_trees | (np.bincount(stand, has_trees)[stand] == 0))
    return plots.having(share=held / np.bincount(stand, held)[stand])


def _notes_on_rows(
    plots: Plots, estate: Estate, present: Present, knows_rust: bool
) -> dict[str, Array]:
    now = estate.now
    arranged = estate.arranged
    is_free_planting = arranged.is_any(Activity.PLANT) & np.isnan(arranged.cost)
    is_free_planting &= np.isnan(estate.finance.planting_cost[arranged.stand])
    return {
        **present.notes.codes,
        **stand_notes(plots),
        "no_trees": (now.density == 0) & ~plots.values.get("not_grown", np.False_),
        "rust_unknown": knows_rust & np.isnan(now.galled) & (now.density > 0),
        "year_assumed": plots["year_assumed"],
        "understocked": estate.is_understocked,
        "planting_unpriced": np.isin(np.arange(len(plots)), arranged.stand[is_free_planting]),
    }
