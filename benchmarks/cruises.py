"""Times `tally` and `stock` on a million made-up pines, beside a Polars script.

Usage: cruises.py [TREES] [EARLIER]. Prints Markdown tables. The second times `stock` on half as
many trees of mixed species. It is beside `stock` on as many pines, by the EARLIER release's
`standsurv` program if you name one.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from run import compare, standsurv

TREES_A_PLOT, PLOTS_A_STAND = 25, 10
PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
MILLS = Path(__file__).resolve().parent.parent / "sample_inputs" / "mills.csv"
SPECIES = {
    "LP": 0.4,
    "SP": 0.1,
    "RO": 0.15,
    "WO": 0.1,
    "SG": 0.1,
    "YP": 0.05,
    "HI": 0.05,
    "RM": 0.05,
}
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


def mixed_trees(count: int) -> pl.DataFrame:
    """Half are hardwoods. Their sawtimber has logs, and a fifth of the pines a height to a top."""
    random = np.random.default_rng(1)
    trees = pines(count)
    species = random.choice(list(SPECIES), count, p=list(SPECIES.values()))
    is_pine = np.isin(species, ["LP", "SP"])
    dbh = (trees["dbh_in"].to_numpy() * random.uniform(1, 1.5, count)).round(1)
    has_logs = ~is_pine & (dbh >= 14)
    has_length = is_pine & (dbh >= 12) & (random.random(count) < 0.2)
    return trees.with_columns(
        species=species,
        dbh_in=dbh,
        logs=np.where(has_logs, random.integers(2, 8, count) / 2, np.nan),
        merch_height=np.where(has_length, (3 * dbh).round(), np.nan),
        height_ft=pl.when(~(has_logs | has_length)).then(pl.col("height_ft") * 1.2).round(),
        defect_pct=random.choice([0, 10, 25], count, p=[0.85, 0.1, 0.05]),
    ).fill_nan(None)


def mixed_cruise(count: int, earlier: str | None) -> None:
    pines(count).write_csv("pines.csv")
    mixed_trees(count).write_csv("mixed.csv")
    of_pines = standsurv(f"stock pines.csv --plot-size 0.1ac -o out.csv {PRICES}")

    def of_mixed(more: str) -> list[str]:
        given = standsurv(f"stock mixed.csv --plot-size 0.1ac -o out.csv {more}")
        return [*given, "--product-table", str(MILLS)]

    runs = {"the earlier `stock`, on pines": [earlier, *of_pines[1:]]} if earlier else {}
    runs[f"`stock`, {count:,} pines"] = of_pines
    runs[f"`stock --product-table`, {count:,} mixed trees"] = of_mixed("")
    runs["the same, `--by-product --by stand`"] = of_mixed("--by-product --by stand")
    compare(runs)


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
    trees = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    program = os.path.abspath(sys.argv[2]) if sys.argv[2:] else None
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main(trees)
        mixed_cruise(trees // 2, program)
