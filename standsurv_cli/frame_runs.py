"""One run of a job on a DataFrame, for the Python functions."""

from __future__ import annotations

import functools
import inspect
import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar, cast

import pandas as pd

from standsurv_cli.cli.main import standsurv
from standsurv_cli.cli.settings.saved import Saved
from standsurv_cli.errors import RejectedRowsError, StandsurvError, UsageError
from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.fields.definitions import PLOT_FIELDS, Field, option_names
from standsurv_cli.inputs.files.frames import frame_source, to_frame
from standsurv_cli.inputs.inventory.intake import Intake, NothingLeftError
from standsurv_cli.inputs.inventory.layouts.sources import Request, joined
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.inputs.inventory.where import conditions
from standsurv_cli.option_checks import several
from standsurv_cli.output.display.notices import notices
from standsurv_cli.output.results.report import Job, Report, Wanted
from standsurv_cli.tables import Table, free_name, stack
from standsurv_cli.wording import plural

Function = TypeVar("Function", bound=Callable[..., pd.DataFrame])
FROM_SETTINGS = "_from_settings"  # among the options, the names of those that a file gave
_log = logging.getLogger("standsurv_cli")


def takes_settings(function: Function) -> Function:
    """Gives a function the keyword `settings`, which it reads as the command of its name does."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def with_settings(*frames: Any, settings: Any = None, **given: Any) -> pd.DataFrame:
        if settings is None:
            return function(*frames, **given)
        typed = {name: value for name, value in given.items() if value is not None}
        saved = Saved.read(os.fspath(settings), standsurv.commands, function.__name__, typed)
        taken = dict(saved.values)
        if not str(taken.get("output")).lower().endswith(".json"):  # all that a function writes
            taken.pop("output", None)
        if "output" in signature.parameters:
            saved.protect({"output": (typed | taken).get("output")})
        try:
            return function(*frames, **(given | taken | {FROM_SETTINGS: taken.keys() - typed}))
        except StandsurvError as error:
            error.args = (saved.with_origins(str(error)),)
            raise

    *named, rest = signature.parameters.values()
    added = inspect.Parameter("settings", inspect.Parameter.KEYWORD_ONLY, default=None)
    with_settings.__signature__ = signature.replace(parameters=[*named, added, rest])  # type: ignore[attr-defined]
    return cast(Function, with_settings)


def answer(
    kind: Any,
    given: pd.DataFrame | Sequence[pd.DataFrame],
    options: Mapping[str, Any],
    settable: tuple[Field, ...] = PLOT_FIELDS,
) -> pd.DataFrame:
    """The result of a job of this `kind`. Options that are not its own say how to read the rows.

    Several DataFrames are read as several files are. A result that is no table is in the
    DataFrame's `attrs["coefficients"]`.
    """
    frames: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    rest = dict(options)
    for name in rest.pop(FROM_SETTINGS, set()) - _keywords(kind, settable):
        rest.pop(name, None)  # such as `format`, which only the command line has
    for frame in frames or [given]:
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(f"expected a pandas DataFrame, not {type(frame).__name__}")
    job = kind(**{f.name: _own(f, rest.pop(f.name)) for f in fields(kind) if f.name in rest})
    try:
        table, report = _run(job, frames, dict(rest), settable)
    except NothingLeftError:  # and the caller asked to skip them
        if not job.takes_one_plot:
            raise
        table, report = _run(job, [frame.iloc[:0] for frame in frames], rest, settable)
    result = to_frame(table)
    if report.document:
        result.attrs["coefficients"] = report.document
    return result


def _keywords(kind: Any, settable: tuple[Field, ...]) -> set[str]:
    reading = ("skip_rejected", "units", "column", "decimal", "where", "plot_key", "visit_key")
    return {*reading, "require", *option_names(settable), *(own.name for own in fields(kind))}


def _own(option: Any, value: Any) -> Any:
    if isinstance(option.default, bool) and value not in (True, False):
        raise UsageError(f"{option.name} is {value!r}; expected True or False.")
    return several(value) if isinstance(option.default, tuple) else value


def _run(
    job: Job, frames: list[pd.DataFrame], options: dict[str, Any], settable: tuple[Field, ...]
) -> tuple[Table, Report]:
    skip, units = options.pop("skip_rejected", False), options.pop("units", None)
    columns, decimal = options.pop("column", None) or {}, options.pop("decimal", None)
    if not isinstance(columns, Mapping):
        columns = dict(text.partition("=")[::2] for text in several(columns))
    if decimal not in (None, ".", ","):
        raise UsageError(f'decimal is {decimal!r}; expected "." or ",".')
    where = conditions(options.pop("where", None))
    keys = [several(options.pop(name, None)) for name in ("plot_key", "visit_key", "require")]
    for name in options.keys() - option_names(settable).keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    values = {name: value for name, value in options.items() if value is not None}

    rejects: list[Rejects] = []
    overrides = Overrides(columns, values, decimal, where, keys[0], keys[1], keys[2])
    names = (
        [f"DataFrame {n}" for n in range(1, len(frames) + 1)] if frames[1:] else ["the DataFrame"]
    )
    by_name = dict(zip(names, frames, strict=True))
    sources = [replace(frame_source(frame), name=name) for name, frame in by_name.items()]
    request = Request(job.reads, named=[*overrides.named, *job.named_columns], overrides=overrides)
    intake = Intake(joined(sources, request), overrides, rejects.append, units)
    tables: list[Table] = []
    try:
        report = job.run(intake, tables.extend, Wanted())
    except StandsurvError:
        if not (rejects and intake.all_read) or skip:
            raise
    finally:
        for notice in notices(intake):
            if notice.is_about_input:
                _log.warning("Check: %s.", notice.phrase(with_code=True))
            elif not notice.code:
                _log.info(notice.text)
    if rejects and not skip:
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
    first = [message for part in rejects[:5] for message in part.messages(5)][:5]
    heading = f"Rejected {intake.rejected:,} of {plural(intake.read, 'row')}."
    way_out = "The error's `rejected` holds them all; skip_rejected=True leaves them out."
    return RejectedRowsError("\n".join([heading, *first, way_out]), rows)
