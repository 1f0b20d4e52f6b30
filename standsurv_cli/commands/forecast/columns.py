"""The forecast's columns, and the terms of its summary."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.forecast.ensemble import Ensemble, in_region, is_core
from standsurv_cli.forest.forecast.forecaster import Outlook
from standsurv_cli.forest.plots import Plots, last_results, suits, survival, with_assumed_species
from standsurv_cli.inputs.fields import result_notes as notes
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import feeds, provides
from standsurv_cli.models.base import Schedule
from standsurv_cli.output.results.summary import Term
from standsurv_cli.tables import Column, Table, measure, share
from standsurv_cli.units import tree_basal_area

CHANGING = ("infected", "basal_area", "qmd")  # of the inputs that go on to the output


@dataclass(frozen=True)
class Columns:
    """Which columns one run has, beyond those that every forecast has."""

    system: str
    core_models: Sequence[str]  # shown one by one, before any kept columns
    added_models: Sequence[str]  # likewise, after them
    inputs: Sequence[str]  # what the models were fed, by key

    @classmethod
    def of(
        cls, layouts: Sequence[Layout], plots: Plots, ensemble: Ensemble, by_model: bool
    ) -> Columns:
        shown, plots = ensemble.models if by_model else [], with_assumed_species(plots)
        core = [m.name for m in shown if is_core(m) and any(feeds(x, m) for x in layouts)]
        added = [
            model.name
            for model in shown
            if model.name not in core
            and (not is_core(model) or any(feeds(x, model, by_height=True) for x in layouts))
            and (suits(model, plots["species"]) & in_region(model, plots)).any()
        ]
        given = {
            **{key: any(provides(x, key) for x in layouts) for key in CHANGING},
            "site_index": any("site_index" in x or "height" in x for x in layouts),
            "rntb": any(provides(x, "rntb") for x in layouts),
            **{key: any(key in x for x in layouts) for key in ("treatment", "region")},
        }
        return cls(plots.system, core, added, [key for key in given if given[key]])

    def own(self, outlook: Outlook, schedule: Schedule, start: Array) -> Table:
        """Those that stand before any kept columns."""
        used = {model: ~np.isnan(values) for model, values in outlook.by_model.items()}
        low, high = limit_names(self.system)
        return {
            "density": measure(outlook.density),
            low: measure(outlook.limits.low),
            high: measure(outlook.limits.high),
            "survival": share(survival(outlook.density, start)),
            "mortality_factor": share(outlook.factor),
            "models": Column(notes.joined(used, last_results(schedule), len(start))[0]),
            **self._by_model(outlook, self.core_models),
        }

    def added(self, outlook: Outlook, plots: Plots, schedule: Schedule) -> Table:
        """Those that stand after them: further models, and the models' inputs at the new age."""
        area = tree_basal_area(self.system) * outlook.density * outlook.qmd**2
        later = {"infected": outlook.infected, "basal_area": area, "qmd": outlook.qmd}
        table = self._by_model(outlook, self.added_models)
        for key in self.inputs:
            values = later[key] if key in later else plots[key][schedule.plot]
            kind = Column if isinstance(values, Labels) else share if key == "rntb" else measure
            table[column_name(key, self.system)] = kind(values)
        return table

    def terms(self, outlook: Outlook) -> dict[str, Term]:
        """Each limit's reach is split into a shared part and the plot's own."""
        terms = {}
        limits = [
            (outlook.limits.low, outlook.shared_limits.low),
            (outlook.limits.high, outlook.shared_limits.high),
        ]
        for name, (limit, shared_limit) in zip(limit_names(self.system), limits, strict=True):
            shared = np.abs(shared_limit - outlook.density)
            own = np.maximum((limit - outlook.density) ** 2 - shared**2, 0)
            terms[name] = Term(measure(limit))  # holds the place of `summary_limits`
            terms[f"{name} shared"] = Term(measure(shared), shown=False)
            terms[f"{name} own"] = Term(measure(own), "variance", shown=False)
        terms["mortality_factor"] = Term(share(outlook.factor), "plots")
        models = self._by_model(outlook, [*self.core_models, *self.added_models])
        return terms | {name: Term(column) for name, column in models.items()}

    def in_order(self, table: Table, summary: bool) -> Table:
        """With the notes last, and in a summary the further models after its totals."""
        names, last = list(table), [self._name(model) for model in self.added_models if summary]
        if "notes" in names[names.index("survival") :]:  # and not a group of the summary
            last.append("notes")
        return {name: table[name] for name in [*(n for n in names if n not in last), *last]}

    def _by_model(self, outlook: Outlook, models: Sequence[str]) -> Table:
        blank = np.full(len(outlook.density), np.nan)
        return {self._name(m): measure(outlook.by_model.get(m, blank)) for m in models}

    def _name(self, model: str) -> str:
        return f"{column_name('density', self.system)}_{model}"


def limit_names(system: str) -> tuple[str, str]:
    name = column_name("density", system)
    return f"{name}_low", f"{name}_high"


def summary_limits(means: Mapping[str, Array | float], system: str) -> tuple[Array, Array]:
    """The limits of a mean: plots' own errors average out, and the shared one does not."""
    down, up = (
        np.sqrt(means[f"{name} shared"] ** 2 + means[f"{name} own"]) for name in limit_names(system)
    )
    mean = means["density"]
    return np.maximum(mean - down, 0), np.minimum(mean + up, means["start_density"])
