"""Writes the larger sample files. All are made up: drawn from no real stand."""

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


def cruise(random: np.random.Generator) -> pd.DataFrame:
    """Three stands, cruised with a prism of factor 10. One point fell in a gap."""
    rows = []
    for stand, acres, age, site, dbh, trees_in in [
        ("Mill", 42, 12, 68, 6.2, 11),
        ("Church", 65, 15, 64, 6.9, 12),
        ("Bottom", 28, 18, 72, 8.4, 14),
    ]:
        for point in range(1, 6):
            where = {"stand": stand, "acres": acres, "age": age, "site_index": site, "point": point}
            count = 0 if (stand, point) == ("Church", 4) else random.poisson(trees_in)
            rows += [where] * (count == 0)
            for _ in range(count):
                pine = random.random() < 0.92
                rust = random.choice(["clear", "branch", "stem"], p=[0.8, 0.07, 0.13])
                tree = {
                    "species": "loblolly" if pine else "sweetgum",
                    "dbh_in": round(dbh * random.normal(1 if pine else 0.7, 0.15), 1),
                    "status": "dead" if random.random() < 0.04 else "alive",
                    "rust": rust if pine else None,
                }
                rows.append(where | tree)
    return pd.DataFrame(rows)


def timber_cruise(random: np.random.Generator) -> pd.DataFrame:
    """Three older stands, cruised with a prism of factor 10. Every fourth pine has a height."""
    rows = []
    for stand, acres, age, site, thinned, dbh, height, trees_in, points in [
        ("Pond", 36, 14, 70, "no", 6.9, 46, 12, 6),
        ("Ridge", 58, 21, 66, "yes", 9.8, 58, 9, 8),
        ("Home", 24, 29, 72, "yes", 13.0, 80, 11, 6),
    ]:
        about = {"acres": acres, "age": age, "site_index": site, "thinned": thinned}
        for point in range(1, points + 1):
            where = {"stand": stand, **about, "region": "piedmont", "year": 2026, "point": point}
            for number in range(random.binomial(2 * trees_in, 0.5)):
                rows.append(where | _cruised_tree(random, dbh, height, number % 4 == 0))
    return pd.DataFrame(rows).astype({"height_ft": "Int64"})


def _cruised_tree(random: np.random.Generator, mean: float, top: float, measured: bool) -> dict:
    if random.random() < 0.04:
        return {"species": "sweetgum", "dbh_in": round(mean * random.normal(0.7, 0.1), 1)}
    dbh = round(mean * random.normal(1.03, 0.17), 1)
    height = top * 1.18 * (1 - 0.88 * np.exp(-1.62 * dbh / mean)) * random.normal(1, 0.04)
    by_size = "saw" if dbh >= 11.5 else "chip-n-saw" if dbh >= 8.5 else "pulp"
    return {
        "species": "loblolly",
        "dbh_in": dbh,
        "height_ft": round(height) if measured else None,
        "product": random.choice([by_size, "pulp", "cull"], p=[0.89, 0.1, 0.01]),
        "rust": random.choice(["clear", "branch", "stem"], p=[0.86, 0.06, 0.08]),
    }


def tract_cruise(random: np.random.Generator) -> pd.DataFrame:
    """A prism cruise (factor 10) of a plantation and a natural stand, as a consultant takes it.

    A few pines have total heights, and hardwood sawtimber has logs. The plantation is marked for
    a thinning, and the natural stand for a harvest that leaves its small hardwoods.
    """
    natural = {"LP": 0.3, "SP": 0.1, "RO": 0.2, "WO": 0.12, "SG": 0.16, "YP": 0.08, "HIC": 0.04}
    rows = []
    for stand, points, per_point in [("Hill", 14, 12), ("Branch", 16, 10)]:
        for point in range(1, points + 1):
            for tree in range(max(round(random.normal(per_point, 2)), 1)):
                if stand == "Hill":
                    record = _planted_pine(random)
                else:
                    species = random.choice(list(natural), p=list(natural.values()))
                    record = _natural_tree(random, species)
                if tree >= 2 or "Logs" in record:
                    del record["Total Ht"]
                rows.append({"Stand": stand, "Point": point} | record)
    columns = ["Stand", "Point", "Species", "DBH", "Total Ht", "Logs", "Product", "Defect %", "Cut"]
    table = pd.DataFrame(rows, columns=columns).astype({"Total Ht": "Int64", "Defect %": "Int64"})
    return table.rename(columns={"DBH": "DBH (in)"})


def _planted_pine(random: np.random.Generator) -> dict:
    dbh = round(random.normal(10.6, 1.7))
    is_sound = random.random() < 0.85
    by_size = "PST" if dbh >= 12 else "CNS" if dbh >= 9 else "PPW"
    return {
        "Species": "LP",
        "DBH": dbh,
        "Total Ht": round((38 + 2.5 * dbh) * random.normal(1, 0.04)),
        "Product": by_size if is_sound else "PPW",
        "Cut": "yes" if dbh <= 9 or not is_sound else "no",
    }


def _natural_tree(random: np.random.Generator, species: str) -> dict:
    is_pine = species in ("LP", "SP")
    dbh = max(2 * round(random.normal(16 if is_pine else 15, 4) / 2), 6)
    height = (4.5 + 108 * np.exp(-5.5 / (dbh + 1))) * random.normal(1.04 if is_pine else 1, 0.05)
    record = {"Species": species, "DBH": dbh, "Total Ht": round(height), "Cut": "yes"}
    if is_pine:
        by_size = "PST" if dbh >= 12 else "CNS" if dbh >= 10 else "PPW"
        record["Product"] = "POLE" if 14 <= dbh <= 18 and random.random() < 0.2 else by_size
    elif dbh >= 14 and random.random() < 0.85:
        logs = np.clip(round(2 * random.normal(0.11 * dbh, 0.5)) / 2, 1, 3.5)
        record |= {"Product": "HST", "Logs": f"{logs:g}"}
        if random.random() < 0.25:
            record["Defect %"] = random.choice([10, 20, 30])
    else:
        record |= {"Product": "HPW", "Cut": "yes" if dbh >= 12 else "no"}
    return record


def estate(random: np.random.Generator) -> pd.DataFrame:
    """Twelve stands of all ages on two tracts. The older ones were thinned, and measured."""
    rows = []
    for number, age in enumerate([3, 17, 9, 24, 13, 30, 6, 20, 11, 27, 15, 22], 1):
        site, thinned = int(random.normal(68, 6)), age > 19
        trees = random.normal(330 - 6 * age, 15) if thinned else random.normal(620 - 8 * age, 30)
        area = (3 * age + 25 if thinned else 10.5 * age - 38) * site / 68 * random.normal(1, 0.05)
        rows.append(
            {
                "stand": f"S{number:02}",
                "tract": "Creek" if number <= 6 else "Ridge",
                "acres": int(random.integers(25, 120)),
                "species": "loblolly",
                "region": "piedmont",
                "year": 2026,
                "age": age,
                "site_index_ft": site,
                "tpa": round(trees),
                "basal_area_ft2": round(area) if age > 10 else None,
                "thinned": "yes" if thinned else "no",
            }
        )
    return pd.DataFrame(rows).astype({"basal_area_ft2": "Int64"})


if __name__ == "__main__":
    trees(np.random.default_rng(1), 20, 0.05).to_csv(HERE / "trees.csv", index=False)
    visits(np.random.default_rng(2)).to_csv(HERE / "visits.csv", index=False)
    cruise(np.random.default_rng(3)).to_csv(HERE / "cruise.csv", index=False)
    timber_cruise(np.random.default_rng(4)).to_csv(HERE / "timber_cruise.csv", index=False)
    estate(np.random.default_rng(5)).to_csv(HERE / "estate.csv", index=False)
    tract_cruise(np.random.default_rng(6)).to_csv(HERE / "tract_cruise.csv", index=False)
