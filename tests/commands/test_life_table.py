import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from lifelines import KaplanMeierFitter
from pytest import approx

import standsurv_cli as standsurv


@pytest.mark.parametrize("dropped", [[], ["censored"]])
def test_roses_table_2(cli, write, dropped):
    printed = pd.read_csv(SAMPLES / "rose2004_life_table.csv")
    table = cli("lifetable", write(printed.drop(columns=dropped))).table
    assert list(table.survival) == list(printed.published_survival)
    assert list(table.hazard) == list(printed.published_hazard)


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_lifelines_on_ties_and_late_entry(seed):
    random = np.random.default_rng(seed)
    entry = random.integers(0, 6, 200) * (seed % 2)
    trees = pd.DataFrame(
        {
            "entry_age": entry,
            "age": entry + random.integers(1, 12, 200),
            "dead": random.random(200) < 0.5,
        }
    )
    ours = standsurv.lifetable(trees, level=0.9).set_index("age")
    theirs = KaplanMeierFitter(alpha=0.1).fit(trees.age, trees.dead, entry=trees.entry_age)
    assert list(ours.survival) == approx(list(theirs.predict(ours.index)))
    assert ours[["low", "high"]].to_numpy() == approx(
        theirs.confidence_interval_.loc[ours.index].to_numpy()
    )


def test_greenwood_without_censoring_is_the_binomial_error():
    table = standsurv.lifetable(pd.DataFrame({"age": [1, 2, 2, 3, 5], "dead": 1}))
    assert list(table.std_error) == approx(list(np.sqrt(table.survival * (1 - table.survival) / 5)))
    assert list(table.iloc[-1][["survival", "low", "high"]]) == [0, 0, 0]


def test_no_deaths(cli, write):
    table = cli("lifetable", write("age,dead\n5,0\n8,0\n")).table
    assert table[["survival", "std_error", "low", "high"]].values.tolist() == [[1, 0, 1, 1]] * 2


def test_visits_with_a_vanished_a_revived_and_a_late_tree(cli, write):
    histories = {
        "stays": "AAAA",
        "dies": "ADDD",
        "vanishes": "AA--",
        "revives": "ADAD",
        "late": "-AAA",
    }
    rows = [
        f"{tree},{age},{int(state == 'D')}"
        for tree, states in histories.items()
        for age, state in zip((2, 4, 6, 8), states, strict=True)
        if state != "-"
    ]
    ran = cli("lifetable", write("\n".join(["tree,age,dead", *rows])))
    assert ran.table[["age", "at_risk", "dead", "censored"]].values.tolist() == [
        [4, 4, 1, 1],
        [8, 3, 1, 2],
    ]
    assert list(ran.table.survival) == [0.75, 0.5]
    assert "tree revives: recorded dead and later alive" in ran.err


def test_groups_of_counts_need_by(cli, write):
    path = write("trt,age,at_risk,dead\nC,2,10,1\nF,2,10,5\n")
    assert "--by" in cli("lifetable", path, code=1).err
    assert cli("lifetable", path, "--by trt").table[["trt", "survival"]].values.tolist() == [
        ["C", 0.9],
        ["F", 0.5],
    ]


def test_more_dead_than_at_risk_is_rejected(cli, write):
    assert "line 3" in cli("lifetable", write("age,at_risk,dead\n2,10,1\n3,9,12\n"), code=3).err


def test_one_repeated_row_does_not_turn_trees_into_visits(cli, write):
    ran = cli("lifetable", write("tree,age,dead\n1,5,1\n2,6,0\n2,6,0\n"))
    assert (ran.table.at_risk[0], "ids repeat" in ran.err) == (3, True)
