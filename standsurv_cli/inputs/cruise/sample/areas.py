"""The area of land that each plot of a cruise stands for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits, StandsOfPlots
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.files.related.reshaped import bare
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.inputs.inventory.slips import Slips
from standsurv_cli.inputs.inventory.stands import has_own_area_header, key_of_join
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor, unit_named
from standsurv_cli.wording import assumed

# The least agreement among a stand's plots that makes the area the stand's. It is higher under
# the headers that our own results use for each plot's share.
_STANDS_OWN_IT = 0.5
_DESPITE_OUR_HEADER = 0.7
_TRACTS_OWN_IT = 0.75
_MAPPING_SLACK = 1.05  # how far the stands of a tract may add up beyond its own area
_OVERRULED = "(--area-of plot overrules)"
_IF_THE_STANDS = "if it is the stand's, pass --area-of stand"


@dataclass(frozen=True)
class Areas:
    """Each array has a value for each visit to a plot."""

    of_visit: Array  # a stand's area is shared among the plots seen at that time
    whole: Array  # of the stand, or of the plot where that has its own
    stratum: Array  # the stand whose area it is, or -1 where plots have their own
    is_land: bool  # or the column holds the size of the sample plot

    @classmethod
    def of(
        cls,
        trees: TreeList,
        visits: PlotVisits,
        stands: StandsOfPlots,
        *,
        area_of: str | None,
        one_stand: bool,
        at_one_time: bool,
    ) -> Areas:
        """Decide whose the areas are, and share a stand's among its plots.

        Args:
            trees: The tree list, which has areas.
            visits: The visits to its plots.
            stands: Their stands.
            area_of: "stand" or "plot", if the user said whose the areas are.
            one_stand: Whether the plots of a file that names no stand are all of one.
            at_one_time: Whether the visits that are not past are one cruise of each stand.
        """
        is_land = not is_plot_size(trees)
        given = visits.first_known(trees["area"])
        owner = _possible_owners(trees, visits, stands, area_of, one_stand and is_land)
        plots_own = cls(given, given, np.full(len(visits), -1), is_land)
        if owner is None:
            if is_land and area_of is None:
                _check_repeats(trees, visits, given)
            return plots_own

        cruise = visits.together(owner, trees)
        vote = Vote.of(given, cruise, np.bincount(visits.of_row))
        if area_of is None and not _stands_own_it(trees, visits, vote, stands.named, is_land):
            return plots_own
        if at_one_time:
            cruise = group_codes(owner, visits.past).codes
            vote = Vote.of(given, cruise, np.bincount(visits.of_row))
        wrong = vote.outvoted & ~visits.past
        slips = Slips.among("area", wrong, given, vote.agreed, visits.first)
        outcome = "which is used" if area_of else f"which is used {_OVERRULED}"
        slips.check(trees.gathered, trees.who.plot, "the stand's other plots", outcome)

        whole = vote.agreed
        if area_of is None and is_land:
            whole = _shared_within_tracts(trees, visits, owner, whole)
        _check_against_tracts(trees, visits, owner, whole)
        plots = np.bincount(cruise, visits.seen)[cruise]
        has_several = distinct_within(owner, visits.plot)[owner] > 1
        stratum = np.where(has_several, owner, -1)
        return cls(whole / plots, whole, stratum, is_land)


def is_plot_size(trees: TreeList) -> bool:
    """Whether a tree stands for as many as its plot would go into an acre or hectare."""
    ratio = trees["area"] * trees["weight"] / trees["count"]
    known = np.count_nonzero(np.isfinite(ratio) & (ratio > 0))
    return bool(np.count_nonzero(np.abs(ratio - 1) < 0.02) > known / 2)


def _possible_owners(
    trees: TreeList, visits: PlotVisits, stands: StandsOfPlots, area_of: str | None, one_stand: bool
) -> Array | None:
    """A code for what each visit may share its area with: its merged cell, or else its stand."""
    if area_of == "plot":
        return None
    if (merged := _merged_cells(trees)) is not None:
        return group_codes(merged[visits.first]).codes
    if area_of == "stand":
        return np.zeros(len(visits), np.int64) if _is_standless_fia(trees, stands) else stands.stand
    if not stands.named:
        return stands.stand if one_stand and not trees.who.from_fia else None
    return None if trees.gathered.intake.layouts[0].is_option("area") else stands.stand


def _is_standless_fia(trees: TreeList, stands: StandsOfPlots) -> bool:
    return trees.who.from_fia and not stands.named


def _merged_cells(trees: TreeList) -> Array | None:
    """A code for each row's cell of the area, if a spreadsheet has merged any of those."""

    def first_lines(cells: Cells) -> Array | None:
        binding = cells.layout.columns.get("area")
        if binding is None or binding.index is None or cells.layout.is_option("area"):
            return None
        return (cells.rows.merged or {}).get(binding.index)

    chunks = trees.gathered.chunks
    layouts = trees.gathered.intake.layouts
    found = [first_lines(cells) for cells in chunks]
    if all(lines is None for lines in found):
        return None
    lines = [
        c.rows.lines if merged_lines is None else merged_lines
        for c, merged_lines in zip(chunks, found, strict=True)
    ]
    source = np.repeat([layouts.index(c.layout) for c in chunks], [len(c) for c in chunks])
    return group_codes(source, np.concatenate(lines)).codes


def _stands_own_it(
    trees: TreeList, visits: PlotVisits, vote: Vote, named: bool, is_land: bool
) -> bool:
    """Whether the plots of a stand repeat its area, or each has its own. Says which."""
    gathered = trees.gathered
    if _merged_cells(trees) is not None:
        said = f"an area in a merged cell is shared among its rows {_OVERRULED}"
        gathered.intake.say(assumed("a merged area counts once", said))
        return True
    if not vote.chances:  # no stand has two plots, so it comes to the same
        return True

    our_header = named and has_own_area_header(gathered.intake.layouts[0])
    in_several = (vote.voters > 1)[visits.of_row] & is_land
    if our_header and len(np.unique(vote.given[~np.isnan(vote.given)])) == 1:
        said = f"every plot gives one area, and each counts it in full; {_IF_THE_STANDS}"
        gathered.note("area_repeated", in_several, said)
        return False
    if vote.agreement >= (_DESPITE_OUR_HEADER if our_header else _STANDS_OWN_IT):
        said = f"the plots of each stand repeat its area, so it counts once {_OVERRULED}"
        gathered.intake.say(assumed("each stand's area counts once", said))
        return True

    too_few_to_tell = vote.chances == 1 and not our_header
    if too_few_to_tell or vote.agreement >= _STANDS_OWN_IT / 2:
        said = (
            f"the plots of a stand give different areas, so each counts its own; {_IF_THE_STANDS}"
        )
        gathered.note("area_repeated", in_several, said)
    elif is_land:
        _check_repeats(trees, visits, vote.given)
    return False


def _check_repeats(trees: TreeList, visits: PlotVisits, given: Array) -> None:
    """Each plot counts its own area, but so many repeat one that it may be a stand's."""
    layout = trees.gathered.intake.layouts[0]
    if "area" not in layout.columns or has_own_area_header(layout) or not layout.is_typed:
        return
    has_one = given > 0
    if len(np.unique(visits.plot[has_one])) >= max(2 * len(np.unique(given[has_one])), 2):
        said = (
            f"many plots give the same {layout.columns['area'].label}, and each counts it in full; "
            "if it is the stand's, pass --area-of stand, and --column stand=HEADER if there are "
            "several"
        )
        trees.gathered.note("area_repeated", has_one[visits.of_row], said)


def _latest_visits(visits: PlotVisits, stand: Array) -> Array:
    """One of the latest visits to each stand, in the order of the stands' codes."""
    latest_first = np.lexsort((-visits.turn, stand))
    return latest_first[group_codes(stand[latest_first]).first_rows]


def _check_against_tracts(trees: TreeList, visits: PlotVisits, stand: Array, area: Array) -> None:
    """A joined table gives each tract's area too, and the stands of one add up to more."""
    gathered = trees.gathered
    layout = gathered.intake.layouts[0]
    if "area" not in layout.columns or len(gathered.intake.layouts) > 1:
        return
    header = layout.columns["area"].label
    for link in getattr(layout.source, "links", ()):
        its_areas = [name for name in link.table.header if header_words.area_unit(name)]
        if len(its_areas) != 1 or header in link.brings.values():
            continue
        if not all(map(header_words.holds_stands, link.table.headers(link.keys[0].values()))):
            continue
        unit = unit_named("area", header_words.area_unit(its_areas[0]))
        scale = factor("area", unit.system if unit else layout.system, gathered.intake.system)
        stated = numbers(link.table, bare(its_areas[0])) * scale
        found = [link.find(cells.rows, layout.source.header) for cells in gathered.chunks]
        tract = np.concatenate(found)[visits.first]
        stands = _latest_visits(visits, stand)
        stands = stands[tract[stands] >= 0]
        summed = np.bincount(tract[stands], np.nan_to_num(area[stands]), len(stated))
        for over in np.flatnonzero(summed > _MAPPING_SLACK * stated)[:3]:
            said = (
                f"the stands of {link.naming(np.array([over]))} add up to {summed[over] / scale:g} "
                f"{header}, but {link.table.name} gives it {stated[over] / scale:g}; check them"
            )
            gathered.note("tract_area", (tract == over)[visits.of_row], said)


def _shared_within_tracts(trees: TreeList, visits: PlotVisits, stand: Array, area: Array) -> Array:
    """Return each stand's area. Where its stands repeat a tract's, they share it by their plots."""
    gathered = trees.gathered
    layout = gathered.intake.layouts[0]
    if layout.stand_column is None or "area" not in layout.columns:
        return area
    header = layout.columns["area"].label
    tracts = [
        column
        for column in gathered.input.possible_keys
        if header_words.holds_stands(column.header)
        and layout.position(column.header) != layout.stand_column
    ]
    one_each = _latest_visits(visits, stand)
    for column in tracts:
        tract = group_codes(visits.codes(column)).codes
        vote = Vote.of(area[one_each], tract[one_each])
        named_so = header_words.has_word(header, " ".join(header_words.words(column.header)[:1]))
        if not vote.agreement >= _TRACTS_OWN_IT:
            continue
        if vote.repeats < 2 and not (named_so or key_of_join(layout, header) == {column.header}):
            said = (
                f"two stands of one {column.header} have the same {header}, and each counts it in "
                "full; pass --area-of stand if that is right, or else give each its own"
            )
            gathered.note("tract_area", (vote.voters > 1)[stand][visits.of_row], said)
            return area
        said = (
            f"{header} is the same for all the stands of a {column.header}, so it counts once and "
            "they share it by their plots; give each its own, or pass --area-of stand if it has"
        )
        gathered.note("tract_area", (vote.voters > 1)[stand][visits.of_row], said)
        gathered.use(column.header)
        plots = distinct_within(stand, visits.plot)
        plots_in_tract = np.bincount(tract[one_each], plots)[tract]
        return vote.agreed[stand] * plots[stand] / plots_in_tract

    of_all = Vote.of(area[one_each], np.zeros(len(one_each), np.int64))
    if of_all.repeats >= 2 and of_all.agreement == 1:
        said = (
            f"every stand has the same {header}, and each counts it in full; pass --area-of stand "
            "if that is right, or give each its own if it is the whole tract's"
        )
        gathered.note("tract_area", True, said)
    return area
