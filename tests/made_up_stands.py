"""Made-up stands and cruises of every growth system."""

import numpy as np
import pandas as pd

import standsurv_cli as standsurv

PRICES = {"pulp": 9, "chip_n_saw": 20, "saw": 28}
PRODUCTS = ["pulp_tons", "chip_n_saw_tons", "saw_tons"]
ACRE, TON = 0.40468564224, 0.90718474  # in hectares and tonnes
KINDS = [
    ("loblolly", "piedmont"),
    ("loblolly", "upper-coastal"),
    ("loblolly", "lower-coastal"),
    ("loblolly", "west-gulf"),
    ("slash", ""),
    ("longleaf", ""),
]


def stands(count=120, seed=0, ages=(7, 14), area_a_year=(4, 13)):
    """Half have a measured basal area, some of them enough to reach the self-thinning limit."""
    random = np.random.default_rng(seed)
    species, region = np.array(KINDS)[np.arange(count) % len(KINDS)].T
    age = random.integers(*ages, count, endpoint=True)
    area = np.where(random.random(count) < 0.5, age * random.uniform(*area_a_year, count), np.nan)
    return pd.DataFrame(
        {
            "plot_id": [f"p{at}" for at in range(count)],
            "species": species,
            "region": region,
            "age": age,
            "tpa": random.uniform(300, 1000, count).round(1),
            "site_index": random.uniform(50, 85, count).round(1),
            "basal_area": area.round(1),
        }
    )


def cruise(count=36, seed=0, ages=(10, 14), heights=0.0, saplings=0):
    """Trees on two tenth-acre plots of each stand. The share `heights` have theirs measured."""
    random, parts = np.random.default_rng(seed), []
    for at in range(count):
        species, region = KINDS[at % len(KINDS)]
        age, site = random.integers(*ages, endpoint=True), random.integers(55, 80)
        trees = random.integers(60, 130)
        mean = 1.65 * age**0.55 * (site / 65) * (90 / trees) ** 0.25
        dbh = mean * random.normal(1, 0.2, trees).clip(0.3)
        dbh = np.append(dbh, mean * random.uniform(0.1, 0.35, saplings)).round(1)
        tall = 1.2 * site * (age / 25) ** 0.75 * (1 - 0.88 * np.exp(-1.6 * dbh / mean))
        tall = (tall * random.normal(1, 0.05, len(dbh))).round()
        stand = {"stand": f"s{at}", "species": species, "region": region, "age": age}
        own = {"site_index": site, "plot": np.arange(len(dbh)) % 2 + 1, "dbh_in": dbh}
        if heights:
            own["height_ft"] = np.where(random.random(len(dbh)) < heights, tall, np.nan)
        parts.append(pd.DataFrame(stand | own))
    return pd.concat(parts, ignore_index=True)


def tallied(trees, **options):
    return standsurv.tally(trees, plot_size="0.1ac", by="stand", **options)
