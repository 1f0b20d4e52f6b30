"""How far `grow`'s tons are from those of ten remeasured loblolly plots, and its interval's fit.

Usage: yield_accuracy.py FOLDER, where FOLDER holds the files that docs/reference/grow.md names.
Prints the table of that page, and the constants for standsurv_cli/forest.growth.interval.py.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import standsurv_cli as standsurv
from standsurv_cli.forest.growth.interval import SURE_AGE, Spread, tons_interval

LEVEL = 0.8
FIRST_AGE = 10  # of a yield
START = ["AGE", "TPA", "BA", "HD", "PROV"]  # not the site index, which came from later visits


def visits(folder: Path) -> pd.DataFrame:
    """Without those that follow a catastrophe."""
    alabama = pd.read_excel(folder / "alabama_loblolly_damaged.xls")
    both = pd.concat([pd.read_csv(folder / "pmrc_loblolly_plots.csv"), alabama[alabama.FLAG != 1]])
    return both[["myPLOT", *START, "TGW"]]


def projections(visits: pd.DataFrame) -> pd.DataFrame:
    """Each visit, grown to its own age and to that of every later one."""
    later = visits.loc[visits.AGE >= FIRST_AGE, ["myPLOT", "AGE", "TGW"]]
    pairs = visits.merge(later.set_axis(["myPLOT", "end", "measured"], axis=1)).query("end >= AGE")
    grown = [
        standsurv.grow(some[START], to_age=age).tons.set_axis(some.index)
        for age, some in pairs.groupby("end")
    ]
    return pairs.assign(tons=pd.concat(grown), span=pairs.end - pairs.AGE)


def fitted(pairs: pd.DataFrame) -> Spread:
    """By maximum likelihood, for errors centred on the projection."""
    errors = np.log(pairs.measured / pairs.tons).to_numpy()
    start, end = pairs.AGE.to_numpy(), pairs.end.to_numpy()

    def misfit(logs: np.ndarray) -> float:
        deviation = Spread(*np.exp(logs)).deviation(start, end)
        return np.mean(np.log(deviation) + (errors / deviation) ** 2 / 2)

    return Spread(*np.exp(minimize(misfit, np.log([0.01, 0.01, 0.1])).x))


def with_unseen_intervals(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each plot's come from constants that were fitted to the other nine."""
    parts = []
    for _, own in pairs.groupby("myPLOT"):
        deviation = fitted(pairs.drop(own.index)).deviation(own.AGE, own.end)
        low, high = tons_interval(own.tons, deviation, LEVEL)
        parts.append(own.assign(held=own.measured.between(low, high), width=high - low))
    return pd.concat(parts)


def table(pairs: pd.DataFrame) -> str:
    pairs = with_unseen_intervals(pairs)
    old = pairs.AGE >= SURE_AGE
    groups = {
        "**Age 10 or more, any span**": old & (pairs.span > 0),
        "The same, 1-6 years": old & pairs.span.between(1, 6),
        "The same, 7-23 years": old & (pairs.span > 6),
        "The same, not projected": old & (pairs.span == 0),
        "Age 5-9": ~old,
    }
    lines = [
        "| Start | Pairs | Typical error | Bias | Interval held | Its width |",
        "| --- | ---: | ---: | ---: | ---: | ---: |",
    ]
    for name, rows in groups.items():
        own = pairs[rows]
        errors = own.tons / own.measured - 1
        lines.append(
            f"| {name} | {len(own)} | {errors.abs().mean():.0%} | {errors.mean():+.0%} | "
            f"{own.held.mean():.0%} | {(own.width / own.tons).median():.2f} |"
        )
    return "\n".join(lines)


def main(folder: Path) -> None:
    measured = visits(folder)
    pairs = projections(measured)
    print(table(pairs), end="\n\n")
    print("Fitted to all ten plots: Spread({:.3g}, {:.2g}, {:.3g})".format(*fitted(pairs)))

    unseen = with_unseen_intervals(pairs).query(f"AGE >= {SURE_AGE} and span > 0")
    held = unseen.groupby("myPLOT").held.mean().sort_values()
    print(f"From age {SURE_AGE}, each plot's interval held", *map("{:.0%}".format, held))

    old = measured[measured.AGE >= SURE_AGE]
    scores = standsurv.evaluate(old, of="tons", pairs="all", model="grow", level=LEVEL).iloc[0]
    print(
        f"`evaluate --of tons --pairs all` from age {SURE_AGE}, with the constants in use: "
        f"{scores.n} pairs, off by {scores.percent_mae:.0f}%, {scores.coverage:.0%} held"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
