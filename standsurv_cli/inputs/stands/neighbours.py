"""Streaming stands, with the species of each plot found among nearby rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.inventory import intake as intakes
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.inputs.inventory.row_names import full_names
from standsurv_cli.inputs.stands import identity
from standsurv_cli.inputs.stands.building import with_shared_ground
from standsurv_cli.tables import as_text

_PROBE = 500  # rows at the top of the input, whose plots are looked for all through it
_APART = (
    "some plots have species too far apart in the file to be grown together, so their yields are "
    "too high; sort the file by plot"
)


@dataclass(frozen=True)
class WholePlots:
    """The good rows of one chunk, and after them any other species of their plots."""

    cells: Cells
    plots: Plots  # with `ground` and `plot` if any plot has several species
    rows: Array  # of the chunk, for each plot that is its own

    def reject(self, positions: Array, cause: str) -> None:
        """Reject some of the plots. Those of a neighbouring chunk are left to its own batch."""
        of_this_chunk = positions[positions < len(self.rows)]
        self.cells.reject(self.cells.mask(self.rows[of_this_chunk]), cause)


@dataclass(frozen=True)
class _Neighbourhood:
    cells: Cells
    beside: Sequence[Cells]  # the chunks before and after it
    top: Cells | None  # the first rows of the input, once they are out of its reach


def batches(intake: Intake, read: Callable[[Cells], Plots], size: int = 0) -> Iterator[WholePlots]:
    """Yield each chunk as `read` gives it. The caller passes each to `finish` afterwards."""

    def work(near: _Neighbourhood) -> WholePlots:
        with np.errstate(all="ignore"):
            if near.top is not None:
                _note_far_species(near.cells, near.top, intake)
            return _batch(near.cells, near.beside, read, intake)

    return intake.mapper(work, _with_neighbours(intake.chunks(size or intakes.CHUNK)))


def finish(batch: WholePlots, intake: Intake) -> None:
    intake.report(batch.cells, Rejects.of(batch.cells))


def _with_neighbours(chunks: Iterator[Cells]) -> Iterator[_Neighbourhood]:
    previous: Cells | None = None
    top: Cells | None = None
    current = next(chunks, None)
    number = 0
    while current is not None:
        following = next(chunks, None)
        beside = [cells for cells in (previous, following) if cells is not None]
        yield _Neighbourhood(current, beside, top if number > 1 else None)
        if top is None:
            top = _some(current, np.arange(min(len(current), _PROBE)))
        previous = current
        current = following
        number += 1


def _batch(
    cells: Cells, others: Sequence[Cells], read: Callable[[Cells], Plots], intake: Intake
) -> WholePlots:
    plots = read(cells)
    rows = np.flatnonzero(cells.good)
    if not _may_mix(cells) or _in_order([cells, *others]):
        return WholePlots(cells, plots.where(cells.good), rows)
    parts = [_placed(cells, plots, intake)]
    ids = _ids(cells)
    for other in filter(_may_mix, others):
        if len(near := np.flatnonzero(arrays.unwrap(pc.is_in(_ids(other), value_set=ids)))):
            some = _some(other, near)
            parts.append(_placed(some, read(some), intake))
    plots = Plots.joined(parts)
    plot = same_plots(plots, plots["name"], plots["own area"])
    if plot is None:
        return WholePlots(cells, parts[0], rows)
    wanted = np.flatnonzero(np.isin(plot, plot[: len(rows)]))
    return WholePlots(cells, with_shared_ground(plots.take(wanted), plot[wanted]), rows)


def same_plots(plots: Plots, names: Any, area: Array) -> Array | None:
    """Return a code for each row's plot, as a summary finds them, or None if each is its own."""
    when = np.where(np.isnan(plots["year"]), plots["age"], plots["year"])
    if isinstance(names, np.ndarray):
        names = arrays.wrap(names)
    return identity.same_plots(names, plots["given_species"], when, area)


def _placed(cells: Cells, plots: Plots, intake: Intake) -> Plots:
    area = cells.if_usable(lambda: cells.number("area"))
    return plots.having(name=plot_names(cells, intake), **{"own area": area}).where(cells.good)


def _may_mix(cells: Cells) -> bool:
    layout = cells.layout
    return len(cells) > 0 and "species" in layout and ("plot_id" in layout or "plot_key" in layout)


def _ids(cells: Cells) -> Arrow:
    keys = [key for key in ("plot_id", "plot_key") if key in cells.layout]
    return as_text(cells.raw(cells.layout.bindings[keys[0]])) if keys else arrays.blanks(len(cells))


def _in_order(near: Sequence[Cells]) -> bool:
    """Say whether the ids rise all through, which is a quick way to see that none repeats."""
    last = None
    for cells in sorted(filter(_may_mix, near), key=lambda cells: cells.rows.before):
        ids = _ids(cells)
        if last is not None and not last < ids[0].as_py():
            return False
        if not pc.all(pc.less(ids[:-1], ids[1:])).as_py() and len(ids) > 1:
            return False
        last = ids[-1].as_py()
    return True


def plot_names(cells: Cells, intake: Intake) -> Arrow:
    return full_names(cells, intake.overrides.plot_keys)


def _note_far_species(cells: Cells, top: Cells, intake: Intake) -> None:
    if not (_may_mix(cells) and _may_mix(top)):
        return
    if not len(rows := np.flatnonzero(arrays.unwrap(pc.is_in(_ids(cells), value_set=_ids(top))))):
        return

    def met(key: Callable[[Cells], Arrow]) -> Array:
        return arrays.unwrap(pc.is_in(key(_some(cells, rows)), value_set=key(top)))

    same_plot = met(lambda some: plot_names(some, intake))
    same_row = met(lambda some: arrays.join(plot_names(some, intake), some.text("species")))
    cells.note("species_apart", cells.mask(rows[same_plot & ~same_row]), _APART)


def _some(cells: Cells, rows: Array) -> Cells:
    return Cells(cells.rows.take(rows), cells.layout, cells.system)
