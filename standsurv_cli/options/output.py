"""The options that say where a result goes, how it looks, and what becomes of bad rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import Options, flag, option
from standsurv_cli.options.kinds import Choice, InputFile, Kind, OutputFile, Text, WholeNumber

FORMATS = ("table", "csv", "tsv", "json", "jsonl", "parquet", "xlsx", "html")
CHART_FORMATS = ("png", "svg", "pdf")


def _output(kind: Kind, metavar: str, help: str, **details: Any) -> Any:
    """Declare an option that Python has no use for, since its result is a DataFrame."""
    return option(kind, metavar, help, "Output", only="command line", **details)


@dataclass(frozen=True, kw_only=True)
class OutputOptions(Options):
    output: str | None = _output(
        OutputFile(),
        "FILE",
        "Write here; the extension picks the format (.html: a report).",
        short="-o",
    )
    format: str | None = _output(
        Choice(*FORMATS), "NAME", f"{', '.join(FORMATS)} [default: table on a terminal, else csv]."
    )
    bom: bool = flag(
        "Start CSV or TSV with the mark by which Excel knows UTF-8.", "Output", only="command line"
    )
    decimals: int | None = _output(WholeNumber(0, 15), "N", "Decimals of all numbers, 0 to 15.")
    title: str | None = _output(Text(), "TEXT", "Heading of a report (-o FILE.html).")
    byline: str | None = _output(
        Text(), "TEXT", "Under a report's heading: who prepared it, for whom and when."
    )
    intro: str | None = _output(
        InputFile(), "FILE", "Your own paragraphs, as plain text, to open a report."
    )
    currency: str = _output(
        Text(), "TEXT", "Sign before money in tables, charts and reports [default: $].", default="$"
    )
    units: str | None = option(
        Choice("us", "metric"), "us|metric", "Units of the output [default: the input's].", "Output"
    )
    chart: str | None = _output(OutputFile(), "FILE", "Draw the result as png, svg or pdf.")
    quiet: bool = flag(
        "Print only errors, and Checks about the input.", "Output", short="-q", only="command line"
    )
    verbose: bool = flag(
        "Print every remark, and explain each note.", "Output", short="-v", only="command line"
    )
    rejects: str | None = option(
        OutputFile(),
        "FILE",
        "Save rejected rows as they came, with the reason.",
        "Bad rows",
        only="command line",
    )
    strict: bool = flag("Write no result if any row is rejected.", "Bad rows", only="command line")
    skip_rejected: bool = flag(
        "Leave bad rows out, and do not raise `RejectedRowsError`.", "Bad rows", only="python"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.chart and self.chart_format not in CHART_FORMATS:
            raise UsageError(f"--chart is {self.chart}; end the name in .png, .svg or .pdf.")

    @property
    def chart_format(self) -> str:
        """The extension of the chart's file, without its dot."""
        return (self.chart or "").lower().rpartition(".")[2]
