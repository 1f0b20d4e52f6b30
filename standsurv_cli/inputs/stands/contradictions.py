"""Where a stand list contradicts itself about who its stands are, or whose its acres are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import distinct_within, known
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.stands import (
    has_own_area_header,
    key_of_join,
    place_columns,
    rows_are_stands,
)
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.inputs.stands.identity import PLANTING_SLACK, StandList, some_names, spread
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing

_MOST_NAMED = 3
_MOST_COMPARED = 1000  # pairs of names
_NEARLY_ALL = 0.75  # the agreement among a tract's stands from which the area is the tract's
_FEW = 0.1  # the share of the stands that can be outliers
_MOST_BY_CHANCE = 1  # Where more pairs of stands would be alike by chance, one shows no slip.
_ENOUGH = 4  # stands, to show which years are usual


@dataclass(frozen=True)
class Contradiction:
    """A Check on some rows, under a code of `INPUT_NOTES`."""

    code: str
    rows: Array
    remark: str


def disputed_areas(stands: StandList) -> Iterator[Contradiction]:
    """Find the stands whose plots disagree on the stand's area."""
    if not stands.shares_areas:
        return
    disputed = stands.area_vote.disputed & (stands.owner >= 0)
    if disputed.any():
        names = _listing(stands.stand_names, disputed)
        remark = (
            f"the plots of {names} differ in area, so the one that most of them give counts, once "
            "(--area-of plot overrules)"
        )
        if stands.area_of:
            remark = f"the plots of {names} differ in area, so the commonest counts, or their mean"
        yield Contradiction("outvoted", disputed, remark)


def doubtful_names(stands: StandList) -> Iterator[Contradiction]:
    """Find the stands that may count twice, and those that may have been taken for a visit."""
    if (twice := _listed_twice(stands)).any():
        remark = (
            f"rows of {_listing(stands.shown_names, twice)} repeat or contradict each other; mend "
            "them, or name the column that tells them apart with --plot-key"
        )
        yield Contradiction("repeated_stand", twice, remark)
    if (replanted := _replanted(stands)).any():
        remark = (
            f"the visits to {_listing(stands.shown_names, replanted)} disagree on the year of "
            "planting, and only the latest counts; check their years and ages"
        )
        yield Contradiction("outvoted", replanted, remark)
    if (twins := _misnamed(stands)).any():
        remark = (
            f"{_listing(stands.shown_names, twins)} have one area, site and year of planting, so "
            "may be one stand under two names, but each counts; check their names"
        )
        yield Contradiction("stray_name", twins, remark)
    if (respelled := _species_under_a_like_name(stands) & ~twins).any():
        remark = (
            f"{_listing(stands.shown_names, respelled)} have like names and one area and age, so "
            "may be the species of one stand, but each counts; check their names"
        )
        yield Contradiction("stray_name", respelled, remark)
    if (unnamed := _blank_beside_a_species(stands)).any():
        remark = (
            f"a row of {_listing(stands.shown_names, unnamed)} has no species, though another has, "
            "and is taken as one more species of it; fill it in"
        )
        yield Contradiction("bad_cell", unnamed, remark)


def _species_under_a_like_name(stands: StandList) -> Array:
    """Find the pairs of rows that differ in species, and in name by no more than a slip."""
    given = stands.given
    found = np.zeros(len(stands), bool)
    if len(given.species.present()) < 2:
        return found
    alike = group_codes(known(given.area), known(given.age), known(given.year)).codes
    is_pair = np.bincount(alike) == 2
    is_pair &= distinct_within(alike, given.species.codes) == 2
    is_pair &= distinct_within(alike, stands.name) == 2
    rows = np.flatnonzero(is_pair[alike] & (given.area > 0))
    pairs = rows[np.argsort(alike[rows], kind="stable")].reshape(-1, 2)
    # Names that differ in their digits are neighbours in a series.
    digits = pc.replace_substring_regex(arrays.take(given.full_names, pairs.ravel()), r"\D", "")
    numbers = arrays.distinct(digits)[0].reshape(-1, 2)
    for pair in pairs[numbers[:, 0] == numbers[:, 1]][:_MOST_COMPARED]:
        names = arrays.take(given.ids, pair).to_pylist()
        found[pair] = _is_one_slip_apart(*names)
    return found


def _is_one_slip_apart(first: str, second: str) -> bool:
    """Say whether a letter was added or dropped, or two were swapped. Pond A is not Pond B."""
    shorter, longer = sorted((first, second), key=len)
    if len(shorter) == len(longer):
        return len(shorter) > 2 and sorted(shorter) == sorted(longer)
    return any(longer[:at] + longer[at + 1 :] == shorter for at in range(len(longer)))


def _blank_beside_a_species(stands: StandList) -> Array:
    """Find the rows with no species whose plot has a row with one."""
    blank = stands.given.species.among("")
    return blank & (np.bincount(stands.plot, ~blank)[stands.plot] > 0)


def _listed_twice(stands: StandList) -> Array:
    """Find the names whose land counts more than once.

    Parts of a stand that differ only in their area, as a map's polygons do, are no fault.
    """
    twice = np.zeros(len(stands), bool)
    are_plots = stands.shares_areas and rows_are_stands(stands.chunks[0].layout)  # named by stand
    if are_plots or not stands.names_repeat:
        return twice
    latest = np.flatnonzero(stands.is_latest & ~_are_bare_visits(stands))
    given = stands.given
    name = group_codes(stands.name[latest]).codes
    plot = stands.plot[latest]
    area = given.area[latest]

    same_area = group_codes(name, known(area)).codes
    repeated = distinct_within(same_area, plot)[same_area] > 1
    several = distinct_within(name, plot)[name] > 1
    of_two_ages = spread(given.age[latest], name) > PLANTING_SLACK
    of_two_years = spread(given.year[latest], name) > 0
    of_two_species = distinct_within(name, given.species.codes[latest])[name] > 1
    twice[latest] = repeated | of_two_ages | of_two_years | (several & of_two_species)
    return twice


def _are_bare_visits(stands: StandList) -> Array:
    """Find the rows that may be visits, but have neither the year nor the area to show it."""
    undated = ~stands.is_dated & np.isnan(stands.given.area)
    crop = group_codes(stands.name, stands.given.species.codes).codes
    return undated & (spread(stands.given.age, crop) > 0)


def has_bare_visits(stands: StandList) -> bool:
    return stands.names_repeat and bool(_are_bare_visits(stands).any())


def _replanted(stands: StandList) -> Array:
    """Find the visits that cannot be of one crop. A stand may have been cut, or a year mistyped."""
    if not stands.names_repeat:
        return np.zeros(len(stands), bool)
    revisited = np.bincount(stands.series, ~stands.is_latest)[stands.series] > 0
    return revisited & (spread(stands.planting_year, stands.series) > PLANTING_SLACK)


def _misnamed(stands: StandList) -> Array:
    """Find each lone row that seems to belong to another stand, and the rows of that stand.

    The two alone have their area, site and year of planting, and the row is of a plot, species or
    visit that the other lacks. In a list with one row a stand, a round area is no evidence.
    """
    given = stands.given
    stand = stands.land
    is_lone = np.bincount(stand)[stand] == 1
    is_telling = given.area > 0
    if is_lone.all():
        is_telling &= given.area % 5 != 0
    rows = np.flatnonzero(is_telling)
    planted = np.where(np.isnan(given.year), given.age, stands.planting_year)
    facts = [given.area, planted, given.site_index]
    if stands.is_latest.all():  # no stand has several visits, so a row of another year is no slip
        facts.append(given.year)
    one_each = rows[group_codes(stand[rows]).first_rows]
    if _pairs_by_chance([known(fact[one_each]) for fact in facts]) > _MOST_BY_CHANCE:
        return np.zeros(len(stands), bool)
    alike = group_codes(*(known(fact[rows]) for fact in facts)).codes
    is_pair = (distinct_within(alike, stand[rows]) == 2) & (np.bincount(alike, is_lone[rows]) > 0)

    plot = arrays.distinct(given.ids)[0] if stands.shares_areas else np.zeros(len(stands), int)
    slot = group_codes(plot[rows], given.species.codes[rows], known(stands.when[rows])).codes
    fills_a_gap = distinct_within(alike, slot) == np.bincount(alike)
    twins = np.zeros(len(stands), bool)
    twins[rows] = (is_pair & fills_a_gap)[alike]
    return twins


def _pairs_by_chance(facts: Sequence[Array]) -> float:
    """Return how many pairs of stands would agree in all these facts, if each were drawn apart."""
    count = len(facts[0])
    pairs = count * (count - 1) / 2
    expected = pairs
    for fact in facts if pairs else ():
        alike = np.bincount(group_codes(fact).codes)
        expected *= float((alike * (alike - 1) / 2).sum()) / pairs
    return expected


def outlying_years(stands: StandList) -> Iterator[Contradiction]:
    """Find the few stands whose year is far from all the others'.

    A late one matters most, since every stand is grown to the latest year.
    """
    is_result = not np.isnan(stands.given.start_age).all()  # whose years are those of a target
    years = np.where(stands.is_latest, stands.given.year, np.nan)
    if is_result or not np.fmax.reduce(years, initial=0) > np.fmin.reduce(years, initial=np.inf):
        return
    first_species = group_codes(stands.plot).first_rows
    dated = np.sort(years[first_species][~np.isnan(years[first_species])])
    late = years > _last_usual(dated, least_gap=1)
    early = years < -_last_usual(-dated[::-1], least_gap=5)
    if (odd := late if len(dated) == 2 else late | early).any():
        found = listing((f"{year:.0f}" for year in np.unique(years[odd])), most=_MOST_NAMED)
        remark = (
            f"the year of {_listing(stands.shown_names, odd)} is {found}, far from the other "
            "stands'; mend it or, if it is right, pass --as-of"
        )
        yield Contradiction("odd_year", odd, remark)


def missing_years(stands: StandList) -> Iterator[Contradiction]:
    """Find the stands with no year that can be read, in a list in which most have one."""
    undated = np.isnan(stands.given.year) & stands.is_latest & ~np.isnan(stands.given.age)
    if 0 < 2 * undated.sum() < stands.is_latest.sum():
        remark = (
            f"the year of {_listing(stands.shown_names, undated)} is blank or is no year, though "
            "the other stands have one; fill it in"
        )
        yield Contradiction("odd_year", undated, remark)


def _last_usual(years: Array, least_gap: float) -> float:
    """Return the last of some rising years that no wide gap sets apart from the bulk of them."""
    bulk = years[: len(years) - max(int(_FEW * len(years)), 1)]
    if not len(bulk):
        return np.inf
    lower, upper = np.quantile(bulk, [0.25, 0.75])
    widest_gap = max(2 * (upper - lower), least_gap if len(bulk) >= _ENOUGH else 5)
    tail = years[len(bulk) - 1 :]
    gaps = np.flatnonzero(np.diff(tail) > widest_gap)
    return float(tail[gaps[0]]) if len(gaps) else np.inf


def tract_of_the_area(stands: StandList) -> str:
    """Return the header of the tract or other place whose area the stands repeat, or a blank.

    A join or the area's header may show that. Otherwise the values must: the stands of at least
    two places give one area each.
    """
    layout = stands.chunks[0].layout
    area = layout.columns.get("area")
    if area is None or stands.area_of:
        return ""
    joined_on = key_of_join(layout, area.label)
    if has_own_area_header(layout) and not (joined_on or rows_are_stands(layout)):
        return ""
    for index in place_columns(layout):
        header = layout.source.header[index]
        if index == layout.stand_column and stands.shares_areas:
            continue
        is_its_table = joined_on and {header} <= joined_on <= _holders(layout)
        if is_its_table or _is_named_in(header, area.label):
            if _vote_within(stands, header).chances:
                return header
        elif header_words.role(header) == "place" and _is_repeated_within(stands, header):
            return header
    return ""


def _holders(layout: Layout) -> set[str]:
    """Return the headers of the places that hold the stands."""
    places = [index for index in place_columns(layout) if index != layout.stand_column]
    return {layout.source.header[index] for index in places}


def _is_named_in(place: str, area: str) -> bool:
    """Say whether an area's header names a place, as `tract_acres` does `Tract ID`."""
    shared = set(header_words.words(place)) & set(header_words.words(area))
    return any(header_words.role(word) == "place" for word in shared)


def _vote_within(stands: StandList, header: str) -> Vote:
    """Return what the stands say of the area, within each value of a column."""
    first = group_codes(stands.land).first_rows
    return Vote.of(stands.area[first], arrays.distinct(stands.column(header))[0][first])


def _is_repeated_within(stands: StandList, header: str) -> bool:
    vote = _vote_within(stands, header)
    return vote.agreement >= _NEARLY_ALL and len(np.unique(vote.agreed[vote.majority > 1])) > 1


def repeated_areas(stands: StandList) -> Iterator[Contradiction]:
    """Find a column of unknown meaning within which the area repeats, as a stand's would."""
    layout = stands.chunks[0].layout
    area = layout.columns.get("area")
    if area is None or stands.area_of or stands.shares_areas:
        return
    if has_own_area_header(layout) and area.label.lower() != "area":
        return
    if 4 * len(np.unique(stands.area)) > 3 * len(stands):  # too few repeat to be worth a search
        return
    stand = layout.stand_column
    for index in layout.spare() if stand is None else [stand]:
        header = layout.source.header[index]
        if not header_words.says_area(header) and _is_repeated_within(stands, header):
            naming_it = f"{mapping('stand', header)} " if stand is None else ""
            remark = (
                f"the area is the same within each {header}, but counts on every row; if it is "
                f"the stand's, pass {naming_it}--area-of stand"
            )
            yield Contradiction("area_repeated", np.ones(len(stands), bool), remark)
            return


def _listing(names: Arrow, rows: Array) -> str:
    return some_names(arrays.take(names, np.flatnonzero(rows)))
