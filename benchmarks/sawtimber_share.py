"""The error in sawtimber's share of projected tons, with a cruise's trees and without them.

Usage: sawtimber_share.py FOLDER, where FOLDER holds hitchiti_trees.csv: natural loblolly pine on
quarter-acre plots in Georgia (Leduc, Wenger, Cooper, Brender & Jones 2021, RDS-2021-0105).
The true share is `stock`'s, from the diameters of the next visit.
"""

import sys
from pathlib import Path

import pandas as pd

import standsurv_cli as standsurv

LOBLOLLY = 131
GONE = [1, 6, 7, 8, 80, 82]  # the notes of dead and logged trees
OLDEST_START, SPANS = 50, (4, 8)
PLOTS = {"plot_size": "0.25ac", "species": "loblolly", "region": "piedmont"}


def live_trees(folder: Path) -> pd.DataFrame:
    """A tree that is marked `cut` was taken just after its visit."""
    trees = pd.read_csv(folder / "hitchiti_trees.csv")
    gone = trees[["Note1", "Note2", "Note3"]].isin(GONE).any(axis=1)
    trees = trees[(trees.Species == LOBLOLLY) & trees.Dbh.notna() & ~gone]
    names = {"si": "site_index_50", "Dbh": "dbh_in", "Count": "tree_count", "Cut": "cut"}
    visit = trees.plotnum.astype(str) + " at " + trees.age.astype(str)
    return trees[["plotnum", "age", *names]].rename(columns=names).assign(plot_id=visit)


def errors(trees: pd.DataFrame) -> pd.DataFrame:
    """In points, for each pair of successive visits."""
    visits = trees.drop_duplicates("plot_id").sort_values(["plotnum", "age"])
    after = visits.groupby("plotnum")[["plot_id", "age"]].shift(-1)
    pairs = visits.assign(later=after.plot_id, span=after.age - visits.age).set_index("plot_id")
    pairs = pairs[(pairs.age <= OLDEST_START) & pairs.span.between(*SPANS)]

    listed = trees.drop(columns=["plotnum", "cut"])
    stock = standsurv.stock(listed, by="plot_id", **PLOTS).set_index("plot_id")
    true = pairs.later.map(stock.saw_tons / stock.tons)
    stands = standsurv.tally(listed[trees.cut == 0], **PLOTS).set_index("plot_id", drop=False)

    def error(stands: pd.DataFrame) -> pd.Series:
        parts = [
            standsurv.grow(stands.loc[some.index].reset_index(drop=True), years=span)
            for span, some in pairs.groupby("span")
        ]
        grown = pd.concat(parts).set_index("plot_id")
        return 100 * (grown.saw_tons / grown.tons - true)

    without = stands.drop(columns="stand_table")
    return pd.DataFrame({"With `stand_table`": error(stands), "Without": error(without)})


def main(folder: Path) -> None:
    print("| Start | Pairs | Typical error, points | Bias |\n| --- | ---: | ---: | ---: |")
    for name, own in errors(live_trees(folder)).items():
        print(f"| {name} | {own.count()} | {own.abs().mean():.1f} | {own.mean():+.1f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
