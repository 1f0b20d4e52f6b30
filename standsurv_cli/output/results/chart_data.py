"""What a chart shows, with nothing of how it is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.output.results.sample import SAMPLE_SIZE, sampled
from standsurv_cli.wording import plural

AGE = "Age (years)"
MOST_LINES = 8
MOST_PANELS = 6
PRODUCT_LOOKS = {  # a label and a colour, from the bottom of a stack to its top
    "pulp": ("Pulpwood", 5),
    "chip_n_saw": ("Chip-n-saw", 3),
    "saw": ("Sawtimber", 2),
}
_PRODUCT_COLOURS = (5, 3, 2, 4, 0, 1)  # From the least product up, in the palette's order.
GREY = 6
DASHED = "Dashed: beyond the ages of the model's data."
_BAND = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Series:
    label: str
    x: Array
    y: Array
    colour: int  # a place in the palette; -1 is the colour of text
    kind: str = "line"  # or "points", "steps", "limit", or "area" or "bars", up from `low`
    low: Array | None = None
    high: Array | None = None
    beyond: Array | None = None  # points outside the model's ages


@dataclass(frozen=True)
class Zone:
    label: str
    x: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Mark:
    """An event at one x."""

    x: float
    label: str


@dataclass(frozen=True)
class ShadedRange:
    """A shaded range of x."""

    first: float
    last: float
    label: str


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    series: Sequence[Series]
    title: str = ""
    log: bool = False
    from_zero: bool = True
    diagonal: bool = False
    zones: Sequence[Zone] = ()
    marks: Sequence[Mark] = ()
    windows: Sequence[ShadedRange] = ()
    money: bool = False  # the y axis takes the currency's sign
    span: Sequence[float] = ()  # values that the y axis reaches, whatever the data


@dataclass(frozen=True)
class Chart:
    title: str
    panels: Sequence[Panel]
    caption: str = ""
    stacked: bool = False  # one above the other, on one x axis
    across: int = 0  # panels in a row, where each row has its own y axis, and each column its x


def product_colours(products: Sized) -> list[int]:
    """Return a place in the palette for each of some products, from the least to the best."""
    return [_PRODUCT_COLOURS[place % len(_PRODUCT_COLOURS)] for place in range(len(products))]


def stacked_bars(x: Array, layers: Mapping[tuple[str, int], Array]) -> list[Series]:
    """`layers` holds heights by label and colour, from the bottom up. Empty ones are left out."""
    floor, stack = np.zeros(len(x)), []
    for (label, colour), heights in layers.items():
        top = floor + np.nan_to_num(heights)
        if (top > floor).any():
            stack.append(Series(label, x, top, colour, "bars", low=floor))
        floor = top
    return stack[::-1]  # so that the legend reads as the stack does


def agreement(title: str, unit: str, results: Mapping[str, tuple[Array, Array]]) -> Chart:
    """Observed against predicted, a panel for each of `results`."""
    panels, caption = [], "On the line, a prediction is exact."
    for name, (observed, predicted) in list(results.items())[:9]:
        shown = sampled(len(observed))
        points = Series("", predicted[shown], observed[shown], 0, "points")
        title_of = name if len(results) > 1 else ""
        panels.append(
            Panel(f"Predicted ({unit})", f"Observed ({unit})", [points], title_of, diagonal=True)
        )
    if (most := max(len(observed) for observed, _ in results.values())) > SAMPLE_SIZE:
        caption += f" A sample of {SAMPLE_SIZE:,} from {most:,} points."
    return Chart(title, panels, caption)


@dataclass(frozen=True)
class Paths:
    """Plots through time: each has its ages, values by key, and a name."""

    names: Sequence[str]
    ages: Sequence[Array]
    values: Sequence[Mapping[str, Array]]

    @classmethod
    def joined(cls, parts: Sequence[Paths]) -> Paths:
        return cls(
            [name for part in parts for name in part.names],
            [ages for part in parts for ages in part.ages],
            [values for part in parts for values in part.values],
        )

    def __len__(self) -> int:
        return len(self.ages)

    def line(self, at: int, key: str, label: str, colour: int) -> Series:
        own = self.values[at]
        return Series(label, self.ages[at], own[key], colour, beyond=own.get("beyond"))

    def quantiles(self, key: str) -> tuple[Array, Array]:
        """Whole ages that enough plots span, and the 10%, 50% and 90% points at each."""
        first, last = min(ages[0] for ages in self.ages), max(ages[-1] for ages in self.ages)
        grid = np.arange(np.round(first), np.round(last) + 1)
        spans = np.array([(grid >= ages[0] - 0.5) & (grid <= ages[-1] + 0.5) for ages in self.ages])
        table = [
            np.interp(grid, ages, own[key])
            for ages, own in zip(self.ages, self.values, strict=True)
        ]
        shown = np.flatnonzero(spans.sum(axis=0) >= spans.sum(axis=0).max() / 4)
        columns = np.array(table).T
        return grid[shown], np.array(
            [np.quantile(columns[at, spans[:, at]], _BAND) for at in shown]
        ).T

    def band(self, key: str, label: str, colour: int) -> Series:
        ages, (low, median, high) = self.quantiles(key)
        beyond = self.quantiles("beyond")[1][1] >= 0.5
        return Series(label, ages, median, colour, low=low, high=high, beyond=beyond)


def split_paths(
    names: Sequence[str], plot: Array, ages: Array, values: Mapping[str, Array]
) -> Paths:
    """From results in which each plot's are together."""
    parts = np.split(np.arange(len(plot)), np.flatnonzero(np.diff(plot)) + 1)
    return Paths(
        names, [ages[at] for at in parts], [{k: v[at] for k, v in values.items()} for at in parts]
    )


def sample_caption(shown: int, seen: int, noun: str = "plot") -> str:
    return f"a sample of {shown:,} from " * (shown < seen) + plural(seen, noun)


def plot_title(name: str, noun: str = "plot") -> str:
    """A number needs its noun, and a name does not."""
    is_number = any(map(str.isdigit, name)) and noun not in name.lower()
    return f"{noun.capitalize()} {name}" if is_number else name
