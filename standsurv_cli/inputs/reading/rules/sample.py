"""Whether a cruise's expansion suits its trees. The evidence holds the `design` that they show."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Ask, Finding, Take, Warn
from standsurv_cli.inputs.reading.sample.design import StatedDesign
from standsurv_cli.inputs.reading.sample.usual import COMMON, KNOWN
from standsurv_cli.units import factor, unit_of

# Basal areas, in ft² an acre, as the mean of a file's plots.
_BARE = 20
_SPARSE = 30
_OPEN = 50
_FULL = 250
_FULLEST = 350
_DENSEST = 500
_IMPOSSIBLE = 1500
_MOST_TREES = 500_000  # an acre, on any plot
_LEAST_FOR_A_TREE = 2  # ft² an acre that a sawlog stands for; the finest prism gives more
_FINEST_PRISM, _LARGEST_PLOT, _A_TRACT = 4.3, 0.25, 5  # ft² an acre; acres; acres
_TIMBER = 8  # inches
_A_GOOD_SAMPLE, _MOST_ON_A_POINT = 5, 50  # trees a plot
_AS_GIVEN = "If the design is right as it is, pass --expansion-of plot."


def expansion_already_divided(file: Evidence) -> Iterator[Finding]:
    """An expansion is a usual prism's or plot's only when multiplied by the stand's plots."""
    if (design := _if_it_may_be_divided(file)) and not design.fits(KNOWN):
        whole = design.undivided
        if whole.fits(COMMON) and whole.stocking <= _FULLEST:
            yield _divided(design)


def expansion_follows_the_plots(file: Evidence) -> Iterator[Finding]:
    """Stands with different numbers of plots come to one factor when it is multiplied by them."""
    if design := _if_it_may_be_divided(file):
        kinds = len(np.unique(design.plots.in_stand[design.visit]))
        beyond_chance = kinds > 2 or (kinds == 2 and not design.fits(COMMON))
        one_factor = beyond_chance and len(design.undivided.parts) == 1 != len(design.parts)
        if one_factor and design.undivided.stocking <= _FULLEST:
            yield _divided(design)


def expansion_divided_by_all_plots(file: Evidence) -> Iterator[Finding]:
    """It is usual only when multiplied by the plots of all the stands together."""
    if (design := _if_it_may_be_divided(file)) and not design.fits(KNOWN):
        count = len(design.trees)
        whole = design.times(np.full(count, count))
        if whole.fits(COMMON) and design.stocking < _OPEN <= whole.stocking <= _FULLEST:
            yield Ask(
                f"{design.label} seems to be already divided by all the {count:,} plots, which "
                f"would be {whole.how()}. If so, pass --baf or --plot-size in its place. "
                f"{_AS_GIVEN}"
            )


def expansion_fits_both_ways(file: Evidence) -> Iterator[Finding]:
    """As it is, it gives hardly a stand. Multiplied by the plots, it gives a usual one."""
    if not (design := _if_it_may_be_divided(file)):
        return
    whole = design.undivided
    if not (design.stocking < _OPEN <= whole.stocking <= _FULL and whole.fits(COMMON)):
        return
    said = (
        f"{design.label} may be already divided by each stand's plots. As it is, it means plots "
        f"{design.how()} and {_area(design, design.stocking)}; if so, plots {whole.how()} and "
        f"{_area(design, whole.stocking)}. Pass --expansion-of stand if it is, or else "
        "--expansion-of plot"
    )
    if not design.fits(COMMON):
        yield Ask(f"{said}.")
    elif design.stocking < _SPARSE and design.usual_dbh >= _TIMBER:
        yield Warn(said, note="odd_expansion")


def too_little_for_the_sample(file: Evidence) -> Iterator[Finding]:
    """Many trees of timber size on each plot come to next to no basal area."""
    design: StatedDesign = file.options["design"]
    if _expansion_of(file) or design.is_documented:
        return
    area = design.stocking
    trees = design.mean(design.trees)
    well_sampled = trees >= _A_GOOD_SAMPLE and design.plots.seen.sum() > 1
    thin = area < min(_BARE, _LEAST_FOR_A_TREE * trees) and design.usual_dbh >= _TIMBER
    if well_sampled and thin and (cause := _cause_of_little(design)):
        yield Ask(f"{design.sentence()}, come to only {_area(design, area)}. {cause} {_AS_GIVEN}")


def too_much_for_any_forest(file: Evidence) -> Iterator[Finding]:
    """The usual plot holds more than the densest forests do, or one plot ten times that."""
    if _expansion_of(file) == "plot":
        return
    divided = _expansion_of(file) == "stand"
    design: StatedDesign = file.options["design"].undivided if divided else file.options["design"]
    area = design.basal_area
    density = design.density
    system = design.layout.system
    crowded = density.max() >= _MOST_TREES
    if not (crowded or np.median(area) > _IMPOSSIBLE or area.max() > 10 * _IMPOSSIBLE):
        return
    at = int(np.argmax(density if crowded else area))
    trees = f"{density[at] * factor('density', 'us', system):,.0f}"
    holds = f"{trees} {unit_of('density', system).label}" if crowded else _area(design, area[at])
    undivided = f"{design.label} may not be divided by the stand's plots after all."
    yield Ask(
        f"{design.sentence()}: {design.name_of(at)} comes to {holds}, which no forest holds. "
        f"{undivided if divided else _cause_of_much(design, at)} {_AS_GIVEN}"
    )


def too_many_for_a_point(file: Evidence) -> Iterator[Finding]:
    """No cruiser chooses a prism that takes in so many trees, and hardly a stand is so dense."""
    design: StatedDesign = file.options["design"]
    if design.method != "baf" or _expansion_of(file):
        return
    if np.median(design.trees) >= _MOST_ON_A_POINT and np.median(design.basal_area) > _DENSEST:
        yield Ask(
            f"{design.sentence()}, come to {_area(design, design.stocking)}. Several points or "
            "visits seem to be taken as one: name the point's column with --column "
            f"plot_id=HEADER, or see --plot-key and --visit-key. {_AS_GIVEN}"
        )


def factor_finer_than_any(file: Evidence) -> Iterator[Finding]:
    """An open stand, from a prism finer or a plot larger than usual, of no round size."""
    design = _if_it_may_be_divided(file)
    if not design or design.stocking >= _OPEN or design.fits(KNOWN) or not design.parts:
        return
    main = design.parts[0]
    system = design.layout.system
    fine_prism = main.factor * factor("basal_area", system, "us") < _FINEST_PRISM
    large_plot = main.factor * factor("density", system, "us") < 1 / _LARGEST_PLOT
    if fine_prism if main.is_prism else large_plot:
        yield Warn(
            f"{design.label} means plots {design.how()}, which is unusual; if it is already "
            "divided by the stand's plots, pass --expansion-of stand",
            note="odd_expansion",
        )


def _expansion_of(file: Evidence) -> str | None:
    """As the user said, or as a rule has found."""
    return file.options["expansion_of"] or file.reading.settings.get("expansion_of")


def _if_it_may_be_divided(file: Evidence) -> StatedDesign | None:
    design: StatedDesign = file.options["design"]
    several_plots = (design.plots.in_stand[design.visit] > 1).any()
    is_open = design.method == "expansion" and not (design.is_documented or _expansion_of(file))
    return design if is_open and several_plots else None


def _divided(design: StatedDesign) -> Take:
    said = f"took {design.label} as already divided by each stand's plots"
    return Take(
        f"{design.label} times the stand's plots means plots {design.undivided.how()}",
        settings={"expansion_of": "stand"},
        remark=f"{said} (--expansion-of plot overrules)",
    )


def _area(design: StatedDesign, square_feet: float) -> str:
    system = design.layout.system
    area = square_feet * factor("basal_area", "us", system)
    return f"{area:,.{int(area < 10)}f} {unit_of('basal_area', system).label}"


def _cause_of_little(design: StatedDesign) -> str:
    """Blank where the design explains it."""
    label = design.label
    system = design.layout.system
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
    return said * (not (design.fits(KNOWN) and design.parts))


def _cause_of_much(design: StatedDesign, at: int) -> str:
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
