"""A file as the tables that it holds: a workbook's sheets, a database's tables, or just one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.tables import Source
from standsurv_cli.wording import assumed, listing, routine, shell_quoted

_MOST_LISTED = 40


class Book(ABC):
    part = ""  # what a table in it is called: "sheet", "table", "file", or "" if it has only one

    def __init__(
        self, name: str, names: list[str], options: ReadOptions, numbered: Sequence[str] = ()
    ) -> None:
        """`numbered` are the parts in the order that a user counts them, if they have one."""
        self.name = name
        self.names = names
        self.options = options
        self.numbered = numbered
        self.chosen: list[str] = []  # of several parts, those read for a user who named none

    @abstractmethod
    def header(self, name: str) -> list[str]:
        """A part's column names, without reading it all. Empty if it is no table."""

    @abstractmethod
    def open(self, name: str) -> Source:
        """The part that has exactly this name."""

    def matching(self, wanted: str) -> list[str]:
        """The parts that a user could mean."""
        loose = wanted.strip().casefold()
        return (
            [name for name in self.names if name == wanted]
            or [name for name in self.names if loose in map(str.casefold, self._spellings(name))]
            or [name for at, name in enumerate(self.numbered, 1) if str(at) == loose]
        )

    def find(self, wanted: str) -> str:
        found = self.matching(wanted)
        if len(found) > 1:
            raise StandsurvError(
                f"{self.name}: {wanted} could be {listing(found, 'or')}. Spell out the one meant."
            )
        if not found:
            names = listing(self.numbered or self.names, most=_MOST_LISTED) or "none"
            raise StandsurvError(
                f"{self.name} has no {self.part} {wanted}. Its {self.part}s are {names}."
            )
        return found[0]

    def has_rows(self, name: str) -> bool:
        """False for a part that is quickly seen to have none."""
        return True

    def narrowed(self, parts: Sequence[str]) -> list[tuple[Book, Sequence[str]]]:
        """The books that hold the parts that a user named, each with those that it holds."""
        return [(self, parts)]

    def candidates(self) -> list[str]:
        """The parts that could be meant: those that look like tables of data, or else all."""
        headers = {name: header for name in self.names if (header := self.header(name))}
        if not headers:
            raise StandsurvError(f"{self.name} holds no table that can be read.")
        filled = [name for name in headers if self.has_rows(name)] or list(headers)
        return [name for name in filled if self.options.suffices(headers[name])] or filled

    def choose(self) -> Source:
        """The only part that could be meant."""
        if len(self.names) == 1:
            return self.open(self.names[0])
        choices = self.candidates()
        if len(choices) > 1:
            found = (
                f"several {self.part}s that could be meant:"
                if self.options.suffices(self.header(choices[0]))
                else f"no {self.part} with columns that standsurv knows. It holds"
            )
            raise StandsurvError(
                f"{self.name} has {found} {listing(choices, most=_MOST_LISTED)}. "
                f"Name one, as in --table {shell_quoted(choices[0])}."
            )
        source = self.open(choices[0])
        self.say_read(source, choices)
        self.chosen = choices
        return source

    def likely(self) -> list[str]:
        return [name for name in self.names if self.options.suffices(self.header(name))]

    def open_among_others(self, name: str) -> Source:
        """Under a name that tells it from the book's other parts."""
        source = self.open(name)
        source.name = f"{self.name} sheet {name}" if self.part == "sheet" else source.name
        return source

    def say_read(self, source: Source, names: Sequence[str], loud: bool = False) -> None:
        """Say which parts were taken, for a user who named none. If `loud`, as a warning."""
        said = f"{self.part}{'s' * (len(names) > 1)} {listing(names)}"
        others = [name for name in self.names if name not in names]
        full = f"read {said}" + f", not {listing(others, 'or', most=5)}" * bool(others)
        full += f" (--{'sheet' if self.part == 'sheet' else 'table'} overrules)"
        say_first(source, full if loud else assumed(said, full) if others else routine(full))

    def _spellings(self, name: str) -> list[str]:
        return [name.strip()]


class SingleTable(Book):
    """A file of one table, which any name finds."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source.name, [""], options)
        self._source = source

    def header(self, name: str) -> list[str]:
        return self._source.header

    def open(self, name: str) -> Source:
        return self._source

    def find(self, wanted: str) -> str:
        return ""


def say_first(source: Source, remark: str) -> None:
    later = dict(source.remarks)
    source.remarks.clear()
    source.remarks.update({remark: None, **later})
