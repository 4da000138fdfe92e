from dataclasses import replace

import pytest

import voltpath
from small_fleets import one_place, with_bays
from voltpath import Depot, Station, Vehicle


def refusal(instance):
    fleet = voltpath.plan_fleet(instance)
    assert (fleet.status, fleet.cost, fleet.bound, fleet.vehicles) == ("infeasible", None, None, [])
    return fleet.extra


def stranded(bays):
    """Two buses end far away at once, and each needs the one slot there to get home."""
    spare = Station(id="spare", location=0, duration_s=600, slots_s=[9000], bays=1)
    far = Station(id="far", location=1, duration_s=600, slots_s=[1000], bays=bays)
    return one_place([0, 0], destination=1, range_m=5500, stations=[spare, far])


def test_tasks_beyond_the_range_are_named():
    facts = refusal(one_place([0, 0, 0], length_m=[5000, 13000, 14000]))
    assert facts["unservable_tasks"] == ["1", "2"]
    assert "tasks '1', '2' within the range of 12 km" in facts["reason"]


def test_a_long_list_is_cut_in_words_and_whole_as_ids():
    facts = refusal(one_place([0] * 30, length_m=13000))
    assert len(facts["unservable_tasks"]) == 30
    assert "'7' and 22 more" in facts["reason"]


def test_each_task_gets_its_own_cause():
    instance = one_place([0, 0, 5000, 0], length_m=[13000, 0, 0, 0], demand=[0, 11, 0, 0])
    instance = replace(instance, vehicle=Vehicle(range_m=12000, capacity=10), depot=Depot(closes_s=4000))
    reason = refusal(instance)["reason"]
    assert "task '0' within the range" in reason
    assert "task '1' within the capacity of 10" in reason
    assert "reach task '2' in time" in reason
    assert "'3'" not in reason


def test_the_station_that_is_short_of_bays_is_named():
    facts = refusal(stranded(1))
    assert facts["short_stations"] == ["far"]
    assert "2 at station 'far', which has 1" in facts["reason"]
    assert voltpath.plan_fleet(stranded(2)).status == "optimal"


def test_a_station_without_bays_is_named():
    facts = refusal(stranded(0))
    assert (facts["short_stations"], facts["unservable_tasks"]) == (["far"], ["0", "1"])


@pytest.mark.parametrize("bays", [None, 1])
def test_tasks_that_need_the_same_neighbour_are_not_blamed_on_bays(bays):
    station = Station(id="s", location=0, duration_s=600, slots_s=[9000])
    instance = one_place([0, 1000, 1000], origin=[0, 1, 1], destination=[1, 0, 0], stations=[station])
    closed = [[0, -1], [-1, 0]]
    facts = refusal(with_bays(replace(instance, distance_m=closed, time_s=closed), bays))
    assert "only together with others" in facts["reason"]
    assert not facts.keys() & {"short_stations", "unservable_tasks"}


def test_none_found_in_the_time_is_not_called_impossible():
    fleet = voltpath.plan_fleet(stranded(1), time_limit=0)
    assert (fleet.status, fleet.cost, fleet.vehicles) == ("time_limit", None, [])
    assert "none is proved impossible" in fleet.extra["reason"]
    assert "left out task '1'" in fleet.extra["reason"]
