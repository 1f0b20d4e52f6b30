"""When each tree was measured: its visit's year and age, from cells that say it loosely."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within, first_known, in_turn, known, mean_known
from standsurv_cli.tables import group_codes

_ONE_TRIP = 60  # days between dates of one visit
_A_SEASON = 120  # days between visits, where no tree number shows them to be two


@dataclass(frozen=True)
class Times:
    """Of each row. `day` is NaN unless it has a full date, and `tree` -1 unless it has an id."""

    year: Array
    age: Array
    day: Array
    tree: Array
    remarks: tuple[str, ...] = ()
    cored: bool = False  # the ages are of single trees, and say nothing of visits

    def saying(self, remark: str) -> Times:
        return replace(self, remarks=(*self.remarks, remark))

    def coarse(self, plot: Array) -> Array:
        """A code for each plot and date or year, or failing those its age."""
        when = np.where(np.isnan(self.year) & (not self.cored), known(self.age), -1)
        return group_codes(plot, known(self.year), known(self.day), when)[0]

    def visits(self, plot: Array) -> Array:
        coarse = self.coarse(plot)
        return coarse if self.cored else group_codes(coarse, known(self.age))[0]


def settled(times: Times, plot: Array, species: Array) -> Times:
    """With one year and one day for each visit, and blanks filled from its other rows."""
    times = _by_trip(times, plot)
    whole = group_codes(plot, known(times.year), known(times.day))[0]
    if _of_single_trees(times, whole):
        return _with_mean_ages(times, whole, species)
    age = _filled(times.age, times.year, whole)
    return replace(times, age=age, year=_filled(times.year, age, group_codes(plot, known(age))[0]))


def _filled(values: Array, other: Array, group: Array) -> Array:
    """Blanks take their group's value, in the rows that have the `other`."""
    fill = first_known(values, group, len(group))[group]
    return np.where(np.isnan(values) & ~np.isnan(other), fill, values)


def _by_trip(times: Times, plot: Array) -> Times:
    """Dates a few days apart are one visit, even across New Year, unless trees are seen again."""
    if np.isnan(times.day).all():
        return times
    in_year = group_codes(plot, known(times.year))[0]
    day = _filled(times.day, times.year, in_year)
    date, first = group_codes(plot, known(day))
    dated = np.flatnonzero(~np.isnan(day[first]))
    earlier, later = (dated[side] for side in in_turn(plot[first][dated], day[first][dated]))
    gap = day[first][later] - day[first][earlier]
    same_year = times.year[first][later] == times.year[first][earlier]
    named = np.bincount(date, times.tree >= 0)[later] > 0

    since = _days_since_seen(times.tree, day)
    gap_before = np.zeros(len(first))
    gap_before[later] = gap
    just_seen = mean_known(1.0 * (since == gap_before[date]), date)[later] > 0.5
    seen = mean_known(1.0 * (since <= 366), date)[later] > 0.5
    apart = just_seen | ((gap > _ONE_TRIP) & (~same_year | seen | (~named & (gap > _A_SEASON))))

    starts = np.ones(len(first), bool)
    starts[later] = apart
    order = np.lexsort((known(day[first]), plot[first]))
    opening = np.empty(len(first), np.int64)
    opening[order] = order[np.maximum.accumulate(np.where(starts[order], np.arange(len(order)), 0))]
    origin = first[opening][date]  # the row that opens each row's visit
    moved = day[origin] != day
    by_date = np.abs(times.age - times.age[origin] - (day - day[origin]) / 365.25) < 1e-6
    follows = moved & (by_date | (times.age - times.age[origin] == times.year - times.year[origin]))
    if (~apart & ~same_year).any():
        times = times.saying("dates on both sides of New Year are one visit, of the earlier year")
    if (apart & same_year).any():
        times = times.saying("dates within one year are separate visits")
    year = np.where(np.isnan(day), times.year, times.year[origin])
    return replace(
        times, year=year, day=day[origin], age=np.where(follows, times.age[origin], times.age)
    )


def _days_since_seen(tree: Array, day: Array) -> Array:
    named = np.flatnonzero(tree >= 0)
    earlier, later = (named[side] for side in in_turn(tree[named], known(day[named])))
    since = np.full(len(tree), np.inf)
    since[later] = day[later] - day[earlier]
    return np.where(since > 0, since, np.inf)


def _of_single_trees(times: Times, whole: Array) -> bool:
    """Whether the ages within a plot are those of cored trees, rather than of its visits."""
    aged = ~np.isnan(times.age)
    ages = distinct_within(whole, known(times.age))
    mixed = (ages[whole] > 1) & (np.bincount(whole, aged)[whole] > 0)
    if not mixed.any():
        return False
    named = mixed & (times.tree >= 0)
    cohort, first = group_codes(whole[mixed & aged], times.age[mixed & aged])
    sizes = np.bincount(cohort)
    if named.sum() < 0.9 * mixed.sum():  # with no ids, only blanks, year or order can show it
        dated = not np.isnan(times.year[mixed]).any()
        steps = np.diff(times.age[mixed & aged])[np.diff(whole[mixed & aged]) == 0]
        unordered = min((steps < 0).sum(), (steps > 0).sum()) >= max(len(steps) / 4, 1)
        scattered = unordered and len(sizes) >= 4 * len(np.unique(whole[mixed]))
        return bool((~aged[mixed]).mean() >= 0.5 or ((dated or scattered) and np.median(sizes) < 3))
    tree = group_codes(whole[named], times.tree[named])[0]
    if (distinct_within(tree, known(times.age[named])) > 1).mean() > 0.05:
        return False
    earlier, later = in_turn(whole[mixed & aged][first], times.age[mixed & aged][first])
    unlike_visits = (
        len(later) and np.mean(np.abs(np.log(sizes[later] / sizes[earlier])) > 0.5) > 0.5
    )
    return bool((~aged[mixed]).mean() > 0.1 or np.median(sizes) < 3 or unlike_visits)


def _with_mean_ages(times: Times, visit: Array, species: Array) -> Times:
    own = group_codes(visit, species)[0]
    age = mean_known(times.age, own)[own]
    age = np.where(np.isnan(age), mean_known(times.age, visit)[visit], age)
    if (np.abs(age - times.age) > 1e-9).any():
        times = times.saying(
            "the ages are of single trees, not of visits, so a plot takes their mean"
        )
    return replace(times, age=age, cored=True)
