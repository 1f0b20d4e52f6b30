"""Notes: the codes that qualify a result, and what they mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.fields.input_notes import INPUT_NOTES
from standsurv_cli.models.base import Model

_RANGED = {
    "age": "the start or target age",
    "density": "the starting density",
    "site_index": "site index",
    "rntb": "RNTB",
    "basal_area": "basal area",
    "qmd": "the diameter",
    "height": "dominant height",
    "thinning": "a thinning's age, or the basal area that it leaves,",
    "rust": "the stand for which the rust share was projected",
}
COMMON = {
    "past_target": "already older than the target, so it keeps its own age and values",
    "other_species": "not a species that the model was fitted to",
    "no_trees": "no live trees at the start",
    "site_index_from_height": "site index was worked out from dominant height and age",
    "site_index_from_young": "site index comes from a height under age 10, so is unreliable",
    **{f"outside_{key}": f"{what} is outside the model's data" for key, what in _RANGED.items()},
}


def meanings(models: Iterable[Model]) -> dict[str, str]:
    return (
        COMMON
        | INPUT_NOTES
        | {code: text for model in models for code, text in model.notes.items()}
    )


def joined(notes: Mapping[str, Array], last: Array, count: int) -> tuple[Labels, Counter[str]]:
    """The codes of each of `count` results as one text, and how many plots have each code.

    `last` holds the position of each plot's last result.
    """
    codes = sorted(code for code, rows in notes.items() if rows.any())
    if not codes:
        return Labels.repeat("", count), Counter()
    bits = np.zeros(count, np.int64)
    for place, code in enumerate(codes):
        bits |= notes[code] * np.int64(1 << place)
    kinds, values = arrays.distinct(arrays.wrap(bits))
    names = [
        ";".join(code for place, code in enumerate(codes) if value >> place & 1)
        for value in values.to_pylist()
    ]
    if len(last) < count:
        bits = np.bitwise_or.reduceat(bits, np.concatenate([[0], last[:-1] + 1]))
    plots = {code: int(np.count_nonzero(bits & 1 << place)) for place, code in enumerate(codes)}
    return Labels(kinds, tuple(names)), Counter(plots)
