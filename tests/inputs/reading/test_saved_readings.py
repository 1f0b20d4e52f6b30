"""`inspect --save`, and runs under the file that it writes. All inputs are made up."""

import tomllib

import pandas as pd
import pytest
from conftest import DATA, SAMPLES
from pandas.testing import assert_frame_equal

import standsurv_cli as standsurv

CRUISE = """Site,Stand,Point,DBH,Stems,Vigor,Crew
North,Elm,1,9,2,live,Al
North,Elm,1,10,2,dead,Al
North,Elm,2,8,3,live,Al
South,Elm,1,11,1,live,Bo
South,Elm,1,12,3,live,Bo
"""
TENTH = "--plot-size 0.1ac"


@pytest.fixture
def saved(cli, write, tmp_path):
    cli("inspect", write(CRUISE), TENTH, "--save r.toml")
    return tmp_path / "r.toml"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_each_guess_is_spelled_out_with_its_reason(saved):
    assert tomllib.loads(saved.read_text()) == {
        "format_version": 1,
        "plot_size": "0.1ac",
        "column": {
            "stand": "Stand",
            "plot_id": "Point",
            "dbh_in": "DBH",
            "count": "Stems",
            "status": "Vigor",
        },
        "plot_key": ["Site"],
    }
    entries = [line for line in saved.read_text().splitlines() if line.startswith(("col", "plot"))]
    assert all(len(line.partition("  # ")[2]) > 10 for line in entries)


def test_inspect_prints_the_guesses(cli, write):
    table = cli("inspect", write(CRUISE), TENTH).table
    guess = table[(table.kind == "guess") & (table.name == "count")].iloc[0]
    assert (guess.value, "whole numbers" in guess.detail) == ("from Stems", True)


@pytest.mark.parametrize(
    ("command", "file", "options"),
    [
        ("tally --by stand", SAMPLES / "cruise.csv", "--baf 10 --crop loblolly"),
        ("lifetable", SAMPLES / "trees.csv", ""),
        ("forecast --to-age 28", SAMPLES / "visits.csv", ""),
        ("grow --to-age 25 --summary", SAMPLES / "plots.csv", "--where age>=10 --units metric"),
        ("forecast --years 3", DATA / "cases" / "site_plot_visits.csv", ""),
        ("forecast --years 3", DATA / "cases" / "sheet_a_year.xlsx", ""),
        ("lifetable", DATA / "cases" / "freq_lifetable.csv", ""),
        ("tally", DATA / "cases" / "fia_remeasured.csv", ""),
        ("tally", DATA / "cases" / "fvs_input.db", ""),
        *(
            ("tally", DATA / "cases" / name, TENTH)
            for name in ("wide_years.csv", "tag_visits.csv", "multi_stem.csv")
        ),
    ],
)
def test_a_saved_reading_gives_the_same_result(cli, command, file, options):
    cli("inspect", file, options, "--save r.toml")
    assert cli(command, file, "--settings r.toml").out == cli(command, file, options).out


@pytest.mark.parametrize("header", ["Site", "Stand", "Point", "DBH", "Stems", "Vigor"])
@pytest.mark.parametrize("change", ["lost", "renamed"])
def test_an_export_that_changes_a_column_fails_and_names_it(cli, write, saved, header, change):
    trees = pd.read_csv(write(CRUISE))
    others = {"Stand": "Stand_ID", "Point": "Plot", "DBH": "Dia", "Stems": "Count"}
    renamed = trees.rename(columns={header: others.get(header, "Other")})
    export = write(trees.drop(columns=header) if change == "lost" else renamed)
    ran = cli("tally", export, "--settings r.toml", code=1)
    assert (f"has no column {header}" in ran.err, "r.toml" in ran.err, ran.out) == (True, True, "")


def test_the_error_gives_the_line_to_correct(cli, write, saved):
    line = 1 + [x.startswith("column.count") for x in saved.read_text().splitlines()].index(True)
    ran = cli("tally", write(CRUISE.replace("Stems", "N")), "--settings r.toml", code=1)
    assert f"on line {line}. If the input has changed" in " ".join(ran.err.split())


def test_an_export_that_changes_a_unit_fails(cli, write, saved):
    ran = cli("tally", write(CRUISE.replace("DBH", "DBH (cm)")), "--settings r.toml", code=1)
    assert "dbh_cm=DBH (cm)" in ran.err


def test_order_case_and_unused_columns_may_change(cli, write, saved):
    trees = pd.read_csv(write(CRUISE)).drop(columns="Crew").rename(columns=str.upper)
    ran = cli("tally", write(trees.iloc[:, ::-1]), "--settings r.toml")
    assert list(ran.table.tpa) == [20, 30, 40]


def test_a_new_stand_is_not_merged_with_an_old_one(cli, write, saved):
    ran = cli("tally", write(CRUISE + "North,Oak,1,9,5,live,Al\n"), "--settings r.toml")
    assert list(ran.table.tpa) == [20, 30, 40, 50]


def test_a_column_that_is_used_but_no_field_is_required(cli, write):
    trees = pd.read_csv(DATA / "cases" / "fia_condition.csv", dtype=str)
    cli("inspect", write(trees), "--save r.toml")
    ran = cli("tally", write(trees.drop(columns="CONDID")), "--settings r.toml", code=1)
    assert "no column CONDID" in ran.err


def book(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return path


@pytest.mark.parametrize("names", [("Now", "Old"), ("Trees 2020", "Trees 2023", "Trees 2026")])
def test_no_other_sheet_stands_in_for_one_that_changed(cli, tmp_path, names):
    trees = pd.DataFrame({"Plot": [1, 1], "Tree": [1, 2], "DBH": [9, 10]})
    sheets = dict.fromkeys(names, trees)
    cli("inspect", book(tmp_path / "b.xlsx", **sheets), TENTH, "--save r.toml")
    book(tmp_path / "b.xlsx", **sheets | {names[0]: trees.rename(columns={"DBH": "Dia"})})
    assert "no column DBH" in cli("tally b.xlsx --settings r.toml", code=1).err


@pytest.mark.parametrize(
    ("old", "new", "column", "expected"),
    [
        ('"Stems"', '"none"', "tpa", [10, 10, 20]),
        ('"Vigor"', '"none"', "tpa", [40, 30, 40]),
        ('["Site"]', '["Point"]', "tpa", [60, 30]),
        ('"0.1ac"', '"0.2ac"', "tpa", [10, 15, 20]),
        ("dbh_in", "dbh_cm", "qmd_cm", [9, 8, 11.76]),
    ],
)
def test_an_edited_reading_is_obeyed(cli, saved, old, new, column, expected):
    edit(saved, old, new)
    assert list(cli("tally plots.csv --settings r.toml").table[column]) == expected


def test_an_expansion_that_was_divided_is_saved_and_can_be_overruled(cli, write, tmp_path):
    sizes = [(1, 10), (1, 8), (2, 12), (2, 10), (3, 9), (3, 10)]
    rows = [f"Elm,{plot},{dbh},{10 / 3 / (0.005454 * dbh**2):.4f}" for plot, dbh in sizes]
    cli("inspect", write("\n".join(["Stand,Plot,DBH,Trees_acre", *rows])), "--save r.toml")
    run = "tally plots.csv --by stand --settings r.toml"
    assert cli(run).row.basal_area_ft2 == 20
    edit(tmp_path / "r.toml", 'expansion_of = "stand"', 'expansion_of = "plot"')
    assert cli(run).row.basal_area_ft2 == 6.67


def test_a_question_is_saved_for_the_user_to_answer(cli, write, tmp_path):
    cli("inspect", write("plot,dbh,Status\n1,9,Q\n1,8,Z\n"), TENTH, "--save r.toml")
    text = (tmp_path / "r.toml").read_text()
    assert "cannot run yet" in text
    write(text + 'dead_value = ["Z"]\n', "r.toml")
    assert cli("tally plots.csv --settings r.toml").row.tpa == 10


def test_saving_again_keeps_corrections_and_other_options(cli, saved):
    edit(saved, '"Stems"', '"none"')
    own = "# the mill's\nprices = { pulp = 9, saw = 28 }\n\n[grow]\nto_age = 25\n"
    saved.write_text(saved.read_text() + own)
    before = tomllib.loads(saved.read_text())
    cli("inspect plots.csv --settings r.toml --save r.toml")
    once = saved.read_text()
    cli("inspect plots.csv --settings r.toml --save r.toml")
    assert (tomllib.loads(once), once.endswith(own), saved.read_text()) == (before, True, once)


@pytest.mark.parametrize(
    ("old", "new"),
    [('"Stems"', '"none"'), ('["Site"]', '["Point"]'), ("dbh_in", "dbh_cm"), ("0.1ac", "0.2ac")],
)
def test_saving_over_a_corrected_file_keeps_the_correction(cli, saved, old, new):
    edit(saved, old, new)
    corrected = tomllib.loads(saved.read_text())
    cli("inspect plots.csv --save r.toml")
    assert tomllib.loads(saved.read_text()) == corrected
    standsurv.inspect(pd.read_csv("plots.csv"), save=saved)
    assert tomllib.loads(saved.read_text()) == corrected


def test_saving_again_keeps_each_reason(cli, write, saved):
    def entries():
        return [line for line in saved.read_text().splitlines() if not line.startswith("##")]

    first = entries()
    cli("inspect", write(CRUISE), "--save r.toml")
    assert entries() == first


def test_saving_again_renews_a_renamed_column_and_takes_what_is_typed(cli, write, saved):
    edit(saved, '"Vigor"', '"none"')
    cli("inspect", write(CRUISE.replace("DBH", "Dia")), "--baf 10 --units us --save r.toml")
    entries = tomllib.loads(saved.read_text())
    assert (entries["column"]["dbh_in"], entries["column"]["status"]) == ("Dia", "none")
    assert (entries["baf"], "plot_size" in entries) == (10, False)


@pytest.mark.parametrize(
    "content",
    [
        "# Peña tract\r\nbaf = 10\r\ntitle = 'Peña'\r\n".encode("cp1252"),
        b"baf = 10\nprices = { pulp = 9,\n  saw = 28, }\n",
        b"baf = 10\n# Prices" + b" ." * 120 + b"\n",
    ],
    ids=["Windows text", "TOML 1.1", "dots in a comment"],
)
def test_a_file_that_can_be_read_can_be_saved_over(cli, write, content):
    settings = write(content, "s.toml")
    before = cli("stock", SAMPLES / "cruise.csv", "--settings", settings).out
    cli("inspect", SAMPLES / "cruise.csv", "--save", settings)
    assert cli("stock", SAMPLES / "cruise.csv", "--settings", settings).out == before
    assert content.decode("cp1252").splitlines()[-1].strip() in settings.read_text("utf-8")


def test_one_file_serves_both_ends_of_a_pipe(cli, write):
    cli("inspect", SAMPLES / "cruise.csv", "--baf 10 --crop loblolly --save r.toml")
    stands = write(cli("tally", SAMPLES / "cruise.csv", "--by stand --settings r.toml").out)
    grow = ["grow", stands, "--to-age 25"]
    assert cli(*grow, "--settings r.toml").out == cli(*grow).out


def test_no_other_file_is_overwritten(cli, write):
    notes = write("Cruised in the rain.\n", "notes.txt")
    assert "an input file" in cli("inspect", write(CRUISE), "--save plots.csv", code=2).err
    assert "no settings file" in cli("inspect plots.csv --save notes.txt", code=2).err
    assert notes.read_text() == "Cruised in the rain.\n"


def test_any_header_stays_text(cli, write):
    odd = 'Ø "dm" \\ #1\n= x'
    path = write(pd.DataFrame({"plot": [1, 1], odd: [9, 10], "a\nbaf = 5": "x"}))
    cli("inspect", path, TENTH, ["--column", f"dbh={odd}"], "--save r.toml")
    assert cli("tally", path, "--settings r.toml").row.qmd_in == 9.51


def test_from_python(write, tmp_path):
    trees, path = pd.read_csv(write(CRUISE)), tmp_path / "r.toml"
    standsurv.inspect(trees, plot_size="0.1ac", save=path)
    expected = standsurv.tally(trees, plot_size="0.1ac")
    assert_frame_equal(standsurv.tally(trees, settings=path), expected)
    with pytest.raises(standsurv.StandsurvError, match="no column Stems"):
        standsurv.tally(trees.drop(columns="Stems"), settings=path)


def test_a_reading_of_version_1_is_still_read(cli, write):
    ran = cli("tally", write(CRUISE), "--settings", DATA / "settings" / "reading_version_1.toml")
    assert list(ran.table.tpa) == [20, 30, 40]


@pytest.mark.parametrize(
    "lines",
    ["Plot,DBH6,DBH8,DBH10\n1,3,5,2\n2,1,4,4\n", "Plot,Tree,DBH2015,DBH2020,DBH2023\n1,1,5,6,7\n"],
)
def test_a_column_for_a_class_or_a_year_is_required(cli, write, lines):
    cli("inspect", write(lines), TENTH, "--save r.toml")
    assert cli("tally plots.csv --settings r.toml").out == cli("tally plots.csv", TENTH).out
    cli("inspect plots.csv --settings r.toml --save r.toml")
    sheet = pd.read_csv(write(lines))
    ran = cli("tally", write(sheet.iloc[:, :-1]), "--settings r.toml", code=1)
    assert f"no column {sheet.columns[-1]}" in ran.err


def test_layers_within_a_stand_give_the_same_columns_when_saved(cli, write):
    lines = "Stand,Plot,DBH,Strata\nElm,1,14,O\nElm,1,5,U\nElm,2,9,O\n"
    cli("inspect", write(lines), TENTH, "--save r.toml")
    assert cli("tally plots.csv --settings r.toml").out == cli("tally plots.csv", TENTH).out


def test_the_mark_of_counted_trees_is_saved_and_can_be_overruled(cli, write, tmp_path):
    cli("inspect", write("Plot,CM,DBH\n1,M,10\n1,C,0\n"), TENTH, "--save r.toml")
    assert cli("tally plots.csv --settings r.toml").row.qmd_in == 10
    edit(tmp_path / "r.toml", 'count_or_measure = "CM"', 'count_or_measure = "none"')
    assert cli("tally plots.csv --settings r.toml").row.qmd_in == 7.07
