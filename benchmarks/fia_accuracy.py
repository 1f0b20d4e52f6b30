"""How far `grow`'s basal area is from that of pine plots which FIA measured twice.

Usage: fia_accuracy.py FOLDER, where FOLDER holds fia_pine_pairs.csv.
Prints the table of docs/reference/accuracy.md. Nothing in the package is fitted to these plots.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import standsurv_cli as standsurv

START = ["species", "age", "site_index_ft", "tpa", "basal_area_ft2", "thinned", "region"]
# Each loblolly plot takes the region of its state, with which its name begins.
REGIONS = {"OK": "west-gulf", "MD": "lower-coastal", "DE": "lower-coastal"}
# The loblolly plots have no tree count, so these stand in, by whether the plot was thinned.
ASSUMED_TPA = {"no": 500, "yes": 200}
OTHER_GUESSES = (0.6, 1.4)  # These multiples of the assumed counts show how much they matter.


def projected(plots: pd.DataFrame, tpa_multiple: float = 1) -> pd.DataFrame:
    """Grow each plot from its first visit to its second, and add the results as `grown_*`."""
    assumed = plots.thinned.map(ASSUMED_TPA) * tpa_multiple
    region = plots["plot"].str[:2].map(REGIONS)
    start = plots.assign(tpa=plots.tpa.fillna(assumed), region=region)[START]
    grown = pd.concat(
        standsurv.grow(same_span, years=years).set_axis(same_span.index)
        for years, same_span in start.groupby(plots.years)
    )
    return plots.assign(grown_basal_area=grown.basal_area_ft2, grown_tpa=grown.tpa)


def groups(plots: pd.DataFrame) -> dict[str, pd.DataFrame]:
    loblolly = plots[plots.species == "loblolly"]
    return {
        "Slash": plots[plots.species == "slash"],
        "Loblolly, thinned": loblolly[loblolly.thinned == "yes"],
        "Loblolly, unthinned": loblolly[loblolly.thinned == "no"],
    }


def errors(plots: pd.DataFrame) -> pd.Series:
    return plots.grown_basal_area - plots.later_basal_area


def table(plots: pd.DataFrame) -> str:
    lines = [
        "| Plots | Pairs | Measured growth | Projected growth | Bias | Mean error |",
        "| --- | ---: | ---: | ---: | ---: | ---: |",
    ]
    for name, group in groups(projected(plots)).items():
        measured = (group.later_basal_area - group.basal_area_ft2).mean()
        grown = (group.grown_basal_area - group.basal_area_ft2).mean()
        lines.append(
            f"| {name} | {len(group)} | {measured:.1f} | {grown:.1f} | "
            f"{errors(group).mean():+.1f} | {errors(group).abs().mean():.1f} |"
        )
    return "\n".join(lines)


def main(folder: Path) -> None:
    plots = pd.read_csv(folder / "fia_pine_pairs.csv")
    print(table(plots), end="\n\n")

    for multiple in OTHER_GUESSES:
        guessed = groups(projected(plots[plots.tpa.isna()], multiple))
        biases = [f"{name} {errors(g).mean():+.1f}" for name, g in guessed.items() if len(g)]
        print(f"Bias with {multiple:g} times the assumed trees:", "; ".join(biases))

    counted = projected(plots.dropna(subset="survivor_tpa"))
    misses = counted.grown_tpa - counted.survivor_tpa
    print(
        f"Slash survivors, on {len(counted)} pairs: bias {misses.mean():+.0f} trees an acre, "
        f"RMSE {np.sqrt((misses**2).mean()):.0f}"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
