"""What the words of a header suggest of a column that is no field of ours.

These are leads, not proof: the values must bear them out. A new word is one more in its list.
"""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from standsurv_cli.units import squeezed

# A header has the role of its last word that is no filler, as in "Study Site" or "Point_No".
_ROLES = {
    # Holds plots, wherever the column stands.
    "place": "stand compartment cpt tract installation block site farm property estate plantation "
    "study trial experiment expt rep replicate replication county state district parcel woodlot "
    "ranch holding stratum strata locality countycd statecd unitcd condid talhao fazenda bloco "
    "rodal predio sitio bestand abteilung standort revier",
    # Holds plots if it stands before the plot's column, and else is a part of one.
    "zone": "unit field location loc forest line transect cluster section strip row",
    "point": "plot plt psp point pt pnt waypoint station sta sample samplepoint parcela placette "
    "punto ponto",
    "part": "subplot subp microplot quadrant quadrat quad sector stem fork trunk leader shoot "
    "column col position pos",
    "visit": "visit time period census measurement meas remeasurement remeas occasion timepoint "
    "assessment medicao medicion aufnahme",
    # Might tell visits apart.
    "date": "year yr date season survey round wave cycle stage phase timing inventory campaign "
    "ano anno annee jahr fecha datum edad idade alter",
}
_AROUND_STANDS = (
    "tract compartment cpt farm property estate parcel woodlot ranch holding district county "
    "state installation study fazenda predio revier"
)
_AMOUNTS = "live dead per total vol volume tons value biomass ba age acres area height trees"
_FILLERS = {"id", "no", "nr", "num", "number", "name", "code", "cd", "ref", "key", "label", "nbr"}
_RECORD = "index idx cn oid uid guid uuid globalid global fk seq identifier"  # a database's ids

# With any of these words a column describes a tree or the field work, and names nothing.
_DESCRIBING = (
    "height ht hgt crown dbh dia diameter girth x y lat lon long latitude longitude coord easting "
    "northing azimuth az bearing distance dist volume vol weight biomass ba basal elevation elev "
    "slope aspect grade product class damage defect form quality cull vigor vigour health log logs "
    "merch top note notes comment comments remark remarks crew cruiser observer recorder team "
    "technician tech operator initials by weather species spp genus type group rust gall galls "
    "canker flag pct percent ratio index price value cost cone cones branch branches whorl whorls "
    "ring rings knot knots bud buds"
)
_OTHER_TIMES = "death dead died mort plant planted planting thin thinning birth cut entry start end"
_COUNTS = (
    "count counts cnt freq frequency tally tallied qty quantity stems trees ntrees anzahl "
    "seedlings saplings ntree"
)
_NUMBERS = "n nb num number no nr nbr total"
_LIVING = "live alive living surv survival survived survivor survivors surviving vivo viva"
_DYING = "dead death died mort mortality event morto morta muerto snag"
_STATES = "status stat state cond condition fate history vitality vigor vigour health code"
_AREA_UNITS = "acreage|acres|acre|ac|hectares|ha"
_WHOSE_AREA = (
    "gis|geo|map|mapped|calc|calculated|shape|poly|polygon|net|gross|total|tot|sum|area|size|"
    "stand|compartment|stratum|unit|tract|block|forest|forested|in"
)


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """In lower case and without accents: "MeasYear_2" has meas, year and 2."""
    plain = unicodedata.normalize("NFKD", header[:200]).encode("ascii", "ignore").decode()
    found = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", plain.replace("#", " no "))
    return tuple(word.lower() for word in found)


def has_word(header: str, among: str) -> bool:
    return not set(words(header)).isdisjoint(among.split())


def _telling(header: str) -> list[str]:
    """The words that say what a header is, with fillers taken off, as from PLOTNO."""
    ending = f"(?<=...)({'|'.join(_FILLERS)})$"
    kept_words = [word for word in words(header) if word not in _FILLERS and not word.isdigit()]
    known = " ".join(_ROLES.values()).split()
    return [bare if (bare := re.sub(ending, "", word)) in known else word for word in kept_words]


@lru_cache(maxsize=4096)
def role(header: str) -> str:
    """A key of `_ROLES`, "describing", or "" if the words say nothing."""
    telling = _telling(header)
    if _is_id_of(telling, "point"):
        return "point"
    if has_word(header, _DESCRIBING) and "".join(telling) != "subplot":
        return "describing"
    if telling[-1:] == ["stand"] and not is_stand(header):
        return "describing"
    for word in ("".join(telling), *telling[-1:]):
        for name, known in _ROLES.items():
            if word in known.split():
                other = name in ("visit", "date") and has_word(header, _OTHER_TIMES)
                sized = name == "point" and has_word(header, "area size")
                return "describing" if other or sized else name
    return ""


def _is_id_of(telling: list[str], kind: str) -> bool:
    """As PlotIndex and POINT_GUID are of points. A SiteIndex is no site's."""
    things, ids = ("|".join(choices.split()) for choices in (_ROLES.get(kind, kind), _RECORD))
    return bool(re.fullmatch(f"({things})({ids})+|({ids})+({things})", "".join(telling)))


def is_stand(header: str) -> bool:
    """Whether a header names the stand, and no amount of it as LIVE_STAND or "Vol per stand" do."""
    telling = _telling(header)
    stands = "stand compartment tract"
    if has_word(header, _AMOUNTS):
        return False
    if is_polygon(header):
        return True
    return any(word in stands.split() for word in telling[-1:]) or _is_id_of(telling, stands)


def is_polygon(header: str) -> bool:
    """Whether a header is that of the id that a GIS gives to a stand's outline."""
    return squeezed(header) in ("polyid", "polyno", "polygonid", "polygonno", "polygonnumber")


def holds_stands(header: str) -> bool:
    """Whether a header names what stands lie within, as Tract does. A block may be either way."""
    return role(header) == "place" and has_word(header, _AROUND_STANDS)


def abbreviates_stand(header: str) -> bool:
    """Only in a list of trees: among plots, Std and Comp are as often something else."""
    return "".join(_telling(header)) in ("std", "stnd", "stdid", "cmpt", "comp", "polygon", "mu")


def says_species(header: str) -> bool:
    telling_text = "".join(
        word for word in _telling(header) if word not in ("tree", "group", "grp", "fia")
    )
    names = (
        "sp|spp|spec|spcs|species|taxon|common|scientific|latin|binomial|especie|essence|baumart"
    )
    return bool(re.fullmatch(f"({names})+({'|'.join(_FILLERS)})?", telling_text))


def mentions_plot(header: str) -> bool:
    """Whether a header has a word for a plot anywhere, and none for something about it."""
    about = f"{_DESCRIBING.replace(' index', '')} size area radius shape acres ac ha date year age"
    plot = "plot|parcel[al]|placette|provyta|koeala|proefvlak|probefl|probekreis"
    return bool(re.search(plot, "".join(words(header)))) and not has_word(header, about)


def may_be_stand(header: str) -> bool:
    return has_word(header, "unit field forest section location")


def counts(header: str) -> bool:
    """Whether a header says that it is a number of trees, and of no one kind of them."""
    other_words = set(words(header)) - {
        "of",
        "the",
        "tree",
        "stem",
        "counted",
        "in",
        *_NUMBERS.split(),
    }
    return has_word(header, _COUNTS) and other_words <= {*_COUNTS.split(), "live", "class"}


def might_count(header: str) -> bool:
    """As "N" or "Number" may, if they do not number the trees."""
    bare = set(words(header)) <= set(_NUMBERS.split()) and bool(words(header))
    return bare or (has_word(header, _COUNTS) and role(header) != "describing")


def says_state(header: str) -> str:
    """Whether a header suggests that 1 is "alive" or "dead", or that it holds some "status"."""
    living = has_word(header, _LIVING)
    dying = has_word(header, _DYING)
    if has_word(header, "crown top branch branches limb limbs cause year date age ratio pct"):
        return ""
    if living != dying:
        return "alive" if living else "dead"
    return "status" if living or has_word(header, _STATES) else ""


def says_product(header: str) -> bool:
    return has_word(header, "product products prod prd grade class merch sort assortment call use")


def hints_at_deaths(header: str) -> bool:
    """As "Year died" and "Present" do, though their values are no status."""
    dated = has_word(header, _DYING) and has_word(header, "year yr date age")
    return dated or words(header) in (("present",), ("standing",), ("found",))


def says_area(header: str) -> bool:
    sized = has_word(header, "area acres acre acreage ac ha hectares gisacres superficie flache")
    return sized and not has_word(
        header, "basal ba per leaf crown trees stems tons volume vol plot"
    )


def area_unit(header: str) -> str:
    """The unit in a header that says no more than whose area it is, as GIS_ACRES does."""
    letters = "".join(word for word in words(header) if not word.isdigit())
    found = re.fullmatch(f"({_WHOSE_AREA})*(?P<unit>{_AREA_UNITS})({_WHOSE_AREA})*", letters)
    return "" if found is None else "acres" if found["unit"].startswith("ac") else "hectares"


def names_a_measure(header: str) -> bool:
    """Whether a header is that of something measured, as Totba is, and so counts no trees."""
    measures = "ba basal vol volume ht height dbh dia wt weight tons tonnes biomass area cost value"
    return has_word(header, measures) or "".join(words(header)).endswith(tuple(measures.split()))


def is_of_a_place(header: str) -> bool:
    """Whether a join has marked a column as its plot's or stand's, and so as no tree's."""
    return header.startswith(("plot ", "stand ")) and header != header.lower()
