"""What a job that carries plots to a target has to tell people, from the means over all of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from standsurv_cli.arrays import Labels
from standsurv_cli.inputs.fields.header_words import is_stand
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.targets import Target
from standsurv_cli.models.base import Model
from standsurv_cli.tables import Column
from standsurv_cli.units import unit_of
from standsurv_cli.wording import about, money, per_area, plural

WHO = ("plot_id", "species", "model", "plots", "area_acres", "year", "start_age", "age")
"""The columns that say whose a row is, and when. A job's own are shown after them."""
WHO_SPARE = ("area_acres", "year", "model", "start_age", "plots")
NO_CATASTROPHES = "No model here allows for storms, fire or beetles."
_MODEL_COLUMNS = ("model", "models", "survival_model")


def who(summarises: bool) -> tuple[str, ...]:
    """Return the columns of `WHO` that people see. A row's own area is for the next command."""
    return tuple(name for name in WHO if summarises or name != "area_acres")


@dataclass(frozen=True)
class Overview:
    """The means of a whole result, and the phrases from which its answer is put together.

    Attributes:
        mean: Each mean under the key of its term, with the number of `plots` and their `weight`.
        by_area: Whether that weight is the area.
        models: The names of the models that had a part.
        target: The time to which the plots were carried.
        noun: What a row is called.
        system: The units of the output, "us" or "metric".
        currency: The sign of its money.
        is_partial: Whether some stands are left out.
    """

    mean: Mapping[str, float]
    by_area: bool
    models: Sequence[str]
    target: Target
    noun: str
    system: str
    currency: str
    is_partial: bool = False

    @property
    def is_one(self) -> bool:
        return self.mean["plots"] == 1

    @property
    def who(self) -> str:
        """Return the subject of the answer, as in "3 stands on 135 acres", or "The stand"."""
        who = f"The {self.noun}" if self.is_one else plural(int(self.mean["plots"]), self.noun)
        if not self.by_area:
            return who
        area = self.mean["weight"]
        size = f"{area:,.0f}" if area >= 10 else f"{area:.2g}"
        unit = self.unit("area")
        return f"{who} on {size} {unit.removesuffix('s') if size == '1' else unit}"

    @property
    def when(self) -> str:
        return "today" if self.target.years == 0 else str(self.target)

    @property
    def holds(self) -> str:
        """Return the verb that follows `who` and comes before a mean."""
        if self.target.years == 0:
            return "has" if self.is_one else "average"
        return "will have" if self.is_one else "will average"

    def unit(self, dimension: str) -> str:
        return unit_of(dimension, self.system).label

    def trees(self, key: str = "density") -> str:
        return f"{self.mean[key]:,.0f} trees {per_area(self.system)}"

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def total(self, key: str) -> float:
        """Return the total, over all the area, of a figure for each acre or hectare."""
        return self.mean[key] * self.mean["weight"]

    def used(self, models: Iterable[Model]) -> list[Model]:
        return [model for model in models if model.name in self.models]

    def trees_in_all(self) -> list[str]:
        """Return the sentence on the whole area's trees, if the area is known."""
        if not self.by_area:
            return []
        now, then = (about(self.total(key)) for key in ("start_density", "density"))
        area = "that area" if self.is_partial else "the whole area"
        change = "" if self.target.years == 0 else f" {self.when}, from {now} now"
        return [f"Over {area}, that is about {then} live trees{change}."]

    def survivors(self) -> str:
        """Return the sentence on how many trees are left."""
        said = f"{self.who} {self.holds} {self.trees()} {self.when}"
        if self.target.years == 0:
            return f"{said}."
        loss = 1 - self.mean["survival"]
        return f"{said}, from {self.mean['start_density']:,.0f} now: a loss of {loss:.1%}."


def rust_sentences(galled: float, density: float) -> list[str]:
    """Return the sentence on the share of the trees that carry a stem gall, if that is known."""
    if not (density > 0 and galled >= 0):
        return []
    return [f"Of the live trees then, {galled / density:.1%} carry a stem gall."]


def models_in(table: Mapping[str, Column]) -> list[str]:
    """Return the models that a piece of a result names."""
    columns = [table[name].values for name in _MODEL_COLUMNS if name in table]
    texts = [text for labels in columns if isinstance(labels, Labels) for text in labels.present()]
    return [name for text in texts for name in text.split(";") if name]


def row_noun(layout: Layout, usual: str) -> str:
    """Rows are stands if their ids are called so, if they have none, or if they sum up plots."""
    ids = layout.bindings.get("plot_id")
    are_stands = ids is None or is_stand(ids.label) or "plots" in layout.source.header
    return "stand" if are_stands else usual
