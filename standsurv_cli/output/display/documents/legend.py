"""The second sheet of a workbook, which explains the columns and notes of the first."""

from __future__ import annotations

from collections.abc import Sequence

from standsurv_cli.inputs.files.sheets.sheet_legend import Legend
from standsurv_cli.output.display.answer import Answer
from standsurv_cli.wording import capitalized, printable

_WEIGHTS = {"warning": "may change a number", "assumed": "assumed", "caveat": "caveat"}


def legend(answer: Answer) -> Legend:
    columns = [("Column", "Unit", "What it holds"), *_columns(answer)]
    notes: list[Sequence[str]] = [("Note", "Kind", "What it means")]
    remarks: list[Sequence[str]] = [("Remark", "Kind", "What was said of this run")]
    for notice in answer.notices:
        said = capitalized(notice.text) + f" ({notice.count})" * bool(notice.count)
        if notice.code or notice.kind != "routine":
            row = (notice.code, _WEIGHTS.get(notice.kind, ""), printable(said))
            (notes if notice.code else remarks).append(row)
    if answer.left_out:
        remarks.insert(1, ("", _WEIGHTS["warning"], answer.left_out))
    return [part for part in (columns, notes, remarks) if part[1:]]


def _columns(answer: Answer) -> list[Sequence[str]]:
    rows: list[Sequence[str]] = []
    for name, column in answer.rows.table.items():
        heading = answer.heading(name, column)
        unit = answer.style.unit(heading)
        if heading.unit == "share":  # which only people's tables turn into a percentage
            unit = "share, 0 to 1"
        elif heading.unit.startswith("money"):
            unit = f"{answer.currency} {unit}".strip()
        rows.append((name, unit, heading.about or capitalized(heading.label)))
    return rows
