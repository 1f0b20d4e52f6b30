"""Reading the sites that `plant` plans for, and choosing each one's model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import (
    Quantities,
    holds_trees,
    missing_column,
    name_default,
    require,
)
from standsurv_cli.inputs.fields.vocabulary import SPECIES, meaning
from standsurv_cli.inputs.stands import system_inputs
from standsurv_cli.inputs.stands.model_inputs import (
    name_defaults,
    read_site,
    require_inputs,
    require_site,
    with_inputs,
)
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import Model


@dataclass(frozen=True)
class SiteReader:
    """Reads sites for the `named` model. With none, each takes its growth system's survival."""

    named: Model | None

    @property
    def models(self) -> list[Model]:
        return [self.named] if self.named else [system.survival for system in GROWTH_SYSTEMS]

    def check(self, layout: Layout) -> None:
        """Refuse a source that no site could be planned from, and say what will be assumed."""
        if holds_trees(layout):
            raise missing_column(layout, "density")
        if model := self.named:
            if model.by == "species":
                require(layout, "species")
            require_inputs(layout, model, but=["infected"])
            if "infected" in model.inputs and "infected_pct" not in layout:
                way_out = "Give the percent infected at age 1, as in --infected-pct 0."
                raise layout.lacks("infected_pct", "rust", way_out)
            if model.species:
                name_default(layout, "species", " or ".join(model.species))
            name_defaults(layout, model)
        else:
            system_inputs.check_system_fields(layout, None)
            if not self._may_lack_site(layout):
                require_site(layout)
        if "height" in layout and "site_index" not in layout and not self._may_lack_site(layout):
            require(layout, "age")

    def read(self, cells: Cells) -> Plots:
        """Read every row, with its model's position as `choice`. An age only dates a height."""
        quantities = Quantities(cells)
        everywhere = np.ones(len(cells), bool)
        age = cells.if_usable(lambda: quantities["age"])
        sites = Plots({"age": age, "species": cells.words("species", SPECIES)}, cells.system)
        sites = sites.having(given_species=sites["species"])
        if self.named:
            sites = sites.having(choice=np.zeros(len(cells), np.int8))
            sites = with_inputs(
                quantities, sites, self.named, everywhere, ["site_index", "infected"]
            )
            if "infected" in self.named.inputs:
                need = "the model needs the percent of trees infected"
                percent = cells.accept(cells.number("infected_pct"), need=need)
                sites = sites.having(infected_pct=percent)
        else:
            sites = system_inputs.read_system(cells, sites, None, everywhere)
            sites = sites.having(choice=sites["system"])
        needs_site = self._needs_site(sites["choice"])
        if not needs_site.any():
            return sites.having(site_index=np.full(len(cells), np.nan))
        site = read_site(
            quantities, sites.having(species=sites["given_species"]), self.named, needs_site
        )
        return sites.having(
            site_index=np.where(needs_site, site["site_index"], np.nan),
            from_height=site["from_height"] & needs_site,
        )

    def _needs_site(self, choice: Array) -> Array:
        """Tell whether each site's model reads a site index. A choice of -1 is no model."""
        return np.array([*("site_index" in model.inputs for model in self.models), False])[choice]

    def _may_lack_site(self, layout: Layout) -> bool:
        """Tell whether some row might take a model that reads no site index."""
        siteless = [model for model in self.models if "site_index" not in model.inputs]
        if self.named:
            return bool(siteless)
        if not layout.is_option("species"):
            return bool(siteless) and "species" in layout
        species = meaning(str(layout.bindings["species"].constant), SPECIES)
        return any(species in model.species for model in siteless)
