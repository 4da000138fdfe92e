import pytest

from small_roads import at, roads_of, shortcut
from voltpath import Costs, FleetSolution, Instance, Location, Station, Tasks, Vehicle
from voltpath_pipeline.roads import connect, drive_matched, snap, travel_times


@pytest.fixture(scope="session")
def day(tmp_path_factory):
    """Three trips east along a one-way street of 1 km. The way back to the depot is a detour of 3 km."""
    roads = roads_of(tmp_path_factory.mktemp("roads"), shortcut(oneway="yes"), "bus")
    points = [at(0, 0), at(1000, -30)]
    places = snap(roads, points)
    distance_m, drawing = connect(roads, places, [drive_matched(roads, [points])[0].line])
    extras = [{"name": "Yard", "moved_m": 0}, {"name": "Mill", "moved_m": 30}]
    return Instance(
        name="day",
        vehicle=Vehicle(range_m=5000),
        costs=Costs(per_km=10, vehicle=1000, renewal=100),
        locations=[
            Location(id=str(k), lat=lat, lon=lon, extra=extras[k] | {"snapped": places.points[k].tolist()})
            for k, (lat, lon) in enumerate(points)
        ],
        distance_m=distance_m,
        time_s=travel_times(distance_m, 36),
        tasks=Tasks(
            ids=["a", "b", "c"],
            origin=[0, 0, 0],
            destination=1,
            earliest_s=[3600, 3600, 7200],
            duration_s=600,
            length_m=1000,
            extra=[{"route": route, "line": 0} for route in "121"],
        ),
        stations=[Station(id="yard", location=0, duration_s=600, slots_s=[4800, 5100], bays=2)],
        provenance={"kind": "bus", "set_aside": [{"reason": "no times", "count": 2, "trips": ["x7", "x8"]}]},
        extra={"map": drawing},
    )


@pytest.fixture(scope="session")
def fleet():
    first = [{"task": "a"}, {"station": "yard", "start_s": 4800}, {"task": "c"}]
    second = [{"task": "b"}, {"station": "yard", "start_s": 5100}]
    return FleetSolution(status="feasible", bound=2088, vehicles=[{"path": first}, {"path": second}])
