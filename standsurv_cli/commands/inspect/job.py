"""A table of how an input is read: its columns, its counts, and what each command makes of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from standsurv_cli import arrays
from standsurv_cli.commands.inspect.contents import (
    Contents,
    are_tree_lists,
    columns,
    contents,
    guesses,
)
from standsurv_cli.commands.inspect.held import HeldSources
from standsurv_cli.commands.inspect.options import InspectOptions
from standsurv_cli.commands.inspect.trials import Trial, trials
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.output.results.report import Heading, Job, Report, ReportRequest, Write
from standsurv_cli.tables import Column
from standsurv_cli.wording import listing, stated

_COLUMNS = ("kind", "name", "value", "detail")
_TREE_OPTIONS = ("dead_value", "removed_value", "crop", "area_of", "expansion_of")


@dataclass(frozen=True, kw_only=True)
class Inspection(InspectOptions, Job):
    """The job of `inspect`, whose rows each have a `kind`: column, guess, count or command."""

    reads: ClassVar = "trees"
    subject: ClassVar = "How the input is read"
    headings: ClassVar = {"value": Heading("finding", about="What was found")}

    @property
    def _tree_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _TREE_OPTIONS}

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        held = HeldSources.of(intake)
        of_trees = are_tree_lists(intake)
        tried = trials(held, self._tree_options, of_trees)
        counted = held.intake([])
        try:
            found = contents(counted, StatusCodes(self.dead_value, self.removed_value), self.crop)
        except StandsurvError as error:  # which the commands that it stops repeat
            found = Contents({})
            intake.say(f"the rows cannot be counted yet. {str(error).rstrip('.')}")

        main = _main_trial(tried) if of_trees else None
        # Commands settle some things as they go, so one that can run shows the most.
        shown = main.intake if main and main.verdict == "yes" else counted
        counts = {"rows": intake.read, **found.counts}
        rows = list(_reading_rows(shown, found))
        rows += [("count", name, str(count), "") for name, count in counts.items()]
        rows += [("command", trial.command, trial.verdict, trial.detail) for trial in tried]

        already_said = intake.remarks()
        for remark in [*counted.remarks(), *shown.remarks()]:
            if remark not in already_said and "did not use column" not in remark:
                intake.say(remark)
        if self.save:
            self._save(self.save, intake, shown, main)
        cells = zip(_COLUMNS, zip(*rows, strict=True), strict=True)
        write([{name: Column(arrays.strings(texts)) for name, texts in cells}])
        return Report()

    def _save(self, path: str, intake: Intake, shown: Intake, main: Trial | None) -> None:
        from standsurv_cli.commands.inspect.entries import entries, remarks
        from standsurv_cli.commands.inspect.saving import save

        said = remarks(intake, shown)
        if main and main.verdict == "no":
            said = [remark for remark in said if main.detail[1:-1] not in remark]
            said.insert(0, f"`{main.command}` cannot run yet. {main.detail}")
        names = listing(source.name for source in intake.sources)
        save(path, names, entries(intake, shown, self._tree_options), said)
        intake.say(stated(f"saved the reading in {path}, for --settings"))


def _reading_rows(intake: Intake, found: Contents) -> Iterator[tuple[str, str, str, str]]:
    """Give a row for each column and each guess. With several sources, each names its own."""
    for layout in intake.layouts:
        source = f"{layout.source.name}: " if len(intake.layouts) > 1 else ""
        for line in columns(layout, found.keys, layout.used):
            yield "column", source + line.name, line.value, line.detail
        for line in guesses(intake.readings[layout]):
            yield "guess", source + line.name, line.value, line.detail


def _main_trial(tried: Sequence[Trial]) -> Trial:
    """Pick the trial of `tally`, unless the trees have no sizes and only make a life table."""
    by_command = {trial.command: trial for trial in tried}
    tally = by_command["tally"]
    lifetable = by_command["lifetable"]
    has_sizes = any("dbh" in layout for layout in tally.intake.layouts)
    return tally if has_sizes or tally.verdict == "yes" or lifetable.verdict == "no" else lifetable
