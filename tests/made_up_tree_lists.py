"""Made-up tree lists, restated or mistyped at random, and what the commands then make of them.

Restating a list must change no total. Spoiling one cell must change only its own stand, and by
little or with a Check. `benchmarks/tree_list_properties.py` runs thousands of these trials.
"""

import contextlib
import io
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from click.testing import CliRunner

from standsurv_cli.cli.main import standsurv

RIGHT, CHECK, REFUSED, WRONG = "right", "Check", "refused", "wrong in silence"
LITTLE = 0.1  # of a stand's total. One tree is up to a twentieth of these small samples
PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
AFTER_TALLY = {
    "tally | grow": "grow --years 3",
    "tally | schedule": f"schedule {PRICES} --rate 5 --planting-cost 300 --thinnings 0",
}
COMMANDS = ["tally", "stock", *AFTER_TALLY]
AMOUNT = dict(zip(COMMANDS, ["basal_area_ft2", "tons", "tons", "forest_value"], strict=True))

STAND_NAMES = [
    ["12.1", "12.2", "12.3", "12.10", "1.5"],
    ["01", "1", "001", "02", "2"],
    ["NA", "Nan", "NB", "SE", "Null Creek"],
    ["Pond, north", "Añasco", "Back 40", "O'Neil", "松林"],
    ["1-11", "11-1", "1E5", "2026", "3/4"],
    ["A", "a", "B", "b", "C"],
]
HEADERS = {
    "tract": ["Tract", "Property", "Farm", "TRACT_ID"],
    "stand": ["Stand", "Stand No", "STAND_ID", "stand_name"],
    "acres": ["Acres", "stand_acres", "area_acres", "GIS_ACRES"],
    "plot": ["Plot", "Point", "plot_id", "Plot No"],
    "age": ["Age", "stand_age"],
    "year": ["Year", "inv_year"],
    "site_index": ["SI", "si25", "Site Index"],
}
CHANCES = {
    "tracts": 0.4,
    "years": 0.7,
    "revisits": 0.3,
    "tree_ids": 0.5,
    "hardwoods": 0.6,
    "older_hardwoods": 0.2,
}
OF_STANDS = ["acres", "site_index", "region"]


@dataclass(frozen=True)
class Inventory:
    """Tables by the names of their files. A tidy inventory has only the one called "trees"."""

    tables: dict
    design: str
    acres: float
    story: list = field(default_factory=list)  # what was done to it

    @property
    def trees(self):
        return self.tables["trees"]

    def having(self, step, trees=None, **tables):
        changed = self.tables | tables | ({} if trees is None else {"trees": trees})
        return replace(self, tables=changed, story=[*self.story, step])


def inventory(random):
    """Two to five stands, in one tidy table. Each of `CHANCES` is drawn for it."""
    has = {name: random.random() < chance for name, chance in CHANCES.items()}
    plots_run_on = random.random() < 0.3
    count = random.integers(2, 6)
    acres = random.choice(np.arange(20, 300), count, replace=False) / 2
    visits, plots_so_far = [], 0
    for at in range(count):
        stand = {
            "tract": "North" if at % 2 else "South",
            "stand": f"S{at // 2 if has['tracts'] else at}",
            "acres": acres[at],
            "site_index": random.integers(55, 80),
            "region": random.choice(["piedmont", "lower-coastal"]),
        }
        age, year = random.integers(14, 30), random.choice([2025, 2026, 2026])
        years_ago = [5, 0] if has["revisits"] and (at == 0 or random.random() < 0.6) else [0]
        for plot in range(1, random.integers(3, 8)):
            trees = _trees(random, age, has["hardwoods"])
            name = plot + plots_so_far * plots_run_on
            for ago in years_ago:
                older = 30 * has["older_hardwoods"] * (trees.species != "loblolly")
                when = {"year": year - ago, "age": age - ago + older, "plot": name}
                sizes = {"dbh_in": (trees.dbh_in * (1 - 0.04 * ago)).round(1)}
                visits.append(trees.assign(**stand, **when, **sizes))
        plots_so_far += plot
    order = ["tract", "stand", *OF_STANDS, "year", "age", "plot", "tree", "species", "dbh_in"]
    lacking = {"tract": not has["tracts"], "year": not has["years"], "tree": not has["tree_ids"]}
    trees = pd.concat(visits, ignore_index=True)[[name for name in order if not lacking.get(name)]]
    design = random.choice(["--baf 10", "--plot-size 0.04ac"])
    story = [name for name, is_so in has.items() if is_so]
    return Inventory({"trees": trees.astype(str)}, design, acres.sum(), story)


def _trees(random, age, has_hardwoods):
    count = random.integers(8, 16)
    species = np.where(random.random(count) < 0.15 * has_hardwoods, "sweetgum", "loblolly")
    dbh = (2.2 * age**0.45 * random.lognormal(0, 0.15, count)).round(1)
    return pd.DataFrame({"tree": np.arange(count) + 1, "species": species, "dbh_in": dbh})


def restated(tidy, random):
    """The same inventory, under other names, in other tables and in another order."""
    stated = _with_odd_names(tidy, random) if random.random() < 0.6 else tidy
    if "year" in stated.trees and "older_hardwoods" not in stated.story and random.random() < 0.2:
        trees = stated.trees
        planted = (trees.year.astype(int) - trees.age.astype(int)).astype(str)
        stated = stated.having(
            "planting year", trees.drop(columns="age").assign(planting_year=planted)
        )
    shapes = [_as_it_is, _in_two_files, _a_file_a_stand, _a_file_a_year, _with_owners_tables]
    stated = random.choice(shapes)(stated, random)

    headers = {name: str(random.choice(others)) for name, others in HEADERS.items()}
    renames, sorts_columns, sorts_rows = random.random(3) < 0.6
    tables = {}
    for name, table in stated.tables.items():
        table = table.sample(frac=1, random_state=random) if sorts_rows else table
        table = table[random.permutation(table.columns)] if sorts_columns else table
        tables[name] = table.rename(columns=headers) if renames else table
    names = random.permutation(list(tables))
    done = {
        f"headers {list(headers.values())}": renames,
        "columns": sorts_columns,
        "rows": sorts_rows,
    }
    story = stated.story + [step for step, is_done in done.items() if is_done]
    return replace(stated, tables={name: tables[name] for name in names}, story=story)


def _with_odd_names(stated, random):
    names = STAND_NAMES[random.integers(len(STAND_NAMES))]
    stand = stated.trees.stand.map(lambda plain: names[int(plain[1:])])
    return stated.having(f"names {names}", stated.trees.assign(stand=stand))


def _as_it_is(stated, random):
    return stated


def _in_two_files(stated, random):
    """As two crews would hand it in, each with whole plots."""
    trees = stated.trees
    first_crew = trees["plot"].astype(int) % 2 == 0
    return stated.having("two files", trees[first_crew], trees_too=trees[~first_crew])


def _a_file_a_stand(stated, random):
    places = [name for name in ("tract", "stand") if name in stated.trees]
    names = ["Pond", "Ridge", "Home", "Mill", "Church"]
    stands = [trees for _, trees in stated.trees.groupby(places)]
    if random.random() < 0.5:
        stands = [trees.drop(columns=places) for trees in stands]
    return replace(stated.having("a file a stand"), tables=dict(zip(names, stands, strict=False)))


def _a_file_a_year(stated, random):
    if "year" not in stated.trees:
        return stated
    tables = {f"trees_{year}": trees for year, trees in stated.trees.groupby("year")}
    return replace(stated.having("a file a year"), tables=tables)


def _with_owners_tables(stated, random):
    """With each fact in the table of its owner, and the keys in the trees' table."""
    trees = stated.trees
    places = [name for name in ("tract", "stand") if name in trees]
    facts = [*OF_STANDS, *(name for name in ["planting_year"] if name in trees)]
    if not {"revisits", "older_hardwoods"} & set(stated.story):
        facts += [name for name in ("year", "age") if name in trees]
    moved = [name for name in facts if random.random() < 0.8] or ["acres"]
    tables = {"stands": trees[[*places, *moved]].drop_duplicates()}
    trees = trees.drop(columns=moved)
    if random.random() < 0.5:
        tables["plots"] = trees[[*places, "plot"]].drop_duplicates()
        if tables["plots"]["plot"].is_unique:
            trees = trees.drop(columns=places)
    if "tract" in places and random.random() < 0.5:
        tract = tables["stands"].tract.unique()
        tables["tracts"] = pd.DataFrame({"tract": tract, "owner": "Estate of " + tract})
    return stated.having(f"joined {list(tables)} with {moved}", trees, **tables)


def spoiled(tidy, random):
    """Return the inventory with one cell mistyped, and the names of the stands that it is in.

    A third of the time it is a cell of a table of plots, and so wrong for all of a plot's trees.
    """
    trees = tidy.trees.copy()
    row = random.integers(len(trees))
    of_plots = random.random() < 0.3
    spoilable = {*OF_STANDS, "year", "age", "stand", "tract"} if of_plots else set(trees)
    column = random.choice([name for name in trees if name in spoilable])
    rows = trees.index == row
    if of_plots:
        visit = [name for name in ("tract", "stand", "plot", "year") if name in trees]
        rows = (trees[visit] == trees.loc[row, visit]).all(axis=1)
        rows &= (trees.age.astype(int) - int(trees.age[row])) % 30 == 0
    before = _stand_of(trees.loc[row])
    old = trees.loc[row, column]
    new = _mistyped(old, column, random)
    trees.loc[rows, column] = new
    step = f"{column} {old!r} as {new!r} in row {row}" + (" and its plot" if of_plots else "")
    return tidy.having(step, trees), before | _stand_of(trees.loc[row])


def _mistyped(text, column, random):
    slips = ["", "x" + text, text[:-2] + text[-1] + text[-2:-1], text + text[-1], text[:-1]]
    if column not in ("tract", "stand", "region", "species", "plot", "tree"):
        slips += [f"{float(text) + step:g}" for step in (1, -1, 10)]
    if column == "acres":
        slips += [f"{float(text) + 0.5:g}", f"{float(text) * 10:g}"]
    return str(random.choice([slip for slip in slips if slip != text]))


def _stand_of(row):
    """Its name, with its tract and without."""
    return {row.stand, f"{row.get('tract')}/{row.stand}"}


@dataclass(frozen=True)
class Result:
    code: int
    table: pd.DataFrame
    said: str

    @property
    def is_told(self):
        """Whether a cron job's mail would show a Check or a rejected row."""
        return "Check:" in self.said or self.code == 3


def run(command, stated, folder, by_stand, summary):
    """Run one of `COMMANDS` in this process, with -q."""
    files = []
    for name, table in stated.tables.items():
        files.append(folder / f"{name}.csv")
        table.to_csv(files[-1], index=False)
    if command == "stock":
        grouping = "--summary" if summary else "--by stand"
        return _run(f"stock {stated.design} {grouping}", files, folder / "out.csv")
    grouping = "--by stand" if by_stand else ""
    first = _run(f"tally {stated.design} --crop loblolly {grouping}", files, folder / "tally.csv")
    if command == "tally" or first.code in (1, 2):
        return first
    grouping = "--summary" if summary else ""
    second = _run(f"{AFTER_TALLY[command]} {grouping}", [folder / "tally.csv"], folder / "out.csv")
    return Result(second.code or first.code, second.table, first.said + second.said)


def _run(words, files, output):
    arguments = [*words.split(), *map(str, files), "-q", "-o", str(output)]
    with contextlib.redirect_stdout(io.StringIO()):
        done = CliRunner().invoke(standsurv, arguments, catch_exceptions=False)
    if done.exit_code in (1, 2):
        return Result(done.exit_code, pd.DataFrame(), done.stderr)
    names = dict.fromkeys(["tract", "stand", "plot_id", "notes"], str)
    table = pd.read_csv(output, dtype=names, keep_default_na=False, na_values=[""])
    return Result(done.exit_code, table, done.stderr)


def _amounts(command, result):
    """Each row's area and its total of the command's amount, less a stand's earlier visits."""
    table = result.table
    if "area_acres" not in table:
        return pd.DataFrame({"acres": [np.nan], "total": [np.nan]})
    if "plot_id" in table:
        table = table.drop_duplicates("plot_key" if "plot_key" in table else "plot_id", keep="last")
    table = table.dropna(subset=AMOUNT[command])
    return table.assign(acres=table.area_acres, total=table.area_acres * table[AMOUNT[command]])


def _by_stand(command, result):
    rows = _amounts(command, result)
    names = rows[
        ["plot_id"] if "plot_id" in rows else rows.columns.intersection(["tract", "stand"])
    ]
    return rows.groupby(names.fillna("").agg("/".join, axis=1))[["acres", "total"]].sum()


def restating_trial(seed, command, folder):
    """Return the verdict on one restated inventory, and its story."""
    random = np.random.default_rng(seed)
    tidy = inventory(random)
    stated = restated(tidy, random)
    by_stand = random.random() < 0.7
    expected = run(command, tidy, folder, by_stand, summary=True)
    found = run(command, stated, folder, by_stand, summary=True)
    story = [f"by stand {by_stand}", *stated.story, expected.said, found.said]
    if found.code in (1, 2) or expected.code in (1, 2):
        return REFUSED, story
    totals = [_amounts(command, each)[["acres", "total"]].sum() for each in (expected, found)]
    story += [tidy.acres, *(each.tolist() for each in totals)]
    if np.allclose(*totals, rtol=1e-3) and np.isclose(totals[1].acres, tidy.acres, rtol=1e-3):
        return RIGHT, story
    return (CHECK if found.is_told else WRONG), story


def spoiling_trial(seed, command, folder):
    """Return the verdict on one inventory with a mistyped cell, and its story."""
    random = np.random.default_rng(seed)
    tidy = inventory(random)
    stated, touched = spoiled(tidy, random)
    expected = run(command, tidy, folder, by_stand=True, summary=False)
    found = run(command, stated, folder, by_stand=True, summary=False)
    story = [*stated.story, found.said]
    if found.code in (1, 2):
        return REFUSED, story
    before, after = _by_stand(command, expected).align(_by_stand(command, found), fill_value=0)
    story += [before.to_dict("index"), after.to_dict("index")]
    change = ((after - before).abs() / (before + 1e-9)).max(axis=1)
    is_own = change.index.isin(touched)
    if (change[~is_own] > 1e-3).any():
        return WRONG, story
    if (change[is_own] <= LITTLE).all():
        return RIGHT, story
    return (CHECK if found.is_told else WRONG), story
