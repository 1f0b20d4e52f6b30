"""A table of how an input is read: its columns, its counts, and what each command makes of it."""

from __future__ import annotations

from collections.abc import Sequence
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
from standsurv_cli.commands.inspect.held import Held
from standsurv_cli.commands.inspect.options import InspectOptions
from standsurv_cli.commands.inspect.trials import Trial, trials
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.output.results.report import Heading, Job, Report, Wanted, Write
from standsurv_cli.tables import Column
from standsurv_cli.wording import listing, stated

_FOR_TREES = ("dead_value", "removed_value", "crop", "area_of", "expansion_of")


@dataclass(frozen=True, kw_only=True)
class Inspection(InspectOptions, Job):
    """Its rows are of the `kind` column, guess, count or command."""

    reads: ClassVar = "trees"
    subject: ClassVar = "How the input is read"
    headings: ClassVar = {"value": Heading("finding", about="What was found")}

    @property
    def _for_trees(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FOR_TREES}

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        held, codes = Held.of(intake), StatusCodes(self.dead_value, self.removed_value)
        of_trees = are_tree_lists(intake)
        tried = list(trials(held, self._for_trees, of_trees))
        looked = held.intake([])
        try:
            found = contents(looked, codes, self.crop)
        except StandsurvError as error:  # which the commands that it stops repeat
            found = Contents({})
            intake.say(f"the rows cannot be counted yet. {str(error).rstrip('.')}")

        main = _main_trial(tried) if of_trees else None
        # Commands settle some things as they go, so one that can run shows the most.
        shown = main.intake if main and main.verdict == "yes" else looked
        rows = []
        for layout in shown.layouts:
            where = f"{layout.source.name}: " * (len(shown.layouts) > 1)
            own = [("column", *row) for row in columns(layout, found.keys, layout.used)]
            own += [("guess", *row) for row in guesses(shown.readings[layout])]
            rows += [(kind, where + name, value, detail) for kind, name, value, detail in own]
        counts = {"rows": intake.read, **found.counts}
        rows += [("count", name, str(count), "") for name, count in counts.items()]
        rows += [("command", trial.command, trial.verdict, trial.detail) for trial in tried]
        said = intake.remarks()
        for remark in [*looked.remarks(), *shown.remarks()]:
            if remark not in said and "did not use column" not in remark:
                intake.say(remark)
        if self.save:
            self._save(self.save, intake, shown, main)
        cells = zip(("kind", "name", "value", "detail"), zip(*rows, strict=True), strict=True)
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
        save(path, names, entries(intake, shown, self._for_trees), said)
        intake.say(stated(f"saved the reading in {path}, for --settings"))


def _main_trial(tried: Sequence[Trial]) -> Trial:
    """That of `tally`, unless the trees have no sizes and only make a life table."""
    tally, lifetable = (next(t for t in tried if t.command == c) for c in ("tally", "lifetable"))
    sized = any("dbh" in layout for layout in tally.intake.layouts)
    return tally if sized or tally.verdict == "yes" or lifetable.verdict == "no" else lifetable
