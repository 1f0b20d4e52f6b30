"""Plots in memory, and running any model on them in any system of units."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.inputs.fields.definitions import dimension_of
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import CLASSES, provides
from standsurv_cli.models.base import TINY, Model, Outcome, Schedule, Settings
from standsurv_cli.tables import concatenate, pick
from standsurv_cli.units import factor

ASSUMED_SPECIES = "loblolly"
NO_SETTINGS = Settings()
_NO_NUMBER = "the model gives no number for this plot; check its values and the coefficients"


@dataclass(frozen=True)
class Plots:
    """Quantities by key, in `system`. Words such as `species` are `Labels`, and `trees` `Trees`."""

    values: Mapping[str, Any]
    system: str

    def __len__(self) -> int:
        return len(self.values["age"])

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def take(self, positions: Array) -> Plots:
        values = {
            key: own.take(positions) if isinstance(own, Trees) else pick(own, positions)
            for key, own in self.values.items()
        }
        return Plots(values, self.system)

    @classmethod
    def joined(cls, parts: Sequence[Plots]) -> Plots:
        """End to end. A part that lacks a number or a table has blanks for it."""
        if len(parts) == 1:
            return parts[0]
        values: dict[str, Any] = {}
        for key, some in {k: v for part in parts for k, v in part.values.items()}.items():
            if isinstance(some, Trees):
                places = np.split(np.arange(sum(map(len, parts))), np.cumsum([*map(len, parts)]))
                own = [
                    (at, p[key]) for at, p in zip(places, parts, strict=False) if key in p.values
                ]
                values[key] = Trees.gathered(np.concatenate([p["kind"] for p in parts]), own)
            elif all(key in part.values for part in parts):
                values[key] = concatenate([part[key] for part in parts])
            elif isinstance(some, np.ndarray):
                blank = np.nan if some.dtype.kind == "f" else False
                own = [part.values.get(key, np.full(len(part), blank)) for part in parts]
                values[key] = concatenate(own)
        return cls(values, parts[0].system)

    def where(self, mask: Array) -> Plots:
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def having(self, **values: Any) -> Plots:
        return Plots({**self.values, **values}, self.system)

    def only(self, keys: Iterable[str]) -> Plots:
        return Plots({key: self.values[key] for key in keys if key in self.values}, self.system)

    def in_units(self, keys: Iterable[str], system: str) -> dict[str, Array]:
        return {key: converted(key, self.values[key], self.system, system) for key in keys}


def converted(key: str, values: Any, given: str, wanted: str) -> Any:
    scale = factor(dimension_of(key), given, wanted)
    return values if scale == 1 else values * scale


def needs(model: Model) -> list[str]:
    """The inputs that a plot must have. Rust classes can be estimated."""
    return [key for key in model.inputs if key not in CLASSES]


def lacking(layout: Layout, model: Model, by_height: bool = False) -> list[str]:
    """The inputs that a source has no columns for. `by_height` lets height give site index."""
    given = ["site_index"] if by_height and "height" in layout else []
    return [key for key in needs(model) if key not in given and not provides(layout, key)]


def feeds(layout: Layout, model: Model, by_height: bool = False) -> bool:
    """Whether a source has the columns for a model."""
    return not lacking(layout, model, by_height)


def with_assumed_species(plots: Plots) -> Plots:
    species = plots["species"]
    return plots.having(species=species.renamed([n or ASSUMED_SPECIES for n in species.names]))


def survival(density: Array, start: Array) -> Array:
    """The share of the starting trees that live. A plot that had none lost none."""
    return np.minimum(np.divide(density, start, out=np.ones(len(start)), where=start > 0), 1)


def set_codes(model: Model, plots: Plots) -> Array:
    """Which of a model's sets of coefficients each plot takes, or -1 if it has none for it."""
    if not model.by:
        return np.zeros(len(plots), np.int8)
    labels: Labels = plots[model.by]
    order = {name: code for code, name in enumerate(model.coefficients)}
    return np.array([order.get(name, -1) for name in labels.names], np.int16).take(labels.codes)


def uses(model: Model, key: str, sets: Array) -> Array:
    """The plots for which a model reads one of its inputs."""
    used = [key not in model.unused.get(name, ()) for name in model.coefficients]
    return np.array([*used, False]).take(sets)


def can_feed(model: Model, plots: Plots) -> Array:
    sets = set_codes(model, plots)
    fed = sets >= 0
    for key in needs(model):
        fed &= ~(np.isnan(plots[key]) & uses(model, key, sets))
    return fed


def suits(model: Model, species: Labels) -> Array:
    """Whether each plot is of a species that the model was fitted to, or of none that is known."""
    return species.among("", *(model.species or species.names))


def run(
    models: Sequence[Model],
    choice: Array,
    plots: Plots,
    schedule: Schedule,
    settings: Settings = NO_SETTINGS,
) -> Outcome:
    """Each plot through the model that `choice` picks for it. A plot with -1 gets NaN."""
    size = len(schedule.plot)
    whole = Outcome({})
    for model, name, rows in _groups(models, choice, plots):
        if len(rows) == len(plots):
            return _run_set(model, name, plots, schedule, settings)
        if size == len(plots):
            results, part = rows, Schedule.one_each(schedule.age.take(rows))
        else:
            rank = np.full(len(plots), -1)
            rank[rows] = np.arange(len(rows))
            results = np.flatnonzero(rank[schedule.plot] >= 0)
            part = Schedule(rank[schedule.plot[results]], schedule.age[results])
        wanted = ("age", "density", "species", *model.inputs)
        some = Plots({key: plots[key] for key in wanted}, plots.system).take(rows)
        outcome = _run_set(model, name, some, part, settings)
        for key, values in outcome.values.items():
            if key not in whole.values:
                whole.values[key] = np.full(size, np.nan)
            whole.values[key][results] = values
        for own, merged in [(outcome.notes, whole.notes), (outcome.failures, whole.failures)]:
            for key, flags in own.items():
                if flags.any():
                    merged.setdefault(key, np.zeros(size, bool))[results] = flags
    whole.values.setdefault("density", np.full(size, np.nan))
    return whole


def run_to(model: Model, plots: Plots, schedule: Schedule, where: Array | bool = True) -> Outcome:
    """One model on the plots that can feed it. Density is NaN for the rest, and where it fails."""
    outcome = run([model], np.where(can_feed(model, plots) & where, 0, -1), plots, schedule)
    for failed in outcome.failures.values():
        outcome.values["density"] = np.where(failed, np.nan, outcome.values["density"])
    return outcome


def run_between_steps(model: Model, plots: Plots, end: Array) -> Outcome:
    """One model to any age. Between the whole steps of a stepwise one, values are interpolated."""
    choice, start = np.zeros(len(plots), np.int8), plots["age"]
    if not model.step:
        return run([model], choice, plots, Schedule.one_each(end))
    steps = (end - start) / model.step
    whole, next_whole = np.floor(steps + TINY), np.ceil(steps - TINY)
    before, after = (
        run([model], choice, plots, Schedule.one_each(start + model.step * count))
        for count in (whole, next_whole)
    )
    for key, earlier in before.values.items():
        after.values[key] = earlier + (steps - whole) * (after.values[key] - earlier)
    after.notes["between_steps"] = next_whole > whole
    return after


def _groups(
    models: Sequence[Model], choice: Array, plots: Plots
) -> Iterator[tuple[Model, str, Array]]:
    for index, model in enumerate(models):
        chosen = choice == index
        if chosen.any():
            sets = set_codes(model, plots)
            for code, name in enumerate(model.coefficients):
                if len(rows := np.flatnonzero(chosen & (sets == code))):
                    yield model, name, rows


def _run_set(
    model: Model, name: str, plots: Plots, schedule: Schedule, settings: Settings
) -> Outcome:
    given, own = plots.system, model.system
    stand = plots.in_units(("age", "density", *model.inputs), own)
    settings = replace(
        settings,
        thinnings=[
            (age, converted("density", left, given, own)) for age, left in settings.thinnings
        ],
        basal_area_growth=converted("basal_area", settings.basal_area_growth, given, own),
    )
    with np.errstate(all="ignore"):
        outcome = model.kernel(stand, schedule, model.coefficients[name], settings)

    values = outcome.values
    for key in values:
        values[key] = converted(key, values[key], own, given)
        if key in stand and (given != own or key == "density"):
            # What did not change comes out as it went in, with no trace of the arithmetic.
            start = schedule.spread(plots[key])
            values[key] = np.where(np.abs(values[key] - start) <= 1e-12 * start, start, values[key])
    start = schedule.spread(plots["density"])
    sound = (values["density"] >= 0) & (values["density"] <= start)
    if not sound.all():
        outcome.failures[_NO_NUMBER] = ~sound

    flagged = {"other_species": ~suits(model, plots["species"]), "no_trees": stand["density"] == 0}
    flagged |= model.cautions(stand) if model.cautions else {}
    ranges = model.ranges.get(name, model.ranges.get("", {}))
    for key in ranges.keys() & stand.keys():
        low, high = ranges[key]
        flagged[f"outside_{key}"] = (stand[key] < low * (1 - TINY)) | (
            stand[key] > high * (1 + TINY)
        )
    if model.from_planting and "age" in ranges:
        flagged["outside_age"] &= stand["age"] > 0
    outcome.notes |= {code: schedule.spread(flags) for code, flags in flagged.items()}
    if "age" in ranges:
        beyond = schedule.age > ranges["age"][1] * (1 + TINY)
        outcome.notes["outside_age"] = outcome.notes["outside_age"] | beyond
    return outcome
