"""Whether an unused column looks as if it gives the species, an area, a price and so on.

Each function judges one column by the words of its header and by its values. It returns a
`Suspect`, or None if the column seems to be about something else.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.headers import stated_base_age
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
    advice: str = ""  # another way out; it completes a sentence that starts with "if so,"


# Patterns for whole cells, which are in lower case.
_YES = r"^(y|yes|t|true|x|1(\.0+)?)$"
_NO = r"^(n|no|f|false|0(\.0+)?)$"
_NOTHING = r"^(n|no|f|false|0(\.0+)? ?%?|none|nil|never|not .*|un[a-z]+|\?)$"
_YEAR_OR_DATE = r"(^|\D)(19|20)\d\d(\.0+)?($|[-/ t,;])|^\d\d?[-/.]\w{1,3}[-/.]\d\d$"
_AMOUNT = r"^[$€£]? ?[\d.,]*[1-9][\d.,]* ?(%|/ ?[a-z]+)?$"

# Patterns for headers.
_BASE_AGE = "(base|ref|reference|index|idx|si|site|key)(age|yr|year)|(si|index)base|^base$"
_MONEY_A_UNIT = r"([$€£]|usd|dollars?|value)[ _(]*(/|per)?[ _]*(ton|mbf|m3)"
_MAY_BE_CUT = "operab|harvestable|loggable|cuttable|thlb"
_NEVER_CUT = (
    "smz|rmz|streamside|riparian|buffer|reserved?|preserve|protected|easement|restricted|"
    "inoperable|(no|non|not|never|do ?not)[-_ ]?(cut|harvest|operable)|set[-_ ]?aside"
)
_PRICES = {"chip|cns": "chip_n_saw_price", "pulp|p?pw$": "pulp_price", "saw|p?st$": "saw_price"}
_COSTS = {
    "(re)?plant|regen|establish": "planting_cost",
    "annual|yearly|tax": "annual_cost",
    "clearing": "clearing_cost",
}

_MOST_NAMES = 200
_USUAL_BASE_AGES = (15, 20, 25, 30, 35, 40, 50, 100)
_MEASURES = (
    "pct percent share ratio count ba basal vol volume tons tonnes mbf cords tpa tph trees stems "
    "value cost price revenue income ht height dbh"
)
_TREES = (
    "pine pines pinus loblolly slash longleaf shortleaf lob hardwood hardwoods hwd hdwd hw oak "
    "quercus hickory gum sweetgum poplar maple ash beech birch aspen cypress cedar fir spruce "
    "hemlock larch eucalyptus radiata"
)
_BESIDE_TREES = (
    "planted natural plantation mixed mix upland bottomland young mature premerch thinned stand "
    "forest and red white yellow black southern eastern western virginia sand pond douglas taeda "
    "elliottii palustris echinata"
)
_NOT_THE_CROP = (
    "understory understorey midstory competition competitor competing previous prior former next "
    "site si product grade adjacent neighbor neighbour"
)


def species(column: InputColumn) -> Suspect | None:
    """No column gives the species, and this one names other trees than those that are assumed."""
    layout = column.layout
    if "species" in layout.columns or _has(column, _NOT_THE_CROP) or _has(column, _MEASURES):
        return None
    by_header = header_words.says_species(column.header) or _spells(column, "species|spp?$|spcd")
    names = column.values[:_MOST_NAMES].to_pylist()
    if by_header:
        fits = column.could_name and not _holds_flags(column)
    else:
        fits = column.blank.mean() < 0.5 and sum(map(_names_trees, names)) > len(names) / 2
    if not (fits or (by_header and not names)):
        return None
    assumed = "loblolly"
    if layout.is_option("species"):
        assumed = meaning(str(layout.bindings["species"].constant), SPECIES)
    return Suspect(of_other_species(column, assumed), ["species"])


def of_other_species(column: InputColumn, assumed: str) -> Array:
    """Return the mask of the rows that name a tree that cannot be the `assumed` species."""

    def agrees(name: str) -> bool:
        bare = re.sub(r"\b(planted|plantation|thinned|young|mature|premerch)\b", "", name).strip()
        named = pine_in(bare) or bare
        return named.casefold() == assumed.casefold() or squeezed(bare) in ANY_PINE

    agreeing = list(filter(agrees, column.values[:_MOST_NAMES].to_pylist()))
    return ~column.blank & ~column.among(agreeing)


def area(column: InputColumn) -> Suspect | None:
    """No column gives the area, and this one holds sizes of land."""
    if "area" in column.layout or _has(column, f"{_MEASURES} per plot subplot leaf crown"):
        return None
    by_noun = _spells(column, "area$|acres|acreage|hectare|superfic|flache") and not _spells(
        column, "basal|per"
    )
    by_size = re.fullmatch("(stand|tract|unit|block)size|sq(ft|m)", squeezed(column.header))
    unit = header_words.area_unit(column.header)
    if not (by_noun or by_size or unit) or "/" in column.header:
        return None
    sizes = column.numbers > 0
    if sizes.mean() < 0.5:
        return None
    names = ["area_acres", "area_ha"]
    if unit:
        names = ["area_acres" if unit == "acres" else "area_ha"]
    elif np.median(column.numbers[sizes]) > VAST_AREA:
        names = ["area_ft2", "area_m2"]
    return Suspect(sizes, names)


def thinning(column: InputColumn) -> Suspect | None:
    """The header speaks of thinning, or else the cells do, as in "thinned 2019"."""
    layout = column.layout
    if _has(column, "cost price revenue income value crown"):
        return None
    if not _spells(column, "(last|first|second|yr|year|date|is)?thin(?!g|k)"):
        recorded = any(key in layout for key in ("thinned", "thin_year", "tree_id", "dbh"))
        rows = column.matching(r"\bthinned\b|\b(1st|2nd|first|second|post)[- ]thin|^thin(ning)?$")
        rows = rows & ~column.matching(r"\b(not|never|be|un|needs?)\b")
        return None if recorded or not rows.any() else Suspect(rows, advice=_add("thin_year"))
    fields = []
    if _holds_years(column):
        fields = ["thin2_year" if "thin_year" in layout else "thin_year"]
    elif _holds_flags(column):
        fields = ["thinned"]
    elif _has(column, "ba basal") and _has(column, "to residual left after") and column.is_numeric:
        fields = ["thinned_to_ft2" if layout.system != "metric" else "thinned_to_m2"]
    return Suspect(_says_something(column), fields, _add("thin_year"))


def clearcut(column: InputColumn) -> Suspect | None:
    """A stand has been cut, or will be."""
    if _describes_trees(column) or _has(column, _MEASURES) or _about_reserves(column):
        return None
    if _spells(column, "thin"):
        return None
    if not _spells(column, "(final|last|yr|year|date)?(harv|clearcut|cut|fell|logged)"):
        rows = column.matching(r"^(clear[- ]?cut|cut[- ]?over|harvested)\b")
        return Suspect(rows, advice=_add("clearcut_year")) if rows.any() else None
    if _holds_years(column):
        return Suspect(_says_something(column), ["clearcut_year"])
    if _holds_flags(column) or _has(column, "age") or not len(column.values):
        return Suspect(_says_something(column), advice=_add("clearcut_year"))
    return None


def reserve(column: InputColumn) -> Suspect | None:
    """Some stands may never be cut, such as those along a stream."""
    advice = _add("no_harvest")
    if _has(column, f"{_MEASURES} acres ac ha area width"):
        return None
    if _spells(column, _MAY_BE_CUT) and not _has(column, "no non not"):
        return Suspect(column.matching(_NO), advice=advice) if _holds_flags(column) else None
    if _about_reserves(column) and _holds_flags(column):
        return Suspect(column.matching(_YES), ["no_harvest"], advice)
    if column.role == "place":
        return None
    rows = column.matching(rf"^({_NEVER_CUT})( (zone|area|stand|buffer))?$")
    return Suspect(rows, advice=advice) if rows.any() else None


def marks(column: InputColumn) -> Suspect | None:
    """Some trees are marked to be cut, and others to stay."""
    cut = column.matching("^(c|cut|take|harvest|remove)$")
    left = column.matching("^(l|leave|keep|retain|residual)$")
    by_header = _spells(column, "cut|leave|take|mark(ed|ing)?$|harvest|remov|retain|keep|paint")
    spelled_out = column.any_match("^(leave|keep|retain|residual)$") and cut.any()
    header = column.header
    if (by_header and left.any() and (cut | left | column.blank).all()) or spelled_out:
        rows = left
    elif by_header and _holds_flags(column) and 0 < column.matching(_YES).mean() < 1:
        rows = column.matching(_YES)
    else:
        return None
    return Suspect(rows, advice=f"pass --by {shell_quoted(header)} to value them apart")


def treatment(column: InputColumn) -> Suspect | None:
    """Stands were fertilized or sprayed."""
    layout = column.layout
    taken = layout.columns.get("treatment")
    if (taken and taken.index in layout.used) or _has(column, "cost price"):
        return None
    if not _spells(column, "(last|yr|year)?(treat|trt|tmt|fert(?!ility)|herbic|nitrogen|sprayed)"):
        rows = column.matching(r"^(fertili[sz]ed|herbicide)\b")
        return Suspect(rows) if rows.any() else None
    rows = _says_something(column) & ~column.matching("^(c|ctl|ctrl|control|check)$")
    if column.all_among(TREATMENTS):
        return Suspect(rows | column.matching("^f$"), ["treatment"])
    is_dated = _spells(column, "(last|yr|year)?(fert|nitrogen)") and _holds_years(column)
    return Suspect(rows, ["fertilized_year"] if is_dated else [])


def defect(column: InputColumn) -> Suspect | None:
    """A share of the wood cannot be sold, or falls to a lesser product."""
    if _spells(column, "sound(ness)?$|recoverable") and column.is_numeric:
        return Suspect((column.numbers != 100) & (column.numbers != 1) & ~column.blank)
    if not _spells(column, "(pct|seen|hidden)?(defect|def$|cull|deduct|degrade|rot$|rotten)"):
        return None
    if _has(column, "age year yr length"):  # as Rot Age, which is a rotation's
        return None
    rows = _says_something(column) & ~column.matching("^(ok|sound|good)$")
    are_percents = column.all_match(r"^(100|\d\d?([.,]\d+)?) ?%?$") and not column.all_match(
        r"^(0([.,]\d+)?|\d)$"  # which may as well be shares or codes
    )
    field = "defect_pct" if _describes_trees(column) else "degrade_pct"
    return Suspect(rows, [field] if are_percents else [], _add(field))


def base_age(column: InputColumn) -> Suspect | None:
    """The site index is at another base age than the one that it was read at."""
    layout = column.layout
    site = layout.bindings.get("site_index")
    if site is None or site.index not in layout.used or "base_age" in layout:
        return None
    if not re.search(_BASE_AGE, squeezed(column.header)):
        return None
    ages = column.numbers[~column.blank]
    if not np.isin(ages, (0, *_USUAL_BASE_AGES)).all():
        return None
    read_at = stated_base_age(site.label) or 25
    return Suspect((column.numbers > 0) & (column.numbers != read_at), ["base_age"])


def price(column: InputColumn) -> Suspect | None:
    """Timber has a price of its own in each stand."""
    per_unit = re.search(_MONEY_A_UNIT, column.header.lower())
    if not (per_unit or _spells(column, ".*price|stumpage|preco|precio")):
        return None
    if _has(column, "land purchase seedling seedlings"):
        return None
    named = [field for pattern, field in _PRICES.items() if _spells(column, pattern)]
    by_the_ton = not _has(column, "mbf cord cords m hardwood hwd")
    return Suspect(column.matching(_AMOUNT), named[:1] if by_the_ton and column.is_numeric else [])


def cost(column: InputColumn) -> Suspect | None:
    """Each stand has a cost of its own."""
    if not _spells(column, ".*costs?$|expenses?$|tax(es)?$") or _has(column, "id map parcel lot"):
        return None
    if _has(column, "center centre code basis no number"):
        return None
    named = [field for pattern, field in _COSTS.items() if _spells(column, pattern)]
    by_the_acre = column.is_numeric and not _has(column, "total")
    return Suspect(column.matching(_AMOUNT), named[:1] if by_the_acre else [])


def _has(column: InputColumn, words: str) -> bool:
    return header_words.has_word(column.header, words)


def _spells(column: InputColumn, pattern: str) -> bool:
    """Tell whether a word of the header starts as `pattern` does."""
    return any(re.match(pattern, word) for word in header_words.words(column.header))


def _about_reserves(column: InputColumn) -> bool:
    return bool(re.search(f"{_NEVER_CUT}|{_MAY_BE_CUT}", squeezed(column.header)))


def _describes_trees(column: InputColumn) -> bool:
    return any(key in column.layout for key in ("tree_id", "dbh"))


def _names_trees(name: str) -> bool:
    """Tell "natural pine-hardwood" from a place such as "Oak Hill"."""
    words = set(re.findall("[a-z]+", name))
    trees = words & set(_TREES.split())
    return bool(trees) and words - trees <= set(_BESIDE_TREES.split())


def _holds_flags(column: InputColumn) -> bool:
    return column.all_match(f"{_YES}|{_NO}")


def _holds_years(column: InputColumn) -> bool:
    return column.any_match(_YEAR_OR_DATE) and column.all_match(f"{_YEAR_OR_DATE}|^0$")


def _says_something(column: InputColumn) -> Array:
    """Return the mask of the rows that are not blank, and do not say no."""
    return ~column.blank & ~column.matching(_NOTHING)


def _add(field: str) -> str:
    return f"give it in a column {field}" if field in FIELDS else ""
