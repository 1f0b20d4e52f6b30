"""The rules that check a cruise's expansion against its trees. Each finds, and changes nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.fields.units import factor, unit_of
from standsurv_cli.inventory.sampling.design import Design
from standsurv_cli.inventory.sampling.plots import Stands, Visits
from standsurv_cli.inventory.sampling.usual import COMMON, KNOWN
from standsurv_cli.inventory.tree_list import TreeList
from standsurv_cli.wording import stated

# Basal areas, in ft² an acre, as the mean of a file's plots.
_BARE, _SPARSE, _OPEN, _FULL, _FULLEST, _IMPOSSIBLE = 20, 30, 50, 250, 350, 1500
_MOST_ON_A_PLOT = {"basal_area": 20_000, "density": 500_000}  # ft² and trees an acre
_LEAST_FOR_A_TREE = 2  # ft² an acre that a sawlog stands for; the finest prism gives more
_FINEST_PRISM, _LARGEST_PLOT, _A_TRACT = 4.3, 0.25, 5  # ft² an acre; acres; acres
_TIMBER = 8  # inches
_A_GOOD_SAMPLE = 5  # trees a plot
_AS_GIVEN = "If the design is right as it is, pass --expansion-of plot."


@dataclass(frozen=True)
class Finding:
    action: Literal["take", "ask", "warn"]
    reason: str
    scale: Array | None = None  # of the expansion on each plot, to take


def expansion_already_divided(design: Design) -> Finding | None:
    """An expansion is a usual prism's or plot's only when multiplied by the stand's plots."""
    if not _may_be_divided(design) or design.fits(KNOWN):
        return None
    in_file = np.full(len(design.visits), len(design.visits))
    for plots, whose in [(design.plots_in_stand, "each stand's"), (in_file, "all the")]:
        whole = design.times(plots)
        if whole.fits(COMMON) and whole.mean(whole.basal_area) <= _FULLEST:
            return _divided(design, plots, whose)
    return None


def expansion_follows_the_plots(design: Design) -> Finding | None:
    """Stands with different numbers of plots come to one factor when it is multiplied by them."""
    if not _may_be_divided(design):
        return None
    plots = design.plots_in_stand
    whole, kinds = design.times(plots), len(np.unique(plots[design.visit]))
    beyond_chance = kinds > 2 or (kinds == 2 and not design.fits(COMMON))
    one_factor = len(whole.parts) == 1 and len(design.parts) != 1
    if beyond_chance and one_factor and whole.mean(whole.basal_area) <= _FULLEST:
        return _divided(design, plots, "each stand's")
    return None


def expansion_fits_both_ways(design: Design) -> Finding | None:
    """As it is, it gives hardly a stand. Multiplied by the plots, it gives a usual one."""
    if not _may_be_divided(design):
        return None
    whole = design.times(design.plots_in_stand)
    area, multiplied = design.mean(design.basal_area), whole.mean(whole.basal_area)
    if not (area < _OPEN <= multiplied <= _FULL and whole.fits(COMMON)):
        return None
    reason = (
        f"{design.label} may be already divided by each stand's plots. As it is, it means plots "
        f"{design.how()} and {_area(design, area)}; if so, plots {whole.how()} and "
        f"{_area(design, multiplied)}. Pass --expansion-of stand if it is, or --expansion-of plot"
    )
    if not design.fits(COMMON):
        return Finding("ask", reason + ".")
    return Finding("warn", reason) if area < _SPARSE and design.usual_dbh >= _TIMBER else None


def too_little_for_the_sample(design: Design) -> Finding | None:
    """Many trees of timber size on each plot come to next to no basal area."""
    area, trees = design.mean(design.basal_area), design.mean(design.trees)
    well_sampled = trees >= _A_GOOD_SAMPLE and design.visits.seen.sum() > 1
    thin = area < min(_BARE, _LEAST_FOR_A_TREE * trees) and design.usual_dbh >= _TIMBER
    if design.is_documented or not (well_sampled and thin and (cause := _cause_of_little(design))):
        return None
    said = f"{design.sentence()}, come to only {_area(design, area)}."
    return Finding("ask", f"{said} {cause} {_AS_GIVEN}")


def too_much_for_any_forest(design: Design) -> Finding | None:
    """The usual plot holds more than the densest forests do, or one plot a hundred times that."""
    area, density = design.basal_area, design.density
    crowded = density.max() >= _MOST_ON_A_PLOT["density"]
    heavy = np.median(area) > _IMPOSSIBLE or area.max() > _MOST_ON_A_PLOT["basal_area"]
    if not (crowded or heavy):
        return None
    at, system = int(np.argmax(density if crowded else area)), design.layout.system
    trees = f"{density[at] * factor('density', 'us', system):,.0f}"
    holds = f"{trees} {unit_of('density', system).label}" if crowded else _area(design, area[at])
    said = f"{design.sentence()}: {design.name_of(at)} comes to {holds}, which no forest holds."
    return Finding("ask", f"{said} {_cause_of_much(design, at)} {_AS_GIVEN}")


def factor_finer_than_any(design: Design) -> Finding | None:
    """An open stand, from a prism finer or a plot larger than usual, of no round size."""
    if not _may_be_divided(design) or design.fits(KNOWN) or not design.parts:
        return None
    main, system = design.parts[0], design.layout.system
    fine = (
        main.factor * factor("basal_area", system, "us") < _FINEST_PRISM
        if main.is_prism
        else main.factor * factor("density", system, "us") < 1 / _LARGEST_PLOT
    )
    if not (fine and design.mean(design.basal_area) < _OPEN):
        return None
    return Finding(
        "warn",
        f"{design.label} means plots {design.how()}, which is unusual; if it is already divided "
        "by the stand's plots, pass --expansion-of stand",
    )


RULES: tuple[Callable[[Design], Finding | None], ...] = (  # the first that finds is followed
    expansion_already_divided,
    expansion_follows_the_plots,
    expansion_fits_both_ways,
    too_little_for_the_sample,
    too_much_for_any_forest,
    factor_finer_than_any,
)


def checked_design(
    trees: TreeList, visits: Visits, stands: Stands, section: Array, expansion_of: str | None
) -> Array | float:
    """Says the design, and returns what turns each row's expansion into that of its own plot."""
    design, gathered = Design.of(trees, visits, stands, section), trees.gathered
    if expansion_of is not None:  # what the user said wins
        found = _as_said(design, expansion_of)
    else:
        found = next(filter(None, (rule(design) for rule in RULES)), None)
    if found and found.action == "ask":
        raise StandsurvError(f"{design.layout.source.name}: {found.reason}")
    scale = found.scale if found else None
    if visits.seen.any():
        gathered.intake.say(stated((design if scale is None else design.times(scale)).sentence()))
    if found and found.action == "warn":
        gathered.note("odd_expansion", True, found.reason)
    elif found and found.reason:
        gathered.intake.say(found.reason)
    return 1.0 if scale is None else scale[visits.of_row]


def _as_said(design: Design, expansion_of: str) -> Finding | None:
    if expansion_of == "plot":
        return None
    if design.method in ("baf", "plot_size") or design.is_documented:
        raise UsageError(
            f"--expansion-of stand is for a column of trees an acre or hectare, but {design.label} "
            "gives each plot's own design. Leave it out."
        )
    return Finding("take", "", design.plots_in_stand)


def _may_be_divided(design: Design) -> bool:
    several = (design.plots_in_stand[design.visit] > 1).any()
    return design.method == "expansion" and not design.is_documented and bool(several)


def _divided(design: Design, plots: Array, whose: str) -> Finding:
    said = (
        f"took {design.label} as already divided by {whose} plots (--expansion-of plot overrules)"
    )
    return Finding("take", said, plots)


def _area(design: Design, square_feet: float) -> str:
    system = design.layout.system
    area = square_feet * factor("basal_area", "us", system)
    return f"{area:,.{int(area < 10)}f} {unit_of('basal_area', system).label}"


def _cause_of_little(design: Design) -> str:
    """Blank where the design explains it."""
    label, system = design.label, design.layout.system
    if design.method == "baf":
        return f"{label} may be in the wrong unit, or divided by the number of points."
    if design.method == "count":
        counted = np.allclose(design.trees, design.trees.round())
        return f"{label} likely counts the trees on each plot: pass --plot-size or --baf." * counted
    if design.method == "plot_size":
        acres = 1 / np.median(design.expansion) / factor("density", system, "us")
        said = f"{label} may be the inverse of the plot's size (10 for 1/10), or the stand's area."
        return said * bool(acres >= _A_TRACT)
    said = f"{label} is likely already divided by the stand's plots: pass --expansion-of stand."
    return said * (not design.fits(KNOWN))


def _cause_of_much(design: Design, at: int) -> str:
    if "plot_id" not in design.layout:
        return "No column names the plot, so all trees are on one: pass --column plot_id=HEADER."
    if design.usual_dbh > 40:  # inches
        return "The diameters may be in another unit: name it, as in --column dbh_mm=HEADER."
    if "count" in design.layout and design.method != "count" and design.trees[at] > 500:
        count = design.layout.bindings["count"].label
        return f"Check {count}; if it is already trees an acre, pass --column expansion={count}."
    if design.trees[at] > 500:
        return "Its rows may be of several plots or visits: see --plot-key and --visit-key."
    return f"Check {design.label} and its unit, and that plot's diameters."
