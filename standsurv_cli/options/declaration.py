"""The record of one option, and the base of the dataclasses that declare options."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

from standsurv_cli.option_checks import several
from standsurv_cli.options.kinds import File, Flag, Kind, Parsed
from standsurv_cli.wording import option as flag_of

FIELDS_SECTION = "Fields (set for every row, over the file; with no file, one plot)"
# In --help, a command's other sections stand between these, in the order of their options.
_FIRST_SECTIONS = ("Target", "Options")
_LAST_SECTIONS = ("Timber", FIELDS_SECTION, "Output", "Reading", "Bad rows")


@dataclass(frozen=True, eq=False)
class Option:
    """All that is known of one option."""

    kind: Kind
    metavar: str  # stands for the value in --help
    help: str
    section: str = "Options"  # the heading above it in --help
    name: str = ""  # its keyword in Python and in a settings file; `option` takes the field's name
    default: Any = None
    repeat: bool = False  # it may be given several times, and the job holds a list
    unit: str = ""  # for the Python function's docstring, as in "years"
    python_help: str = ""  # replaces `help` in that docstring
    short: str = ""  # as in "-o"
    other_names: tuple[str, ...] = ()  # that it also goes by
    required: bool = False
    hidden: bool = False  # it is left out of --help
    only: Literal["command line", "python", None] = None  # the one way in that has it
    is_field: bool = False  # it sets one of the input's fields for every row

    @property
    def flags(self) -> list[str]:
        """Its spellings on the command line."""
        long_flags = [flag_of(name) for name in (self.name, *self.other_names)]
        return [self.short, *long_flags] if self.short else long_flags

    def read(self, value: Any) -> Any:
        """Check a value, and return it as the job will hold it. None stands for the default."""
        if value is None:
            value = self.default
        if isinstance(self.kind, Parsed):
            return self.kind.read(self.name, () if value is None else value)
        if self.repeat:
            return [self.kind.read(self.name, item) for item in several(value)]
        return None if value is None else self.kind.read(self.name, value)


def sections(options: Iterable[Option]) -> list[str]:
    """List the headings of a command's help, in order."""
    used = dict.fromkeys(each.section for each in options)
    middle = [title for title in used if title not in (*_FIRST_SECTIONS, *_LAST_SECTIONS)]
    return [*_FIRST_SECTIONS, *middle, *_LAST_SECTIONS]


def option(kind: Kind, metavar: str, help: str, section: str = "Options", **details: Any) -> Any:
    """Declare a dataclass's field as an option. The `details` are other attributes of `Option`."""
    if details.get("repeat"):
        details.setdefault("default", ())
    declared = Option(kind, metavar, help, section, **details)
    return field(default=declared.default, metadata={"option": declared})


def flag(help: str, section: str = "Options", **details: Any) -> Any:
    """Declare a dataclass's field as an option that is off unless it is given."""
    return option(Flag(), "", help, section, default=False, **details)


@dataclass(frozen=True, kw_only=True)
class Options:
    """A set of options. Each is checked and parsed when the set is made.

    To check options against each other, extend `__post_init__`, and call `super()` first.
    """

    def __post_init__(self) -> None:
        for declared in self.declared():
            object.__setattr__(self, declared.name, declared.read(getattr(self, declared.name)))

    @classmethod
    def declared(cls) -> list[Option]:
        """List the options of this class and of its bases."""
        declaring = [each for each in fields(cls) if "option" in each.metadata]
        return [replace(each.metadata["option"], name=each.name) for each in declaring]

    @classmethod
    def named(cls, name: str) -> Option:
        """Return the declaration of one option."""
        return next(declared for declared in cls.declared() if declared.name == name)

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """Make this set from those of the values, given by name, that are its options."""
        names = {declared.name for declared in cls.declared()}
        return cls(**{name: value for name, value in values.items() if name in names})

    def files(self, kind: type[File]) -> list[tuple[str, str]]:
        """List the files of one kind that these options name, each after its option's flag."""
        return [
            (declared.flags[0], value)
            for declared in self.declared()
            if isinstance(declared.kind, kind)
            for value in several(getattr(self, declared.name))
            if isinstance(value, str) and value
        ]
