"""The table of scores, broken down by any groups."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.evaluate.scores import Scored, score
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.models import cao1994
from standsurv_cli.tables import Column, Table, as_groups, free_name, group_codes, measure, share
from standsurv_cli.units import squeezed
from standsurv_cli.wording import caveat, listing

_MEASURES = (
    "bias",
    "mae",
    "rmse",
    "fit_index",
    "percent_bias",
    "percent_bias_low",
    "percent_bias_high",
)
_SHARES = ("fit_index", "f_p_value", "coverage")


def read_groups(cells: Cells, by: Sequence[str]) -> dict[str, Any]:
    groups: dict[str, Any] = {}
    for name in by:
        if not _computed(cells.layout, name):
            groups[f"by {name}"] = as_groups(cells.names(cells.layout.find(name, "--by")))
        elif name == "stocking":
            require(cells.layout, "qmd")
            groups["qmd"] = cells.accept(Quantities(cells)["qmd"])
    return groups


def _groups(name: str, pairs: Pairs) -> tuple[Column, Array]:
    """Each pair's group, and a number that puts the groups in order."""
    if f"by {name}" in pairs.start.values:
        return Column(pairs.start[f"by {name}"]), pairs.start[f"by {name}"].codes
    if name == "length":
        years = np.floor(pairs.end["age"] - pairs.start["age"] + 0.5).astype(np.int64)
        return Column(years), years
    stand = pairs.start.in_units(("density", "qmd"), "metric")
    relative = cao1994.relative_density(
        stand["density"], stand["qmd"], cao1994.MODEL.coefficients[""]
    )
    codes = np.where(np.isnan(relative), len(cao1994.STOCKING), cao1994.stocking(relative))
    return Column(Labels(codes, (*cao1994.STOCKING, ""))), codes


def score_table(intake: Intake, by: Sequence[str], result: Scored) -> Table:
    pairs, rows, observed = result.pairs, result.rows, result.observed
    scored, spans = result.predictions, result.spans
    groups = {name: _groups(name, pairs) for name in by}
    keys = [np.zeros(len(pairs), np.int8), *(order for _, order in groups.values())]
    ordered = rows[np.lexsort([key[rows] for key in reversed(keys)])]
    records: list[dict[str, Any]] = []
    for part in np.split(ordered, group_codes(*(key[ordered] for key in keys))[1][1:]):
        own = [{"model": n, "row": part[0], **score(p, observed, part)} for n, p in scored.items()]
        records += sorted(
            (record for record in own if record["n"]), key=lambda record: record["rmse"]
        )

    def values(key: str) -> Array:
        return np.array([record[key] for record in records])

    names = [record["model"] for record in records]
    table = {
        "model": Column(Labels(np.arange(len(names)), tuple(names))),
        "n": Column(values("n")),
    }
    for key in (*_MEASURES, "f_p_value", "coverage"):
        table[key] = share(values(key)) if key in _SHARES else measure(values(key))
    if spans is not None and not by:
        for key, extreme in [("rmse_min", np.min), ("rmse_max", np.max)]:
            table[key] = measure(
                np.array([extreme(spans[n]) if n in spans else np.nan for n in names])
            )
    table["f_p_lee_coble"] = share(values("f_p_lee_coble"))
    if result.dimension != "density":
        table["percent_mae"] = measure(values("percent_mae"))
    if trimmed := dict.fromkeys(record["model"] for record in records if record["trimmed"]):
        who = "every model" if len(trimmed) == len(scored) > 1 and not by else listing(trimmed)
        full = f"errors are not normal for {who}, so percent bias is a 10% trimmed mean"
        intake.say(caveat("bias in % leaves out the extremes", full))

    return {
        free_name(name, table): column.take(values("row")) for name, (column, _) in groups.items()
    } | table


def _computed(layout: Layout, name: str) -> bool:
    """Whether a breakdown is one of ours rather than a column of the input."""
    return name in ("length", "stocking") and name not in map(squeezed, layout.source.header)
