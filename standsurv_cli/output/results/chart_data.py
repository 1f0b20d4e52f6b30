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
_MOST_AGREEMENTS = 9  # A chart of observed against predicted has at most so many panels.
_BAND = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Series:
    """One line, or one set of points or bars, in a panel.

    Attributes:
        label: Its name in the legend.
        x: Where each point is along the panel.
        y: The height of each point.
        colour: A place in the palette, or -1 for the colour of text.
        kind: "line", "points", "steps" or "limit", or else "area" or "bars", which rise from `low`.
        low: The lower edge of its band, or the foot of its area or bars.
        high: The upper edge of its band.
        beyond: Whether each point is outside the ages of the model's data.
    """

    label: str
    x: Array
    y: Array
    colour: int
    kind: str = "line"
    low: Array | None = None
    high: Array | None = None
    beyond: Array | None = None


@dataclass(frozen=True)
class Zone:
    """A shaded band between two curves."""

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
    """One pair of axes, and all that is drawn in them.

    Attributes:
        x_label: What the x axis shows, with its unit.
        y_label: The same for the y axis.
        series: The lines, points and bars.
        title: What tells it from the chart's other panels.
        log: Whether both axes are logarithmic.
        from_zero: Whether the y axis starts at zero.
        diagonal: Whether the line on which y equals x is drawn.
        zones: The shaded bands.
        marks: The events along the x axis.
        windows: The shaded ranges of x.
        money: Whether the y axis takes the currency's sign.
        span: Values that the y axis reaches, whatever the data.
    """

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
    money: bool = False
    span: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    """One picture, of one or more panels.

    Attributes:
        title: What it shows.
        panels: Its panels, in order.
        caption: The sentences beneath it.
        stacked: Whether the panels are one above the other, on one x axis.
        across: The panels in a row, where each row has its own y axis and each column its own x.
    """

    title: str
    panels: Sequence[Panel]
    caption: str = ""
    stacked: bool = False
    across: int = 0


def product_colours(products: Sized) -> list[int]:
    """Return a place in the palette for each of some products, from the least to the best."""
    return [_PRODUCT_COLOURS[place % len(_PRODUCT_COLOURS)] for place in range(len(products))]


def stacked_bars(x: Array, layers: Mapping[tuple[str, int], Array]) -> list[Series]:
    """Return bars that stand on one another. Empty layers are left out.

    `layers` holds the heights under each layer's label and colour, from the bottom up.
    """
    floor = np.zeros(len(x))
    stack = []
    for (label, colour), heights in layers.items():
        top = floor + np.nan_to_num(heights)
        if (top > floor).any():
            stack.append(Series(label, x, top, colour, "bars", low=floor))
        floor = top
    return stack[::-1]  # so that the legend reads as the stack does


def agreement(title: str, unit: str, results: Mapping[str, tuple[Array, Array]]) -> Chart:
    """Chart observed against predicted values, with a panel for each pair in `results`."""
    panels = []
    caption = "On the line, a prediction is exact."
    for name, (observed, predicted) in list(results.items())[:_MOST_AGREEMENTS]:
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
    """The courses of some plots through time.

    Attributes:
        names: What each plot is called.
        ages: Each plot's ages, in rising order.
        values: Each plot's values at those ages, by key.
    """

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

    def line(self, plot: int, key: str, label: str, colour: int) -> Series:
        """Return the line of one plot, by its position, for the values under `key`."""
        values = self.values[plot]
        return Series(label, self.ages[plot], values[key], colour, beyond=values.get("beyond"))

    def quantiles(self, key: str) -> tuple[Array, Array]:
        """Return the whole ages that enough plots span, and the 10%, 50% and 90% points there."""
        first = min(ages[0] for ages in self.ages)
        last = max(ages[-1] for ages in self.ages)
        grid = np.arange(np.round(first), np.round(last) + 1)
        spans = np.array([(grid >= ages[0] - 0.5) & (grid <= ages[-1] + 0.5) for ages in self.ages])
        table = [
            np.interp(grid, ages, values[key])
            for ages, values in zip(self.ages, self.values, strict=True)
        ]
        shown = np.flatnonzero(spans.sum(axis=0) >= spans.sum(axis=0).max() / 4)
        columns = np.array(table).T
        points = [np.quantile(columns[at, spans[:, at]], _BAND) for at in shown]
        return grid[shown], np.array(points).T

    def band(self, key: str, label: str, colour: int) -> Series:
        """Return the median of all the plots, in a band that holds the middle 80% of them."""
        ages, (low, median, high) = self.quantiles(key)
        _, (_, median_beyond, _) = self.quantiles("beyond")
        beyond = median_beyond >= 0.5
        return Series(label, ages, median, colour, low=low, high=high, beyond=beyond)


def split_paths(
    names: Sequence[str], plot: Array, ages: Array, values: Mapping[str, Array]
) -> Paths:
    """Make paths of results in which each plot's follow one another."""
    parts = np.split(np.arange(len(plot)), np.flatnonzero(np.diff(plot)) + 1)
    return Paths(
        names, [ages[at] for at in parts], [{k: v[at] for k, v in values.items()} for at in parts]
    )


def sample_caption(shown: int, seen: int, noun: str = "plot") -> str:
    """Say how many plots a chart shows, as in "a sample of 2,000 from 9,500 plots"."""
    whole = plural(seen, noun)
    return f"a sample of {shown:,} from {whole}" if shown < seen else whole


def plot_title(name: str, noun: str = "plot") -> str:
    """Return a title for one plot. A number needs its noun, and a name does not."""
    is_number = any(map(str.isdigit, name)) and noun not in name.lower()
    return f"{noun.capitalize()} {name}" if is_number else name
