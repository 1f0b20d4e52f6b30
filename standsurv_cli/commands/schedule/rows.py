"""The rows of `schedule`: one for each stand, or one for each harvest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.grow.results import carried_columns
from standsurv_cli.commands.grow.timber import Appraisal
from standsurv_cli.forest.planning.calendar import Cuts, years_until
from standsurv_cli.forest.planning.cases import AGES, LEFTS
from standsurv_cli.forest.planning.course import CLEARCUT, GOODS
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.models.base import Schedule
from standsurv_cli.models.growth_system import FIRST_SIZE_AGE
from standsurv_cli.output.results import yield_columns as columns
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Column, Table, measure, plain, share

_LASTING = ("region", "treatment", "rntb", "flat", "north")  # inputs that growth does not change


@dataclass(frozen=True)
class Rows:
    shape: TargetRows
    layouts: Sequence[Layout]
    year: float

    def stands(self, plans: Plots, now: Appraisal, notes: Mapping[str, Array]) -> Result:
        """The plan, and then the stand as it is `now`, so that it can be scheduled again."""
        own: Table = {}
        for place, (age, left) in enumerate(zip(AGES, LEFTS, strict=False)):
            own[age] = plain(np.where(plans[age] == 0, 0, plans["ages"][:, place]))
            own[left] = plain(converted(left, plans["lefts"][:, place], "us", plans.system))
        cut = plans["ages"][:, CLEARCUT]
        own |= {"cut_age": plain(cut), "cut_year": plain(self.year + years_until(plans, cut))}
        own |= {"cut_earliest": plain(plans["window"][:, 0])}
        own |= {"cut_latest": plain(plans["window"][:, 1]), "value": measure(now.values["value"])}
        own |= {key: measure(plans[key]) for key in ("land_value", "forest_value")}
        own |= self._inputs(plans, now)
        return self._result(plans, Schedule.one_each(plans["now"]), notes, own)

    def harvests(
        self, plans: Plots, cuts: Cuts, notes: Mapping[str, Array], extra: Sequence[str]
    ) -> Table:
        """`extra` may hold `carbon` and `rotation`."""
        goods = dict(zip(GOODS, cuts.goods.T, strict=True))
        own = {"harvest": Column(Labels(cuts.is_clearcut.astype(np.int32), ("thin", "clearcut")))}
        own |= columns.columns({key: goods[key] for key in PRODUCTS}, plans.system)
        own["revenue"] = measure(goods["revenue"])
        if "carbon" in extra:
            own |= columns.columns({"carbon": goods["carbon"]}, plans.system)
        if "rotation" in extra:
            own["rotation"] = plain(cuts.rotation)
        own |= self._area(plans, cuts.row)
        schedule = Schedule(cuts.row, plans["now"][cuts.row] + cuts.years)
        table = self._result(plans, schedule, {k: v[cuts.row] for k, v in notes.items()}, own).table
        ordered = [name for name in table if name != "species"]
        if any("species" in layout for layout in self.layouts):
            ordered.insert(ordered.index("revenue") + 1, "species")
        return {name: plain(cuts.age) if name == "age" else table[name] for name in ordered}

    def _result(
        self, plans: Plots, schedule: Schedule, notes: Mapping[str, Array], own: Table
    ) -> Result:
        plans = plans.having(age=plans["now"], year=np.full(len(plans), self.year))
        result = self.shape.plain_result(plans, schedule, notes, own)
        del result.table["start_age"]
        return result

    def _inputs(self, plans: Plots, now: Appraisal) -> Table:
        """A basal area stays blank where the rest of the row would give the same one again."""
        tabled = now.trees.counts > 0 if now.trees is not None else False
        measured = (plans["basal_area"] > 0) & ~now.notes.get("size_unused", np.False_) | tabled
        grown = (plans["now"] > plans["age"]) & (plans["now"] >= FIRST_SIZE_AGE)
        needed = measured | (grown & (plans["density"] > 0))
        own = {
            "density": measure(now.values["density"]),
            "basal_area": measure(np.where(needed, now.values["basal_area"], np.nan)),
            "site_index": measure(plans["site_index"]),
        }
        if "infected" in now.values:
            own["infected"] = measure(now.values["infected"])
        for key in _LASTING:
            if key in plans.values and any(key in layout for layout in self.layouts):
                own[key] = (
                    Column(plans[key]) if isinstance(plans[key], Labels) else share(plans[key])
                )
        own |= self._area(plans, np.arange(len(plans)))
        thinned = Labels((now.values["thinnings"] > 0).astype(np.int32), ("no", "yes"))
        return own | {"thinned": Column(thinned)} | carried_columns(now, self.layouts, plans.system)

    def _area(self, plans: Plots, rows: Array) -> Table:
        return {"area": measure(plans["acres"][rows])} if self.shape.weighted else {}
