"""Input at or past a stated limit, in a process with a cap on its memory and its time."""

import gzip
import io
import sqlite3
import zipfile

import openpyxl
import pytest
import xlwt

HEADER = ["plot", "age", "tpa", *(f"more{at}" for at in range(57))]
PLOT = ["A", 5, 500]


@pytest.fixture
def capped(shell, cap, write):
    def run(content, line="--years 1", code=1):
        return shell(
            "hazard", write(content, "input"), line, code=code, **cap(DATA=700 << 20, CPU=12)
        )

    return run


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsx(*strays):
    book = openpyxl.Workbook()
    for row in (HEADER, PLOT):
        book.active.append(row)
    for row, column in strays:
        book.active.cell(row, column, 1)
    return saved(book)


def xls():
    book = xlwt.Workbook()
    for name in "abcd":
        sheet = book.add_sheet(name)
        for at, row in enumerate([HEADER, PLOT]):
            for column, value in enumerate(row):
                sheet.write(at, column, value)
        sheet.write(65_535, 255, 1)
    return saved(book)


def ods(blank_rows, full_rows, columns):
    def row(cells, times=1):
        return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'

    def texts(values):
        cells = (
            f"<table:table-cell><text:p>{value}</text:p></table:table-cell>" for value in values
        )
        return "".join(cells)

    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    ones = '<table:table-cell office:value-type="float" office:value="1" '
    ones += f'table:number-columns-repeated="{columns}"/>'
    rows = row(texts(HEADER)) + row(texts(PLOT)) + row(blank, blank_rows) + row(ones, full_rows)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f'<table:table table:name="Plots">{rows}</table:table>')
    return file.getvalue()


def padded_workbook():
    file = io.BytesIO(xlsx())
    archive = zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/padding.xml", "w") as part:
        for _ in range(101):
            part.write(bytes(10_000_000))
    return file.getvalue()


def endless_view():
    connection = sqlite3.connect(":memory:")
    connection.execute(
        "CREATE VIEW v AS WITH RECURSIVE c(age, tpa) AS "
        "(SELECT 1, 1 UNION ALL SELECT age + 1, tpa FROM c) SELECT * FROM c"
    )
    return connection.serialize()


@pytest.mark.parametrize(
    ("content", "row"),
    [
        (lambda: xlsx((1_048_576, 1)), "1048576"),
        (xls, "65536"),
        (lambda: ods(1_048_573, 1, 1), "1048576"),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_stray_cell_in_the_last_row_costs_one_row(capped, content, row):
    ran = capped(content(), code=3)
    assert (ran.row.plot_id, ran.row.age) == ("A", 6)
    assert f"row {row}" in ran.err


def test_stray_cells_far_to_the_right_cost_one_column(capped):
    assert capped(xlsx(*((row, 4000) for row in range(3, 7000))), code=3).row.plot_id == "A"


PAST = {
    "line": (lambda: gzip.compress(b"age,tpa\n5," + b"9" * 50_000_000, 1) * 40, "1,048,576 bytes"),
    "columns": (lambda: b"age,tpa" + b",x" * 100_000 + b"\n5,500\n", "the limit is 4,096"),
    "nesting": (lambda: b"[" * 3_000_000, "JSON"),
    "workbook": (padded_workbook, "unpacks to 1,010 MB"),
    "sheet columns": (lambda: xlsx((1_048_576, 16_384)), "spans 16,384 columns"),
    "xlsx cells": (lambda: xlsx(*((n, n % 4000 + 1) for n in range(3, 7000))), "25,000,000 cells"),
    "ods cells": (lambda: ods(1, 1_000_000, 1000), "25,000,000 cells"),
    "text cell": (lambda: b"plot,age,tpa\n" + b"x" * 1_000_000 + b",5,500\n", "10,000 bytes"),
    "view": (endless_view, "did not end"),
}


@pytest.mark.parametrize("limit", PAST)
def test_a_file_past_a_limit_is_refused(capped, limit):
    content, says = PAST[limit]
    assert says in capped(content()).err


@pytest.mark.parametrize(
    ("age", "line", "code"),
    [
        ("1e12", "--to-age 25 --every 1", 1),
        ("5", "--to-age 1e12 --every 1", 2),
        ("5", "--years 1e12 --every 1", 2),
    ],
)
def test_an_age_past_the_limit_is_refused(capped, age, line, code):
    assert "200" in capped(f"age,tpa\n{age},500\n", line, code).err
