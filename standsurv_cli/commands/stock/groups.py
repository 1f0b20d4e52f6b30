"""What a row of `stock` is about: a stand's species, a group of stands, or the whole cruise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.forest.plots import ASSUMED_SPECIES
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.groups import grouping, units_of
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.tables import group_codes
from standsurv_cli.units import squeezed


@dataclass(frozen=True)
class Groups:
    of_visit: Array
    names: dict[str, Arrow]  # of each group, by column

    @classmethod
    def stands(cls, sample: Sample) -> Groups:
        """Each of FIA's conditions is one. So is a whole file that names none."""
        if sample.stands.named:
            return cls(*grouping(sample.trees, sample.visits, ["stand"]))
        if not sample.trees.who.from_fia:
            return cls(sample.stands.stand, {"stand": arrays.strings(["all"])})
        first = sample.visits.first
        names = {"stand": arrays.take(sample.trees["plot_id"], first)}
        if (lasting := sample.trees.who.plot_keys(first)) is not None:
            names["plot_key"] = lasting
        return cls(np.arange(len(first)), names)

    @classmethod
    def by(cls, sample: Sample, columns: Sequence[str]) -> Groups:
        """With no columns, the whole cruise. Plot 1 of one stand is not that of another."""
        layout = sample.trees.gathered.intake.layouts[0]
        columns = [name for name in columns if squeezed(name) != "species"]
        if not columns:
            return cls(np.zeros(len(sample.visits), np.int64), {})
        if list(map(squeezed, columns)) == ["stand"]:
            return cls.stands(sample)
        named = {layout.find(name, "--by") for name in columns}
        plot, stand = layout.columns.get("plot_id"), layout.stand_column
        if plot and plot.index in named and stand is not None and stand not in named:
            columns = ["stand", *columns]
        return cls(*grouping(sample.trees, sample.visits, columns))

    def cruise(self, sample: Sample, species: Labels | None) -> Cruise:
        """With no `species`, all are in one row. Visits that do not count are a unit apart."""
        unit = group_codes(self.of_visit, sample.visits.seen)[0]
        units = units_of(sample, unit, self.of_visit, self.names)
        together = Labels.repeat("", len(sample.species))
        return Cruise.of(sample, units, together if species is None else species)


def species_rows(sample: Sample) -> Labels:
    """Pines that were not planted stand apart, so that a crop's row is the one `grow` takes."""
    species, columns = sample.species, sample.trees.gathered.columns
    if not any(species.present()):
        species = Labels.repeat(ASSUMED_SPECIES, len(species))
    if "planted" not in columns or sample.choices.crop is not None:
        return species
    wild = ~columns["planted"] & species.among(*PINES) & (sample.weight > 0)
    names = (*species.names, *(f"{name}, not planted" for name in species.names))
    return Labels(species.codes + wild * len(species.names), names)
