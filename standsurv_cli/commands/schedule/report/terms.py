"""The end of the page: what was assumed, how sure the figures are, and their sources."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.commands.schedule.words import Words
from standsurv_cli.commands.shared.growth_setup import USUAL_ERROR, GrowthSetup
from standsurv_cli.forest.growth.events import USUAL_REPLANT
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.rules import Rules
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.stands.system_inputs import system_labels
from standsurv_cli.units import factor, unit_of


@dataclass(frozen=True)
class Terms:
    """Puts the options into sentences, and says where a stand's own cells overrule them.

    Attributes:
        job: The options.
        growth: The products, the prices and the sources.
        rules: The rules of the search.
        words: Spells out the figures.
        stands: The rows that were planned, with their growth systems and any trees.
    """

    job: ScheduleSetup
    growth: GrowthSetup
    rules: Rules
    words: Words
    stands: Sequence[Plots]

    def assumptions(self) -> list[str]:
        """Return the prices, the costs, the next crop, the risk and the rules."""
        return [
            *self.growth.assumptions(self._systems, self.words.currency),
            "Prices keep pace with inflation, and no more.",
            f"Values are discounted at {self.job.rate:g}% a year above inflation, before tax.",
            *self._costs(),
            *self._next_crop(),
            self._risk(),
            *self._rules(),
        ]

    def sureness(self, has_ranges: bool) -> list[str]:
        """Say how far the values can be trusted and, if the page `has_ranges` of them, the ages."""
        advice = "Let the market and the weather choose."
        if self.job.has_limits:
            advice = "But a cut that is moved may break the limits."
        ages = (
            "The exact cutting age matters little: any in a stand's range is within "
            f"{rules.NEAR_BEST:.0%} of the best value. {advice}"
        )
        values = (
            f"{USUAL_ERROR} Real prices will change too, so the values are best used to compare "
            "plans."
        )
        return [ages, values] if has_ranges else [values]

    def sources(self) -> list[str]:
        """Return the publications behind the figures."""
        return [
            *self.growth.sources(self._systems, self.stands),
            "Forest value. Faustmann 1849, with risk after Reed 1984, Journal of Environmental "
            "Economics and Management 11:180-190.",
        ]

    @cached_property
    def _systems(self) -> set[str]:
        return {name for rows in self.stands for name in system_labels(rows["system"]).present()}

    def _unless_own(self, sentence: str, *keys: str) -> str:
        """End a sentence on an option, for which stands may have cells of their own."""
        if set(keys) & set(self.growth.reader.term_fields):
            return f"{sentence}, unless a stand's own record says otherwise."
        return f"{sentence}."

    def _costs(self) -> list[str]:
        job = self.job
        words = self.words
        said = []
        if job.planting_cost is not None:
            planting = f"A new stand costs {words.money(job.planting_cost)} {words.each}"
            said.append(self._unless_own(planting, "planting_cost"))
        if job.land_value is not None:
            said.append(
                f"Bare land is taken to be worth {words.money(job.land_value)} {words.each}."
            )
        if job.annual_cost:
            upkeep = f"Keeping the land costs {words.money(job.annual_cost, 2)} {words.each} a year"
            said.append(self._unless_own(upkeep, "annual_cost"))
        if job.clearing_cost:
            clearing = f"Clearing a young stand costs {words.money(job.clearing_cost)} {words.each}"
            said.append(self._unless_own(clearing, "clearing_cost"))
        return said

    def _next_crop(self) -> list[str]:
        job = self.job
        if job.land_value is not None:
            return []
        given = self.growth.layouts[0].system or "us"
        trees = USUAL_REPLANT * factor("density", "us", self.words.system)
        if job.replant is not None:
            trees = job.replant * factor("density", given, self.words.system)
        site = "the same site index"
        if job.next_site_index is not None:
            site = f"a site index of {job.next_site_index:g} {unit_of('height', given).label}"
        rust = "no rust"
        if job.next_infected_pct:
            rust = f"stem rust on {job.next_infected_pct:g}% at age 5"
        crop = (
            f"Cut land is replanted where that pays, to {trees:,.0f} established trees "
            f"{self.words.each} of {job.next_species or 'the same species'}, with {site} and {rust}"
        )
        return [self._unless_own(crop, "next_species", "next_site_index", "next_infected_pct")]

    def _risk(self) -> str:
        job = self.job
        said = "No loss to storms, fire or beetles is allowed for"
        if job.risk:
            said = f"Each year there is a {job.risk:g}% chance of losing a stand"
        said = self._unless_own(said, "risk")
        if job.salvage and (job.risk or "risk" in self.growth.reader.term_fields):
            return f"{said} Of a lost stand's value, {job.salvage:.0%} is saved."
        return said

    def _rules(self) -> list[str]:
        system = self.words.system
        thinning = "is not thinned"
        if self.rules.most_thinnings:
            times = "once" if self.rules.most_thinnings == 1 else "twice"
            least = self.rules.least_cut * factor("weight", "us", system)
            thinning = (
                f"is thinned at most {times}, for at least {least:.0f} "
                f"{unit_of('weight', system).suffix} {self.words.each} and with "
                f"{rules.YEARS_BETWEEN_CUTS} years or more between cuts,"
            )
        return [
            f"Where the plan is free to choose, a crop {thinning} and is cut by age "
            f"{self.rules.last_age:g}, or as soon after as it can be."
        ]
