"""The names of plots: as they came, and as their keys make them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import (
    first_known,
    name_plots,
)
from standsurv_cli.inputs.fields.header_words import is_stand
from standsurv_cli.inputs.fields.numbers import normalized
from standsurv_cli.inputs.fields.vocabulary import SHEET_ERROR
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.inputs.reading.columns import Keys, are_missing, loosely, refined
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import assumed, listing, routine, shell_quoted

_ROUNDED = r"^\d(?:[.,]\d+)?[eE]\+1\d$|^[1-9]\d{3,6}0{8,}$"


def has_plot_key(gathered: Gathered) -> bool:
    return all("plot_key" in layout for layout in gathered.intake.layouts)


def plot_ids(gathered: Gathered, summed: bool = False) -> tuple[Arrow, Array]:
    """Each row's plot_key, or else its plot_id; and a code for that.

    Rows are `summed` if they are trees that add up to a plot.
    """
    ids = gathered.columns["plot_id"]
    if (stated := gathered.columns.get("plot_key")) is not None:
        ids = pc.if_else(arrays.wrap(arrays.first_bytes(stated) > 0), stated, ids)
    codes, names = arrays.distinct(ids)
    alike = arrays.distinct(loosely(names))[0]
    if len(twins := np.flatnonzero(np.bincount(alike)[alike] > 1)):
        twins = twins[np.argsort(alike[twins], kind="stable")]
        said = f"{name_plots(names, twins)} are spelled alike, but count as separate plots"
        gathered.note("similar_ids", np.isin(codes, twins), said)
    _check_missing(gathered, codes, names, summed)
    return ids, codes.astype(np.int64)


def _check_missing(gathered: Gathered, codes: Array, names: Arrow, summed: bool) -> None:
    """Programs write NA or #N/A for a blank, and the rows under it would pass for one plot."""
    words = normalized(names)
    written = arrays.first_bytes(words) > 0  # a true blank is dealt with where the row is read
    missing = (are_missing(words) & written) | arrays.matches(words, SHEET_ERROR)
    if missing.all() or not missing.any():
        return
    lettered = arrays.matches(words, "^[a-z]+$")
    may_be_name = lettered & (lettered & ~missing).any()  # as NA is, beside NB
    if summed:
        cause = "that stands for a missing value, and a tree must name its plot; fill it in"
        gathered.reject(np.flatnonzero((missing & ~may_be_name).take(codes)), cause, "plot_id")
    said = f"{name_plots(names, np.flatnonzero(missing))} may stand for a missing id"
    gathered.note("missing_id", missing.take(codes), said)


def adopted(gathered: Gathered, named: Array, keys: Keys, summed: bool = False) -> Array:
    """The plots that the keys make. Says what was chosen, and rejects rows with a bad key."""
    _reject_unkeyed(gathered, named, keys, summed)
    intake = gathered.intake
    told = gathered.intake.overrides
    for column in (*keys.plot, *keys.visit, *keys.tree, *keys.number):
        gathered.use(column.header)
    if keys.plot and not told.plot_keys:
        columns = listing(column.header for column in keys.plot)
        said = f"plots of the same name are told apart by column {columns} (--plot-key overrules)"
        by_stand = is_stand(columns) and len(keys.plot) == 1
        intake.say(routine(said) if by_stand else assumed(f"{columns} tells plots apart", said))
    if keys.visit and not told.visit_keys:
        columns = listing(column.header for column in keys.visit)
        said = f"visits are told apart by column {columns} (--visit-key overrules)"
        intake.say(assumed(f"{columns} tells visits apart", said))
    return refined(named, keys.plot)


def _reject_unkeyed(gathered: Gathered, named: Array, keys: Keys, summed: bool) -> None:
    """A row with a blank key belongs to none of the plots or visits that the key tells apart."""
    plot = named
    lost = np.zeros(len(named), bool)
    for kind, columns in [("plot", keys.plot), ("visit", keys.visit)]:
        for column in columns:
            name = shell_quoted(column.header)
            blank = column.blank & column.splits(plot)[plot]
            unknown = f"so the row's {kind} is unknown"
            cause = f"{name} is a spreadsheet error, {unknown}; mend the formula"
            gathered.reject(np.flatnonzero(column.broken), cause)
            gathered.reject(np.flatnonzero(blank), f"{name} is blank, {unknown}; fill it in")
            plot = refined(plot, [column])
            lost = lost | blank | column.broken
    if summed and lost.any():  # any plot of that name may be short of a tree
        gathered.note("rows_rejected", np.isin(named, named[lost]))


def lasting_names(gathered: Gathered, ids: Arrow, plot: Array, keys: Keys) -> Arrow | None:
    passing_headers = {
        layout.columns["plot_id"].label
        for layout in gathered.intake.layouts
        if "plot_id" in layout.columns
    }
    columns = [column for column in keys.plot if column.header not in passing_headers]
    if not columns and "plot_key" not in gathered.columns:
        return None
    first = group_codes(plot).first_rows
    parts = []
    for column in columns:
        rows = first_known(np.where(column.blank, np.nan, np.arange(len(plot))), plot, len(first))
        text = arrays.take(column.text, np.where(np.isnan(rows), first, rows).astype(np.int64))
        parts.append(pc.replace_substring(text, "/", "//"))  # so that no two plots share a name
    return arrays.join(*parts, arrays.take(ids, first), between="/")


def check_ids(gathered: Gathered, repeated: Callable[[], Array]) -> None:
    """A spreadsheet rounds an id of 15 digits to 6, and plots then merge."""
    codes, names = arrays.distinct(gathered.columns["plot_id"])
    rounded = arrays.matches(names, _ROUNDED).take(codes)
    if not rounded.any():
        return
    example = gathered.columns["plot_id"][int(rounded.argmax())].as_py()
    what = f"Excel has rounded ids such as {example}"
    way_out = "Export the file again from its source, or open it with that column as text"
    if (rounded & repeated()).any():
        name = gathered.intake.layouts[0].source.name
        raise StandsurvError(f"{name}: {what}, so several plots now share one. {way_out}.")
    gathered.note("rounded_id", rounded, f"{what}, so plots may have merged. {way_out}")
