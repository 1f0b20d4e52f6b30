"""Times `grow` and `plant` beside `project`, and prints Markdown tables.

Usage: growth.py [COMMIT], to time that commit's `grow` too. 0.2.0 is a8cbacd.
"""

import compileall
import os
import subprocess
import sys
import tempfile

from run import HERE, PLOTS, Command, compare, data, project, standsurv

STANDS = 100_000  # with stand tables
PRICED = "--thin 15:70ba --prices pulp=9,chip_n_saw=20,saw=28 --rate 5"


def grow(path: str, more: str = "") -> Command:
    return standsurv(f"grow {path} --to-age 25 -o out.csv {more}")


def growth() -> None:
    clean, tabled = data("clean", PLOTS), data("tables", STANDS)
    compare(
        {
            "`project --to-age 25`, 2 million plots": project(clean),
            "`grow`, the two PMRC systems": grow(clean),
            "`grow --model pmrc1996`": grow(clean, "--model pmrc1996"),
            "`grow --model baldwin1987`": grow(clean, "--model baldwin1987"),
            "`grow`, with a thinning, prices and a rate": grow(clean, PRICED),
            "`grow --interval`": grow(clean, "--interval"),
            "`grow --summary`": grow(clean, "--summary"),
            "`grow`, 100,000 stands with tables of 30 classes": grow(tabled),
            "the same, with a thinning, prices and a rate": grow(tabled, PRICED),
            "`plant`": standsurv(f"plant {clean} --want 400 --at-age 15 -o out.csv"),
        },
        rounds=3,
    )


def streaming() -> None:
    compare(
        {
            "`grow`, 100,000 stands with tables": grow(data("tables", STANDS)),
            "`grow`, 500,000 stands with tables": grow(data("tables", 5 * STANDS)),
        },
        rounds=1,
    )


def beside(commit: str) -> None:
    archive = ["git", "-C", HERE.parent, "archive", commit, "standsurv_cli"]
    os.mkdir(commit)
    package = subprocess.run(archive, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-xC", commit], input=package, check=True)
    compileall.compile_dir(commit, quiet=1)
    today = grow(data("clean", PLOTS))
    earlier = ["env", f"PYTHONPATH={os.path.abspath(commit)}", *today]
    compare({f"`grow` of {commit}, 2 million plots": earlier, "today's `grow`": today})


if __name__ == "__main__":
    compileall.compile_dir(HERE.parent / "standsurv_cli", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        growth()
        streaming()
        for commit in sys.argv[1:]:
            beside(commit)
