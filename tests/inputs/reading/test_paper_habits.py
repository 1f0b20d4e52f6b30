"""Files kept as on paper. All are made up, and each density is its trees over the plot's area."""

import io

import pandas as pd
import pytest

import standsurv_cli as standsurv
from standsurv_cli.inputs.inventory import intake

TENTH = "--plot-size 0.1ac"


@pytest.fixture
def tally(cli, write):
    """Takes the lines of a file, parted by bars."""

    def run(lines, options=TENTH, code=0):
        return cli("tally", write(lines.replace("|", "\n") + "\n"), options, code=code)

    return run


@pytest.mark.parametrize("same", ["", '""""', "do.", "〃"])
def test_a_plot_written_only_on_its_first_row(tally, same):
    ran = tally("Plot,Species,DBH|1,LP,9|*,LP,10|*,LP,8|2,LP,11|*,LP,12".replace("*", same))
    assert list(ran.table.tpa) == [30, 20]
    assert "Plot from the row above" in ran.err


def test_a_stand_written_only_on_its_first_row(tally):
    lines = "Stand,Plot,DBH|Elm,1,9|,1,10|,2,8|Oak,3,11|,4,12|,4,12"
    assert list(tally(lines, f"{TENTH} --by stand").table.tpa) == [15, 15]


def test_all_that_heads_a_plot_is_filled_as_in_a_clean_file(tally):
    head = "Tract,Age,Point,Date,BAF,DBH (in)|"
    paper = "Elm,12,1,2020-03-01,10,9|,,,,,10|,,2,2020-03-02,20,8|,,,,,7|"
    paper += "Oak,15,1,2020-03-02,10,11|,,,,,9"
    clean = pd.read_csv(io.StringIO((head + paper).replace("|", "\n")), dtype=str).ffill()
    assert tally(head + paper, "").out == tally(clean.to_csv(index=False).strip(), "").out


def test_filling_goes_on_across_chunks_and_comes_before_where(tally, monkeypatch):
    monkeypatch.setattr(intake, "CHUNK", 2)
    lines = "Stand,Plot,DBH|Elm,1,9|,,10|,,8|Oak,1,11|,,12"
    assert list(tally(lines, f"{TENTH} --where stand=Elm").table.tpa) == [30]


def test_a_species_under_ditto_marks(tally):
    table = tally('Plot,Species,DBH|1,LP,9|1,"""",10|1,SG,8|2,LP,11|2,do.,12').table
    assert list(zip(table.species, table.tpa, strict=True)) == [
        ("loblolly", 20),
        ("SG", 10),
        ("loblolly", 20),
    ]


def test_a_dataframe_is_filled_too():
    trees = pd.DataFrame({"plot": [1, None, None, 2, None], "dbh_in": [9, 10, 8, 11, 12]})
    assert list(standsurv.tally(trees, plot_size=0.1).tpa) == [30, 20]


@pytest.mark.parametrize(
    "rows",
    [
        "Elm,1,9|,,10|,2,8|Oak,1,9",
        "Elm,1,|,,9|,,10|,2,|,,8|Oak,1,|,,9",
        "Elm,,|,1,|,,9|,,10|,2,|,,8|Oak,,|,1,|,,9",
    ],
)
def test_a_line_that_only_heads_a_stand_or_plot_is_no_tree(tally, rows):
    assert list(tally(f"Stand,Plot,DBH|{rows}", f"{TENTH} --by stand").table.tpa) == [15, 10]


def test_an_age_written_once_a_visit(tally):
    table = tally("Plot,Age,Tree,DBH|1,5,1,3|,,2,4|,,3,4|,8,1,5|,,2,6").table
    assert (list(table.age), list(table.tpa)) == ([5, 8], [30, 20])


@pytest.mark.parametrize("none", ["", "0"])
def test_saplings_on_a_plot_within_a_prisms_point(tally, none):
    ran = tally("Plot,BAF,PlotSize,DBH_in|1,*,0.01,2|1,10,*,12|1,10,*,11".replace("*", none), "")
    assert ran.row.basal_area_ft2 == pytest.approx(2 * 10 + 100 * 0.005454 * 2**2, abs=0.01)
    assert "at BAF 10 and of 1/100 acre" in ran.err


def test_a_count_that_is_written_only_for_the_count_plots(tally):
    lines = "Stand,Plot,Tally,DBH_in|Elm,1,,10|Elm,1,,10|Elm,2,4,"
    assert tally(lines, "--baf 10 --by stand").row.basal_area_ft2 == 30


def test_a_stray_blank_is_no_habit(tally):
    ran = tally("Plot,DBH|1,9|1,10|,8|2,11|2,12", code=3)
    assert "line 4" in ran.err


def test_count_plots_take_the_size_of_the_measured_trees(tally):
    lines = "Stand,Plot,CountOrMeasure,DBH" + "|Elm,1,M,10" * 2 + "|Elm,2,C,0" * 4
    row = tally(lines, "--baf 10 --units us --by stand").row
    assert (row.basal_area_ft2, row.plots) == (30, 2)
    assert row.tpa == pytest.approx(30 / 0.5454, abs=0.01)


@pytest.mark.parametrize(
    ("header", "seen", "unseen"),
    [
        ("Surveyed", "Y", "N"),
        ("Plot visited", "1", "0"),
        ("Surveyed", "x", ""),
        ("Visit", "Y", "N"),
        ("Species", "LP", "NOT SURVEYED"),
        ("Notes", "", "could not reach"),
        ("Skipped", "", "x"),
        ("Remarks", "", "not visited - flooded"),
        ("PlotStatus", "Complete", "Inaccessible"),
    ],
)
def test_plots_that_nobody_visited_are_not_empty_ones(tally, header, seen, unseen):
    rows = "|Elm,1,+,9|Elm,1,+,10|Elm,2,~,|Elm,3,+,8|Elm,3,+,11|Elm,4,~,"
    lines = f"Stand,Plot,{header},DBH" + rows.replace("+", seen).replace("~", unseen)
    row = tally(lines, f"{TENTH} --by stand").row
    assert (row.tpa, row.plots) == (20, 2)
    assert tally(lines, f"{TENTH} --by stand --column surveyed=none").table.tpa[0] == 10


def test_layers_of_the_canopy_split_no_plot(tally):
    lines = "Stand,Plot,DBH,Strata|Elm,1,14,O|Elm,1,9,M|Elm,1,15,O|Elm,1,5,U|Elm,2,13,O|Elm,2,8,M"
    row = tally(lines, f"{TENTH} --by stand").row
    assert (row.tpa, row.plots) == (30, 2)


@pytest.mark.parametrize("header", ["PlotIndex", "PltID", "Plot_GUID", "POINT_FK", "NumParcelle"])
def test_a_plot_under_a_databases_header(tally, header):
    lines = f"{header},TRecIndex,Dbh|1,1,9|1,2,10|2,3,8|2,4,11|3,5,9|3,6,7"
    assert list(tally(lines).table.tpa) == [20, 20, 20]


@pytest.mark.parametrize("error", ["#REF!", "#VALUE!", "#¡REF!", "Err:502"])
def test_a_spreadsheets_error_names_no_stand(tally, error):
    ran = tally(f"Stand,Plot,DBH|Elm,1,9|Elm,1,10|{error},1,8|Oak,1,11|Oak,1,12", code=3)
    assert list(ran.table.tpa) == [20, 20]
    assert "line 4" in ran.err and "spreadsheet error" in ran.err


def test_a_spreadsheets_error_names_no_group(tally):
    ran = tally("Plot,DBH,Owner|1,9,Ames|2,10,#REF!", f"{TENTH} --by Owner", code=3)
    assert "#REF!" not in ran.out


def test_nor_a_species_or_a_stand_in_a_summary(tally, cli, write):
    assert len(tally("Plot,Species,DBH|1,LP,9|1,#REF!,10", code=3).table) == 1
    plots = write("stand,plot,age,tpa\nElm,1,10,500\n#REF!,2,10,400\n")
    assert cli("hazard", plots, "--years 1 --by stand", code=3).row.stand == "Elm"


def test_trees_that_were_numbered_anew_did_not_die(tally):
    visits = {
        2010: {901: 6.0, 902: 6.3, 903: 7.1, 904: 7.0},
        2015: {1: 7.1, 2: 7.4, 3: 8.2, 4: 8.0},
        2020: {1: 8.1, 2: 8.3, 3: 9.4},
    }
    rows = [f"1,{year},{tree},{dbh}" for year, own in visits.items() for tree, dbh in own.items()]
    table = tally("|".join(["plot,year,tree,dbh", *rows]), "--plot-size 0.01ac").table
    assert list(table.survivor_tpa.fillna(-1)) == [-1, -1, 300]
    assert list(table.notes) == ["", "renumbered", ""]


def test_0_is_not_the_age_of_a_tree_that_was_not_cored(tally):
    ran = tally("Plot,Tree,Dbh,Age|1,1,9,0|1,2,10,20|1,3,8,0|2,1,9,0|2,2,7,0")
    assert list(ran.table.age.fillna(-1)) == [20, -1]


def test_a_health_of_0_is_pointed_out_with_the_way_to_use_it(tally):
    lines = "plot,tag,dbh,health|1,11,21,1|1,12,18,0|1,13,25,2|1,14,16,0|2,15,22,1|2,16,19,3"
    ran, way = tally(lines, "--plot-size 500m2"), "--column status=health --dead-value 0"
    assert way in ran.err and "unused_column" in ran.table.notes[0]
    assert list(tally(lines, f"--plot-size 500m2 {way}").table.tph) == [40, 40]


def test_lp_among_western_trees_is_doubted(tally):
    ran = tally("Plot,Species,DBH|1,LP,9|1,ES,11|1,AF,8|2,LP,10|2,DF,12")
    assert "lodgepole" in ran.err and "species_code" in ran.table.notes[0]


@pytest.mark.parametrize("name", ["PIPA", "PINPAL", "P. palustris Mill.", "Longleaf (planted)"])
def test_the_crop_under_another_name(tally, name):
    lines = f"plot,species,dbh|1,{name},21|1,{name},18|1,PIEL,25|1,QULA,9"
    assert tally(lines, "--plot-size 500m2 --crop longleaf").row.tph == 40


@pytest.mark.parametrize(("cell", "middle"), [("<3", 1.5), ("< 3 in", 1.5), ("≤2", 1), ("4-6", 5)])
def test_a_diameter_class_counts_at_its_middle(tally, cell, middle):
    row = tally(f"Plot,DBH|1,9|1,{cell}|1,{cell}|1,7").row
    assert (row.tpa, row.notes) == (40, "diameter_class")
    assert row.qmd_in == pytest.approx(((81 + 49 + 2 * middle**2) / 4) ** 0.5, abs=0.01)


@pytest.mark.parametrize("form", ["1/{}", "1/{}th", "1/{} ac", "1 / {} acre"])
def test_a_plot_size_as_a_fraction(tally, form):
    tenth, twentieth = form.format(10), form.format(20)
    lines = f"Plot,Plot size,DBH|1,{tenth},9|1,{tenth},10|2,{twentieth},8"
    assert list(tally(lines, "--units us").table.tpa) == [20, 20]


@pytest.mark.parametrize(("cell", "cause"), [("6-Apr", "for a date"), (">30", "no upper end")])
def test_a_class_that_cannot_be_read_is_rejected_with_the_cause(tally, cell, cause):
    assert cause in tally(f"Plot,DBH|1,9|1,{cell}", code=3).err


def test_heights_in_centimetres(tally):
    lines = "Plot,DBH (cm),Height (cm),Crown class|1,1.2,160,dominant|1,1.4,180,dominant"
    assert tally(f"{lines}|1,0.6,140,suppressed", "--plot-size 100m2").row.height_m == 1.7


def test_a_status_that_is_about_something_else_can_be_set_aside(tally):
    lines = "plot,dbh,Status|1,21,native|1,18,native|1,9,introduced"
    assert "--column status=none" in tally(lines, "--plot-size 500m2", code=1).err
    assert tally(lines, "--plot-size 500m2 --column status=none").row.tph == 60


@pytest.mark.parametrize("header", ["Acres", "GIS_ACRES", "Net ac"])
def test_an_area_in_acres_settles_the_units(tally, header):
    row = tally(f"Stand,{header},Plot,DBH|Elm,40,1,9|Elm,40,2,10", "--baf 10 --by stand").row
    assert (row.basal_area_ft2, row.area_acres) == (10, 40)


def test_an_ac_that_differs_within_plots_is_no_area(tally):
    assert "area_acres" not in tally("Plot,DBH,AC|1,10,3|1,12,4").table


def test_a_column_is_offered_only_if_its_values_fit(cli, write):
    trees = write("Plot,Tree,Age,Treat,Condition\n1,1,2,Open,G\n1,2,2,Open,D\n2,1,2,Shade,P\n")
    assert "status=Treat" not in cli("lifetable", trees, code=1).err
    plots = write("Yta,Age,nleft,Totba\n1,10,1800,12.5\n1,15,1700,21.0\n")
    assert "=Totba" not in cli("forecast", plots, "--to-age 25", code=1).err
