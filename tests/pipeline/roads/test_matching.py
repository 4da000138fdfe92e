import numpy as np
import pytest

from small_roads import at, grid, roads_of, shortcut, way
from voltpath_pipeline.feeds import read_timetable
from voltpath_pipeline.roads import (
    StraightLines,
    drive_intersections,
    drive_matched,
    line_length_m,
    read_roads,
)

# Two carriageways 20 m apart, joined at each kilometre. Driveways meet each of them in between.
AVENUE = [
    way(*((x, 0) for x in range(0, 3001, 500)), oneway="yes"),
    way(*((x, 20) for x in range(3000, -1, -500)), oneway="yes"),
    *(way((x, 0), (x, 20)) for x in range(0, 3001, 1000)),
    *(way((x, y), (x, end)) for x in (500, 1500, 2500) for y, end in ((0, -200), (20, 220))),
]


def drive(method, network, *stops):
    return method(network, [[at(*stop) for stop in stops]])[0]


def test_a_stop_nearer_the_wrong_carriageway_makes_no_loop(tmp_path):
    roads, stops = roads_of(tmp_path, AVENUE, "bus"), [(0, -3), (1480, 13), (3000, -3)]
    assert drive(drive_matched, roads, *stops).length_m == pytest.approx(3000, abs=5)
    assert drive(drive_intersections, roads, *stops).length_m == pytest.approx(5040, abs=1)


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ([(100, 5), (300, 5)], 200),
        ([(300, 5), (100, 5)], 200),
        ([(100, 5), (100, 5), (300, 5)], 200),
        ([(100, 5)], 0),
        ([(200, 5), (405, 200), (200, 405), (5, 200), (200, 5)], 1600),
    ],
    ids=["one street", "backwards", "repeated stop", "one stop", "loop"],
)
def test_a_match_runs_from_the_first_stop_to_the_last(tmp_path, stops, expected):
    found = drive(drive_matched, roads_of(tmp_path, grid(3), "bus"), *stops)
    assert found.length_m == pytest.approx(expected, abs=1)
    assert line_length_m(found.line) == pytest.approx(expected, abs=1)


def test_a_match_never_drives_against_a_one_way_street(tmp_path):
    roads = roads_of(tmp_path, shortcut(oneway="yes"), "bus")
    assert drive(drive_matched, roads, (700, 5), (200, 5)).length_m == pytest.approx(3500, abs=1)


def test_neighbouring_stops_in_the_wrong_order_make_no_loop(tmp_path):
    roads = roads_of(tmp_path, shortcut(oneway="yes"), "bus")
    found = drive(drive_matched, roads, (200, 5), (510, 5), (495, 5), (800, 5))
    assert found.length_m == pytest.approx(600, abs=1)


@pytest.mark.parametrize("method", [drive_matched, drive_intersections])
def test_the_line_is_as_long_as_the_drive_on_winding_roads(tmp_path, method):
    found = drive(method, roads_of(tmp_path, grid(6, seed=2), "bus"), (90, 30), (1500, 900), (300, 1800))
    assert found.length_m > 2000
    assert line_length_m(found.line) == pytest.approx(found.length_m, abs=1)


@pytest.mark.parametrize("method", [drive_matched, drive_intersections])
def test_without_roads_a_trip_is_its_straight_legs_times_the_detour(method):
    assert drive(method, StraightLines(1.2), (0, 0), (300, 400), (300, 900)).length_m == pytest.approx(
        1200, abs=1
    )


def test_matched_lengths_are_near_the_shapes_of_county_connection(shared):
    timetable = read_timetable(shared / "data" / "county-connection-2022.zip", "2022-09-13")
    roads = read_roads(shared / "data" / "contra-costa-2021.osm.pbf", "bus")
    drives = drive_matched(roads, [[stop.point for stop in course.stops] for course in timetable.courses])
    ratios = [d.length_m / c.shape.length_m for d, c in zip(drives, timetable.courses, strict=True)]
    median, ninetieth = np.percentile([abs(ratios[trip.course] - 1) for trip in timetable.trips], [50, 90])
    assert len(timetable.trips) == 922 and median <= 0.04 and ninetieth <= 0.12
