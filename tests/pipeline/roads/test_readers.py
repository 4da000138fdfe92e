import bz2
import gzip
import hashlib
import re

import numpy as np
import osmium
import osmnx
import pytest
import shapely

from small_roads import at, grid, metres, osm_text, roads_of, shortcut, way, write_osm
from voltpath import InputError
from voltpath_pipeline.roads import connect, great_circle_m, load_roads, read_roads, save_roads, snap

TOWN = grid(5, seed=1)
SPOTS = np.random.default_rng(0).uniform(0, 1600, (12, 2))


@pytest.fixture
def expected(tmp_path):
    return metres(roads_of(tmp_path, TOWN), *SPOTS)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("town.osm.gz", gzip.compress(osm_text(TOWN).encode(), mtime=0)),
        ("town.osm.bz2", bz2.compress(osm_text(TOWN).encode())),
        ("MAP (1).OSM", osm_text(TOWN).replace("\n", "\r\n").encode("utf-8-sig")),
        ("wide.osm", osm_text(TOWN).encode("utf-16")),
        ("no-suffix", osm_text(TOWN).encode()),
        ("edited.osm", osm_text(TOWN, sign=-1).encode()),
        ("overpass.osm", osm_text(TOWN, nodes_last=True).encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_form_of_xml_gives_the_same_distances(tmp_path, expected, name, content):
    (tmp_path / name).write_bytes(content)
    assert metres(read_roads(tmp_path / name, "truck"), *SPOTS) == expected


@pytest.mark.parametrize("name", ["town.osm.pbf", "town.pbf"])
def test_pbf_gives_the_same_distances(tmp_path, expected, name):
    with osmium.SimpleWriter(tmp_path / name) as writer:
        for item in osmium.FileProcessor(write_osm(tmp_path, TOWN)):
            writer.add(item)
    assert metres(read_roads(tmp_path / name, "truck"), *SPOTS) == expected


@pytest.mark.parametrize(("simplify", "project"), [(False, False), (True, False), (True, True)])
def test_graphml_gives_the_same_distances(tmp_path, expected, simplify, project):
    graph = osmnx.graph_from_xml(write_osm(tmp_path, TOWN), simplify=simplify)
    osmnx.save_graphml(osmnx.project_graph(graph) if project else graph, tmp_path / "town.graphml")
    found = metres(read_roads(tmp_path / "town.graphml", "truck"), *SPOTS)
    np.testing.assert_allclose(found, expected, atol=1)


@pytest.mark.parametrize("tags", [{"highway": "footway"}, {"access": "private"}, {"highway": "busway"}])
def test_graphml_keeps_trucks_off_closed_ways(tmp_path, tags):
    graph = osmnx.graph_from_xml(write_osm(tmp_path, shortcut(**tags)), simplify=False)
    osmnx.save_graphml(graph, tmp_path / "town.graphml")
    assert metres(read_roads(tmp_path / "town.graphml", "truck"), (0, 0), (1000, 0))[0][1] == 3000


def test_a_way_is_split_where_the_extract_lacks_a_node(tmp_path):
    ways = [way((0, 0), (300, 0), (500, 0), (700, 0), (1000, 0)), shortcut()[1]]
    assert metres(roads_of(tmp_path, ways, missing=[(500, 0)]), (300, 0), (700, 0))[0][1] == 3600


def test_parallel_links_are_both_kept_and_never_summed(tmp_path):
    roads = roads_of(tmp_path, shortcut())
    assert metres(roads, (0, 0), (1000, 0), (500, 1000))[0] == [0, 1000, 1500]


def test_ways_that_cross_without_a_shared_node_do_not_meet(tmp_path):
    bridge = way((500, -100), (500, 1000), (1000, 1000))
    assert metres(roads_of(tmp_path, [*shortcut(), bridge]), (400, 0), (500, -100))[0][1] == 3200


def test_only_the_largest_strongly_connected_part_is_kept(tmp_path, caplog):
    island, trap = way((5000, 0), (5900, 0)), way((1000, 0), (1800, 0), oneway="yes")
    with caplog.at_level("INFO", "voltpath"):
        roads = roads_of(tmp_path, [*shortcut(), island, trap])
    assert roads.length_m.sum() == pytest.approx(4000, abs=1)
    assert snap(roads, [at(1800, 0)]).gap_m == pytest.approx([800], abs=1)
    assert "left out 30% of the roads" in caplog.text


def test_the_source_is_recorded_without_its_folder(tmp_path):
    source = roads_of(tmp_path, TOWN).source
    assert source["file"] == "roads.osm"
    assert source["sha256"] == hashlib.sha256((tmp_path / "roads.osm").read_bytes()).hexdigest()
    assert "OpenStreetMap" in source["attribution"]


def test_saved_roads_load_again_and_save_to_the_same_bytes(tmp_path, expected):
    save_roads(roads_of(tmp_path, TOWN), tmp_path / "a.npz")
    save_roads(loaded := load_roads(tmp_path / "a.npz"), tmp_path / "b.npz")
    assert metres(loaded, *SPOTS) == expected
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot read it"),
        (b"", "this is empty"),
        (b"<!DOCTYPE html><html>Not found</html>", "a web page"),
        (b"PK\x03\x04", "not a road file"),
        (osm_text(TOWN).encode()[:900], "damaged"),
        (gzip.compress(osm_text(TOWN).encode())[:300], "cannot read it"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x7f", "damaged"),
        (
            osm_text(TOWN)
            .replace("</osm>", "<remark>runtime error: Query timed out</remark></osm>")
            .encode(),
            "timed out",
        ),
        (osm_text([way((0, 0), (9, 0), highway="footway")]).encode(), "no road"),
        (osm_text([way((0, 0), (9, 0), oneway="yes")]).encode(), "leads back"),
        (b"<graphml><graph", "cannot use this GraphML"),
        (b"<?xml version='1.0' encoding='ansi'?><graphml/>", "unknown encoding"),
        (b"<?xml version='1.0' encoding='cp1252'?><osm version='0.6'/>", "save it as UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_named_with_the_cause(tmp_path, content, words):
    if content is not None:
        (tmp_path / "bad.osm").write_bytes(content)
    with pytest.raises(InputError, match=f"bad.osm: .*{words}"):
        read_roads(tmp_path / "bad.osm", "bus")


@pytest.mark.parametrize(
    "name",
    ["sao-paulo.osm.pbf", "spec-sample.osm", "terre-haute.osm.pbf", "zheleznogorsk.pbf"],
)
def test_real_extracts_give_a_connected_network(shared, name):
    roads = read_roads(shared / "data" / "other" / name, "bus")
    places = snap(roads, roads.vertices[:: len(roads.vertices) // 20])
    crow = great_circle_m(places.points[:, None], places.points)
    distance_m = connect(roads, places, draw=False)[0]
    assert (distance_m >= crow - 1).all()
    assert np.median(distance_m[crow > 0] / crow[crow > 0]) < 1.8


def _graphml(folder, ways, change):
    graph = osmnx.graph_from_xml(write_osm(folder, ways))
    for tail, head, edge in graph.edges(data=True):
        change(tail, head, edge)
    osmnx.save_graphml(graph, folder / "town.graphml")
    return read_roads(folder / "town.graphml", "truck")


def test_a_graphml_edge_without_its_curve_keeps_its_stated_length(tmp_path):
    roads = _graphml(tmp_path, shortcut()[1:], lambda tail, head, edge: edge.pop("geometry"))
    assert metres(roads, (0, 0), (500, 0), (1000, 0))[0] == [0, 1500, 3000]
    save_roads(roads, tmp_path / "a.npz")
    assert load_roads(tmp_path / "a.npz").length_m == pytest.approx([3000], abs=0.5)


@pytest.mark.parametrize(
    "form", [shapely.reverse, shapely.force_3d, lambda line: shapely.multilinestrings([line])]
)
def test_graphml_curves_may_be_as_a_gis_leaves_them(tmp_path, form):
    def change(tail, head, edge):
        edge["geometry"] = form(edge["geometry"]) if tail < head else edge["geometry"]

    assert metres(_graphml(tmp_path, shortcut()[1:], change), (0, 100), (0, 300)) == [[0, 200], [200, 0]]


def test_a_graph_for_walking_is_told(tmp_path, caplog):
    _graphml(tmp_path, [*shortcut(), way((0, 0), (-90, 0), highway="footway")], lambda *_: None)
    assert "network for walking" in caplog.text


def test_ways_may_carry_their_own_positions(tmp_path, expected):
    text = osm_text(TOWN)
    spots = dict(re.findall(r'<node id="(\d+)" (.*?)/>', text))
    text = re.sub(r'<nd ref="(\d+)"', lambda nd: f"{nd[0]} {spots[nd[1]]}", re.sub("<node.*", "", text))
    (tmp_path / "geom.osm").write_text(text)
    assert metres(read_roads(tmp_path / "geom.osm", "truck"), *SPOTS) == expected


@pytest.mark.parametrize(
    ("easts", "length_m"), [((9000, 9900), 900), ((0, 500, 9000), 4000), ((50_000,), 4000)]
)
def test_the_part_near_most_of_the_places_is_kept(tmp_path, easts, length_m):
    file = write_osm(tmp_path, [*shortcut(), way((9000, 0), (9900, 0))])
    roads = read_roads(file, "bus", near=[at(east, 0) for east in easts])
    assert roads.length_m.sum() == pytest.approx(length_m, abs=1)
