"""Times `grow` and `plant` beside `project`, and prints Markdown tables."""

import compileall
import os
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


if __name__ == "__main__":
    compileall.compile_dir(HERE.parent / "standsurv_cli", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        growth()
        streaming()
