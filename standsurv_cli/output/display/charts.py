"""Drawing a chart as png, svg or pdf. Needs no display and no home folder."""

from __future__ import annotations

import io
import logging
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from standsurv_cli.output.display.fonts import add_fallback_fonts
from standsurv_cli.output.results.chart_data import Chart, Panel, Series
from standsurv_cli.wording import money, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Legend = dict[str, Any]  # what was drawn, by its label

# Okabe and Ito's palette for colour-blind readers, with grey for their yellow.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#777777", "#000000")
_INK = "#222222"
_ZONES = ("#FFFFFF", "#EFEFEF", "#DCDCDC")
_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "standsurv",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
}
_WINDOW_EDGE = 0.25  # so that a window of one age has a width
_SVG_METADATA = ("Creator", "Date", "Format", "Type")
_NO_DATE = {"png": None, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(chart: Chart, file: IO[bytes], kind: str, currency: str = "$") -> str:
    """Write the chart as png, svg or pdf. Return any letters that it had to draw as boxes."""
    with _styled():
        width = 8 if _across(chart) == 1 else 10
        figure, legend = _figure(chart, currency, width, 2, 3.2 if _across(chart) < 3 else 2.6)
        figure.suptitle(printable(chart.title), fontweight="bold")
        caption = textwrap.fill(printable(chart.caption), 14 * width)
        figure.supxlabel(caption, fontsize="small", color="#555555")
        _legend(figure, legend, "outside right center", 1)
        missing = add_fallback_fonts(figure)
        figure.savefig(file, format=kind, dpi=130, metadata=_NO_DATE[kind])
    return "" if kind == "svg" else missing  # an svg holds text, which its viewer draws


def inline_svg(chart: Chart, currency: str, salt: str) -> str:
    """As an element of a letter-sized page, which gives it its title and caption.

    Charts on one page each need a `salt` of their own, to keep their ids apart.
    """
    text = io.StringIO()
    with _styled({"font.size": 9, "svg.hashsalt": salt}):
        figure, legend = _figure(chart, currency, 7.2, 1.1, 1.9 if chart.panels[1:] else 2.3)
        _legend(figure, legend, "outside upper center", _legend_columns(legend))
        add_fallback_fonts(figure)  # to leave room for the letters that the browser will draw
        figure.savefig(text, format="svg", metadata=dict.fromkeys(_SVG_METADATA))
    opening, rest = text.getvalue().partition("<svg ")[2].split(">", 1)
    (view_box,) = re.findall(r'viewBox="[^"]*"', opening)
    return f"<svg {view_box}>" + re.sub(r'<g id="[^"]*"', "<g", rest)


@contextmanager
def _styled(*more: Any) -> Iterator[None]:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it warns when it has no home folder
    from matplotlib import style

    with style.context(["default", _STYLE, *more]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a letter that the font lacks
        yield


def _across(chart: Chart) -> int:
    count = len(chart.panels)
    return chart.across or (1 if chart.stacked else 2 if count == 4 else min(count, 3))


def _figure(
    chart: Chart, currency: str, width: float, margin: float, row: float
) -> tuple[Figure, Legend]:
    """Sizes are in inches: its height is the `margin`, and so much for each `row` of panels."""
    from matplotlib.figure import Figure

    count = len(chart.panels)
    across = _across(chart)
    down = math.ceil(count / across)
    figure = Figure((width, margin + row * down), layout="constrained")
    shared: Any = "row" if chart.across else not chart.stacked
    one_x: Any = "col" if chart.across else True
    grid = figure.subplots(down, across, squeeze=False, sharex=one_x, sharey=shared).ravel()
    legends = []
    for at, (axes, panel) in enumerate(zip(grid, chart.panels, strict=False)):
        legends.append(_panel(axes, panel, currency))
        if at + across >= count:
            axes.set_xlabel(printable(panel.x_label))
            axes.tick_params(labelbottom=True)
        if at % across == 0:
            axes.set_ylabel(printable(panel.y_label))
    for axes in grid[count:]:
        axes.remove()
    for axes, panel in zip(grid, chart.panels, strict=False):  # once shared axes have all data
        if panel.diagonal:
            ends = (*axes.get_xlim(), *axes.get_ylim())
            axes.set(xlim=(min(ends), max(ends)), ylim=(min(ends), max(ends)))
        elif panel.from_zero and not panel.log:
            axes.set_ylim(bottom=0)
    return figure, _merged(legends)


def _merged(legends: Sequence[Legend]) -> Legend:
    """A label that only a later panel has goes before those that follow it there."""
    order: list[str] = []
    for labels in map(list, legends):
        for at, label in enumerate(labels):
            if label not in order:
                later = [order.index(other) for other in labels[at:] if other in order]
                order.insert(min(later, default=len(order)), label)
    marks = {label: mark for legend in legends for label, mark in legend.items()}
    return {label: marks[label] for label in order}


def _legend_columns(legend: Legend) -> int:
    """Return how many entries stand side by side: as many as fit a page, in even rows."""
    letters_across = 105
    mark = 8
    columns = 5
    widths = sorted((len(label) + mark for label in legend), reverse=True)
    while columns > 1 and sum(widths[:columns]) > letters_across:
        columns -= 1
    rows = max(-(-len(legend) // columns), 1)
    return max(-(-len(legend) // rows), 1)


def _legend(figure: Figure, legend: Legend, place: Any, columns: int) -> None:
    if legend:
        labels = [printable(label).lstrip("_") for label in legend]
        figure.legend(legend.values(), labels, loc=place, ncols=columns)


def _panel(axes: Axes, panel: Panel, currency: str) -> Legend:
    from matplotlib import ticker

    axes.set_title(printable(panel.title))
    axes.grid(not panel.zones)
    if panel.log:
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_locator(ticker.NullLocator())
    elif not panel.diagonal:
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if panel.money:
        axes.yaxis.set_major_formatter(
            lambda y, _: money(y, printable(currency), 2 if y % 1 else 0)
        )
    elif not panel.log:
        axes.yaxis.set_major_formatter(lambda y, _: f"{round(y, 9) + 0:,.10g}")
    if any(series.kind == "bars" for series in panel.series):
        axes.grid(False, axis="x")
    legend = {s.label: _series(axes, s) for s in panel.series if s.kind != "limit"}
    axes.update_datalim([(0, y) for y in panel.span], updatex=False)
    for window in panel.windows:
        ends = window.first - _WINDOW_EDGE, window.last + _WINDOW_EDGE
        legend[window.label] = axes.axvspan(*ends, color=_PALETTE[2], alpha=0.15, linewidth=0)
    for mark in panel.marks:
        axes.axvline(mark.x, color="#777777", linewidth=0.8, linestyle=":")
        axes.annotate(
            printable(mark.label),
            (mark.x, 0.98),
            (2, 0),
            xycoords=axes.get_xaxis_transform(),
            textcoords="offset points",
            rotation=90,
            verticalalignment="top",
            fontsize="small",
            color=_INK,
        )
    if panel.diagonal:
        corner = float(np.nanmean(panel.series[0].y))
        axes.axline((corner, corner), slope=1, color=_INK, linewidth=0.8)
    if panel.zones:  # they run far beyond the data, which sets the view
        (left, right) = axes.get_xlim()
        (bottom, top) = axes.get_ylim()
        axes.set(xlim=(left / 1.15, right * 1.15), ylim=(bottom / 1.05, top * 1.3))
    for series in (series for series in panel.series if series.kind == "limit"):
        legend[series.label] = axes.plot(series.x, series.y, color=_INK, linewidth=2.2)[0]
    for zone, shade in reversed(list(zip(panel.zones, _ZONES, strict=False))):
        legend[zone.label.capitalize()] = axes.fill_between(
            zone.x,
            zone.low,
            zone.high,
            facecolor=shade,
            edgecolor="#BBBBBB",
            linewidth=0.5,
            zorder=0,
        )
    return {label: mark for label, mark in legend.items() if label}


def _series(axes: Axes, series: Series) -> Any:
    colour = _INK if series.colour < 0 else _PALETTE[series.colour % len(_PALETTE)]
    x = series.x
    y = series.y
    steps = series.kind == "steps"
    if series.kind == "bars" and series.low is not None:
        apart = np.diff(np.unique(x)).min() if len(np.unique(x)) > 1 else 1
        filled = y > series.low
        return axes.bar(
            x[filled], (y - series.low)[filled], 0.85 * apart, series.low[filled], color=colour
        )
    if series.kind == "area" and series.low is not None:
        if np.count_nonzero(~np.isnan(y)) == 1:  # one age has no width to fill
            return axes.bar(x, y - series.low, 0.8, series.low, color=colour)
        return axes.fill_between(x, series.low, y, color=colour, linewidth=0, alpha=0.85)
    if series.kind == "points" or len(x) == 1:
        size, alpha = (22, 1.0) if len(x) < 60 else (14, 0.55) if len(x) < 500 else (6, 0.18)
        return axes.scatter(x, y, size, colour, alpha=alpha, linewidths=0, zorder=1)
    style: Any = {
        "color": colour,
        "linewidth": 1.8,
        "drawstyle": "steps-post" if steps else "default",
        "zorder": 3,
    }
    beyond = np.zeros(len(x), bool) if series.beyond is None else series.beyond
    near = beyond | np.append(beyond[1:], False) | np.append(False, beyond[:-1])
    (line,) = axes.plot(x, np.where(beyond, np.nan, y), **style)
    axes.plot(x, np.where(near, y, np.nan), linestyle=(0, (3, 2)), **style)
    if series.low is None or series.high is None:
        return line
    step: Any = "post" if steps else None
    return axes.fill_between(
        x, series.low, series.high, step=step, color=colour, alpha=0.16, linewidth=0, zorder=2
    ), line
