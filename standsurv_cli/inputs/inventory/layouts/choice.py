"""Which tables of a workbook, database or archive to read, for a user who named none."""

from __future__ import annotations

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.shapes.kinds import Kinds
from standsurv_cli.inputs.fields.shapes.series import labelled_parts, parts_in_series
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.related.join import WouldMultiplyError
from standsurv_cli.inputs.files.related.keys import linked_parts
from standsurv_cli.inputs.inventory.layouts import related, wide
from standsurv_cli.tables import Source


def found_in(book: Book, usable: list[str], kinds: Kinds, with_visits: bool) -> list[Source]:
    """The likeliest table or series of tables, joined to those that are related to it."""
    series = parts_in_series(book, kinds, with_visits)
    likely = series or book.candidates()
    kin = linked_parts(book, likely, usable, kinds.finder(()))
    sized = [name for name in (*likely, *kin) if kinds.has_diameters(book.header(name))]
    with_trees = [[*likely, sized[0]]] if kinds.of_trees and sized and sized[0] in kin else []
    for names in [*with_trees, likely]:
        if len({kinds.measure(book.header(name)) for name in names}) < len(names) - len(series[1:]):
            continue  # several tables of one kind, any of which could be meant
        try:
            sources, read = _joined(book, names, [name for name in kin if name not in names], kinds)
        except StandsurvError as error:
            is_last_resort = names is likely and bool(series or not names[1:])
            can_do_without = any(kinds.lists_trees(book.header(name)) for name in likely)
            if is_last_resort or (isinstance(error, WouldMultiplyError) and not can_do_without):
                raise
            continue
        if len(sources) <= max(len(series), 1):
            loud = _leaves_rows_out(book, read, kinds)
            for source in sources if book.names[1:] else ():
                book.say_read(source, read, loud)
            book.chosen = read if book.names[1:] and not series else []  # a series may grow
            return sources
    return [book.choose()]


def _joined(
    book: Book, names: list[str], others: list[str], kinds: Kinds
) -> tuple[list[Source], list[str]]:
    """The sources, and the names of all that went into them."""
    given = labelled_parts(book, names, kinds) if names[1:] else [book.open(names[0])]
    spare = {name: book.open_among_others(name) for name in others}
    sources, used = related.joined(
        [wide.as_rows(s, kinds) for s in given], kinds, [*spare.values()]
    )
    return sources, [*names, *(name for name, source in spare.items() if source in used)]


def _leaves_rows_out(book: Book, read: list[str], kinds: Kinds) -> bool:
    """Whether a table that was not read is of the same kind as one that was."""
    measures_read = {
        kinds.measure(book.header(n)) for n in read if kinds.may_be_rows(book.header(n))
    }
    unread = [name for name in book.names if name not in read]
    return any(
        kinds.measure(book.header(name)) in measures_read and book.has_rows(name) for name in unread
    )
