"""Applying the conditions to rows, and saying how many went."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.where.cell_tests import Compared, TestedColumn
from standsurv_cli.inputs.inventory.where.conditions import COMPARISONS, split
from standsurv_cli.tables import Rows, as_text
from standsurv_cli.wording import listing, plural, shortened


@dataclass
class Where:
    """A row stays if, in each column named, it has one of the `=` values and passes the rest.

    A blank differs from every value, and is neither above nor below one. A cell that cannot be
    compared gets its row rejected, so that a slip of the pen loses no row unseen.
    """

    conditions: Sequence[tuple[str, str]]
    seen: int = 0
    kept: int = 0
    _blanks: Counter[str] = field(default_factory=Counter)  # rows that went for that alone
    _examples: dict[str, Counter[str]] = field(default_factory=dict)

    def columns(self, layout: Layout) -> dict[int, list[str]]:
        """The tests of each column."""
        tests: dict[int, list[str]] = {}
        for name, test in self.conditions:
            tests.setdefault(_column(layout, name), []).append(test)
        return tests

    def set_aside(self, layout: Layout, indices: Collection[int]) -> Where:
        """Give up the conditions on these columns, and return them to be applied later."""
        later = [each for each in self.conditions if _column(layout, each[0]) in indices]
        self.conditions = [each for each in self.conditions if each not in later]
        return Where(later)

    def sift(self, rows: Rows, layout: Layout) -> tuple[Rows, Array]:
        """The rows that stay, and their positions."""
        verdicts = {
            layout.source.header[index]: self._verdict(rows, TestedColumn(layout, index), tests)
            for index, tests in self.columns(layout).items()
        }
        not_failed = np.all([v.passes | v.undecided | v.blank for v in verdicts.values()], axis=0)
        keep = not_failed.copy()
        for header, verdict in verdicts.items():
            self._blanks[header] += int((keep & verdict.blank).sum())
            keep &= ~verdict.blank
        for header, verdict in verdicts.items():
            cause = f"--where cannot tell whether its {header} passes the comparison"
            rows = _damaged(rows, keep & verdict.undecided, cause)
        if rows.damage is not None:  # its cells may be out of place, so it must be seen
            keep |= ~rows.damage.among("")
        self.seen, self.kept = self.seen + len(rows), self.kept + int(keep.sum())
        return rows.take(np.flatnonzero(keep)), np.flatnonzero(keep)

    def _verdict(self, rows: Rows, column: TestedColumn, tests: Sequence[str]) -> Compared:
        codes, texts = arrays.distinct(as_text(rows.columns[column.index]))
        if not self.kept:
            examples = self._examples.setdefault(column.header, Counter())
            examples.update(texts[: max(20 - len(examples), 0)].to_pylist())
        by_text = _tested(texts, column, list(map(split, tests)))
        return Compared(
            by_text.passes.take(codes), by_text.blank.take(codes), by_text.undecided.take(codes)
        )

    def remark(self) -> str:
        blanks = [f"{count:,} with no {header}" for header, count in (+self._blanks).items()]
        return (
            f"--where kept {self.kept:,} of {plural(self.seen, 'row')} and left out "
            f"{self.seen - self.kept:,}" + f" ({listing(blanks)})" * bool(blanks)
        )

    def nothing_kept(self) -> StandsurvError:
        held = [
            f"{name} holds {listing((shortened(text) or '(blank)' for text in texts), most=8)}"
            for name, texts in self._examples.items()
        ]
        misplaced = any(test.startswith(("=<", "=>", "=!=")) for _, test in self.conditions)
        hint = ' A comparison is written "age>=10", with its sign next to the column.' * misplaced
        return StandsurvError(
            f"--where keeps none of {plural(self.seen, 'row')}: {'; '.join(held)}.{hint}"
        )


def _tested(texts: Arrow, column: TestedColumn, tests: Sequence[tuple[str, str]]) -> Compared:
    """All of a column's tests together."""
    allowed = np.ones(len(texts), bool)
    if wanted := [value for operator, value in tests if operator == "="]:
        allowed &= column.equal(texts, wanted)
    if unwanted := [value for operator, value in tests if operator == "!="]:
        allowed &= ~column.equal(texts, unwanted)
    blank, undecided = np.zeros((2, len(texts)), bool)
    for operator, value in tests:
        if operator in COMPARISONS:
            compared = column.compare(texts, operator, value)
            allowed &= compared.passes | compared.blank | compared.undecided
            blank = blank | compared.blank
            undecided = undecided | compared.undecided
    return Compared(allowed & ~blank & ~undecided, allowed & blank, allowed & undecided)


def _damaged(rows: Rows, mask: Array, cause: str) -> Rows:
    """With some rows marked for rejection. One that is marked already keeps its cause."""
    if not mask.any():
        return rows
    damage = Labels.repeat("", len(rows)) if rows.damage is None else rows.damage
    codes = np.where(mask & damage.among(""), np.int32(len(damage.names)), damage.codes)
    return replace(rows, damage=Labels(codes, (*damage.names, cause)))


def _column(layout: Layout, name: str) -> int:
    """By its header, or by the field that it holds."""
    found = match_header(name)
    if layout.position(name) is None and found and name.lower() != "stand":
        binding = layout.columns.get(found.field.key)
        if binding and binding.index is not None and not found.unit and not binding.is_girth:
            return binding.index
    return layout.find(name, "--where")
