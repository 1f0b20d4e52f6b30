"""What `tally --min-stocking` says: a verdict on each stand, and the plots that fall short."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.tally.stocking import LEVEL, StockingCheck
from standsurv_cli.inputs.cruise.groups import group_name, group_noun
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.output.results.report import Exhibit, Report
from standsurv_cli.tables import Column, Table, measure, plain
from standsurv_cli.units import unit_of
from standsurv_cli.wording import capitalized, listing, per_area, plural, shortened

_MOST_TOLD = 3  # stands that get sentences of their own
_MOST_ON_A_PAGE = 12  # stands that get a paragraph each
_MOST_PLOTS = 2000  # in the table of a report
_MOST_TO_ADVISE = 4  # times the plots that were taken


class StockingReport:
    """The words and tables of a check. They are of each stand's latest visit."""

    def __init__(self, check: StockingCheck) -> None:
        self.check = check
        self.system = check.sample.trees.gathered.intake.system
        units = check.units
        is_latest = np.ones(len(units), bool)
        is_latest[units.before()[units.before() >= 0]] = False
        self.latest = np.flatnonzero(is_latest & (units.plots > 0))
        self.noun = "stand" if "plot_id" in units.names else group_noun(units.names)

    def added_to(self, report: Report, on_page: bool) -> Report:
        """Return a report that leads with the verdicts, which a page sets out in a table."""
        sureness = (
            f"A {self.noun} passes or fails only if the whole {LEVEL:.0%} range of its mean lies "
            "on one side of the minimum. The range is that of the sampling alone, and holds if the "
            "plots were placed at random or on a grid. Small plots fall short by chance even in a "
            "good stand, so look at whether those that do lie together."
        )
        report = replace(
            report,
            subject="Stocking check",
            overview=self.verdicts(),
            more_tables=[*self._short_plots(), *report.more_tables],
            sureness=[sureness, *report.sureness],
        )
        if not on_page or len(self.latest) < 2:
            return report
        return replace(
            report,
            overview=[self._on_all()],
            opening_table=self._verdict_table(),
            details=self._on_each() if len(self.latest) <= _MOST_ON_A_PAGE else (),
        )

    def verdicts(self) -> list[str]:
        """Return a few sentences on each stand or, if they are many, one on all of them."""
        return self._on_each() if len(self.latest) <= _MOST_TOLD else [self._on_all()]

    def _on_each(self) -> list[str]:
        units = self.latest.tolist()
        return [f"{self._verdict_on(unit)} {self._detail_on(unit)}" for unit in units]

    def _on_all(self) -> str:
        outcomes = self._outcomes()
        counts = []
        for outcome, plural_verb in [
            ("passes", "pass"),
            ("fails", "fail"),
            ("is too close to call", "are too close to call"),
            ("has only one plot", "have only one plot"),
        ]:
            if len(units := self.latest[outcomes[self.latest] == outcome]):
                names = listing((self._name(unit) for unit in units), most=5)
                verb = outcome if len(units) == 1 else plural_verb
                which = "" if outcome == "passes" else f" ({names})"
                counts.append(f"{len(units):,} {verb}{which}")
        said = (
            f"Of {plural(len(self.latest), self.noun)} checked for "
            f"{self.check.verdict.minimum:,.0f} trees {per_area(self.system)}, {listing(counts)}."
        )
        return f"{said} In all, {self._shortfall(self.latest, 'the')}."

    def _outcomes(self) -> Array:
        verdict = self.check.verdict
        return np.select(
            [verdict.passes, verdict.fails, np.isnan(verdict.margin)],
            ["passes", "fails", "has only one plot"],
            "is too close to call",
        )

    def _name(self, unit: int) -> str:
        return group_name(self.check.units.names, unit)

    def _verdict_on(self, unit: int) -> str:
        verdict = self.check.verdict
        outcome = self._outcomes()[unit]
        is_unnamed = list(self.check.units.names) == ["plot_id"]
        whose = "the stand" if is_unnamed else f"{self.noun} {self._name(unit)}"
        trees = f"{verdict.density[unit]:,.0f} live trees {per_area(self.system)}"
        wanted = f"against the {verdict.minimum:,.0f} wanted"
        if np.isnan(verdict.margin[unit]):
            return f"{capitalized(whose)} {outcome}, too few for a verdict: {trees}, {wanted}."
        span = f"{LEVEL:.0%} range {verdict.low[unit]:,.0f} to {verdict.high[unit]:,.0f}"
        said = f"{capitalized(whose)} {outcome}: {trees} ({span}), {wanted}"
        more_plots = verdict.plots_to_tell[unit] - verdict.plots[unit]
        if 0 < more_plots <= _MOST_TO_ADVISE * verdict.plots[unit]:
            said += f"; about {plural(int(more_plots), 'more plot')} may settle it"
        return f"{said}."

    def _detail_on(self, unit: int) -> str:
        check = self.check
        said = self._shortfall(np.array([unit]), "its")
        visits = (check.units.of_visit == unit) & check.sample.visits.seen
        if (short := visits & check.falls_short).any() and (short != visits).any():
            plots = arrays.take(check.sample.trees["plot_id"], check.sample.visits.first[short])
            names = listing(map(shortened, plots.to_pylist()), most=10)
            said += f" (plot{'s' if len(plots) > 1 else ''} {names})"
        if np.isnan(check.survival[unit]):
            return f"{capitalized(said)}."
        visits &= ~np.isnan(check.seedlings.dead)
        live = check.seedlings.live[visits].sum()
        counted = live + check.seedlings.dead[visits].sum()
        survival = f"Survival is {check.survival[unit]:.0%} ({live:,.0f} of {counted:,.0f})"
        return f"{survival}, and {said}."

    def _shortfall(self, units: Array, whose: str) -> str:
        """How many plots of some units fall short, and the area that they stand for."""
        check = self.check
        short = int((np.isin(check.units.of_visit, units) & check.falls_short).sum())
        plots = plural(int(check.units.plots[units].sum()), "plot")
        if not short:
            return "no plot falls short"
        said = f"{short:,} of {whose} {plots} {'falls' if short == 1 else 'fall'} short"
        if np.isnan(area := check.understocked_area[units].sum()):
            return said
        whole = f"{check.area[units].sum().round(1):,g} {unit_of('area', self.system).label}"
        return f"{said}, which is about {area:,.1f} of {whole}"

    def _names(self, units: Array) -> Table:
        names = self.check.units.names
        return {
            header: Column(arrays.take(text, units))
            for header, text in names.items()
            if header != "plot_id"
        }

    def _verdict_table(self) -> Exhibit:
        verdict = self.check.verdict
        units = self.latest
        density = column_name("density", self.system)
        table = self._names(units) | {
            "verdict": Column(Labels.of(arrays.strings(self._outcomes()[units].tolist()))),
            density: measure(verdict.density[units]),
            f"{density}_low": measure(verdict.low[units]),
            f"{density}_high": measure(verdict.high[units]),
        }
        caption = (
            f"The minimum is {verdict.minimum:,.0f} live trees {per_area(self.system)}. From and "
            f"To are the ends of the {LEVEL:.0%} range."
        )
        return Exhibit("Verdicts", table, caption)

    def _short_plots(self) -> list[Exhibit]:
        check = self.check
        short = np.flatnonzero(check.falls_short & np.isin(check.units.of_visit, self.latest))
        if not len(short):
            return []
        visits = short[np.argsort(check.units.of_visit[short], kind="stable")][:_MOST_PLOTS]
        plots = arrays.take(check.sample.trees["plot_id"], check.sample.visits.first[visits])
        table = self._names(check.units.of_visit[visits]) | {
            "plot": Column(plots),
            column_name("density", self.system): measure(check.seedlings.density[visits]),
            "trees_counted": plain(check.seedlings.live[visits]),
        }
        if not np.isnan(check.seedlings.dead[visits]).all():
            table["dead_count"] = plain(check.seedlings.dead[visits])
        return [Exhibit("Plots that fall short", table, more_rows=len(short) - len(visits))]
