"""The commands that read rows: from what was typed, over any settings file, to a run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from standsurv_cli.cli.exit_codes import SOME_REJECTED, explained
from standsurv_cli.cli.help_pages import ClickOption, SectionedCommand
from standsurv_cli.commands.shared.command import Command
from standsurv_cli.options.kinds import YesNo

if TYPE_CHECKING:
    from standsurv_cli.settings.saved import SavedOptions


class TableCommand(SectionedCommand):
    """Click's form of a declared command."""

    _params: list[click.Parameter]

    def __init__(self, declared: Command) -> None:
        super().__init__(declared.name, help=declared.about, epilog=declared.examples)
        self.declared = declared
        self.main_options = declared.main_options.split()

    @property
    def params(self) -> list[click.Parameter]:
        """Its parameters are made on first use, since all the commands have over a thousand."""
        if not self._params:
            offered = [each for each in self.declared.offered_options if each.only != "python"]
            files = click.Argument(["files"], nargs=-1, metavar="[FILE]...")
            self._params = [files, *map(ClickOption, offered)]
        return self._params

    @params.setter
    def params(self, given: list[click.Parameter]) -> None:
        self._params = given

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Take `--flat plots.csv` to mean yes. Click would take the file for the answer."""
        options = self.declared.offered_options
        yes_no_flags = {each.flags[0] for each in options if isinstance(each.kind, YesNo)}
        if yes_no_flags.isdisjoint(args):
            return super().parse_args(ctx, args)

        from standsurv_cli.inputs.fields.vocabulary import YES_NO

        answered = [
            f"{word}=yes" if word in yes_no_flags and next_word.lower() not in YES_NO else word
            for word, next_word in zip(args, [*args[1:], ""], strict=False)
        ]
        return super().parse_args(ctx, answered)

    def invoke(self, ctx: click.Context) -> None:
        ctx.invoke(self._run_over_settings, ctx)  # which makes usage errors point to --help

    def _run_over_settings(self, ctx: click.Context) -> None:
        typed = _typed_options(ctx)
        if not typed.keys() & {"settings", "save"}:
            self._run(ctx, typed, None)
            return

        from standsurv_cli.settings.saved import SavedOptions

        with explained():
            saved = SavedOptions.read(self.declared.name, typed)
            values = typed | saved.values
            saved.protect({"-o": values.get("output"), "standard output": "-"})
            saved.protect({"--rejects": values.get("rejects"), "--chart": values.get("chart")})
        try:
            self._run(ctx, values, saved)
        except click.ClickException as error:
            if isinstance(error, click.MissingParameter):
                raise
            kind = click.UsageError if isinstance(error, click.UsageError) else click.ClickException
            raise kind(saved.with_origins(error.message)) from error

    def _run(self, ctx: click.Context, values: dict[str, Any], saved: SavedOptions | None) -> None:
        for option in self.params:
            is_required = isinstance(option, ClickOption) and option.declared.required
            if is_required and option.name not in values:
                raise click.MissingParameter(ctx=ctx, param=option)
        files = ctx.params["files"]
        if self.declared.needs_no_input and not files:
            values.setdefault("plot_id", "1")

        from standsurv_cli.cli.inputs import Inputs
        from standsurv_cli.cli.special_runs import run_class

        with explained():
            call = self.declared.call(values)
            rejected = run_class(self.declared.name)(call, Inputs(call, files, saved)).go()
        if rejected:
            raise SystemExit(SOME_REJECTED)


def _typed_options(ctx: click.Context) -> dict[str, Any]:
    """Return the values of the options that were typed, by name."""
    return {
        name: value
        for name, value in ctx.params.items()
        if name != "files" and ctx.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }
