"""Times the main commands beside those of an earlier commit, and prints Markdown tables.

Usage: releases.py COMMIT [WORD]..., to time only the runs whose names hold one of the words.
0.3.0 is acf1a39.
"""

import compileall
import os
import subprocess
import sys
import tempfile

from cruises import PRICES, pines
from run import HERE, PLOTS, compare, data, standsurv
from schedules import MONEY

TREES = 500_000
NO_RUST = "--column infected_pct=none"


def cruise() -> str:
    pines(TREES).write_csv("pines.csv")
    return "pines.csv --plot-size 0.1ac"


RUNS = {  # Each makes its input, and returns its command line.
    "project": lambda: f"project {data('clean', PLOTS)} --to-age 25",
    "one plot": lambda: "project --species slash --age 5 --tpa 500 --infected-pct 40 --to-age 30",
    "forecast": lambda: f"forecast {data('visits3', 200_000)} --to-age 25",
    "grow, rust set aside": lambda: f"grow {data('clean', PLOTS)} --to-age 25 {NO_RUST}",
    "grow, with rust": lambda: f"grow {data('clean', PLOTS)} --to-age 25",
    "grow, with tables": lambda: f"grow {data('tables', 100_000)} --to-age 25",
    "tally": lambda: f"tally {cruise()}",
    "stock": lambda: f"stock {cruise()} {PRICES}",
    "schedule, plain": lambda: f"schedule {data('plain', 10_000)} {MONEY}",
    "schedule, with rust": lambda: f"schedule {data('rusty', 10_000)} {MONEY}",
}


def unpacked(commit: str) -> str:
    """Write the package as it was at a commit, and return its folder."""
    archive = ["git", "-C", HERE.parent, "archive", commit, "standsurv_cli"]
    package = subprocess.run(archive, check=True, capture_output=True).stdout
    os.mkdir(commit)
    subprocess.run(["tar", "-xC", commit], input=package, check=True)
    compileall.compile_dir(commit, quiet=1)
    return os.path.abspath(commit)


def main(commit: str, words: list[str]) -> None:
    earlier = ["env", f"PYTHONPATH={unpacked(commit)}", sys.executable, "-m", "standsurv_cli"]
    for name, line in RUNS.items():
        if not words or any(word in name for word in words):
            today = standsurv(f"{line()} -o out.csv")
            compare({f"{name}, at {commit}": [*earlier, *today[1:]], f"{name}, today": today}, 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main(sys.argv[1], sys.argv[2:])
