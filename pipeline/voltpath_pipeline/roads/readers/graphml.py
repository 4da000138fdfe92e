"""Graphs that osmnx saved as GraphML, simplified or not, in any CRS."""

import itertools
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import osmnx
import pyproj
from shapely.errors import ShapelyError

from voltpath import InputError
from voltpath_pipeline.roads.readers.tags import KEYS, Passage, Profile, passage
from voltpath_pipeline.roads.readers.ways import Ways

Curve = tuple[tuple[float, float], ...]
Link = tuple[int, int, Curve, int]  # tail, head, curve in the graph's CRS, rank

_ACCESS_KEYS = sorted(key for key in KEYS if ":" not in key and key != "oneway")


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


def _links(graph: Any, profile: Profile) -> Iterator[Link]:
    spots = {node: (data["x"], data["y"]) for node, data in graph.nodes(data=True)}
    number = {node: k for k, node in enumerate(spots)}
    for tail, head, edge in graph.edges(data=True):
        if (rank := _rank(edge, profile)) is not None:
            curve = tuple(edge["geometry"].coords) if "geometry" in edge else (spots[tail], spots[head])
            yield number[tail], number[head], curve, rank


def _ways(graph: Any, profile: Profile) -> Ways:
    to_degrees = pyproj.Transformer.from_crs(graph.graph["crs"], "EPSG:4326", always_xy=True)
    links = Counter(_links(graph, profile))
    ways, inner_ids = Ways(), itertools.count(len(graph))
    for link in list(links):
        if not links.pop(link, 0):
            continue  # the way back along a street that is already in
        tail, head, curve, rank = link
        two_way = bool(links.pop((head, tail, curve[::-1], rank), 0))
        lon, lat = to_degrees.transform([x for x, _ in curve], [y for _, y in curve])
        if not (np.all(np.abs(lat) <= 90) and np.all(np.abs(lon) <= 180)):
            raise ValueError("its coordinates do not fit its crs")
        nodes = [tail, *itertools.islice(inner_ids, len(curve) - 2), head]
        ways.add(list(zip(nodes, lat, lon, strict=True)), Passage(True, two_way, rank))
    return ways


def read_graphml(path: Path, profile: Profile) -> Ways:
    remedy = "Save a directed street graph with osmnx.save_graphml."
    try:
        graph = osmnx.load_graphml(path, node_dtypes={"osmid": str}, edge_dtypes={"oneway": str})
        if not graph.is_directed():
            raise ValueError("it is undirected, so its one-way streets are lost")
        return _ways(graph, profile)
    except KeyError as error:
        raise InputError(f"the GraphML lacks the attribute {error}. {remedy}") from error
    except (ParseError, ValueError, nx.NetworkXError, ShapelyError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"cannot use this GraphML ({error}). {remedy}") from error
