import inspect
import pickle
import runpy

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, SAMPLES
from pandas.testing import assert_frame_equal
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.commands.catalogue import all_commands

PLOTS = pd.read_csv(SAMPLES / "plots.csv", dtype={"plot_id": str})


@pytest.mark.parametrize(
    ("name", "file", "keywords", "flags"),
    [
        (
            "project",
            "plots",
            {"to_age": 25, "every": 5, "keep": "tract"},
            "--to-age 25 --every 5 --keep tract",
        ),
        ("transition", "plots", {"flat": True, "flows": True}, "--flat --flows"),
        (
            "selfthin",
            "plots",
            {"years": 9, "thin": [(17, 300)], "units": "metric"},
            "--years 9 --thin 17:300 --units metric",
        ),
        (
            "hazard",
            "plots",
            {"years": 5, "treatment": "HF", "by": "tract"},
            "--years 5 --treatment HF --by tract",
        ),
        ("forecast", "visits", {"to_age": 28, "by_model": True}, "--to-age 28 --by-model"),
        ("tally", "trees", {"plot_size": 0.05}, "--plot-size 0.05"),
        ("lifetable", "trees", {"by": "tract"}, "--by tract"),
        ("evaluate", "visits", {"pairs": "all"}, "--pairs all"),
    ],
)
def test_same_numbers_as_the_command(cli, name, file, keywords, flags):
    frame = pd.read_csv(SAMPLES / f"{file}.csv", dtype={"plot_id": str})
    before = frame.copy()
    ours = getattr(standsurv, name)(frame, **keywords)
    printed = cli(name, SAMPLES / f"{file}.csv", flags, "--decimals 10").table
    assert list(ours) == list(printed)
    numbers = list(ours.select_dtypes("number"))
    assert ours[numbers].to_numpy(float) == approx(
        printed[numbers].to_numpy(float), abs=1e-9, nan_ok=True
    )
    assert_frame_equal(frame, before)


def test_a_bad_row_raises_an_error_that_carries_it():
    plots = PLOTS.set_axis(list("abcdef")).astype({"tpa": object})
    plots.loc["c", "tpa"] = "lots"
    with pytest.raises(standsurv.RejectedRowsError, match="plot 003: tpa is lots") as raised:
        standsurv.hazard(plots, years=1)
    rejected = pickle.loads(pickle.dumps(raised.value)).rejected
    assert (list(rejected.index), list(rejected.tpa)) == (["c"], ["lots"])
    assert "expected a number" in rejected.reason["c"]
    assert len(standsurv.hazard(plots, years=1, skip_rejected=True)) == 5


def test_every_row_bad():
    with pytest.raises(standsurv.RejectedRowsError) as raised:
        standsurv.project(PLOTS, years=1, species="oak")
    assert len(raised.value.rejected) == 6
    assert standsurv.project(PLOTS, years=1, species="oak", skip_rejected=True).empty


@pytest.mark.parametrize("name", ["project", "transition", "selfthin", "hazard", "forecast"])
def test_no_rows_give_no_rows_of_the_same_types(name):
    run = getattr(standsurv, name)
    assert_frame_equal(run(PLOTS.iloc[:0], years=3), run(PLOTS, years=3).iloc[:0])


def test_any_dtype_will_do():
    expected = standsurv.project(PLOTS, years=5).tpa
    for frame in (
        PLOTS.convert_dtypes(),
        PLOTS.astype(str),
        PLOTS.astype("category"),
        PLOTS.convert_dtypes(dtype_backend="pyarrow"),
    ):
        assert list(standsurv.project(frame, years=np.int64(5)).tpa) == list(expected)


def test_wrong_arguments():
    with pytest.raises(TypeError, match="to_aeg"):
        standsurv.project(PLOTS, years=1, to_aeg=5)
    with pytest.raises(TypeError, match="DataFrame"):
        standsurv.project("plots.csv", years=1)
    with pytest.raises(standsurv.StandsurvError, match="one target"):
        standsurv.project(PLOTS)


def test_the_public_names():
    functions = sorted([*all_commands(), "samples"])
    assert standsurv.__all__ == ["RejectedRowsError", "StandsurvError", *functions]


def test_the_functions_are_written_from_the_declared_options():
    script = runpy.run_path(ROOT / "docs" / "make_api.py")
    is_current = script["API"].read_text(encoding="utf-8") == script["source"]()
    assert is_current, "An option has changed, so run `python docs/make_api.py`."


@pytest.mark.parametrize("name", all_commands())
def test_each_argument_is_described(name):
    function = getattr(standsurv, name)
    named = list(inspect.signature(function).parameters)[:-1]
    assert [each for each in named if f"\n{each} : " not in inspect.getdoc(function)] == []


def test_samples_are_written_once(tmp_path):
    (tmp_path / "plots.csv").write_text("my own")
    files = standsurv.samples(tmp_path)
    assert files == sorted(tmp_path.iterdir())
    assert (tmp_path / "visits.csv").read_bytes() == (SAMPLES / "visits.csv").read_bytes()
    assert (tmp_path / "plots.csv").read_text() == "my own"


def test_a_named_index_is_a_column():
    assert list(standsurv.project(PLOTS.set_index("plot_id"), years=1).plot_id) == list(
        PLOTS.plot_id
    )


@pytest.mark.parametrize("keywords", [{"years": "3"}, {"includes_dead": "no"}])
def test_text_for_a_number_or_a_flag_is_refused(keywords):
    with pytest.raises(standsurv.StandsurvError, match="expected"):
        standsurv.transition(PLOTS, **keywords)


@pytest.mark.parametrize("name", ["project", "grow"])
def test_dask_partitions_give_the_whole_with_settings(tmp_path, name):
    import dask.dataframe as dd

    (settings := tmp_path / "s.toml").write_text("to_age = 25")
    run = getattr(standsurv, name)
    parts = dd.from_pandas(PLOTS, npartitions=3)
    result = parts.map_partitions(run, settings=settings, meta=run(PLOTS[:0], settings=settings))
    assert result.compute().to_csv(index=False) == run(PLOTS, to_age=25).to_csv(index=False)
