"""Click's classes, with settings, help in sections and yes-or-no options that may stand alone."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from standsurv_cli.cli.exit_codes import explained
from standsurv_cli.cli.settings.keywords import keyword_of
from standsurv_cli.inputs.fields.vocabulary import YES_NO

_OUTPUTS = {"output": "-o", "rejects": "--rejects", "chart": "--chart"}
_SAVED = "standsurv.settings"  # its key in the context


class Option(click.Option):
    def __init__(self, *names: Any, section: str = "Options", **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.section = section


class Command(click.Command):
    """Its `deferred` parameters are made only when it runs: all commands' are many hundreds.

    Its help leads with the options that are named in `first`.
    """

    def __init__(
        self,
        *names: Any,
        deferred: Iterable[click.Parameter] = (),
        first: str = "",
        **settings: Any,
    ) -> None:
        super().__init__(*names, **settings)
        self._deferred, self.first = iter(deferred), first.split()
        self._making = threading.Lock()  # the Python functions may run in several threads

    @property
    def params(self) -> list[click.Parameter]:
        with self._making:
            self._params += self._deferred
        return self._params

    @params.setter
    def params(self, given: list[click.Parameter]) -> None:
        self._params = given

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        args = self._with_answers(args)
        typed = self.make_parser(ctx).parse_args(list(args))[0]
        if not isinstance(typed.get("settings"), str) or typed.get("help") is True:
            return super().parse_args(ctx, args)
        with explained():
            return self._parse_over_settings(ctx, args, typed)

    def _with_answers(self, args: list[str]) -> list[str]:
        """`--flat plots.csv` means yes; Click would take the file for the answer."""
        alone = {
            name for p in self.params if getattr(p, "metavar", "") == "[yes|no]" for name in p.opts
        }
        following = [*args[1:], ""]
        return [
            f"{word}=yes" if word in alone and after.lower() not in YES_NO else word
            for word, after in zip(args, following, strict=False)
        ]

    def _parse_over_settings(
        self, ctx: click.Context, args: list[str], typed: Mapping[str, Any]
    ) -> list[str]:
        from standsurv_cli.cli.settings.saved import Saved

        names = {keyword_of(p): str(p.name) for p in self.params if isinstance(p, click.Option)}
        given = {keyword: typed[name] for keyword, name in names.items() if name in typed}
        commands = getattr(ctx.find_root().command, "commands", {self.name: self})
        saved = ctx.meta[_SAVED] = Saved.read(typed["settings"], commands, str(self.name), given)
        ctx.default_map = {names[key]: value for key, value in saved.values.items() if key in names}
        rest = super().parse_args(ctx, args)
        for keyword in given.keys() & saved.values.keys():  # those whose entries were merged
            ctx.params[names[keyword]] = saved.values[keyword]
        saved.protect({flag: ctx.params.get(name) for name, flag in _OUTPUTS.items()})
        saved.protect({"standard output": "-"})
        return rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.ClickException as error:
            if _SAVED not in ctx.meta:
                raise
            kind = click.UsageError if error.exit_code == 2 else click.ClickException
            raise kind(ctx.meta[_SAVED].with_origins(error.message)) from error

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
        by_flag = {flag: option for option in options for flag in option.opts}
        leading = [by_flag[flag] for flag in self.first]
        sections = {"Main options": leading}
        for option in options:
            title = getattr(option, "section", "Options")
            if option not in leading:
                title = "More options" if title == "Options" and leading else title
                sections.setdefault(title, []).append(option)
        for title, members in sections.items():
            if records := [record for p in members if (record := p.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=26)
            if members is leading and self.epilog:
                formatter.write(f"\nExamples:\n{self.epilog.strip(chr(10))}\n")

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """The examples stand after the main options instead."""


class Group(click.Group):
    """Its help lists the commands under the `questions` that they answer."""

    def __init__(
        self, *names: Any, questions: Mapping[str, Sequence[click.Command]], **settings: Any
    ) -> None:
        settings["commands"] = [command for members in questions.values() for command in members]
        super().__init__(*names, **settings)
        self.questions = questions

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for question, members in self.questions.items():
            formatter.write(f"\n{question}\n")
            with formatter.indentation():
                formatter.write_dl(
                    [(f"{own.name:{width}}", own.get_short_help_str(80)) for own in members]
                )
        click.Command.format_options(self, ctx, formatter)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write(f"\n{self.epilog}\n")
