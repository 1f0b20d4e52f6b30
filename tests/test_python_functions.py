import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pandas.testing import assert_frame_equal
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.cli.main import standsurv as group
from standsurv_cli.cli.settings.checks import options_of
from standsurv_cli.cli.settings.keywords import keyword_of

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


FUNCTIONS = sorted(group.commands.keys() - {"models", "samples"})
OF_FILES_AND_SCREENS = {
    *("sheet", "table", "encoding", "delimiter", "output", "format", "bom", "decimals", "chart"),
    *("rejects", "strict", "quiet", "verbose", "title", "currency", "save"),
}


def test_the_public_names():
    assert standsurv.__all__ == ["RejectedRowsError", "StandsurvError", *FUNCTIONS]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_option_is_a_keyword(name):
    """A function that took one for an unknown keyword would pass over it in a settings file."""
    needed = {
        "fit": {"model": "weibull"},
        "plant": {"want": 400, "at_age": 15},
        "schedule": {"prices": "pulp=9", "rate": 5, "land_value": 500},
    }.get(name, {"years": 3} if "years" in options_of(group.commands[name]) else {})
    options = options_of(group.commands[name]).values()
    unset = {
        keyword_of(option): False if option.is_flag else option.to_info_dict()["default"]
        for option in options
        if keyword_of(option) not in OF_FILES_AND_SCREENS
    }
    with pytest.raises(standsurv.StandsurvError, match="no column nowhere"):
        getattr(standsurv, name)(PLOTS, **(unset | needed | {"where": "nowhere=1"}))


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
