"""What a person is told of the limits: the value given up, which of them bind, and their prices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.limits.chart import flows_with_and_without
from standsurv_cli.commands.schedule.limits.request import LimitsRequest, StatedLimit
from standsurv_cli.forest.planning.limits.outcome import LimitEffects, Pressure
from standsurv_cli.forest.planning.limits.terms import Sense
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.output.results.report import Report, ReportRequest
from standsurv_cli.wording import listing, money, plural, roughly
from standsurv_cli.wording import stated as stated_fact

_MOST_SPANS = 4  # of periods, that are named in one sentence
_SOURCE = (
    "Limits. Model I of Johnson & Scheurman 1977, Forest Science Monograph 18, solved with HiGHS."
)


@dataclass(frozen=True)
class LimitsAnswer:
    """Puts the outcome of some limits into words.

    Attributes:
        request: The limits and their periods.
        outcome: What they do to the estate.
        wanted: The parts of the report that are asked for, and its currency.
    """

    request: LimitsRequest
    outcome: LimitEffects
    wanted: ReportRequest

    def leading(self, report: Report) -> Report:
        """Return a report that starts with the limits, in its sentences and in its charts."""
        cost, *particulars = self.sentences()
        if self.wanted.page:  # Its reader has not seen the command, and so not the limits.
            cost = f"In each {self._period} the plan keeps to {self._names()}. {cost}"
        rest = [sentence for sentence in (report.next_step, *report.overview) if sentence]
        report = replace(
            report,
            next_step=cost,
            overview=rest if self.wanted.page else [*particulars, *rest],
            details=[*particulars, *report.details],
            assumptions=[*report.assumptions, self._terms()],
            sources=[*report.sources, _SOURCE],
        )
        if not self.wanted.chart:
            return report
        charts = [report.chart, *report.more_charts] if report.chart else report.more_charts
        chart = flows_with_and_without(self.request, self.outcome)
        return replace(report, chart=chart, more_charts=charts)

    def say(self, intake: Intake) -> None:
        """Put the sentences among the run's remarks, for a result that has no place for them."""
        for sentence in self.sentences():
            intake.say(stated_fact(sentence.removesuffix(".")))

    def sentences(self) -> list[str]:
        """Return the cost, then a sentence or two on each limit, and then the bound."""
        outcome = self.outcome
        is_one = len(self.request.stated) == 1
        limits_cost = "The limit costs" if is_one else "The limits cost"
        them = "it" if is_one else "them"
        if outcome.bound is None:
            return [f"{limits_cost} nothing: the stands' own best plans already meet {them}."]
        share = ""
        if outcome.unlimited_value > 0:
            percent = _percent(outcome.cost / outcome.unlimited_value)
            share = f", or {percent} of the value without {them}"
        each_limit = map(self._pressure, self.request.stated, outcome.pressures)
        return [f"{limits_cost} {self._money(outcome.cost)}{share}.", *each_limit, self._bound()]

    def _pressure(self, stated: StatedLimit, pressure: Pressure) -> str:
        name = self._name(stated)
        price = pressure.price
        if price is None:
            return f"{name} does not bind."
        binds = f"{name} binds in {self._periods(price.binding_periods)}"
        one_more = stated.one_more(self.wanted.currency)
        if price.hardest is None:
            each_period = f"{one_more} a {self.request.period_noun}"
            effect = self._effect(each_period, price.gain, stated.sense is Sense.AT_LEAST)
            return f"{binds}: {effect}."

        hardest = price.hardest
        widening = self._effect(f"widening it to {stated.figure + 1:g}%", price.gain, False)
        task = "fill" if hardest.is_at_floor else "hold down"
        when = self.request.period_name(hardest.period)
        effect = self._effect(one_more, hardest.gain, hardest.is_at_floor)
        return f"{binds}: {widening}. The hardest to {task} is {when}, where {effect}."

    def _effect(self, change: str, gain: float | None, is_tighter: bool) -> str:
        """Say what a `change` to a limit would cost or gain. With no gain, no plan allows it."""
        if gain is None:
            return f"no plan within the limits gives {change}"
        if is_tighter:
            return f"{change} would cost {self._money(max(-gain, 0))}"
        return f"{change} would gain {self._money(max(gain, 0))}"

    def _bound(self) -> str:
        outcome = self.outcome
        assert outcome.bound is not None
        bound = money(np.ceil(outcome.bound), self.wanted.currency)
        gap = _percent((outcome.bound - outcome.value) / max(abs(outcome.bound), 1))
        said = f"No plan within the limits is worth over {bound}, and this one is {gap} from that."
        if not outcome.split_stands:
            return said
        return f"{said} It splits {plural(outcome.split_stands, 'stand')}."

    def _names(self) -> str:
        """Return all the limits as a list within a sentence."""
        names = [f"the {self._name(each).removeprefix('The ')}" for each in self.request.stated]
        return listing(names, "and", len(names))

    @property
    def _period(self) -> str:
        length = self.request.periods.length
        return "year" if length == 1 else f"{length} years"

    def _terms(self) -> str:
        whole = self.request.span_name(0, self.request.periods.count - 1)
        return f"The limits hold in each {self._period} of {whole}, and in none after."

    def _name(self, stated: StatedLimit) -> str:
        """Return words such as "The floor of 40,000 tons of sawtimber"."""
        if stated.sense is Sense.EVEN:
            return f"The even flow of {stated.subject} within {stated.figure:g}%"
        kind = "floor" if stated.sense is Sense.AT_LEAST else "ceiling"
        figure = f"{stated.figure:,.12g} {stated.unit_name}"
        if stated.is_money:
            figure = money(stated.figure, self.wanted.currency)
        return f"The {kind} of {figure} on {stated.subject}"

    def _periods(self, periods: Array) -> str:
        """Name some periods as a few unbroken spans, or else count them."""
        request = self.request
        if len(periods) == request.periods.count > 1:
            return f"every {request.period_noun}"
        spans = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1)
        if len(spans) > _MOST_SPANS:
            return f"{len(periods)} of the {plural(request.periods.count, request.period_noun)}"
        return listing(request.span_name(span[0], span[-1]) for span in spans)

    def _money(self, amount: float) -> str:
        """Return an amount to three figures, with its cents if it is small."""
        if 0 < amount < 0.005:
            return f"under {money(0.01, self.wanted.currency, 2)}"
        return money(roughly(amount), self.wanted.currency, 2 if 0 < amount < 100 else 0)


def _percent(share: float) -> str:
    return "under 0.01%" if share < 1e-4 else f"{share:.{2 if share < 0.01 else 1}%}"
