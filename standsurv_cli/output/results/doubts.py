"""Adding notes to a finished table."""

from collections.abc import Sequence

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.tables import Column, Table, free_name, row_count


def with_doubts(table: Table, intake: Intake, more: Sequence[str] = ()) -> Table:
    """Return a summary with a last column of `notes`, if the input raised any Check."""
    if not (codes := [*intake.doubts(), *more]):
        return table
    others = {free_name(name, ["notes"]): column for name, column in table.items()}
    return others | {"notes": Column(Labels.repeat(";".join(sorted(codes)), row_count(table)))}


def with_code(table: Table, code: str, rows: Array) -> Table:
    """Return a table with one more code in the `notes` of the rows in a mask."""
    notes = table.get("notes")
    old = Labels.repeat("", len(rows)) if notes is None else Labels.of(notes.text())
    added = [";".join(filter(None, [codes, code])) for codes in old.names]
    return table | {
        "notes": Column(Labels(old.codes + len(old.names) * rows, (*old.names, *added)))
    }
