"""A slip in one row of a mixed stand of a stand list is a Check."""

import pytest


@pytest.mark.parametrize(
    ("name", "species", "note"),
    [
        ("Pond", "slash", ""),
        ("Ridge", "slash", ""),
        ("Pnod", "slash", "stray_name"),
        ("Ponds", "slash", "stray_name"),
        ("Pond", "", "bad_cell"),
    ],
)
def test_the_second_row_of_a_mixed_stand(cli, write, name, species, note):
    path = write(
        "stand,acres,species,age,si,tpa\n"
        f"Pond,40,loblolly,15,65,300\n{name},40,{species},15,60,200\nHome,31,loblolly,20,70,300\n"
    )
    said = cli("grow --years 0 --summary -q", path).err
    assert note in said and bool(said) == bool(note)
