"""The land that a cruise reads but cannot put into any total."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.cruise.sample.latest import superseded
from standsurv_cli.inputs.cruise.sample.plots import stand_columns
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.quantities import Quantities
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.inputs.reading.columns import InputRows
from standsurv_cli.tables import group_codes
from standsurv_cli.units import unit_of
from standsurv_cli.wording import listing, shortened

REJECTED = "all its trees were rejected"
UNSAMPLED = "no plot was measured in it"


@dataclass(frozen=True)
class LostStands:
    """The stands that are in no total, and the lost plots that had areas of their own.

    Attributes:
        names: Of each, for people.
        reasons: Why each is left out, as a clause.
        area: In the units of the output, or NaN where it is unknown. So are the next two.
        age: In years.
        year: When it was measured.
        input: The rows of the input, with those that hold no tree of the sample.
        rows: One of those for each.
    """

    names: list[str]
    reasons: list[str]
    area: Array
    age: Array
    year: Array
    input: InputRows
    rows: Array

    @classmethod
    def of(cls, sample: Sample) -> LostStands:
        """Find what the latest cruise of each stand leaves out."""
        trees = sample.trees
        visits = sample.visits
        gathered = trees.gathered
        unsampled = trees.unsampled
        every_row = InputRows([*gathered.chunks, *unsampled], gathered.intake.layouts)
        headers = [column.header for column in stand_columns(trees, visits)]

        lost, area, is_a_plot = _lost_visits(sample)
        rows = visits.first[lost]
        age = visits.age[lost]
        year = visits.year[lost]
        reasons = [REJECTED] * len(lost)
        if unsampled and headers:
            more, facts = _unsampled_stands(every_row, len(gathered), headers, unsampled)
            rows = np.append(rows, more)
            area = np.append(area, facts["area"])
            age = np.append(age, facts["age"])
            year = np.append(year, facts["year"])
            reasons += [UNSAMPLED] * len(more)

        stands = [arrays.take(every_row[header].text, rows) for header in headers]
        names = arrays.join(*stands, between="/").to_pylist() if stands else [""] * len(rows)
        plots = arrays.take(trees["plot_id"], visits.first[lost]).to_pylist()
        for at in np.flatnonzero(is_a_plot | (not headers)):
            names[at] = f"{names[at]} plot {plots[at]}".strip()
        return cls(names, reasons, area, age, year, every_row, rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def total_area(self) -> float:
        """The area of all of them that have one."""
        return float(np.nansum(self.area))

    def sentence(self, system: str) -> str:
        """Return their names, areas and reasons, as a remark."""
        unit = unit_of("area", system).label
        named = []
        for name, area, reason in zip(self.names, self.area, self.reasons, strict=True):
            size = "" if np.isnan(area) else f"{area:,g} {unit}: "
            named.append(f"{shortened(name)} ({size}{reason})")
        return f"left out {listing(named, most=3)}"

    def names_by(self, header: str) -> Arrow:
        """Return each one's text in a column of the input, such as one that --by names."""
        return arrays.take(self.input[header].text, self.rows)

    def where(self, mask: Array) -> LostStands:
        """Return those in a mask."""
        kept = np.flatnonzero(mask)
        return replace(
            self,
            names=[self.names[at] for at in kept],
            reasons=[self.reasons[at] for at in kept],
            area=self.area[kept],
            age=self.age[kept],
            year=self.year[kept],
            rows=self.rows[kept],
        )


def _lost_visits(sample: Sample) -> tuple[Array, Array, Array]:
    """One visit for each owner of land that lost every row, its area, and whether it is a plot."""
    trees = sample.trees
    visits = sample.visits
    stands = sample.stands
    good = np.bincount(visits.of_row, trees.gathered.good) > 0
    if good.all():
        return np.zeros(0, np.int64), np.zeros(0), np.zeros(0, bool)
    owner = stands.stand
    area = np.full(len(visits), np.nan)
    is_a_plot = np.zeros(len(visits), bool)
    if "area" in trees.gathered.columns and sample.areas.is_land:
        area = sample.areas.whole
        is_a_plot = sample.areas.stratum < 0
        owner = group_codes(is_a_plot, np.where(is_a_plot, visits.plot, sample.areas.stratum)).codes

    current = ~superseded(sample)
    lost = current & (np.bincount(owner, good & current)[owner] == 0)
    # Rows that lack the name of their plot or stand are strays from others, whose land is counted.
    nameless = is_a_plot & (arrays.first_bytes(trees["plot_id"])[visits.first] == 0)
    for column in stand_columns(trees, visits):
        nameless |= visits.codes(column) < 0
    lost &= ~(nameless & (np.isnan(area) | np.isin(area, area[good])))
    lost_visits = np.flatnonzero(lost)
    lost_visits = lost_visits[group_codes(owner[lost_visits]).first_rows]
    has_fellows = np.bincount(stands.stand)[stands.stand] > np.bincount(visits.plot)[visits.plot]
    return lost_visits, area[lost_visits], (is_a_plot & has_fellows)[lost_visits]


def _unsampled_stands(
    every_row: InputRows, sampled: int, headers: Sequence[str], unsampled: Sequence[Cells]
) -> tuple[Array, dict[str, Array]]:
    """A row of each stand that none of the first `sampled` rows is in, and the stand's facts."""
    stand = group_codes(*(every_row[header].codes for header in headers)).codes
    named = ~every_row[headers[-1]].blank[sampled:]
    apart = np.flatnonzero(~np.isin(stand[sampled:], stand[:sampled]) & named)
    codes, first = group_codes(stand[sampled:][apart])

    def fact(key: str) -> Array:
        values = [_read(cells, key) for cells in unsampled]
        return Vote.of(np.concatenate(values)[apart], codes).agreed[first]

    return sampled + apart[first], {key: fact(key) for key in ("area", "age", "year")}


def _read(cells: Cells, key: str) -> Array:
    return cells.if_usable(lambda: Quantities(cells)[key])
