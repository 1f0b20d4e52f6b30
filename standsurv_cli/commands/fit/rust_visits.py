"""From visits to trees with rust classes, to the counts that the logits are fitted to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.estimates import NoFit
from standsurv_cli.forest.fitting.forms import FEWEST_PLOTS
from standsurv_cli.forest.fitting.logits import Outcomes
from standsurv_cli.forest.plots import Plots
from standsurv_cli.groups import first_known
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.quantities import CLASSES, Quantities, name_default, require
from standsurv_cli.inputs.inventory import expansion, lifetimes, trees
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.tree_list import hold_trees, read_tree_list
from standsurv_cli.inputs.inventory.visit_rows import read_barred
from standsurv_cli.models import arabatzis1991
from standsurv_cli.tables import group_codes
from standsurv_cli.units import unit_of
from standsurv_cli.wording import plural

_DEAD = len(CLASSES)
_SLACK = 0.5  # years either side of a step


@dataclass(frozen=True)
class RustData:
    outcomes: dict[str, Outcomes]
    visits: Plots  # in US units
    plot_count: int
    species: list[str]


def read_rust_visits(intake: Intake, codes: trees.StatusCodes) -> RustData:
    held = hold_trees(intake, codes)
    for layout in intake.layouts:
        for key in ("plot_id", "tree_id", "rust"):
            if key not in layout:
                raise layout.lacks(key, key, "arabatzis1991 is fitted to visits to trees.")
        require(layout, "age", "site_index")
        if "basal_area" not in layout:
            if "dbh" not in layout:
                raise layout.lacks(
                    "basal_area", "basal area", "Give the plot's basal_area, or dbh."
                )
            expansion.require_expansion(intake, layout)
        stated = [layout.bindings[k].unit for k in ("site_index", "basal_area") if k in layout]
        layout.system = layout.system or next((unit.system for unit in stated if unit), "")
        if not layout.system:
            layout.source.remarks[f"site index is read in {unit_of('height', 'us').label}"] = None
        for key in ("flat", "north"):
            name_default(layout, key)
    listed = read_tree_list(held, codes, _read)
    gathered, plot, tree = listed.gathered, listed.who.plot, listed.who.tree
    rows = gathered.columns | {"age": lifetimes.tree_ages(listed)}
    gathered.reject(np.flatnonzero(np.isnan(rows["age"])), "the row has no age", "age")
    at, state = lifetimes.histories(listed, rows["age"])
    gathered.settle()
    intake.name_unused()

    kept = Plots(rows, intake.system).take(at)
    plot, tree, age = plot[at], tree[at], kept["age"]
    visit, first = group_codes(plot, age)
    live = state == trees.ALIVE
    kind = np.where(live, kept["rust"], np.where(state == trees.DEAD, _DEAD, np.nan))
    with np.errstate(all="ignore"):
        weight, area = expansion.completed(dict(kept.values), live, visit)
        given = first_known(kept["basal_area"], visit, len(first))
        lasting = {
            k: first_known(kept[k], plot, len(rows["age"]))[plot[first]]
            for k in ("site_index", "flat", "north")
        }
        values = {
            "age": age[first],
            "basal_area": np.where(np.isnan(given), np.bincount(visit, area), given),
            "density": np.bincount(visit, weight),
            **lasting,
        }
        visits = Plots(Plots(values, intake.system).in_units(values, "us"), "us")
        weight = np.where(np.isnan(weight), 1, weight) * (kind < _DEAD)
        shares = {
            n: np.bincount(visit, weight * (kind == k)) / np.bincount(visit, weight)
            for k, n in enumerate(CLASSES)
        }
    terms = {**arabatzis1991.predictors(visits.values), "constant": np.ones(len(first))}
    known: Any = np.isfinite(list(terms.values())).all(axis=0)
    if not known.all():
        intake.say(f"left out {plural(int((~known).sum()), 'visit')} with a predictor missing")

    def counted(positions: Array, ends: Array) -> Array:
        cells = np.bincount(visit[positions] * 4 + ends.astype(int), minlength=4 * len(first))
        return cells.reshape(-1, 4) * known[:, None]

    youngest = np.full(plot.max(initial=0) + 1, np.inf)
    np.minimum.at(youngest, plot, age)
    opening = np.flatnonzero((age == youngest[plot]) & ~np.isnan(kind))
    outcomes = {"incidence": Outcomes(terms, counted(opening, kind[opening]))}

    moment = tree * 1000.0 + age
    later = np.searchsorted(moment, moment + arabatzis1991.STEP - _SLACK).clip(max=len(moment) - 1)
    paired = (np.abs(moment[later] - moment - arabatzis1991.STEP) <= _SLACK) & (kind < _DEAD)
    barred = np.cumsum(np.bincount(visit, kept["barred"])[visit] > 0)
    paired &= ~np.isnan(kind[later]) & (barred[later] == barred)
    if healed := int((paired & (kind[later] < kind)).sum()):
        intake.say(
            f"left out {plural(healed, 'move')} to a lighter rust class, which the model lacks"
        )
    paired &= kind[later] >= kind
    plot_count = len(np.unique(plot[paired & known[visit]]))
    if plot_count < FEWEST_PLOTS:
        raise NoFit(
            f"Too few plots: {plural(plot_count, 'plot')} with rust classes at visits "
            f"{arabatzis1991.STEP} years apart. arabatzis1991 needs at least {FEWEST_PLOTS}."
        )
    for index, name in enumerate(CLASSES):
        starts = np.flatnonzero(paired & (kind == index))
        counts = counted(starts, kind[later[starts]])[:, index:]
        outcomes[name] = Outcomes({**terms, "op": shares[name]}, counts)
    used = sum(each.counts.sum(axis=1) for each in outcomes.values()) > 0
    species = [name for name in kept["species"].present() if name]
    return RustData(outcomes, visits.where(np.asarray(used)), plot_count, species)


def _read(cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
    quantities, alive = Quantities(cells), tree["status"] == trees.ALIVE
    values = {
        "rust": trees.read_rust(cells, alive),
        "basal_area": cells.accept(cells.number("basal_area")),
        "barred": read_barred(cells),
        **{key: cells.accept(quantities[key]) for key in ("site_index", "flat", "north")},
    }
    if expansion.method(cells.layout) and cells.layout.system:
        return values | expansion.read_expansion(cells, alive, tree["section"])
    return values | dict.fromkeys(("weight", "baf"), np.full(len(cells), np.nan))
