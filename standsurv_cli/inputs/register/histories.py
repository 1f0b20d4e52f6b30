"""Each row's dated events, from its own columns and from the table of activities together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest import history
from standsurv_cli.forest.history import DatedEvents, Fault, Measurements, Timing
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.regimes import CUTS, THINNINGS, Activity, Regime
from standsurv_cli.forest.stands import Stands
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import SAVED
from standsurv_cli.inputs.fields.work_words import WORK
from standsurv_cli.inputs.register.activities import Activities
from standsurv_cli.inputs.register.event_columns import YEAR_FIELDS, years_key
from standsurv_cli.tables import group_codes

_OWN_COLUMN = -1  # This is the `line` of an event that is not from the table.
_COLUMN_ACTIVITIES = tuple(dict.fromkeys(YEAR_FIELDS.values()))
_A_MOMENT = 1e-3  # This is a part of a year.
_NEARLY_ALL = 0.995  # A printed area may be rounded.
_MOST_CAUSES = 200  # A chunk's other impossible histories share one message.
_NOUNS = {activity: work.noun for activity, work in WORK.items()} | {Activity.OTHER: "activity"}
_FAULTS = {
    Fault.BEFORE_THE_CROP: "comes before this crop was planted, in {planted}; correct the year or "
    "the age, or give the clearcut between them",
    Fault.CROP_OUTLIVES_CUT: "cannot be, since the trees of {measured} were planted in {planted}; "
    "correct the year or the age",
    Fault.CROP_OF_ANOTHER_YEAR: "is not that of the trees of {measured}, which were planted in "
    "{planted}; correct the year or the age",
    Fault.NO_TREES: "finds no trees, since the land is bare then; give a planting before it",
    Fault.NO_ROOM: "finds a crop still standing; give a clearcut before it",
    Fault.REPEATED: "is given twice; remove one",
}
_UNDATED = "its events have years, but the row has none; give year, or pass --year"
_RESERVED = "the stand is no_harvest, but a cut is arranged for it; remove one or the other"
_NOT_GROWN = "the stand cannot be grown, so nothing but money can be arranged for it"


@dataclass(frozen=True)
class Histories:
    """The events of some rows, sorted by where they lie. Each `stand` is a row's position.

    Attributes:
        count: The number of rows.
        past: What was done to each measured crop before its measurement.
        done_since: What was done between the measurement and the year of the plan.
        arranged: What is to be done from the year of the plan on.
    """

    count: int
    past: DatedEvents
    done_since: DatedEvents
    arranged: DatedEvents

    @property
    def to_follow(self) -> Regime:
        """Return all the events after the measurement, in order."""
        return DatedEvents.joined([self.done_since, self.arranged]).in_order().regime()

    def marking(self, measured: Stands) -> Stands:
        """Return the rows' stands with their past thinnings and fertilizer."""
        return history.with_past(measured, self.past)

    def end_of_done_since(self, start: Array) -> Array:
        """Return for each row a time just after all that was done since, or else its `start`."""
        end = start.astype(float)
        np.maximum.at(end, self.done_since.stand, self.done_since.age + _A_MOMENT)
        return end

    def notes(self) -> dict[str, Array]:
        """Return the notes on amounts that were assumed, by code."""
        later = DatedEvents.joined([self.done_since, self.arranged])
        every = DatedEvents.joined([self.past, later])
        return {
            "residual_assumed": self.having(later, later.lacks_amount(Activity.THIN)),
            "nitrogen_assumed": self.having(every, every.lacks_amount(Activity.FERTILIZE)),
        }

    def faults(self, plots: Plots) -> dict[str, Array]:
        """Return the rows whose arranged events their kind of stand forbids, by cause."""
        if "no_harvest" not in plots.values:
            return {}
        arranged = self.arranged
        is_cut = self.having(arranged, arranged.is_any(*CUTS))
        is_treated = self.having(arranged, arranged.activity != Activity.OTHER)
        return {
            _RESERVED: is_cut & plots["no_harvest"],
            _NOT_GROWN: is_treated & plots["not_grown"],
        }

    def has_parts(self, cells: Cells) -> Array:
        """Return whether each row has an arranged cut on less than its whole area."""
        cuts = self.arranged.where(self.arranged.is_any(*CUTS))
        if np.isnan(cuts.acres).all():
            return np.zeros(self.count, bool)
        area = cells.if_usable(lambda: cells.number("area"))
        acres = converted("area", area, cells.system, "us")
        return self.having(cuts, cuts.acres < _NEARLY_ALL * acres[cuts.stand])

    def having(self, events: Regime, which: Array) -> Array:
        """Return whether each row has any of the events that `which` marks."""
        return np.bincount(events.stand[which], minlength=self.count) > 0


@dataclass(frozen=True)
class HistoryReader:
    """Finds the events of rows that a `StandReader` has read.

    Attributes:
        activities: The table of activities, if there is one.
        plot_keys: The further columns that tell stands of one name apart.
        as_of: The year of the plan, if the user has given it. A row with no year is of that one.
    """

    activities: Activities | None = None
    plot_keys: Sequence[str] = ()
    as_of: float | None = None

    def checked(self, cells: Cells, plots: Plots) -> Plots:
        """Tie rows to their activities, and reject each whose history is impossible."""
        if self.activities is not None:
            plots = plots.having(activities_key=self.activities.keys_of(cells, self.plot_keys))
        if not has_events(plots):
            return plots
        plots = self._with_years(cells, plots)
        events = self._events(plots)
        measurements = _measurements(plots)
        plots = _with_yes_explained(plots, events, measurements, self.as_of)
        found = history.faults(events, measurements)
        if "not_grown" in plots.values:
            found[plots["not_grown"][events.stand]] = Fault.NONE
        faulty = np.flatnonzero((found != Fault.NONE) & cells.good[events.stand])
        faulty = faulty[np.unique(events.stand[faulty], return_index=True)[1]]
        for at in faulty[:_MOST_CAUSES]:
            cause = self._cause(events, at, Fault(found[at]), measurements)
            cells.reject(cells.mask(events.stand[at : at + 1]), cause)
        cells.reject(cells.mask(events.stand[faulty]), "its dated events cannot all be true")
        return plots

    def of(self, plots: Plots, as_of: Array | float) -> Histories:
        """Return the events of checked rows, for a plan in the year `as_of`."""
        events = self._events(plots)
        measurements = _measurements(plots)
        timing = history.timing(events, measurements, as_of)
        done_since = timing == Timing.DONE_SINCE
        if "not_grown" in plots.values:
            done_since &= ~plots["not_grown"][events.stand]
        return Histories(
            count=len(plots),
            past=history.of_measured_crop(events.where(timing == Timing.PAST), measurements),
            done_since=events.where(done_since),
            arranged=events.where(timing == Timing.ARRANGED),
        )

    def _with_years(self, cells: Cells, plots: Plots) -> Plots:
        """Date the rows that have events but no year, or else deal with what cannot be placed."""
        is_undated = np.isnan(plots["year"]) | plots.values.get("undated_bare", False)
        if not is_undated.any():
            return plots
        events = self._events(plots.having(year=np.nan_to_num(plots["year"])))
        bare_since = history.bare_since(events, len(plots), self.as_of or date.today().year)
        is_dated_by_work = is_undated & (plots["density"] == 0) & ~np.isnan(bare_since)
        plots = plots.having(year=np.where(is_dated_by_work, bare_since, plots["year"]))
        is_undated = np.isnan(plots["year"])
        has_any = np.bincount(events.stand, minlength=len(plots)) > 0
        if self.as_of is not None:
            return plots.having(year=np.where(is_undated & has_any, self.as_of, plots["year"]))

        # With no year to hold it against, a thinning in the row's own column is in its past.
        is_own_thinning = events.is_any(*THINNINGS) & (events.line == _OWN_COLUMN)
        has_other = np.bincount(events.stand[~is_own_thinning], minlength=len(plots)) > 0
        cells.reject(is_undated & has_other, _UNDATED)
        was_thinned = is_undated & has_any
        remark = "took the dated thinnings of rows with no year as past; give year, or pass --year"
        cells.note("events_undated", was_thinned & cells.good, remark)
        return plots.having(thinned=plots.values.get("thinned", False) | was_thinned)

    def _events(self, plots: Plots) -> DatedEvents:
        """Return every event of the rows that have a year, in order."""
        parts = [_from_columns(plots, activity) for activity in _COLUMN_ACTIVITIES]
        parts.append(_later_planting(plots))
        if self.activities is not None and "activities_key" in plots.values:
            parts.insert(0, self.activities.events_of(plots["activities_key"]))
        events = DatedEvents.joined(parts)

        # An event that both the table and the row give counts once, as the table has it.
        same, first = group_codes(events.stand, events.year, events.activity)
        is_repeat = (first[same] != np.arange(len(events))) & (events.line == _OWN_COLUMN)
        amount = events.amount.copy()
        np.fmax.at(amount, first[same[is_repeat]], events.amount[is_repeat])
        events = replace(events, amount=np.where(np.isnan(events.amount), amount, events.amount))

        years_on = events.year - np.floor(plots["year"] + 0.5)[events.stand]
        events = replace(events, age=plots["age"][events.stand] + years_on)
        return events.where(~is_repeat & ~np.isnan(events.age)).in_order()

    def _cause(self, events: DatedEvents, at: int, fault: Fault, measurements: Measurements) -> str:
        stand = events.stand[at]
        event = f"the {_NOUNS[Activity(events.activity[at])]} in {events.year[at]:.0f}"
        if self.activities is not None and events.line[at] != _OWN_COLUMN:
            event += f" ({self.activities.place(events.line[at])})"
        problem = _FAULTS[fault].format(
            planted=f"{measurements.planting_year[stand]:.0f}",
            measured=f"{measurements.recorded[stand]:.0f}",
        )
        return f"{event} {problem}"


def has_events(plots: Plots) -> bool:
    """Tell whether any of the rows may have a dated event."""
    keys = (*map(years_key, _COLUMN_ACTIVITIES), "replanting_year", "activities_key")
    return any(key in plots.values for key in keys)


def _with_yes_explained(
    plots: Plots, events: DatedEvents, measurements: Measurements, as_of: float | None
) -> Plots:
    """Take a `thinned` of yes as telling of a thinning that is dated since the measurement.

    A register's Thinned says how the stand is now, and not how it was when it was cruised. The yes
    of one of our own results is true of its row, so it stays.
    """
    if "thinned" not in plots.values:
        return plots
    this_year = date.today().year if as_of is None else as_of
    is_since = (events.year > measurements.year[events.stand]) & (events.year <= this_year)
    explains = is_since & events.is_any(*THINNINGS)
    is_explained = np.bincount(events.stand[explains], minlength=len(plots)) > 0
    for word in ("lag", "smallest"):
        is_explained &= np.isnan(plots.values.get(SAVED + word, np.nan))
    return plots.having(thinned=plots["thinned"] & ~is_explained)


def _measurements(plots: Plots) -> Measurements:
    recorded = np.floor(plots["year"] + 0.5)
    age = plots["age"]
    if "from_planting" in plots.values:
        age = np.where(plots["from_planting"], 0, age)
    return Measurements(
        recorded - np.floor(plots["age"] - age + 0.5), age, plots["density"] > 0, recorded
    )


def _from_columns(plots: Plots, activity: Activity) -> DatedEvents:
    years = plots.values.get(years_key(activity), np.zeros((len(plots), 0)))
    stand, place = np.nonzero(~np.isnan(years))
    amount: Array | float = np.nan
    if activity is Activity.THIN and "thinned_to" in plots.values:
        amount = plots["thinned_to"][stand]
    return _own_events(Regime.of(stand, years[stand, place], activity, amount))


def _later_planting(plots: Plots) -> DatedEvents:
    if "replanting_year" not in plots.values:
        return _own_events(Regime.none())
    stand = np.flatnonzero(~np.isnan(plots["replanting_year"]))
    seedlings = converted("density", plots["replanting_seedlings"][stand], plots.system, "us")
    return _own_events(Regime.of(stand, plots["replanting_year"][stand], Activity.PLANT, seedlings))


def _own_events(regime: Regime) -> DatedEvents:
    """Take events whose `age` is still their year as coming from the rows' own columns."""
    return DatedEvents(
        **vars(regime),
        year=regime.age,
        line=np.full(len(regime), _OWN_COLUMN),
        acres=np.full(len(regime), np.nan),
    )
