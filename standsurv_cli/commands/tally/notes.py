"""The notes that only `tally` gives."""

NOTES = {
    "no_diameter": "some live trees have no diameter; they count as trees of the mean size",
    "zero_diameter": "some live trees have a diameter of 0, which lowers qmd; blank it if unknown",
    "rust_partial": "some live trees have no rust class; they are shared out like the rest",
    "rust_with_branches": "FIA counts galls within 12 inches of the stem, so rust is overstated",
    "renumbered": "the trees got new numbers, so it is not known which of them survived",
    "repeated_tree": "a tree_id occurs twice in one visit; both rows count",
}
