"""Boundary files and lists of borders as people have them."""

import logging
import zipfile

import geopandas as gpd
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from underfive.errors import InputError
from underfive.spatial.geography import load_geography
from underfive.spatial.settings import MapSettings

CHAIN = {("1", "2"), ("2", "3"), ("3", "4")}


def borders(names, **settings):
    graph = load_geography(MapSettings(**settings), list(names)).graph
    return {tuple(sorted((graph.areas[first], graph.areas[second]))) for first, second in graph.edges}


def strip(path, places, layer=None, **columns):
    """Squares in a row, the first of them at `places[0]`."""
    shapes = [box(place, 0, place + 1, 1) for place in places]
    gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_file(path, layer=layer)
    return str(path)


def test_row_numbers_give_way_to_codes_and_the_choice_is_reported(tmp_path, caplog):
    caplog.set_level(logging.INFO, "underfive")
    path = strip(tmp_path / "m.geojson", [0, 2, 1, 3, 4], OBJECTID=[1, 2, 3, 4, 5], REGCODE=[1, 3, 2, 4, 4])
    assert borders("1234", boundaries=path) == CHAIN
    assert "its column REGCODE" in caplog.text and "were joined: 4" in caplog.text
    with pytest.raises(InputError, match="1 of the survey's 5 areas are not in"):
        borders("12345", boundaries=path)


def test_a_tie_stops_unless_the_columns_agree(tmp_path):
    path = strip(tmp_path / "m.geojson", range(4), CODE=[1, 2, 3, 4], ID_1=[2, 4, 1, 3])
    with pytest.raises(InputError, match=r"'CODE' and 'ID_1' match .*--name-column"):
        borders("1234", boundaries=path)
    assert borders("1234", boundaries=path, name_column="code") == CHAIN
    path = strip(tmp_path / "n.geojson", range(4), CODE=[1, 2, 3, 4], TEXT=["01", "02", "03", "04"])
    assert borders("1234", boundaries=path) == borders("1234", boundaries=path, name_column="TEXT") == CHAIN


def test_row_numbers_alone_are_questioned(tmp_path):
    path = strip(tmp_path / "m.geojson", range(4), OBJECTID=[1, 2, 3, 4], NAME=list("ABCD"))
    for column, audiences in ((None, ["log", "run"]), ("OBJECTID", ["log"])):
        notes = load_geography(MapSettings(boundaries=path, name_column=column), list("1234")).notes
        assert [note.audience for note in notes] == audiences


def test_regions_are_not_taken_for_the_districts_named_after_them(tmp_path):
    columns = {"NAME_2": ["Gao", "Bourem", "Kita", "Kayes"], "NAME_1": ["Gao", "Gao", "Kayes", "Kayes"]}
    assert borders(["Gao", "Kayes"], boundaries=strip(tmp_path / "m.gpkg", range(4), **columns)) == {
        ("Gao", "Kayes")
    }


def test_layers_that_disagree_need_a_choice(tmp_path):
    strip(path := tmp_path / "m.gpkg", range(4), "new", CODE=[1, 2, 3, 4])
    strip(path, range(4), "copy", CODE=[1, 2, 3, 4])
    assert borders("1234", boundaries=str(path)) == CHAIN
    strip(path, range(4), "old", CODE=[2, 4, 1, 3])
    with pytest.raises(InputError, match="--layer"):
        borders("1234", boundaries=str(path))
    assert borders("1234", boundaries=str(path), layer="new") == CHAIN


def test_a_shapefile_in_a_subfolder(tmp_path):
    (folder := tmp_path / "download" / "shps").mkdir(parents=True)
    strip(folder / "regions.shp", range(4), REGCODE=[1, 2, 3, 4])
    with zipfile.ZipFile(path := tmp_path / "my map.ZIP", "w") as archive:
        archive.writestr("__MACOSX/shps/._regions.shp", "")
        for file in folder.iterdir():
            archive.write(file, f"shps/{file.name}")
    assert borders("1234", boundaries=str(path)) == borders("1234", boundaries=str(folder.parent)) == CHAIN


LISTS = {
    "other headings": "a,b\n1,2\n2,3\n3,4\n",
    "no headings": "1,2\n2,3\n3,4\n",
    "pandas's headings": "0,1\n1,2\n2,3\n3,4\n",
    "R's row names": '"","from","to"\n"1",1,2\n"2",2,3\n"3",3,4\n',
    "more columns": "km,neighbor,area\n10.5,2,1\n11,3,2\n70,4,3\n",
    "codes as floats": "area,neighbour\n1,2.0\n2,3.0\n3,4.0\n4,\n",
    "several in a cell": 'area,neighbours\n2,"1, 3"\n3,2;4\n',
    "a matrix": ",1,2,3,4\n1,0,1,0,0\n2,1,0,1,0\n3,0,1,0,1\n4,0,0,1,0\n",
}


@pytest.mark.parametrize("form", LISTS)
@pytest.mark.parametrize("sampled", ["1234", "123"])
def test_lists_of_borders(tmp_path, form, sampled):
    (tmp_path / "n.csv").write_text(LISTS[form])
    assert borders(sampled, neighbours=str(tmp_path / "n.csv")) == CHAIN


def test_names_without_headings_and_an_unsampled_area_in_the_second_column(tmp_path):
    (tmp_path / "n.txt").write_text("Kano\tJigawa\nJigawa\tZone B\nKano\tZone A\n")
    expected = {("Jigawa", "Kano"), ("Jigawa", "Zone B"), ("Kano", "Zone A")}
    assert borders(["Kano", "Jigawa", "Zone A"], neighbours=str(tmp_path / "n.txt")) == expected


def test_labelled_codes_in_a_stata_list(tmp_path):
    labels = {name: {1: "Gao", 2: "Kidal"} for name in "ij"}
    pyreadstat.write_dta(
        pd.DataFrame({"i": [1], "j": [2]}), str(tmp_path / "n.dta"), variable_value_labels=labels
    )
    assert borders(["Gao", "Kidal"], neighbours=str(tmp_path / "n.dta")) == {("Gao", "Kidal")}
    assert borders("12", neighbours=str(tmp_path / "n.dta")) == {("1", "2")}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("n.csv", "area,births\n1,500\n2,320\n3,410\n", "Check that it lists borders"),
        ("n.csv", "area,neighbour,touch\n1,2,1\n1,3,0\n2,3,1\n", "'touch' may say which pairs"),
        ("n.csv", "a,b,c\n1,2,3\n2,1,3\n", "which two columns"),
        ("n.yaml", "1: " + "[" * 3000, "more than 50 deep"),
        ("n.txt", "1: " + ",".join(map(str, range(2, 20_003))), "more than 20,000 areas"),
    ],
    ids=["counts", "all pairs", "three columns", "nesting", "areas"],
)
def test_what_is_not_a_list_of_borders(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        borders("123", neighbours=str(tmp_path / name))


def test_the_leukaemia_districts(outside):
    path = outside / "survival" / "leuksurv_adjacency.csv"
    expected = {tuple(sorted(map(str, pair))) for pair in pd.read_csv(path).to_numpy()}
    assert borders(map(str, range(1, 25)), neighbours=str(path)) == expected


PIECES = [*',,;\t\n\n\n[]{}"#?AABB01é', ": ", ": ", "- ", "&a ", "*a", "area", "neighbour", "~", "\0"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from([("n.txt", ""), ("n.txt", "A: B\n"), ("n.csv", ""), ("n.csv", "x,y\nA,B\n")]),
    st.lists(st.sampled_from(PIECES), max_size=14),
)
def test_any_list_gives_a_graph_or_a_message(tmp_path_factory, start, pieces):
    (path := tmp_path_factory.getbasetemp() / start[0]).write_text(start[1] + "".join(pieces), "utf-8")
    try:
        assert all(first != second for first, second in borders("AB", neighbours=str(path)))
    except InputError as error:
        assert start[0] in str(error)
