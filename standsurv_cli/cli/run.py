"""One run of a command: read, work, write, report."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from standsurv_cli.cli.allocator import keep_freed_memory
from standsurv_cli.cli.inputs import Inputs
from standsurv_cli.cli.rejects_file import RejectsFile
from standsurv_cli.commands.shared.command import Invocation
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.options.kinds import InputFile, OutputFile
from standsurv_cli.output.display.answer import FILE_ROWS, PAGE_ROWS, SCREEN_ROWS, Answer, FirstRows
from standsurv_cli.output.display.documents.front_matter import FrontMatter
from standsurv_cli.output.display.messages import Messages
from standsurv_cli.output.display.notices import in_brief, in_full, notices
from standsurv_cli.output.display.progress import Progress
from standsurv_cli.output.results.chart_data import Chart
from standsurv_cli.output.results.report import Report, ReportRequest
from standsurv_cli.output.writing.outputs import Output, check_distinct
from standsurv_cli.output.writing.writers import WRITERS, SheetWriter, format_of, with_bom
from standsurv_cli.tables import Source, Table
from standsurv_cli.threads import thread_mapper
from standsurv_cli.wording import plural, shortened

FOR_PEOPLE = ("table", "html")


class Run:
    """A command's run on files. Making it checks all that can be checked before any is opened."""

    def __init__(self, call: Invocation, inputs: Inputs) -> None:
        self.job = call.job
        self.question = call.question
        self.options = call.output
        options = call.output
        self.path = options.output or "-"
        self.format = self._format(options.format)
        self.rejects_format = format_of(options.rejects, "--rejects") if options.rejects else ""
        if options.bom:
            self._add_byte_order_marks()
        self.inputs = inputs
        other_inputs = [path for _, path in call.files(InputFile) if os.path.exists(path)]
        outputs = {"-o": self.path, **dict(call.files(OutputFile))}
        check_distinct([*self.inputs.paths, *other_inputs], outputs)

        self.front_matter = FrontMatter.of(options) if self.format == "html" else FrontMatter()
        self._checks_shown = False  # below a table on standard output
        self.messages = Messages(options.quiet, options.rejects)
        rows_on_screen = self.format not in FOR_PEOPLE and self.path == "-" and os.isatty(1)
        self.progress = Progress(options.quiet or rows_on_screen)

    def go(self) -> int:
        """Read, work and write, and return the number of rows that were rejected."""
        keep_freed_memory()
        options = self.options
        progress = self.progress
        with ExitStack() as stack:
            output = stack.enter_context(Output(self.path, hold=options.strict))
            chart = stack.enter_context(Output(options.chart)) if options.chart else None
            destinations = [output, chart] if chart else [output]
            with progress.waiting("Opening"):
                sources = self.inputs.open()
            rejects = stack.enter_context(
                RejectsFile(options.rejects, self.rejects_format, sources)
            )
            intake = self._intake(sources, rejects, progress, stack)
            writer = self._writer(output, stack)

            def write(tables: Iterable[Table]) -> None:
                for encoded in intake.mapper(writer.encode, tables):
                    with output.explained():
                        writer.write(encoded)

            with self._saving_rejects(rejects, intake), progress:
                report = self.job.run(intake, write, self._wanted())
                if options.strict and intake.rejected:
                    raise StandsurvError(
                        f"{plural(intake.rejected, 'row')} rejected under --strict, so there is "
                        "no result."
                    )
                progress.clear()
                if chart and report.chart:
                    self._draw(report.chart, chart, intake)
                with output.explained():
                    self._finish(writer, report, intake, output)
                for destination in destinations:
                    destination.flush()
            for destination in destinations:  # only now that all are whole
                destination.commit()
        self._after_commit(writer, report, intake)
        self.messages.close(intake, self._last_words(writer, report, intake))
        return intake.rejected

    def _wanted(self) -> ReportRequest:
        is_page = self.format == "html"
        return ReportRequest(
            overview=self.format in FOR_PEOPLE,
            chart=is_page or bool(self.options.chart),
            page=is_page,
            currency=self.options.currency,
        )

    def _draw(self, chart: Chart, output: Output, intake: Intake) -> None:
        from standsurv_cli.output.display.charts import draw

        with output.explained():
            missing = draw(chart, output.file, self.options.chart_format, self.options.currency)
        if missing:
            intake.say(
                f"no installed font has {shortened(missing, 12)}, so the chart shows boxes; "
                "install one, such as Noto Sans, or draw the chart as svg"
            )

    def _last_words(self, writer: Any, report: Report, intake: Intake) -> list[str]:
        """List the remarks and notes that go to standard error."""
        rows = writer.whole if isinstance(writer, FirstRows) else None
        said = self.messages.audible(notices(intake, report.noun, rows))
        if self.options.verbose:
            return in_full(said)
        if self._checks_shown and _streams_meet():
            said = [notice for notice in said if not notice.is_check]
        return in_brief(said, with_codes=self.format not in FOR_PEOPLE)

    def _format(self, chosen: str | None) -> str:
        """Settle the format from --format, the output's name, and whether a person is looking."""
        if self.path != "-":
            return chosen or format_of(self.path, "-o")
        if chosen in ("parquet", "xlsx", "html") and os.isatty(1):
            raise UsageError(f"{chosen} is not for a terminal. Name a file with -o.")
        return chosen or ("table" if os.isatty(1) else "csv")

    def _add_byte_order_marks(self) -> None:
        """Make each CSV or TSV output start with a byte order mark."""
        marked_result = with_bom(self.format)
        marked_rejects = self.rejects_format and with_bom(self.rejects_format)
        if marked_result == self.format and marked_rejects == self.rejects_format:
            raise UsageError(
                f"--bom is for CSV and TSV, but the output is {self.format}. Name a .csv file "
                "with -o, or leave --bom out."
            )
        self.format = marked_result
        self.rejects_format = marked_rejects

    def _intake(
        self, sources: Sequence[Source], rejects: RejectsFile, progress: Progress, stack: ExitStack
    ) -> Intake:
        def on_rejects(rows: Rejects) -> None:
            if self.messages.has_room:
                progress.clear()
            self.messages.rejected(rows)
            rejects.save(rows)

        def on_progress(what: str, share: float | None) -> None:
            progress.update(what, self.inputs.share_read() if share is None else share)

        mapper = stack.enter_context(thread_mapper())
        return Intake(
            sources,
            self.inputs.overrides,
            on_rejects,
            self.options.units,
            mapper,
            on_progress,
            self.question,
        )

    def _writer(self, output: Output, stack: ExitStack) -> Any:
        """Make what takes the result's rows. For people, it keeps only those that are shown."""
        if self.format == "table":
            return self._table_view()
        if self.format == "html":
            return FirstRows(FILE_ROWS if self.job.lists_all_on_page else PAGE_ROWS)
        writer = WRITERS[self.format](output.file, self.options.decimals)
        stack.callback(writer.discard)
        return writer

    def _table_view(self) -> Any:
        return FirstRows(SCREEN_ROWS if self.path == "-" else FILE_ROWS)

    def _finish(self, writer: Any, report: Report, intake: Intake, output: Output) -> None:
        """Write whatever had to wait for the last row."""
        if self.format == "table":
            self._show(writer, report, intake, output)
        elif self.format == "html":
            self._write_page(writer, report, intake, output)
        else:
            if isinstance(writer, SheetWriter):
                self._explain_sheet(writer, report, intake)
            writer.finish(lambda share: self.progress.update("Writing", share))
            self.progress.clear()

    def _after_commit(self, writer: Any, report: Report, intake: Intake) -> None:
        """Show anything more, once the files are in place."""

    def _show(
        self, rows: Any, report: Report, intake: Intake, output: Output | None = None
    ) -> None:
        from standsurv_cli.output.display.tables import result_view
        from standsurv_cli.output.display.terminal import show

        on_standard_output = output is None or self.path == "-"
        if isinstance(rows, FirstRows):
            view = result_view(
                self._answer(rows, report, intake), with_sentences=not self.options.quiet
            )
            self._checks_shown = on_standard_output
        else:
            view = rows.view()
        show(view, output.file if output else None, terminal=on_standard_output)

    def _write_page(self, rows: FirstRows, report: Report, intake: Intake, output: Output) -> None:
        from standsurv_cli.output.display.documents.page import page

        with self.progress.waiting("Drawing"):
            text = page(self._answer(rows, report, intake), self.front_matter)
        output.file.write(text.encode(errors="replace"))

    def _explain_sheet(self, writer: SheetWriter, report: Report, intake: Intake) -> None:
        from standsurv_cli.output.display.documents.legend import legend

        rows = FirstRows(FILE_ROWS)
        for table in writer.tables:
            rows.write(table)
        writer.legend = legend(self._answer(rows, report, intake))

    def _answer(self, rows: FirstRows, report: Report, intake: Intake) -> Answer:
        return Answer(self.job, report, intake, rows, self.options.currency, self.options.decimals)

    @contextmanager
    def _saving_rejects(self, rejects: RejectsFile, intake: Intake) -> Iterator[None]:
        """Save the rejects if all the input was read, whether or not a result came of it."""
        try:
            yield
        except StandsurvError:
            said = self.messages.audible(notices(intake))
            remarks = [notice for notice in said if notice.is_about_input or not notice.code]
            self.messages.close(intake, in_full(remarks), failed=True)  # any may be the cause
            if intake.all_read and intake.rejected:
                rejects.commit()
            raise
        rejects.commit()


def _streams_meet() -> bool:
    """Tell whether standard output and standard error go to one place, such as a terminal."""
    try:
        return os.path.sameopenfile(1, 2)
    except OSError:
        return False
