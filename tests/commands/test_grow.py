"""`grow`: what holds for any stand, and each option against a closed form or another command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pandas.testing import assert_frame_equal
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.inputs.inventory import intake
from standsurv_cli.models import GROWTH_SYSTEMS, published

ONE = "grow --age 5 --tpa 600 --site-index 65 --to-age 25"
PRICES = {"pulp": 9, "chip_n_saw": 20, "saw": 28}
PRODUCTS = ["pulp_tons", "chip_n_saw_tons", "saw_tons"]
ACRE, TON = 0.40468564224, 0.90718474


def stands(count=400, wild=False):
    """Made-up stands of every system. Wild ones go far beyond any system's data."""
    random = np.random.default_rng(3)
    between = random.uniform
    kinds = np.array(
        [
            ["loblolly", "pie"],
            ["loblolly", "lcp"],
            ["loblolly", "wg"],
            ["slash", ""],
            ["longleaf", ""],
        ]
    )[np.arange(count) % 5]
    age = between(7, 14, count).round(1)
    area = between(1, 300, count) if wild else age * between(5, 9, count)
    return pd.DataFrame(
        {
            "plot_id": [f"p{at}" for at in range(count)],
            "species": kinds[:, 0],
            "region": kinds[:, 1],
            "age": np.where(wild & (kinds[:, 0] != "longleaf"), age - 7, age),
            "tpa": np.exp(between(0, 9.5, count)) if wild else between(350, 900, count),
            "site_index": between(11, 190, count) if wild else between(50, 78, count),
            "basal_area": np.where(random.random(count) < 0.5, area, np.nan),
            "infected_pct": between(0, 100 if wild else 50, count),
            "acres": between(5, 80, count),
        }
    )


def one(**values):
    return pd.DataFrame([{"age": 5, "tpa": 600, "site_index": 65} | values])


def worth(row):
    return sum(row[f"{product}_tons"] * price for product, price in PRICES.items())


@pytest.mark.parametrize("wild", [False, True])
@pytest.mark.parametrize(
    "thin", [(), ["15:70ba"], ["6:400", "15:250", "22:60ba", "30:5"], ["14:900", "15:899"]]
)
def test_nothing_is_negative_and_products_never_exceed_the_total(wild, thin):
    plots = stands(wild=wild)
    plots.loc[::37, "tpa"] = 0
    table = standsurv.grow(plots, to_age=60, every=4, thin=thin, prices=PRICES, rate=4)
    numbers = table.select_dtypes("number")
    assert not (numbers < 0).any().any() and not np.isinf(numbers).any().any()
    assert (table.tons.isna() == table.notes.str.contains("too_young")).all()
    assert not (table[PRODUCTS].sum(axis=1) > table.tons * (1 + 1e-12)).any()
    assert (table.groupby("plot_id").tpa.diff().dropna() <= 1e-9).all()
    assert table.basal_area_ft2.to_numpy() == approx(np.pi / 576 * table.qmd_in**2 * table.tpa)


@pytest.mark.parametrize("thin", ["15:5000", "15:900ba", "3:10"])
def test_a_thinning_that_removes_nothing_changes_nothing(thin):
    plain, table = (standsurv.grow(stands(), to_age=25, thin=t, prices=PRICES) for t in [(), thin])
    assert (table.removed_tons == 0).all() and table.notes.str.contains("thin_skipped").all()
    assert_frame_equal(table.drop(columns=["removed_tons", "notes"]), plain.drop(columns="notes"))


@pytest.mark.parametrize("place", ["--species slash", "--region wg"])
def test_nor_does_one_to_the_density_that_was_printed(cli, place):
    """These two switch to other equations once they are thinned."""
    printed = cli(ONE, place, "--every 10").table
    assert cli(ONE, place, f"--thin 15:{printed.tpa[1]}").row.tons == printed.tons[2]


@pytest.mark.parametrize(("thin", "column"), [("15:250", "tpa"), ("15:40ba", "basal_area_ft2")])
def test_a_thinning_leaves_what_was_asked_and_reports_the_rest(thin, column):
    before, after = (standsurv.grow(stands(), to_age=15, thin=cut) for cut in [(), thin])
    left = float(thin[3:].removesuffix("ba"))
    assert after[column].to_numpy() == approx(np.minimum(before[column], left), abs=0.03)
    assert (after.tons + after.removed_tons).to_numpy() == approx(before.tons)
    assert (after.qmd_in >= before.qmd_in - 1e-9).all()


def test_rows_take_average_trees_and_give_way_to_a_light_thinning(cli):
    line = "grow --age 15 --tpa 600 --basal-area 120 --site-index 65 --years 0 --thin"
    assert cli(line, "15:300 --row-share 0.5").row.basal_area_ft2 == 60
    assert cli(line, "15:300 --row-share 0").row.basal_area_ft2 == round(120 - 120 * 0.5**1.2345, 2)
    light = cli(line, "15:108ba").row
    assert light.tpa == 540 and "row_share_lowered" in light.notes


def test_cutting_one_tree_leaves_a_measured_stand_as_it_was():
    plain, cut = (
        standsurv.grow(one(age=12, basal_area=140), to_age=25, thin=t) for t in [(), "12:599"]
    )
    assert cut.tons[0] == approx(plain.tons[0], rel=0.002)


def test_no_result_depends_on_the_other_ages_or_rows(monkeypatch):
    options = {"to_age": 31, "thin": ["15:70ba", "23:150"], "prices": PRICES, "rate": 5}
    direct = standsurv.grow(stands(60), **options)
    monkeypatch.setattr(intake, "CHUNK", 200)
    yearly = standsurv.grow(stands(60), every=1, **options)
    assert_frame_equal(yearly[yearly.age == 31].reset_index(drop=True), direct, rtol=1e-6)


def test_its_own_output_goes_back_in_and_two_legs_equal_one():
    plots = stands().assign(age=10)
    halfway = standsurv.grow(plots, to_age=18)
    direct, two_legs = (standsurv.grow(start, to_age=25) for start in (plots, halfway))
    for column in ("tpa", "tons", "saw_tons"):
        assert two_legs[column].to_numpy() == approx(direct[column], rel=3e-3, abs=1e-6)
    assert list(two_legs.model) == list(direct.model)


def test_metric_input_gives_the_same_stands():
    us = stands()
    metric = us[["plot_id", "species", "region", "age", "infected_pct"]].assign(
        tph=us.tpa / ACRE, site_index=us.site_index * 0.3048, ba=us.basal_area * 0.3048**2 / ACRE
    )
    expected = standsurv.grow(
        us, to_age=25, thin=[(15, 300), (20, "70ba")], products="saw=12:6", wood_weight=60,
        prices={"pulp": 9 * TON, "saw": 28 * TON},
    )  # fmt: skip
    table = standsurv.grow(
        metric, to_age=25, thin=[(15, 300 / ACRE), (20, f"{70 * 0.3048**2 / ACRE}ba")],
        products={"saw": (30.48, 15.24)}, wood_weight=961.1078, prices={"pulp": 9, "saw": 28},
    )  # fmt: skip
    for ours, theirs, scale in [
        ("tonnes", "tons", TON / ACRE),
        ("saw_tonnes", "saw_tons", TON / ACRE),
        ("removed_tonnes", "removed_tons", TON / ACRE),
        ("volume_m3", "volume_ft3", 0.3048**3 / ACRE),
        ("qmd_cm", "qmd_in", 2.54),
        ("value", "value", 1 / ACRE),
    ]:
        assert table[ours].to_numpy() == approx(expected[theirs] * scale, rel=1e-6)


def test_options_are_in_the_inputs_units_and_prices_in_the_outputs(cli):
    row = cli(ONE, "--thin 25:300 --units metric --prices pulp=10 --decimals 6").row
    assert row.tph == approx(300 / ACRE) and row.value > 10 * row.pulp_tonnes
    row = cli(ONE, "--units metric --prices pulp=10 --decimals 6").row
    assert row.value == approx(10 * row.pulp_tonnes)


def test_the_columns(cli):
    ran = cli(ONE, "--infected-pct 10 --thin 15:300 --prices pulp=9 --rate 5")
    assert " ".join(ran.table) == (
        "plot_id model start_age age tpa survival height_ft basal_area_ft2 qmd_in volume_ft3 tons "
        "pulp_tons chip_n_saw_tons saw_tons infected_tpa removed_tons value present_value "
        "site_index_ft thinned growth_state notes"
    )
    assert "nothing for chip_n_saw and saw" in ran.err and "region piedmont" in ran.err


@pytest.mark.parametrize(
    ("survival", "model"), [(None, "adams1996-site"), ("cao1994", None)], ids=["default", "named"]
)
def test_the_rust_share_is_projects(survival, model):
    plots = stands().query("species != 'longleaf'").assign(rntb=0.1)
    table = standsurv.grow(plots, to_age=25, survival=survival)
    survivors = standsurv.project(plots, to_age=25, model=model)
    assert (table.infected_tpa / table.tpa).to_numpy() == approx(
        survivors.infected_tpa / survivors.tpa, abs=0.003
    )
    assert "infected_tpa" not in standsurv.grow(plots.drop(columns="infected_pct"), to_age=25)


@pytest.mark.parametrize(
    ("species", "option", "loss"),
    [("loblolly", None, 0.4), ("slash", None, 0.5), ("longleaf", 1, 1), ("loblolly", 0.1, 0.1)],
)
def test_galled_stems_lose_solid_wood_to_pulp(species, option, loss):
    plots = one(species=species, age=8, infected_pct=40)
    clean = standsurv.grow(plots, to_age=35, rust_loss=0).iloc[0]
    row = standsurv.grow(plots, to_age=35, rust_loss=option).iloc[0]
    galled = row.infected_tpa / row.tpa
    assert list(row[PRODUCTS[1:]]) == approx(list(clean[PRODUCTS[1:]] * (1 - galled * loss)))
    assert row[PRODUCTS].sum() == approx(clean[PRODUCTS].sum())
    assert species != "longleaf" or galled == approx(0.4)


def test_value_holds_the_thinning_and_each_income_is_discounted_from_its_age():
    plots = one(infected_pct=30)
    before, after = (standsurv.grow(plots, to_age=15, thin=t).iloc[0] for t in [(), "15:70ba"])
    row = standsurv.grow(plots, to_age=25, thin="15:70ba", prices=PRICES, rate=6).iloc[0]
    harvest = worth(before) - worth(after)
    assert row.value == approx(worth(row) + harvest, rel=1e-4)
    assert row.present_value == approx(worth(row) / 1.06**20 + harvest / 1.06**10, rel=1e-4)


def test_yield_is_blank_under_10_and_noted_over_25(cli):
    table = cli("grow --age 0 --tpa 600 --site-index 65 --to-age 30 --every 5 --prices saw=1").table
    assert list(table.tons.isna()) == list(table.value.isna()) == [True] * 2 + [False] * 5
    assert list(table.notes.str.contains("outside_age")) == [False] * 6 + [True]
    assert "--no-extrapolate" in cli(ONE.replace("25", "30"), "--no-extrapolate", code=1).err


def test_a_thinning_before_yield_is_known_has_no_harvest_figure(cli):
    row = cli(ONE, "--thin 6:400 --prices pulp=1 --decimals 5").row
    assert np.isnan(row.removed_tons) and "young_thinning" in row.notes
    assert row.value == row.pulp_tons


@pytest.mark.parametrize(
    ("place", "noted"),
    [
        ("--region pie", True),
        ("--region lcp", False),
        ("--region lcp --thin 15:70ba", True),
        ("--region wg --thin 15:70ba", False),
        ("--species slash", True),
        ("--species longleaf", True),
    ],
)
def test_a_row_that_rests_on_grade_1_says_so(cli, place, noted):
    assert ("single_source" in cli(ONE, "--age 8", place).row.notes) == noted


@pytest.mark.parametrize(
    ("stand", "note"),
    [
        ("--age 12 --basal-area 190", "high_basal_area"),
        ("--age 12 --basal-area 25", "unusual_size"),
        ("--age 2 --basal-area 8", "size_unused"),
        ("--tpa 3000", "outside_density"),
        ("--site-index 20", "outside_site_index"),
        ("--site-index 20 --species slash", "outside_site_index"),
        ("--tpa 20 --species slash", "few_trees"),
        ("--tpa 2000 --region wg --thin 15:1000", "dense_after_thinning"),
        ("--region wg --thin 11:300", "outside_thinning"),
        ("--region wg --model pmrc1996", "other_region"),
        ("--species slash --model pmrc1996", "other_species"),
    ],
)
def test_doubtful_stands_are_noted(cli, stand, note):
    ran = cli(ONE, stand)
    assert note in ran.row.notes and f"({note}, 1 stand)" in ran.err
    assert note in cli("models notes").out


def test_a_diameter_serves_as_a_basal_area(cli):
    line = "grow --age 12 --tpa 576 --site-index 65 --to-age 25"
    assert cli(line, "--qmd 6").row.tons == cli(line, f"--basal-area {36 * np.pi}").row.tons


def test_untidy_rows_are_kept_where_they_can_be(cli, write):
    plots = write(
        "plot_id,species,region,age,tpa,qmd_in,height_ft,infected_pct\n"
        "north,loblolly,North,12,500,6,40,\n"
        "coded,,3,12,500,six,40,10\n"
        "bare,loblolly,lcp,12,0,,,\n"
        "old,slash,,30,300,9,70,10\n"
        "oak,oak,pie,12,500,6,40,0\n"
        "grass,longleaf,,4,500,,6,0\n"
        "siteless,loblolly,pie,12,500,6,,0\n"
    )
    ran = cli("grow", plots, "--to-age 25", code=3)
    table = ran.table.set_index("plot_id")
    assert list(table.index) == ["north", "coded", "bare", "old"]
    assert {"region_assumed", "rust_unknown"} < set(table.notes["north"].split(";"))
    assert {"species_assumed", "bad_cell"} < set(table.notes["coded"].split(";"))
    assert (table.tons["bare"], table.notes["bare"]) == (0, "no_trees")
    assert table.age["old"] == 30 and "past_target" in table.notes["old"]
    for cause in ("loblolly, slash or longleaf only", "grass stage", "site index or dominant"):
        assert cause in ran.err


def test_a_summary_gives_totals_by_stand_and_in_all():
    plots = stands(40).assign(stand=["a", "b"] * 20)
    options = {"to_age": 25, "thin": "15:300", "prices": PRICES, "rate": 5}
    rows = standsurv.grow(plots, **options)
    whole, each = (
        standsurv.grow(plots, **options, **how) for how in [{"summary": True}, {"by": "stand"}]
    )
    for name in ("tons", "saw_tons", "removed_tons", "value", "present_value"):
        totals = (rows[name] * plots.acres).groupby(plots.stand).sum()
        assert list(each[f"total_{name}"]) == approx(list(totals))
        assert whole[name][0] == approx(totals.sum() / plots.acres.sum())


def test_a_young_stand_blanks_only_its_own_summary(cli, write):
    plots = write("plot_id,stand,age,tpa,si,acres\n1,young,3,600,65,10\n2,old,15,500,65,30\n")
    each = cli("grow", plots, "--years 2 --by stand").table
    assert list(each.tons.isna()) == list(each.total_tons.isna()) == [True, False]
    whole = cli("grow", plots, "--years 2 --summary").row
    assert (whole.total_tons, whole.no_yield_share) == (each.total_tons[1], 0.25)


@pytest.mark.parametrize("model", published(), ids=lambda model: model.name)
def test_any_survival_model_can_go_under_the_yield(model):
    plots = one(species=model.species[0], age=8, infected_pct=20, rntb=0.1, basal_area=60)
    named = {"model": model.name} if model.command in ("project", "hazard") else {}
    # `transition` would start from the measured rust, where its model starts from its own.
    given = plots if "infected" in model.inputs else plots.drop(columns="infected_pct")
    alone = getattr(standsurv, model.command)(given, years=9, **named).iloc[0]
    row = standsurv.grow(plots, years=9, survival=model.name).iloc[0]
    assert (row.tpa, row.survival_model) == (approx(alone.tpa), model.name)
    assert row.infected_tpa == approx(alone.get("infected_tpa", row.infected_tpa))
    for system in ("pmrc1996", "baldwin1987"):
        thinned = standsurv.grow(
            plots, years=9, every=1, survival=model.name, thin="10:300", model=system
        )
        assert thinned.tpa[2] == 300 and 200 < thinned.tpa.iloc[-1] < 300


@pytest.mark.parametrize("system", GROWTH_SYSTEMS, ids=lambda system: system.name)
def test_naming_a_systems_own_survival_changes_nothing(system):
    options = {"to_age": 30, "model": system.name, "thin": "15:250"}
    own, named = (standsurv.grow(one(age=8), **options, survival=s) for s in (None, system.name))
    assert_frame_equal(named.drop(columns="survival_model"), own)


def test_no_rows_give_the_columns():
    for options in ({}, {"survival": "cao1994"}, {"survival": "forecast"}, {"summary": True}):
        table = standsurv.grow(stands()[:0], to_age=25, thin="15:300", prices=PRICES, **options)
        assert "value" in table and table.value.isna().all()


def test_the_systems_yield_follows_the_swapped_density():
    row = standsurv.grow(one(), to_age=25, survival="rose2004-1b").iloc[0]
    assert row.tons == approx(standsurv.grow(one(age=25, tpa=row.tpa), years=0).tons[0])


def test_a_model_that_needs_a_diameter_gets_the_systems():
    qmd = standsurv.grow(one(age=12), years=0).qmd_in[0]
    alone = standsurv.selfthin(one(age=12, qmd=qmd), to_age=25)
    assert standsurv.grow(one(age=12), to_age=25, survival="cao1994").tpa[0] == approx(alone.tpa[0])


def test_a_local_fit_goes_under_it_too(cli):
    cli("fit", SAMPLES / "visits.csv", "--model weibull -o local.json")
    alone = cli("hazard --age 5 --tpa 600 --to-age 25 --coefficients local.json").row
    assert cli(ONE, "--survival local.json").row.tpa == alone.tpa
    fitted = standsurv.fit(pd.read_csv(SAMPLES / "visits.csv"), model="weibull")
    assert standsurv.grow(one(), to_age=25, survival=fitted).tpa[0] == approx(alone.tpa, abs=0.005)


def test_the_forecast_goes_under_it_with_each_plots_history_and_its_interval():
    visits = pd.read_csv(SAMPLES / "visits.csv")
    alone = standsurv.forecast(visits, to_age=25, level=0.9)
    table = standsurv.grow(visits, to_age=25, survival="forecast", level=0.9)
    assert list(table.plot_id) == list(alone.plot_id)
    assert table.tpa.to_numpy() == approx(alone.tpa)
    assert ((table.tons_low < table.tons) & (table.tons < table.tons_high)).all()


def test_the_forecast_takes_every_system_thinned_and_rejects_what_none_can_grow():
    plots = stands(40)
    plots.loc[0, "species"], plots.loc[1, "site_index"], plots.loc[2, "tpa"] = "oak", np.nan, 0
    options = {"to_age": 26, "every": 3, "thin": "16:200", "survival": "forecast"}
    table = standsurv.grow(plots, **options, skip_rejected=True).dropna(subset="tons")
    assert set(table.plot_id) == set(plots.plot_id[2:])
    assert (table.tons_low <= table.tons).all() and (table.tons <= table.tons_high).all()
    assert (table.tpa[table.age >= 16] <= 200).all()


def test_the_interval_says_what_it_covers_wherever_it_is_shown(cli):
    ran = cli(ONE, "--survival forecast --summary --chart out.svg")
    assert ran.row.tons_low < ran.row.tons_high and "ten loblolly plots" in ran.err
    assert "80% of outcomes" in Path("out.svg").read_text()


def test_a_forecast_goes_in_as_it_is(cli, write):
    later = cli("forecast", SAMPLES / "plots.csv", "--years 3")
    table = cli("grow", write(later.out), "--years 0").table
    assert list(table.tpa) == list(later.table.tpa) and table.tons.notna().all()


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--thin 15", "AGE:TREES"),
        ("--thin 15:0ba", "above zero"),
        ("--thin 30:200", "after the target"),
        ("--products saw=8:8", "saw=8:8 is below chip_n_saw=8.5:4"),
        ("--products pulp=4.5:5", "Neither dbh nor top"),
        ("--products poles=12:6", "pulp, chip_n_saw or saw"),
        ("--products saw=12", "least dbh and the top"),
        ("--prices pulp=-1", "zero or more"),
        ("--prices pulp=nan", "zero or more"),
        ("--prices pulp=1,pulp=2", "at most once"),
        ("--rate 5", "needs --prices"),
        ("--rust-loss 40", "0 to 1"),
        ("--row-share 1", "0 to 0.99"),
        ("--wood-weight 880", "20 to 100 lb"),
        ("--region north", "piedmont, upper-coastal"),
        ("--model adams1996", "--survival adams1996"),
        ("--model pmrc", "The choices for --model"),
        ("--survival weibull", "no published coefficients"),
        ("--survival adams1996", "No rust was given"),
    ],
)
def test_bad_options_name_the_way_out(cli, option, said):
    assert said in cli(ONE, option, code=2).err


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        (
            f"{ONE} --thin 15:70ba --prices pulp=9 --rate 5",
            ["Thinned: 21 tons/ac", "Present value"],
        ),
        (f"grow {SAMPLES}/plots.csv --to-age 25 --units metric", ["Stand 006", "t/ha"]),
        (f"grow {SAMPLES}/visits.csv --years 9 --thin 15:300", ["Mean of 150 stands", "Thinned"]),
        ("grow --age 3 --tpa 600 --site-index 65 --years 2 --thin 4:300", ["too young"]),
        (f"grow {SAMPLES}/visits.csv --age 3 --years 2", ["too young"]),
        ("grow --age 15 --tpa 0 --site-index 65 --years 0", []),
    ],
)
def test_the_chart(cli, line, shown):
    cli(line, "--chart out.svg")
    assert all(text in Path("out.svg").read_text() for text in [*shown, "Chip-n-saw"])


def test_models_gives_each_systems_grade_and_source(cli):
    listed = " ".join(cli("models sources").out.split())
    for text in ("pmrc-slash slash any one copy", "baldwin1987 loblolly west-gulf the publ"):
        assert text in listed
    assert "slashGY" in cli("models pmrc-slash").out and "SO-236" in cli("models baldwin1987").out
    assert "no weight equation" in " ".join(cli("models pmrc-slash").out.split())


def test_a_cruise_with_heights_goes_through_tally_with_nothing_in_between(cli, write):
    trees = write(
        "stand,acres,age,prov,point,species,dbh_in,height_ft,crown_class\n"
        "A,10,22,lcp,1,loblolly,8,60,dominant\n"
        "A,10,22,lcp,1,loblolly,7,30,suppressed\n"
        "A,10,22,lcp,2,loblolly,9,65.24,codominant\n"
        "B,30,15,pie,1,sweetgum,6,40,dominant\n",
        "trees.csv",
    )
    tallied = write(cli("tally", trees, "--baf 80 --crop loblolly --by stand").out)
    table = cli("grow", tallied, "--to-age 25").table
    assert table.site_index_ft[0] == 68.40  # as in Kinane's script, from 62.62 ft at 22
    assert (table.region[0], table.tons[1]) == ("lower-coastal", 0)
    each = cli("grow", tallied, "--to-age 25 --by stand").table
    assert list(each.total_tons) == approx([10 * table.tons[0], 0], abs=0.6)


@pytest.mark.parametrize(
    ("options", "milder", "note"),
    [
        ("--age 6 --qmd 5", "--age 6", "size_from_young"),
        ("--age 0", "--age 0 --region west-gulf", "no_planting_loss"),
        ("--age 10 --region wg --thin 15:480", "--age 10 --region wg --thin 15:300", "light_thin"),
    ],
)
def test_a_start_that_inflates_the_yield_is_noted(cli, options, milder, note):
    stand = "grow --tpa 600 --site-index 65 --to-age 30"
    assert note in cli(stand, options).row.notes
    assert note not in cli(stand, milder).row.notes


def test_a_misspelled_pine_is_told_from_another_species(cli, write):
    plots = "species,age,tpa,site_index\nLobloly,12,500,65\nash,12,500,65\nslash,12,500,65\n"
    first, second = cli("grow", write(plots), "--years 5 -q", code=3).err.splitlines()[:2]
    assert "if that is loblolly, correct its spelling" in first
    assert "there are growth equations for" in second
