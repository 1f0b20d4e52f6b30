"""What `tally` and `stock` read of each tree, beyond what names it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.cruise.timber_values import TimberReader
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.inputs.fields.site_index import read_base_age
from standsurv_cli.inputs.fields.vocabulary import (
    FIA_UPPER_CANOPY,
    PINES,
    SPECIES,
    UPPER_CANOPY,
    YES_NO,
)
from standsurv_cli.inputs.inventory import expansion, plot_counts, trees
from standsurv_cli.inputs.inventory.layouts import fia
from standsurv_cli.inputs.kept_columns import kept_column
from standsurv_cli.tables import as_groups
from standsurv_cli.units import squeezed

# What is true of a plot rather than a tree goes through to the plot's row.
NUMBERS = ("planting_year", "site_index", "area", "height", "plots_in_stand")
WORDS = ("treatment", "flat", "north", "county", "state", "region", "stand")
FLAGS = ("thinned", "exclude", "disturbed")  # true of the plot if of any tree
_PLANTED = {**YES_NO, "planted": "yes", "natural": "no", "volunteer": "no", "wild": "no"}
_STEM_RUSTS = (26_000, 26_999)  # FIA's damage agent, and its kinds
_CUTTING = 10


@dataclass(frozen=True)
class TreeReader:
    """Reads a chunk of rows. Every chunk gives the same keys, whichever layout it is from.

    Attributes:
        layouts: Those of all the files.
        keep: The columns that --keep copies to the result.
        timber: Reads what a tree's weight and products depend on.
    """

    layouts: Sequence[Layout]
    keep: Sequence[str]
    timber: TimberReader

    def has(self, key: str) -> bool:
        """Tell whether any of the files has a field."""
        return any(key in layout for layout in self.layouts)

    def __call__(self, cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
        """Return the chunk's values, given those that every tree has."""
        is_alive = tree["status"] == trees.ALIVE
        values: dict[str, Any] = expansion.read_expansion(cells, is_alive, tree["section"])
        if self.has("rust"):
            has_no_status = (tree["status"] == trees.ABSENT) & ~tree["vacant"]
            values["rust"] = trees.read_rust(cells, is_alive | has_no_status)
        if any(map(plot_counts.gives_rust, self.layouts)):
            values["galled share"] = plot_counts.galled_share(cells)
        if self.has("planted"):
            planted = cells.choice("planted", _PLANTED, ("no", "yes"))
            need = "expected yes or no" if "planted" in cells.layout else ""
            values["planted"] = cells.accept(planted, is_alive, need) != 0
        values |= self._of_the_plot(cells)
        values |= self._heights(cells)
        values |= self.timber(cells, tree)
        values |= self._from_fia(cells, values.get("species", tree["species"]))
        return values | {f"keep {name}": as_groups(kept_column(cells, name)) for name in self.keep}

    def _of_the_plot(self, cells: Cells) -> dict[str, Any]:
        """Return what each row says of its plot or stand."""
        values: dict[str, Any] = {
            key: cells.optional(cells.number(key)) for key in filter(self.has, NUMBERS)
        }
        values |= {key: cells.words(key, {}) for key in filter(self.has, WORDS)}
        values |= {key: cells.words(key, YES_NO) for key in filter(self.has, FLAGS)}
        if self.has("site_index"):
            base = read_base_age(cells)
            values["base_age"] = cells.optional(base)
            values["site_index"] = np.where(
                np.isnan(base.values) & ~base.blank(), np.nan, values["site_index"]
            )
            stated = "site_species" in cells.layout and not cells.layout.is_option("site_index")
            values["site_species"] = (
                cells.words("site_species", SPECIES) if stated else Labels.repeat("", len(cells))
            )
        if any(layout.position("condprop_unadj") is not None for layout in self.layouts):
            values["plot share"] = np.ones(len(cells)) * expansion.share_in(cells, "condprop_unadj")
        return values

    def _heights(self, cells: Cells) -> dict[str, Any]:
        """Return the height of each tree that is marked dominant or codominant."""
        if not (self.has("crown_class") and (self.has("tree_height") or self.has("height"))):
            return {}
        label = cells.layout.bindings["crown_class"].label if "crown_class" in cells.layout else ""
        table = FIA_UPPER_CANOPY if squeezed(label) == "cclcd" else UPPER_CANOPY
        upper = cells.words(
            "crown_class", table | ({"1": "yes"} if squeezed(label) == "dominant" else {})
        )
        key = "tree_height" if "tree_height" in cells.layout else "height"
        return {
            "upper height": np.where(
                upper.among("yes"), cells.if_usable(lambda: cells.number(key)), np.nan
            )
        }

    def _from_fia(self, cells: Cells, species: Labels) -> dict[str, Any]:
        """Return what FIA's codes say of cutting, disturbance and stem rust."""

        def codes(names: Sequence[str]) -> Array:
            found = [at for name in names if (at := cells.layout.position(name)) is not None]
            columns = [parse_numbers(cells.kept(at), ".").values for at in found]
            return np.array(columns).reshape(len(columns), len(cells))

        def anywhere(names: Sequence[str]) -> bool:
            return any(layout.position(*names) is not None for layout in self.layouts)

        values: dict[str, Any] = {}
        if anywhere(fia.CUTTING):
            values["cut"] = (codes(fia.CUTTING) == _CUTTING).any(axis=0)
        if anywhere(fia.DISTURBANCES) and not self.has("disturbed"):
            values["disturbed"] = Labels(
                np.where((codes(fia.DISTURBANCES) > 0).any(axis=0), 1, 0), ("no", "yes")
            )
        if anywhere((*fia.DAMAGE_AGENTS, *fia.RUST_FLAGS)) and not self.has("rust"):
            has_pines = species.among(*PINES).any()
            agents = codes(fia.DAMAGE_AGENTS if has_pines else ())
            flags = codes(fia.RUST_FLAGS if has_pines else ())
            rusts = (agents >= _STEM_RUSTS[0]) & (agents <= _STEM_RUSTS[1])
            galled = rusts.any(axis=0) | (flags == 1).any(axis=0)
            looked_for = np.isfinite(agents).any(axis=0) | np.isfinite(flags).any(axis=0)
            values["galled"] = np.where(looked_for, galled, -1).astype(np.int8)
        return values
