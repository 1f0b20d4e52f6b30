"""xlsx as it is written, read back by openpyxl."""

import io

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from standsurv_cli import arrays
from standsurv_cli.output.writing import xlsx
from standsurv_cli.tables import Column, measure


def written(*tables, shares=None):
    xlsx.write_sheet(file := io.BytesIO(), tables, None, ([] if shares is None else shares).append)
    file.seek(0)
    return file


def column_read_back(name, *pieces, kept=True):
    tables = [{name: Column(arrays.strings(piece), kept=kept)} for piece in pieces]
    return [row[0] for row in openpyxl.load_workbook(written(*tables)).active.values][1:]


def test_numbers_blanks_styles_and_progress(monkeypatch):
    monkeypatch.setattr(xlsx, "_CHUNK_CELLS", 3)
    table = {"n": Column(np.arange(3)), "tpa": measure(np.array([1 / 3, np.nan, 1e-7]))}
    shares = []
    sheet = openpyxl.load_workbook(written(table, table, shares=shares), read_only=True).active
    assert list(sheet.values) == [("n", "tpa"), *[(0, 1 / 3), (1, None), (2, 1e-7)] * 2]
    assert (sheet["B7"].number_format, sheet["A1"].font.bold) == ("0.00", True)
    assert shares == pytest.approx(np.arange(1, 7) / 6)


def test_a_table_without_rows_has_its_header():
    sheet = openpyxl.load_workbook(written({"tpa": measure(np.zeros(0))})).active
    assert list(sheet.values) == [("tpa",)]


def test_any_text_stays_that_text():
    texts = ["=1+1", "<r>a</r>", "a & <b>", " a\n b ", "\x01\r\x00", "_x0041_x0042_", "Łódź", "12"]
    file = written({"<r>name</r>": Column(arrays.strings(texts))})
    cells = openpyxl.load_workbook(file).active["A"]
    assert [unescape(cell.value) for cell in cells] == ["<r>name</r>", *texts]
    assert {cell.data_type for cell in cells} == {"s"}


def test_kept_numbers_can_be_summed():
    cells = ["12.50", "0", "-0.5", "+3", "1e-07", "n/a", "12E3"]
    assert column_read_back("acres", cells) == [12.5, 0, -0.5, 3, 1e-7, "n/a", "12E3"]


@pytest.mark.parametrize(
    ("name", "last"),
    [
        ("tag", "007"),
        ("tag", "62188635010538"),
        ("Stand ID", "2"),
        ("TractID", "2"),
        ("x_key", "2"),
    ],
)
def test_kept_ids_stay_text_throughout(name, last):
    assert column_read_back(name, ["1"], [last]) == ["1", last]
