"""The table of scores, broken down by any groups."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.evaluate.comparison import Comparison
from standsurv_cli.forest.fitting.scores import Score, score
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.models import cao1994
from standsurv_cli.tables import Column, Table, as_groups, free_name, group_codes, measure, share
from standsurv_cli.units import squeezed
from standsurv_cli.wording import caveat, listing


class _Grouping(NamedTuple):
    """Each pair's group as it is shown, and a number that puts the groups in order."""

    column: Column
    order: Array


class _Score(NamedTuple):
    """One model's score in one group. `pair` is the position of some pair of that group."""

    model: str
    pair: int
    score: Score


def read_groups(cells: Cells, by: Sequence[str]) -> dict[str, Any]:
    """Read what it takes to break the scores down as --by says."""
    groups: dict[str, Any] = {}
    for name in by:
        if not _is_computed(cells.layout, name):
            groups[f"by {name}"] = as_groups(cells.names(cells.layout.find(name, "--by")))
        elif name == "stocking":
            require(cells.layout, "qmd")
            groups["qmd"] = cells.accept(Quantities(cells)["qmd"])
    return groups


def score_table(intake: Intake, by: Sequence[str], comparison: Comparison) -> Table:
    """Make a row for each model in each group, with the least RMSE first within a group."""
    groupings = {name: _grouping(name, comparison.pairs) for name in by}
    lines = list(_lines(comparison, [grouping.order for grouping in groupings.values()]))
    models = [line.model for line in lines]

    def each(read: Callable[[Score], float]) -> Array:
        return np.array([read(line.score) for line in lines])

    table = {
        "model": Column(Labels(np.arange(len(models)), tuple(models))),
        "n": Column(each(lambda s: s.pairs)),
        "bias": measure(each(lambda s: s.bias)),
        "mae": measure(each(lambda s: s.mae)),
        "rmse": measure(each(lambda s: s.rmse)),
        "fit_index": share(each(lambda s: s.fit_index)),
        "percent_bias": measure(each(lambda s: s.percent_bias.mean)),
        "percent_bias_low": measure(each(lambda s: s.percent_bias.low)),
        "percent_bias_high": measure(each(lambda s: s.percent_bias.high)),
        "f_p_value": share(each(lambda s: s.f_p_value)),
        "coverage": share(each(lambda s: s.coverage)),
    }
    if comparison.round_rmse is not None and not by:
        rounds = [comparison.round_rmse.get(model, np.array([np.nan])) for model in models]
        table["rmse_min"] = measure(np.array([rmse.min() for rmse in rounds]))
        table["rmse_max"] = measure(np.array([rmse.max() for rmse in rounds]))
    table["f_p_lee_coble"] = share(each(lambda s: s.f_p_lee_coble))
    if comparison.dimension != "density":
        table["percent_mae"] = measure(each(lambda s: s.percent_mae))

    if trimmed := dict.fromkeys(line.model for line in lines if line.score.percent_bias.trimmed):
        is_all = len(trimmed) == len(comparison.predictions) > 1 and not by
        who = "every model" if is_all else listing(trimmed)
        full = f"errors are not normal for {who}, so percent bias is a 10% trimmed mean"
        intake.say(caveat("bias in % leaves out the extremes", full))

    pairs = np.array([line.pair for line in lines])
    groups = {
        free_name(name, table): grouping.column.take(pairs) for name, grouping in groupings.items()
    }
    return groups | table


def _lines(comparison: Comparison, orders: Sequence[Array]) -> Iterator[_Score]:
    keys = [np.zeros(len(comparison.pairs), np.int8), *orders]
    rows = comparison.rows
    rows = rows[np.lexsort([key[rows] for key in reversed(keys)])]
    _, group_starts = group_codes(*(key[rows] for key in keys))
    for group in np.split(rows, group_starts[1:]):
        lines = [
            _Score(model, group[0], found)
            for model, predictions in comparison.predictions.items()
            if (found := score(predictions, comparison.observed, group))
        ]
        yield from sorted(lines, key=lambda line: line.score.rmse)


def _grouping(name: str, pairs: Pairs) -> _Grouping:
    if (labels := pairs.start.values.get(f"by {name}")) is not None:
        return _Grouping(Column(labels), labels.codes)
    if name == "length":
        years = np.floor(pairs.end["age"] - pairs.start["age"] + 0.5).astype(np.int64)
        return _Grouping(Column(years), years)
    stand = pairs.start.in_units(("density", "qmd"), "metric")
    published = cao1994.MODEL.coefficients[""]
    relative_density = cao1994.relative_density(stand["density"], stand["qmd"], published)
    unknown = len(cao1994.STOCKING)
    codes = np.where(np.isnan(relative_density), unknown, cao1994.stocking(relative_density))
    return _Grouping(Column(Labels(codes, (*cao1994.STOCKING, ""))), codes)


def _is_computed(layout: Layout, name: str) -> bool:
    """Tell whether a breakdown is one of ours. A column of the same name outranks it."""
    return name in ("length", "stocking") and name not in map(squeezed, layout.source.header)
