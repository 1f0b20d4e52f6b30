"""A made-up cruise of pines, and what its trees weigh by the published equations."""

import numpy as np
import pandas as pd

SECTION = np.pi / 576  # square feet, for a diameter of one inch
PRICES = {"pulp": 9, "chip_n_saw": 20, "saw": 28}
PRICED = "--prices pulp=9,chip_n_saw=20,saw=28"
TIMBER = ["tons", "pulp_tons", "chip_n_saw_tons", "saw_tons"]


def cruise(seed=0, plots=(4, 6, 3), acres=(90, 10, 35), species=("loblolly",)):
    """Stands A, B and C, each with its own number of plots. Every tree has a height."""
    random, parts = np.random.default_rng(seed), []
    for name, count, area in zip("ABC", plots, acres, strict=False):
        usual = random.uniform(7, 13)
        for plot in range(1, count + 1):
            dbh = (usual * random.lognormal(0, 0.22, random.integers(7, 15))).round(1)
            height = (18 * dbh**0.55 * random.normal(1, 0.05, len(dbh))).round()
            whose = {"stand": name, "acres": area, "plot": plot}
            kind = random.choice(species, len(dbh))
            parts.append(pd.DataFrame(whose | {"species": kind, "dbh_in": dbh, "ht_ft": height}))
    return pd.concat(parts, ignore_index=True)


def piedmont_tons(dbh, height, top=0):
    """Of one loblolly pine, with bark, to a top of so many inches."""
    whole = 0.110069 * dbh**1.935455 * height**1.080621
    return (whole - 0.0775771 * top**3.439954 / dbh**1.178473 * (height - 4.5)) / 2000


def stratified(of_plots, acres):
    """The mean and its stratified standard error, in closed form, from values by stand, plot."""
    stands, share = of_plots.groupby(level=0), acres / acres.sum()
    return (share * stands.mean()).sum(), (share**2 * stands.var() / stands.size()).sum() ** 0.5
