"""From the files that were named to sources with a row for each plot, visit or tree."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from standsurv_cli.fields.bindings import Overrides
from standsurv_cli.files.books import Book, say_first
from standsurv_cli.inventory.layouts import fia, fvs, years
from standsurv_cli.tables import Source
from standsurv_cli.wording import listing

_FIA_TABLE = re.compile(r"(?i)(.*/)?([a-z]{2}_|entire_)?(tree|cond|plot)(\.\w+)*$")
_FVS_TABLE = re.compile(r"(?i)(.*/)?fvs_?(stand|plot|tree)init(_cond|_plot|)(\.\w+)*$")


@dataclass(frozen=True)
class Request:
    reads: str  # what a row is to the job: plots, visits or trees
    parts: Sequence[str] = ()  # the sheets or tables that the user named
    named: Collection[str] = ()  # the columns that any option names
    saves_rejects: bool = False
    overrides: Overrides = field(default_factory=Overrides)


def open_sources(books: Sequence[Book], request: Request) -> list[Source]:
    return joined([source for book in books for source in _tables_of(book, request)], request)


def joined(tables: Sequence[Source], request: Request) -> list[Source]:
    """Tables that belong together as one source, and each in long form."""
    sources = _with_fvs_joined(_with_fia_joined(list(tables), request), request)
    return [years.in_long_form(source, request.named) for source in sources]


def _tables_of(book: Book, request: Request) -> list[Source]:
    if len(book.names) == 1 and not request.parts or not book.part:
        return [book.choose()]
    chosen = list(dict.fromkeys(map(book.find, request.parts)))
    if together := _fia_tables(book, chosen) or _fvs_tables(book, chosen, request):
        sources = [book.open(name) for name in together]
        say_first(sources[0], f"read {book.part}s {listing(together)}")
        return sources
    if not chosen and request.reads != "plots" and (chosen := _year_sheets(book)):
        sources = _dated(book, chosen)
        for source in sources:
            say_first(
                source,
                f"read {book.part}s {listing(chosen)} as visits (--{_option(book)} overrules)",
            )
        return sources
    if len(chosen) > 1:
        return _dated(book, chosen)
    return [book.open(chosen[0]) if chosen else book.choose()]


def _option(book: Book) -> str:
    return "sheet" if book.part == "sheet" else "table"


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
    if request.reads != "trees" and not chosen and _likely(book, lambda n: n not in found.values()):
        return []
    for ending in ("", "_cond", "_plot"):
        for kind in ("stand", "plot"):
            pair = [found.get(("tree", ending), ""), found.get((kind, ending), "")]
            if all(pair) and set(chosen) <= set(pair):
                return pair
    return []


def _likely(book: Book, wanted: Callable[[str], bool]) -> list[str]:
    return [
        name for name in book.names if wanted(name) and book.options.suffices(book.header(name))
    ]


def _year_sheets(book: Book) -> list[str]:
    """Those named for years, unless another table of data comes before them."""
    if sum(map(bool, map(years.year_of, book.names))) < 2:
        return []
    likely = _likely(book, lambda name: True)
    dated = [name for name in likely if years.year_of(name)]
    distinct = len(set(map(years.year_of, dated))) == len(dated) > 1
    return dated if distinct and likely[0] == dated[0] else []


def _dated(book: Book, names: list[str]) -> list[Source]:
    sources: list[Source] = []
    for name in names:
        source = book.open(name)
        if book.part == "sheet":
            source.name = f"{book.name} sheet {name}"
        sources.append(
            years.YearSheet(source, years.year_of(name))
            if all(map(years.year_of, names))
            else source
        )
    return sources


def _with_fia_joined(sources: list[Source], request: Request) -> list[Source]:
    kinds = [fia.table_kind(source.header) for source in sources]
    trees, conditions, plots = (
        [source for source, own in zip(sources, kinds, strict=True) if own == kind]
        for kind in ("TREE", "COND", "PLOT")
    )
    if not trees:
        return sources
    others = [source for source, own in zip(sources, kinds, strict=True) if not own]
    return [*fia.joined(trees, conditions, plots, request.named, request.saves_rejects), *others]


def _with_fvs_joined(sources: list[Source], request: Request) -> list[Source]:
    """Tree tables and stand tables go together in the order that they were named."""
    kinds = [fvs.table_kind(source.header) for source in sources]
    stands = [at for at, kind in enumerate(kinds) if kind in ("STAND", "PLOT")]
    trees = [at for at, kind in enumerate(kinds) if kind == "TREE"]
    if len(stands) != len(trees):
        return sources
    joined: dict[int, Source] = {
        tree: fvs.FvsTrees(sources[tree], sources[stand], request.named, request.saves_rejects)
        for tree, stand in zip(trees, stands, strict=True)
    }
    return [joined.get(at, source) for at, source in enumerate(sources) if at not in stands]
