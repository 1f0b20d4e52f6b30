"""What FScruiser's columns say of each tree, as standsurv's fields."""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.files.related.reshaped import HeldTable, is_filled, where
from standsurv_cli.inputs.inventory.layouts.fscruiser.tables import (
    CruiseFile,
    stratum_codes,
    uses_method,
)
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.wording import listing

# A sample group's primary product, by its code in CruiseDAL's LK_Product. 15 to 17 are Christmas
# trees, naval stores and other things that are not wood. Any other code is sold as pulpwood.
_PRODUCTS = {
    "1": "saw",
    "3": "pole",
    "4": "pole",
    **dict.fromkeys(("15", "16", "17", "18"), "cull"),
}
_PULPWOOD = ("2", "7", "8")  # pulpwood, fuelwood and non-sawtimber

_UNKNOWN_SPECIES = 999
_FIRST_HARDWOOD = 300  # of FIA's codes
_SOUTHERN_HARDWOOD_GROUPS = (300, 500)  # soft and hard hardwoods; to FIA, acacia and hawthorn
_ANY_HARDWOOD = "998"

# The tops that Region 8 measures heights to, in inches outside bark (the volume library's r8prep).
_SOFTWOOD_SAW_TOP = 7.0
_HARDWOOD_SAW_TOP = 9.0
_PULP_TOP = 4.0
_STUMP = 1.0  # feet


def tree_fields(file: CruiseFile, trees: HeldTable) -> dict[str, Arrow]:
    """Return the fields by their names. A tree that was only counted has no sizes."""
    is_empty_plot = trees.rows.is_made_up
    is_dead = arrays.matches(trees.text("livedead"), "^[Dd]")
    species = _species(file, trees)
    products = _products(trees)
    fields = {
        "tree_id": _tree_names(trees),
        "species": species,
        "status": where(is_empty_plot, "", where(is_dead, "dead", "alive")),
        "dbh_in": _measured(numbers(trees, "dbh")),
        "tree_height_ft": _measured(numbers(trees, "totalheight")),
        "product": products.text(),
        "count": arrays.wrap(_counts(file, trees), is_empty_plot),
    }
    marks = Labels.of(trees.text("cutleave"))
    marks = marks.renamed([{"C": "yes", "L": "no"}.get(name.upper(), "") for name in marks.names])
    if any(marks.present()):
        fields["cut"] = marks.text()

    is_hardwood = numbers(trees, "fiacode", "speciescode", "species") >= _FIRST_HARDWOOD
    fields["sample_group"] = _sample_groups(trees, is_hardwood)
    sizes = _partial_heights(file, trees, products.among("saw", "pole"), is_hardwood)
    sizes["form_class"] = numbers(trees, "formclass")
    sizes["defect_pct"] = _defect(file, trees)
    return fields | {
        name: _measured(values) for name, values in sizes.items() if (values > 0).any()
    }


def _measured(values: Array) -> Arrow:
    """Tidy a column of measurements. The program stores them with 32 bits, and 0 for a blank."""
    return arrays.wrap(values.round(4), ~(values > 0))


def _tree_names(trees: HeldTable) -> Arrow:
    """Strata that share a plot each number its trees from 1."""
    number = trees.text("treenumber")
    needs_stratum = is_filled(trees.text("sharesland")) & is_filled(number)
    return where(needs_stratum, arrays.join(stratum_codes(trees), number, between="-"), number)


def _sample_groups(trees: HeldTable, is_hardwood: Array) -> Arrow:
    """Name each tree's group in its stratum. Its hardwoods are apart, never to pass for pines."""
    groups = trees.text("samplegroupcode")
    names = arrays.join(stratum_codes(trees), groups, between="/")
    names = where(is_hardwood, arrays.join(names, " hardwood"), names)
    return where(is_filled(groups), names, "")


def _species(file: CruiseFile, trees: HeldTable) -> Arrow:
    """Return FIA's code where the file has one, and otherwise the cruise's own."""
    has_fia_code = numbers(trees, "fiacode") % _UNKNOWN_SPECIES > 0
    species = where(has_fia_code, trees.text("fiacode"), trees.text("speciescode", "species"))
    if not file.is_southern():
        return species
    is_group = Labels.of(species).among(*map(str, _SOUTHERN_HARDWOOD_GROUPS))
    return where(is_group, _ANY_HARDWOOD, species)


def _counts(file: CruiseFile, trees: HeldTable) -> Array:
    """Where every tree is measured, each counts once, and insurance trees are spares."""
    count = np.nan_to_num(numbers(trees, "treecount"), nan=1)
    role = trees.text("countormeasure")
    is_insurance = arrays.matches(role, "^[Ii]")
    is_tallied = arrays.matches(role, "^[Cc]") & (count != 0)
    where_all_measured = np.select([is_insurance, is_tallied], [0, count], 1)
    count = np.where(uses_method(trees, "fix", "pnt"), where_all_measured, count)

    is_sample = arrays.matches(role, "^[Mm]") & (count == 0) & (numbers(trees, "dbh") > 0)
    if not is_sample.any():
        return count
    kind = trees.codes([*file.plot_key(), "samplegroupcode", "speciescode", "species"])
    return _with_samples_counted(count, kind, is_sample, is_tallied)


def _with_samples_counted(count: Array, kind: Array, is_sample: Array, is_tallied: Array) -> Array:
    """Move one tree from a plot's tally to each measured tree that has a count of 0.

    Some crews tally all of a plot's trees of one `kind`, and then enter those that they measure
    again with no count. Only a tree that counts can lend its size to the others.
    """
    tallied = np.where(is_tallied, count, 0)
    moved = np.minimum(np.bincount(kind, is_sample), np.bincount(kind, tallied))[kind]
    gained = is_sample & (_sum_above(is_sample * 1.0, kind) < moved)
    lost = np.clip(moved - _sum_above(tallied, kind), 0, tallied.clip(0))
    return np.asarray(count + gained - lost)


def _sum_above(values: Array, group: Array) -> Array:
    """Return for each row the sum of the earlier values of its group."""
    order = np.argsort(group, kind="stable")
    totals = np.bincount(group, values)
    running = np.empty(len(values))
    running[order] = np.cumsum(values[order])
    return running - values - (np.cumsum(totals) - totals)[group]


def _products(trees: HeldTable) -> Labels:
    codes = Labels.of(trees.text("primaryproduct"))
    plain = {code: code.lstrip("0") for code in codes.names}
    usual = {"", *_PRODUCTS, *_PULPWOOD}
    if others := [code for code in codes.present() if plain[code] not in usual]:
        trees.remarks[f"trees of primary product {listing(others)} are taken as pulpwood"] = None
    return codes.renamed([plain[code] and _PRODUCTS.get(plain[code], "pulp") for code in plain])


def _partial_heights(
    file: CruiseFile, trees: HeldTable, is_sawtimber: Array, is_hardwood: Array
) -> dict[str, Array]:
    """Return the heights that are taken in place of a total height, in feet.

    UpperStemHeight is to a set diameter, which depends on the product. MerchHeightPrimary is
    where the product really ends, as at a fork, and MerchHeightSecondary is to the pulpwood top.
    """
    upper = numbers(trees, "upperstemheight")
    primary = numbers(trees, "merchheightprimary")
    secondary = numbers(trees, "merchheightsecondary")
    if ((primary > 0) | (secondary > 0)).any() and _counts_heights_in_logs(file):
        trees.remarks["did not use the merchantable heights, as some are in logs, not feet"] = None
        primary = secondary = np.full(len(trees), np.nan)

    saw_top = np.where(is_hardwood, _HARDWOOD_SAW_TOP, _SOFTWOOD_SAW_TOP)
    usual_top = np.where(is_sawtimber, saw_top, _PULP_TOP)
    stated_top = numbers(trees, "upperstemdiameter")
    stated_top = np.where(stated_top > 0, stated_top, numbers(trees, "upperstemdob"))
    best_first = [upper > 0, secondary > 0, (primary > 0) & file.is_southern()]
    pulp_top = np.full(len(trees), _PULP_TOP)
    tops = [np.where(stated_top > 0, stated_top, usual_top), pulp_top, usual_top]
    return {
        "upper_stem_height_ft": np.select(best_first, [upper, secondary, primary], np.nan),
        "upper_stem_diameter_in": np.select(best_first, tops, np.nan),
        "merch_height_ft": primary - _STUMP,
    }


def _counts_heights_in_logs(file: CruiseFile) -> bool:
    if not file.has("treedefaultvalue"):
        return False
    return bool(arrays.matches(file.table("treedefaultvalue").text("merchheighttype"), "^L").any())


def _defect(file: CruiseFile, trees: HeldTable) -> Array:
    """Return the percent of its primary product that the cruiser deducted from each tree."""
    if file.has("treedefaultvalue"):
        defaults = file.table("treedefaultvalue")
        if any((numbers(defaults, name) > 0).any() for name in ("cullprimary", "hiddenprimary")):
            said = (
                "the cull and hidden defect that TreeDefaultValue sets by species is not deducted"
            )
            trees.remarks[said] = None
    seen = np.nan_to_num(numbers(trees, "seendefectprimary"))
    hidden = np.nan_to_num(numbers(trees, "hiddenprimary"))
    return np.minimum(seen + hidden, 100)
