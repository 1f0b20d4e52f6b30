"""Click's commands and group, with their help laid out in sections."""

from __future__ import annotations

from collections.abc import Callable, Mapping, MutableMapping, Sequence
from typing import Any

import click

from standsurv_cli.options.declaration import Option, sections
from standsurv_cli.options.kinds import Choice, Flag, Number, WholeNumber


class ClickOption(click.Option):
    """Click's form of a declared option. Click converts the text, and the job checks the value."""

    def __init__(self, declared: Option) -> None:
        self.declared = declared
        text = declared.help
        if declared.repeat:
            text += " Repeatable."
        if declared.required:  # which is checked later, since a settings file may give it
            text += "  [required]"
        details: dict[str, Any] = {"metavar": declared.metavar, "multiple": declared.repeat}
        if isinstance(declared.kind, Flag):
            details = {"is_flag": True}
        elif isinstance(declared.kind, Choice):
            details["type"] = click.Choice(declared.kind.choices, case_sensitive=False)
        elif isinstance(declared.kind, Number):
            details["type"] = int if isinstance(declared.kind, WholeNumber) else float
        names = [*declared.flags, declared.name]
        super().__init__(names, help=text, hidden=declared.hidden, **details)


class SectionedCommand(click.Command):
    """A command whose help gives its main options, its examples, and then the other options."""

    main_options: Sequence[str] = ()  # their flags

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        by_flag = {flag: option for option in options for flag in option.opts}
        main = [by_flag[flag] for flag in self.main_options]
        _write_section("Main options", main, ctx, formatter)
        examples = (self.epilog or "").strip("\n")
        formatter.write(f"\nExamples:\n{examples}\n")

        titles = sections(each.declared for each in options if isinstance(each, ClickOption))
        by_title: dict[str, list[click.Option]] = {title: [] for title in titles}
        for option in options:
            if option not in main:
                title = option.declared.section if isinstance(option, ClickOption) else "Options"
                by_title[title].append(option)
        for title, members in by_title.items():
            heading = "More options" if title == "Options" and main else title
            _write_section(heading, members, ctx, formatter)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write nothing, since the examples stand after the main options."""


def _write_section(
    title: str, options: Sequence[click.Option], ctx: click.Context, formatter: click.HelpFormatter
) -> None:
    records = [record for option in options if (record := option.get_help_record(ctx))]
    if records:
        with formatter.section(title):
            formatter.write_dl(records, col_max=26)


class QuestionGroup(click.Group):
    """A group whose help lists the commands under the questions that they answer.

    Args:
        questions: The names of the commands under each question.
        load: Returns the command of a name. A run loads only its own.
    """

    def __init__(
        self,
        *names: Any,
        questions: Mapping[str, Sequence[str]],
        load: Callable[[str], click.Command],
        **details: Any,
    ) -> None:
        super().__init__(*names, **details)
        self.questions = questions
        self.load = load

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in self.questions.values() for name in names]

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return self.load(name) if name in self.list_commands(ctx) else None

    @property
    def commands(self) -> MutableMapping[str, click.Command]:
        """Load every command, and return them by name."""
        return {name: self.load(name) for names in self.questions.values() for name in names}

    @commands.setter
    def commands(self, given: MutableMapping[str, click.Command]) -> None:
        """Take no notice of the empty mapping with which Click starts a group."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for question, names in self.questions.items():
            formatter.write(f"\n{question}\n")
            rows = [(f"{name:{width}}", self.load(name).get_short_help_str(80)) for name in names]
            with formatter.indentation():
                formatter.write_dl(rows)
        click.Command.format_options(self, ctx, formatter)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(f"\n{self.epilog}\n")
