"""Times `tally` on FIA's TREE table, beside a Polars script, and prints a Markdown table.

Usage: inventories.py TREE_TABLE, such as Rhode Island's RI_TREE.csv. The table is repeated with
new ids to one million rows and to five million, which takes 4 GB in the temporary folder. The
million are then all called loblolly pine, so that `tally` writes stand tables and `stock` weighs.
The COND and PLOT tables that lie beside it, if any, are repeated too and joined to the million.
"""

import os
import sys
import tempfile
from pathlib import Path

import polars as pl
from cruises import PRICES
from run import compare, standsurv

IDS = ("CN", "PLT_CN", "PREV_TRE_CN", "PREV_PLT_CN")
POLARS = """
import sys, polars as pl
kinds = {"PLT_CN": pl.String, "DIA": pl.Float64, "TPA_UNADJ": pl.Float64}
trees = pl.scan_csv(sys.argv[1], schema_overrides=kinds).filter(pl.col("STATUSCD") == 1)
area = pl.col("TPA_UNADJ") * pl.col("DIA") ** 2 * 0.005454154
sums = trees.group_by("PLT_CN", "SPCD").agg(tpa=pl.col("TPA_UNADJ").sum(), basal_area=area.sum())
sums.collect().write_csv(sys.argv[2])
"""


def read(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, infer_schema=False, null_values="NA")


def repeated(table: pl.DataFrame, times: int, name: str = "trees") -> str:
    path = f"{name}-{times}.csv"
    with open(path, "wb") as file:
        for copy in range(times):
            named = [(pl.lit(f"{copy + 100}") + pl.col(n)).alias(n) for n in IDS if n in table]
            place = (pl.col("PLOT").cast(pl.Int64) + 100_000 * copy).alias("PLOT")
            table.with_columns(*named, place).write_csv(file, include_header=copy == 0)
    return path


def script(trees: str) -> list[str]:
    return [sys.executable, "-c", POLARS, trees, "out.csv"]


def main(path: Path) -> None:
    table = read(path)
    beside = {name: path.with_name(path.name.replace("TREE", name)) for name in ("COND", "PLOT")}
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        commands = {}
        for times in (100, 500):
            trees, size = repeated(table, times), f"{times * len(table):,} trees"
            commands[f"the Polars script, {size}"] = script(trees)
            commands[f"`tally`, {size}"] = standsurv(f"tally {trees} -o out.csv")
            if times == 100 and all(own != path and own.exists() for own in beside.values()):
                more = " ".join(repeated(read(own), times, name) for name, own in beside.items())
                commands["`tally`, with COND and PLOT"] = standsurv(
                    f"tally {trees} {more} -o out.csv"
                )
        pines = repeated(table.with_columns(SPCD=pl.lit("131")), 100, "pines")
        os.sync()  # or the first rounds compete with the writing of these files
        compare(commands, rounds=7)
        compare(
            {
                f"the Polars script, {100 * len(table):,} pines": script(pines),
                "`tally`": standsurv(f"tally {pines} -o out.csv"),
                "`stock`, with prices": standsurv(f"stock {pines} -o out.csv {PRICES}"),
            }
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
