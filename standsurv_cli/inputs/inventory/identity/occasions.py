"""When each tree was measured: its visit's year and age, from cells that say it loosely."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.groups import distinct_within, first_known, in_turn, known, mean_known, varies
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.inventory.identity.strays import VisitClues, visit_rows
from standsurv_cli.inputs.inventory.slips import Slips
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
    species_age: Array | None = None  # where some species is not of the age of its visit
    slips: tuple[Slips, ...] = ()  # the years and ages that were outvoted

    def saying(self, remark: str) -> Times:
        return replace(self, remarks=(*self.remarks, remark))

    def coarse(self, plot: Array) -> Array:
        """A code for each plot and date or year, or failing those its age."""
        when = np.where(np.isnan(self.year) & (not self.cored), known(self.age), -1)
        return group_codes(plot, known(self.year), known(self.day), when).codes

    def visits(self, plot: Array) -> Array:
        coarse = self.coarse(plot)
        return coarse if self.cored else group_codes(coarse, known(self.age)).codes


def settled(times: Times, records: VisitClues, species: Labels, age_is_derived: bool) -> Times:
    """Give each visit one year, day and age, and fill blanks from its other rows.

    Args:
        times: As the cells give them.
        records: Each row's plot and stand.
        species: Each row's.
        age_is_derived: Whether the age comes from the year, and so is no second witness to it.
    """
    plot = records.plot
    times = _with_years_agreed(_by_trip(times, plot), records, age_is_derived)
    whole = group_codes(plot, known(times.year), known(times.day)).codes
    if (distinct_within(whole, known(times.age)) > 1).any():
        records = replace(records, plot=whole)
        by_species = _with_ages_of_pines(times, records, species)
        times = _with_ages_agreed(by_species, records)
        if _of_single_trees(times, whole, records.are_single_trees):
            ages = times.age if times.species_age is None else times.species_age
            return _with_mean_ages(replace(times, age=ages, species_age=None), whole, species.codes)
    age = _filled(times.age, times.year, whole)
    return replace(
        times, age=age, year=_filled(times.year, age, group_codes(plot, known(age)).codes)
    )


def _with_years_agreed(times: Times, records: VisitClues, age_is_derived: bool) -> Times:
    """Put a row with a stray year or date into the visit of its fellows."""
    dated = ~np.isnan(times.year)
    if not dated.any():
        return times
    when = np.where(np.isnan(times.day), times.year, 1970 + times.day / 365.25)
    awaits_a_year = ~dated & ~np.isnan(times.age)  # which its age will tell
    host = visit_rows(replace(records, sure=records.sure | awaits_a_year), when, times.age)
    age_differs = np.abs(times.age - times.age[host]) > 0
    age_follows = np.abs(times.age - times.age[host] - (when - when[host])) < 1
    moved = (host != np.arange(len(host))) & (age_is_derived | ~(age_differs & age_follows))
    if not moved.any():
        return times
    slips = Slips("year", np.flatnonzero(moved), times.year[moved], times.year[host][moved])
    return replace(
        times,
        year=np.where(moved, times.year[host], times.year),
        day=np.where(moved, times.day[host], times.day),
        age=np.where(moved & age_is_derived, times.age[host], times.age),
        slips=(*times.slips, slips),
    )


def _with_ages_agreed(times: Times, records: VisitClues) -> Times:
    """Give a row with a stray age that of its fellows. In a dated row, a blank is no slip."""
    aged = ~np.isnan(times.age)
    if aged.mean() < 0.5:  # only a few trees were cored
        return times
    sure = records.sure | (~aged & ~np.isnan(times.year))
    host = visit_rows(replace(records, sure=sure), times.age, times.year)
    moved = (host != np.arange(len(host))) & aged[host]
    if not moved.any():
        return times
    slips = Slips("age", np.flatnonzero(moved), times.age[moved], times.age[host][moved])
    age = np.where(moved, times.age[host], times.age)
    species_age = None if times.species_age is None else np.where(moved, age, times.species_age)
    return replace(times, age=age, species_age=species_age, slips=(*times.slips, slips))


def _with_ages_of_pines(times: Times, records: VisitClues, species: Labels) -> Times:
    """Where another species is older or younger than the pines, their age tells the visit."""
    aged = ~np.isnan(times.age)
    pine = species.among(*PINES) & aged
    other = ~species.among(*PINES, "") & aged
    if not (pine.any() and other.any()):
        return times
    cohort, first = group_codes(records.plot, known(times.age))
    with_pines = np.bincount(cohort, pine) > 0
    kind = group_codes(records.plot, species.codes).codes
    pine_visits = np.bincount(records.plot[first], with_pines)[records.plot]
    in_stand = group_codes(records.stand, known(times.age)).codes
    seen_again = np.bincount(in_stand, pine & (pine_visits > 1))[in_stand] > 0
    fits = with_pines[cohort] | seen_again
    apart = other & (pine_visits > 0) & (np.bincount(kind, fits)[kind] == 0)
    if not apart.any():
        return times

    # Its ages run beside those of the pines, so the youngest of each are of one visit.
    of_stand = group_codes(records.stand, species.codes).codes
    lead = _least(times.age, apart, of_stand) - _least(times.age, pine, records.stand)
    sole_age = _least(times.age, pine, records.plot)
    age = np.where(pine_visits == 1, sole_age, times.age - lead)
    return replace(times, age=np.where(apart, age, times.age), species_age=times.age)


def _least(values: Array, among: Array, group: Array) -> Array:
    """For each row, the least value in its group of the rows `among` some."""
    least = np.full(group.max() + 1, np.nan)
    np.fmin.at(least, group[among], values[among])
    return least[group]


def _filled(values: Array, other: Array, group: Array) -> Array:
    """Blanks take their group's value, in the rows that have the `other`."""
    fill = first_known(values, group, len(group))[group]
    return np.where(np.isnan(values) & ~np.isnan(other), fill, values)


def _by_trip(times: Times, plot: Array) -> Times:
    """Dates a few days apart are one visit, even across New Year, unless trees are seen again."""
    if np.isnan(times.day).all():
        return times
    in_year = group_codes(plot, known(times.year)).codes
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
    moved = np.abs(day[origin] - day) > 0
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


def _of_single_trees(times: Times, whole: Array, a_row_a_tree: bool) -> bool:
    """Whether the ages within a plot are those of cored trees, rather than of its visits."""
    aged = ~np.isnan(times.age)
    ages = distinct_within(whole, known(times.age))
    mixed = (ages[whole] > 1) & (np.bincount(whole, aged)[whole] > 0)
    dated = not np.isnan(times.year[mixed]).any()
    only_gaps = aged.mean() > 0.9 and not varies(whole, times.age).any()
    if not mixed.any() or (only_gaps and dated):
        return False

    named = mixed & (times.tree >= 0)
    has_ids = named.sum() >= 0.9 * mixed.sum()
    if has_ids:
        tree = group_codes(whole[named], times.tree[named]).codes
        if (distinct_within(tree, known(times.age[named])) > 1).mean() > 0.05:
            return False  # trees were seen at several ages
    years_tell_visits = dated and mixed.mean() < 0.5
    if years_tell_visits or (~aged[mixed]).mean() >= (0.1 if has_ids else 0.5):
        return True

    # From visit to visit, a plot has about as many trees or fewer.
    rows = mixed & aged
    cohort, first = group_codes(whole[rows], times.age[rows])
    sizes = np.bincount(cohort)
    earlier, later = in_turn(whole[rows][first], times.age[rows][first])
    growth = np.log(sizes[later] / sizes[earlier])
    erratic = len(growth) > 0 and np.mean(np.abs(growth) > 0.5) > 0.5
    small = np.median(sizes) < 3
    if has_ids:
        return bool(small or erratic)
    if (dated and small) or len(growth) < 3 or not a_row_a_tree:
        return bool(dated and small)
    cohort_age = times.age[rows][first]
    close_in_age = np.median(cohort_age[later] - cohort_age[earlier]) <= 2
    rises_and_falls = min(np.mean(growth > 0.3), np.mean(growth < -0.3)) >= 0.15
    mostly_single = np.mean(sizes == 1) > 0.7 and len(sizes) >= 4 * len(np.unique(whole[rows]))
    return bool((close_in_age and rises_and_falls) or mostly_single)


def _with_mean_ages(times: Times, visit: Array, species: Array) -> Times:
    of_species = group_codes(visit, species).codes
    age = mean_known(times.age, of_species)[of_species]
    age = np.where(np.isnan(age), mean_known(times.age, visit)[visit], age)
    if (np.abs(age - times.age) > 1e-9).any():
        times = times.saying(
            "the ages are of single trees, not of visits, so a plot takes their mean"
        )
    return replace(times, age=age, cored=True)
