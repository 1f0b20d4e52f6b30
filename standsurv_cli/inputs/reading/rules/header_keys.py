"""The keys that headers name, and that the values bear out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import mean_known, runs
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.reading.columns import InputColumn, refined
from standsurv_cli.inputs.reading.evidence import SortedEvidence, Stage, key
from standsurv_cli.inputs.reading.findings import Finding, Take, Warn
from standsurv_cli.inputs.reading.rules.contradictions import faults_of_visits
from standsurv_cli.inputs.reading.rules.tree_keys import repeats
from standsurv_cli.wording import assumed, shell_quoted

_FEW = 0.2  # of the plots
_MOST_VISITS = 100
_LAYERS = "o m u os ms us over mid under upper middle lower top sub super emergent regen shrub"


def layers_of_the_canopy(file: SortedEvidence) -> Iterator[Finding]:
    """A column such as Strata sorts one plot's trees by their size."""
    for column in () if file.told.plot_keys else file.unkeyed:
        if column.role != "place" or _is_lasting(column):
            continue
        plot = file.who.plot
        stratum = header_words.has_word(column.header, "stratum strata")
        if not column.splits(plot).any() or repeats(file) > repeats(file, column):
            continue
        plots = plot.max() + 1
        together = runs(plot) == plots > 1 if column.before_plot else runs(plot) < 2 * plots
        if stratum and column.all_among(_LAYERS.split()) and together:
            yield _no_key(column, "it holds layers of the canopy")
        part = refined(plot, [column])
        signs = [stratum, runs(part) > part.max() + 1, _sorts_by_size(file, part)]
        if not column.before_plot and runs(plot) == plots and sum(signs) >= 2:
            yield _no_key(column, "it describes the trees within each plot")


def places_split_plots(file: SortedEvidence) -> Iterator[Finding]:
    """Plots of one name differ in a column such as Site or Block, so they are several."""
    of_visits = file.stage == Stage.VISIT_KEYS
    allows_for_points = not of_visits and any("expansion" in x for x in file.input.layouts)
    roles = ("place",) if allows_for_points else ("place", "point")
    overruled = []
    for column in () if file.plots_are_named else counties_last(file.unkeyed):
        if column.role not in roles or not column.could_name:
            continue
        if not (split := column.splits(file.who.plot)).any():
            continue
        if file.told.plot_keys and not _is_the_named_stand(file, column):
            overruled.append(column.header)
        elif of_visits and _changed_hands(file, column, split):
            yield Warn(
                f"{column.header} changes within a few plots whose visits agree; if those are "
                f"several plots, pass {file.keys.options(column, 'plot')}",
                split[file.who.plot],
            )
        else:
            yield key("plot", "it names places, and differs among plots of one name", column)
    for header in overruled:
        remark = f"{header} differs within plots too, but --plot-key overrules it"
        yield Take("--plot-key overrules it", keys={"none": (header,)}, remark=remark)


def counties_last(columns: list[InputColumn]) -> list[InputColumn]:
    """Order some columns so that a tract names a stand where a county would do as well."""
    return sorted(columns, key=lambda column: header_words.has_word(column.header, "county state"))


def parts_of_a_plot(file: SortedEvidence) -> Iterator[Finding]:
    """Trees may be numbered within each row, quadrant or subplot."""
    if parts := [c for c in file.unkeyed if c.role == "part" and c.could_name]:
        yield key("tree", "it names a part of a plot or of a tree", *parts)


def times_split_visits(file: SortedEvidence) -> Iterator[Finding]:
    """Rows of one plot and time differ in a column such as Census, or in pre and post."""
    for column in () if file.told.visit_keys else file.unkeyed:
        in_words = column.role == "date" and column.all_match("^[a-z]") and column.holds_times
        if not (column.role == "visit" or in_words) or len(column.values) > _MOST_VISITS:
            continue
        if column.could_name and column.splits(file.who.visit).any():
            yield key("visit", "it names visits, and differs within a plot", column)


def _is_the_named_stand(file: SortedEvidence, column: InputColumn) -> bool:
    """A stand that the user named parts plots too, unless the plot's own column is the key."""
    named = "stand" in file.told.columns and column is file.column("stand")
    return named and file.column("plot_id") not in file.keys.plot


def _changed_hands(file: SortedEvidence, column: InputColumn, split: Array) -> bool:
    """Whether a place's name changes on only a few plots, whose visits agree all the same."""
    if _is_lasting(column) or split.mean() >= _FEW:
        return False
    return not faults_of_visits(file)(file.who.plot)[split[file.who.plot]].any()


def _is_lasting(column: InputColumn) -> bool:
    """Whether it is a place that no plot ever leaves."""
    header = column.header
    return header_words.is_stand(header) or header_words.has_word(header, "installation block")


def _sorts_by_size(file: SortedEvidence, part: Array) -> bool:
    """Whether the parts of plots explain most of the differences in size within them."""
    size = np.sqrt(file.values["section"])
    spreads = [
        np.nansum((size - mean_known(size, grouping)[grouping]) ** 2)
        for grouping in (part, file.who.plot)
    ]
    free = [len(size) - grouping.max() - 1 for grouping in (part, file.who.plot)]
    return bool(free[0] > 0 and spreads[0] / free[0] < 0.5 * spreads[1] / free[1])


def _no_key(column: InputColumn, why: str) -> Take:
    said = f"{column.shown()} does not tell plots apart, since {why}"
    way_out = f"--plot-key {shell_quoted(column.header)} overrules"
    remark = assumed(f"{column.header} describes trees, not plots", f"{said} ({way_out})")
    return Take(why, keys={"none": (column.header,)}, remark=remark)
