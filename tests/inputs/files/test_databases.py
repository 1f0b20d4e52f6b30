"""SQLite, GeoPackage, dbf and zip. The data are made up; sqlite3, pyshp and zipfile write them."""

import datetime
import gzip
import io
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
import shapefile
from inputs.files.reading import all_rows, book, cells, read, source

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.databases import connections

CSV = "plot,age,tpa\nA,10,500\nB,12,450.5\n"
PLOTS = """
CREATE TABLE plots (plot TEXT, age INTEGER, tpa REAL);
INSERT INTO plots VALUES ('A', 10, 500), ('B', 12, 450.5);
"""
ROWS = [["A", "10", "500"], ["B", "12", "450.5"]]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def database(script, name="p.db"):
    with closing(sqlite3.connect(name)) as connection:
        connection.executescript(script)
    return Path(name)


def archive(members, name="p.zip"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as file:
        for member, content in members.items():
            file.writestr(member, content)
    return Path(name)


def dbf(rows=(("A", 10, 500), ("B", 12, 450.5)), more=(), encoding="utf-8"):
    file = io.BytesIO()
    with shapefile.Writer(dbf=file, encoding=encoding) as writer:
        for field in [("plot", "C", 12), ("age", "N", 4), ("tpa", "N", 19, 11), *more]:
            writer.field(*field)
        for row in rows:
            writer.record(*row)
    return file.getvalue()


def test_every_kind_gives_the_result_of_the_same_csv(cli, write):
    expected = cli("hazard", write(CSV), "--years 5").out
    stored = database(PLOTS).read_bytes()
    for content in [
        stored,
        gzip.compress(stored),
        dbf(),
        archive(
            {"a/plots.csv": CSV, "README.txt": "Made up.", "__MACOSX/._p.csv": "x"}
        ).read_bytes(),
        archive({"p.db": stored, "README.txt": "Made up."}).read_bytes(),
        archive({"p.shp": b"\0\0\x27\x0a", "p.dbf": dbf()}).read_bytes(),
    ]:
        assert cli("hazard", write(content, "input"), "--years 5").out == expected


def test_a_piped_database_leaves_no_copy(shell, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    piped = {"input": database(PLOTS).read_bytes(), "env": {**os.environ, "TMPDIR": str(scratch)}}
    assert list(shell("hazard - --years 0", **piped).table.tpa) == [500, 450.5]
    assert not list(scratch.iterdir())


def test_a_geopackage_shows_only_its_layers_and_their_attributes():
    path = database("""
        CREATE TABLE gpkg_contents (table_name TEXT);
        CREATE VIRTUAL TABLE boxes USING rtree(id, minx, maxx);
        CREATE TABLE "stand"" ; x" (fid INTEGER PRIMARY KEY AUTOINCREMENT, shape MULTIPOLYGON,
            photo, "tpa" REAL, "a""b" TEXT);
        INSERT INTO "stand"" ; x" VALUES (1, x'4750', x'ff', 500, 'c');
    """)
    assert book(path).names == ['stand" ; x']
    assert source(path).header == ["fid", "tpa", 'a"b']
    assert read(path) == [["1", "500", "c"]]


def test_cells_of_any_type_share_a_column():
    path = database("""
        CREATE TABLE t (plot, age, tpa);
        INSERT INTO t VALUES (9007199254740993, '10', ''), (123456789012345.0, 12, NULL),
            (CAST(x'f1' AS TEXT), x'00', 1.5);
    """)
    assert read(path) == [
        ["9007199254740993", "10", ""],
        ["123456789012345", "12", ""],
        ["ñ", "(binary)", "1.5"],
    ]


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_reading_changes_nothing_whatever_the_path(journal):
    name = "a #1 %41 é&mode=rwc.db" if os.name == "nt" else "a? #1 %41 é&mode=rwc.db"
    before = database(f"PRAGMA journal_mode = {journal}; {PLOTS}", name).read_bytes()
    assert read(name) == ROWS
    assert (os.listdir(), Path(name).read_bytes()) == ([name], before)


def test_rows_still_in_the_write_ahead_log_are_read():
    with closing(sqlite3.connect("p.db")) as editor:
        editor.executescript(f"PRAGMA journal_mode = wal; {PLOTS}")
        os.mkdir("copy")
        for name in ("p.db", "p.db-wal"):
            shutil.copy(name, "copy")
        assert read("p.db") == read("copy/p.db") == ROWS
    assert sorted(os.listdir("copy")) == ["p.db", "p.db-wal"]


def test_the_only_likely_table_is_read_and_several_are_listed():
    path = database(PLOTS + "CREATE TABLE crew (name)")
    table = source(path)
    assert table.name == "p.db table plots"
    assert list(table.remarks) == ["read table plots, not crew (--table overrules)"]
    database("CREATE VIEW young AS SELECT * FROM plots WHERE age < 11")
    with pytest.raises(StandsurvError, match="plots and young.*--table plots"):
        source(path)
    assert read(path, sheet="YOUNG") == ROWS[:1]
    with pytest.raises(StandsurvError, match="no table old. Its tables are plots, crew and young"):
        source(path, sheet="old")


@pytest.mark.parametrize(
    "query",
    ["SELECT n AS age, n AS tpa FROM c", "SELECT 1 AS age, (SELECT max(n) FROM c) AS tpa"],
)
def test_a_view_that_never_ends_is_refused(monkeypatch, query):
    monkeypatch.setattr(connections, "VIEW_SECONDS", 0.05)
    endless = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c)"
    with pytest.raises(StandsurvError, match="view v did not end"):
        read(database(f"CREATE VIEW v AS {endless} {query}"))


@pytest.mark.parametrize("kind", ["sqlite", "dbf", "zip"])
def test_a_file_cut_off_or_overwritten_gives_a_table_or_a_clear_error(write, kind):
    whole = {
        "sqlite": lambda: database(PLOTS).read_bytes(),
        "dbf": dbf,
        "zip": lambda: archive({"a.csv": CSV, "b.csv": "x,y\n1,2\n"}).read_bytes(),
    }[kind]()
    with pytest.raises(StandsurvError, match="damaged"):
        read(write(whole[: len(whole) * 2 // 5], "cut"))
    for at in range(0, min(len(whole), 400), 2):
        try:
            assert read(write(whole[:at] + b"\xff\x07" + whole[at + 2 :], f"bad{at}"))
        except StandsurvError as error:
            assert f"bad{at}" in str(error)


def test_dbf_types_and_deleted_records(write):
    more = [("cn", "N", 20), ("seen", "D"), ("flat", "L")]
    rows = [
        ("A", 10, 500, 12345678901234567, datetime.date(2020, 3, 4), True),
        ("gone", 1, 1, 1, None, None),
        ("B", None, 6.018, 7, None, False),
    ]
    table = source(write(dbf(rows, more).replace(b" gone", b"*gone"), "p.dbf"))
    found = all_rows(table)
    assert cells(found) == [
        ["A", "10", "500", "12345678901234567", "2020-03-04", "true"],
        ["B", "", "6.018", "7", "", "false"],
    ]
    assert (list(found.lines), list(table.remarks)) == ([1, 3], ["left out 1 deleted record"])


def test_a_dbf_code_page_comes_from_the_cpg_file_the_header_or_the_text(write):
    polish = dbf([("Łódź", 1, 1)], encoding="cp1250")
    assert read(write(polish[:29] + b"\xc8" + polish[30:], "marked.dbf"))[0][0] == "Łódź"
    write("ANSI 1250", "p.cpg")
    assert read(write(polish, "p.dbf"))[0][0] == "Łódź"
    for encoding in ("utf-8", "cp1252"):
        assert read(write(dbf([("Peña", 1, 1)], encoding=encoding), "q.dbf"))[0][0] == "Peña"


def test_a_shapefile_leads_to_its_table(write):
    with shapefile.Writer("stands") as writer:
        writer.field("tpa", "N", 5)
        writer.point(1, 2)
        writer.record(500)
    assert read("stands.shp") == [["500"]]
    os.remove("stands.dbf")
    with pytest.raises(StandsurvError, match=r"only shapes.*\.dbf"):
        read("stands.shp")


def test_a_zip_is_a_book_of_its_tables():
    tables = book(
        archive({"RI/RI_TREE.csv": CSV, "RI/RI_COND.csv": CSV, "empty.csv": "", "a.pdf": ""})
    )
    assert (tables.part, len(tables.names), tables.header("empty.csv")) == ("file", 3, [])
    trees = tables.open(tables.find("ri_tree"))
    assert (trees.name, cells(all_rows(trees))) == ("p.zip/RI/RI_TREE.csv", ROWS)
    with pytest.raises(StandsurvError, match="RI_TREE.csv and RI/RI_COND.csv.*--table"):
        tables.choose()


def test_a_zip_without_a_table_says_what_it_holds():
    with pytest.raises(StandsurvError, match="it holds map.pdf"):
        book(archive({"map.pdf": "x"}))
    with pytest.raises(StandsurvError, match="within an archive"):
        source(archive({"a.csv": archive({"b.csv": CSV}, "inner.zip").read_bytes()}))
