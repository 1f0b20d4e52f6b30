"""The input tables of the Forest Vegetation Simulator (FVS), as one tree list.

A stand's row gives the design of its cruise. The defaults are those of the Southern variant.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import distinct_within, ranks
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.shapes.stated_plots import MOST_PLOTS
from standsurv_cli.inputs.fields.vocabulary import FVS_STATES, meaning
from standsurv_cli.inputs.files.related.join import Link, as_id, brought, doubted, on
from standsurv_cli.inputs.files.related.reshaped import (
    HeldTable,
    is_filled,
    places,
    read_only,
    where,
)
from standsurv_cli.inputs.inventory.layouts import fvs_damage
from standsurv_cli.inputs.inventory.layouts.known import KnownTreeTable, checked, numbers, parsed
from standsurv_cli.tables import Rows, Source, group_codes, mixed_column
from standsurv_cli.units import factor, tree_basal_area
from standsurv_cli.wording import listing, plural

_DESIGN = {"basalareafactor": 40.0, "invplotsize": 300.0, "brkdbh": 5.0}
_KEYS = ("standcn", "standid"), ("standplotcn", "standplotid")
_OF_STAND = {*_DESIGN, "numplots", "variant", "age", "invyear", "siteindex", "sitespecies"}
_OF_TREE = {"plotid", "treecount", "history", "species", "dbh", "diameter", "ht", "treevalue"}
_OF_TREE |= {*fvs_damage.COLUMNS, *_KEYS[0], *_KEYS[1]}
_SOUTHERN = ("sn", "")
_EASTERN = ("cs", "ne")  # where LP is loblolly too
_METRIC = ("bc", "on")
_ACCEPTABLE = 2  # a TreeValue; any above it is cull
_UNSTOCKABLE_PLOT = 8  # a TreeValue that marks a plot, not a tree


def table_kind(header: Sequence[str]) -> str:
    """STAND, PLOT (a stand table with a row a plot), TREE or blank."""
    names = places(header).keys()
    if not names & {*_KEYS[0], *_KEYS[1]}:
        return ""
    if names & {*_DESIGN, "numplots"} or {"variant", "invyear"} <= names:
        return "PLOT" if "standplotid" in names else "STAND"
    return "TREE" if names & {"dbh", "diameter"} else ""


def joined(records: Source, stand_table: Source, named: set[str], again: bool) -> Source:
    keys = _KEYS[table_kind(stand_table.header) == "PLOT"]
    stands = checked(
        HeldTable.of(stand_table, {*keys, *_OF_STAND, "samwt", *named}), *_DESIGN, "numplots"
    )
    link = Link(stands, [*map(on, keys)], brought(stands, named - {"age"}, records.header))
    read_only(records, _OF_TREE | named, again)
    trees, stand = link.whole_join(HeldTable.of(records))
    if len(trees) and not link.matched.any():
        ids = listing(Labels.of(trees.text(*keys[::-1])).names, most=8)
        raise StandsurvError(
            f"{trees.name}: the stand table has none of these trees' stands ({ids}). Their "
            "Stand_ID or Stand_CN must match."
        )
    if (stand < 0).any():
        link.say_unmatched(trees, trees.kept(stand < 0).rows, "which are left out, as in FVS")
    trees = trees.kept(stand >= 0)
    stand = stand[stand >= 0]

    if "samwt" not in named and len(np.unique(np.nan_to_num(numbers(stands, "samwt")))) > 1:
        said = (
            "did not weigh the stands by Sam_Wt; if it is their acres, pass --column acres=Sam_Wt"
        )
        trees.remarks[said] = None

    plot_id = _plot_ids(trees, link, stand)
    plots = group_codes(stand, arrays.distinct(plot_id)[0]).first_rows
    empty, in_doubt = _empty_plots(link, np.bincount(stand[plots], minlength=len(stands)), trees)
    number = arrays.wrap(ranks(empty) + 1).cast(pa.string())
    stand = np.append(stand, empty)
    rows = Rows.concatenate([trees.rows, link.made_up(records.header, empty)])
    trees = trees.having(doubted(rows, in_doubt[stand], "plots_in_doubt"))

    fields = {name: arrays.take(c, stand) for name, c in _of_stands(stands, keys).items()}
    fields["plot_id"] = pa.concat_arrays([plot_id, arrays.join("empty ", number)])
    return KnownTreeTable(trees, fields | _of_trees(trees, stands, stand), {*_OF_TREE, "treeid"})


def _plot_ids(trees: HeldTable, link: Link, stand: Array) -> Arrow:
    """Return each record's plot. Where Num_Plots is 1, FVS puts all of a stand's on one."""
    stands = link.table
    plot_id = as_id(trees.text("plotid"))
    plot_id = where(is_filled(plot_id), plot_id, "1")
    has_one_plot = numbers(stands, "numplots") == 1
    # On a plot of one acre each count is already trees an acre, so pooling is no surprise.
    is_surprising = has_one_plot & (numbers(stands, "invplotsize") != 1)
    with_several = np.flatnonzero(distinct_within(stand, arrays.distinct(plot_id)[0]) > 1)
    if len(pooled := with_several[is_surprising[with_several]]):
        said = (
            f"Num_Plots is 1, so as in FVS the trees are all on one plot in {link.naming(pooled)}"
        )
        trees.remarks[said] = None
    return where(has_one_plot[stand], "1", plot_id)


def _empty_plots(link: Link, recorded: Array, trees: HeldTable) -> tuple[Array, Array]:
    """The stand of each plot that NUM_PLOTS counts but that has no record; and stands in doubt."""
    stated = np.nan_to_num(numbers(link.table, "numplots"))
    cleared = link.lone()
    if len(cleared):
        said = f"no tree is recorded for {plural(len(cleared), 'stand')}, taken as bare ground"
        trees.remarks[said] = None
    too_few = (stated > 0) & (stated < recorded)
    too_many = stated > MOST_PLOTS
    for wrong, how in [
        (too_few, "less than the plots recorded, which stops FVS"),
        (too_many, f"over {MOST_PLOTS}, which FVS passes over"),
    ]:
        if wrong.any():
            named = link.naming(np.flatnonzero(wrong))
            trees.remarks[f"Num_Plots is {how}, so the recorded plots count for {named}"] = None
    lacking = (np.where(too_many, 1, stated.clip(1)) - recorded).clip(0).astype(np.int64)
    listed = np.union1d(np.flatnonzero(link.matched), cleared)
    return np.repeat(listed, lacking[listed]), too_few


def _variants(stands: HeldTable) -> Labels:
    """Return each stand's variant. Of several, as in `SN CS`, it is SN or else the first."""

    def chosen(cell: str) -> str:
        listed = re.findall("[a-z]+", meaning(cell, {}).lower())
        return "sn" if "sn" in listed else next(iter(listed), "")

    variants = Labels.of(stands.text("variant"))
    return variants.renamed([chosen(cell) for cell in variants.names])


def _of_stands(stands: HeldTable, keys: Sequence[str]) -> dict[str, Arrow]:
    """Two rows of one Stand_ID are visits if their years differ, and otherwise two stands."""
    name = as_id(stands.text(*keys[::-1]))
    control = as_id(stands.text(*keys))
    visit = group_codes(arrays.distinct(name)[0], stands.codes(["invyear"])).codes
    shared = distinct_within(visit, arrays.distinct(control)[0])[visit] > 1
    fields = {"stand": where(shared, arrays.join(name, " (", control, ")"), name)}
    if "age" in stands.places:
        fields["age"] = arrays.wrap(age := numbers(stands, "age"), ~(age > 0))
    if "invyear" in stands.places:
        fields["year"] = stands.text("invyear")
    if "siteindex" in stands.places:  # other variants have other base ages
        site = numbers(stands, "siteindex")
        southern = _variants(stands).among(*_SOUTHERN)
        fields["site_index_ft"] = arrays.wrap(site, ~(site >= 10) | ~southern)
        fields["base_age"] = Labels.repeat("50", len(stands)).text()
        fields["site_species"] = stands.text("sitespecies")
    return fields


def _of_trees(trees: HeldTable, stands: HeldTable, stand: Array) -> dict[str, Arrow]:
    """Blank for a record that FVS does not count, which still shows that its plot exists.

    They are metric if all the stands are.
    """
    variant = _variants(stands)[stand]
    metric = variant.among(*_METRIC)
    system = "metric" if metric.all() and len(metric) else "us"

    def in_us(values: Array, dimension: str) -> Array:
        return np.where(metric, values * factor(dimension, "metric", "us"), values)

    written = where(
        numbers(trees, "dbh") == 0, trees.text("diameter"), trees.text("dbh", "diameter")
    )
    read = parsed(written)
    dbh, height = in_us(read.values, "diameter"), in_us(numbers(trees, "ht"), "height")
    unmeasured = np.nan_to_num(dbh) == 0
    unmeasured[read.unreadable] = False  # left as they are, to be rejected
    seedling = unmeasured & (height > 0) & (height < 4.5)
    dbh = np.where(seedling, 0.1, dbh)
    damage = fvs_damage.Damage(trees)
    tree_value = numbers(trees, "treevalue")
    is_off_the_plot = damage.is_site_tree_off_the_plot() | (tree_value == _UNSTOCKABLE_PLOT)
    passed = (unmeasured & ~seedling) | is_off_the_plot
    if count := int((passed & ~trees.rows.is_made_up).sum()):
        trees.remarks[
            f"did not count {plural(count, 'record')}, as FVS does not: with no diameter, a site "
            "tree off the plot, or the mark of an unstockable plot"
        ] = None

    history = Labels.of(trees.text("history"))
    counts = trees.text("treecount")
    states = history.renamed([meaning(name, FVS_STATES) or "alive" for name in history.names])
    counts = where(is_filled(counts) & (numbers(trees, "treecount") != 0), counts, "1")
    is_cull = tree_value > _ACCEPTABLE
    prism, small, limit = (numbers(stands, name)[stand] for name in _DESIGN)
    prism = np.where(prism > 0, in_us(prism, "basal_area"), in_us(prism, "density"))
    each = _expansion(dbh, prism, in_us(small, "density"), in_us(limit, "diameter"))
    dbh = np.where(passed, np.nan, dbh * factor("diameter", "us", system))
    fields = {
        "species": where(passed, "", _species(trees.text("species"), variant)),
        "status": where(passed, "", states.text()),
        column_name("dbh", system): mixed_column(where(passed, "", written), dbh),
        "count": where(passed, "", counts),
        "expansion_" + column_name("density", system): arrays.wrap(
            each * factor("density", "us", system), passed
        ),
    }
    if (is_cull & ~passed).any():
        fields["product"] = where(is_cull, "cull", "")

    broken = in_us(damage.broken_height(numbers(trees, "ht")), "height")
    unbroken = np.where(height <= broken, np.nan, height)  # or Ht is only that of what is left
    to_system = factor("height", "us", system)
    optional = {
        column_name("tree_height", system): unbroken * to_system,
        column_name("broken_height", system): broken * to_system,
        "defect_pct": damage.defect_pct(),
    }
    for name, values in optional.items():
        if (known := ~passed & (values > 0)).any():
            fields[name] = arrays.wrap(values, ~known)
    return fields


def _expansion(dbh: Array, prism: Array, small: Array, limit: Array) -> Array:
    """Trees an acre of its own plot, for one tree. A negative prism factor is a fixed plot's."""
    prism = np.where(np.nan_to_num(prism) == 0, _DESIGN["basalareafactor"], prism)
    small = np.where(np.nan_to_num(small) == 0, _DESIGN["invplotsize"], small)
    with np.errstate(all="ignore"):
        large = np.where(prism > 0, prism / (tree_basal_area("us") * dbh**2), -prism)
    return np.where(dbh < np.nan_to_num(limit, nan=_DESIGN["brkdbh"]), small, large)


def _species(codes: Arrow, variant: Labels) -> Arrow:
    """Outside the South the letters of our pines mean other trees: LP is lodgepole."""
    elsewhere = ~variant.among(*_SOUTHERN)
    lodgepole = arrays.matches(codes, "(?i)^ *lp *$") & elsewhere & ~variant.among(*_EASTERN)
    other = arrays.matches(codes, "(?i)^ *(sa|ll) *$") & elsewhere
    codes = where(other, arrays.join(codes, " (", variant.text(), " variant)"), codes)
    return where(lodgepole, "lodgepole", codes)
