"""Stand figures, against pandas, and however the same inventory is written down."""

import numpy as np
import pandas as pd
import pytest
from made_up_trees import ACRES, tree_list
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.output.results import summary

FIGURES = ["age", "tpa", "basal_area_ft2", "qmd_in", "rntb", "area_acres", "trees_counted"]


def inventory(seed):
    trees = tree_list(seed, ages=(10, 15), trees=12).rename(columns={"place": "stand"})
    trees.insert(1, "acres", trees.stand.map({"Elm": 40, "Oak": 25, "Ash": 10}))
    return trees.assign(year=2005 + trees.age, planting_year=2005).drop(columns="age")


def figures(trees, **options):
    table = standsurv.tally(trees, plot_size=ACRES, crop="loblolly", **options)
    names = FIGURES + ["plots", "tpa_se"] * bool(options)
    return table.round(8).sort_values(["stand", *names])[names].to_numpy(float)


def shuffled(trees, random):
    return trees.sample(frac=1, random_state=random)


def renumbered(trees, random):
    new = {stand: random.permutation(3) + 7 for stand in trees.stand.unique()}
    return trees.assign(
        plot=[new[s][p - 1] for s, p in zip(trees.stand, trees["plot"], strict=True)]
    )


def grouped(trees, random):
    return (
        trees.groupby([name for name in trees if name != "tree"], dropna=False)
        .size()
        .reset_index(name="Count")
    )


def wide(trees, random):
    table = trees.pivot(
        index=["stand", "acres", "plot", "tree", "species", "planting_year"], columns="year"
    )
    return table.set_axis([f"{name}_{year}" for name, year in table.columns], axis=1).reset_index()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rewrite", [shuffled, renumbered, grouped, wide])
def test_the_figures_do_not_depend_on_how_the_inventory_is_written(rewrite, seed):
    trees = inventory(seed)
    other = (
        shuffled(rewrite(trees, np.random.default_rng(seed)), seed)
        if seed % 2
        else rewrite(trees, np.random.default_rng(seed))
    )
    assert figures(other) == approx(figures(trees), nan_ok=True)
    assert figures(other, by="stand") == approx(figures(trees, by="stand"), nan_ok=True)


def test_a_stand_is_the_mean_of_all_its_plots():
    trees = inventory(0)
    trees = trees[(trees.species == "sweetgum") | (trees["plot"] != 2)]
    crop = (trees.status == "alive") & (trees.species == "loblolly")
    plots = (crop.groupby([trees.stand, trees.year, trees["plot"]]).sum() / ACRES).groupby(
        level=[0, 1]
    )
    table = (
        standsurv.tally(trees, plot_size=ACRES, crop="LP", by="stand")
        .set_index(["stand", "year"])
        .sort_index()
    )
    assert list(table.tpa) == approx(list(plots.mean()))
    assert list(table.tpa_se) == approx(list(plots.sem()))
    assert list(table.plots) == list(plots.size())


def test_a_cruise_over_new_year_is_one_visit_to_the_stand():
    trees = pd.DataFrame(
        {"compartment": "A", "plot": [1, 2, 3, 4], "year": [2020, 2021, 2026, 2026], "dbh_in": 6}
    )
    assert list(standsurv.tally(trees, plot_size=0.1, by="stand").plots) == [2, 2]


def test_stands_of_one_name_in_two_tracts_stay_apart():
    trees = pd.DataFrame({"tract": list("AAB"), "stand": 1, "plot": [1, 2, 1], "dbh_in": 6})
    assert list(standsurv.tally(trees, plot_size=0.1, by="stand").plot_id) == ["A/1", "B/1"]


def test_by_takes_whole_plots():
    with pytest.raises(standsurv.StandsurvError, match="differs within plot"):
        standsurv.tally(inventory(0), plot_size=ACRES, by="status")


def test_a_crop_that_is_not_there_lists_those_that_are():
    with pytest.raises(standsurv.StandsurvError, match="loblolly and sweetgum"):
        standsurv.tally(inventory(0), plot_size=ACRES, crop="slash")


def test_dominant_height_is_that_of_the_upper_canopy():
    trees = pd.DataFrame(
        {"dbh_in": 6, "Ht": [50, 46, 30, None], "Crown Class": ["D", "Codominant", "I", "D"]}
    )
    assert standsurv.tally(trees, plot_size=0.1).height_ft.item() == 48
    assert "height_ft" not in standsurv.tally(
        trees[["dbh_in", "Ht"]].rename(columns={"Ht": "height_ft"}), plot_size=0.1
    )
    assert standsurv.tally(trees[["dbh_in"]].assign(hdom=52), plot_size=0.1).height_ft.item() == 52


def test_survivors_end_the_interval():
    rows = [(1, 10, n, "alive") for n in range(10)]
    rows += [(1, 15, n, "dead" if n < 2 else "alive") for n in range(14)]
    rows += [(1, 20, n, "dead" if n < 5 else "alive") for n in range(14)]
    plots = standsurv.tally(
        pd.DataFrame(rows, columns=["plot", "age", "tree", "status"]), plot_size="0.02ac"
    )
    assert plots[["tpa", "survivor_tpa"]].to_numpy() == approx(
        np.array([[500, np.nan], [600, 400], [450, 450]]), nan_ok=True
    )
    predicted = (
        standsurv.hazard(plots, years=5).tpa[:2].sum()
        + standsurv.hazard(plots[:1], years=10).tpa.item()
    )
    scored = standsurv.evaluate(plots, model="rose2004-1b", pairs="all")
    assert scored.bias.item() == approx((predicted - 400 - 450 - 400 * 450 / 600) / 3)


def test_cohorts_and_renumbered_trees_have_no_survivors():
    trees = tree_list(places=["Elm"], ages=(10, 11)).query("status == 'alive'")
    assert "survivor_tpa" in standsurv.tally(trees, plot_size=ACRES)
    assert "survivor_tpa" not in standsurv.tally(trees.assign(expansion=100 / trees.age))
    anew = trees.sample(frac=1, random_state=0).groupby(["plot", "age"]).cumcount()
    assert "survivor_tpa" not in standsurv.tally(trees.assign(tree=anew), plot_size=ACRES)


MIXED = pd.DataFrame(
    {
        "stand": list("AAAB"),
        "plot": [1, 1, 2, 1],
        "species": ["LP", "oak", "LP", "LP"],
        "age": 12,
        "tpa": [400, 100, 300, 200],
        "acres": [40, 40, 40, 10],
    }
)


def totals(plots, **options):
    return standsurv.hazard(plots, years=5, summary=True, **options)[
        ["plots", "area_acres", "start_trees"]
    ].values.tolist()


def test_a_summary_counts_a_plot_and_a_stands_area_once():
    assert totals(MIXED) == totals(MIXED.sort_values("species")) == [[3, 50, 400 * 40 + 200 * 10]]
    assert totals(MIXED, by="species") == [[3, 50, 350 * 40 + 200 * 10], [1, 20, 100 * 20]]


def test_our_own_header_is_each_rows_area_unless_told():
    own = MIXED.rename(columns={"acres": "area_acres"})
    assert (totals(own), totals(own, area_of="stand")) == ([[3, 90, 34_000]], totals(MIXED))


def test_a_repeated_id_of_one_species_counts_again():
    assert totals(MIXED.assign(species="LP", plot=1).drop(columns="stand"))[0][:2] == [4, 130]


def test_a_summary_is_the_same_in_any_chunks(cli, write, monkeypatch):
    plots = pd.concat([MIXED.assign(stand=MIXED.stand + str(n)) for n in range(300)])
    whole = cli("hazard", write(plots), "--years 5 --summary").out
    monkeypatch.setattr(summary, "WINDOW", 100)
    monkeypatch.setattr("standsurv_cli.inputs.inventory.intake.CHUNK", 37)
    assert cli("hazard", write(plots), "--years 5 --summary").out == whole
    assert (
        cli("hazard", write(plots.sort_values("species")), "--years 5 --summary").row.notes
        == "species_apart"
    )


def test_an_area_in_an_unknown_unit_is_noted(cli, write):
    ran = cli(
        "hazard",
        write("plot,age,tpa,Shape_Area\n1,9,500,871200\n2,9,300,435600\n"),
        "--years 1 --summary",
    )
    assert (ran.row.notes, "--column area_ft2=Shape_Area" in ran.err) == ("unused_column", True)
