from pathlib import Path

import pytest

import voltpath
from small_feeds import SATURDAY, shapes, stop_times, table, write_feed
from small_roads import at, grid, way, write_osm
from voltpath_pipeline.cli import main
from voltpath_pipeline.instances import bus_sites


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    write_osm(tmp_path, grid(3, block=1000))
    write_feed(tmp_path)
    monkeypatch.chdir(tmp_path)


def spot(east, north):
    return "{},{}".format(*at(east, north))


def bus(*words, roads=("--roads", "roads.osm")):
    return main(["bus", "feed.zip", *roads, "--depot", spot(0, 1000), "-o", "day.json.gz", *words])


def test_the_instance_is_the_same_each_time_and_ready_to_solve(capsys):
    assert bus() == 0
    first, said = Path("day.json.gz").read_bytes(), capsys.readouterr()
    assert "busiest day" in said.err and "Check" not in said.err
    assert "Trips: 2, with 4 km in service" in said.out
    assert bus() == 0
    assert Path("day.json.gz").read_bytes() == first
    path = voltpath.solve(voltpath.read("day.json.gz")).path
    assert [step["task"] for step in path if "task" in step] == ["out", "back"]


def test_each_option_reaches_the_instance():
    options = (
        "--range-km 80 --bays 3 --swap-min 5 --speed-kmh 36 --cost-km 1 --cost-wait-min 0 --cost-vehicle 3"
    )
    stations = ["--station", spot(2000, 2000), "--station", spot(0, 1000)]
    assert bus(*options.split(), "--cost-swap", "4", "--date", SATURDAY, "--route", "10", *stations) == 0
    instance = voltpath.read("day.json.gz")
    assert (instance.tasks.ids, instance.vehicle.range_m, instance.time_s[0, 1]) == (("sat",), 80_000, 100)
    assert instance.costs == voltpath.Costs(per_km=1, per_wait_min=0, vehicle=3, renewal=4)
    assert [(s.id, s.bays, s.duration_s) for s in instance.stations] == [
        ("station-1", 3, 300),
        ("depot", 3, 300),
    ]


def test_straight_lines_record_their_detour_factor():
    assert bus("--detour", "1.5", roads=["--straight-line"]) == 0
    instance = voltpath.read("day.json.gz")
    assert (instance.distance_m[0, 1], instance.provenance["parameters"]["straight_line_detour"]) == (
        1500,
        1.5,
    )


def test_a_trip_beyond_the_range_is_told(capsys):
    assert bus("--range-km", "1.5") == 0
    assert "2 trips (out, back): beyond the range of 1.5 km" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--date", "2030-01-01"], "They run on 26 dates"),
        (["--date", "5/3/2024"], "year first"),
        (["--agency", "Omega"], "Choose from: Alpha"),
        (["--depot", "-30,10"], "swapped"),
        (["--station", "10,30"], "km from the nearest stop"),
        (["-o", "feed.zip"], "would be lost"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(capsys, words, message):
    assert bus(*words, roads=["--straight-line"]) == 2
    assert message in capsys.readouterr().err
    assert not Path("day.json.gz").exists()


def test_too_many_places_are_refused(capsys, monkeypatch):
    monkeypatch.setattr(bus_sites, "MAX_LOCATIONS", 2)
    assert bus() == 2
    assert "3 places, and the limit is 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("calls", "doubt"),
    [
        ("A 08:00 A 08:45", "under 3 km/h"),
        ("A 00:00 B 08:10 C 08:20", "under 3 km/h"),
        ("A 08:00 C 08:01 A 08:01 C 08:01 A 08:01 C 08:01 A 08:01 C 08:01", "over 130 km/h"),
    ],
)
def test_a_length_that_does_not_fit_the_times_is_told(capsys, calls, doubt):
    write_feed(Path(), stop_times=stop_times(out=calls, back="C 09:00 A 09:10"))
    assert bus() == 0
    assert f"Check 1 trip (out): {doubt}" in capsys.readouterr().err


def test_a_detour_round_a_missing_road_is_told(capsys):
    write_osm(Path(), [way((0, 0), (1000, 0)), way((0, 0), (0, 1000), (0, 4000), (2000, 4000), (2000, 0))])
    assert bus() == 0
    assert "2 trips (out, back): a long detour" in capsys.readouterr().err


def test_a_shape_that_only_joins_the_stops_is_told_where_no_roads_replace_it(capsys):
    trips = table("route_id,service_id,trip_id,shape_id", "r,wk,out,s", "r,wk,back,")
    write_feed(Path(), trips=trips, shapes=shapes(s=[(0, 0), (1000, 0), (2000, 0)]))
    assert bus(roads=["--straight-line"]) == 0
    assert "1 trip (out): the shape only joins the stops" in capsys.readouterr().err
