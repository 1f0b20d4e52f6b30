"""Counts that stand side by side, and a sheet or file for each visit, stand or plot."""

import numpy as np
import pandas as pd
import pytest
from made_up_tables import archive, files, workbook
from pytest import approx

from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.fields.shapes.kinds import Kinds
from standsurv_cli.inputs.files.formats import open_source
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.inputs.inventory.layouts import wide
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.units import is_unit

TENTH = "--plot-size 0.1ac"
BASAL_AREA = 10 * np.pi / 576 * np.array([[3, 5, 2], [1, 4, 4]]) @ np.array([6, 8, 10]) ** 2
FIRST, SECOND = "Plot,Tree,DBH_in|1,1,5|1,2,6", "Plot,Tree,DBH_in|1,1,7"


@pytest.mark.parametrize(
    "sheet",
    [
        "Plot,6,8,10|1,3,5,2|2,1,4,4",
        "Plot,DBH6,DBH8,DBH10,DBH12|1,3,5,2,|2,1,4,4,-",
        'Plot,"6""","8""","10"""|1,3,5,2|2,1,4,4',
        "Plot,5-7,7-9,9+|1,3,5,2|2,1,4,4",
        "Plot,5-7 in,7-9 in,9 in & up|1,3,5,2|2,1,4,4",
        "Plot,X6,X8,X10,Total,TPA|1,3,5,2,10,100|2,1,4,4,9,90",
        "Plot,Count_6in,Count_8in,Count_10in|1,3,5,2|2,1,4,4",
        ",,DBH class,,|Plot,Species,6,8,10|1,LP,3,5,|,SG,,,2|2,LP,1,4,|,SG,,,4",
        "Plot,Species,Trees by DBH (in),,|,,6,8,10|1,LP,3,5,2|2,LP,1,4,4",
        "Plot,Pine,,,Hardwood,,|,6,8,10,6,8,10|1,3,5,,,,2|2,1,3,,,1,4",
        ",Pine,,,Hardwood,,|Plot,6,8,10,6,8,10|1,3,5,,,,2|2,1,3,,,1,4",
        "Plot,Pine 6,Pine 8,Hwd 8,Hwd 10|1,3,5,0,2|2,1,3,1,4",
        "DBH,Plot 1,Plot 2,Total|6,3,1,4|8,5,4,9|10,2,4,6",
        "Plot,DBH,Loblolly,SG|1,6,3,|1,8,4,1|1,10,,2|2,6,1,|2,8,4,|2,10,2,2",
    ],
)
def test_a_tally_sheet_is_read_as_its_trees(cli, sheet):
    table = cli("tally", files(sheet=sheet), TENTH).table
    sums = table.groupby("plot_id")[["tpa", "basal_area_ft2"]].sum()
    assert (list(sums.tpa), list(sums.basal_area_ft2)) == ([100, 90], approx(BASAL_AREA, abs=0.02))


@pytest.mark.parametrize("sheet", ["Plot,6,8,10|1,3,5,2|2,,,", "DBH,Plot 1,Plot 2|6,3,|8,7,"])
def test_a_plot_with_no_count_is_empty(cli, sheet):
    assert list(cli("tally", files(sheet=sheet), TENTH).table.tpa) == [100, 0]


def test_a_class_that_cannot_be_read_is_not_left_out(cli):
    ran = cli("tally", files(sheet="Plot,6,8,10,12ish|1,3,5,2,1"), TENTH, code=1)
    assert "12ish names no class" in ran.err


@pytest.mark.parametrize("above", ["Smith tract", "Tract: Smith|Date: 2024-03-01|", "Tract,Smith|"])
def test_a_tally_sheet_may_have_a_title(cli, above):
    sheet = f"{above}|Plot,6,8,10,12|1,3,5,2,|2,1,4,4,1"
    assert list(cli("tally", files(sheet=sheet), TENTH).table.tpa) == [100, 100]
    lines = [line.split(",") for line in sheet.split("|")]
    book = workbook(Tally=pd.DataFrame(lines[1:]).rename(columns=lambda at: " " * at))
    assert list(cli("tally", book, TENTH).table.tpa) == [100, 100]


def test_classes_may_hold_trees_an_acre(cli):
    assert cli("tally", files(sheet="Stand,TPA_6in,TPA_8in|A,30.5,55")).row.tpa == 85.5


def test_a_column_may_name_a_product(cli):
    sheet = files(sheet="Plot,DBH,Loblolly Pulp,Loblolly Saw|1,14,3,|2,14,,3")
    table = cli("stock", sheet, TENTH, "--site-index 65 --age 30").table
    assert table.pulp_tons.sum() > table.saw_tons.sum() > 0


def test_a_tally_sheet_is_joined_to_its_plots(cli):
    path = workbook(Plots="Plot,Age|1,12|2,12|3,12", Tally="Plot,6,8,10|1,3,5,2|3,1,4,4")
    assert list(cli("tally", path, TENTH).table.tpa) == [100, 0, 90]


@pytest.mark.parametrize(
    "sheet", ["Plot,2,4,6|1,50,48,45|2,49,49,41|3,50,44,40", "Plot,6,8,10|1,III,II,I|2,I,,II"]
)
def test_columns_that_may_be_ages_are_asked_about(cli, sheet):
    assert "may be diameter classes or ages" in cli("tally", files(s=sheet), TENTH, code=1).err


@pytest.mark.parametrize(
    "trees",
    [
        "Plot,DBH1,DBH2,DBH3|1,3,5,|1,4,,|1,6,2,2",
        "Plot,DBH5,DBH10,DBH15|1,3,5,8|1,2,6,0|1,3,6,9",
        "Plot,Tree,6,8,10|1,1,3,1,2|1,2,,4,4|1,3,1,1,1",
        "Plot,DBH,Pine,Oak|1,6,1,0|1,8,0,1|1,9,0,0",
    ],
)
def test_a_row_for_each_tree_is_no_tally_sheet(cli, trees):
    assert cli("tally", files(trees=trees), TENTH, "--column count=none").row.tpa == 30


@pytest.mark.parametrize(
    ("saved", "names", "column", "values"),
    [
        (workbook, ["Age 10", "Age 15"], "age", [10, 15]),
        (workbook, ["Mar 2019", "Oct 2023"], "year", [2019, 2023]),
        (workbook, ["Stand A", "Stand B"], "stand", ["A", "B"]),
        (files, ["trees_2019", "trees_2023"], "year", [2019, 2023]),
        (files, ["cruise_2019-05-03", "cruise_2023-11-20"], "year", [2019, 2023]),
        (files, ["yr5", "yr10"], "age", [5, 10]),
        (files, ["stand7_2019", "stand8_2023"], "stand", [7, 8]),
        (archive, ["2019/trees", "2023/trees"], "year", [2019, 2023]),
    ],
)
def test_a_name_gives_the_visit_or_stand(cli, saved, names, column, values):
    ran = cli("tally", saved(**dict(zip(names, [FIRST, SECOND], strict=True))), TENTH)
    assert (list(ran.table[column]), list(ran.table.tpa)) == (values, [20, 10])
    assert "from its name" in ran.err


@pytest.mark.parametrize("saved", [files, workbook])
def test_a_sheet_or_file_for_each_plot(cli, saved):
    paths = saved(Plot1="Tree,DBH_in|1,5|2,6", Plot2="Tree,DBH_in|1,7")
    assert list(cli("tally", paths, TENTH).table.tpa) == [20, 10]


def test_files_of_other_plots_get_no_year(cli):
    paths = files(cruise_2019=FIRST, cruise_2023="Plot,Tree,DBH_in|2,1,7")
    assert "year" not in cli("tally", paths, TENTH).table


def test_files_of_other_places_are_not_taken_for_visits(cli):
    assert "several_files" in cli("tally", files(A12_2019=FIRST, A13_2023=SECOND), TENTH).row.notes


def test_leaving_out_another_sheet_of_trees_is_a_warning(cli):
    ran = cli("tally", workbook(North=FIRST, South=SECOND), TENTH)
    assert "read sheet North, not South" in ran.err


BY_LOGS = "|LP,12,3,2,|LP,14,1,4,5"


def melted(sheet):
    """The sheet's counts that are not 0, as (dbh, height, count), and the header of the heights."""
    kinds = Kinds({}, (), of_trees=True)
    options = ReadOptions(Overrides().recognises, lambda _: False, is_unit, Overrides().suffices)
    source = open_source(Stream(files(sheet=sheet)[0]), options)
    table = HeldTable.of(wide.as_rows(source, kinds))
    names = {kinds.field(name): bare(name) for name in table.header}
    (height,) = names.keys() & {"logs", "merch_height", "tree_height"}
    columns = [numbers(table, names[key]).tolist() for key in ("dbh", height, "count")]
    return height, sorted(row for row in zip(*columns, strict=True) if row[2])


@pytest.mark.parametrize(
    "sheet",
    [
        f"Species,DBH,1 log,1.5 logs,2 logs{BY_LOGS}",
        f"Species,DBH class,1 Log,1 1/2 Logs,2 Logs{BY_LOGS}",
        f"Species,DBH,1-log,1½-log,2+ logs{BY_LOGS}",
        f"Species,DBH,1,1½,2{BY_LOGS}",
        f"Species,DBH,Logs_1,Logs_1_5,Logs_2{BY_LOGS}",
        f"Species,DBH,X1,X1.5,X2{BY_LOGS}",
        f"Species,DBH,1L,1.5L,2L{BY_LOGS}",
        f"Smith tract|Species,DBH,1.0,1.5,2.0{BY_LOGS}",
        f",,Number of 16-ft logs,,|Species,DBH,1,1.5,2{BY_LOGS}",
        f"Species,DBH,Merchantable height (logs),,|,,1,1 1/2,2{BY_LOGS}",
        "DBH / Logs,1,1.5,2|12,3,2,|14,1,4,5",
        "Logs \\ DBH,12,14,16|1,3,1,|1.5,2,4,|2,,5,",
        "DBH,1 log,1.5 logs,2 logs,Total|12,3,2,,5|14,1,4,5,10|Total,4,6,5,15",
        "Species,Logs,12 in,14 in|LP,1,3,1|LP,1.5,2,4|LP,2,,5",
    ],
)
def test_a_sheet_of_diameter_by_logs(sheet):
    trees = [(12, 1, 3), (12, 1.5, 2), (14, 1, 1), (14, 1.5, 4), (14, 2, 5)]
    assert melted(sheet) == ("logs", trees)


@pytest.mark.parametrize(
    ("header", "field"),
    [("16 ft,24 ft,32 ft", "merch_height"), ("60',70',80'", "tree_height")],
)
def test_feet_in_half_logs_are_merchantable_and_other_feet_are_total(header, field):
    assert melted(f"Species,DBH,{header}{BY_LOGS}")[0] == field


@pytest.mark.parametrize(
    "sheet",
    [
        "DBH,Pine 1 log,Pine 2 logs,Oak 1 log|12,3,2,|14,1,4,5",
        "DBH,Pine,,Oak,|,1 log,2 logs,1 log,2 logs|12,3,2,,|14,1,4,5,",
        "Species,DBH,Pulp,1 log,2 logs|Pine,12,3,2,|,14,1,4,|Oak,14,,,5",
        "Species,DBH,1 log|Pine,12,10|Oak,14,5",
    ],
)
def test_a_sheet_by_logs_keeps_each_species_trees(cli, sheet):
    table = cli("tally", files(sheet=sheet), TENTH).table
    assert table[["species", "tpa"]].values.tolist() == [["Pine", 100], ["Oak", 50]]


@pytest.mark.parametrize("header", ["1,2,3", "60,70,80", "Log1,Log2,Log3"])
def test_numbers_beside_diameter_classes_are_asked_about(cli, header):
    ran = cli("tally", files(sheet=f"Species,DBH,{header}{BY_LOGS}"), TENTH, code=1)
    assert "may count the trees of each diameter" in ran.err


@pytest.mark.parametrize(
    "trees", ["Tree,DBH,Log1,Log2,Log3|1,12,1,2,3|2,14,1,1,2", "DBH,X1,X2,X3|12.3,1,2,3|14.1,1,1,2"]
)
def test_the_grades_of_a_trees_logs_are_no_counts(cli, trees):
    assert cli("tally", files(trees=trees), TENTH, "--column count=none").row.tpa == 20


def test_a_full_tally_by_logs_is_in_inches(cli):
    sheet = files(sheet=f"Species,DBH,1 log,1.5 logs,2 logs{BY_LOGS}")
    assert cli("stock", sheet, "--full-tally --summary").row.total_trees == 15
