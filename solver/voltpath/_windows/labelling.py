"""One pass of labels from the source to the sink, in order of the clock.

The invariant: for each prefix of each feasible path below the target, the pass keeps a label that has
used no more of anything, and remembers nothing that the rest of that path visits. A beam breaks it only
for paths that cost at least the least estimate that it turned away.
"""

from typing import NamedTuple

import numpy as np

from voltpath._arrays import Flags, Floats, Ints
from voltpath._jit import kernel, routine
from voltpath._windows.arcs import DIRECT
from voltpath._windows.graph import Graph
from voltpath._windows.queue import HEAP_SIZE, STAGE, TAKEN, WAITING, Queue, open_stage, pop, push
from voltpath._windows.store import ONE, Limits, Store, Words, exists, holds, include, lowest_bit, settle
from voltpath._windows.table import Table, cell_of, entry

WORK_PER_CALL = 2_000_000  # arcs and chunks scanned between two returns to Python

DONE, PAUSED, LABELS_FULL, CHUNKS_FULL, POOL_FULL, HEAP_FULL = range(6)


class Calendar(NamedTuple):
    """Which elements can still be visited, by ticks of the clock. A tick is 2**tick_shift long."""

    start: int
    tick_shift: int
    stage_length: int
    advance: Ints  # the least that the clock advances from each node
    still_open: Words  # (ticks, words)
    open_price: Floats  # the visit prices of those elements, summed


class Plan(NamedTuple):
    """What one pass is asked."""

    target: float  # only paths that cost less matter
    width: int  # the most labels that a stage settles in one round
    neighbours: Words  # (nodes, words): what a label may remember at each node
    barred: Words  # tasks left out
    counts_load: int  # 0 relaxes the capacity, 1 keeps it
    counts_metres: int  # likewise for the range
    elementary: bool  # nothing is forgotten while it can still be visited
    loose: bool  # dominance ignores memory, which makes the pass a heuristic
    most_candidates: int  # that one label can make
    useful: Flags  # set, by id, for each arc that a path below the target may use
    scratch: Words  # (2, words)


class Opposite(NamedTuple):
    """A complete pass in the other direction. With empty tables, there is none."""

    store: Store
    cost: Floats  # by cell of the table's grid: the least cost of a label that could fit
    priced: Floats


@routine
def _tick(calendar: Calendar, node: int, clock: int) -> int:
    return int(min((clock + calendar.advance[node] - calendar.start) >> calendar.tick_shift, len(calendar.open_price) - 1))


@routine
def _arrival(graph: Graph, table: Table, plan: Plan, label: np.void, arc: np.void, slot: int) -> Limits:
    """What a label has used on arriving at the arc's head."""
    node, head = label["node"], arc["head"]
    added, clock = graph.cost[node] + arc["cost"], label["clock"] + arc["wait"]
    metres = label["metres"] + graph.length[node] + arc["metres"]
    if slot >= 0:
        start = graph.slots[slot]["clock"]
        added += graph.slots[slot]["cost"]
        if max(node, head) == len(graph.cost) - 1:  # before a last swap, the idle time depends on the slot
            idle = start - clock if head == graph.sink else graph.latest[head] - start - arc["onward"]
            added += graph.per_idle_second * idle
        clock, metres = start + arc["onward"], arc["onward_m"]
    return Limits(
        label["cost"] + added,
        label["priced"] + added + table.prices.visit[node],
        max(clock, graph.earliest[head]),
        label["load"] + graph.demand[node] * plan.counts_load,
        metres * plan.counts_metres,
    )


@routine
def _unspent(table: Table, calendar: Calendar, visited: Words, head: int, clock: int) -> float:
    """The most that visit prices can charge a completion: it visits only open tasks not yet visited."""
    tick, prices = _tick(calendar, head, clock), table.prices.visit
    total = calendar.open_price[tick] + (0.0 if holds(calendar.still_open[tick], head) else prices[head])
    for word in range(len(visited)):
        left = visited[word] & calendar.still_open[tick, word]
        while left:
            element = 64 * word + lowest_bit(left)
            total -= prices[element] if element < len(prices) else 0.0
            left &= left - ONE
    return float(total)


@routine
def _offer(
    graph: Graph, table: Table, calendar: Calendar, plan: Plan, opposite: Opposite, queue: Queue, at: Limits,
    move: tuple[int, int, int],
) -> None:
    """Queue an arrival, unless it is infeasible or a lower bound on its completion misses the target."""
    arc, prices = graph.arcs[move[1]], table.prices
    head, all_prices = arc["head"], calendar.open_price[0]
    spare_load = graph.capacity - at.load
    if graph.demand[head] > spare_load or at.metres + graph.length[head] > graph.range_m:
        return
    if head == graph.sink:
        stage, estimate = len(queue.bar) - 1, max(at.cost, at.priced - all_prices)
        plan.useful[arc["id"]] = True
    else:
        stage, cell = (at.clock - calendar.start) // calendar.stage_length, cell_of(table.grid, head, at.clock, spare_load)
        rest = entry(table, cell, arc["tail"]) - prices.load * spare_load - prices.metre * (graph.range_m - at.metres)
        estimate = at.priced + rest - all_prices
        if estimate >= min(plan.target, queue.bar[stage]):
            return
        if len(opposite.cost):
            by_price = at.priced + opposite.priced[cell] + prices.visit[head] - all_prices
            estimate = max(estimate, graph.cost[head] + max(at.cost + opposite.cost[cell], by_price))
        if all_prices > 0 and estimate < plan.target:
            estimate = max(estimate, at.cost + rest - _unspent(table, calendar, plan.scratch[0], head, at.clock))
    if estimate < min(plan.target, queue.bar[stage]):
        push(queue, stage, estimate, move)


@routine
def _first_slot(graph: Graph, station: int, clock: int) -> int:
    low, high = graph.first_slot[station], graph.first_slot[station + 1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if graph.slots[middle]["clock"] < clock else (low, middle)
    return int(low)


@routine
def _extend(
    graph: Graph, table: Table, calendar: Calendar, plan: Plan, opposite: Opposite, store: Store, queue: Queue
) -> None:
    """Offer every extension of the newest label."""
    parent, visited = store.used[0] - 1, plan.scratch[0]
    label = store.labels[parent]
    node, station, ready, soonest = label["node"], DIRECT, 0, 0
    for word in range(len(visited)):
        visited[word] = store.memory[parent, word] | plan.barred[word]
    include(visited, node)
    for index in range(graph.first[node], graph.first[node + 1]):
        arc = graph.arcs[index]
        head, clock = arc["head"], label["clock"] + arc["wait"]
        if clock + arc["onward"] > graph.latest[head] or holds(visited, head):
            continue
        slot, stop = -1, 0
        if arc["station"] != DIRECT:
            if label["metres"] + graph.length[node] + arc["metres"] > graph.range_m:
                continue
            if station != arc["station"] or ready != clock:
                station, ready, soonest = arc["station"], clock, _first_slot(graph, arc["station"], clock)
            slot, stop = soonest, graph.first_slot[station + 1]
        while slot < stop:
            at = _arrival(graph, table, plan, label, arc, slot)
            if at.clock > graph.latest[head]:
                break
            if slot < 0 or graph.slots[slot]["element"] < 0 or not holds(visited, graph.slots[slot]["element"]):
                _offer(graph, table, calendar, plan, opposite, queue, at, (parent, index, slot))
            try_all = slot < 0 or (graph.per_idle_second > 0 and max(node, head) == len(graph.cost) - 1)
            slot = slot + 1 if try_all else graph.slots[slot]["next"]
    store.used[2] += graph.first[node + 1] - graph.first[node]


@routine
def _write(graph: Graph, calendar: Calendar, plan: Plan, store: Store, candidate: np.void, at: Limits) -> None:
    """Write the candidate after the last label, and what its dominators may not remember into scratch."""
    arc, slot = graph.arcs[candidate["arc"]], candidate["slot"]
    label, memory, head = store.labels[store.used[0]], store.memory[store.used[0]], arc["head"]
    label["cost"], label["priced"], label["clock"], label["load"], label["metres"] = at
    label["node"], label["parent"], label["slot"] = head, candidate["parent"], slot
    for word in range(len(memory)):
        memory[word] = store.memory[candidate["parent"], word]
    include(memory, arc["tail"])
    if slot >= 0 and graph.slots[slot]["element"] >= 0:
        include(memory, graph.slots[slot]["element"])
    still_open = calendar.still_open[_tick(calendar, head, at.clock)]
    for word in range(len(memory)):
        memory[word] &= plan.neighbours[head, word] & still_open[word]
        plan.scratch[1, word] = 0 if plan.loose else still_open[word] & ~memory[word]


@routine
def _survives(graph: Graph, table: Table, calendar: Calendar, plan: Plan, opposite: Opposite, store: Store, arc_id: int) -> bool:
    """Whether the written label has a completion among the opposite labels, and no dominator.

    An elementary dominator leads to a feasible path that costs no more, whatever its priced cost.
    """
    label = store.labels[store.used[0]]
    node, cost, priced = label["node"], label["cost"], label["priced"]
    if len(opposite.cost):
        room = plan.target - graph.cost[node]
        rest = Limits(
            room - cost,
            room - priced - table.prices.visit[node] + calendar.open_price[0],
            -label["clock"],
            graph.capacity - label["load"] - graph.demand[node],
            graph.range_m - label["metres"] - graph.length[node],
        )
        if not exists(opposite.store, node, rest, store.memory[store.used[0]]):
            return False
    plan.useful[arc_id] = True
    own = Limits(cost, np.inf if plan.elementary else priced, label["clock"], label["load"], np.int64(label["metres"]))
    return not exists(store, node, own, plan.scratch[1])


@routine
def _shortage(plan: Plan, store: Store, queue: Queue) -> int:
    if store.used[0] == len(store.labels):
        return LABELS_FULL
    if store.used[1] == len(store.chunks):
        return CHUNKS_FULL
    return POOL_FULL if queue.counters[WAITING] + plan.most_candidates > len(queue.pool) else DONE


@kernel
def advance(
    graph: Graph, table: Table, calendar: Calendar, plan: Plan, opposite: Opposite, store: Store, queue: Queue
) -> int:
    """Go on with a pass, whose root is written as label 0. The labels at the sink come last, best first."""
    counters, last = queue.counters, len(queue.bar) - 1
    pause_at = store.used[2] + opposite.store.used[2] + WORK_PER_CALL
    while store.used[2] + opposite.store.used[2] < pause_at:
        stage, shortage = counters[STAGE], _shortage(plan, store, queue)
        if shortage != DONE:
            return shortage
        if store.used[0] > 0:
            if counters[HEAP_SIZE] and counters[TAKEN] >= plan.width and stage < last:
                queue.bar[stage], counters[HEAP_SIZE] = min(queue.bar[stage], queue.heap[0]["estimate"]), 0
            if counters[HEAP_SIZE] == 0:
                if queue.size[stage] >= len(queue.heap):
                    return HEAP_FULL
                if queue.size[stage]:
                    open_stage(queue, stage)
                elif stage == last:
                    return DONE
                else:
                    counters[STAGE] += 1
                continue
            candidate = queue.heap[0]
            arc, parent = graph.arcs[candidate["arc"]], store.labels[candidate["parent"]]
            _write(graph, calendar, plan, store, candidate, _arrival(graph, table, plan, parent, arc, candidate["slot"]))
            pop(queue)
            store.used[2] += 8
            if stage < last and not _survives(graph, table, calendar, plan, opposite, store, arc["id"]):
                continue
        settle(store)
        counters[TAKEN] += 1
        _extend(graph, table, calendar, plan, opposite, store, queue)
    return PAUSED


@kernel
def summarise(graph: Graph, table: Table, opposite: Opposite) -> None:
    """Fill the opposite pass's tables, which come in as infinity, for a pass over `graph`."""
    grid, store, levels = table.grid, opposite.store, table.grid.levels
    for index in range(store.used[0]):
        label = store.labels[index]
        node = label["node"]
        if node < len(graph.cost) - 2:
            cell = cell_of(grid, node, -label["clock"], label["load"] + graph.demand[node])
            opposite.cost[cell] = min(opposite.cost[cell], label["cost"])
            opposite.priced[cell] = min(opposite.priced[cell], label["priced"])
    for least in (opposite.cost, opposite.priced):
        for node in range(len(graph.cost) - 2):
            for row in range(grid.offset[node + 1] - levels, grid.offset[node] - 1, -levels):
                running = np.inf
                for cell in range(row, row + levels):
                    running = min(running, least[cell])
                    later = least[cell + levels] if cell + levels < grid.offset[node + 1] else np.inf
                    least[cell] = min(running, later)


@kernel
def trace(graph: Graph, store: Store, index: int, path: Ints, neighbours: Words) -> int:
    """Write a whole walk's nodes into `path`, from its end. Returns their count, or -1 if it repeats a task.

    Each cycle's first task joins the neighbours of those within the cycle, so that it cannot recur.
    """
    count, repeats = 0, False
    while index > 0:
        label = store.labels[index]
        node, twin = label["node"], label["parent"]
        while twin > 0 and store.labels[twin]["node"] != node:
            twin = store.labels[twin]["parent"]
        within = label["parent"]
        while twin > 0 and within != twin:
            include(neighbours[store.labels[within]["node"]], node)
            within, repeats = store.labels[within]["parent"], True
        if node != graph.sink and count < len(path):
            path[count], count = node, count + 1
        if label["slot"] >= 0 and count < len(path):
            path[count], count = graph.slots[label["slot"]]["node"], count + 1
        index = label["parent"]
    return -1 if repeats else count
