"""xlsx, xls and ods, written by three outside libraries."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from inputs.files.reading import all_rows, cells, read, source
from inputs.files.reading import book as book_of
from odf import office, opendocument, table, teletype, text

from standsurv_cli.inputs.files.sheets import xlsx, xlsx_markup

NOTES = [["About this cruise"], ["Plot", "Species", "Age"], ["the plot's name", "a pine", "years"]]
PLOTS = [
    ["Cruise of 2020"],
    [],
    ["Plot", "Species", "Age", "TPA", "Infected pct", "RNTB", "SI"],
    ["007", "slash", 8, 1210.125, 0.12125, 0.15, 60],
    [12, "slash", "9", 480, 0.005, 0.2, 61],
    ["Total", None, None, 1690.125],
]
CLEAN = (
    "plot,species,age,tpa,infected_pct,rntb,si\n007,slash,8,1210.125,12.125,0.15,60\n"
    "12,slash,9,480,0.5,0.2,61\n"
)


def is_percent(column, value):
    return column in (4, 5) and isinstance(value, float)


def save_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for at, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                cell = sheet.cell(at, column + 1, value)
                cell.number_format = "0.0%" if is_percent(column, value) else "General"
    book.save(path)


def save_xls(path, sheets):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(at, column, value, *[percent] * is_percent(column, value))
    book.save(path)


def save_ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for column, value in enumerate(row or [None]):
                if isinstance(value, int | float):
                    kind = "percentage" if is_percent(column, value) else "float"
                    cell = table.TableCell(valuetype=kind, value=value)
                else:
                    cell = table.TableCell(**({"valuetype": "string"} if value else {}))
                    cell.addElement(text.P(text=value or ""))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize(
    ("name", "save"), [("p.xlsx", save_xlsx), ("p.xls", save_xls), ("p.ods", save_ods)]
)
def test_the_first_sheet_with_plots_reads_like_the_clean_file(cli, write, name, save):
    save(name, {"Notes": NOTES, "Plots": PLOTS, "Old": PLOTS[:4]})
    ran = cli("project", name, "--to-age 20 --decimals 5")
    assert ran.out == cli("project", write(CLEAN), "--to-age 20 --decimals 5").out
    assert "sheet Plots" in ran.err
    assert "total row (row 6)" in ran.err
    assert len(cli("project", name, "--to-age 20 --sheet old").table) == 1
    assert "Notes, Plots and Old" in cli("project", name, "--to-age 20 --sheet new", code=1).err


def test_an_error_cell_rejects_its_row_rather_than_passing_for_a_blank(cli):
    save_xlsx("p.xlsx", {"Plots": [*PLOTS[:4], [12, "slash", 9, 480, 5, 1, "#REF!"]]})
    assert "row 5, plot 12: SI is #REF!" in cli("project p.xlsx --to-age 20", code=3).err


def test_a_formula_with_no_saved_value_rejects_its_row(cli):
    save_xlsx("p.xlsx", {"Plots": [*PLOTS[:4], [12, "slash", 9, 480, 5, 1, "=30*2"]]})
    assert "row 5, plot 12: SI is #" in cli("project p.xlsx --to-age 20", code=3).err


def test_a_cell_merged_down_holds_for_each_row(cli):
    book = openpyxl.Workbook()
    for row in [
        ["Tract", "Age", "TPA"],
        [None, None, "trees/ac"],
        ["Creek", 5, 500],
        [None, 6, 400],
    ]:
        book.active.append(row)
    for area in ("A1:A2", "B1:B2", "A3:A4"):
        book.active.merge_cells(area)
    book.save("p.xlsx")
    row = cli("hazard p.xlsx --years 1 --by tract").row
    assert (row.tract, row.plots) == ("Creek", 2)


@pytest.mark.parametrize("stored", [0, 500])
def test_a_zero_that_stands_in_for_a_formulas_result_rejects_its_row(cli, stored):
    with xlsxwriter.Workbook("p.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["plot", "age", "tpa"], ["A", 5], ["B", 5, 0]]):
            sheet.write_row(at, 0, row)
        sheet.write_formula("C2", "=250*2", None, stored)
    ran = cli("hazard p.xlsx --years 0", code=0 if stored else 3)
    assert list(ran.table.tpa) == ([500, 0] if stored else [0])
    assert ("plot A: tpa is #NEVER-CALCULATED!" in ran.err) != bool(stored)


def test_a_formula_that_excel_worked_out_to_zero_is_zero(cli):
    with xlsxwriter.Workbook("p.xlsx") as book:
        book.calc_on_load = False
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["age", "tpa"])
        sheet.write_row(1, 0, [5, "=1-1"])
    assert cli("hazard p.xlsx --years 0").row.tpa == 0


# Line 4 is hidden, and column A is merged over lines 2 to 4.
SPECIAL = [
    ["plot", "age", "date", "flat"],
    ["a  b & c", 0.1 + 0.2, datetime.date(2020, 3, 4), True],
    [],
    [None, 7],
    ["B", 8],
]


def special_xlsx(path):
    book = openpyxl.Workbook()
    for row in SPECIAL:
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.active.row_dimensions[4].hidden = book.active.row_dimensions[3].hidden = True
    book.save(path)


def special_xls(path):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    sheet = book.add_sheet("Plots", cell_overwrite_ok=True)
    for at, row in enumerate(SPECIAL):
        for column, value in enumerate(row):
            sheet.write(at, column, value, *[dated] * (at == 1 and column == 2))
    sheet.merge(1, 3, 0, 0)
    sheet.row(3).hidden = True
    book.save(path)


def special_ods(path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Plots")
    for line, row in enumerate(SPECIAL, 1):
        sheet.addElement(added := table.TableRow(visibility="filter" if line == 4 else "visible"))
        for value in row or [None]:
            cell = table.TableCell(
                **{
                    bool: {"valuetype": "boolean", "booleanvalue": "true"},
                    datetime.date: {"valuetype": "date", "datevalue": "2020-03-04"},
                    str: {"valuetype": "string", "numberrowsspanned": 3 if line == 2 else 1},
                    type(None): {},
                }.get(type(value), {"valuetype": "float", "value": value})
            )
            if isinstance(value, str):
                cell.addElement(note := office.Annotation())
                note.addElement(text.P(text="a comment"))
                cell.addElement(paragraph := text.P())
                teletype.addTextToElement(paragraph, value)
            added.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize("save", [special_xlsx, special_xls, special_ods])
def test_dates_merged_cells_and_hidden_rows(tmp_path, save):
    save(path := str(tmp_path / f"p.{save.__name__.removeprefix('special_')}"))
    sheet = source(path)
    rows = all_rows(sheet)
    assert cells(rows) == [
        ["a  b & c", "0.3", "2020-03-04", "True"],
        ["a  b & c", "7", "", ""],
        ["B", "8", "", ""],
    ]
    assert (list(rows.lines), list(rows.merged), list(rows.merged[0])) == (
        [2, 4, 5],
        [0],
        [2, 2, 5],
    )
    assert list(sheet.remarks) == ["read 1 hidden row like the rest (row 4)"]


def with_sheet_xml(path, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            new.writestr(name, change(xml) if name.endswith("sheet1.xml") else xml)
    path.write_bytes(copy.getvalue())


SPELLINGS = {
    "as it is": str,
    "no places": lambda xml: re.sub(r'<c r="[A-G][345]"', "<c", xml).replace('<row r="4"', "<row"),
    "place last": lambda xml: re.sub(r'<(c|row)( r="\w+")([^>]*?)( ?/?>)', r"<\1\3\2\4", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "indented": lambda xml: re.sub(r"<(?=row|/row|c |/c>|v>|f>)", "\n  <", xml),
}


@pytest.mark.parametrize("far", [False, True])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_of_a_sheets_xml_reads_alike(tmp_path, monkeypatch, spelling, far):
    monkeypatch.setattr(xlsx_markup, "BLOCK", 200)
    save_xlsx(path := tmp_path / "p.xlsx", {"Plots": [*PLOTS[:4], [12, "#REF!", "=1+1", 4, 0.5]]})
    if far:
        book = openpyxl.load_workbook(path)
        book.active["B900000"] = 9
        book.save(path)
    with_sheet_xml(path, SPELLINGS[spelling])
    rows = all_rows(source(path))
    assert cells(rows) == [
        ["007", "slash", "8", "1210.125", "12.1250%", "15%", "60"],
        ["12", "#REF!", "#NEVER-CALCULATED!", "4", "50%", "", ""],
        *[["", "9", "", "", "", "", ""]] * far,
    ]
    assert list(rows.lines) == [4, 5, *[900_000] * far]


def test_a_book_gives_the_header_of_a_long_sheet_from_its_top(tmp_path, monkeypatch):
    for module in (xlsx, xlsx_markup):
        monkeypatch.setattr(module, "BLOCK", 2000)
    sheets = {"Empty": [], "Long": [*PLOTS[:3], *[PLOTS[3]] * 99]}
    save_xlsx(path := tmp_path / "p.xlsx", sheets)
    with monkeypatch.context() as patch:
        patch.delattr(xlsx.XlsxReader, "_book")  # which would load it all
        assert book_of(path).header("Long") == PLOTS[2]
    assert (book_of(path).header("Empty"), book_of(path).find("2")) == ([], "Long")
    assert len(read(path)) == 99
