"""What the commands that expand a tree list share: the reading, and the kept columns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.commands.shared.cruise_options import CruiseOptions
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import first_label
from standsurv_cli.inputs.cruise.chosen import read_chosen, set_aside_tree_conditions
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.flags import NOTES
from standsurv_cli.inputs.cruise.full_tally import count_each_tree_once
from standsurv_cli.inputs.cruise.lost_stands import LostStands
from standsurv_cli.inputs.cruise.sample.expanded import Sample, SampleChoices
from standsurv_cli.inputs.cruise.species import SpeciesReader
from standsurv_cli.inputs.cruise.timber_values import TimberReader
from standsurv_cli.inputs.cruise.tree_values import TreeReader
from standsurv_cli.inputs.fields import result_notes as notes
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import is_count_sheet
from standsurv_cli.inputs.inventory import expansion
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.tree_list import hold_trees, read_tree_list
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.inputs.inventory.where import Where
from standsurv_cli.inputs.kept_columns import is_name, kept_name
from standsurv_cli.inputs.stands.left_out import LeftOut
from standsurv_cli.output.results.left_out import with_left_out
from standsurv_cli.output.results.report import Job, Report, Write
from standsurv_cli.tables import Column, Table, take_rows

_PIECE = 10_000  # rows of the result that one thread spells out


@dataclass(frozen=True, kw_only=True)
class CruiseJob(CruiseOptions, Job):
    """The part of a job that reads a tree list, for `tally` and `stock` alike."""

    reads: ClassVar = "trees"

    def sample(self, intake: Intake, pooled: bool) -> Sample:
        """Read the tree list. `pooled` says that the result puts plots together."""
        crop = None if self.crop is None else str(self.crop)
        choices = SampleChoices(crop, self.min_dbh, self.expansion_of, self.area_of, pooled, False)
        return self.read_sample(intake, choices)

    def read_sample(
        self, intake: Intake, choices: SampleChoices, species: SpeciesReader | None = None
    ) -> Sample:
        """Read the tree list. With `species`, its trees are read for their timber too."""
        for layout in intake.layouts:
            _refuse_plots(layout)
        if choices.full_tally:
            count_each_tree_once(intake)
        of_trees = set_aside_tree_conditions(intake) if choices.pooled else Where([])
        codes = StatusCodes(self.dead_value, self.removed_value)
        held = hold_trees(intake, codes, crop=choices.crop, by=self.by)
        for layout in intake.layouts:
            expansion.require_expansion(intake, layout)
            self.require(layout)
        reader = TreeReader(intake.layouts, self.keep, TimberReader(intake.layouts, species))
        trees = read_chosen(of_trees, held, lambda rows: read_tree_list(rows, codes, reader))
        if not (reader.has("plot_id") or trees.who.keys.plot or choices.full_tally):
            taken = "each row is" if is_count_sheet(intake.layouts[0]) else "all the trees are"
            intake.say(f"there is no plot_id, so {taken} taken as one plot")
        return Sample.of(trees, choices)

    def require(self, layout: Layout) -> None:
        """Stop if a source lacks a column that the options need."""
        if self.min_dbh is not None and "dbh" not in layout:
            raise layout.lacks("dbh", "dbh", "--min-dbh needs each tree's diameter.")

    def kept(self, cruise: Cruise, table: Table, intake: Intake) -> Table:
        """Return the columns of --keep that `table` lacks."""
        kept: Table = {}
        layout = intake.layouts[0]
        for name in self.keep:
            if not (is_name(layout, name) and name.lower() in map(str.lower, table)):
                labels = first_label(cruise[f"keep {name}"], cruise.group, len(cruise.first))
                header = kept_name(layout, name, [*table, *kept, "notes"], intake.system)
                kept[header] = Column(labels, kept=not is_name(layout, name))
        return kept


def write_rows(
    table: Table, marked: Mapping[str, Array], intake: Intake, write: Write, whose: Array
) -> None:
    """Write a table a piece at a time, with a last column of notes.

    Args:
        table: The result, without its notes.
        marked: The rows that have each note, under its code.
        intake: What counts the notes for the run's remarks.
        write: What takes the pieces.
        whose: The plot or group of each row. A note is counted once for all the rows of one.
    """
    last = np.flatnonzero(np.diff(whose, append=-1))
    joined, counts = notes.joined(marked, last, len(whose))
    intake.notes += counts
    intake.meanings |= NOTES
    pieces = np.array_split(np.arange(len(whose)), len(whose) // _PIECE + 1)
    write(take_rows(table, at) | {"notes": Column(joined[at])} for at in pieces)


def naming_left_out(report: Report, lost: LostStands, system: str) -> Report:
    """Return a report that names each stand that it leaves out, with its area and the reason."""
    named = LeftOut(arrays.strings(lost.names), lost.area, arrays.strings(lost.reasons), {})
    return replace(with_left_out(replace(report, noun="stand"), named, system), noun=report.noun)


def _refuse_plots(layout: Layout) -> None:
    """Refuse a source whose rows are whole plots, and not trees."""
    if "density" in layout and "tree_id" not in layout and ("qmd" in layout or "dbh" not in layout):
        raise StandsurvError(
            f"{layout.source.name} has a density, so it holds plots, which the other commands read "
            "as they are. If that is each tree's expansion, pass --column expansion=HEADER."
        )
