"""Runs the examples of the README and the manual, and writes what they print into the pages.

Usage: make_examples.py [PAGE ...], by default every page. tests/test_docs.py checks the same runs.

A page's fenced blocks run from top to bottom, in one empty folder that has the sample files:

    console          Each `$ ` command runs in an 80-column terminal, and what it shows follows it.
                     To show a failure, end the command with `; echo "exit $?"`.
    sh               Each command that starts with `standsurv` must succeed.
    python           The block must run.
    crontab          In a guide, each job runs as cron would run it, and must print nothing.
    toml file=NAME   A block of any language that names a file is saved as that file.
"""

import contextlib
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TERMINAL = runpy.run_path(str(ROOT / "tests/terminal.py"))

BLOCK = re.compile(r"^```(?P<kind>\w+)(?: file=(?P<file>\S+))?\n(?P<body>.*?)^```", re.S | re.M)
COMMAND = r"(?:.*[\\|]\n)*.*"  # a line that ends in a backslash or a pipe goes on
CRON_JOB = re.compile(r"^[\d*]\S* +(?:\S+ +){4}(.*)", re.M)


class BrokenExample(Exception):
    """A command on a page failed."""


def shown_by(command: str, folder: Path) -> str:
    """Standard output and standard error together, as a terminal shows them."""
    code, shown = TERMINAL["on_terminal"](command, folder, PYTHONPATH=str(ROOT))
    if code != 0:
        raise BrokenExample(f"exit {code} from: {command}\n{shown}")
    return "".join(f"{line.rstrip()}\n" for line in shown.splitlines())


def mailed_by(job: str, folder: Path) -> str:
    """What cron would mail. The pages keep data in /srv/forest and standsurv in /opt/standsurv."""
    job = job.replace("/srv/forest", str(folder))
    job = job.replace("/opt/standsurv/bin", str(TERMINAL["BIN"]))
    if re.search(r"(?<!\\)%", job):
        raise BrokenExample(f"cron ends a command at a % that has no backslash: {job}")
    done = subprocess.run(
        job.replace(r"\%", "%"),
        shell=True,
        cwd=folder,
        env={"PYTHONPATH": str(ROOT)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if done.returncode != 0:
        return f"{done.stdout}{done.stderr}exit {done.returncode}\n"
    return done.stdout + done.stderr


def run_block(block: re.Match[str], folder: Path, in_guide: bool) -> str:
    """The block's body, with what its commands print today."""
    kind, body = block["kind"], block["body"]
    if block["file"]:
        (folder / block["file"]).write_text(body, encoding="utf-8")
    elif kind == "console":
        commands = re.findall(rf"^\$ ({COMMAND})", body, re.M)
        return "".join(f"$ {command}\n{shown_by(command, folder)}" for command in commands)
    elif kind == "sh":
        for command in re.findall(rf"^standsurv {COMMAND}", body, re.M):
            shown_by(command, folder)
    elif kind == "python":
        with contextlib.chdir(folder):
            exec(body, {})
    elif kind == "crontab" and in_guide:
        for job in CRON_JOB.findall(body):
            if mail := mailed_by(job, folder):
                raise BrokenExample(f"cron would send mail for: {job}\n{mail}")
    return body


def with_real_output(page: Path, folder: Path) -> str:
    """The page's text after running its examples in `folder`."""
    text = page.read_text(encoding="utf-8")
    if "$ standsurv samples" not in text:
        shutil.copytree(ROOT / "sample_inputs", folder / "sample_inputs")

    def rerun(block: re.Match[str]) -> str:
        fence = text[block.start() : block.start("body")]
        return f"{fence}{run_block(block, folder, page.parent.name == 'guides')}```"

    return BLOCK.sub(rerun, text)


def main(pages: list[Path]) -> int:
    """A page with a broken example is left as it is, and makes the exit code 1."""
    code = 0
    for page in pages:
        try:
            with tempfile.TemporaryDirectory() as folder:
                text = with_real_output(page, Path(folder))
        except BrokenExample as error:
            print(f"{page}: {error}", file=sys.stderr)
            code = 1
            continue
        if text != page.read_text(encoding="utf-8"):
            page.write_text(text, encoding="utf-8")
            print(f"Rewrote {page}")
    return code


if __name__ == "__main__":
    sys.exit(main([Path(name).resolve() for name in sys.argv[1:]] or PAGES))
