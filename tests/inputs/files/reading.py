"""Opening files as the commands do, with a header vocabulary that is the tests' own."""

from standsurv_cli.inputs.files.formats import open_book, open_source
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.tables import Rows, as_text

KNOWN = {"plot", "age", "tpa", "dbh"}


def options(**chosen):
    return ReadOptions(
        lambda name: name.lower() in KNOWN,
        lambda name: name.lower() == "plot",
        lambda word: word == "ft",
        lambda header: len(KNOWN & {name.lower() for name in header}) > 1,
        **chosen,
    )


def book(path, **chosen):
    return open_book(Stream(str(path)), options(**chosen))


def source(path, **chosen):
    return open_source(Stream(str(path)), options(**chosen))


def all_rows(table):
    return Rows.concatenate(list(table.chunks(map)))


def cells(rows):
    return [list(row) for row in zip(*(as_text(c).to_pylist() for c in rows.columns), strict=True)]


def read(path, **chosen):
    return cells(all_rows(source(path, **chosen)))
