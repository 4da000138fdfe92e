"""An instance without stations or range, as the plain graph that the peers take."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from voltpath import Instance


class Node(NamedTuple):
    earliest: int
    latest: int
    service: int = 0
    demand: int = 0
    prize: float = 0.0


class Arc(NamedTuple):
    tail: int
    head: int
    cost: float
    seconds: int


class Graph(NamedTuple):
    """Node 0 is the source, node k is task k − 1, and the last is the sink. Every path pays the vehicle,
    so that cost is left out."""

    nodes: list[Node]
    arcs: list[Arc]
    capacity: int
    timed: bool  # if not, the peers are spared the time resource


def graph_of(instance: "Instance") -> Graph:
    """It has no arc that a window or the capacity rules out, and none from the source to the sink."""
    tasks, depot, capacity = instance.tasks, instance.depot, instance.vehicle.capacity
    if instance.stations or instance.vehicle.range_m is not None or instance.costs.per_wait_min:
        raise ValueError(f"{instance.name}: the peers' graph has no stations, range or cost of waiting.")
    timed = bool(instance.time_s.any() or tasks.duration_s.any() or tasks.earliest_s.any())
    if capacity is None or (timed and (depot.opens_s != 0 or depot.closes_s is None)):
        raise ValueError(f"{instance.name}: the peers' graph needs a capacity, and depot hours from 0.")
    home = Node(0, depot.closes_s or 0)
    columns = (tasks.earliest_s, tasks.latest_s, tasks.duration_s, tasks.demand, tasks.prize)
    nodes = [home, *map(Node._make, zip(*(column.tolist() for column in columns), strict=True)), home]
    exits, entries = [depot.location, *tasks.destination], [*tasks.origin, depot.location]
    lengths, arcs = [*tasks.length_m.tolist(), 0], []
    for i, here in enumerate(exits):
        for j, (there, length) in enumerate(zip(entries, lengths, strict=True), 1):
            metres, seconds = int(instance.distance_m[here, there]), int(instance.time_s[here, there])
            tail, head = nodes[i], nodes[j]
            exists = i != j and (i, j) != (0, len(entries)) and metres >= 0
            in_time = tail.earliest + tail.service + seconds <= head.latest
            if exists and in_time and tail.demand + head.demand <= capacity:
                arcs.append(Arc(i, j, instance.costs.per_km * (metres + length) / 1000, seconds))
    return Graph(nodes, arcs, capacity, timed)
