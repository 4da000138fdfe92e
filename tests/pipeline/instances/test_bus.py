from collections import Counter

import pytest

import voltpath
from small_feeds import TUESDAY, shapes, stop_times, stops, table, write_feed
from small_roads import at, roads_of, way
from voltpath import InputError
from voltpath_pipeline.feeds import read_timetable
from voltpath_pipeline.instances.bus import BusSettings, bus_instance, route_half, shifted, with_station
from voltpath_pipeline.instances.bus_sites import bus_sites, central_stop, load_bus_sites, save_bus_sites
from voltpath_pipeline.roads import StraightLines

STREET = [way((0, 0), (1000, 0), (2000, 0)), way((0, -300), (0, 0), (0, 300)), way((1000, 0), (1000, 300))]
SHAPED = {
    "trips": table("route_id,service_id,trip_id,shape_id", "r,wk,out,s", "r,wk,back,", "r,sa,sat,"),
    "shapes": shapes(s=[(0, 0), (500, 375), (1000, 0), (2000, 0)]),
}


@pytest.fixture
def sites(tmp_path):
    def sites(network=None, feed=SHAPED, **options):
        timetable = read_timetable(write_feed(tmp_path, **feed), TUESDAY)
        network = network or roads_of(tmp_path, STREET, "bus")
        return bus_sites(timetable, network, **{"depot": at(0, -300)} | options)

    return sites


def built(sites, **settings):
    return bus_instance(sites, BusSettings(**settings), name="day")


def lengths(sites):
    tasks = built(sites).tasks
    rows = zip(tasks.ids, tasks.length_m, tasks.extra, strict=True)
    return {name: (round(length_m, -1), extra["length_method"]) for name, length_m, extra in rows}


def test_auto_chooses_between_shape_and_matching_trip_by_trip(sites):
    assert lengths(sites()) == {"out": (2250, "shape"), "back": (2000, "matched")}
    assert lengths(sites(StraightLines(1.5))) == {"out": (2250, "shape"), "back": (3000, "straight-line")}


@pytest.mark.parametrize(("method", "length_m"), [("matched", 1900), ("intersections", 2000)])
def test_the_other_methods_ignore_shapes(sites, method, length_m):
    feed = SHAPED | {"stops": stops(A=(0, 0), B=(1000, 0), C=(1900, 0))}
    assert set(lengths(sites(feed=feed, trip_length=method)).values()) == {(length_m, method)}


def test_roads_are_preferred_to_a_shape_that_only_joins_the_stops(sites):
    feed = SHAPED | {"shapes": shapes(s=[(0, 0), (1000, 0), (2000, 0)])}
    assert lengths(sites(feed=feed))["out"] == (2000, "matched")


def test_an_instance_has_the_papers_times_costs_and_slots(sites):
    instance = built(sites(), bays=2)
    assert [location.id for location in instance.locations] == ["depot", "A", "C"]
    assert instance.distance_m[0].tolist() == [0, 300, 2300]
    assert instance.time_s[0].tolist() == [0, 27, 206]  # at 25 mph
    assert instance.costs == voltpath.Costs(per_km=6.61935, per_wait_min=10, vehicle=10_000, renewal=500)
    (station,) = instance.stations
    assert (station.location, station.duration_s, station.bays) == (0, 600, 2)
    assert station.slots_s.tolist() == [60 * minute for minute in range(504, 561)]
    assert [source["role"] for source in instance.provenance["sources"]] == ["feed", "roads"]


def test_a_terminal_goes_to_its_intersection_unless_that_is_far(sites, tmp_path):
    feed = {"stops": stops(A=(80, 0), B=(1000, 0), C=(3000, 10))}
    network = roads_of(tmp_path, [*STREET, way((2000, 0), (6000, 0))], "bus")
    moved = [
        [p.extra["moved_m"] for p in sites(network, feed, trip_length=m).locations]
        for m in ("auto", "intersections")
    ]
    assert moved == [[0, 80, 10], [0, 80, 2000]]


def test_a_stop_far_from_the_roads_is_named_or_its_trips_are_counted(sites):
    feed = {
        "stops": stops(A=(0, 0), B=(1000, 5000), C=(2000, 0)),
        "stop_times": stop_times(out="A 08:00 B 08:10 C 08:20", back="C 08:30 A 08:50"),
    }
    with pytest.raises(
        InputError, match=r"(?s)stop B 'Stop B'.*extract that covers.*1 of 2 trips.*--skip-off-road"
    ):
        sites(feed=feed)
    instance = built(sites(feed=feed, skip_off_road=True))
    assert instance.tasks.ids == ("back",)
    assert [(fault["count"], fault["trips"]) for fault in instance.provenance["set_aside"]] == [(1, ["out"])]
    shaped = feed | SHAPED | {"shapes": shapes(s=[(0, 0), (0, 5000), (2000, 5000), (2000, 0)])}
    assert lengths(sites(feed=shaped))["out"] == (12_000, "shape")


def test_a_far_depot_is_never_skipped(sites):
    with pytest.raises(InputError, match=r"(?s)depot at.*swapped"):
        sites(depot=at(0, 0)[::-1], skip_off_road=True)


def test_the_station_may_be_at_the_depot_or_the_central_stop(sites, tmp_path):
    centre = central_stop(read_timetable(write_feed(tmp_path), TUESDAY))
    both = sites(stations=[at(0, -300), centre])
    assert [built(with_station(both, k)).stations[0].id for k in (0, 1)] == ["depot", "B"]
    assert [station.location for station in built(both).stations] == [0, 3]


@pytest.fixture
def many(sites):
    ids = [
        (route, f"t{route}{k}") for route, size in enumerate((90, 70, 60, 40, 30, 11)) for k in range(size)
    ]
    feed = {
        "routes": table("route_id,route_type", *(f"{route},3" for route in range(6))),
        "trips": table("route_id,service_id,trip_id", *(f"{route},wk,{name}" for route, name in ids)),
        "stop_times": stop_times(**{name: "A 08:00 C 08:20" for _, name in ids}),
    }
    return sites(StraightLines(), feed)


def test_halves_split_whole_routes_near_equally(many):
    first, second = (Counter(trip.route_id for trip in route_half(many, half).trips) for half in (1, 2))
    assert not first.keys() & second.keys()
    assert sorted([first.total(), second.total()]) == [141, 160]


def test_a_shifted_copy_moves_each_trip_by_up_to_ten_minutes(many):
    copy, again, other = (built(shifted(many, seed)) for seed in (1, 1, 2))
    assert set(copy.tasks.earliest_s) == {60 * minute for minute in range(470, 491)}
    assert set(copy.tasks.duration_s) == {1200}
    assert (
        copy.tasks.earliest_s.tolist() == again.tasks.earliest_s.tolist() != other.tasks.earliest_s.tolist()
    )
    assert copy.provenance["seeds"] == {"shifts": 1}


def test_saved_sites_give_the_same_bytes(sites, tmp_path):
    save_bus_sites(sites(), tmp_path / "sites.json")
    voltpath.write(built(sites()), tmp_path / "direct.json")
    voltpath.write(built(load_bus_sites(tmp_path / "sites.json")), tmp_path / "loaded.json")
    assert (tmp_path / "direct.json").read_bytes() == (tmp_path / "loaded.json").read_bytes()
