"""A result as one HTML page, for a person to keep, mail or print. It has no script or link."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Any

import jinja2
from markupsafe import Markup

from standsurv_cli.output.display.answer import Answer
from standsurv_cli.output.display.charts import inline_svg
from standsurv_cli.output.display.grid import Grid, Shown, lines_of
from standsurv_cli.output.display.note_phrases import FOR_LANDOWNERS
from standsurv_cli.output.display.notices import Notice
from standsurv_cli.version import VERSION
from standsurv_cli.wording import capitalized, listing, printable

_LETTERS_ACROSS = 112  # of a table, on letter paper
_ONE_PAGE = 40  # rows
_FEW_CHECKS = 5  # rows, beyond which their warnings are numbered rather than repeated
_ROOMY = 9  # columns, beyond which the type is smaller
_LONGEST_TEXT = 20  # beyond which a cell wraps
_NO_FILE = ("standard input", "the options")
_OPTION_HINT = re.compile(r" \(--[^()]*\)")


def page(answer: Answer, title: str | None) -> str:
    report, job = answer.report, answer.job
    charts = [chart for chart in (report.chart, *report.more_charts) if chart]
    names = [source.name for source in answer.intake.sources]
    grids = [*map(answer.exhibit, report.more_tables)]
    grids.insert(len(grids) if len(answer.grid) > _ONE_PAGE else 0, answer.grid)  # totals first
    # A warning that no final result has, such as one on an early age, stays with its rows.
    with_rows = [notice for own in answer.grid.checks for notice in own if not notice.count]
    said = {
        kind: [_sentence(n) for n in answer.notices if n.kind == kind and n not in with_rows]
        for kind in ("stated", "warning", "assumed", "caveat")
    }
    return _template().render(
        title=title or job.subject,
        subject=job.subject if title else "",
        inputs=listing((os.path.basename(name) for name in names if name not in _NO_FILE), most=4),
        overview=report.overview,
        details=report.details,
        warnings=list(filter(None, [answer.left_out, *said["warning"]])),
        # The only markup that is not the template's. Matplotlib has escaped the text in it.
        charts=[
            (chart, Markup(inline_svg(chart, answer.currency, salt=str(at))))
            for at, chart in enumerate(charts)
        ],
        tables=[_table(grid) for grid in grids if grid.columns],
        assumptions=dict.fromkeys([*report.assumptions, *said["assumed"]]),
        sureness=dict.fromkeys([*said["stated"], *report.sureness, *said["caveat"]]),
        sources=dict.fromkeys(report.sources),
        version=VERSION,
        longest_text=_LONGEST_TEXT,
    )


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


def _sentence(notice: Notice) -> str:
    """In full, but without the option that would change it, which the reader does not have."""
    text = FOR_LANDOWNERS.get(notice.code, notice.text)
    if notice.is_check:
        text = notice.text.brief
    whose = f" ({notice.who})" * bool(notice.who)
    return f"{capitalized(_OPTION_HINT.sub('', text))}{whose}."


def _table(grid: Grid) -> dict[str, Any]:
    if len(grid) == 1:
        return {"grid": grid, "lines": lines_of(grid)}
    grid = grid.narrowed(_fits)
    cells = zip(*(column.cells for column in grid.columns), strict=True)
    briefs = [[notice.text.brief for notice in own] for own in grid.checks]
    many = sum(map(bool, briefs)) > _FEW_CHECKS
    key = [*dict.fromkeys(brief for own in briefs for brief in own)] * many
    marks = [",".join(map(str, sorted(key.index(b) + 1 for b in own * many))) for own in briefs]
    checks = ["" if many else "; ".join(own) for own in briefs]
    shown = len(grid) - grid.has_total
    return {
        "grid": grid,
        "lines": [],
        "rows": list(zip(cells, marks, checks, strict=True)),
        "key": key,
        "fit": "wide" if not _fits(grid.columns) else "close" * (len(grid.columns) > _ROOMY),
        "count": f"{shown:,} of {shown + grid.more_rows:,}",
    }


def _fits(columns: Sequence[Shown]) -> bool:
    def width(column: Shown) -> int:
        texts = [*column.heading.label.split(), column.unit, *column.cells]
        return min(max(map(len, texts)), _LONGEST_TEXT) + 2

    return sum(map(width, columns)) <= _LETTERS_ACROSS
