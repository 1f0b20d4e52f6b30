"""A report as its reader gets it: the user's own words, and no talk of the program."""

import html
import re
from pathlib import Path

import pytest
from conftest import SAMPLES

from standsurv_cli.output.results.plain_speech import plain_speech

PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
ONE_STAND = "grow --age 12 --tpa 500 --site-index 65 --to-age 25 --format html"
AWKWARD_STANDS = """stand,acres,species,year,age,tpa,basal_area,site_index,thinned,infected_pct
1,40,loblolly,2026,22,160,,70,yes,
2,58,oak,2026,55,120,109,70,no,
3,30,slash,2026,5,250,,65,no,60
4,44,loblolly,2026,38,48700,155,68,no,
5,26,,2026,39,150,110,65,no,
"""


def words_of(page):
    body = re.sub(r"<svg.*?</svg>|<footer.*", "", page.partition("<body>")[2], flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_byline_and_the_introduction_stay_text(cli, write):
    intro = write("<b>Bold</b> & {{7*7}}\n\n\n*Second*\n", "intro.txt")
    page = cli(ONE_STAND, ["--byline", "By <i>us</i>", "--intro", intro]).out
    assert '<p class="byline">By &lt;i&gt;us&lt;/i&gt;</p>' in page
    assert "<p>&lt;b&gt;Bold&lt;/b&gt; &amp; {{7*7}}</p>\n<p>*Second*</p>" in page


def test_wrapped_lines_are_joined_but_a_list_is_not(cli, write):
    long_line = "This plan covers the land that lies between the creek and the county"
    intro = write(f"{long_line}\nroad. Our aims:\n- income\n- quail\n", "intro.txt")
    page = cli(ONE_STAND, "--intro", intro).out
    assert f"<p>{long_line} road. Our aims:<br>- income<br>- quail</p>" in page


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_introduction_is_read_as_windows_saves_it(cli, encoding):
    Path("intro.txt").write_bytes("Peña’s farm\r\n\r\nSecond".encode(encoding))
    assert "<p>Peña’s farm</p>\n<p>Second</p>" in cli(ONE_STAND, "--intro intro.txt").out


def test_an_introduction_that_is_no_text_is_refused(cli):
    Path("intro.docx").write_bytes(b"PK\x03\x04\x14\0\0\0")
    assert "Save the introduction as a .txt" in cli(ONE_STAND, "--intro intro.docx", code=2).err
    assert "Cannot read" in cli(ONE_STAND, "--intro absent.txt", code=2).err


def test_a_report_cannot_overwrite_its_introduction(cli, write):
    write("Mine", "intro.html")
    assert "would overwrite" in cli(ONE_STAND, "--intro intro.html -o intro.html", code=2).err


@pytest.mark.parametrize(
    "command",
    [
        "grow --years 5 --rate 0.05 --wood-weight 60",
        "schedule --rate 0.5 --land-value 500 --salvage 0.3 --work-plan",
        "schedule --rate 12 --planting-cost 300 --by year",
    ],
)
def test_a_report_names_no_option_code_or_bare_number(cli, write, command):
    words = words_of(cli(command, write(AWKWARD_STANDS), PRICES, "--format html", code=3).out)
    assert not re.findall(r"--\w+|`|\w+_\w+|[a-z] \(\d{1,3}(?: and \d+)?\)|market value", words)
    assert "That leaves out 102 acres (stands 2 and 4)" in words
    assert "2 58.0 Species is oak; there are growth equations for loblolly, slash or" in words


def test_only_a_report_with_money_says_that_it_is_no_appraisal(cli):
    line = ("stock", SAMPLES / "timber_cruise.csv", "--baf 10 --format html")
    assert "no appraisal" in cli(*line, PRICES).out
    assert "no appraisal" not in cli(*line).out


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("the region is blank (--region sets it)", "the region is blank"),
        ("it has no size; give basal_area or qmd", "it has no size"),
        (
            "it would not earn --rate; so it is bare",
            "it would not earn the discount rate; so it is bare",
        ),
        ("site_index_ft is 650; expected 10 to 200", "site index is 650; expected 10 to 200"),
        ("Block_7 (east) has no trees", "Block_7 (east) has no trees"),
        ("--salvage does nothing without --risk", ""),
    ],
)
def test_plain_speech_keeps_the_fact(message, plain):
    assert plain_speech(message) == plain
