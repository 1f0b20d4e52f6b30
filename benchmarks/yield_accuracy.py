"""How far `grow`'s green tons are from those of four remeasured loblolly plots in Alabama.

Usage: yield_accuracy.py FOLDER, where FOLDER holds the files that docs/reference/grow.md names.
Prints Markdown tables.
"""

import sys
from pathlib import Path

import pandas as pd

import standsurv_cli as standsurv

FIRST_AGE = 10  # of a yield
STARTS = {
    "dominant height and basal area": ["HD", "BA"],
    "dominant height alone": ["HD"],
    "site index and basal area": ["SI", "BA"],
    "site index alone": ["SI"],
}


def errors(pairs: pd.DataFrame, given: list[str], model: str = "pmrc1996") -> pd.Series:
    """In percent of the tons measured at the later visit of each pair."""
    grown = [
        standsurv.grow(some[["AGE", "TPA", "PROV", *given]], to_age=age, model=model).set_axis(
            some.index
        )
        for age, some in pairs.groupby("AGE_later")
    ]
    return 100 * (pd.concat(grown).tons / pairs.TGW_later - 1)


def row(name: str, percent: pd.Series) -> None:
    print(
        f"| {name} | {len(percent)} | {percent.mean():+.0f}% | {percent.abs().mean():.0f}% | "
        f"{percent.min():+.0f}% to {percent.max():+.0f}% |"
    )


def main(folder: Path) -> None:
    visits = pd.read_excel(folder / "alabama_loblolly_damaged.xls")
    later = visits.loc[visits.AGE >= FIRST_AGE, ["myPLOT", "AGE", "TGW", "FLAG"]]
    every = visits[visits.FLAG != 1].merge(later, on="myPLOT", suffixes=("", "_later"))
    struck, span, old = every.FLAG_later == 1, every.AGE_later - every.AGE, every.AGE >= FIRST_AGE
    pairs, usual = every[~struck & (span > 0) & old], ["HD", "BA"]

    print("| Start | Pairs | Mean error | Mean absolute | Range |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, given in STARTS.items():
        row(f"Age 10-15, {name}", errors(pairs, given))
    for name, given in STARTS.items():
        row(f"Age 6-8, {name}", errors(every[~struck & ~old], given))
    row("Age 10-15, `baldwin1987`, dominant height", errors(pairs, ["HD"], "baldwin1987"))
    row("The same visit, with no projection", errors(every[span == 0], usual))
    row("Age 10-18, to a visit after a catastrophe", errors(every[struck & old], usual))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
