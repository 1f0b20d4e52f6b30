"""What must hold for any plot, over wide seeded random input."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx
from simulate import inventory

import standsurv_cli as standsurv
from standsurv_cli.inputs.files import streams
from standsurv_cli.inputs.inventory import intake

ACRE = 0.40468564224
RUNS = {
    "project": {},
    "transition": {"basal_area_growth": 0},
    "selfthin": {},
    "hazard": {},
    "hazard pmrc": {"model": "pmrc1996"},
    "hazard 2b": {"model": "rose2004-2b", "skip_rejected": True},
    "forecast": {},
}


def run(name, plots, **options):
    return getattr(standsurv, name.split()[0])(plots, **RUNS[name], **options)


@pytest.mark.parametrize("name", RUNS)
def test_density_never_rises_and_is_never_negative_or_nan(name):
    plots = inventory(1500)
    plots.loc[::50, "tpa"] = 0
    table = run(name, plots, years=3 if "2b" in name else 60, every=3)
    assert (table.tpa >= 0).all()
    assert table.survival.between(0, 1).all()
    assert (table.groupby("plot_id").tpa.diff().dropna() <= 1e-9).all()
    assert (
        table.groupby("plot_id").tpa.first()
        == plots.set_index("plot_id").tpa[table.plot_id.unique()].sort_index()
    ).all()


def test_classes_add_up():
    plots = inventory(1000)
    rust = standsurv.project(plots, years=30, every=5)
    assert list(rust.uninfected_tpa + rust.infected_tpa) == approx(list(rust.tpa))
    moves = standsurv.transition(plots, years=9)
    assert list(moves.clear_tpa + moves.branch_tpa + moves.stem_tpa) == approx(list(moves.tpa))
    assert list(moves.tpa + moves.died_tpa) == approx(list(plots.tpa))
    flows = standsurv.transition(plots, years=9, flows=True)
    ends = flows.pivot_table(index="plot_id", columns="to", values="tpa", aggfunc="sum").loc[
        plots.plot_id
    ]
    assert ends[["clear", "branch", "stem", "dead"]].to_numpy() == approx(
        moves[["clear_tpa", "branch_tpa", "stem_tpa", "died_tpa"]].to_numpy()
    )
    assert (rust.filter(like="_tpa") >= 0).all(axis=None)


@pytest.mark.parametrize("name", RUNS)
def test_us_and_metric_input_agree(name):
    plots = inventory(500)
    metric = plots.drop(columns=["tpa", "site_index_ft", "basal_area_ft2"]).assign(
        tph=plots.tpa / ACRE,
        si=plots.site_index_ft * 0.3048,
        ba=plots.basal_area_ft2 * 0.3048**2 / ACRE,
    )
    assert_frame_equal(
        run(name, metric, years=3, units="us"), run(name, plots, years=3), rtol=1e-9, atol=1e-7
    )


@pytest.mark.parametrize("name", RUNS)
def test_the_grid_changes_no_value(name):
    plots = inventory(300).assign(age=lambda p: p.age + 0.4)
    target = {"years": 12} if name == "transition" else {"to_age": 17}
    gridded = run(name, plots, every=3, **target).groupby("plot_id").tail(1).reset_index(drop=True)
    assert_frame_equal(gridded, run(name, plots, **target), rtol=1e-12)


@pytest.mark.parametrize(
    "command", ["project", "transition", "selfthin", "hazard", "forecast", "hazard --by treatment"]
)
def test_the_chunk_size_changes_no_value(cli, write, monkeypatch, command):
    plots = inventory(3000).drop(columns="plot_id")
    plots.loc[::400, "tpa"] = -5
    line = (command, write(plots), "--years 6 --every 3")
    whole = cli(*line, code=3)
    monkeypatch.setattr(intake, "CHUNK", 700)
    monkeypatch.setattr(streams, "BLOCK", 20_011)
    assert cli(*line, code=3) == whole


@pytest.mark.parametrize("name", ["project", "selfthin", "hazard", "hazard pmrc"])
def test_output_fed_back_gives_the_same_end(name):
    plots = inventory(800)
    plots = plots[plots.infected_pct > 6]  # away from the cap on slash pine
    two_legs = run(name, run(name, plots, to_age=15), to_age=25)
    assert list(two_legs.tpa) == approx(list(run(name, plots, to_age=25).tpa), rel=1e-9)


def test_transition_fed_back_gives_the_same_end():
    plots = inventory(300)
    two_legs = standsurv.transition(standsurv.transition(plots))
    assert list(two_legs.stem_tpa) == approx(list(standsurv.transition(plots, years=6).stem_tpa))


@pytest.mark.parametrize("decimals", [0, 2, 5, 12])
def test_numbers_are_written_as_python_would(cli, write, decimals):
    plots = inventory(5000)
    exact = standsurv.hazard(plots, years=7)
    text = cli("hazard", write(plots), f"--years 7 --decimals {decimals}").out
    written = pd.Series([line.split(",")[5] for line in text.splitlines()[1:]])
    assert written.str.fullmatch(rf"\d+\.\d{{{decimals}}}" if decimals else r"\d+").all()
    assert np.abs(written.astype(float) - exact.tpa).max() <= 0.5 * 10.0**-decimals + 1e-12
