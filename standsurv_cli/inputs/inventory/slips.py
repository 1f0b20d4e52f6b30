"""Telling the user of the cells of a tree list that disagree with their fellows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.fields.definitions import dimension_of
from standsurv_cli.inputs.fields.header_words import has_word
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.units import factor
from standsurv_cli.wording import plural, shortened


@dataclass(frozen=True)
class Slips:
    """The rows whose value of one field is outvoted, with what each gives and what the rest do."""

    key: str
    rows: Array
    given: Array | Labels
    agreed: Array | Labels

    @classmethod
    def among(cls, key: str, wrong: Array, given: Array, agreed: Array, rows: Array) -> Slips:
        """Pick those in the mask `wrong`, from arrays that have a value for each of some `rows`."""
        return cls(key, rows[wrong], given[wrong], agreed[wrong])

    def check(
        self, gathered: Gathered, plot: Array, fellows: str, outcome: str = "which is used"
    ) -> None:
        """Raise a Check on the rows, given every row's `plot` and who the `fellows` are."""
        if not len(self.rows):
            return
        layout = gathered.intake.layouts[0]
        header = layout.columns[self.key].label if self.key in layout.columns else self.key
        given, agreed = (self._shown(gathered, values) for values in (self.given, self.agreed))
        said = (
            f"{header} is {given} on {name_of_plot(gathered, self.rows[0])}, but {fellows} have "
            f"{agreed}, {outcome}"
        )
        if others := len(np.unique(plot[self.rows])) - 1:
            said += f"; it disagrees on {plural(others, 'other plot')} too"
        marked = np.zeros(len(gathered), bool)
        marked[self.rows] = True
        gathered.note("outvoted", marked, said)

    def _shown(self, gathered: Gathered, values: Array | Labels) -> str:
        """The first of the values, in the units of the input."""
        if isinstance(values, Labels):
            return shortened(values.names[values.codes[0]])
        if np.isnan(values[0]):
            return "blank"
        intake = gathered.intake
        dimension = dimension_of(self.key)
        given_in = intake.layouts[0].system or intake.system
        scale = factor(dimension, intake.system, given_in) if dimension else 1
        return f"{values[0] * scale:g}"


def name_of_plot(gathered: Gathered, row: int) -> str:
    """Return a row's plot in words, as in "plot 3 of stand Pond"."""
    layout = gathered.intake.layouts[0]
    name = f"plot {shortened(gathered.columns['plot_id'][int(row)].as_py())}"
    if layout.stand_column is None:
        return name
    headers = [layout.source.header[at] for at in (*layout.outer_places, layout.stand_column)]
    tracts = [header for header in headers[:-1] if not has_word(header, "county state")]
    parts = [gathered.input[header].text[int(row)].as_py() for header in (*tracts, headers[-1])]
    return f"{name} of stand {'/'.join(map(shortened, parts))}" if parts[-1] else name
