"""Advancing stands, thinning them, and following a regime."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.timber import moving
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import TINY, Outcome
from standsurv_cli.models.growth_system import FULL_THINNING, System, Thinning
from standsurv_cli.simulation.growth.memory import MEMORY
from standsurv_cli.simulation.growth.parts import (
    each_system,
    flag,
    in_own_units,
    in_us_units,
    with_rows,
)
from standsurv_cli.simulation.growth.stands import (
    COUNTS,
    crop_of,
    ground_of,
    own_targets,
    started,
    understorey,
    whole,
)
from standsurv_cli.simulation.growth.survival import Survival, own_survival

SELF_THINNING_LIMIT = 239  # ft²/ac, as in Cao (1994)
CROWDED = 215  # ft²/ac, from which a stand loses trees to stay under the limit
USUAL_ROW_SHARE = 0.25
LEAST_CUT = 0.03  # trees or ft² an acre: less is the rounding of a printed result
_STEP = 5  # years, where a stand cannot be taken to its end at once
_CROWDING_POWER = 0.6  # in no system does basal area fall faster with density
_SIZES = ("density", "basal_area")
_OWN_KEYS = {"ratio", *MEMORY, *(key for system in GROWTH_SYSTEMS for key in system.flags)}
_FROM_SURVIVAL = {*COUNTS, "whole_area", "followed"}
_HAS_ROWS = np.array([system.has_rows for system in GROWTH_SYSTEMS])
_SWITCHES = np.array([s.thinned_survival is not s.survival for s in GROWTH_SYSTEMS])


class Cut(NamedTuple):
    """The stands that one thinning took trees from."""

    rows: Array
    before: Plots
    after: Plots


class Course(NamedTuple):
    stands: Plots  # at the end
    cuts: list[Cut]  # one for each thinning
    outcome: Outcome  # the notes and failures on the way


@dataclass(frozen=True)
class Grower:
    survival: Survival = own_survival
    row_share: float = USUAL_ROW_SHARE

    def follow(self, plots: Plots, end: Array, thinnings: Sequence[Thinning]) -> Course:
        """Each plot to its age in `end`, just after any thinning at that age.

        `plots` are as `started` takes them. Under `left 0` and so on they may have their own share
        of each thinning's target, so that a plot's species need not be together.
        """
        (stands, outcome), count, cuts = started(plots), len(plots), []
        for place, cut in enumerate(thinnings):
            reached = end >= cut.age - TINY
            rows = np.flatnonzero(reached & (stands["age"] <= cut.age + TINY))
            before, on_the_way = self.advanced(stands.take(rows), np.minimum(cut.age, end[rows]))
            own = plots.values.get(f"left {place}")
            left = own_targets(before, cut.key, cut.left) if own is None else own[rows]
            crowded = whole(before, cut.key) > left + LEAST_CUT
            notes = {code: flags & crowded for code, flags in on_the_way.notes.items()}
            flag(outcome, count, rows, replace(on_the_way, notes=notes))

            before, rows = before.where(crowded), rows[crowded]
            after, notes = self.thinned(before, cut.key, left[crowded])
            flag(outcome, count, rows, Outcome({}, notes))
            reached[rows] = False
            flag(outcome, count, slice(None), Outcome({}, {"thin_skipped": reached}))
            cuts.append(Cut(rows, before, after))
            stands = with_rows(stands, rows, after) if len(rows) else stands
        stands, on_the_way = self.advanced(stands, end)
        flag(outcome, count, slice(None), on_the_way)
        return Course(stands, cuts, outcome)

    def advanced(self, stands: Plots, end: Array) -> tuple[Plots, Outcome]:
        """The stands at a later age each. None passes the self-thinning limit."""
        if not len(stands):
            return stands, Outcome({})
        plain = stands.only(stands.values.keys() - {"trees"}).having(spared=np.ones(len(stands)))
        grown, outcome = self._within_limit(plain, end)
        if "trees" in stands.values:
            grown = _with_trees_moved(stands, grown)
        return grown.only(grown.values.keys() - {"spared"}), outcome

    def thinned(self, stands: Plots, key: str, left: Array) -> tuple[Plots, dict[str, Array]]:
        """The stands when `left` of their `density` or `basal_area` remains, and their notes."""
        if not len(stands):
            return stands, {}
        kept, trees = left / whole(stands, key), stands.values.get("trees")
        tabled = np.zeros(len(stands), bool) if trees is None else trees.counts > 0
        wanted = self.row_share * (_HAS_ROWS[stands["system"]] | tabled)
        asked = {"left": left, "rows": np.minimum(wanted, 1 - kept), "tabled": tabled}
        if trees is not None:
            trees = moving.thinned(trees, key, kept, asked["rows"])
            asked |= {f"crop {k}": v for k, v in crop_of(trees, ground_of(stands)).items()}

        changes = each_system(stands.having(**asked), lambda s, own: _thinned(s, own, key)).values
        share = changes["density"] / stands["density"]
        changes |= {count: stands[count] * share for count in COUNTS if count in stands.values}
        after = stands.having(
            **changes,
            **(
                understorey(trees) if trees is not None and "aside density" in stands.values else {}
            ),
            thinnings=stands["thinnings"] + 1,
            as_given=np.zeros(len(stands), bool),
            cut=np.ones(len(stands), bool),
            followed=np.full(len(stands), np.nan),
        )
        notes = {
            "thinned": np.ones(len(stands), bool),
            "row_share_lowered": 1 - kept < wanted - TINY,
            "light_thinning": (after["thinned"] < 1) & _SWITCHES[stands["system"]],
        }
        return after if trees is None else after.having(trees=trees), notes

    def _within_limit(self, stands: Plots, end: Array) -> tuple[Plots, Outcome]:
        """`spared` becomes the share of the model's survivors that the limit has left alive."""
        grown, outcome = self._freely(stands, end)
        if (given := outcome.values.get("whole_area")) is not None:
            grown, outcome.notes["high_basal_area"] = _limited(stands, grown, ~np.isnan(given))
            return grown, outcome
        light = (stands["thinned"] > 0) & (stands["thinned"] < 1) & _SWITCHES[stands["system"]]
        doubtful = (light | self._may_be_crowded(stands, grown)) & (end > stands["age"])
        if not len(rows := np.flatnonzero(doubtful)):
            return grown, outcome
        stepped, held = self._in_steps(stands.take(rows), end[rows])
        flag(outcome, len(stands), rows, Outcome({}, {"high_basal_area": held}))
        differs = held | light[rows]
        return with_rows(grown, rows[differs], stepped.where(differs)), outcome

    def _freely(self, stands: Plots, end: Array) -> tuple[Plots, Outcome]:
        """By the published equations alone."""
        outcome = each_system(
            stands.having(end=end), lambda system, own: self._grown(system, own, own["end"])
        )
        given = outcome.values.pop("whole_area", None)
        moved = end > stands["age"]
        grown = stands.having(**outcome.values, age=end, as_given=stands["as_given"] & ~moved)
        if given is not None:
            survival = grown["density"] / stands["density"]
            aside = (whole(stands, "basal_area") - stands["basal_area"]) * survival
            area = np.where(moved & (given > aside), given - aside, grown["basal_area"])
            grown = _resized(grown, grown["density"], area)
        return grown, replace(outcome, values={} if given is None else {"whole_area": given})

    def _grown(self, system: System, stands: Plots, end: Array) -> Outcome:
        def survivors(age: Array) -> Array:
            density = self.survival(system, stands, age).values["density"]
            return converted("density", density, "us", system.units)

        outcome = self.survival(system, stands, end)
        density = np.where(end > stands["age"], outcome.values["density"], stands["density"])
        own = converted("density", density, "us", system.units)
        sizes = in_us_units(system, system.grow(in_own_units(system, stands), end, own, survivors))
        carried = {k: v for k, v in outcome.values.items() if k in _FROM_SURVIVAL}
        carried.setdefault("followed", np.broadcast_to(np.nan, len(stands)))
        return replace(outcome, values=_unchanged(stands) | carried | sizes | {"density": density})

    def _may_be_crowded(self, stands: Plots, grown: Plots) -> Array:
        """Whether free growth passes `CROWDED` at its end, or may have at a peak on the way."""
        area = whole(grown, "basal_area")
        crowded = np.maximum(area, whole(stands, "basal_area")) > CROWDED
        at_most = area * (stands["density"] / grown["density"]) ** _CROWDING_POWER
        if len(rows := np.flatnonzero((at_most > CROWDED) & ~crowded)):
            some = stands.take(rows)
            sooner = self._freely(some, np.maximum(grown["age"][rows] - 0.5, some["age"]))[0]
            crowded[rows] = sooner["basal_area"] > grown["basal_area"][rows]
        return crowded

    def _in_steps(self, stands: Plots, end: Array) -> tuple[Plots, Array]:
        """Steps end at fixed ages, so that a run which stops and goes on takes the same ones."""
        age = np.minimum((np.floor(stands["age"] / _STEP + TINY) + 1) * _STEP, end)
        stands, held = _limited(stands, self._freely(stands, age)[0], False)
        going = np.flatnonzero(age < end)
        while len(going) > 0.7 * len(stands):  # the others wait, which costs less than sorting out
            age = np.minimum(age + _STEP, end)
            stands, more = _limited(stands, self._freely(stands, age)[0], False)
            going, held = np.flatnonzero(age < end), held | more
        if len(going):
            later, more = self._in_steps(stands.take(going), end[going])
            stands, held[going] = with_rows(stands, going, later), held[going] | more
        return stands, held


def _with_trees_moved(before: Plots, grown: Plots) -> Plots:
    """The model's deaths fall most on small trees, and the limit's on all alike."""
    spared = grown["spared"]
    trees, spent = moving.moved(
        before["trees"],
        moving.Moment(before["age"], before["height"]),
        moving.Moment(grown["age"], grown["height"]),
        grown["density"] / before["density"] / spared,
        grown["basal_area"] * ground_of(before),
        before["spent"],
        spared,
    )
    return grown.having(trees=trees, spent=spent)


def _unchanged(stands: Plots) -> dict[str, Array]:
    """What some system may change, and so every system must hand back."""
    return {key: stands[key] for key in _OWN_KEYS if key in stands.values}


def _thinned(system: System, stands: Plots, key: str) -> Outcome:
    own = in_own_units(system, stands)
    left = converted(key, stands["left"], "us", system.units)
    after = dict(system.left_by(own, key, left, stands["rows"]))
    if stands["tabled"].any():
        for size in _SIZES:
            crop = converted(size, stands[f"crop {size}"], "us", system.units)
            after[size] = np.where(stands["tabled"], crop, after[size])
        if "share" in after:
            share = after["basal_area"] / own["basal_area"]
            after["share"] = np.where(stands["tabled"], share, after["share"])
    weight = np.clip((1 - after["density"] / own["density"]) / FULL_THINNING + TINY, 0, 1)
    changes = {size: after[size] for size in _SIZES}
    changes |= {"qmd": system.qmd(after["basal_area"], after["density"])}
    changes |= system.thin(own, after, weight)
    changes = _unchanged(stands) | in_us_units(system, changes)
    changes[key] = np.where(stands["tabled"], changes[key], stands["left"])
    return Outcome(changes | {"thinned": np.minimum(stands["thinned"] + weight, 1)})


def _resized(stands: Plots, density: Array, area: Array) -> Plots:
    def work(system: System, own: Plots) -> Outcome:
        wanted = (converted(k, own[f"new {k}"], "us", system.units) for k in _SIZES)
        changes = system.resized(in_own_units(system, own), *wanted)
        return Outcome(_unchanged(own) | in_us_units(system, changes))

    asked = stands.having(**{"new density": density, "new basal_area": area})
    return stands.having(**each_system(asked, work).values | {"density": density})


def _limited(before: Plots, grown: Plots, only_at_limit: Array | bool) -> tuple[Plots, Array]:
    """The grown stands, less the trees that must die to keep them under the limit, and which.

    Past `CROWDED`, the share of its growth that a stand keeps falls evenly to none at the limit.
    The trees that die are of average size.
    """
    start, free = np.maximum(whole(before, "basal_area"), CROWDED), whole(grown, "basal_area")
    limit = np.maximum(start, SELF_THINNING_LIMIT)
    eased = limit - (limit - start) * np.exp((start - free) / (SELF_THINNING_LIMIT - CROWDED))
    area = np.where(only_at_limit, limit, np.where(free > start, eased, free))
    held = area < free * (1 - TINY)
    if not held.any():
        return grown, held
    kept = np.where(held, area / free, 1)
    grown = _resized(grown, grown["density"] * kept, grown["basal_area"] * kept)
    changes = {key: grown[key] * kept for key in (*COUNTS, "spared") if key in grown.values}
    return grown.having(**changes), held
