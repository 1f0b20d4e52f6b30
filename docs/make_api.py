"""Writes standsurv_cli/api.py from the options that the commands declare.

The functions are written out, and not made as the package loads, so that editors and mypy can see
their arguments.
"""

import inspect
import json
import re
import textwrap
from pathlib import Path

from standsurv_cli.commands.catalogue import all_commands
from standsurv_cli.options.declaration import sections
from standsurv_cli.options.kinds import Choice

ROOT = Path(__file__).parents[1]
API = ROOT / "standsurv_cli" / "api.py"
# A released function keeps the order of the arguments that it had.
RELEASED = json.loads((ROOT / "tests/data/released_0.3.0.json").read_text("utf-8"))["signatures"]

PLOTS = "A row for each plot, or for each species on a plot."
VISITS = "A row for each visit to a plot: the same `plot_id` at several ages."
RELATED = "Related tables, such as FIA's or FVS's, go in together as a list."
TREES = f"A row for each tree. {RELATED}"
# The first argument of each function, and what it holds.
ROWS = {
    "inspect": ("rows: Frames", f"Plots or trees. {RELATED}"),
    "stock": ("trees: Frames", TREES),
    "tally": ("trees: Frames", TREES),
    "lifetable": ("trees: Frames", "Trees, or counts of trees by age."),
    "forecast": ("visits: pd.DataFrame", "A row for each plot, or for each visit to a plot."),
    "evaluate": ("visits: pd.DataFrame", VISITS),
    "fit": ("visits: pd.DataFrame", VISITS),
    "schedule": ("stands: pd.DataFrame", "A row for each stand, or for each species in a stand."),
    "plant": (
        "plots: pd.DataFrame | None = None",
        "A row for each site. With none, keywords such as `site_index` describe one site.",
    ),
}
RESULTS = {
    "fit": "A row for each parameter, with its estimate, standard error and p-value. Pass it to "
    'another function as `coefficients`: its `attrs["coefficients"]` holds what the file would.'
}

HEADER = '''"""The Python functions: a DataFrame in, and a new one out, with the commands' numbers.

What a command says on standard error goes to the logger `standsurv_cli`.

`python docs/make_api.py` writes this file from the options that the commands declare, so make any
change there.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from standsurv_cli.frame_runs import run_command, takes_settings
from standsurv_cli.output.writing.samples import write_samples

Frames: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]
Names: TypeAlias = str | Sequence[str]
Pairs: TypeAlias = str | Sequence[Any] | Mapping[Any, Any]
FileName: TypeAlias = str | os.PathLike[str]
Coefficients: TypeAlias = FileName | Mapping[str, Any] | pd.DataFrame


def samples(folder: FileName = "sample_inputs") -> list[Path]:
    """Write the sample files that the examples use. One that is already there is left as it is.

    Parameters
    ----------
    folder : FileName
        Where they go. It is made if it does not exist.

    Returns
    -------
    list of Path
        All the sample files in the folder, in order of name.
    """
    written, kept = write_samples(Path(folder))
    return sorted([*written, *kept])
'''


def arguments(command):
    """List the options that a function names: the target first, and those for reading last."""
    options = [
        option
        for option in command.offered_options
        if option.only != "command line" and (not option.is_field or option in command.more_fields)
    ]
    titles = sections(options)
    options.sort(key=lambda option: (titles.index(option.section), option.name == "settings"))
    released = [name for name, *_ in RELEASED.get(command.name, [])]
    old = [option for option in options if option.name in released]
    in_released_order = iter(sorted(old, key=lambda option: released.index(option.name)))
    return [next(in_released_order) if option in old else option for option in options]


def annotation(option):
    kind = option.kind
    text = kind.plural_annotation if option.repeat else kind.annotation
    may_be_none = option.default is None and not option.required and text != "Any"
    return f"{text} | None" if may_be_none else text


def parameter(option):
    default = "" if option.required else " = " + repr(option.default).replace("'", '"')
    return f"    {option.name}: {annotation(option)}{default},"


def for_python(text):
    """Respell help for Python, where `--to-age` is `to_age` and `standsurv fit` is `fit`."""
    text = re.sub(r"`?--by (year|stand)`?", r'`by="\1"`', text)
    text = re.sub(r"`--([a-z-]+) (\d+)`", r"`\1=\2`", text)
    text = re.sub(r"--([a-z][a-z-]*)", lambda flag: f"`{flag[1].replace('-', '_')}`", text)
    text = re.sub(r" \[default(.*?)\]\.", r". Default\1.", text)
    text = text.replace(" FILE may be `-` for standard input.", "")
    return text.replace("`standsurv fit`", "`fit`")


def filled(text, indent):
    margin = " " * indent
    return textwrap.fill(
        text, 100, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
    )


def entry(name, about):
    return f"    {name}\n{filled(about, 8)}"


def described(option):
    about = option.python_help or for_python(option.help)
    if option.repeat and annotation(option) != "Pairs" and "Mapping" not in annotation(option):
        about += " Takes one, or a list."
    if option.unit:
        about += f" [{option.unit}]"
    kind = annotation(option).removesuffix(" | None")
    if isinstance(option.kind, Choice):
        kind = option.kind.expected
    return entry(f"{option.name} : {kind}" + ("" if option.required else ", optional"), about)


def function(command):
    rows, rows_about = ROWS.get(command.name, ("plots: pd.DataFrame", PLOTS))
    rows_name = rows.partition(":")[0]
    options = arguments(command)
    summary, details = inspect.cleandoc(command.about).split("\n\n", 1)
    fields = [
        f"`{option.name}`"
        for option in command.offered_options
        if option.is_field and not option.hidden and option not in options
    ]
    result = RESULTS.get(command.name, "The rows that the command would write, unrounded.")
    lines = [
        "@takes_settings",
        f"def {command.name}(\n    {rows},\n    *,",
        *map(parameter, options),
        "    **options: Any,\n) -> pd.DataFrame:",
        f'    """{summary}\n',
        filled(for_python(" ".join(details.split())), 4),
        "\n    Parameters\n    ----------",
        entry(rows.replace(":", " :").partition(" = ")[0], rows_about),
        *map(described, options),
        entry("**options", f"Any field's name sets it for every row, such as {', '.join(fields)}."),
        "\n    Returns\n    -------",
        entry("pd.DataFrame", result),
        "\n    Raises\n    ------",
        entry("RejectedRowsError", "If any row is bad, unless `skip_rejected` is set."),
        entry("StandsurvError", "If the options are wrong, or nothing usable comes of the rows."),
        '    """',
        f'    return run_command("{command.name}", {rows_name}, locals())\n',
    ]
    return "\n".join(lines)


def source():
    return "\n\n".join([HEADER, *map(function, all_commands().values())])


if __name__ == "__main__":
    API.write_text(source(), encoding="utf-8")
