"""OpenStreetMap's PBF and XML files, through pyosmium."""

import functools
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import osmium

from voltpath import InputError
from voltpath_pipeline.roads.readers.tags import Profile, passage
from voltpath_pipeline.roads.readers.ways import Vertex, Ways

MADE_UP_MARK = "made-up"  # in the header's generator

Spots = dict[int, tuple[float, float]]


def _unsaved_nodes(file: Any) -> Spots:
    """Nodes with negative ids, as editors give to what is not uploaded. Osmium's index skips them."""
    nodes = osmium.FileProcessor(file, osmium.osm.NODE)
    return {node.id: (node.lat, node.lon) for node in nodes if node.id < 0 and node.location.valid()}


def _stretches(way: Any, unsaved: Callable[[], Spots]) -> Iterator[list[Vertex]]:
    """A way's vertices, split at each node that the file lacks."""
    stretch: list[Vertex] = []
    for node in way.nodes:
        ref, spot = node.ref, node.location
        if spot.valid():
            stretch.append((ref, spot.lat, spot.lon))
        elif ref < 0 and ref in unsaved():
            stretch.append((ref, *unsaved()[ref]))
        else:
            yield stretch
            stretch = []
    yield stretch


def _highways(file: Any) -> Any:
    return osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))


def _add_highways(ways: Ways, highways: Any, profile: Profile, unsaved: Callable[[], Spots]) -> None:
    for way in highways:
        tags = islice(way.tags, len(way.tags))  # running off their end costs a C++ exception
        if way.visible and (allowed := passage(tags, profile)):
            for stretch in _stretches(way, unsaved):
                ways.add(stretch, allowed)


def read_osm(path: Path, file_format: str, profile: Profile) -> Ways:
    file = osmium.io.File(str(path.absolute()), file_format)  # osmium would fetch a name like "http:…"
    index = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    ways, unsaved = Ways(), functools.cache(lambda: _unsaved_nodes(file))
    try:
        # Nodes get a pass of their own, because Overpass may put them after their ways.
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            ways.made_up = MADE_UP_MARK in reader.header().get("generator").lower().replace(" ", "-")
            osmium.apply(reader, locations)
        _add_highways(ways, _highways(file).with_filter(locations), profile, unsaved)
        if not ways:  # they may carry their own positions, as after Overpass's `out geom`
            _add_highways(ways, _highways(file), profile, unsaved)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        is_encoding = "invalid token" in str(error) or "encoding" in str(error)
        edited = ", or if you edited it, save it as UTF-8" if is_encoding else ""
        raise InputError(
            f"the OpenStreetMap data is damaged ({error}). Download it again{edited}."
        ) from error
    return ways
