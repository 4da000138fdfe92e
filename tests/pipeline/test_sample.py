from xml.etree import ElementTree

import pytest

import voltpath
from voltpath_pipeline import sample
from voltpath_pipeline.feeds import read_timetable
from voltpath_pipeline.instances.bus import BusSettings, bus_instance
from voltpath_pipeline.instances.bus_sites import bus_sites
from voltpath_pipeline.instances.duals import with_duals
from voltpath_pipeline.roads import StraightLines, connect, read_roads, snap
from voltpath_pipeline.sample.streets import position


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return sample.write_town(tmp_path_factory.mktemp("town"))


def test_the_town_is_the_same_each_time(town, tmp_path):
    assert [path.read_bytes() for path in sample.write_town(tmp_path)] == [path.read_bytes() for path in town]


def test_the_river_has_three_bridges_and_the_old_town_is_one_way(town):
    assert len(ElementTree.parse(town[1]).findall("way/tag[@k='bridge']")) == 3
    roads = read_roads(town[1], "bus")
    spots = [position(0, 3), position(1, 3), position(-2, 1), position(-1, 1)]
    metres = connect(roads, snap(roads, spots), draw=False)[0]
    assert metres[0, 1] > 4 * connect(StraightLines(1), snap(StraightLines(), spots), draw=False)[0][0, 1]
    assert metres[3, 2] > 2 * metres[2, 3]


@pytest.mark.parametrize(("date", "count"), [(sample.WEEKDAY, 142), (sample.WEEKEND, 49)])
def test_the_buses_need_swaps_on_both_days(town, date, count):
    sites = bus_sites(read_timetable(town[0], date), read_roads(town[1], "bus"), depot=sample.DEPOT)
    instance = with_duals(bus_instance(sites, BusSettings(), name="town"), 1)
    assert len(instance.tasks) == count
    assert instance.provenance["set_aside"] == instance.provenance["mended"] == []
    assert any("station" in step for step in voltpath.solve(instance).path)


def test_each_file_labels_what_is_built_from_it_as_made_up(town):
    assert read_roads(town[1], "truck").made_up
    assert bus_sites(read_timetable(town[0]), StraightLines(), depot=sample.DEPOT).provenance["made_up"]
