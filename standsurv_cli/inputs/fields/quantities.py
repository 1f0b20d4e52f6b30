"""The quantities that models take, from whichever fields a source has.

Each is read from its own column and, in rows where that is blank, worked out from others. An
option outranks every column, including those that would give the same quantity another way.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.plots import needs
from standsurv_cli.inputs.fields.bindings import Binding
from standsurv_cli.inputs.fields.cells import Cells, Readout, derived
from standsurv_cli.inputs.fields.dates import DAYS_A_YEAR
from standsurv_cli.inputs.fields.definitions import FIELDS, MAX_AGE, column_name
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.site_index import read_base_age, read_site_index
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import NORTHERN_CODES, NORTHERN_COUNTIES, TEXAS
from standsurv_cli.models.arabatzis1991 import CLASSES
from standsurv_cli.models.base import Model
from standsurv_cli.tables import as_text
from standsurv_cli.units import factor, tree_basal_area, unit_of
from standsurv_cli.wording import assumed, option

ROUNDING = 1.5  # trees by which counts rounded to whole trees can miss their rounded total
_SIZES = ("basal_area", "qmd")


@dataclass(frozen=True)
class Quantity:
    what: str
    ways: tuple[tuple[str, ...], ...]  # each a set of fields that gives it
    way_out: str


QUANTITIES = {
    "age": Quantity(
        "age",
        (("age",), ("year", "planting_year")),
        "Give age or --age, or year with planting_year or --planting-year.",
    ),
    "year": Quantity(
        "year",
        (("year",), ("planting_year", "age")),
        "--to-year needs year or planting_year, as a column or an option.",
    ),
    "density": Quantity(
        "density",
        (("density",), ("infected", "uninfected"), CLASSES, _SIZES),
        "Give tpa or tph, as a column or an option.",
    ),
    "infected": Quantity(
        "rust",
        (("infected",), ("uninfected",), ("stem",), ("clear", "branch"), ("infected_pct",)),
        "Add infected_pct, pass --infected-pct 0, or use `standsurv hazard`.",
    ),
    "species": Quantity(
        "species", (("species",),), "Add one, or pass --species, as in --species loblolly."
    ),
    "site_index": Quantity(
        "site index", (("site_index",),), "Add site_index (base age 25) or pass --site-index."
    ),
    "qmd": Quantity(
        "qmd",
        (("qmd",), ("basal_area",)),
        "Give qmd or basal_area, as a column or an option; mean dbh will not do.",
    ),
    "basal_area": Quantity(
        "basal area",
        (("basal_area",), ("qmd",)),
        "Give basal_area or qmd, as a column or an option.",
    ),
    "rntb": Quantity(
        "rntb",
        (("rntb",), ("nonplanted_basal_area", "basal_area"), ("nonplanted_basal_area", "qmd")),
        "Give rntb or --rntb, or nonplanted_basal_area with basal_area.",
    ),
}


def provides(layout: Layout, key: str) -> bool:
    """Whether a source can give a quantity. Those with defaults always can."""
    ways = QUANTITIES[key].ways if key in QUANTITIES else ((),)
    if key == "density" and not _sizes_give_density(layout):
        ways = tuple(way for way in ways if way != _SIZES)
    return any(all(field in layout for field in way) for way in ways)


def _sizes_give_density(layout: Layout) -> bool:
    """Whether a source has a stand's basal area and mean diameter, in units that are known."""
    of_trees = any(key in layout for key in ("tree_id", "expansion"))
    return bool(layout.system) and not of_trees and all(key in layout for key in _SIZES)


def lacking(layout: Layout, model: Model, by_height: bool = False) -> list[str]:
    """List a model's inputs that a source lacks. With `by_height`, height gives site index."""
    worked_out = ["site_index"] if by_height and "height" in layout else []
    return [key for key in needs(model) if key not in worked_out and not provides(layout, key)]


def feeds(layout: Layout, model: Model, by_height: bool = False) -> bool:
    """Tell whether a source has the columns for a model."""
    return not lacking(layout, model, by_height)


def missing_column(layout: Layout, key: str) -> StandsurvError:
    quantity = QUANTITIES[key]
    if key == "density" and holds_trees(layout):
        return StandsurvError(
            f"{layout.source.name} is a tree list, not a table of plots. Put it through "
            "`standsurv tally` first."
        )
    way_out = quantity.way_out
    if key == "age" and "planting_year" in layout:
        way_out = "It has the planting year, so pass --year, the year in which it was measured."
        return layout.lacks("year", "age or year", way_out)
    if key == "density" and all(size in layout.columns for size in _SIZES):
        qmd = layout.columns["qmd"].label
        way_out += (
            " It follows from basal area and qmd once their units are known: pass "
            f"{mapping('qmd_in', qmd)} or {mapping('qmd_cm', qmd)}."
        )
    if key == "density" and "dbh" in layout.columns:
        way_out = f"If its rows are trees, put it through `standsurv tally` first. {way_out}"
    return layout.lacks("infected_pct" if key == "infected" else key, quantity.what, way_out)


def has_estimated_age(layout: Layout) -> bool:
    """Whether the age is FIA's, beside a year of measurement."""
    age = layout.bindings.get("age")
    return bool(age and age.label.lower() == "stdage" and "year" in layout.columns)


def holds_trees(layout: Layout) -> bool:
    """Whether the rows are trees. If they have a density, it is then each one's expansion."""
    if "density" not in layout.columns:
        return any(key in layout for key in ("tree_id", "expansion")) and not provides(
            layout, "density"
        )
    if not ("tree_id" in layout and "dbh" in layout) or "qmd" in layout or "basal_area" in layout:
        return False
    ids = layout.sample.columns[layout.columns["tree_id"].index or 0]
    return bool(arrays.matches(as_text(ids), r"\d").any())  # or the column names a kind of tree


def is_count_sheet(layout: Layout) -> bool:
    """Tell whether a file has a row of counts for each plot, as against a row for each tree."""
    return any(key in layout for key in ("dead_count", "planted_count", "infected_count"))


def require(layout: Layout, *keys: str) -> None:
    for key in keys:
        if not provides(layout, key) or (key == "density" and holds_trees(layout)):
            raise missing_column(layout, key)


_DEFAULTS_IN_WORDS = {
    ("treatment", "C"): ("have had", "no fertilizer or herbicide"),
    ("flat", "no"): ("be", "off flat, wet ground"),
    ("north", "no"): ("be", "outside north-east Texas"),
}


def name_default(layout: Layout, key: str, default: str = "") -> None:
    """Say that a default stands in for an absent column."""
    if key not in layout and not (key == "north" and "county" in layout):
        value = default or FIELDS[key].default
        brief = value if key == "species" else f"{key} {value}"
        said = f"no {key} given, so {value} is assumed"
        if (key, value) in _DEFAULTS_IN_WORDS:
            verb, brief = _DEFAULTS_IN_WORDS[key, value]
            said = f"the stands are taken to {verb} {brief}"
        layout.source.remarks[assumed(brief, f"{said} ({option(key)} sets it)")] = None


class Quantities:
    """The quantities of one chunk, each worked out once."""

    def __init__(self, cells: Cells, includes_dead: bool = False) -> None:
        self.cells = cells
        self.layout = cells.layout
        self.includes_dead = includes_dead
        self._known: dict[str, Readout] = {}
        self._rounding = ROUNDING * factor("density", cells.layout.system or "us", cells.system)

    def __getitem__(self, key: str) -> Readout:
        if key not in self._known:
            if key in CLASSES:
                self._known |= self._classes()
            else:
                read = getattr(self, f"_{key}", None)
                self._known[key] = read() if read else self.cells.number(key)
        return self._known[key]

    def _first(self, *ways: tuple[tuple[str, ...], Callable[[], Readout]]) -> Readout:
        """Row by row, the first of several ways to a quantity that has something to say."""
        open_ways = [way for way in ways if all(key in self.layout for key in way[0])]
        open_ways.sort(key=lambda way: not self.layout.is_option(way[0][0]))
        readout = None
        for _, read in open_ways:
            readout = read() if readout is None else readout.otherwise(read())
            if not np.isnan(readout.values).any():
                break
        return readout or Readout(np.full(len(self.cells), np.nan))

    def _own(self, key: str) -> tuple[tuple[str, ...], Callable[[], Readout]]:
        return (key,), lambda: self.cells.number(key)

    def _from(
        self, keys: tuple[str, ...], formula: Callable[..., np.ndarray], *others: str
    ) -> tuple[tuple[str, ...], Callable[[], Readout]]:
        """A way by formula from fields, and from `others` that are quantities."""

        def read() -> Readout:
            origins = [*map(self.cells.number, keys), *(self[key] for key in others)]
            with np.errstate(all="ignore"):
                return derived(formula(*(origin.values for origin in origins)), *origins)

        return keys, read

    def _age(self) -> Readout:
        age = self.cells.number("age")
        if "year" in self.layout and "planting_year" in self.layout and age.blank().any():
            age = age.otherwise(self._age_from_dates())
        impossible = (age.values < 0) | (age.values > MAX_AGE)
        cause = f"year less planting_year must be 0 to {MAX_AGE}"
        if "planting_year" in self.layout and (age.values < 0).any():
            later = "that is after the year of the measurement"
            age = age.refusing(age.values < 0, later, self.layout.bindings["planting_year"])
            impossible = age.values > MAX_AGE
        return age.refusing(impossible, cause, self.layout.bindings.get("year"))

    def _age_from_dates(self) -> Readout:
        """To the day where both are full dates, and else by their years."""
        years = self._from(("year", "planting_year"), np.subtract)[1]()
        exact = (self.cells.days("year") - self.cells.days("planting_year")) / DAYS_A_YEAR
        dated = ~np.isnan(exact + years.values)
        if dated.any() and self.layout.day_first is None:
            first = "day" if self.layout.system == "metric" else "month"
            self._say(f"read dates such as 03/04/2020 with the {first} first; 2020-04-03 is sure")
        return replace(years, values=np.where(dated, exact, years.values))

    def _year(self) -> Readout:
        year = self.cells.number("year")
        if "planting_year" in self.layout:
            return year.otherwise(self._from(("planting_year",), np.add, "age")[1]())
        return year

    def _density(self) -> Readout:
        total = self.cells.number("density")
        for keys in (("infected", "uninfected"), CLASSES):
            if all(key in self.layout for key in keys) and total.blank().any():
                total = total.otherwise(self._from(keys, _added)[1]())
        if _sizes_give_density(self.layout) and total.blank().any():
            total = total.otherwise(self._density_from_sizes())
        return total

    def _density_from_sizes(self) -> Readout:
        """The basal area of the stand, over that of its mean tree."""
        tree = tree_basal_area(self.cells.system)

        def trees(basal_area: np.ndarray, qmd: np.ndarray) -> np.ndarray:
            # A young stand may have trees that are too small to have any basal area.
            return np.where(basal_area > 0, basal_area / (tree * qmd**2), np.nan)

        return self._within_limits("density", self._from(_SIZES, trees)[1]())

    def _infected(self) -> Readout:
        total = self["density"].values
        infected = self._first(
            self._own("infected"),
            self._own("stem"),
            self._from(("uninfected",), lambda clean: total - clean),
            self._from(("clear", "branch"), lambda clear, branch: total - clear - branch),
            self._from(("infected_pct",), lambda percent: total * percent / 100),
        )
        rust_fields = ("infected", "uninfected", "infected_pct", *CLASSES)
        if not self.layout.is_option("infected_pct"):
            for keys in (("infected", "uninfected"), CLASSES):
                mixed = any(map(self.layout.is_option, rust_fields)) and not all(
                    map(self.layout.is_option, keys)
                )
                if all(key in self.layout for key in keys) and not mixed:
                    counts = self._from(keys, _added)[1]()
                    infected = replace(infected, problems=infected.problems + counts.problems)
                    misses = np.abs(counts.values - total) > self._rounding
                    infected = infected.refusing(misses, _MISSES, self["density"].binding)
        if "infected_pct" in self.layout and not self.layout.is_option("infected_pct"):
            self._doubt_percent(infected.values, total)
        beyond = (infected.values > total + self._rounding) | (infected.values < -self._rounding)
        infected = infected.refusing(beyond, "that is more than all the live trees")
        return replace(infected, values=np.minimum(np.maximum(infected.values, 0), total))

    def _doubt_percent(self, infected: np.ndarray, total: np.ndarray) -> None:
        percent = self.cells.if_usable(lambda: self.cells.number("infected_pct"))
        label = self.layout.bindings["infected_pct"].label
        if not self.cells.rows.before and 0 < np.fmax.reduce(percent, initial=0) < 1:
            self._say(f"{label} is under 1 throughout, and is read as percent: 0.12 is 0.12%")
        counted = any(key in self.layout for key in ("infected", "uninfected", "stem"))
        if (
            counted
            and (np.abs(infected - total * percent / 100) > self._rounding + total / 100).any()
        ):
            self._say(f"{label} disagrees with the counts of infected trees, which are used")

    def _say(self, remark: str) -> None:
        self.layout.source.remarks[remark] = None

    def _classes(self) -> dict[str, Readout]:
        """Clear, branch and stem, scaled to the total; all NaN where none was counted."""
        counts = [self.cells.number(key) for key in CLASSES]
        if not any(key in self.layout for key in CLASSES):
            return dict(zip(CLASSES, counts, strict=True))
        total = self["density"].values
        blanks = np.sum([count.blank() for count in counts], axis=0)
        counted = np.nansum([count.values for count in counts], axis=0)
        # The total gives one missing class, unless standing dead are among the rest.
        completed = (blanks == 1) & (not self.includes_dead)
        rest = np.where(completed, np.maximum(total - counted, 0), 0)
        whole = derived(np.where(blanks == 3, np.nan, counted + rest), *counts)
        whole = whole.refusing(
            (blanks > 0) & (blanks < 3) & ~completed,
            "give all of the clear, branch and stem counts, or none",
        )
        excess = whole.values - total
        misses = (excess if self.includes_dead else np.abs(excess)) > self._rounding
        whole = whole.refusing(misses, _MISSES, self["density"].binding)
        wanted = np.minimum(whole.values, total) if self.includes_dead else total
        with np.errstate(all="ignore"):
            scale = np.where(whole.values == 0, 0, wanted / whole.values)
        values = [np.where(count.blank(), rest, count.values) * scale for count in counts]
        values[0] = np.where(whole.values == 0, wanted, values[0])
        return {key: replace(whole, values=v) for key, v in zip(CLASSES, values, strict=True)}

    def _site_index(self) -> Readout:
        return read_site_index(self.cells)

    def _site_index_50(self) -> Readout:
        """As it was given, in the rows where that was at base age 50."""
        given = self.cells.number("site_index")
        base = read_base_age(self.cells)
        usable = (base.values == 50) & ~np.isnan(self["site_index"].values)
        return Readout(np.where(usable, given.values, np.nan), given.binding)

    def _qmd(self) -> Readout:
        tree = tree_basal_area(self.cells.system)
        qmd = self._first(
            self._own("qmd"),
            self._from(("basal_area",), lambda area, n: np.sqrt(area / n / tree), "density"),
        )
        if "qmd" in self.layout and "basal_area" in self.layout:
            given = self.cells.if_usable(lambda: self.cells.number("basal_area"))
            implied = tree * qmd.values**2 * self["density"].values
            if (np.abs(implied - given) > 0.2 * given + 1).any():
                self._say("basal area and qmd disagree by over 20% in some rows; qmd is used")
        empty = self["density"].values == 0  # no trees have no diameter, and need none
        qmd = replace(qmd, values=np.where(empty, 0, qmd.values))
        qmd = qmd.refusing((qmd.values == 0) & ~empty, "live trees need a diameter above zero")
        return self._within_limits("qmd", qmd)

    def _basal_area(self) -> Readout:
        tree = tree_basal_area(self.cells.system)
        area = self._first(
            self._own("basal_area"), self._from(("qmd",), lambda q, n: tree * q * q * n, "density")
        )
        area = replace(area, values=np.where(self["density"].values == 0, 0, area.values))
        return self._within_limits("basal_area", area)

    def _within_limits(self, key: str, readout: Readout) -> Readout:
        unit = unit_of(FIELDS[key].dimension, self.cells.system)
        high = Binding(FIELDS[key], key).limits(unit)[1]
        name = column_name(key, self.cells.system)
        given = "basal area and qmd" if key == "density" else "density"
        cause = f"with this {given}, {name} would be over {high:,.0f}; check the units"
        return readout.refusing(readout.values > high * (1 + 1e-9), cause)

    def _rntb(self) -> Readout:
        def share(other: np.ndarray, planted: np.ndarray) -> np.ndarray:
            return np.where(other == 0, 0, other / (other + planted))

        return self._first(
            self._own("rntb"), self._from(("nonplanted_basal_area",), share, "basal_area")
        )

    def _flat(self) -> Readout:
        return self.cells.flag("flat")

    def _north(self) -> Readout:
        if "county" not in self.layout:
            return self.cells.flag("north")
        return self._first(
            (("north",), lambda: self.cells.flag("north")), (("county",), self._by_county)
        )

    def _by_county(self) -> Readout:
        county = self.cells.words("county", NORTHERN_COUNTIES)
        # Other states have a Harrison or a Marion County too.
        state = self.cells.words("state", TEXAS)
        north = county.among("yes") & state.among("yes", "")
        numbered = [name for name in county.names if name.isdigit()]
        by_code = county.among(*(name for name in numbered if int(name) in NORTHERN_CODES))
        north |= by_code & (
            state.among("yes") | county.among(*(n for n in numbered if len(n) == 5))
        )
        readout = Readout(np.where(county.among(""), np.nan, north), self.layout.bindings["county"])
        stateless = county.among(*(name for name in numbered if len(name) < 4)) & state.among("")
        return readout.refusing(
            stateless, "a county's code needs its state; or pass --north yes or no"
        )


def _added(*counts: np.ndarray) -> np.ndarray:
    return np.sum(counts, axis=0)


_MISSES = "the rust classes do not add up to that"
