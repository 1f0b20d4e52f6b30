"""Giving every row of a register a place: cruised, never cruised, cut over or set aside."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.events import ESTABLISHED_AT
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.systems import system_codes
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, provides, require
from standsurv_cli.inputs.fields.vocabulary import SPECIES, means_bare_land
from standsurv_cli.models.growth_system import System

_NEVER_CRUISED = (
    "the row has no count of live trees. If it was never cruised, give its seedlings as "
    "planted_tpa or --planted-tpa; if it is bare, give 0; if it is never cut, mark it no_harvest"
)
_AGE_UNKNOWN = "the old crop's age is unknown, since planting_year is that of the next; give age"
NO_YEAR = (
    "it was never cruised and has no year, so its age now is unknown; give year, or pass --as-of"
)


def require_trees_and_age(layout: Layout, needs_year: bool) -> None:
    """Refuse a source whose rows could give no starting point."""
    has_seedlings = "planting_density" in layout
    if not (has_seedlings and not provides(layout, "density")):
        require(layout, "density")
    if has_seedlings and "planting_year" in layout:
        return
    require(layout, "age", *(["year"] if needs_year else []))


def has_later_plantings(layout: Layout) -> bool:
    """Tell whether any of a source's first rows is to be planted after its own year."""
    if "planting_year" not in layout or "year" not in layout:
        return False
    sample = Cells(layout.sample, layout, layout.system or "us")
    return bool(RegisterRows(sample, None, np.full(len(sample), np.nan)).plants_later.any())


def plantings_dated(plots: Plots, year: float) -> Plots:
    """Take the rows of which only a planting year is known as being of `year`.

    One that is to be planted later is bare land until then.
    """
    if "undated_planting" not in plots.values or not plots["undated_planting"].any():
        return plots
    undated = plots["undated_planting"]
    planting_year = plots["year"]
    is_later = undated & (planting_year > year)
    unknown = np.full(len(plots), np.nan)
    return plots.having(
        year=np.where(undated, year, plots["year"]),
        age=np.where(undated, np.maximum(year - planting_year, 0), plots["age"]),
        density=np.where(is_later, 0, plots["density"]),
        from_planting=plots["from_planting"] & ~is_later,
        undated_planting=np.zeros(len(plots), bool),
        replanting_year=np.where(
            is_later, planting_year, plots.values.get("replanting_year", unknown)
        ),
        replanting_seedlings=np.where(
            is_later, plots["density"], plots.values.get("replanting_seedlings", unknown)
        ),
    )


class RegisterRows(Quantities):
    """The quantities of one chunk, with the blanks that a register leaves filled in.

    - A row with no count but with seedlings starts from its planting, and its `density` is then
      the seedlings. If it has no year, its `age` is 0 and its `year` is that of the planting.
    - A row with no trees needs no age and no year.
    - A cover type such as Cutover in place of a species says that there are no trees.
    - A planting year after the row's year is an event. If the row gives no age, the land is bare
      until then, and its count is the seedlings.
    - A `no_harvest` row that cannot be grown is read as having no trees.

    Args:
        cells: The chunk.
        named: The growth system that the user named, if any.
        clearcut_year: Each row's year of a clearcut, or NaN.
        bare_year: The year to give a row that has neither trees nor a year, or NaN for none.
    """

    def __init__(
        self, cells: Cells, named: System | None, clearcut_year: Array, bare_year: float = np.nan
    ) -> None:
        super().__init__(cells)
        self._given = Quantities(cells)
        self._named = named
        self._clearcut_year = clearcut_year
        self._bare_year = bare_year

    def record(self) -> dict[str, Array]:
        """Return what kind of row each is, and reject those that have no starting point.

        A kind is left out where the source's columns allow no row to be of it.
        """
        cells = self.cells
        count = self._given["density"]
        cells.reject(self["density"].blank(), _NEVER_CRUISED, count.binding)
        cells.reject(self.plants_later & self._has_crop_of_no_age, _AGE_UNKNOWN)
        record = {}
        if "no_harvest" in self.layout:
            record["no_harvest"] = self._is_reserved
            record["not_grown"] = self._is_not_grown
        if "planting_density" in self.layout:
            record["from_planting"] = self._starts_from_planting
            record["undated_planting"] = self._is_undated_planting
        if self._is_undated_bare.any():
            record["undated_bare"] = self._is_undated_bare
        if "planting_year" in self.layout and self.plants_later.any():
            seedlings = np.where(self._is_bare_until_planted, count.values, np.nan)
            seedlings = np.where(seedlings > 0, seedlings, cells.accept(self._seedlings))
            record["replanting_year"] = np.where(self.plants_later, self._planting_year, np.nan)
            record["replanting_seedlings"] = np.where(self.plants_later, seedlings, np.nan)
        return record

    def reject_undated(self) -> None:
        """Reject the rows of which only a planting year is known, for a run that needs an age."""
        self.cells.reject(self._is_undated_planting, NO_YEAR)

    def _density(self) -> Readout:
        density = self._given["density"]
        if not self._is_register and not np.isnan(density.values).any():
            return density
        if "planting_density" in self.layout:
            density = density.otherwise(self._seedlings)
        return _replaced(density, self._has_no_crop, 0)

    def _age(self) -> Readout:
        age = self._given["age"]
        if not np.isnan(age.values).any():
            return age
        needs_none = (self["density"].values == 0) | self._is_undated_planting
        is_open = age.blank() | self.plants_later | self._is_not_grown
        return _replaced(age, needs_none & is_open & np.isnan(age.values), 0)

    def _year(self) -> Readout:
        year = _replaced(self._given["year"], self._is_undated_bare, self._bare_year)
        if not self._is_register:
            return year
        return _replaced(year, self._is_undated_planting, self._planting_year)

    @cached_property
    def _is_register(self) -> bool:
        return any(
            key in self.layout
            for key in (
                "planting_density",
                "planting_year",
                "no_harvest",
                "clearcut_year",
                "past_work",
            )
        )

    @cached_property
    def _seedlings(self) -> Readout:
        return self.cells.number("planting_density")

    @cached_property
    def _stated_year(self) -> Array:
        return np.floor(self.cells.if_usable(lambda: self.cells.number("year")) + 0.5)

    @cached_property
    def _planting_year(self) -> Array:
        return np.floor(self.cells.if_usable(lambda: self.cells.number("planting_year")))

    @cached_property
    def plants_later(self) -> Array:
        """Return whether each row's planting year comes after its own year."""
        return self._planting_year > self._stated_year

    @cached_property
    def _lacks_age(self) -> Array:
        return ~(self.cells.if_usable(lambda: self.cells.number("age")) > 0)

    @cached_property
    def _has_crop_of_no_age(self) -> Array:
        """Return whether each row counts trees that are cut later, without giving their age."""
        is_cut_later = self._clearcut_year >= self._stated_year
        return self._lacks_age & is_cut_later & (self._given["density"].values > 0)

    @cached_property
    def _is_bare_until_planted(self) -> Array:
        return self.plants_later & self._lacks_age

    @cached_property
    def _has_no_crop(self) -> Array:
        """Return the rows that start as bare land, though they do not count 0 trees."""
        was_cut = ~(self._clearcut_year > self._stated_year) & ~np.isnan(self._clearcut_year)
        may_have_crop = (self._planting_year >= self._clearcut_year) | (
            np.isnan(self._stated_year) & ~(self._lacks_age & np.isnan(self._planting_year))
        )
        is_cutover = self._given["density"].blank() & was_cut & ~may_have_crop & self._lacks_age
        is_cutover |= self._given["density"].blank() & self._is_called_bare
        return is_cutover | self._is_bare_until_planted | self._is_not_grown

    @cached_property
    def _starts_from_planting(self) -> Array:
        return self._given["density"].blank() & (self._seedlings.values > 0) & ~self._has_no_crop

    @cached_property
    def _is_undated_planting(self) -> Array:
        """Return the rows that were never cruised, and give a planting year but no other time."""
        is_undated = np.isnan(self._stated_year) & self._given["age"].blank()
        return self._starts_from_planting & is_undated & ~np.isnan(self._planting_year)

    @cached_property
    def _is_undated_bare(self) -> Array:
        """Return the rows with neither trees nor a year, if they are to be given one."""
        if np.isnan(self._bare_year):
            return np.zeros(len(self.cells), bool)
        return self._given["year"].blank() & (self["density"].values == 0)

    @cached_property
    def _is_called_bare(self) -> Array:
        """Return the rows whose species is a word for bare land."""
        species = self.cells.words("species", SPECIES)
        return species.among(*filter(means_bare_land, species.names))

    @cached_property
    def _is_reserved(self) -> Array:
        return self.cells.accept(self.cells.flag("no_harvest")) == 1

    @cached_property
    def _is_not_grown(self) -> Array:
        """Return the rows that are never cut, and lack something that growing needs."""
        if "no_harvest" not in self.layout or not self._is_reserved.any():
            return np.zeros(len(self.cells), bool)
        cells = self.cells
        given = self._given
        species = cells.words("species", SPECIES)
        age = given["age"].values
        system = system_codes(Plots({"age": age, "species": species}, cells.system))
        if self._named is not None:
            system = np.maximum(system, 0)
        is_unnamed = species.among("") & ("species" in self.layout)
        has_trees = given["density"].values >= 0
        has_seedlings = given["density"].blank() & (self._seedlings.values > 0)
        is_old_enough = (age >= ESTABLISHED_AT[system]) | (ESTABLISHED_AT[system] <= 1) & (age >= 0)
        has_start = (has_trees & is_old_enough) | (has_seedlings & (self._planting_year > 0))
        has_start |= has_seedlings & (age >= 0)
        height = cells.if_usable(lambda: cells.number("height"))
        has_site = (given["site_index"].values > 0) | (height > 0)
        return self._is_reserved & ~((system >= 0) & ~is_unnamed & has_start & has_site)


def _replaced(readout: Readout, rows: Array, values: Array | float) -> Readout:
    """Return the readout with other values in some rows, which then have no problem."""
    if not rows.any():
        return readout
    return Readout(
        np.where(rows, values, readout.values), readout.binding, readout.problems_in(~rows)
    )
