import numpy as np
import pytest

import voltpath
from small_roads import at, grid, roads_of
from voltpath_pipeline.instances.truck import TruckSettings, truck_instance
from voltpath_pipeline.instances.truck_sites import load_sites, random_sites, save_sites
from voltpath_pipeline.roads import box_around, snap


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    return roads_of(tmp_path_factory.mktemp("roads"), grid(9))


@pytest.fixture(scope="module")
def sites(roads):
    return random_sites(roads, 200, seed=1, draw=False)


def test_the_defaults_are_those_of_the_paper(sites):
    instance = truck_instance(sites, TruckSettings(), name="t", seed=1)
    tasks, [station] = instance.tasks, instance.stations
    assert (instance.vehicle.range_m, instance.vehicle.capacity) == (100_000, 400)
    assert instance.costs == voltpath.Costs(per_km=4.207677, renewal=500)
    assert set(tasks.demand) == {10, 20, 30} and set(tasks.duration_s) == {600}
    assert set(tasks.latest_s - tasks.earliest_s) == set(range(300, 1201, 60))
    assert (
        8 * 3600 <= tasks.earliest_s.min() < 8.5 * 3600 and 17.5 * 3600 < tasks.earliest_s.max() <= 18 * 3600
    )
    np.testing.assert_allclose(instance.time_s, instance.distance_m / 17.8816, atol=0.5)
    assert (station.location, station.duration_s, np.diff(station.slots_s).min()) == (0, 600, 60)
    assert (instance.locations[0].lat, instance.locations[0].lon) == pytest.approx(at(1600, 1600), abs=1e-5)


def test_wider_windows_keep_the_openings_and_demands(sites):
    narrow, wide = (
        truck_instance(sites, TruckSettings(window_min=(5, most)), name="t", seed=1).tasks
        for most in (20, 60)
    )
    assert (narrow.earliest_s == wide.earliest_s).all() and (narrow.demand == wide.demand).all()
    assert (wide.latest_s - wide.earliest_s).max() > 50 * 60


def test_a_draw_far_from_any_road_is_drawn_again(roads):
    with_bay = box_around([at(0, 0), at(30_000, 3200)])
    customers = random_sites(roads, 80, seed=2, area=with_bay, draw=False).locations[1:]
    assert len(customers) == 80
    assert max(customer.extra["moved_m"] for customer in customers) <= 500
    assert snap(roads, [customer.extra["snapped"] for customer in customers]).gap_m.max() < 0.2


def test_an_area_without_roads_is_refused(roads):
    with pytest.raises(voltpath.InputError, match="hardly any of the area"):
        random_sites(roads, 5, seed=1, area=box_around([at(50_000, 0), at(51_000, 1000)]))


def test_saved_sites_give_the_same_instance(sites, tmp_path):
    save_sites(sites, tmp_path / "sites.json.gz")
    for name, source in (("a", sites), ("b", load_sites(tmp_path / "sites.json.gz"))):
        voltpath.write(truck_instance(source, TruckSettings(), name="t"), tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
