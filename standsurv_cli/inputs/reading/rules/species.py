"""What kind of tree a row is: its species, and the product that the cruiser called."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import (
    ANY_PINE,
    PINES,
    PRODUCTS,
    SPECIES,
    YES_NO,
    entry,
    grade_called,
    meaning,
    pine_in,
)
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Finding, Take, Warn
from standsurv_cli.tables import group_codes
from standsurv_cli.units import squeezed
from standsurv_cli.wording import listing, shortened

_MOST_SPECIES = 200
_MOST_CALLS = 40
_EPITHETS = {"loblolly": "taeda", "slash": "elliottii", "longleaf": "palustris"}
# Codes that mean one tree in the South and another in the West, as in FVS's variants.
_ELSEWHERE = {"lp": ("loblolly", "lodgepole pine"), "ll": ("longleaf", "subalpine larch")}
_SPELLED = rf"^({'|'.join(_EPITHETS)})( pine)?$|^pinus ({'|'.join(_EPITHETS.values())})$"
_LIKE_CODES = "lodgepole|contorta|larch|larix|sassafras"  # trees that are LP, LL or SA too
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


def species_under_another_header(file: Evidence) -> Iterator[Finding]:
    """A header such as Sp or Common Name stands over several names, or Kind over a pine's."""
    columns = file.spare if file.lacks("species") and file.describes_trees else []
    named = [column for column in columns if header_words.says_species(column.header)]
    for column in sorted(named, key=lambda column: not _names_a_pine(column)):
        if _names_a_pine(column) or _could_be_species(column):
            yield file.take("species", column, "the species", "its header is a word for a species")
    plot = file.column("plot_id")
    for column in columns:
        varies = plot and not column.before_plot and column.splits(plot.codes + 1).any()
        if not (varies and column.any_match(_SPELLED) and column.blank.mean() <= 0.2):
            continue
        if set(header_words.words(column.header)) <= {"tree", "kind", "type", "name"}:
            yield file.take("species", column, "the species", "it holds a pine's name")
        elif not column.role:  # it may as well be a neighbour, or slash on the ground
            yield Warn(
                f"{column.shown()} may give the species, and is not used; if so, pass "
                f"{mapping('species', column.header)}, and if not, --column species=none",
                file.own_rows,
            )


def pines_in_other_words(file: Evidence) -> Iterator[Finding]:
    """A name says one pine twice over, as "131 - loblolly pine" does."""
    column = file.column("species")
    names = column.values[:_MOST_SPECIES].to_pylist() if column else []
    if new := {name: pine for name in names if (pine := pine_in(name)) != meaning(name, SPECIES)}:
        yield from _renaming(file, {name: pine for name, pine in new.items() if pine}, "by name")


def codes_beside_their_names(file: Evidence) -> Iterator[Finding]:
    """Another column, often from a table of species, spells out each code."""
    if (codes := file.column("species")) is None or not file.layout.is_typed:
        return
    for column in file.spare:
        wider = header_words.has_word(column.header, "group grp")
        if not header_words.says_species(column.header) or column.is_numeric or wider:
            continue
        rows = np.flatnonzero(file.own_rows & ~codes.blank & ~column.blank)
        rows = rows[group_codes(codes.codes[rows], column.codes[rows]).first_rows]
        if not len(rows) == len({*codes.codes[rows]}) == len({*column.codes[rows]}):
            continue
        spelled = {}
        for row in rows[:_MOST_SPECIES].tolist():
            code = codes.text[row].as_py()
            name = column.text[row].as_py()
            pine = pine_in(name)
            usual = meaning(code, SPECIES)
            is_another = usual in PINES and re.search(_LIKE_CODES, name.lower())
            if len(name) > len(code) and pine != usual and (pine or is_another):
                spelled[code] = pine or name
        yield from _renaming(file, spelled, f"by column {column.header}")


def _renaming(file: Evidence, names: dict[str, str], how: str) -> Iterator[Finding]:
    """What has a meaning already keeps it, and so does the --crop as the user spelled it."""
    binding = file.layout.columns["species"]
    settled = {*dict(binding.synonyms), entry(str(file.options.get("crop")))} - SPECIES.keys()
    new = {
        as_written: name for as_written, name in names.items() if entry(as_written) not in settled
    }
    synonyms = dict(binding.synonyms) | {
        entry(as_written): name for as_written, name in new.items()
    }
    if synonyms != dict(binding.synonyms):
        pairs = listing(
            (f"{shortened(as_written)} as {name}" for as_written, name in new.items()), most=4
        )
        yield Take(
            f"its species are known {how}",
            {"species": replace(binding, synonyms=tuple(synonyms.items()))},
            remark=f"took species {pairs}, {how}" * (how != "by name"),
        )


def crop_by_another_name(file: Evidence) -> Iterator[Finding]:
    """No tree is the --crop by a name that we know, but one code fits it, as PIPA does."""
    column = file.column("species")
    crop = meaning(str(file.options.get("crop")), SPECIES)
    if column is None or crop not in _EPITHETS:
        return
    known = file.layout.columns["species"].synonyms
    table = SPECIES | dict(known)
    names = {meaning(name, table) for name in column.values[:_MOST_SPECIES].to_pylist()}
    fitting = sorted(name for name in names - set(PINES) if _could_name(name, crop))
    if crop not in names and len(fitting) == 1:
        synonyms = (*known, (squeezed(fitting[0]), crop))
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
    spelled_out = dict(file.layout.columns["species"].synonyms)
    stand = file.column("stand")
    western = column.matching(_WESTERN)
    if western.sum() < (~column.matching(_TWO_WAYS) & ~column.blank).sum() / 3:
        return  # a few local codes, such as WH for white oak
    beside = np.isin(stand.codes, stand.codes[western]) if stand else western.any()
    for code, (southern, other) in _ELSEWHERE.items():
        if (rows := column.matching(f"^{code}$") & beside).any() and code not in spelled_out:
            yield Warn(
                f"read species {code.upper()} as {southern}, but beside western trees it may be "
                f"{other}, which no model here fits; if so, spell it out",
                rows,
                "species_code",
            )


def product_calls(file: Evidence) -> Iterator[Finding]:
    """Most values are calls such as saw and pulp. A grade of 1 and 2, or of S and P, is none.

    Under the header Product, any words will do, since they may be the user's own products.
    """
    for column in file.spare if file.lacks("product") else ():
        if header_words.says_product(column.header) and len(column.values) <= _MOST_CALLS:
            calls = [w for w in column.words if grade_called(w) is not None]
            spelled_out = any(len(call) > 2 for call in calls)
            named = header_words.has_word(column.header, "product products prod")
            in_words = squeezed(column.header) == "product" and column.any_match("[a-z]{3}")
            if in_words or (len(calls) > len(column.words) / 2 and (named or spelled_out)):
                why = "it holds calls such as saw and pulp"
                yield Take(why, {"product": file.binding("product", column)})


def _could_be_species(column: InputColumn) -> bool:
    """Sp may also be a subplot or a spacing, and Spec a product."""
    short = not re.search("spp|spcs|speci", column.header.lower())
    calls = [word for word in PRODUCTS if len(word) > 1]  # P and S may be pine and spruce
    other = column.all_match(r"^\d\d?(\D|$)") or column.all_among((*YES_NO, *calls))
    return column.could_name and len(column.values) > 1 and not (short and other)


def _names_a_pine(column: InputColumn) -> bool:
    return any(map(pine_in, column.values[:_MOST_SPECIES].to_pylist()))


def _could_name(name: str, pine: str) -> bool:
    """Whether a name is any pine's, abbreviates this one's, or has its Latin or common name."""
    text = squeezed(name)
    epithet = _EPITHETS[pine]
    short = re.fullmatch(r"(?:pinus|pinu|pin|pi|p)([a-z]{2,}?)\d?", text)
    spelled = pine in text or re.match(f"p(inus)?{epithet}", text)
    unspecific = text in (*ANY_PINE, f"p{epithet[0]}")
    return bool(spelled or unspecific or (short and epithet.startswith(short[1])))
