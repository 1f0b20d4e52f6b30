"""The notes of a result that has no row for each plot."""

from collections.abc import Sequence

from standsurv_cli.arrays import Labels
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.tables import Column, Table, free_name, row_count


def with_doubts(table: Table, intake: Intake, more: Sequence[str] = ()) -> Table:
    """With a last column of `notes`, if anything about the input may change the numbers."""
    if not (codes := [*intake.doubts(), *more]):
        return table
    own = {free_name(name, ["notes"]): column for name, column in table.items()}
    return own | {"notes": Column(Labels.repeat(";".join(sorted(codes)), row_count(table)))}
