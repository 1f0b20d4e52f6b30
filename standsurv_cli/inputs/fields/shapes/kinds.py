"""Whether a table holds trees, plots or something about them, and which columns name those."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.bindings import COUNTS
from standsurv_cli.inputs.fields.definitions import PLOT_FIELDS
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.shapes.tally_sheets import tally_columns
from standsurv_cli.inputs.fields.shapes.wide import visit_columns
from standsurv_cli.inputs.files.related.keys import KeyFinder, is_row_id, stem
from standsurv_cli.inputs.files.related.reshaped import bare

# Fields of a tree, though a table of plots may use the same words for a plot.
TREE_SIGNS = {"status", "statuscd", "dead", "alive", "history", "condition", "count", "rust"}
TREE_SIGNS |= {"tree_height", "crown_class", "time", "at_risk", "product"}
SUMS = {*COUNTS, "qmd", "basal_area"}  # what a plot's trees add up to
OF_PLOTS = {*(field.key for field in PLOT_FIELDS), "stand", "plot_size", "baf", "expansion"} - SUMS
OF_PLOTS |= {"thinned", "disturbed", "exclude", "plots_in_stand"}

NAMES = ("plot", "stand", "tree")
PLACES = ("stand", "place")
TIMES = ("year", "age", "visit")
_PLOT_COUNT = re.compile(r"(n|no|num|number|total)?(of)?(plots|points)|(plot|point)count|numplot")
_KINDS = {"plot_id": "plot", "tree_id": "tree", "point": "plot", "date": "visit"}


@dataclass(frozen=True)
class Kinds:
    mapped: Mapping[str, str]  # the field that the user gave a column, by its bare name
    named: Collection[str]  # the bare names of all the columns that the user asked for
    of_trees: bool  # whether the job reads trees

    def field(self, header: str) -> str:
        found = match_header(header)
        if bare(header) not in self.mapped and _PLOT_COUNT.fullmatch(bare(header)):
            return "plots_in_stand"
        if bare(header) in self.mapped or not found or is_row_id(bare(header)):
            return self.mapped.get(bare(header), "")
        return "stand" if header_words.is_stand(header) else found.field.key

    def fields(self, header: Sequence[str]) -> set[str]:
        """With no number of trees beside it, a diameter class may be a plot's or a stand's."""
        present = set(map(self.field, header)) - {""}
        sizes = [name for name in header if self.field(name) == "dbh"]
        classes = all("class" in bare(name) and bare(name) not in self.mapped for name in sizes)
        counted = present & {"tree_id", "count", "expansion", *COUNTS} or any(
            map(header_words.counts, header)
        )
        return present - {"dbh"} if classes and not counted else present

    def kind(self, header: str) -> str:
        """One of `NAMES` or `TIMES`, "place" or "other". Blank for a column that names nothing."""
        field = self.field(header)
        name = bare(header)
        role = field or ("stand" if header_words.is_stand(header) else header_words.role(header))
        if (kind := _KINDS.get(role, role)) in (*NAMES, *TIMES, "place"):
            return kind
        if is_row_id(name):
            return "other" if name == "id" and not self.of_trees else ""
        if stem(name) in NAMES:
            return stem(name)
        coded = stem(name) != name or field in ("species", "subplot", "treatment", "county")
        return "other" if coded or not (field or role == "describing") else ""

    def having(self, header: Sequence[str], *kinds: str) -> list[str]:
        """The bare names of the columns of these kinds."""
        return [bare(name) for name in header if self.kind(name) in kinds]

    def measure(self, header: Sequence[str]) -> object:
        """Tables of the same measure are rows of one table: "dbh", "density" or their columns."""
        fields = self.fields(header)
        counted = not fields.isdisjoint(COUNTS)
        if "dbh" in fields and "qmd" not in fields and (self.of_trees or not counted):
            return "dbh"
        return "density" if counted else frozenset(map(bare, header))

    def lists_trees(self, header: Sequence[str]) -> bool:
        return self.measure(header) == "dbh" or bool(self.having(header, "tree"))

    def has_diameters(self, header: Sequence[str]) -> bool:
        """In one column, or side by side."""
        visits = visit_columns(header, self.named)
        all_headers = [*header, *(visits.columns if visits else ())]
        return self.measure(all_headers) == "dbh" or tally_columns(header) is not None

    def may_be_rows(self, header: Sequence[str]) -> bool:
        return self.lists_trees(header) or bool(self.fields(header) & {*COUNTS, *TREE_SIGNS})

    def are_trees(self, rows: Sequence[str]) -> bool:
        """Whether the job will take these rows for trees."""
        return self.of_trees and self.measure(rows) != "density"

    def grain(self, header: Sequence[str]) -> tuple[bool, bool]:
        """Whether a table names trees, and whether it names plots: the finer, the greater."""
        return self.lists_trees(header), bool(self.having(header, "plot"))

    def noun(self, table: Sequence[str], key: Sequence[str]) -> str:
        """What a row is in a table that is joined on these columns of another."""
        if self.lists_trees(table):
            return "tree"
        if self.having([*key, *table], "plot"):
            return "plot"
        return "stand" if self.having([*key, *table], *PLACES) else "group"

    def is_a_stands(self, header: str) -> bool:
        """Whether a column of trees holds for the plots around theirs, as one for --by must."""
        asked = bare(header) in self.named and not self.field(header)
        return asked or self.kind(header) in (*PLACES, "age") or self.field(header) == "area"

    def is_a_plots(self, header: str) -> bool:
        """Whether a column of trees holds for a plot that has none."""
        named = self.kind(header) in ("plot", *PLACES, *TIMES)
        return named or self.field(header) in OF_PLOTS - {"species"} or self.is_a_stands(header)

    def finder(self, table: Sequence[str]) -> KeyFinder:
        """Two tables of trees hold the same trees only at the same time."""
        always = (*NAMES, *TIMES) if self.lists_trees(table) else NAMES
        return KeyFinder(self.kind, always, ("place",), (*NAMES, *TIMES))

    def passes_for_a_trees(self, header: str) -> bool:
        """As a plot's Status or Count would, once it stands in each of its trees' rows."""
        if field := self.field(header):
            return field in (*TREE_SIGNS, *SUMS, "dbh")
        return bool(header_words.says_state(header)) or header_words.might_count(header)

    def tells(self, header: str, of_a_tree: bool) -> bool:
        """Whether a joined column could change a result."""
        field = self.field(header)
        return bare(header) in self.named or field in OF_PLOTS or (of_a_tree and bool(field))

    def brings(self, table: Sequence[str], base: Sequence[str], noun: str) -> dict[str, str]:
        """The columns that a table of this `noun` adds to another, and their headers there."""
        base_names = set(map(bare, base))
        fields = self.fields(base) - {"stand"}
        added = {}
        if noun in ("plot", "stand") and any(map(header_words.says_species, base)):
            fields.add("species")  # the trees have their own, under a header such as Sp
        for header in table:
            name = bare(header)
            field = self.field(header)
            if name in base_names or (
                name not in self.named and (is_row_id(name) or field in fields)
            ):
                continue
            misleads = self.are_trees(base) and noun != "tree" and self.passes_for_a_trees(header)
            is_shared_area = noun == "stand" and field == "area" and name.startswith("area")
            marked = (misleads or is_shared_area) and name not in self.named
            added[name] = f"{noun} {header}" if marked else header
            if field == "plots_in_stand" and name not in self.named:
                added[name] = "number of plots"  # or PlotCount might pass for a count of trees
        return added
