"""Made-up tables, written in one line with a bar between rows, and the files that hold several."""

import io
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pandas as pd


def text(table):
    return table.replace("|", "\n") + "\n"


def frame(table):
    return table if isinstance(table, pd.DataFrame) else pd.read_csv(io.StringIO(text(table)))


def files(**tables):
    """A CSV file for each, in the current folder."""
    for name, table in tables.items():
        Path(f"{name}.csv").write_text(text(table), encoding="utf-8")
    return [f"{name}.csv" for name in tables]


def workbook(**tables):
    with pd.ExcelWriter("cruise.xlsx") as book:
        for name, table in tables.items():
            frame(table).to_excel(book, sheet_name=name, index=False)
    return ["cruise.xlsx"]


def database(**tables):
    with closing(sqlite3.connect("cruise.db")) as connection:
        for name, table in tables.items():
            frame(table).to_sql(name, connection, index=False, if_exists="replace")
    return ["cruise.db"]


def archive(**tables):
    with zipfile.ZipFile("cruise.zip", "w") as packed:
        for name, table in tables.items():
            packed.writestr(f"{name}.csv", text(table))
    return ["cruise.zip"]
