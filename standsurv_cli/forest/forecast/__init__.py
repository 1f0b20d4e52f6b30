"""One best estimate of survival, from several models and from the plots' past visits.

Mortality is counted throughout as cumulative hazard, ln(trees before / trees after), which adds
up over time. `Forecaster.carry` in `forecaster` is the place to start. It takes four steps:

1. `ensemble` averages the hazards of the published models that suit each plot.
2. `history` and `credibility` scale that hazard by how the plot and its inventory have fared.
3. `crowding` sets a least death rate for a stand that closes in.
4. `interval` puts limits around the result, and `calibration` tunes them on past visits.

The method is ours. docs/reference/forecast.md describes it, and says how well it does.
"""
