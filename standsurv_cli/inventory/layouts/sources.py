"""From the files that were named to sources with a row for each plot, visit or tree."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from standsurv_cli.errors import StandsurvError
from standsurv_cli.fields.bindings import Overrides, field_named
from standsurv_cli.fields.shapes.kinds import TIMES, Kinds
from standsurv_cli.fields.shapes.wide import named_times
from standsurv_cli.files.books import Book, say_first
from standsurv_cli.files.related.keys import linked_parts, share_keys
from standsurv_cli.files.related.reshaped import bare, with_constant
from standsurv_cli.inventory.layouts import fia, fscruiser, fvs, related, wide
from standsurv_cli.inventory.layouts.known import Known
from standsurv_cli.tables import Source
from standsurv_cli.wording import assumed, listing, routine

_FIA_TABLE = re.compile(r"(?i)(.*/)?([a-z]{2}_|entire_)?(tree|cond|plot)(\.\w+)*$")
_FVS_TABLE = re.compile(r"(?i)(.*/)?fvs_?(stand|plot|tree)init(_cond|_plot|)(\.\w+)*$")


@dataclass(frozen=True)
class Request:
    reads: str  # what a row is to the job: plots, visits or trees
    parts: Sequence[str] = ()  # the sheets or tables that the user named
    named: Collection[str] = ()  # the columns that any option names
    saves_rejects: bool = False
    overrides: Overrides = field(default_factory=Overrides)

    @property
    def kinds(self) -> Kinds:
        mapped = {bare(own): field_named(name)[0] for name, own in self.overrides.columns.items()}
        return Kinds(mapped, set(map(bare, self.named)), self.reads == "trees")


def open_sources(books: Sequence[Book], request: Request) -> list[Source]:
    opened = [own for book in books for own in book.narrowed(request.parts)]
    tables = [_tables_of(book, parts, request) for book, parts in opened]
    if request.reads != "plots" and all(len(own) == 1 for own in tables):
        tables = [_files_as_visits([own[0] for own in tables], request.kinds)]
    return joined([source for own in tables for source in own], request)


def joined(tables: Sequence[Source], request: Request) -> list[Source]:
    """Tables that belong together as one source, and each in long form."""
    kinds, by_subplot = request.kinds, "subp" in map(bare, request.overrides.plot_keys)
    sources = _with_fvs_joined(_with_fia_joined(list(tables), request), request)
    if any(isinstance(source, Known) for source in sources):
        return sources
    sources = related.joined([_long(source, kinds) for source in sources], kinds)[0]
    return [fia.corrected(source, by_subplot) for source in sources]


def _long(source: Source, kinds: Kinds) -> Source:
    return wide.classes_as_rows(wide.visits_as_rows(source, kinds), kinds)


def _tables_of(book: Book, parts: Sequence[str], request: Request) -> list[Source]:
    if len(book.names) == 1 and not parts or not book.part:
        return [book.choose()]
    chosen = list(dict.fromkeys(map(book.find, parts)))
    if fscruiser.holds_cruise(book) and (not chosen or "tree" in map(bare, chosen)):
        return fscruiser.trees_of(book, set(request.kinds.named))
    if together := _fia_tables(book, chosen) or _fvs_tables(book, chosen, request):
        sources = [book.open(name) for name in together]
        say_first(sources[0], routine(f"read {book.part}s {listing(together)}"))
        return sources
    if len(chosen) == 1:
        return [book.open(chosen[0])]
    return _dated(book, chosen, request.kinds) if chosen else _found_in(book, request)


def _found_in(book: Book, request: Request) -> list[Source]:
    """The tables of a book in which the user named none, with those that are related to them."""
    kinds = request.kinds
    visits = _visit_parts(book) if request.reads != "plots" else []
    likely = visits or book.candidates()
    usable = [n for n in book.names if not (_FVS_TABLE.match(n) or fia.table_kind(book.header(n)))]
    kin = linked_parts(book, likely, usable, kinds.finder(()))
    sized = [name for name in (*likely, *kin) if kinds.measure(book.header(name)) == "dbh"]
    tries = [[*likely, sized[0]]] if kinds.of_trees and sized and sized[0] not in likely else []
    for names in [*tries, likely]:
        measures = {kinds.measure(book.header(name)) for name in names}
        if not (visits or kin or names[1:]) or len(measures) < len(names) - len(visits[1:]):
            continue
        with suppress(*[StandsurvError] * (len(names) > max(len(visits), 1))):
            given = _dated(book, names, kinds) if names[1:] else [book.open(names[0])]
            spare = {name: _opened(book, name) for name in kin if name not in names}
            sources, used = related.joined(
                [_long(s, kinds) for s in given], kinds, [*spare.values()]
            )
            if len(sources) <= max(len(visits), 1):
                read = [*names, *(name for name, source in spare.items() if source in used)]
                for source in sources:
                    book.say_read(source, read, " as visits" * bool(visits))
                return sources
    return [book.choose()]


def _fia_tables(book: Book, chosen: list[str]) -> list[str]:
    """TREE and the tables that go with it, unless the user named others."""
    kinds = {n: fia.table_kind(book.header(n)) for n in book.names if _FIA_TABLE.match(n)}
    names = sorted((name for name in kinds if kinds[name]), key=lambda name: kinds[name] != "TREE")
    trees = [name for name in chosen or names if kinds.get(name) == "TREE"]
    if len(names) < 2 or not trees or not set(chosen) <= set(names):
        return []
    return [*trees, *(name for name in names if kinds[name] != "TREE")]


def _fvs_tables(book: Book, chosen: list[str], request: Request) -> list[str]:
    """A tree table and its stand table. FIA's exports hold two such pairs."""
    found = {(m[2].lower(), m[3].lower()): m.string for m in map(_FVS_TABLE.match, book.names) if m}
    if found and request.reads != "trees" and not chosen and {*_likely(book)} - {*found.values()}:
        return []
    for ending in ("", "_cond", "_plot"):
        for kind in ("stand", "plot"):
            pair = [found.get(("tree", ending), ""), found.get((kind, ending), "")]
            if all(pair) and set(chosen) <= set(pair):
                return pair
    return []


def _likely(book: Book) -> list[str]:
    return [name for name in book.names if book.options.suffices(book.header(name))]


def _visit_parts(book: Book) -> list[str]:
    """Those named each for its own year or age, unless another table of data comes before them."""
    likely = _likely(book) if named_times(book.names)[0] else []
    times = named_times(likely)[1]
    return (
        [*times] if times and len(set(times.values())) == len(times) and likely[0] in times else []
    )


def _opened(book: Book, name: str) -> Source:
    source = book.open(name)
    source.name = f"{book.name} sheet {name}" if book.part == "sheet" else source.name
    return source


def _dated(book: Book, names: list[str], kinds: Kinds) -> list[Source]:
    """With the year or age of each one's name in its rows, if all the tables of data have one."""
    sources, (when, times) = {name: _opened(book, name) for name in names}, named_times(names)
    if any(kinds.may_be_rows(sources[name].header) for name in names if name not in times):
        return [*sources.values()]
    return [
        with_constant(source, when, times[name])
        if name in times and when not in kinds.fields(source.header)
        else source
        for name, source in sources.items()
    ]


def _files_as_visits(files: list[Source], kinds: Kinds) -> list[Source]:
    """Files of the same plots, named alike but for a year or an age, with no time of their own."""
    when, times = named_times([file.name for file in files])
    dated = [file for file in files if file.name in times]
    if not dated or any(
        kinds.having(file.header, *TIMES)
        or fia.table_kind(file.header)
        or fvs.table_kind(file.header)
        for file in dated
    ):
        return files
    if any(kinds.may_be_rows(file.header) and file not in dated for file in files):
        return files
    alike = len({re.sub(r"[\d\W_]+", "", file.name.casefold()) for file in dated}) < len(dated)
    if not alike or not share_keys(dated, lambda header: kinds.having(header, "stand", "plot")):
        return files
    for file in files:
        file.remarks[assumed(f"each file's {when} from its name")] = None
    return [with_constant(f, when, times[f.name]) if f in dated else f for f in files]


def _with_fia_joined(sources: list[Source], request: Request) -> list[Source]:
    kinds = [fia.table_kind(source.header) for source in sources]
    trees, conds, plots, others = (
        [source for source, own in zip(sources, kinds, strict=True) if own == kind]
        for kind in ("TREE", "COND", "PLOT", "")
    )
    if not trees:
        return sources
    named = set(request.kinds.named)
    return [*fia.joined(trees, conds, plots, named, request.saves_rejects), *others]


def _with_fvs_joined(sources: list[Source], request: Request) -> list[Source]:
    """Tree tables and stand tables go together in the order that they were named."""
    kinds = [fvs.table_kind(source.header) for source in sources]
    stands = [at for at, kind in enumerate(kinds) if kind in ("STAND", "PLOT")]
    trees = [at for at, kind in enumerate(kinds) if kind == "TREE"]
    if len(stands) != len(trees):
        return sources
    named = set(request.kinds.named)
    joined = {
        tree: fvs.joined(sources[tree], sources[stand], named, request.saves_rejects)
        for tree, stand in zip(trees, stands, strict=True)
    }
    return [joined.get(at, source) for at, source in enumerate(sources) if at not in stands]
