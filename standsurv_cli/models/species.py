"""The tree species of the eastern United States, as FIA lists them, and their wood."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from standsurv_cli.models.tables import read_table

SOUTHERN_PINES = {"loblolly": 131, "slash": 111, "longleaf": 121}
"""FIA's codes for the three pines that have growth systems, by our names for them."""
OTHER_SOFTWOOD = 299
OTHER_HARDWOOD = 998


@dataclass(frozen=True)
class Species:
    """One species, or a genus that FIA gives a code of its own."""

    code: int  # FIA's
    name: str
    scientific_name: str
    symbol: str  # in the USDA's PLANTS database
    fvs_code: str  # in FVS's Southern variant; blank if it has none
    is_softwood: bool
    market_group: str  # such as pine, red oak or soft hardwood
    jenkins_group: int  # of Jenkins et al. (2003), whose equations stand in for a rare species
    wood_gravity: float  # dry weight over the weight of its green volume of water
    bark_gravity: float
    wood_moisture: float  # water as a share of dry weight
    bark_moisture: float
    carbon_share: float  # of dry weight

    @property
    def genus(self) -> str:
        return self.scientific_name.split()[0]


@cache
def all_species() -> Mapping[int, Species]:
    """Return every species that has equations, by its FIA code."""
    return {int(row["spcd"]): _species(row) for row in read_table("species")}


def _species(row: Mapping[str, str]) -> Species:
    return Species(
        code=int(row["spcd"]),
        name=row["common_name"],
        scientific_name=row["scientific_name"],
        symbol=row["plants_symbol"],
        fvs_code=row["fvs_code"],
        is_softwood=row["wood"] == "softwood",
        market_group=row["market_group"],
        jenkins_group=int(row["jenkins_group"]),
        wood_gravity=float(row["wood_sg"]),
        bark_gravity=float(row["bark_sg"]),
        wood_moisture=float(row["wood_mc"]) / 100,
        bark_moisture=float(row["bark_mc"]) / 100,
        carbon_share=float(row["carbon_fraction"]),
    )
