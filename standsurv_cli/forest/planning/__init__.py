"""Finding when to thin and cut each stand, and laying that plan out by year.

Read it in this order:

- `rules`: what a searched regime may do.
- `estate` and `choices`: what is to be planned, and what of that is fixed.
- `crops`: the crops into which a stand's arranged events divide it.
- `batch`: crops that are grown together, each on its grid of years.
- `branches` and `search`: the tree of a crop's regimes, and the way to its best one.
- `crop_plans`: a regime carried out, with its harvests and its value at every cutting age.
- `planner` and `plans`: bare land first, then each crop, and then the value of the whole stand.
- `calendar`: the work and the flows of each year.
- `candidates` and `regime_sets`: every allowed regime, for planning under limits on the estate.
"""
