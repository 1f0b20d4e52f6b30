"""The keys that headers name, and that the values bear out."""

from __future__ import annotations

from collections.abc import Iterator

from standsurv_cli.arrays import Array
from standsurv_cli.fields import header_words
from standsurv_cli.reading.columns import InputColumn
from standsurv_cli.reading.evidence import SortedEvidence, Stage, key
from standsurv_cli.reading.findings import Finding, Take, Warn
from standsurv_cli.reading.rules.contradictions import faults_of_visits

_FEW = 0.2  # of the plots
_MOST_VISITS = 100


def places_split_plots(file: SortedEvidence) -> Iterator[Finding]:
    """Plots of one name differ in a column such as Site or Block, so they are several."""
    of_visits = file.stage == Stage.VISIT_KEYS
    allows_for_points = not of_visits and any("expansion" in x for x in file.input.layouts)
    roles = ("place",) if allows_for_points else ("place", "point")
    overruled = []
    for column in () if file.plots_are_named else file.unkeyed:
        if column.role not in roles or not column.could_name:
            continue
        if not (split := column.splits(file.who.plot)).any():
            continue
        if file.told.plot_keys:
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


def _changed_hands(file: SortedEvidence, column: InputColumn, split: Array) -> bool:
    """Whether a place's name changes on only a few plots, whose visits agree all the same."""
    header = column.header
    lasting = header_words.is_stand(header) or header_words.has_word(header, "installation block")
    if lasting or split.mean() >= _FEW:
        return False
    return not faults_of_visits(file)(file.who.plot)[split[file.who.plot]].any()
