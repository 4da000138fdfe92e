import json

import osmnx
import pytest

from small_roads import at, metres
from voltpath import InputError
from voltpath_pipeline.cli import main
from voltpath_pipeline.roads import Box, box_around, read_roads
from voltpath_pipeline.sources import download_roads

CORNERS = [(0, 0), (1000, 0), (1000, 1000), (0, 1000)]
BOX = box_around([at(*corner) for corner in CORNERS])
ELEMENTS = [
    *({"type": "node", "id": k, "lat": at(*c)[0], "lon": at(*c)[1]} for k, c in enumerate(CORNERS, 1)),
    {
        "type": "way",
        "id": 1,
        "nodes": [1, 2],
        "tags": {"highway": "primary", "oneway": "yes", "oneway:bus": "no"},
    },
    {"type": "way", "id": 2, "nodes": [2, 3, 4, 1], "tags": {"highway": "residential"}},
]


def reply(elements=ELEMENTS, **more):
    return 200, json.dumps({"elements": elements, **more}).encode(), {}


FAULTS = {
    "timed out": reply(ELEMENTS[:5], remark='runtime error: Query timed out in "query" after 301 seconds.'),
    "429": (429, b"<html>Too many requests</html>", {}),
    "504": (504, b"<html>Too busy</html>", {}),
    "a web page": (200, b"<html>Sign in</html>", {}),
}


def test_roads_arrive_with_all_their_tags_after_passing_faults(server, tmp_path):
    server.replies = [*FAULTS.values(), reply()]
    download_roads(BOX, tmp_path / "roads.osm.pbf")
    for profile, back in (("bus", 1000), ("truck", 3000)):
        assert metres(read_roads(tmp_path / "roads.osm.pbf", profile), *CORNERS[:2]) == [[0, 1000], [back, 0]]
    assert server.pauses == [15, 30, 60, 8]


def test_the_query_pins_the_date_and_asks_for_busways(server, tmp_path):
    server.replies, before = [reply()], osmnx.settings.overpass_settings
    download_roads(BOX, tmp_path / "roads.osm", date="2021-08-01")
    [request] = server.requests
    assert request.startswith('/api/interpreter data=[out:json][timeout:300][date:"2021-08-01T00:00:00Z"];')
    assert "busway" in request
    assert osmnx.settings.overpass_settings == before


def test_a_large_area_is_asked_for_in_tiles_that_join_to_the_same_file(server, tmp_path):
    server.replies = [reply()]
    download_roads(BOX, tmp_path / "a.osm.pbf")
    download_roads(Box(-30.3, 9.7, -29.7, 10.3), tmp_path / "b.osm.pbf")
    assert len(server.requests) > 2
    assert (tmp_path / "a.osm.pbf").read_bytes() == (tmp_path / "b.osm.pbf").read_bytes()


@pytest.mark.parametrize(("words", "fault"), [*FAULTS.items(), ("no road", reply([]))])
def test_a_lasting_fault_is_named_and_nothing_is_kept(server, tmp_path, monkeypatch, words, fault):
    server.replies = [fault]
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        download_roads(BOX, "roads.osm.pbf")
    assert not list(tmp_path.iterdir())


def test_a_continent_is_refused_before_any_request(server, tmp_path):
    with pytest.raises(InputError, match="too large"):
        download_roads(Box(-30, 0, 0, 10), tmp_path / "roads.osm.pbf")
    assert not server.requests


def test_the_truck_command_downloads_the_roads_around_its_customers(server, tmp_path, monkeypatch):
    server.replies = [reply()]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.csv").write_text(
        "id,lat,lon\n" + "".join("c{},{},{}\n".format(k, *at(k, 0)) for k in (100, 900))
    )
    assert main(["truck", "--customers", "c.csv", "--download-roads", "r.osm.pbf", "-o", "i.json"]) == 0
    assert json.loads((tmp_path / "i.json").read_text())["distance_m"][2][1] == 3200
