"""The Forest Service's inventory (FIA): TREE, with the columns of its COND and PLOT rows joined on.

The result is the table that an analyst would get by joining them, under FIA's own headers.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.files.related.join import Joined, Link, brought, on
from standsurv_cli.inputs.files.related.reshaped import (
    HeldTable,
    Reshaped,
    is_among,
    places,
    read_only,
    where,
)
from standsurv_cli.inputs.inventory.layouts.known import checked, numbers
from standsurv_cli.tables import Rows, Source
from standsurv_cli.wording import plural

PLACE = ("statecd", "unitcd", "countycd", "plot")
CUTTING = ("trtcd1", "trtcd2", "trtcd3")
DISTURBANCES = ("dstrbcd1", "dstrbcd2", "dstrbcd3")
DAMAGE_AGENTS = ("damageagentcd1", "damageagentcd2", "damageagentcd3")
RUST_FLAGS = ("diseasesrs", "saplingfusiformsrs")

_SHARES = ("condpropunadj", "micrpropunadj", "subppropunadj", "macrpropunadj")
_FROM_COND = {"condstatuscd", "stdage", "sicond", "sibase", "sisp", "invyr"}
_FROM_COND |= {*_SHARES, *PLACE, *CUTTING, *DISTURBANCES}
_FROM_PLOT = {"prevpltcn", "measyear", "invyr", *PLACE}
_OF_TREE = {"cn", "prevtrecn", "subp", "condid", "prevcond", "agentcd", *DAMAGE_AGENTS, *RUST_FLAGS}
_OF_TREE |= {"treeclcd", "cull", "actualht"}
_WIDE = 60  # columns; a narrower table is someone's own selection, and is read whole
_SAPLINGS_UNDER = 5  # inches
_MACROPLOT_TREE, _MICROPLOT_TREE = 0.999188, 74.965282  # trees an acre
_SUBPLOTS = 4
_CUT = "80", "80.0"  # the cause of a death: silvicultural or land-clearing work


def table_kind(header: Sequence[str]) -> str:
    """TREE, COND, PLOT or blank."""
    names = places(header).keys()
    if "pltcn" in names and "statuscd" in names and names & {"tpaunadj", "dia", "spcd"}:
        return "TREE"
    if names & {"tpaunadj", "statuscd", "tpa", "tph"}:
        return ""
    if {"pltcn", "condid"} <= names and names & {"condpropunadj", "condstatuscd", "stdage"}:
        return "COND"
    is_plot = "cn" in names and names & {"prevpltcn", "measyear"} and "pltcn" not in names
    return "PLOT" if is_plot else ""


def joined(
    trees: list[Source], conds: list[Source], plots: list[Source], named: set[str], again: bool
) -> list[Source]:
    """`named` are further columns that the user asked for, and `again` is as in `Source.only`."""
    for source in (source for source in trees if len(source.header) > _WIDE):
        fields = {
            name for name, at in places(source.header).items() if match_header(source.header[at])
        }
        read_only(source, _OF_TREE | _FROM_COND | _FROM_PLOT | fields | named, again)
    plot = _held(plots, {"cn", *_FROM_PLOT, *named}) if plots else None
    if conds:
        cond = _held(conds, {"pltcn", "condid", "balive", *_FROM_COND, *named} - {"cn"})
        trees = _with_conditions(trees, checked(cond, *_SHARES), plot, named)
    if plot is None:
        return trees
    return [
        Joined(
            source, _to_plots(plot, source.header, named), "so they have no year or earlier visit"
        )
        for source in trees
    ]


def _held(tables: Sequence[Source], wanted: Collection[str]) -> HeldTable:
    return HeldTable.stacked([HeldTable.of(table, wanted) for table in tables])


def _to_plots(plot: HeldTable, header: Sequence[str], named: set[str]) -> Link:
    return Link(plot, [{"pltcn": "cn"}], brought(plot, (_FROM_PLOT | named) - {"cn"}, header))


def _with_conditions(
    trees: list[Source], cond: HeldTable, plot: HeldTable | None, named: set[str]
) -> list[Source]:
    """The trees, and after the last a row with no tree for each empty condition of forest."""
    wanted = (_FROM_COND - {"condstatuscd"} | named) & cond.places.keys()
    if plot is not None:
        cond = _to_plots(plot, cond.header, named).whole_join(cond)[0]
    other_land = numbers(cond, "condstatuscd") > 1
    if other_land.any():
        said = f"left out {plural(int(other_land.sum()), 'condition')} of other land than forest"
        trees[-1].remarks[said] = None
    # One with basal area has trees, though this copy of TREE may have been cut down.
    empty = ~other_land & ~(numbers(cond, "balive") > 0)
    matched = np.zeros(len(cond), bool)

    def joined_to(source: Source) -> Source:
        link = Link(cond, [on("pltcn", "condid")], brought(cond, wanted, source.header))
        link.matched = matched
        last = source is trees[-1]
        return Joined(
            source, link, "so they have no age or share", empty if last else None, other_land
        )

    return [joined_to(source) if "condid" in places(source.header) else source for source in trees]


def corrected(source: Source, by_subplot: bool) -> Source:
    """Any table of FIA's trees: on forest land, with the cut as cut, and each with its share."""
    names = places(source.header)
    shared = "tpaunadj" in names and "sampledshare" not in names
    shared &= by_subplot or not names.keys().isdisjoint(_SHARES)
    is_whole = table_kind(source.header) == "TREE" and len(source.header) > _WIDE
    has_codes = "statuscd" in names and not names.keys().isdisjoint({"agentcd", "condstatuscd"})
    if not (shared or is_whole or has_codes):
        return source

    def change(rows: Rows) -> Rows:
        trees = HeldTable(source, rows)
        if (other_land := numbers(trees, "condstatuscd") > 1).any():
            source.remarks["left out the trees on other land than forest"] = None
            trees = trees.kept(~other_land)
        if "statuscd" in names and (cut := is_among(trees.text("agentcd"), *_CUT)).any():
            columns = list(trees.rows.columns)
            cut = cut & is_among(trees.text("statuscd"), "2", "2.0")
            columns[names["statuscd"]] = where(cut, "3", trees.text("statuscd"))
            trees = trees.having(replace(trees.rows, columns=columns))
        share = np.full(len(trees), 1 / _SUBPLOTS) if by_subplot else _sampled_share(trees)
        return trees.with_columns({"": arrays.wrap(share)} if shared else {}).rows

    result = Reshaped(source, [*source.header, *["sampled_share"] * shared], change)
    used = {"agentcd", "condstatuscd", "sampledshare", *_SHARES}
    result.read = [at for name, at in places(result.header).items() if is_whole or name in used]
    return result


def _sampled_share(trees: HeldTable) -> Array:
    """The share of its own size of plot that lay in a tree's condition.

    TPA_UNADJ is per acre of the whole plot, and saplings are counted only on its microplots.
    """
    condition, microplot, subplot, macroplot = (
        np.where((share > 0) & (share <= 1), share, np.nan)
        for share in (numbers(trees, name) for name in _SHARES)
    )
    if not np.isnan([microplot, subplot, macroplot]).all():
        each = numbers(trees, "tpaunadj")
        dbh = numbers(trees, "dia")
        sapling = (dbh < _SAPLINGS_UNDER) | np.isclose(each, _MICROPLOT_TREE, rtol=1e-3)
        on_macroplot = np.isclose(each, _MACROPLOT_TREE, rtol=1e-2)
        plot_share = np.select([sapling, on_macroplot], [microplot, macroplot], subplot)
        condition = np.where(np.isnan(plot_share), condition, plot_share)
    return np.nan_to_num(condition, nan=1)
