"""A tree list to plot rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.analysis import expansion, notes, trees
from standsurv_cli.analysis.grouping import (
    STANDS,
    SUBPLOTS,
    Qualifiers,
    first_known,
    first_label,
    name_plots,
    sole_species,
)
from standsurv_cli.analysis.intake import Gathered, Intake
from standsurv_cli.analysis.job import Job
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inventory.cells import Cells
from standsurv_cli.inventory.fields import column_name
from standsurv_cli.inventory.quantities import CLASSES, Quantities, provides
from standsurv_cli.inventory.units import tree_basal_area
from standsurv_cli.inventory.words import SPECIES, YES_NO
from standsurv_cli.tables import (
    Column,
    Table,
    as_groups,
    free_name,
    group_codes,
    measure,
    plain,
    share,
)
from standsurv_cli.words import plural

# What is true of a plot rather than a tree goes through to the plot's row.
_NUMBERS = ("planting_year", "site_index", "base_age", "area")
_WORDS = ("treatment", "flat", "north", "county", "state", "thinned", "exclude")
NOTES = {
    "no_diameter": "some live trees have no diameter; they count as trees of the mean size",
    "rust_partial": "some live trees have no rust class; they are shared out like the rest",
    "repeated_tree": "a tree_id occurs twice in one visit; both rows count",
    "rows_rejected": "some of its rows were rejected, so its density may be too low",
}


@dataclass
class Tally(Job):
    dead_value: Sequence[Any] = ()
    keep: Sequence[str] = ()

    def tables(self, intake: Intake) -> Iterator[Table]:
        for layout in intake.layouts:
            expansion.require_expansion(intake, layout)
        if not any("plot_id" in layout for layout in intake.layouts):
            intake.say("there is no plot_id, so all the trees are taken as one plot")
        self._intake, self._stands = intake, Qualifiers(intake, STANDS)
        self._subplots = Qualifiers(intake, SUBPLOTS)
        gathered = intake.gather(self._read)
        with np.errstate(all="ignore"):
            table = self._tally(gathered)
        intake.meanings |= NOTES
        yield table

    def overview(self) -> list[str]:
        return [self._said]

    def _has(self, key: str) -> bool:
        return any(key in layout for layout in self._intake.layouts)

    def _read(self, cells: Cells) -> dict[str, Any]:
        quantities, layout = Quantities(cells), cells.layout
        alive = trees.read_state(cells, self.dead_value) == trees.ALIVE
        values = {
            "plot_id": trees.read_plot_ids(cells),
            "tree_id": cells.text("tree_id")
            if "tree_id" in layout
            else Labels.repeat("", len(cells)).text(),
            "alive": alive,
            "species": cells.words("species", SPECIES),
            "age": cells.accept(quantities["age"]),
            "year": cells.accept(quantities["year"]),
            "rust": trees.read_rust(cells, alive),
            "planted": np.ones(len(cells), bool),
            **expansion.read_expansion(cells, alive),
            **self._stands.read(cells),
            **self._subplots.read(cells),
        }
        if "planted" in layout:
            planted = cells.accept(
                cells.choice("planted", _PLANTED, ("no", "yes")), alive, "expected yes or no"
            )
            values["planted"] = planted != 0
        for key in filter(self._has, _NUMBERS):
            reading = cells.number(key)
            values[key] = reading.values
            for problem in reading.problems:
                if problem.rows.any() and problem.binding:
                    said = f"left some {problem.binding.label} blank: {problem.cause}"
                    layout.source.remarks[said] = None
        for key in filter(self._has, _WORDS):
            values[key] = cells.words(key, YES_NO if key in ("thinned", "exclude") else {})
        for name in self.keep:
            values[f"keep {name}"] = as_groups(cells.kept(layout.find(name, "--keep")))
        return values

    def _tally(self, gathered: Gathered) -> Table:
        rows, intake, system = gathered.columns, self._intake, self._intake.system
        plot, stands = self._stands.codes(rows, arrays.distinct(rows["plot_id"])[0], "plots")
        visit, _ = trees.visit_codes(gathered, plot)
        species = sole_species(rows["species"], plot)
        group, first = group_codes(visit, species.codes)
        count, planted = len(first), rows["planted"]
        alike = group_codes(group, planted.astype(np.int8))[0]
        weight, area = expansion.completed(rows, rows["alive"] & gathered.good, alike)
        cause = "no tree of its kind on this prism plot has a diameter, so it cannot be expanded"
        gathered.reject(np.flatnonzero(np.isnan(weight)), cause, "dbh")
        gathered.settle()
        good = gathered.good
        weight, area = np.where(good, weight, 0), np.where(good, area, 0)

        def total(values: Array, codes: Array = group) -> Array:
            return np.bincount(codes, values, codes.max(initial=-1) + 1)

        # Trees that were not planted are competitors, and have no row of their own.
        has_row = total(good & planted) > 0
        wild = np.flatnonzero(good & (total(good & planted, visit)[visit] == 0))
        has_row[group[wild[np.unique(visit[wild], return_index=True)[1]]]] = True
        density, basal_area = total(weight * planted), total(np.where(planted, area, 0))

        table = {"plot_id": Column(arrays.take(rows["plot_id"], first))}
        table |= {name: Column(arrays.take(rows[f"within {name}"], first)) for name in stands}
        if self._has("species"):
            table["species"] = Column(species[first])
        for key in ("year", "age"):
            if any(provides(layout, key) for layout in intake.layouts):
                table[key] = plain(rows[key][first])
        own = {"density": measure(density)}
        if self._has("dbh"):
            own["basal_area"] = measure(basal_area)
            own["qmd"] = measure(np.sqrt(basal_area / density / tree_basal_area(system)))
        live = weight > 0
        flags = {"rows_rejected": total(~good, visit)[visit[first]] > 0}
        if self._has("rust"):
            classes = [total(weight * planted * (rows["rust"] == at)) for at in range(len(CLASSES))]
            scale = np.where(density == 0, 0, density / sum(classes))
            own |= {key: measure(n * scale) for key, n in zip(CLASSES, classes, strict=True)}
            flags["rust_partial"] = np.isfinite(scale) & (scale > 1 + 1e-9)
        if self._has("planted") and self._has("dbh"):
            others, everything = total(np.where(planted, 0, area), visit), total(area, visit)
            own["nonplanted_basal_area"] = measure(others[visit[first]])
            own["rntb"] = share(np.where(others == 0, 0, others / everything)[visit[first]])
        for key in filter(self._has, _NUMBERS):
            values = first_known(rows[key], visit, len(group))[visit[first]]
            own[key] = measure(values) if key in ("site_index", "area") else plain(values)
        for key in filter(self._has, _WORDS):
            labels = first_label(rows[key], visit, len(group))[visit[first]]
            if key in ("thinned", "exclude"):  # true of the plot if of any tree
                flagged = total(rows[key].among("yes"), visit)[visit[first]] > 0
                labels = Labels(
                    np.where(flagged, len(labels.names), labels.codes), (*labels.names, "yes")
                )
            own[key] = Column(labels)
        table |= {column_name(key, system): column for key, column in own.items()}
        for name in self.keep:
            header = intake.sources[0].header[intake.layouts[0].find(name, "--keep")]
            if header not in stands:
                kept = first_label(rows[f"keep {name}"], group, count)
                table[free_name(header, [*table, "notes"])] = Column(kept)

        if self._has("dbh") and (bare := live & np.isnan(rows["section"])).any():
            flags["no_diameter"] = total(bare) > 0
            where = name_plots(rows["plot_id"], np.flatnonzero(bare))
            intake.say(
                f"counted {plural(int(bare.sum()), 'live tree')} with no diameter, in {where}"
            )
        tree = group_codes(visit, arrays.distinct(rows["tree_id"])[0])[0]
        tree = self._subplots.codes(rows, tree, "trees")[0]
        named = live & (arrays.first_bytes(rows["tree_id"]) > 0)
        flags["repeated_tree"] = total(named & (total(named, tree)[tree] > 1)) > 0

        order = np.lexsort((*(np.nan_to_num(rows[k][first]) for k in ("age", "year")), plot[first]))
        order = order[has_row[order]]
        codes, counts = notes.joined(
            {c: f[order] for c, f in flags.items()}, np.arange(len(order)), len(order)
        )
        intake.notes += counts
        self._said = (
            f"{plural(int(good.sum()), 'tree record')}, {int(live.sum()):,} of them live, on "
            f"{plural(len(np.unique(plot[good])), 'plot')}."
        )
        return {name: column.take(order) for name, column in table.items()} | {
            "notes": Column(codes)
        }


_PLANTED = {**YES_NO, "planted": "yes", "natural": "no", "volunteer": "no", "wild": "no"}
