"""What the command line and the Python functions ask of a job, and what they get back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.options.declaration import Options
from standsurv_cli.output.results.chart_data import Chart
from standsurv_cli.tables import Table

Write: TypeAlias = Callable[[Iterable[Table]], None]
"""Takes the whole result, a piece at a time, and returns when it has all been written."""


@dataclass(frozen=True)
class Wanted:
    """The parts of a report that cost something, and so are made only on request."""

    overview: bool = False  # a person will read it, in a terminal or on a page
    chart: bool = False
    page: bool = False  # it is an HTML report, which wants the other two as well
    currency: str = "$"
    # The columns may not depend on what the rows hold, as Dask needs of a frame's partitions.
    same_columns: bool = False


@dataclass(frozen=True)
class Heading:
    """How a column looks to people."""

    title: str = ""  # a word or two; blank to go by the column's name
    # A dimension ("density", "weight", "area"...), which gets the output's unit; "total weight";
    # "money", "money per area"; "share", which is shown as a percentage; "year"; or a label.
    # Blank to go by the end of the column's name.
    unit: str = ""
    setting: bool = False  # it is left out of a table in whose rows it never differs
    decimals: int | None = None  # None for those that are usual for its unit
    label: str = ""  # in plain words, where there is room for more than the title
    joins: bool = False  # where one row reads down the page, it shares the line before
    ends_range: bool = False  # it shares the cell before it, as in "27-34"
    below: bool = False  # on a page, it is a line of text under the rest of its row
    dated: str = ""  # of a discounted value: its title, with {} for the year of the money
    about: str = ""  # what it holds, for the sheet that explains a workbook


@dataclass(frozen=True)
class Exhibit:
    """A table that a job has made for people. All its columns are shown, in order."""

    title: str
    table: Table
    caption: str = ""
    has_total: bool = False  # its last row sums up the others
    more_rows: int = 0  # that the job left off, to stay in bounded memory
    headings: Mapping[str, Heading] = field(default_factory=dict)  # where the job's do not suit


@dataclass(frozen=True)
class Report:
    """What there is to say of a finished result."""

    overview: Sequence[str] = ()  # the answer, in a plain sentence or two
    chart: Chart | None = None
    document: Mapping[str, Any] = field(default_factory=dict)  # a result that is no table
    noun: str = "plot"  # what a row is called, and what notes are counted in
    table: Exhibit | None = None  # what people see in place of the result's own rows
    next_step: str = ""  # what the owner is to do, which comes before all else
    # The rest is for the page alone. Its texts are whole sentences, fit for a landowner.
    rows_title: str = "The figures"  # heads the result's own rows
    details: Sequence[str] = ()  # more of the answer
    opening_table: Exhibit | None = None  # a part of the answer, which comes before the details
    left_out: Exhibit | None = None  # the stands that no figure includes
    more_charts: Sequence[Chart] = ()
    more_tables: Sequence[Exhibit] = ()
    assumptions: Sequence[str] = ()  # prices, rates and rules, besides what remarks say
    sureness: Sequence[str] = ()
    sources: Sequence[str] = ()


class Job(Options):
    """A command's options, checked when it is made. It does not change as it runs."""

    reads: ClassVar[str] = "plots"  # what a row is to it: plots, visits or trees
    takes_one_plot: ClassVar[bool] = False  # described by options, with no file
    subject: ClassVar[str] = "Results"  # heads its report, unless the user gives a title
    # Columns go by their US names here, which stand for the metric ones too.
    headings: ClassVar[Mapping[str, Heading]] = {}  # where the shared ones do not suit
    spare: ClassVar[Sequence[str]] = ()  # shown columns that give way, in turn, for want of room
    lists_all_on_page: ClassVar[bool] = False  # its report is a record, and no mere sample of rows
    money_year: ClassVar[str] = "as_of"  # the column with the year of its discounted values

    @property
    def shown(self) -> Sequence[str]:
        """The columns that answer its question, in order. `*` stands for any letters, and `a|b`
        for `a` or, failing that, `b`.

        The result need not have them all. Those that the user named are shown as well.
        """
        return ("*",)

    @property
    def named_columns(self) -> list[str]:
        """The input columns that its options may name, so that a reader keeps them."""
        options = [getattr(self, name, None) for name in ("keep", "by")]
        return [name for own in options if isinstance(own, list | tuple) for name in own]

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        """Read the input once, and call `write` once."""
        raise NotImplementedError
