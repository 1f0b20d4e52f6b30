"""Files that come with others beside them, in a zip or in a folder. The data are made up."""

import errno
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import made_up_tables as made_up
import openpyxl
import pytest
from inputs.files.test_databases import CSV, PLOTS, archive, database, dbf

from standsurv_cli.inputs.files import streams


def plots(cli, *words):
    return list(cli("hazard", *words, "--years 1").table.plot_id)


def test_a_database_in_a_zip_keeps_its_related_tables(cli):
    (path,) = made_up.database(Trees="Plot,DBH_in|1,9|1,8", Plots="Plot,Age|1,15|2,15")
    packed = archive({path: Path(path).read_bytes(), "codes.csv": "code,meaning\nx,y\n"})
    assert list(cli("tally", packed, "--plot-size 0.1ac").table.tpa) == [20, 0]


def test_a_database_in_a_zip_is_read_with_its_log(cli):
    with closing(sqlite3.connect("p.db")) as connection:
        connection.executescript(f"PRAGMA journal_mode = WAL; {PLOTS}")
        packed = archive({name: Path(name).read_bytes() for name in ("p.db", "p.db-wal")})
    assert plots(cli, packed) == ["A", "B"]


def test_a_sheet_or_a_file_can_be_named_in_a_zip_of_both(cli):
    (book,) = made_up.workbook(s1="plot,age,tpa|x,10,500", s3="plot,age,tpa|y,10,500")
    for name in ("plots.csv", "plots.txt"):
        packed = archive({book: Path(book).read_bytes(), name: CSV})
        assert plots(cli, packed, "--sheet s3") == ["y"]
        assert plots(cli, packed, "--table", name) == ["A", "B"]


def test_an_unfinished_write_is_undone_in_a_copy(cli):
    with closing(sqlite3.connect(database(PLOTS))) as connection:
        connection.execute("PRAGMA cache_size = 1")  # so that the write reaches the file
        connection.executemany("INSERT INTO plots VALUES (?, 5, 5)", [("x" * 200,)] * 2000)
        copies = [Path(shutil.copy(f"p.db{end}", f"hot.db{end}")) for end in ("", "-journal")]
    before = [path.read_bytes() for path in copies]
    ran = cli("hazard hot.db --years 1")
    assert (list(ran.table.plot_id), "never finished" in ran.err) == (["A", "B"], True)
    assert [path.read_bytes() for path in copies] == before


@pytest.mark.parametrize(
    ("language", "encoding", "name"),
    [(0x14, "cp850", "Peña"), (0x24, "cp860", "São"), (0x1F, "cp852", "Plzeň")],
)
def test_a_dbf_is_read_in_its_language(cli, write, language, encoding, name):
    content = bytearray(dbf([(name, 10, 500)], encoding=encoding))
    content[29] = language
    assert plots(cli, write(bytes(content), "p.dbf")) == [name]


def test_no_part_of_a_shapefile_is_overwritten(cli, write):
    table, shapes = write(dbf(), "my.dbf"), write(b"\0\0\x27\x0a" + bytes(96), "my.shp")
    before = table.read_bytes()
    assert "a part of" in cli("hazard", shapes, "--years 1 --format csv -o my.dbf", code=None).err
    assert table.read_bytes() == before


def test_labels_that_differ_by_a_zero_stay_apart_in_a_workbook(cli, write):
    path = write("plot,map_ref,age,tpa\na,12.1,10,600\nb,12.10,10,500\n")
    cli("hazard", path, "--years 1 --keep map_ref -o k.xlsx")
    columns = openpyxl.load_workbook("k.xlsx").worksheets[0].iter_cols(values_only=True)
    assert ("map_ref", "12.1", "12.10") in list(columns)


def test_a_full_temporary_disk_is_no_damage(cli, monkeypatch):
    def full(self, file):
        raise OSError(errno.ENOSPC, "No space left on device")

    packed = archive({"p.db": database(PLOTS).read_bytes()})
    monkeypatch.setattr(streams.Stream, "copy_to", full)
    assert "no room" in cli("hazard", packed, "--years 1", code=1).err
