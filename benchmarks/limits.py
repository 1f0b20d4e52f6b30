"""Times `schedule` under an even flow, beside no limits and beside one matrix of every regime.

Usage: limits.py [WORD]..., to run only the sections whose names hold one of the words. Prints
Markdown tables. The estates are made up.
"""

import os
import runpy
import sys
import tempfile
from pathlib import Path

from run import HERE, Command, compare, data

from standsurv_cli.cli.main import standsurv

MONEY = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300"
YEARS = "--as-of 2026 --to-year 2055"
EVEN = "--even total_cut_tons=10"
SEVERAL = f"{EVEN} --even total_saw_tons=30 --limit total_standing_tons>=30e6 --period 2"
WHOLE_MATRIX = "--whole-matrix"


def schedule(stands: int, limits: str = "", output: str = "out.csv") -> Command:
    line = f"schedule {data('estate', stands)} {MONEY} {YEARS} {limits} -o {output}"
    return [sys.executable, "-m", "standsurv_cli", *line.split()]


def usual() -> None:
    runs = {
        "10,000 stands, no limits": schedule(10_000),
        "even flow within 10%": schedule(10_000, EVEN),
        "two even flows and a floor on standing tons": schedule(10_000, SEVERAL),
    }
    compare(runs, rounds=3)


def large() -> None:
    runs = {
        "100,000 stands, no limits": schedule(100_000),
        "even flow within 10%": schedule(100_000, EVEN),
    }
    compare(runs, rounds=1)


def matrix(stands: int = 300) -> None:
    ours = schedule(stands, f"{EVEN} --summary", "ours.csv")
    runs = {
        f"{stands:,} stands, even flow within 10%": ours,
        "the same, with every regime in one matrix": [
            sys.executable,
            __file__,
            WHOLE_MATRIX,
            *ours[3:],
        ],
    }
    compare(runs, rounds=1)
    header, row = Path("ours.csv").read_text().splitlines()
    value = float(dict(zip(header.split(","), row.split(","), strict=True))["total_forest_value"])
    print(f"\nThe plan is worth {value:,.0f}. {Path('whole.txt').read_text()}")


def solve_whole_matrix(arguments: list[str]) -> None:
    """Run `schedule` until it has every regime, and give them all to HiGHS as the tests do."""
    from standsurv_cli.commands.schedule.limits import planning
    from standsurv_cli.forest.planning.limits.terms import Limit, Sense

    whole_optimum = runpy.run_path(str(HERE.parent / "tests/whole_programme.py"))["whole_optimum"]

    def solve(candidates, acres, *_):
        value = whole_optimum(candidates, acres, [Limit(candidates.flows[0], Sense.EVEN, 0.1)])
        regimes = candidates.counts.sum()
        Path("whole.txt").write_text(f"The matrix of {regimes:,} regimes gives {value:,.0f}.")
        raise SystemExit

    planning.Programme = solve
    standsurv(arguments)


if __name__ == "__main__":
    words = sys.argv[1:]
    if words[:1] == [WHOLE_MATRIX]:
        solve_whole_matrix(words[1:])
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for section in (usual, large, matrix):
            if not words or any(word in section.__name__ for word in words):
                section()
