"""Every stand as the plan found it, and what keeping, starting again and rust are worth in each."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.schedule.report.records import StandRecords
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.schedule.words import MOST_LISTED, MOST_NAMED, Words
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.forest.growth.appraisal import Sizes
from standsurv_cli.forest.planning.actions import Action, next_actions
from standsurv_cli.forest.records import Records
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.output.results.report import Exhibit, Heading
from standsurv_cli.tables import Column, Table, measure, plain, take_rows
from standsurv_cli.units import factor
from standsurv_cli.wording import capitalized, plural

_TOLD_ONE_BY_ONE = 3  # young stands
_EACH = "money per area"
_HEADINGS = {
    "species": Heading(),
    "tpa": Heading("trees", "density"),
    "infected_pct": Heading("stem rust", "%", decimals=0),
    "forest_value": Heading("value", _EACH),
    "replant_value": Heading("if started again", _EACH),
    "rust_cost": Heading("rust costs", _EACH),
    "record": Heading("what was known", below=True),
}


@dataclass(frozen=True)
class StandFacts(Records):
    """Whole stands in the year of the plan, in the units of the output. A blank figure is NaN.

    Attributes:
        name: What each is called.
        species: Its species, or "mixed", or a blank for bare land.
        area: Its area, or 1 where stands have none.
        age: The age of its trees.
        density: Their number.
        galled: The share of them with a stem gall.
        site_index: The site index of its first species.
        action: The next thing to do in it, as an `Action`.
        years_to_action: The years until then.
        no_harvest: Whether it is never cut.
        is_cleared_now: Whether it is too young to sell, and is cleared at once.
        timber_value: What its timber would fetch now, for an acre or hectare.
        forest_value: Its value under the plan.
        keep_value: If it is too young to sell, its value if it is kept.
        replant_value: Its value if it is cleared now instead.
        rust_cost: How much more it would be worth if none of its trees were galled.
    """

    name: Labels
    species: Labels
    area: Array
    age: Array
    density: Array
    galled: Array
    site_index: Array
    action: Array
    years_to_action: Array
    no_harvest: Array
    is_cleared_now: Array
    timber_value: Array
    forest_value: Array
    keep_value: Array
    replant_value: Array
    rust_cost: Array

    @classmethod
    def of(
        cls, planned: Planned, rust_cost: Array, growth: GrowthSetup, has_areas: bool
    ) -> StandFacts:
        """Add up the species of each stand. `rust_cost` is each row's, for an acre."""
        plans = planned.plans
        estate = plans.estate
        first = estate.first_rows
        sizes = Sizes.of(estate.now)
        action, years_to_action = next_actions(plans)

        def total(values: Array) -> Array:
            sums = np.bincount(estate.stand, np.nan_to_num(values), len(first))
            return np.where(np.bincount(estate.stand, ~np.isnan(values), len(first)), sums, np.nan)

        density = total(sizes.density)
        has_trees = density > 0
        density = np.where(has_trees, density, np.nan)
        species = estate.now.species[first]
        kind = np.select(
            [~has_trees & ~estate.no_harvest[first], total(1.0 * (sizes.density > 0)) > 1],
            [len(species.names), len(species.names) + 1],
            species.codes,
        )
        return cls(
            name=Labels.of(arrays.take(planned.plots["plot_id"], first)),
            species=Labels(kind.astype(np.int32), (*species.names, "", "mixed")),
            area=planned.plots["acres"][first] if has_areas else np.ones(len(first)),
            age=np.where(has_trees, estate.now.age[first], np.nan),
            density=density * factor("density", "us", growth.system),
            galled=total(sizes.galled * sizes.density) / density,
            site_index=planned.plots["site_index"][first],
            action=action[first],
            years_to_action=years_to_action[first],
            no_harvest=estate.no_harvest[first],
            is_cleared_now=plans.present.is_cleared_now[first],
            timber_value=growth.per_area(total(plans.timber_value)),
            forest_value=growth.per_area(total(plans.forest_value)),
            keep_value=growth.per_area(total(plans.keep_value)),
            replant_value=growth.per_area(total(plans.replant_value)),
            rust_cost=growth.per_area(total(rust_cost)),
        )

    @property
    def names(self) -> list[str]:
        """Return the names, each once."""
        return list(dict.fromkeys(self.name.text().to_pylist()))

    def total(self, values: Array) -> float:
        """Return the sum over these stands' areas of a figure for each acre or hectare."""
        return float(np.nansum(values * self.area))

    def mean(self, values: Array) -> float:
        """Return the mean of such a figure over their areas."""
        return self.total(values) / (self.area.sum() or 1)


@dataclass
class StandsSection:
    """Gathers the stands, and tells of them.

    Attributes:
        growth: Knows how the stands were read and priced.
        words: Spells out the figures.
        wants_records: Whether what was known of each stand will be listed.
    """

    growth: GrowthSetup
    words: Words
    wants_records: bool
    _parts: list[StandFacts] = field(default_factory=list)
    _records: list[str] = field(default_factory=list)

    def add(self, planned: Planned, rust_cost: Array) -> None:
        """Take in some stands. `rust_cost` is each row's for an acre, or NaN if it is not known."""
        self._parts.append(StandFacts.of(planned, rust_cost, self.growth, self.words.has_areas))
        room = MOST_LISTED - len(self._records)
        if self.wants_records and room:
            records = StandRecords(planned, self.growth, self.words)
            self._records += map(records.of, planned.plans.estate.first_rows[:room].tolist())

    @cached_property
    def facts(self) -> StandFacts:
        """Return all the stands, once the last has been added."""
        return StandFacts.joined(self._parts)

    @property
    def young(self) -> StandFacts:
        """Return the stands that are too young to sell, and so may be kept or started again."""
        return self.facts.where(~np.isnan(self.facts.keep_value))

    def keep_or_replant(self) -> list[str]:
        """Compare keeping with starting again, in a few stands or else for each verdict."""
        young = self.young
        is_better_cleared = young.replant_value > young.keep_value
        groups = [young.where(is_better_cleared), young.where(~is_better_cleared)]
        if len(young.names) <= _TOLD_ONE_BY_ONE:
            groups = [young.where(young.name.among(name)) for name in young.names]
        sentences = []
        for stands in groups:
            if len(stands):
                keep = self.words.money(stands.mean(stands.keep_value))
                replant = self.words.money(stands.mean(stands.replant_value))
                sentences.append(
                    f"{capitalized(self._subject(stands))} worth {keep} {self.words.each} if kept, "
                    f"and {replant} if started again."
                )
        return sentences

    def rust(self) -> list[str]:
        """Say what rust takes from the value, if that was worked out and is anything."""
        rusty = self.facts.where(self.facts.rust_cost >= 1)
        if not len(rusty):
            return []
        words = self.words
        cost = f"{words.money(rusty.mean(rusty.rust_cost))} {words.each}"
        if len(rusty) > 1:
            cost += " on average"
        if len(self.facts) > 1:
            is_few = len(rusty.names) <= MOST_NAMED
            cost += f" in {words.named(rusty.names) if is_few else self._counted(rusty)}"
        if words.has_areas:
            cost += f", or {words.about(rusty.total(rusty.rust_cost), 1)} in all"
        return [f"Rust costs {cost}, against the same trees with no stem gall yet."]

    def exhibit(self) -> Exhibit:
        """Return the table of all stands, each with its record."""
        facts = self.facts.take(np.arange(len(self._records)))
        next_steps = [
            f"{Action(action).name.lower()} {self.words.when(years)}" if action else ""
            for action, years in zip(facts.action, facts.years_to_action, strict=True)
        ]
        table = self._start(facts) | {
            "action": Column(arrays.strings(next_steps)),
            "forest_value": measure(facts.forest_value),
            "rust_cost": measure(np.where(facts.rust_cost >= 0.5, facts.rust_cost, np.nan)),
            "record": Column(arrays.strings(self._records)),
        }
        return Exhibit(
            f"The {self.words.noun}s, and what was known of them",
            table,
            f"Ages, trees and values are as of {self._now}, grown forward from each record. A "
            "value is that of the trees and the land together, for growing timber.",
            more_rows=len(self.facts) - len(facts),
            headings=_HEADINGS,
        )

    def young_exhibit(self) -> list[Exhibit]:
        """Return the table of the young stands, if there are any, with those to replant first."""
        young = self.young
        if not len(young):
            return []
        table = self._start(young) | {
            "keep_value": measure(young.keep_value),
            "replant_value": measure(young.replant_value),
            "plan": Column(Labels(young.is_cleared_now.astype(np.int32), ("Keep", "Start again"))),
        }
        table = take_rows(table, np.argsort(~young.is_cleared_now, kind="stable"))
        title = f"Young {self.words.noun}s: keep them or start again?"
        return [Exhibit(title, table, headings=_HEADINGS)]

    def record_of_first(self) -> str:
        """Return what was known of the first stand."""
        return self._records[0]

    @property
    def _now(self) -> str:
        return self.words.money_year.removeprefix("in ")

    def _start(self, stands: StandFacts) -> Table:
        system = self.words.system
        table = {"plot_id": Column(stands.name)}
        if self.words.has_areas:
            table[column_name("area", system)] = measure(stands.area)
        return table | {
            "species": Column(stands.species),
            "age": plain(stands.age),
            column_name("density", system): measure(stands.density),
            "infected_pct": measure(100 * stands.galled),
            column_name("site_index", system): measure(stands.site_index),
        }

    def _counted(self, stands: StandFacts) -> str:
        return plural(len(stands.names), self.words.noun)

    def _subject(self, young: StandFacts) -> str:
        """Return the subject of a sentence on some young stands, with its verb."""
        names = young.names
        if len(self.facts) == 1:
            return "it is"
        if len(names) == 1:
            return f"{self.words.named(names)} is"
        if len(names) <= MOST_NAMED:
            return f"{self.words.named(names)} are on average"
        return f"{len(names):,} young {self.words.noun}s are on average"
