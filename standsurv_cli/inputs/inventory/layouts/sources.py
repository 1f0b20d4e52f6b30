"""From the files that were named to sources with a row for each plot, visit or tree."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from standsurv_cli.inputs.fields.bindings import Overrides, field_named
from standsurv_cli.inputs.fields.shapes import series
from standsurv_cli.inputs.fields.shapes.kinds import Kinds
from standsurv_cli.inputs.files.books import Book, say_first
from standsurv_cli.inputs.files.related.reshaped import bare
from standsurv_cli.inputs.inventory.layouts import choice, fia, fscruiser, fvs, related, wide
from standsurv_cli.inputs.inventory.layouts.known import KnownTreeTable
from standsurv_cli.inputs.inventory.layouts.stand_files import with_stand_names
from standsurv_cli.tables import Source
from standsurv_cli.wording import listing, routine

_FIA_TABLE = re.compile(r"(?i)(.*/)?([a-z]{2}_|entire_)?(tree|cond|plot)(\.\w+)*$")
_FVS_TABLE = re.compile(r"(?i)(.*/)?fvs_?(stand|plot|tree)init(_cond|_plot|)(\.\w+)*$")


@dataclass(frozen=True)
class SourceRequest:
    reads: str  # what a row is to the job: plots, visits or trees
    parts: Sequence[str] = ()  # the sheets or tables that the user named
    named: Collection[str] = ()  # the columns that any option names
    saves_rejects: bool = False
    overrides: Overrides = field(default_factory=Overrides)

    @property
    def kinds(self) -> Kinds:
        mapped = {
            bare(mapped_header): field_named(name)[0]
            for name, mapped_header in self.overrides.columns.items()
        }
        return Kinds(mapped, set(map(bare, self.named)), self.reads == "trees")


def open_sources(books: Sequence[Book], request: SourceRequest) -> list[Source]:
    opened = [each for book in books for each in book.narrowed(request.parts)]
    tables = [_tables_of(book, parts, request) for book, parts in opened]
    if request.reads != "plots" and all(len(each) == 1 for each in tables):
        tables = [series.labelled_files([each[0] for each in tables], request.kinds)]
    return joined([source for each in tables for source in each], request)


def joined(tables: Sequence[Source], request: SourceRequest) -> list[Source]:
    """Tables that belong together as one source, and each in long form."""
    kinds = request.kinds
    by_subplot = "subp" in map(bare, request.overrides.plot_keys)
    sources = _with_fvs_joined(_with_fia_joined(list(tables), request), request)
    if any(isinstance(source, KnownTreeTable) for source in sources):
        return sources
    sources = with_stand_names([wide.as_rows(source, kinds) for source in sources], kinds)
    sources = related.joined(sources, kinds)[0]
    return [fia.corrected(source, by_subplot) for source in sources]


def _tables_of(book: Book, parts: Sequence[str], request: SourceRequest) -> list[Source]:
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
    if chosen:
        return series.labelled_parts(book, chosen, request.kinds)
    usable = [n for n in book.names if not (_FVS_TABLE.match(n) or fia.table_kind(book.header(n)))]
    return choice.found_in(book, usable, request.kinds, with_visits=request.reads != "plots")


def _fia_tables(book: Book, chosen: list[str]) -> list[str]:
    """TREE and the tables that go with it, unless the user named others."""
    kinds = {n: fia.table_kind(book.header(n)) for n in book.names if _FIA_TABLE.match(n)}
    names = sorted((name for name in kinds if kinds[name]), key=lambda name: kinds[name] != "TREE")
    trees = [name for name in chosen or names if kinds.get(name) == "TREE"]
    if len(names) < 2 or not trees or not set(chosen) <= set(names):
        return []
    return [*trees, *(name for name in names if kinds[name] != "TREE")]


def _fvs_tables(book: Book, chosen: list[str], request: SourceRequest) -> list[str]:
    """A tree table and its stand table. FIA's exports hold two such pairs."""
    found = {(m[2].lower(), m[3].lower()): m.string for m in map(_FVS_TABLE.match, book.names) if m}
    if found and request.reads != "trees" and not chosen and {*book.likely()} - {*found.values()}:
        return []
    for ending in ("", "_cond", "_plot"):
        for kind in ("stand", "plot"):
            pair = [found.get(("tree", ending), ""), found.get((kind, ending), "")]
            if all(pair) and set(chosen) <= set(pair):
                return pair
    return []


def _with_fia_joined(sources: list[Source], request: SourceRequest) -> list[Source]:
    kinds = [fia.table_kind(source.header) for source in sources]
    trees, conds, plots, others = (
        [source for source, source_kind in zip(sources, kinds, strict=True) if source_kind == kind]
        for kind in ("TREE", "COND", "PLOT", "")
    )
    if not trees:
        return sources
    named = set(request.kinds.named)
    return [*fia.joined(trees, conds, plots, named, request.saves_rejects), *others]


def _with_fvs_joined(sources: list[Source], request: SourceRequest) -> list[Source]:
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
