"""`grow`: each stand's size, yield, products and value at a target, streamed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.errors import UsageError
from standsurv_cli.fields.cells import Cells
from standsurv_cli.fields.definitions import MAX_AGE
from standsurv_cli.fields.quantities import provides
from standsurv_cli.fields.units import unit_of
from standsurv_cli.inventory import intake as intakes
from standsurv_cli.inventory.intake import Intake, NothingLeftError
from standsurv_cli.inventory.visits import Visits
from standsurv_cli.jobs.forecast.forecaster import Forecaster, read_history
from standsurv_cli.jobs.forecast.history import BLOCK, blocks
from standsurv_cli.jobs.grow import columns, options
from standsurv_cli.jobs.grow.chart import products_chart
from standsurv_cli.jobs.grow.forecast_survival import forecast_survival, last_stands
from standsurv_cli.jobs.grow.notes import NOTES
from standsurv_cli.jobs.grow.rust import rust_models
from standsurv_cli.jobs.grow.stands import StandReader, stand_notes
from standsurv_cli.jobs.grow.timber import Appraiser
from standsurv_cli.models import GROWTH_SYSTEMS, published
from standsurv_cli.models.base import Model, Outcome, Schedule
from standsurv_cli.option_checks import check_level, check_range
from standsurv_cli.results.report import Report, Wanted, Write
from standsurv_cli.results.rust_share import rust_percent, rust_sentences
from standsurv_cli.results.sample import Sample, sampled
from standsurv_cli.results.target_job import TargetJob
from standsurv_cli.results.target_rows import Result, TargetRows
from standsurv_cli.simulation.catalogue import model_or_file
from standsurv_cli.simulation.growth import Regime, Survival, own_survival, survival_by
from standsurv_cli.simulation.plots import Plots, survival
from standsurv_cli.simulation.system_inputs import system_labels, system_named
from standsurv_cli.tables import Column, Table, measure, share
from standsurv_cli.wording import listing

FORECAST = "forecast"
_TOO_OLD = f"the target is past age {MAX_AGE}, the limit"


@dataclass(frozen=True)
class Appraised:
    """The plots that could be grown, and their results."""

    plots: Plots
    schedule: Schedule
    outcome: Outcome
    refused: Mapping[str, Array]  # by cause, the positions of the others among those offered


@dataclass(frozen=True, kw_only=True)
class Grow(TargetJob):
    groups: ClassVar = ("region",)
    noun: ClassVar = "stand"
    headings: ClassVar = columns.HEADINGS

    model: str | None = None
    survival: Any = None
    thin: Sequence[Any] = ()
    row_share: float | None = None
    products: Any = None
    rust_loss: float | None = None
    prices: Any = None
    rate: float | None = None
    wood_weight: float | None = None
    level: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("row_share", self.row_share, 0, 0.99)
        check_range("rust_loss", self.rust_loss, 0, 1)
        check_range("rate", self.rate, 0, 100)
        check_range("wood_weight", self.wood_weight, 0, 10_000)
        check_level(self.level)
        options.thinnings(self.thin, self.target)
        options.named_limits(self.products)
        if not options.named_prices(self.prices) and self.rate is not None:
            raise UsageError("--rate needs --prices, as in --prices pulp=9,chip_n_saw=20,saw=28.")
        _ = self._reader  # a wrong name or file is refused before any input is read

    @property
    def _forecasts(self) -> bool:
        return isinstance(self.survival, str) and self.survival.strip().lower() == FORECAST

    @cached_property
    def _survival_model(self) -> Model | None:
        if self.survival is None or self._forecasts:
            return None
        try:
            return model_or_file(self.survival, published())
        except UsageError as error:
            others = f"--survival also takes {FORECAST}, or a file from `standsurv fit`."
            raise UsageError(f"{error} {others}") from None

    @cached_property
    def _reader(self) -> StandReader:
        named = None if self.model is None else system_named(self.model)
        return StandReader(named, self._survival_model, self.target.to_year is not None)

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        rust = rust_percent(means["infected"], means["density"]) if "infected" in means else {}
        return columns.blank_where_too_young(means, system) | rust

    def sentences(self, mean: Mapping[str, float], system: str) -> list[str]:
        rust = rust_sentences(mean["infected"], mean["density"]) if "infected" in mean else []
        return [*rust, *columns.sentences(mean, system)]

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        rows, swapped = TargetRows.of(self, intake, wanted), self._survival_model
        intake.will_run([swapped] if swapped else [system.survival for system in GROWTH_SYSTEMS])
        intake.meanings |= NOTES
        for layout in intake.layouts:
            self._reader.check(layout)
        self._say_what_options_miss(intake)
        way = self._from_histories if self._forecasts else self._row_by_row
        return way(intake, rows, write, wanted)

    def _row_by_row(self, intake: Intake, rows: TargetRows, write: Write, wanted: Wanted) -> Report:
        swapped, sample = self._survival_model, Sample()
        appraiser = self._appraiser(intake, survival_by(swapped) if swapped else own_survival)

        def work(cells: Cells) -> tuple[Cells, Result]:
            return cells, self._result(self._appraise_rows(cells, rows, appraiser), rows, intake)

        def results() -> Iterator[Result]:
            for cells, result in intake.map(work, self._plots_at_once):
                if wanted.chart:
                    sample.add(cells)
                yield result

        report = rows.write(results(), intake, write)
        with np.errstate(all="ignore"):
            parts = [self._appraise_rows(cells, rows, appraiser).plots for cells in sample.chunks()]
            return replace(
                report, chart=products_chart(parts, appraiser, sample.seen) if parts else None
            )

    def _from_histories(
        self, intake: Intake, rows: TargetRows, write: Write, wanted: Wanted
    ) -> Report:
        """The whole input is read first, since a plot's earlier visits are its history."""
        visits = read_history(intake, lambda cells: rows.extras(cells, False))
        forecaster = Forecaster.of(visits, self.level)
        way, *ends = (forecast_survival(forecaster, path) for path in ("density", "low", "high"))
        appraiser, starts = self._appraiser(intake, way, ends), self._starts(visits, forecaster)
        grown = np.ones(len(starts), bool)

        def work(positions: Array) -> tuple[Array, Appraised, Result]:
            with np.errstate(all="ignore"):
                appraised = self._appraise(starts.take(positions), appraiser)
                return positions, appraised, self._result(appraised, rows, intake)

        def results() -> Iterator[Result]:
            parts = blocks(len(starts), min(self._plots_at_once, BLOCK))
            for positions, appraised, result in intake.mapper(work, parts):
                for cause, refused in appraised.refused.items():
                    visits.gathered.reject(starts["row"][positions[refused]], cause)
                    grown[positions[refused]] = False
                yield result
            visits.gathered.settle()
            if intake.read and not grown.any():
                raise NothingLeftError("Every plot was rejected, so there is no result.")

        report, done = rows.write(results(), intake, write), np.flatnonzero(grown)
        if self.summarises:
            intake.say("a summary's limits are those of all its plots at once, so they are wide")
        if not wanted.chart:
            return report
        sample = starts.take(done[np.sort(sampled(len(done)))])
        with np.errstate(all="ignore"):
            return replace(report, chart=products_chart([sample], appraiser, len(done)))

    def _starts(self, visits: Visits, forecaster: Forecaster) -> Plots:
        """Each plot's last usable visit. The row of one that cannot go on is rejected."""
        plots, refused = last_stands(visits, forecaster, self._reader.named)
        plots = self._with_target(plots)
        refused["--to-year needs the year of the plot's last visit"] = np.isnan(plots["end"])
        refused[_TOO_OLD] = plots["end"] > MAX_AGE
        if self.summarises and "area" in plots.values:
            refused["the summary weighs each plot by its area"] = np.isnan(plots["area"])
        for cause, mask in refused.items():
            visits.gathered.reject(plots["row"][mask], cause)
        return plots.where(~np.any(list(refused.values()), axis=0))

    @property
    def _plots_at_once(self) -> int:
        return max(intakes.CHUNK // self.target.most_rows, 1)

    def _appraiser(
        self, intake: Intake, way: Survival, interval: Sequence[Survival] = ()
    ) -> Appraiser:
        given = intake.layouts[0].system or "us"
        regime = Regime(
            given,
            options.thinnings(self.thin, self.target),
            options.product_limits(self.products, given),
            options.USUAL_ROW_SHARE if self.row_share is None else self.row_share,
            options.pounds_a_cubic_foot(self.wood_weight, given),
        )
        rusty = any(provides(layout, "infected") for layout in intake.layouts)
        models = rust_models(self._survival_model) if rusty else []
        prices = options.named_prices(self.prices)
        return Appraiser(regime, way, interval, models, self.rust_loss, prices, self.rate)

    def _say_what_options_miss(self, intake: Intake) -> None:
        prices = options.named_prices(self.prices)
        if prices and (unpriced := [name for name in options.PRODUCTS if name not in prices]):
            intake.say(f"the value counts nothing for {listing(unpriced)}, for want of a price")
        if (given := intake.layouts[0].system or "us") != intake.system and self.thin:
            trees, area = (unit_of(each, given).label for each in ("density", "basal_area"))
            intake.say(f"--thin is taken in {trees} or {area}, as the input is")
        if self.rate and self.rate < 1:
            intake.say(f"--rate is in percent, so {self.rate:g} is {self.rate:g}% a year")
        if self.rust_loss and not any(provides(x, "infected") for x in intake.layouts):
            intake.say("--rust-loss does nothing without rust (--infected-pct sets it)")
        if self.row_share:
            rowless = dict.fromkeys(s.name for s in GROWTH_SYSTEMS if not s.has_rows)
            if self._reader.named is None or self._reader.named.name in rowless:
                intake.say(f"--row-share does nothing in {listing(rowless, 'or')}")

    def _appraise_rows(self, cells: Cells, rows: TargetRows, appraiser: Appraiser) -> Appraised:
        """Rows that cannot be grown to the target are rejected."""
        plots = self._with_target(self._reader.read(cells))
        cells.reject(plots["end"] > MAX_AGE, _TOO_OLD)
        plots, offered = plots.having(**rows.extras(cells)), np.flatnonzero(cells.good)
        appraised = self._appraise(plots.where(cells.good), appraiser)
        for cause, positions in appraised.refused.items():
            cells.reject(cells.mask(offered[positions]), cause)
        return appraised

    def _with_target(self, plots: Plots) -> Plots:
        end, past = self.target.ages(plots["age"], plots["year"])
        return plots.having(end=end, past_target=past)

    def _appraise(self, plots: Plots, appraiser: Appraiser) -> Appraised:
        schedule = self.target.schedule(plots["age"], plots["end"])
        outcome = appraiser.appraise(plots, schedule)
        if not (refused := self.refusals(outcome, schedule, plots["past_target"])):
            return Appraised(plots, schedule, outcome, {})
        kept = np.ones(len(plots), bool)
        kept[np.concatenate(list(refused.values()))] = False
        plots, results = plots.where(kept), kept[schedule.plot]
        values, notes = (
            {key: each[results] for key, each in part.items()}
            for part in (outcome.values, outcome.notes)
        )
        schedule = self.target.schedule(plots["age"], plots["end"])
        return Appraised(plots, schedule, Outcome(values, notes), refused)

    def _result(self, appraised: Appraised, rows: TargetRows, intake: Intake) -> Result:
        plots, schedule, values = appraised.plots, appraised.schedule, appraised.outcome.values
        start = schedule.spread(plots["density"])
        own = {
            "model": Column(system_labels(schedule.spread(plots["system"]))),
            "density": measure(values["density"]),
            "survival": share(survival(values["density"], start)),
            **columns.columns(values, rows.system),
        }
        if self.survival is not None:
            name = self._survival_model.name if self._survival_model else FORECAST
            own["survival_model"] = Column(Labels.repeat(name, len(start)))
        own["site_index"] = measure(schedule.spread(plots["site_index"]))
        if any("region" in layout for layout in intake.layouts):
            own["region"] = Column(plots["region"][schedule.plot])
        notes = {code: schedule.spread(flags) for code, flags in stand_notes(plots).items()}
        terms = columns.terms(values, rows.system) if self.summarises or rows.overview else {}
        as_given = plots.having(species=plots["given_species"])
        return rows.result(as_given, schedule, appraised.outcome.notes | notes, own, terms, start)
