"""The codes of the notes on how the input was read.

Each code in `DOUBTS` is a Check about the input. It goes into `notes`, is printed even with
--quiet, and is taken over by the next command of a pipe. To add one, give it a line in
`INPUT_NOTES`, and raise it with `Cells.note`, `Gathered.note` or `Intake.doubt`.
"""

from collections.abc import Mapping

import numpy as np

from standsurv_cli.arrays import Array

INPUT_NOTES = {
    "site_index_converted": "site index was given at base age 50, and converted to base age 25",
    "total_row": "named like a total but filled in like data, so it was read as data",
    "bad_cell": "an optional cell could not be read, and was taken as blank",
    "age_unit": "the ages look like months, but were read as years",
    "area_unit": "the area looks like square feet or metres, but was read as acres or hectares",
    "diameter_unit": "the diameters are too large for a plantation; check their unit",
    "height_unit": "the heights are too large for trees; check their unit",
    "diameter_class": "some diameters were classes such as <3, and count as the class's middle",
    "species_code": "a code such as LP was read as a southern pine, but stands among western trees",
    "unknown_status": "a status that is not known to mean dead or removed was taken as alive",
    "similar_ids": "another plot's or stand's name is spelled almost alike; they count as two",
    "rounded_id": "a spreadsheet rounded the plot's id, so it may stand for several plots",
    "missing_id": "the plot's id may stand for a blank, so its rows may belong to other plots",
    "area_repeated": "most stands have one area on all their plots, which each counts in full",
    "species_apart": "the species of some plots are far apart in the file, so they count twice",
    "several_files": "its trees come from several files or sheets, and may be of several plots",
    "several_visits": "some plots have rows at several ages, and each row counts as a plot",
    "repeated_trees": "the rows may be the same trees seen again, but each counts as a new tree",
    "rows_rejected": "some of its rows were rejected, so its density may be wrong",
    "part_of_plot": (
        "one of several conditions, but per acre of the whole plot; name FIA's COND too"
    ),
    "too_dense": "more basal area than a plantation holds; check the plot size, and what a plot is",
    "plots_filtered": "--where left out trees, so plots and visits with none kept are missing",
    "mixed_ages": "its plots are of very different ages, so it is not one stand; group by stand",
    "area_missing": "some of its stands have no area, so all its plots weigh alike",
    "odd_plot_size": "the plots are too large for their trees; 10 may mean 1/10 acre, or m²",
    "odd_expansion": "the expansion may be already divided by the plots; see --expansion-of",
    "unmatched": "a joined table has no row for some of its rows; check their plot or stand",
    "part_left_out": "some of the file's strata, cruises or features are in no total",
    "plots_in_doubt": "the number of plots in its stand is in doubt, and so is the mean of them",
    "outvoted": "a cell disagrees with the other rows of its plot or stand",
    "tract_area": "the area may be a whole tract's, and not each stand's",
    "stray_name": "a stand or plot may be only a mistyped name, but counts on its own",
    "left_out": "its area was read, but none of its trees, so it is in no total",
    "repeated_stand": "its rows repeat or contradict each other, so its area may count twice",
    "odd_year": "its year is missing, or far from the other stands'",
    "left_out_untold": "stands were rejected too late for this result to pass their area on",
    "odd_diameter": "a tree's diameter is far above its fellows', and may be a slip",
    "blank_diameter": "trees with no diameter take the mean size, but may be too short for one",
    "option_overrules": "an option took the place of a column that says otherwise",
    "limit_unit": "the product limits seem to be in another unit than the input's diameters",
    "merchantable_heights": "heights that are given as total ones may end at the product's top",
    "leave_trees": "some trees are marked to stay, but count; see --where cut=yes",
    "events_undated": "the row has no year, so its dated thinning is taken to be in its past",
    "from_own_year": "--years counts from each stand's own year, so this total is not of one year",
    "idle_activity": "an activity changes no stand and has no cost or income, so it does nothing",
    "unused_column": (
        "a column that was not used may change this number; standard error and `inspect` name it"
    ),
}

DOUBTS = tuple(code for code in INPUT_NOTES if code != "site_index_converted")
"""The codes that may mean a wrong number. A summary carries them too."""
MOST_CODES = 63
"""Each code takes one bit of a signed 64-bit number."""
_BITS: type = np.int32 if len(INPUT_NOTES) < 32 else np.int64


def packed(notes: Mapping[str, Array], count: int) -> Array:
    """The notes of each row as one number, which can travel with its other values."""
    bits: Array = np.zeros(count, _BITS)
    for place, code in enumerate(INPUT_NOTES):
        if code in notes:
            bits |= notes[code] * _BITS(1 << place)
    return bits


def unpacked(bits: Array) -> dict[str, Array]:
    """The rows that have each note, for the notes that any row has."""
    present = int(np.bitwise_or.reduce(bits, initial=0))
    return {
        code: bits & (1 << place) > 0
        for place, code in enumerate(INPUT_NOTES)
        if present & (1 << place)
    }
