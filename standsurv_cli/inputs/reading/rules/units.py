"""Units that a file gives away elsewhere than in the usual headers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.numbers import parse_numbers, with_fractions
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Finding, Take, Warn
from standsurv_cli.tables import group_codes
from standsurv_cli.units import unit_named
from standsurv_cli.wording import assumed

_SPOKEN = {"us": "inches and acres", "metric": "centimetres and hectares"}
_A_TRACT, _FEW = 4, 10  # acres or hectares; trees on each of those
_GIS_AREA = ("area", "²")
_US_PRISMS = 10  # ft²/ac. Few metric factors are as large.
_FEET_AN_INCH = (3, 15)  # of a tree's height and diameter. In metres a centimetre it is about 1.


def area_with_its_unit_in_the_header(file: Evidence) -> Iterator[Finding]:
    """One column such as GIS_ACRES or Net ha holds areas. Of several, none is chosen."""
    areas = [column for column in file.spare if header_words.area_unit(column.header)]
    if file.lacks("area") and len(areas) == 1 and _could_be_areas(file, areas[0]):
        column = areas[0]
        word = header_words.area_unit(areas[0].header)
        said = f"took column {column.header} as the area, in {word} (--column area=none overrules)"
        yield Take(
            f"its header says {word}",
            {"area": file.binding("area", column, unit_named("area", word))},
            remark=assumed(f"{column.header} is the area", said),
        )


def unit_in_the_cells(file: Evidence) -> Iterator[Finding]:
    """The header has no unit, but every cell ends in the same one, as in 0.1 ac."""
    layout = file.layout
    for key in ("dbh", "plot_size", "tree_height"):
        binding = layout.columns.get(key)
        if binding is None or binding.unit or binding.index is None or layout.is_option(key):
            continue
        cells = layout.sample.columns[binding.index]
        numbers = parse_numbers(cells, layout.decimal_mark(binding.index))
        numbers = with_fractions(numbers) if key == "plot_size" else numbers
        units = {
            unit_named(binding.field.dimension, suffix) for suffix in numbers.suffixes.present()
        }
        on_all = len(numbers.suffixed) == np.isfinite(numbers.values).sum()
        if on_all and len(units) == 1 and (unit := units.pop()):
            why = f"its cells end in {unit.label}"
            yield Take(why, {key: replace(binding, unit=unit)}, system=layout.system or unit.system)


def plot_size_with_its_unit_in_the_header(file: Evidence) -> Iterator[Finding]:
    """Nothing else expands the trees, and a column such as Plot_Acres holds small areas."""
    if not all(map(file.lacks, ("expansion", "plot_size", "baf", "density"))):
        return
    for column in file.spare:
        words = header_words.words(column.header)
        unit = header_words.area_unit(" ".join(word for word in words if word != "plot"))
        if "plot" in words and unit and 0 < np.fmax.reduce(column.numbers, initial=0) < _A_TRACT:
            binding = file.binding("plot_size", column, unit_named("area", unit))
            yield Take(f"its header says a plot's {unit}", {"plot_size": binding})


def plot_size_that_is_its_inverse(file: Evidence) -> Iterator[Finding]:
    """Cruise programs write 10 for a tenth of an acre. No plot that large has so few rows."""
    size = file.column("plot_size")
    plot = file.column("plot_id")
    if size is None or file.layout.bindings["plot_size"].unit or file.layout.is_option("plot_size"):
        return
    sizes = size.numbers[size.numbers > 0]
    rows = len(size.numbers) / (len(plot.values) or 1 if plot else 1)
    counted = "count" in file.layout or "expansion" in file.layout
    if len(sizes) and sizes.min() >= _A_TRACT and rows < _FEW * sizes.min() and not counted:
        yield Warn(
            f"{size.shown()} is read as each plot's area; if {sizes[0]:g} means 1/{sizes[0]:g}, "
            f"write it so, and if it is in m², pass {mapping('plot_size_m2', size.header)}",
            file.own_rows,
            "odd_plot_size",
        )


def system_of_the_other_measures(file: Evidence) -> Iterator[Finding]:
    """No diameter or expansion has a unit, but the areas are in acres, or the heights in metres."""
    layout = file.layout
    if "dbh" not in layout:
        yield from _system_of_a_stand_with_no_density(file)
    if layout.system or file.units or not ("dbh" in layout or "plot_size" in layout):
        return
    measures = [layout.columns.get(key) for key in ("area", "tree_height", "height", "site_index")]
    # A GIS gives square metres or feet whatever the cruiser measured in.
    stated = {b.unit.system: b for b in measures if b and b.unit and "²" not in b.unit.label}
    us_prism = layout.is_option("baf") and layout.bindings["baf"].constant >= _US_PRISMS
    if len(stated) == 1 and not (us_prism and "metric" in stated):
        [(system, binding)] = stated.items()
        why = f"{binding.label} is in {system.replace('us', 'US')} units"
        said = f"read numbers with no unit as {_SPOKEN[system]}, since {why} (--units overrules)"
        yield Take(why, system=system, remark=said)
    elif not stated and "logs" in layout:
        why = "heights are in 16-foot logs"
        said = f"read numbers with no unit as {_SPOKEN['us']}, since {why} (--units overrules)"
        yield Take(why, system="us", remark=assumed(_SPOKEN["us"], said))


def _system_of_a_stand_with_no_density(file: Evidence) -> Iterator[Finding]:
    """Basal area and qmd must give the density, and some measure of the stand states its unit."""
    layout = file.layout
    if layout.system or "density" in layout or not ("basal_area" in layout and "qmd" in layout):
        return
    for keys in (("basal_area", "qmd"), ("area", "height", "site_index")):
        measures = [layout.bindings[key] for key in keys if key in layout]
        # A GIS gives square metres or feet whatever the cruiser measured in.
        measures = [b for b in measures if b.unit and (b.field.key, b.unit.label[-1]) != _GIS_AREA]
        if len({binding.unit.system for binding in measures if binding.unit}) == 1:
            system = measures[0].unit.system if measures[0].unit else ""
            why = f"{measures[0].label} is in {system.replace('us', 'US')} units"
            said = f"read numbers with no unit as {_SPOKEN[system]}, since {why}"
            yield Take(why, system=system, remark=assumed(_SPOKEN[system], said))
    if file.units:
        yield Take("--units says so", system=file.units)


def system_of_a_prism_and_heights(file: Evidence) -> Iterator[Finding]:
    """The prism is a US one, and heights are to diameters as feet are to inches."""
    layout = file.layout
    dbh = file.column("dbh")
    height = file.column("tree_height")
    if layout.system or file.units or "baf" not in layout or dbh is None or height is None:
        return
    baf_column = None if layout.is_option("baf") else file.column("baf")
    factors = (
        baf_column.numbers[baf_column.numbers > 0]
        if baf_column
        else np.array([layout.bindings["baf"].constant])
    )
    both = (dbh.numbers > 0) & (height.numbers > 0)
    if layout.bindings["tree_height"].unit or not (both.any() and len(factors)):
        return
    slender = (
        _FEET_AN_INCH[0] < np.median(height.numbers[both] / dbh.numbers[both]) < _FEET_AN_INCH[1]
    )
    if slender and factors.min() >= _US_PRISMS:
        why = f"the prism and {height.header} suit no metric cruise"
        said = f"read numbers with no unit as {_SPOKEN['us']}, since {why} (--units overrules)"
        yield Take(why, system="us", remark=assumed(_SPOKEN["us"], said))


def _could_be_areas(file: Evidence, column: InputColumn) -> bool:
    """An AC that differs among the trees of a plot is an age class, or something else."""
    layout = file.layout
    places = [file.input[layout.source.header[at]].codes + 1 for at in layout.place_columns]
    varies = "dbh" in layout and places and column.splits(group_codes(*places).codes).mean() > 0.5
    return bool((column.numbers > 0).any() and not varies)
