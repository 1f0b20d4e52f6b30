"""What the layouts of known programs share."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.fields.layout import KnownSource
from standsurv_cli.inputs.fields.numbers import Numbers, parse_numbers
from standsurv_cli.inputs.files.related.join import overlaid
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare


class KnownTreeTable(HeldTable, KnownSource):
    """A program's tree table, and after it the `fields` that were made from its `read` columns."""

    def __init__(
        self, trees: HeldTable, fields: Mapping[str, Arrow], read: Collection[str]
    ) -> None:
        taken = set(map(bare, fields))
        tree_headers = [f"{name} of tree" if bare(name) in taken else name for name in trees.header]
        super().__init__(trees, trees.with_columns(fields).rows, [*tree_headers, *fields])
        self.fields = {name: at for at, name in enumerate(fields, len(tree_headers))}
        self.read = [at for name, at in trees.places.items() if name in read]


def parsed(text: Arrow) -> Numbers:
    """These programs write no thousands, but a spreadsheet may have saved a decimal comma."""
    return parse_numbers(text, "," if arrays.holds(text, b",") else ".")


def numbers(table: HeldTable, *names: str) -> Array:
    if table.places.keys().isdisjoint(names):
        return np.full(len(table), np.nan)
    return parsed(table.text(*names)).values


def checked(table: HeldTable, *names: str) -> HeldTable:
    """A row is damaged if one of these cells is no number, which would else pass for a blank."""
    damage = table.rows.damage
    for name in names:
        if len(bad := parsed(table.text(name)).unreadable):
            cause = f"{table.headers([name])[0]} is not a number"
            codes = np.isin(np.arange(len(table)), bad).astype(np.int32)
            damage = overlaid(damage, Labels(codes, ("", cause)))
    return table.having(replace(table.rows, damage=damage))
