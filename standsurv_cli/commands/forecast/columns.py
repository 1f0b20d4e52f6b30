"""The forecast's columns, and the terms of its summary."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.forecast.ensemble import Ensemble, in_region, is_core
from standsurv_cli.forest.forecast.forecaster import Outlook
from standsurv_cli.forest.forecast.interval import reach_of_mean, split_reach
from standsurv_cli.forest.forecast.stand_table import forecast_trees
from standsurv_cli.forest.plots import Plots, last_results, suits, survival, with_assumed_species
from standsurv_cli.forest.systems import system_codes
from standsurv_cli.inputs.fields import result_notes as notes
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import feeds, provides
from standsurv_cli.inputs.stands.carried import with_carried
from standsurv_cli.inputs.stands.stand_tables import as_cells
from standsurv_cli.models.base import TargetAges
from standsurv_cli.output.results.summary import Term
from standsurv_cli.tables import Column, Table, measure, share
from standsurv_cli.units import tree_basal_area

CHANGING = ("infected", "basal_area", "qmd")  # These inputs go to the output at their new values.


@dataclass(frozen=True)
class Columns:
    """Which columns one run has, beyond those that every forecast has.

    Attributes:
        system: The units of the output.
        core_models: The models whose densities stand before any kept columns.
        extra_models: The models whose densities stand after them, so that they move no column.
        inputs: The quantities that the models were fed, which go on to the output.
    """

    system: str
    core_models: Sequence[str]
    extra_models: Sequence[str]
    inputs: Sequence[str]

    @classmethod
    def of(
        cls, layouts: Sequence[Layout], plots: Plots, ensemble: Ensemble, by_model: bool
    ) -> Columns:
        """Choose the columns from what the sources hold. Only `by_model` shows each model."""
        plots = with_assumed_species(plots)
        core_models = []
        extra_models = []
        for model in ensemble.models if by_model else []:
            fed_by_height = any(feeds(layout, model, by_height=True) for layout in layouts)
            suits_some = (suits(model, plots["species"]) & in_region(model, plots)).any()
            if is_core(model) and any(feeds(layout, model) for layout in layouts):
                core_models.append(model.name)
            elif suits_some and (fed_by_height or not is_core(model)):
                extra_models.append(model.name)
        inputs = [
            key
            for key in (*CHANGING, "site_index", "rntb", "treatment", "region")
            if any(_gives(layout, key) for layout in layouts)
        ]
        return cls(plots.system, core_models, extra_models, inputs)

    def before_kept(self, outlook: Outlook, targets: TargetAges, start_density: Array) -> Table:
        """Make the columns that stand before those of --keep."""
        used = {model: ~np.isnan(density) for model, density in outlook.by_model.items()}
        model_names, _ = notes.joined(used, last_results(targets), len(start_density))
        low, high = limit_names(self.system)
        return {
            "density": measure(outlook.density),
            low: measure(outlook.limits.low),
            high: measure(outlook.limits.high),
            "survival": share(survival(outlook.density, start_density)),
            "mortality_factor": share(outlook.factor),
            "models": Column(model_names),
            **self._by_model(outlook, self.core_models),
        }

    def after_kept(self, outlook: Outlook, plots: Plots, targets: TargetAges) -> Table:
        """Make the extra models' columns, and those of the models' inputs at the new age."""
        basal_area = tree_basal_area(self.system) * outlook.density * outlook.qmd**2
        changed = {"infected": outlook.infected, "basal_area": basal_area, "qmd": outlook.qmd}
        table = self._by_model(outlook, self.extra_models)
        for key in self.inputs:
            values = changed[key] if key in changed else plots[key][targets.plot]
            name = column_name(key, self.system)
            if isinstance(values, Labels):
                table[name] = Column(values)
            else:
                table[name] = share(values) if key == "rntb" else measure(values)
        return table

    def terms(self, outlook: Outlook) -> dict[str, Term]:
        """Return what a summary averages. `summary_limits` puts the limits' parts together."""
        terms = {}
        sides = zip(limit_names(self.system), outlook.limits, outlook.shared_limits, strict=True)
        for name, limit, shared_limit in sides:
            shared, unshared_variance = split_reach(outlook.density, limit, shared_limit)
            terms[name] = Term(measure(limit))  # This only holds the column's place.
            terms[f"{name} shared"] = Term(measure(shared), shown=False)
            terms[f"{name} unshared"] = Term(measure(unshared_variance), "variance", shown=False)
        terms["mortality_factor"] = Term(share(outlook.factor), "plots")
        models = self._by_model(outlook, [*self.core_models, *self.extra_models])
        return terms | {name: Term(column) for name, column in models.items()}

    def in_order(self, table: Table, is_summary: bool) -> Table:
        """Put the notes last and, in a summary, the extra models after its totals."""
        names = list(table)
        last = [self._model_column(model) for model in self.extra_models] if is_summary else []
        if "notes" in names[names.index("survival") :]:  # An earlier one is a summary's group.
            last.append("notes")
        first = [name for name in names if name not in last]
        return {name: table[name] for name in [*first, *last]}

    def _by_model(self, outlook: Outlook, models: Sequence[str]) -> Table:
        blank = np.full(len(outlook.density), np.nan)
        return {
            self._model_column(model): measure(outlook.by_model.get(model, blank))
            for model in models
        }

    def _model_column(self, model: str) -> str:
        return f"{column_name('density', self.system)}_{model}"


def _gives(layout: Layout, key: str) -> bool:
    """Tell whether a source gives an input. A default does not count."""
    if key == "site_index":
        return "site_index" in layout or "height" in layout
    return key in layout if key in ("treatment", "region") else provides(layout, key)


def columns_for_grow(plots: Plots, targets: TargetAges, outlook: Outlook) -> Table:
    """Pass on whether each stand was thinned, and its stand table, if the input had them."""
    table = {}
    if "thinned" in plots.values:
        thinned = targets.spread(plots["thinned"]).astype(np.int32)
        table["thinned"] = Column(Labels(thinned, ("no", "yes")))
    if "stand_table" in plots.values:
        systems = np.maximum(system_codes(plots), 0)  # Any other species moves as loblolly does.
        with np.errstate(all="ignore"):
            trees = with_carried(plots, systems)["trees"]
            trees = forecast_trees(trees, plots, systems, targets, outlook)
            table["stand_table"] = Column(as_cells(trees, plots.system))
    return table


def limit_names(system: str) -> tuple[str, str]:
    """Name the columns of the low and the high limit."""
    name = column_name("density", system)
    return f"{name}_low", f"{name}_high"


def summary_limits(means: Mapping[str, Array | float], system: str) -> tuple[Array, Array]:
    """Return the low and the high limit of a mean density, from the means of `Columns.terms`."""
    down, up = (
        reach_of_mean(means[f"{name} shared"], means[f"{name} unshared"])
        for name in limit_names(system)
    )
    mean = means["density"]
    return np.maximum(mean - down, 0), np.minimum(mean + up, means["start_density"])
