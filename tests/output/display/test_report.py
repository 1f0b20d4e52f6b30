"""The HTML report, as text and in Chromium, and the sheet that explains a workbook."""

import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from conftest import SAMPLES
from simulate import inventory

PLOTS, VISITS, TREES, CRUISE = (
    SAMPLES / f"{name}.csv" for name in ("plots", "visits", "trees", "cruise")
)
PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
CHARTED = [
    ("project", PLOTS, "--to-age 25"),
    ("transition", PLOTS),
    ("selfthin", PLOTS, "--years 10"),
    ("hazard", PLOTS, "--years 10 --by tract"),
    ("forecast", PLOTS, "--to-age 25 --by-model"),
    ("grow", PLOTS, "--to-age 28 --thin 18:70ba --rate 5", PRICES),
    ("schedule", PLOTS, "--rate 5 --planting-cost 300", PRICES),
    ("lifetable", TREES),
    ("stock", CRUISE, "--baf 10", PRICES),
    ("evaluate", VISITS),
    ("fit", VISITS, "--model weibull"),
]
UNCHARTED = [
    ("plant", PLOTS, "--want 400 --at-age 15"),
    ("tally", CRUISE, "--baf 10 --by stand"),
    ("inspect", PLOTS),
]
MARKUP = "</title></text></svg><b id=x>&amp; {{7*7}} $a_1$"
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
LETTER_WIDTH = int(7.2 * 96)  # in pixels, within the margins


@pytest.fixture(scope="module")
def browser():
    driver = pytest.importorskip("playwright.sync_api")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with driver.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        yield chromium
        chromium.close()


@pytest.fixture
def opened(browser, cli):
    """Makes a report and opens it, which must ask for nothing else and raise no complaint."""
    page, events = browser.new_page(offline=True), []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))

    def open_report(*line, code=0):
        cli(*line, "-o report.html", code=code)
        page.goto(address := Path("report.html").resolve().as_uri())
        assert events == [address]
        return page

    yield open_report
    page.close()


@pytest.mark.parametrize("line", CHARTED + UNCHARTED, ids=lambda line: line[0])
def test_each_command_writes_a_page_that_stands_alone(cli, line):
    text = cli(*line, "--format html").out
    assert text.startswith("<!DOCTYPE html>") and "<table" in text
    assert ("<svg" in text) == (line in CHARTED)
    assert not re.search(r"<script|<link|<img|https?:|@import|stand_table|\bnan\b", text)
    ids = re.findall(r' id="([^"]*)"', text)
    assert len(ids) == len(set(ids))


def test_a_page_is_the_same_each_time(cli):
    line = ("hazard", PLOTS, "--years 5 --format html")
    assert cli(*line).out == cli(*line).out


def test_the_answer_comes_first_and_agrees_with_the_data(opened, cli):
    line = ("forecast", PLOTS, "--to-age 25")
    page, total = opened(*line), cli(*line, "--summary").row
    lead = page.inner_text("main > :first-child")
    assert all(f"{total[name]:.0f}" in lead for name in ("tpa", "tpa_low", "tpa_high"))
    assert page.locator("h2").all_inner_texts()[-5:] == [
        *("Live trees, past and forecast", "The figures"),
        *("What was assumed", "How sure this is", "Sources"),
    ]
    cells = page.locator("tbody td:nth-child(5)").all_inner_texts()
    assert list(map(float, cells)) == pytest.approx(list(cli(*line).table.tpa), abs=0.51)


@pytest.mark.parametrize("command", ["grow --to-age 30", "schedule --rate 5 --land-value 500"])
def test_users_text_stays_text(opened, write, command):
    plots = inventory(2).assign(plot_id=["</text><b id=x>$a_1$", "b"], **{MARKUP: MARKUP})
    options = ["--title", MARKUP, "--keep", MARKUP, "--currency", "<b id=x>$"]
    page = opened(command, write(plots, "&amp;.csv"), PRICES, options)
    assert page.locator("b, #x").count() == 0
    assert page.title() == page.inner_text("h1") == MARKUP
    assert MARKUP in page.locator("td").all_inner_texts()
    assert "&amp;.csv" in page.inner_text("footer")
    assert any("</text><b id=x>$a_1$" in t for t in page.locator("svg text").all_text_contents())


def test_a_large_inventory_gets_its_totals_and_a_stated_number_of_rows(opened, write):
    page = opened("hazard", write(inventory(30_000)), "--years 5")
    assert page.locator("tbody").count() == 200
    assert "first 200 of 30,000 rows" in page.inner_text("main")
    assert "30,000 plots" in page.inner_text(".lead")
    assert Path("report.html").stat().st_size < 300_000


def test_rejected_rows_and_warnings_are_on_the_page_even_when_quiet(opened, write):
    plots = write("stand,age,tpa\nMill,5,500\nChurch,30,400\nBottom,5,x\n")
    page = opened("hazard", plots, "--to-age 25 -q", code=3)
    assert "That leaves out Bottom." in page.inner_text(".lead")
    assert "Bottom\tTrees an acre is x; expected a number" in page.inner_text("main")
    warnings = page.inner_text(".warnings")
    assert "Already older than the target, so shown as it is now (Church)" in warnings


@pytest.mark.parametrize("line", CHARTED[4:], ids=lambda line: line[0])
def test_nothing_runs_off_letter_paper(opened, line):
    page = opened(*line)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": LETTER_WIDTH, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= LETTER_WIDTH


def test_long_names_stay_on_one_line_and_on_the_paper(opened, write):
    plots = write(inventory(2).assign(plot_id=["North Creek unit 101", "Mill"], age=12, tpa=500))
    page = opened("schedule", plots, "--rate 5 --planting-cost 300 --year 2026", PRICES)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": LETTER_WIDTH, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= LETTER_WIDTH
    rows = page.locator("section:has(h2:text('The plan')) tbody tr:first-child").all()
    assert rows[0].bounding_box()["height"] < 1.5 * rows[1].bounding_box()["height"]


def test_printed_pages_are_letter_and_repeat_the_headings(opened, write):
    if not shutil.which("pdftotext"):
        pytest.skip("Poppler is not installed")
    plots = inventory(120).assign(plot_id=[f"Unit{n:03}" for n in range(120)])
    opened("hazard", write(plots), "--years 5").pdf(path="r.pdf", prefer_css_page_size=True)
    assert "612 x 792" in subprocess.check_output(["pdfinfo", "r.pdf"], text=True)
    pages = subprocess.check_output(["pdftotext", "-layout", "r.pdf", "-"], text=True).split("\f")
    assert re.findall(r"Unit\d+", "".join(pages)) == list(plots.plot_id)
    assert all("trees/ac" in page for page in pages if "Unit" in page)


@pytest.mark.parametrize("line", [*CHARTED[:8], *UNCHARTED[:1]], ids=lambda line: line[0])
def test_a_workbook_explains_each_column_and_note(cli, line):
    table = cli(*line).table
    cli(*line, "-o out.xlsx")
    result, legend = openpyxl.load_workbook("out.xlsx").worksheets
    meanings = {name: meaning for name, _, meaning in legend.values}
    codes = {code for cell in table.get("notes", []) for code in cell.split(";") if code}
    assert next(result.values) == tuple(table.columns)
    assert [name for name in [*table.columns, *codes] if " " not in meanings[name]] == []


def test_a_workbook_reads_back_as_its_csv_does(cli):
    for name in ("out.csv", "out.xlsx"):
        cli("hazard", PLOTS, "--years 5 --decimals 2 -o", name)
    text, book = (cli("hazard", name, "--years 5 -v") for name in ("out.csv", "out.xlsx"))
    assert (book.out, book.err) == (text.out, text.err)


def test_users_text_is_no_formula_on_the_second_sheet(cli, write):
    cli("hazard", write(inventory(2).assign(**{"=1+1": "a"})), "--years 5 --keep =1+1 -o out.xlsx")
    cells = openpyxl.load_workbook("out.xlsx").worksheets[1]["A"]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_the_products_of_a_report_add_up_to_its_summary(opened, cli):
    line = ("grow", SAMPLES / "estate.csv", "--to-age 30 --thin 16:70ba --rate 5", PRICES)
    page, total = opened(*line), cli(*line, "--summary").row
    rows = page.locator("section:has(h2:text('By product')) tbody").all_inner_texts()
    values = [float(re.sub(r"\D", "", row.split("\t")[-1]) or 0) for row in rows]
    assert [sum(values[:-1]), values[-1]] == pytest.approx([total.total_value] * 2, abs=3)
    assert "Present value in 2026" in page.locator("svg text").all_text_contents()


def test_warnings_on_many_rows_are_numbered_and_explained_once(opened, write):
    rows = "".join(f"Unit{n},{30 if n % 2 else 5},400\n" for n in range(20))
    page = opened("hazard", write("stand,age,tpa\n" + rows), "--to-age 25")
    assert page.locator("td sup").all_inner_texts() == ["1"] * 10
    assert page.inner_text(".key").count("Already older than the target") == 1
