"""What a command says of itself, for the command line, settings files and the Python functions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from standsurv_cli.inputs.reading.unused.question import Question
from standsurv_cli.options.declaration import Option, Options
from standsurv_cli.options.fields import plot_field_options
from standsurv_cli.options.kinds import File
from standsurv_cli.options.output import OutputOptions
from standsurv_cli.options.reading import ReadingOptions

if TYPE_CHECKING:
    from standsurv_cli.output.results.report import Job


@dataclass(frozen=True)
class Invocation:
    """One use of a command, with all of its options checked.

    Attributes:
        name: The command's name.
        job: Its own options, which know how to run.
        reading: The options on how the input is read.
        output: The options on where and how the result is written.
        field_values: The values that options set for every row, by field.
    """

    name: str
    job: Job
    reading: ReadingOptions
    output: OutputOptions
    field_values: Mapping[str, Any]

    @property
    def question(self) -> Question:
        """Return what the run is asked, as far as that decides which columns matter."""
        job = self.job
        saw = (getattr(job, "products", None) or {}).get("saw")
        return Question(
            self.name,
            has_totals=bool(getattr(job, "summary", False) or getattr(job, "by", ())),
            has_prices=bool(getattr(job, "prices", None))
            or getattr(job, "product_table", None) is not None,
            kept=getattr(job, "keep", ()),
            saw_dbh=saw.dbh if saw else None,
        )

    def files(self, kind: type[File]) -> list[tuple[str, str]]:
        """List the files of one kind that any option names, each after that option's flag."""
        return [*self.output.files(kind), *self.job.files(kind)]


@dataclass(frozen=True, kw_only=True)
class Command:
    """A command that reads rows and writes a table.

    Attributes:
        name: What the user types.
        about: Its help, as one line, a blank line, and then a paragraph.
        examples: The command lines that end its help.
        options: The class that declares its own options.
        job: The class that runs it, as "module:Class" within `commands`. That class inherits
            `options`, and is loaded only when the command runs.
        main_options: The flags that lead its help.
        shown_fields: The keys of the fields that its help lists. All the others work too.
        more_fields: The fields that its options can set, besides those of a plot.
        output_options: The class that declares its options for output.
        lacks: The shared options that it has no use for.
        needs_no_input: Whether it has an answer even with no file and no field.
    """

    name: str
    about: str
    examples: str
    options: type[Options]
    job: str
    main_options: str = ""
    shown_fields: str = ""
    more_fields: tuple[Option, ...] = ()
    output_options: type[OutputOptions] = OutputOptions
    lacks: tuple[str, ...] = ()
    needs_no_input: bool = False

    @cached_property
    def all_options(self) -> dict[str, Option]:
        """Return every option by its name. The command's own wins over a field of that name."""
        listed = [
            *self.more_fields,
            *self.options.declared(),
            *self.output_options.declared(),
            *ReadingOptions.declared(),
            *plot_field_options(self.shown_fields.split()),
        ]
        by_name: dict[str, Option] = {}
        for option in listed:
            by_name.setdefault(option.name, option)
        return by_name

    @property
    def offered_options(self) -> list[Option]:
        """Return the options that users are offered, without those that it `lacks`."""
        return [option for name, option in self.all_options.items() if name not in self.lacks]

    def call(self, values: Mapping[str, Any]) -> Invocation:
        """Check the options' values, which are given by name, and make the job."""
        module, _, job_class = self.job.partition(":")
        output = self.output_options.among(values)
        job = getattr(import_module(f"standsurv_cli.commands.{module}"), job_class).among(values)
        field_values = {
            name: value
            for name, value in values.items()
            if self.all_options[name].is_field and value is not None
        }
        return Invocation(self.name, job, ReadingOptions.among(values), output, field_values)
