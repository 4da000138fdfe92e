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
        highways = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        for way in highways.with_filter(locations):
            tags = islice(way.tags, len(way.tags))  # running off their end costs a C++ exception
            if way.visible and (allowed := passage(tags, profile)):
                for stretch in _stretches(way, unsaved):
                    ways.add(stretch, allowed)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        edited = ", or if you edited it, save it as UTF-8" if "invalid token" in str(error) else ""
        raise InputError(
            f"the OpenStreetMap data is damaged ({error}). Download it again{edited}."
        ) from error
    return ways
