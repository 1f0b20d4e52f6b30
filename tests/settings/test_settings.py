"""A settings file gives what the same options give when they are typed."""

import codecs
import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from conftest import DATA, ROOT, SAMPLES
from pandas.testing import assert_frame_equal

import standsurv_cli as standsurv
from standsurv_cli.cli.main import standsurv as group

PLOTS, CRUISE = SAMPLES / "plots.csv", SAMPLES / "cruise.csv"
VERSION_1 = DATA / "settings" / "version_1.toml"
SHARED = "--region piedmont --flat no --decimals 3 --where age>=10 --where species!=slash"


@pytest.mark.parametrize(
    ("command", "file", "typed"),
    [
        ("project", PLOTS, "--to-age 25"),
        ("tally", CRUISE, "--baf 10 --crop loblolly --by stand --column plot_id=point"),
        (
            "grow",
            PLOTS,
            "--to-age 25 --rate 5 --prices pulp=9,chip_n_saw=20,saw=28.5 --site-index 65 "
            "--products saw=12:6,pulp=4.5:2 --thin 17:300 --thin 22:70ba",
        ),
        ("selfthin", PLOTS, "--years 8 --thin 17:300 --where age<16"),
        ("plant", PLOTS, "--want 450 --at-age 15"),
    ],
)
def test_a_version_1_file(cli, command, file, typed):
    shared = SHARED.replace("--where age>=10", "") if command == "selfthin" else SHARED
    expected = cli(command, file, shared, typed)
    assert cli(command, file, "--settings", VERSION_1).out == expected.out
    frame = getattr(standsurv, command)(pd.read_csv(file, dtype=str), settings=VERSION_1)
    numbers = list(expected.table.select_dtypes("float"))
    assert_frame_equal(frame[numbers], expected.table[numbers], atol=1e-3, check_dtype=False)


@pytest.mark.parametrize("name", group.commands)
def test_every_command_reads_settings(cli, write, name):
    said = cli(name, "--settings", write("\nto_aeg = 5", "s.toml"), code=2).err
    assert "s.toml line 2: no command has an option to_aeg. Did you mean to_age?" in said


@pytest.mark.parametrize(
    ("saved", "typed", "same_as"),
    [
        ("to_age = 30", "--to-age 25", "--to-age 25"),
        ("to_age = 30", "--years 4", "--years 4"),
        ("to_age = 30\n[grow]\nyears = 4", "", "--years 4"),
        ("years = 4\n[project]\nyears = 9", "", "--years 4"),
        ("years = '4'\nsite_index_m = 18", "--site-index 70", "--years 4 --site-index 70"),
        ("years = 4\nsite_index = 50", "--column site_index=site_index_ft", "--years 4"),
        ("years = 4\ncolumn.site_index = 'SI'", "--site-index 70", "--years 4 --site-index 70"),
        ("years = 4\ncolumn.tph = 'stems'", "--column tpa=tpa", "--years 4"),
        ("years = 4\nwhere = 'age>11'\ngrow.where = []", "", "--years 4"),
        ("years = 9\nthin = '17:300'", "--thin 18:250", "--years 9 --thin 18:250"),
        (
            "years = 9\nprices = 'pulp=9,cns=20,saw=28'",
            "--prices sawtimber=35",
            "--years 9 --prices pulp=9,chip_n_saw=20,saw=35",
        ),
        (
            "years = 4\nwhere = {tract = 'Ridge', 'species !=' = 'slash'}",
            "--where tract=Creek",
            "--years 4 --where tract=Creek --where species=loblolly",
        ),
    ],
)
def test_the_later_word_wins(cli, write, saved, typed, same_as):
    ours = cli("grow", PLOTS, "--settings", write(saved, "s.toml"), typed)
    assert ours.out == cli("grow", PLOTS, same_as).out


def test_a_typed_plot_size_replaces_a_saved_prism(cli, write):
    ours = cli("tally", CRUISE, "--plot-size 0.1 --settings", write("baf = 10", "s.toml"))
    assert ours.out == cli("tally", CRUISE, "--plot-size 0.1").out


def test_a_typed_file_name_replaces_a_saved_format(cli, write, tmp_path):
    cli("hazard", PLOTS, "--years 1 -o a.csv --settings", write("format = 'json'", "s.toml"))
    assert (tmp_path / "a.csv").read_text().startswith("plot_id,")


def test_one_file_serves_both_ends_of_a_pipe(cli, write):
    cruise = pd.read_csv(CRUISE).rename(columns={"dbh_in": "Girth", "point": "Sta"})
    trees = write(cruise.to_csv(index=False, sep=";", decimal=","))
    saved = "baf = 10\ncrop = 'loblolly'\nyears = 5\ndelimiter = ';'\ndecimal = ','\n"
    settings = write(saved + "[column]\ndbh_in = 'Girth'\nplot_id = 'Sta'", "s.toml")
    stands = write(cli("tally", trees, "--by stand --settings", settings).out, "stands.csv")
    assert cli("grow", stands, "--settings", settings).out == cli("grow", stands, "--years 5").out


def test_a_saved_stand_list_serves_both_ends_of_a_pipe(cli, write):
    estate = pd.read_csv(SAMPLES / "estate.csv").rename(columns={"tpa": "Stems left"})
    stands = write(estate.to_csv(index=False, sep=";", decimal=","))
    reading = ["--column", "tpa=Stems left", "--where", "tract=Creek", "--delimiter", ";"]
    cli("inspect", stands, reading, "--save s.toml")
    grown = write(cli("grow", stands, "--years 2 --settings s.toml").out, "grown.csv")
    again = cli("grow", grown, "--years 2 --settings s.toml")
    assert again.out == cli("grow", grown, "--years 2").out
    assert "unused: column" in " ".join(again.err.split())
    in_python = standsurv.grow(pd.read_csv(grown), years=2, settings="s.toml")
    assert list(in_python.age) == list(again.table.age)


def test_a_condition_on_a_column_that_a_result_lacks_passes_only_in_a_pipe(cli, write):
    settings = write("years = 2\nwhere = 'tract = Creek'\ndecimal = '.'", "s.toml")
    grown = write(cli("grow", PLOTS, "--settings", settings).out, "grown.csv")
    assert "no column tract" in cli("grow", grown, "--settings", settings, code=1).err
    line = [sys.executable, "-m", "standsurv_cli", "grow", "-", "--settings", str(settings)]
    piped = subprocess.run(line, input=Path(grown).read_bytes(), capture_output=True, cwd=ROOT)
    assert piped.stdout.decode() == cli("grow", grown, "--years 2").out


def test_a_reading_that_fits_a_result_is_obeyed(cli, write):
    grown = write(cli("grow", PLOTS, "--years 2").out, "grown.csv")
    settings = write("column.tpa = 'tons'\nwhere = 'species = slash'", "s.toml")
    read = cli("hazard", grown, "--years 0 --model pmrc-slash --settings", settings).table
    assert list(read.tpa) == list(pd.read_csv(grown).query("species == 'slash'").tons)


def test_a_renamed_column_fails_and_names_the_line(cli, write):
    settings = write("years = 1\n[column]\ntpa = 'Stems'", "s.toml")
    said = cli("hazard", PLOTS, "--settings", settings, code=1).err
    assert "has no column Stems" in said
    assert "sets column on line 3" in said


@pytest.mark.parametrize(
    "saved_as",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("cp1252") + b"\x1a",
        lambda text: text.replace("\r\n", "\r").encode(),
        lambda text: text.replace(" ", "\u00a0").encode(),
    ],
)
def test_files_as_editors_save_them(cli, write, saved_as):
    plots = write("tract,age,tpa\nPeña,5,500\nOther,5,400\n")
    settings = write(saved_as("years = 0 # today\r\nwhere.tract = 'Peña'\r\n"), "s.toml")
    assert cli("hazard", plots, "--settings", settings).row.tpa == 500


@pytest.mark.parametrize(
    ("text", "line", "says"),
    [
        ("# to-age\nto-age = 5", 2, "Did you mean to_age?"),
        ("[grwo]\nrate = 5", 1, "Did you mean grow?"),
        ("rate = 5\n[grow]\nrate = 4\n[hazard]\nrate = 3", 5, "hazard has no option rate"),
        ("[grow]\nprises = 'saw=1'", 2, "Did you mean prices?"),
        ("keep = [\n'a',\n]\nyears = 'five'", 4, "expected a number"),
        ("years = true", 1, "expected a number"),
        ("years = nan", 1, "expected a number"),
        ("years = [1, 2]", 1, "expected a number"),
        ("every = 2.5", 1, "a whole number"),
        ("year = 2024-03-01", 1, "expected a number"),
        ("summary = 'yes'", 1, "true or false"),
        ("units = 'imperial'", 1, '"us" or "metric"'),
        ("thin = [[15], [20, 200]]", 1, "[[15, 300]"),
        ("[prices]\npulp = 9\nsaw = 'dear'", 3, "saw=dear"),
        ("[prices]\npulp = 9\nrate = 5", 3, "move it above"),
        ("[column]\ntpa = 'N'\nto_age = 25", 3, "move it above"),
        ("[column]\ntpa = 'N'\nsite_indx = 'S'", 3, "Did you mean site_index"),
        ("where = ['age >= old']", 1, "a number or a date"),
        ('output = "C:\\temp\\new.csv"', 1, "single quotes"),
        ('output = "C:\\Users\\new.csv"', 1, "single quotes"),
        ("years = 1\nspecies = slash", 2, "in quotes"),
        ("species = “slash”", 1, "straight quotes"),
        ("rate = 4,5", 1, "decimal point"),
        ("rate = 5%", 1, "the number alone"),
        ("prices = { pulp = $6.50 }", 1, "the number alone"),
        ("summary = True", 1, "true or false"),
        ("years = 1\nyears = 2", 2, "set twice"),
        ("--years 5", 1, "without its dashes"),
        ("years = 1\nkeep = ['a'\n", 2, "Unclosed"),
        ("format_version = 'one'", 1, "should be 1"),
        ("years = 1\nmodel = 'cao1994'", 2, "belongs to `standsurv selfthin`"),
        ("where.tract = []", 1, "expected conditions"),
        ("prices = { pulp = 9,\nsaw = 'dear' }", 2, "saw=dear"),
        ("keep = ['a',\n\nyears = 1\n", 1, "Unclosed"),
        ("[column]\ntpa = 'a'\ntpa = 'b'\nage = 'c'", 3, "set twice"),
        ("[grow]\nrate = 1\n[grow]\nyears = 2\n\n# end", 3, "set twice"),
        ('years = 1\ntitle = "Creek', 2, "Close the quotes"),
        ("prices = { pulp = 9 saw = 28 }", 1, "a comma"),
        ("years = 900", 1, "expected 0 to 200"),
    ],
)
def test_a_slip_gets_its_line_and_a_way_out(cli, write, text, line, says):
    said = cli("hazard", PLOTS, "--settings", write(text, "s.toml"), code=2).err
    assert f"line {line}" in said
    assert says in said


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("format_version = 2\nnew_option = 1", "Upgrade standsurv"),
        ("#" * 100_001, "100,000 bytes"),
        ("a = " + "[" * 5000, "too deeply"),
        ("a." * 40_000 + "a = 1", "too deeply"),
        (b"PK\x03\x04\x14\x00\x00\x00", "not plain text"),
    ],
    ids=range(5),
)
def test_what_is_no_settings_file(cli, write, content, says):
    assert says in cli("hazard", PLOTS, "--settings", write(content, "s.toml"), code=2).err


@pytest.mark.parametrize("typed", ["-o s.txt", "--rejects ./s.txt"])
def test_an_output_never_overwrites_it(cli, write, typed):
    settings = write("years = 1", "s.txt")
    said = cli("hazard", PLOTS, "--settings", settings, typed, code=2).err
    assert "would overwrite the settings file" in said
    assert settings.read_text() == "years = 1"


def test_keywords_win_in_python_and_what_only_commands_have_is_passed_over(write, tmp_path):
    saved = "to_age = 30\nformat = 'json'\nquiet = true\noutput = 'x.csv'\nprices.pulp = 9"
    plots = pd.read_csv(PLOTS)
    grow = pickle.loads(pickle.dumps(standsurv.grow))
    assert_frame_equal(
        grow(plots, settings=write(saved, "s.toml"), years=9, to_age=None, prices={"saw": 28}),
        grow(plots, years=9, prices={"pulp": 9, "saw": 28}),
    )
    with pytest.raises(TypeError, match="quiet"):
        grow(plots, settings=tmp_path / "s.toml", quiet=True)
    with pytest.raises(standsurv.StandsurvError, match="line 1"):
        grow(plots, settings=write("yeers = 1", "s.toml"))
