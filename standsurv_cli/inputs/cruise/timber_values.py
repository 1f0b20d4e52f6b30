"""What is read of each tree for its timber: its heights, its call, its defect and its mark."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.cruise.height_columns import TreeHeights, optional_number
from standsurv_cli.inputs.cruise.measured_heights import OWN_HEIGHT, height_key
from standsurv_cli.inputs.cruise.species import SpeciesReader
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.inputs.fields.vocabulary import MARKS, PINES, YES_NO, meaning
from standsurv_cli.inputs.inventory.trees import ALIVE
from standsurv_cli.tables import as_groups
from standsurv_cli.units import factor, squeezed, tree_basal_area
from standsurv_cli.wording import assumed, shortened

_MEASUREMENTS = (
    *("upper_stem_height", "upper_stem_diameter", "broken_height", "form_class", "degrade_pct"),
)
_FIA_TREE_CLASSES = {3: "pulp", 4: "cull"}  # TREECLCD: rough cull, and rotten cull


@dataclass(frozen=True)
class TimberReader:
    """Reads a chunk of rows. Every chunk gives the same keys, whichever layout it is from.

    Attributes:
        layouts: Those of all the files.
        species: Names the species of trees that are to be weighed here and now. Without it, only
            what goes into a stand table is read.
    """

    layouts: Sequence[Layout]
    species: SpeciesReader | None = None

    def __call__(self, cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
        """Return the chunk's values, given those that every tree has."""
        values: dict[str, Any] = {}
        if self.species is not None:
            values |= self.species.read(cells, tree["species"])
        wanted = tree["status"] == ALIVE
        if not self._all_species:
            wanted &= values.get("species", tree["species"]).among(*PINES, "")

        if self._has("product") or self._has_column("treeclcd"):
            values["product"] = _calls(cells)
        if self._has("sample_group"):
            values["sample_group"] = cells.words("sample_group", {})
        if self.species is not None:
            values |= self._for_weighing(cells, wanted)
        if self._has("dbh"):
            values |= self._heights(cells, wanted, tree["section"])
        return values

    @property
    def _all_species(self) -> bool:
        return self.species is not None and self.species.all_species

    def _has(self, key: str) -> bool:
        return any(key in layout for layout in self.layouts)

    def _has_column(self, header: str) -> bool:
        return any(layout.position(header) is not None for layout in self.layouts)

    def _for_weighing(self, cells: Cells, wanted: Array) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key in filter(self._has, _MEASUREMENTS):
            values[key] = optional_number(cells, key, wanted)
        if self._has("upper_stem_height") and not self._has("upper_stem_diameter"):
            values["upper_stem_diameter"] = np.full(len(cells), _top_in_header(cells))
        if self._has("infected_pct") and not self._has("rust"):
            values["infected_pct"] = cells.optional(cells.number("infected_pct"))
        if self._has("defect_pct"):
            values["defect"] = _defect(cells, wanted)
        if self._has("cut"):
            values["marked"] = cells.words("cut", MARKS)
        elif any(map(_status_marks_trees, self.layouts)):
            status = as_groups(cells.text("status"))
            values["marked"] = status.renamed([meaning(name, MARKS) for name in status.names])
        if self._all_species and self._has_column("stdorgcd"):
            values["natural"] = _fia_codes(cells, "stdorgcd") == 0
        return values

    def _heights(self, cells: Cells, wanted: Array, section: Array) -> dict[str, Array]:
        if not (
            any(map(height_key, self.layouts)) or self._has("logs") or self._has("merch_height")
        ):
            return {}
        if self.species is None:
            return {OWN_HEIGHT: TreeHeights.read_total(cells, wanted).total}
        dbh = np.sqrt(section / tree_basal_area(cells.system)) * factor(
            "diameter", cells.system, "us"
        )
        heights = TreeHeights.read(cells, wanted, dbh, self._all_species)
        return {
            OWN_HEIGHT: heights.total,
            "merch_height": heights.merchantable,
            "logs": heights.logs,
        }


def _status_marks_trees(layout: Layout) -> bool:
    """Tell whether a column of statuses holds Cut and Leave."""
    binding = layout.columns.get("status")
    if binding is None or binding.index is None:
        return False
    return {"cut", "leave"} <= set(
        map(squeezed, as_groups(layout.sample.columns[binding.index]).names)
    )


def _top_in_header(cells: Cells) -> float:
    """Return the diameter in a header such as "Ht to 6 in top", in the units of the output."""
    binding = cells.layout.bindings.get("upper_stem_height")
    found = binding and re.search(r"\d+(\.\d+)?", binding.label)
    if not found:
        return np.nan
    return float(found.group()) * factor("diameter", cells.layout.system or "us", cells.system)


def _calls(cells: Cells) -> Labels:
    """Return the cruiser's calls in their own words, or those that FIA's tree classes imply."""
    if "product" in cells.layout:
        return cells.words("product", {})
    classes = _fia_codes(cells, "treeclcd")
    codes = np.zeros(len(cells), np.int32)
    for code, tree_class in enumerate(_FIA_TREE_CLASSES, 1):
        codes[classes == tree_class] = code
    return Labels(codes, ("", *_FIA_TREE_CLASSES.values()))


def _fia_codes(cells: Cells, header: str) -> Array:
    """Return one of FIA's coded columns, or NaN if the file lacks it."""
    if (index := cells.layout.position(header)) is None:
        return np.full(len(cells), np.nan)
    return parse_numbers(cells.kept(index), ".").values


def _defect(cells: Cells, wanted: Array) -> Array:
    """Return the share that is deducted from each tree. A blank is none.

    The column may hold percents, shares, or under the header Cull a yes or no.
    """
    layout = cells.layout
    binding = layout.bindings.get("defect_pct")
    if binding is None or binding.index is None:
        return np.zeros(len(cells))
    first = layout.sample_numbers(binding.index)
    is_small = layout.is_typed and 0 < np.fmax.reduce(first, initial=0) <= 1
    is_share = is_small and bool(((first > 0) & (first < 1)).any())
    says_percent = re.search("pct|percent", squeezed(binding.label))
    is_flag = layout.holds_words("defect_pct") or (is_small and not is_share and not says_percent)
    if is_flag and squeezed(binding.label) == "cull":
        return cells.words("defect_pct", YES_NO | {"x": "yes", "cull": "yes"}).among("yes") * 1.0
    if is_flag:
        said = f"column {shortened(binding.label)} holds no percents, so nothing is deducted for it"
        has_defect = ~cells.words("defect_pct", YES_NO).among("", "no", "none")
        cells.note("unused_column", has_defect & wanted, said)
        return np.zeros(len(cells))
    percent = np.nan_to_num(optional_number(cells, "defect_pct", wanted))
    if is_share and np.max(percent, initial=0) <= 1:
        layout.source.remarks[assumed(f"{binding.label} is a share, so 0.25 is 25%")] = None
        return percent
    return percent / 100
