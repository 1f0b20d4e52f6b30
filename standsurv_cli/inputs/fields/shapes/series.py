"""A sheet or file for each visit, stand or plot, which only its name gives away."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from standsurv_cli.inputs.fields.shapes.kinds import PLACES, TIMES, Kinds
from standsurv_cli.inputs.fields.shapes.wide import labels_in, unlabelled
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.related.keys import share_keys
from standsurv_cli.inputs.files.related.reshaped import places, with_constant
from standsurv_cli.tables import Source
from standsurv_cli.wording import assumed, listing

_OWN_KEYS = {"pltcn", "standcn"}  # FIA's and FVS's tables say themselves what each row is of


def parts_in_series(book: Book, kinds: Kinds, with_visits: bool) -> list[str]:
    """Those with labels of their own in their names, unless another table of data comes first."""
    if not labels_in(book.names):
        return []
    likely = book.likely() or [n for n in book.names if kinds.has_diameters(book.header(n))]
    if kinds.mapped and (named := labels_in(book.names)).keys() & likely:
        lacking = [name for name in named if kinds.may_be_rows(book.header(name))]
        likely = [n for n in book.names if n in (*likely, *lacking)]  # to fail, and not to vanish
    labels = labels_in(likely)
    distinct = len({tuple(part_labels.items()) for part_labels in labels.values()}) == len(labels)
    if not labels or not distinct or likely[0] not in labels:
        return []
    are_visits = not labels[likely[0]].keys().isdisjoint(TIMES)
    return [name for name in likely if name in labels] if with_visits or not are_visits else []


def labelled_parts(book: Book, names: Sequence[str], kinds: Kinds) -> list[Source]:
    """With the labels of each one's name in its rows, if all the tables of data have some."""
    sources = {name: book.open_among_others(name) for name in names}
    labels = labels_in(names)
    if any(kinds.may_be_rows(sources[name].header) for name in names if name not in labels):
        return [*sources.values()]
    lacking = {
        name: {
            kind: value
            for kind, value in part_labels.items()
            if not _has(sources[name], kind, kinds)
        }
        for name, part_labels in labels.items()
    }
    return [_labelled(source, lacking.get(name, {}), book.part) for name, source in sources.items()]


def labelled_files(files: list[Source], kinds: Kinds) -> list[Source]:
    """Files that are named alike but for their labels, and whose plots would else be added up."""
    labels = labels_in([file.name for file in files])
    named = [file for file in files if file.name in labels]
    if any(kinds.may_be_rows(file.header) for file in files if file not in named):
        return files
    said = {kind for f in named for kind in labels[f.name] if _has(f, kind, kinds)}
    if any(kinds.having(file.header, *TIMES) for file in named):
        said |= {*TIMES}
    lacking = {f: {k: v for k, v in labels[f.name].items() if k not in said} for f in named}
    if not any(lacking.values()) or any(_OWN_KEYS & places(f.header).keys() for f in named):
        return files
    alike = len({unlabelled(file.name) for file in named}) < len(named)
    if not alike or not share_keys(named, lambda header: kinds.having(header, "stand", "plot")):
        return files
    return [_labelled(file, lacking.get(file, {}), "file") for file in files]


def _has(source: Source, kind: str, kinds: Kinds) -> bool:
    return bool(kinds.having(source.header, *(PLACES if kind == "stand" else [kind])))


def _labelled(source: Source, labels: Mapping[str, str], part: str) -> Source:
    if labels:
        source.remarks[assumed(f"each {part}'s {listing(labels)} from its name")] = None
    for kind, value in reversed([*labels.items()]):
        source = with_constant(source, kind, value)
    return source
