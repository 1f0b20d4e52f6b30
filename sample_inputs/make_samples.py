"""Writes visits.csv and trees.csv. Both are made up: drawn at random, from no real stand."""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent


def trees(random: np.random.Generator, plots: int, size: float) -> pd.DataFrame:
    """Trees on plots of `size` acres, seen every three years. A dead one is listed once."""
    rows = []
    for number in range(1, plots + 1):
        site, first = int(random.normal(66, 7)), int(random.choice([5, 6, 7, 8]))
        frailty, count = random.gamma(4, 0.33), int(random.normal(640, 70) * size)
        vigour = random.normal(1, 0.15, count)
        rust = random.choice(3, count, p=[0.82, 0.08, 0.10])
        alive = np.ones(count, bool)
        for age in range(first, first + 13, 3):
            rate = frailty * (age / 900) * np.where(rust == 2, 2.5, 1) / vigour
            dies = alive & (random.random(count) < 1 - np.exp(-3 * rate)) & (age > first)
            rust = np.maximum(rust, random.choice(3, count, p=[0.93, 0.03, 0.04]))
            for tree in np.flatnonzero(alive):
                dbh = vigour[tree] * site / 7 * (1 - np.exp(-0.085 * (age - 1)))
                rows.append(
                    {
                        "plot_id": f"P{number:02}",
                        "tract": "Creek" if number % 2 else "Ridge",
                        "tree_id": tree + 1,
                        "species": "loblolly",
                        "age": age,
                        "site_index_ft": site,
                        "status": "dead" if dies[tree] else "alive",
                        "dbh_in": None if dies[tree] else round(dbh, 1),
                        "rust": None if dies[tree] else ("clear", "branch", "stem")[rust[tree]],
                    }
                )
            alive &= ~dies
    return pd.DataFrame(rows)


def visits(random: np.random.Generator) -> pd.DataFrame:
    live = trees(random, 30, 0.25).query("status == 'alive'")
    plots = live.groupby(["plot_id", "tract", "species", "age", "site_index_ft"], as_index=False)
    return plots.agg(
        tpa=("tree_id", lambda ids: 4 * len(ids)),
        infected_tpa=("rust", lambda rust: 4 * (rust == "stem").sum()),
        qmd_in=("dbh_in", lambda dbh: round((dbh**2).mean() ** 0.5, 2)),
    )


if __name__ == "__main__":
    trees(np.random.default_rng(1), 20, 0.05).to_csv(HERE / "trees.csv", index=False)
    visits(np.random.default_rng(2)).to_csv(HERE / "visits.csv", index=False)
