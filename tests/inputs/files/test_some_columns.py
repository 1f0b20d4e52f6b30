"""Reading only some columns gives what reading them all gives, and the rest can be had again."""

import os
import sqlite3
import threading
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs.files.reading import all_rows, cells, source

from standsurv_cli.inputs.files import streams

FRAME = pd.DataFrame({name: np.arange(300) * at for at, name in enumerate("abcde", 1)})
FRAME = FRAME.rename(columns={"a": "plot", "d": "tpa"})
HEADER = "plot,b,c,age,tpa,f"
LINES = [
    *["1,2,3,4,5,6", "A,b,c,d,e,6", "P7,,,,,", "2,12,,,,", '3,"x\ny",3,4,5,"a,b"', "4,4,4"],
    *["5,5,5,5,5,5,5", "", ",,,,,", HEADER, "Total,,,9,9,", "Total,1,1,9,9,1", "# a comment"],
    *[
        "Source: the cruise,,,,,",
        "Note,,,,,1",
        "Min,1,1,1,1,1",
        '6,6,6,6,"big,6',
        "7, 7 ,7,'=7,7,7",
    ],
]


@settings(max_examples=200)
@given(
    lines=st.lists(st.sampled_from(LINES), max_size=8),
    wanted=st.sets(st.integers(0, 5), min_size=1, max_size=3),
    block=st.sampled_from([16, 1 << 21]),
)
def test_untidy_text_is_judged_as_if_all_were_read(write, monkeypatch, lines, wanted, block):
    monkeypatch.setattr(streams, "BLOCK", block)
    path = write("\n".join([HEADER, LINES[0], *lines, ""]))
    full, narrow = source(path), source(path)
    narrow.only(wanted)
    expected, found = all_rows(full), all_rows(narrow)
    assert cells(found) == cells(expected.only(wanted))
    assert (list(found.lines), narrow.remarks) == (list(expected.lines), full.remarks)
    assert cells(narrow.whole(found)) == cells(expected)


def save_sqlite(path):
    with closing(sqlite3.connect(path)) as connection:
        FRAME.to_sql("t", connection, index=False)
        connection.executescript("CREATE INDEX backwards ON t (tpa DESC)")


def save_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("t.csv", FRAME.to_csv(index=False))


def feed_pipe(path):
    if not hasattr(os, "mkfifo"):
        pytest.skip("no named pipes")
    os.mkfifo(path)
    threading.Thread(target=path.write_text, args=[FRAME.to_csv(index=False)]).start()


@pytest.mark.parametrize("save", [FRAME.to_parquet, save_sqlite, save_zip, feed_pipe])
def test_the_other_cells_are_found_again_during_the_pass(tmp_path, monkeypatch, save):
    monkeypatch.setattr(streams, "BLOCK", 64)
    for module in ("parquet", "databases.sqlite"):
        monkeypatch.setattr(f"standsurv_cli.inputs.files.{module}.CHUNK_ROWS", 70)
    save(tmp_path / "t")
    table = source(tmp_path / "t")
    table.only([3], again=True)
    found = []
    for rows in table.chunks(map):
        assert rows.columns[0] is rows.columns[4]
        assert {row[0] for row in cells(rows)} == {""}
        wanted = [at for at, row in enumerate(cells(rows)) if int(row[3]) % 28 == 0]
        found += cells(table.whole(rows.take(np.array(wanted, int))))
    assert found == FRAME[::7].astype(str).values.tolist()


@pytest.mark.parametrize("last", ["2,12,,", "P7,,,", "Long Creek 7,,,"])
def test_a_row_that_only_names_a_plot_stays(write, last):
    path = write(f"plot,age,species,dbh\nLong Creek 6,12,slash,6\n{last}\nMade in May 2020,,,\n")
    assert cells(all_rows(source(path)))[1:] == [last.split(",")]


def test_a_total_that_is_read_as_data_is_marked(write):
    rows = all_rows(source(write("plot,age,tpa\nA,5,500\nTotal,5,500\nB,5,400\n")))
    assert list(rows.totals) == [False, True, False]
    assert list(rows.take(np.array([1])).totals) == [True]
