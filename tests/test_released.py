"""What each release did, recorded by running it. Later ones may add to it, and change nothing."""

import inspect
import io
import json

import pandas as pd
import pytest
from conftest import DATA, SAMPLES
from pytest import approx

import standsurv_cli
from standsurv_cli.cli.main import standsurv

RELEASED = {
    version: json.loads((DATA / f"released_{version}.json").read_text(encoding="utf-8"))
    for version in ("0.1.0", "0.2.0", "0.3.0")
}

# What changes in a stand once rust kills, galled trees are thinned first, or thinned slash lives.
OF_GROWTH = {
    *("tpa", "tph", "trees", "survival", "infected_tpa", "infected_tph", "infected_pct"),
    *("basal_area_ft2", "basal_area_m2", "qmd_in", "qmd_cm", "volume_ft3", "volume_m3"),
    *("value", "present_value", "total_value", "total_present_value"),
    *("height_ft", "growth_state", "stand_table", "notes"),  # A mean height goes by the trees.
    *(
        f"{total}{product}{unit}"
        for total in ("", "total_")
        for product in ("", "pulp_", "chip_n_saw_", "saw_", "removed_")
        for unit in ("tons", "tonnes")
    ),
}
OF_THE_PLAN = {
    *("thin_age", "thin_to_ft2", "thin2_age", "thin2_to_ft2", "cut_age", "cut_year"),
    *("cut_earliest", "cut_latest", "forest_value", "notes"),
}
MONEY = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300"
STORED = "../tests/data/stored_0.3.0"
RUSTY_TABLES = [
    f"grow {STORED}/{name}.csv --years 5" for name in ("tally", "tally_metric", "grown_trees")
]

# Columns whose values the changelog lists as changed since a release, by how the line starts.
# A $ marks its end.
CHANGED = {
    "0.1.0": {
        "transition plots.csv": {
            *("tpa", "survival", "clear_tpa", "branch_tpa", "stem_tpa", "died_tpa", "share"),
            *("infected_pct", "trees"),
        },
        "evaluate": {"f_p_value", "percent_bias_low", "percent_bias_high"},
        "forecast": {
            *("tpa", "tpa_low", "tpa_high", "tph", "tph_low", "tph_high", "trees"),
            *("survival", "mortality_factor", "models", "notes"),
        },
    },
    "0.2.0": {
        "grow plots.csv --to-age 25 --survival forecast": {
            *("basal_area_ft2", "qmd_in", "volume_ft3", "tons", "tons_low", "tons_high", "notes"),
            *("pulp_tons", "chip_n_saw_tons", "saw_tons"),
        },
        **dict.fromkeys(
            [
                *(f"grow plots.csv --to-age 25 --{o}" for o in ("every", "units", "summary", "by")),
                "grow plots.csv --to-age 25$",
                "grow rust_cost.csv",
                "grow --age 8 --tpa 600 --site-index 65 --to-age 30 --every 4 --species slash",
            ],
            OF_GROWTH,
        ),
    },
    "0.3.0": {
        **dict.fromkeys(RUSTY_TABLES, OF_GROWTH),
        "evaluate visits.csv --of basal_area": {
            *("bias", "mae", "rmse", "fit_index", "percent_mae", "f_p_value", "f_p_lee_coble"),
            *("percent_bias", "percent_bias_low", "percent_bias_high"),
        },
        # By 2028 one stand is too dense for the usual targets, and is now thinned.
        f"schedule estate.csv {MONEY} --by tract": {"forest_value", "total_forest_value"},
        f"schedule {STORED}/tally.csv": OF_THE_PLAN,
        f"schedule {STORED}/plan_trees.csv": {"cut_earliest", "cut_latest", "forest_value"},
    },
}
NEW_NOTES = {"tree_weights_differ"}
# Columns whose released values now stand under another name.
MOVED = {"0.1.0": {"f_p_value": "f_p_lee_coble"}, "0.2.0": {}, "0.3.0": {}}


def each(part):
    cases = [(version, name) for version, record in RELEASED.items() for name in record[part]]
    return pytest.mark.parametrize(("version", "name"), cases)


def cells(lines):
    return pd.read_csv(io.StringIO("\n".join(lines)), dtype=str, keep_default_na=False)


def released_codes(cell):
    return [code for code in cell.split(";") if code not in NEW_NOTES]


def kind(option):
    return "flag" if option.is_flag else "repeatable" if option.multiple else "value"


@each("options")
def test_options(version, name):
    options = [p for p in standsurv.commands[name].params if p.param_type_name == "option"]
    today = {name: kind(option) for option in options for name in option.opts}
    for released, names in RELEASED[version]["options"][name].items():
        assert {name: today.get(name) for name in names.split()} == dict.fromkeys(
            names.split(), released
        )


@each("signatures")
def test_public_names(version, name):
    assert name in standsurv_cli.__all__
    thing, released = getattr(standsurv_cli, name), RELEASED[version]["signatures"][name]
    if isinstance(thing, type):
        assert set(released) <= {base.__name__ for base in thing.__mro__}
        return
    known = {parameter[0] for parameter in released}
    parameters = inspect.signature(thing).parameters.values()
    assert [
        [p.name, p.kind.name, repr(p.default)] for p in parameters if p.name in known
    ] == released
    for added in (p for p in parameters if p.name not in known):
        assert (added.kind, added.default is added.empty) == (added.KEYWORD_ONLY, False)


@each("runs")
def test_exit_codes_columns_and_results(cli, monkeypatch, version, name):
    monkeypatch.chdir(SAMPLES)
    released, command = RELEASED[version]["runs"][name], name.split()[0]
    mended = command == "fit" and "pmrc1996" in name  # it was refused, and now holds a parameter
    ran = cli(name, code=None if mended else released["exit"])
    if not released["output"]:
        assert mended or ran.out == ""
        return
    then = cells(released["output"])
    if command == "fit":
        stored = json.loads(ran.out)
        assert stored["parameters"] == list(then.parameter)
        assert stored["estimates"] == approx(list(then.estimate.astype(float)), rel=1e-3)
        assert stored["std_errors"] == approx(list(then.std_error.astype(float)), rel=1e-2)
        return

    now = cells(ran.out.splitlines())
    # A new column goes just before notes, or last where there is none.
    ordered = [name for name in then if name != "notes"]
    assert list(now)[: len(ordered)] == ordered
    assert "notes" not in then or list(now)[-1] == "notes"
    if command == "evaluate":  # a new model is a new row, and the forecast's numbers are not fixed
        assert set(then.model) <= set(now.model)
        then = then[then.model != "forecast"]
        now = now[now.model.isin(then.model)]
    if command == "inspect":  # its rows are for people, and grow with the commands
        return
    changed = [own for start, own in CHANGED[version].items() if f"{name}$".startswith(start)]
    same = [column for column in then if not any(column in own for own in changed)]
    if "notes" in same:
        for table in (then, now):
            table["notes"] = table.notes.map(lambda cell: ";".join(released_codes(cell)))
    assert now[same].to_dict("list") == then[same].to_dict("list")
    for column in MOVED[version].keys() & set(then):
        assert list(now[MOVED[version][column]]) == list(then[column])


@pytest.mark.parametrize("start", RUSTY_TABLES)
def test_stored_stands_grow_as_released_with_no_deaths_from_rust(cli, monkeypatch, start):
    monkeypatch.chdir(SAMPLES)
    (line,) = (line for line in RELEASED["0.3.0"]["runs"] if line.startswith(start))
    then = cells(RELEASED["0.3.0"]["runs"][line]["output"])
    now = cells(cli(line, "--survival pmrc1996").out.splitlines())
    assert now[list(then)].to_dict("list") == then.to_dict("list")
