"""Bounds that need no pricing: the fleet that unlimited range would need, and what any plan must pay."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from voltpath._arrays import Floats, Ints
from voltpath._search.nodes import Nodes
from voltpath.instance import NO_ROAD, Instance


def _legs(instance: Instance, table: Ints, tails: Ints, heads: Ints, *, swaps: bool) -> Floats:
    """`table` from each of `tails` to each of `heads`, infinite without a road.

    With `swaps` a leg may pass through a station, which without the triangle inequality can be shorter.
    """

    def part(rows: Ints, columns: Ints) -> Floats:
        cells = table[np.ix_(rows, columns)]
        return np.where(cells == NO_ROAD, np.inf, cells)

    legs = part(tails, heads)
    for station in instance.stations if swaps else ():
        place = np.array([station.location])
        np.minimum(legs, part(tails, place) + part(place, heads), out=legs)
    return legs


def _connections(instance: Instance, order: Ints, *, swaps: bool) -> tuple[Ints, Ints]:
    """Arcs from a task to the first departure that it reaches at each place, as a position in `order`.

    Of the tasks that end at one place and reach the same departure, only the last to end has the arc.
    """
    tasks = instance.tasks
    origins, start = tasks.origin[order], tasks.earliest_s[order]
    end = tasks.earliest_s + tasks.duration_s
    by_end = np.lexsort((end, tasks.destination))
    exits, exit_of = np.unique(tasks.destination[by_end], return_inverse=True)
    entries, first = np.unique(origins, return_index=True)
    seconds = _legs(instance, instance.time_s, exits, entries, swaps=swaps)
    is_last = np.diff(exit_of, append=-1) != 0
    tails, heads = [], []
    for column, (low, high) in enumerate(zip(first, [*first[1:], len(order)], strict=True)):
        reached = low + np.searchsorted(start[low:high], end[by_end] + seconds[exit_of, column])
        kept = (reached < high) & (is_last | (np.diff(reached, append=-1) != 0))
        tails.append(by_end[kept])
        heads.append(reached[kept])
    return np.concatenate([*tails, by_end[~is_last]]), np.concatenate(
        [*(len(order) + head for head in heads), by_end[1:][~is_last[:-1]]]
    )


def chain_count(instance: Instance, *, swaps: bool) -> int:
    """The fewest chains that hold all tasks of a timetable: the tasks less a largest matching of successors.

    Range, load and the depot are left out, and tasks that take no time may close a circle, so no fleet
    is smaller. The matching is a flow: vehicles wait at a place, drive empty, and wait again.
    """
    tasks, count = instance.tasks, len(instance.tasks)
    if not count:
        return 0
    order = np.lexsort((tasks.earliest_s, tasks.origin))
    tails, heads = _connections(instance, order, swaps=swaps)
    waits = count + np.flatnonzero(np.diff(tasks.origin[order]) == 0)
    each, source, sink = np.arange(count), 2 * count, 2 * count + 1
    tails = np.concatenate([np.full(count, source), count + each, tails, waits])
    heads = np.concatenate([each, np.full(count, sink), heads, waits + 1])
    room = np.where(np.arange(len(tails)) < 2 * count, 1, count).astype(np.int32)
    graph = sparse.csr_array((room, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1, sink + 1))
    return max(1, count - int(maximum_flow(graph, source, sink).flow_value))


def _least_metres(nodes: Nodes) -> float:
    """Every task is driven, and reached from the depot or from another task."""
    instance, tasks = nodes.instance, nodes.instance.tasks
    exits, exit_of, users = np.unique(
        np.append(tasks.destination, instance.depot.location), return_inverse=True, return_counts=True
    )
    entries, entry_of = np.unique(tasks.origin, return_inverse=True)
    legs = _legs(instance, instance.distance_m, exits, entries, swaps=True)
    nearest = legs.argmin(axis=0)
    least = legs.min(axis=0)
    legs[nearest, np.arange(len(entries))] = np.inf
    only_itself = (nearest[entry_of] == exit_of[:-1]) & (users[exit_of[:-1]] == 1)
    runs = np.where(only_itself, legs.min(axis=0)[entry_of], least[entry_of])
    return float(runs.sum() + tasks.length_m.sum())


def cost_floors(nodes: Nodes) -> Floats:
    """For each fleet size from 0 up, a cost that no plan undercuts; infinite if none exists."""
    instance, sizes = nodes.instance, np.arange(nodes.task_count + 1)
    metres = _least_metres(nodes)
    if metres == np.inf:
        return np.full(len(sizes), np.inf)
    batteries = -(-int(metres) // max(nodes.range_m, 1))
    swaps = np.maximum(batteries - sizes, 0)
    floors = instance.costs.vehicle * sizes + nodes.per_metre * metres + instance.costs.renewal * swaps
    fewest = max(1, -(-int(nodes.demand.sum()) // max(nodes.capacity, 1)))
    if instance.tasks.fixed:
        fewest = max(fewest, chain_count(instance, swaps=True))
    return np.where(sizes < fewest, np.inf, floors)


def cost_ceiling(nodes: Nodes) -> float:
    """A cost above every plan's. A task brings at most a vehicle, a swap, three runs and a day's wait."""
    costs = nodes.instance.costs
    runs = 3 * nodes.per_metre * max(int(nodes.instance.distance_m.max()), 0)
    each = max(costs.vehicle, 0) + costs.renewal + runs + nodes.per_idle_second * int(np.ptp(nodes.earliest))
    return float(nodes.task_count * each + nodes.per_metre * nodes.length.sum() + 1)
