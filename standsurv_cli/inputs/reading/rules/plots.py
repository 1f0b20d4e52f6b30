"""Which column names the plots, where the spelling of the headers does not settle it."""

from __future__ import annotations

from collections.abc import Iterator

from standsurv_cli.groups import runs
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence, Stage
from standsurv_cli.inputs.reading.findings import Finding, Take
from standsurv_cli.units import squeezed
from standsurv_cli.wording import assumed


def points_are_the_plots(file: Evidence) -> Iterator[Finding]:
    """Where the id that was found is a stand's or a row's, a column of points names the plots."""
    found = file.column("plot_id")
    stand = found if found and header_words.is_stand(found.header) else None
    if _plot_is_given(file) or (found and not stand and squeezed(found.header) != "id"):
        return
    for column in file.input.possible_keys:
        if column.role != "point" or not _could_name_plots(file, column):
            continue
        plot = {"plot_id": file.binding("plot_id", column)}
        if stand is None:
            yield Take("its header is a word for a plot or a point", plot)
        elif column.splits(stand.codes + 1).any():
            yield Take(
                f"{column.header} names the plots within each {stand.header}",
                {"stand": file.binding("stand", stand), **plot},
                remark=assumed(
                    f"{column.header} is the plot",
                    f"took column {column.header} as the plot, within {stand.header}",
                ),
            )


def plot_word_in_a_header(file: Evidence) -> Iterator[Finding]:
    """No column names the plots, so one such as PlotVisitKey or NumParcelle does."""
    for column in file.spare if file.lacks("plot_id") and not _plot_is_given(file) else ():
        names = column.role in ("", "visit") and header_words.mentions_plot(column.header)
        if (
            names
            and _could_name_plots(file, column)
            and not column.all_among(("yes", "no", "y", "n"))
        ):
            yield file.take("plot_id", column, "the plot", "its header has a word for a plot")


def stand_in_short(file: Evidence) -> Iterator[Finding]:
    """No column names the stands, so one such as STD or Cmpt to the left of the plot does."""
    for column in file.spare if file.lacks("stand") and file.describes_trees else ():
        plot = file.column("plot_id")
        if not (plot and column.before_plot and header_words.abbreviates_stand(column.header)):
            continue
        # Comp may be each tree's competition, and an MU may hold stands or be a soil.
        of_trees = column.splits(plot.codes + 1).any() and runs(column.codes) > len(column.values)
        second = header_words.has_word(column.header, "mu") and file.layout.stand_column is not None
        if column.could_name and not (of_trees or second):
            yield file.take("stand", column, "the stand", "its header is short for a stand")


def _plot_is_given(file: Evidence) -> bool:
    named = [name for name in file.told.columns if not name.startswith("plot_size")]
    return file.layout.is_option("plot_id") or any("plot" in squeezed(name) for name in named)


def _could_name_plots(file: Evidence, column: InputColumn) -> bool:
    of_trees = file.stage in Stage.CRUISE | Stage.LIFETIMES
    numbers_the_trees = of_trees and len(column.values) == len(column.text) > 1
    return column.could_name and not numbers_the_trees and column.header not in file.told.visit_keys
