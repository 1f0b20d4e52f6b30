"""The notes of the models and the readers, each in a few plain words, and how much it matters.

A command's own notes may say this themselves, with `wording.warning` and its kin.
"""

from standsurv_cli.wording import Remark, assumed, caveat, routine, warning

# Something in this input, or these options, may have made a number wrong.
_WARNINGS = {
    "above_limit": "denser than trees of that size can stand; check the units",
    "age_unit": "the ages look like months, but were read as years",
    "area_repeated": "a stand's area may be counted once for each of its plots",
    "area_unit": "the area looks like square feet or metres, but was not read so",
    "bad_cell": "a cell could not be read, and was taken as blank",
    "dense_after_thinning": "left so dense by thinning that growth is understated",
    "dense_bias": "so dense that this model leaves too many trees alive",
    "dense_planting": "a denser planting than any model has seen",
    "diameter_unit": "the diameters are too large for a plantation; check their unit",
    "few_trees": "too few trees for a plantation, so sizes and yield will be too high",
    "from_own_year": "the stands were grown to different years; pass --to-year",
    "height_unused": "the height disagrees with the site index, which was used",
    "idle_activity": "an activity changes no stand and has no money",
    "later_rows_unused": "a later visit was rejected, so an earlier one is the start",
    "low_competition": "so little competition that this model kills almost no trees",
    "missing_id": "the id may stand for a blank, so its rows may be of other plots",
    "mixed_ages": "its plots are of very different ages; group them by stand",
    "no_diameter": "some trees have no diameter, and count as of the mean size",
    "no_planting_loss": "first-year deaths are not deducted",
    "no_trees": "no live trees at the start",
    "other_region": "the equations are for another region",
    "other_species": "the model is for another species",
    "part_of_plot": "only a part of the plot, but spread over all of it; name FIA's COND too",
    "past_target": "already older than the target, so shown as it is now",
    "plots_filtered": "--where left out trees, so any plot with none left is missing",
    "repeated_tree": "a tree's id occurs twice in one visit, and both count",
    "repeated_trees": "the same trees may be counted again at each visit",
    "rounded_id": "a spreadsheet rounded the id, so it may stand for several plots",
    "rows_rejected": "some trees or plots were rejected, so the density may be wrong",
    "rust_partial": "some trees have no rust class, and are shared out like the rest",
    "several_files": "the trees come from several files, and may be of several plots",
    "several_visits": "rows at several ages each count as a plot",
    "similar_ids": "names that are spelled almost alike count as two plots or stands",
    "site_assumed": "no site index or height, so 60 ft (18.3 m) is assumed",
    "site_index_from_young": "site index from a height under age 10 is unreliable",
    "size_from_young": "a size measured under age 10 may overstate the yield",
    "size_unused": "the measured basal area or diameter was not used",
    "species_apart": "some plots count twice, since their species are far apart in the file",
    "species_code": "a code such as LP was read as a southern pine, among western trees",
    "thin_skipped": "a thinning took nothing: the stand was already older or sparser",
    "too_dense": "more basal area than a plantation holds; check the plot size",
    "too_young": "too young for the yield equations, so its tons are blank",
    "total_row": "a row that is named like a total was read as data",
    "unmatched": "a joined table has no row for some rows; check their plot or stand",
    "unknown_status": "an unknown status was taken as alive",
    "unused_column": "a column that was not used may change the result; `inspect` names it",
    "unusual_size": "an unusual basal area for the age; check its unit and the age",
    "young_thinning": "a thinning came too young for its harvest to be valued",
    "zero_diameter": "some diameters are 0, which lowers the mean; blank them if unknown",
}
_ASSUMED = {
    "first_year_assumed": "85% live through the first year",
    "from_forecast": "an earlier forecast was right",
    "region_assumed": "region piedmont",
    "row_share_lowered": "fewer rows thinned",
    "rust_unknown": "no rust",
    "site_index_converted": "site index converted from base age 50",
    "site_index_from_height": "site index from height",
    "species_assumed": "a blank species is the usual pine",
}
# Limits of the method, which most runs meet and which the user cannot mend.
_CAVEATS = {
    "approximate_dead": "standing dead are approximate",
    "below_floor": "too sparse for the model to kill more trees",
    "between_steps": "interpolated between the model's steps",
    "beyond_one_step": "more than the one 3-year step that the authors advise",
    "crowding": "crowding adds to the deaths",
    "grass_stage": "first-year survival covers all losses to age 7",
    "later_thinning": "a second thinning rests on a mended misprint",
    "no_history": "no earlier visit to learn from",
    "outside_age": "age beyond the model's data",
    "outside_basal_area": "basal area beyond the model's data",
    "outside_density": "density beyond the model's data",
    "outside_height": "height beyond the model's data",
    "outside_qmd": "diameter beyond the model's data",
    "outside_rntb": "hardwood share beyond the model's data",
    "outside_rust": "rust beyond its model's data",
    "outside_site_index": "site index beyond the model's data",
    "outside_thinning": "thinning beyond the model's data",
    "rust_with_branches": "FIA's galls overstate stem rust",
    "single_source": "second-hand coefficients",
    "total_capped": "held level where the equations would add trees",
}
_ROUTINE = ("thinned",)  # the user asked for it
# For the reader of a report, where a note's own meaning takes a forester to follow.
FOR_LANDOWNERS = {
    "cut_at_limit": "the best cutting age is the first or the last that was considered, so a "
    "better one may lie beyond",
    "understocked": "with fewer than 300 sound trees an acre (741 a hectare), a young stand is "
    "commonly called a failure; gaps and limby trees would make it worth less than is shown",
    "below_floor": "the model assumes no further deaths once a stand is this open",
    "no_history": "there was no earlier count of the same trees to learn from",
    "outside_age": "the ages go beyond those of the stands on which the equations were built, so "
    "the figures are less sure",
    "outside_rust": "the share of trees with rust comes from a model that was built on stands "
    "unlike these",
    "rust_unknown": "rust was not recorded, so no wood is marked down for it",
    "single_source": "some equations were taken from one second-hand copy, and could not be "
    "checked against the original",
}


def phrased(code: str, meaning: str) -> Remark:
    """A note's meaning, with its phrase. One that nobody has rated counts as a warning."""
    if isinstance(meaning, Remark):
        return meaning
    if code in _ROUTINE:
        return routine(meaning)
    if code in _CAVEATS:
        return caveat(_CAVEATS[code], meaning)
    if code in _ASSUMED:
        return assumed(_ASSUMED[code], meaning)
    return warning(_WARNINGS.get(code, meaning), meaning)
