"""Graphs that osmnx saved as GraphML, simplified or not, in any CRS."""

import itertools
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import osmnx
import pyproj
import shapely
from shapely.errors import ShapelyError

from voltpath import InputError
from voltpath_pipeline.roads.readers.tags import KEYS, Passage, Profile, passage
from voltpath_pipeline.roads.readers.ways import Ways
from voltpath_pipeline.roads.sphere import line_length_m

log = logging.getLogger("voltpath")

Curve = tuple[tuple[float, float], ...]
Link = tuple[int, int, Curve, int, float]  # tail, head, curve in the graph's CRS, rank, any stated metres

_ACCESS_KEYS = sorted(key for key in KEYS if ":" not in key and key != "oneway")
_FAULTS = (AttributeError, LookupError, ParseError, TypeError, ValueError)
_LIBRARY_FAULTS = (nx.NetworkXError, ShapelyError, pyproj.exceptions.ProjError)


def _rank(edge: dict[str, Any], profile: Profile) -> int | None:
    """The edge's rank, if all the ways merged into it are open. Its direction is the graph's own."""
    tags = {"highway": "road", "oneway": "no"} | {key: edge[key] for key in _ACCESS_KEYS if key in edge}
    choices = [value if isinstance(value, list) else [value] for value in tags.values()]
    ranks = []
    for values in itertools.product(*choices):
        if (allowed := passage(zip(tags, map(str, values), strict=True), profile)) is None:
            return None
        ranks.append(allowed.rank)
    return min(ranks)


def _curve(edge: dict[str, Any], ends: Curve) -> Curve:
    """The edge's points from tail to head. A GIS may give both directions of a street one geometry."""
    curve = tuple(map(tuple, shapely.get_coordinates(edge.get("geometry")).tolist()))
    if len(curve) < 2:
        return ends
    return curve[::-1] if math.dist(curve[-1], ends[0]) < math.dist(curve[0], ends[0]) else curve


def _links(graph: Any, profile: Profile) -> Iterator[Link]:
    spots = {node: (data["x"], data["y"]) for node, data in graph.nodes(data=True)}
    number = {node: k for k, node in enumerate(spots)}
    for tail, head, edge in graph.edges(data=True):
        if (rank := _rank(edge, profile)) is not None:
            curve = _curve(edge, (spots[tail], spots[head]))
            stated_m = round(edge.get("length", 0), 1) if len(curve) == 2 else 0
            yield number[tail], number[head], curve, rank, stated_m


def _stretch(points: list[tuple[float, float]], stated_m: float) -> float:
    """An edge that was saved without its bends is as long as it states."""
    drawn_m = line_length_m(points) if stated_m else 0
    return stated_m / drawn_m if drawn_m and 1.01 * drawn_m + 1 < stated_m < math.inf else 1


def _is_for_walking(graph: Any) -> bool:
    edges = [edge for *_, edge in graph.edges(data=True)]
    has_footways = any("footway" in str(edge.get("highway")) for edge in edges)
    return has_footways and not any(edge.get("oneway") == "True" for edge in edges)


def _ways(graph: Any, profile: Profile) -> Ways:
    to_degrees = pyproj.Transformer.from_crs(graph.graph["crs"], "EPSG:4326", always_xy=True)
    links = dict.fromkeys(_links(graph, profile), True)
    ways, inner_ids = Ways(), itertools.count(len(graph))
    for link in list(links):
        if not links.pop(link, 0):
            continue  # the way back along a street that is already in
        tail, head, curve, rank, stated_m = link
        two_way = bool(links.pop((head, tail, curve[::-1], rank, stated_m), 0))
        lon, lat = to_degrees.transform([x for x, _ in curve], [y for _, y in curve])
        if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 180)):
            raise ValueError("its coordinates do not fit its crs")
        nodes = [tail, *itertools.islice(inner_ids, len(curve) - 2), head]
        stretch = _stretch(list(zip(lat, lon, strict=True)), stated_m)
        ways.add(list(zip(nodes, lat, lon, strict=True)), Passage(True, two_way, rank), stretch)
    return ways


def read_graphml(path: Path, profile: Profile) -> Ways:
    remedy = "Save a directed street graph with osmnx.save_graphml."
    try:
        unused = dict.fromkeys(("oneway", "osmid", "reversed"), str)
        graph = osmnx.load_graphml(path, node_dtypes={"osmid": str}, edge_dtypes=unused)
        if not graph.is_directed():
            raise ValueError("it is undirected, so its one-way streets are lost")
        if _is_for_walking(graph):
            log.warning(
                f"{path} has footways and no one-way street. If it is osmnx's network for walking, "
                "distances will be wrong: save one with network_type='drive_service'."
            )
        return _ways(graph, profile)
    except KeyError as error:
        raise InputError(f"the GraphML lacks the attribute {error}. {remedy}") from error
    except (*_FAULTS, *_LIBRARY_FAULTS) as error:
        raise InputError(f"cannot use this GraphML ({error}). {remedy}") from error
