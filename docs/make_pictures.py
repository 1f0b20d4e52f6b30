"""Draws the pictures in docs/images from the sample files. The report's needs Chromium."""

import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs/images"
PRICED = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5"
CHARTS = {
    "forecast.png": "forecast sample_inputs/visits.csv --to-age 30",
    "grow.png": f"grow --age 5 --tpa 600 --site-index 65 --to-age 25 --thin 15:70ba {PRICED}",
    "schedule.png": f"schedule --age 12 --tpa 500 --site-index 65 {PRICED} --planting-cost 300",
    "selfthin.png": "selfthin sample_inputs/cao1994_figure3.csv --to-age 70",
}
REPORT = (
    "schedule sample_inputs/register.csv sample_inputs/register_prices.csv --activities "
    "sample_inputs/register_activities.csv --settings sample_inputs/register.toml --as-of 2027 "
    "--to-year 2033 --title 'A made-up estate'"
)
PAGE_WIDTH = 900  # pixels
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def standsurv(line: str, *more: object) -> None:
    command = [sys.executable, "-m", "standsurv_cli", *shlex.split(line), "-q", *map(str, more)]
    subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


def photograph(report: Path, picture: Path, chromium: str) -> None:
    """The page from its top to the foot of its first chart."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(offline=True, viewport={"width": PAGE_WIDTH, "height": 600})
        page.goto(report.as_uri())
        foot = page.locator("figure").first.evaluate("own => own.getBoundingClientRect().bottom")
        top = {"x": 0, "y": 0, "width": PAGE_WIDTH, "height": foot + 16}
        page.screenshot(path=picture, clip=top, full_page=True)


def main() -> None:
    for name, line in CHARTS.items():
        standsurv(line, "--chart", IMAGES / name)
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("Chromium is not installed, so report.png stays as it is.", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as folder:
        standsurv(REPORT, "-o", report := Path(folder) / "report.html")
        photograph(report, IMAGES / "report.png", chromium)


if __name__ == "__main__":
    main()
