"""What a person is told of the limits: the value given up, which of them bind, and their prices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.limits.chart import flows_with_and_without
from standsurv_cli.commands.schedule.limits.request import Request, StatedLimit
from standsurv_cli.forest.planning.limits.outcome import Outcome, Pressure
from standsurv_cli.forest.planning.limits.terms import Sense
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.output.results.report import Report, Wanted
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

    request: Request
    outcome: Outcome
    wanted: Wanted

    def leading(self, report: Report) -> Report:
        """Return a report that starts with the limits, in its sentences and in its charts."""
        cost, *particulars = self.sentences()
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
        if not len(pressure.binding_periods):
            return f"{name} does not bind."
        binds = f"{name} binds in {self._periods(pressure.binding_periods)}"
        one_more = stated.one_more(self.wanted.currency)
        if stated.sense is not Sense.EVEN:
            amount = self._money(pressure.cost_of_a_unit * stated.column_unit)
            effect = "cost" if stated.sense is Sense.AT_LEAST else "gain"
            return f"{binds}: {one_more} a {self.request.period_noun} would {effect} {amount}."

        a_point = pressure.cost_of_a_unit * abs(pressure.limited.mean()) / 100
        widening = f"widening it to {stated.figure + 1:g}% would gain about {self._money(a_point)}"
        if pressure.floor_costs.any():
            costs = pressure.floor_costs
            hardest = "The hardest to fill is {}, where {} would cost {}."
        else:
            costs = pressure.ceiling_costs
            hardest = "The hardest to hold down is {}, where {} would gain {}."
        when = self.request.period_name(int(costs.argmax()))
        amount = self._money(costs.max() * stated.column_unit)
        return f"{binds}: {widening}. {hardest.format(when, one_more, amount)}"

    def _bound(self) -> str:
        outcome = self.outcome
        assert outcome.bound is not None
        bound = money(np.ceil(outcome.bound), self.wanted.currency)
        gap = _percent((outcome.bound - outcome.value) / max(abs(outcome.bound), 1))
        said = f"No plan within the limits is worth over {bound}, and this one is {gap} from that."
        if not outcome.split_stands:
            return said
        return f"{said} It splits {plural(outcome.split_stands, 'stand')}."

    def _terms(self) -> str:
        request = self.request
        names = listing(self._name(stated).removeprefix("The ") for stated in request.stated)
        whole = request.span_name(0, request.periods.count - 1)
        each = "year" if request.periods.length == 1 else f"{request.periods.length} years"
        return f"The estate keeps to its {names}, in each {each} of {whole}, and to none after."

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
