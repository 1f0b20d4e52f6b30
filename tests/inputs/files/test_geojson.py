"""A made-up map layer, in the forms in which GDAL (and so QGIS), ArcGIS and geopandas save it."""

import json
import zipfile

import pytest

STANDS = [
    {"stand": "Étang", "acres": 30.5, "age": 15, "tpa": 450, "site_index": 65},
    {"stand": "B", "acres": 20, "age": 22, "tpa": 300, "site_index": 70},
]
RING = [[-83.5, 32.25], [-83.4, 32.25], [-83.4, 3.23e1], [-83.5, 32.25]]
CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
GROW = "grow --years 0"


def features(stands=STANDS, ring=RING):
    shape = {"type": "Polygon", "coordinates": [ring]}
    return [
        {"type": "Feature", "id": number, "geometry": shape, "properties": stand}
        for number, stand in enumerate(stands, 1)
    ]


def collection(listed, **members):
    return {"type": "FeatureCollection", **members, "features": listed}


def esri(**members):
    return {
        "displayFieldName": "",
        "geometryType": "esriGeometryPolygon",
        "fields": [{"name": name, "alias": name} for name in STANDS[0]],
        "features": [{"attributes": stand, "geometry": {"rings": [RING]}} for stand in STANDS],
        **members,
    }


SAVED = {
    "named, with its projection": json.dumps(collection(features(), name="s", crs=CRS), indent=1),
    "on one line": json.dumps(collection(features()), separators=(",", ":"), ensure_ascii=False),
    "with a byte order mark": "\ufeff" + json.dumps(collection(features())),
    "keys sorted, and outlines of megabytes": json.dumps(
        collection(features(ring=RING * 30_000)), sort_keys=True
    ),
    "a feature a line": "".join(json.dumps(feature) + "\n" for feature in features()),
    "a text sequence": "".join(f"\x1e{json.dumps(feature)}\n" for feature in features()),
    "a list of features": json.dumps(features()),
    "Esri's": json.dumps(esri(), indent=2),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_layer_gives_what_its_table_gives(cli, write, form):
    expected = cli(GROW, write(json.dumps(STANDS), "table.json")).out
    assert cli(GROW, write(SAVED[form], "stands.geojson")).out == expected
    assert "Étang" in expected


def test_a_zipped_layer_is_read(cli):
    with zipfile.ZipFile("layer.zip", "w") as packed:
        packed.writestr("stands.geojson", SAVED["on one line"])
    assert list(cli(GROW, "layer.zip").table.tpa) == [450, 300]


def test_arcgis_writes_dates_as_milliseconds(cli, write):
    planted = {"stand": "A", "date_planted": 1_263_513_600_000, "tpa": 450, "site_index": 65}
    layer = write(json.dumps(collection(features([planted]))), "stands.geojson")
    assert cli(GROW, layer, "--year 2025").row.age == 15  # from 15 January 2010


def test_a_feature_with_no_attributes_is_a_rejected_row(cli, write):
    layer = write(json.dumps(collection(features([*STANDS, None]))), "stands.geojson")
    ran = cli(GROW, layer, code=3)
    assert len(ran.table) == 2
    assert "feature 3" in ran.err


@pytest.mark.parametrize(
    "layer",
    [
        esri(exceededTransferLimit=True),
        collection(features(), properties={"exceededTransferLimit": True}),
    ],
)
def test_a_layer_that_a_server_cut_short_says_so(cli, write, layer):
    assert "only the first 2 features" in cli(GROW, write(json.dumps(layer), "s.json")).err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SAVED["on one line"][:-20], "cut-off GeoJSON"),
        (json.dumps(collection([])), "no feature in it has attributes"),
        (json.dumps(collection(features([{}]))), "no feature in it has attributes"),
    ],
)
def test_a_layer_that_holds_no_table_is_refused(cli, write, content, cause):
    assert cause in cli(GROW, write(content, "stands.geojson"), code=1).err
