"""Made-up stand lists, the ways to restate or spoil one, and a verdict on what standsurv answers.

The truth is the answer for the plainest form of an estate: one file, a name of its own for each
stand, only the latest visit, and each plot's share of the acres written out. Every stand has a
`label`, by which the results are grouped, so that a change can be traced to its stand.
"""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

from standsurv_cli.cli.main import standsurv

PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
GROW = f"grow --years 3 {PRICES}"
SCHEDULE = f"schedule {PRICES} --rate 5 --land-value 500 --thinnings 0"
PIPES = (
    [GROW],
    [SCHEDULE],
    [GROW, SCHEDULE],
    ["grow --years 1", GROW],
    [SCHEDULE, GROW],
    ["grow --years 1", "grow --years 1", SCHEDULE],
)
RIGHT, REFUSED, CHECK, WRONG = "right", "refused", "Check", "wrong in silence"
LITTLE = 0.06  # of a stand's value or area
NAMES = (
    ["1", "2", "3", "4", "5"],
    ["12.1", "12.2", "12.10", "13", "13.1"],
    ["1", "01", "001", "1A", "2"],
    ["Pond", "NA", "Nan", "Home", "Old field"],
)
HEADERS = {
    "tract": ["tract", "Tract", "Farm", "Property", "TRACT_ID"],
    "stand": ["stand", "Stand", "stand_id", "Stand No"],
    "acres": ["acres", "Acres", "GIS_ACRES", "stand_acres"],
    "year": ["year", "inv_year", "Year"],
    "tpa": ["tpa", "TPA", "trees_per_acre"],
}


def estate(random):
    """Return an estate with a row for each stand, plot, visit and species.

    Stands are numbered anew in each tract, and a few have the same area.
    """
    has_visits, has_mixtures, has_plots = random.random(3) < (0.35, 0.35, 0.25)
    names = NAMES[random.integers(len(NAMES))]
    rows = []
    for tract in ["Upper", "Lower", "Creek"][: random.integers(1, 4)]:
        for name in names[: random.integers(3, 6)]:
            stand = {
                "tract": tract,
                "stand": name,
                "label": f"x{len(rows)}",
                "acres": 40 if name == names[0] else round(random.uniform(5, 120), 1),
                "site_index": random.integers(58, 76),
            }
            year = 2026 - int(random.random() < 0.25)
            age = random.integers(15, 28)
            is_mixed = has_mixtures and random.random() < 0.5
            visits = [5, 0] if has_visits and random.random() < 0.8 else [0]
            for plot in range(1, random.integers(4, 6) if has_plots else 2):
                for species in ["loblolly", "slash"][: 1 + is_mixed]:
                    trees = random.integers(300, 550) / (1 + is_mixed)
                    rows += [
                        stand
                        | ({"plot": plot} if has_plots else {})
                        | {"year": year - ago, "age": age - ago, "species": species}
                        | {"tpa": round(trees * 1.02**ago)}
                        for ago in visits
                    ]
    return pd.DataFrame(rows)


def plainest(rows):
    rows = rows[rows.year == rows.groupby("label").year.transform("max")]
    plot = rows["plot"] if "plot" in rows else pd.Series(1, rows.index)
    plots = plot.groupby(rows.label).transform("nunique")
    plain = rows.assign(plot_id=rows.label + "-" + plot.astype(str), area_acres=rows.acres / plots)
    return [plain.drop(columns=["tract", "stand", "plot", "acres"], errors="ignore")]


def restated(rows, random):
    """Return the same estate as other people would keep it: one table, several, or joined."""
    form = random.choice(["one", "one", "by tract", "by year", "stand table", "tract table"])
    if form == "stand table":
        facts = ["acres", "site_index", "label"]
        stands = rows[["tract", "stand", *facts]].drop_duplicates(["tract", "stand", "label"])
        tables = [rows.drop(columns=facts), stands]
    elif form == "tract table":
        tables = [rows, pd.DataFrame({"tract": rows.tract.unique(), "manager": "made up"})]
    elif form == "one":
        tables = [rows]
    else:
        tables = [part for _, part in rows.groupby(form.removeprefix("by "))]
    headers = {name: str(random.choice(spellings)) for name, spellings in HEADERS.items()}
    return [
        _shuffled(tables[index], random).rename(columns=headers)
        for index in random.permutation(len(tables))
    ]


def _shuffled(table, random):
    return table.iloc[random.permutation(len(table)), random.permutation(table.shape[1])]


def with_tract_acres(rows, random):
    """Return the estate with only its tracts' areas, from which no total can be had."""
    tracts = rows.drop_duplicates("label").groupby("tract", as_index=False).acres.sum()
    rows = rows.drop(columns="acres")
    if random.random() < 0.5:
        return [_shuffled(rows, random), tracts]
    header = "acres" if len(tracts) > 1 and random.random() < 0.5 else "tract_acres"
    return [_shuffled(rows.merge(tracts.rename(columns={"acres": header})), random)]


def spoiled(rows, random):
    """Return the estate with one bad cell, the label of its stand, and its column."""
    row = random.integers(len(rows))
    column = random.choice(["tract", "stand", "acres", "year", "age", "species", "tpa"])
    cell = rows[column].iloc[row]
    slips = {
        "tract": [f"{cell}x"],
        "stand": [f"{cell}x"],
        "acres": [f"{float(cell) + 0.2:g}" if column == "acres" else ""],
        "year": ["2062", "2006", "226"],
        "age": ["-3", "1999"],
        "species": ["lobloly", "oak"],
        "tpa": ["-400"],
    }
    bad = ["", "#REF!", "x1", *slips[column] * 2]
    rows = rows.astype({column: str})
    rows.iloc[row, rows.columns.get_loc(column)] = bad[random.integers(len(bad))]
    return rows, rows.label.iloc[row], column


@dataclass
class Answer:
    stands: pd.DataFrame | None  # the totals by label, or None if a command stopped
    messages: str  # all that the commands printed under --quiet

    @property
    def has_check(self):
        return "Check:" in self.messages

    @property
    def has_rejects(self):
        return "Rejected" in self.messages

    @property
    def acres_read(self):
        return self.stands.area_acres.sum() + self.stands.left_out_acres.sum()


def answer(pipe, tables, folder: Path):
    """Run the commands of a pipe in this process, each on the file that the last one wrote."""
    files = [folder / f"table{number}.csv" for number in range(len(tables))]
    for table, file in zip(tables, files, strict=True):
        table.to_csv(file, index=False)
    messages = ""
    for step, command in enumerate(pipe, 1):
        output = folder / f"step{step}.csv"
        labels = ["--by" if step == len(pipe) else "--keep", "label"]
        line = [*command.split(), *map(str, files), *labels, "-q", "-o", str(output)]
        ran = CliRunner().invoke(standsurv, line, catch_exceptions=False)
        messages += ran.stderr
        if ran.exit_code not in (0, 3):
            return Answer(None, messages)
        files = [output]
    stands = pd.read_csv(io.StringIO(files[0].read_text()), keep_default_na=False, na_values=[""])
    return Answer(stands.fillna({"label": ""}).set_index("label"), messages)


def _changed(found, truth, tolerance):
    """Return the labels of the stands whose area or value is off."""
    columns = ["area_acres", "total_value"]
    totals = found.stands.reindex(index=truth.stands.index, columns=columns).fillna(0)
    close = np.isclose(totals, truth.stands[columns], rtol=tolerance, atol=0.03)
    return set(truth.stands.index[~close.all(axis=1)])


def trial(seed, kind, folder):
    """Return the verdict on one trial of a `kind`: "restated", "tract acres" or "spoiled"."""
    random = np.random.default_rng([seed, len(kind)])
    rows = estate(random)
    pipe = PIPES[seed % len(PIPES)]
    if kind == "tract acres":
        found = answer(pipe, with_tract_acres(rows, random), folder)
        if found.stands is None:
            return REFUSED
        return CHECK if found.has_check and "area_acres" not in found.stands else WRONG

    truth = answer(pipe, plainest(rows), folder)
    acres = rows.drop_duplicates("label").acres.sum()
    assert abs(truth.acres_read - acres) < 0.5 and not truth.has_rejects, truth.messages
    if truth.has_check:  # two stands happen to look like one
        return CHECK
    label = column = None
    if kind == "spoiled":
        rows, label, column = spoiled(rows, random)
    found = answer(pipe, restated(rows, random), folder)
    if found.stands is None:
        return REFUSED
    return _verdict(found, truth, label, column)


def _verdict(found, truth, label, column):
    """A Check excuses a change in its own stand, and in others only if the latest year moved."""
    if "left_out_acres" not in found.stands:
        return CHECK if found.has_check else WRONG
    others_changed = _changed(found, truth, 0.005) - {label}
    if others_changed:
        has_years = "year" in found.stands and "year" in truth.stands
        year_moved = has_years and found.stands.year.max() != truth.stands.year.max()
        is_told = found.has_check or found.has_rejects
        return CHECK if is_told and (column == "year" or year_moved) else WRONG
    if found.has_check:
        return CHECK
    own_acres = truth.stands.area_acres.get(label, 0)
    unreadable = own_acres if column == "acres" and found.has_rejects else LITTLE * own_acres
    if abs(found.acres_read - truth.acres_read) > unreadable + 0.5:
        return WRONG
    if label in _changed(found, truth, LITTLE):
        return CHECK if found.has_rejects else WRONG
    return RIGHT
