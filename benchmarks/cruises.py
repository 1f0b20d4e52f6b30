"""Times `tally` and `stock` on a million made-up pines, beside a Polars script.

Usage: cruises.py [TREES]. Prints a Markdown table.
"""

import os
import sys
import tempfile

import numpy as np
import polars as pl
from run import compare, standsurv

TREES_A_PLOT, PLOTS_A_STAND = 25, 10
PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
POLARS = """
import sys, polars as pl
trees = pl.scan_csv(sys.argv[1]).filter(pl.col("status") == "alive")
area = 10 * pl.col("dbh_in") ** 2 * 0.005454154
sums = trees.group_by("stand", "plot", "species").agg(tpa=10 * pl.len(), basal_area=area.sum())
sums.collect().write_csv(sys.argv[2])
"""


def pines(count: int) -> pl.DataFrame:
    """On tenth-acre plots. A fifth have a height, and a tenth a product call."""
    random = np.random.default_rng(0)
    plot = np.arange(count) // TREES_A_PLOT
    stand = plot // PLOTS_A_STAND
    stands = stand[-1] + 1
    age = random.integers(12, 36, stands)[stand]
    dbh = (3 + 0.3 * age) * random.lognormal(0, 0.2, count)
    height = 2.6 * age**0.6 * dbh**0.6 * random.normal(1, 0.05, count)
    return pl.DataFrame(
        {
            "stand": np.char.add("S", stand.astype(str)),
            "acres": random.integers(10, 200, stands)[stand],
            "age": age,
            "site_index": random.integers(55, 80, stands)[stand],
            "plot": plot % PLOTS_A_STAND + 1,
            "tree": np.arange(count) % TREES_A_PLOT + 1,
            "species": random.choice(["loblolly", "slash", "longleaf"], stands)[stand],
            "status": random.choice(["alive", "dead"], count, p=[0.97, 0.03]),
            "dbh_in": dbh.round(1),
            "height_ft": np.where(random.random(count) < 0.2, height.round(), np.nan),
            "product": random.choice(["", "pulp", "cull"], count, p=[0.9, 0.08, 0.02]),
        }
    ).with_columns(pl.col("height_ft").fill_nan(None), pl.col("product").replace("", None))


def main(count: int) -> None:
    pines(count).write_csv("pines.csv")
    given = "pines.csv --plot-size 0.1ac -o out.csv"
    compare(
        {
            f"the Polars script, {count:,} pines": [
                sys.executable,
                *("-c", POLARS, "pines.csv", "out.csv"),
            ],
            "`tally`": standsurv(f"tally {given}"),
            "`tally --by stand`": standsurv(f"tally {given} --by stand"),
            "`stock`, with prices": standsurv(f"stock {given} {PRICES}"),
            "`stock --dbh-classes`, with prices": standsurv(
                f"stock {given} {PRICES} --dbh-classes"
            ),
        }
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
