"""Who each row of a stand list is: which stand or plot, at which visit, on how much land.

A stand may fill several rows: one for each species, for each visit, or for each of its plots. Its
acres must count once all the same. Nothing here depends on the order of the columns, and a cell
bears only on the rows of its own stand.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.groups import distinct_within, known, mean_known, ranks
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.numbers import normalized, parse_numbers
from standsurv_cli.inputs.fields.quantities import Quantities
from standsurv_cli.inputs.fields.vocabulary import SPECIES
from standsurv_cli.inputs.inventory.row_names import full_names, given_ids
from standsurv_cli.inputs.inventory.stands import (
    area_owners,
    is_merged_cell,
    place_columns,
    stand_names,
)
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.tables import as_text, concatenate, group_codes
from standsurv_cli.wording import listing, shortened

PLANTING_SLACK = 2.5
"""The years by which two rows of one crop may differ in their year of planting."""
_MOSTLY = 0.5  # the agreement among a stand's plots from which the area is the stand's


def same_plots(names: Arrow, species: Labels, when: Array, area: Array) -> Array | None:
    """Return a code for each row's plot, or None if each row is a plot of its own.

    Rows are one plot if they differ only in species. A species that comes again is another plot.
    """
    if len(species.present()) < 2:
        return None
    if arrays.unwrap(pc.less(names[:-1], names[1:])).all():  # in order, so none repeats
        return None
    name, distinct = arrays.distinct(names)
    if len(distinct) == len(name):
        return None
    alike = group_codes(name, known(when), known(area)).codes
    again = ranks(group_codes(alike, species.codes).codes, np.arange(len(name)))
    return group_codes(alike, again).codes


@dataclass(frozen=True)
class _Given:
    """The cells that say who each row is. Numbers are NaN where they are blank or unreadable."""

    ids: Arrow
    full_names: Arrow
    owners: Arrow  # of the area; blank where it is the row's own
    species: Labels
    year: Array
    age: Array
    start_age: Array  # at which a row of an earlier result was measured
    area: Array
    site_index: Array  # as written, only to tell stands apart

    @classmethod
    def of(cls, held: Cells, plot_keys: Sequence[str], area_of: str | None) -> _Given:
        cells = Cells(held.rows, held.layout, held.system)  # so that no row is rejected for this
        quantities = Quantities(cells)
        site = cells.layout.columns.get("site_index")
        with np.errstate(all="ignore"):
            return cls(
                ids=given_ids(cells),
                full_names=full_names(cells, plot_keys),
                owners=area_owners(cells, area_of),
                species=cells.words("species", SPECIES),
                year=np.floor(cells.if_usable(lambda: quantities["year"]) + 0.5),
                age=cells.if_usable(lambda: quantities["age"]),
                start_age=_numbers_under(cells, "start_age"),
                area=cells.if_usable(lambda: cells.number("area")),
                site_index=_numbers_under(cells, site.label if site else ""),
            )


class StandList:
    """Some rows of a stand list, seen together. Each array has a value for each row.

    Areas are in the output's units, and all codes count from 0.
    """

    def __init__(
        self, chunks: Sequence[Cells], plot_keys: Sequence[str], area_of: str | None
    ) -> None:
        self.chunks = chunks
        self.area_of = area_of
        parts = [_Given.of(cells, plot_keys, area_of) for cells in chunks]
        columns = [[getattr(part, column.name) for part in parts] for column in fields(_Given)]
        self.given = _Given(*map(concatenate, columns))

    def __len__(self) -> int:
        return len(self.given.age)

    @cached_property
    def name(self) -> Array:
        """Return a code for the row's id within its tract, stand or other places."""
        return arrays.distinct(self.given.full_names)[0]

    @cached_property
    def names_repeat(self) -> bool:
        return int(self.name.max(initial=-1)) + 1 < len(self)

    @cached_property
    def planting_year(self) -> Array:
        return self.given.year - self.given.age

    @cached_property
    def when(self) -> Array:
        """Return the year, or else the age."""
        return np.where(np.isnan(self.given.year), self.given.age, self.given.year)

    @cached_property
    def plot(self) -> Array:
        """Return a code for a plot at one visit, with all its species."""
        given = self.given
        if not self.names_repeat:
            return np.arange(len(self))
        plot = same_plots(given.full_names, given.species, self.when, given.area)
        return np.arange(len(self)) if plot is None else plot

    @cached_property
    def is_dated(self) -> Array:
        """Return whether all the rows of its name have a year."""
        return _in_all_rows(~np.isnan(self.given.year), self.name)

    @cached_property
    def is_one_crop(self) -> Array:
        """Return whether the rows of its name and species agree on the year of planting."""
        crop = group_codes(self.name, self.given.species.codes).codes
        return _in_all_rows(~(spread(self.planting_year, crop) > PLANTING_SLACK), self.name)

    @cached_property
    def series(self) -> Array:
        """Return a code for the rows that are visits to the same land.

        Dated rows of one name are, unless both their areas and their years of planting say
        otherwise. With no year, only the area shows that a row of another age is the same land.
        """
        given = self.given
        if not self.names_repeat:
            return self.name
        by_area = np.where(self.is_dated & self.is_one_crop, 0, known(given.area))
        by_species = np.where(self.is_dated, -1, given.species.codes)
        no_evidence = ~self.is_dated & np.isnan(given.area)
        apart = np.where(no_evidence, np.arange(len(self)), -1)
        return group_codes(self.name, by_area, by_species, apart).codes

    @cached_property
    def is_latest(self) -> Array:
        """Return whether no other row is of a later visit to the same land."""
        given = self.given
        if not self.names_repeat:
            return ~self._is_replaced
        time = np.where(self.is_dated, given.year, given.age)
        earlier = time < greatest(time, self.series)
        # Two visits that were both grown to one age differ only in the age that they started at.
        alike = group_codes(self.series, known(time), given.species.codes).codes
        earlier |= given.start_age < greatest(given.start_age, alike)
        return ~(earlier | self._is_replaced)

    @property
    def _is_replaced(self) -> Array:
        """Return whether a row has no area, and other plots of its stand were measured later.

        `tally` writes such rows for a stand that was cruised again on new plots.
        """
        no_area = self.given.area == 0
        if not no_area.any() or self.chunks[0].layout.stand_column is None:
            return np.zeros(len(self), bool)
        stand = arrays.distinct(concatenate([stand_names(cells) for cells in self.chunks]))[0]
        return no_area & (self.given.year < greatest(self.given.year, stand))

    @cached_property
    def owner(self) -> Array:
        """Return a code for the stand that may own the row's area, or -1."""
        owners = self.given.owners
        return np.where(arrays.first_bytes(owners) > 0, arrays.distinct(owners)[0], -1)

    @cached_property
    def area_vote(self) -> Vote:
        """Return what each stand's plots say of its area. A plot's first species speaks for it."""
        first_species = np.zeros(len(self), bool)
        first_species[group_codes(self.plot).first_rows] = True
        earlier_visit = np.where(self.is_latest, -2, known(self.when))
        voters = group_codes(self.owner, earlier_visit).codes
        return Vote.of(np.where(first_species & (self.owner >= 0), self.given.area, np.nan), voters)

    @cached_property
    def is_merged(self) -> bool:
        """Return whether an area stands in a cell that is merged over several rows."""
        return bool(self.area_vote.chances and is_merged_cell(self.given.owners).any())

    @cached_property
    def shares_areas(self) -> bool:
        """Return whether an area is a stand's, and so is shared among the stand's plots."""
        if not (self.owner >= 0).any():
            return False
        return self.area_of == "stand" or self.is_merged or self.area_vote.agreement >= _MOSTLY

    @cached_property
    def land(self) -> Array:
        """Return a code for what owns the row's area: its stand if shared, or else its name."""
        if not self.shares_areas:
            return self.name
        return group_codes(np.where(self.owner >= 0, -1 - self.owner, self.name)).codes

    @cached_property
    def area(self) -> Array:
        """Return the row's area or, where that is its stand's, what the stand's plots agree on.

        Plots that the user declared to give their stand's area, and that have no majority, give
        their mean.
        """
        given = self.given.area
        if not self.shares_areas:
            return given
        vote = self.area_vote
        agreed = vote.agreed
        if self.area_of == "stand":
            has_majority = 2 * vote.majority > vote.voters
            agreed = np.where(has_majority, agreed, mean_known(vote.given, vote.group)[vote.group])
        return np.where((self.owner >= 0) & ~np.isnan(given), agreed, given)

    @cached_property
    def share(self) -> Array:
        """Return the part of its `area` that the row's plot stands for."""
        if not self.shares_areas:
            return np.ones(len(self))
        return np.where(self.owner >= 0, 1 / np.maximum(self.area_vote.voters, 1), 1)

    @cached_property
    def shown_names(self) -> Arrow:
        """Return the row's name for people: its id, after any place that sets it apart."""
        ids = concatenate([cells.plot_ids() for cells in self.chunks])
        holders = [self.column(header) for header in self.telling_places]
        return arrays.join(*holders, ids, between="/") if holders else ids

    @cached_property
    def stand_names(self) -> Arrow:
        """Return the name of the row's stand for people, or else the row's own."""
        layout = self.chunks[0].layout
        if layout.stand_column is None:
            return self.shown_names
        return self.column(layout.source.header[layout.stand_column])

    @cached_property
    def telling_places(self) -> list[str]:
        return telling_places(self.chunks)

    def column(self, header: str) -> Arrow:
        return _column(self.chunks, header)


def telling_places(chunks: Sequence[Cells]) -> list[str]:
    """Return the headers of the places in which rows of one id differ, from left to right."""
    layout = chunks[0].layout
    headers = [layout.source.header[index] for index in place_columns(layout)]
    if not headers or "plot_id" not in layout.columns:
        return []
    named = arrays.distinct(concatenate([given_ids(cells) for cells in chunks]))[0]
    telling = []
    for header in headers:
        place = arrays.distinct(normalized(_column(chunks, header)))[0]
        if (distinct_within(named, place) > 1).any():
            telling.append(header)
            named = group_codes(named, place).codes
    return telling


def some_names(names: Arrow, most: int = 3) -> str:
    """Return the first few distinct names, as in "S02, S05, S06 and 4 more"."""
    distinct = arrays.distinct(names)[1]
    shown = [shortened(name, 30) for name in distinct[:most].to_pylist()]
    if len(distinct) > most:
        shown.append(f"{len(distinct) - most:,} more")
    return listing(shown)


def _column(chunks: Sequence[Cells], header: str) -> Arrow:
    """Return the cells under a header, with blanks for a file that lacks it."""
    texts = []
    for cells in chunks:
        index = cells.layout.position(header)
        column = arrays.blanks(len(cells)) if index is None else cells.rows.columns[index]
        texts.append(as_text(column))
    return concatenate(texts)


def greatest(values: Array, group: Array) -> Array:
    """Return, for each row, the greatest value of its group. NaN is passed over."""
    most = np.full(int(group.max(initial=-1)) + 1, np.nan)
    np.fmax.at(most, group, values)
    return most[group]


def spread(values: Array, group: Array) -> Array:
    """Return, for each row, the greatest value of its group less the least."""
    return greatest(values, group) + greatest(-values, group)


def _in_all_rows(holds: Array, group: Array) -> Array:
    return np.bincount(group, ~holds)[group] == 0


def _numbers_under(cells: Cells, header: str) -> Array:
    index = cells.layout.position(header) if header else None
    return np.full(len(cells), np.nan) if index is None else column_numbers(cells, index)


def column_numbers(cells: Cells, index: int) -> Array:
    """Return the numbers in a column as they are written, with NaN for any other cell."""
    return parse_numbers(cells.rows.columns[index], cells.layout.decimal_mark(index)).values
