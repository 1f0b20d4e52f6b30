import pandas as pd
from conftest import DATA, SAMPLES

import standsurv_cli as standsurv


def of_kind(table, kind, column="value"):
    return table[table.kind == kind].set_index("name")[column].fillna("").to_dict()


def test_a_cruise(cli):
    table = cli("inspect", SAMPLES / "cruise.csv", "--baf 10").table
    trees = pd.read_csv(SAMPLES / "cruise.csv")
    counts = {
        "rows": len(trees),
        "stands": 3,
        "plots": 15,
        "visits": 15,
        "trees": trees.dbh_in.count(),
    }
    assert of_kind(table, "count") == {name: str(count) for name, count in counts.items()}
    assert (of_kind(table, "column")["point"], of_kind(table, "column", "detail")["dbh_in"]) == (
        "plot_id",
        "in",
    )
    runs = of_kind(table, "command")
    assert (runs["tally"], runs["grow"], runs["fit"]) == ("yes", "after tally", "no")


def test_what_each_command_lacks():
    table = standsurv.inspect(pd.DataFrame({"age": [5, 6], "tpa": [500, "x"], "colour": "red"}))
    assert of_kind(table, "column") == {"age": "age", "tpa": "tpa", "colour": "not used"}
    runs, why = of_kind(table, "command"), of_kind(table, "command", "detail")
    assert (runs["hazard"], runs["selfthin"]) == ("yes", "no")
    assert "rejects 1 of 2 rows" in why["hazard"]
    assert "qmd" in why["selfthin"]
    assert len(runs) == len(standsurv.__all__) - 4  # all but itself, samples and the two errors


def test_a_question_does_not_stop_it(cli):
    table = cli("inspect", DATA / "cases/hint_dead_value.csv").table
    assert "--dead-value" in of_kind(table, "command", "detail")["tally"]


def test_keys_are_shown(cli):
    table = cli("inspect", DATA / "cases/site_plot_visits.csv").table
    assert (of_kind(table, "column")["site"], of_kind(table, "count")["plots"]) == (
        "tells plots apart",
        "2",
    )


def test_the_page_fits_80_columns_and_keeps_text_as_text(cli, write, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    page = cli("inspect", write("age,tpa,[red]x\x1b[0m\n5,500,1\n"), "--format table").out
    assert max(map(len, page.splitlines())) <= 80
    assert "[red]x\\x1b[0m" in page
