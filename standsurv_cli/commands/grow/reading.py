"""The two ways in which `grow` goes through its input: streamed, or from each plot's last visit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.projector import ManagedRows
from standsurv_cli.commands.grow.rows import GrownRows, RowMaker
from standsurv_cli.forest.forecast.forecaster import Forecaster
from standsurv_cli.forest.forecast.history import BLOCK, blocks
from standsurv_cli.forest.growth.forecast_survival import forecast_survival
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.inputs.inventory import intake as intakes
from standsurv_cli.inputs.inventory.intake import Intake, NothingLeftError
from standsurv_cli.inputs.inventory.visits import Visits
from standsurv_cli.inputs.register.histories import has_events
from standsurv_cli.inputs.register.rows import plantings_dated
from standsurv_cli.inputs.stands import neighbours
from standsurv_cli.inputs.stands.building import with_shared_ground
from standsurv_cli.inputs.stands.carried import read_carried_text, staying_thinned
from standsurv_cli.inputs.stands.histories import NO_MODEL, read_history
from standsurv_cli.inputs.stands.reader import NO_SITE, visits_as_stands
from standsurv_cli.output.results.target_job import TargetJob

_TOO_OLD = f"the target is past age {MAX_AGE}, the limit"
_SPLIT = "its activities treat parts of it differently; give each part a row of its own"
_CLASSES_A_ROW = 20  # This is a rough figure, which only sets the size of a block.


class _Block(NamedTuple):
    """Some rows of a chunk, which are grown together."""

    batch: neighbours.WholePlots
    offered: ManagedRows
    positions: Array


def row_by_row(intake: Intake, rows: RowMaker) -> Iterator[GrownRows]:
    """Grow the input a chunk at a time, each row as a stand."""
    setup = rows.projector.setup

    def read(cells: Cells) -> Plots:
        plots = setup.reader.read(cells)
        as_of = setup.reader.histories.as_of
        if as_of is not None:
            plots = plantings_dated(plots, as_of)
        plots = _with_target(plots, rows)
        cells.reject(plots["end"] > MAX_AGE, _TOO_OLD)
        _doubt_mixed_years(cells, plots, rows.shape.job, as_of)
        if has_events(plots):
            histories = rows.projector.histories(plots)
            for cause, refused in histories.faults(plots).items():
                cells.reject(refused, cause)
            cells.reject(histories.has_parts(cells), _SPLIT)
        return plots.having(**rows.shape.extras(cells))

    def each_block() -> Iterator[_Block]:
        for batch in neighbours.batches(intake, read):
            with np.errstate(all="ignore"):
                offered = rows.projector.managed(batch.plots)
            for positions in blocks(len(batch.rows), _block_size(batch.plots, rows)):
                yield _Block(batch, offered, positions)

    def grow(block: _Block) -> tuple[_Block, GrownRows]:
        return block, rows.of(block.offered, block.positions)

    for block, part in intake.mapper(grow, each_block()):
        for cause, refused in part.refused.items():
            block.batch.reject(refused, cause)
        if not len(block.positions) or block.positions[-1] == len(block.batch.rows) - 1:
            neighbours.finish(block.batch, intake)
        yield part
    setup.check_activities(intake)
    intake.check_any_left()


def from_last_visits(
    intake: Intake, rows: RowMaker, level: float
) -> tuple[RowMaker, Iterator[GrownRows]]:
    """Read the whole input, and grow each plot from its last visit with what its past has taught.

    The first thing returned is `rows` with the forecast as its survival.
    """

    def extras(cells: Cells) -> dict[str, Any]:
        area = {"stated area": cells.if_usable(lambda: cells.number("area"))}
        return read_carried_text(cells, intake.layouts) | area | rows.shape.extras(cells, False)

    visits = read_history(intake, extras)
    forecaster = Forecaster.of(visits, level)
    setup = rows.projector.setup.with_survival(forecast_survival(forecaster, NO_MODEL))
    rows = replace(rows, projector=replace(rows.projector, setup=setup))
    return rows, _grown_visits(visits, forecaster, rows)


def _grown_visits(visits: Visits, forecaster: Forecaster, rows: RowMaker) -> Iterator[GrownRows]:
    intake = visits.gathered.intake
    with np.errstate(all="ignore"):
        starts = rows.projector.managed(_last_visits(visits, forecaster, rows))
    parts = blocks(len(starts), min(_block_size(starts.plots, rows), BLOCK))
    grown = 0
    for part in intake.mapper(lambda positions: rows.of(starts, positions), parts):
        for cause, refused in part.refused.items():
            visits.gathered.reject(starts.plots["row"][refused], cause)
        grown += len(part.grown)
        yield part
    visits.gathered.settle()
    if intake.read and not grown:
        raise NothingLeftError("Every plot was rejected, so there is no result.")


def _last_visits(visits: Visits, forecaster: Forecaster, rows: RowMaker) -> Plots:
    """Return each plot's last usable visit. The row of one that cannot go on is rejected."""
    last = visits.last()
    plots, refused = visits_as_stands(
        staying_thinned(visits.plots).take(last),
        rows.projector.setup.reader.named,
        visits.gathered.intake.layouts,
    )
    # The forecast may know a site index from the height at an earlier visit.
    earlier_site = forecaster.plots["site_index"][last]
    borrows_site = np.isnan(plots["site_index"]) & ~np.isnan(earlier_site)
    plots = _with_target(plots, rows).having(
        site_index=np.where(borrows_site, earlier_site, plots["site_index"]),
        from_height=plots["from_height"] | borrows_site,
        visit=last,
        later_rows_unused=visits.last_rejected_age() > plots["age"],
    )

    refused[NO_SITE] &= ~borrows_site
    refused["--to-year needs the year of the plot's last visit"] = np.isnan(plots["end"])
    refused[_TOO_OLD] = plots["end"] > MAX_AGE
    if rows.shape.job.summarises and "area" in plots.values:
        refused["the summary weighs each plot by its area"] = np.isnan(plots["area"])
    for cause, marked in refused.items():
        visits.gathered.reject(plots["row"][marked], cause)
    plots = plots.where(~np.any(list(refused.values()), axis=0))

    plot = neighbours.same_plots(plots, plots["plot"], plots["stated area"])
    plots = plots.only(plots.values.keys() - {"plot"})
    return plots if plot is None else with_shared_ground(plots, plot)


def _doubt_mixed_years(cells: Cells, plots: Plots, job: TargetJob, as_of: float | None) -> None:
    """Warn a user who may think that a total's --years count from --as-of."""
    years = job.target.years
    if as_of is not None and years is not None and job.summarises:
        remark = (
            "--years counts from each stand's own year, not from --as-of; for a total of one "
            f"year, pass --to-year {as_of + years:g}"
        )
        cells.note("from_own_year", (np.abs(plots["year"] - as_of) >= 1) & cells.good, remark)


def _with_target(plots: Plots, rows: RowMaker) -> Plots:
    end, is_past = rows.shape.job.target.ages(plots["age"], plots["year"])
    return plots.having(end=end, past_target=is_past)


def _block_size(plots: Plots, rows: RowMaker) -> int:
    """Return as many stands as make a chunk of results or, with tables, twice as many classes."""
    classes = _CLASSES_A_ROW if rows.by_class else 1
    if (trees := plots.values.get("trees")) is not None:
        classes = max(classes, len(trees.stand) // max(2 * len(trees), 1))
    return max(intakes.CHUNK // (rows.shape.job.target.most_rows * classes), 1)
