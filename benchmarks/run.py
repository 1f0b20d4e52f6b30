"""Times the commands beside their yardsticks, and prints a Markdown table.

Usage: run.py [WORD]..., to run only the sections whose names hold one of the words.
Needs about 3 GB in the temporary folder, and a system with `wait4` (Linux or macOS).
"""

import compileall
import os
import platform
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import standsurv_cli

HERE = Path(__file__).resolve().parent
ROUNDS = 5
PLOTS = 2_000_000
Command = list[str]
# A child's peak memory starts at its parent's, so each command has a small parent of its own.
TIMER = """
import os, sys, time
silent = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
start = time.perf_counter()
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=silent)
_, status, usage = os.wait4(child, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss)
"""


@cache
def data(kind: str, count: int) -> str:
    path = f"{kind}-{count}.csv"
    subprocess.run([sys.executable, HERE / "generate.py", kind, str(count), path], check=True)
    return path


def standsurv(line: str) -> Command:
    return [str(Path(sys.executable).parent / "standsurv"), *line.split()]


def project(path: str, more: str = "") -> Command:
    return standsurv(f"project {path} --to-age 25 -o out.csv {more}")


def once(command: Command) -> tuple[float, float]:
    """Seconds on the clock, and peak memory in MiB."""
    Path("out.csv").unlink(missing_ok=True)
    timer = [sys.executable, "-S", "-c", TIMER, *command]
    code, seconds, peak = subprocess.run(timer, stdout=subprocess.PIPE, check=True).stdout.split()
    if int(code) not in (0, 3):
        raise SystemExit(f"{' '.join(command)} failed with exit code {int(code)}")
    return float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def compare(commands: dict[str, Command], rounds: int = ROUNDS) -> None:
    """The commands take turns, so that all meet the same machine. Ratios are to the first."""
    compileall.compile_dir(Path(standsurv_cli.__file__).parent, quiet=1)  # as pip does
    runs = [[once(command) for command in commands.values()] for _ in range(rounds)]
    times = [statistics.median(seconds for seconds, _ in own) for own in zip(*runs, strict=True)]
    print("\n| run | seconds | ratio | peak MiB |\n| --- | ---: | ---: | ---: |")
    for at, (name, seconds) in enumerate(zip(commands, times, strict=True)):
        peak = max(run[at][1] for run in runs)
        print(f"| {name} | {seconds:.2f} | {seconds / times[0]:.2f} | {peak:.0f} |", flush=True)


def projection() -> None:
    clean = data("clean", PLOTS)
    compare(
        {
            "`project --to-age 25`, 2 million plots": project(clean),
            "the Polars script": [sys.executable, str(HERE / "peer_polars.py"), clean, "out.csv"],
            "the pandas script": [sys.executable, str(HERE / "peer_pandas.py"), clean, "out.csv"],
            "`transition`": standsurv(f"transition {clean} -o out.csv"),
            "`selfthin --to-age 25`": standsurv(f"selfthin {clean} --to-age 25 -o out.csv"),
            "`hazard --to-age 25`": standsurv(f"hazard {clean} --to-age 25 -o out.csv"),
            "`project`, 1% bad rows": project(data("bad", PLOTS), "--rejects rejects.csv"),
            "`project`, untidy dialect": project(data("untidy", PLOTS)),
            "`project --summary`": project(clean, "--summary"),
        }
    )


def scale() -> None:
    clean, large = data("clean", PLOTS), data("clean", 10 * PLOTS)
    compare(
        {
            "`project`, 2 million plots": project(clean),
            "`project`, 20 million plots": project(large),
            "`project --summary`, 20 million": project(large, "--summary"),
            "`project --every 1`, 2 million (27 million rows)": project(clean, "--every 1"),
            "`project --chart`, 2 million": project(clean, "--chart out.png"),
        },
        rounds=3,
    )


def startup() -> None:
    one_plot = "project --species slash --age 5 --tpa 500 --infected-pct 40 --to-age 30"
    compare(
        {
            "`import pandas`": [sys.executable, "-c", "import pandas"],
            "`--help`": standsurv("--help"),
            "one plot": standsurv(one_plot),
        },
        rounds=9,
    )


def learning() -> None:
    visits = data("visits6", 10_000)
    models = ("rose2004-1b", "rose2004-2b", "weibull", "adams1996-site", "cao1994")
    fits = {
        f"`fit --model {m}`": standsurv(f"fit {visits} --model {m} -o fit.json") for m in models
    }
    rounds = f"evaluate {data('visits6', 150)} --model rose2004-1b --cross-validate 1000"
    compare(
        {
            "`project`, 10,000 plots of 6 visits": project(visits),
            **fits,
            "1,000 rounds of cross-validation, 150 plots": standsurv(rounds),
        },
        rounds=3,
    )


def forecast() -> None:
    visits = data("visits3", 200_000)
    compare(
        {
            "`project`, 200,000 plots of 3 visits": project(visits),
            "`forecast --to-age 25`": standsurv(f"forecast {visits} --to-age 25 -o out.csv"),
        }
    )


SECTIONS: list[Callable[[], None]] = [projection, scale, startup, learning, forecast]

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for section in SECTIONS:
            if not sys.argv[1:] or any(word in section.__name__ for word in sys.argv[1:]):
                section()
