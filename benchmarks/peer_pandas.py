"""`project --to-age 25` as a plain pandas script: the same columns, and no checks."""

import sys

import numpy as np
import pandas as pd

plots = pd.read_csv(sys.argv[1], dtype={"plot_id": str})
slash = (plots.species == "slash").to_numpy()
b1 = np.where(slash, 0.00045821, 0.00016137)
b2 = np.where(slash, 0.84777, 0.12177)
b3 = np.where(slash, 0.0010643, 0.00059553)
galled = plots.tpa * plots.infected_pct / 100
clean = plots.tpa - galled
exposure = plots.site_index_ft * (25 - plots.age)
clean_then = clean * np.exp(-b1 * exposure)
galled_then = (galled - b2 * clean) * np.exp(-b3 * exposure) + b2 * clean_then
total = clean_then + galled_then
pd.DataFrame(
    {
        "plot_id": plots.plot_id,
        "species": plots.species,
        "model": "adams1996-site",
        "start_age": plots.age,
        "age": 25,
        "tpa": total.round(2),
        "survival": (total / plots.tpa).round(4),
        "uninfected_tpa": clean_then.round(2),
        "infected_tpa": galled_then.round(2),
        "site_index_ft": plots.site_index_ft.round(2),
        "notes": "outside_age",
    }
).to_csv(sys.argv[2], index=False)
