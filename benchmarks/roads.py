"""From a zip and a PBF to an instance, against the way through XML and osmnx, and on ten times the roads.

Run `python -m benchmarks.roads`. Each row is a process of its own, with Numba's cache warm.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import osmium

COPIES = 10
COPY_DEGREES = 0.6  # wider than the extract
ID_STEP = 10**7


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def measured(*words: str | Path) -> Usage:
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", *words], stdout=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{words} failed")
    return Usage(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def tile(extract: Path, target: Path) -> None:
    """Copies of an extract side by side, joined by one road so that they form one network."""
    with osmium.SimpleWriter(target) as writer:
        for copy in range(COPIES):
            for node in osmium.FileProcessor(extract, osmium.osm.NODE):
                spot = (node.lon + copy * COPY_DEGREES, node.lat)
                writer.add_node(osmium.osm.mutable.Node(id=node.id + copy * ID_STEP, location=spot))
        for copy in range(COPIES):
            for way in osmium.FileProcessor(extract, osmium.osm.WAY):
                nodes = [node.ref + copy * ID_STEP for node in way.nodes]
                writer.add_way(way.replace(id=way.id + copy * ID_STEP, nodes=nodes))
                if copy == 0 and way.tags.get("name") == "Arnold Industrial Way":
                    joint = nodes[0]
        nodes = [joint + copy * ID_STEP for copy in range(COPIES)]
        writer.add_way(osmium.osm.mutable.Way(id=COPIES * ID_STEP, nodes=nodes, tags={"highway": "road"}))


def through_osmnx(extract: Path, instance: Path, result: Path) -> None:
    """Write the largest difference between the instance's distances and those of osmnx and networkx."""
    import networkx as nx
    import numpy as np
    import osmnx
    from scipy.spatial import KDTree

    xml = result.with_suffix(".osm")
    with osmium.SimpleWriter(xml) as writer:
        osmium.apply(extract, writer)
    graph = osmnx.truncate.largest_component(osmnx.graph_from_xml(xml, simplify=False), strongly=True)
    graph = osmnx.simplify_graph(graph)
    graph_s = time.process_time()
    ours, names = json.loads(instance.read_text()), list(graph)
    index = KDTree([(data["y"], data["x"]) for _, data in graph.nodes(data=True)])
    nodes = [names[k] for k in index.query([place["snapped"] for place in ours["locations"]])[1]]
    rows = (nx.single_source_dijkstra_path_length(graph, node, weight="length") for node in nodes)
    differences = np.abs(np.array([[row[node] for node in nodes] for row in rows]) - ours["distance_m"])
    result.write_text(json.dumps([graph_s, differences.size, differences.max()]))


def main() -> None:
    data = Path(os.environ.get("VOLTPATH_SHARED", "../shared")) / "data"
    extract = data / "contra-costa-2021.osm.pbf"
    with tempfile.TemporaryDirectory() as name:
        instance, result, tiled = (Path(name) / file for file in ("W.json", "osmnx.json", "tiled.osm.pbf"))

        def bus(roads: Path) -> Usage:
            day = ("--date", "2022-09-13", "--depot", "38.0048,-122.0396", "--roads", roads, "-o", instance)
            return measured("voltpath_pipeline", "bus", data / "county-connection-2022.zip", *day)

        bus(extract)  # compiles
        rows = {"`voltpath bus`: zip and PBF to instance": bus(extract)}
        rows["XML, osmnx and networkx: PBF to distances"] = measured(__spec__.name, extract, instance, result)
        tile(extract, tiled)
        rows[f"`voltpath bus` on {COPIES} times the roads"] = bus(tiled)
        graph_s, count, worst_m = json.loads(result.read_text())
    print("| Work | Wall s | CPU s | Peak MB |\n|---|--:|--:|--:|")
    for work, usage in rows.items():
        print(f"| {work} | {usage.wall_s:.1f} | {usage.cpu_s:.1f} | {usage.peak_mb:,.0f} |")
    print(f"\nosmnx has its graph after {graph_s:.1f} CPU s.")
    print(f"The {count:,} distances differ by {worst_m:.2f} m at most.")


if __name__ == "__main__":
    if sys.argv[1:]:
        through_osmnx(*map(Path, sys.argv[1:]))
    else:
        main()
