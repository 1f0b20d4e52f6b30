"""Keeping the books: the stands that were read, but are in no total, with their areas.

A stand is left out if this command rejects it, if an earlier one did, or if a joined table gives
it an area and nothing else. A rejected row leaves nothing out where another row answers for the
same land: another species of its plot, a later visit, or another plot of a stand with one area.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.groups import known
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.files.related.lone_rows import unmatched_rows
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.inputs.stands.identity import (
    StandList,
    column_numbers,
    greatest,
    some_names,
    spread,
)
from standsurv_cli.inputs.stands.survey import WINDOW, Purpose, Survey
from standsurv_cli.tables import as_text, concatenate, group_codes
from standsurv_cli.units import SYSTEMS, factor, unit_of
from standsurv_cli.wording import input_check

NAMES_COLUMN = "left_out_stands"
_EARLIER = "an earlier command could not use its rows"
_NO_RESULT = "it has no usable row"

Grouping = Callable[[Cells], Mapping[str, Labels]]
"""Gives the group of each row of a chunk, for each column of --by."""


def area_column(system: str) -> str:
    """Return the name of the column for the area that is left out."""
    return f"left_out_{unit_of('area', system).suffix}"


@dataclass(frozen=True)
class LeftOut:
    """The stands that are in no total. Each attribute has a value for each of them.

    Attributes:
        names: As people know them. A blank stands for several that are not known by name.
        areas: In the output's units, or NaN where the input gives none that can be read.
        reasons: Why, as the end of a sentence.
        groups: For each column of --by, their labels. A blank one is not known.
    """

    names: Arrow
    areas: Array
    reasons: Arrow
    groups: Mapping[str, Labels]

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def total_area(self) -> float:
        return float(np.nansum(self.areas))

    @classmethod
    def joined(cls, parts: Sequence[LeftOut], by: Sequence[str] = ()) -> LeftOut:
        """Return the parts end to end. `by` names their groupings."""
        groups = {name: Labels.repeat("", 0) for name in by}
        parts = [cls(arrays.blanks(0), np.zeros(0), arrays.blanks(0), groups), *parts]
        return cls(
            concatenate([part.names for part in parts]),
            concatenate([part.areas for part in parts]),
            concatenate([part.reasons for part in parts]),
            {name: concatenate([part.groups[name] for part in parts]) for name in by},
        )


class Ledger:
    """Follows a run's chunks as they are finished, and finds the stands that it leaves out.

    It holds the chunks of about one `WINDOW`, unless the command holds them all anyway.
    """

    def __init__(
        self,
        intake: Intake,
        purpose: Purpose,
        survey: Survey,
        by: Sequence[str],
        grouping: Grouping,
    ) -> None:
        self._intake = intake
        self._purpose = purpose
        self._survey = survey
        self._by = by
        self._grouping = grouping
        self._waiting: list[tuple[Cells, Rejects | None]] = []
        self._answered: list[Array] = []
        self._found = [part for cells in survey.passed_over for part in self._carried(cells)]
        self._closed: LeftOut | None = None
        intake.on_finished = self._see

    def answered(self, rows: Array) -> None:
        """Take note of the visits that have a result, by their places in the input."""
        self._answered.append(rows)

    @property
    def expects_any(self) -> bool:
        """Return whether the rows so far show that something is left out, or may well be."""
        intake = self._intake
        carried = any(_carried_column(layout) for layout in intake.layouts)
        return bool(intake.rejected or intake.lost_earlier or carried)

    def close(self) -> LeftOut:
        """Return all that is left out, once every row is finished."""
        if self._closed is None:
            lost_earlier = self._lost_earlier()
            self._settle()
            found = [*self._found, *lost_earlier, *self._only_in_joined_tables()]
            self._closed = LeftOut.joined(found, self._by)
        return self._closed

    def _see(self, cells: Cells, rejects: Rejects | None) -> None:
        self._found += self._carried(cells)
        self._waiting.append((cells, rejects))
        holds_all = self._survey.is_whole or self._purpose.follows_visits
        if not holds_all and sum(len(chunk) for chunk, _ in self._waiting) > WINDOW:
            self._settle()

    def _settle(self) -> None:
        """Find the land of the waiting chunks for which no row has a result."""
        chunks = [cells for cells, _ in self._waiting]
        reasons = [rejects.reasons for _, rejects in self._waiting if rejects]
        self._waiting = []
        if not reasons:
            return
        stands = self._listed(chunks)
        good = np.concatenate([cells.good for cells in chunks])
        counts = np.concatenate([self._survey.counts_in(cells) for cells in chunks])
        has_result = good & counts
        if not self._purpose.adds_up:  # the next command will take the latest visit that it gets
            has_result |= np.bincount(stands.series, good & ~counts)[stands.series] > 0
        if self._purpose.follows_visits:
            has_result = np.isin(np.arange(len(good)), np.concatenate([[], *self._answered]))
        reason = arrays.put(
            Labels.repeat(_NO_RESULT, len(good)).text(), ~good, concatenate(reasons)
        )
        self._found.append(self._without_result(stands, counts, has_result, good, reason))

    def _without_result(
        self, stands: StandList, counts: Array, has_result: Array, good: Array, reasons: Arrow
    ) -> LeftOut:
        """Return the land among the rows that `count` for which none `has_result`."""
        purpose = self._purpose
        whole_stands = self._survey.shares_areas and not purpose.gives_shares
        land = stands.name if purpose.follows_visits else stands.plot
        if whole_stands:
            land = group_codes(np.where(stands.owner >= 0, -1 - stands.owner, land)).codes
        lost = counts & (np.bincount(land, has_result)[land] == 0)
        if not purpose.follows_visits:
            lost &= ~_answered_under_its_name(stands, has_result)

        # A rejected row, and of those the latest, speaks for its land.
        order = np.lexsort((-known(stands.when), good))
        order = order[lost[order]]
        rows = np.sort(order[group_codes(land[order]).first_rows])
        area = stands.area if whole_stands else stands.area * stands.share
        for fellows in (land, stands.name):  # a blank cell takes the area of another row of it
            area = np.where(np.isnan(area), greatest(area, fellows), area)
        names = stands.stand_names if whole_stands else stands.shown_names
        areas = area[rows] if self._survey.has_areas else np.full(len(rows), np.nan)
        groups = self._groups(stands.chunks, rows)
        return LeftOut(arrays.take(names, rows), areas, arrays.take(reasons, rows), groups)

    def _listed(self, chunks: Sequence[Cells]) -> StandList:
        return StandList(chunks, self._intake.overrides.plot_keys, self._purpose.area_of)

    def _groups(self, chunks: Sequence[Cells], rows: Array) -> dict[str, Labels]:
        labels = [self._grouping(Cells(cells.rows, cells.layout, cells.system)) for cells in chunks]
        return {name: concatenate([each[name] for each in labels])[rows] for name in self._by}

    def _all_of(self, chunks: Sequence[Cells], reason: str, but: Array | bool = False) -> LeftOut:
        """Return the land of rows that hold no measurement, `but` for a mask of them."""
        stands = self._listed(chunks)
        none = np.zeros(len(stands), bool)
        reasons = Labels.repeat(reason, len(stands)).text()
        return self._without_result(stands, stands.is_latest & ~(none | but), none, none, reasons)

    def _lost_earlier(self) -> list[LeftOut]:
        """Return the stands for which `tally` kept a row, with nothing in it but their area.

        One that has a row of another visit is accounted for by that.
        """
        if not (chunks := self._intake.lost_earlier):
            return []
        lost = sum(map(len, chunks))
        both = self._listed([*chunks, *(cells for cells, _ in self._waiting)])
        land = group_codes(both.name, known(both.given.area)).codes
        revisited = np.isin(land[:lost], land[lost:]) & (spread(both.when, land)[:lost] > 0)
        left_out = self._all_of(chunks, _EARLIER, but=revisited)
        if len(left_out):
            said = f"an earlier command could not use the rows of {some_names(left_out.names)}"
            self._intake.say(input_check("left_out", said))
        return [left_out]

    def _only_in_joined_tables(self) -> list[LeftOut]:
        """Return the stands that a joined table gives an area, but that have no row."""
        layout = self._intake.layouts[0]
        area = layout.columns.get("area")
        if area is None or not self._survey.has_areas or self._intake.overrides.where:
            return []
        for link in getattr(layout.source, "links", ()):
            if area.label not in link.brings.values():
                continue
            if len(rows := unmatched_rows(link, layout.source.header)):
                reason = f"it is in {link.table.name}, but has no measurements"
                return [self._all_of([Cells(rows, layout, self._intake.system)], reason)]
        return []

    def _carried(self, cells: Cells) -> list[LeftOut]:
        """Return what the columns of an earlier result say that it left out."""
        layout = cells.layout
        if (column := _carried_column(layout)) is None:
            return []
        index, system = column
        layout.used.add(index)
        areas = column_numbers(cells, index) * factor("area", system, cells.system)
        names = arrays.blanks(len(cells))
        if (names_index := layout.position(NAMES_COLUMN)) is not None:
            layout.used.add(names_index)
            names = as_text(cells.rows.columns[names_index])
        is_named = (arrays.first_bytes(names) > 0) & ~arrays.unwrap(pc.equal(names, "NA"))
        if not len(rows := np.flatnonzero((areas > 0) | is_named)):
            return []
        if names_index is None:  # it is a summary, and each of its groups has its own
            groups = self._groups([cells], rows)
        else:
            groups = {name: Labels.repeat("", len(rows)) for name in self._by}
        reasons = Labels.repeat(_EARLIER, len(rows)).text()
        return [LeftOut(arrays.take(names, rows), areas[rows], reasons, groups)]


def _answered_under_its_name(stands: StandList, has_result: Array) -> Array:
    """Find the rows that cannot be placed, and whose name has a result.

    Such a row lacks the area, year or age that its namesakes give, so it may be any species or
    visit of that stand.
    """
    unplaced = np.zeros(len(stands), bool)
    for values in (stands.given.area, stands.given.year, stands.when):
        unplaced |= np.isnan(values) & ~np.isnan(greatest(values, stands.name))
    return unplaced & (np.bincount(stands.name, has_result)[stands.name] > 0)


def _carried_column(layout: Layout) -> tuple[int, str] | None:
    """Return the place of a file's column of areas left out, and their system of units."""
    for system in SYSTEMS:
        if (index := layout.position(area_column(system))) is not None:
            return index, system
    return None
