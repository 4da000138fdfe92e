"""The checker on fleets."""

import pytest

import voltpath
from small_fleets import one_place, with_bays
from voltpath import CheckError, FleetSolution, Station

STATION = Station(id="s", location=0, duration_s=600, slots_s=[1000, 1599, 1600], bays=1)
DAY = one_place([0, 0, 3000, 3000], stations=[STATION], range_m=5000)


def fleet(*paths, status="feasible", **stated):
    """In a path, text is a task and a number is the start of a swap."""
    steps = [
        [{"task": x} if isinstance(x, str) else {"station": "s", "start_s": x} for x in p] for p in paths
    ]
    return FleetSolution(status=status, vehicles=[{"path": path} for path in steps], **stated)


def test_one_swap_may_start_as_another_ends_and_prizes_do_not_count():
    assert voltpath.check(DAY.with_prizes(50, 7), fleet(["0", 1000, "2"], ["1", 1600, "3"])) == 22020


@pytest.mark.parametrize("second", [1000, 1599])
def test_swaps_that_overlap_need_a_bay_each(second):
    plan = fleet(["0", 1000, "2"], ["1", second, "3"])
    with pytest.raises(CheckError, match=f"station 's' needs more than its 1 bays at {second} s"):
        voltpath.check(DAY, plan)
    assert voltpath.check(with_bays(DAY, 2), plan) == voltpath.check(with_bays(DAY, None), plan) == 22020


def test_a_station_without_bays_takes_no_swap():
    with pytest.raises(CheckError, match="its 0 bays"):
        voltpath.check(with_bays(DAY, 0), fleet(["0", 1000, "2"], ["1"], ["3"]))


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (fleet(["0"], ["1"], ["2"]), "task '3' is served 0 times"),
        (fleet(["0"], ["1"], ["2"], ["3"], ["1"]), "task '1' is served 2 times"),
        (fleet(["0"], ["1", "2"], ["3"]), "vehicle 2: .* battery"),
        (fleet(["0"], ["1"], ["2"], ["3"], []), "vehicle 5: a path must begin with a task"),
        (fleet(["0"], ["1"], ["2"], ["3"], cost=41999), "stated cost"),
        (fleet(["0"], ["1"], ["2"], ["3"], bound=42001), "above the cost"),
        (fleet(["0"], ["1"], ["2"], ["3"], status="optimal", bound=41000), "status is optimal"),
        (fleet(status="infeasible"), "no path to check"),
    ],
)
def test_a_faulty_fleet_is_refused_with_its_fault(plan, fault):
    with pytest.raises(CheckError, match=fault):
        voltpath.check(DAY, plan)
