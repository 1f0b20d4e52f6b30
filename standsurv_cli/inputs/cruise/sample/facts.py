"""The facts that a tree list repeats on every row of a plot or stand, each settled by a vote.

The trees of a visit vote first, and then the plots of a stand. A level owns a fact only if the
whole file bears that out, so site trees keep their own site indexes, and plots their own ages.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.groups import distinct_within, known, mean_known, pairs, ranks, varies
from standsurv_cli.inputs.cruise.sample.areas import is_plot_size
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits, StandsOfPlots
from standsurv_cli.inputs.fields.vocabulary import PINES, REGIONS, meaning
from standsurv_cli.inputs.inventory import expansion
from standsurv_cli.inputs.inventory.slips import Slips
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import assumed

_OF_A_PLOT = ("area", "site_index", "base_age", "planting_year", "region")
_OF_A_STAND = ("site_index", "base_age", "region")
_PLOTS_OWN_IT = 0.5  # the least agreement that shows so
_STANDS_OWN_IT = 0.8
_FAR_OFF = 0.25  # of the agreed value: too far for a plot of the same stand
_FEW = 0.05  # of the visits to plots
_TREES = "the plot's other trees"
_PLOTS = "the stand's other plots"


def with_agreed_facts(trees: TreeList, pooled: bool) -> TreeList:
    """Outvote the cells that disagree with their fellows, and raise a Check on each one's stand.

    Unless the plots are `pooled`, each has a row of its own and keeps what all its trees say.
    """
    if not all(layout.is_typed for layout in trees.gathered.intake.layouts):
        return trees
    columns = trees.gathered.columns
    for key in _OF_A_PLOT:
        if key in columns and not (key == "area" and is_plot_size(trees)):
            _agree_within_plots(trees, key)
    _check_thinned(trees)

    visits = PlotVisits.of(trees)
    stands = StandsOfPlots.of(trees, visits)
    _check_design(trees, stands)
    if "stand" not in columns or not stands.named:
        return trees
    trees = _with_stands_times(trees, visits, stands, pooled)
    cruise = StandsOfPlots.of(trees, PlotVisits.of(trees)).cruise
    for key in _OF_A_STAND:
        if key in columns:
            _agree_within_stands(trees, visits, cruise, key, pooled)
    return trees


def _agree_within_plots(trees: TreeList, key: str) -> None:
    columns = trees.gathered.columns
    visit = trees.who.visit
    column = _comparable(columns[key])
    values = _as_numbers(column)
    if not varies(visit, values).any():
        return
    vote = Vote.of(values, visit)
    if key == "site_index" and vote.agreement < _PLOTS_OWN_IT:
        said = "the site indexes are of single trees, so a plot takes their mean"
        trees.gathered.intake.say(assumed("each plot's mean site index", said))
        columns[key] = mean_known(values, visit)[visit]
        return
    rows = np.flatnonzero(vote.outvoted)
    columns[key] = _having(column, rows, vote.agreed[rows])
    if key != "planting_year":  # which has been told as an age
        slips = Slips(key, rows, column[rows], columns[key][rows])
        outcome = "which is used"
        if vote.agreement < _STANDS_OWN_IT:
            outcome += "; if those are several plots, name what tells them apart with --plot-key"
        slips.check(trees.gathered, trees.who.plot, _TREES, outcome)


def _agree_within_stands(
    trees: TreeList, visits: PlotVisits, cruise: Array, key: str, pooled: bool
) -> None:
    columns = trees.gathered.columns
    column = _comparable(columns[key])
    values = _as_numbers(column)
    vote = Vote.of(visits.first_known(values), cruise, np.bincount(visits.of_row))
    slip = vote.alone if isinstance(column, Labels) else _are_slips(vote)
    rows = np.flatnonzero(slip[visits.of_row] & ~np.isnan(values))
    agreed = _having(column, rows, vote.agreed[visits.of_row[rows]])
    _check_plots(trees, Slips(key, rows, column[rows], agreed[rows]), pooled)
    if pooled and len(rows):
        columns[key] = agreed


def _are_slips(vote: Vote) -> Array:
    """The plots that stand alone, where stands own the fact or where they are far off."""
    far_off = np.abs(vote.given - vote.agreed) > _FAR_OFF * np.minimum(vote.given, vote.agreed)
    others_agree = vote.repeats >= _PLOTS_OWN_IT * (vote.chances - 1)
    return vote.alone & ((vote.agreement >= _STANDS_OWN_IT) | (far_off & others_agree))


def _check_plots(trees: TreeList, slips: Slips, pooled: bool) -> None:
    outcome = "which is used" if pooled else "so it may be a slip"
    slips.check(trees.gathered, trees.who.plot, _PLOTS, outcome)


def _with_stands_times(
    trees: TreeList, visits: PlotVisits, stands: StandsOfPlots, pooled: bool
) -> TreeList:
    """Give a plot that alone has another year or age those of its stand's cruise."""
    who = trees.who
    as_given = visits
    visits = _with_gaps_filled(visits, stands.stand)
    age = _ages_of_pines(trees, visits, stands)
    host = _cruises_of_strays(replace(visits, age=age), stands.stand, trees)
    year = visits.year[host]
    cruise = replace(visits, year=year, age=age[host]).cruises(stands.stand, trees)

    agreed_age = age
    if not who.cored:
        vote = Vote.of(age, cruise, np.bincount(visits.of_row))
        later_and_older = ~varies(cruise, year - age) & ~np.isnan(year)
        moved = host != np.arange(len(host))
        agreed_age = np.where(_are_slips(vote) & ~later_and_older, vote.agreed, age)
        agreed_age = np.where(moved, age[host], agreed_age)

    wrong_year = np.abs(year - visits.year) > 0
    wrong_age = (np.abs(agreed_age - age) > 0) & ~wrong_year
    _check_plots(trees, Slips.among("year", wrong_year, visits.year, year, visits.first), pooled)
    _check_plots(trees, Slips.among("age", wrong_age, age, agreed_age, visits.first), pooled)
    changed = (known(year) != known(as_given.year)) | (known(agreed_age) != known(as_given.age))
    if not (pooled and changed.any()):
        return trees

    in_order = ranks(visits.plot, known(year), known(agreed_age), visits.turn)
    turn = np.where(np.isin(visits.plot, visits.plot[changed]), in_order, visits.turn)
    rows = visits.of_row
    species_age = who.species_age
    if species_age is not None:
        species_age = np.where((wrong_year | wrong_age)[rows], np.nan, species_age)
    age_of_rows = who.age if who.cored else agreed_age[rows]
    who = replace(who, year=year[rows], age=age_of_rows, turn=turn[rows], species_age=species_age)
    return replace(trees, who=who)


def _with_gaps_filled(visits: PlotVisits, stand: Array) -> PlotVisits:
    """A visit with no year takes that of its stand's plots of the same age, and the reverse."""
    seen_once = np.bincount(stand, visits.turn > 0)[stand] == 0

    def filled(time: Array, other: Array) -> Array:
        blank = np.isnan(time)
        if blank.all() or not blank.any():
            return time
        vote = Vote.of(time, group_codes(stand, np.where(seen_once, 0, known(other))).codes)
        is_clear = seen_once | ~np.isnan(other)
        return np.where(blank & is_clear & (2 * vote.majority > vote.voters), vote.agreed, time)

    return replace(
        visits, year=filled(visits.year, visits.age), age=filled(visits.age, visits.year)
    )


def _ages_of_pines(trees: TreeList, visits: PlotVisits, stands: StandsOfPlots) -> Array:
    """Each visit's age. Where hardwoods have their own, a plot of those alone takes its stand's."""
    if trees.who.species_age is None:
        return visits.age
    has_pines = np.bincount(visits.of_row, trees["species"].among(*PINES)) > 0
    at_once = group_codes(stands.stand, known(visits.year), visits.turn).codes
    of_pines = Vote.of(np.where(has_pines, visits.age, np.nan), at_once).agreed
    return np.where(has_pines | np.isnan(of_pines), visits.age, of_pines)


def _cruises_of_strays(visits: PlotVisits, stand: Array, trees: TreeList) -> Array:
    """Return for each visit one that holds its true time, which is itself unless it is a stray.

    A stray is missing from a larger cruise of its stand. It is the only plot at its own time, or
    else it has the age of that cruise.
    """
    undated_ages = np.isnan(visits.year).all() and not trees.who.cored
    time = visits.age if undated_ages else visits.year
    cruise = visits.together(stand, trees)
    plots = np.bincount(cruise)[cruise]
    of_one_age = group_codes(stand, known(visits.age)).codes
    never_aged = (distinct_within(of_one_age, cruise)[of_one_age] > 1) & ~np.isnan(visits.age)
    lone = ((plots == 1) | never_aged) & ~np.isnan(time)
    lone &= distinct_within(stand, visits.plot)[stand] > 1
    most_visits = np.zeros(stand.max() + 1, np.int64)
    np.maximum.at(most_visits, stand, np.bincount(visits.plot)[visits.plot])
    odd_cruises = (distinct_within(stand, cruise) - most_visits).sum()
    if not lone.any() or odd_cruises > max(1, _FEW * len(visits)):  # plots have their own times
        return np.arange(len(visits))

    # Of two plots that disagree, the one whose time is commoner in the file is believed.
    same_time = group_codes(known(time)).codes
    weight = plots + np.bincount(same_time)[same_time] / (len(visits) + 1)
    strays = np.flatnonzero(lone)
    hosts = group_codes(cruise, known(time), known(visits.age)).first_rows  # one visit of each kind
    which, candidate = pairs(stand[strays], stand[hosts])
    stray = strays[which]
    other = hosts[candidate]
    count = visits.plot.max() + 1
    was_there = np.isin(cruise[other] * count + visits.plot[stray], cruise * count + visits.plot)
    stronger = (weight[other] > weight[stray]) | (
        (weight[other] == weight[stray]) & (time[other] < time[stray])
    )
    same_age = visits.age[stray] == visits.age[other]
    fits = ~was_there & stronger & ~np.isnan(time[other]) & ((plots[stray] == 1) | same_age)
    fits &= cruise[stray] != cruise[other]
    stray = stray[fits]
    other = other[fits]
    same_age = same_age[fits]
    worst_first = np.lexsort((weight[other], -np.abs(time[stray] - time[other]), same_age))
    host = np.arange(len(visits))
    host[stray[worst_first]] = other[worst_first]  # the last one stays
    return host


def _check_thinned(trees: TreeList) -> None:
    """One tree's yes marks its plot as thinned, though every other row of the stand says no."""
    if "thinned" not in trees.gathered.columns or "stand" not in trees.gathered.columns:
        return
    thinned = trees["thinned"]
    cruise = group_codes(trees["stand"].codes, known(trees.who.year), known(trees.who.age)).codes
    vote = Vote.of(_as_numbers(thinned), cruise)
    rows = np.flatnonzero(vote.alone & thinned.among("yes") & (vote.majority > 2))
    agreed = _having(thinned, rows, vote.agreed[rows])
    slips = Slips("thinned", rows, thinned[rows], agreed[rows])
    slips.check(trees.gathered, trees.who.plot, "the stand's other trees", "yet it is taken")


def _check_design(trees: TreeList, stands: StandsOfPlots) -> None:
    """One tree has another prism or plot size than all the rest of its stand."""
    layout = trees.gathered.intake.layouts[0]
    key = expansion.method(layout)
    if key not in ("baf", "plot_size") or layout.is_option(key):
        return
    per_tree = trees["baf"] / trees["count"] if key == "baf" else trees["count"] / trees["weight"]
    values = np.where(np.isfinite(per_tree) & (per_tree > 0), per_tree.round(9), np.nan)
    vote = Vote.of(values, stands.cruise[trees.who.visit])
    rows = np.flatnonzero(vote.alone & (vote.majority == vote.voters - 1) & (vote.majority > 2))
    slips = Slips(key, rows, values[rows], vote.agreed[rows])
    slips.check(trees.gathered, trees.who.plot, "the stand's other trees", "so it may be a slip")


def _comparable(column: Array | Labels) -> Array | Labels:
    """The only words among these facts are regions, which have several spellings each."""
    if not isinstance(column, Labels):
        return column
    spelled = column.renamed([meaning(name, REGIONS) for name in column.names])
    return spelled if len(spelled.names) < len(column.names) else column


def _as_numbers(column: Array | Labels) -> Array:
    if isinstance(column, Labels):
        return np.where(column.among(""), np.nan, column.codes)
    return column


def _having(column: Array | Labels, rows: Array, numbers: Array) -> Array | Labels:
    """A copy of the column, with other values in some rows, given as `_as_numbers` gives them."""
    values = np.array(column.codes if isinstance(column, Labels) else column)
    values[rows] = numbers
    return Labels(values, column.names) if isinstance(column, Labels) else values
