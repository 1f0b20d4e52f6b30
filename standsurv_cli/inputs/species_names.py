"""Which species a name, an FIA code, a plant symbol or a cruiser's letters stand for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import cache

from standsurv_cli.inputs.fields.vocabulary import SPECIES, entry
from standsurv_cli.models.species import (
    OTHER_HARDWOOD,
    OTHER_SOFTWOOD,
    SOUTHERN_PINES,
    Species,
    all_species,
)
from standsurv_cli.units import squeezed

# Groups that cruisers tally by: the usual southern species that weighs each, and its spellings.
_TALLY_GROUPS = {
    "pine": (131, "pine pinespp pinus pinusspp p syp southernpine yellowpine southernyellowpine "
                  "otherpine miscpine 100"),
    "red oak": (812, "redoak ro"),
    "oak": (800, "oak otheroak mixedoak miscoak"),
    "hardwood": (OTHER_HARDWOOD, "hardwood hw hwd hdw hdwd hrdwd mh mhw mxh ohw misc mischardwood "
                                 "mischw mixedhardwood mixedhw miscellaneoushardwood"),
    "hard hardwood": (OTHER_HARDWOOD, "hardhardwood hhw"),
    "soft hardwood": (611, "softhardwood shw"),
    "softwood": (OTHER_SOFTWOOD, "softwood conifer otherconifer"),
}  # fmt: skip
# Short names and letters that are usual in the South, by FIA's code. No published list has them.
_CRUISERS_NAMES = {
    68: "erc cedar redcedar",
    110: "shl short shortleaf shp",
    111: "sla",
    121: "long",
    129: "ewp",
    132: "vap virginia",
    221: "cyp cypress",
    316: "softmaple",
    318: "hardmaple",
    400: "hic hick hk",
    602: "wal walnut",
    611: "sg swg gum redgum",
    621: "pop poplar tulip tulippoplar tuliptree ypop",
    691: "tup",
    693: "blg blacktupelo",
    731: "syc",
    742: "cot",
    762: "che cherry",
    802: "who",
    812: "sro",
    813: "cbo cherrybark",
    827: "wao",
    828: "nuo nuttall",
    831: "wio",
    833: "nro",
}
AMBIGUOUS = {
    "lb": ("loblolly", "loblolly-bay"),
    "lo": ("loblolly", "live oak", "laurel oak"),
    "sl": ("slash", "shortleaf"),
    "slp": ("slash", "shortleaf"),
    "pp": ("pine", "pitch pine", "pond pine"),
    "ps": ("pine", "persimmon"),
    "pi": ("pine", "spruce"),
    "hm": ("hemlock", "sugar maple"),
    "h": ("hardwood", "hickory"),
}
"""Letters that cruisers use for trees of different markets, with what they may mean."""
_ADJECTIVES = r"^(american|eastern|common|flowering) "


def species_named(text: str, from_fvs: bool = False) -> Species | None:
    """Return the species that a cell names, or None if it is unknown or ambiguous.

    A group such as "red oak" comes back under that name, with the code and the wood of its usual
    southern species.

    Args:
        text: A name, a code, or both, as in "611 - sweetgum" or "oak, white".
        from_fvs: Whether letters are known to be those of FVS's Southern variant.
    """
    word = entry(text)
    if from_fvs and word in _by_fvs_code():
        return _by_fvs_code()[word]
    if word in AMBIGUOUS:
        return None
    if found := _look_up(text):
        return found
    parts = [part for part in re.split(r"[-–:,()/]", text) if part.strip()]
    if found := _look_up(" ".join(reversed(parts))):
        return found
    named = [_look_up(part) for part in parts]
    if not named or None in named or len({each.code for each in named if each}) > 1:
        return None
    return named[0]


def nearest_name(text: str) -> str | None:
    """Return the name of the species that `text` may be a misspelling of."""
    names = [word for word, species in _by_name().items() if word in squeezed(species.name)]
    close = get_close_matches(squeezed(text), names, 1, cutoff=0.8)
    return _by_name()[close[0]].name if close else None


def species_of_group(text: str) -> frozenset[int] | None:
    """Return FIA's codes of the species that a buyer means by a word, or None if it is unknown.

    The word may be a market's group, such as hardwood or red oak, a genus, or one species.
    """
    word = squeezed(text)
    for spelling in (word, word.removesuffix("s")):
        for spellings, belongs in _MARKETS.items():
            if spelling in spellings.split():
                return _codes(belongs)
    if (species := species_named(text)) is None:
        return None
    if species.name in _TALLY_GROUPS:
        return species_of_group(species.name)
    if species.scientific_name.endswith("spp."):
        return _codes(lambda other: other.genus == species.genus)
    return frozenset([species.code])


_MARKETS: Mapping[str, Callable[[Species], bool]] = {
    "all any allspecies": lambda species: True,
    "pine": lambda species: species.market_group == "pine",
    "softwood conifer": lambda species: species.is_softwood,
    "othersoftwood": lambda species: species.is_softwood and species.market_group != "pine",
    "cypress": lambda species: species.market_group == "cypress",
    "cedar": lambda species: species.genus in ("Juniperus", "Chamaecyparis", "Thuja"),
    "hardwood otherhardwood mixed": lambda species: not species.is_softwood,
    "softhardwood": lambda species: species.market_group == "soft hardwood",
    "hardhardwood": lambda species: (
        species.market_group in ("hard hardwood", "mixed hardwood", "hickory")
        or species.genus == "Quercus"
    ),
    "oak": lambda species: species.genus == "Quercus",
    "redoak": lambda species: species.market_group == "red oak",
    "whiteoak wo": lambda species: species.market_group == "white oak",
    "gum": lambda species: species.genus in ("Liquidambar", "Nyssa"),
}


def _codes(belongs: Callable[[Species], bool]) -> frozenset[int]:
    return frozenset(code for code, species in all_species().items() if belongs(species))


def _look_up(text: str) -> Species | None:
    word = entry(text)
    names = _by_name()
    binomial = squeezed("".join(text.split()[:2])) if len(text.split()) > 2 else ""
    plural_of = word.removesuffix("s") if len(word) > 3 else ""
    genus = re.sub(r"(spp?|species)$", "", word) if len(word) > 4 else ""
    found = names.get(word) or names.get(plural_of) or names.get(genus)
    return found or _by_scientific_name().get(binomial)  # as when the author's name follows


@cache
def _by_fvs_code() -> Mapping[str, Species]:
    return {each.fvs_code.lower(): each for each in all_species().values() if each.fvs_code}


@cache
def _by_scientific_name() -> Mapping[str, Species]:
    return {squeezed(each.scientific_name): each for each in reversed([*all_species().values()])}


@cache
def _by_name() -> Mapping[str, Species]:
    """Return every spelling that we know. A later kind of spelling outranks an earlier one."""
    by_code = all_species()
    names: dict[str, Species] = {}
    names |= _unshared((re.sub(r"\d+$", "", each.symbol), each) for each in by_code.values())
    names |= _unshared((_abbreviated(each), each) for each in by_code.values())
    names |= _unshared((re.sub(_ADJECTIVES, "", s.name.lower()), s) for s in by_code.values())
    names |= _by_scientific_name()
    names |= _by_fvs_code()
    for species in by_code.values():
        if species.scientific_name.endswith("spp."):
            names[squeezed(species.genus)] = species
            names[squeezed(re.split(r",| and |/| spp", species.name)[0])] = species
    for species in by_code.values():
        for spelling in (str(species.code), species.symbol, species.name):
            names[squeezed(spelling)] = species
    for code, spellings in _CRUISERS_NAMES.items():
        names |= dict.fromkeys(spellings.split(), by_code[code])
    for group, (code, spellings) in _TALLY_GROUPS.items():
        names |= dict.fromkeys(spellings.split(), replace(by_code[code], name=group))
    return names | {word: by_code[SOUTHERN_PINES[pine]] for word, pine in SPECIES.items()}


def _abbreviated(species: Species) -> str:
    """Return a scientific name as in "Q. alba"."""
    return species.genus[0] + "".join(species.scientific_name.split()[1:2])


def _unshared(spellings: Iterable[tuple[str, Species]]) -> dict[str, Species]:
    """Return the spellings that only one species has."""
    owners: dict[str, list[Species]] = {}
    for spelling, species in spellings:
        owners.setdefault(squeezed(spelling), []).append(species)
    return {spelling: found[0] for spelling, found in owners.items() if len(found) == 1}
