"""The runs of `fit` and `inspect`, which show their results in ways of their own."""

from __future__ import annotations

import os
from contextlib import ExitStack
from typing import Any

from standsurv_cli.cli.run import Run
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.coefficients.coefficient_files import as_json
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.output.results.report import Report
from standsurv_cli.output.writing.outputs import Output
from standsurv_cli.output.writing.writers import EXTENSIONS


def run_class(command: str) -> type[Run]:
    """Return the kind of run that a command needs."""
    return {"fit": FitRun, "inspect": InspectRun}.get(command, Run)


class InspectRun(Run):
    """A run whose table for people is a page of three parts."""

    def _table_view(self) -> Any:
        from standsurv_cli.commands.inspect.page import InspectionView

        return InspectionView()


class FitRun(Run):
    """A run whose result is a coefficient file. Its table only tells people of that."""

    def _format(self, chosen: str | None) -> str:
        extension = os.path.splitext(self.path)[1].lower()
        if extension in (".html", ".htm") or chosen == "html":
            return super()._format(chosen)
        if extension in EXTENSIONS.keys() - {"", ".json", ".txt"}:
            raise UsageError(
                f"-o: a coefficient file is JSON, so end its name in .json, not {extension}."
            )
        return chosen or ("json" if self.path == "-" and not os.isatty(1) else "table")

    def _writer(self, output: Output, stack: ExitStack) -> Any:
        return self._table_view()

    def _finish(self, writer: Any, report: Report, intake: Intake, output: Output) -> None:
        if self.format == "html" or (self.path == "-" and self.format == "table"):
            super()._finish(writer, report, intake, output)
            intake.say("nothing was saved for later runs; -o FILE.json writes the coefficient file")
        else:
            output.file.write(as_json(report.document))

    def _after_commit(self, writer: Any, report: Report, intake: Intake) -> None:
        is_saved = self.path not in ("-", "/dev/stdout")
        if is_saved and self.format == "table" and not self.options.quiet:
            self._show(writer, report, intake)
