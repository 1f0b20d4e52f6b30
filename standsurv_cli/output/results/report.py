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
class ReportRequest:
    """The parts of a report that cost something, and so are made only on request."""

    overview: bool = False  # a person will read it, in a terminal or on a page
    chart: bool = False
    page: bool = False  # it is an HTML report, which wants the other two as well
    currency: str = "$"
    # The columns may not depend on what the rows hold, as Dask needs of a frame's partitions.
    same_columns: bool = False


@dataclass(frozen=True)
class Heading:
    """How a column looks to people.

    Attributes:
        title: A word or two, or a blank to go by the column's name.
        unit: A dimension such as "density", "weight" or "area", which gets the output's unit. It
            may instead be "total weight", "money", "money per area", "year", "share", which is
            shown as a percentage, or a label. With a blank, it goes by the end of the column's
            name.
        setting: Whether it is left out of a table in whose rows it never differs.
        decimals: The places shown, or None for those that are usual for its unit.
        label: Its name in plain words, where there is room for more than the title.
        joins: Whether it shares the line before, where one row reads down the page.
        ends_range: Whether it shares the cell before it, as in "27-34".
        below: Whether a page shows it as a line of text under the rest of its row.
        dated: The title of a discounted value, with {} for the year of the money.
        about: What it holds, for the sheet that explains a workbook.
    """

    title: str = ""
    unit: str = ""
    setting: bool = False
    decimals: int | None = None
    label: str = ""
    joins: bool = False
    ends_range: bool = False
    below: bool = False
    dated: str = ""
    about: str = ""


@dataclass(frozen=True)
class Exhibit:
    """A table that a job has made for people. All its columns are shown, in order.

    Attributes:
        title: What heads it.
        table: Its columns.
        caption: The sentences that explain it.
        has_total: Whether its last row sums up the others.
        more_rows: How many rows the job left off, to stay in bounded memory.
        headings: How its columns look, where the job's own headings do not suit.
    """

    title: str
    table: Table
    caption: str = ""
    has_total: bool = False
    more_rows: int = 0
    headings: Mapping[str, Heading] = field(default_factory=dict)


@dataclass(frozen=True)
class Report:
    """What there is to say of a finished result. From `rows_title` on, it is only for the page.

    The page's texts are whole sentences, fit for a landowner.

    Attributes:
        overview: The answer, in a plain sentence or two.
        chart: The main chart.
        document: A result that is no table, such as fitted coefficients.
        noun: What a row is called, and what notes are counted in.
        table: What people see in place of the result's own rows.
        next_step: What the owner is to do, which comes before all else.
        rows_title: What heads the result's own rows.
        details: More of the answer.
        opening_table: A part of the answer that comes before the details.
        left_out: The stands that no figure includes.
        more_charts: The charts after the main one.
        more_tables: The other tables.
        assumptions: The prices, rates and rules, besides what the remarks say.
        sureness: How far the figures can be trusted.
        sources: The papers that the figures rest on.
    """

    overview: Sequence[str] = ()
    chart: Chart | None = None
    document: Mapping[str, Any] = field(default_factory=dict)
    noun: str = "plot"
    table: Exhibit | None = None
    next_step: str = ""
    subject: str = ""  # heads the page, where the job's own subject does not suit
    rows_title: str = "The figures"
    details: Sequence[str] = ()
    opening_table: Exhibit | None = None
    left_out: Exhibit | None = None
    more_charts: Sequence[Chart] = ()
    more_tables: Sequence[Exhibit] = ()
    assumptions: Sequence[str] = ()
    sureness: Sequence[str] = ()
    sources: Sequence[str] = ()


class Job(Options):
    """A command's options, checked when it is made. It does not change as it runs.

    Columns go by their US names here, which stand for the metric ones too.

    Attributes:
        reads: What a row is to it: "plots", "visits" or "trees".
        takes_one_plot: Whether options can describe a plot, with no file.
        subject: What heads its report, unless the user gives a title.
        headings: How its columns look, where the shared headings do not suit.
        spare: The shown columns that give way, in turn, for want of room.
        lists_all_on_page: Whether its report is a record of every row, and no mere sample.
        money_year: The column that has the year of its discounted values.
    """

    reads: ClassVar[str] = "plots"
    takes_one_plot: ClassVar[bool] = False
    subject: ClassVar[str] = "Results"
    headings: ClassVar[Mapping[str, Heading]] = {}
    spare: ClassVar[Sequence[str]] = ()
    lists_all_on_page: ClassVar[bool] = False
    money_year: ClassVar[str] = "as_of"

    @property
    def shown(self) -> Sequence[str]:
        """Return the columns that answer its question, in order.

        `*` stands for any letters, and `a|b` for `a` or, failing that, `b`. The result need not
        have them all. Those that the user named are shown as well.
        """
        return ("*",)

    @property
    def named_columns(self) -> list[str]:
        """Return the input columns that its options name, so that a reader keeps them."""
        options = [getattr(self, name, None) for name in ("keep", "by")]
        return [name for names in options if isinstance(names, list | tuple) for name in names]

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        """Read the input once, and call `write` once."""
        raise NotImplementedError
