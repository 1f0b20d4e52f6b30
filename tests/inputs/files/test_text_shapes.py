"""Quoted line breaks, R's row names, text lined up with spaces, and Parquet's decimals."""

import csv
import io
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from inputs.files.reading import all_rows, cells, read, source

from standsurv_cli.inputs.files import streams

HEADER = ["plot", "age", "note", "tpa", "remark"]
PIECES = ["a", "7", "é", " ", '"', '"', "\n", "\n", "\r\n", ",", ";", "\t", "|", ", ", "3,4,7,9"]
TEXT = st.lists(st.sampled_from(PIECES), max_size=7).map("".join)


def could_be_rows(lines, delimiter):
    """The one exception to CSV: a record of several lines, each of which is a whole row."""
    filled = [line for line in lines if line.strip()]
    return len(filled) > 1 and all(line.count(delimiter) >= len(HEADER) - 1 for line in filled)


@settings(max_examples=600)
@given(
    texts=st.lists(st.tuples(TEXT, TEXT), min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    block=st.one_of(st.integers(1, 60), st.just(1 << 21)),
    last_end=st.booleans(),
)
def test_valid_csv_reads_as_pythons_csv_module_reads_it(
    write, monkeypatch, texts, delimiter, quoting, end, block, last_end
):
    monkeypatch.setattr(streams, "BLOCK", block)
    records = []
    for row in [HEADER, *([at, 10, note, 500, remark] for at, (note, remark) in enumerate(texts))]:
        csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerow(row)
        records.append(text.getvalue().removesuffix("\r\n"))
        assume(not could_be_rows(records[-1].splitlines(), delimiter))
    content = end.join(records) + end * last_end

    reader = csv.reader(io.StringIO(content, newline=None), delimiter=delimiter)
    expected = [([cell.strip() for cell in row], reader.line_num) for row in reader]
    rows = all_rows(source(write(content)))
    assert cells(rows) == [row for row, _ in expected[1:]]
    assert list(rows.lines) == [line + 1 for _, line in expected[:-1]]


@pytest.mark.parametrize("block", [8, 1 << 21])
@pytest.mark.parametrize(
    ("body", "plots", "says"),
    [
        ('A,10,500,"gaps in rows\r\n3, 4, 7, 9"\r\nB,10,450,ok', "AB", "line 2: a quoted"),
        ('1,10,500,"gaps in rows\n3, 4, 7, 9"\n2,10,450,ok', "12", "line 2: a quoted"),
        ('A,10,500,"gaps in rows\n3,4,7,9"\nB,10,450,ok', "AB", "line 2: a quoted"),
        ('A,10,500,"see\n3,4,7,9\nbelow"\nB,10,450,ok', "AB", "line 2: a quoted cell goes on"),
        ('A,10,500,"' + "more\n" * 700 + '"\nB,10,450,ok', "AB", ""),
        ('A,10,500,"big\nB,10,450,ok\n\nC,10,400,6"', "ABC", "line 2: a quote that opens no"),
        ('A,10,500,"\nB,10,450,"\nC,10,400,"', "ABC", "line 2, 3 and 4: a quote that opens no"),
        ('A,10,500,"big\nB,10,450,ok\nC,10,400,"a, b"', "ABC", "line 2: a quote that opens no"),
    ],
    ids=lambda value: value[:24],
)
def test_quotes_are_strays_only_among_whole_rows(write, monkeypatch, block, body, plots, says):
    monkeypatch.setattr(streams, "BLOCK", block)
    table = source(write("plot,age,tpa,remark\n" + body))
    assert "".join(row[0] for row in cells(all_rows(table))) == plots
    assert [remark[: len(says)] for remark in table.remarks] == [says] * bool(says)


@pytest.mark.parametrize(
    "content",
    [
        '"plot"\t"age"\t"tpa"\n"1"\t11\t10\t500\n"2"\t12\t12\t450\n',
        '"plot" "age" "tpa"\n"1" 11 10 500\n"2" 12 12 450\n',
        '"plot","age","tpa"\n"a",11,10,500\n"b",12,12,450\n',
        "plot;age;tpa\n1;11;10;500\n7;12;12;450\n",
        "  plot age tpa\n1   11  10 500\n2   12  12 450\n",
        "plot  age   tpa\n11      10   500\n12      12   450  \n",
        "Cruise of 2020\n\nPlot ID   Age   Trees per acre\n-------   ---   -----\n"
        "     11    10   500\n     12    12   450\n",
    ],
)
def test_row_names_and_spaces_give_the_clean_files_result(cli, write, content):
    clean = write("plot,age,tpa\n11,10,500\n12,12,450\n", "clean.csv")
    ran = cli("hazard", write(content), "--years 5")
    assert ran.out == cli("hazard", clean, "--years 5").out
    assert "row names" in ran.err or "lined up" in ran.err


@pytest.mark.parametrize(
    "content",
    [
        "plot,age,tpa\n1,5,1,210\n2,6,1,300\n",
        "plot;age;tpa\nA;5;500;12\nB;6;400;13\n",
        "plot;age;tpa\n1;5;500;ok\n2;6;400;fine\n",
        "plot;age;tpa\n1;5;50;12\n1;6;40;13\n",
    ],
)
def test_other_extra_cells_are_no_row_names(cli, write, content):
    assert "more cells" in cli("hazard", write(content), "--years 5", code=1).err


def test_row_names_beside_missing_values(write):
    assert read(write("age\ttpa\n1\t5\tNA\n2\t6\tNA\n")) == [["1", "5", "NA"], ["2", "6", "NA"]]


def test_spaces_within_unknown_names_part_no_columns(write):
    assert source(write("plot no,live tpa\n1,500\n")).header == ["plot no", "live tpa"]


def test_a_gap_in_aligned_text_shifts_no_cell(cli, write):
    path = write("plot        age  tpa  si\nLong Creek  10   500  60\nB                45   60\n")
    ran = cli("hazard", path, "--years 0", code=3)
    assert (ran.row.plot_id, ran.row.tpa) == ("Long Creek", 500)
    assert "line 3, plot B: the row has fewer cells" in ran.err


def test_parquet_decimals_lose_their_padding_and_no_digit(tmp_path):
    written = ["1234567890123456789012", "100", "6.018", "0", "-0.5", None]
    column = pa.array([text and Decimal(text) for text in written], pa.decimal128(38, 10))
    pq.write_table(pa.table({"plot": column}), tmp_path / "p.parquet")
    assert read(tmp_path / "p.parquet") == [[text or ""] for text in written]


def test_a_known_name_among_the_values_of_a_table_of_words_is_no_header(write):
    assert read(write("manager,farm\nmade up,Age\nmade up,South\n")) == [
        ["made up", "Age"],
        ["made up", "South"],
    ]
