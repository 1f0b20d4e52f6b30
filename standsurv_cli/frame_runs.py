"""One run of a command on DataFrames, for the Python functions."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ParamSpec

import pandas as pd

from standsurv_cli.commands.catalogue import command_named
from standsurv_cli.commands.shared.command import Command, Invocation
from standsurv_cli.errors import RejectedRowsError, StandsurvError
from standsurv_cli.inputs.coefficients.coefficient_files import as_json
from standsurv_cli.inputs.files.frames import frame_source, to_frame
from standsurv_cli.inputs.inventory.intake import Intake, NothingLeftError
from standsurv_cli.inputs.inventory.layouts.sources import SourceRequest, joined
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.output.display.notices import notices
from standsurv_cli.output.results.report import Report, ReportRequest
from standsurv_cli.output.writing.outputs import Output
from standsurv_cli.settings.readings import Arrival
from standsurv_cli.settings.saved import SavedOptions
from standsurv_cli.tables import Table, free_name, stack
from standsurv_cli.wording import plural

Arguments = ParamSpec("Arguments")
_log = logging.getLogger("standsurv_cli")
_MOST_MESSAGES = 5  # about rejected rows, in an error


def takes_settings(
    function: Callable[Arguments, pd.DataFrame],
) -> Callable[Arguments, pd.DataFrame]:
    """Fill the keywords that a caller leaves out from the file that `settings` names.

    This wraps the function because, within it, a default looks the same as a value passed.
    """
    command = command_named(function.__name__)
    rows_argument = function.__code__.co_varnames[0]

    @functools.wraps(function)
    def with_settings(*frames: Any, **given: Any) -> pd.DataFrame:
        typed = {name: value for name, value in given.items() if value is not None}
        if not typed.keys() & {"settings", "save"}:
            return function(*frames, **given)
        saved = SavedOptions.read(command.name, typed)
        rows = frames[0] if frames else given.get(rows_argument)
        if isinstance(rows, pd.DataFrame):
            header = [str(name) for name in (*rows.index.names, *rows.columns)]
            saved = saved.for_input(header, Arrival())
        keywords = _keywords(command)
        taken = {name: value for name, value in saved.values.items() if name in keywords}
        if not str(taken.get("output")).lower().endswith(".json"):  # all that a function writes
            taken.pop("output", None)
        saved.protect({"output": (typed | taken).get("output")})
        try:
            return function(*frames, **(given | taken))
        except StandsurvError as error:
            error.args = (saved.with_origins(str(error)),)
            raise

    return with_settings


def run_command(name: str, rows: Any, arguments: Mapping[str, Any]) -> pd.DataFrame:
    """Run a command on a DataFrame, or on several, which are read as several files are.

    `arguments` are the calling function's `locals()`. A fit's coefficients are put in the result's
    `attrs["coefficients"]`.
    """
    command = command_named(name)
    keywords = _keywords(command)
    for keyword in arguments["options"].keys() - keywords:
        raise TypeError(f"{name}() got an unexpected keyword argument {keyword!r}")
    if rows is None and command.needs_no_input:
        rows = pd.DataFrame({"plot_id": ["1"]})
    frames = list(rows) if isinstance(rows, list | tuple) and rows else [rows]
    for frame in frames:
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(f"expected a pandas DataFrame, not {type(frame).__name__}")

    named = {keyword: arguments[keyword] for keyword in keywords & arguments.keys()}
    call = command.call(named | arguments["options"])
    try:
        table, report = _run(call, frames)
    except NothingLeftError:  # and the caller asked to skip them, so the result has no rows
        if not call.job.takes_one_plot:
            raise
        table, report = _run(call, [frame.iloc[:0] for frame in frames])
    result = to_frame(table)
    if report.document:
        result.attrs["coefficients"] = report.document
    if call.output.output is not None:
        with Output(call.output.output) as output:
            with output.explained():
                output.file.write(as_json(report.document))
            output.commit()
    return result


def _keywords(command: Command) -> set[str]:
    return {name for name, option in command.all_options.items() if option.only != "command line"}


def _run(call: Invocation, frames: list[pd.DataFrame]) -> tuple[Table, Report]:
    if len(frames) == 1:
        by_name = {"the DataFrame": frames[0]}
    else:
        by_name = {f"DataFrame {number}": frame for number, frame in enumerate(frames, 1)}
    sources = [replace(frame_source(frame), name=name) for name, frame in by_name.items()]
    overrides = call.reading.overrides(call.field_values)
    named_columns = [*overrides.named, *call.job.named_columns]
    request = SourceRequest(call.job.reads, named=named_columns, overrides=overrides)
    rejects: list[Rejects] = []
    intake = Intake(
        joined(sources, request),
        overrides,
        rejects.append,
        call.output.units,
        question=call.question,
    )

    skips = call.output.skip_rejected
    tables: list[Table] = []
    try:
        report = call.job.run(intake, tables.extend, ReportRequest(same_columns=True))
    except StandsurvError:
        # If rows were rejected, the error raised below says more, and carries them.
        if skips or not (rejects and intake.all_read):
            raise
    finally:
        for notice in notices(intake):
            if notice.is_about_input:
                _log.warning("Check: %s.", notice.phrase(with_code=True))
            elif not notice.code:
                _log.info(notice.text)
    if rejects and not skips:
        raise _rejection(by_name, rejects, intake)
    if rejects:
        _log.warning("Skipped %s. %s", plural(intake.rejected, "row"), rejects[0].messages(1)[0])
    return stack(tables), report


def _rejection(
    frames: Mapping[str, pd.DataFrame], rejects: list[Rejects], intake: Intake
) -> RejectedRowsError:
    rows = pd.concat([frames[part.source.name].iloc[part.rows.lines] for part in rejects])
    rows = rows.rename(columns={"reason": free_name("reason", map(str, rows.columns))})
    rows = rows.assign(reason=[reason for part in rejects for reason in part.reasons.to_pylist()])
    messages = [text for part in rejects[:_MOST_MESSAGES] for text in part.messages(_MOST_MESSAGES)]
    lines = [
        f"Rejected {intake.rejected:,} of {plural(intake.read, 'row')}.",
        *messages[:_MOST_MESSAGES],
        "The error's `rejected` holds them all; skip_rejected=True leaves them out.",
    ]
    return RejectedRowsError("\n".join(lines), rows)
