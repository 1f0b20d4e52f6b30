"""What kind of tree a row is: its species, and the product that the cruiser called."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.fields import header_words
from standsurv_cli.fields.units import squeezed
from standsurv_cli.fields.vocabulary import PINES, PRODUCTS, SPECIES, meaning
from standsurv_cli.reading.evidence import Evidence
from standsurv_cli.reading.findings import Finding, Take, Warn
from standsurv_cli.wording import shortened

_MOST_SPECIES = 200
_MOST_CALLS = 40
_EPITHETS = {"loblolly": "taeda", "slash": "elliottii", "longleaf": "palustris"}
# Codes that mean one tree in the South and another in the West, as in FVS's variants.
_ELSEWHERE = {"lp": ("loblolly", "lodgepole pine"), "ll": ("longleaf", "subalpine larch")}
_TWO_WAYS = f"^({'|'.join(_ELSEWHERE)})$"
_WESTERN = (  # codes and names of trees that do not grow in the South
    "^(es|af|df|wl|gf|wh|wf|lm|mh|rf|jp|ic|sf|nf|qa|psme|pien|abla|abgr|abco|pipo|pico|laoc|tshe|"
    "thpl|potr5?)$|douglas|engelmann|ponderosa|subalpine|lodgepole|aspen|^western|grand fir"
)


def column_that_names_the_crop(file: Evidence) -> Iterator[Finding]:
    """No header says species, but a column holds the one that --crop names."""
    if (crop := file.options.get("crop")) is None or not file.lacks("species"):
        return
    wanted = meaning(str(crop), SPECIES).casefold()
    for column in file.spare:
        names = [name for name in column.values[:_MOST_SPECIES].to_pylist() if not name.isdigit()]
        if any(meaning(name, SPECIES).casefold() == wanted for name in names):
            yield file.take("species", column, "the species", f"it names the crop, {crop}")


def crop_by_another_name(file: Evidence) -> Iterator[Finding]:
    """No tree is the --crop by a name that we know, but one code fits it, as PIPA does."""
    column, crop = file.column("species"), meaning(str(file.options.get("crop")), SPECIES)
    if column is None or crop not in _EPITHETS:
        return
    names = {meaning(name, SPECIES) for name in column.values[:_MOST_SPECIES].to_pylist()}
    fitting = sorted(name for name in names - set(PINES) if _could_name(name, crop))
    if crop not in names and len(fitting) == 1:
        synonyms = ((squeezed(fitting[0]), crop),)
        yield Take(
            f"no other species could be {crop}",
            {"species": replace(file.layout.columns["species"], synonyms=synonyms)},
            remark=f"took species {shortened(fitting[0].upper())} as {crop} (--crop)",
        )


def southern_code_among_western_trees(file: Evidence) -> Iterator[Finding]:
    """LP is loblolly in the South, but lodgepole beside ES, AF and DF."""
    column = file.column("species")
    if column is None or file.layout.is_option("species") or not column.any_match(_TWO_WAYS):
        return
    stand, western = file.column("stand"), column.matching(_WESTERN)
    if western.sum() < (~column.matching(_TWO_WAYS) & ~column.blank).sum() / 3:
        return  # a few local codes, such as WH for white oak
    beside = np.isin(stand.codes, stand.codes[western]) if stand else western.any()
    for code, (southern, other) in _ELSEWHERE.items():
        if (rows := column.matching(f"^{code}$") & beside).any():
            yield Warn(
                f"read species {code.upper()} as {southern}, but beside western trees it may be "
                f"{other}, which no model here fits; if so, spell it out",
                rows,
                "species_code",
            )


def product_calls(file: Evidence) -> Iterator[Finding]:
    """Most values are calls such as saw and pulp. A grade of 1 and 2, or of S and P, is none."""
    for column in file.spare if file.lacks("product") else ():
        if header_words.says_product(column.header) and len(column.values) <= _MOST_CALLS:
            calls = [w for w in column.words if meaning(w, PRODUCTS) in PRODUCTS.values()]
            spelled_out = any(len(call) > 2 for call in calls)
            named = header_words.has_word(column.header, "product products prod")
            if len(calls) > len(column.words) / 2 and (named or spelled_out):
                why = "it holds calls such as saw and pulp"
                yield Take(why, {"product": file.binding("product", column)})


def _could_name(name: str, pine: str) -> bool:
    """Whether a name abbreviates a pine's Latin one, or has its Latin or common name in it."""
    text, epithet = squeezed(name), _EPITHETS[pine]
    short = re.fullmatch(r"(?:pinus|pinu|pin|pi|p)([a-z]{2,}?)\d?", text)
    spelled = pine in text or re.match(f"p(inus)?{epithet}", text)
    return bool(spelled or (short and epithet.startswith(short[1])))
