"""Files as foresters save them: the clean file's result, or a message that names the way out."""

import csv
import gzip
import io
import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from standsurv_cli.inputs.files import streams
from standsurv_cli.inputs.files.text import delimited

HEADER = ["plot_id", "species", "age", "tpa", "infected_pct", "site_index_ft"]
ROWS = [
    ["Peña 1", "slash", "8", "1210.5", "12.5", "60"],
    ["007", "loblolly", "12", "480", "3", "72.25"],
    ["C-3", "slash", "10", "655", "40", "55"],
]
PROJECT = "--to-age 20"


def text(rows=ROWS, header=HEADER, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in [header, *rows])


def commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


CLEAN = text()
LINES = CLEAN.splitlines(keepends=True)
SAME = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"ends {end!r}": text(end=end) for end in ("\r\n", "\r", "\r\r\n", ",\n", ",,,\r\n")},
    **{f"delimiter {mark!r}": text(delimiter=mark) for mark in (";", "\t", "|", " , ", "; ")},
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "sep line": "sep=:\n" + text(delimiter=":"),
    "decimal commas": text(commas(ROWS), delimiter=";"),
    "quoted decimal commas": text([[f'"{cell}"' for cell in row] for row in commas(ROWS)]),
    "quotes after spaces": text([[f'"{cell}"' for cell in row] for row in ROWS], delimiter=", "),
    "thousands": CLEAN.replace("1210.5", '"1,210.5"'),
    "thousands as points": text(commas(ROWS), delimiter=";").replace("1210,5", "1.210,5"),
    "thousands as spaces": text(commas(ROWS), delimiter=";").replace("1210,5", "1\u202f210,5"),
    "titles": "Cruise of 2020, by plot\nSpecies:,mixed\n\n# plot, age, tpa\n" + CLEAN,
    "many titles": "a line of notes\n" * 200 + CLEAN,
    "units row": "".join([LINES[0], ",,years,trees/ac,%,(ft)\n", *LINES[1:]]),
    "blank and ruled rows": "".join(
        [LINES[0], "-----,---\n", LINES[1], "\n,,,,,\n  \n", *LINES[2:], "=====\n"]
    ),
    "comment rows": "".join([*LINES[:2], "# measured in 2020, 12 plots\n", *LINES[2:]]),
    "total row": CLEAN + "Total,,,2345.5,,\n",
    "total, average and footnote": CLEAN
    + "\nTOTAL:,,30,2345.5,55,187\nAverage,,10,780,18,62\nSource: the cruise\n",
    "subtotal": "".join([*LINES[:3], "North Total,,10,1690,7,66\n", LINES[3]]),
    "repeated header": "".join([*LINES[:2], LINES[0].upper(), *LINES[2:]]),
    "upper case": text(
        [[r[0], r[1].upper(), *r[2:]] for r in ROWS], [name.upper() for name in HEADER]
    ),
    "units in cells": text([[*r[:2], r[2] + " yr", r[3], r[4] + "%", r[5] + " ft"] for r in ROWS]),
    "only rows end with a separator": LINES[0] + "".join(line[:-1] + ",\n" for line in LINES[1:]),
    "short of an unused cell": text(header=[*HEADER, "remarks"]),
    "remarks over lines": text([[*r, '"two,\n""lines"""'] for r in ROWS], [*HEADER, "remarks"]),
    "ditto marks": text([[r[0], '"', *r[1:]] for r in ROWS], [HEADER[0], "crew", *HEADER[1:]]),
    "an unclosed quote": text(
        [[*r, '"big' if r[0] == "007" else '6" top'] for r in ROWS], [*HEADER, "remarks"]
    ),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "json": json.dumps([dict(zip(HEADER, row, strict=True)) for row in ROWS], indent=1),
}


@pytest.fixture
def clean(cli, write):
    return cli("project", write(CLEAN, "clean.csv"), PROJECT).out


@pytest.mark.parametrize("name", SAME)
@pytest.mark.parametrize("block", [1 << 21, 16])
def test_same_result_as_the_clean_file(cli, write, clean, monkeypatch, name, block):
    monkeypatch.setattr(streams, "BLOCK", block)
    assert cli("project", write(SAME[name]), PROJECT).out == clean


def test_what_was_left_out_or_guessed_is_said(cli, write):
    said = cli("project", write(("Title\n" + SAME["total row"]).encode("cp1252")), PROJECT).err
    assert "left out 1 total row (line 6)" in said
    assert "cp1252" in said


def test_a_plot_named_total_in_the_middle_is_a_plot(cli, write):
    table = cli("project", write(CLEAN.replace("007", "Total")), PROJECT).table
    assert list(table.plot_id) == ["Peña 1", "Total", "C-3"]


def test_a_units_row_sets_the_units(cli, write):
    row = cli(
        "hazard", write("age,N,si\nmonths,stems/ha,m\n120,1000,20\n"), "--years 0 --model pmrc1996"
    ).row
    assert (row.age, row.tph, row.site_index_m) == (10, 1000, 20)


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("x,slash,8,500,10,20 m", "the column is in ft"),
        ("x,slash,8,#DIV/0!,10,60", "spreadsheet error"),
        ("x,slash,8,500,10", "fewer cells"),
        ("x,slash,8,1,210,10,60", "more cells"),
        ('x,slash,8,"12,5",10,60', "decimal point"),
        ("x,slash,8,inf,10,60", "expected a number"),
        ("x,slash,8,-999,10,60", "no count"),
        ("x,slash,900,500,10,60", "0 to 200"),
        ("x" * 20_000 + ",slash,8,500,10,60", "10,000 bytes"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_row_is_rejected_with_its_line_in_the_file(cli, write, clean, line, says):
    content = "".join(["Title\r\n\r\n", *LINES[:2], "\n", line + "\n", *LINES[2:]])
    ran = cli("project", write(content), PROJECT, code=3)
    assert ran.out == clean
    assert "line 6, plot x" in ran.err
    assert says in ran.err


def test_line_numbers_count_the_lines_inside_a_cell(cli, write):
    path = write('age,tpa,remarks\n5,500,"a\nb\nc"\n5,x,\n')
    assert "line 5" in cli("hazard", path, "--years 1", code=3).err


def test_one_thousand_or_one_is_never_guessed(cli, write):
    path = write("age;tph\n5;1,210\n6;980\n")
    assert "--decimal" in cli("hazard", path, "--years 0", code=1).err
    assert list(cli("hazard", path, "--years 0 --decimal .").table.tph) == [1210, 980]
    assert list(cli("hazard", path, "--years 0 --decimal ,").table.tph) == [1.21, 980]


def test_the_decimal_mark_is_decided_for_the_whole_file(cli, write, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK", 64)
    monkeypatch.setattr(delimited, "_PREVIEW", 64)
    path = write("age;tph\n" + "5;1.210\n" * 300 + "6;980,5\n")
    assert set(cli("hazard", path, "--years 0").table.tph) == {1210, 980.5}


def test_options_overrule_the_guesses(cli, write):
    path = write("plot id:age:tpa\nŁódź:5:500\n".encode("cp1250"))
    assert "--delimiter" in cli("hazard", path, "--years 0", code=1).err
    assert cli("hazard", path, "--years 0 --delimiter : --encoding cp1250").row.plot_id == "Łódź"
    assert "--encoding" in cli("hazard", path, "--years 0 --encoding utf-8", code=1).err


def test_a_second_table_with_other_columns_is_refused(cli, write):
    path = write("plot_id,age,tpa\n1,5,500\n\nplot_id,tpa,age\n2,100,20\n")
    assert "line 4 is a second header" in cli("hazard", path, "--years 1", code=1).err


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\n \n", "is empty"),
        (b"[]", "is empty"),
        (LINES[0], "header but no rows"),
        (bytes(range(256)) * 9, "binary"),
        (b"%PDF-1.7", "PDF"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut-off gzip"),
        (b"PK\x03\x04" + b"x" * 99, "damaged"),
        (b"PAR1\x15" + b"x" * 99, "damaged"),
        (b'[{"age": 5, "tpa": 4', "cut-off JSON"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_a_file_that_is_no_table_says_what_it_is(cli, write, content, says):
    assert says in cli("project", write(content), PROJECT, code=1).err


def test_parquet_keeps_its_types(cli):
    frame = pd.DataFrame(
        {
            "plot_id": [1234567890123456789],
            "age": [5],
            "tpa": [12.3],
            "date": [pd.Timestamp("2020-03-04")],
        }
    )
    frame.astype({"tpa": "float32", "age": "uint8"}).to_parquet("plots.parquet")
    row = cli("hazard plots.parquet --years 0 --decimals 9").row
    assert (row.plot_id, row.tpa, row.year) == ("1234567890123456789", 12.3, 2020)


def test_a_damaged_json_line_is_a_rejected_row(cli, write):
    path = write('{"id": 12345678901234567890, "age": 5, "tpa": 500}\n{"id": 2, "ag\n')
    ran = cli("hazard", path, "--years 1", code=3)
    assert ran.row.plot_id == "12345678901234567890"
    assert "line 2" in ran.err


@st.composite
def dialects(draw):
    delimiter, quote = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["", '"']))
    comma = draw(st.booleans()) and (delimiter != "," or bool(quote))
    pad, order = draw(st.sampled_from(["", " "])), draw(st.permutations(range(len(HEADER))))
    trailing = delimiter * draw(st.integers(0, 2))
    rows = [HEADER, *(commas(ROWS) if comma else ROWS)]
    lines = [
        delimiter.join(f"{pad}{quote}{row[at]}{quote}{pad}" for at in order) + trailing
        for row in rows
    ]
    for extra in draw(st.lists(st.sampled_from(["", "----", lines[0], delimiter * 3]), max_size=3)):
        lines.insert(draw(st.integers(1, len(lines))), extra)
    titles = draw(
        st.lists(
            st.sampled_from(["Cruise 2020", "", "# by plot; all ages", "Tract 7, north"]),
            max_size=3,
        )
    )
    content = draw(st.sampled_from(["\n", "\r\n", "\r"])).join([*titles, *lines])
    data = content.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return gzip.compress(data) if draw(st.booleans()) else data


@settings(max_examples=150)
@given(content=dialects())
def test_any_dialect_gives_the_right_table(cli, write, clean, content):
    assert cli("project", write(content), PROJECT).out == clean


@settings(max_examples=300)
@given(
    content=st.one_of(
        dialects(), st.sampled_from([SAME["json"].encode(), SAME["remarks over lines"].encode()])
    ),
    damage=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 9),
            st.one_of(st.binary(max_size=4), st.sampled_from([b'"', b"\n", b",", b'""'])),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_damaged_bytes_give_a_table_or_a_clear_error(cli, write, content, damage):
    for place, cut, insert in damage:
        at = int(place * len(content))
        content = content[:at] + insert + content[at + cut :]
    ran = cli("project", write(content), PROJECT, "--rejects rejects.csv", code=None)
    assert ran.code in (0, 1, 3)
    assert "Error: " in ran.err if ran.code == 1 else ran.table.survival.between(0, 1).all()


@pytest.mark.parametrize(
    ("rows", "plots"),
    [
        ("a,A,5,500\nTotal,,,500\nb,B,5,400\nCreek Average,,5,450\nb,C,5,300", "ABC"),
        ("a,A,5,500\nTotal,,5,500\nMin,,5,500\nStd Dev,,0,0\nPrinted,2024-03-01", "A"),
        ("a,A,5,500\nWeighted average,,5,500\nGesamt,,5,500", "A"),
        ("Good,A,5,500\nAverage,B,6,400\nAverage,C,6,420", "ABC"),
        ("a,A,5,500\n,N,6,400", "AN"),
    ],
)
def test_totals_go_and_plots_stay(cli, write, rows, plots):
    assert (
        "".join(cli("hazard", write("class,plot,age,tpa\n" + rows), "--years 1").table.plot_id)
        == plots
    )


@pytest.mark.parametrize(
    "header",
    [
        "Plot,Age,TPA (planted),Live TPA,SI (base 25)",
        "Plot,Age,TPA (dead),TPA (live),SI (base age 25)",
        ",,Planted,Live,Site\nPlot,Age,TPA,TPA,Index",
        "Plot,Stand,Other,Trees,Site\nID,Age,count,per acre,Index",
    ],
)
def test_headers_that_qualify_a_name(cli, write, header):
    row = cli("hazard", write(header + "\nA,5,726,500,60\n"), "--years 0 --model pmrc1996").row
    assert (row.plot_id, row.age, row.tpa, row.site_index_ft) == ("A", 5, 500, 60)


@pytest.mark.parametrize("header", ["age,tpa,SI (base 100)", "age,tpa,si\nyears,,base 100"])
def test_another_base_age_in_the_header_is_refused(cli, write, header):
    assert (
        "base age"
        in cli("hazard", write(header + "\n5,500,80\n"), "--years 0 --model pmrc1996", code=1).err
    )


def test_an_unquoted_thousand_before_a_blank_last_cell(cli, write):
    ran = cli("hazard", write("plot,age,tpa,remarks\nA,5,1,210,\nB,5,980,\n"), "--years 0", code=3)
    assert ran.row.plot_id == "B"


def test_an_unknown_column_cannot_shrink_a_thousand_to_one(cli, write):
    assert (
        "--decimal" in cli("hazard", write("age;tph;lat\n5;1.210;31.25\n"), "--years 0", code=1).err
    )
    assert cli("hazard", write("age;tph;lat\n5;1.210;31,25\n"), "--years 0").row.tph == 1210


@settings(max_examples=200)
@given(
    rows=st.lists(
        st.tuples(
            st.text('ab ,"\né', max_size=6), st.integers(-1, 3), st.sampled_from(["", " ", "   "])
        ),
        min_size=1,
        max_size=8,
    )
)
def test_ragged_quoted_rows_read_as_pythons_csv_module_wrote_them(cli, write, rows):
    lines = ["age;tpa;remarks;spare"]
    for remark, more, space in rows:
        cell = io.StringIO()
        csv.writer(cell, quoting=csv.QUOTE_ALL, lineterminator="").writerow([remark])
        lines.append(f"5;500;{space}{cell.getvalue()}" + ";" * (1 + more))
    ran = cli("hazard", write("\n".join(lines)), "--years 1 --keep remarks --format json")
    assert [record["remarks"] for record in json.loads(ran.out)] == [row[0].strip() for row in rows]
