import networkx as nx
import numpy as np
import osmnx
import pytest

from small_roads import at, grid, metres, roads_of, shortcut, way, write_osm
from voltpath_pipeline.roads import MPH, StraightLines, connect, read_roads, snap, travel_times


@pytest.mark.parametrize("seed", range(4))
def test_distances_equal_those_of_networkx_on_the_graph_of_osmnx(tmp_path, seed):
    path = write_osm(tmp_path, grid(7, seed))
    graph = osmnx.truncate.largest_component(osmnx.graph_from_xml(path, simplify=False), strongly=True)
    nodes = list(graph)[::3]
    roads = read_roads(path, "truck")
    found, _ = connect(roads, snap(roads, [(graph.nodes[v]["y"], graph.nodes[v]["x"]) for v in nodes]))
    rows = (nx.single_source_dijkstra_path_length(graph, v, weight="length") for v in nodes)
    np.testing.assert_allclose(found, [[row[v] for v in nodes] for row in rows], atol=0.52)


def test_distances_start_from_the_point_on_the_street(tmp_path):
    assert metres(roads_of(tmp_path, shortcut()), (200, 30), (700, -20)) == [[0, 500], [500, 0]]


def test_going_back_on_a_one_way_street_means_going_round(tmp_path):
    roads = roads_of(tmp_path, shortcut(oneway="yes"))
    assert metres(roads, (200, 30), (700, -20)) == [[0, 500], [3500, 0]]


def test_places_on_one_spot_are_no_distance_apart(tmp_path):
    assert metres(roads_of(tmp_path, shortcut(oneway="yes")), (200, 30), (200, -30)) == [[0, 0], [0, 0]]


def test_a_roundabout_drawn_as_one_closed_way_is_driven_one_way_round(tmp_path):
    ring = way((0, 0), (100, 0), (100, 100), (0, 100), (0, 0), junction="roundabout")
    assert metres(roads_of(tmp_path, [ring]), (50, 0), (100, 50)) == [[0, 100], [300, 0]]


def test_straight_lines_are_great_circles_times_the_detour():
    network = StraightLines(detour=1.5)
    assert connect(network, snap(network, [at(0, 0), at(300, 400)]))[0].tolist() == [[0, 750], [750, 0]]


def test_times_follow_from_the_speed():
    assert travel_times(np.array([0, 40_234]), 25 * MPH).tolist() == [0, 3600]
