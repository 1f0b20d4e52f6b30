"""A result as one HTML page, for a person to keep, mail or print. It has no script or link."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jinja2
from markupsafe import Markup

from standsurv_cli.output.display.answer import Answer
from standsurv_cli.output.display.charts import inline_svg
from standsurv_cli.output.display.documents.front_matter import FrontMatter
from standsurv_cli.output.display.grid import Shown, TextTable, lines_of
from standsurv_cli.output.display.note_phrases import FOR_LANDOWNERS, phrased
from standsurv_cli.output.display.notices import Notice
from standsurv_cli.output.results.left_out import TOTALS_LEAVE_OUT
from standsurv_cli.output.results.plain_speech import plain_speech
from standsurv_cli.tables import row_count
from standsurv_cli.version import VERSION
from standsurv_cli.wording import capitalized, listing, printable

_LETTERS_ACROSS = 112  # of a table, on letter paper
_ONE_PAGE = 40  # rows
_FEW_CHECKS = 5  # rows, beyond which their warnings are numbered rather than repeated
_ROOMY = 9  # columns, beyond which the type is smaller
_LONGEST_TEXT = 20  # beyond which a cell wraps
_NO_FILE = ("standard input", "the options")
_NO_APPRAISAL = (
    "The values are what the timber would earn on these assumptions. They are no appraisal, and do "
    "not say what the land or the timber would sell for."
)


def page(answer: Answer, front_matter: FrontMatter) -> str:
    """Return the report, which opens with the user's `front_matter` and then the answer."""
    report = answer.report
    charts = [chart for chart in (report.chart, *report.more_charts) if chart]
    names = [source.name for source in answer.intake.sources]
    opening = [answer.exhibit(report.opening_table)] if report.opening_table else []
    left_out = [answer.exhibit(report.left_out)] if report.left_out else []
    grids = [*map(answer.exhibit, report.more_tables)]
    grids.insert(len(grids) if len(answer.grid) > _ONE_PAGE else 0, answer.grid)  # totals first
    said = _sentences_by_kind(answer)
    sureness = [*said["stated"], *report.sureness, *said["caveat"]]
    if any(column.heading.unit.startswith("money") for grid in grids for column in grid.columns):
        sureness.append(_NO_APPRAISAL)
    subject = report.subject or answer.job.subject
    return _template().render(
        title=front_matter.title or subject,
        subject=subject if front_matter.title else "",
        byline=front_matter.byline,
        intro=front_matter.intro,
        inputs=listing((os.path.basename(name) for name in names if name not in _NO_FILE), most=4),
        overview=list(filter(None, [report.next_step, *report.overview])),
        opening_tables=[_table(grid, answer) for grid in opening],
        details=report.details,
        warnings=dict.fromkeys(said["warning"]),
        left_out=[_table(grid, answer) for grid in left_out],
        # The only markup that is not the template's. Matplotlib has escaped the text in it.
        charts=[
            (chart, Markup(inline_svg(chart, answer.currency, salt=str(at))))
            for at, chart in enumerate(charts)
        ],
        tables=[_table(grid, answer, grid is answer.grid) for grid in grids if len(grid)],
        assumptions=dict.fromkeys([*report.assumptions, *said["assumed"]]),
        sureness=dict.fromkeys(sureness),
        sources=dict.fromkeys(report.sources),
        version=VERSION,
        longest_text=_LONGEST_TEXT,
    )


def _sentences_by_kind(answer: Answer) -> dict[str, list[str]]:
    """Return the run's notices as the reader of a report is told them."""
    # A warning that no final result has, such as one on an early age, stays with its rows.
    with_rows = [notice for checks in answer.grid.checks for notice in checks if not notice.count]
    said = defaultdict(list)
    listed = answer.report.left_out
    if answer.left_out and not (listed and row_count(listed.table) >= answer.intake.rejected):
        said["warning"].append(answer.left_out)
    for notice in answer.notices:
        is_told_already = listed and (
            notice.code == "left_out" or notice.text.startswith(TOTALS_LEAVE_OUT)
        )
        if notice not in with_rows and not is_told_already and (words := _words(notice, answer)):
            whose = f" ({notice.who})" if notice.who else ""
            said[notice.kind].append(f"{capitalized(words)}{whose}.")
    return said


def _words(notice: Notice, answer: Answer) -> str:
    """Return the first of a notice's wordings that can do without the program, or a blank."""
    wordings = [FOR_LANDOWNERS.get(notice.code, ""), notice.text.brief]
    if not notice.is_check:
        wordings.insert(1, notice.text)
    if meaning := answer.intake.meanings.get(notice.code):
        wordings.append(phrased(notice.code, meaning).brief)
    return next(filter(None, map(plain_speech, wordings)), "")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
    )
    environment.filters["capitalized"] = capitalized
    return environment.get_template("report.html")


def _table(grid: TextTable, answer: Answer, reads_down: bool = False) -> dict[str, Any]:
    """Lay out a table. One of a single row is set as lines, if it `reads_down`."""
    if len(grid) == 1 and reads_down:
        return {"grid": grid, "lines": lines_of(grid)}
    below = next((c.cells for c in grid.columns if c.heading.below), [""] * len(grid))
    grid = replace(grid, columns=[column for column in grid.columns if not column.heading.below])
    grid = grid.narrowed(_fits)
    cells = zip(*(column.cells for column in grid.columns), strict=True)
    words = {notice: _words(notice, answer) for notice in answer.notices if notice.is_check}
    briefs = [[words[notice] for notice in checks if words[notice]] for checks in grid.checks]
    many = sum(map(bool, briefs)) > _FEW_CHECKS
    key = [*dict.fromkeys(brief for of_row in briefs for brief in of_row)] * many
    marks = [
        ",".join(map(str, sorted(key.index(b) + 1 for b in of_row * many))) for of_row in briefs
    ]
    checks = ["" if many else "; ".join(of_row) for of_row in briefs]
    shown = len(grid) - grid.has_total
    return {
        "grid": grid,
        "lines": [],
        "rows": list(zip(cells, below, marks, checks, strict=True)),
        "key": key,
        "fit": "wide" if not _fits(grid.columns) else "close" * (len(grid.columns) > _ROOMY),
        "count": f"{shown:,} of {shown + grid.more_rows:,}",
    }


def _fits(columns: Sequence[Shown]) -> bool:
    def width(column: Shown) -> int:
        texts = [*column.heading.label.split(), column.unit, *column.cells]
        return min(max(map(len, texts)), _LONGEST_TEXT) + 2

    return sum(map(width, columns)) <= _LETTERS_ACROSS
