"""`project --to-age 25` as a streaming Polars script: the same columns, and no checks."""

import sys

import polars as pl


def by_species(slash: float, loblolly: float) -> pl.Expr:
    return pl.when(pl.col("species") == "slash").then(slash).otherwise(loblolly)


b1 = by_species(0.00045821, 0.00016137)
b2 = by_species(0.84777, 0.12177)
b3 = by_species(0.0010643, 0.00059553)
galled = pl.col("tpa") * pl.col("infected_pct") / 100
clean = pl.col("tpa") - galled
exposure = pl.col("site_index_ft") * (25 - pl.col("age"))
clean_then = clean * (-b1 * exposure).exp()
galled_then = (galled - b2 * clean) * (-b3 * exposure).exp() + b2 * clean_then
total = clean_then + galled_then
pl.scan_csv(sys.argv[1], schema_overrides={"plot_id": pl.String}).select(
    "plot_id",
    "species",
    model=pl.lit("adams1996-site"),
    start_age="age",
    age=pl.lit(25),
    tpa=total.round(2),
    survival=(total / pl.col("tpa")).round(4),
    uninfected_tpa=clean_then.round(2),
    infected_tpa=galled_then.round(2),
    site_index_ft=pl.col("site_index_ft").round(2),
    notes=pl.lit("outside_age"),
).sink_csv(sys.argv[2])
