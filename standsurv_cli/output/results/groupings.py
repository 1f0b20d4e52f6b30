"""The groups of a summary. Each name in --by is a column of the input, or else of the result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.vocabulary import SPECIES
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.tables import Column, Table, as_groups, as_text
from standsurv_cli.units import squeezed

_OF_EVERY_RESULT = ("plot_id", "species", "year", "model", "start_age", "age", "notes")
_TIMES = ("age", "year")


@dataclass(frozen=True)
class Groupings:
    """Finds each row's groups under a job's --by."""

    job: TargetJob

    @property
    def has_times(self) -> bool:
        """Tell whether the summary keeps ages or years apart."""
        return any(name.lower() in _TIMES for name in self.job.by)

    @property
    def steps(self) -> Sequence[str]:
        """Return the names in --by that follow the same stands through time, under --every."""
        return [name for name in self.job.by if name in _TIMES and self.job.target.every]

    def in_input(self, cells: Cells) -> dict[str, Labels]:
        """Return each row's groups, for the names that are columns of the input."""
        indices = {name: self._input_column(cells.layout, name) for name in self.job.by}
        return {
            name: as_groups(cells.names(index))
            for name, index in indices.items()
            if index is not None
        }

    def without_result(self, cells: Cells) -> dict[str, Labels]:
        """Return the groups of rows that have no result. Those that need one are blank."""
        groups = dict.fromkeys(self.job.by, Labels.repeat("", len(cells)))
        if "species" in groups:
            groups["species"] = cells.words("species", SPECIES)
        if "plot_id" in groups:
            groups["plot_id"] = as_groups(cells.plot_ids())
        return groups | self.in_input(cells)

    def _input_column(self, layout: Layout, name: str) -> int | None:
        """Return the input's column to group by, or None to take the result's."""
        if name in self.steps:
            return None
        try:
            index = layout.find(name, "--by")
        except StandsurvError:
            if name in (*_OF_EVERY_RESULT, *self.job.groups):
                return None
            raise
        species = layout.bindings.get("species")
        is_species = species and species.index == index and squeezed(name) == "species"
        return None if is_species else index  # the result spells each species in one way


def groups_in_result(table: Table, name: str) -> Labels:
    """Return a result's column as groups. Numbers are grouped to two places."""
    if (column := table.get(name.lower())) is None:
        raise StandsurvError(f"Neither the input nor the result has a column {name} (--by).")
    if isinstance(column.values, Labels):
        return column.values
    if column.numeric:
        return as_groups(as_text(Column(np.round(column.values, 2)).arrow()))
    return as_groups(column.values)
