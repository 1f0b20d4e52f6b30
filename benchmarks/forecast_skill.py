"""How good `forecast` is on real and simulated plots.

Usage: forecast_skill.py FOLDER, where FOLDER holds the files that docs/reference/forecast.md names.
Prints Markdown tables.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import standsurv_cli as standsurv
from standsurv_cli.forest.forecast.calibration import Calibration
from standsurv_cli.forest.forecast.ensemble import Ensemble
from standsurv_cli.forest.forecast.forecaster import Forecaster, backtest
from standsurv_cli.forest.forecast.history import History
from standsurv_cli.forest.plots import run_to, suits, with_assumed_species
from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.files.frames import frame_source
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import Visits
from standsurv_cli.inputs.stands.histories import read_history
from standsurv_cli.models.base import TargetAges

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))
from simulate import frail_plots, stand_of_plots  # noqa: E402

SHIPPED = Calibration()
RATES = (0, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04, 0.05)
SPREADS = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7, 0.8)
OWN = ["density", "low", "high", "truth"]


def visits_of(frame: pd.DataFrame) -> Visits:
    return read_history(Intake([frame_source(frame)], Overrides(), lambda rejects: None, "us"))


def research(visits: Visits, default: Calibration, from_age: float = 0) -> pd.DataFrame:
    """The forecast and each model, for all pairs of visits at least 3 years apart."""
    first, second = visits.positions("all")
    age = visits.plots["age"][first]
    scored = (visits.end_age(first, second) - age > 2.99) & (age >= from_age)
    first, second = first[scored], second[scored]
    limits = backtest(History(visits, Ensemble(), default), first, second, 0.8)
    results = dict(zip(OWN, [*limits, visits.end_density(first, second)], strict=True))
    start = with_assumed_species(visits.plots.take(first))
    treatments = ["F" if name == "F" else "C" for name in start["treatment"].names]
    start = start.having(treatment=start["treatment"].renamed(treatments))
    targets = TargetAges.one_each(visits.end_age(first, second))
    for model in Ensemble().models:
        if suits(model, start["species"]).all():
            results[model.name] = run_to(model, start, targets).values["density"]
    return pd.DataFrame(results)


def cruise(frame: pd.DataFrame, default: Calibration, remeasured: pd.Series) -> pd.DataFrame:
    """Each plot from its first visit to its second. Only the `remeasured` plots show a past."""
    turn, known = frame.groupby("plot_id").cumcount(), frame.plot_id.isin(remeasured)
    history = History(visits_of(frame[(turn == 0) | known]), Ensemble(), default)
    later = visits_of(frame[(turn == 1) & ~known]).plots
    names = pd.Index(history.plots["plot_id"].to_pylist())
    visit = names.get_indexer_for(later["plot_id"].to_pylist())
    forecaster = Forecaster(history, history.calibration(), 0.8)
    outlook = forecaster.carry(visit, TargetAges.one_each(later["age"]))
    return pd.DataFrame(
        np.transpose([outlook.density, *outlook.limits, later["density"]]), columns=OWN
    )


def first_visits(frame: pd.DataFrame, default: Calibration) -> pd.DataFrame:
    return cruise(frame, default, frame.plot_id[:0])


def beside_history(frame: pd.DataFrame, default: Calibration) -> pd.DataFrame:
    """In each of 20 seeded rounds, half of the plots show their past."""
    plots = frame.plot_id.drop_duplicates()
    halves = (plots.sample(frac=0.5, random_state=seed) for seed in range(20))
    return pd.concat(cruise(frame, default, half) for half in halves)


def coverage(results: pd.DataFrame) -> float:
    return results.truth.between(results.low - 1e-6, results.high + 1e-6).mean()


def interval_score(results: pd.DataFrame) -> float:
    """The width, plus 10 times the distance to an outcome outside. Less is better."""
    outside = (results.truth - results.truth.clip(results.low, results.high)).abs()
    return (results.high - results.low + 10 * outside).mean()


def against_best(results: pd.DataFrame, power: int) -> tuple[float, float, str]:
    """The forecast's RMSE (power 2) or MAE (1), its ratio to the best model's, and that model."""
    errors = results.dropna(axis=1).drop(columns=OWN[1:]).sub(results.truth, axis=0)
    sizes = (errors.abs() ** power).mean() ** (1 / power)
    single = sizes.drop("density")
    return sizes.density, sizes.density / single.min(), single.idxmin()


def table(header: str, rows: Iterator[list[str]]) -> None:
    names = header.split(", ")
    for cells in [names, ["---", *["---:"] * (len(names) - 1)], *rows]:
        print(f"| {' | '.join(cells)} |")
    print()


def skill(name: str, results: pd.DataFrame) -> list[str]:
    (rmse, rmse_ratio, best), mae_ratio = against_best(results, 2), against_best(results, 1)[1]
    ratios = f"{rmse_ratio:.2f}", f"{mae_ratio:.2f}"
    return [name, f"{len(results):,}", f"{rmse:.1f}", best, *ratios, f"{coverage(results):.0%}"]


def best_rate(rmse: pd.DataFrame) -> float:
    """The crowding rate that serves the studies best, each against its own least RMSE."""
    return (rmse / rmse.min()).mean(axis=1).idxmin()


def least_spread(covered: pd.DataFrame) -> float:
    """The least at which the interval holds 80% in every set."""
    return covered.index[(covered >= 0.8).all(axis=1)].min()


def real_plots(folder: Path) -> None:
    alabama = pd.read_excel(folder / "alabama_loblolly_damaged.xls", engine="calamine")
    studies = {
        "Duke": visits_of(pd.read_csv(folder / "duke_face_loblolly.csv")),
        "Alabama": visits_of(alabama[alabama.FLAG != 1]),
        "Hill Farm": visits_of(pd.read_csv(ROOT / "sample_inputs/cao1994_observed.csv")),
    }
    inventories = {
        "Florida": pd.read_csv(folder / "fia_florida_pines.csv"),
        "British Columbia": pd.read_csv(folder / "bc_young_stands.csv"),
        "Eucalyptus": pd.read_csv(folder / "eucalyptus_visits.csv"),
    }

    def results(name: str, default: Calibration) -> pd.DataFrame:
        if name in studies:
            return research(studies[name], default)
        return first_visits(inventories[name], default)

    by_rate, by_spread = pd.DataFrame(), pd.DataFrame()
    for name in [*studies, *inventories]:
        for rate in RATES if name in studies else ():
            trial = results(name, replace(SHIPPED, crowding_rate=rate))
            by_rate.loc[rate, name] = against_best(trial, 2)[0]
        for spread in SPREADS:
            trial = results(name, replace(SHIPPED, spread=spread))
            by_spread.loc[spread, name] = coverage(trial)
    left_out = {
        name: replace(
            SHIPPED,
            crowding_rate=best_rate(by_rate.drop(columns=name, errors="ignore")),
            spread=least_spread(by_spread.drop(columns=name)),
        )
        for name in by_spread
    }
    table(
        "Left out, Crowding rate, Spread",
        ([name, f"{c.crowding_rate:g}", f"{c.spread:g}"] for name, c in left_out.items()),
    )

    def research_rows() -> Iterator[list[str]]:
        for suffix, defaults in [("", dict.fromkeys(studies, SHIPPED)), (", left out", left_out)]:
            each = {name: results(name, defaults[name]) for name in studies}
            each["All three"] = pd.concat(each.values(), ignore_index=True)
            yield from (skill(name + suffix, own) for name, own in each.items())

    def inventory_rows() -> Iterator[list[str]]:
        for name, frame in inventories.items():
            for past, method in [("none", first_visits), ("other plots'", beside_history)]:
                trials = method(frame, SHIPPED), method(frame, left_out[name])
                covered = [f"{coverage(trial):.0%}" for trial in trials]
                yield [name, past, *covered, *(f"{interval_score(trial):.0f}" for trial in trials)]

    table("Plots, Pairs, RMSE, Best model, RMSE ratio, MAE ratio, Covered", research_rows())
    table("Plots, Past, Covered, left out, Interval score, left out", inventory_rows())


def simulated_plots() -> None:
    def plot_rows() -> Iterator[list[str]]:
        for bias, variation in [(1, 0.6), (1.8, 0.4), (0.5, 0.5), (1, 0.1)]:
            visits = visits_of(frail_plots(200, [6, 9, 12, 15, 18, 21], bias, variation))
            yield skill(f"{bias:g} times PMRC, CV {variation:g}", research(visits, SHIPPED, 9))

    def mean_rows() -> Iterator[list[str]]:
        for ages in ([12], [6, 9, 12]):
            for plots in (3, 15, 100):
                means = pd.DataFrame(stand_mean(plots, ages, seed) for seed in range(400))
                width = f"{(means.high - means.low).mean():.0f}"
                yield [str(len(ages)), str(plots), f"{coverage(means):.0%}", width]

    table("Plots, Pairs, RMSE, Best model, RMSE ratio, MAE ratio, Covered", plot_rows())
    table("Visits, Plots, Mean covered, Width", mean_rows())


def stand_mean(plots: int, ages: list[int], seed: int) -> dict[str, float]:
    frame = stand_of_plots(plots, [*ages, 20], seed)
    row = standsurv.forecast(frame[frame.age < 20], to_age=20, summary=True).iloc[0]
    return {"low": row.tpa_low, "high": row.tpa_high, "truth": frame.tpa[frame.age == 20].mean()}


if __name__ == "__main__":
    real_plots(Path(sys.argv[1]))
    simulated_plots()
