"""The table of products, and the names of species in it and in a cruise."""

import math

import pandas as pd
import pytest
from pytest import approx

from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.inputs.product_table import read_product_table
from standsurv_cli.inputs.species_names import species_named, species_of_group
from standsurv_cli.models.species import all_species

HEADER = "product,species,min_dbh,top,unit,price\n"
MILLS = """pole,pine,,8,ton,50
pine sawtimber,pine,11.5,8,ton,28
chip-n-saw,pine,8.5,6,ton,20
pine pulpwood,pine,4.5,3,ton,9
oak sawtimber,oak,13.5,10,MBF Doyle,380
hardwood pulpwood,hardwood,5.5,4,ton,
"""


@pytest.fixture
def table(tmp_path):
    def read(rows, header=HEADER, system="us", log_rule=None):
        (tmp_path / "mills.csv").write_text(header + rows, encoding="utf-8")
        return read_product_table(str(tmp_path / "mills.csv"), system, log_rule)

    return read


def test_a_table_gives_products_from_the_least_to_the_best(table):
    mills = table(MILLS)
    pulp, oak, *_, pole = mills.products
    assert (pole.name, pole.least_dbh, pole.grade) == ("pole", math.inf, Grade.POLE)
    assert (oak.name, oak.unit, oak.top) == ("oak_sawtimber", "doyle", 10)
    assert oak.takes(all_species()[812]) and not oak.takes(all_species()[611])
    assert pulp.name not in mills.prices and mills.prices["chip_n_saw"] == 20


def test_growing_takes_the_pine_products_that_go_by_size(table):
    grown = table(MILLS).for_growing()
    assert grown.prices == {"pine_pulpwood": 9, "chip_n_saw": 20, "pine_sawtimber": 28}
    assert [each.grade for each in grown.products] == [Grade.PULP, Grade.CHIP_N_SAW, Grade.SAW]
    with pytest.raises(StandsurvError, match="sold by the MBF"):
        table("logs,pine,12,8,MBF Scribner,250\n").for_growing()


def test_a_table_as_people_type_it(table):
    header = "Made-up prices, 2026\nProduct;Species;Min DBH (in);Top;Unit;Price ($)\n"
    rows = (
        'Sawtimber;White oak, walnut;15,5+;30 cm;$/MBF;"$1,250"\n'
        "Sawtimber;Pines;14;8;per ton;30\nSawtimber;Pines;12;8;tonne;28,5\n"
    )
    mills = table(rows, header, log_rule="scribner")
    small, large, oak = mills.products
    assert [small.title, large.title] == ["Pines Sawtimber 12+", "Pines Sawtimber 14+"]
    assert (oak.least_dbh, oak.top, oak.unit) == (15.5, approx(30 / 2.54), "scribner")
    assert {602, 802, 835} <= oak.species_codes
    assert [mills.prices[each.name] for each in mills.products] == approx([25.855, 30, 1250], 1e-4)


def test_a_dataframe_in_centimetres():
    frame = pd.DataFrame({"product": ["pulp"], "species": "pine", "min_dbh": 12.7, "top": 5.08})
    (pulp,) = read_product_table(frame, "metric").products
    assert (pulp.least_dbh, pulp.top) == approx((5, 2))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("pulp,pine,5,3,ton,9\nsaw,pine,12,8,ton,28\n", "no tree would make saw"),
        ("saw,sweatgum,12,8,ton,28\n", "line 2: species is sweatgum;.*such as sweetgum"),
        ("saw,,12,8,ton,28\n", "species is blank"),
        ("saw,oak,12,8,MBF,280\n", "add the log rule"),
        ("pulp,oak,5,3,cord,28\n", "expected ton, or MBF"),
        ("saw,oak,8,12,ton,28\n", "no more than min_dbh"),
        ("saw,oak,12,,ton,28\n", "top is blank"),
        ("saw,oak,12,8,ton,-3\n", "price is -3"),
        ("saw,oak,12,8,ton,3\nsaw,oak,12,8,ton,4\n", "twice"),
        ("saw,oak,12,8,,380\n", "give the product a unit"),
        ("", "no products"),
    ],
)
def test_a_table_that_cannot_be_used(table, rows, said):
    with pytest.raises(StandsurvError, match=said):
        table(rows)


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        (611, "611|611.0|SG|SU|Sweet Gum|LIST2|LIST|Liquidambar styraciflua L.|611 - sweetgum"),
        (802, "WO|White Oak|oak, white|Q. alba|QUAL|white oaks"),
        (812, "RO|red oak|southern red oak|SK"),
        (110, "SP|shortleaf|Pinus echinata|PIEC2"),
        (400, "hickory|Carya|Carya spp.|hickory sp|HI"),
        (621, "YP|yellow poplar|poplar|tulip-poplar"),
        (531, "beech|American beech"),
        (221, "cypress|bald cypress"),
        (131, "LP|pine|100|PITA"),
        (998, "hardwood|Misc. HW|OH|998"),
    ],
)
def test_spellings_of_species(code, spellings):
    assert {species_named(text).code for text in spellings.split("|")} == {code}


def test_letters_of_two_meanings_are_known_only_from_fvs():
    assert [species_named(text) for text in ("LB", "PP", "XQ", "oak/pine", "")] == [None] * 5
    assert [species_named(text, from_fvs=True).code for text in ("LB", "RO")] == [555, 833]


def test_every_species_is_known_by_its_code_and_symbol():
    for code, species in all_species().items():
        if code not in (100, 144):  # pine spp. is loblolly here, and Honduras pine is slash
            assert species_named(str(code)).code == species_named(species.symbol).code == code


def test_groups_of_species():
    assert {540, 541, 544} <= species_of_group("ash")
    assert species_of_group("loblolly") == {131}
    assert species_of_group("RO") == species_of_group("red oak") > {812, 833}
    assert not species_of_group("hardwood") & species_of_group("softwood")
