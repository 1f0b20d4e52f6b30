"""Plots in memory, and running a survival model on them in either system of units."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.models.base import TINY, Model, Outcome, Settings, Stand, TargetAges
from standsurv_cli.tables import concatenate, pick
from standsurv_cli.units import factor

ASSUMED_SPECIES = "loblolly"
NO_SETTINGS = Settings()
RUST_CLASSES = ("clear", "branch", "stem")

# The dimension, as `units.py` names it, of each quantity that differs between US and metric units.
DIMENSIONS = {
    **dict.fromkeys(("density", "start_density", "survivor", "died", "sdi"), "density"),
    **dict.fromkeys(("infected", "uninfected", *RUST_CLASSES), "density"),
    **dict.fromkeys(("height", "site_index", "site_index_50"), "height"),
    **dict.fromkeys(("basal_area", "nonplanted_basal_area", "thin_to", "thin2_to"), "basal_area"),
    **dict.fromkeys(("area", "plot_size"), "area"),
    "qmd": "diameter",
    "green_weight": "weight",
}
UNITLESS = frozenset({"age", "rntb", "flat", "north", "infected_pct"})

# A kernel keys each of its failures by the reason. This one can befall any model.
_NO_NUMBER = "the model gives no number for this plot; check its values and the coefficients"


@dataclass(frozen=True)
class Plots:
    """Many plots, as one array for each quantity.

    Models name their inputs, so the quantities are looked up by name: `plots["age"]`.

    Attributes:
        values: The quantities. Numbers are arrays, with NaN where unknown. Words, such as
            `species`, are `Labels`, and `trees` is a `Trees`. There is always an `age`.
        system: The units that the numbers are in, "us" or "metric".
    """

    values: Mapping[str, Any]
    system: str

    def __len__(self) -> int:
        return len(self.values["age"])

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def take(self, positions: Array) -> Plots:
        """Return the plots at these positions, in this order."""
        values = {
            key: column.take(positions) if isinstance(column, Trees) else pick(column, positions)
            for key, column in self.values.items()
        }
        return Plots(values, self.system)

    @classmethod
    def joined(cls, parts: Sequence[Plots]) -> Plots:
        """Put several sets of plots end to end, with blanks for what one of them lacks."""
        if len(parts) == 1:
            return parts[0]
        examples = {key: column for part in parts for key, column in part.values.items()}
        values: dict[str, Any] = {}
        for key, example in examples.items():
            if isinstance(example, Trees):
                values[key] = _joined_trees(parts, key)
            elif all(key in part.values for part in parts):
                values[key] = concatenate([part[key] for part in parts])
            elif isinstance(example, np.ndarray):
                blank = np.nan if example.dtype.kind == "f" else False
                numbers = [
                    part.values.get(key, np.full((len(part), *example.shape[1:]), blank))
                    for part in parts
                ]
                values[key] = concatenate(numbers)
            elif isinstance(example, Labels):
                words = [part.values.get(key, Labels.repeat("", len(part))) for part in parts]
                values[key] = concatenate(words)
        return cls(values, parts[0].system)

    def where(self, mask: Array) -> Plots:
        """Return the plots for which `mask` is true."""
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def having(self, **values: Any) -> Plots:
        """Return the same plots with these quantities added or replaced."""
        return Plots({**self.values, **values}, self.system)

    def only(self, keys: Iterable[str]) -> Plots:
        """Return the same plots with only these quantities, as far as they have them."""
        return Plots({key: self.values[key] for key in keys if key in self.values}, self.system)

    def in_units(self, keys: Iterable[str], system: str) -> dict[str, Array]:
        """Return these quantities in the units of `system`."""
        return {key: converted(key, self.values[key], self.system, system) for key in keys}


def _joined_trees(parts: Sequence[Plots], key: str) -> Trees:
    tables = []
    offset = 0
    for part in parts:
        if key in part.values:
            tables.append((offset + np.arange(len(part)), part[key]))
        offset += len(part)
    return Trees.gathered(np.concatenate([part["kind"] for part in parts]), tables)


def converted(key: str, values: Any, given: str, wanted: str) -> Any:
    """Convert a quantity from one system of units to the other.

    Args:
        key: The quantity's name. It must be in `DIMENSIONS` or `UNITLESS`, so that none goes
            unconverted by oversight.
        values: A number or an array.
        given: The system that the values are in, "us" or "metric".
        wanted: The system to return them in.
    """
    if given == wanted or key in UNITLESS:
        return values
    return values * factor(DIMENSIONS[key], given, wanted)


def with_assumed_species(plots: Plots) -> Plots:
    """Return the plots with loblolly in place of a blank species."""
    species = plots["species"]
    names = [name or ASSUMED_SPECIES for name in species.names]
    return plots.having(species=species.renamed(names))


def survival(density: Array, start: Array) -> Array:
    """Return the share of the `start` trees that `density` is. A plot that had none lost none."""
    return np.minimum(np.divide(density, start, out=np.ones(len(start)), where=start > 0), 1)


def last_results(targets: TargetAges) -> Array:
    """Return the position among the targets of each plot's last result."""
    return np.flatnonzero(np.diff(targets.plot, append=-1))


def part_of_targets(targets: TargetAges, rows: Array, plot_count: int) -> tuple[Array, TargetAges]:
    """Pick out the results of some plots.

    Args:
        targets: The results wanted of all the plots.
        rows: The positions of the plots to pick, in rising order.
        plot_count: How many plots there are in all.

    Returns:
        The positions of those plots' results, and the targets for `plots.take(rows)`.
    """
    new_position = np.full(plot_count, -1)
    new_position[rows] = np.arange(len(rows))
    results = np.flatnonzero(new_position[targets.plot] >= 0)
    return results, TargetAges(new_position[targets.plot[results]], targets.age[results])


def needs(model: Model) -> list[str]:
    """List the inputs that a plot must have for a model. Rust classes can be estimated."""
    return [key for key in model.inputs if key not in RUST_CLASSES]


def set_codes(model: Model, plots: Plots) -> Array:
    """Return the position of each plot's set of coefficients, or -1 if the model has none for it.

    A model may have one set for each species, or for each treatment.
    """
    if not model.by:
        return np.zeros(len(plots), np.int8)
    labels: Labels = plots[model.by]
    order = {name: code for code, name in enumerate(model.coefficients)}
    return np.array([order.get(name, -1) for name in labels.names], np.int16).take(labels.codes)


def uses(model: Model, key: str, sets: Array) -> Array:
    """Tell whether a model reads the input `key` of each plot, given the plots' `set_codes`."""
    used_by_set = [key not in model.unused.get(name, ()) for name in model.coefficients]
    return np.array([*used_by_set, False]).take(sets)


def can_feed(model: Model, plots: Plots) -> Array:
    """Tell whether each plot has a set of coefficients, and every input that the set reads."""
    sets = set_codes(model, plots)
    fed = sets >= 0
    for key in needs(model):
        fed &= ~(np.isnan(plots[key]) & uses(model, key, sets))
    return fed


def fades_out(model: Model, plots: Plots) -> Array:
    """Tell whether a model would let hardly a tree of each plot die, for want of competition.

    Lee and Coble's (2002) deaths are in proportion to RNTB, so a clean stand would lose nothing
    even to heavy rust. Such a model runs on that plot only if the user asks for it by name.
    """
    if not model.cautions or "low_competition" not in model.notes:
        return np.zeros(len(plots), bool)
    return model.cautions(plots.in_units(("density", "rntb"), model.system))["low_competition"]


def suits(model: Model, species: Labels) -> Array:
    """Tell whether each plot is of a species that the model was fitted to, or of a blank one."""
    return species.among("", *(model.species or species.names))


def run(
    models: Sequence[Model],
    choice: Array,
    plots: Plots,
    targets: TargetAges,
    settings: Settings = NO_SETTINGS,
) -> Outcome:
    """Project each plot with the model that was chosen for it.

    Args:
        models: The models to choose from.
        choice: The position in `models` of each plot's model. A plot with -1 gets NaN.
        plots: They have `age`, `density`, `species` and the inputs of their models.
        targets: The ages to project each plot to.
        settings: What applies to every plot, such as thinnings, in the plots' units.

    Returns:
        The values, notes and failures of each target, in the plots' units.
    """
    result_count = len(targets.plot)
    merged = Outcome({})
    for model, set_name, rows in _by_set(models, choice, plots):
        if len(rows) == len(plots):
            return _run_set(model, set_name, plots, targets, settings)
        if result_count == len(plots):
            results = rows
            part = TargetAges.one_each(targets.age.take(rows))
        else:
            results, part = part_of_targets(targets, rows, len(plots))
        inputs = plots.only(("age", "density", "species", *model.inputs)).take(rows)
        outcome = _run_set(model, set_name, inputs, part, settings)
        for key, values in outcome.values.items():
            if key not in merged.values:
                merged.values[key] = np.full(result_count, np.nan)
            merged.values[key][results] = values
        _merge_flags(outcome.notes, merged.notes, results, result_count)
        _merge_flags(outcome.failures, merged.failures, results, result_count)
    merged.values.setdefault("density", np.full(result_count, np.nan))
    return merged


def run_to(model: Model, plots: Plots, targets: TargetAges, where: Array | bool = True) -> Outcome:
    """Project with one model those plots in `where` that can feed it.

    The density is NaN for the other plots, and wherever the model fails.
    """
    choice = np.where(can_feed(model, plots) & where, 0, -1)
    outcome = run([model], choice, plots, targets)
    for failed in outcome.failures.values():
        outcome.values["density"] = np.where(failed, np.nan, outcome.values["density"])
    return outcome


def run_between_steps(model: Model, plots: Plots, end: Array) -> Outcome:
    """Project each plot to its age in `end`, even if the model only moves in whole steps.

    Between two steps the values are interpolated, and get the note `between_steps`.
    """
    choice = np.zeros(len(plots), np.int8)
    if not model.step:
        return run([model], choice, plots, TargetAges.one_each(end))

    def after(step_count: Array) -> Outcome:
        ages = plots["age"] + model.step * step_count
        return run([model], choice, plots, TargetAges.one_each(ages))

    steps = (end - plots["age"]) / model.step
    steps_before = np.floor(steps + TINY)
    steps_after = np.ceil(steps - TINY)
    outcome = after(steps_after)
    for key, earlier in after(steps_before).values.items():
        outcome.values[key] = earlier + (steps - steps_before) * (outcome.values[key] - earlier)
    outcome.notes["between_steps"] = steps_after > steps_before
    return outcome


def _by_set(
    models: Sequence[Model], choice: Array, plots: Plots
) -> Iterator[tuple[Model, str, Array]]:
    """Yield each model and set of coefficients in use, with the positions of its plots."""
    for index, model in enumerate(models):
        chosen = choice == index
        if not chosen.any():
            continue
        sets = set_codes(model, plots)
        for code, set_name in enumerate(model.coefficients):
            rows = np.flatnonzero(chosen & (sets == code))
            if len(rows):
                yield model, set_name, rows


def _merge_flags(
    part: Mapping[str, Array], merged: dict[str, Array], results: Array, result_count: int
) -> None:
    for key, flags in part.items():
        if flags.any():
            merged.setdefault(key, np.zeros(result_count, bool))[results] = flags


def _run_set(
    model: Model, set_name: str, plots: Plots, targets: TargetAges, settings: Settings
) -> Outcome:
    """Run one set of coefficients in the model's units, and return to the plots' units."""
    stand = plots.in_units(("age", "density", *model.inputs), model.system)
    settings = _settings_in_units(settings, plots.system, model.system)
    with np.errstate(all="ignore"):
        outcome = model.kernel(stand, targets, model.coefficients[set_name], settings)

    values = outcome.values
    for key in values:
        # A flow between rust classes, such as "clear>stem", is a density.
        quantity = "density" if ">" in key else key
        if quantity in DIMENSIONS:
            values[key] = converted(quantity, values[key], model.system, plots.system)
        if key in stand and (plots.system != model.system or key == "density"):
            # What did not change comes out as it went in, with no trace of the arithmetic.
            start = targets.spread(plots[key])
            values[key] = np.where(np.abs(values[key] - start) <= 1e-12 * start, start, values[key])

    start_density = targets.spread(plots["density"])
    possible = (values["density"] >= 0) & (values["density"] <= start_density)
    if not possible.all():
        outcome.failures[_NO_NUMBER] = ~possible
    outcome.notes |= _cautions(model, set_name, stand, plots["species"], targets)
    return outcome


def _settings_in_units(settings: Settings, given: str, wanted: str) -> Settings:
    thinnings = [
        (age, converted("density", residual_density, given, wanted))
        for age, residual_density in settings.thinnings
    ]
    growth = converted("basal_area", settings.basal_area_growth, given, wanted)
    return replace(settings, thinnings=thinnings, basal_area_growth=growth)


def _cautions(
    model: Model, set_name: str, stand: Stand, species: Labels, targets: TargetAges
) -> dict[str, Array]:
    """Flag, by the code of its note, each result that is unlike the model's data."""
    flags = {"other_species": ~suits(model, species), "no_trees": stand["density"] == 0}
    if model.cautions:
        flags |= model.cautions(stand)
    ranges = model.ranges.get(set_name, model.ranges.get("", {}))
    for key in ranges.keys() & stand.keys():
        low, high = ranges[key]
        flags[f"outside_{key}"] = (stand[key] < low * (1 - TINY)) | (stand[key] > high * (1 + TINY))
    if model.from_planting and "age" in ranges:
        flags["outside_age"] &= stand["age"] > 0

    notes = {code: targets.spread(flagged) for code, flagged in flags.items()}
    if "age" in ranges:
        _, oldest = ranges["age"]
        notes["outside_age"] = notes["outside_age"] | (targets.age > oldest * (1 + TINY))
    return notes
