"""Times `schedule` beside `project`, and sets its search beside a full one. Usage: schedules.py

Prints Markdown tables.
"""

import os
import tempfile

from run import PLOTS, compare, data, project, standsurv

MONEY = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300"
MARKETS = [  # prices, and the rate, risk and salvage
    ((9, 20, 28), (0.05, 0, 0)),
    ((7.5, 17.5, 23.5), (0.03, 0, 0)),
    ((15, 20, 27), (0.07, 0.01, 0.1)),
    ((3, 12, 35), (0.05, 0, 0)),
]


def speed() -> None:
    def schedule(kind: str, count: int, more: str = "") -> list[str]:
        return standsurv(f"schedule {data(kind, count)} {MONEY} -o out.csv {more}")

    compare(
        {
            "`project --to-age 25`, 2 million plots": project(data("clean", PLOTS)),
            "`schedule`, 10,000 stands of all four systems": schedule("estate", 10_000),
            "The same, all in the West Gulf": schedule("estate", 10_000, "--model baldwin1987"),
            "The same, with risk and `--by year`": schedule(
                "estate", 10_000, "--risk 1 --salvage 0.1 --by year"
            ),
            "`schedule`, 100,000 stands": schedule("estate", 100_000),
        },
        rounds=3,
    )
    compare(
        {
            "`schedule`, 10,000 plain stands on 26 sites": schedule("plain", 10_000),
            "The same, with 30-80% rust": schedule("rusty", 10_000),
            "The same, each with its own money and history": schedule("register", 10_000),
        },
        rounds=3,
    )
    compare(
        {
            "`schedule`, 2,000 stands with their tables set aside": schedule(
                "tables", 2000, "--column stand_table=none"
            ),
            "The same, with their tables of 30 classes": schedule("tables", 2000),
        },
        rounds=3,
    )


def shortfall(count: int = 2000) -> None:
    """The full search cuts every regime at every age."""
    import numpy as np
    import pandas as pd

    import standsurv_cli
    from standsurv_cli.forest.planning import search

    def values() -> np.ndarray:
        stands, found = pd.read_csv(data("estate", count)), []
        for prices, (rate, risk, salvage) in MARKETS:
            money = {"rate": 100 * rate, "risk": 100 * risk, "salvage": salvage}
            named = dict(zip(("pulp", "chip_n_saw", "saw"), prices, strict=True))
            found.append(standsurv_cli.schedule(stands, prices=named, planting_cost=300, **money))
        return pd.concat(found).forest_value.to_numpy()

    usual = values()
    search.BestCuts.climb = lambda cuts, _: cuts.try_every_year(np.arange(len(cuts.value)))
    loss = 1 - usual / values()
    shares = [np.mean(loss < 1e-9), np.mean(loss <= 0.005), loss.max()]
    print("\n| plans | equal to the full search | within 0.5% | largest loss |")
    print("| ---: | ---: | ---: | ---: |")
    print(f"| {len(loss):,} |", *(f"{share:.2%} |" for share in shares))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        speed()
        shortfall()
