"""The species of a cruise's trees: how each code is read, and what to ask when it cannot be."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.vocabulary import PINES, SPECIES, entry, meaning
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.species_names import AMBIGUOUS, nearest_name, species_named
from standsurv_cli.models.species import OTHER_HARDWOOD, OTHER_SOFTWOOD, Species, all_species
from standsurv_cli.tables import as_groups, group_codes
from standsurv_cli.units import squeezed
from standsurv_cli.wording import listing, shell_quoted, shortened

AS_WRITTEN = "species as written"
_FIRST_HARDWOOD_CODE = 300  # of FIA's
_MOST_ASKED = 4


@dataclass(frozen=True)
class SpeciesReader:
    """Puts each tree's species under one name.

    Attributes:
        codes: The user's own codes, from --species-code, each with the name that it stands for.
        all_species: Whether every species gets its usual name, and not only the three pines.
    """

    codes: Mapping[str, str]
    all_species: bool

    @classmethod
    def of(cls, codes: Mapping[str, str], all_species: bool) -> SpeciesReader:
        names = {}
        for code, name in codes.items():
            if (species := species_named(name)) is None:
                guess = nearest_name(name)
                hint = f"Did you mean {guess}?" if guess else "Give a name or FIA's code."
                raise UsageError(f"--species-code {code}={name}: no such species is known. {hint}")
            names[entry(code)] = name_of(species)
        return cls(names, all_species)

    def read(self, cells: Cells, species: Labels) -> dict[str, Labels]:
        """Return a chunk's species, given those that the three pines' spellings made of them."""
        if not (self.codes or self.all_species):
            return {}
        written = as_groups(cells.text("species"))
        if self.all_species and "species" in cells.layout:
            origin = f"{cells.layout.bindings['species'].label} {cells.layout.source.name}".lower()
            species = species.renamed([_usual_name(name, origin) for name in species.names])
        if self.codes:
            told = written.renamed([self.codes.get(entry(name), "") for name in written.names])
            both = Labels.concatenate([species, told])
            of_file, of_user = np.split(both.codes, 2)
            species = Labels(np.where(told.among(""), of_file, of_user), both.names)
        return {"species": species, AS_WRITTEN: written}


def name_of(species: Species) -> str:
    """Return the name under which a species is written: loblolly, and not loblolly pine."""
    genus = species.name.removesuffix(" spp.")
    same = species_named(genus)
    return meaning(genus if same and same.code == species.code else species.name, SPECIES)


def _usual_name(text: str, origin: str) -> str:
    """`origin` is the header and the file's name, which may tell whose codes these are."""
    if text in ("", *PINES):
        return text
    species = species_named(text, from_fvs="fvs" in origin)
    if species is None and "spcd" in origin and entry(text).isdigit() and int(entry(text)):
        is_softwood = int(entry(text)) < _FIRST_HARDWOOD_CODE
        species = all_species()[OTHER_SOFTWOOD if is_softwood else OTHER_HARDWOOD]
    return text if species is None else name_of(species)


def require_known(species: Labels, trees: TreeList) -> None:
    """Stop and ask if any of these trees has a species that is unknown or ambiguous."""
    unknown = [name for name in species.present() if name and species_named(name) is None]
    if not unknown:
        return
    meanings = {name: _possible_meanings(name) for name in unknown[:_MOST_ASKED]}
    doubts = [f"{name} may be {listing(some, 'or')}" for name, some in meanings.items() if some]
    if strangers := [shortened(name) for name in unknown if not meanings.get(name)]:
        doubts.append(f"we know no eastern species {listing(strangers, 'or', most=30)}")
    options = [shell_quoted(f"{name}={[*some, 'NAME'][0]}") for name, some in meanings.items()]
    layout = trees.gathered.intake.layouts[0]
    label = layout.bindings["species"].label if "species" in layout else "--crop"
    raise StandsurvError(
        f"{layout.source.name}: in {label}, {'; '.join(doubts)}.\nSay which, as in --species-code "
        f"{' --species-code '.join(options)}. A group such as hardwood or pine will do."
    )


def _possible_meanings(name: str) -> Sequence[str]:
    guess = nearest_name(name)
    return AMBIGUOUS.get(entry(name), [guess] if guess else [])


@dataclass(frozen=True)
class SpeciesReading:
    """How one code was read.

    Attributes:
        written: The code as it stands in the file.
        name: The species or group that it was taken for.
        weighed_as: The species whose equations a group takes, or else a blank.
    """

    written: str
    name: str
    weighed_as: str

    def __str__(self) -> str:
        said = self.name if self.is_plain else f"{shortened(self.written, 20)} {self.name}"
        return f"{said} (weighed as {self.weighed_as})" if self.weighed_as else said

    @property
    def is_plain(self) -> bool:
        """Tell whether the file spells the name out."""
        return squeezed(self.written) in (squeezed(self.name), squeezed(self.name) + "pine", "")


def readings(trees: TreeList, species: Labels, rows: Array) -> list[SpeciesReading]:
    """Return how the codes in these rows were read, without those that need no explaining."""
    if AS_WRITTEN not in trees.gathered.columns:
        return []
    written = trees[AS_WRITTEN]
    found = []
    for row in rows[group_codes(written.codes[rows], species.codes[rows]).first_rows]:
        name = species.names[species.codes[row]]
        if (known := species_named(name)) is None:
            continue
        usual = all_species()[known.code].name
        is_stand_in = known.name != usual and not usual.startswith(("other", known.name))
        reading = SpeciesReading(written.names[written.codes[row]], name, usual * is_stand_in)
        if reading.weighed_as or not reading.is_plain:
            found.append(reading)
    return found
