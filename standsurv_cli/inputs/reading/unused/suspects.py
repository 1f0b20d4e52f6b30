"""Whether an unused column looks as if it gives the species, an area, a price and so on.

Each public function judges one column, by the words of its header and by its values. It returns a
`Suspect`, or None if the column seems to be about something else. The patterns are for text in
lower case. One for a header is matched at the start of each of its words.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.headers import stated_base_age
from standsurv_cli.inputs.fields.quantities import holds_trees
from standsurv_cli.inputs.fields.unit_doubts import VAST_AREA
from standsurv_cli.inputs.fields.vocabulary import ANY_PINE, SPECIES, TREATMENTS, meaning, pine_in
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.units import squeezed
from standsurv_cli.wording import shell_quoted


@dataclass(frozen=True)
class Suspect:
    """The rows in which a column would change the answer, and how it could be put to use."""

    rows: Array
    fields: Sequence[str] = ()  # the names under which --column could take it as it stands
    new_column: str = ""  # or else, the field in which the user could write the same anew
    option: str = ""  # or else, the option that would put it to use


_YES = r"^(y|yes|t|true|x|1(\.0+)?)$"
_NO = r"^(n|no|f|false|0(\.0+)?)$"
_NOTHING = r"^(n|no|f|false|0(\.0+)? ?%?|none|nil|never|not .*|un[a-z]+|\?)$"
_DENIED = r"\b(no|not|never|be|un|needs?|pre|due|ready)\b"  # in a phrase, it has not been done
_YEAR_OR_DATE = r"(^|\D)(1[,. ]?9|2[,. ]?0)\d\d(\.0+)?($|[-/ t,;])|^\d\d?[-/.]\w{1,3}[-/.]\d\d$"
_AMOUNT = r"^-?[$€£]? ?[\d.,]*[1-9][\d.,]* ?(%|/ ?[a-z]+)?$"
_MEASURES = (
    "pct percent share ratio count ba basal vol volume tons tonnes mbf cords tpa tph trees stems "
    "value cost price revenue income ht height dbh"
)
_IDS = "id no number code name"


# Species

_MOST_NAMES = 200
_SPECIES_HEADER = "species|(main|dom|lead|prim|pri)?spp?$|spcd"
_COVER_HEADER = "(for|forest|cover|timber|veg)(typ|type)(cd|code)?|crop|ph"
_LOBLOLLY_TYPE = "161"  # FIA's code for that forest type
_TREES = (
    "pine pines pinus loblolly slash longleaf shortleaf lob hardwood hardwoods hwd hdwd hw oak "
    "quercus hickory gum sweetgum poplar maple ash beech birch aspen cypress cedar fir spruce "
    "hemlock larch eucalyptus radiata"
)
_BESIDE_TREES = (
    "planted natural plantation mixed mix upland bottomland young mature premerch thinned stand "
    "forest smz and red white yellow black southern eastern western virginia sand pond douglas "
    "sitka norway scots taeda elliottii palustris echinata"
)
_STAGES = r"\b(planted|plantation|thinned|young|mature|premerch|stand)\b"
_NOT_THE_CROP = (
    "understory understorey midstory competition competitor competing previous prior former next "
    "site si product grade adjacent neighbor neighbour cruiser crew owner road"
)


def species(column: InputColumn) -> Suspect | None:
    """No column gives the species, and this one names other trees than those that are assumed."""
    layout = column.layout
    if "species" in layout.columns or _has(column, f"{_NOT_THE_CROP} {_MEASURES}"):
        return None
    names = column.values[:_MOST_NAMES].to_pylist()
    assumed = "loblolly"
    if layout.is_option("species"):
        assumed = meaning(str(layout.bindings["species"].constant), SPECIES)

    if header_words.says_species(column.header) or _spells(column, _SPECIES_HEADER):
        if names and (not column.could_name or _holds_flags(column)):
            return None
        return Suspect(of_other_species(column, assumed), ["species"])
    are_trees = column.blank.mean() < 0.5 and sum(map(_names_trees, names)) > len(names) / 2
    if are_trees and column.role != "place":
        return Suspect(of_other_species(column, assumed), ["species"])
    # Codes of a cover type are the owner's own, so they tell only that the stands differ.
    are_codes = column.all_match(r"^\w{1,4}$") and len(names) > 1
    if are_codes and re.fullmatch(_COVER_HEADER, squeezed(column.header)):
        rows = of_other_species(column, assumed) & ~column.among([_LOBLOLLY_TYPE, "pp"])
        return Suspect(rows, new_column="species")
    return None


def of_other_species(column: InputColumn, assumed: str) -> Array:
    """Return the mask of the rows that name a tree that cannot be the `assumed` species."""

    def agrees(name: str) -> bool:
        bare = re.sub(_STAGES, "", name).strip()
        named = pine_in(bare) or bare
        return named.casefold() == assumed.casefold() or squeezed(bare) in ANY_PINE

    agreeing = list(filter(agrees, column.values[:_MOST_NAMES].to_pylist()))
    return ~column.blank & ~column.among(agreeing)


def _names_trees(name: str) -> bool:
    """Tell "natural pine-hardwood" from a place such as "Oak Hill"."""
    words = set(re.findall("[a-z]+", name))
    trees = words & set(_TREES.split())
    return bool(trees) and words - trees <= set(_BESIDE_TREES.split())


# Area and site

_AREA_HEADER = (
    "(st|shape|poly|polygon|gis|stand|tract|unit|block|net|gross|total|productive|timbered|wooded|"
    "planted|forested|calc)*(area|size|extent|surface|ac|ha|sqft|sqm)(shape|gis|ac|ha|sq.*|m2|ft2)*"
)
_BASE_AGE_HEADER = (
    "(base|ref|reference|index|idx|si|site|key|^b)(age|yr|year)|(si|index)bas(e|is)|^base$"
)
_USUAL_BASE_AGES = (15, 20, 25, 30, 35, 40, 50, 100)
_FEWEST_ACRES = 10  # under a header such as Size, smaller whole numbers may be classes


def area(column: InputColumn) -> Suspect | None:
    """No column gives the area, and this one holds sizes of land."""
    not_land = f"{_MEASURES} {_IDS} per plot subplot leaf crown sapwood"
    if "area" in column.layout or _has(column, not_land) or "/" in column.header:
        return None
    in_acres = column.matching(r"^[\d.,]+ ?(ac|acres?)$")
    in_hectares = column.matching(r"^[\d.,]+ ?(ha|hectares?)$")
    names_a_unit = _spells(column, ".*acres|acreage|hectare") and not _spells(column, ".*per")
    names_a_unit |= bool(header_words.area_unit(column.header))
    is_only_area = re.fullmatch(_AREA_HEADER, squeezed(column.header))
    mentions_area = _spells(column, "area$|superfic|flache")
    if not (names_a_unit or is_only_area or mentions_area):
        return None

    sizes = (column.numbers > 0) | in_acres | in_hectares
    numbers = column.numbers[column.numbers > 0]
    may_be_codes = len(numbers) and numbers.max() < _FEWEST_ACRES and not (numbers % 1).any()
    names_a_unit |= _has(column, "ac ha")
    if sizes.mean() < 0.5 or (may_be_codes and not names_a_unit):
        return None
    if in_acres.any() or _spells(column, ".*acre|ac$"):
        return Suspect(sizes, ["area_acres"])
    if in_hectares.any() or _spells(column, "hectare|ha$"):
        return Suspect(sizes, ["area_ha"])
    if _spells(column, "(sq)?(km|mi)$"):
        return Suspect(sizes, new_column="area_acres")
    is_vast = np.median(numbers) > VAST_AREA
    return Suspect(sizes, ["area_ft2", "area_m2"] if is_vast else ["area_acres", "area_ha"])


def base_age(column: InputColumn) -> Suspect | None:
    """The site index is at another base age than the one that it was read at."""
    layout = column.layout
    site = layout.bindings.get("site_index")
    if site is None or site.index not in layout.used or "base_age" in layout:
        return None
    read_at = stated_base_age(site.label) or 25
    if re.search(_BASE_AGE_HEADER, squeezed(column.header)):
        ages = column.numbers
        if np.isin(ages[~column.blank], (0, *_USUAL_BASE_AGES)).all():
            return Suspect((ages > 0) & (ages != read_at), ["base_age"])
    others = "|".join(str(age) for age in _USUAL_BASE_AGES if age != read_at)
    rows = column.matching(rf"\b(base|base age|index age)[ _-]?({others})\b")
    if _has(column, "si site index"):
        rows = rows | column.matching(rf"^si[ _-]?({others})$|^({others})[ -]?(yr|year)s?$")
    return _if_any(rows, "base_age")


# What has been done to a stand, or may not be

_THINNING_HEADER = "(last|first|second|yr|year|date|is)?thin(?!g|k)|desbaste|raleo|durchforst"
_THINNED = r"\bthinned\b|\b(1st|2nd|first|second|post|row)[- ]thin|^thin(ning)?( \d{4})?$"
_CLEARCUT_HEADER = "(final|last|yr|year|date)?(harv|clearcut|cut|fell|logged|salvag|sold$|cc$)"
_CLEARCUT = r"^(clear[- ]?cut|cut[- ]?over|harvested|felled)\b"
_MAY_BE_CUT = "operab|harvestable|loggable|cuttable|thlb|(can|may|okto)(cut|harvest)|^available$"
_NEVER_CUT = (
    "smz|rmz|streamside|riparian|buffer|reserved?|preserve|protected|easement|inoperable|"
    "(no|non|not|never|do ?not)[-_ ]?(cut|harvest|operable)|set[-_ ]?aside"
)
_FERTILIZER_HEADER = "(last|yr|year)?(fert(?!ility)|nitrogen|urea|dap$)"
_TREATMENT_HEADER = f"{_FERTILIZER_HEADER}|treat|trt|tmt|herb(icide)?s?$|sprayed|released?$"


def thinning(column: InputColumn) -> Suspect | None:
    """The header speaks of thinning, or else the cells do, as in "thinned 2019"."""
    layout = column.layout
    if _has(column, "cost price revenue income value crown"):
        return None
    is_what_is_left = _has(column, "ba basal") and _has(column, "to residual left after")
    is_last_entry = squeezed(column.header).startswith("lastentry")
    if not (_spells(column, _THINNING_HEADER) or is_what_is_left or is_last_entry):
        if "thinned" in layout or "thin_year" in layout:
            return None
        if _describes_trees(column):  # a remark with no year may be on a single tree
            return _if_any(column.matching(r"\bthinned\b.*\b(19|20)\d\d\b"), "thin_year")
        return _if_any(column.matching(_THINNED) & ~column.matching(_DENIED), "thin_year")
    fields = []
    if _holds_years(column):
        fields = ["thin2_year" if "thin_year" in layout else "thin_year"]
    elif _holds_flags(column):
        fields = ["thinned"]
    elif is_what_is_left and column.is_numeric:
        fields = ["thinned_to_m2" if layout.system == "metric" else "thinned_to_ft2"]
    return Suspect(_says_something(column), fields, "thin_year")


def clearcut(column: InputColumn) -> Suspect | None:
    """A stand has been cut, or will be."""
    if _describes_trees(column) or _has(column, _MEASURES):
        return None
    is_about_another = _about_reserves(column) or _spells(column, _THINNING_HEADER)
    if _spells(column, _CLEARCUT_HEADER) and not is_about_another:
        if _holds_years(column):
            return Suspect(_says_something(column), ["clearcut_year"])
        if _holds_flags(column) or _has(column, "age") or not len(column.values):
            return Suspect(_says_something(column), new_column="clearcut_year")
    return _if_any(column.matching(_CLEARCUT), "clearcut_year")


def reserve(column: InputColumn) -> Suspect | None:
    """Some stands may never be cut, such as those along a stream."""
    if _has(column, f"{_MEASURES} acres ac ha area width"):
        return None
    if _about_reserves(column) and _holds_flags(column):
        if re.search(_NEVER_CUT, squeezed(column.header)):
            return Suspect(column.matching(_YES), ["no_harvest"], "no_harvest")
        return Suspect(column.matching(_NO), new_column="no_harvest")
    if column.role == "place":
        return None
    phrase = rf"^(conservation )?({_NEVER_CUT})( (zone|area|stand|buffer))?$"
    is_reserve = column.matching(phrase)
    if (marks := column.field("no_harvest")) is not None:
        is_reserve &= ~marks.matching(_YES)
    return _if_any(is_reserve, "no_harvest")


def treatment(column: InputColumn) -> Suspect | None:
    """Stands were fertilized or sprayed."""
    layout = column.layout
    taken = layout.columns.get("treatment")
    if (taken and taken.index in layout.used) or _has(column, "cost price area"):
        return None
    is_a_dose = _has(column, "n p") and _has(column, "applied lb lbs kg")
    if not (_spells(column, _TREATMENT_HEADER) or is_a_dose):
        return _if_any(column.matching(r"^(fertili[sz](e|ed|ation)|herbicide)\b"))
    rows = _says_something(column) & ~column.matching("^(c|ctl|ctrl|control|check)$")
    if column.all_among(TREATMENTS) and not _holds_flags(column):
        return Suspect(rows | column.among(["f"]), ["treatment"])
    if not _spells(column, _FERTILIZER_HEADER):
        return Suspect(rows, new_column="treatment")
    return Suspect(rows, ["fertilized_year"] if _holds_years(column) else [], "fertilized_year")


def _about_reserves(column: InputColumn) -> bool:
    return bool(re.search(f"{_NEVER_CUT}|{_MAY_BE_CUT}", squeezed(column.header)))


# What can be sold, and for how much

_MARK_HEADER = "cut|leave|take|mark(ed|ing)?$|harvest|remov|retain|keep|paint"
_DEFECT_HEADER = "(pct|seen|hidden)?(defect|def$|cull|deduct|degrade|rot$|rotten)"
_PRODUCT_PRICES = {
    "chip|cns": "chip_n_saw_price",
    "pulp|p?pw$": "pulp_price",
    "saw|p?st$": "saw_price",
}
_COSTS = {
    "(re)?plant|regen|establish": "planting_cost",
    "annual|yearly|tax": "annual_cost",
    "clearing": "clearing_cost",
}
_MONEY = "[$€£]|usd|dollar"
_BY_WEIGHT_OR_VOLUME = rf"({_MONEY}|value)s?[ _(]*(/|per)?[ _]*(t\b|ton|mbf|m3|cord)"


def marks(column: InputColumn) -> Suspect | None:
    """Some trees are marked to be cut, and others to stay."""
    cut = column.matching("^(c|t|cut|take|harvest|remove)$")
    left = column.matching("^(l|leave|keep|retain|residual)$")
    by_header = _spells(column, _MARK_HEADER) or squeezed(column.header) in ("cl", "tl")
    spelled_out = column.any_match("^(leave|keep|retain|residual)$") and cut.any()
    option = f"--by {shell_quoted(column.header)}"
    if spelled_out or (by_header and left.any() and (cut | left | column.blank).all()):
        return Suspect(left, option=option)
    marked = column.matching(_YES) if _holds_flags(column) else ~column.blank
    is_a_mark = _holds_flags(column) or len(column.values) == 1
    if by_header and is_a_mark and 0 < marked.mean() < 1:
        return Suspect(marked, option=option)
    return None


def defect(column: InputColumn) -> Suspect | None:
    """A share of the wood cannot be sold, or falls to a lesser product."""
    field = "defect_pct" if _describes_trees(column) else "degrade_pct"
    if _has(column, "age year yr length"):  # as Rot Age, which is a rotation's
        return None
    if _spells(column, "sound(ness)?$|recoverable") and column.is_numeric:
        return Suspect((column.numbers != 100) & (column.numbers != 1) & ~column.blank, (), field)
    is_a_percent = "%" in column.header or _has(column, "pct percent")
    if not _spells(column, _DEFECT_HEADER):
        if is_a_percent and _spells(column, "loss|damage|canker|decay"):
            return Suspect(_says_something(column), new_column=field)
        return _if_any(column.matching("^(cull|rotten|hollow)$"), field)
    rows = _says_something(column) & ~column.matching("^(ok|sound|good)$")
    may_be_shares_or_codes = column.all_match(r"^(0([.,]\d+)?|\d)$") and not is_a_percent
    fits = column.all_match(r"^(100|\d\d?([.,]\d+)?) ?%?$") and not may_be_shares_or_codes
    return Suspect(rows, [field] if fits else [], field)


def price(column: InputColumn) -> Suspect | None:
    """The timber has prices of its own."""
    if _has(column, "land purchase seedling seedlings"):
        return None
    header = column.header.lower()
    fields = [field for pattern, field in _PRODUCT_PRICES.items() if _spells(column, pattern)]
    by_word = _spells(column, ".*price|stumpage|preco|precio|prc$")
    of_a_product = fields and re.search(f"{_MONEY}|rate", header) and not _has(column, "ac total")
    if not (by_word or of_a_product or re.search(_BY_WEIGHT_OR_VOLUME, header)):
        return None
    fits = column.is_numeric and not _has(column, "mbf cord cords m hardwood hwd")
    return Suspect(column.matching(_AMOUNT), fields[:1] if fits else [])


def cost(column: InputColumn) -> Suspect | None:
    """Each stand has a cost of its own."""
    if not _spells(column, ".*costs?$|expenses?$|tax(es)?$"):
        return None
    if _has(column, f"{_IDS} map parcel lot center centre basis"):
        return None
    fields = [field for pattern, field in _COSTS.items() if _spells(column, pattern)]
    fits = column.is_numeric and not _has(column, "total")
    return Suspect(column.matching(_AMOUNT), fields[:1] if fits else [])


# What the judges share


def _has(column: InputColumn, words: str) -> bool:
    return header_words.has_word(column.header, words)


def _spells(column: InputColumn, pattern: str) -> bool:
    """Tell whether a word of the header starts as `pattern` does."""
    return any(re.match(pattern, word) for word in header_words.words(column.header))


def _describes_trees(column: InputColumn) -> bool:
    layout = column.layout
    return holds_trees(layout) or ("dbh" in layout and "density" not in layout)


def _holds_flags(column: InputColumn) -> bool:
    return column.all_match(f"{_YES}|{_NO}")


def _holds_years(column: InputColumn) -> bool:
    return column.any_match(_YEAR_OR_DATE) and column.all_match(f"{_YEAR_OR_DATE}|^0$")


def _says_something(column: InputColumn) -> Array:
    """Return the mask of the rows that are not blank, and do not say no."""
    return ~column.blank & ~column.matching(_NOTHING)


def _if_any(rows: Array, new_column: str = "") -> Suspect | None:
    """Return the verdict on a column whose header says nothing, so that only its cells can."""
    return Suspect(rows, new_column=new_column) if rows.any() else None
